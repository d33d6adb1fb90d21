"""The Green's function of a medium on a screen: all that depends on the frequency and no source."""

from functools import cached_property
from typing import cast

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.cavities import Cavities
from screenbem.integrals.assembly import Integrals
from screenbem.integrals.green import far_factor
from screenbem.integrals.ground.integrals import GroundIntegrals
from screenbem.integrals.ground.sommerfeld import Ground
from screenbem.integrals.plane_waves import WaveMoments
from screenbem.integrals.segments.integrals import SegmentIntegrals
from screenbem.integrals.triangles.integrals import TriangleIntegrals
from screenbem.linalg.summation import sum_fields
from screenbem.physics.bodies import Filler
from screenbem.physics.waves import Emitter, PlaneWave, Wave
from screenbem.screen.screen import Screen


class Green:
    """G at a wavenumber in 1/m, integrated to a tolerance over a screen's cells and their images.

    Each of its parts is made on first need, and none is pickled.

    Attributes:
        admittance: β of the absorbing ground, for this medium; 0 if there is none.
        ground: that ground, or None.
    """

    def __init__(
        self, screen: Screen, wavenumber: float, tolerance: float, admittance: complex = 0
    ) -> None:
        self.screen, self.wavenumber, self.tolerance = screen, wavenumber, tolerance
        self.admittance = admittance if screen.images.ground else 0
        self.ground = Ground(wavenumber, admittance, screen.dimension) if self.admittance else None

    def __reduce__(self) -> tuple[type["Green"], tuple[Screen, float, float, complex]]:
        return Green, (self.screen, self.wavenumber, self.tolerance, self.admittance)

    def with_tolerance(self, tolerance: float) -> "Green":
        if tolerance == self.tolerance:
            return self
        return Green(self.screen, self.wavenumber, tolerance, self.admittance)

    def within(self, part: Screen, filler: Filler) -> "Green":
        """G in a medium that is relative to ours, over the `part` that it wets.

        In a lossy one the wavenumber is complex, and only the integrals and point sources serve.
        """
        if part is self.screen and filler == Filler():
            return self
        wavenumber = cast(float, filler.refraction * self.wavenumber)
        return Green(part, wavenumber, self.tolerance, self.admittance * filler.impedance)

    @cached_property
    def integrals(self) -> Integrals:
        integrals = TriangleIntegrals if self.screen.dimension == 3 else SegmentIntegrals
        return integrals(self.screen.corners, self.wavenumber, self.tolerance, self.screen.memo)

    @cached_property
    def ground_integrals(self) -> GroundIntegrals | None:
        """What absorbing ground adds to the `integrals`, which take it as hard."""
        images = self.screen.images
        facts = self.screen.corners, images.up, images.under_ground, self.tolerance
        return GroundIntegrals(self.ground, *facts) if self.ground else None

    @cached_property
    def wave_moments(self) -> WaveMoments:
        return WaveMoments(self.screen.corners, self.wavenumber, self.tolerance)

    @cached_property
    def cavities(self) -> Cavities:
        return Cavities(self.screen, self.wavenumber)

    @property
    def far_factor(self) -> complex:
        return far_factor(self.wavenumber, self.screen.dimension)

    @property
    def kr(self) -> float:
        """The screen's radius times the wavenumber, kR."""
        return self.wavenumber * self.screen.radius

    def reflections(self, directions: Array) -> Array:
        """The ground's factor on each image of plane waves (P, dimension); (images, P)."""
        images = self.screen.images
        factors = self.ground.reflection(directions @ images.up) if self.ground else 1.0
        return np.where(images.under_ground[:, None], factors, np.ones(len(directions)))

    def potential(self, strengths: Array, points: Array) -> Array:
        """The field of the strengths of `Integrals.potential`, at points taken from the origin."""
        facts = self.screen.centres, self.screen.radii, abs(self.wavenumber), self.tolerance / 10
        values = sum_fields(self.integrals.potential(strengths), points, *facts)
        if self.ground_integrals and len(points):
            values += self.ground_integrals.potential(strengths, points)
        return values

    def moments(self, wave: Wave) -> Array:
        """∫ λ u, (cells, corners), where u is exp(ik d·x), or G about the wave's position."""
        if not isinstance(wave, PlaneWave):
            return self.point_source(wave)[0]
        amplitude, moments = self.plane_wave(wave)
        factors = np.repeat(self.reflections(wave.direction[None]), self.screen.own, axis=0)
        return factors * (moments + amplitude * self.screen.hat_integrals)

    def gradient_moments(self, wave: Wave) -> Array:
        """∫ λ ∇u, (cells, corners, dimension), for the u of `moments`."""
        if not isinstance(wave, PlaneWave):
            return self.point_source(wave)[1]
        return self.moments(wave)[..., None] * (1j * self.wavenumber * wave.direction)

    def plane_wave(self, wave: PlaneWave) -> tuple[complex, Array]:
        """The wave's value a at the screen's origin, and ∫ λ (wave - a), (cells, corners)."""
        vector = self.wavenumber * wave.direction
        amplitude = self.screen.images.share(wave) * np.exp(1j * vector @ self.screen.origin)
        return amplitude, amplitude * self.wave_moments(vector[None])[0]

    def point_source(self, source: Emitter) -> tuple[Array, Array]:
        """∫ λ G (cells, corners) and ∫ λ ∇G (cells, corners, dimension) about its position."""
        placed = self.screen.walls.source(source.position)
        weights = self.screen.images.share(source) * placed.weights.toarray()[0]
        moments = np.tensordot(weights, list(map(self.integrals.from_point, placed.nodes)), 1)
        if ground := self.ground_integrals:
            moments += np.tensordot(weights, list(map(ground.from_point, placed.nodes)), 1)
        return moments[..., 0], -moments[..., 1:]
