"""Which mesh serves which frequency, and the task at each."""

import math
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Generic, NamedTuple

import numpy as np

from screenbem.arrays import Array, frozen
from screenbem.errors import diverted_warnings
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.drafts.requirements import requirements_of
from screenbem.meshing.mesher import Mesher
from screenbem.runtime.progress import say
from screenbem.scattering.budget import memory_of_solve
from screenbem.scattering.problem import Problem, problem_on
from screenbem.screen.screen import Screen, screen_in
from screenbem.solvers.solver import TIGHTEST_TOLERANCE
from screenbem.studies.drawing import Drawing
from screenbem.studies.estimates import Companion, Predecessor
from screenbem.studies.levels import (
    ORDER,
    Converging,
    Gradings,
    Halvings,
    Levels,
    steps_of_geometry,
    steps_of_mesh,
)
from screenbem.studies.study import GOAL, M, Study
from screenbem.studies.task import Aim, MeshKey, Task

# A wavenumber this many times that of a mesh is still the same.
ROUNDING = 1 + 1e-9
# The materials take a second or more at so many frequencies.
_MANY = 20_000
# By dimension. In 3D a tighter tolerance makes a solve many times as long.
_TIGHTEST_BY_DEFAULT = {2: 1e-9, 3: 1e-5}
# A companion whose error is hardly different from ours tells nothing.
_LEAST_ERROR_RATIO = 1.2
# Planning the memory of a larger mesh would take a while, and tell only that it is large.
_MOST_CELLS_IF_SMALL = 10_000
# The span that holds every wavenumber.
EVERYWHERE = frozen(np.array([[0, math.inf]]))


class Remarks(NamedTuple):
    """The sentences on how a mesh came about; see `Draft`."""

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Meshed(NamedTuple):
    mesh: Mesh
    remarks: Remarks | None  # None if they were not stored with it


class Plan(Generic[M]):
    """The meshes of a study. Each has a wavenumber, its `top`, up to which it serves.

    `stored` meshes are used where they serve, and each top begins at its lowest stored level. A
    `local` run must fit this machine's memory.

    Attributes:
        tops: rising; the one top of a given `Mesh` is 0.
        keys: the finest mesh that is in use for each top.
    """

    def __init__(self, study: Study[M], stored: Mapping[MeshKey, Meshed], local: bool) -> None:
        self.study, self._stored, self._local = study, stored, local
        self.meshed, self.screen_of = cache(self._meshed), cache(self._screen_of)
        self._shortest, self.mesher = cache(self._find_shortest), cache(self._mesher)
        self._levels, self.companion = cache(self._new_levels), cache(self._companion)
        self.tops = [0.0]
        if isinstance(study.shape, Drawing):
            known = {key.meshed_for for key in stored}
            self.tops = sorted(set(study.measurement.mesh_wavenumbers(study, known)))
        self.memory = cache(self._memory)
        # For each top, its meshes so far, with the spans of wavenumbers that each took over.
        self._steps: dict[float, list[tuple[MeshKey, Array]]] = {}
        # The largest first, since that is the one which may not fit.
        for top in reversed(self.tops):
            if not self._is_needless(top):
                self._steps[top] = [(self._first(top), EVERYWHERE)]
        self.tops = sorted(self._steps)

    @property
    def keys(self) -> dict[float, MeshKey]:
        return {top: steps[-1][0] for top, steps in self._steps.items()}

    @property
    def in_use(self) -> list[MeshKey]:
        """The meshes that serve some wavenumbers; for each top the coarsest first."""
        keys: list[MeshKey] = []
        for steps in self._steps.values():
            first = max(n for n, (_, spans) in enumerate(steps) if spans is EVERYWHERE)
            keys += (key for key, _ in steps[first:])
        return keys

    def key_at(self, wavenumber: float) -> MeshKey:
        """The mesh to solve on."""
        steps = reversed(self._steps[self.tops[self.places(wavenumber)]])
        return next(key for key, spans in steps if spans is EVERYWHERE or within(wavenumber, spans))

    def refine(self, top: float, spans: Array) -> None:
        """Go to a top's next level, for the wavenumbers in these spans (count, 2)."""
        self._steps[top].append((MeshKey(top, self.keys[top].level + 1), spans))

    def undo(self, top: float) -> None:
        """Take back the last `refine`."""
        self._steps[top].pop()

    @property
    def screen(self) -> Screen:
        """The screen that serves the highest frequency."""
        return self.screen_of(self.keys[self.tops[-1]])

    def remarks(self, top: float) -> Remarks:
        return self.meshed(self.keys[top]).remarks or self._remarks(top)

    @property
    def served(self) -> dict[float, Array]:
        """The certain wavenumbers by their top, all rising."""
        return self._by_top(self.study.certain_wavenumbers)

    def expected_solves(self) -> dict[MeshKey, int]:
        """About how many wavenumbers each top's finest mesh will be solved at."""
        expected = {}
        for top, served in self.served.items():
            key, spans = self._steps[top][-1]
            facts = served[within(served, spans)], self.screen_of(key)
            expected[key] = self.study.measurement.solves_for(*facts)
        return expected

    @cached_property
    def ends(self) -> list[float]:
        """If errors are estimated, the lowest given wavenumber and the highest on each mesh."""
        if not self.study.is_estimated:
            return []
        given = np.unique(self.study.wavenumbers)
        return sorted({float(given[0]), *(float(own[-1]) for own in self._by_top(given).values())})

    def task(self, wavenumber: float) -> Task:
        study, key = self.study, self.key_at(wavenumber)
        companion = self.companion(key) if study.is_estimated else None
        facts = self.screen_of(key), study.kind, study.setting_at(wavenumber), study.solving
        return Task(key, *facts, study.instrument_at(wavenumber), self.aim, companion)

    @cached_property
    def aim(self) -> Aim | None:
        """What the solver's tolerance may be tightened for."""
        if not (self.study.may_refine and self.study.measurement.aims_at_results):
            return None
        if self.study.accuracy:
            return Aim(self.study.accuracy, TIGHTEST_TOLERANCE, self.study.accuracy)
        return Aim(GOAL, _TIGHTEST_BY_DEFAULT[self.screen.dimension])

    def problem(self, top: float) -> Problem:
        """The problem on that mesh at its highest frequency."""
        return self._problem(self.keys[top])

    def _mesher(self, top: float) -> Mesher:
        study = self.study
        assert isinstance(study.shape, Drawing)
        sources, points = (
            study.measurement.typical_sources(3),
            study.measurement.asked(study).points,
        )
        # The plan has given the materials' warnings.
        with diverted_warnings(lambda _: None):
            requirements = requirements_of(study.setting, sources, points, top, self._telling(top))
        return study.shape.mesher(top, study.kind, requirements, self._local)

    def places(self, wavenumbers: Array | float) -> Array:
        """The index in `tops` of the mesh that serves each wavenumber."""
        return np.searchsorted(np.multiply(self.tops[:-1], ROUNDING), wavenumbers)

    def _problem(self, key: MeshKey) -> Problem:
        study, served = self.study, self.served.get(key.meshed_for, [key.meshed_for])
        k = float(served[-1])
        return problem_on(self.screen_of(key), study.setting_at(k), study.kind, k, *study.solving)

    def _memory(self, key: MeshKey) -> float:
        """About how many bytes a solve on a small mesh takes; infinite for any other."""
        if (screen := self.screen_of(key)).own > _MOST_CELLS_IF_SMALL:
            return math.inf
        with diverted_warnings(lambda _: None):
            sources = self.study.measurement.typical_sources(screen.dimension)
            return memory_of_solve(self._problem(key), sources)

    def _is_needless(self, top: float) -> bool:
        """Whether the mesh above it is what the shape needs anyway, and so can serve here too."""
        if not self._steps or any(key.meshed_for == top for key in self._stored):
            return False
        above = min(self._steps)
        return self._shortest(top) <= self._shortest(above) and self.mesher(above).is_for_the_shape

    def _by_top(self, wavenumbers: Array) -> dict[float, Array]:
        places = self.places(wavenumbers)
        return {self.tops[place]: wavenumbers[places == place] for place in np.unique(places)}

    def _first(self, top: float) -> MeshKey:
        """The mesh to begin with there, which is made now."""
        stored = [key.level for key in self._stored if key.meshed_for == top]
        level = min(stored, default=0)
        key = MeshKey(top, max(level, self._levels(top).first) if self.study.converges else level)
        self.meshed(key)
        return key

    def _find_shortest(self, top: float) -> float:
        """The largest wavenumber on the screen or in a body. It may be at a lower frequency."""
        shortest = [top]
        with diverted_warnings(lambda _: None):
            for k in self._telling(top):
                setting = self.study.setting.at(k)
                in_bodies = (filler.shortening for filler in setting.fillers(k))
                shortest.append(k * max(setting.shortening, *in_bodies))
        return max(shortest)

    def _telling(self, top: float) -> list[float]:
        served = self.served.get(top, np.empty(0))
        # A sweep that has grown beyond its top keeps the meshes that it had.
        served = served[served <= top * ROUNDING] if top else served
        return telling(self.study, served)

    def _meshed(self, key: MeshKey) -> Meshed:
        if key in self._stored:
            return self._stored[key]
        if isinstance(self.study.shape, Mesh) and not self.study.accuracy:
            return Meshed(self.study.shape, Remarks())
        return Meshed(self._levels(key.meshed_for).mesh(key.level), self._remarks(key.meshed_for))

    def _remarks(self, top: float) -> Remarks:
        if isinstance(self.study.shape, Mesh):
            return Remarks()
        base = self.mesher(top).screen.base
        return Remarks(base.warnings, base.notes)

    def _screen_of(self, key: MeshKey) -> Screen:
        return screen_in(self.meshed(key).mesh, self.study.setting)

    def _new_levels(self, top: float) -> Levels:
        shape, accuracy = self.study.shape, self.study.accuracy
        if not (accuracy and self.study.converges):
            if not self.study.measurement.aims_at_results:
                return Halvings(self.mesher(top))
            # The loss in metal settles only once the layers are as thin as its skin depth.
            setting = self.study.setting_at(float(self.study.certain_wavenumbers[-1]))
            return Gradings(self.mesher(top), 2 if setting.has_lossy_metal else 1)
        if isinstance(shape, Mesh):
            return Converging(steps_of_mesh(shape, accuracy), self._shortest(top))
        return Converging(steps_of_geometry(self.mesher(top), accuracy), self._shortest(top))

    def _companion(self, key: MeshKey) -> Companion | None:
        levels, ours = self._levels(key.meshed_for), self.meshed(key).mesh
        if (other := levels.companion(key.level)) is None:
            return None
        # A stored mesh may differ from the one that its level would have today.
        finer = (len(ours.cells) / len(levels.mesh(key.level).cells)) ** (1 / ours.dimension)
        ratio = other.error_ratio * finer ** (1 if self.study.converges else ORDER)
        if abs(math.log(ratio)) < math.log(_LEAST_ERROR_RATIO):
            return None
        kind = Predecessor if self.study.converges and ratio > 1 else Companion
        return kind(screen_in(other.mesh, self.study.setting), ratio)


def within(wavenumbers: Array | float, spans: Array) -> Array:
    """A mask of the wavenumbers that are in any of the spans (count, 2)."""
    given = np.asarray(wavenumbers)[..., None]
    return np.asarray(
        ((spans[:, 0] <= given * ROUNDING) & (given <= spans[:, 1] * ROUNDING)).any(-1)
    )


def telling(study: Study, wavenumbers: Array) -> list[float]:
    """The rising wavenumbers at which to look at the values: only the last, if none varies."""
    values = *study.setting.values, *study.measurement.instrument.values
    # A conductor's and a porous body's refraction vary with constant values too.
    if not (any(map(callable, values)) or study.setting.bodies):
        wavenumbers = wavenumbers[-1:]
    if len(wavenumbers) > _MANY:
        say(f"checking the materials at {len(wavenumbers):,} frequencies")
    return list(wavenumbers.tolist())
