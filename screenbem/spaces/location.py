"""Finding the element of a generalized mesh that a point lies in."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.geometry import bounding_spheres
from screenbem.spaces.local_forms import barycentric_gradients
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.union_find import connected_labels

# A point may miss its element by this fraction of the mesh's largest coordinate.
_SLACK = 1e-13


def coordinates_in(mesh: GeneralizedMesh, points: Array, elements: Array) -> Array:
    """The barycentric coordinates of each point in its element, (P, n+1)."""
    coordinates, inside, _ = _place(mesh, points, elements)
    if not inside.all():
        stray = np.argmin(inside)
        raise InputError(
            f"point {stray}, {points[stray].tolist()}, is not in its element {elements[stray]}, "
            f"which has the corners {mesh.vertices[mesh.cells[elements[stray]]].tolist()}"
        )
    return coordinates


def locate(mesh: GeneralizedMesh, points: Array) -> Array:
    """The first element that holds each point, (P,). A point with several sides is refused."""
    centres, radii = bounding_spheres(mesh.vertices[mesh.cells])
    radii += 10 * _slack(mesh)
    tree = KDTree(points)
    counts = tree.query_ball_point(centres, radii, return_length=True)
    near = np.flatnonzero(counts)
    found = np.fromiter(chain(*tree.query_ball_point(centres[near], radii[near])), dtype=np.int64)
    keys = np.sort(found * len(mesh.cells) + near.repeat(counts[near]))
    found, elements = np.divmod(keys, len(mesh.cells))
    _, inside, on_facet = _place(mesh, points[found], elements)
    keys, found, elements, on_facet = (a[inside] for a in (keys, found, elements, on_facet))

    # The elements at a point must all be connected through facets that hold it.
    pair, facet = np.nonzero(on_facet & (mesh.neighbors[elements] >= 0))
    across = found[pair] * len(mesh.cells) + mesh.neighbors[elements[pair], facet]
    holds = np.isin(across, keys)
    sides = connected_labels(len(keys), pair[holds], np.searchsorted(keys, across[holds]))
    firsts = np.unique(sides, return_index=True)[1]
    side_counts = np.bincount(found[firsts], minlength=len(points))
    if (side_counts != 1).any():
        stray = np.argmax(side_counts != 1)
        choices = elements[firsts[found[firsts] == stray]].tolist()
        fault = f"has several sides: pass elements to choose among {choices}"
        raise InputError(
            f"point {stray}, {points[stray].tolist()}, "
            + (fault if choices else "lies outside the mesh, where a form has no value")
        )
    return elements[firsts]


def _slack(mesh: GeneralizedMesh) -> float:
    return _SLACK * abs(mesh.vertices).max(axis=1)[mesh.cells].max(initial=0)


def _place(mesh: GeneralizedMesh, points: Array, elements: Array) -> tuple[Array, Array, Array]:
    """Barycentric coordinates, whether each point is in its element, and on which facets."""
    corners = mesh.vertices[mesh.cells[elements]]
    gradients = barycentric_gradients(corners)
    offsets = points - corners[:, 0]
    coordinates = np.einsum("pam,pm->pa", gradients, offsets)
    off_plane = offsets - np.einsum("pa,pam->pm", coordinates, corners - corners[:, :1])
    coordinates[:, 0] += 1
    slack = _slack(mesh)
    margins = slack * np.linalg.norm(gradients, axis=2)
    inside = (coordinates >= -margins).all(axis=1)
    if mesh.dimension < points.shape[1]:
        # Rounding tilts a thin element's plane, by about its margin.
        tilt = margins.max(axis=1) * np.linalg.norm(offsets, axis=1)
        inside &= np.linalg.norm(off_plane, axis=1) <= slack + tilt
    return coordinates, inside, coordinates <= 100 * margins
