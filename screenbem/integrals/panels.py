"""The data of a Galerkin matrix on triangles, and its columns laid out for SIMD."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.near import NearPairs
from screenbem.integrals.pieces import Pieces, cells_under
from screenbem.runtime.compiled import inlined, vectorised
from screenbem.runtime.views import reshaped

TILE = 32


class Entries(NamedTuple):
    """All that the kernels need of the matrix of ∬ 4πG (c·c′ + linear_weight l·l′).

    The arrays marked * are in single or double precision, and decide that of the kernel.
    """

    centres: Array  # (cells, 3)
    offsets: Array  # * (cells, points, 3) from the centre
    hats: Array  # * (points, 4): weights times λ₀, λ₁, λ₂ and 1
    constant: Array  # (cells, functions, components) c times the area
    linear: Array  # * (cells, functions, 3 corners, 3) l times the area, or empty
    linear_weight: float
    wavenumber: float
    near: NearPairs
    core: Array  # * of a `SmoothKernel` to take from the real part of the kernel, or empty
    rows: Pieces
    columns: Pieces  # with mirrors they lie on images too


class Panel(NamedTuple):
    """Some columns of the matrix, with their cells laid out in tiles."""

    cells: Array
    places: Array  # of each mesh cell in `cells`; arbitrary for the others
    box: Array  # the lowest and highest coordinates of their centres, and their longest reach
    centres: Array  # (tiles, 3, TILE)
    offsets: Array  # (tiles, points, 3, TILE)
    constant: Array  # (tiles, functions, components, TILE)
    linear: Array  # (tiles, functions, 3, 3, TILE)
    starts: Array  # (columns + 1,) each column's range in the next two
    slots: Array  # where a local function's value is in `values`
    factors: Array
    means: Array  # scratch (tiles, 10, 2, TILE): the nine moments and the total
    values: Array  # scratch (tiles, functions, 2, TILE)


@vectorised
def _in_tiles(values: Array, cells: Array, tiles: int) -> Array:
    """Rows of `values` as (tiles, its columns, TILE); spare lanes repeat the last cell."""
    tiled = np.empty((tiles, values.shape[1], TILE), dtype=values.dtype)
    for place in range(tiles * TILE):
        cell = np.uintp(cells[min(place, len(cells) - 1)])
        for column in range(values.shape[1]):
            tiled[place // TILE, column, place % TILE] = values[cell, column]
    return tiled


@vectorised
def _box(centres: Array, reaches: Array, cells: Array) -> Array:
    box = np.empty(7)
    for axis in range(3):
        box[axis], box[3 + axis], box[6] = np.inf, -np.inf, 0.0
    for cell in cells:
        for axis in range(3):
            box[axis] = min(box[axis], centres[cell, axis])
            box[3 + axis] = max(box[3 + axis], centres[cell, axis])
        box[6] = max(box[6], reaches[cell])
    return box


@inlined
def within_reach(entries: Entries, cell: int, box: Array) -> bool:
    gap = 0.0
    for axis in range(3):
        at = entries.centres[cell, axis]
        gap = max(gap, box[axis] - at, at - box[3 + axis])
    return gap <= 1.01 * max(box[6], entries.near.reaches[cell])


@vectorised
def gather_columns(entries: Entries, columns: Array) -> Panel:
    """Prepare the given columns for `fill_rows`."""
    pieces = entries.columns
    cells, places, starts = cells_under(pieces, len(entries.centres), columns)
    tiles, points = -(-len(cells) // TILE), len(entries.hats)
    whole, functions, components = entries.constant.shape
    slots, factors = np.empty(starts[-1], dtype=np.uint32), np.empty(starts[-1])
    count = 0
    for unknown in columns:
        for piece in range(pieces.starts[unknown], pieces.starts[unknown + 1]):
            tile, lane = divmod(places[pieces.cells[piece]], TILE)
            slots[count] = (tile * functions + pieces.functions[piece]) * 2 * TILE + lane
            factors[count] = pieces.factors[piece]
            count += 1
    linear_functions = entries.linear.size // (9 * whole)
    offsets = _in_tiles(reshaped(entries.offsets, (whole, 3 * points)), cells, tiles)
    constant = _in_tiles(reshaped(entries.constant, (whole, functions * components)), cells, tiles)
    linear = _in_tiles(reshaped(entries.linear, (whole, 9 * linear_functions)), cells, tiles)
    return Panel(
        cells,
        places,
        _box(entries.centres, entries.near.reaches, cells),
        _in_tiles(entries.centres, cells, tiles),
        reshaped(offsets, (tiles, points, 3, TILE)),
        reshaped(constant, (tiles, functions, components, TILE)),
        reshaped(linear, (tiles, linear_functions, 3, 3, TILE)),
        starts,
        slots,
        factors,
        np.empty((tiles, 10, 2, TILE), dtype=entries.hats.dtype),
        np.empty((tiles, functions, 2, TILE)),
    )


@inlined
def add_row(panel: Panel, factor: float, out: Array, row: int) -> None:
    """Add `panel.values`, summed from local functions to columns, to a row of `out`."""
    values = reshaped(panel.values, (panel.values.size,))
    starts, slots, factors = panel.starts, panel.slots, panel.factors
    for column in range(len(starts) - 1):
        real = imaginary = 0.0
        for piece in range(np.uintp(starts[column]), np.uintp(starts[column + 1])):
            real += factors[piece] * values[slots[piece]]
            imaginary += factors[piece] * values[slots[piece] + np.uintp(TILE)]
        out[row, column] += complex(factor * real, factor * imaginary)
