"""The Green's function of a medium on a screen: all that depends on the frequency and no source."""

import math
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.form import Integrals
from screenbem.integrals.plane_waves import WaveMoments
from screenbem.integrals.segments import SegmentIntegrals
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.physics.waves import Emitter, PlaneWave
from screenbem.scattering.cavities import Cavities
from screenbem.screen.screen import Screen

# The wavenumber times the screen's radius, below which `cancellation` counts.
_SMALL = 0.1


def far_factor(wavenumber: float, dimension: int) -> complex:
    """Far from its source, G is this times exp(ikr)/r, or over √r in 2D."""
    if dimension == 3:
        return 1 / (4 * math.pi)
    return complex(np.exp(0.25j * math.pi) / math.sqrt(8 * math.pi * wavenumber))


class Green:
    """G at a wavenumber in 1/m, integrated to a tolerance over a screen's cells and their images.

    Each of its parts is made on first need, and none is pickled.
    """

    def __init__(self, screen: Screen, wavenumber: float, tolerance: float) -> None:
        self.screen, self.wavenumber, self.tolerance = screen, wavenumber, tolerance

    def __reduce__(self) -> tuple[type["Green"], tuple[Screen, float, float]]:
        return Green, (self.screen, self.wavenumber, self.tolerance)

    def with_tolerance(self, tolerance: float) -> "Green":
        return Green(self.screen, self.wavenumber, tolerance)

    @cached_property
    def integrals(self) -> Integrals:
        integrals = TriangleIntegrals if self.screen.dimension == 3 else SegmentIntegrals
        return integrals(self.screen.corners, self.wavenumber, self.tolerance)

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
    def size(self) -> float:
        """The screen's radius times the wavenumber, kR."""
        return self.wavenumber * self.screen.radius

    @property
    def cancellation(self) -> float:
        """How much the errors of a lined or vibrating enclosed region grow at low frequency; or 1.

        The flow through its wall cancels to a share kR of itself, and an error does not.
        """
        is_small = 0 < self.size < _SMALL and len(self.screen.regions.volumes)
        return _SMALL / self.size if is_small else 1.0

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
        return moments[..., 0], -moments[..., 1:]
