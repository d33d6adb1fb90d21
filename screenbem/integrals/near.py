"""Pairs of triangles too close for the common quadrature rule: each gets its own."""

import math
from typing import NamedTuple

import numpy as np
from numba import carray

from screenbem.arrays import Array
from screenbem.integrals.closed_form import Vector, corner, distance_to, minus
from screenbem.integrals.quadrature import RuleTable, rule_for, rule_table
from screenbem.integrals.simd import phase, stack
from screenbem.integrals.singular import add_singular_part, shared_corner
from screenbem.linalg.clusters import close_pairs
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.compiled import compiled, inlined, vectorised
from screenbem.runtime.threads import in_parallel, slices

_LANES = 8
_SUMS, _POINTS = 6 * _LANES, 3 * _LANES


class NearPairs(NamedTuple):
    """Means of 4πG over close pairs of triangles, each pair stored once."""

    starts: Array  # (cells + 1,) each cell's range in the next two
    neighbors: Array  # the other cell
    pairs: Array  # where the pair's values are, the lower cell being the test cell
    totals: Array  # (pairs,) mean of the kernel
    moments: Array  # (pairs, 3, 3) mean of λₐ λᵦ times the kernel, or empty


def near_pairs(
    corners: Array, wavenumber: float, reach: float, error: float, with_moments: bool
) -> NearPairs:
    """Integrate, to the relative `error`, all pairs whose centroids are within `reach` radii."""
    centres, radii = bounding_spheres(corners)
    starts, neighbors, pairs, cells = close_pairs(centres, reach * radii)
    rules = rule_table(wavenumber * radii.max(), error)
    totals = np.empty(len(cells), dtype=complex)
    moments = np.empty((len(cells) if with_moments else 0, 3, 3), dtype=complex)
    geometry = corners, centres, radii, measures(corners)
    in_parallel(
        lambda part: _integrate(
            *geometry, rules, wavenumber, error, cells[part], totals[part], moments[part]
        ),
        slices(len(cells), min(4096, len(cells) // 16 + 64)),
        "close pairs",
    )
    return NearPairs(starts, neighbors, pairs, totals, moments)


@compiled
def _integrate(
    corners: Array,
    centres: Array,
    radii: Array,
    areas: Array,
    rules: RuleTable,
    wavenumber: float,
    error: float,
    cells: Array,
    totals: Array,
    moments: Array,
) -> None:
    means, singular = np.empty((3, 3), dtype=np.complex128), np.empty((3, 3))
    for pair in range(len(cells)):
        test, trial = np.int64(cells[pair, 0]), np.int64(cells[pair, 1])
        test_rule = trial_rule = len(rules.counts)
        if shared_corner(corners, test, trial)[0] < 0:
            test_rule = _rule_for(corners, centres, radii, rules, test, trial)
            trial_rule = _rule_for(corners, centres, radii, rules, trial, test)
        split = max(test_rule, trial_rule) > rules.last_plain
        singular[:] = 0.0
        if split:
            test_rule = trial_rule = rules.for_remainder
            add_singular_part(corners, test, trial, wavenumber, 3 * error, singular)
        _by_rules(corners, test, trial, rules, test_rule, trial_rule, wavenumber, split, means)
        total, scale = 0j, 1 / (areas[test] * areas[trial])
        for a in range(3):
            for b in range(3):
                mean = means[a, b] + singular[a, b] * scale
                total += mean
                if len(moments):
                    moments[pair, a, b] = mean
        totals[pair] = total


@compiled
def _rule_for(
    corners: Array, centres: Array, radii: Array, rules: RuleTable, cell: int, other: int
) -> int:
    """The least rule on `cell` for poles on `other`; past the last if there is none."""
    centre = centres[cell, 0], centres[cell, 1], centres[cell, 2]
    return rule_for(rules, distance_to(corners, other, centre) / radii[cell])


@vectorised
def _by_rules(
    corners: Array,
    test: int,
    trial: int,
    rules: RuleTable,
    test_rule: int,
    trial_rule: int,
    wavenumber: float,
    remainder: bool,
    out: Array,
) -> None:
    """Means of λₐ λᵦ exp(ikr)/r; with `remainder`, less the singular part of the kernel."""
    points, hats = rules.points, rules.hats
    ys = carray(stack(0.0, _POINTS), (3, _LANES))
    sums = carray(stack(0.0, _SUMS), (6, _LANES))
    frequency = wavenumber / (2 * math.pi)
    one, half, quartic = (
        (0.0, wavenumber**2 / 2, wavenumber**4 / 24) if remainder else (1.0, 0.0, 0.0)
    )
    out[:] = 0.0
    for start in range(0, rules.counts[trial_rule], _LANES):
        for axis in range(3):
            origin = corners[test, 0, axis]
            a, b = corners[trial, 0, axis] - origin, corners[trial, 1, axis] - origin
            c = corners[trial, 2, axis] - origin
            for lane in range(_LANES):
                at = np.uintp(start + lane)
                ys[axis, lane] = a + (b - a) * points[trial_rule, 1, at]
                ys[axis, lane] += (c - a) * points[trial_rule, 2, at]
        sums[:] = 0.0
        for p in range(rules.counts[test_rule]):
            u, v = points[test_rule, 1, p], points[test_rule, 2, p]
            x, y, z = _offset(corners, test, u, v)
            w0, w1, w2 = hats[test_rule, 0, p], hats[test_rule, 1, p], hats[test_rule, 2, p]
            for lane in range(_LANES):
                square = (ys[0, lane] - x) ** 2 + (ys[1, lane] - y) ** 2 + (ys[2, lane] - z) ** 2
                r = math.sqrt(square + 1e-200)
                versine, sine = phase(frequency * r)
                inverse = 1 / r
                real = (one + versine + square * (half - quartic * square)) * inverse
                imaginary = sine * inverse
                sums[0, lane] += w0 * real
                sums[1, lane] += w1 * real
                sums[2, lane] += w2 * real
                sums[3, lane] += w0 * imaginary
                sums[4, lane] += w1 * imaginary
                sums[5, lane] += w2 * imaginary
        for a in range(3):
            for b in range(3):
                real = imaginary = 0.0
                for lane in range(_LANES):
                    weight = hats[trial_rule, b, np.uintp(start + lane)]
                    real += weight * sums[a, lane]
                    imaginary += weight * sums[3 + a, lane]
                out[a, b] += complex(real, imaginary)


@inlined
def _offset(corners: Array, cell: int, u: float, v: float) -> Vector:
    """The point with λ₁ = u and λ₂ = v, from the first corner."""
    origin = corner(corners, cell, 0)
    a, b = minus(corner(corners, cell, 1), origin), minus(corner(corners, cell, 2), origin)
    return u * a[0] + v * b[0], u * a[1] + v * b[1], u * a[2] + v * b[2]
