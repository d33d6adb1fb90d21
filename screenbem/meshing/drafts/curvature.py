"""Where the true surface comes from: nodes along the edges, or the facets themselves."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import inward
from screenbem.mesh.edges import Shared, edges, find_edges, rims
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.soup import Soup
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.shape import CREASE, Shape
from screenbem.readers.contents import Contents
from screenbem.repairs.tolerance import diagonal
from screenbem.repairs.welding import first_linked, without_collapsed

# Facets clearly sample a smooth patch if it has this many planes that meet at more than _FLAT,
# and none strays from it by more than this fraction of the whole screen's diagonal.
_FEWEST_PLANES, _FLAT, _FARTHEST = 6, np.radians(0.1), 0.006
# A facet this many times as wide as its neighbour is a plane that a curve runs into.
_WIDER = 4.0


def with_shape(draft: Draft, contents: Contents, loose: Draft, is_geometry: bool) -> Draft:
    """The clean `draft` of a file's `loose` cells, with its true surface and a note on that."""
    shape = _shape_of_arcs(contents, loose.soup)
    if shape is None:
        shape = replace(_shape_of_facets(draft.soup), sampled=True)
        note = (
            "Took the facets that turn by under 20° as samples of a smooth shape, and fitted the "
            "cells to that. --as-given keeps the facets."
            if shape.bulges.any()
            else "Took the flat facets as the true shape."
        )
    elif is_geometry:
        note = "Fitted the cells to the geometry's curves." if shape.bulges.any() else ""
    else:
        note = "Fitted flat cells to the curved ones of second or higher order."
    return replace(draft, shape=shape, notes=(*draft.notes, note) if note else draft.notes)


def _shape_of_arcs(contents: Contents, soup: Soup) -> Shape | None:
    """The shape of a file's cells, curved through their edge nodes; None if there are none."""
    arcs = [block.arcs for block in contents.blocks if block.arcs is not None and len(block.arcs)]
    if not arcs:
        return None
    points = contents.vertices[:, : soup.vertices.shape[1]]
    ends = np.vstack([arc[:, [0, -1]] for arc in arcs])
    bulges = np.vstack([*(_bulges(points[arc]) for arc in arcs), np.zeros(points.shape[1])])
    quads = [b.corners for b in contents.blocks if b.dimension == 2 and b.corners.shape[1] == 4]
    if quads:
        # A diagonal has no node, but passes through the centre that the four sides imply.
        corners = np.vstack(quads)
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
        centres = points[corners].mean(axis=1) + bulges[find_edges(ends, sides)].sum(axis=1) / 2
        diagonals = np.vstack([corners[:, ::2], corners[:, 1::2]])
        ends = np.vstack([diagonals, ends])
        bulges = np.vstack([np.tile(centres, (2, 1)) - points[diagonals].mean(axis=1), bulges])
    cells = without_collapsed(soup).cells
    sides = cells[:, list(combinations(range(cells.shape[1]), 2))]
    return Shape(points, cells, bulges[find_edges(ends, sides)])


def _bulges(arcs: Array) -> Array:
    """The offset of each arc's middle from its chord, normal to the chord.

    `arcs` (arcs, nodes, dimension) holds evenly spaced nodes.
    """
    places = np.linspace(-1, 1, arcs.shape[1])
    middles = np.linalg.inv(np.vander(places, increasing=True))[0] @ (arcs - arcs[:, :1])
    chords = arcs[:, -1] - arcs[:, 0]
    squares = np.square(chords).sum(axis=1, keepdims=True)
    along = (middles * chords).sum(axis=1, keepdims=True) / np.where(squares > 0, squares, 1)
    bulges = middles - along * chords
    # A smaller bulge is rounding, and a larger one is not described by a parabola.
    sizes = np.square(bulges).sum(axis=1, keepdims=True)
    return bulges * ((1e-14 * squares < sizes) & (sizes < squares / 4))


def _shape_of_facets(soup: Soup) -> Shape:
    """The smooth surface and curves that the facets clearly sample; elsewhere the facets."""
    vertices, cells, _ = soup
    farthest = _FARTHEST * diagonal(vertices)
    bulges = _sampled_bulges(vertices, cells, farthest)
    if cells.shape[1] == 2:
        return Shape(vertices, cells, bulges)
    shared = edges(cells)
    on_edges = _sums(shared, bulges) / shared.sheets[:, None]
    outline = Shape(vertices, cells, bulges).outline().cells
    if len(outline):
        along_outline = _sampled_bulges(vertices, outline, farthest)[:, 0]
        on_edges[find_edges(shared.simplices, outline)] = along_outline
    return Shape(vertices, cells, on_edges[shared.of_cell])


def _sampled_bulges(vertices: Array, cells: Array, farthest: float) -> Array:
    """The bulges that result if each gentle bend is spread over the two cells beside it."""
    corners, facets, dimension = vertices[cells], rims(cells), cells.shape[1] - 1
    into = inward(corners)
    turns = _sums(facets, into)  # Towards the concave side, and as long as the angle.
    angles = 2 * np.arcsin((np.linalg.norm(turns, axis=1) / 2).clip(max=1))
    gentle = (facets.sheets == 2) & (angles < CREASE)
    if not (gentle & (angles > _FLAT)).any():
        return np.zeros((len(cells), 2 * dimension - 1, vertices.shape[1]))

    heights = (
        dimension
        * measures(corners)[:, None]
        / measures(vertices[facets.simplices])[facets.of_cell]
    )
    both = _sums(facets, heights[..., None])[facets.of_cell, 0]
    # On a circle each cell's share of a bend goes by its height.
    bent = gentle[facets.of_cell] & (heights <= _WIDER * (both - heights))
    curvatures = turns[facets.of_cell] * (dimension * bent / both)[..., None]
    pairs = np.array(list(combinations(range(dimension + 1), 2)))
    across = (corners[:, pairs[:, 1]] - corners[:, pairs[:, 0]]) @ into.mT
    bulges = -(across**2) @ curvatures / 8
    bulges *= (np.linalg.norm(bulges, axis=2) > 1e-6 * edge_lengths(corners))[..., None]

    patch, plane = _joined(facets, gentle), _joined(facets, gentle & (angles <= _FLAT))
    planes = np.bincount(patch[np.unique(plane)], minlength=len(cells))
    smooth = planes >= _FEWEST_PLANES
    smooth[patch[np.linalg.norm(bulges, axis=2).max(axis=1) > farthest]] = False
    return bulges * smooth[patch, None, None]


def _sums(facets: Shared, vectors: Array) -> Array:
    """At each facet, the sum of its cells' `vectors` (cells, facets of a cell, any)."""
    rows = facets.of_cell.ravel()
    columns = vectors.reshape(len(rows), -1).T
    return np.column_stack([np.bincount(rows, column) for column in columns])


def _joined(facets: Shared, passable: Array) -> Array:
    """For each cell, the lowest cell that is joined to it through `passable` facets."""
    cell, local = np.nonzero(passable[facets.of_cell])
    pairs = cell[np.argsort(facets.of_cell[cell, local], kind="stable")].reshape(-1, 2)
    return first_linked(len(facets.of_cell), *pairs.T)
