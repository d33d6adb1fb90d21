"""The Green's function of 2D over segments and pairs of them, close ones included."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.quadrature import safe_distance, simplex_rule, wave_degree
from screenbem.linalg.clusters import own_close_pairs
from screenbem.mesh.geometry import bounding_spheres, normals
from screenbem.runtime.threads import in_parallel, slices

PAIRS_PER_TASK = 50_000


class SegmentQuadrature:
    """The common `rule` holds beyond `reach` radii; closer in, the logarithm is in closed form."""

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self._wavenumber = corners, wavenumber
        self._centres, self.radii = bounding_spheres(corners)
        self.normals = normals(corners)
        self._tangents = self.normals[:, ::-1] * (1, -1)
        error, digits = tolerance / 100, math.ceil(-math.log10(tolerance))
        turn = wavenumber * self.radii.max()
        degree = max(digits, wave_degree(turn, error)) | 1
        self.rule = simplex_rule(2, degree)
        self.reach = 1 + safe_distance(degree, error / 10)
        # Compression spends most of the tolerance, so its close pairs need not be so many.
        self.short_reach = 1 + safe_distance(degree, tolerance / 10)
        # For integrands like x log x: Gauss points crowded towards both ends.
        fine = simplex_rule(2, 4 * digits + 7 + 4 * math.ceil(turn))
        t = fine.points[:, 1]
        self._fine_nodes, self._fine_weights = t * t * (3 - 2 * t), 6 * t * (1 - t) * fine.weights

    def near_pairs(self, own: int, reach: float, with_gradient: bool) -> tuple[Array, Array, Array]:
        """For each of the first `own` cells: its range in the next two, the other cell, `_near`."""
        starts, others, pairs, cells = own_close_pairs(self._centres, reach * self.radii, own)
        near = in_parallel(
            lambda part: self._near(cells[part], with_gradient),
            slices(len(cells), 200),
            "close pairs",
        )
        owners = np.repeat(np.arange(own), np.diff(starts))
        turned = _turned_where(owners > others, np.concatenate(near)[pairs])
        return starts, others, turned

    def from_point(self, point: Array) -> Array:
        cells = np.arange(len(self._corners))
        return self._accurate(np.broadcast_to(point, (len(cells), 2)), cells)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        nodes = self.rule.points @ self._corners
        weighted = np.einsum("qa,c,caof->fcqo", self.rule.hats, 2 * self.radii, strengths)

        def field(points: Array, cells: Array) -> Array:
            result = np.zeros((len(points), strengths.shape[2]), dtype=complex)
            for part in slices(len(cells), max(1, PAIRS_PER_TASK // max(len(points), 1))):
                chosen = cells[part]
                gaps = points[:, None, None] - nodes[chosen]
                apart = np.linalg.norm(points[:, None] - self._centres[chosen], axis=2)
                close = apart < self.reach * self.radii[chosen]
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
        return (gaps * self._tangents[cells]).sum(-1), (gaps * self.normals[cells]).sum(-1)

    def regular(self, rows: slice, with_gradient: bool) -> Array:
        """∬ λₐ λᵦ (G, ∇G) by the common rule, (rows, 2, cells, 2, 1 or 3); ∇ acts on the row."""
        x, y = (self.rule.points @ self._corners).transpose(2, 0, 1)
        gaps = x[rows, :, None, None] - x, y[rows, :, None, None] - y
        r = np.hypot(*gaps)
        r = np.where(r > 0, r, 1.0)
        kernels = [self._green(r)]
        if with_gradient:
            slope = self._slope(r) / r
            kernels += [slope * gap for gap in gaps]
        hats, lengths = self.rule.hats, 2 * self.radii
        moments = np.stack([np.einsum("pa,ipjb->iajb", hats, k @ hats) for k in kernels], axis=4)
        return moments * (lengths[rows, None] * lengths)[:, None, :, None, None]

    def _near(self, pairs: Array, with_gradient: bool) -> Array:
        """The same for close pairs, (pairs, 2, 2, 1 or 3): on the shorter, cut at the other."""
        first, second = pairs.T
        swapped = self.radii[first] > self.radii[second]
        outer, inner = np.where(swapped, (second, first), (first, second))
        lengths = 2 * self.radii[outer, None]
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
        length = 2 * self.radii[cells]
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
            axes = np.stack([self._tangents[cells], self.normals[cells]], axis=1)
            result[..., 1:] = result[..., 1:] @ axes
        return result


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
