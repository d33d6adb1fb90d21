"""The one equation that every problem is a case of: (Σ Pᵀ C P + M) x = b. See docs/theory.md.

Its unknowns are two jumps across the screen. The lining tells on which cells each can be other
than 0, so a bare screen has only one of them, and no M. `Sound` and `Radar` state the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Density, Jump
from screenbem.formulation.lining import Lining, hat_products
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.terms import Basis, Operator, Term, block_diagonal
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.sources import Feed, Single
from screenbem.physics.waves import Wave
from screenbem.solvers.scaling import Scaling
from screenbem.solvers.system import Patches, System
from screenbem.spaces.jump import JumpSpace

# A density for each of the two jumps, or None where the equation lacks that one.
Densities = tuple[Density | None, ...]

_PATCHES_IN_2D = Patches(100, 20.0)


class Functions(NamedTuple):
    """A space with its local functions at the corners, (own cells, functions, corners, ...)."""

    space: JumpSpace
    values: Array


class Equation(ABC):
    """The equation on one screen with one lining, at one wavenumber.

    Attributes:
        spaces, bases: of the two jumps; the bases include the mirror images.
        scaling: from the unknowns that are solved for to the coefficients of the bases.
    """

    jumps: ClassVar[tuple[Jump, Jump]]
    # A wave's load times a solution is this times its far field towards the wave over `far_factor`.
    reaction_sign: ClassVar[int]
    # The preconditioner's clusters, unless the screen is bare.
    patches: ClassVar[Patches]

    def __init__(self, green: Green, lining: Lining) -> None:
        self.green, self.screen, self.lining = green, green.screen, lining
        self.wavenumber, self.size = green.wavenumber, 0
        self.spaces: list[JumpSpace] = []
        self.bases: list[Basis] = []
        for jump, carriers in zip(self.jumps, lining.carriers, strict=True):
            space, basis = jump.unknowns(self.screen, carriers, self.size)
            self.spaces.append(space)
            self.bases.append(basis)
            self.size += space.size
        # A bound method would make a cycle, which keeps the integrals alive after a solve.
        projector = partial(_static_projector, self.jumps[0], self.spaces[0], self.size)
        self.scaling = Scaling(
            self.wavenumber, self.screen.radius, projector if self.needs_scaling else lambda: None
        )

    @abstractmethod
    def terms(self) -> list[Term]:
        """The terms Pᵀ C P."""

    @abstractmethod
    def mass(self) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """The blocks of M: within the first jump, between the two, and within the second."""

    @abstractmethod
    def feed_load(self, feed: Feed) -> Array:
        """The right-hand side of a feed of unit amplitude, in the rows of the first jump."""

    @abstractmethod
    def on_sides(self, first: Array, second: Array) -> Array:
        """The fields that `Lining.losses` takes, from the coefficients of the two jumps."""

    @abstractmethod
    def impedances(self, immittances: Array) -> Array:
        """The impedance matrix, from the response of each feed to a unit amplitude of each."""

    @property
    @abstractmethod
    def factor(self) -> float:
        """`Problem.matrix` is this times the matrix that is solved."""

    @staticmethod
    @abstractmethod
    def incident(wave: Wave, points: Array, wavenumber: float) -> Array:
        """The field of a wave with no screen and no mirrors, at points (P, dimension)."""

    @staticmethod
    def cancellation(green: Green) -> float:
        """How many times the errors grow in an enclosed region that is not bare."""
        return 1.0

    def prescribed(self, source: Single) -> Array | float:
        """The part of the second jump's unknowns that a source fixes."""
        return 0.0

    def check_feeds(self, loads: Array) -> None:
        """Raise `InputError` if the feeds with these loads have no impedance matrix."""
        return

    @property
    def needs_scaling(self) -> bool:
        """Whether the first jump may have unknowns that only k² holds, at low frequency."""
        return True

    def system(self, tolerance: float) -> System:
        """What the solvers take, with its integrals good to this tolerance."""
        green, is_bare = self.green.with_tolerance(tolerance), self.lining.is_bare
        patches = self._present[0][0].patches if is_bare and self.size else self.patches
        return System(
            self.screen,
            green.integrals,
            self._operator,
            self._mass,
            self.scaling,
            self.bempp_matrix,
            patches=patches if self.screen.dimension == 3 else _PATCHES_IN_2D,
            prescribed=np.arange(self.bases[1].first, self.size if self.lining.is_driven else 0),
            # The rows of the second jump are scaled by √k, which magnifies a residual too.
            magnification=1.0 if is_bare else self.cancellation(green) ** 1.5,
        )

    def loads(self, sources: Sequence[Single]) -> Array:
        """The scaled right-hand sides (unknowns, sources), but for what the sources prescribe.

        To test a wave on a cell's images is to test the wave's reflections on the cell.
        """
        constant, linear = np.zeros((2, len(sources), self.size), dtype=complex)
        for index, source in enumerate(sources):
            if isinstance(source, Feed):
                linear[index, self.bases[0].unknowns] = self.feed_load(source)
                continue
            for jump, basis in self._present:
                load = jump.load(self.green, source)
                if load.constant.size:
                    constant[index, basis.unknowns] = load.constant.ravel() @ basis.to_constant
                if load.linear.size:
                    linear[index, basis.unknowns] = load.linear.ravel() @ basis.to_linear
        # The scaling acts where c = 0, so it leaves the first of these as it is.
        return constant.T + self.scaling(linear.T)

    def known(self, sources: Sequence[Single]) -> Array:
        """What the sources prescribe, (unknowns, sources).

        `Discretisation` takes their field from the loads, and solves only for the rest. That keeps
        the digits where an admittance is small or 0.
        """
        known = np.zeros((self.size, len(sources)), dtype=complex)
        for column, source in enumerate(sources if self.lining.is_driven else ()):
            known[self.bases[1].unknowns, column] = self.prescribed(source)
        return known

    def densities(self, unknowns: Array) -> Densities:
        """The jumps, from the unknowns with their `known` part."""
        own = self.screen.own
        densities: list[Density | None] = []
        for basis, coefficients in zip(self.bases, self._coefficients(unknowns), strict=True):
            if basis.size:
                constant = basis.to_constant @ unknowns[basis.unknowns]
                densities.append(Density(coefficients, constant.reshape(basis.images, own, -1)[0]))
            else:
                densities.append(None)
        return tuple(densities) if self.size else (self.jumps[0].density(self.screen), None)

    def losses(self, unknowns: Array) -> Array:
        """The absorbed power, as a Hermitian form on the solutions (unknowns, columns)."""
        fields = [self.on_sides(*self._coefficients(column)) for column in unknowns.T]
        return self.lining.losses(self.screen, np.array(fields))

    def products(self, weights: Array, test: Functions, trial: Functions) -> sparse.csr_array:
        """The sparse matrix of ∫ weight f·g, for a weight on each own cell."""
        screen = self.screen
        means = np.einsum("...apx,...bpx->...ab", test.values, hat_products(screen) @ trial.values)
        blocks = (weights * screen.measures[: screen.own])[:, None, None] * means
        return test.space.local.T @ block_diagonal(blocks) @ trial.space.local

    def bempp_matrix(self) -> Array:
        """The matrix of a bare screen with no mirrors, by bempp-cl."""
        ((jump, basis),) = self._present
        assembler = BemppAssembler(self.screen.mesh, self.wavenumber, self.green.tolerance)
        return jump.bempp_matrix(assembler, basis.local)

    @cached_property
    def _present(self) -> list[tuple[Jump, Basis]]:
        """The jumps that have any unknowns."""
        return [pair for pair in zip(self.jumps, self.bases, strict=True) if pair[1].size]

    @cached_property
    def _operator(self) -> Operator:
        return Operator(self.terms(), self.size)

    @cached_property
    def _mass(self) -> sparse.csr_array | None:
        if self.lining.is_bare:
            return None
        first, between, second = self.mass()
        return sparse.block_array([[first, between], [between.T, second]], format="csr")

    def _coefficients(self, unknowns: Array) -> list[Array]:
        """The coefficients of each jump, (own cells, local functions), from the scaled unknowns."""
        unscaled = self.scaling(unknowns[:, None])[:, 0]
        return [
            (space.local @ unscaled[basis.unknowns]).reshape(self.screen.own, -1)
            for space, basis in zip(self.spaces, self.bases, strict=True)
        ]


def _static_projector(jump: Jump, space: JumpSpace, size: int) -> LinearMap | None:
    """The first jump's projector for the quasi-Helmholtz scaling, on all `size` unknowns."""
    if not space.size or (project := jump.static_projector(space)) is None:
        return None
    padding = (0, size - space.size), (0, 0)
    return lambda vectors: np.pad(project(vectors[: space.size]), padding)
