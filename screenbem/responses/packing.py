"""The results of a response as the smooth curves that are interpolated, and back."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.sources import Single, singles_in
from screenbem.physics.waves import PlaneWave, Wave
from screenbem.responses.measurement import Response
from screenbem.results.networks import ended_admittances
from screenbem.studies.study import Study

Results = dict[str, Array]  # by name, (frequencies, sources, ...)

# A value this far below the largest of its kind is a null, whose own digits do not count.
_NULL = 1e-6
# Below this share of its magnitude, an impedance's real part is too uncertain to give a power.
_LEAST_RESISTANCE = 0.01
_AT_POINTS = "scattered_field", "field_of_patches"


class Known(NamedTuple):
    """What takes no solve. The first two are the methods of a `Spectrum`."""

    incident: Callable[[Array], Array]
    ends: Callable[[Array], Array]
    heard: Array  # (sources, points), a mask of where the field is not exactly 0
    middle: Array  # of the screen


class Packing:
    """It is laid out by the first `results` that were solved, at these `wavenumbers`."""

    def __init__(
        self, study: Study[Response], known: Known, wavenumbers: Array, results: Results
    ) -> None:
        self._probes, self._electric = study.measurement.probes, study.setting.medium.electric
        self._known, self._first = known, {name: values[0] for name, values in results.items()}
        self._resistive = self._are_resistive(wavenumbers, results)

    def results(self, wavenumbers: Array, rows: Array) -> Results:
        """The inverse of `rows`."""
        results = self._unpacked(wavenumbers, rows)
        if "resistance" in results:
            results["impedance"].real = results.pop("resistance")
        if self._resistive.any():
            results = _with_powers_times(self._intakes(wavenumbers, results), results)
        return results

    @cached_property
    def _exists(self) -> dict[str, Array]:
        """There is no far field behind a mirror, and no impedance for a wave.

        Nor is there a field to fit where no wave can reach.
        """
        exists = {name: np.isfinite(one) for name, one in self._first.items()}
        if not self._resistive.all():
            # A small resistance would be lost in the error of its impedance, so it has its own fit.
            exists["resistance"] = exists["impedance"]
        if "scattered_field" in exists:
            exists["scattered_field"][~self._known.heard] = False
        return exists

    def rows(self, wavenumbers: Array, results: Results) -> Array:
        """The curves (frequencies, columns) of the results there."""
        results = dict(results)
        if self._resistive.any():
            results = _with_powers_times(1 / self._intakes(wavenumbers, results), results)
        if "resistance" in self._exists:
            results["resistance"] = results["impedance"].real
        return self._packed({n: v / self._delays(n, wavenumbers) for n, v in results.items()})

    @property
    def families(self) -> Array:
        """For each column, the number of its quantity."""
        sizes = [values.sum() for values in self._exists.values()]
        return np.repeat(np.arange(len(sizes)), sizes)

    def _are_resistive(self, wavenumbers: Array, results: Results) -> Array:
        """Which feeds have their power interpolated as a share of what they take in.

        A power has the poles of a field and their conjugates too, but that share has few.
        """
        if not self._probes.feeds:
            return np.zeros(0, dtype=bool)
        intakes, responses = self._responses(wavenumbers, results)
        sizes = abs(responses.diagonal(0, 1, 2))
        return np.asarray((intakes > _LEAST_RESISTANCE * sizes).all(axis=0))

    def _responses(self, wavenumbers: Array, results: Results) -> tuple[Array, Array]:
        """Twice the power that each feed delivers at unit amplitude, and the responses to that.

        The responses are admittances, or for vibrations impedances.
        """
        feeds = list(self._probes.feeds)
        matrices = results["impedance"][:, feeds][:, :, feeds]
        if not self._electric:
            return matrices.diagonal(0, 1, 2).real, matrices
        ends = self._known.ends(wavenumbers)
        matrices = ended_admittances(matrices, ends)
        own = matrices.diagonal(0, 1, 2)
        return own.real - ends.real * abs(own) ** 2, matrices

    def _intakes(self, wavenumbers: Array, results: Results) -> Array:
        """In proportion to the power that each resistive feed takes in, or 1."""
        intakes = np.ones(results["radiated_power"].shape)
        own = self._responses(wavenumbers, results)[0]
        intakes[:, list(self._probes.feeds)] = np.where(self._resistive, own, 1)
        return intakes

    def _slack_of_intakes(self, wavenumbers: Array, results: Results) -> Array:
        """At each frequency, the change of the impedances that could double an intake."""
        intakes, responses = self._responses(wavenumbers, results)
        slack = abs(intakes)
        if self._electric:
            slack = slack / abs(responses).sum(axis=2) ** 2
        return slack.min(axis=1, where=self._resistive, initial=np.inf)

    def _packed(self, results: Results) -> Array:
        return np.hstack([results[name][:, exists] for name, exists in self._exists.items()])

    def _unpacked(self, wavenumbers: Array, rows: Array) -> Results:
        results, start = {}, 0
        for name, exists in self._exists.items():
            values = np.full((len(rows), *exists.shape), complex(np.nan, np.nan))
            values[:, exists] = rows[:, start : (start := start + exists.sum())]
            values *= self._delays(name, wavenumbers)
            is_complex = name in self._first and np.iscomplexobj(self._first[name])
            results[name] = values if is_complex else values.real
        return results

    def sizes(self, wavenumbers: Array, rows: Array) -> Array:
        """What errors are relative to: the total field at a point, and a far field's mean."""
        results, sizes = self._unpacked(wavenumbers, rows), {}
        for name, values in results.items():
            size, within = abs(values), tuple(range(2, values.ndim))
            if name == "far_field":
                size = np.sqrt(np.mean(size**2, within, keepdims=True, where=self._exists[name]))
            elif name in _AT_POINTS:
                total = abs(values + self._known.incident(wavenumbers))
                size = np.sqrt(np.sum(total**2, within[1:], keepdims=True))
            elif name == "absorbed_power":
                # A small loss is known only as well as the solver knows the whole power.
                size = size + abs(results["radiated_power"])[..., None]
            elif name == "impedance":
                slack = self._slack_of_intakes(wavenumbers, results)
                size = np.minimum(size, slack[:, None, None])
            elif name == "resistance":
                roots = np.sqrt(size.diagonal(0, 1, 2))
                size = roots[:, :, None] * roots[:, None]
            largest = np.nan_to_num(size).max(within, keepdims=True)
            sizes[name] = np.broadcast_to(np.fmax(size, _NULL * largest + 1e-100), values.shape)
        return self._packed(sizes)

    def _delays(self, name: str, wavenumbers: Array) -> Array | float:
        """The phase of the way by the screen's middle, which is known, and dear to interpolate."""
        if name not in (*_AT_POINTS, "far_field", "port_voltage"):
            return 1.0
        middle, probes = self._known.middle, self._probes
        inward = np.array([way_of(singles_in(source)[0], middle) for source in probes.sources])
        if name == "port_voltage":
            return np.exp(-1j * np.outer(wavenumbers, inward))[..., None]
        if name == "far_field":
            outward = -probes.directions(len(middle)) @ middle
        else:
            outward = np.linalg.norm(probes.points - middle, axis=1)
        phases = np.exp(1j * np.multiply.outer(wavenumbers, np.add.outer(inward, outward)))
        return phases[..., None] if self._electric else phases


def _with_powers_times(factors: Array, results: Results) -> Results:
    """The `factors` are (frequencies, sources)."""
    powers = filter(results.__contains__, ("radiated_power", "absorbed_power"))
    return results | {name: (results[name].T * factors.T).T for name in powers}


def way_of(wave: Single, points: Array) -> Array:
    """How far it has come at the points, in metres. A feed is taken to start there."""
    if not isinstance(wave, Wave):
        return np.zeros(points.shape[:-1])
    if isinstance(wave, PlaneWave):
        return points @ wave.direction
    return np.linalg.norm(points - wave.position, axis=-1)
