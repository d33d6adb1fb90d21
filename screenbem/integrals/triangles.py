"""The integrals over a screen of triangles in 3D, and the accuracy that each is given."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals import (
    potentials,
    regular,  # noqa: F401  It says how to evaluate `Entries`.
)
from screenbem.integrals.blocks import joined_blocks
from screenbem.integrals.double_layer import DoubleLayer
from screenbem.integrals.form import Blocks, Form
from screenbem.integrals.magnetic import MagneticOperator
from screenbem.integrals.near import NearPairs, near_pairs
from screenbem.integrals.near_curls import near_curls
from screenbem.integrals.near_slopes import near_slopes
from screenbem.integrals.panels import Entries
from screenbem.integrals.pieces import rows_and_columns
from screenbem.integrals.quadrature import rule_table, safe_distance, simplex_rule, wave_degree
from screenbem.integrals.smoothing import SmoothKernel
from screenbem.linalg.clusters import halving_bounds
from screenbem.mesh.geometry import bounding_spheres, measures, normals
from screenbem.runtime.threads import in_parallel
from screenbem.spaces.static import OUTFLOW

_TILE = 400
_ROUGH_ERROR = 3e-3


class TriangleIntegrals:
    """See `Integrals`."""

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self.wavenumber, self.tolerance = corners, wavenumber, tolerance
        self._near: NearPairs | None = None
        self._near_coupling: NearPairs | None = None
        self.centres, self.radii = bounding_spheres(corners)
        self.areas = measures(corners)
        self._turn = wavenumber * self.radii.max()
        self._degree = wave_degree(self._turn, tolerance / 4)
        # A higher common rule is cheaper than very many close pairs.
        while safe_distance(self._degree, tolerance) > 7:
            self._degree += 2
        # Centroids this far apart leave the safe distance between one and the other's rim.
        self.reach = 1 + safe_distance(self._degree, tolerance)
        self.rule = simplex_rule(3, self._degree)

    def _near_pairs(self, form: Form, with_moments: bool) -> NearPairs:
        if self._near is None or (with_moments and not self._near.moments.size):
            args = self._corners, form.own, self.wavenumber, self.reach, self.tolerance / 4
            self._near = near_pairs(*args, with_moments)
        return self._near

    def rough(self) -> "TriangleIntegrals":
        other = copy(self)
        other.rule = simplex_rule(3, min(self._degree, wave_degree(self._turn, _ROUGH_ERROR)))
        return other

    def kernel_size(self, distances: Array) -> Array:
        return 1 / distances

    def near_memory(self, form: Form) -> float:
        neighbors = np.minimum(math.pi * (self.reach * self.radii) ** 2 / self.areas, 500)
        each = 50 + 140 * bool(form.linear.size) + 140 * (form.fluxes is not None)
        return neighbors.sum() / 2 / form.images * each

    def needs_double(self, form: Form) -> bool:
        if self.tolerance < 1e-5:
            return True
        if form.constant.size == 0 or form.linear.size == 0:
            return False
        return abs(form.linear_weight) * self.areas.min() < 1e-3

    def entries(
        self,
        form: Form,
        scale: Array | float = 1.0,
        *,
        image: int | None = None,
        precise: bool = False,
        smooth: SmoothKernel | None = None,
    ) -> Entries:
        """With a `smooth` kernel, the real part is less that kernel's by the common rule.

        The imaginary part then means nothing.
        """
        linear = form.linear * self.areas[:, None, None, None]
        peak = abs(linear).max(initial=0) or 1.0
        real = np.float64 if precise or self.needs_double(form) else np.float32
        return Entries(
            *self._points(real),
            np.ascontiguousarray(form.constant * self.areas[:, None, None]),
            np.ascontiguousarray(linear / peak, dtype=real),
            float(form.linear_weight * peak**2),
            self.wavenumber,
            self._near_pairs(form, linear.size > 0),
            np.array(smooth.core() if smooth else [], dtype=real),
            *rows_and_columns(form, form.local, scale, image),
        )

    def coupling(
        self,
        form: Form,
        scale: Array | float = 1.0,
        image: int | None = None,
        smooth: SmoothKernel | None = None,
    ) -> DoubleLayer | MagneticOperator:
        if self._near_coupling is None:
            integrate = near_curls if form.magnetic else near_slopes
            pairs = self._corners, self._near_pairs(form, True), form.has_flux()
            self._near_coupling = integrate(*pairs, self.wavenumber, self.tolerance / 10)
        if form.magnetic:
            fluxes, factors = form.fluxes, np.tile(OUTFLOW / 2, len(self.areas))
            vectors = self._corners[:, ::-1] - self.centres[:, None]
        else:
            fluxes = sparse.kron(form.fluxes, sparse.eye_array(3, 1))
            factors, vectors = np.repeat(self.areas, 3), normals(self._corners)[..., None]
        local = (sparse.diags_array(factors) @ sparse.hstack([form.local, fluxes])).tocsc()
        real = np.float64 if self.tolerance < 1e-5 else np.float32
        entries = Entries(
            *self._points(real),
            np.ascontiguousarray(vectors),
            np.empty((0, 0, 3, 3), dtype=real),
            0.0,
            self.wavenumber,
            self._near_coupling,
            np.array(smooth.core(of_slope=True) if smooth else [], dtype=real),
            *rows_and_columns(form, local, scale, image),
        )
        return MagneticOperator(entries) if form.magnetic else DoubleLayer(entries, form.jumps)

    def blocks(
        self,
        form: Form,
        *,
        image: int | None = None,
        precise: bool = False,
        smooth: SmoothKernel | None = None,
    ) -> Blocks:
        entries = partial(self.entries, precise=precise, image=image, smooth=smooth)
        return joined_blocks(form, entries, partial(self.coupling, image=image, smooth=smooth))

    def _points(self, real: type) -> tuple[Array, Array, Array]:
        """The centres, the common rule's points from them, and its weights."""
        rule = self.rule
        offsets = rule.points @ (self._corners - self.centres[:, None])
        return (
            self.centres,
            offsets.astype(real),
            np.column_stack([rule.hats, rule.weights]).astype(real),
        )

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        blocks, unknowns = self.blocks(form, precise=precise), np.arange(form.size)
        result = np.empty((form.size, form.size), dtype=complex)

        def fill(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            values = blocks(unknowns[rows], unknowns[columns])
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
        return potentials.from_point(self._cells, rules, self.wavenumber, point)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        error = self.tolerance / 30
        degree = max(4, wave_degree(self._turn, error), 6 if error < 1e-7 else 0)
        rule = simplex_rule(3, degree)
        weighted = np.einsum("qa,c,caof->cqof", rule.hats, self.areas / (4 * math.pi), strengths)
        sources = potentials.Sources(
            rule.points @ (self._corners - self.centres[:, None]),
            np.ascontiguousarray(weighted, dtype=complex),
            np.ascontiguousarray(strengths, dtype=complex),
            safe_distance(degree, error),
        )
        shared = self._cells, rule_table(self._turn, error / 3), self.wavenumber, sources
        return lambda points, cells: potentials.at_points(*shared, points, cells)

    @property
    def _cells(self) -> potentials.Cells:
        return potentials.Cells(self._corners, self.centres, self.radii, self.areas)
