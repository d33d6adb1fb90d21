"""The whole form by a grid: FFTs for a smooth kernel, and a nearby matrix for what it leaves out.

The cost of a hierarchical matrix grows with the square of the frequency, and this one's does not.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from screenbem.arrays import Array
from screenbem.integrals.form import Form
from screenbem.integrals.quadrature import Rule
from screenbem.integrals.smoothing import SmoothKernel, smooth_kernel
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.linalg.grid import Grid, GridSum, Slope
from screenbem.linalg.krylov import LinearMap
from screenbem.linalg.near_field import NearFieldMatrix, Strips, strip_length, strips
from screenbem.runtime.threads import in_parallel, share_count, slices, thread_count
from screenbem.solvers.hierarchical import USUAL_ITERATIONS
from screenbem.solvers.system import System

# The grid is in single precision.
_TIGHTEST_TOLERANCE = 1e-5
# The spacings to choose from, times the wavenumber.
_TURNS = 1.5 * 0.85 ** np.arange(30)
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 20_000


def best_grid(system: System, waves: int) -> "PrecorrectedFFT | None":
    """The spacing that solves soonest for so many waves; None where no grid will do."""
    integrals = system.integrals
    if not isinstance(integrals, TriangleIntegrals):
        return None
    if system.projector or integrals.tolerance < _TIGHTEST_TOLERANCE:
        return None
    extents, random = _extents(system, integrals.rule), np.random.default_rng(0)
    rows = random.integers(len(extents), size=_SAMPLED_ROWS)
    tree = KDTree(system.points[random.permutation(len(extents))[:_SAMPLED_COLUMNS]])

    def neighbors(reaches: Array) -> Array:
        found = tree.query_ball_point(system.points[rows], 2 * reaches[rows], return_length=True)
        return found * (len(extents) / tree.n)

    best = None
    for turn in _TURNS:
        part = PrecorrectedFFT(system, integrals, turn, extents, neighbors)
        if best is None or part.seconds(waves) < best.seconds(waves):
            best = part
        elif part.seconds(waves) > 2 * best.seconds(waves):
            break
    return best


class PrecorrectedFFT:
    """Like a `Part`, for the whole form. `turn` is the grid's spacing times the wavenumber.

    `extents` are those of the unknowns, and `neighbors` counts those in reach for a sample.
    """

    def __init__(
        self,
        system: System,
        integrals: TriangleIntegrals,
        turn: float,
        extents: Array,
        neighbors: Callable[[Array], Array],
    ) -> None:
        form, screen = system.form, system.screen
        # These three are fits to far fields, which they keep within the tolerance.
        digits = max(-math.log10(integrals.tolerance), 2.5)
        width = math.ceil(digits + 1 + max(turn, 0.5) - 1e-9)
        core = 0.5 + (digits - 0.5) * max(1, 0.4 + 0.6 * turn)
        self._decay = core * math.sqrt(4.6 - 0.7 * turn**2)

        spacing = turn / integrals.wavenumber
        self._system, self._integrals, self._radius = system, integrals, core * spacing
        self._grid = Grid(system.extents, spacing, width)
        half = self._radius / 2
        self._reaches = extents + np.maximum(half, integrals.reach * system.radii - half)
        self._entries = form.size * strip_length(neighbors(self._reaches)).mean()
        self._points = len(screen.corners) * len(integrals.rule.weights)
        self._rule_size = len(integrals.rule.weights)
        self._components = len(_terms(form, integrals.wavenumber)[0])
        # The terms between electric and magnetic currents have a factor i, which this takes out.
        self._phases = np.where(form.magnetic & (np.arange(form.size) >= form.jumps), 1j, 1)
        self._real = np.float64 if integrals.needs_double(form) else np.float32

    def seconds(self, waves: int) -> float:
        """Of one core, for the set-up and the products; a fit to runs."""
        grid, form, size = self._grid, self._system.form, self._real().itemsize
        # Each entry takes about this many pairs of cells.
        pairs = self._system.support.nnz / form.size * form.own / max(form.jumps, form.size / 2)
        assembly = self._entries * pairs * (60 + 2 * size * self._rule_size**2)
        nodes = math.prod(grid.periods)
        far = self._components * (42 * nodes + self._points * grid.width**3)
        near = self._entries * size * (0.15 + 0.08 * waves)
        return 1e-9 * (assembly + 80 * nodes + USUAL_ITERATIONS * (near + waves * far))

    def memory(self, waves: int) -> float:
        """In bytes."""
        grid, form = self._grid, self._system.form
        near = sum(each.sizes.sum() for each in self._strips) * self._real().itemsize
        samples = form.images * self._rule_size * self._system.support.nnz
        # With what it takes to make them.
        strengths = 48 * samples * self._components / len(_sheets(form))
        stencils = self._points * (16 + 12 * grid.width)
        nodes = grid.periods[0] * grid.nodes[1] * grid.nodes[2]
        product = 8 * self._components * (nodes + 2 * self._points)
        at_once = thread_count() if waves >= 2 * thread_count() else 1
        return near + strengths + stencils + math.prod(grid.periods) + at_once * product

    @cached_property
    def _strips(self) -> list[Strips]:
        return strips(self._system.points, self._reaches)

    @cached_property
    def _kernel(self) -> SmoothKernel:
        return smooth_kernel(self._integrals.wavenumber, self._radius, self._decay)

    def compress(self) -> LinearMap:
        near, far = self._near(), self._far()
        phases = self._phases[:, None]
        return lambda vectors: far(vectors) + phases * (near @ (phases * vectors))

    def _near(self) -> NearFieldMatrix:
        system, integrals = self._system, self._integrals
        whole = own = integrals.blocks(system.form, smooth=self._kernel)
        if system.form.images > 1:
            own = integrals.blocks(system.form, image=0, smooth=self._kernel)
        beside_mirror = system.heights < self._reaches

        def block(rows: Array, columns: Array) -> Array:
            values = (whole if beside_mirror[columns].any() else own)(rows, columns)
            if system.form.magnetic:
                values *= np.outer(self._phases[rows], self._phases[columns]).conj()
            return values

        return NearFieldMatrix(block, self._strips, self._real)

    def _far(self) -> LinearMap:
        form, screen, rule = self._system.form, self._system.screen, self._integrals.rule
        points = (rule.points @ screen.corners).reshape(-1, 3)
        factors, slopes = _terms(form, self._integrals.wavenumber)
        targets = len(points) // form.images
        sums = GridSum(self._grid, points, targets, self._kernel, factors, slopes)
        shares = slices(form.own, -(-form.own // share_count()))
        images = [
            slice(share.start + start, share.stop + start)
            for start in range(0, len(screen.corners), form.own)
            for share in shares
        ]
        to_points = in_parallel(
            lambda cells: _strengths(form, screen.measures, rule, cells), images
        )
        ends = np.cumsum([matrix.shape[0] for matrix in to_points])

        def product(vector: Array, run: Any) -> Array:
            # Of order one, for single precision.
            scale = abs(vector).max() or 1.0
            pairs = (vector / scale).view(float).reshape(-1, 2)
            values = np.empty((ends[-1], 2), np.float32)
            parts = list(zip(to_points, np.split(values, ends[:-1]), strict=True))
            run(lambda part: np.copyto(part[1], part[0] @ pairs, "same_kind"), parts)
            fields = sums(values.view(np.complex64).reshape(len(points), -1), run)
            pieces = np.split(fields.view(np.float32).reshape(-1, 2), ends[: len(shares) - 1])
            tested = run(lambda share: to_points[share].T @ pieces[share], range(len(shares)))
            return scale * reduce(np.add, tested).view(complex)[:, 0]

        def products(vectors: Array) -> Array:
            if vectors.shape[1] < 2 * thread_count():
                return np.column_stack([product(vector, in_parallel) for vector in vectors.T])
            return np.array(in_parallel(lambda v: product(v, _in_turn), list(vectors.T))).T

        return products


def _in_turn(work: Any, tasks: Any) -> list[Any]:
    return [work(task) for task in tasks]


def _sheets(form: Form) -> list[Form]:
    """The forms between the jumps and between any fluxes, each with its own components."""
    return [form.jump_part()] + ([] if form.fluxes is None else [form.flux_part()])


def _strengths(form: Form, areas: Array, rule: Rule, cells: slice) -> sparse.csr_array:
    """Sparse (cells × points × components, unknowns): each of c and l times the point's weight."""
    pieces = []
    for part in _sheets(form):
        constant = rule.weights[:, None] * part.constant[cells, :, None]
        pieces.append(np.concatenate([constant, rule.hats @ part.linear[cells]], axis=3))
    components = np.cumsum([0, *(piece.shape[3] for piece in pieces)])
    columns = []
    for part, piece, first in zip(_sheets(form), pieces, components, strict=False):
        count, functions = piece.shape[:2]
        padding = *[(0, 0)] * 3, (first, components[-1] - first - piece.shape[3])
        padded = np.pad(piece * areas[cells, None, None, None], padding)
        blocks = padded.reshape(count, functions, -1)
        numbers = np.arange(count + 1)
        on_cells = sparse.bsr_array((blocks.mT, numbers[:-1], numbers)).tocsr()
        columns.append(on_cells @ part.local[cells.start * functions : cells.stop * functions])
    return sparse.hstack(columns, "csr")


def _terms(form: Form, wavenumber: float) -> tuple[Array, list[Slope]]:
    """The form as `GridSum` takes it, on the components of `_strengths`."""
    factors: list[float] = []
    for sign, part in zip((1, -1), _sheets(form), strict=False):
        factors += [sign] * part.constant.shape[2]
        factors += [sign * part.linear_weight] * part.linear.shape[3]
    if form.fluxes is None:
        return np.array(factors), []
    linear, slopes = form.constant.shape[2], []
    if not form.magnetic:
        flux = len(factors) - 1
        for axis in range(3):
            slopes += [Slope(linear + axis, flux, axis, 1), Slope(flux, linear + axis, axis, -1)]
        return np.array(factors), slopes
    for target, source in ((linear, len(factors) - 3), (len(factors) - 3, linear)):
        for x, y, z in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            slopes.append(Slope(target + x, source + z, y, -1j * wavenumber))
            slopes.append(Slope(target + x, source + y, z, 1j * wavenumber))
    return np.array(factors), slopes


def _extents(system: System, rule: Rule) -> Array:
    """From each unknown's point to the farthest of the rule's points on its cells."""
    support = system.support
    owners = np.repeat(system.points, np.diff(support.indptr), axis=0)
    squares = np.zeros(len(owners))
    for point in rule.points:
        gaps = (point @ system.screen.corners)[support.indices] - owners
        squares = np.maximum(squares, np.einsum("ij,ij->i", gaps, gaps))
    return np.sqrt(np.maximum.reduceat(squares, support.indptr[:-1]))
