"""The double layer between close triangles: the kernel's slope along the trial cell's normal."""

import math

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.closed_form import along_sides, corner
from screenbem.integrals.elementary import phase
from screenbem.integrals.near import NearPairs, cells_of_pairs, integrate_pairs, rules_for_pair
from screenbem.integrals.quadrature import RuleTable
from screenbem.integrals.singular import Scratch, add_singular_part
from screenbem.mesh.geometry import normals
from screenbem.mesh.proximity import Point, dot, minus, point
from screenbem.runtime.compiled import compiled, internal
from screenbem.runtime.lanes import like, loader, sqrt, total
from screenbem.runtime.views import borrowed, clear

_LANES = 8
load = loader(_LANES)


def near_slopes(
    corners: Array, near: NearPairs, has_flux: Array, wavenumber: float, error: float
) -> NearPairs:
    """The same pairs, with `moments` (pairs, 2, 3) that are means of λ 4π ∂G/∂n.

    λ and n are those of the higher cell, and then of the lower; the other must have a flux.
    """
    cells = cells_of_pairs(near)
    moments = np.zeros((len(cells), 2, 3), dtype=complex)
    integrate_pairs(
        _integrate, corners, cells, wavenumber, error, (moments,), normals(corners), has_flux
    )
    return near._replace(moments=moments)


@compiled
def _integrate(
    corners: Array,
    centres: Array,
    radii: Array,
    areas: Array,
    facing: Array,
    has_flux: Array,
    rules: RuleTable,
    wavenumber: float,
    error: float,
    scratch: Scratch,
    cells: Array,
    moments: Array,
) -> None:
    corners, centres, radii, rules = borrowed((corners, centres, radii, rules))
    singular = np.empty((3, 3))
    for index in range(2 * len(cells)):
        pair, turn = divmod(index, 2)
        test, trial, out = cells[pair, turn], cells[pair, 1 - turn], moments[pair, turn]
        normal, height = point(facing, trial), 0.0
        for a in range(3):
            apart = minus(corner(corners, test, a), corner(corners, trial, 0))
            height = max(height, abs(dot(apart, normal)))
        # The kernel vanishes within a plane.
        if not has_flux[test] or height < 1e-10 * min(radii[test], radii[trial]):
            continue
        test_rule, trial_rule, split = rules_for_pair(corners, centres, radii, rules, test, trial)
        _by_rules(
            corners, test, trial, normal, rules, test_rule, trial_rule, wavenumber, split, out
        )
        if split:
            clear(singular)
            add_singular_part(
                corners, test, trial, normal, wavenumber, 10 * error, scratch, singular
            )
            for b in range(3):
                whole = singular[0, b] + singular[1, b] + singular[2, b]
                out[b] += whole / (areas[test] * areas[trial])


@internal
def _by_rules(
    corners: Array,
    test: int,
    trial: int,
    normal: Point,
    rules: RuleTable,
    test_rule: int,
    trial_rule: int,
    wavenumber: float,
    remainder: bool,
    out: Array,
) -> None:
    """Add the means of λ (1 - ikr) exp(ikr) height/r³; with `remainder`, less the singular part."""
    points, hats, frequency = rules.points, rules.hats, wavenumber / (2 * math.pi)
    one, half, quartic = 1.0, 0.0, 0.0
    if remainder:
        one, half, quartic = 0.0, wavenumber**2 / 2, wavenumber**4 / 8
    apart = minus(corner(corners, test, 0), corner(corners, trial, 0))
    for start in range(0, rules.counts[trial_rule], _LANES):
        u, v = load(points, (trial_rule, 1, start)), load(points, (trial_rule, 2, start))
        yx, yy, yz = along_sides(corners, trial, u, v)
        real = imag = like(0.0, u)
        for p in range(rules.counts[test_rule]):
            at = along_sides(corners, test, points[test_rule, 1, p], points[test_rule, 2, p])
            at = at[0] + apart[0], at[1] + apart[1], at[2] + apart[2]
            x, y, z = at[0] - yx, at[1] - yy, at[2] - yz
            square = x * x + y * y + z * z + 1e-200
            r = sqrt(square)
            versine, sine = phase(frequency * r)
            weight = hats[test_rule, 0, p] + hats[test_rule, 1, p] + hats[test_rule, 2, p]
            slope, turn = weight * dot(at, normal) / (square * r), wavenumber * r
            real += slope * (one - versine + turn * sine - square * (half - quartic * square))
            imag += slope * (sine - turn * (1.0 - versine))
        for b in range(3):
            weights = load(hats, (trial_rule, b, start))
            out[b] += complex(total(weights * real), total(weights * imag))
