"""What a physical kind of screen must say about itself."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.medium import AIR_SPEED
from screenbem.physics.ports import Port
from screenbem.physics.waves import Dipole, Source, Wave
from screenbem.scattering.green import Green
from screenbem.screen.screen import Screen
from screenbem.spaces.jump import JumpSpace, Links, links_of


class Parts(NamedTuple):
    """The constant and the linear part of a function on the screen; see `integrals.form.Form`."""

    constant: Array  # (cells, ..., components)
    linear: Array  # (cells, ..., corners, components)


class Kind(ABC):
    """A boundary condition, as the form `factor` ∬ G (c·c′ - k² l·l′) on a jump space.

    The defaults are those of sound.
    """

    name: str
    speed = AIR_SPEED
    admittance = 0.0  # of its bare sides, over the medium's
    polarized = False
    # A wave's load times some unknowns is this times their far field over `far_factor`, towards it.
    reaction_sign = 1
    # What result files call the unknown; None if the total field on the two sides shows it.
    density_name: str | None = None
    # Of the Schwarz preconditioner: unknowns in a cluster, and its overlap in cell radii.
    patch_size: int
    overlap: float
    # What a compressed solve takes at the least, with a loose tolerance.
    bytes_per_triangle: float

    @abstractmethod
    def degree(self, dimension: int) -> int:
        """The degree of the Whitney forms whose jumps are the unknowns, in 2D or 3D."""

    @abstractmethod
    def shapes(self, screen: Screen) -> Parts:
        """The local functions: (cells, functions, ...) in both parts."""

    @abstractmethod
    def load(self, green: Green, wave: Wave) -> Parts:
        """What to multiply c and l by for the right-hand side over `factor`."""

    @abstractmethod
    def density(self, screen: Screen, coefficients: Array) -> Array:
        """The physical unknown at each cell's corners, from (cells, local functions)."""

    @abstractmethod
    def strengths(self, green: Green, density: Parts) -> Array:
        """What multiplies (G, ∇G) in the field, (cells, corners, outputs, 1 + dimension)."""

    @abstractmethod
    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        """The function whose Fourier transform gives the far field, and its integral.

        The shapes are (cells, corners, components) and (components,).
        """

    @abstractmethod
    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        """The far field over `far_factor`, from that transform (directions, components)."""

    @abstractmethod
    def bempp_matrix(self, assembler: BemppAssembler, space: JumpSpace) -> Array:
        """The Galerkin matrix by bempp-cl's operator for this kind."""

    def links(self, screen: Screen) -> Links:
        """The generalized subfacets whose jumps are the unknowns."""
        return links_of(screen.inflated, self.degree(screen.dimension))

    def image_signs(self, screen: Screen) -> Array:
        """What a local function's coefficient is multiplied by on each image, (images,)."""
        return screen.images.parities

    def parts(self, screen: Screen, coefficients: Array, constant: Array) -> Parts:
        """A solution's on the cells and their images. Sound uses a constant part only as σ."""
        coefficients = np.kron(self.image_signs(screen)[:, None], coefficients)
        linear = np.einsum("ca,capx->cpx", coefficients, self.shapes(screen).linear)
        return Parts(np.kron(screen.images.parities[:, None], constant), linear)

    def factor(self, wavenumber: float) -> float:
        return 1.0

    def static_projector(self, screen: Screen, space: JumpSpace) -> LinearMap | None:
        """The orthogonal projector on the unknowns with c = 0, if there can be any."""
        return None

    def incident(self, wave: Wave, points: Array, wavenumber: float) -> Array:
        """The incident field at the points."""
        return wave._field(points, wavenumber)

    def check(self, dimension: int, wavenumber: float) -> None:
        """Raise `InputError` if this kind has no meaning here."""
        return

    def check_wave(self, wave: Source) -> None:
        """Raise `InputError` if the wave is of other physics."""
        if isinstance(wave, Dipole):
            raise InputError(f"a Dipole is electromagnetic; use a PointSource for {self.name!r}")
        if isinstance(wave, Port):
            raise InputError(f"a Port is electromagnetic; use a Vibration for {self.name!r}")
