"""The one equation that every problem is a case of: (Σ Pᵀ C P + M) x = b. See docs/theory.md.

Its unknowns are two jumps across the screen. The lining tells on which cells each can be other
than 0, so a bare screen has only one of them, and no M. Each medium adds its terms, on the jumps
over the sides that it wets. `Sound` and `Radar` state the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Density, Jump
from screenbem.formulation.lining import Lining
from screenbem.formulation.mass import Mass
from screenbem.formulation.surfaces import medium_of
from screenbem.formulation.unknowns import Domain, Unknowns
from screenbem.integrals.bempp_backend import BemppAssembler
from screenbem.integrals.ground.integrals import GroundTerm
from screenbem.integrals.terms import Basis, Operator, Term
from screenbem.linalg.krylov import LinearMap
from screenbem.physics.bodies import Filler
from screenbem.physics.sources import Feed, Single
from screenbem.physics.waves import Wave
from screenbem.screen.filling import OUTER
from screenbem.solvers.scaling import Scaling
from screenbem.solvers.subsystem import Subsystem
from screenbem.solvers.system import Patches, System
from screenbem.spaces.jump import JumpSpace

# A density for each of the two jumps, or None where the equation lacks that one.
Densities = tuple[Density | None, ...]
# Within this `Filler.departure`, the mesh's error would drown the echo of a body.
_FAINT = 0.2
_PATCHES_IN_2D = Patches(100, 20.0)
# With the usual clusters, a thin body takes four times the iterations.
_PATCHES_ON_BODIES = Patches(600, 2.5)


class Layers(NamedTuple):
    """The jumps that give the field in one medium, in that medium's own units."""

    cells: Array  # the own cells that it wets
    densities: Densities


class Equation(ABC):
    """The equation on one screen with one lining, at one wavenumber.

    Attributes:
        scaling: from the unknowns that are solved for to the coefficients of the spaces.
    """

    jumps: ClassVar[tuple[Jump, Jump]]
    # A wave's load times a solution is this times its far field towards the wave over `far_factor`.
    reaction_sign: ClassVar[int]
    # The traces of a small body cancel to this power of kR in its echo.
    cancelling_order: ClassVar[int]
    # The preconditioner's clusters, unless the screen is bare.
    patches: ClassVar[Patches]

    def __init__(self, green: Green, lining: Lining) -> None:
        self.green, self.screen, self.lining = green, green.screen, lining
        self.wavenumber, self._fillers = green.wavenumber, lining.surface.fillers
        self.unknowns = self.screen.memo(
            (type(self), lining.topology), lambda: Unknowns(self.screen, self.jumps, lining)
        )
        self.size, self.spaces = self.unknowns.size, self.unknowns.spaces
        # A bound method would make a cycle, which keeps the integrals alive after a solve.
        projector = partial(_static_projector, self.jumps[0], self.spaces[0], self.size)
        is_scaled = self.needs_scaling and not self.screen.has_media
        self.scaling = Scaling(
            self.wavenumber, self.screen.radius, projector if is_scaled else lambda: None
        )

    @staticmethod
    @abstractmethod
    def terms(first: Basis, second: Basis, wavenumber: complex, /) -> list[Term]:
        """The terms Pᵀ C P of one medium, in its own units."""

    @staticmethod
    @abstractmethod
    def units(filler: Filler) -> tuple[complex, complex]:
        """Each jump in a medium's own units, over the unknown that is continuous between media."""

    @abstractmethod
    def traces(self) -> tuple[Array, Array]:
        """The local functions of the two jumps as the F and the Q that the `Lining` takes.

        Each is (faces, functions, corners, components), or has 1 for the faces if all are alike.
        """

    @abstractmethod
    def feed_load(self, feed: Feed) -> Array:
        """The right-hand side of a feed of unit amplitude, in the rows of the first jump."""

    @abstractmethod
    def impedances(self, immittances: Array) -> Array:
        """The impedance matrix, from the response of each feed to a unit amplitude of each."""

    @property
    @abstractmethod
    def factor(self) -> float:
        """`Problem.matrix` is this times the matrix that is solved."""

    @staticmethod
    @abstractmethod
    def incident(wave: Wave, points: Array, wavenumber: complex) -> Array:
        """The field of a wave with no screen and no mirrors, at points (P, dimension)."""

    @staticmethod
    def cancellation(green: Green) -> float:
        """How many times the errors grow in an enclosed region that is not bare."""
        return 1.0

    def prescribed(self, source: Single) -> Array | float:
        """The part of the second jump's unknowns that a source fixes."""
        return 0.0

    def impressed(self, source: Single) -> Array | None:
        """What a source takes from the second jump before M acts, (faces, local functions)."""
        return None

    def check_feeds(self, loads: Array) -> None:
        """Raise `InputError` if the feeds with these loads have no impedance matrix."""
        return

    @property
    def needs_scaling(self) -> bool:
        """Whether the first jump may have unknowns that only k² holds, at low frequency."""
        return True

    @property
    def is_faint(self) -> bool:
        """Whether there are only bodies, and they hardly differ from the outer medium."""
        departure = max(filler.departure for filler in self._fillers)
        return bool(self.screen.filling.interfaces.all() and departure < _FAINT)

    def system(self, tolerance: float) -> System:
        """What the solvers take, with its integrals good to this tolerance."""
        is_bare, domains = self.lining.is_bare, self.unknowns.domains
        patches = self._present(domains[0])[0][0].patches if is_bare and self.size else self.patches
        patches = _PATCHES_ON_BODIES if self.screen.has_media else patches
        absorbs = not is_bare or self.green.ground
        tightened = ((green.with_tolerance(tolerance), terms) for green, terms in self._operators)
        subsystems = [
            Subsystem(
                domain.screen,
                green.integrals,
                operator,
                GroundTerm(green.ground_integrals, operator) if green.ground_integrals else None,
                self.scaling,
                domain.unknowns,
                self._scales(domain),
                self._fillers[domain.medium].is_lossy,
            )
            for domain, (green, operator) in zip(domains, tightened, strict=True)
        ]
        return System(
            self.screen,
            subsystems,
            self.size,
            None if is_bare else self._mass.matrix,
            self.bempp_matrix,
            patches=patches if self.screen.dimension == 3 else _PATCHES_IN_2D,
            prescribed=np.r_[self.unknowns.parts[1]][: self.size * self.lining.is_driven],
            # The rows of the second jump are scaled by √k, which magnifies a residual too.
            magnification=self.cancellation(self.green) ** 1.5 if absorbs else 1.0,
            compressed_magnification=self._faintness,
        )

    def loads(self, sources: Sequence[Single]) -> Array:
        """The scaled right-hand sides (unknowns, sources), but for what the sources prescribe.

        A wave loads only the medium that it starts in. To test it on a cell's images is to test its
        reflections on the cell.
        """
        constant, linear = np.zeros((2, len(sources), self.size), dtype=complex)
        domains = {domain.medium: number for number, domain in enumerate(self.unknowns.domains)}
        for index, source in enumerate(sources):
            if isinstance(source, Feed):
                linear[index] = self.whole_load(source)
                continue
            if (number := domains.get(medium_of(self.screen, source))) is None:
                continue
            domain, green = self.unknowns.domains[number], self._operators[number][0]
            factors = self._in_units(domain) / self._fillers[domain.medium].density
            for jump, basis in self._present(domain):
                load = jump.load(green, source)
                rows, own = domain.unknowns[basis.unknowns], factors[basis.unknowns]
                if load.constant.size:
                    constant[index, rows] = own * (load.constant.ravel() @ basis.to_constant)
                if load.linear.size:
                    linear[index, rows] = own * (load.linear.ravel() @ basis.to_linear)
        # The scaling acts where c = 0, so it leaves the first of these as it is.
        return constant.T + self.scaling(linear.T)

    def whole_load(self, feed: Feed) -> Array:
        """`feed_load` in all the rows, with what M makes of the `impressed` part; not scaled."""
        load = np.zeros(self.size, dtype=complex)
        load[self.unknowns.parts[0]] = self.feed_load(feed)
        if (impressed := self.impressed(feed)) is not None:
            load += self._mass.load(impressed)
        return load

    def known(self, sources: Sequence[Single]) -> Array:
        """What the sources prescribe, (unknowns, sources).

        `Discretisation` takes their field from the loads, and solves only for the rest. That keeps
        the digits where an admittance is small or 0.
        """
        known = np.zeros((self.size, len(sources)), dtype=complex)
        for column, source in enumerate(sources if self.lining.is_driven else ()):
            known[self.unknowns.parts[1], column] = self.prescribed(source)
        return known

    def own_reactions(self, feeds: Sequence[Single]) -> Array:
        """What a load times a solution has in excess of the response, (feeds, feeds)."""
        each = {n: v for n, v in enumerate(map(self.impressed, feeds)) if v is not None}
        reactions = np.zeros((len(feeds), len(feeds)), dtype=complex)
        if each:
            reactions[np.ix_(list(each), list(each))] = self._mass.reactions(list(each.values()))
        return reactions

    def layers(self, whole: Array, blank: Array | float = 0.0) -> dict[int, Layers]:
        """The jumps of each medium, from the unknowns with their `known` part.

        The outer medium's are less the `blank`, which would radiate nothing on a perfect mesh.
        """
        layers = {}
        for domain in sorted(self.unknowns.domains + self.unknowns.idle, key=lambda d: d.medium):
            unknowns = whole - blank if domain.medium == OUTER else whole
            unscaled = self.scaling(unknowns[:, None])[:, 0]
            units, own = self._in_units(domain), domain.screen.own
            densities: list[Density | None] = []
            for basis in domain.bases:
                rows, factors = domain.unknowns[basis.unknowns], units[basis.unknowns]
                if basis.size:
                    parts = (
                        basis.local @ (factors * unscaled[rows]),
                        basis.to_constant @ (factors * unknowns[rows]),
                    )
                    densities.append(Density(*(p.reshape(basis.images, own, -1)[0] for p in parts)))
                else:
                    densities.append(None)
            if not any(densities):
                densities[0] = self.jumps[0].density(domain.screen)
            layers[domain.medium] = Layers(domain.cells, tuple(densities))
        return layers

    def losses(self, unknowns: Array) -> Array:
        """The power that the linings and sheets absorb, as a Hermitian form on the solutions.

        Those are the columns of `unknowns`.
        """
        return self._mass.losses(self.scaling(unknowns))

    def losses_within(self, unknowns: Array, fields: Mapping[int, Array]) -> dict[int, Array]:
        """Like `losses`, for the bulk of each lossy medium; the `unknowns` have their known part.

        The `fields` are the products of those media's terms with them, by the number of the domain.
        By Green's formula their imaginary reaction is the loss. It is of second order in the mesh's
        error, where the flux through the boundary is a small difference of two large ones.
        """
        tested = unknowns.conj()
        tested[self.unknowns.parts[1]] *= self.reaction_sign
        scale = self.screen.images.copies / (self.wavenumber * self.lining.surface.medium.impedance)
        forms = {self.unknowns.domains[n].medium: tested.T @ field for n, field in fields.items()}
        return {medium: 0.25j * scale * (form - form.conj().T) for medium, form in forms.items()}

    def bempp_matrix(self) -> Array:
        """The matrix of a bare screen with no mirrors, by bempp-cl."""
        ((jump, basis),) = self._present(self.unknowns.domains[0])
        assembler = BemppAssembler(self.screen.mesh, self.wavenumber, self.green.tolerance)
        return jump.bempp_matrix(assembler, basis.local)

    @property
    def _faintness(self) -> float:
        """How many times weaker a body's echo may be than the traces that it is the sum of."""
        if not self.screen.layout.bodies:
            return 1.0
        departure = max(filler.departure for filler in self._fillers)
        weak = _FAINT / max(departure, _FAINT / 100) if self.is_faint else 1.0
        return weak * max(1.0, self.green.kr**-self.cancelling_order)

    def _present(self, domain: Domain) -> list[tuple[Jump, Basis]]:
        """The jumps that have any unknowns."""
        return [pair for pair in zip(self.jumps, domain.bases, strict=True) if pair[1].size]

    def _in_units(self, domain: Domain) -> Array:
        """`units`, for each of a medium's unknowns."""
        return np.repeat(self.units(self._fillers[domain.medium]), [b.size for b in domain.bases])

    def _scales(self, domain: Domain) -> Array | None:
        """A medium's terms take its own units, and count over its density. None stands for 1."""
        if (filler := self._fillers[domain.medium]) == Filler():
            return None
        return self._in_units(domain) / np.sqrt(complex(filler.density))

    @cached_property
    def _operators(self) -> list[tuple[Green, Operator]]:
        operators = []
        for medium, _, screen, (first, second), unknowns in self.unknowns.domains:
            green = self.green.within(screen, self._fillers[medium])
            terms = self.terms(first, second, green.wavenumber)
            operators.append((green, Operator(terms, len(unknowns))))
        return operators

    @cached_property
    def _mass(self) -> Mass:
        return Mass(self.screen, self.lining, self.unknowns, self.traces(), self.wavenumber)


def _static_projector(jump: Jump, space: JumpSpace, size: int) -> LinearMap | None:
    """The first jump's projector for the quasi-Helmholtz scaling, on all `size` unknowns."""
    if not space.size or (project := jump.static_projector(space)) is None:
        return None
    padding = (0, size - space.size), (0, 0)
    return lambda vectors: np.pad(project(vectors[: space.size]), padding)
