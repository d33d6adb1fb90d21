"""The local functions that make up each unknown, and the cells under some unknowns."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.terms import Basis
from screenbem.runtime.compiled import inlined, vectorised


class DofMap(NamedTuple):
    """The sparse matrix P for compiled code. A piece is one local function of one unknown."""

    starts: Array  # (unknowns + 1,) each unknown's range in the next three
    cells: Array
    functions: Array
    factors: Array


def rows_and_columns(
    basis: Basis, local: sparse.csc_array, scale: Array | float, image: int | None
) -> tuple[DofMap, DofMap]:
    """A matrix P on the cells of a basis: on the screen itself, and on one image or on all."""
    each = local.shape[0] // len(basis.constant)
    cells, functions = np.divmod(local.indices.astype(np.int64), each)
    factors = local.data * np.repeat(np.broadcast_to(scale, local.shape[1]), np.diff(local.indptr))
    whole = DofMap(local.indptr.astype(np.int64), cells, functions, factors)

    def on(number: int | None) -> DofMap:
        if number is None or basis.images == 1:
            return whole
        kept = cells // basis.own == number
        before = np.append(0, np.cumsum(kept))
        return DofMap(before[whole.starts], cells[kept], functions[kept], factors[kept])

    return on(0), on(image)


@inlined
def place_of(cells: Array, count: int, places: Array, cell: int) -> int:
    """Where `cell` is among the first `count` cells, or -1. `places` needs no clearing."""
    place = places[cell]
    return place if 0 <= place < count and cells[place] == cell else -1


@vectorised
def cells_under(dofs: DofMap, whole: int, unknowns: Array) -> tuple[Array, Array, Array]:
    """The cells under some unknowns, the place of each, and the running count of pieces."""
    starts = np.empty(len(unknowns) + 1, dtype=np.int64)
    starts[0] = 0
    for index, unknown in enumerate(unknowns):
        starts[index + 1] = starts[index] + dofs.starts[unknown + 1] - dofs.starts[unknown]
    cells = np.empty(starts[-1], dtype=np.int64)
    places = np.empty(whole, dtype=np.int32)
    count = 0
    for unknown in unknowns:
        for piece in range(dofs.starts[unknown], dofs.starts[unknown + 1]):
            cell = dofs.cells[piece]
            if place_of(cells, count, places, cell) < 0:
                cells[count], places[cell] = cell, count
                count += 1
    return cells[:count], places, starts


@vectorised
def by_cell(dofs: DofMap, rows: Array) -> tuple[Array, Array]:
    """The pieces of some rows, and the order that chains them so that each cell comes once."""
    found = _pieces(dofs.starts, dofs.cells, dofs.functions, rows)
    return found, _sorting_order(found[0])


@vectorised
def _pieces(starts: Array, cells: Array, functions: Array, rows: Array) -> Array:
    """For each local function under the rows: 4 × its cell + its number, its row, and its piece."""
    count = 0
    for unknown in rows:
        count += starts[unknown + 1] - starts[unknown]
    pieces = np.empty((3, count), dtype=np.int64)
    count = 0
    for row in range(len(rows)):
        for piece in range(starts[rows[row]], starts[rows[row] + 1]):
            pieces[0, count] = 4 * cells[piece] + functions[piece]
            pieces[1, count], pieces[2, count] = row, piece
            count += 1
    return pieces


@vectorised
def _sorting_order(keys: Array) -> Array:
    """Shell sort: `np.argsort` is slow to compile, and to start on the few keys of one row."""
    order = np.empty(len(keys), dtype=np.int64)
    for index in range(len(keys)):
        order[index] = index
    gap = len(keys)
    while gap > 1:
        gap = gap // 3 + 1
        for index in range(gap, len(keys)):
            moving, place = order[index], index
            while place >= gap and keys[order[place - gap]] > keys[moving]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving
    return order
