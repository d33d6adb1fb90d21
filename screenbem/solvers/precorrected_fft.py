"""The precorrected FFT: a grid sums a smooth kernel, and a near-field matrix adds the rest.

The cost of a hierarchical matrix grows with the square of the frequency, and this one's does not.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, reduce

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from screenbem.arrays import Array
from screenbem.integrals.quadrature import Rule
from screenbem.integrals.terms import Operator
from screenbem.integrals.triangles.integrals import TriangleIntegrals
from screenbem.integrals.triangles.smoothing import SmoothKernel, smooth_kernel
from screenbem.linalg.grid import Grid, GridSum, Slope
from screenbem.linalg.krylov import LinearMap
from screenbem.linalg.near_field import NearFieldMatrix, Strips, strip_length, strips
from screenbem.runtime.threads import in_parallel, share_count, slices, thread_count
from screenbem.solvers.hierarchical import USUAL_ITERATIONS
from screenbem.solvers.subsystem import Subsystem

# The grid is in single precision.
_TIGHTEST_TOLERANCE = 1e-5
# The spacings to choose from, times the wavenumber.
_SPACINGS = 1.5 * 0.85 ** np.arange(30)
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 20_000


def best_grid(system: Subsystem, waves: int) -> "PrecorrectedFFT | None":
    """The spacing that solves soonest for so many waves; None where no grid will do."""
    integrals = system.integrals
    if not isinstance(integrals, TriangleIntegrals):
        return None
    if not system.scaling.is_identity or integrals.tolerance < _TIGHTEST_TOLERANCE:
        return None
    extents, random = _extents(system, integrals.rule), np.random.default_rng(0)
    rows = random.integers(len(extents), size=_SAMPLED_ROWS)
    tree = KDTree(system.points[random.permutation(len(extents))[:_SAMPLED_COLUMNS]])

    def neighbors(reaches: Array) -> Array:
        found = tree.query_ball_point(system.points[rows], 2 * reaches[rows], return_length=True)
        return found * (len(extents) / tree.n)

    best = None
    for kh in _SPACINGS:
        part = PrecorrectedFFT(system, integrals, kh, extents, neighbors)
        if best is None or part.seconds(waves) < best.seconds(waves):
            best = part
        elif part.seconds(waves) > 2 * best.seconds(waves):
            break
    return best


class PrecorrectedFFT:
    """Like a `Part`, for the whole operator. `kh` is the grid's spacing times the wavenumber.

    `extents` are those of the unknowns, and `neighbors` counts those in reach for a sample.
    """

    def __init__(
        self,
        system: Subsystem,
        integrals: TriangleIntegrals,
        kh: float,
        extents: Array,
        neighbors: Callable[[Array], Array],
    ) -> None:
        operator, screen = system.operator, system.screen
        # These three are fits to far fields, which they keep within the tolerance.
        digits = max(-math.log10(integrals.tolerance), 2.5)
        width = math.ceil(digits + 1 + max(kh, 0.5) - 1e-9)
        core = 0.5 + (digits - 0.5) * max(1, 0.4 + 0.6 * kh)
        self._decay = core * math.sqrt(4.6 - 0.7 * kh**2)

        spacing = kh / abs(integrals.wavenumber)
        self._system, self._integrals, self._radius = system, integrals, core * spacing
        # The last mirror's images are the second half of the cells. The grid stands for them.
        facing = screen.images.facing * (screen.reflections[len(screen.images) // 2] < 0)
        self._grid = Grid(system.extents, spacing, width, facing)
        self._cells = len(screen.corners) // self._grid.copies
        half = self._radius / 2
        self._reaches = extents + np.maximum(half, integrals.reach * system.radii - half)
        self._entries = system.size * strip_length(neighbors(self._reaches)).mean()
        self._points = self._cells * len(integrals.rule.weights)
        self._rule_size = len(integrals.rule.weights)
        self._factors, self._slopes = _grid_terms(operator)
        self._components = len(self._factors)
        # With no loss the near field is real, once a coupling's factor i is moved to its unknowns.
        self._parts = 1 + bool(integrals.wavenumber.imag)
        self._phases = np.ones(system.size, dtype=complex)
        for term in operator.couplings:
            self._phases[term.trial.unknowns] = 1j if term.weight.imag else 1
        in_double = any(map(integrals.needs_double, operator.single_layers))
        self._real = np.float64 if in_double else np.float32

    def seconds(self, waves: int) -> float:
        """The time on one core for the set-up and the products; a fit to runs."""
        grid, system, size = self._grid, self._system, self._real().itemsize
        # Each entry takes about this many pairs of cells.
        unknowns = max(system.operator.bases[0].size, system.size / 2)
        pairs = system.support.nnz / system.size * system.screen.own / unknowns
        assembly = self._entries * pairs * (60 + 2 * size * self._rule_size**2)
        nodes = math.prod(grid.periods)
        far = self._components * (42 * nodes / grid.copies + self._points * grid.width**3)
        near = self._entries * self._parts * size * (0.15 + 0.08 * waves)
        return 1e-9 * (assembly + 80 * nodes + USUAL_ITERATIONS * (near + waves * far))

    def memory(self, waves: int) -> float:
        """The bytes that the near field and the sums on the grid take."""
        grid, system = self._grid, self._system
        near = sum(each.sizes.sum() for each in self._strips) * self._parts * self._real().itemsize
        samples = len(system.screen.images) / grid.copies * self._rule_size * system.support.nnz
        # With what it takes to make them.
        strengths = 48 * samples * self._components / len(system.operator.bases)
        stencils = self._points * (16 + 12 * grid.width)
        nodes = grid.periods[0] / grid.copies * grid.nodes[1] * grid.nodes[2]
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
        system, integrals = self._system, self._integrals.less(self._kernel)
        whole = own = integrals.blocks(system.operator)
        if len(system.screen.images) > 1:
            own = integrals.blocks(system.operator, image=0)
        is_turned = self._phases.imag.any()
        beside_mirror = system.screen.heights(system.points) < self._reaches

        def block(rows: Array, columns: Array) -> Array:
            values = (whole if beside_mirror[columns].any() else own)(rows, columns)
            if is_turned:
                values *= np.outer(self._phases[rows], self._phases[columns]).conj()
            return values

        return NearFieldMatrix(block, self._strips, self._real, self._parts)

    def _far(self) -> LinearMap:
        operator, screen, rule = self._system.operator, self._system.screen, self._integrals.rule
        points = (rule.points @ screen.corners[: self._cells]).reshape(-1, 3)
        terms = self._kernel, self._factors, self._slopes, _image_signs(operator, self._cells)
        sums = GridSum(self._grid, points, screen.own * len(rule.weights), *terms)
        shares = slices(screen.own, -(-screen.own // share_count()))
        images = [
            slice(share.start + start, share.stop + start)
            for start in range(0, self._cells, screen.own)
            for share in shares
        ]
        to_points = in_parallel(
            lambda cells: _strengths(operator, screen.measures, rule, cells), images
        )
        ends = np.cumsum([matrix.shape[0] for matrix in to_points])

        def product(vector: Array, run: Callable[..., list[Array]]) -> Array:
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


def _in_turn(work: Callable[[object], Array], tasks: Iterable[object]) -> list[Array]:
    return [work(task) for task in tasks]


def _strengths(operator: Operator, areas: Array, rule: Rule, cells: slice) -> sparse.csr_array:
    """Sparse (cells × points × components, unknowns): each of c and l times the point's weight."""
    values = []
    for basis in operator.bases:
        constant = rule.weights[:, None] * basis.constant[cells, :, None]
        both = np.concatenate([constant, rule.hats @ basis.linear[cells]], axis=3)
        values.append(both * areas[cells, None, None, None])
    return operator.evaluated(values, cells.start)


def _image_signs(operator: Operator, cells: int) -> Array:
    """For each component of `_strengths`, its sign on the last so many cells against the first."""
    signs = []
    for basis in operator.bases:
        unknowns = np.random.default_rng(0).normal(size=basis.size)
        weights = (basis.local @ unknowns).reshape(basis.constant.shape[:2])
        for part in basis.constant, basis.linear.sum(axis=2):
            values = np.einsum("cf,cfx->cx", weights, part)
            signs.append(np.where((values[:cells] * values[-cells:]).sum(axis=0) < 0, -1, 1))
    return np.concatenate(signs)


def _grid_terms(operator: Operator) -> tuple[Array, list[Slope]]:
    """The operator as `GridSum` takes it, on the components of `_strengths`."""
    factors: list[complex] = []
    # The first component of each basis's function: of its l if it has one, or else of its c.
    firsts = {}
    for term in operator.single_layers:
        constant, linear = term.basis.constant.shape[2], term.basis.linear.shape[3]
        firsts[term.basis] = len(factors) + (constant if linear else 0)
        factors += [term.weight] * constant + [term.linear_weight] * linear
    slopes = []
    for coupling in operator.couplings:
        tensor = coupling.weight * coupling.tensor
        for a, b, axis in np.argwhere(tensor).tolist():
            test, trial, factor = (
                firsts[coupling.test] + a,
                firsts[coupling.trial] + b,
                tensor[a, b, axis],
            )
            slopes += [Slope(test, trial, axis, factor), Slope(trial, test, axis, -factor)]
    return np.array(factors), slopes


def _extents(system: Subsystem, rule: Rule) -> Array:
    """The distance from each unknown's point to the farthest of the rule's points on its cells."""
    support = system.support
    owners = np.repeat(system.points, np.diff(support.indptr), axis=0)
    squares = np.zeros(len(owners))
    for point in rule.points:
        gaps = (point @ system.screen.corners)[support.indices] - owners
        squares = np.maximum(squares, np.einsum("ij,ij->i", gaps, gaps))
    return np.sqrt(np.maximum.reduceat(squares, support.indptr[:-1]))
