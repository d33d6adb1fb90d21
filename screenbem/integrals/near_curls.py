"""The magnetic-field operator between close triangles.

For currents x - p and y - q its integrand is (p - q)·((x - p) × ∇G). So two vectors serve all nine
pairs of currents: the integrals of ∇G and of x × ∇G, which is also that of y × ∇G.
"""

import math

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.closed_form import along_sides, corner
from screenbem.integrals.elementary import phase
from screenbem.integrals.near import NearPairs, cells_of_pairs, integrate_pairs, rules_for_pair
from screenbem.integrals.quadrature import RuleTable
from screenbem.integrals.singular import Scratch, arrangement, outer_integral
from screenbem.mesh.proximity import Point, cross, dot, minus, unit_normal
from screenbem.runtime.compiled import compiled, inlined, internal
from screenbem.runtime.lanes import like, loader, sqrt, total
from screenbem.runtime.views import borrowed, clear

_LANES = 8
load = loader(_LANES)


def near_curls(
    corners: Array, near: NearPairs, is_coated: Array, wavenumber: float, error: float
) -> NearPairs:
    """The same pairs, with `moments` (pairs, 3, 3) that are means of (x - p)·(4π∇G × (y - q)).

    p and q are the corners of the lower and of the higher cell, the last first. One of the two
    cells must be coated.
    """
    cells = cells_of_pairs(near)
    moments = np.zeros((len(cells), 3, 3), dtype=complex)
    integrate_pairs(_integrate, corners, cells, wavenumber, error, (moments,), is_coated)
    return near._replace(moments=moments)


@compiled
def _integrate(
    corners: Array,
    centres: Array,
    radii: Array,
    areas: Array,
    is_coated: Array,
    rules: RuleTable,
    wavenumber: float,
    error: float,
    scratch: Scratch,
    cells: Array,
    moments: Array,
) -> None:
    corners, centres, radii, rules = borrowed((corners, centres, radii, rules))
    # The means of ∇G and of x × ∇G, with x from the test cell's first corner; real and imaginary.
    sums = np.empty((2, 2, 3))
    for pair in range(len(cells)):
        test, trial = cells[pair, 0], cells[pair, 1]
        if not (is_coated[test] or is_coated[trial]) or _in_one_plane(corners, radii, test, trial):
            continue
        clear(sums)
        test_rule, trial_rule, split = rules_for_pair(corners, centres, radii, rules, test, trial)
        _by_rules(corners, test, trial, rules, test_rule, trial_rule, wavenumber, split, sums)
        if split:
            scale = 1 / (areas[test] * areas[trial])
            _add_singular_part(corners, test, trial, wavenumber, 10 * error, scale, scratch, sums)
        origin = corner(corners, test, 0)
        for a in range(3):
            for b in range(3):
                p = minus(corner(corners, test, 2 - a), origin)
                q = minus(corner(corners, trial, 2 - b), origin)
                apart, around = minus(p, q), cross(q, p)
                for axis in range(3):
                    slope = complex(sums[0, 0, axis], sums[1, 0, axis])
                    turn = complex(sums[0, 1, axis], sums[1, 1, axis])
                    moments[pair, a, b] += apart[axis] * turn + around[axis] * slope


@internal
def _in_one_plane(corners: Array, radii: Array, test: int, trial: int) -> bool:
    """There the integrand vanishes."""
    origin, height = corner(corners, trial, 0), 0.0
    normal = unit_normal(origin, corner(corners, trial, 1), corner(corners, trial, 2))
    for a in range(3):
        height = max(height, abs(dot(minus(corner(corners, test, a), origin), normal)))
    return height < 1e-10 * min(radii[test], radii[trial])


@inlined
def _add(sums: Array, part: int, row: int, factor: float, vector: Point) -> None:
    for axis in range(3):
        sums[part, row, axis] += factor * vector[axis]


@internal
def _add_singular_part(
    corners: Array,
    test: int,
    trial: int,
    wavenumber: float,
    error: float,
    scale: float,
    scratch: Scratch,
    sums: Array,
) -> None:
    """Add `scale` times the two integrals for the kernel 1/r - k²r/2 + k⁴r³/24."""
    start, trial_start, test_is_outer, trial_is_outer = arrangement(corners, test, trial)
    touching, powers = test_is_outer and trial_is_outer, scratch.powers[0]
    series = (1.0, -(wavenumber**2) / 2, wavenumber**4 / 24)
    for turn in range(1 - test_is_outer, 1 + trial_is_outer):
        outer, inner = (test, start), (trial, trial_start)
        if turn:
            outer, inner = inner, outer
        apex = corner(corners, outer[0], outer[1])
        for axis in range(3):
            unit = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
            outer_integral(corners, outer, inner, touching, unit, error, scratch, powers)
            for a in range(3):
                lever = minus(corner(corners, outer[0], (outer[1] + a) % 3), apex)
                if a == 0:
                    lever = minus(apex, corner(corners, test, 0))
                moment = 0.0
                for term in range(3):
                    divisor = 2 + 2 * term + (a > 0) if touching else 1
                    moment += series[term] * powers[term, a, 0] / divisor
                # To move the trial point one way is to move the test point the other.
                moment *= scale * (1 - 2 * turn)
                _add(sums, 0, 0, moment * (a == 0), unit)
                _add(sums, 0, 1, moment, cross(lever, unit))


@internal
def _by_rules(
    corners: Array,
    test: int,
    trial: int,
    rules: RuleTable,
    test_rule: int,
    trial_rule: int,
    wavenumber: float,
    remainder: bool,
    sums: Array,
) -> None:
    """Add the two means; with `remainder`, less their singular parts."""
    points, hats, frequency = rules.points, rules.hats, wavenumber / (2 * math.pi)
    one, half, quartic = 1.0, 0.0, 0.0
    if remainder:
        one, half, quartic = 0.0, wavenumber**2 / 2, wavenumber**4 / 8
    apart = minus(corner(corners, trial, 0), corner(corners, test, 0))
    for start in range(0, rules.counts[trial_rule], _LANES):
        u, v = load(points, (trial_rule, 1, start)), load(points, (trial_rule, 2, start))
        yx, yy, yz = along_sides(corners, trial, u, v)
        yx, yy, yz = yx + apart[0], yy + apart[1], yz + apart[2]
        cx = cy = cz = sx = sy = sz = like(0.0, u)
        for p in range(rules.counts[test_rule]):
            at = along_sides(corners, test, points[test_rule, 1, p], points[test_rule, 2, p])
            x, y, z = at[0] - yx, at[1] - yy, at[2] - yz
            square = x * x + y * y + z * z + 1e-200
            r = sqrt(square)
            versine, sine = phase(frequency * r)
            weight = hats[test_rule, 0, p] + hats[test_rule, 1, p] + hats[test_rule, 2, p]
            size, turn = -weight / (square * r), wavenumber * r
            real = size * (one - versine + turn * sine - square * (half - quartic * square))
            imag = size * (sine - turn * (1.0 - versine))
            cx, cy, cz = cx + real * x, cy + real * y, cz + real * z
            sx, sy, sz = sx + imag * x, sy + imag * y, sz + imag * z
        w = load(hats, (trial_rule, 0, start)) + load(hats, (trial_rule, 1, start))
        w = w + load(hats, (trial_rule, 2, start))
        for part, (gx, gy, gz) in enumerate(((cx, cy, cz), (sx, sy, sz))):
            gx, gy, gz = w * gx, w * gy, w * gz
            _add(sums, part, 0, 1.0, (total(gx), total(gy), total(gz)))
            turned = total(yy * gz - yz * gy), total(yz * gx - yx * gz), total(yx * gy - yy * gx)
            _add(sums, part, 1, 1.0, turned)
