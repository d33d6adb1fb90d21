"""Which discretisation serves which sources.

The lining depends on them: a vibration drives some cells, and the sides that no wave reaches may
absorb. They do where there are materials or feeds. They also do for the compressed method where an
enclosed region can resonate, which gives a combined-field equation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.lining import Lining, Served
from screenbem.formulation.surfaces import surface_of, unreached_sides, velocities
from screenbem.physics.materials import Load
from screenbem.physics.ports import AnyPort, LumpedPort
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Feed, Source, has_any, singles_in
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import PlaneWave
from screenbem.scattering.discretisation import Discretisation
from screenbem.scattering.solution import Solution
from screenbem.scattering.solved import Solved
from screenbem.screen.gaps import gap_cells


class Together(NamedTuple):
    """One solution for each source, and the solve that held all the feeds, if one did.

    Attributes:
        places: where each source of that solve is in the whole list.
    """

    solutions: list[Solution]
    fed: Solved | None
    places: list[int]


class Discretisations:
    """The discretisations of one problem, each made on first need.

    Attributes:
        stated: the one that the user posed, which `Problem.size` and `Problem.matrix` are of.
    """

    def __init__(
        self, green: Green, setting: Setting, kind: str, method: str, backend: str
    ) -> None:
        self.screen, self.green, self._setting = green.screen, green, setting
        self._kind, self._method, self._backend = kind, method, backend
        self._latest: tuple[bytes, Discretisation] | None = None
        self._surface = surface_of(self.screen, setting, kind, green.wavenumber)
        if self._is_always_lined:
            self.stated = self.lined([])
        else:
            self.stated = self._with(Lining(self.screen, self._surface, Served(), is_bare=True))

    def solve(self, sources: Sequence[Source]) -> Together:
        solutions: dict[int, Solution] = {}
        feeds = {index for index, source in enumerate(sources) if has_any(Feed, source)}
        fed, places = None, []
        for indices, discrete in self._serving(sources):
            solved = discrete.solve([sources[index] for index in indices])
            solutions |= zip(indices, solved.solutions, strict=True)
            if feeds and feeds <= set(indices):
                fed, places = solved, indices
        in_order = [solutions[index] for index in range(len(sources))]
        return Together(self._as_stated(in_order, sources), fed, places)

    def impedance_matrix(self, feeds: Sequence[Feed]) -> Array:
        """See `Problem.impedance_matrix`."""
        return self.lined(feeds).solve(feeds).impedance_matrix(list(range(len(feeds))))

    def reactions(self, waves: Sequence[PlaneWave]) -> tuple[Array, list[Solution]]:
        """See `Discretisation.reactions`."""
        ((_, discrete),) = self._serving(waves)
        reactions, sample = discrete.reactions(waves)
        return reactions, self._as_stated(sample, waves)

    def memory(self, sources: Sequence[Source]) -> float:
        """About how many bytes `solve` will take at its peak."""
        needs = (each.memory(len(indices)) for indices, each in self._serving(sources))
        return max(needs, default=0.0)

    def lined(self, sources: Sequence[Source], among: Array | bool = True) -> Discretisation:
        """The discretisation for all these sources, with the unreached sides `among` absorbing."""
        screen, surface = self.screen, self._surface
        unreached = self._unreached_from_outside & among
        driven, gaps = np.zeros((2, screen.own), dtype=bool)
        for source in singles_in(*sources):
            unreached &= self._unreached(source)
            if isinstance(source, Vibration):
                pushes = velocities(screen, surface, source)
                parts_media = screen.filling.between | screen.lids
                driven |= np.where(parts_media, pushes.any(axis=1), pushes.sum(axis=1) != 0)
        for element in (*singles_in(*sources), *self._setting.loads):
            if screen.has_media and isinstance(element, AnyPort | Load):
                gaps |= gap_cells(screen, element)
        served = Served(unreached, driven, gaps)
        key = b"".join(map(np.ndarray.tobytes, (unreached, driven, gaps)))
        if not self._latest or self._latest[0] != key:
            self._latest = key, self._with(Lining(screen, surface, served))
        return self._latest[1]

    def _with(self, lining: Lining) -> Discretisation:
        facts = self.green, self._setting, self._kind
        return Discretisation(*facts, lining, self._method, self._backend)

    def _serving(self, sources: Sequence[Source]) -> Iterator[tuple[list[int], Discretisation]]:
        """The numbers of the sources that share a discretisation, with it; one at a time."""
        needed = self._needs_lining(sources)
        if sources and not needed and self.stated.solver.is_direct(len(sources)):
            yield list(range(len(sources))), self.stated
            return
        if has_any(LumpedPort, *sources):
            # Each source drives current through the ports, which then radiate as they do.
            yield list(range(len(sources))), self.lined(sources)
            return
        among = needed or self.green.cavities.sides[: self.screen.own]
        alike: dict[bytes, list[int]] = {}
        for index, source in enumerate(sources):
            alike.setdefault(np.packbits(self._unreached(source) & among).tobytes(), []).append(
                index
            )
        for absorbing, indices in alike.items():
            if needed or any(absorbing):
                yield indices, self.lined([sources[index] for index in indices], among)
            else:
                yield indices, self.stated

    def _as_stated(self, solutions: list[Solution], sources: Sequence[Source]) -> list[Solution]:
        """The solutions, less the unknowns and the absorption that only the method added."""
        if not sources or self._needs_lining(sources):
            return solutions
        size = self.stated.size
        return [replace(each, size=size, _absorbed=each._absorbed and 0.0) for each in solutions]

    def _needs_lining(self, sources: Sequence[Source]) -> bool:
        return self._is_always_lined or has_any(Feed, *sources)

    @cached_property
    def _is_always_lined(self) -> bool:
        """A bare cell in absorbing ground is a patch of another material."""
        images = self.screen.images
        has_patch = images.cells_in_any_mirror(images.ground).any()
        return bool(self._setting.materials or images.baffle or has_patch)

    def _unreached(self, source: Source) -> Array:
        if isinstance(source, PlaneWave):
            return self._unreached_from_outside
        return unreached_sides(self.screen, self._surface, source)

    @cached_property
    def _unreached_from_outside(self) -> Array:
        return unreached_sides(self.screen, self._surface, None)
