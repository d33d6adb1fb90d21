"""The integrals over a screen of segments in 2D."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.assembly import Integrals
from screenbem.integrals.dof_map import rows_and_columns
from screenbem.integrals.segments.double_loop import NearSegments, SegmentEntries
from screenbem.integrals.segments.hankel import Hankel, hankel_fit, laplace_fit
from screenbem.integrals.segments.quadrature import SegmentQuadrature
from screenbem.integrals.terms import DoubleLayer, Operator, SingleLayer, Term


class SegmentIntegrals(Integrals):
    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self.wavenumber, self.tolerance = corners, wavenumber, tolerance
        self._near_means: NearSegments | None = None
        self._quadrature = SegmentQuadrature(corners, wavenumber, tolerance)
        self._lengths = 2 * self._quadrature.radii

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
        quadrature = self._quadrature
        return SegmentEntries(
            quadrature.rule.points @ self._corners,
            np.ascontiguousarray(quadrature.rule.hats),
            np.ascontiguousarray(quadrature.normals),
            np.ascontiguousarray(shapes * self._lengths[:, None, None, None]),
            np.array(factors, dtype=float),
            self._hankel(order),
            basis.size,
            self._near(basis.own, with_slopes=bool(order)),
            *rows_and_columns(basis, local, scale, image),
        )

    def from_point(self, point: Array) -> Array:
        return self._quadrature.from_point(point)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        return self._quadrature.potential(strengths)

    def kernel_size(self, distances: Array) -> Array:
        return np.sqrt(2 / (1 + self.wavenumber * distances))

    def near_memory(self, operator: Operator) -> float:
        return operator.bases[0].own * self._quadrature.reach * (200 if operator.couplings else 70)

    def _hankel(self, order: int) -> Hankel:
        if self.wavenumber == 0:
            return laplace_fit(np.ptp(self._corners, axis=(0, 1)).sum())
        return hankel_fit(order, self.wavenumber, self.tolerance / 1000)

    def _near(self, own: int, with_slopes: bool) -> NearSegments:
        if self._near_means is None or (with_slopes and self._near_means.means.shape[3] == 1):
            normals, lengths = self._quadrature.normals, self._lengths
            starts, others, near = self._quadrature.near_pairs(own, with_slopes)
            owners = np.repeat(np.arange(own), np.diff(starts))
            if with_slopes:
                turned = np.stack([normals[owners], -normals[others]], axis=2)
                near[..., 1:] = near[..., 1:] @ turned[:, None]
            near *= (4 * math.pi / (lengths[owners] * lengths[others]))[:, None, None, None]
            self._near_means = NearSegments(starts, others, np.ascontiguousarray(near))
        return self._near_means
