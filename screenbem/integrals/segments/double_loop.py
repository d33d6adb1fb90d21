"""Blocks of a term's Galerkin matrix on segments: the double loop over cells."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap, by_cell, cells_under, place_of
from screenbem.integrals.segments.hankel import LANES, Hankel, hankel_in_lanes, load
from screenbem.integrals.tiles import add_row, in_tiles, slots_of
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import internal, vectorised
from screenbem.runtime.lanes import like, most, sqrt, store
from screenbem.runtime.views import clear, reshaped


class NearSegments(NamedTuple):
    """Accurate means over close pairs of segments, with each of the two as the test cell."""

    starts: Array  # (cells that are no images + 1,) each cell's range in the next two
    neighbors: Array
    means: Array  # (…, 2, 2, kernels) of λₐ λᵦ times 4πG, and then times its two normal slopes


class SegmentEntries(NamedTuple):
    """The matrix of ∬ K Σ factor · shape · shape′, summed over the components.

    K is 4πG for a `hankel` of order 0. For order 1 it is the slope of that along the normal of
    the cell that carries μ, and only blocks between the first `test_size` unknowns and the rest
    are asked for.
    """

    points: Array  # (cells, points, 2)
    hats: Array  # (points, 2) weights times λ₀ and λ₁
    normals: Array
    shapes: Array  # (cells, functions, 2 corners, components), times the length
    factors: Array  # (components,); complex in a lossy medium
    hankel: Hankel
    test_size: int
    near: NearSegments
    rows: DofMap
    columns: DofMap


class _Columns(NamedTuple):
    """Some columns, with their cells laid out in tiles of one to a lane."""

    cells: Array
    places: Array  # of each mesh cell in `cells`; arbitrary for the others
    points: Array  # (tiles, points, 2, LANES)
    normals: Array  # (tiles, 2, LANES)
    shapes: Array  # (tiles, functions, 2 corners, components, LANES)
    starts: Array  # (columns + 1,) each column's range in the next two
    slots: Array  # where a local function's value is in `values`
    factors: Array
    means: Array  # scratch (tiles, 2, 2, real and imaginary, LANES)
    values: Array  # scratch (tiles, functions, real and imaginary, LANES)


@vectorised
def _gather_columns(entries: SegmentEntries, columns: Array) -> _Columns:
    whole, functions, _, components = entries.shapes.shape
    cells, places, starts = cells_under(entries.columns, whole, columns)
    count = len(entries.hats)
    points = in_tiles(reshaped(entries.points, (whole, 2 * count)), cells, LANES)
    shapes = in_tiles(reshaped(entries.shapes, (whole, functions * 2 * components)), cells, LANES)
    slots, factors = slots_of(entries.columns, columns, places, starts[-1], functions, LANES)
    tiles = len(points)
    return _Columns(
        cells,
        places,
        reshaped(points, (tiles, count, 2, LANES)),
        in_tiles(entries.normals, cells, LANES),
        reshaped(shapes, (tiles, functions, 2, components, LANES)),
        starts,
        slots,
        factors,
        np.empty((tiles, 2, 2, 2, LANES)),
        np.empty((tiles, functions, 2, LANES)),
    )


@vectorised
def _fill_rows(entries: SegmentEntries, rows: Array, gathered: _Columns, out: Array) -> None:
    pieces, order = by_cell(entries.rows, rows)
    clear(out)
    last = -4  # a key of no cell
    for index in order:
        key, row, piece = pieces[0, index], pieces[1, index], pieces[2, index]
        if key // 4 != last // 4:
            kernel = entries.hankel.order * (1 + (rows[row] >= entries.test_size))
            _integrate_regular(entries, key // 4, kernel, gathered)
            _insert_near(entries.near, key // 4, kernel, gathered)
        if key != last:
            _contract(entries, key // 4, key % 4, gathered)
        last = key
        add_row(gathered, entries.rows.factors[piece], out, row)


@internal
def _integrate_regular(entries: SegmentEntries, cell: int, kernel: int, gathered: _Columns) -> None:
    """Fill `gathered.means` by the common rule. `kernel` numbers those of `NearSegments`."""
    fit, hats, own = entries.hankel, entries.hats, entries.points
    means, points, normals = gathered.means, gathered.points, gathered.normals
    clear(means)
    for tile in range(len(means)):
        nx, ny = -1.0 * load(normals, (tile, 0)), -1.0 * load(normals, (tile, 1))
        if kernel == 1:
            nx, ny = like(entries.normals[cell, 0], nx), like(entries.normals[cell, 1], nx)
        for p in range(len(hats)):
            c0 = c1 = s0 = s1 = like(0.0, nx)
            for q in range(len(hats)):
                x = load(points, (tile, q, 0)) - own[cell, p, 0]
                y = load(points, (tile, q, 1)) - own[cell, p, 1]
                along = x * nx + y * ny
                # Between the parts of one straight wall, there is no double layer.
                if kernel and most(along * along) == 0:
                    continue
                r = sqrt(x * x + y * y + 1e-200)
                c, s = hankel_in_lanes(fit, r)
                if kernel:
                    lean = fit.wavenumber * along / r
                    c, s = lean * c, lean * s
                c0, c1 = c0 + hats[q, 0] * c, c1 + hats[q, 1] * c
                s0, s1 = s0 + hats[q, 0] * s, s1 + hats[q, 1] * s
            for a in range(2):
                for index, value in enumerate((c0, s0, c1, s1)):
                    place = tile, a, index // 2, index % 2
                    store(means, place, load(means, place) + hats[p, a] * value)


@internal
def _insert_near(near: NearSegments, cell: int, kernel: int, gathered: _Columns) -> None:
    cells, means = gathered.cells, gathered.means
    for index in range(near.starts[cell], near.starts[cell + 1]):
        place = place_of(cells, len(cells), gathered.places, near.neighbors[index])
        for a in range(2 if place >= 0 else 0):
            for b in range(2):
                means[place // LANES, a, b, 0, place % LANES] = near.means[index, a, b, kernel].real
                means[place // LANES, a, b, 1, place % LANES] = near.means[index, a, b, kernel].imag


@internal
def _contract(entries: SegmentEntries, cell: int, function: int, gathered: _Columns) -> None:
    """From the means to `gathered.values`: one test function against every trial function."""
    means, values, own = gathered.means, gathered.values, entries.shapes
    for tile in range(len(means)):
        for trial in range(values.shape[1]):
            zero = real = imag = like(0.0, load(means, (tile,)))
            for a in range(2):
                for b in range(2):
                    weight = turned = zero
                    for c, factor in enumerate(entries.factors):
                        theirs = load(gathered.shapes, (tile, trial, b, c))
                        weight += factor.real * own[cell, function, a, c] * theirs
                        turned += factor.imag * own[cell, function, a, c] * theirs
                    real += weight * load(means, (tile, a, b, 0))
                    imag += weight * load(means, (tile, a, b, 1))
                    if entries.hankel.turn.imag:
                        real -= turned * load(means, (tile, a, b, 1))
                        imag += turned * load(means, (tile, a, b, 0))
            store(values, (tile, trial, 0), real)
            store(values, (tile, trial, 1), imag)


supplies_entries(SegmentEntries, _gather_columns, _fill_rows)
