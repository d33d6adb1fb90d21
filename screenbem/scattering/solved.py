"""Sources that were solved for together: their solutions, and what holds between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.equation import Equation
from screenbem.formulation.surfaces import medium_of
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source, singles_in
from screenbem.scattering.circuit import Circuit
from screenbem.scattering.radiation import all_directions
from screenbem.scattering.solution import Solution


@dataclass(frozen=True, eq=False)
class Solved:
    """Its attributes are for exp(-iωt). Voltages and impedances are returned for exp(+jωt).

    Attributes:
        right: (unknowns, columns), the right-hand sides of the circuit's columns.
        amplitudes: (columns, sources), how much of each column a source's solution has.
        unknowns, known: (unknowns, sources), what was solved for, and what the sources prescribe.
        blank: what `Equation.layers` takes, like `unknowns`; or one row of zeros.
        responses: for each column that is a feed, the current or the force there, (sources,).
        lossy_fields: that of the solver's `Answer`.
    """

    equation: Equation
    setting: Setting
    kind: str
    sources: Sequence[Source]
    circuit: Circuit
    right: Array
    amplitudes: sparse.csc_array
    unknowns: Array
    blank: Array
    known: sparse.csc_array
    responses: dict[int, Array]
    iterations: int
    lossy_fields: Callable[[Array], dict[int, Array]]

    @cached_property
    def solutions(self) -> list[Solution]:
        return [self.solution(index) for index in range(len(self.sources))]

    def solution(self, index: int) -> Solution:
        equation, unknowns, absorbed = self.equation, self.unknowns[:, [index]], None
        if not equation.lining.is_bare:
            in_loads = self.circuit.dissipated(self._voltages[:, [index]], self.circuit.is_load)
            absorbed = (equation.losses(unknowns) + in_loads).real.item()
        layers = equation.layers(
            (unknowns + self.known[:, [index]].toarray())[:, 0], self.blank[:, index]
        )
        facts = equation.green, self.setting, self.kind, self.sources[index], layers
        in_bodies = np.zeros(len(self.setting.bodies))
        starts = {medium_of(equation.screen, single) for single in singles_in(self.sources[index])}
        for medium, form in self._losses_within([index]).items():
            # The near field of a source at a point would heat a lossy medium without bound.
            body = medium % (len(in_bodies) + 1) - 1
            in_bodies[body] += np.nan if medium in starts else form.real.item()
        return Solution(
            *facts, equation.size, self.iterations, None, absorbed, tuple(in_bodies.tolist())
        )

    @property
    def port_voltages(self) -> Array:
        """The voltage across each lumped port, (sources, ports)."""
        return self._voltages[~self.circuit.is_load].conj().T

    @property
    def terminated_powers(self) -> Array:
        """The power (sources,) that goes into the lumped ports that a source does not drive."""
        circuit = self.circuit
        idle = (circuit.drives[: circuit.gaps].toarray().T == 0) & ~circuit.is_load
        each = zip(self._voltages.T, idle, strict=True)
        return np.array([circuit.dissipated(v[:, None], among).real.item() for v, among in each])

    def impedance_matrix(self, feeds: list[int]) -> Array:
        """The impedances between the sources of these numbers, which are single feeds.

        Lumped ports that are not among them stay ended. The real part of a response is taken from
        the powers: on a small body it is far too small to be read off the reaction, and might
        even come out negative. Only the reaction tells what absorbing ground takes.
        """
        circuit, equation = self.circuit, self.equation
        columns = circuit.drives[:, feeds].indices
        equation.check_feeds(self.right[:, columns])
        to_units = np.linalg.inv(self.amplitudes[:, feeds].toarray()[columns])
        reactions = np.array([self.responses[column][feeds] for column in columns]) @ to_units

        if equation.green.ground:
            return equation.impedances((reactions + reactions.T).conj() / 2)
        roots = np.sqrt(all_directions(equation.green)[1])
        far = np.array([(self.solutions[n]._fields.all_round.T * roots).ravel() for n in feeds])
        ended = ~np.isin(np.arange(circuit.gaps), columns)
        powers = (
            far.conj() @ far.T / (2 * self.setting.medium.impedance)
            + equation.losses(self.unknowns[:, feeds])
            + sum(self._losses_within(feeds).values())
            + circuit.dissipated(self._voltages[:, feeds], ended)
        )
        resistive = (to_units.conj().T @ powers @ to_units).real
        responses = 2 * resistive - 1j * reactions.imag
        return equation.impedances((responses + responses.T) / 2)

    def _losses_within(self, sources: list[int]) -> dict[int, Array]:
        """The power that each lossy medium absorbs, as a Hermitian form on these solutions."""
        if not self.setting.bodies:
            return {}
        unknowns = self.unknowns[:, sources] + self.known[:, sources].toarray()
        return self.equation.losses_within(unknowns, self.lossy_fields(unknowns))

    @cached_property
    def _voltages(self) -> Array:
        return self.amplitudes[: self.circuit.gaps].toarray()
