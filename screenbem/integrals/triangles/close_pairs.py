"""Pairs of triangles too close for the common quadrature rule: each gets its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.green import Series, no_series, singular_series
from screenbem.integrals.quadrature import RuleTable, rule_for, rule_table
from screenbem.integrals.triangles.closed_form import along_sides, corner, distance_to
from screenbem.integrals.triangles.singular import new_scratch, shared_corner
from screenbem.mesh.proximity import Point, dot, minus, unit_normal
from screenbem.runtime.compiled import inlined, internal
from screenbem.runtime.lanes import Vector, loader
from screenbem.runtime.threads import in_parallel, slices

LANES = 8
load = loader(LANES)


class Triangles(NamedTuple):
    corners: Array  # (cells, 3, 3)
    centres: Array
    radii: Array
    areas: Array


class ClosePairs(NamedTuple):
    """Means of 4π times a kernel over close pairs of triangles, each pair stored once."""

    reaches: Array  # (cells,) a pair is close within the larger of its two
    starts: Array  # (cells that are no images + 1,) each cell's range in the next two
    neighbors: Array  # the other cell
    pairs: Array  # where the pair's values are, the lower cell being the test cell
    totals: Array  # (pairs,) the mean of 4πG
    moments: Array  # (pairs, ...) the means between local functions, or empty

    def cells(self) -> Array:
        """The lower and the higher cell of each pair, (pairs, 2)."""
        owners = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        lower = owners <= self.neighbors
        cells = np.empty((len(self.totals), 2), dtype=np.int64)
        cells[self.pairs[lower]] = np.column_stack([owners[lower], self.neighbors[lower]])
        return cells


class PairRules(NamedTuple):
    """How one pair is integrated."""

    test: int  # the test cell's rule, as a row of the `RuleTable`
    trial: int
    is_singular: bool  # whether the kernel's singular part is integrated apart, in closed form
    series: Series  # that part, or zeros


def integrate_pairs(
    kernel: Callable[..., None],
    triangles: Triangles,
    wavenumber: complex,
    error: float,
    pairs: Array,
    results: tuple[Array, ...],
    *facts: Array,
) -> None:
    """Have `kernel` fill a row of the `results` for each pair, to the relative `error`.

    `facts` are further arguments of the kernel.
    """
    rules = rule_table(abs(wavenumber) * triangles.radii.max(), error)
    shared = triangles, *facts, rules, wavenumber, error

    def integrate(part: slice) -> None:
        kernel(*shared, new_scratch(), pairs[part], *(result[part] for result in results))

    in_parallel(integrate, tasks_of(pairs), "close pairs")


def tasks_of(pairs: Array) -> list[slice]:
    """The pairs in shares that are short, and many enough for all threads."""
    return slices(len(pairs), min(4096, len(pairs) // 16 + 256))


@inlined
def rules_for_pair(
    triangles: Triangles, rules: RuleTable, wavenumber: complex, test: int, trial: int
) -> PairRules:
    if shared_corner(triangles.corners, test, trial)[0] < 0:
        test_rule = _rule_for(triangles, rules, test, trial)
        trial_rule = _rule_for(triangles, rules, trial, test)
        if max(test_rule, trial_rule) <= rules.last_plain:
            return PairRules(test_rule, trial_rule, False, no_series(wavenumber))
    return PairRules(rules.for_remainder, rules.for_remainder, True, singular_series(wavenumber))


@inlined
def _rule_for(triangles: Triangles, rules: RuleTable, cell: int, other: int) -> int:
    """The least rule on `cell` for poles on `other`; past the last if there is none."""
    corners, centres, radii, _ = triangles
    centre = centres[cell, 0], centres[cell, 1], centres[cell, 2]
    return rule_for(rules, distance_to(corners, other, centre) / radii[cell])


@inlined
def trial_points(
    corners: Array, test: int, trial: int, rules: RuleTable, rule: int, start: int
) -> tuple[Vector, Vector, Vector]:
    """The trial cell's quadrature points from `start` on, from the test cell's first corner."""
    apart = minus(corner(corners, trial, 0), corner(corners, test, 0))
    u, v = load(rules.points, (rule, 1, start)), load(rules.points, (rule, 2, start))
    x, y, z = along_sides(corners, trial, u, v)
    return x + apart[0], y + apart[1], z + apart[2]


@inlined
def test_point(corners: Array, test: int, rules: RuleTable, rule: int, p: int) -> Point:
    """One quadrature point of the test cell, seen from its first corner."""
    return along_sides(corners, test, rules.points[rule, 1, p], rules.points[rule, 2, p])


@internal
def in_one_plane(triangles: Triangles, test: int, trial: int) -> bool:
    """Whether two cells share a plane. The kernels that couple two bases vanish there."""
    corners, radii = triangles.corners, triangles.radii
    origin, height = corner(corners, trial, 0), 0.0
    normal = unit_normal(origin, corner(corners, trial, 1), corner(corners, trial, 2))
    for a in range(3):
        height = max(height, abs(dot(minus(corner(corners, test, a), origin), normal)))
    return height < 1e-10 * min(radii[test], radii[trial])
