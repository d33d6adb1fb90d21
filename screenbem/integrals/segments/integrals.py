"""The integrals over a screen of segments in 2D."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.assembly import Integrals
from screenbem.integrals.dof_map import rows_and_columns
from screenbem.integrals.green import green_in_2d, slope_in_2d
from screenbem.integrals.quadrature import safe_distance, simplex_rule, wave_degree
from screenbem.integrals.segments.close import Segments, between_pairs, crowded_rule, from_points
from screenbem.integrals.segments.double_loop import NearSegments, SegmentEntries
from screenbem.integrals.segments.hankel import Hankel, hankel_fit, laplace_fit
from screenbem.integrals.terms import DoubleLayer, Operator, SingleLayer, Term
from screenbem.linalg.clusters import own_close_pairs
from screenbem.mesh.geometry import bounding_spheres, normals
from screenbem.runtime.memo import Memo
from screenbem.runtime.threads import in_parallel, slices

_PAIRS_OF_A_TASK, _POINT_PAIRS_OF_A_TASK = 1000, 50_000
_FULL_ACCURACY = 1e-13


class SegmentIntegrals(Integrals):
    """Pairs of cells that are more than some radii apart share one rule."""

    def __init__(self, corners: Array, wavenumber: complex, tolerance: float, memo: Memo) -> None:
        self._corners, self.wavenumber, self.tolerance = corners, wavenumber, tolerance
        self._memo, self._normals = memo, np.ascontiguousarray(normals(corners))
        self._centres, self._radii = bounding_spheres(corners)
        self._lengths = 2 * self._radii
        self._near_means: NearSegments | None = None
        error, digits = tolerance / 100, math.ceil(-math.log10(tolerance))
        kh = abs(wavenumber) * self._radii.max()
        # Up to seven digits, it is quicker to take more pairs as close than to add a fourth point.
        degree = max(digits if digits > 7 else min(digits, 5), wave_degree(kh, error)) | 1
        self._rule, self._close_degree = simplex_rule(2, degree), 4 * digits + 7 + 4 * math.ceil(kh)
        self._reach = 1 + safe_distance(degree, tolerance / 10)
        self._field_reach = 1 + safe_distance(degree, error / 10)

    def entries(
        self, term: Term, scale: Array | float = 1.0, *, image: int | None = None
    ) -> SegmentEntries:
        if isinstance(term, SingleLayer):
            basis, local, order = term.basis, term.basis.local, 0
            constant, linear = np.repeat(basis.constant[:, :, None], 2, axis=2), basis.linear
            shapes = np.concatenate([constant, linear], axis=3)
            factors = [term.weight] * constant.shape[3] + [term.linear_weight] * linear.shape[3]
        else:
            assert isinstance(term, DoubleLayer)
            # The local functions are the two hats of μ, and then q.
            basis, order, factors = term.test, 1, [term.weight.real]
            shapes = np.array([[1.0, 0], [0, 1], [1, 1]])[..., None]
            local = sparse.hstack([basis.as_functions(3), term.trial.as_functions(3, 2)], "csc")
        return SegmentEntries(
            self._rule.points @ self._corners,
            np.ascontiguousarray(self._rule.hats),
            self._normals,
            np.ascontiguousarray(shapes * self._lengths[:, None, None, None]),
            np.array(factors, dtype=np.result_type(self.wavenumber, float)),
            self._hankel(order, self.tolerance / 1000),
            basis.size,
            self._near(basis.own, with_slopes=bool(order)),
            *rows_and_columns(basis, local, scale, image),
        )

    def from_point(self, point: Array) -> Array:
        count = len(self._corners)
        return from_points(self._exact, np.tile(point, (count, 1)), np.arange(count))

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        nodes = self._rule.points @ self._corners
        weighted = np.einsum("qa,c,caof->fcqo", self._rule.hats, self._lengths, strengths)

        def field(points: Array, cells: Array) -> Array:
            result = np.zeros((len(points), strengths.shape[2]), dtype=complex)
            for part in slices(len(cells), max(1, _POINT_PAIRS_OF_A_TASK // max(len(points), 1))):
                chosen = cells[part]
                gaps = points[:, None, None] - nodes[chosen]
                apart = np.linalg.norm(points[:, None] - self._centres[chosen], axis=2)
                close = apart < self._field_reach * self._radii[chosen]
                r = np.where(close[..., None], 1.0, np.hypot(gaps[..., 0], gaps[..., 1]))
                if weighted[0].any():
                    result += np.tensordot(
                        green_in_2d(r, self.wavenumber) * ~close[..., None], weighted[0, chosen]
                    )
                if weighted[1:].any():
                    slope = slope_in_2d(r, self.wavenumber) * ~close[..., None]
                    for axis in range(2):
                        result += np.tensordot(slope * gaps[..., axis], weighted[1 + axis, chosen])
                point, cell = np.nonzero(close)
                exact = from_points(self._exact, points[point], chosen[cell])
                np.add.at(result, point, np.einsum("paf,paof->po", exact, strengths[chosen[cell]]))
            return result

        return field

    def kernel_size(self, distances: Array) -> Array:
        return np.sqrt(2 / (1 + abs(self.wavenumber) * distances))

    def near_memory(self, operator: Operator) -> float:
        return operator.bases[0].own * self._reach * (200 if operator.couplings else 70)

    @cached_property
    def _exact(self) -> Segments:
        """With the kernel to full accuracy, for single points and for close pairs."""
        fits = (self._hankel(order, _FULL_ACCURACY) for order in (0, 1))
        rule = crowded_rule(self._close_degree)
        return Segments(self._corners, self._normals, self._lengths, next(fits), next(fits), rule)

    def _hankel(self, order: int, error: float) -> Hankel:
        if self.wavenumber == 0:
            return laplace_fit(np.ptp(self._corners, axis=(0, 1)).sum())
        return hankel_fit(order, self.wavenumber, error)

    def _near(self, own: int, with_slopes: bool) -> NearSegments:
        if self._near_means is None or (with_slopes and self._near_means.means.shape[3] == 1):
            self._near_means = self._close_pairs(own, with_slopes)
        return self._near_means

    def _close_pairs(self, own: int, with_slopes: bool) -> NearSegments:
        facts = self._centres, self._reach * self._radii, own
        starts, others, pairs, cells = self._memo(
            ("close pairs", self._reach), lambda: own_close_pairs(*facts)
        )
        segments, tasks = self._exact, slices(len(cells), _PAIRS_OF_A_TASK)
        parts = in_parallel(
            lambda part: between_pairs(segments, cells[part], with_slopes), tasks, "close pairs"
        )
        near, owners = np.concatenate(parts)[pairs], np.repeat(np.arange(own), np.diff(starts))
        # Each pair was integrated as seen from its lower cell.
        turned = owners > others
        near[turned] = near[turned].swapaxes(1, 2) * np.array([1, -1, -1])[: near.shape[3]]
        if with_slopes:
            normals = np.stack([self._normals[owners], -self._normals[others]], axis=2)
            near[..., 1:] = near[..., 1:] @ normals[:, None]
        near *= (4 * math.pi / (self._lengths[owners] * self._lengths[others]))[:, None, None, None]
        return NearSegments(starts, others, near)
