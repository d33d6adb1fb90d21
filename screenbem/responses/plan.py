"""Which mesh serves which frequency, and the task at each."""

import math
from functools import cache, cached_property

import numpy as np

from screenbem.errors import diverted_warnings
from screenbem.meshing.demands import demands_of
from screenbem.meshing.mesher import Mesher
from screenbem.physics.ports import Port
from screenbem.physics.setting import Setting
from screenbem.responses.request import Request
from screenbem.responses.screens import Drawing, Meshed
from screenbem.scattering.estimates import companion_of
from screenbem.scattering.problem import Problem
from screenbem.scattering.screen import Screen
from screenbem.sweeps.frequency import Task

_ROUNDING = 1 + 1e-9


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
        for k in self._wavenumbers[::-1].tolist():
            tops.append(min((t for t in (*stored, *tops) if t / 2 < k <= t * _ROUNDING), default=k))
            if has_ports or request.interpolate or request.shape.size:
                break
        self._tops = sorted(set(tops))
        # The largest first, since that is the one which may not fit.
        self.meshes = {top: stored.get(top) or self._meshed(top) for top in self._tops[::-1]}

    def meshed_for(self, wavenumber: float) -> float:
        """The key in `meshes` of the mesh to solve on."""
        return self._top(wavenumber) if isinstance(self.request.shape, Drawing) else 0.0

    @property
    def finest(self) -> Meshed:
        return self.meshes[max(self.meshes)]

    @cached_property
    def estimated(self) -> list[float]:
        """The given wavenumbers whose error is estimated: the lowest, and each mesh's highest."""
        given = np.unique(self.request.wavenumbers(self.request.frequencies)).tolist()
        return sorted({given[0], *{self.meshed_for(k): k for k in given}.values()})

    def task(self, wavenumber: float) -> Task:
        request, top = self.request, self.meshed_for(wavenumber)
        companion = (
            self._companion(self._mesher(top)) if top and wavenumber in self.estimated else None
        )
        facts = request.kind, request.tolerance, setting_at(request, wavenumber)
        return Task(self.meshes[top].mesh, *facts, request.probes.measure, companion)

    def checked_problems(self) -> list[Problem]:
        """On each mesh the problem at its highest frequency, after all the checks of a solve."""
        request, problems = self.request, []
        for top, k in {self.meshed_for(k): k for k in self._wavenumbers.tolist()}.items():
            mesh, setting = self.meshes[top].mesh, setting_at(request, k)
            options = {"tolerance": request.tolerance, **setting.options()}
            problems.append(Problem(mesh, request.kind, k, **options))
            request.probes.check(problems[-1], Screen(mesh, k, request.tolerance, setting))
        return problems

    def _top(self, wavenumber: float) -> float:
        return next(top for top in self._tops if wavenumber <= top * _ROUNDING)

    def _meshed(self, top: float) -> Meshed:
        mesh, base = self._mesher(top).screen
        return Meshed(mesh, base.doubts, base.notes)

    def _new_mesher(self, top: float) -> Mesher:
        request = self.request
        assert isinstance(request.shape, Drawing)
        # A surface wave may be shortest below the highest frequency.
        served = (k for k in self._wavenumbers.tolist() if self._top(k) == top)
        shortest = max((k * setting_at(request, k).shortening for k in served), default=math.nan)
        demands = demands_of(request.setting, request.probes.sources, None)
        demands = demands._replace(shortening=max(1.0, shortest / top))
        return request.shape.mesher(top, request.kind, demands, self._local)


def setting_at(request: Request, wavenumber: float) -> Setting:
    """With a number for each material. Their warnings are given once, for the whole range."""
    with diverted_warnings(lambda _: None):
        return request.setting.at(wavenumber)
