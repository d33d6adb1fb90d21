"""The compressed method: hierarchical matrices, Schwarz preconditioning and block GMRES.

The form's two parts are compressed apart. The constant part is then one matrix on the cells,
whatever the kind, and its errors cannot reach the loops of current that it annihilates.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.integrals.form import Form
from screenbem.integrals.regular import block
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.linalg.hierarchical import HierarchicalMatrix, layout
from screenbem.linalg.krylov import block_gmres
from screenbem.linalg.schwarz import Schwarz, patches
from screenbem.runtime.memory import available_memory, require_memory
from screenbem.runtime.threads import blas_threads, in_parallel, slices
from screenbem.scattering.system import System

# Shares of the tolerance, fitted so that the far field stays well within it.
_COMPRESSION, _RESIDUAL = 0.7, 0.3
_AUDITED_ROWS = 48
# The far field averages the residual of compression down by at least this.
_AVERAGING = 20


class CompressedMethod:
    """Solves the scaled system of `scattering.system`, for triangles in 3D."""

    def __init__(self, system: System) -> None:
        screen, kind = system.screen, system.kind
        integrals = screen.integrals
        assert isinstance(integrals, TriangleIntegrals)
        self._system, self._error = system, _COMPRESSION * screen.tolerance
        form = replace(system.form, linear_weight=-(system.reference_wavenumber**2))
        count, functions, _ = form.constant.shape
        self._support = abs(form.local).T.tocsr()
        cells = form.local.indices // functions
        radii = np.maximum.reduceat(screen.radii[cells], form.local.indptr[:-1])
        points = system.space.points
        on_cells = layout(screen.centres, 2 * screen.radii)
        on_unknowns = layout(points, 3 * radii) if form.linear.size else None
        cover = patches(points, kind.overlap * radii, kind.patch_size)
        storage = np.complex64 if screen.tolerance >= 1e-5 else np.complex128
        local_type = np.complex128 if integrals.needs_double(form) else np.complex64

        numbers = on_cells.estimate_entries(screen.wavenumber, self._error)
        if on_unknowns:
            numbers += 2 * on_unknowns.estimate_entries(screen.wavenumber, self._error)
        memory = (
            numbers * np.dtype(storage).itemsize
            + sum(len(a) * (len(a) + len(b)) for a, b in cover) * np.dtype(local_type).itemsize
            + integrals.near_memory(form)
            + 2000 * form.size
        )
        require_memory(
            memory,
            f"A compressed solve of {form.size:,} unknowns",
            "Use a coarser mesh or a larger tolerance, or a machine with more memory",
        )

        self._whole = whole = integrals.entries(form)
        self._schwarz = Schwarz(lambda patch: block(whole, patch, patch), cover, local_type)

        indicators = Form(
            np.ones((count, 1, 1)), np.empty((count, 1, 3, 0)), sparse.eye_array(count).tocsc(), 0
        )
        means = integrals.entries(indicators, 1 / screen.measures)
        self._cells = HierarchicalMatrix(
            means, on_cells, np.empty((count, 0)), self._error, storage
        )
        areas = np.repeat(screen.measures, form.constant.shape[2])
        self._to_cells = sparse.diags_array(areas) @ form.to_constant
        self._linear = None
        if on_unknowns:
            self._masses, traits = self._describe(form)
            means = integrals.entries(
                replace(form.linear_part(), linear_weight=1), 1 / self._masses
            )
            self._linear = HierarchicalMatrix(means, on_unknowns, traits, self._error, storage)

    def solve(self, right: Array) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken."""
        goal, scale = _RESIDUAL * self._system.screen.tolerance, self._schwarz.scale[:, None]
        right = right * (4 * math.pi)
        solution, iterations, residual = block_gmres(
            lambda x: scale * self._multiply(scale * x),
            lambda r: self._schwarz @ r,
            scale * right,
            goal,
            available_memory() / 2,
        )
        if not residual <= goal:
            raise SolverError(
                f"GMRES stopped at the relative residual {residual:.2g} after {iterations} "
                f"iterations, short of the {goal:.2g} that the tolerance needs. Use "
                "method='dense' or a larger tolerance; near the resonance of a cavity, a slightly "
                "different wavenumber helps"
            )
        return scale * solution, iterations

    @property
    def scale(self) -> Array:
        """What scales the matrix to a unit diagonal, (unknowns,)."""
        return self._schwarz.scale

    def audit(self, solutions: Array, right: Array) -> float:
        """The far-field error that the residual on some uncompressed rows suggests."""
        if self._system.projector:
            return 0.0  # The rows would cancel to nothing but rounding.
        unknowns = np.arange(len(solutions))
        rows = np.random.default_rng(0).permutation(unknowns)[:_AUDITED_ROWS]
        with blas_threads(1):
            parts = in_parallel(
                lambda part: block(self._whole, rows, unknowns[part]) @ solutions[part],
                slices(len(unknowns), 1024),
            )
        residual = self.scale[rows, None] * (right[rows] - sum(parts) / (4 * math.pi))
        typical = np.linalg.norm(self.scale[:, None] * right) * math.sqrt(len(rows) / len(unknowns))
        return float(np.linalg.norm(residual) / typical / _AVERAGING) if typical else 0.0

    def _multiply(self, vectors: Array) -> Array:
        """4π times the scaled matrix, times (unknowns, columns)."""
        system = self._system
        charges = self._to_cells @ vectors
        potentials = self._cells @ charges.reshape(len(system.screen.corners), -1)
        result = self._to_cells.T @ potentials.reshape(charges.shape)
        if self._linear is not None:
            masses = self._masses[:, None] * system.reference_wavenumber
            result -= system.shrink(masses * (self._linear @ (masses * system.shrink(vectors))))
        return result

    def _describe(self, form: Form) -> tuple[Array, Array]:
        """Each unknown's ∫|l|, and the projector on its directions: right angles do not couple."""
        integrals = form.linear.mean(axis=2) * self._system.screen.measures[:, None, None]
        integrals = integrals.reshape(-1, 3)
        sizes = np.linalg.norm(integrals, axis=1)
        masses = self._support @ sizes
        tensors = (integrals[:, :, None] * integrals[:, None]).reshape(-1, 9) / sizes[:, None]
        spread = (self._support @ tensors / masses[:, None]).reshape(-1, 3, 3)
        return masses, np.linalg.solve(spread + 0.01 * np.eye(3), spread).reshape(-1, 9)
