"""The integrals over a screen of segments in 2D, where G = (i/4) H₀⁽¹⁾(kr)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse, special

from screenbem.arrays import Array
from screenbem.integrals.blocks import joined_blocks
from screenbem.integrals.form import Blocks, Form
from screenbem.integrals.hankel import hankel_fit
from screenbem.integrals.pieces import Pieces, rows_and_columns
from screenbem.integrals.quadrature import safe_distance, simplex_rule, wave_degree
from screenbem.integrals.segment_entries import NearSegments, SegmentEntries
from screenbem.linalg.clusters import close_pairs
from screenbem.mesh.geometry import bounding_spheres, normals
from screenbem.runtime.threads import in_parallel, slices

_PAIRS_PER_TASK = 50_000


class SegmentIntegrals:
    """See `Integrals`. At wavenumber 0 the kernel is Laplace's, -log(r)/2π."""

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self._wavenumber, self._tolerance = corners, wavenumber, tolerance
        self._near_means: NearSegments | None = None
        self._centres, self._radii = bounding_spheres(corners)
        self._normals = normals(corners)
        self._tangents = self._normals[:, ::-1] * (1, -1)
        error, digits = tolerance / 100, math.ceil(-math.log10(tolerance))
        turn = wavenumber * self._radii.max()
        degree = max(digits, wave_degree(turn, error)) | 1
        self._rule = simplex_rule(2, degree)
        self._reach = 1 + safe_distance(degree, error / 10)
        # Compression spends most of the tolerance, so its close pairs need not be so many.
        self._short_reach = 1 + safe_distance(degree, tolerance / 10)
        # For integrands like x log x: Gauss points crowded towards both ends.
        fine = simplex_rule(2, 4 * digits + 7 + 4 * math.ceil(turn))
        t = fine.points[:, 1]
        self._fine_nodes, self._fine_weights = t * t * (3 - 2 * t), 6 * t * (1 - t) * fine.weights

    @property
    def far_factor(self) -> complex:
        return complex(np.exp(0.25j * math.pi) / math.sqrt(8 * math.pi * self._wavenumber))

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        count, functions, _ = form.constant.shape
        coupled = form.fluxes is not None
        local, functions = (
            _with_fluxes(form) if coupled else form.local.tocsr(),
            functions + coupled,
        )
        starts, others, near = self._near_pairs(form.own, self._reach, coupled)
        owners = np.repeat(np.arange(form.own), np.diff(starts))

        def rows_of(part: slice) -> tuple[Array, Array]:
            kernels = self._regular(part, coupled)
            close = slice(starts[part.start], starts[part.stop])
            kernels[owners[close] - part.start, :, others[close]] = near[close]
            own = local[part.start * functions : part.stop * functions]
            rows, values = np.unique(own.indices), self._local_values(form, part, kernels)
            return rows, own[:, rows].T @ (values.reshape(own.shape[0], -1) @ local)

        result = np.zeros((form.size, form.size), dtype=complex)
        tasks = slices(form.own, max(1, _PAIRS_PER_TASK // count))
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
        return np.sqrt(2 / (1 + self._wavenumber * distances))

    def near_memory(self, form: Form) -> float:
        return form.own * self._short_reach * (200 if form.fluxes is not None else 70)

    def needs_double(self, form: Form) -> bool:
        return True

    def _source(
        self,
        form: Form,
        shapes: Array,
        factors: list[float],
        order: int,
        pieces: tuple[Pieces, ...],
    ) -> SegmentEntries:
        """For the kernel, or if the `order` is 1 for its normal slope."""
        lengths = 2 * self._radii
        if self._near_means is None or self._near_means.means.shape[3] <= order:
            starts, others, near = self._near_pairs(form.own, self._short_reach, bool(order))
            owners = np.repeat(np.arange(form.own), np.diff(starts))
            if order:
                turned = np.stack([self._normals[owners], -self._normals[others]], axis=2)
                near[..., 1:] = near[..., 1:] @ turned[:, None]
            near *= (4 * math.pi / (lengths[owners] * lengths[others]))[:, None, None, None]
            self._near_means = NearSegments(starts, others, np.ascontiguousarray(near))
        return SegmentEntries(
            self._rule.points @ self._corners,
            np.ascontiguousarray(self._rule.hats),
            np.ascontiguousarray(self._normals),
            np.ascontiguousarray(shapes * lengths[:, None, None, None]),
            np.array(factors, dtype=float),
            self._wavenumber,
            hankel_fit(order, self._tolerance / 1000),
            form.jumps,
            self._near_means,
            *pieces,
        )

    def _near_pairs(
        self, own: int, reach: float, with_gradient: bool
    ) -> tuple[Array, Array, Array]:
        """For each of the first `own` cells: its range in the next two, the other cell, `_near`."""
        starts, others, pairs, cells = close_pairs(self._centres, reach * self._radii)
        kept, end = cells[:, 0] < own, starts[own]
        pairs, cells = (np.cumsum(kept) - 1)[pairs[:end]], cells[kept]
        near = in_parallel(
            lambda part: self._near(cells[part], with_gradient),
            slices(len(cells), 200),
            "close pairs",
        )
        owners = np.repeat(np.arange(own), np.diff(starts[: own + 1]))
        turned = _turned_where(owners > others[:end], np.concatenate(near)[pairs])
        return starts[: own + 1], others[:end], turned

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
        values = np.pad(values, ((0, 0), (0, 1), (0, 0), (0, 1)))
        values[:, :2, :, 2] = np.einsum("iajbx,ix->iaj", kernels[..., 1:], self._normals[rows])
        values[:, 2, :, :2] = -np.einsum("iajbx,jx->ijb", kernels[..., 1:], self._normals)
        values[:, 2:, :, 2:] = -totals
        return values

    def from_point(self, point: Array) -> Array:
        cells = np.arange(len(self._corners))
        return self._accurate(np.broadcast_to(point, (len(cells), 2)), cells)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        nodes = self._rule.points @ self._corners
        weighted = np.einsum("qa,c,caof->fcqo", self._rule.hats, 2 * self._radii, strengths)

        def field(points: Array, cells: Array) -> Array:
            result = np.zeros((len(points), strengths.shape[2]), dtype=complex)
            for part in slices(len(cells), max(1, _PAIRS_PER_TASK // max(len(points), 1))):
                chosen = cells[part]
                gaps = points[:, None, None] - nodes[chosen]
                apart = np.linalg.norm(points[:, None] - self._centres[chosen], axis=2)
                close = apart < self._reach * self._radii[chosen]
                r = np.where(close[..., None], 1.0, np.hypot(gaps[..., 0], gaps[..., 1]))
                if weighted[0].any():
                    result += np.tensordot(self._green(r) * ~close[..., None], weighted[0, chosen])
                if weighted[1:].any():
                    slope = self._slope(r) / r * ~close[..., None]
                    for axis in range(2):
                        result += np.tensordot(slope * gaps[..., axis], weighted[1 + axis, chosen])
                point, cell = np.nonzero(close)
                exact = self._accurate(points[point], chosen[cell])
                np.add.at(result, point, np.einsum("paf,paof->po", exact, strengths[chosen[cell]]))
            return result

        return field

    def distances(self, point: Array) -> Array:
        along, height = self._in_frame(point, np.arange(len(self._corners)))
        return np.hypot(along - np.clip(along, 0, 2 * self._radii), height)

    def _green(self, r: Array) -> Array:
        if self._wavenumber == 0:
            return -np.log(r) / (2 * math.pi) + 0j
        return (1j * special.j0(self._wavenumber * r) - special.y0(self._wavenumber * r)) / 4

    def _slope(self, r: Array) -> Array:
        k = self._wavenumber
        return (special.y1(k * r) - 1j * special.j1(k * r)) * (k / 4) if k else -0.5 / math.pi / r

    def _in_frame(self, points: Array, cells: Array) -> tuple[Array, Array]:
        """Coordinates along each segment from its start, and along its normal."""
        gaps = points - self._corners[cells, 0]
        return (gaps * self._tangents[cells]).sum(-1), (gaps * self._normals[cells]).sum(-1)

    def _regular(self, rows: slice, with_gradient: bool) -> Array:
        """∬ λₐ λᵦ (G, ∇G) by the common rule, (rows, 2, cells, 2, 1 or 3); ∇ acts on the row."""
        x, y = (self._rule.points @ self._corners).transpose(2, 0, 1)
        gaps = x[rows, :, None, None] - x, y[rows, :, None, None] - y
        r = np.hypot(*gaps)
        r = np.where(r > 0, r, 1.0)
        kernels = [self._green(r)]
        if with_gradient:
            slope = self._slope(r) / r
            kernels += [slope * gap for gap in gaps]
        hats, lengths = self._rule.hats, 2 * self._radii
        moments = np.stack([np.einsum("pa,ipjb->iajb", hats, k @ hats) for k in kernels], axis=4)
        return moments * (lengths[rows, None] * lengths)[:, None, :, None, None]

    def _near(self, pairs: Array, with_gradient: bool) -> Array:
        """The same for close pairs, (pairs, 2, 2, 1 or 3): on the shorter, cut at the other."""
        first, second = pairs.T
        swapped = self._radii[first] > self._radii[second]
        outer, inner = np.where(swapped, (second, first), (first, second))
        lengths = 2 * self._radii[outer, None]
        feet, _ = self._in_frame(self._corners[inner], outer[:, None])
        cuts = np.pad(
            np.sort(np.clip(feet / lengths, 0, 1)), ((0, 0), (1, 1)), constant_values=(0, 1)
        )
        t, weights = self._between(cuts)
        hats = np.stack([1 - t, t], axis=2)
        points = (hats @ self._corners[outer]).reshape(-1, 2)
        values = np.zeros((t.size, 2, 1 + 2 * with_gradient), dtype=complex)
        used, cells = np.flatnonzero(weights > 0), np.repeat(inner, t.shape[1])
        values[used] = self._accurate(points[used], cells[used], with_gradient)
        moments = (hats * (weights * lengths)[..., None]).mT @ values.reshape(*t.shape, -1)
        return _turned_where(swapped, moments.reshape(len(t), 2, 2, -1))

    def _between(self, cuts: Array) -> tuple[Array, Array]:
        """Nodes and weights of the fine rule on each interval between a row's cuts."""
        widths = np.diff(cuts)[..., None]
        shape = len(cuts), widths.shape[1] * len(self._fine_nodes)
        nodes = cuts[:, :-1, None] + widths * self._fine_nodes
        return nodes.reshape(shape), (widths * self._fine_weights).reshape(shape)

    def _accurate(self, points: Array, cells: Array, with_gradient: bool = True) -> Array:
        """∫ λ (G, ∇G) for each point and its cell, (points, 2, 3): the logarithm in closed form."""
        length = 2 * self._radii[cells]
        along, height = self._in_frame(points, cells)
        height = np.where(abs(height) > 1e-13 * length, height, 0.0)
        foot = np.clip(along / length, 0, 1)
        t, weights = self._between(np.column_stack([0 * foot, foot, 0 * foot + 1]))
        hats = np.stack([1 - t, t], axis=1) * (weights * length[:, None])[:, None]
        s = along[:, None] - t * length[:, None]
        r = np.maximum(np.hypot(s, height[:, None]), 1e-9 * length[:, None])
        # From afar the closed form would cancel, and is not needed.
        close = (np.hypot(along - length / 2, height) < 3 * length)[:, None]
        kernels = [self._green(r) + close * np.log(r) / (2 * math.pi)]
        if with_gradient:
            slope = (self._slope(r) + close / (2 * math.pi * r)) / r
            kernels += [slope * s, slope * height[:, None]]
        result = hats @ np.stack(kernels, axis=2)
        result += close[..., None] * _logarithm(along, height, length)[..., : len(kernels)]
        if with_gradient:
            axes = np.stack([self._tangents[cells], self._normals[cells]], axis=1)
            result[..., 1:] = result[..., 1:] @ axes
        return result


def _with_fluxes(form: Form) -> sparse.csr_array:
    """Like `form.local`, for all unknowns: a flux is a third local function."""
    jumps = sparse.kron(sparse.eye_array(len(form.constant)), sparse.eye_array(3, 2)) @ form.local
    return sparse.hstack([jumps, sparse.kron(form.fluxes, sparse.eye_array(3, 1, k=-2))], "csr")


def _turned_where(swapped: Array, moments: Array) -> Array:
    """The results of `_near`, as seen from the other cell where the two are `swapped`."""
    turned = moments.transpose(0, 2, 1, 3) * np.array([1, -1, -1])[: moments.shape[3]]
    return np.where(swapped[:, None, None, None], turned, moments)


def _logarithm(along: Array, height: Array, length: Array) -> Array:
    """∫ λ (-log r / 2π) and its derivatives along and across the segment, (points, 2, 3)."""
    ends = np.stack([-along, length - along])
    squares = ends**2 + height**2
    logs = np.log(np.maximum(squares, (1e-30 * length) ** 2)) / 2
    subtended = np.arctan2(height * length, ends[0] * ends[1] + height**2) * (height != 0)
    rise = logs[1] - logs[0]
    total = np.diff(ends * logs, axis=0)[0] - length + height * subtended
    moment = np.diff(squares * logs / 2 - ends**2 / 4, axis=0)[0]
    whole = np.stack([total, -rise, subtended], axis=1)
    about_foot = np.stack([moment, height * subtended - length, height * rise], axis=1)
    second = (about_foot + along[:, None] * whole) / length[:, None]
    return np.stack([whole - second, second], axis=1) / (-2 * math.pi)
