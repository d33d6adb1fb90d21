"""Radar at a screen with materials or ports: the field of a current j, less curl ∫ G m.

Every array has the components of j, and then those of the magnetic current m.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.waves import Dipole, PlaneWave, Wave
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Parts
from screenbem.scattering.kinds.pec import PerfectConductor
from screenbem.screen.screen import Screen


class Coated(PerfectConductor):
    patch_size, overlap = 200, 2.1

    def magnetic_signs(self, screen: Screen) -> Array:
        """Like `image_signs`, for m, which a reflection turns as it does an axis of rotation."""
        return screen.images.parities * screen.reflections.prod(axis=1)

    def magnetic_load(self, green: Green, wave: Wave) -> Array:
        """∫ λ curl E of the wave, (cells, corners, 3)."""
        if isinstance(wave, Dipole):
            return np.cross(green.point_source(wave)[1], wave.moment)
        assert isinstance(wave, PlaneWave) and wave.polarization is not None
        amplitude, moments = green.plane_wave(wave)
        curl = 1j * green.wavenumber * np.cross(wave.direction, wave.polarization)
        return (moments + amplitude * green.screen.hat_integrals)[..., None] * curl

    def parts(self, screen: Screen, coefficients: Array, constant: Array) -> Parts:
        signs = np.column_stack([self.image_signs(screen), self.magnetic_signs(screen)])[:, None]
        both = (signs[..., None] * coefficients.reshape(-1, 2, 3)).reshape(-1, 2, 3)
        linear = np.einsum("cka,capx->cpkx", both, self.shapes(screen).linear)
        return Parts((signs * constant).reshape(-1, 2), linear.reshape(-1, 3, 6))

    def strengths(self, green: Green, density: Parts) -> Array:
        electric, magnetic = _apart(density)
        strengths = super().strengths(green, electric)
        strengths[..., 1:] -= np.cross(np.eye(3), magnetic.linear[:, :, None]).mT
        return strengths

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        electric, magnetic = _apart(density)
        integrals = super().radiator(screen, electric)[1], super().radiator(screen, magnetic)[1]
        return density.linear, np.concatenate(integrals)

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        electric = super().pattern(wavenumber, directions, transform[:, :3])
        return electric - 1j * wavenumber * np.cross(directions, transform[:, 3:])


def _apart(density: Parts) -> tuple[Parts, Parts]:
    constant, linear = density
    return Parts(constant[:, :1], linear[..., :3]), Parts(constant[:, 1:], linear[..., 3:])


COATED = Coated()
