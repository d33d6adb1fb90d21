"""The integrals over a screen of segments in 2D, where G = (i/4) H₀⁽¹⁾(kr)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.blocks import joined_blocks
from screenbem.integrals.form import Blocks, Form
from screenbem.integrals.hankel import hankel_fit
from screenbem.integrals.pieces import Pieces, rows_and_columns
from screenbem.integrals.segment_entries import NearSegments, SegmentEntries
from screenbem.integrals.segment_quadrature import PAIRS_PER_TASK, SegmentQuadrature
from screenbem.runtime.threads import in_parallel, slices


class SegmentIntegrals:
    """See `Integrals`. At wavenumber 0 the kernel is Laplace's, -log(r)/2π."""

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self.wavenumber, self.tolerance = corners, wavenumber, tolerance
        self._near_means: NearSegments | None = None
        self._quadrature = SegmentQuadrature(corners, wavenumber, tolerance)

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        count, functions, _ = form.constant.shape
        coupled = form.fluxes is not None
        local, functions = (
            _with_fluxes(form) if coupled else form.local.tocsr(),
            functions + coupled,
        )
        starts, others, near = self._quadrature.near_pairs(
            form.own, self._quadrature.reach, coupled
        )
        owners = np.repeat(np.arange(form.own), np.diff(starts))

        def rows_of(part: slice) -> tuple[Array, Array]:
            kernels = self._quadrature.regular(part, coupled)
            close = slice(starts[part.start], starts[part.stop])
            kernels[owners[close] - part.start, :, others[close]] = near[close]
            own = local[part.start * functions : part.stop * functions]
            rows, values = np.unique(own.indices), self._local_values(form, part, kernels)
            return rows, own[:, rows].T @ (values.reshape(own.shape[0], -1) @ local)

        result = np.zeros((form.size, form.size), dtype=complex)
        tasks = slices(form.own, max(1, PAIRS_PER_TASK // count))
        for batch in slices(len(tasks), 32):
            for rows, values in in_parallel(rows_of, tasks[batch], "assembling"):
                result[rows] += values * (factor / 2)
        result += result.T
        return result

    def entries(
        self, form: Form, scale: Array | float = 1.0, *, image: int | None = None
    ) -> SegmentEntries:
        constant = np.repeat(form.constant[:, :, None], 2, axis=2)
        factors = [1.0] * constant.shape[3] + [form.linear_weight] * form.linear.shape[3]
        shapes, pieces = np.concatenate([constant, form.linear], axis=3), (form.local, scale, image)
        return self._source(form, shapes, factors, 0, rows_and_columns(form, *pieces))

    def coupling(
        self, form: Form, scale: Array | float = 1.0, image: int | None = None
    ) -> SegmentEntries:
        shapes = np.array([[1.0, 0], [0, 1], [1, 1]])[..., None]
        pieces = rows_and_columns(form, _with_fluxes(form).tocsc(), scale, image)
        return self._source(form, shapes, [1.0], 1, pieces)

    def blocks(self, form: Form, *, image: int | None = None) -> Blocks:
        # The slopes come first, so that the close pairs are integrated once.
        coupling = form.fluxes is not None and self.coupling(form, image=image)
        return joined_blocks(form, partial(self.entries, image=image), lambda _: coupling)

    def rough(self) -> "SegmentIntegrals":
        return self

    def kernel_size(self, distances: Array) -> Array:
        return np.sqrt(2 / (1 + self.wavenumber * distances))

    def near_memory(self, form: Form) -> float:
        return form.own * self._quadrature.short_reach * (200 if form.fluxes is not None else 70)

    def needs_double(self, form: Form) -> bool:
        return True

    def from_point(self, point: Array) -> Array:
        return self._quadrature.from_point(point)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        return self._quadrature.potential(strengths)

    def _source(
        self,
        form: Form,
        shapes: Array,
        factors: list[float],
        order: int,
        pieces: tuple[Pieces, ...],
    ) -> SegmentEntries:
        """For the kernel, or if the `order` is 1 for its normal slope."""
        quadrature = self._quadrature
        lengths = 2 * quadrature.radii
        if self._near_means is None or self._near_means.means.shape[3] <= order:
            starts, others, near = quadrature.near_pairs(
                form.own, quadrature.short_reach, bool(order)
            )
            owners = np.repeat(np.arange(form.own), np.diff(starts))
            if order:
                turned = np.stack([quadrature.normals[owners], -quadrature.normals[others]], axis=2)
                near[..., 1:] = near[..., 1:] @ turned[:, None]
            near *= (4 * math.pi / (lengths[owners] * lengths[others]))[:, None, None, None]
            self._near_means = NearSegments(starts, others, np.ascontiguousarray(near))
        return SegmentEntries(
            quadrature.rule.points @ self._corners,
            np.ascontiguousarray(quadrature.rule.hats),
            np.ascontiguousarray(quadrature.normals),
            np.ascontiguousarray(shapes * lengths[:, None, None, None]),
            np.array(factors, dtype=float),
            self.wavenumber,
            hankel_fit(order, self.tolerance / 1000),
            form.jumps,
            self._near_means,
            *pieces,
        )

    def _local_values(self, form: Form, rows: slice, kernels: Array) -> Array:
        """The form between local functions, (rows, functions, cells, functions)."""
        moments = kernels[..., 0]
        totals = moments.sum(axis=(1, 3), keepdims=True)
        values = np.einsum("iac,jbc->iajb", form.constant[rows], form.constant) * totals
        if form.linear.size:
            values += form.linear_weight * np.einsum(
                "iapc,ipjq,jbqc->iajb", form.linear[rows], moments, form.linear, optimize=True
            )
        if form.fluxes is None:
            return values
        normals = self._quadrature.normals
        values = np.pad(values, ((0, 0), (0, 1), (0, 0), (0, 1)))
        values[:, :2, :, 2] = np.einsum("iajbx,ix->iaj", kernels[..., 1:], normals[rows])
        values[:, 2, :, :2] = -np.einsum("iajbx,jx->ijb", kernels[..., 1:], normals)
        values[:, 2:, :, 2:] = -totals
        return values


def _with_fluxes(form: Form) -> sparse.csr_array:
    """Like `form.local`, for all unknowns: a flux is a third local function."""
    jumps = sparse.kron(sparse.eye_array(len(form.constant)), sparse.eye_array(3, 2)) @ form.local
    return sparse.hstack([jumps, sparse.kron(form.fluxes, sparse.eye_array(3, 1, k=-2))], "csr")
