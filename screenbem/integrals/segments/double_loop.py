"""Blocks of a term's Galerkin matrix on segments: the double loop over cells."""

import math
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap, by_cell, cells_under, place_of
from screenbem.integrals.segments.hankel import LANES, Hankel, fill_hankel
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import internal, vectorised
from screenbem.runtime.views import clear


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
    factors: Array  # (components,)
    hankel: Hankel
    test_size: int
    near: NearSegments
    rows: DofMap
    columns: DofMap


class _Columns(NamedTuple):
    """Some columns, with their cells along the last axis of each array."""

    cells: Array
    places: Array  # of each mesh cell in `cells`; arbitrary for the others
    points: Array  # (points, 2, padded cells)
    normals: Array  # (2, padded cells)
    starts: Array  # (columns + 1,) each column's range in the next two
    homes: Array  # the place of each piece's cell
    shapes: Array  # (pieces, 2 corners, components), times all factors
    means: Array  # scratch (2, 2, real and imaginary, padded cells)
    kernels: Array  # scratch (4, padded cells): kr, its factor, and the two parts of iπH


@vectorised
def _gather_columns(entries: SegmentEntries, columns: Array) -> _Columns:
    dofs = entries.columns
    cells, places, starts = cells_under(dofs, len(entries.points), columns)
    padded = -(-len(cells) // LANES) * LANES
    points, normals = np.empty((len(entries.hats), 2, padded)), np.empty((2, padded))
    for place in range(padded):
        cell = cells[min(place, len(cells) - 1)]
        for axis in range(2):
            normals[axis, place] = entries.normals[cell, axis]
            for point in range(len(points)):
                points[point, axis, place] = entries.points[cell, point, axis]
    homes, shapes = np.empty(starts[-1], np.uint32), np.empty((starts[-1], 2, len(entries.factors)))
    count = 0
    for unknown in columns:
        for piece in range(dofs.starts[unknown], dofs.starts[unknown + 1]):
            homes[count] = places[dofs.cells[piece]]
            shape = entries.shapes[dofs.cells[piece], dofs.functions[piece]]
            for corner in range(2):
                for c, factor in enumerate(entries.factors):
                    shapes[count, corner, c] = dofs.factors[piece] * factor * shape[corner, c]
            count += 1
    scratch = np.empty((2, 2, 2, padded)), np.empty((4, padded))
    return _Columns(cells, places, points, normals, starts, homes, shapes, *scratch)


@vectorised
def _fill_rows(entries: SegmentEntries, rows: Array, gathered: _Columns, out: Array) -> None:
    pieces, order = by_cell(entries.rows, rows)
    clear(out)
    last = -1
    for index in order:
        cell, function = divmod(pieces[0, index], 4)
        row, factor = pieces[1, index], entries.rows.factors[pieces[2, index]]
        if cell != last:
            kernel = entries.hankel.order * (1 + (rows[row] >= entries.test_size))
            _integrate_regular(entries, cell, kernel, gathered)
            _insert_near(entries.near, cell, kernel, gathered)
        last = cell
        _add_row(entries.shapes[cell, function], factor, gathered, out[row])


@internal
def _integrate_regular(entries: SegmentEntries, cell: int, kernel: int, gathered: _Columns) -> None:
    """Fill `gathered.means` by the common rule. `kernel` numbers those of `NearSegments`."""
    k, hats, means = entries.hankel.wavenumber, entries.hats, gathered.means
    kr, leans, values = gathered.kernels[0], gathered.kernels[1], gathered.kernels[2:]
    nx, ny = entries.normals[cell, 0], entries.normals[cell, 1]
    clear(means)
    for p in range(len(hats)):
        x, y = entries.points[cell, p, 0], entries.points[cell, p, 1]
        for q in range(len(hats)):
            for j in range(len(kr)):
                dx, dy = gathered.points[q, 0, j] - x, gathered.points[q, 1, j] - y
                r = math.sqrt(dx * dx + dy * dy + 1e-200)
                theirs = dx * gathered.normals[0, j] + dy * gathered.normals[1, j]
                kr[j] = k * r
                leans[j] = (
                    k / r * (dx * nx + dy * ny if kernel == 1 else -theirs) if kernel else 1.0
                )
            fill_hankel(entries.hankel, kr, values)
            for a in range(2):
                for part in range(2):
                    first, second = hats[p, a] * hats[q, 0], hats[p, a] * hats[q, 1]
                    for j in range(len(kr)):
                        value = leans[j] * values[part, j]
                        means[a, 0, part, j] += first * value
                        means[a, 1, part, j] += second * value


@internal
def _insert_near(near: NearSegments, cell: int, kernel: int, gathered: _Columns) -> None:
    for index in range(near.starts[cell], near.starts[cell + 1]):
        place = place_of(
            gathered.cells, len(gathered.cells), gathered.places, near.neighbors[index]
        )
        for a in range(2 if place >= 0 else 0):
            for b in range(2):
                gathered.means[a, b, 0, place] = near.means[index, a, b, kernel].real
                gathered.means[a, b, 1, place] = near.means[index, a, b, kernel].imag


@internal
def _add_row(shape: Array, factor: float, gathered: _Columns, out: Array) -> None:
    """Add one test function's values to a row."""
    means, starts = gathered.means, gathered.starts
    for column in range(len(out)):
        real = imag = 0.0
        for piece in range(np.uintp(starts[column]), np.uintp(starts[column + 1])):
            home = gathered.homes[piece]
            for a in range(2):
                for b in range(2):
                    weight = 0.0
                    for c in range(shape.shape[1]):
                        weight += shape[a, c] * gathered.shapes[piece, b, c]
                    real += weight * means[a, b, 0, home]
                    imag += weight * means[a, b, 1, home]
        out[column] += complex(factor * real, factor * imag)


supplies_entries(SegmentEntries, _gather_columns, _fill_rows)
