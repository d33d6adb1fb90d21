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
from screenbem.solvers.hierarchical import GroundPart, Part, hierarchical_parts
from screenbem.solvers.precorrected_fft import PrecorrectedFFT, best_grid
from screenbem.solvers.subsystem import Subsystem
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
        size, overlap = system.patches
        # The preconditioner sees these in place of the scaled operators.
        self.operators = [m.operator.with_wavenumber(m.scaled_wavenumber) for m in system.media]
        overlap = overlap if system.scaling.is_identity else max(overlap, _STATIC_OVERLAP)
        self.cover = patches(system.points, overlap * system.radii, size)
        pairs = list(zip((m.integrals for m in system.media), self.operators, strict=True))
        in_double = any(i.needs_double(term) for i, each in pairs for term in each.single_layers)
        self.local_type = np.complex128 if in_double else np.complex64
        inverses = sum(len(a) * (len(a) + len(b)) for a, b in self.cover)
        self.memory = sum(integrals.near_memory(operator) for integrals, operator in pairs)
        self.memory += inverses * np.dtype(self.local_type).itemsize
        self.memory += (_BYTES_PER_UNKNOWN + gmres_bytes(waves)) * system.size
        self.parts = [self._fastest(medium, waves) for medium in system.media]

    def _fastest(self, medium: Subsystem, waves: int) -> Sequence[Part | PrecorrectedFFT]:
        """The fastest way to sum a medium's terms that fits. Its bytes are added to `memory`."""
        choices: list[Sequence[Part | PrecorrectedFFT]] = [hierarchical_parts(medium)]
        if grid := best_grid(medium, waves):
            choices.append([grid])
        choices.sort(key=lambda parts: sum(part.seconds(waves) for part in parts))
        if medium.ground:
            ground = GroundPart(medium, medium.ground)
            choices = [[*parts, ground] for parts in choices]
        sizes = []
        for parts in choices:
            sizes.append(self.memory + sum(part.memory(waves) for part in parts))
            if sizes[-1] < available_memory():
                break
        self.memory = min(sizes)
        return choices[np.argmin(sizes)]


class CompressedMethod:
    """Solves the scaled system of `solvers.scaling`, and is fastest for so many `waves`.

    Attributes:
        scale: (unknowns,), which brings the matrix to a unit diagonal.
    """

    def __init__(self, system: System, waves: int) -> None:
        plan = Plan(system, waves)
        require_memory(
            plan.memory,
            f"A compressed solve of {system.size:,} unknowns",
            "Check the frequency and the unit, or use a coarser mesh or a larger tolerance",
        )
        pairs = list(zip((m.integrals for m in system.media), plan.operators, strict=True))
        self._system, self._integrals = system, system.blocks([m.blocks() for m in system.media])
        # The ground's term is of a lower order, so the preconditioner does without it.
        self._rough = self._without_images = system.blocks([i.rough().blocks(o) for i, o in pairs])
        if len(system.screen.images) > 1:
            self._without_images = system.blocks([i.rough().blocks(o, image=0) for i, o in pairs])
        self._schwarz = Schwarz(self._patch, plan.cover, plan.local_type)
        self._products = [[part.compress() for part in parts] for parts in plan.parts]
        self.scale = self._schwarz.scale

    def solve(self, right: Array) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken."""
        goal, scale = _RESIDUAL * self._system.tolerance, self.scale[:, None]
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

    def lossy_fields(self, vectors: Array) -> dict[int, Array]:
        """The terms of each lossy medium alone times (unknowns, columns), by its index."""
        lossy = (n for n, medium in enumerate(self._system.media) if medium.is_lossy)
        with blas_threads(1):
            return {n: self._in_medium(n, vectors) / (4 * math.pi) for n in lossy}

    def _in_medium(self, number: int, vectors: Array) -> Array:
        medium = self._system.media[number]
        own = medium.taken(vectors)
        total = reduce(np.add, (product(own) for product in self._products[number]))
        return medium.given(total, len(vectors))

    def _without_mass(self, vectors: Array) -> Array:
        return reduce(np.add, (self._in_medium(n, vectors) for n in range(len(self._products))))

    def _product(self, vectors: Array) -> Array:
        """4π times the scaled matrix, times (unknowns, columns)."""
        result, mass, scaling = self._without_mass(vectors), self._system.mass, self._system.scaling
        return result if mass is None else result + 4 * math.pi * scaling(mass @ scaling(vectors))

    def _patch(self, unknowns: Array) -> Array:
        """A block of the preconditioner. An image farther off than half its width is left out."""
        points = self._system.points[unknowns]
        gap = 2 * self._system.screen.heights(points).min()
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
