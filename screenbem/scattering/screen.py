"""A screen at one wavenumber: its geometry and its integrals, each made on first need."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.integrals.form import Integrals
from screenbem.integrals.plane_waves import WaveMoments
from screenbem.integrals.segments import SegmentIntegrals
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.mesh.geometry import bounding_spheres, measures, normals
from screenbem.mesh.mesh import Mesh
from screenbem.scattering.cavities import Cavities
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.inflation import inflate


class Screen:
    """Coordinates here are taken from `origin`, the middle of the screen, to keep their digits."""

    def __init__(self, mesh: Mesh, wavenumber: float, tolerance: float) -> None:
        self.mesh, self.wavenumber, self.tolerance = mesh, wavenumber, tolerance
        self.dimension = mesh.vertices.shape[1]
        corners = mesh.vertices[mesh.cells]
        self.origin = (corners.min(axis=(0, 1)) + corners.max(axis=(0, 1))) / 2
        self.corners = corners - self.origin
        self.centres, self.radii = bounding_spheres(self.corners)
        self.measures, self.normals = measures(self.corners), normals(self.corners)
        self.radius = math.sqrt(np.square(self.corners).sum(axis=2).max())

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self.mesh, self.wavenumber, self.tolerance)

    @cached_property
    def inflated(self) -> GeneralizedMesh:
        return inflate(self.mesh)

    @cached_property
    def integrals(self) -> Integrals:
        integrals = TriangleIntegrals if self.dimension == 3 else SegmentIntegrals
        return integrals(self.corners, self.wavenumber, self.tolerance)

    @cached_property
    def wave_moments(self) -> WaveMoments:
        return WaveMoments(self.corners, self.wavenumber, self.tolerance)

    @cached_property
    def cavities(self) -> Cavities:
        geometry = self.corners, self.normals, self.measures
        return Cavities(self.inflated, *geometry, self.integrals.distances, self.wavenumber)

    @property
    def hat_integrals(self) -> Array:
        """∫ λ over each cell, (cells, 1)."""
        return self.measures[:, None] / self.dimension

    def plane_wave(self, direction: Array) -> tuple[complex, Array]:
        """A plane wave's value a at `origin`, and ∫ λ (wave - a), (cells, corners)."""
        vector = self.wavenumber * direction
        amplitude = np.exp(1j * vector @ self.origin)
        return amplitude, amplitude * self.wave_moments(vector[None])[0]

    def point_source(self, position: Array) -> tuple[Array, Array]:
        """∫ λ G (cells, corners) and ∫ λ ∇G (cells, corners, dimension) of a source's field."""
        if (self.integrals.distances(position - self.origin) < 1e-9 * self.radii).any():
            raise InputError(
                f"the source at {position.tolist()} lies on the screen, so it is on neither side; "
                "move it off by a small fraction of a cell"
            )
        moments = self.integrals.from_point(position - self.origin)
        return moments[..., 0], -moments[..., 1:]
