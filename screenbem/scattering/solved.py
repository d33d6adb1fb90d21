"""Sources that were solved for together: their solutions, and what holds between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.equation import Equation
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source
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
        responses: for each column that is a feed, the current or the force there, (sources,).
    """

    equation: Equation
    setting: Setting
    kind: str
    sources: Sequence[Source]
    circuit: Circuit
    right: Array
    amplitudes: sparse.csc_array
    unknowns: Array
    known: sparse.csc_array
    responses: dict[int, Array]
    iterations: int

    @cached_property
    def solutions(self) -> list[Solution]:
        return [self.solution(index) for index in range(len(self.sources))]

    def solution(self, index: int) -> Solution:
        equation, unknowns, absorbed = self.equation, self.unknowns[:, [index]], None
        if not equation.lining.is_bare:
            in_loads = self.circuit.dissipated(self._voltages[:, [index]], self.circuit.is_load)
            absorbed = (equation.losses(unknowns) + in_loads).real.item()
        densities = equation.densities((unknowns + self.known[:, [index]].toarray())[:, 0])
        facts = equation.green, self.setting, self.kind, self.sources[index], densities
        return Solution(*facts, equation.size, self.iterations, _absorbed=absorbed)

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
        even come out negative.
        """
        circuit, equation = self.circuit, self.equation
        columns = circuit.drives[:, feeds].indices
        equation.check_feeds(self.right[:, columns])
        to_units = np.linalg.inv(self.amplitudes[:, feeds].toarray()[columns])
        reactions = np.array([self.responses[column][feeds] for column in columns]) @ to_units

        roots = np.sqrt(all_directions(equation.green)[1])
        far = np.array([(self.solutions[n]._fields.all_round.T * roots).ravel() for n in feeds])
        ended = ~np.isin(np.arange(circuit.gaps), columns)
        powers = (
            far.conj() @ far.T / (2 * self.setting.medium.impedance)
            + equation.losses(self.unknowns[:, feeds])
            + circuit.dissipated(self._voltages[:, feeds], ended)
        )
        resistive = (to_units.conj().T @ powers @ to_units).real
        responses = 2 * resistive - 1j * reactions.imag
        return equation.impedances((responses + responses.T) / 2)

    @cached_property
    def _voltages(self) -> Array:
        return self.amplitudes[: self.circuit.gaps].toarray()
