"""The integrals of the ground's correction P over a screen, and the accuracy that each is given."""

import cmath
import math
from functools import cached_property
from itertools import combinations_with_replacement, pairwise

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.assembly import add_block
from screenbem.integrals.ground.close import close_pairs
from screenbem.integrals.ground.elements import Elements, elements_of, in_space
from screenbem.integrals.ground.entries import GroundEntries
from screenbem.integrals.ground.points import close_means, means, summed
from screenbem.integrals.ground.sommerfeld import Ground
from screenbem.integrals.ground.table import Table, table_of
from screenbem.integrals.quadrature import DEGREES, safe_distance, simplex_rule, wave_degree
from screenbem.integrals.terms import Operator
from screenbem.linalg.clusters import halving_bounds
from screenbem.linalg.entries import block
from screenbem.linalg.summation import sum_fields
from screenbem.mesh.feet import pairs_within
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.threads import in_parallel, slices

_BLOCK_SIZE, _PAIRS_OF_A_TASK = 500, 20_000
# Single precision serves up to this kR over the tolerance. Beyond it, compression chases rounding.
_SINGLE = {2: 1e5, 3: 3e5}


class GroundIntegrals:
    """P between a screen and its images under the ground.

    Args:
        corners: of the cells and their images, measured from a point of the ground.
        up: (dimension,), the ground's normal.
        is_under: a mask of the images that the ground has reflected.
    """

    def __init__(
        self, ground: Ground, corners: Array, up: Array, is_under: Array, tolerance: float
    ) -> None:
        self.ground, self.corners, self.up, self.is_under = ground, corners, up, is_under
        self.tolerance = tolerance
        self.cells = np.flatnonzero(np.repeat(is_under, len(corners) // len(is_under)))
        self._corners, self._sizes = in_space(corners[self.cells]), measures(corners[self.cells])
        self._centres, self._radii = bounding_spheres(self._corners)
        # A surface wave is shorter than the free one, but fades within a cell if it is much so.
        beta = ground.admittance
        index = cmath.sqrt(1 - beta**2).real if beta.imag < 0 else 1
        self.wavenumber = abs(ground.wavenumber) * min(max(1, index), 4)
        self.kh = self.wavenumber * self._radii.max()
        self.order = max(4, math.ceil(1 - math.log10(tolerance) + self.kh / 2))

    def table(self, points: Array) -> Table:
        """A table that reaches from the images to these points (P, 3)."""
        both = np.vstack([points, self._corners.reshape(-1, 3)])
        reach = np.linalg.norm(np.ptp(both, axis=0))
        # Far along the ground, P cancels the rest of G to a share of about 1/kRβ².
        shadow = abs(self.ground.wavenumber) * reach * min(1, abs(self.ground.admittance)) ** 2
        digits = max(1, math.floor(math.log10(shadow)))
        return table_of(self.ground, self.up, float(reach), self.tolerance / 10**digits)

    def from_point(self, point: Array) -> Array:
        """What P adds to `Integrals.from_point`."""
        count, dimension = self.corners.shape[:2]
        result, point = np.zeros((count, dimension, 1 + dimension), complex), in_space(point)
        values = close_means(self.table(point[None]), point - self._corners, self.order + 3)
        result[self.cells] = values[..., : 1 + dimension] * self._sizes[:, None, None]
        return result / (4 * math.pi)

    def potential(self, strengths: Array, points: Array) -> Array:
        """What P adds to the field of the strengths of `Integrals.potential`, (points, 1)."""
        points, error = in_space(points), self.tolerance / 30
        table, degree = self.table(points), max(4, wave_degree(self.kh, error))
        rule = simplex_rule(self._corners.shape[1], degree)
        own = strengths[self.cells, :, 0] * self._sizes[:, None, None]
        own = np.pad(own, ((0, 0), (0, 0), (0, 4 - own.shape[2]))).astype(complex)
        nodes, weighted = rule.points @ self._corners, rule.hats @ own

        def field(at: Array, cells: Array) -> Array:
            sources = nodes[cells].reshape(-1, 3), weighted[cells].reshape(-1, 4)
            return summed(table, at, *sources)[:, None]

        facts = self._centres, self._radii, self.wavenumber, self.tolerance / 10
        # A tilted box might reach under the ground, where P has no meaning.
        values = sum_fields(field, points, *facts, may_tilt=False)
        reach = (safe_distance(degree, error) - 1) * self._radii
        cell, point = pairs_within(self._corners, points, reach)

        def missed(part: slice) -> Array:
            offsets = points[point[part], None] - self._corners[cell[part]]
            change = close_means(table, offsets, self.order + 3) - means(table, offsets, rule)
            return np.asarray((change * own[cell[part]]).sum(axis=(1, 2)) / (4 * math.pi))

        parts = slices(len(cell), _PAIRS_OF_A_TASK)
        for part, change in zip(parts, in_parallel(missed, parts), strict=True):
            np.add.at(values[:, 0], point[part], change)
        return values


class GroundTerm:
    """What P adds to the terms of an operator for sound, as one matrix on all its unknowns."""

    def __init__(self, integrals: GroundIntegrals, operator: Operator) -> None:
        self.integrals, self._operator = integrals, operator

    def entries(self, scale: Array | float = 1.0, image: int | None = None) -> GroundEntries:
        """As `Integrals.entries` gives them."""
        images = self._elements.images
        chosen = self.integrals.is_under[images] if image is None else images == image
        rows, columns = (self._elements.dofs(mask, scale) for mask in (images == 0, chosen))
        return self._shared._replace(rows=rows, columns=columns)

    def add_to(self, matrix: Array, factor: complex = 1.0) -> Array:
        """Add `factor` times the term to a dense matrix, and return that."""
        source, factor = self.entries(), complex(factor / (4 * math.pi))
        spans = [np.arange(*ends) for ends in pairwise(halving_bounds(len(matrix), _BLOCK_SIZE))]

        def add(pair: tuple[Array, Array]) -> None:
            rows, columns = pair
            values, share = block(source, rows, columns), 0.5 if rows is columns else 1.0
            add_block(matrix, rows, columns, share * factor, values)
            add_block(matrix, columns, rows, share * factor, np.ascontiguousarray(values.T))

        in_parallel(add, list(combinations_with_replacement(spans, 2)), "assembling")
        return matrix

    @cached_property
    def _elements(self) -> Elements:
        return elements_of(self._operator, self.integrals.corners, self.integrals.up)

    @cached_property
    def _shared(self) -> GroundEntries:
        """The entries of all the images."""
        integrals, elements = self.integrals, self._elements
        tolerance, ground = integrals.tolerance, integrals.ground
        table = integrals.table(elements.corners.reshape(-1, 3))
        size = integrals.wavenumber * abs(elements.corners).max()
        # P counts in a far field by about β, and by more over long paths. This is a fit to runs.
        weight = min(1, abs(ground.admittance) * max(1, math.sqrt(size) / 5))
        # Between close cells, P is smaller than the hard ground's kernel by about kβh.
        error = tolerance / min(1, abs(ground.admittance) * integrals.kh)
        degrees = (d for d in DEGREES if safe_distance(d, error) < 5)
        degree = max(wave_degree(integrals.kh, tolerance / 2 / weight), next(degrees, DEGREES[-1]))
        outer = next((d for d in DEGREES if d >= -2 * math.log10(error) - 1), DEGREES[-1])
        outer = max(4, degree, outer) * (1 if ground.dimension == 3 else 2)
        is_under = integrals.is_under[elements.images]
        reach = 1 + safe_distance(degree, error)
        is_single = tolerance >= 1e-5 and size < _SINGLE[ground.dimension] * tolerance
        real = np.float32 if is_single else np.float64
        nodes, hats = elements.sampled(degree)
        return GroundEntries(
            table.astype(real),
            nodes.astype(real),
            hats.astype(real),
            elements.vectors.astype(real),
            elements.carried,
            complex(ground.wavenumber**2),
            close_pairs(table, elements, is_under, reach, outer, integrals.order),
            elements.dofs(elements.images == 0, 1.0),
            elements.dofs(is_under, 1.0),
        )
