"""What an equation must know of an unknown jump across the screen. Sound and radar have two."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.faces import Faces
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.lining import Ties
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.terms import Basis
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.waves import Wave
from screenbem.screen.screen import Screen
from screenbem.solvers.system import Patches
from screenbem.spaces.jump import JumpSpace, Links, jump_space, links_of


class Parts(NamedTuple):
    """The constant part c and the linear part l of functions on cells; see `Basis`."""

    constant: Array  # (cells, ..., components)
    linear: Array  # (cells, ..., corners, components)


class Density(NamedTuple):
    """A jump as it was solved for, on the screen's own cells."""

    coefficients: Array  # (cells, local functions)
    # c, (cells, components). It is kept apart, since at low frequency the coefficients lose it.
    constant: Array


class Jump(ABC):
    """Its space, how a wave loads it, and how it radiates."""

    # The preconditioner's clusters, where this is the only unknown.
    patches: Patches

    @abstractmethod
    def degree(self, dimension: int) -> int:
        """The degree of the Whitney forms whose jumps it is made of, in 2D or 3D."""

    @abstractmethod
    def shapes(self, screen: Screen) -> Parts:
        """The local functions, with (cells, functions) as the first axes of both parts."""

    @abstractmethod
    def load(self, green: Green, wave: Wave) -> Parts:
        """What to multiply a test function's c and l by, and sum, for the right-hand side.

        These are integrals of the wave over each cell. A part that is not needed is empty.
        """

    @abstractmethod
    def strengths(self, green: Green, density: Parts) -> Array:
        """What multiplies (G, ∇G) in the scattered field, (cells, corners, outputs, 1 + axes)."""

    @abstractmethod
    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        """The far field over `far_factor`, from the `radiator`'s transform (directions, ...)."""

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        """The function whose Fourier transform gives the far field, and its integral.

        The shapes are (cells, corners, components) and (components,).
        """
        return density.linear, screen.measures @ density.linear.mean(axis=1)

    def links(self, screen: Screen) -> Links:
        """The generalized subfacets whose differences are the unknowns."""
        return links_of(screen.inflated, self.degree(screen.dimension))

    def image_signs(self, screen: Screen) -> Array:
        """What a local function's coefficient is multiplied by on each image, (images,)."""
        return screen.images.parities

    def static_projector(self, space: JumpSpace) -> LinearMap | None:
        """The orthogonal projector on the unknowns with c = 0, if there are any."""
        return None

    def bempp_matrix(self, assembler: BemppAssembler, local: sparse.csc_array) -> Array:
        """The matrix of its single layer by bempp-cl, where it can be the only unknown."""
        raise TypeError(f"{type(self).__name__} is never the only unknown")

    def functions(self, dimension: int) -> int:
        """The number of local functions on a cell."""
        return math.comb(dimension, self.degree(dimension) + 1)

    def space(self, screen: Screen, faces: Faces, ties: Ties) -> JumpSpace:
        """The jumps across the faces."""
        if not ties.carriers.any():
            # This spares the work of inflating, or of numbering the subfacets.
            nothing = np.zeros((len(faces), self.functions(screen.dimension)), dtype=int)
            return jump_space(
                Links(nothing, nothing, nothing + 1.0, np.zeros((1, screen.dimension)))
            )
        links = self.links(screen).vanishing_on(ties.joined)
        if ties.vanishing.any():
            links = links.grounded(links.front[ties.vanishing])
        return jump_space(faces.split(links).without(ties.cancelled).vanishing_on(~ties.carriers))

    def basis(self, screen: Screen, local: sparse.csc_array, points: Array, first: int) -> Basis:
        """A space's unknowns on the cells and their images, numbered from `first` on."""
        signs = self.image_signs(screen)
        if len(signs) > 1:
            local = sparse.vstack([sign * local for sign in signs], "csc")
        shapes = self.shapes(screen) if len(points) else Parts(np.empty(0), np.empty(0))
        return Basis(*shapes, local, points - screen.origin, first, len(signs))

    def density(self, screen: Screen, coefficients: Array | None = None) -> Density:
        """The jump that has these coefficients (own cells, local functions); by default 0."""
        if coefficients is None:
            coefficients = np.zeros((screen.own, self.functions(screen.dimension)), dtype=complex)
        shapes = self.shapes(screen).constant[: screen.own]
        return Density(coefficients, np.einsum("ca,cax->cx", coefficients, shapes))

    def on_images(self, screen: Screen, density: Density) -> Parts:
        """The constant and linear parts of a density, on the cells and their mirror images."""
        signs = self.image_signs(screen)[:, None]
        coefficients, constant = (np.kron(signs, part) for part in density)
        return Parts(constant, np.einsum("ca,capx->cpx", coefficients, self.shapes(screen).linear))


def turned_signs(screen: Screen) -> Array:
    """`Jump.image_signs` for a jump that changes its sign with the normal, as a mirror turns it."""
    return screen.images.parities * screen.reflections.prod(axis=1)
