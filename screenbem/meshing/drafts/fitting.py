"""Placing vertices so that the flat cells lie on the true surface on average.

With their corners on a convex surface, flat cells all lie inside it, and that bias is most of the
error on a curved body. Moving the corners out by the mean gap removes it at no cost in unknowns.
"""

from collections.abc import Callable

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import bends, inward
from screenbem.mesh.edges import Shared, edges, rims
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.mesh.soup import Soup
from screenbem.mesh.true_surface import TrueSurface
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.shape import CREASE, Shape
from screenbem.repairs.contacts import contacts_among
from screenbem.repairs.tolerance import least_at_vertices, rounding

# A vertex stays put in a direction that its cells pin this much less than the firmest one.
_SLACK = 0.02
_RETREATS = 6
# How far a curved cell may be from the true surface, as a share of its bulge or its shift.
_PARABOLAS_ERROR = 0.15


def fitted(base: Draft, held: Callable[[Soup], Soup]) -> tuple[Soup, TrueSurface]:
    """The draft's cells fitted to its shape and constrained by `held`, and their true surface."""
    assert base.shape is not None
    soup, shared, metres = base.soup, edges(base.soup.cells), base.metres
    points, moved = soup.vertices, soup
    bulges = np.zeros((*shared.of_cell.shape, base.dimension + 1))
    if base.strayed or base.shape.bulges.any():
        points, on_edges = _curved(soup, shared, base.shape, base.strayed / metres)
        bulges = on_edges[shared.of_cell]
        moved = _without_harm(soup, points + _lifts(points, soup.cells, soup.labels(), bulges))
    moved = held(moved)
    corners, true_corners = moved.vertices[soup.cells], points[soup.cells]
    shifts = true_corners - corners
    slack = _PARABOLAS_ERROR * np.maximum(_longest(bulges), _longest(shifts))
    slack += rounding(base.shape.vertices)
    if base.shape.sampled:
        # A point may be given on the file's facets, or on the smooth shape that they sample.
        slack += _longest(true_corners - soup.vertices[soup.cells]) + 4 / 3 * _longest(bulges)
    return moved, TrueSurface(
        metres * corners, metres * shifts, metres * bulges, metres * slack, base.strayed
    )


def _longest(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=2).max(axis=1)


def _curved(soup: Soup, shared: Shared, shape: Shape, strayed: float) -> tuple[Array, Array]:
    """The vertices on the shape, and the bulges that take the edges' middles there."""
    vertices, ends, count = soup.vertices, shared.simplices, len(soup.vertices)
    lengths = edge_lengths(vertices[ends])[:, 0]
    nodes = np.vstack([vertices, vertices[ends].mean(axis=1)])
    local = np.append(least_at_vertices(lengths, ends, count), lengths)
    reaches = np.minimum(local / 2, local / 30 + 2 * strayed)
    moved, _ = shape.onto(nodes, reaches)
    if strayed and soup.cells.shape[1] == 3:
        # The chord of a round rim lies in the sheet, and would be its own nearest point.
        sharp = (shared.sheets != 2) | (bends(vertices[soup.cells], shared) > CREASE / 2)
        sharp |= shared.parting(soup.labels())
        rows = np.column_stack([ends[sharp], count + np.flatnonzero(sharp)])
        near = np.column_stack([reaches[rows[:, :2]] / 4, lengths[sharp] / 4])
        on_outline, found = shape.outline().onto(nodes[rows.ravel()], near.ravel())
        along = found.reshape(-1, 3).all(axis=1)
        moved[rows[along]] = on_outline.reshape(-1, 3, 3)[along]
    return moved[:count], moved[count:] - moved[ends].mean(axis=1)


def _lifts(points: Array, cells: Array, labels: Array, bulges: Array) -> Array:
    """The vertex moves that close the mean gap over each cell and each rim, by least squares."""
    corners, dimension = points[cells], points.shape[1]
    # A parabola's mean over its edge is 2/3 of its bulge; over a triangle beside it, 1/3.
    gaps = bulges.sum(axis=1) * (2 / 3 if dimension == 2 else 1 / 3)
    conditions = [(cells, normals(corners), gaps, measures(corners))]
    if dimension == 3:
        facets = rims(cells)
        free = ((facets.sheets == 1) | facets.parting(labels))[facets.of_cell]
        ends = facets.simplices[facets.of_cell[free]]
        weights = measures(corners)[np.nonzero(free)[0]]
        conditions.append((ends, inward(corners)[free], 2 / 3 * bulges[free], weights))
    matrices, loads = np.zeros((len(points), dimension, dimension)), np.zeros_like(points)
    for vertices, directions, gaps, weights in conditions:
        projectors = weights[:, None, None] * directions[:, :, None] * directions[:, None]
        np.add.at(matrices, vertices, projectors[:, None])
        np.add.at(loads, vertices, np.einsum("cxy,cy->cx", projectors, gaps)[:, None])
    return np.einsum("vxy,vy->vx", np.linalg.pinv(matrices, _SLACK, hermitian=True), loads)


def _without_harm(soup: Soup, points: Array) -> Soup:
    """`soup` moved to `points`, except vertices that would fold a cell or pierce a thin wall."""
    before = soup.vertices[soup.cells]
    facing, sizes = normals(before), measures(before)
    for _ in range(_RETREATS):
        after = points[soup.cells]
        harmed = measures(after) < sizes / 4
        harmed[~harmed] = (normals(after[~harmed]) * facing[~harmed]).sum(axis=1) < 0.5
        if not harmed.any():
            harmed[contacts_among(points, soup.cells).cells] = True
        if not harmed.any():
            return soup._replace(vertices=points)
        points[soup.cells[harmed]] = before[harmed]
    return soup
