"""The surface that a mesh was fitted to, which tells on which side of it a close point lies."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.feet import feet_on, least_of_each, pairs_within
from screenbem.mesh.geometry import edge_lengths


class Beside(NamedTuple):
    """The true surface beside each of some points. All is 0 for a point that is far from it."""

    shifts: Array  # (P, dimension) from the flat cells to the true surface
    slack: Array  # (P,) the uncertainty of the shift
    sizes: Array  # (P,) the length of the edges there, before grading


class TrueSurface(NamedTuple):
    """Flat cells, and a quadratic shift from each to the surface that it stands for; in metres.

    The cells are those of the mesh before it was graded or refined, which moves none of them.

    Attributes:
        corners: (cells, corners, dimension).
        shifts: (cells, corners, dimension), at the corners.
        bulges: (cells, edges, dimension), the further shift at the middle of each edge.
        slack: (cells,), the distance within which a point counts as on the surface.
        strayed: how much detail of the file may have been lost to remeshing.
    """

    corners: Array
    shifts: Array
    bulges: Array
    slack: Array
    strayed: float

    def beside(self, points: Array) -> Beside:
        """The shift to the surface at each point (P, dimension) within about an edge of it."""
        sizes = edge_lengths(self.corners).mean(axis=1)
        cell, point = pairs_within(self.corners, points, sizes)
        corners = self.corners[cell] - points[point, None]
        # The two faces of a thin wall may bulge past each other, so compare the shifted cells.
        shifts = self._shifts(cell, feet_on(corners)[0])
        weights, distances = feet_on(corners + shifts[:, None])
        best = least_of_each(point, distances)
        cell, point = cell[best], point[best]
        found = Beside(np.zeros_like(points), np.zeros(len(points)), np.zeros(len(points)))
        found.shifts[point] = self._shifts(cell, weights[best])
        found.slack[point], found.sizes[point] = self.slack[cell], sizes[cell]
        return found

    def _shifts(self, cells: Array, weights: Array) -> Array:
        return on_parabolas(self.shifts[cells], self.bulges[cells], weights)


def on_parabolas(corners: Array, bulges: Array, weights: Array) -> Array:
    """The point at barycentric `weights` (P, corners) of each cell whose edges bulge."""
    arches = 4 * weights[:, list(combinations(range(weights.shape[1]), 2))].prod(axis=2)
    return np.einsum("pc,pcx->px", weights, corners) + np.einsum("pe,pex->px", arches, bulges)
