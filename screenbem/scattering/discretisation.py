"""An equation with its solver: from sources to solutions and reactions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.lining import Lining
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Feed, Single, Source
from screenbem.physics.waves import PlaneWave
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.scattering.circuit import Circuit
from screenbem.scattering.fields import Fields
from screenbem.scattering.solution import Solution
from screenbem.scattering.solved import Solved
from screenbem.solvers.resonance import Leak
from screenbem.solvers.solver import Solver

# Unknowns times waves in one batch, which bounds the memory for many angles.
_BATCH = 7_000_000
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
        circuit, first = Circuit(self._green.screen, self._setting, []), self.equation.bases[0]
        for gap, impedance in zip(circuit.columns, circuit.impedances, strict=True):
            assert isinstance(gap, Feed)
            load = self.equation.feed_load(gap)
            block = factor * impedance * self._to_response * np.outer(load, load)
            matrix[first.unknowns, first.unknowns] += block
        return matrix if system.mass is None else matrix + factor * system.mass

    def solve(self, sources: Sequence[Source], waves: int = 0) -> Solved:
        """The `sources` may be only some of so many `waves`."""
        equation, circuit = self.equation, Circuit(self._green.screen, self._setting, sources)
        columns = circuit.columns
        right, known = equation.loads(columns), equation.known(columns)
        feeds = [index for index, column in enumerate(columns) if isinstance(column, Feed)]
        prescribed: Array | float = 0.0
        if known.any():
            field = self.solver.field_of(known)
            right, prescribed = right - field, known[:, feeds].T @ field
        unknowns, iterations = self._solved(right, columns, waves)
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
            known=sparse.csc_array(known) @ amplitudes,
            responses=dict(zip(feeds, responses @ amplitudes, strict=True)),
            iterations=iterations,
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
            reactions[part, part] = solved.circuit.drives.T @ (solved.right.T @ solved.unknowns)
            for earlier in parts[:number]:
                reactions[earlier, part] = 2 * loads(waves[earlier]).T @ solved.unknowns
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

    def _solved(self, right: Array, columns: Sequence[Single], waves: int) -> tuple[Array, int]:
        """The unknowns and the iterations."""
        if not self.size:
            # A rigid plate that lies in a rigid mirror has no unknowns, and scatters nothing.
            return right, 0
        return self.solver.solve(right, self._leak(columns), waves or len(columns))

    def _leak(self, columns: Sequence[Single]) -> Leak | None:
        if not (self.equation.lining.is_bare and len(self._green.cavities.probes)):
            return None
        facts, densities = (self._green, self._setting, self._kind), self.equation.densities
        return lambda n, unknowns: Fields(*facts, columns[n], densities(unknowns), True).leak()
