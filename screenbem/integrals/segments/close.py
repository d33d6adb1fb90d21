"""The Green's function of 2D over a segment, from a point or from another segment that is close.

The logarithm is in closed form. What is left is like r² log r, and takes a rule that crowds its
points towards the foot of the point.
"""

import math
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.elementary import log, log_in_lanes
from screenbem.integrals.quadrature import simplex_rule
from screenbem.integrals.segments.hankel import LANES, Hankel, hankel_in_lanes, load
from screenbem.runtime.compiled import compiled, inlined, internal
from screenbem.runtime.lanes import Vector, sqrt, total
from screenbem.runtime.views import borrowed, clear


class Segments(NamedTuple):
    """The segments, the kernel and the rule, for compiled code."""

    corners: Array  # (cells, 2, 2)
    normals: Array
    lengths: Array
    value: Hankel  # of order 0
    slope: Hankel  # of order 1
    rule: Array  # the nodes and the weights on [0, 1], (2, a multiple of LANES)


def crowded_rule(degree: int) -> Array:
    """Gauss points that are crowded towards both ends, padded with weightless ones."""
    rule = simplex_rule(2, degree)
    t = rule.points[:, 1]
    padding = 0, -len(t) % LANES
    nodes, weights = t * t * (3 - 2 * t), 6 * t * (1 - t) * rule.weights
    return np.array([np.pad(nodes, padding, "edge"), np.pad(weights, padding)])


@compiled
def from_points(segments: Segments, points: Array, cells: Array) -> Array:
    """∫ λ (G, ∇G) for each point and its cell, (points, 2, 3)."""
    segments = borrowed(segments)
    result = np.empty((len(points), 2, 3), dtype=np.complex128)
    for index in range(len(points)):
        _from_point(segments, points[index, 0], points[index, 1], cells[index], True, result[index])
    return result


@compiled
def between_pairs(segments: Segments, pairs: Array, with_gradient: bool) -> Array:
    """∬ λₐ λᵦ (G, ∇G), (pairs, 2, 2, 1 or 3); a is on the first cell, and ∇ acts there.

    The outer integral is over the shorter cell, which is cut below the ends of the other.
    """
    segments = borrowed(segments)
    corners, lengths, rule = segments.corners, segments.lengths, segments.rule
    result = np.zeros((len(pairs), 2, 2, 1 + 2 * with_gradient), dtype=np.complex128)
    values = np.empty((2, 3), dtype=np.complex128)
    for pair in range(len(pairs)):
        is_turned = lengths[pairs[pair, 0]] > lengths[pairs[pair, 1]]
        outer, inner = pairs[pair, int(is_turned)], pairs[pair, 1 - int(is_turned)]
        # On one cell only the mean of the two sides counts, whose normal slope is 0.
        kernels = result.shape[3] if outer != inner else 1
        one = _foot(segments, corners[inner, 0, 0], corners[inner, 0, 1], outer)
        other = _foot(segments, corners[inner, 1, 0], corners[inner, 1, 1], outer)
        cuts = 0.0, min(one, other), max(one, other), 1.0
        for index in range(3 * rule.shape[1]):
            part, node = divmod(index, rule.shape[1])
            width = cuts[part + 1] - cuts[part]
            t, weight = cuts[part] + width * rule[0, node], width * rule[1, node] * lengths[outer]
            if weight == 0:
                continue
            x = (1 - t) * corners[outer, 0, 0] + t * corners[outer, 1, 0]
            y = (1 - t) * corners[outer, 0, 1] + t * corners[outer, 1, 1]
            _from_point(segments, x, y, inner, kernels > 1, values)
            for a in range(2):
                for b in range(2):
                    for kernel in range(kernels):
                        term = weight * (t if a else 1 - t) * values[b, kernel]
                        if is_turned:
                            result[pair, b, a, kernel] += -term if kernel else term
                        else:
                            result[pair, a, b, kernel] += term
    return result


@inlined
def _in_frame(segments: Segments, x: float, y: float, cell: int) -> tuple[float, float]:
    """A point's coordinates along a segment from its start, and along its normal."""
    x, y = x - segments.corners[cell, 0, 0], y - segments.corners[cell, 0, 1]
    nx, ny = segments.normals[cell, 0], segments.normals[cell, 1]
    return x * ny - y * nx, x * nx + y * ny


@inlined
def _foot(segments: Segments, x: float, y: float, cell: int) -> float:
    """Where a segment is nearest to a point, from 0 to 1. Rounding must not cut off a sliver."""
    foot = _in_frame(segments, x, y, cell)[0] / segments.lengths[cell]
    return 0.0 if foot < 1e-12 else 1.0 if foot > 1 - 1e-12 else foot


@inlined
def _add(out: Array, kernel: int, t: Vector, real: Vector, imag: Vector) -> None:
    second = complex(total(t * real), total(t * imag))
    out[0, kernel] += complex(total(real), total(imag)) - second
    out[1, kernel] += second


@internal
def _from_point(
    segments: Segments, x: float, y: float, cell: int, with_gradient: bool, out: Array
) -> None:
    """∫ λ (G, ∇G), (2, 3)."""
    length, rule = segments.lengths[cell], segments.rule
    along, height = _in_frame(segments, x, y, cell)
    height = height if abs(height) > 1e-13 * length else 0.0
    # From afar the closed form would cancel, and is not needed.
    is_close = (along - length / 2) ** 2 + height**2 < 9 * length**2
    cuts = 0.0, _foot(segments, x, y, cell), 1.0
    clear(out)
    for part in range(2):
        width = cuts[part + 1] - cuts[part]
        for start in range(0, rule.shape[1] if width else 0, LANES):
            t = cuts[part] + width * load(rule, (0, start))
            weights = width * length / (4 * math.pi) * load(rule, (1, start))
            s = along - t * length
            square = s * s + (height**2 + 1e-18 * length**2)
            r = sqrt(square)
            real, imag = hankel_in_lanes(segments.value, r)
            if is_close:
                real += log_in_lanes(square)
            _add(out, 0, t, weights * real, weights * imag)
            if with_gradient:
                real, imag = hankel_in_lanes(segments.slope, r)
                factor = -segments.slope.wavenumber * weights / r
                real, imag = factor * real + 2.0 * is_close * weights / square, factor * imag
                _add(out, 1, t, s * real, s * imag)
                _add(out, 2, t, height * real, height * imag)
    if is_close:
        _add_logarithm(along, height, length, out)
    nx, ny = segments.normals[cell, 0], segments.normals[cell, 1]
    for a in range(2):
        out[a, 1], out[a, 2] = out[a, 1] * ny + out[a, 2] * nx, out[a, 2] * ny - out[a, 1] * nx


@inlined
def _add_logarithm(along: float, height: float, length: float, out: Array) -> None:
    """Add ∫ λ (-log r / 2π), and its derivatives along and across the segment."""
    start, end, least = -along, length - along, (1e-30 * length) ** 2
    before, after = start**2 + height**2, end**2 + height**2
    first, last = log(max(before, least)) / 2, log(max(after, least)) / 2
    subtended = math.atan2(height * length, start * end + height**2) if height else 0.0
    whole = end * last - start * first - length + height * subtended, first - last, subtended
    moment = (after * last - before * first) / 2 - (end**2 - start**2) / 4
    about_foot = moment, height * subtended - length, height * (last - first)
    for kernel in range(3):
        second = (about_foot[kernel] + along * whole[kernel]) / length
        out[0, kernel] -= (whole[kernel] - second) / (2 * math.pi)
        out[1, kernel] -= second / (2 * math.pi)
