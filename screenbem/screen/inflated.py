"""A mesh with its two sides and its images, and the regions that they separate."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.geometry import bounding_spheres, measures, normals
from screenbem.mesh.mesh import Mesh
from screenbem.physics.mirrors import Mirror
from screenbem.screen.images import Images
from screenbem.screen.regions import OUTSIDE, Regions
from screenbem.screen.unfolding import Unfolding, unfolding_of
from screenbem.topology.generalized import GeneralizedMesh, trusted
from screenbem.topology.inflation import inflate


class InflatedMesh:
    """A screen's mesh with its two sides, its mirror images and the geometry of its cells.

    Coordinates here are taken from `origin`, the middle of the screen, to keep their digits.
    With mirrors, the arrays over cells have the `own` cells of the mesh and then each of their
    images, and the origin is on the mirrors.
    """

    def __init__(self, mesh: Mesh, mirrors: tuple[Mirror, ...] = ()) -> None:
        self.mesh, self.dimension, self.own = mesh, mesh.vertices.shape[1], len(mesh.cells)
        self.images = Images(mesh, mirrors)
        corners, self.reflections = self.images.vertices[mesh.cells], self.images.reflections
        self.origin = (corners.min(axis=(0, 1)) + corners.max(axis=(0, 1))) / 2
        for axis, at in self.images.planes:
            self.origin[axis] = at
        self.corners = np.vstack((corners - self.origin) * self.reflections[:, None, None])
        self.centres, self.radii = bounding_spheres(self.corners)
        self.measures, self.normals = measures(self.corners), normals(self.corners)
        self.radius = math.sqrt(np.square(self.corners).sum(axis=2).max())

    @cached_property
    def inflated(self) -> GeneralizedMesh:
        return inflate(self.mesh)

    @cached_property
    def parted(self) -> GeneralizedMesh:
        """The inflated mesh, with the two sides not joined round an edge that is on a mirror."""
        if not self.images.mirrors:
            return self.inflated
        neighbors = self.unfolded.inflated.neighbors
        # The side of a cell that faces a recess takes the place of its twin's.
        swapped, (cells, twins, sides) = np.arange(len(neighbors)), self.regions.over_recess
        swapped[2 * cells + sides], swapped[2 * twins + sides] = (
            2 * twins + sides,
            2 * cells + sides,
        )
        neighbors = swapped[neighbors[swapped[: 2 * self.own]]]
        neighbors = np.where(neighbors < 2 * self.own, neighbors, -1)
        return trusted(self.mesh.vertices, self.inflated.cells, neighbors)

    @cached_property
    def unfolded(self) -> Self:
        """The screen joined to its images, with no mirrors. Its first cells are our own."""
        return type(self)(self.unfolding.mesh) if self.images.mirrors else self

    @cached_property
    def unfolding(self) -> Unfolding:
        """How the `unfolded` screen is made of our cells."""
        return unfolding_of(self.mesh, self.images)

    @cached_property
    def regions(self) -> Regions:
        """The regions of the screen joined to its images."""
        whole = self.unfolded
        corners = (
            whole.corners + (whole.origin - self.origin) if self.images.baffle else whole.corners
        )
        facts = whole.normals, whole.measures, self.unfolding, self.images.outward
        return Regions(whole.inflated, corners, *facts)

    @cached_property
    def exposed(self) -> Array:
        """Which fronts and backs (own cells, 2) face neither a mirror nor `buried` solid."""
        in_mirror = self.images.cells_in_any_mirror() & ~self.lids
        front = self.normals[: self.own] @ self.images.facing > 0
        return (~in_mirror[:, None] | np.column_stack([front, ~front])) & ~self.buried

    @cached_property
    def lids(self) -> Array:
        """A mask of the own cells in the baffle that have a recess behind them, open or not."""
        cells = self.regions.over_recess[0] if self.images.baffle else np.arange(0)
        return np.isin(np.arange(self.own), cells)

    @cached_property
    def buried(self) -> Array:
        """Which fronts and backs (own cells, 2) face the solid round a recess."""
        if not self.images.baffle:
            return np.zeros((self.own, 2), dtype=bool)
        return self.images.recessed[:, None] & (self.regions.of_sides[: self.own] == OUTSIDE)

    def heights(self, points: Array) -> Array:
        """The height over the nearest mirror, if any, of points that are taken from the origin."""
        return abs(points[:, self.reflections[-1] < 0]).min(axis=1, initial=np.inf)

    @property
    def hat_integrals(self) -> Array:
        """The integral of a barycentric coordinate over each cell, (cells, 1)."""
        return self.measures[:, None] / self.dimension
