"""Radar, as "The equation for radar" in docs/theory.md has it.

The unknowns are the electric current j = n × [ηH] and the magnetic current m = -n × [E]. With E
the incident field, and the test functions v and w:

    (L - ik a) j - ik (K + t n×) m = -ik ∫ v·E           scattered field:
    -ik (K + t n×)ᵀ j + (ik/s - L) m = ∫ w·curl E        ik ∫ G j + (i/k) ∇ ∫ G div j - curl ∫ G m

a, t and s are those of the `Lining`. A perfect conductor has only j.
"""

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.formulation.equation import Equation
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Jump, Parts, turned_signs
from screenbem.formulation.mirrored import mirrored_links
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.green import green_function
from screenbem.integrals.terms import Basis, MagneticField, SingleLayer, Term
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.bodies import Filler
from screenbem.physics.ports import AnyPort
from screenbem.physics.sources import Feed, Single
from screenbem.physics.waves import Dipole, PlaneWave, Wave, distances_from
from screenbem.screen.bridges import ENDS
from screenbem.screen.gaps import gap_potentials, gap_voltages
from screenbem.screen.screen import Screen
from screenbem.solvers.system import Patches
from screenbem.spaces.jump import JumpSpace, Links
from screenbem.spaces.static import OUTFLOW, loops_projector


class Current(Jump):
    """A Rao-Wilton-Glisson current. An edge with n generalized edges has n - 1 unknowns.

    Its parts are c = div j and l = j.
    """

    def degree(self, dimension: int) -> int:
        return 1

    def shapes(self, screen: Screen) -> Parts:
        divergence = (OUTFLOW / screen.measures[:, None])[..., None]
        from_opposite_corner = screen.corners[:, None] - screen.corners[:, ::-1, None]
        return Parts(divergence, from_opposite_corner * divergence[..., None] / 2)

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        # ∫ j = -∫ x div j, which leaves out the loops instead of letting them cancel.
        return density.linear, -(screen.measures * density.constant[:, 0]) @ screen.centres


class ElectricCurrent(Current):
    patches = Patches(200, 2.6)

    def links(self, screen: Screen) -> Links:
        return mirrored_links(screen, degree=1, vanishes_on_soft=False)

    def load(self, green: Green, wave: Wave) -> Parts:
        """-ik ∫ v·E, for E = a scalar wave times a vector, plus the gradient of a potential.

        A plane wave u e is (u - u₀) e + ∇(u₀ e·x), with u₀ its value at the origin. A dipole's
        field is G p + ∇(p·∇G)/k². The gradient is tested by parts, so that a loop of current sees
        exactly none of it.
        """
        k, screen, vector = green.wavenumber, green.screen, _vector_of(wave)
        if isinstance(wave, PlaneWave):
            amplitude, moments = green.plane_wave(wave)
            potential = amplitude * screen.measures * (screen.centres @ vector)
        else:
            moments, gradient = green.point_source(wave)
            potential = gradient.sum(axis=1) @ vector / k**2
        return Parts(1j * k * potential, moments[..., None] * (-1j * k * vector))

    def strengths(self, green: Green, density: Parts) -> Array:
        """ik ∫ G j + (i/k) ∇ ∫ G div j."""
        k = green.wavenumber
        strengths = density.constant[..., None, None] * np.broadcast_to(np.eye(3, 4, 1), (3, 3, 4))
        strengths = strengths * (1j / k)
        strengths[..., 0] = 1j * k * density.linear
        return strengths

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        radial = directions * (directions * transform).sum(axis=1, keepdims=True)
        return 1j * wavenumber * (transform - radial)

    def static_projector(self, space: JumpSpace) -> LinearMap | None:
        return loops_projector(space)

    def bempp_matrix(self, assembler: BemppAssembler, local: sparse.csc_array) -> Array:
        return assembler.electric_field(local)


class MagneticCurrent(Current):
    def links(self, screen: Screen) -> Links:
        return mirrored_links(screen, degree=1, vanishes_on_soft=True)

    def image_signs(self, screen: Screen) -> Array:
        return turned_signs(screen)

    def load(self, green: Green, wave: Wave) -> Parts:
        """∫ w·curl E."""
        return Parts(np.empty(0), np.cross(green.gradient_moments(wave), _vector_of(wave)))

    def strengths(self, green: Green, density: Parts) -> Array:
        """-curl ∫ G m."""
        curls = np.cross(np.eye(3), density.linear[:, :, None]).mT
        return np.pad(-curls, (*[(0, 0)] * 3, (1, 0)))

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return -1j * wavenumber * np.cross(directions, transform)


class Radar(Equation):
    jumps = ElectricCurrent(), MagneticCurrent()
    reaction_sign = -1
    cancelling_order = 0
    patches = Patches(200, 2.1)

    @staticmethod
    def terms(j: Basis, m: Basis, k: complex, /) -> list[Term]:
        electric = SingleLayer(j, k)  # L = ∬ G (div j div v - k² j·v)
        return [electric, MagneticField(j, m, weight=-1j * k), SingleLayer(m, k, weight=-1.0)]

    @staticmethod
    def units(filler: Filler) -> tuple[complex, complex]:
        """H is continuous, and j has the medium's own η."""
        return filler.impedance, 1.0

    def traces(self) -> tuple[Array, Array]:
        """F = j, and Q = -n × m."""
        screen, cells = self.screen, self.lining.faces.cells
        shapes = self.jumps[0].shapes(screen).linear[cells]
        return shapes, np.cross(shapes, screen.normals[cells, None, None])

    def feed_load(self, feed: Feed) -> Array:
        """For a port, ∫ v·E is its voltage times the flux of v along its gap.

        A face with one wet side has half of that, as the mean of its two sides.
        """
        assert isinstance(feed, AnyPort)
        faces = self.lining.faces
        voltages = gap_voltages(self.screen, feed)[faces.cells] * faces.wet.mean(axis=1)[:, None]
        # The voltages lead from the edges into the cells, and `OUTFLOW` leaves those.
        return 1j * self.wavenumber * (self.spaces[0].local.T @ (voltages * OUTFLOW).ravel())

    def impressed(self, source: Single) -> Array | None:
        """The field E in a gap is a magnetic current ±n × E on a face with one wet side."""
        faces = self.lining.faces
        if not (isinstance(source, AnyPort) and faces.is_one_sided.any()):
            return None
        if (potentials := gap_potentials(self.screen, source)) is None:
            return None
        fluxes = faces.signs[:, None] * (potentials[faces.cells][:, ENDS] @ [1, -1])
        return fluxes if fluxes.any() else None

    def impedances(self, immittances: Array) -> Array:
        """The response to a unit voltage is a current, and so an admittance."""
        return np.linalg.inv(immittances)

    def check_feeds(self, loads: Array) -> None:
        if np.linalg.matrix_rank(loads) < loads.shape[1]:
            raise InputError(
                "the ports' currents are not independent: two share a gap, or one has no "
                "conductor on a side. Give each port its own gap"
            )

    @property
    def factor(self) -> float:
        return -1 / self.wavenumber**2

    @staticmethod
    def incident(wave: Wave, points: Array, wavenumber: complex) -> Array:
        vector = _vector_of(wave)
        if isinstance(wave, PlaneWave):
            return np.outer(np.exp(1j * wavenumber * (points @ wave.direction)), vector)
        # This is (I + ∇∇/k²) G times the moment.
        r = distances_from(wave, points)[:, None]
        outward, x = (points - wave.position) / r, 1 / (wavenumber * r)
        radial = outward * (outward @ vector)[:, None]
        near = (3 * radial - vector) * (x * x - 1j * x)
        return (vector - radial + near) * green_function(r, wavenumber, 3)

    @staticmethod
    def incident_magnetic(wave: Wave, points: Array, wavenumber: complex) -> Array:
        """Like `incident`, for ηH = curl E / ik."""
        vector = _vector_of(wave)
        if isinstance(wave, PlaneWave):
            return np.cross(wave.direction, Radar.incident(wave, points, wavenumber))
        r = distances_from(wave, points)[:, None]
        turned = np.cross((points - wave.position) / r, vector)
        return turned * (1 + 1j / (wavenumber * r)) * green_function(r, wavenumber, 3)


def _vector_of(wave: Wave) -> Array:
    """A dipole's moment, or a plane wave's polarization."""
    if isinstance(wave, Dipole):
        return wave.moment
    assert isinstance(wave, PlaneWave) and wave.polarization is not None
    return wave.polarization
