"""What the probes measure, at any frequencies: solved at each, or interpolated between some."""

from functools import cache, cached_property, partial
from typing import cast

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.ports import AnyPort, series_impedance
from screenbem.physics.sources import singles_in
from screenbem.physics.waves import Wave
from screenbem.responses.differences import magnitudes
from screenbem.responses.interpolation import Functions, Interpolation
from screenbem.responses.measurement import Response
from screenbem.responses.packing import Known, Packing, Results, way_of
from screenbem.responses.probes import Probes
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.instrument import Variable, place_of

# The further errors that the probes state, the result that each follows from, and how many of
# its axes it has.
_FOLLOWS = {
    "magnitude": ("scattered_field", 2),
    "pattern": ("far_field", 3),
    "resistance": ("impedance", 1),
    "intake": ("impedance", 1),
}


class Spectrum:
    """The results of a response, as its `frequencies` are found or computed."""

    def __init__(self, frequencies: Frequencies[Response]) -> None:
        self._frequencies, plan = frequencies, frequencies.plan
        self._study, self._screen, self._estimated = plan.study, plan.screen, plan.ends
        asked = plan.study.measurement
        self._probes, self._interpolate = asked.probes, asked.interpolate
        self.reach = asked.reach(plan.study, plan.screen)
        self._heard = self.reach.points & ~self.reach.on_soft
        self._values_at = cache(plan.study.values_at)
        self._place_at = partial(place_of, plan.screen, plan.study.kind, plan.study.setting)
        self._incident_at = cache(lambda k: self.probes_at(k).incident(self._place_at(k)))

    def at(self, wavenumbers: Array) -> Results:
        """The results at these wavenumbers; NaN where a frequency failed."""
        if not self._interpolate:
            return self._solved(wavenumbers)
        fit, packing = self._interpolation
        results = packing.results(wavenumbers, fit(wavenumbers))
        # Where it was solved, with none of the rounding of packing and unpacking.
        solved = np.isin(wavenumbers, [*self._frequencies.done, *self._frequencies.failures])
        for name, values in self._solved(wavenumbers[solved]).items():
            results[name][solved] = values
        return results

    def errors(self, wavenumbers: Array, results: Results) -> tuple[Results, Results]:
        """The errors of the `results` there: of the solves alone, and with the interpolation's.

        They are NaN where none is known.
        """
        done = self._frequencies.done
        between = ~np.isin(wavenumbers, [*done, *self._frequencies.failures])
        errors = self._stated(wavenumbers)
        if not between.any():
            return errors, errors
        wanted, solved = wavenumbers[between], np.array(sorted(done))
        known, stated = self._solved(solved), self._stated(solved)
        after = np.searchsorted(solved, wanted)
        fit, packing = self._interpolation
        earlier, whole = packing.results(wanted, fit.earlier(wanted)), {}
        for name, values in errors.items():
            source = _FOLLOWS[name][0] if name in _FOLLOWS else name
            size = magnitudes(np.nan_to_num(results[source][between]), 2)
            sizes = magnitudes(np.nan_to_num(known[source]), 2) + 1e-300
            beside = np.array([after - 1, after])
            values[between] = _error_between(name, stated[name][beside], sizes[beside], size)
            whole[name] = values.copy()
            misfit = earlier[source] - results[source][between]
            if name == "resistance":
                whole[name][between] += abs(misfit.real.diagonal(0, 1, 2))
            elif name not in ("intake", "pattern"):
                whole[name][between] += magnitudes(misfit, values.ndim)
        return errors, whole

    def probes_at(self, wavenumber: float) -> Probes:
        """The probes with a number for each value of their sources."""
        return cast(Probes, self._study.instrument_at(wavenumber))

    def ends(self, wavenumbers: Array) -> Array:
        """The impedance that each port among the sources is ended in, (frequencies, ports)."""
        feeds = (self.probes_at(k).feeds.values() for k in wavenumbers.tolist())
        ends = [[series_impedance(f) for f in each if isinstance(f, AnyPort)] for each in feeds]
        return np.array(ends, dtype=complex).reshape(len(wavenumbers), len(self._probes.feeds))

    def incident(self, wavenumbers: Array) -> Array:
        """The field at the points with no screen, like `scattered_field` in shape."""
        return np.array([self._incident_at(k) for k in wavenumbers.tolist()])

    def total(self, wavenumbers: Array, results: Results) -> Array:
        """The field at the points, from the `results` there; exactly 0 where no wave can reach."""
        total = results["scattered_field"] + self.incident(wavenumbers)
        total[:, ~self._heard] = 0
        return total

    def without_screen(self, wavenumbers: Array, results: Results) -> Array:
        """The field at the points that an insertion loss is against."""
        return self.incident(wavenumbers) + results.get("field_of_patches", 0)

    def total_far(self, wavenumbers: Array, results: Results) -> Array:
        """The total far field, like `far_field` in shape. It needs a source at a point."""
        free = [self.probes_at(k).incident_far(self._place_at(k)) for k in wavenumbers]
        total = results["far_field"] + free
        total[results["total_power"] == 0] *= 0
        return total

    @property
    def longest_detour(self) -> float:
        """About how much longer than the direct path to a point one by the screen can be."""
        points, detours = self._probes.points, [0.0]
        assert points is not None
        outward = np.linalg.norm(points - self._screen.origin, axis=1)
        for source in self._probes.sources:
            parts = singles_in(source)
            by_screen = [way_of(part, self._screen.origin) + outward for part in parts]
            direct = [way_of(p, points) if isinstance(p, Wave) else outward for p in parts]
            detours.append((np.max(by_screen, axis=0) - np.min(direct, axis=0)).max())
        return max(detours) + 2 * self._screen.radius

    @property
    def layout(self) -> dict[str, Variable]:
        """The results of one frequency, for their names and dimensions."""
        return next(iter(self._frequencies.done.values())).results

    def _solved(self, wavenumbers: Array) -> Results:
        self._frequencies.solve_some(wavenumbers)
        done, results = self._frequencies.done, {}
        for name, one in self.layout.items():
            rows = [
                done[k].results[name].values if k in done else np.nan * one.values
                for k in wavenumbers
            ]
            results[name] = np.array(rows, one.values.dtype).reshape(-1, *one.values.shape)
        return results

    def _stated(self, wavenumbers: Array) -> Results:
        """The errors that the probes have stated; NaN at any other wavenumber."""
        done, errors = self._frequencies.done, {}
        found = [(done[k].errors if k in done else None) or {} for k in wavenumbers.tolist()]
        shapes = {name: one.values.shape for name, one in self.layout.items()}
        for name, (source, axes) in _FOLLOWS.items():
            if source in shapes:
                shapes[name] = shapes[source][:axes]
        for name, shape in shapes.items():
            gap = np.full(shape, np.nan)
            rows = [each[name].values if name in each else gap for each in found]
            errors[name] = np.reshape(rows, (-1, *shape))
        return errors

    @cached_property
    def _interpolation(self) -> tuple[Interpolation, Packing]:
        assert self._interpolate
        certain = self._study.certain_wavenumbers
        # Near Chebyshev's points, and where the error is estimated.
        places = certain[0] + np.ptp(certain) * np.array([0, 0.15, 0.5, 0.85, 1])
        nearest = certain[abs(certain - places[:, None]).argmin(axis=1)]
        first = np.union1d(nearest, self._estimated)
        self._frequencies.solve_some(first)
        solved = np.array(list(self._frequencies.done))
        known = Known(self.incident, self.ends, self._heard, self._screen.origin)
        packing = Packing(self._study, known, solved, self._solved(solved))

        def sample(wavenumbers: Array) -> Array:
            return packing.rows(wavenumbers, self._solved(wavenumbers))

        curves = Functions(sample, packing.sizes, packing.families, self._materials)
        return Interpolation(curves, self._interpolate, first), packing

    def _materials(self, wavenumbers: Array) -> Array:
        values = np.array([self._values_at(k) for k in wavenumbers.tolist()], dtype=complex)
        return np.where(np.isfinite(values), values, 0)


def _error_between(name: str, errors: Array, sizes: Array, size: Array) -> Array:
    """The error of a value of this `size` (frequencies, sources), from those on its two sides.

    The `errors` and `sizes` of those have the side as a first axis. On a slope the larger relative
    error holds, and in a dip that of the lower side. Towards a resonance the error of a field
    grows as its square.
    """
    errors, sizes, size = errors.T, sizes.T, size.T
    low, high, largest = sizes.min(axis=-1), sizes.max(axis=-1), errors.max(axis=-1)
    rise = np.fmax(1, size / high)
    if name in ("intake", "pattern"):  # These are relative already.
        return (largest * rise).T
    on_a_slope = np.minimum((errors / sizes).max(axis=-1) * size.clip(low, high), largest)
    return (on_a_slope * rise ** (1 if name.endswith("power") else 2)).T
