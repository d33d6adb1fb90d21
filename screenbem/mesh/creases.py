"""How sharply a screen turns at each facet: its edges in 3D, its vertices in 2D."""

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.mesh.edges import Shared


def inward(corners: Array) -> Array:
    """Unit vectors into each cell, normal to each of its facets in the order of `rims`."""
    if corners.shape[1] == 2:
        vectors = corners[:, ::-1] - corners
    else:
        starts = corners[:, [0, 0, 1]]
        along, vectors = corners[:, [1, 2, 2]] - starts, corners[:, ::-1] - starts
        vectors = np.cross(np.cross(along, vectors), along)
    return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)


def bends(corners: Array, facets: Shared) -> Array:
    """By how much the widest wedge at each of the `rims` exceeds a straight angle, in radians.

    It is 0 on a flat sheet and at a T, π/2 at the edge of a cube, and π at a free edge.
    """
    order = np.argsort(facets.of_cell.ravel(), kind="stable")
    sheets = inward(corners).reshape(len(order), -1)[order]
    firsts = np.cumsum(facets.sheets) - facets.sheets
    # The sheets lie within a half-plane if all are between the two that are farthest apart.
    facet = facets.of_cell.ravel()[order]
    counts = facets.sheets[facet]
    one, other = np.repeat(np.arange(len(order)), counts), ranges(firsts[facet], counts)
    cosines = np.einsum("ij,ij->i", sheets[one], sheets[other])
    pair = np.lexsort([cosines, facet[one]])[np.cumsum(facets.sheets**2) - facets.sheets**2]
    middle = sheets[one[pair]] + sheets[other[pair]]
    lean = np.linalg.norm(middle, axis=1) / 2
    least = np.minimum.reduceat(np.einsum("ij,ij->i", sheets, middle[facet]), firsts)
    return np.where(least >= lean**2, 2 * np.arcsin(lean.clip(max=1)), 0.0)
