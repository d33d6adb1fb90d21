"""What a response asks for beyond its probes: frequencies in Hz, bands and interpolation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.ports import AnyPort
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source, has_any
from screenbem.responses.bands import Band
from screenbem.responses.notes import notes_on
from screenbem.responses.probes import Probes, Reach
from screenbem.responses.ratings import Rating
from screenbem.results.levels import IN_AIR
from screenbem.scattering.problem import Problem
from screenbem.screen.screen import Screen
from screenbem.studies.drawing import Drawing
from screenbem.studies.plan import ROUNDING
from screenbem.studies.study import Asked, Measurement, Study

# What interpolation typically takes: at least, and for each radian that kR spans.
_LEAST_SOLVES, _SOLVES_PER_RADIAN = 14, 1.7


@dataclass(frozen=True, eq=False)
class Response(Measurement):
    """See `response` for the attributes. A case file may give names, "" for one that has none."""

    content = "response"
    aims_at_results = True
    probes: Probes
    frequencies: Array
    bands: list[Band]
    interpolate: float | None
    reference_impedance: float
    source_names: tuple[str, ...] = ()
    point_names: tuple[str, ...] = ()
    first_grid_point: int | None = None  # of a case file's grid
    rating: Rating | None = None
    reference_pressure: float = IN_AIR

    @property
    def instrument(self) -> Probes:
        return self.probes

    @property
    def needs_one_mesh(self) -> bool:
        """Whether a step in the curve would harm."""
        return bool(self.interpolate) or has_any(AnyPort, *self.probes.sources)

    def solves_for(self, wavenumbers: Array, screen: Screen) -> int:
        if not self.interpolate:
            return len(wavenumbers)
        more = _SOLVES_PER_RADIAN * np.ptp(wavenumbers) * screen.radius
        return min(len(wavenumbers), round(_LEAST_SOLVES + more))

    def facts(self) -> dict[str, object]:
        probes = self.probes
        places = {"set of points": probes.points, "set of angles": probes.angles}
        return {"source": probes.sources, **places}

    def check(self, problem: Problem) -> None:
        self.probes.check(problem)

    def typical_sources(self, dimension: int) -> Sequence[Source]:
        return self.probes.sources

    def further_wavenumbers(self, setting: Setting) -> Array:
        return setting.medium.wavenumber(np.ravel([band.nodes(1) for band in self.bands]))

    def mesh_wavenumbers(self, study: Study, stored: Collection[float]) -> list[float]:
        """A mesh serves the octave below its wavenumber.

        One serves the whole range where it `needs_one_mesh`, or where the size is given.
        """
        assert isinstance(study.shape, Drawing)
        tops: list[float] = []
        left = study.certain_wavenumbers
        while len(left):
            k = float(left[-1])
            tops.append(min((t for t in stored if t / 2 < k <= t * ROUNDING), default=k))
            if self.needs_one_mesh or study.shape.size:
                break
            # The next to need another mesh is below this one's octave, or in a coarser one's.
            lower = max([tops[-1] / 2, *(t * ROUNDING for t in stored if t * ROUNDING < k)])
            left = left[left <= lower]
        return tops

    def asked(self, study: Study) -> Asked:
        probes, bands = self.probes, [band.nominal for band in self.bands]
        places = probes.angles, probes.sources, probes.points
        return Asked(self.frequencies, *places, bands, self.interpolate, self.source_names)

    def notes(self, study: Study, screen: Screen) -> list[str]:
        notes = notes_on(self.probes, screen, self.reach(study, screen))
        return notes + (self.rating.notes if self.rating else [])

    def reach(self, study: Study, screen: Screen) -> Reach:
        """Where each source's wave gets to, as it is at the highest frequency."""
        highest = study.certain_wavenumbers[-1]
        probes = cast(Probes, study.instrument_at(highest))
        return probes.reach(screen, study.setting_at(highest), study.kind, highest)
