"""The cells under some columns, laid out in tiles of one cell to a SIMD lane."""

from typing import Protocol

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap
from screenbem.runtime.compiled import inlined, vectorised
from screenbem.runtime.views import reshaped


class Tiled(Protocol):
    """What takes the values of local functions to columns. See `slots_of`."""

    @property
    def values(self) -> Array:
        """(tiles, functions, real and imaginary, lanes)."""

    @property
    def starts(self) -> Array:
        """(columns + 1,), each column's range in the next two."""

    @property
    def slots(self) -> Array: ...

    @property
    def factors(self) -> Array: ...


@vectorised
def in_tiles(values: Array, cells: Array, lanes: int) -> Array:
    """Rows of `values` as (tiles, its columns, lanes); spare lanes repeat the last cell."""
    tiled = np.empty((-(-len(cells) // lanes), values.shape[1], lanes), dtype=values.dtype)
    for tile in range(len(tiled)):
        for lane in range(lanes):
            cell = np.uintp(cells[min(tile * lanes + lane, len(cells) - 1)])
            for column in range(values.shape[1]):
                tiled[tile, column, lane] = values[cell, column]
    return tiled


@vectorised
def slots_of(
    dofs: DofMap, columns: Array, places: Array, pieces: int, functions: int, lanes: int
) -> tuple[Array, Array]:
    """For each piece of the columns, the flat place of its real value, and its factor."""
    slots, factors = np.empty(pieces, dtype=np.uint32), np.empty(pieces)
    count = 0
    for unknown in columns:
        for piece in range(dofs.starts[unknown], dofs.starts[unknown + 1]):
            tile, lane = divmod(np.uint32(places[dofs.cells[piece]]), np.uint32(lanes))
            slots[count] = (tile * functions + dofs.functions[piece]) * 2 * lanes + lane
            factors[count] = dofs.factors[piece]
            count += 1
    return slots, factors


@inlined
def add_row(tiles: Tiled, factor: float, out: Array, row: int) -> None:
    """Add `tiles.values`, summed from local functions to columns, to a row of `out`."""
    values, lanes = reshaped(tiles.values, (tiles.values.size,)), np.uintp(tiles.values.shape[3])
    starts, slots, factors = tiles.starts, tiles.slots, tiles.factors
    for column in range(len(starts) - 1):
        real = imaginary = 0.0
        for piece in range(np.uintp(starts[column]), np.uintp(starts[column + 1])):
            real += factors[piece] * values[slots[piece]]
            imaginary += factors[piece] * values[slots[piece] + lanes]
        out[row, column] += complex(factor * real, factor * imaginary)
