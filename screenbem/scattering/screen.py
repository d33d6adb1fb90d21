"""A screen at one wavenumber: its geometry and its integrals, each made on first need."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.form import Integrals
from screenbem.integrals.plane_waves import WaveMoments
from screenbem.integrals.segments import SegmentIntegrals
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import bounding_spheres, measures, normals
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.planes import unfolded
from screenbem.physics.setting import Setting
from screenbem.scattering.cavities import Cavities
from screenbem.scattering.images import Images
from screenbem.scattering.regions import Regions
from screenbem.scattering.walls import Walls
from screenbem.scattering.waves import Emitter, PlaneWave
from screenbem.topology.generalized import GeneralizedMesh, trusted
from screenbem.topology.inflation import inflate
from screenbem.topology.union_find import connected_labels

_FLAT, _LARGE_FACE = math.radians(2), 30
# The wavenumber times the radius, below which `cancellation` counts.
_SMALL = 0.1


class Screen:
    """Coordinates here are taken from `origin`, the middle of the screen, to keep their digits.

    With mirrors, the arrays over cells have the `own` cells of the mesh and then each of their
    images, and the origin is on the mirrors.
    """

    def __init__(
        self, mesh: Mesh, wavenumber: float, tolerance: float, setting: Setting | None = None
    ) -> None:
        self.mesh, self.wavenumber, self.tolerance = mesh, wavenumber, tolerance
        self.dimension, self.own = mesh.vertices.shape[1], len(mesh.cells)
        self.setting = setting or Setting()
        self.images = Images(mesh, self.setting.mirrors)
        corners, self.reflections = self.images.vertices[mesh.cells], self.images.reflections
        self.origin = (corners.min(axis=(0, 1)) + corners.max(axis=(0, 1))) / 2
        for axis, at in self.images.planes:
            self.origin[axis] = at
        self.corners = np.vstack((corners - self.origin) * self.reflections[:, None, None])
        self.centres, self.radii = bounding_spheres(self.corners)
        self.measures, self.normals = measures(self.corners), normals(self.corners)
        self.radius = math.sqrt(np.square(self.corners).sum(axis=2).max())

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self.mesh, self.wavenumber, self.tolerance, self.setting)

    @cached_property
    def inflated(self) -> GeneralizedMesh:
        return inflate(self.mesh)

    @cached_property
    def parted(self) -> GeneralizedMesh:
        """`inflated`, with no way round an edge that stands on a mirror."""
        if not self.images.mirrors:
            return self.inflated
        neighbors = self.unfolded.inflated.neighbors[: 2 * self.own]
        neighbors = np.where(neighbors < 2 * self.own, neighbors, -1)
        return trusted(self.mesh.vertices, self.inflated.cells, neighbors)

    @cached_property
    def integrals(self) -> Integrals:
        integrals = TriangleIntegrals if self.dimension == 3 else SegmentIntegrals
        return integrals(self.corners, self.wavenumber, self.tolerance)

    @cached_property
    def wave_moments(self) -> WaveMoments:
        return WaveMoments(self.corners, self.wavenumber, self.tolerance)

    @cached_property
    def cavities(self) -> Cavities:
        whole = self.unfolded
        return Cavities(
            self.regions, whole.normals, whole.measures, whole.integrals.distances, self.wavenumber
        )

    @cached_property
    def unfolded(self) -> "Screen":
        """The screen joined to its images, with no mirrors. Its first cells are our own."""
        if not self.images.mirrors:
            return self
        vertices, cells, _ = unfolded(
            self.images.vertices, self.mesh.cells, self.images.planes, self.images.under
        )
        return Screen(Mesh(vertices, cells), self.wavenumber, self.tolerance)

    @cached_property
    def regions(self) -> Regions:
        """Of the unfolded screen."""
        whole = self.unfolded
        return Regions(whole.inflated, whole.corners, whole.normals, whole.measures)

    @property
    def cancellation(self) -> float:
        """How much the errors of a lined or vibrating closed cell grow at low frequency; or 1.

        The flow through its wall cancels to a share kR of itself, and an error does not.
        """
        size = self.wavenumber * self.radius
        return _SMALL / size if size < _SMALL and len(self.regions.volumes) else 1.0

    def with_tolerance(self, tolerance: float) -> "Screen":
        return Screen(self.mesh, self.wavenumber, tolerance, self.setting)

    @cached_property
    def exposed(self) -> Array:
        """Which fronts and backs (own cells, 2) do not face a mirror that the cell lies in."""
        images = self.images
        in_mirror = images.cells_in_mirrors(soft=True) | images.cells_in_mirrors(soft=False)
        front = self.normals[: self.own] @ images.facing > 0
        return ~in_mirror[:, None] | np.column_stack([front, ~front])

    @cached_property
    def walls(self) -> Walls:
        return Walls(self)

    @cached_property
    def face_features(self) -> Array:
        """A vector for each own cell: alike within a large flat face, and unlike between two."""
        facets, own = rims(self.mesh.cells), self.own
        flat = (facets.sheets == 2) & (bends(self.corners[:own], facets) < _FLAT)
        cell, local = np.nonzero(flat[facets.of_cell])
        face = connected_labels(own + len(flat), cell, own + facets.of_cell[cell, local])[:own]
        vectors = np.random.default_rng(0).choice([-1.0, 1.0], (face.max() + 1, 16)) / 4
        return (vectors * (np.bincount(face) >= _LARGE_FACE)[:, None])[face]

    @property
    def hat_integrals(self) -> Array:
        """∫ λ over each cell, (cells, 1)."""
        return self.measures[:, None] / self.dimension

    def plane_wave(self, wave: PlaneWave) -> tuple[complex, Array]:
        """The wave's value a at `origin`, and ∫ λ (wave - a), (cells, corners)."""
        vector = self.wavenumber * wave.direction
        amplitude = self.images.share(wave) * np.exp(1j * vector @ self.origin)
        return amplitude, amplitude * self.wave_moments(vector[None])[0]

    def point_source(self, source: Emitter) -> tuple[Array, Array]:
        """∫ λ G (cells, corners) and ∫ λ ∇G (cells, corners, dimension) about its position."""
        placed = self.walls.source(source.position)
        weights = self.images.share(source) * placed.weights.toarray()[0]
        moments = np.tensordot(weights, list(map(self.integrals.from_point, placed.nodes)), 1)
        return moments[..., 0], -moments[..., 1:]
