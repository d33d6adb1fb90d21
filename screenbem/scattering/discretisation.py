"""An equation with its solver: from sources to solutions and reactions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.lining import Lining
from screenbem.formulation.surfaces import medium_of
from screenbem.physics.bodies import Filler
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Feed, Single, Source
from screenbem.physics.waves import PlaneWave
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.scattering.circuit import Circuit
from screenbem.scattering.fields import Fields
from screenbem.scattering.solution import Solution
from screenbem.scattering.solved import Solved
from screenbem.screen.filling import OUTER
from screenbem.solvers.resonance import Leak
from screenbem.solvers.solver import Answer, Solver
from screenbem.solvers.system import System

# Unknowns times waves in one batch, which bounds the memory for many angles.
_BATCH = 7_000_000
_SAMPLED_WAVES = 6
# Beyond this `System.magnification`, which is at kR = 1e-6, the tightest solve has no digits left.
_MOST_MAGNIFICATION = 1e5**1.5
# Loops of current in bodies have no scaling. Below these, with the screen's radius and with its
# smallest cell, rounding may cost 0.1%. So may an iteration for sound.
_LEAST_KR_OF_BODIES, _LEAST_KH_OF_BODIES = 2e-4, 5e-8


class Discretisation:
    """It serves the sources that the `lining` was made for."""

    def __init__(
        self, green: Green, setting: Setting, kind: str, lining: Lining, method: str, backend: str
    ) -> None:
        self._green, self._setting, self._kind, self._backend = green, setting, kind, backend
        self.equation = equation_of(kind)(green, lining)
        self.size, self.system = self.equation.size, self.equation.system(green.tolerance)
        self.solver = Solver(self.system, self.equation.system, method, backend)
        self._method = method
        self._warn_if_too_low()

    def memory(self, waves: int) -> float:
        """About how many bytes a solve of so many waves will take at its peak."""
        return self.solver.memory(waves) * (1 + self.equation.is_faint)

    def matrix(self) -> Array:
        """The dense Galerkin matrix, as `Problem.matrix` gives it."""
        system, factor = self.system, self.equation.factor
        require_memory(
            16 * self.size**2,
            f"The dense matrix of {self.size:,} unknowns",
            "Use a coarser mesh; to solve, method='compressed' needs no such matrix",
        )
        if self._backend == "bempp" and self.size:
            return factor * system.bempp_matrix()
        matrix = system.matrix(medium.matrix(factor) for medium in system.media)
        circuit = Circuit(self._green.screen, self._setting, [])
        for gap, impedance in zip(circuit.columns, circuit.impedances, strict=True):
            assert isinstance(gap, Feed)
            load, own = self.equation.whole_load(gap), self.equation.own_reactions([gap])
            weight, rows = impedance * self._to_response, np.flatnonzero(load)
            weight /= 1 - weight * own[0, 0]
            matrix[np.ix_(rows, rows)] += factor * weight * np.outer(load[rows], load[rows])
        return matrix if system.mass is None else matrix + factor * system.mass

    def solve(self, sources: Sequence[Source], waves: int = 0) -> Solved:
        """The `sources` may be only some of so many `waves`."""
        equation, circuit = self.equation, Circuit(self._green.screen, self._setting, sources)
        columns = circuit.columns
        right, known = equation.loads(columns), equation.known(columns)
        feeds = [index for index, column in enumerate(columns) if isinstance(column, Feed)]
        prescribed = np.zeros((len(feeds), len(columns)), dtype=complex)
        prescribed[:, feeds] = equation.own_reactions([columns[index] for index in feeds])
        if known.any():
            field = self.solver.field_of(known)
            right, prescribed = right - field, known[:, feeds].T @ field
        unknowns, iterations, lossy_fields = self._solved(right, columns, waves)
        # For sound this is ∫ p v, in a form that is of second order in the solver's error.
        responses = self._to_response * (right[:, feeds].T @ unknowns - prescribed)
        amplitudes = circuit.amplitudes(responses[: circuit.gaps])
        return Solved(
            equation,
            self._setting.with_ports_of(sources),
            self._kind,
            sources,
            circuit,
            right,
            amplitudes,
            unknowns=unknowns @ amplitudes,
            blank=self._blank_solutions(right, columns, waves) @ amplitudes,
            known=sparse.csc_array(known) @ amplitudes,
            responses=dict(zip(feeds, responses @ amplitudes, strict=True)),
            iterations=iterations,
            lossy_fields=lossy_fields,
        )

    def reactions(self, waves: Sequence[PlaneWave]) -> tuple[Array, list[Solution]]:
        """Each wave's far field towards each one's source, along its polarisation; symmetric.

        It also returns a few of the solutions, from all over the list.
        """
        reactions = np.zeros((len(waves), len(waves)), dtype=complex)
        sample: list[Solution] = []
        parts, loads = slices(len(waves), max(2, _BATCH // max(self.size, 1))), self.equation.loads
        # An odd step meets both polarisations.
        step = len(waves) // _SAMPLED_WAVES | 1
        for number, part in enumerate(parts):
            solved = self.solve(waves[part], len(waves))
            radiating = solved.unknowns - solved.blank
            reactions[part, part] = solved.circuit.drives.T @ (solved.right.T @ radiating)
            for earlier in parts[:number]:
                reactions[earlier, part] = 2 * loads(waves[earlier]).T @ radiating
            sample += map(solved.solution, range(-part.start % step, part.stop - part.start, step))
        # Along a plane of symmetry, the wave that is listened for has been shared out too.
        factor = self.equation.reaction_sign * self._green.far_factor
        factor *= self._green.screen.images.copies
        return factor * (reactions + reactions.T) / 2, sample

    @property
    def _to_response(self) -> complex:
        """What takes a feed's load times a solution to the current or the force at that feed."""
        divisor = 1j * self._green.wavenumber * self._setting.medium.impedance
        return -self._green.screen.images.copies / divisor

    def _solved(self, right: Array, columns: Sequence[Single], waves: int) -> Answer:
        if not self.size:
            # A rigid plate that lies in a rigid mirror has no unknowns, and scatters nothing.
            return Answer(right, 0, lambda _: {})
        return self.solver.solve(right, self._leak(columns), waves or len(columns))

    def _warn_if_too_low(self) -> None:
        green, least = self._green, 5e-6
        is_too_low = self.system.magnification > _MOST_MAGNIFICATION
        if green.screen.has_media and (
            self._setting.medium.electric or not self.solver.is_direct(1)
        ):
            shortest = green.screen.measures.min() ** (1 / green.screen.mesh.dimension)
            least = max(_LEAST_KR_OF_BODIES, _LEAST_KH_OF_BODIES * green.screen.radius / shortest)
            is_too_low = green.kr < least
        if is_too_low:
            warn(
                f"at kR = {green.kr:.1g}, a recess, or a closed body that has materials or "
                "vibrates, loses its digits, and the field may be far off. Solve at "
                f"kR = {2 * least:.1g} or above, and scale the result"
            )

    def _blank_solutions(self, right: Array, columns: Sequence[Single], waves: int) -> Array:
        """For faint bodies, the unknowns if they were of the outer medium; else a row of zeros.

        All that those radiate is the mesh's error. It is nearly the same as with the true bodies,
        so what is left when they are taken away has an error in proportion to the echo.
        """
        if not self.equation.is_faint:
            return np.zeros((1, len(columns)))
        is_outer = [medium_of(self._green.screen, column) == OUTER for column in columns]
        return self._blank.solve(right * is_outer, None, waves or len(columns)).unknowns

    @cached_property
    def _blank(self) -> Solver:
        lining = self.equation.lining
        surface = lining.surface._replace(fillers=(Filler(),) * len(lining.surface.fillers))
        equation = type(self.equation)(
            self._green, Lining(self._green.screen, surface, lining.served)
        )
        # Its echo is all error, and has to be as accurate as ours.
        ours = self.system.compressed_magnification

        def system(tolerance: float) -> System:
            return replace(equation.system(tolerance), compressed_magnification=ours)

        return Solver(system(self._green.tolerance), system, self._method, self._backend)

    def _leak(self, columns: Sequence[Single]) -> Leak | None:
        if not (self.equation.lining.is_bare and len(self._green.cavities.probes)):
            return None
        facts, layers = (self._green, self._setting, self._kind), self.equation.layers
        return lambda n, unknowns: Fields(*facts, columns[n], layers(unknowns), True).leak()
