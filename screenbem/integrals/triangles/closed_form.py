"""Exact integrals over a triangle of 1/r, r and r³ times linear functions, from any point.

These powers are the terms of cos(kr)/r that no quadrature rule can follow near r = 0. The
divergence theorem turns each into integrals along the edges, which obey a recurrence.
"""

import math
from typing import Any

from screenbem.arrays import Array
from screenbem.integrals.elementary import angle, log
from screenbem.integrals.green import singular_series
from screenbem.mesh.proximity import Point, cross, dot, minus, to_triangle, unit_normal
from screenbem.runtime.compiled import inlined, internal
from screenbem.runtime.views import clear

LANES = 16


@inlined
def corner(corners: Array, cell: int, index: int) -> Point:
    return corners[cell, index, 0], corners[cell, index, 1], corners[cell, index, 2]


@inlined
def unit(a: Point) -> Point:
    scale = 1 / math.sqrt(dot(a, a))
    return a[0] * scale, a[1] * scale, a[2] * scale


@inlined
def along_sides(corners: Array, cell: int, u: Any, v: Any) -> Any:
    """The point with λ₁ = u and λ₂ = v, from the first corner; u and v may be lanes."""
    origin = corner(corners, cell, 0)
    a, b = minus(corner(corners, cell, 1), origin), minus(corner(corners, cell, 2), origin)
    return u * a[0] + v * b[0], u * a[1] + v * b[1], u * a[2] + v * b[2]


@internal
def flatten(first: Point, second: Point) -> tuple[tuple[Point, Point, Point], Point]:
    """Axes in which the triangle (0, first, second) is (0, 0), (a, 0), (b, c); and (a, b, c)."""
    along = unit(first)
    across = unit(cross(cross(first, second), along))
    axes = along, across, cross(along, across)
    return axes, (dot(first, along), dot(second, along), dot(second, across))


@inlined
def in_axes(axes: tuple[Point, Point, Point], vector: Point) -> Point:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inlined
def _edge(x: float, y: float, z: float, dx: float, dy: float, r0: float, r1: float) -> Any:
    """Along the edge from (x, y) by (dx, dy), seen from height z: ∫ 1/r, r, r³ and r⁵.

    Also the edge's outward normal, and its offset along that normal.
    """
    length = math.sqrt(dx * dx + dy * dy)
    nx, ny = dy / length, -dx / length
    offset, s0 = x * nx + y * ny, y * nx - x * ny
    s1, square = s0 + length, offset * offset + z * z
    # r0 + r1 - length, without the cancellation beside the edge.
    detour = square / (r0 - s0) if s0 < 0 else r0 + s0
    detour += square / (r1 + s1) if s1 > 0 else r1 - s1
    inverse = log(1 + 2 * length / (detour + 1e-60 * length))
    end0, end1 = s0 * r0, s1 * r1
    first = (end1 - end0 + square * inverse) / 2
    end0, end1 = end0 * r0 * r0, end1 * r1 * r1
    third = (end1 - end0 + 3 * square * first) / 4
    fifth = (end1 * r1 * r1 - end0 * r0 * r0 + 5 * square * third) / 6
    return (inverse, first, third, fifth), nx, ny, offset


@inlined
def _edges(shape: Point, x: float, y: float, z: float) -> Any:
    """The three edges, the distances to the corners, and the unsigned solid angle."""
    a, b, c = shape
    p0, p1, p2 = (-x, -y, z), (a - x, -y, z), (b - x, c - y, z)
    r0, r1, r2 = math.sqrt(dot(p0, p0)), math.sqrt(dot(p1, p1)), math.sqrt(dot(p2, p2))
    edges = (
        _edge(p0[0], p0[1], z, a, 0.0, r0, r1),
        _edge(p1[0], p1[1], z, b - a, c, r1, r2),
        _edge(p2[0], p2[1], z, -b, -c, r2, r0),
    )
    # Van Oosterom and Strackee's formula.
    adjacent = r0 * r1 * r2 + dot(p0, p1) * r2 + dot(p1, p2) * r0 + dot(p2, p0) * r1
    return edges, (r0, r1, r2), 2 * angle(a * c * abs(z), adjacent)


@inlined
def _around(edges: Any, power: int, factor: int) -> float:
    """Σ over the edges of one integral times the normal's x (1), its y (2) or the offset (3)."""
    e0, e1, e2 = edges
    f0, f1, f2 = e0[1:][factor - 1], e1[1:][factor - 1], e2[1:][factor - 1]
    return f0 * e0[0][power] + f1 * e1[0][power] + f2 * e2[0][power]


@inlined
def _moments(shape: Point, x: float, y: float, total: float, mx: float, my: float) -> Point:
    """∫f, ∫λ₁f and ∫λ₂f, from ∫f and its first moments about (x, y)."""
    a, b, c = shape
    second = (y * total + my) / c
    return total, (x * total + mx - b * second) / a, second


@inlined
def _powers(shape: Point, x: float, y: float, z: float, edges: Any, solid: float) -> Any:
    inverse = _around(edges, 0, 3) - abs(z) * solid
    first = (z * z * inverse + _around(edges, 1, 3)) / 3
    third = (3 * z * z * first + _around(edges, 2, 3)) / 5
    return (
        _moments(shape, x, y, inverse, _around(edges, 1, 1), _around(edges, 1, 2)),
        _moments(shape, x, y, first, _around(edges, 2, 1) / 3, _around(edges, 2, 2) / 3),
        _moments(shape, x, y, third, _around(edges, 3, 1) / 5, _around(edges, 3, 2) / 5),
    )


@internal
def power_integrals(shape: Point, table: Array) -> None:
    """At `LANES` points at once: ∫ (1/r, r, r³) × (1, λ₁, λ₂) over a flattened triangle.

    `table` is flat, rows of `LANES`: the points' x, y and z, then room for the nine results.
    """
    for lane in range(LANES):
        x, y, z = table[lane], table[LANES + lane], table[2 * LANES + lane]
        edges, _, solid = _edges(shape, x, y, z)
        inverse, first, third = _powers(shape, x, y, z, edges, solid)
        for moment in range(3):
            table[(3 + moment) * LANES + lane] = inverse[moment]
            table[(6 + moment) * LANES + lane] = first[moment]
            table[(9 + moment) * LANES + lane] = third[moment]


@inlined
def _static_slopes(shape: Point, x: float, y: float, z: float, edges: Any, solid: float) -> Point:
    """The derivative in z of ∫ (1, λ₁, λ₂)/r. In the triangle's plane, the sides' mean."""
    signed = solid * ((z > 0) - (z < 0))
    return _moments(shape, x, y, -signed, z * _around(edges, 0, 1), z * _around(edges, 0, 2))


@internal
def slope_integrals(shape: Point, direction: Point, table: Array) -> None:
    """Like `power_integrals`, for their derivatives as the points move in a direction.

    Those with λ₁ and λ₂ are right only for the direction of the triangle's normal.
    """
    dx, dy, dz = direction
    for lane in range(LANES):
        x, y, z = table[lane], table[LANES + lane], table[2 * LANES + lane]
        edges, _, solid = _edges(shape, x, y, z)
        inverse, first, _ = _powers(shape, x, y, z, edges, solid)
        static = _static_slopes(shape, x, y, z, edges, solid)
        for moment in range(3):
            table[(3 + moment) * LANES + lane] = dz * static[moment]
            table[(6 + moment) * LANES + lane] = dz * z * inverse[moment]
            table[(9 + moment) * LANES + lane] = dz * z * 3 * first[moment]
        table[3 * LANES + lane] -= dx * _around(edges, 0, 1) + dy * _around(edges, 0, 2)
        table[6 * LANES + lane] -= dx * _around(edges, 1, 1) + dy * _around(edges, 1, 2)
        table[9 * LANES + lane] -= dx * _around(edges, 2, 1) + dy * _around(edges, 2, 2)


@internal
def singular_potential(shape: Point, point: Point, wavenumber: complex, result: Array) -> None:
    """∫ λ (1/r - k²r/2 + k⁴r³/24) and its gradient in the flattened axes, into (3 corners, 4).

    In the triangle's plane the normal derivative is the mean of its two sides.
    """
    (a, b, c), (x, y, z) = shape, point
    edges, distances, solid = _edges(shape, x, y, z)
    powers = _powers(shape, x, y, z, edges, solid)
    series = singular_series(wavenumber)
    slopes = ((0.0, 0.0), (1 / a, -b / (a * c)), (0.0, 1 / c))
    static = _static_slopes(shape, x, y, z, edges, solid)
    clear(result)
    for moment in range(3):
        gx, gy = slopes[moment]
        at_point = gx * x + gy * y if moment else 1.0
        lower = series[1] * powers[0][moment] + 3 * series[2] * powers[1][moment]
        result[moment, 3] = static[moment] + z * lower
        for term in range(3):
            result[moment, 0] += series[term] * powers[term][moment]
            result[moment, 1] += series[term] * powers[term][0] * gx
            result[moment, 2] += series[term] * powers[term][0] * gy
            power = 2 * term + 1
            for side in range(3):
                integrals, nx, ny, offset = edges[side]
                rise = (distances[(side + 1) % 3] ** power - distances[side] ** power) / power
                along = (at_point + offset * (gx * nx + gy * ny)) * integrals[term]
                along += (gy * nx - gx * ny) * rise
                result[moment, 1] -= series[term] * nx * along
                result[moment, 2] -= series[term] * ny * along
    for column in range(4):
        result[0, column] -= result[1, column] + result[2, column]


@internal
def distance_to(corners: Array, cell: int, point: Point) -> float:
    """The distance from a point to a triangle."""
    a, b, c = corner(corners, cell, 0), corner(corners, cell, 1), corner(corners, cell, 2)
    return to_triangle(point, a, b, c, unit_normal(a, b, c))
