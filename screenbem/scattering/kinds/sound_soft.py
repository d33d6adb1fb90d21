"""Zero pressure on the screen. The unknown σ is constant on each cell; the field is ∫ G σ."""

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.meshing.limits import LEAST_BYTES_PER_TRIANGLE
from screenbem.physics.materials import SOFT
from screenbem.physics.waves import PlaneWave, Wave
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Kind, Parts
from screenbem.screen.screen import Screen
from screenbem.spaces.jump import JumpSpace, Links


class SoundSoft(Kind):
    name = "sound-soft"
    admittance = SOFT
    reaction_sign = -1
    density_name = "density"
    patch_size, overlap = 64, 1.5
    bytes_per_triangle = LEAST_BYTES_PER_TRIANGLE

    def degree(self, dimension: int) -> int:
        return dimension - 1

    def links(self, screen: Screen) -> Links:
        return super().links(screen).without(screen.images.cells_in_mirrors(soft=True))

    def shapes(self, screen: Screen) -> Parts:
        count = len(screen.corners)
        return Parts(np.ones((count, 1, 1)), np.empty((count, 1, screen.dimension, 0)))

    def load(self, green: Green, wave: Wave) -> Parts:
        if isinstance(wave, PlaneWave):
            amplitude, moments = green.plane_wave(wave)
            moments = moments + amplitude * green.screen.hat_integrals
        else:
            moments, _ = green.point_source(wave)
        return Parts(-moments.sum(axis=1), np.empty(0))

    def density(self, screen: Screen, coefficients: Array) -> Array:
        return np.repeat(coefficients, screen.dimension, axis=1)

    def strengths(self, green: Green, density: Parts) -> Array:
        sigma = self.density(green.screen, density.constant)
        return sigma[..., None, None] * np.eye(1, 1 + green.screen.dimension)

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        return self.density(screen, density.constant)[..., None], screen.measures @ density.constant

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return transform[:, 0]

    def bempp_matrix(self, assembler: BemppAssembler, space: JumpSpace) -> Array:
        return assembler.single_layer(space.local)
