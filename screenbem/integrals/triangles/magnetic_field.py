"""The kernel ∇G× between triangles, for the term ∬ j·(∇G × m′).

Each Rao-Wilton-Glisson function is a multiple of x - p, where p is a corner of its cell.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.dof_map import by_cell
from screenbem.integrals.green import Series, green_less
from screenbem.integrals.quadrature import RuleTable
from screenbem.integrals.terms import Coupling
from screenbem.integrals.triangles import close_pairs
from screenbem.integrals.triangles.close_pairs import (
    PairRules,
    Triangles,
    in_one_plane,
    integrate_pairs,
    rules_for_pair,
    test_point,
    trial_points,
)
from screenbem.integrals.triangles.closed_form import corner
from screenbem.integrals.triangles.double_loop import (
    Entries,
    LocalFunctions,
    Tiles,
    double_loop,
    gather_columns,
    insert_symmetric,
    load,
    weigh_means,
)
from screenbem.integrals.triangles.singular import Scratch, arrangement, outer_integral
from screenbem.integrals.triangles.smoothing import smoothed_slope
from screenbem.linalg.entries import supplies_entries
from screenbem.mesh.proximity import Point, cross, minus
from screenbem.runtime.compiled import compiled, inlined, internal, vectorised
from screenbem.runtime.lanes import Vector, like, store, total
from screenbem.runtime.views import borrowed, clear
from screenbem.spaces.static import OUTFLOW

_Triple = tuple[Vector, Vector, Vector]
_Moments = tuple[Vector, _Triple, _Triple, _Triple]


class MagneticFieldEntries(NamedTuple):
    """Its class tells compiled code which kernel the entries are of."""

    entries: Entries


def local_functions(term: Coupling, triangles: Triangles) -> LocalFunctions:
    """In place of c, each function's corner p from the cell's centre. P has the multiples."""
    corners = triangles.corners[:, ::-1] - triangles.centres[:, None]
    multiples = sparse.diags_array(np.tile(OUTFLOW / 2, len(corners)))
    local = multiples @ sparse.hstack([term.test.local, term.trial.local])
    weights = term.weight.real, term.weight.imag
    return LocalFunctions(corners, np.empty((0, 0, 3, 3)), weights, local.tocsc())


def near_moments(
    triangles: Triangles, wavenumber: complex, error: float, cells: Array, carriers: Array
) -> Array:
    """The means of (x - p)·(4π∇G × (y - q)) over the pairs of `cells`, (pairs, 3, 3).

    p and q are the corners of the two cells, the last first. Where neither cell is one of the
    `carriers` of m, the means are left 0. The integrand is (p - q)·((x - p) × ∇G), so two vectors
    serve all nine: the integrals of ∇G and of x × ∇G, which is also that of y × ∇G.
    """
    moments = np.zeros((len(cells), 3, 3), dtype=complex)
    integrate_pairs(_integrate_near, triangles, wavenumber, error, cells, (moments,), carriers)
    return moments


@compiled
def _integrate_near(
    triangles: Triangles,
    carriers: Array,
    rules: RuleTable,
    wavenumber: complex,
    error: float,
    scratch: Scratch,
    cells: Array,
    moments: Array,
) -> None:
    triangles, rules = borrowed((triangles, rules))
    corners, areas = triangles.corners, triangles.areas
    # The means of ∇G and of x × ∇G, with x from the test cell's first corner; real and imaginary.
    sums = np.empty((2, 2, 3))
    for pair in range(len(cells)):
        test, trial = cells[pair, 0], cells[pair, 1]
        if not (carriers[test] or carriers[trial]) or in_one_plane(triangles, test, trial):
            continue
        clear(sums)
        chosen = rules_for_pair(triangles, rules, wavenumber, test, trial)
        _by_rules(corners, test, trial, rules, chosen, wavenumber, sums)
        if chosen.is_singular:
            scale, series = 1 / (areas[test] * areas[trial]), chosen.series
            _add_singular_part(corners, test, trial, series, 10 * error, scale, scratch, sums)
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


@inlined
def _add(sums: Array, part: int, row: int, factor: float, vector: Point) -> None:
    for axis in range(3):
        sums[part, row, axis] += factor * vector[axis]


@internal
def _add_singular_part(
    corners: Array,
    test: int,
    trial: int,
    series: Series,
    error: float,
    scale: float,
    scratch: Scratch,
    sums: Array,
) -> None:
    """Add `scale` times the two integrals for the singular `series` in place of 4πG."""
    start, trial_start, test_is_outer, trial_is_outer = arrangement(corners, test, trial)
    touching, powers = test_is_outer and trial_is_outer, scratch.powers[0]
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
                moment = 0.0 * series[0]
                for term in range(3):
                    divisor = 2 + 2 * term + (a > 0) if touching else 1
                    moment += series[term] * powers[term, a, 0] / divisor
                # To move the trial point one way is to move the test point the other.
                moment *= scale * (1 - 2 * turn)
                for part, share in enumerate((moment.real, moment.imag)):
                    _add(sums, part, 0, share * (a == 0), unit)
                    _add(sums, part, 1, share, cross(lever, unit))


@internal
def _by_rules(
    corners: Array,
    test: int,
    trial: int,
    rules: RuleTable,
    chosen: PairRules,
    k: complex,
    sums: Array,
) -> None:
    """Add the means of 4π∇G and of y × 4π∇G, less the chosen series."""
    hats = rules.hats
    for start in range(0, rules.counts[chosen.trial], close_pairs.LANES):
        points = trial_points(corners, test, trial, rules, chosen.trial, start)
        zero = like(0.0, points[0])
        real = imag = zero, zero, zero
        for p in range(rules.counts[chosen.test]):
            at = test_point(corners, test, rules, chosen.test, p)
            x, y, z = at[0] - points[0], at[1] - points[1], at[2] - points[2]
            _, _, c, s = green_less(x * x + y * y + z * z + 1e-200, k, chosen.series)
            weight = hats[chosen.test, 0, p] + hats[chosen.test, 1, p] + hats[chosen.test, 2, p]
            real, imag = _plus(real, weight * c, (x, y, z)), _plus(imag, weight * s, (x, y, z))
        w = zero
        for b in range(3):
            w += close_pairs.load(hats, (chosen.trial, b, start))
        for part, (gx, gy, gz) in enumerate((real, imag)):
            gradient = w * gx, w * gy, w * gz
            for row, (vx, vy, vz) in enumerate((gradient, _cross(points, gradient))):
                _add(sums, part, row, 1.0, (total(vx), total(vy), total(vz)))


@inlined
def _plus(a: _Triple, factor: Vector, b: _Triple) -> _Triple:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _cross(a: _Triple, b: _Triple) -> _Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _own(vectors: Array, cell: int, row: int, zero: Vector) -> _Triple:
    return zero + vectors[cell, row, 0], zero + vectors[cell, row, 1], zero + vectors[cell, row, 2]


@inlined
def _tiled(vectors: Array, tile: int, row: int, zero: Vector) -> _Triple:
    x, y = load(vectors, (tile, row, 0)), load(vectors, (tile, row, 1))
    return like(x, zero), like(y, zero), like(load(vectors, (tile, row, 2)), zero)


@inlined
def _with_point(moments: _Moments, weight: float, u: _Triple, g: Vector, gv: _Triple) -> _Moments:
    """The moments of g by 1, u, v and v × u, with those at one more point u."""
    whole, by_u, by_v, by_both = moments
    return (
        whole + weight * g,
        _plus(by_u, weight * g, u),
        _plus(by_v, weight, gv),
        _plus(by_both, weight, _cross(gv, u)),
    )


@internal
def _integrate_regular(
    entries: Entries, cell: int, transposed: bool, tiles: Tiles, core: Array
) -> None:
    """The means of (x - p)·(4π∇G × (y - q)), for the corners p and q of the two cells.

    With u and v the points, and p and q too, each from its own cell's centre, and d the gap
    between the centres, the integrand is g (d + p - q)·((v - q) × (u - p)), where g is the slope.
    Ten moments of g then serve all nine pairs of corners, and nothing cancels at a distance.
    """
    if not len(core):
        clear(tiles.means)
    hats, centre, centres, k = entries.hats, entries.centres, tiles.centres, entries.wavenumber
    for tile in range(len(tiles.offsets)):
        zero = like(0.0, load(tiles.offsets, (tile,)))
        gap = (
            like(centre[cell, 0] - load(centres, (tile, 0)), zero),
            like(centre[cell, 1] - load(centres, (tile, 1)), zero),
            like(centre[cell, 2] - load(centres, (tile, 2)), zero),
        )
        nothing = zero, zero, zero
        real = imag = zero, nothing, nothing, nothing
        for i in range(len(hats)):
            u = _own(entries.offsets, cell, i, zero)
            point, c, s, cv, sv = _plus(gap, 1.0, u), zero, zero, nothing, nothing
            for j in range(len(hats)):
                v = _tiled(tiles.offsets, tile, j, zero)
                x, y, z = point[0] - v[0], point[1] - v[1], point[2] - v[2]
                g, h = smoothed_slope(x * x + y * y + z * z, k, core)
                g, h = hats[j, 3] * g, hats[j, 3] * h
                c, s, cv, sv = c + g, s + h, _plus(cv, g, v), _plus(sv, h, v)
            real = _with_point(real, hats[i, 3], u, c, cv)
            imag = _with_point(imag, hats[i, 3], u, s, sv)
        for part, (whole, by_u, by_v, by_both) in enumerate((real, imag)):
            for a in range(3):
                p = _own(entries.constant, cell, a, zero)
                turning, along = _plus(by_both, 1.0, _cross(p, by_v)), _plus(by_u, 0.0 - whole, p)
                for b in range(3):
                    q = _tiled(tiles.constant, tile, b, zero)
                    w, d = _plus(turning, 1.0, _cross(along, q)), _plus(_plus(gap, 1.0, p), -1.0, q)
                    mean, at = d[0] * w[0] + d[1] * w[1] + d[2] * w[2], (tile, 3 * a + b, part)
                    store(tiles.means, at, load(tiles.means, at) + mean)


_loop = double_loop(_integrate_regular, insert_symmetric, weigh_means)


@vectorised
def _gather(source: MagneticFieldEntries, columns: Array) -> Tiles:
    return gather_columns(source.entries, columns)


@vectorised
def _fill_rows(source: MagneticFieldEntries, rows: Array, tiles: Tiles, out: Array) -> None:
    _loop(source.entries, *by_cell(source.entries.rows, rows), tiles, out)


supplies_entries(MagneticFieldEntries, _gather, _fill_rows)
