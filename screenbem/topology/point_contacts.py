"""Point contacts: vertices where sheets touch without sharing an edge."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.simplices import group_facets, local_facets
from screenbem.topology.union_find import connected_labels


def sheets_at_vertices(mesh: Mesh | GeneralizedMesh) -> Array:
    """A label from 0 for each corner of each cell, (cells, n+1).

    Two corners have the same label if they are the same vertex, and their cells are connected
    through facets around it. Segments that share a vertex always are.
    """
    cells = _cells(mesh)
    corners = cells.shape[1]
    members, starts = group_facets(cells)
    owners, opposite = np.divmod(members, corners)
    # The corners of each split facet, in the order of their vertices, so that equal ones line up.
    places = owners[:, None] * corners + local_facets(corners - 1)[opposite]
    places = np.take_along_axis(places, np.argsort(cells.ravel()[places], axis=1), axis=1)
    firsts = np.repeat(places[starts[:-1]], np.diff(starts), axis=0)
    return connected_labels(cells.size, places, firsts).reshape(cells.shape)


def sheet_counts(mesh: Mesh | GeneralizedMesh) -> Array:
    """How many separate sheets meet at each vertex, (vertices,); 0 at an unused one."""
    labels = sheets_at_vertices(mesh)
    vertex_of_sheet = np.empty(labels.max(initial=-1) + 1, dtype=np.int64)
    vertex_of_sheet[labels] = _cells(mesh)
    vertices = (mesh if isinstance(mesh, GeneralizedMesh) else as_mesh(mesh)).vertices
    return np.bincount(vertex_of_sheet, minlength=len(vertices))


def point_contacts(mesh: Mesh | GeneralizedMesh) -> Array:
    """The ascending indices of the vertices whose triangles are not connected through edges.

    Args:
        mesh: triangles in 3D.

    Examples:
        >>> corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (-1, 0, 0), (-1, -1, 0)]
        >>> sb.point_contacts(sb.Mesh(corners, [(0, 1, 2), (0, 3, 4)])).tolist()
        [0]
    """
    return np.flatnonzero(sheet_counts(mesh) > 1)


def _cells(mesh: Mesh | GeneralizedMesh) -> Array:
    return (mesh if isinstance(mesh, GeneralizedMesh) else as_mesh(mesh)).cells
