"""A perfect electric conductor. The unknown j is a Rao-Wilton-Glisson current.

Its parts are c = div j and l = j; the field is ik ∫ G j + (i/k) ∇ ∫ G div j.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.medium import LIGHT_SPEED
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, PointSource, Source, Wave
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Kind, Parts
from screenbem.screen.screen import Screen
from screenbem.spaces.jump import JumpSpace, Links
from screenbem.spaces.static import OUTFLOW, loops_projector


class PerfectConductor(Kind):
    name = "pec"
    speed = LIGHT_SPEED
    polarized = True
    reaction_sign = -1
    density_name = "current"
    patch_size, overlap = 200, 2.6
    bytes_per_triangle = 17e3

    def degree(self, dimension: int) -> int:
        return 1

    def links(self, screen: Screen, magnetic: bool = False) -> Links:
        """A current flows freely into a conducting mirror, and vanishes in one.

        A `magnetic` current does so at a magnetic mirror.
        """
        images, soft = screen.images, not magnetic
        links = super().links(screen)
        return links.without(images.cells_in_mirrors(soft)).freed(
            images.edges_in_mirrors(soft) & ~images.cells_in_mirrors(soft)[:, None]
        )

    def factor(self, wavenumber: float) -> float:
        return -1 / wavenumber**2

    def shapes(self, screen: Screen) -> Parts:
        divergence = (OUTFLOW / screen.measures[:, None])[..., None]
        from_opposite_corner = screen.corners[:, None] - screen.corners[:, ::-1, None]
        return Parts(divergence, from_opposite_corner * divergence[..., None] / 2)

    def load(self, green: Green, wave: Wave) -> Parts:
        # E = vector part + ∇potential. The gradient is tested by parts, so that a loop of
        # current sees exactly none of it.
        k, screen = green.wavenumber, green.screen
        if isinstance(wave, Dipole):
            moments, gradient = green.point_source(wave)
            vector, potential = wave.moment, gradient.sum(axis=1) @ wave.moment / k**2
        else:
            assert isinstance(wave, PlaneWave) and wave.polarization is not None
            amplitude, moments = green.plane_wave(wave)
            vector = wave.polarization
            potential = amplitude * screen.measures * (screen.centres @ vector)
        return Parts(1j * k * potential, moments[..., None] * (-1j * k * vector))

    def density(self, screen: Screen, coefficients: Array) -> Array:
        return np.einsum(
            "ca,capx->cpx", coefficients[:, :3], self.shapes(screen).linear[: screen.own]
        )

    def strengths(self, green: Green, density: Parts) -> Array:
        k = green.wavenumber
        strengths = density.constant[..., None, None] * np.broadcast_to(np.eye(3, 4, 1), (3, 3, 4))
        strengths = strengths * (1j / k)
        strengths[..., 0] = 1j * k * density.linear
        return strengths

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        # ∫ j = -∫ x div j, which leaves out the loops instead of letting them cancel.
        return density.linear, -(screen.measures * density.constant[:, 0]) @ screen.centres

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        radial = directions * (directions * transform).sum(axis=1, keepdims=True)
        return 1j * wavenumber * (transform - radial)

    def bempp_matrix(self, assembler: BemppAssembler, space: JumpSpace) -> Array:
        return assembler.electric_field(space.local)

    def static_projector(self, screen: Screen, space: JumpSpace) -> LinearMap | None:
        return loops_projector(space)

    def incident(self, wave: Wave, points: Array, wavenumber: float) -> Array:
        field = super().incident(wave, points, wavenumber)
        if isinstance(wave, PlaneWave) and wave.polarization is not None:
            return np.outer(field, wave.polarization)
        return field

    def check(self, dimension: int, wavenumber: float) -> None:
        if dimension == 2:
            raise InputError(
                "in 2D a conductor is two scalar problems: use 'sound-soft' for the electric "
                "field along the axis (TM), or 'sound-hard' for the magnetic field along it (TE)"
            )
        if wavenumber == 0:
            raise InputError("'pec' needs a wavenumber above 0; as small as you like will do")

    def check_wave(self, wave: Source) -> None:
        if isinstance(wave, Vibration):
            raise InputError("a Vibration is acoustic; use a Port for 'pec'")
        if isinstance(wave, PointSource):
            raise InputError("a PointSource is acoustic; use a Dipole for 'pec'")
        if isinstance(wave, PlaneWave) and wave.polarization is None:
            raise InputError("'pec' needs a polarization: PlaneWave(direction, polarization)")
