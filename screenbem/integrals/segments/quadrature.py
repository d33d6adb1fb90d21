"""The Green's function of 2D over segments and pairs of them, close ones included."""

import math
from collections.abc import Callable

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.green import green_in_2d, slope_in_2d
from screenbem.integrals.quadrature import safe_distance, simplex_rule, wave_degree
from screenbem.linalg.clusters import own_close_pairs
from screenbem.mesh.geometry import bounding_spheres, normals
from screenbem.runtime.threads import in_parallel, slices

_PAIRS_PER_TASK = 50_000


class SegmentQuadrature:
    """The common `rule` holds for pairs beyond `reach` radii; within, log r is in closed form."""

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        self._corners, self._wavenumber = corners, wavenumber
        self._centres, self.radii = bounding_spheres(corners)
        self.normals = normals(corners)
        self._tangents = self.normals[:, ::-1] * (1, -1)
        error, digits = tolerance / 100, math.ceil(-math.log10(tolerance))
        kh = wavenumber * self.radii.max()
        degree = max(digits, wave_degree(kh, error)) | 1
        self.rule = simplex_rule(2, degree)
        self._field_reach = 1 + safe_distance(degree, error / 10)
        self.reach = 1 + safe_distance(degree, tolerance / 10)
        # For integrands like x log x: Gauss points crowded towards both ends.
        fine = simplex_rule(2, 4 * digits + 7 + 4 * math.ceil(kh))
        t = fine.points[:, 1]
        self._fine_nodes, self._fine_weights = t * t * (3 - 2 * t), 6 * t * (1 - t) * fine.weights

    def near_pairs(self, own: int, with_gradient: bool) -> tuple[Array, Array, Array]:
        """The close pairs of the first `own` cells: each one's range, the other cells, `_near`."""
        starts, others, pairs, cells = own_close_pairs(self._centres, self.reach * self.radii, own)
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
            for part in slices(len(cells), max(1, _PAIRS_PER_TASK // max(len(points), 1))):
                chosen = cells[part]
                gaps = points[:, None, None] - nodes[chosen]
                apart = np.linalg.norm(points[:, None] - self._centres[chosen], axis=2)
                close = apart < self._field_reach * self.radii[chosen]
                r = np.where(close[..., None], 1.0, np.hypot(gaps[..., 0], gaps[..., 1]))
                if weighted[0].any():
                    result += np.tensordot(
                        green_in_2d(r, self._wavenumber) * ~close[..., None], weighted[0, chosen]
                    )
                if weighted[1:].any():
                    slope = slope_in_2d(r, self._wavenumber) * ~close[..., None]
                    for axis in range(2):
                        result += np.tensordot(slope * gaps[..., axis], weighted[1 + axis, chosen])
                point, cell = np.nonzero(close)
                exact = self._accurate(points[point], chosen[cell])
                np.add.at(result, point, np.einsum("paf,paof->po", exact, strengths[chosen[cell]]))
            return result

        return field

    def _in_frame(self, points: Array, cells: Array) -> tuple[Array, Array]:
        """Coordinates along each segment from its start, and along its normal."""
        gaps = points - self._corners[cells, 0]
        return (gaps * self._tangents[cells]).sum(-1), (gaps * self.normals[cells]).sum(-1)

    def _near(self, pairs: Array, with_gradient: bool) -> Array:
        """∬ λₐ λᵦ (G, ∇G) over close pairs, (pairs, 2, 2, 1 or 3); ∇ acts on the first cell.

        The outer integral is over the shorter cell, which is cut below the ends of the other.
        """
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
        moments = moments.reshape(len(t), 2, 2, -1)
        # On one cell only the mean of the two sides counts, whose normal slope is 0. Rounding may
        # have put the outer points on one side.
        moments[first == second, :, :, 1:] = 0
        return _turned_where(swapped, moments)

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
        kernels = [green_in_2d(r, self._wavenumber) - close * green_in_2d(r, 0)]
        if with_gradient:
            slope = slope_in_2d(r, self._wavenumber) - close * slope_in_2d(r, 0)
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
