"""Which mesh serves which frequency, and the task at each."""

import math
from functools import cache, cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import diverted_warnings
from screenbem.formulation.green_on_screen import Green
from screenbem.meshing.drafts.requirements import requirements_of
from screenbem.meshing.mesher import Mesher
from screenbem.physics.ports import Port
from screenbem.physics.setting import Setting
from screenbem.responses.notes import notes_on
from screenbem.responses.probes import Reach
from screenbem.responses.request import Request
from screenbem.responses.screens import Drawing, Meshed
from screenbem.runtime.progress import say
from screenbem.scattering.estimates import companion_of
from screenbem.scattering.problem import Problem, problem_on
from screenbem.screen.screen import Screen
from screenbem.sweeps.frequency import Task

_ROUNDING = 1 + 1e-9
# The materials take a second or more at so many frequencies.
_MANY = 20_000


class Plan:
    """A mesh serves the octave below the wavenumber that it was made for.

    One serves the whole range where a step in the curve would harm, or where the size is given.
    `stored` meshes are used where they serve. A `local` run must fit this machine's memory.

    Attributes:
        meshes: those in use, by the wavenumber that each was made for; 0 for a given `Mesh`.
    """

    def __init__(self, request: Request, stored: dict[float, Meshed], local: bool) -> None:
        self.request, self._local = request, local
        self._mesher, self._companion = cache(self._new_mesher), cache(companion_of)
        self._wavenumbers = request.certain_wavenumbers
        if not isinstance(request.shape, Drawing):
            self.meshes = {0.0: Meshed(request.shape)}
            return
        has_ports = any(isinstance(source, Port) for source in request.probes.sources)
        tops: list[float] = []
        left = self._wavenumbers
        while len(left):
            k = float(left[-1])
            tops.append(min((t for t in stored if t / 2 < k <= t * _ROUNDING), default=k))
            if has_ports or request.interpolate or request.shape.size:
                break
            # The next to need another mesh is below this one's octave, or in a coarser one's.
            lower = max([tops[-1] / 2, *(t * _ROUNDING for t in stored if t * _ROUNDING < k)])
            left = left[left <= lower]
        self._tops = sorted(set(tops))
        # The largest first, since that is the one which may not fit.
        self.meshes = {top: stored.get(top) or self._meshed(top) for top in self._tops[::-1]}

    def meshed_for(self, wavenumber: float) -> float:
        """The key in `meshes` of the mesh to solve on."""
        if not isinstance(self.request.shape, Drawing):
            return 0.0
        return next(top for top in self._tops if wavenumber <= top * _ROUNDING)

    @property
    def finest(self) -> Meshed:
        return self.meshes[max(self.meshes)]

    @cached_property
    def screens(self) -> dict[float, Screen]:
        """The `meshes`, each inflated once for all its frequencies."""
        mirrors = self.request.setting.mirrors
        return {top: Screen(meshed.mesh, mirrors) for top, meshed in self.meshes.items()}

    @property
    def screen(self) -> Screen:
        """That of the finest mesh."""
        return self.screens[max(self.meshes)]

    @cached_property
    def reach(self) -> Reach:
        """Where each source's wave gets to, as it is at the highest frequency."""
        setting = setting_at(self.request, self._wavenumbers[-1])
        return self.request.probes.reach(self.screen, setting, self.request.kind)

    @property
    def notes(self) -> tuple[str, ...]:
        """On the finest mesh, and on where the points and sources lie against it."""
        return *self.finest.notes, *notes_on(self.request.probes, self.screen, self.reach)

    @cached_property
    def estimated(self) -> list[float]:
        """The given wavenumbers whose error is estimated: the lowest, and each mesh's highest."""
        given = np.unique(self.request.wavenumbers(self.request.frequencies))
        return sorted({float(given[0]), *(float(own[-1]) for own in self._by_mesh(given).values())})

    @cached_property
    def served(self) -> dict[float, Array]:
        """The certain wavenumbers on each mesh, by its key in `meshes`; all from the lowest up."""
        return self._by_mesh(self._wavenumbers)

    def task(self, wavenumber: float) -> Task:
        request, top = self.request, self.meshed_for(wavenumber)
        companion = (
            self._companion(self._mesher(top)) if top and wavenumber in self.estimated else None
        )
        facts = request.kind, request.tolerance, setting_at(request, wavenumber)
        return Task(self.screens[top], *facts, request.probes.measure, companion)

    def checked_problems(self) -> list[Problem]:
        """On each mesh the problem at its highest frequency, after all the checks of a solve."""
        request, problems = self.request, []
        for top, served in self.served.items():
            k, screen = float(served[-1]), self.screens[top]
            setting = setting_at(request, k)
            problems.append(problem_on(screen, setting, request.kind, k, request.tolerance))
            request.probes.check(problems[-1], Green(screen, k, request.tolerance), setting)
        return problems

    def _by_mesh(self, wavenumbers: Array) -> dict[float, Array]:
        """The rising wavenumbers that `meshed_for` gives to each mesh, if any."""
        if not isinstance(self.request.shape, Drawing):
            return {0.0: wavenumbers}
        ends = np.searchsorted(wavenumbers, np.multiply(self._tops[:-1], _ROUNDING), "right")
        parts = zip(self._tops, np.split(wavenumbers, ends), strict=True)
        return {top: part for top, part in parts if len(part)}

    def _meshed(self, top: float) -> Meshed:
        mesh, base = self._mesher(top).screen
        return Meshed(mesh, base.warnings, base.notes)

    def _new_mesher(self, top: float) -> Mesher:
        request = self.request
        assert isinstance(request.shape, Drawing)
        # A surface wave may be shortest below the highest frequency.
        served = telling(request, self.served.get(top, np.empty(0)))
        shortest = max((k * setting_at(request, k).shortening for k in served), default=math.nan)
        requirements = requirements_of(request.setting, request.probes.sources, None)
        requirements = requirements._replace(shortening=max(1.0, shortest / top))
        return request.shape.mesher(top, request.kind, requirements, self._local)


def telling(request: Request, wavenumbers: Array) -> list[float]:
    """Of rising wavenumbers, those at which to look at the materials: the last, if none varies."""
    if not any(callable(material.value) for material in request.setting.materials):
        wavenumbers = wavenumbers[-1:]
    if len(wavenumbers) > _MANY:
        say(f"checking the materials at {len(wavenumbers):,} frequencies")
    return list(wavenumbers.tolist())


def setting_at(request: Request, wavenumber: float) -> Setting:
    """With a number for each material. Their warnings are given once, for the whole range."""
    with diverted_warnings(lambda _: None):
        return request.setting.at(wavenumber)
