"""The regions of space that a screen separates: the outside, and its enclosed regions."""

from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.mesh.feet import least_of_each, pairs_within, ray_lengths
from screenbem.screen.unfolding import Unfolding
from screenbem.topology.components import components
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.union_find import connected_labels

OUTSIDE = -1
# By dimension, axes skew to any likely model, so that a ray along the first meets no edge.
_SKEW_FRAMES = {
    n: np.linalg.qr(np.cos(np.arange(1, n * n + 1) ** 2).reshape(n, n))[0] for n in (2, 3)
}


class Regions:
    """The regions around a screen. The enclosed ones are numbered from 0; the rest is `OUTSIDE`.

    Attributes:
        walls: sparse (regions, cells): 1 where a cell's front faces the region from the wall
            around it, -1 where its back does.
        volumes: (regions,), the volume within each wall, or the area in 2D.
        recessed: a mask of the regions behind a baffle, with the outside last.

    Args:
        unfolding: tells the cells of a recess, which may overlap the images of the rest.
        outward: the normal of its baffle, which passes through 0.
    """

    def __init__(
        self,
        inflated: GeneralizedMesh,
        corners: Array,
        normals: Array,
        measures: Array,
        unfolding: Unfolding,
        outward: Array,
    ) -> None:
        self.corners, self._normals, dimension = corners, normals, corners.shape[2]
        self._surfaces, elements = components(inflated), np.arange(len(inflated.cells))
        # The two sides of a sheet within one region cancel: what is left is that region's wall.
        walls = sparse.csr_array((1.0 - 2 * (elements % 2), (self._surfaces, elements // 2)))
        walls.eliminate_zeros()
        volumes = -(walls @ (measures * (corners[:, 0] * normals).sum(axis=1))) / dimension
        self._closed = np.flatnonzero(volumes > 0)
        self.walls, self.volumes = walls[self._closed], volumes[self._closed]
        self._unfolding, self._outward = unfolding, outward
        self.recessed = np.append(abs(self.walls) @ unfolding.recessed > 0, False)

    def containing(self, points: Array) -> sparse.csr_array:
        """Sparse (enclosed regions, P): 1 where an enclosed region's walls are around a point.

        A ray from such a point leaves through those walls once more often than it enters.
        """
        cells = np.unique(self.walls.indices)
        frame = _SKEW_FRAMES[points.shape[1]]
        ray, across = frame[0], frame[1:].T
        cell, point = pairs_within(self.corners[cells] @ across, points @ across, 0)
        cell = cells[cell]
        rays = np.broadcast_to(ray, (len(cell), len(ray)))
        is_hit = np.isfinite(ray_lengths(self.corners[cell] - points[point, None], rays))
        leaving = -np.sign(self._normals[cell] @ ray) * is_hit
        crossings = sparse.csr_array((leaving, (cell, point)), (len(self.corners), len(points)))
        return self.walls @ crossings > 0

    def at(self, points: Array, among: Array | bool = True, recessed: Array | None = None) -> Array:
        """The region of each point (P, dimension): the smallest enclosed region around it.

        The points that are `recessed`, by default those behind a baffle, count as in its recess.
        """
        recessed = points @ self._outward < 0 if recessed is None else recessed
        regions = np.full(len(points), OUTSIDE)
        if len(self.volumes):
            closed, point = self.containing(points).nonzero()
            counted = np.broadcast_to(among, len(self.volumes))[closed]
            counted = counted & (self.recessed[closed] == recessed[point])
            closed, point = closed[counted], point[counted]
            smallest = least_of_each(point, self.volumes[closed])
            regions[point[smallest]] = closed[smallest]
        return regions

    @cached_property
    def inner_sides(self) -> Array:
        """Which fronts and backs (cells, 2) face an enclosed region from the wall around it."""
        return self._through_baffle(np.isin(self._surfaces, self._closed).reshape(-1, 2))

    @cached_property
    def of_sides(self) -> Array:
        """The region that the front and the back of each cell face, (cells, 2)."""
        return self._through_baffle(self._of_own_sides)

    @cached_property
    def over_recess(self) -> tuple[Array, Array, Array]:
        """The cells in the baffle that have a recess behind them, their twins, and that side."""
        cells, twins = self._unfolding.twins
        which, sides = np.nonzero(self._of_own_sides[twins] != OUTSIDE)
        return cells[which], twins[which], sides

    def _through_baffle(self, values: Array) -> Array:
        """Values (cells, 2), in which a side that faces a recess has that of the cell's twin."""
        if self._outward.any():
            values, (cells, twins, sides) = values.copy(), self.over_recess
            values[cells, sides] = values[twins, sides]
            values[self._unfolding.twins[1]] = values[self._unfolding.twins[0]]
        return values

    @cached_property
    def _of_own_sides(self) -> Array:
        surfaces = self._surfaces.reshape(-1, 2)
        region = np.full(surfaces.max() + 1, OUTSIDE)
        region[self._closed] = np.arange(len(self._closed))
        # The outer surface of a body faces the enclosed region of another body around it, if any.
        body = connected_labels(len(region), *surfaces.T)
        firsts = np.unique(self._surfaces, return_index=True)[1] // 2
        for hull in np.flatnonzero(region == OUTSIDE):
            if (others := body[self._closed] != body[hull]).any():
                cell = firsts[[hull]]
                centre, recessed = self.corners[cell].mean(axis=1), self._unfolding.recessed[cell]
                region[hull] = self.at(centre, others, recessed)[0]
        return region[surfaces]
