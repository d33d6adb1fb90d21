"""The Galerkin matrix of a term on triangles: the double loop over cells, where the time goes.

One test cell meets a tile of trial cells at a time, one cell to a SIMD lane. Points are held
relative to their cell's centroid, so single precision loses nothing on a large or distant mesh.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap, cells_under, place_of
from screenbem.integrals.tiles import add_row, in_tiles, slots_of
from screenbem.integrals.triangles.close_pairs import ClosePairs
from screenbem.runtime.compiled import inlined, internal, vectorised
from screenbem.runtime.lanes import loader, store
from screenbem.runtime.views import clear, reshaped

# With more, the sums of a kernel no longer fit the registers of AVX2.
TILE = 16
load = loader(TILE)


class LocalFunctions(NamedTuple):
    """A term as its kernel wants it. See `Entries`."""

    constant: Array
    linear: Array
    weights: tuple[float, complex]
    local: sparse.csc_array  # P, with any factors that the kernel leaves out


class Entries(NamedTuple):
    """All that compiled code needs of the matrix of 4π times a term.

    The arrays marked * are in single or double precision, and decide that of the kernel.
    """

    centres: Array  # (cells, 3)
    offsets: Array  # * (cells, points, 3) from the centre
    hats: Array  # * (points, 4): weights times λ₀, λ₁, λ₂ and 1
    constant: Array  # (cells, functions, components); each kernel says what it keeps here
    linear: Array  # * (cells, functions, 3 corners, 3), or empty
    weights: tuple[float, complex]  # of c·c′ and l·l′; of a coupling, its real and imaginary part
    wavenumber: complex
    near: ClosePairs
    core: Array  # * of a `SmoothKernel` to take from the kernel, or empty
    rows: DofMap
    columns: DofMap  # with mirrors they lie on images too
    test_size: int  # the rows from this one on are of a coupling's trial basis


class Tiles(NamedTuple):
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


def double_loop(
    integrate: Callable[..., None], insert_near: Callable[..., None], contract: Callable[..., None]
) -> Callable[..., None]:
    """Compile the loop that writes a block of the matrix, around the three steps of a kernel.

    For one test cell against all the tiles, `integrate` fills `tiles.means` by the common rule,
    and `insert_near` replaces those of close pairs. For one local function of that cell,
    `contract` then fills `tiles.values`. Given a core, `integrate` takes the smooth kernel's
    means away instead; with a real wavenumber, only the real parts then mean anything. The first
    two are told if the rows are `transposed`: those of a coupling's trial basis.

    The loop takes the result of `by_cell`. Each column of `pieces` is a local function under one
    of the rows: its key 4 × cell + function, that row, and its place in the DOF map. `order` sorts
    them by key, so that each cell is integrated once.
    """

    def loop(entries: Entries, pieces: Array, order: Array, tiles: Tiles, out: Array) -> None:
        clear(out)
        last = -4  # a key of no cell
        for index in order:
            key, row, piece = pieces[0, index], pieces[1, index], pieces[2, index]
            cell, transposed = key // 4, piece >= entries.rows.starts[entries.test_size]
            if cell != last // 4:
                integrate(entries, cell, transposed, tiles, entries.core[:0])
                if _within_reach(entries, cell, tiles.box):
                    insert_near(entries.near, cell, transposed, tiles)
                if len(entries.core):
                    integrate(entries, cell, transposed, tiles, entries.core)
            if key != last:
                contract(entries, cell, key % 4, tiles)
            last = key
            add_row(tiles, entries.rows.factors[piece], out, row)

    # Machine code is linked by name, so each kernel's loop needs its own.
    loop.__module__ = integrate.__module__
    return internal(loop)


@internal
def insert_symmetric(near: ClosePairs, cell: int, transposed: bool, tiles: Tiles) -> None:
    """The step `insert_near`, for a kernel that stays the same when its two cells are swapped."""
    means, cells, places = tiles.means, tiles.cells, tiles.places
    for index in range(near.starts[cell], near.starts[cell + 1]):
        other = near.neighbors[index]
        place = place_of(cells, len(cells), places, other)
        if place < 0:
            continue
        pair, tile, lane = near.pairs[index], place // TILE, place % TILE
        means[tile, 9, 0, lane] = near.totals[pair].real
        means[tile, 9, 1, lane] = near.totals[pair].imag
        for a in range(near.moments.shape[1]):
            for b in range(3):
                mean = near.moments[pair, a, b] if cell <= other else near.moments[pair, b, a]
                means[tile, 3 * a + b, 0, lane] = mean.real
                means[tile, 3 * a + b, 1, lane] = mean.imag


@internal
def weigh_means(entries: Entries, cell: int, function: int, tiles: Tiles) -> None:
    """The step `contract`, for a coupling whose means are between its local functions already."""
    means, values, (real_weight, imag_weight) = tiles.means, tiles.values, entries.weights
    for tile in range(len(means)):
        for trial in range(3):
            real = load(means, (tile, 3 * function + trial, 0))
            imag = load(means, (tile, 3 * function + trial, 1))
            store(values, (tile, trial, 0), real_weight * real - imag_weight * imag)
            store(values, (tile, trial, 1), real_weight * imag + imag_weight * real)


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
def _within_reach(entries: Entries, cell: int, box: Array) -> bool:
    gap = 0.0
    for axis in range(3):
        at = entries.centres[cell, axis]
        gap = max(gap, box[axis] - at, at - box[3 + axis])
    return gap <= 1.01 * max(box[6], entries.near.reaches[cell])


@vectorised
def gather_columns(entries: Entries, columns: Array) -> Tiles:
    """Prepare the given columns for the loop."""
    dofs = entries.columns
    cells, places, starts = cells_under(dofs, len(entries.centres), columns)
    tiles, points = -(-len(cells) // TILE), len(entries.hats)
    whole, functions, components = entries.constant.shape
    slots, factors = slots_of(dofs, columns, places, starts[-1], functions, TILE)
    linear_functions = entries.linear.size // (9 * whole)
    offsets = in_tiles(reshaped(entries.offsets, (whole, 3 * points)), cells, TILE)
    constant = in_tiles(reshaped(entries.constant, (whole, functions * components)), cells, TILE)
    linear = in_tiles(reshaped(entries.linear, (whole, 9 * linear_functions)), cells, TILE)
    return Tiles(
        cells,
        places,
        _box(entries.centres, entries.near.reaches, cells),
        in_tiles(entries.centres, cells, TILE),
        reshaped(offsets, (tiles, points, 3, TILE)),
        reshaped(constant, (tiles, functions, components, TILE)),
        reshaped(linear, (tiles, linear_functions, 3, 3, TILE)),
        starts,
        slots,
        factors,
        np.empty((tiles, 10, 2, TILE), dtype=entries.hats.dtype),
        np.empty((tiles, functions, 2, TILE)),
    )
