"""The compressed method: hierarchical matrices or a grid, Schwarz and block GMRES."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.integrals.assembly import Blocks
from screenbem.linalg.krylov import block_gmres, gmres_bytes
from screenbem.linalg.schwarz import Schwarz, patches
from screenbem.runtime.memory import available_memory, require_memory
from screenbem.runtime.threads import blas_threads, in_parallel, slices
from screenbem.solvers.hierarchical import Part, hierarchical_parts
from screenbem.solvers.precorrected_fft import PrecorrectedFFT, best_grid
from screenbem.solvers.system import System

# This share of the tolerance keeps the far field well within it.
_RESIDUAL = 0.3
_BYTES_PER_UNKNOWN = 1200
# In cell radii. Scaled loops of current need wider patches.
_STATIC_OVERLAP = 3.0
_AUDITED_ROWS = 48
# The far field averages the residual of compression down by at least this.
_AVERAGING = 20


class Plan:
    """How a system will be compressed for so many waves, and the `memory` in bytes it will take."""

    def __init__(self, system: System, waves: int) -> None:
        integrals, scaling, (size, overlap) = system.integrals, system.scaling, system.patches
        # The preconditioner sees this in place of the scaled operator.
        self.operator = system.operator.with_wavenumber(scaling.wavenumber)
        overlap = overlap if scaling.is_identity else max(overlap, _STATIC_OVERLAP)
        self.cover = patches(system.points, overlap * system.radii, size)
        in_double = any(map(integrals.needs_double, self.operator.single_layers))
        self.local_type = np.complex128 if in_double else np.complex64
        inverses = sum(len(a) * (len(a) + len(b)) for a, b in self.cover)
        besides = integrals.near_memory(self.operator)
        besides += inverses * np.dtype(self.local_type).itemsize
        besides += (_BYTES_PER_UNKNOWN + gmres_bytes(waves)) * system.size

        choices: list[Sequence[Part | PrecorrectedFFT]] = [hierarchical_parts(system)]
        if grid := best_grid(system, waves):
            choices.append([grid])
        choices.sort(key=lambda parts: sum(part.seconds(waves) for part in parts))
        sizes = []
        for parts in choices:
            sizes.append(besides + sum(part.memory(waves) for part in parts))
            if sizes[-1] < available_memory():
                break
        self.parts, self.memory = choices[np.argmin(sizes)], min(sizes)


class CompressedMethod:
    """Solves the scaled system of `solvers.scaling`, and is fastest for so many `waves`.

    Attributes:
        scale: (unknowns,), which brings the matrix to a unit diagonal.
    """

    def __init__(self, system: System, waves: int) -> None:
        plan, integrals = Plan(system, waves), system.integrals
        operator = plan.operator
        require_memory(
            plan.memory,
            f"A compressed solve of {system.size:,} unknowns",
            "Check the frequency and the unit, or use a coarser mesh or a larger tolerance",
        )
        self._system, self._integrals = system, integrals.blocks(operator)
        rough = integrals.rough()
        self._rough = self._without_images = rough.blocks(operator)
        if len(system.screen.images) > 1:
            self._without_images = rough.blocks(operator, image=0)
        self._schwarz = Schwarz(self._patch, plan.cover, plan.local_type)
        self._products = [part.compress() for part in plan.parts]
        self.scale = self._schwarz.scale

    def solve(self, right: Array) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken."""
        goal, scale = _RESIDUAL * self._system.integrals.tolerance, self.scale[:, None]
        right = right * (4 * math.pi)
        solution, iterations, residual = block_gmres(
            lambda x: scale * self._product(scale * x),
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

    def field_of(self, known: Array) -> Array:
        """The operator, without M, times (unknowns, columns) that are 0 unless prescribed."""
        with blas_threads(1):
            return self._without_mass(known) / (4 * math.pi)

    def _without_mass(self, vectors: Array) -> Array:
        return reduce(np.add, (product(vectors) for product in self._products))

    def _product(self, vectors: Array) -> Array:
        """4π times the scaled matrix, times (unknowns, columns)."""
        result, mass, scaling = self._without_mass(vectors), self._system.mass, self._system.scaling
        return result if mass is None else result + 4 * math.pi * scaling(mass @ scaling(vectors))

    def _patch(self, unknowns: Array) -> Array:
        """A block of the preconditioner. An image farther off than half its width is left out."""
        points, gap = self._system.points[unknowns], 2 * self._system.heights[unknowns].min()
        with_images = gap <= np.ptp(points, axis=0).max() / 2
        return self._block(self._rough if with_images else self._without_images, unknowns, unknowns)

    def _block(self, integrals: Blocks, rows: Array, columns: Array) -> Array:
        """A block of 4π times the matrix, M included."""
        result = integrals(rows, columns)
        if self._system.mass is not None:
            mass = self._system.mass[rows][:, columns].tocoo()
            result[mass.row, mass.col] += 4 * math.pi * mass.data
        return result

    def audit(self, solutions: Array, right: Array) -> float:
        """The far-field error that the residual on some uncompressed rows suggests."""
        if not self._system.scaling.is_identity:
            return 0.0  # The rows would cancel to nothing but rounding.
        unknowns = np.arange(len(solutions))
        rows = np.random.default_rng(0).permutation(unknowns)[:_AUDITED_ROWS]
        with blas_threads(1):
            parts = in_parallel(
                lambda part: self._block(self._integrals, rows, unknowns[part]) @ solutions[part],
                slices(len(unknowns), 1024),
            )
        residual = self.scale[rows, None] * (right[rows] - sum(parts) / (4 * math.pi))
        typical = np.linalg.norm(self.scale[:, None] * right) * math.sqrt(len(rows) / len(unknowns))
        return float(np.linalg.norm(residual) / typical / _AVERAGING) if typical else 0.0
