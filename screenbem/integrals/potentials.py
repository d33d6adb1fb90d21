"""The Green's function and its gradient, integrated over triangles, from points anywhere."""

import math
from typing import NamedTuple

import numpy as np
from numba import carray

from screenbem.arrays import Array
from screenbem.integrals.closed_form import (
    Vector,
    corner,
    distance_to,
    dot,
    flatten,
    in_axes,
    minus,
    singular_potential,
)
from screenbem.integrals.quadrature import RuleTable, rule_for
from screenbem.integrals.simd import phase, stack
from screenbem.runtime.compiled import compiled, vectorised

_LANES = 32
_FOUR, _SIX, _EIGHT = 4 * _LANES, 6 * _LANES, 8 * _LANES


class Cells(NamedTuple):
    corners: Array
    centres: Array
    radii: Array
    areas: Array


class Sources(NamedTuple):
    """Strengths for (G, ∇G), at the corners and already weighted at quadrature points."""

    offsets: Array  # (cells, points, 3) from the centre
    at_points: Array  # (cells, points, up to 3 outputs, 4)
    at_corners: Array  # (cells, 3, outputs, 4)
    reach: float  # within this many radii the quadrature points will not do


@compiled
def distances(corners: Array, point: Array) -> Array:
    """From the point to each triangle."""
    result = np.empty(len(corners))
    for cell in range(len(corners)):
        result[cell] = distance_to(corners, cell, (point[0], point[1], point[2]))
    return result


@compiled
def from_point(cells: Cells, rules: RuleTable, wavenumber: float, point: Array) -> Array:
    """∫ λ (G, ∇G) over each cell, (cells, 3, 4)."""
    result = np.empty((len(cells.areas), 3, 4), dtype=np.complex128)
    for cell in range(len(result)):
        _over_cell(cells, rules, wavenumber, cell, (point[0], point[1], point[2]), result[cell])
    return result


@vectorised
def _over_cell(
    cells: Cells, rules: RuleTable, wavenumber: float, cell: int, point: Vector, out: Array
) -> None:
    """∫ λ (G, ∇G) over one cell, (3, 4), at any distance."""
    origin, radius = corner(cells.corners, cell, 0), cells.radii[cell]
    first = minus(corner(cells.corners, cell, 1), origin)
    second = minus(corner(cells.corners, cell, 2), origin)
    from_centre = minus(
        point, (cells.centres[cell, 0], cells.centres[cell, 1], cells.centres[cell, 2])
    )
    rule = rule_for(rules, math.sqrt(dot(from_centre, from_centre)) / radius)
    point = minus(point, origin)
    one, half, quartic = 1.0, 0.0, 0.0
    out[:] = 0.0
    if rule > rules.last_plain:
        rule, one, half, quartic = rules.for_remainder, 0.0, wavenumber**2 / 2, wavenumber**4 / 24
        axes, shape = flatten(first, second)
        x, y, z = in_axes(axes, point)
        singular = singular_potential(
            shape, (x, y, z if abs(z) > 1e-13 * radius else 0.0), wavenumber
        )
        for a in range(3):
            out[a, 0] = singular[a, 0] / (4 * math.pi)
            for axis in range(3):
                for local in range(3):
                    out[a, 1 + axis] += singular[a, 1 + local] * axes[local][axis] / (4 * math.pi)
    for q in range(rules.counts[rule]):
        u, v = rules.points[rule, 1, q], rules.points[rule, 2, q]
        step = (
            u * first[0] + v * second[0],
            u * first[1] + v * second[1],
            u * first[2] + v * second[2],
        )
        gap = minus(point, step)
        square = dot(gap, gap) + (1e-7 * radius) ** 2
        r = math.sqrt(square)
        versine, sine = phase(wavenumber / (2 * math.pi) * r)
        scale = cells.areas[cell] / (4 * math.pi * r)
        value = complex(one + versine + square * (half - quartic * square), sine) * scale
        rise = wavenumber * complex(-sine, 1 + versine) + r * (2 * half - 4 * quartic * square)
        slope = (rise * (scale * r) - value) * (1 / square)
        for a in range(3):
            out[a, 0] += rules.hats[rule, a, q] * value
            for axis in range(3):
                out[a, 1 + axis] += rules.hats[rule, a, q] * gap[axis] * slope


@vectorised
def at_points(
    cells: Cells,
    rules: RuleTable,
    wavenumber: float,
    sources: Sources,
    points: Array,
    chosen: Array,
) -> Array:
    """The field of the chosen cells at the points, (points, outputs). One point to a lane."""
    offsets, strengths, outputs = sources.offsets, sources.at_points, sources.at_points.shape[2]
    result = np.zeros((len(points), outputs), dtype=np.complex128)
    accurate = np.empty((3, 4), dtype=np.complex128)
    tile = carray(stack(0.0, _FOUR), (4, _LANES))
    gaps = carray(stack(0.0, _FOUR), (4, _LANES))
    kernel = carray(stack(0.0, _EIGHT), (8, _LANES))
    sums = carray(stack(0.0, _SIX), (3, 2, _LANES))
    frequency = wavenumber / (2 * math.pi)
    for start in range(0, len(points), _LANES):
        count = min(_LANES, len(points) - start)
        for lane in range(_LANES):
            for axis in range(3):
                tile[axis, lane] = points[start + min(lane, count - 1), axis]
        sums[:] = 0.0
        for cell in chosen:
            cx, cy, cz = cells.centres[cell, 0], cells.centres[cell, 1], cells.centres[cell, 2]
            limit, close = (sources.reach * cells.radii[cell]) ** 2, 0
            for lane in range(_LANES):
                x, y, z = tile[0, lane] - cx, tile[1, lane] - cy, tile[2, lane] - cz
                gaps[0, lane], gaps[1, lane], gaps[2, lane] = x, y, z
                gaps[3, lane] = x * x + y * y + z * z - limit
                close += gaps[3, lane] < 0
            for q in range(offsets.shape[1]):
                ox, oy, oz = offsets[cell, q, 0], offsets[cell, q, 1], offsets[cell, q, 2]
                for lane in range(_LANES):
                    x, y, z = gaps[0, lane] - ox, gaps[1, lane] - oy, gaps[2, lane] - oz
                    r = math.sqrt(x * x + y * y + z * z)
                    inverse = 0.0 if gaps[3, lane] < 0 else 1 / r
                    versine, sine = phase(frequency * r)
                    real, imaginary = (1 + versine) * inverse, sine * inverse
                    kernel[0, lane], kernel[1, lane] = real, imaginary
                    kernel[2, lane] = -(real * inverse + wavenumber * imaginary) * inverse
                    kernel[3, lane] = (wavenumber * real - imaginary * inverse) * inverse
                    kernel[4, lane], kernel[5, lane], kernel[6, lane] = x, y, z
                for output in range(outputs):
                    s, sx = strengths[cell, q, output, 0], strengths[cell, q, output, 1]
                    sy, sz = strengths[cell, q, output, 2], strengths[cell, q, output, 3]
                    for lane in range(_LANES):
                        x, y, z = kernel[4, lane], kernel[5, lane], kernel[6, lane]
                        along = complex(
                            x * sx.real + y * sy.real + z * sz.real,
                            x * sx.imag + y * sy.imag + z * sz.imag,
                        )
                        term = complex(kernel[0, lane], kernel[1, lane]) * s
                        term += complex(kernel[2, lane], kernel[3, lane]) * along
                        sums[output, 0, lane] += term.real
                        sums[output, 1, lane] += term.imag
            for lane in range(count if close else 0):
                if gaps[3, lane] < 0:
                    point = tile[0, lane], tile[1, lane], tile[2, lane]
                    _over_cell(cells, rules, wavenumber, cell, point, accurate)
                    for output in range(outputs):
                        for a in range(3):
                            for part in range(4):
                                strength = sources.at_corners[cell, a, output, part]
                                result[start + lane, output] += accurate[a, part] * strength
        for lane in range(count):
            for output in range(outputs):
                result[start + lane, output] += complex(
                    sums[output, 0, lane], sums[output, 1, lane]
                )
    return result
