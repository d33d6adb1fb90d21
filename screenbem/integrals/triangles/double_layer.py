"""The kernel ∂G/∂n between triangles, for the term ∬ μ q′ ∂G/∂n."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.dof_map import by_cell, place_of
from screenbem.integrals.green import green_less
from screenbem.integrals.quadrature import RuleTable
from screenbem.integrals.terms import Coupling
from screenbem.integrals.triangles import close_pairs
from screenbem.integrals.triangles.close_pairs import (
    ClosePairs,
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
    TILE,
    Entries,
    LocalFunctions,
    Tiles,
    double_loop,
    gather_columns,
    load,
    weigh_means,
)
from screenbem.integrals.triangles.singular import Scratch, singular_powers
from screenbem.integrals.triangles.smoothing import smoothed_slope
from screenbem.linalg.entries import supplies_entries
from screenbem.mesh.geometry import normals
from screenbem.mesh.proximity import Point, dot, minus, point
from screenbem.runtime.compiled import compiled, inlined, internal, vectorised
from screenbem.runtime.lanes import like, store, total
from screenbem.runtime.views import borrowed, clear


class DoubleLayerEntries(NamedTuple):
    """Its class tells compiled code which kernel the entries are of."""

    entries: Entries


def local_functions(term: Coupling, triangles: Triangles) -> LocalFunctions:
    """In place of c, the normals. q is its cell's first function, and P has the areas."""
    both = sparse.hstack([term.test.local, term.trial.as_functions(3)])
    local = sparse.diags_array(np.repeat(triangles.areas, 3)) @ both
    weights = term.weight.real, term.weight.imag
    return LocalFunctions(
        normals(triangles.corners)[..., None], np.empty((0, 0, 3, 3)), weights, local.tocsc()
    )


def near_moments(
    triangles: Triangles, wavenumber: complex, error: float, cells: Array, carriers: Array
) -> Array:
    """The means of λ 4π ∂G/∂n over the pairs of `cells`, (pairs, 2, 3).

    λ and n are those of the second cell, and then of the first. Where the other cell is none of
    the `carriers` of q, they are left 0.
    """
    moments, facts = np.zeros((len(cells), 2, 3), complex), (normals(triangles.corners), carriers)
    integrate_pairs(_integrate_near, triangles, wavenumber, error, cells, (moments,), *facts)
    return moments


@compiled
def _integrate_near(
    triangles: Triangles,
    facing: Array,
    carriers: Array,
    rules: RuleTable,
    wavenumber: complex,
    error: float,
    scratch: Scratch,
    cells: Array,
    moments: Array,
) -> None:
    triangles, rules = borrowed((triangles, rules))
    corners, areas, powers = triangles.corners, triangles.areas, np.empty((3, 3, 3))
    for index in range(2 * len(cells)):
        pair, turn = divmod(index, 2)
        test, trial, out = cells[pair, turn], cells[pair, 1 - turn], moments[pair, turn]
        if not carriers[test] or in_one_plane(triangles, test, trial):
            continue
        normal = point(facing, trial)
        chosen = rules_for_pair(triangles, rules, wavenumber, test, trial)
        _by_rules(corners, test, trial, normal, rules, chosen, wavenumber, out)
        if chosen.is_singular:
            scale = 1 / (areas[test] * areas[trial])
            singular_powers(corners, test, trial, normal, 10 * error, scale, scratch, powers)
            for term in range(3):
                for b in range(3):
                    whole = powers[term, 0, b] + powers[term, 1, b] + powers[term, 2, b]
                    out[b] += chosen.series[term] * whole


@internal
def _by_rules(
    corners: Array,
    test: int,
    trial: int,
    normal: Point,
    rules: RuleTable,
    chosen: PairRules,
    k: complex,
    out: Array,
) -> None:
    """Add the means of λ 4π ∂G/∂n for the trial cell's λ and n, less the chosen series."""
    hats, plane = rules.hats, minus(corner(corners, trial, 0), corner(corners, test, 0))
    for start in range(0, rules.counts[chosen.trial], close_pairs.LANES):
        yx, yy, yz = trial_points(corners, test, trial, rules, chosen.trial, start)
        real = imag = like(0.0, yx)
        for p in range(rules.counts[chosen.test]):
            at = test_point(corners, test, rules, chosen.test, p)
            x, y, z = at[0] - yx, at[1] - yy, at[2] - yz
            _, _, c, s = green_less(x * x + y * y + z * z + 1e-200, k, chosen.series)
            weight = hats[chosen.test, 0, p] + hats[chosen.test, 1, p] + hats[chosen.test, 2, p]
            height = weight * dot(minus(plane, at), normal)
            real, imag = real + height * c, imag + height * s
        for b in range(3):
            weights = close_pairs.load(hats, (chosen.trial, b, start))
            out[b] += complex(total(weights * real), total(weights * imag))


@inlined
def _place_of_mean(hat: int, transposed: bool) -> int:
    """Means are numbered 3 × the row's function + the column's, and q is function 0."""
    return hat if transposed else 3 * hat


@internal
def _integrate_regular(
    entries: Entries, cell: int, transposed: bool, tiles: Tiles, core: Array
) -> None:
    """The means of λ 4π ∂G/∂n, for each hat of the cell that carries μ."""
    if not len(core):
        clear(tiles.means)
    hats, own, centre, mine = entries.hats, entries.offsets, entries.centres, entries.constant
    offsets, centres, theirs = tiles.offsets, tiles.centres, tiles.constant
    for tile in range(len(offsets)):
        zero = like(0.0, load(offsets, (tile,)))
        x = like(load(centres, (tile, 0)) - centre[cell, 0], zero)
        y = like(load(centres, (tile, 1)) - centre[cell, 1], zero)
        z = like(load(centres, (tile, 2)) - centre[cell, 2], zero)
        if transposed:
            normal = (
                like(load(theirs, (tile, 0)), zero),
                like(load(theirs, (tile, 1)), zero),
                like(load(theirs, (tile, 2)), zero),
            )
        else:
            normal = zero - mine[cell, 0, 0], zero - mine[cell, 1, 0], zero - mine[cell, 2, 0]
        c0 = c1 = c2 = s0 = s1 = s2 = zero
        for on_mu in range(len(hats)):
            real = imag = zero
            for on_q in range(len(hats)):
                p, q = (on_q, on_mu) if transposed else (on_mu, on_q)
                gx = x + load(offsets, (tile, q, 0)) - own[cell, p, 0]
                gy = y + load(offsets, (tile, q, 1)) - own[cell, p, 1]
                gz = z + load(offsets, (tile, q, 2)) - own[cell, p, 2]
                c, s = smoothed_slope(gx * gx + gy * gy + gz * gz, entries.wavenumber, core)
                height = hats[on_q, 3] * (gx * normal[0] + gy * normal[1] + gz * normal[2])
                real, imag = real + height * c, imag + height * s
            w0, w1, w2 = hats[on_mu, 0], hats[on_mu, 1], hats[on_mu, 2]
            c0, c1, c2 = c0 + w0 * real, c1 + w1 * real, c2 + w2 * real
            s0, s1, s2 = s0 + w0 * imag, s1 + w1 * imag, s2 + w2 * imag
        for hat, (real, imag) in enumerate(((c0, s0), (c1, s1), (c2, s2))):
            at = _place_of_mean(hat, transposed)
            store(tiles.means, (tile, at, 0), load(tiles.means, (tile, at, 0)) + real)
            store(tiles.means, (tile, at, 1), load(tiles.means, (tile, at, 1)) + imag)


@internal
def _insert_near(near: ClosePairs, cell: int, transposed: bool, tiles: Tiles) -> None:
    means, cells, places = tiles.means, tiles.cells, tiles.places
    for index in range(near.starts[cell], near.starts[cell + 1]):
        other = near.neighbors[index]
        place = place_of(cells, len(cells), places, other)
        for hat in range(3 if place >= 0 else 0):
            mean = near.moments[near.pairs[index], int((cell <= other) != transposed), hat]
            at = _place_of_mean(hat, transposed)
            means[place // TILE, at, 0, place % TILE] = mean.real
            means[place // TILE, at, 1, place % TILE] = mean.imag


_loop = double_loop(_integrate_regular, _insert_near, weigh_means)


@vectorised
def _gather(source: DoubleLayerEntries, columns: Array) -> Tiles:
    return gather_columns(source.entries, columns)


@vectorised
def _fill_rows(source: DoubleLayerEntries, rows: Array, tiles: Tiles, out: Array) -> None:
    _loop(source.entries, *by_cell(source.entries.rows, rows), tiles, out)


supplies_entries(DoubleLayerEntries, _gather, _fill_rows)
