"""Refining a mesh from a file to a wanted edge length, without spoiling its cells.

Uniform refinement would turn each long thin triangle of a CAD export into thousands of its kind.
Here only long edges are halved, and flips within flat regions keep the triangles well shaped.
"""

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.mesh.edges import Shared, edges
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.mesh.soup import Soup
from screenbem.meshing.limits import MeshLimit
from screenbem.readers.limits import check_count
from screenbem.repairs.flips import well_shaped
from screenbem.repairs.tolerance import diagonal, rounding

# Meshers asked for a size make edges up to about this much longer.
LONGEST = 1.45


def refined_to(soup: Soup, size: float, metres: float) -> Soup:
    """`soup`, whose unit is `metres` long, with edges of about `size` metres or less."""
    corners, dimension = soup.vertices[soup.cells], soup.cells.shape[1] - 1
    lengths, limit = edge_lengths(corners), LONGEST * size / metres
    if lengths.max() <= limit:
        return soup
    width = diagonal(soup.vertices) * metres
    MeshLimit().check(float(measures(corners).sum()) * metres**dimension, width, size, dimension)
    if dimension == 1:
        return _divided(soup, np.ceil(lengths[:, 0] * metres / size - 1e-9).astype(np.int64))
    MeshLimit().check(float(lengths.max(axis=1).sum()) * metres, width, size, 1)
    rounded = rounding(soup.vertices)
    while True:
        soup = well_shaped(soup, rounded)
        shared = edges(soup.cells)
        lengths = edge_lengths(soup.vertices[shared.simplices])[:, 0]
        if lengths.max() <= limit:
            return soup
        long = next_to_halve(soup, shared, lengths, limit)
        soup = split_edges(soup, shared, long, soup.vertices[shared.simplices[long]].mean(axis=1))
        check_count(len(soup.cells), "cells once refined")


def next_to_halve(soup: Soup, shared: Shared, lengths: Array, limit: float) -> Array:
    """A mask of the edges to halve next: the longest, so that the whole mesh shrinks in step.

    Of those within a flat region take only one for each triangle, and after the outline: flips
    then remove its neighbours, where halving them too would crowd the new vertices.
    """
    long = lengths > max(limit, 0.7 * lengths.max())
    facing, order = normals(soup.vertices[soup.cells]), np.argsort(shared.of_cell.ravel())
    last = np.cumsum(shared.sheets) - 1
    bend = np.cross(facing[order[last] // 3], facing[order[last - shared.sheets + 1] // 3])
    outline = (shared.sheets != 2) | (np.linalg.norm(bend, axis=1) > 1e-4)
    # A fixed scramble breaks ties, or a regular grid would yield one edge at a time.
    scramble = np.arange(len(lengths)) * 0.6180339887498949 % 1
    rank = (long * (outline + lengths / lengths.max() + 0.02 * scramble))[shared.of_cell]
    outranked = np.zeros(len(lengths), dtype=bool)
    outranked[shared.of_cell[rank < rank.max(axis=1, keepdims=True)]] = True
    return long & (outline | ~outranked)


def _divided(soup: Soup, parts: Array) -> Soup:
    """The soup with each segment divided into its number of equal `parts`."""
    parents = np.repeat(np.arange(len(parts)), parts)
    steps = ranges(np.zeros_like(parts), parts)
    start, end = soup.vertices[soup.cells[parents]].transpose(1, 0, 2)
    points = start + (steps / parts[parents])[:, None] * (end - start)
    new = len(soup.vertices) + np.arange(len(parents))
    tails = np.where(steps == 0, soup.cells[parents, 0], new)
    heads = np.where(steps == parts[parents] - 1, soup.cells[parents, 1], new + 1)
    vertices = np.vstack([soup.vertices, points])
    return soup.with_cells(np.column_stack([tails, heads]), parents, vertices).compact()


def split_edges(soup: Soup, shared: Shared, chosen: Array, points: Array) -> Soup:
    """Split the `chosen` edges at `points`; a triangle with several is cut at its longest first."""
    lengths = edge_lengths(soup.vertices[shared.simplices])[:, 0]
    middle = np.where(chosen, len(soup.vertices) + np.cumsum(chosen) - 1, -1)
    vertices = np.vstack([soup.vertices, points])
    cells, parents = soup.cells, np.arange(len(soup.cells))
    if cells.shape[1] == 2:
        cut = np.flatnonzero(chosen[shared.of_cell[:, 0]])
        heads, tails = cells.copy(), cells[cut]
        heads[cut, 1] = tails[:, 0] = middle[shared.of_cell[cut, 0]]
        return soup.with_cells(np.vstack([heads, tails]), np.append(parents, cut), vertices)
    # Each cell's edges, by the corner opposite them; -1 stands for a new edge.
    facing, weights = shared.of_cell[:, ::-1], np.append(np.where(chosen, lengths, 0), 0)
    while len(cut := np.flatnonzero(weights[facing].any(axis=1))):
        turned = cut[:, None], (weights[facing[cut]].argmax(axis=1)[:, None] + np.arange(3)) % 3
        (tip, a, b), (base, opposite_a, opposite_b) = cells[turned].T, facing[turned].T
        new = np.full(len(cut), -1)
        halves = np.column_stack([tip, a, middle[base], tip, middle[base], b]).reshape(-1, 3)
        sides = np.column_stack([new, new, opposite_b, new, opposite_a, new]).reshape(-1, 3)
        cells = np.vstack([np.delete(cells, cut, axis=0), halves])
        facing = np.vstack([np.delete(facing, cut, axis=0), sides])
        parents = np.append(np.delete(parents, cut), np.repeat(parents[cut], 2))
    return soup.with_cells(cells, parents, vertices)
