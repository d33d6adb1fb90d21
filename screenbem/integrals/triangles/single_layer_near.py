"""The kernel G between close triangles: its singular series, and the smooth rest.

The series is 1/r - k²r/2 + k⁴r³/24. Its three integrals take nearly all the work, and are the same
at each frequency.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.green import green_less, singular_series
from screenbem.integrals.quadrature import RuleTable, rule_table
from screenbem.integrals.triangles.close_pairs import (
    LANES,
    ClosePairs,
    PairRules,
    Triangles,
    load,
    rules_for_pair,
    tasks_of,
    test_point,
    trial_points,
)
from screenbem.integrals.triangles.singular import Scratch, new_scratch, singular_powers
from screenbem.linalg.clusters import own_close_pairs
from screenbem.runtime.compiled import compiled, internal
from screenbem.runtime.lanes import like, sqrt, total
from screenbem.runtime.memo import Memo
from screenbem.runtime.threads import in_parallel
from screenbem.runtime.views import borrowed, clear


def close_pairs(
    triangles: Triangles,
    memo: Memo,
    wavenumber: complex,
    error: float,
    reach: float,
    own: int,
    with_moments: bool,
) -> ClosePairs:
    """Find and integrate all pairs whose centroids are within `reach` radii.

    One cell of each pair is among the first `own`. The moments (pairs, 3, 3) are of λₐ λᵦ 4πG.
    """
    reaches = reach * triangles.radii
    rules = rule_table(abs(wavenumber) * triangles.radii.max(), error)
    starts, neighbors, pairs, cells = memo(
        ("close pairs", reach), lambda: own_close_pairs(triangles.centres, reaches, own)
    )
    totals, tasks = np.empty(len(cells), dtype=complex), tasks_of(cells)
    moments = np.empty((len(cells), 3 * with_moments, 3), dtype=complex)

    def powers_of(part: slice) -> Array:
        return _powers(triangles, rules, error, new_scratch(), cells[part])

    def all_powers() -> Array:
        return np.concatenate(in_parallel(powers_of, tasks, "close pairs"))

    kept = memo(("powers", reach, error, rules.for_wave), all_powers) if memo.size else None

    def integrate(part: slice) -> None:
        powers = powers_of(part) if kept is None else kept[part]
        _sum_up(triangles, rules, wavenumber, cells[part], powers, totals[part], moments[part])

    in_parallel(integrate, tasks, "close pairs")
    return ClosePairs(reaches, starts, neighbors, pairs, totals, moments)


@compiled
def _powers(
    triangles: Triangles, rules: RuleTable, error: float, scratch: Scratch, cells: Array
) -> Array:
    """The means of (1/r, r, r³) λₐ λᵦ, (pairs, 3, 3, 3)."""
    triangles, rules = borrowed((triangles, rules))
    corners, areas = triangles.corners, triangles.areas
    powers = np.empty((len(cells), 3, 3, 3))
    for pair in range(len(cells)):
        test, trial, out = cells[pair, 0], cells[pair, 1], powers[pair]
        chosen = rules_for_pair(triangles, rules, 0.0, test, trial)
        if chosen.is_singular:
            scale = 1 / (areas[test] * areas[trial])
            singular_powers(corners, test, trial, None, 10 * error, scale, scratch, out)
        else:
            _powers_by_rules(corners, test, trial, rules, chosen, out)
    return powers


@internal
def _powers_by_rules(
    corners: Array, test: int, trial: int, rules: RuleTable, chosen: PairRules, out: Array
) -> None:
    hats = rules.hats
    clear(out)
    for start in range(0, rules.counts[chosen.trial], LANES):
        yx, yy, yz = trial_points(corners, test, trial, rules, chosen.trial, start)
        a0 = a1 = a2 = b0 = b1 = b2 = c0 = c1 = c2 = like(0.0, yx)
        for p in range(rules.counts[chosen.test]):
            at = test_point(corners, test, rules, chosen.test, p)
            x, y, z = at[0] - yx, at[1] - yy, at[2] - yz
            square = x * x + y * y + z * z
            r = sqrt(square)
            inverse, cube = 1.0 / r, r * square
            w0, w1, w2 = hats[chosen.test, 0, p], hats[chosen.test, 1, p], hats[chosen.test, 2, p]
            a0, a1, a2 = a0 + w0 * inverse, a1 + w1 * inverse, a2 + w2 * inverse
            b0, b1, b2 = b0 + w0 * r, b1 + w1 * r, b2 + w2 * r
            c0, c1, c2 = c0 + w0 * cube, c1 + w1 * cube, c2 + w2 * cube
        for index, sums in enumerate((a0, a1, a2, b0, b1, b2, c0, c1, c2)):
            for b in range(3):
                out[index // 3, index % 3, b] += total(load(hats, (chosen.trial, b, start)) * sums)


@compiled
def _sum_up(
    triangles: Triangles,
    rules: RuleTable,
    wavenumber: complex,
    cells: Array,
    powers: Array,
    totals: Array,
    moments: Array,
) -> None:
    triangles, rules = borrowed((triangles, rules))
    series, means = singular_series(wavenumber), np.empty((3, 3), dtype=np.complex128)
    for pair in range(len(cells)):
        _rest(triangles.corners, cells[pair, 0], cells[pair, 1], rules, wavenumber, means)
        whole = 0j
        for a in range(3):
            for b in range(3):
                mean = means[a, b]
                for term in range(3):
                    mean += series[term] * powers[pair, term, a, b]
                whole += mean
                if moments.shape[1]:
                    moments[pair, a, b] = mean
        totals[pair] = whole


@internal
def _rest(corners: Array, test: int, trial: int, rules: RuleTable, k: complex, out: Array) -> None:
    """The means of λₐ λᵦ 4πG, less the series."""
    hats, rule, series = rules.hats, rules.for_remainder, singular_series(k)
    clear(out)
    for start in range(0, rules.counts[rule], LANES):
        yx, yy, yz = trial_points(corners, test, trial, rules, rule, start)
        c0 = c1 = c2 = s0 = s1 = s2 = like(0.0, yx)
        for p in range(rules.counts[rule]):
            at = test_point(corners, test, rules, rule, p)
            x, y, z = at[0] - yx, at[1] - yy, at[2] - yz
            c, s, _, _ = green_less(x * x + y * y + z * z + 1e-200, k, series)
            w0, w1, w2 = hats[rule, 0, p], hats[rule, 1, p], hats[rule, 2, p]
            c0, c1, c2 = c0 + w0 * c, c1 + w1 * c, c2 + w2 * c
            s0, s1, s2 = s0 + w0 * s, s1 + w1 * s, s2 + w2 * s
        for b in range(3):
            weights = load(hats, (rule, b, start))
            out[0, b] += complex(total(weights * c0), total(weights * s0))
            out[1, b] += complex(total(weights * c1), total(weights * s1))
            out[2, b] += complex(total(weights * c2), total(weights * s2))
