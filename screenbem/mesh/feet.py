"""Points against flat cells: the nearest point of a cell, and where a ray meets one."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.geometry import bounding_spheres


class Feet(NamedTuple):
    """The nearest points on flat cells."""

    cells: Array  # (P,)
    weights: Array  # (P, corners) barycentric coordinates
    distances: Array  # (P,) infinite where no cell is within reach


def pairs_within(corners: Array, points: Array, reach: Array | float) -> tuple[Array, Array]:
    """The cell and the point index of each pair that may be within the cell's `reach`."""
    from scipy.spatial import KDTree

    centres, radii = bounding_spheres(corners)
    radii = radii[:, None] * (1 + 1e-9) + np.reshape(reach, (-1, 1))
    low, high = (
        (centres - radii).min(axis=0, initial=np.inf),
        (centres + radii).max(axis=0, initial=-np.inf),
    )
    boxed = np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))
    if not len(boxed):
        return boxed, boxed
    tree, radii = KDTree(points[boxed]), radii[:, 0]
    counts = tree.query_ball_point(centres, radii, return_length=True)
    cells = np.flatnonzero(counts)
    if not len(cells):
        return cells, cells
    found = np.concatenate(tree.query_ball_point(centres[cells], radii[cells]))
    return np.repeat(cells, counts[cells]), boxed[found]


def least_of_each(labels: Array, values: Array) -> Array:
    """For each label that occurs, the index of its least value."""
    order = np.lexsort([values, labels])
    return order[np.unique(labels[order], return_index=True)[1]]


def feet_on(corners: Array) -> tuple[Array, Array]:
    """The barycentric coordinates of each simplex's point nearest the origin, and its distance."""
    count, width, _ = corners.shape
    options = np.zeros((2 * width - 2, count, width))
    for option, (a, b) in zip(options, combinations(range(width), 2), strict=False):
        side = corners[:, b] - corners[:, a]
        along = -np.einsum("px,px->p", corners[:, a], side) / np.einsum("px,px->p", side, side)
        option[:, b] = along.clip(0, 1)
        option[:, a] = 1 - option[:, b]
    options[-1] = options[0]
    if width == 3:
        normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = _swept_areas(corners, normal)
        over = (areas > 0).all(axis=1)
        options[-1, over] = areas[over] / areas[over].sum(axis=1, keepdims=True)
    distances = np.linalg.norm(np.einsum("opc,pcx->opx", options, corners), axis=2)
    best = distances.argmin(axis=0), np.arange(count)
    return options[best], distances[best]


def ray_lengths(corners: Array, directions: Array) -> Array:
    """How far a ray from the origin runs along its unit direction to each cell; or infinity."""
    areas = _swept_areas(corners, directions)
    totals = areas.sum(axis=1)
    pierced = (areas * totals[:, None] >= 0).all(axis=1) & (totals != 0)
    lengths = np.einsum("pc,pcx,px->p", areas, corners, directions) / np.where(pierced, totals, 1)
    return np.where(pierced & (lengths > 0), lengths, np.inf)


def _swept_areas(corners: Array, directions: Array) -> Array:
    """The origin's unnormalised barycentric coordinates in each cell, seen along `directions`."""
    if corners.shape[1] == 2:
        across = directions[:, ::-1] * (-1, 1)
        return np.einsum("pcx,px->pc", corners[:, ::-1], across) * (1, -1)
    opposite = np.cross(corners[:, [1, 2, 0]], corners[:, [2, 0, 1]])
    return np.einsum("pcx,px->pc", opposite, directions)
