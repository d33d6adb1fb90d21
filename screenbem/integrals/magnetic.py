"""Blocks of the magnetic-field operator between currents on triangles. It runs as `regular` does.

With u and v the points, and p and q the corners, each from its own cell's centre, and d the gap
between the centres, the integrand is g (d + p - q)·((v - q) × (u - p)), where ∇G = g (x - y).
Ten moments of g then serve all nine pairs of currents, and nothing cancels at a distance.
"""

from typing import Any, NamedTuple

from screenbem.arrays import Array
from screenbem.integrals.double_layer import slope_over_distance
from screenbem.integrals.near import NearPairs
from screenbem.integrals.panels import TILE, Entries, Panel, add_row, gather_columns, within_reach
from screenbem.integrals.pieces import by_cell, place_of
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import inlined, internal, vectorised
from screenbem.runtime.lanes import like, loader, store
from screenbem.runtime.views import clear

load = loader(TILE)


class MagneticOperator(NamedTuple):
    """The matrix of -ik ∬ f·(4π∇G × f′).

    In `entries`, `constant` (cells, 3, 3) holds the corner p of each local function from its
    cell's centre, and the factors make that function x - p over the area.
    """

    entries: Entries


@vectorised
def _gather(operator: MagneticOperator, columns: Array) -> Panel:
    return gather_columns(operator.entries, columns)


@vectorised
def _fill_rows(operator: MagneticOperator, rows: Array, panel: Panel, out: Array) -> None:
    pieces, order = by_cell(operator.entries.rows, rows)
    _add_pieces(operator.entries, pieces, order, panel, out)


@internal
def _add_pieces(entries: Entries, pieces: Array, order: Array, panel: Panel, out: Array) -> None:
    clear(out)
    last, means, values, k = -1, panel.means, panel.values, entries.wavenumber
    for index in order:
        cell, a = divmod(pieces[0, index], 4)
        if cell != last:
            clear(means)
            _integrate_regular(entries, cell, panel, entries.core[:0])
            if within_reach(entries, cell, panel.box):
                _insert_near(entries.near, cell, panel)
            if len(entries.core):
                _integrate_regular(entries, cell, panel, entries.core)
        last = cell
        for tile in range(len(means)):
            for b in range(3):
                store(values, (tile, b, 0), load(means, (tile, 3 * a + b, 1)))
                store(values, (tile, b, 1), 0.0 - load(means, (tile, 3 * a + b, 0)))
        add_row(panel, k * entries.rows.factors[pieces[2, index]], out, pieces[1, index])


@inlined
def _plus(a: Any, factor: Any, b: Any) -> Any:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def _cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _own(vectors: Array, cell: int, row: int, zero: Any) -> Any:
    return zero + vectors[cell, row, 0], zero + vectors[cell, row, 1], zero + vectors[cell, row, 2]


@inlined
def _tiled(vectors: Array, tile: int, row: int, zero: Any) -> Any:
    x, y = load(vectors, (tile, row, 0)), load(vectors, (tile, row, 1))
    return like(x, zero), like(y, zero), like(load(vectors, (tile, row, 2)), zero)


@inlined
def _with_point(moments: Any, weight: Any, u: Any, g: Any, gv: Any) -> Any:
    """The moments of g by 1, u, v and v × u, with those at one more point u."""
    whole, by_u, by_v, by_both = moments
    return (
        whole + weight * g,
        _plus(by_u, weight * g, u),
        _plus(by_v, weight, gv),
        _plus(by_both, weight, _cross(gv, u)),
    )


@internal
def _integrate_regular(entries: Entries, cell: int, panel: Panel, core: Array) -> None:
    """Add to the first nine `panel.means`, by the common rule."""
    hats, centre, centres, k = entries.hats, entries.centres, panel.centres, entries.wavenumber
    for tile in range(len(panel.offsets)):
        zero = like(0.0, load(panel.offsets, (tile,)))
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
                v = _tiled(panel.offsets, tile, j, zero)
                x, y, z = point[0] - v[0], point[1] - v[1], point[2] - v[2]
                g, h = slope_over_distance(x * x + y * y + z * z, k, core)
                g, h = hats[j, 3] * g, hats[j, 3] * h
                c, s, cv, sv = c + g, s + h, _plus(cv, g, v), _plus(sv, h, v)
            real = _with_point(real, hats[i, 3], u, c, cv)
            imag = _with_point(imag, hats[i, 3], u, s, sv)
        for part, (whole, by_u, by_v, by_both) in enumerate((real, imag)):
            for a in range(3):
                p = _own(entries.constant, cell, a, zero)
                turning, along = _plus(by_both, 1.0, _cross(p, by_v)), _plus(by_u, 0.0 - whole, p)
                for b in range(3):
                    q = _tiled(panel.constant, tile, b, zero)
                    w, d = _plus(turning, 1.0, _cross(along, q)), _plus(_plus(gap, 1.0, p), -1.0, q)
                    mean, at = d[0] * w[0] + d[1] * w[1] + d[2] * w[2], (tile, 3 * a + b, part)
                    store(panel.means, at, load(panel.means, at) + mean)


@internal
def _insert_near(near: NearPairs, cell: int, panel: Panel) -> None:
    means, cells, places = panel.means, panel.cells, panel.places
    for index in range(near.starts[cell], near.starts[cell + 1]):
        other = near.neighbors[index]
        place = place_of(cells, len(cells), places, other)
        for both in range(9 if place >= 0 else 0):
            a, b = divmod(both, 3)
            mean = near.moments[near.pairs[index], a, b]
            if other < cell:
                mean = near.moments[near.pairs[index], b, a]
            means[place // TILE, both, 0, place % TILE] = mean.real
            means[place // TILE, both, 1, place % TILE] = mean.imag


supplies_entries(MagneticOperator, _gather, _fill_rows)
