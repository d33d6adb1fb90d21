"""Lengths, measures and normals of simplices, given as corners of shape (cells, n + 1, m)."""

from itertools import combinations

import numpy as np

from screenbem.arrays import Array


def edge_lengths(corners: Array) -> Array:
    """The length of every edge, (cells, edges), in the order of `itertools.combinations`."""
    pairs = combinations(range(corners.shape[1]), 2)
    return np.stack([_norms(corners[:, b] - corners[:, a]) for a, b in pairs], axis=1)


def measures(corners: Array) -> Array:
    """The length, area or volume of each simplex, (cells,). A point has measure 1."""
    sides = corners[:, 1:] - corners[:, :1]
    match sides.shape[1:]:
        case (0, _):
            return np.ones(len(corners))
        case (1, _):
            return _norms(sides[:, 0])
        case (2, 2):
            return abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
        case (2, 3):
            return _norms(np.cross(sides[:, 0], sides[:, 1])) / 2
    return abs(np.einsum("ci,ci->c", np.cross(sides[:, 0], sides[:, 1]), sides[:, 2])) / 6


def normals(corners: Array) -> Array:
    """Unit normals, (cells, m): right-handed for a triangle, to the left of a segment in 2D."""
    sides = corners[:, 1:] - corners[:, :1]
    if corners.shape[2] == 2:
        normal = sides[:, 0, ::-1] * (-1, 1)
    else:
        normal = np.cross(sides[:, 0], sides[:, 1])
    return normal / _norms(normal)[:, None]


def bounding_spheres(corners: Array) -> tuple[Array, Array]:
    """The centroids (cells, m), and the distances from them to the farthest corner (cells,)."""
    centroids = corners.mean(axis=1)
    return centroids, _norms(corners - centroids[:, None]).max(axis=1)


def _norms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
