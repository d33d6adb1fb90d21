"""A response aims at the error of each thing that was asked, and says what still falls short."""

import math
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.ports import Port
from screenbem.physics.sources import has_any
from screenbem.physics.waves import PlaneWave
from screenbem.responses.curves import Curves, curves_of
from screenbem.responses.differences import magnitudes, mean_far_field
from screenbem.responses.measurement import Response
from screenbem.studies.forecast import work_of
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.levels import STEPS
from screenbem.studies.plan import EVERYWHERE, within
from screenbem.studies.refinement import Goal
from screenbem.studies.study import Study
from screenbem.studies.task import MeshKey

# A relative error of 1% counts as 0.1 dB.
_DECIBELS = 10
# Where a curve's logarithm is steeper than this against that of the frequency, an error counts as
# the shift in frequency that would explain it. A shift of 0.2% then counts as 1%.
_STEEP = 5
# Among so many points, one that has less than this share of their median field is in a null.
_MANY_POINTS, _NULL = 20, 0.3
# So is one to which the screen sends less than this share of what it sends to another.
_NULL_OF_A_PATTERN = 0.1
# With no accuracy, refining may take so many times the first pass, and this work besides.
_MOST_PASSES, _FREE_WORK = 3.2, 30_000
_CELLS_OF_A_LAYER = 1.15
# How an error is told: what a relative error of the field is multiplied by, and the unit.
_IN_DECIBELS, _OF_A_FIELD, _OF_A_POWER = (_DECIBELS, " dB"), (100, "%"), (200, "%")


class Judged(NamedTuple):
    """The relative errors of something that was asked."""

    name: str
    wavenumbers: Array
    errors: Array  # (frequencies, sources, ...), as they count against the aim
    stated: Array  # the same with no allowance for a steep curve
    unit: tuple[int, str]
    spans: Array  # (frequencies, 2), the wavenumbers that each draws on

    def told(self, study: Study[Response], aim: float) -> str | None:
        """What falls short of the aim and where, in words; None if nothing does."""
        if not (count := (_worst(self.errors) > aim).sum()):
            return None
        worst = np.unravel_index(np.nanargmax(self.errors), self.errors.shape)
        subject = f"the {self.name}" + f" of source {worst[1]}" * (self.errors.shape[1] > 1)
        if self.unit is _IN_DECIBELS and self.errors.shape[2] > 1:
            subject += f" at point {worst[2]}"
        place = study.measurement.named(study, self.wavenumbers[worst[0]])
        error = f"may be off by {_told(self.stated[worst], *self.unit)} at {place}"
        if np.isinf(self.stated[worst]):
            error = f"at {place} is smaller than its own error, so in a shadow it is only a bound"
        others = f", and so at {count - 1:,} more of {len(self.errors):,} frequencies"
        return f"{subject} {error}{others * bool(count - 1)}; the aim is {_told(aim, *self.unit)}"


class ResponseGoal(Goal[Response]):
    def __init__(self, frequencies: Frequencies[Response]) -> None:
        super().__init__(frequencies)
        self._judged: dict[tuple[MeshKey, ...], list[Judged]] = {}
        self._solves: dict[MeshKey, int] = {}
        self._first = self.plan.keys

    def error(self, top: float) -> float:
        if self.study.converges and not self.plan.companion(self.plan.keys[top]):
            return math.inf
        place = self.plan.tops.index(top)
        errors = (
            each.errors[self.plan.places(each.wavenumbers) == place] for each in self._judge()
        )
        return max((np.nan_to_num(own).max(initial=0) for own in errors), default=0.0)

    def spans_to_refine(self, top: float) -> Array:
        if self.study.converges or self.study.measurement.needs_one_mesh:
            return EVERYWHERE
        place, spans = self.plan.tops.index(top), []
        for each in self._judge():
            is_short = _worst(each.errors) > self.aim
            spans.append(each.spans[is_short & (self.plan.places(each.wavenumbers) == place)])
        return np.unique(np.concatenate(spans), axis=0)

    def affords(self, top: float) -> bool:
        self._judge()
        dimension = self.plan.screen.mesh.dimension
        first = sum(map(self._work, self._first.values()))
        spent = sum(map(self._work, self._solves)) - first
        own = [k for k, each in self.frequencies.done.items() if each.mesh.meshed_for == top]
        cells = len(self.plan.meshed(self.plan.keys[top]).mesh.cells)
        each = work_of(cells) + work_of(cells * STEPS[dimension] ** dimension * _CELLS_OF_A_LAYER)
        coming = each * within(np.array(own), self.spans_to_refine(top)).sum()
        return spent + coming <= _MOST_PASSES * first + _FREE_WORK

    def shortfalls(self, estimate: float | None) -> list[str]:
        return self.falling_short() if self.study.may_refine else []

    def falling_short(self) -> list[str]:
        """A warning for each thing whose error is above the aim, with the place and the cure."""
        if not self.study.is_estimated:
            return []
        warnings = []
        if any(not each.errors for each in self.frequencies.done.values()):
            warnings.append(
                "the error could not be estimated, for want of a second mesh that solves. "
                + self._cure()
            )
        shortfalls = (each.told(self.study, self.aim) for each in self._judge())
        return warnings + [f"{shortfall}. {self._cure()}" for shortfall in shortfalls if shortfall]

    def _cure(self) -> str:
        for cause in self.stopped.values():
            return f"The next mesh failed: {cause}"
        if self.study.accuracy:
            return "No finer mesh would help"
        return f"To refine further, give accuracy={self.aim:g}, or run --accuracy {self.aim:.0%}"

    def _work(self, key: MeshKey) -> float:
        """The work of a mesh's solves with their companions."""
        other = self.plan.companion(key)
        both = len(self.plan.meshed(key).mesh.cells), other.screen.own if other else 0
        return self._solves[key] * sum(map(work_of, both))

    def _judge(self) -> list[Judged]:
        """Solve for the whole response on the meshes in use, and judge it."""
        keys = tuple(self.plan.keys.values())
        if keys not in self._judged:
            self._judged[keys] = _judged(curves_of(self.frequencies))
            meshes = [each.mesh for each in self.frequencies.done.values()]
            self._solves |= {key: meshes.count(key) for key in keys if key not in self._solves}
        return self._judged[keys]


def _judged(curves: Curves) -> list[Judged]:
    """The errors that a finer mesh could make smaller. Those of interpolation are left out."""
    study, probes, judged = curves.study, curves.study.measurement.probes, []
    wavenumbers, rising = np.unique(study.wavenumbers, return_index=True)
    results = {name: values[rising] for name, values in curves.results.items()}
    errors = {name: values[rising] for name, values in curves.errors_of_solves.items()}
    spans = np.column_stack([wavenumbers] * 2)

    def judge(name: str, relative: Array, size: Array, unit: tuple[int, str]) -> None:
        allowed = np.fmax(1, _slopes(wavenumbers, size) / _STEEP)
        judged.append(Judged(name, wavenumbers, relative / allowed, relative, unit, spans))

    with np.errstate(divide="ignore", invalid="ignore"):
        if probes.points is not None:
            size = magnitudes(curves.total[rising], 3)
            relative = curves.level_errors(curves.errors_of_solves)[rising] / _DECIBELS
            least = _null_fields(curves, size, magnitudes(results["scattered_field"], 3))
            relative = np.where((size > 0) & (size < least), errors["magnitude"] / least, relative)
            judge("level", relative, size, _IN_DECIBELS)
        if curves.bands:
            relative = curves.bands.errors_of_solves / _DECIBELS
            nodes = np.array([band.nodes(1) for band in study.measurement.bands])
            nodes = study.setting.medium.wavenumber(nodes)
            facts = relative, relative, _IN_DECIBELS, nodes[:, [0, -1]]
            judged.append(Judged("band level", nodes[:, 2], *facts))
        if probes.has_powers:
            name = "total_power" if "total_power" in results else "radiated_power"
            mean = mean_far_field(results[name], curves.screen, study.setting.medium)
            radiates = mean > _rounding(curves, wavenumbers)
            relative = np.where(radiates, errors[name] / results[name] / 2, 0)
            judge("radiated power", relative, mean, _OF_A_POWER)
        if probes.angles:
            # A null is judged against the pattern.
            mean, radiates = mean[..., None, None], radiates[..., None, None]
            size = np.fmax(magnitudes(curves.far_field[rising], 4), mean)
            relative = np.where(radiates, magnitudes(errors["far_field"], 4) / size, 0)
            judge("far field", relative, mean, _OF_A_FIELD)
        if probes.feeds:
            own = results["impedance"].diagonal(0, 1, 2)
            # The susceptance of a gap of no width has no limit to refine towards.
            if has_any(Port, *probes.feeds.values()):
                judge("conductance", errors["intake"] / 2, np.sqrt((1 / own).real), _OF_A_POWER)
            else:
                relative = errors["impedance"].diagonal(0, 1, 2) / abs(own)
                judge("impedance", relative, abs(own), _OF_A_FIELD)
                judge("resistance", errors["intake"] / 2, np.sqrt(own.real), _OF_A_POWER)
        if probes.antennas.any():
            efficiency = results["efficiency"]
            judge("efficiency", errors["efficiency"] / efficiency / 2, efficiency**0.5, _OF_A_POWER)
    return judged


def _null_fields(curves: Curves, total: Array, scattered: Array) -> Array:
    """The field below which a point is in a null, and against which its error then counts.

    That is so in a null of the screen's own pattern, or among many points in any quiet spot. A
    shadow is no null, since the scattered field is strong there.
    """
    screen, points = curves.screen, curves.study.measurement.probes.points
    assert points is not None
    distances = np.linalg.norm(points - screen.origin, axis=1) + screen.radius
    spread = distances ** ((screen.dimension - 1) / 2)
    least = _NULL_OF_A_PATTERN * (scattered * spread).max(axis=2, keepdims=True) / spread
    least = np.where(scattered < least, least, 0)
    # On the screen the field may cancel by its boundary condition, which is no shadow either.
    least = np.maximum(least, _NULL * scattered * curves.spectrum.reach.on_screen)
    if len(points) < _MANY_POINTS:
        return least
    return np.maximum(least, _NULL * np.median(total, axis=2, keepdims=True))


def _rounding(curves: Curves, wavenumbers: Array) -> Array:
    """The far field (frequencies, sources) that is only rounding, as of a plate lit edge-on."""
    screen, sources = curves.screen, curves.study.measurement.probes.sources
    size = np.minimum(1, wavenumbers * screen.radius) ** 2 * screen.radius ** (screen.dimension - 2)
    return 1e-12 * np.outer(size, [has_any(PlaneWave, source) for source in sources])


def _worst(errors: Array) -> Array:
    """The largest that is known, for each entry of the first axis."""
    return np.fmax.reduce(errors.reshape(len(errors), -1), axis=1)


def _slopes(wavenumbers: Array, sizes: Array) -> Array:
    """The steepest change of log size with log frequency, towards either neighbour."""
    steps = np.diff(np.log(wavenumbers)).reshape(-1, *[1] * (sizes.ndim - 1))
    slopes = np.nan_to_num(abs(np.diff(np.log(sizes), axis=0)) / steps, posinf=0)
    none = np.zeros_like(sizes[:1])
    return np.maximum(np.concatenate([none, slopes]), np.concatenate([slopes, none]))


def _told(error: float, factor: int, unit: str) -> str:
    return f"{float(f'{factor * error:.2g}'):g}{unit}"
