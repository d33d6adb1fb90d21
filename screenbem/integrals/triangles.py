"""The integrals over a screen of triangles in 3D, and the accuracy that each is given."""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement, pairwise

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals import potentials
from screenbem.integrals.form import Form
from screenbem.integrals.near import NearPairs, near_pairs
from screenbem.integrals.panels import Entries
from screenbem.integrals.quadrature import rule_table, safe_distance, simplex_rule, wave_degree
from screenbem.integrals.regular import block
from screenbem.linalg.clusters import halving_bounds
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.threads import in_parallel

_TILE = 400


class TriangleIntegrals:
    """See `Integrals`."""

    far_factor: complex = 1 / (4 * math.pi)

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self._wavenumber, self._tolerance = corners, wavenumber, tolerance
        self._near: NearPairs | None = None
        self.centres, self.radii = bounding_spheres(corners)
        self.areas = measures(corners)
        self._turn = wavenumber * self.radii.max()
        self._degree = wave_degree(self._turn, tolerance / 4)
        # A higher common rule is cheaper than very many close pairs.
        while safe_distance(self._degree, tolerance) > 7:
            self._degree += 2
        # Centroids this far apart leave the safe distance between one and the other's rim.
        self._reach = 1 + safe_distance(self._degree, tolerance)

    def _near_pairs(self, with_moments: bool) -> NearPairs:
        if self._near is None or (with_moments and not self._near.moments.size):
            args = self._corners, self._wavenumber, self._reach, self._tolerance / 4
            self._near = near_pairs(*args, with_moments)
        return self._near

    def near_memory(self, form: Form) -> float:
        """About how many bytes the close pairs take."""
        neighbors = np.minimum(math.pi * (self._reach * self.radii) ** 2 / self.areas, 500)
        return neighbors.sum() / 2 * (190 if form.linear.size else 50)

    def needs_double(self, form: Form) -> bool:
        """Whether single precision would miss the tolerance, or drown the form's linear part."""
        if self._tolerance < 1e-5:
            return True
        if form.constant.size == 0 or form.linear.size == 0:
            return False
        return abs(form.linear_weight) * self.areas.min() < 1e-3

    def entries(self, form: Form, scale: Array | float = 1.0, precise: bool = False) -> Entries:
        """The matrix of 4π times the form, each unknown multiplied by its `scale`."""
        real = np.float64 if precise or self.needs_double(form) else np.float32
        rule = simplex_rule(3, self._degree)
        linear = form.linear * self.areas[:, None, None, None]
        peak = abs(linear).max(initial=0) or 1.0
        local = form.local
        cells, functions = np.divmod(local.indices.astype(np.int64), form.constant.shape[1])
        return Entries(
            self.centres,
            (rule.points @ (self._corners - self.centres[:, None])).astype(real),
            np.column_stack([rule.hats, rule.weights]).astype(real),
            np.ascontiguousarray(form.constant * self.areas[:, None, None]),
            np.ascontiguousarray(linear / peak, dtype=real),
            float(form.linear_weight * peak**2),
            self._wavenumber,
            self._near_pairs(linear.size > 0),
            local.indptr.astype(np.int64),
            cells,
            functions,
            local.data * np.repeat(np.broadcast_to(scale, form.size), np.diff(local.indptr)),
        )

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        entries, unknowns = self.entries(form, precise=precise), np.arange(form.size)
        result = np.empty((form.size, form.size), dtype=complex)

        def fill(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            values = block(entries, unknowns[rows], unknowns[columns])
            values *= factor / (4 * math.pi)
            if rows == columns:
                values = (values + values.T) / 2
            result[rows, columns] = values
            result[columns, rows] = values.T

        # Tiles that follow the clusters in which the unknowns are numbered share the fewest cells.
        bounds = halving_bounds(form.size, _TILE)
        ranges = [slice(*ends) for ends in pairwise(bounds)]
        in_parallel(fill, list(combinations_with_replacement(ranges, 2)), "assembling")
        return result

    def from_point(self, point: Array) -> Array:
        rules = rule_table(self._turn, 1e-11)
        return potentials.from_point(self._cells, rules, self._wavenumber, point)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        error = self._tolerance / 30
        degree = max(4, wave_degree(self._turn, error), 6 if error < 1e-7 else 0)
        rule = simplex_rule(3, degree)
        weighted = np.einsum("qa,c,caof->cqof", rule.hats, self.areas / (4 * math.pi), strengths)
        sources = potentials.Sources(
            rule.points @ (self._corners - self.centres[:, None]),
            np.ascontiguousarray(weighted, dtype=complex),
            np.ascontiguousarray(strengths, dtype=complex),
            safe_distance(degree, error),
        )
        shared = self._cells, rule_table(self._turn, error / 3), self._wavenumber, sources
        return lambda points, cells: potentials.at_points(*shared, points, cells)

    def distances(self, point: Array) -> Array:
        return potentials.distances(self._corners, point)

    @property
    def _cells(self) -> potentials.Cells:
        return potentials.Cells(self._corners, self.centres, self.radii, self.areas)
