"""An equation with its solver: from sources to solutions, reactions and impedances."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.lining import Lining
from screenbem.physics.ports import Port
from screenbem.physics.setting import Setting
from screenbem.physics.vibration import amplitude
from screenbem.physics.waves import Feed, PlaneWave, Source
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.scattering.radiation import all_directions
from screenbem.scattering.solution import Solution
from screenbem.solvers.resonance import Leak
from screenbem.solvers.solver import Solver

# Unknowns times waves in one batch, which bounds the memory for many angles.
_BATCH = 10_000_000
_SAMPLED_WAVES = 6
# Beyond this `System.magnification`, which is at kR = 1e-6, the tightest solve has no digits left.
_MOST_MAGNIFICATION = 1e5**1.5


class Discretisation:
    """It serves the sources that the `lining` was made for."""

    def __init__(
        self, green: Green, setting: Setting, kind: str, lining: Lining, method: str, backend: str
    ) -> None:
        self._green, self._setting, self._kind, self._backend = green, setting, kind, backend
        self.equation = equation_of(kind)(green, lining)
        self.size, self.system = self.equation.size, self.equation.system(green.tolerance)
        self.solver = Solver(self.system, self.equation.system, method, backend)
        if self.system.magnification > _MOST_MAGNIFICATION:
            warn(
                f"at kR = {green.kr:.1g}, a closed body that has "
                "materials or vibrates loses its digits, and the field may be far off. Solve at "
                "kR = 1e-5 or above, and scale the result"
            )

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
        matrix = system.integrals.matrix(system.operator, factor)
        return matrix if system.mass is None else matrix + factor * system.mass

    def solve(self, sources: Sequence[Source]) -> list[Solution]:
        """One solution for each source."""
        unknowns, iterations = self._solved(self._right_hand_sides(sources)[0], sources)
        columns = zip(sources, np.ascontiguousarray(unknowns.T), strict=True)
        return [self._solution(source, column, iterations) for source, column in columns]

    def reactions(self, waves: Sequence[PlaneWave]) -> tuple[Array, list[Solution]]:
        """Each wave's far field towards each one's source, along its polarisation; symmetric.

        It also returns a few of the solutions, from all over the list.
        """
        reactions, sample = np.zeros((len(waves), len(waves)), dtype=complex), []
        parts, loads = slices(len(waves), max(2, _BATCH // max(self.size, 1))), self.equation.loads
        # An odd step meets both polarisations.
        step = len(waves) // _SAMPLED_WAVES | 1
        for number, part in enumerate(parts):
            right = loads(waves[part])
            unknowns, iterations = self._solved(right, waves[part], len(waves))
            reactions[part, part] = right.T @ unknowns
            for earlier in parts[:number]:
                reactions[earlier, part] = 2 * loads(waves[earlier]).T @ unknowns
            for index in range(-part.start % step, part.stop - part.start, step):
                column = np.ascontiguousarray(unknowns[:, index])
                sample.append(self._solution(waves[part][index], column, iterations))
        # Along a plane of symmetry, the wave that is listened for has been shared out too.
        factor = self.equation.reaction_sign * self._green.far_factor
        factor *= self._green.screen.images.copies
        return factor * (reactions + reactions.T) / 2, sample

    def impedance_matrix(self, feeds: Sequence[Feed]) -> Array:
        """The impedances between the feeds, for exp(+jωt); see `Problem.impedance_matrix`.

        The real part of a response is taken from the powers. On a small body it is far too small
        to be read off the reaction, and might even come out negative.
        """
        units = list(map(_of_unit_amplitude, feeds))
        right, own_reactions = self._right_hand_sides(units)
        self.equation.check_feeds(right)
        unknowns = self._solved(right, units)[0]
        # For sound this is ik ∫ p v, in a form that is of second order in the solver's error.
        reactions = (own_reactions - right.T @ unknowns) * self._green.screen.images.copies
        divisor = 2j * self._green.wavenumber * self._setting.medium.impedance
        reactive = -((reactions + reactions.T) / divisor).imag
        powers = self.equation.losses(unknowns) + self._radiated(units, unknowns)
        return self.equation.impedances(2 * powers + 1j * reactive)

    def _right_hand_sides(self, sources: Sequence[Source]) -> tuple[Array, Array | float]:
        """The right-hand sides, and the reactions between the parts that the sources prescribe."""
        loads, known = self.equation.loads(sources), self.equation.known(sources)
        if not known.any():
            return loads, 0.0
        field = self.solver.field_of(known)
        return loads - field, known.T @ field

    def _solved(self, right: Array, sources: Sequence[Source], waves: int = 0) -> tuple[Array, int]:
        """The unknowns and the iterations. The `sources` may be only some of so many `waves`."""
        if not self.size:
            # A rigid plate that lies in a rigid mirror has no unknowns, and scatters nothing.
            return right, 0
        return self.solver.solve(right, self._leak(sources), waves or len(sources))

    def _leak(self, sources: Sequence[Source]) -> Leak | None:
        if not (self.equation.lining.is_bare and len(self._green.cavities.probes)):
            return None
        return lambda column, unknowns: self._solution(sources[column], unknowns, 0)._fields.leak()

    def _radiated(self, feeds: Sequence[Feed], unknowns: Array) -> Array:
        """The power that feeds radiate, as a real quadratic form (P, P) on their solutions."""
        directions, weights = all_directions(self._green)
        columns = zip(feeds, np.ascontiguousarray(unknowns.T), strict=True)
        fields = [self._solution(*each, 0)._fields.scattered_far(directions) for each in columns]
        rows = np.array([(field.T * np.sqrt(weights)).ravel() for field in fields])
        return (rows.conj() @ rows.T).real / (2 * self._setting.medium.impedance)

    def _solution(self, source: Source, unknowns: Array, iterations: int) -> Solution:
        equation, facts = self.equation, (self._green, self._setting, self._kind, source)
        absorbed = None if equation.lining.is_bare else equation.losses(unknowns[:, None]).item()
        densities = equation.densities(source, unknowns)
        return Solution(*facts, densities, self.size, iterations, _absorbed=absorbed)


def _of_unit_amplitude(feed: Feed) -> Feed:
    if isinstance(feed, Port):
        return replace(feed, voltage=1)
    return replace(feed, velocity=np.divide(feed.velocity, amplitude(feed)).tolist())
