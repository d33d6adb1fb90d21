"""Sound, as "The equation for sound" in docs/theory.md has it.

The unknowns are the jumps μ = [p] of the pressure and q = [∂ₙp] of its Neumann trace. With p the
incident pressure, and the test functions ν and τ:

    (W - ik a) μ + (K + t) q = ∫ ν ∂ₙp          scattered field: -div ∫ G μn - ∫ G q
    (K + t)ᵀ μ + (1/iks - V) q = -∫ τ p

a, t and s are those of the `Lining`. A sound-hard screen has only μ, and a sound-soft one only q.
"""

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.equation import Equation
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Jump, Parts, turned_signs
from screenbem.formulation.mirrored import mirrored_links
from screenbem.formulation.surfaces import velocities
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.green import green_function
from screenbem.integrals.terms import Basis, DoubleLayer, SingleLayer, Term
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.bodies import Filler
from screenbem.physics.sources import Feed, Single
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import PlaneWave, Wave, distances_from
from screenbem.screen.screen import Screen
from screenbem.solvers.system import Patches
from screenbem.spaces.jump import JumpSpace, Links
from screenbem.spaces.static import constants_projector

# Below this kR, the errors in an enclosed region grow.
_SMALL = 0.1


class PressureJump(Jump):
    """μ, linear on each cell. A vertex with n generalized vertices has n - 1 unknowns.

    Its parts are c = curl μ and l = μn.
    """

    patches = Patches(128, 2.0)

    def degree(self, dimension: int) -> int:
        return 0

    def links(self, screen: Screen) -> Links:
        return mirrored_links(screen, degree=0, vanishes_on_soft=True)

    def image_signs(self, screen: Screen) -> Array:
        return turned_signs(screen)

    def shapes(self, screen: Screen) -> Parts:
        if screen.dimension == 2:
            curls = np.array([[-1.0], [1.0]])
        else:
            curls = (np.roll(screen.corners, -1, axis=1) - np.roll(screen.corners, 1, axis=1)) / 2
        hats = np.eye(screen.dimension)[..., None] * screen.normals[:, None, None]
        return Parts(curls / screen.measures[:, None, None], hats)

    def load(self, green: Green, wave: Wave) -> Parts:
        """∫ νn·∇p."""
        return Parts(np.empty(0), green.gradient_moments(wave))

    def strengths(self, green: Green, density: Parts) -> Array:
        """-div ∫ G μn."""
        return np.pad(-density.linear, ((0, 0), (0, 0), (1, 0)))[:, :, None]

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return -1j * wavenumber * (directions * transform).sum(axis=1)

    def static_projector(self, space: JumpSpace) -> LinearMap | None:
        return constants_projector(space)

    def bempp_matrix(self, assembler: BemppAssembler, local: sparse.csc_array) -> Array:
        return assembler.hypersingular(local)


class NeumannJump(Jump):
    """q, constant on each cell. It is its own c, and has no l."""

    patches = Patches(64, 1.5)

    def degree(self, dimension: int) -> int:
        return dimension - 1

    def shapes(self, screen: Screen) -> Parts:
        count = len(screen.corners)
        return Parts(np.ones((count, 1, 1)), np.empty((count, 1, screen.dimension, 0)))

    def load(self, green: Green, wave: Wave) -> Parts:
        """-∫ τ p."""
        return Parts(-green.moments(wave).sum(axis=1), np.empty(0))

    def strengths(self, green: Green, density: Parts) -> Array:
        """-∫ G q."""
        q = self.radiator(green.screen, density)[0]
        return -q[..., None] * np.eye(1, 1 + green.screen.dimension)

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        q = density.constant
        return np.repeat(q[:, None], screen.dimension, axis=1), screen.measures @ q

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return -transform[:, 0]

    def bempp_matrix(self, assembler: BemppAssembler, local: sparse.csc_array) -> Array:
        return -assembler.single_layer(local)


class Sound(Equation):
    jumps = PressureJump(), NeumannJump()
    reaction_sign = 1
    cancelling_order = 2
    patches = Patches(200, 2.0)

    @staticmethod
    def terms(mu: Basis, q: Basis, k: complex, /) -> list[Term]:
        hypersingular = SingleLayer(mu, k)  # W = ∬ G (curl μ · curl ν - k² n·n′ μ ν)
        single_layer = SingleLayer(q, k, weight=-1.0)  # -V = -∬ G q τ
        return [hypersingular, DoubleLayer(mu, q), single_layer]

    @staticmethod
    def units(filler: Filler) -> tuple[complex, complex]:
        """The pressure is continuous, and so is its Neumann trace over the density."""
        return 1.0, filler.density

    def traces(self) -> tuple[Array, Array]:
        """F = μ, and Q = q/ik."""
        corners = self.screen.dimension
        return np.eye(corners)[None, ..., None], np.ones((1, 1, corners, 1)) / (
            1j * self.wavenumber
        )

    def feed_load(self, feed: Feed) -> Array:
        """A vibration gives the mean Neumann trace ik (v₊ - v₋)/2, which is taken from ∂ₙp."""
        screen, cells = self.screen, self.lining.faces.cells
        loads = (self._pushes(feed) @ [-0.5, 0.5]) * screen.hat_integrals[cells, 0]
        return self.spaces[0].local.T @ np.repeat(loads, screen.dimension)

    def prescribed(self, source: Single) -> Array | float:
        """A vibration also gives q the known part ik (v₊ + v₋)."""
        if not isinstance(source, Feed):
            return 0.0
        return self.spaces[1].local.T @ self._pushes(source).sum(axis=1)

    def impedances(self, immittances: Array) -> Array:
        """The response to a unit velocity is a force, and so an impedance already."""
        return immittances

    @property
    def factor(self) -> float:
        """The matrix of a bare sound-soft screen is given as V, not -V."""
        return -1.0 if self.lining.is_bare and self.spaces[1].size else 1.0

    @staticmethod
    def incident(wave: Wave, points: Array, wavenumber: complex) -> Array:
        if isinstance(wave, PlaneWave):
            return np.exp(1j * wavenumber * (points @ wave.direction))
        return green_function(distances_from(wave, points), wavenumber, points.shape[1])

    @staticmethod
    def cancellation(green: Green) -> float:
        """The flow through the wall cancels to a share kR of itself, and an error does not."""
        is_small = 0 < green.kr < _SMALL and len(green.screen.regions.volumes)
        return _SMALL / green.kr if is_small else 1.0

    @property
    def needs_scaling(self) -> bool:
        # With absorbing inner sides, no region is left whose pressure only k² would hold.
        return self.lining.is_bare

    def _pushes(self, vibration: Feed) -> Array:
        """ik v on each wet front and back, (faces, 2)."""
        assert isinstance(vibration, Vibration)
        faces, pushes = self.lining.faces, velocities(self.screen, self.lining.surface, vibration)
        return 1j * self.wavenumber * pushes[faces.cells] * faces.wet
