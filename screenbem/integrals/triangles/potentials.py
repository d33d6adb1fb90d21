"""The Green's function and its gradient, integrated over triangles, from points anywhere."""

import math
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.green import green_in_lanes, green_less, no_series, singular_series
from screenbem.integrals.quadrature import RuleTable, rule_for
from screenbem.integrals.triangles.close_pairs import Triangles
from screenbem.integrals.triangles.closed_form import (
    along_sides,
    corner,
    flatten,
    in_axes,
    singular_potential,
)
from screenbem.mesh.proximity import Point, dot, minus
from screenbem.runtime.compiled import compiled, internal, vectorised
from screenbem.runtime.lanes import like, loader, store, total, unless_negative
from screenbem.runtime.views import borrowed, clear

_LANES = 16
load = loader(_LANES)


class Sources(NamedTuple):
    """Strengths for (G, ∇G), at the corners and already weighted at quadrature points."""

    offsets: Array  # (cells, points, 3) from the centre
    at_points: Array  # (cells, points, outputs, 4)
    at_corners: Array  # (cells, 3, outputs, 4)
    reach: float  # within this many radii the quadrature points will not do


@compiled
def from_point(cells: Triangles, rules: RuleTable, wavenumber: complex, point: Array) -> Array:
    """∫ λ (G, ∇G) over each cell, (cells, 3, 4)."""
    result = np.empty((len(cells.areas), 3, 4), dtype=np.complex128)
    at, scratch = (point[0], point[1], point[2]), np.empty((3, 4), dtype=np.complex128)
    for cell in range(len(result)):
        _over_cell(cells, rules, wavenumber, cell, at, scratch, result[cell])
    return result


@internal
def _over_cell(
    cells: Triangles,
    rules: RuleTable,
    wavenumber: complex,
    cell: int,
    point: Point,
    singular: Array,
    out: Array,
) -> None:
    """∫ λ (G, ∇G) over one cell, (3, 4), at any distance. `singular` is scratch, (3, 4)."""
    origin, radius = corner(cells.corners, cell, 0), cells.radii[cell]
    first = minus(corner(cells.corners, cell, 1), origin)
    second = minus(corner(cells.corners, cell, 2), origin)
    from_centre = minus(
        point, (cells.centres[cell, 0], cells.centres[cell, 1], cells.centres[cell, 2])
    )
    rule = rule_for(rules, math.sqrt(dot(from_centre, from_centre)) / radius)
    point = minus(point, origin)
    series = no_series(wavenumber)
    clear(out)
    if rule > rules.last_plain:
        rule, series = rules.for_remainder, singular_series(wavenumber)
        axes, shape = flatten(first, second)
        x, y, z = in_axes(axes, point)
        z = z if abs(z) > 1e-13 * radius else 0.0
        singular_potential(shape, (x, y, z), wavenumber, singular)
        for a in range(3):
            out[a, 0] = singular[a, 0] / (4 * math.pi)
            for axis in range(3):
                for local in range(3):
                    out[a, 1 + axis] += singular[a, 1 + local] * axes[local][axis] / (4 * math.pi)
    scale = cells.areas[cell] / (4 * math.pi)
    for start in range(0, rules.counts[rule], _LANES):
        u, v = load(rules.points, (rule, 1, start)), load(rules.points, (rule, 2, start))
        at = along_sides(cells.corners, cell, u, v)
        gap = point[0] - at[0], point[1] - at[1], point[2] - at[2]
        square = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2] + (1e-7 * radius) ** 2
        real, imag, real_slope, imag_slope = green_less(square, wavenumber, series)
        for a in range(3):
            weights = scale * load(rules.hats, (rule, a, start))
            out[a, 0] += complex(total(weights * real), total(weights * imag))
            for axis in range(3):
                lever = weights * gap[axis]
                out[a, 1 + axis] += complex(total(lever * real_slope), total(lever * imag_slope))


@vectorised
def at_points(
    cells: Triangles,
    rules: RuleTable,
    wavenumber: complex,
    sources: Sources,
    points: Array,
    chosen: Array,
) -> Array:
    """The field of the chosen cells at the points, (points, outputs). One point to a lane."""
    cells, rules, sources = borrowed((cells, rules, sources))
    offsets, strengths, outputs = sources.offsets, sources.at_points, sources.at_points.shape[2]
    centres, radii = cells.centres, cells.radii
    result = np.empty((len(points), outputs), dtype=np.complex128)
    clear(result)
    accurate = np.empty((3, 4), dtype=np.complex128)
    scratch = np.empty((3, 4), dtype=np.complex128)
    tile, sums = np.empty((4, _LANES)), np.empty((outputs, 2, _LANES))
    for start in range(0, len(points), _LANES):
        count = min(_LANES, len(points) - start)
        for lane in range(_LANES):
            for axis in range(3):
                tile[axis, lane] = points[start + min(lane, count - 1), axis]
        clear(sums)
        for cell in chosen:
            cx, cy = load(tile, (0,)) - centres[cell, 0], load(tile, (1,)) - centres[cell, 1]
            cz = load(tile, (2,)) - centres[cell, 2]
            clearance = cx * cx + cy * cy + cz * cz - (sources.reach * radii[cell]) ** 2
            for q in range(offsets.shape[1]):
                x, y = cx - offsets[cell, q, 0], cy - offsets[cell, q, 1]
                z = cz - offsets[cell, q, 2]
                g, h, g_slope, h_slope = green_in_lanes(x * x + y * y + z * z, wavenumber)
                real, imag = unless_negative(clearance, g), unless_negative(clearance, h)
                real_slope = unless_negative(clearance, g_slope)
                imag_slope = unless_negative(clearance, h_slope)
                for output in range(outputs):
                    s, sx = strengths[cell, q, output, 0], strengths[cell, q, output, 1]
                    sy, sz = strengths[cell, q, output, 2], strengths[cell, q, output, 3]
                    a = x * sx.real + y * sy.real + z * sz.real
                    b = x * sx.imag + y * sy.imag + z * sz.imag
                    term = real * s.real - imag * s.imag + real_slope * a - imag_slope * b
                    store(sums, (output, 0), load(sums, (output, 0)) + term)
                    term = real * s.imag + imag * s.real + real_slope * b + imag_slope * a
                    store(sums, (output, 1), load(sums, (output, 1)) + term)
            if total(unless_negative(clearance, like(1.0, cx))) == _LANES:
                continue
            store(tile, (3,), clearance)
            for lane in range(count):
                if tile[3, lane] < 0:
                    point = tile[0, lane], tile[1, lane], tile[2, lane]
                    _over_cell(cells, rules, wavenumber, cell, point, scratch, accurate)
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
