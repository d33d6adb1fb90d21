"""Pairs of triangles too close for the common quadrature rule: each gets its own."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.closed_form import along_sides, corner, distance_to
from screenbem.integrals.elementary import phase
from screenbem.integrals.quadrature import RuleTable, rule_for, rule_table
from screenbem.integrals.singular import Scratch, add_singular_part, new_scratch, shared_corner
from screenbem.linalg.clusters import own_close_pairs
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.mesh.proximity import minus
from screenbem.runtime.compiled import compiled, inlined, internal
from screenbem.runtime.lanes import like, loader, sqrt, total
from screenbem.runtime.threads import in_parallel, slices
from screenbem.runtime.views import borrowed, clear

_LANES = 8
load = loader(_LANES)


class NearPairs(NamedTuple):
    """Means of 4πG over close pairs of triangles, each pair stored once."""

    reaches: Array  # (cells,) a pair is close within the larger of its two
    starts: Array  # (cells that are no images + 1,) each cell's range in the next two
    neighbors: Array  # the other cell
    pairs: Array  # where the pair's values are, the lower cell being the test cell
    totals: Array  # (pairs,) mean of the kernel
    moments: Array  # (pairs, 3, 3) mean of λₐ λᵦ times the kernel, or empty


def near_pairs(
    corners: Array, own: int, wavenumber: float, reach: float, error: float, with_moments: bool
) -> NearPairs:
    """Integrate, to the relative `error`, all pairs whose centroids are within `reach` radii.

    One cell of each pair is among the first `own`.
    """
    centres, radii = bounding_spheres(corners)
    starts, neighbors, pairs, cells = own_close_pairs(centres, reach * radii, own)
    totals = np.empty(len(cells), dtype=complex)
    moments = np.empty((len(cells) if with_moments else 0, 3, 3), dtype=complex)
    integrate_pairs(_integrate, corners, cells, wavenumber, error, (totals, moments))
    return NearPairs(reach * radii, starts, neighbors, pairs, totals, moments)


def integrate_pairs(
    kernel: Callable[..., None],
    corners: Array,
    cells: Array,
    wavenumber: float,
    error: float,
    results: tuple[Array, ...],
    *facts: Array,
) -> None:
    """Have `kernel` fill a row of the `results` for each pair; `facts` are of each cell."""
    centres, radii = bounding_spheres(corners)
    rules = rule_table(wavenumber * radii.max(), error)
    shared = corners, centres, radii, measures(corners), *facts, rules, wavenumber, error

    def integrate(part: slice) -> None:
        kernel(*shared, new_scratch(), cells[part], *(result[part] for result in results))

    in_parallel(integrate, slices(len(cells), min(4096, len(cells) // 16 + 64)), "close pairs")


def cells_of_pairs(near: NearPairs) -> Array:
    """The lower and the higher cell of each, (pairs, 2)."""
    owners = np.repeat(np.arange(len(near.starts) - 1), np.diff(near.starts))
    lower = owners <= near.neighbors
    cells = np.empty((len(near.totals), 2), dtype=np.int64)
    cells[near.pairs[lower]] = np.column_stack([owners[lower], near.neighbors[lower]])
    return cells


@compiled
def _integrate(
    corners: Array,
    centres: Array,
    radii: Array,
    areas: Array,
    rules: RuleTable,
    wavenumber: float,
    error: float,
    scratch: Scratch,
    cells: Array,
    totals: Array,
    moments: Array,
) -> None:
    corners, centres, radii, rules = borrowed((corners, centres, radii, rules))
    means, singular = np.empty((3, 3), dtype=np.complex128), np.empty((3, 3))
    for pair in range(len(cells)):
        test, trial = cells[pair, 0], cells[pair, 1]
        test_rule, trial_rule, split = rules_for_pair(corners, centres, radii, rules, test, trial)
        clear(singular)
        if split:
            add_singular_part(corners, test, trial, None, wavenumber, 10 * error, scratch, singular)
        _by_rules(corners, test, trial, rules, test_rule, trial_rule, wavenumber, split, means)
        whole, scale = 0j, 1 / (areas[test] * areas[trial])
        for a in range(3):
            for b in range(3):
                mean = means[a, b] + singular[a, b] * scale
                whole += mean
                if len(moments):
                    moments[pair, a, b] = mean
        totals[pair] = whole


@inlined
def rules_for_pair(
    corners: Array, centres: Array, radii: Array, rules: RuleTable, test: int, trial: int
) -> tuple[int, int, bool]:
    """The rule on each cell, and whether the kernel's singular part must be taken out first."""
    if shared_corner(corners, test, trial)[0] < 0:
        test_rule = _rule_for(corners, centres, radii, rules, test, trial)
        trial_rule = _rule_for(corners, centres, radii, rules, trial, test)
        if max(test_rule, trial_rule) <= rules.last_plain:
            return test_rule, trial_rule, False
    return rules.for_remainder, rules.for_remainder, True


@inlined
def _rule_for(
    corners: Array, centres: Array, radii: Array, rules: RuleTable, cell: int, other: int
) -> int:
    """The least rule on `cell` for poles on `other`; past the last if there is none."""
    centre = centres[cell, 0], centres[cell, 1], centres[cell, 2]
    return rule_for(rules, distance_to(corners, other, centre) / radii[cell])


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
    out: Array,
) -> None:
    """Means of λₐ λᵦ exp(ikr)/r; with `remainder`, less the singular part of the kernel."""
    points, hats, frequency = rules.points, rules.hats, wavenumber / (2 * math.pi)
    one, half, quartic = 1.0, 0.0, 0.0
    if remainder:
        one, half, quartic = 0.0, wavenumber**2 / 2, wavenumber**4 / 24
    apart = minus(corner(corners, trial, 0), corner(corners, test, 0))
    clear(out)
    for start in range(0, rules.counts[trial_rule], _LANES):
        u, v = load(points, (trial_rule, 1, start)), load(points, (trial_rule, 2, start))
        yx, yy, yz = along_sides(corners, trial, u, v)
        c0 = c1 = c2 = s0 = s1 = s2 = like(0.0, u)
        for p in range(rules.counts[test_rule]):
            at = along_sides(corners, test, points[test_rule, 1, p], points[test_rule, 2, p])
            x, y, z = yx + (apart[0] - at[0]), yy + (apart[1] - at[1]), yz + (apart[2] - at[2])
            square = x * x + y * y + z * z + 1e-200
            r = sqrt(square)
            versine, sine = phase(frequency * r)
            inverse = 1.0 / r
            c, s = (one - versine + square * (half - quartic * square)) * inverse, sine * inverse
            w0, w1, w2 = hats[test_rule, 0, p], hats[test_rule, 1, p], hats[test_rule, 2, p]
            c0, c1, c2 = c0 + w0 * c, c1 + w1 * c, c2 + w2 * c
            s0, s1, s2 = s0 + w0 * s, s1 + w1 * s, s2 + w2 * s
        for b in range(3):
            weights = load(hats, (trial_rule, b, start))
            out[0, b] += complex(total(weights * c0), total(weights * s0))
            out[1, b] += complex(total(weights * c1), total(weights * s1))
            out[2, b] += complex(total(weights * c2), total(weights * s2))
