"""Which equation serves which sources.

Materials and feeds need the fields on both sides of a cell. So does the compressed method where a
enclosed region can resonate: its inner sides then absorb, which is a combined-field equation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.setting import Setting
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Feed, PlaneWave, Source
from screenbem.scattering.coating import CoatedDiscretisation
from screenbem.scattering.discretisation import Discretisation
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Kind
from screenbem.scattering.lining import LinedDiscretisation
from screenbem.scattering.solution import Solution
from screenbem.scattering.surfaces import Surface, surface_of, unreached_sides, velocities

TwoSided = LinedDiscretisation | CoatedDiscretisation


class Equations:
    """The discretisations of one problem, each made on first need."""

    def __init__(
        self, green: Green, setting: Setting, kind: Kind, method: str, backend: str
    ) -> None:
        self.screen, self._green, self._setting = green.screen, green, setting
        self._kind, self._method, self._backend = kind, method, backend
        self._latest: tuple[bytes, TwoSided] | None = None

    @cached_property
    def stated(self) -> Discretisation:
        """That of `Problem.size` and `Problem.matrix`."""
        if self._setting.materials:
            return self.two_sided([])
        return Discretisation(self._green, self._setting, self._kind, self._method, self._backend)

    def solve(self, sources: Sequence[Source]) -> list[Solution]:
        """One solution for each source."""
        solutions: dict[int, Solution] = {}
        for indices, discrete in self._serving(sources):
            solutions |= zip(indices, discrete.solve([sources[i] for i in indices]), strict=True)
        return self._as_stated([solutions[index] for index in range(len(sources))], sources)

    def reactions(self, waves: Sequence[PlaneWave]) -> tuple[Array, list[Solution]]:
        """See `Discretisation.reactions`."""
        ((_, discrete),) = self._serving(waves)
        reactions, sample = discrete.reactions(waves)
        return reactions, self._as_stated(sample, waves)

    def memory(self, sources: Sequence[Source]) -> float:
        """About how many bytes `solve` will take at its peak."""
        needs = (each.solver.memory(len(indices)) for indices, each in self._serving(sources))
        return max(needs, default=0.0)

    def two_sided(self, sources: Sequence[Source], among: Array | bool = True) -> TwoSided:
        """For all these sources at once. Unreached sides absorb, if they are `among` the mask."""
        screen, surface, method = self.screen, self._surface, self._method
        unreached = self._unreached_from_outside & among
        driven = np.zeros(screen.own, dtype=bool)
        for source in sources:
            unreached &= self._unreached(source)
            if isinstance(source, Vibration):
                driven |= velocities(screen, surface, source).sum(axis=1) != 0
        key = unreached.tobytes() + driven.tobytes()
        if self._latest and self._latest[0] == key:
            return self._latest[1]
        discrete = (
            CoatedDiscretisation(self._green, self._setting, surface, unreached, method)
            if self._setting.medium.electric
            else LinedDiscretisation(
                self._green, self._setting, self._kind.name, surface, unreached, driven, method
            )
        )
        self._latest = key, discrete
        return discrete

    def _serving(self, sources: Sequence[Source]) -> Iterator[tuple[list[int], Discretisation]]:
        """The numbers of the sources that share a discretisation, with it; one at a time."""
        needed = self._needs_two_sides(sources)
        if sources and not needed and self.stated.solver.is_direct(len(sources)):
            yield list(range(len(sources))), self.stated
            return
        among = needed or self._green.cavities.sides[: self.screen.own]
        alike: dict[bytes, list[int]] = {}
        for index, source in enumerate(sources):
            alike.setdefault(np.packbits(self._unreached(source) & among).tobytes(), []).append(
                index
            )
        for absorbing, indices in alike.items():
            if needed or any(absorbing):
                yield indices, self.two_sided([sources[index] for index in indices], among)
            else:
                yield indices, self.stated

    def _as_stated(self, solutions: list[Solution], sources: Sequence[Source]) -> list[Solution]:
        """The unknowns and the absorption that only the method added are none of the problem's."""
        if not sources or self._needs_two_sides(sources):
            return solutions
        size = self.stated.form.size
        return [replace(each, size=size, _absorbed=each._absorbed and 0.0) for each in solutions]

    def _needs_two_sides(self, sources: Sequence[Source]) -> bool:
        return bool(self._setting.materials) or any(isinstance(s, Feed) for s in sources)

    def _unreached(self, source: Source) -> Array:
        if isinstance(source, PlaneWave):
            return self._unreached_from_outside
        return unreached_sides(self.screen, self._surface, source)

    @cached_property
    def _unreached_from_outside(self) -> Array:
        return unreached_sides(self.screen, self._surface, None)

    @cached_property
    def _surface(self) -> Surface:
        return surface_of(self.screen, self._setting, self._kind.admittance)
