"""Which mesh serves which frequency, and the task at each."""

import math
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Generic, NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.drafts.requirements import requirements_of
from screenbem.meshing.mesher import Mesher
from screenbem.runtime.progress import say
from screenbem.scattering.problem import Problem, problem_on
from screenbem.screen.screen import Screen
from screenbem.studies.drawing import Drawing
from screenbem.studies.estimates import Companion
from screenbem.studies.levels import Converging, Halvings, Levels, steps_of_geometry, steps_of_mesh
from screenbem.studies.study import M, Study
from screenbem.studies.task import MeshKey, Task

# A wavenumber this many times that of a mesh is still the same.
ROUNDING = 1 + 1e-9
# The materials take a second or more at so many frequencies.
_MANY = 20_000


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
        keys: the mesh that is in use for each top.
    """

    def __init__(self, study: Study[M], stored: Mapping[MeshKey, Meshed], local: bool) -> None:
        self.study, self._stored, self._local = study, stored, local
        self.meshed, self.screen_of = cache(self._meshed), cache(self._screen_of)
        self._levels, self._companion = cache(self._new_levels), cache(self._new_companion)
        self.tops = [0.0]
        if isinstance(study.shape, Drawing):
            known = {key.meshed_for for key in stored}
            self.tops = sorted(set(study.measurement.mesh_wavenumbers(study, known)))
        self.keys = {
            top: min((key for key in stored if key.meshed_for == top), default=MeshKey(top))
            for top in self.tops
        }
        # The largest first, since that is the one which may not fit.
        for top in reversed(self.tops):
            self.meshed(self.keys[top])

    def key_at(self, wavenumber: float) -> MeshKey:
        """The mesh to solve on."""
        return self.keys[self.tops[self.places(wavenumber)]]

    @property
    def screen(self) -> Screen:
        """The screen that serves the highest frequency."""
        return self.screen_of(self.keys[self.tops[-1]])

    def remarks(self, top: float) -> Remarks:
        return self.meshed(self.keys[top]).remarks or self._remarks(top)

    @cached_property
    def served(self) -> dict[float, Array]:
        """The certain wavenumbers by their top, all rising."""
        return self._by_top(self.study.certain_wavenumbers)

    @cached_property
    def estimated(self) -> list[float]:
        """The given wavenumbers whose error is estimated: the lowest, and each mesh's highest."""
        if not self.study.is_estimated:
            return []
        given = np.unique(self.study.wavenumbers)
        return sorted({float(given[0]), *(float(own[-1]) for own in self._by_top(given).values())})

    def task(self, wavenumber: float) -> Task:
        study, key = self.study, self.key_at(wavenumber)
        companion = self._companion(key) if wavenumber in self.estimated else None
        facts = study.kind, study.setting_at(wavenumber), study.solving, study.measurement.measure
        return Task(key, self.screen_of(key), *facts, companion)

    def problem(self, top: float) -> Problem:
        """The problem on that mesh at its highest frequency."""
        study, k = self.study, float(self.served[top][-1])
        screen = self.screen_of(self.keys[top])
        return problem_on(screen, study.setting_at(k), study.kind, k, *study.solving)

    def mesher(self, top: float) -> Mesher:
        study = self.study
        assert isinstance(study.shape, Drawing)
        requirements = requirements_of(study.setting, study.measurement.typical_sources(3), None)
        if study.setting.materials:
            shortening = max(1.0, self._shortest(top) / top)
            requirements = requirements._replace(shortening=shortening)
        return study.shape.mesher(top, study.kind, requirements, self._local)

    def places(self, wavenumbers: Array | float) -> Array:
        """The index in `tops` of the mesh that serves each wavenumber."""
        return np.searchsorted(np.multiply(self.tops[:-1], ROUNDING), wavenumbers)

    def _by_top(self, wavenumbers: Array) -> dict[float, Array]:
        places = self.places(wavenumbers)
        return {self.tops[place]: wavenumbers[places == place] for place in np.unique(places)}

    def _shortest(self, top: float) -> float:
        """The largest wavenumber of a surface wave, which may be below the highest frequency."""
        served = telling(self.study, self.served.get(top, np.empty(0)))
        return max((k * self.study.setting_at(k).shortening for k in served), default=math.nan)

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
        return Screen(self.meshed(key).mesh, self.study.setting.mirrors)

    def _new_levels(self, top: float) -> Levels:
        shape, accuracy = self.study.shape, self.study.accuracy
        if not accuracy:
            return Halvings(self.mesher(top))
        if isinstance(shape, Mesh):
            return Converging(steps_of_mesh(shape, accuracy), self._shortest(top))
        return Converging(steps_of_geometry(self.mesher(top), accuracy), self._shortest(top))

    def _new_companion(self, key: MeshKey) -> Companion | None:
        return self._levels(key.meshed_for).companion(key.level)


def telling(study: Study, wavenumbers: Array) -> list[float]:
    """Of rising wavenumbers, those at which to look at the materials: the last, if none varies."""
    if not any(callable(material.value) for material in study.setting.materials):
        wavenumbers = wavenumbers[-1:]
    if len(wavenumbers) > _MANY:
        say(f"checking the materials at {len(wavenumbers):,} frequencies")
    return list(wavenumbers.tolist())
