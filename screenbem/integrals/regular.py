"""Blocks of a Galerkin matrix on triangles: the double loop over cells, where the time goes.

One test cell meets a tile of trial cells at a time, one cell to a SIMD lane. Points are held
relative to their cell's centroid, so single precision loses nothing on a large or distant mesh.
"""

import math
from typing import Any

from screenbem.arrays import Array
from screenbem.integrals.elementary import phase
from screenbem.integrals.near import NearPairs
from screenbem.integrals.panels import TILE, Entries, Panel, add_row, gather_columns, within_reach
from screenbem.integrals.pieces import by_cell, place_of
from screenbem.integrals.smoothing import in_core
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import inlined, internal, vectorised
from screenbem.runtime.lanes import like, loader, sqrt, store
from screenbem.runtime.views import clear

load = loader(TILE)


@vectorised
def fill_rows(entries: Entries, rows: Array, panel: Panel, out: Array) -> None:
    """Write the complex128 block (rows, the panel's columns) into `out`."""
    _add_pieces(entries, *by_cell(entries.rows, rows), panel, out)


@internal
def _add_pieces(entries: Entries, pieces: Array, order: Array, panel: Panel, out: Array) -> None:
    clear(out)
    last = -4
    for index in order:
        key, row, factor = (
            pieces[0, index],
            pieces[1, index],
            entries.rows.factors[pieces[2, index]],
        )
        if key // 4 != last // 4:
            _integrate_regular(entries, key // 4, panel, entries.core[:0])
            if within_reach(entries, key // 4, panel.box):
                _insert_near(entries.near, key // 4, panel)
            if len(entries.core):
                _integrate_regular(entries, key // 4, panel, entries.core)
        if key != last:
            _contract(entries, key // 4, key % 4, panel)
        last = key
        add_row(panel, factor, out, row)


@inlined
def _kernel(gap: Any, offsets: Array, tile: int, q: int, frequency: float, core: Array) -> Any:
    x, y, z = gap
    x += load(offsets, (tile, q, 0))
    y += load(offsets, (tile, q, 1))
    z += load(offsets, (tile, q, 2))
    square, rounding = in_core(x * x + y * y + z * z, core)
    r = sqrt(square)
    inverse = 1.0 / r
    versine, sine = phase(frequency * r)
    real = inverse - versine * inverse
    return (0.0 - real - rounding if len(core) else real), sine * inverse


@inlined
def _add_moments(
    means: Array, tile: int, b: int, hats: Array, p: int, real: Any, imag: Any
) -> None:
    for a in range(3):
        store(means, (tile, 3 * a + b, 0), load(means, (tile, 3 * a + b, 0)) + hats[p, a] * real)
        store(means, (tile, 3 * a + b, 1), load(means, (tile, 3 * a + b, 1)) + hats[p, a] * imag)


@internal
def _integrate_regular(entries: Entries, cell: int, panel: Panel, core: Array) -> None:
    """Fill `panel.means` by the common rule. Close pairs come out wrong, or not finite.

    With a `core`, take the smooth kernel's from them. Only their real parts then mean anything.
    """
    hats, own, centre = entries.hats, entries.offsets, entries.centres
    offsets, centres, means = panel.offsets, panel.centres, panel.means
    frequency, with_moments = entries.wavenumber / (2 * math.pi), entries.linear.size > 0
    for tile in range(len(offsets)):
        zero = like(0.0, load(offsets, (tile,)))
        x = like(load(centres, (tile, 0)) - centre[cell, 0], zero)
        y = like(load(centres, (tile, 1)) - centre[cell, 1], zero)
        z = like(load(centres, (tile, 2)) - centre[cell, 2], zero)
        for moment in range(10 if len(core) else 0 if with_moments else 9, 10):
            store(means, (tile, moment, 0), zero)
            store(means, (tile, moment, 1), zero)
        real, imag = load(means, (tile, 9, 0)), load(means, (tile, 9, 1))
        for p in range(len(hats)):
            gap = x - own[cell, p, 0], y - own[cell, p, 1], z - own[cell, p, 2]
            c0 = c1 = c2 = s0 = s1 = s2 = zero
            if with_moments:
                for q in range(len(hats)):
                    c, s = _kernel(gap, offsets, tile, q, frequency, core)
                    c0, c1, c2 = c0 + hats[q, 0] * c, c1 + hats[q, 1] * c, c2 + hats[q, 2] * c
                    s0, s1, s2 = s0 + hats[q, 0] * s, s1 + hats[q, 1] * s, s2 + hats[q, 2] * s
                _add_moments(means, tile, 0, hats, p, c0, s0)
                _add_moments(means, tile, 1, hats, p, c1, s1)
                _add_moments(means, tile, 2, hats, p, c2, s2)
            else:
                for q in range(len(hats)):
                    c, s = _kernel(gap, offsets, tile, q, frequency, core)
                    c0, s0 = c0 + hats[q, 3] * c, s0 + hats[q, 3] * s
            real += hats[p, 3] * (c0 + c1 + c2)
            imag += hats[p, 3] * (s0 + s1 + s2)
        store(means, (tile, 9, 0), real)
        store(means, (tile, 9, 1), imag)


@internal
def _insert_near(near: NearPairs, cell: int, panel: Panel) -> None:
    """Replace the means of close pairs by their accurate values."""
    means, cells, places = panel.means, panel.cells, panel.places
    for index in range(near.starts[cell], near.starts[cell + 1]):
        other = near.neighbors[index]
        place = place_of(cells, len(cells), places, other)
        if place < 0:
            continue
        pair, tile, lane = near.pairs[index], place // TILE, place % TILE
        means[tile, 9, 0, lane] = near.totals[pair].real
        means[tile, 9, 1, lane] = near.totals[pair].imag
        for a in range(3 if panel.linear.size else 0):
            for b in range(3):
                mean = near.moments[pair, a, b] if cell <= other else near.moments[pair, b, a]
                means[tile, 3 * a + b, 0, lane] = mean.real
                means[tile, 3 * a + b, 1, lane] = mean.imag


@internal
def _contract(entries: Entries, cell: int, function: int, panel: Panel) -> None:
    """From the means to `panel.values`: one test function against every trial function.

    The constant part is in double precision, since it must cancel on divergence-free currents.
    """
    means, values, own = panel.means, panel.values, entries.linear
    constant, linear, weight = panel.constant, panel.linear, entries.linear_weight
    mine = entries.constant
    for tile in range(len(means)):
        real, imag = load(means, (tile, 9, 0)), load(means, (tile, 9, 1))
        zero, wide_zero = like(0.0, real), like(0.0, load(values, (tile,)))
        for trial in range(values.shape[1]):
            product = wide_zero
            for component in range(constant.shape[2]):
                product += mine[cell, function, component] * load(
                    constant, (tile, trial, component)
                )
            store(values, (tile, trial, 0), product * real)
            store(values, (tile, trial, 1), product * imag)
        for part in range(2 if linear.size else 0):
            first = second = third = zero
            for b in range(3):
                for axis in range(3):
                    tested = zero
                    for a in range(3):
                        tested += own[cell, function, a, axis] * load(
                            means, (tile, 3 * a + b, part)
                        )
                    first += tested * load(linear, (tile, 0, b, axis))
                    second += tested * load(linear, (tile, 1, b, axis))
                    third += tested * load(linear, (tile, 2, b, axis))
            for trial, term in enumerate((first, second, third)):
                term_in_double = weight * like(term, wide_zero)
                store(
                    values, (tile, trial, part), load(values, (tile, trial, part)) + term_in_double
                )


supplies_entries(Entries, gather_columns, fill_rows)
