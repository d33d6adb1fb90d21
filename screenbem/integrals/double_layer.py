"""Blocks of the double layer on triangles, between fluxes and jumps. It runs as `regular` does."""

import math
from typing import Any, NamedTuple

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


class DoubleLayer(NamedTuple):
    """The matrix of ∬ σ μ′ 4π ∂G/∂n′ and its transpose, over all the unknowns of a form.

    Ask for rows of one kind and columns of the other. In `entries`, `constant` (cells, 3, 1) holds
    the normals, the factors include the areas, and a flux is its cell's first local function.
    """

    entries: Entries
    jumps: int


@vectorised
def _gather(layer: DoubleLayer, columns: Array) -> Panel:
    return gather_columns(layer.entries, columns)


@vectorised
def _fill_rows(layer: DoubleLayer, rows: Array, panel: Panel, out: Array) -> None:
    pieces, order = by_cell(layer.entries.rows, rows)
    _add_pieces(layer.entries, pieces, order, rows[0] >= layer.jumps, panel, out)


@internal
def _add_pieces(
    entries: Entries, pieces: Array, order: Array, are_fluxes: bool, panel: Panel, out: Array
) -> None:
    clear(out)
    last, means, values = -1, panel.means, panel.values
    for index in order:
        cell, hat = divmod(pieces[0, index], 4)
        if cell != last:
            clear(means)
            _integrate_regular(entries, cell, are_fluxes, panel, entries.core[:0])
            if within_reach(entries, cell, panel.box):
                _insert_near(entries.near, cell, are_fluxes, panel)
            if len(entries.core):
                _integrate_regular(entries, cell, are_fluxes, panel, entries.core)
        last = cell
        for tile in range(len(means)):
            for function in range(3 if are_fluxes else 1):
                for part in range(2):
                    store(values, (tile, function, part), load(means, (tile, hat + function, part)))
        add_row(panel, entries.rows.factors[pieces[2, index]], out, pieces[1, index])


@inlined
def slope_over_distance(square: Any, wavenumber: float, core: Array) -> Any:
    """The kernel's, from lanes of r². With a `core`, the real part is minus the smooth kernel's."""
    square, rounding = in_core(square, core)
    r = sqrt(square)
    versine, sine = phase(wavenumber / (2 * math.pi) * r)
    size, turn, cosine = 1.0 / (square * r), wavenumber * r, 1.0 - versine
    fall = size * (cosine + turn * sine)
    return (fall - rounding if len(core) else 0.0 - fall), size * (turn * cosine - sine)


@internal
def _integrate_regular(
    entries: Entries, cell: int, is_flux: bool, panel: Panel, core: Array
) -> None:
    """Add to the first three `panel.means`, by the common rule: for each hat of the jump's cell."""
    hats, own, centre, mine = entries.hats, entries.offsets, entries.centres, entries.constant
    offsets, centres, theirs = panel.offsets, panel.centres, panel.constant
    for tile in range(len(offsets)):
        zero = like(0.0, load(offsets, (tile,)))
        x = like(load(centres, (tile, 0)) - centre[cell, 0], zero)
        y = like(load(centres, (tile, 1)) - centre[cell, 1], zero)
        z = like(load(centres, (tile, 2)) - centre[cell, 2], zero)
        if is_flux:
            normal = (
                like(load(theirs, (tile, 0)), zero),
                like(load(theirs, (tile, 1)), zero),
                like(load(theirs, (tile, 2)), zero),
            )
        else:
            normal = zero - mine[cell, 0, 0], zero - mine[cell, 1, 0], zero - mine[cell, 2, 0]
        c0 = c1 = c2 = s0 = s1 = s2 = zero
        for on_jump in range(len(hats)):
            real = imag = zero
            for on_flux in range(len(hats)):
                p, q = (on_flux, on_jump) if is_flux else (on_jump, on_flux)
                gx = x + load(offsets, (tile, q, 0)) - own[cell, p, 0]
                gy = y + load(offsets, (tile, q, 1)) - own[cell, p, 1]
                gz = z + load(offsets, (tile, q, 2)) - own[cell, p, 2]
                c, s = slope_over_distance(gx * gx + gy * gy + gz * gz, entries.wavenumber, core)
                height = hats[on_flux, 3] * (gx * normal[0] + gy * normal[1] + gz * normal[2])
                real, imag = real + height * c, imag + height * s
            w0, w1, w2 = hats[on_jump, 0], hats[on_jump, 1], hats[on_jump, 2]
            c0, c1, c2 = c0 + w0 * real, c1 + w1 * real, c2 + w2 * real
            s0, s1, s2 = s0 + w0 * imag, s1 + w1 * imag, s2 + w2 * imag
        for hat, (real, imag) in enumerate(((c0, s0), (c1, s1), (c2, s2))):
            store(panel.means, (tile, hat, 0), load(panel.means, (tile, hat, 0)) + real)
            store(panel.means, (tile, hat, 1), load(panel.means, (tile, hat, 1)) + imag)


@internal
def _insert_near(near: NearPairs, cell: int, is_flux: bool, panel: Panel) -> None:
    means, cells, places = panel.means, panel.cells, panel.places
    for index in range(near.starts[cell], near.starts[cell + 1]):
        other = near.neighbors[index]
        place = place_of(cells, len(cells), places, other)
        for hat in range(3 if place >= 0 else 0):
            mean = near.moments[near.pairs[index], int((cell <= other) != is_flux), hat]
            means[place // TILE, hat, 0, place % TILE] = mean.real
            means[place // TILE, hat, 1, place % TILE] = mean.imag


supplies_entries(DoubleLayer, _gather, _fill_rows)
