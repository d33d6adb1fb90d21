"""Adaptive rational interpolation of curves that are dear to sample."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.responses.rational import fitted
from screenbem.runtime.threads import blas_threads

_FIRST_SAMPLES = 5
# A fit is trusted once it has foretold this many samples in a row.
_CHECKS = 2
# Beyond this many samples, fitting would take longer than it saves.
_MOST_SAMPLES = 256
# As shares of the allowed error: how well a fit must foretell, and how well it fits its samples.
# The second is small, so that the far skirt of a narrow resonance is not taken for noise.
_FORETOLD, _FITTED = 0.5, 0.02

Model = Callable[[Array], Array]


class Functions(NamedTuple):
    """Complex functions of one variable, as the columns of arrays (places, curves).

    Attributes:
        sample: their true values; a row of NaN where that fails.
        sizes: from places and values, what each value's error is relative to.
        families: a label for each curve, shared by those of one quantity.
        known: functions that cost nothing, and whose features the curves must be expected to have.
    """

    sample: Callable[[Array], Array]
    sizes: Callable[[Array, Array], Array]
    families: Array
    known: Callable[[Array], Array]


class Interpolation:
    """Gives `curves` to a relative `error`, from as few samples as it can.

    It samples where the latest two fits differ most. Once they agree, it samples in the widest
    gaps, as a check. Only places that were asked for are sampled, so at worst it samples them all.
    Its choices follow from the samples alone, so a second run makes the same ones.
    """

    def __init__(self, curves: Functions, error: float, first: Array) -> None:
        self._curves, self._error = curves, error
        self._tried: dict[float, Array] = {}
        self._models: list[Model] = []
        self._foretold = 0
        self._sample(first)

    def __call__(self, places: Array) -> Array:
        """The values (places, curves)."""
        while len(left := np.setdiff1d(places, list(self._tried))) and len(
            more := self._next(left)
        ):
            self._sample(more)
        values = np.empty((len(places), len(self._curves.families)), dtype=complex)
        tried = np.isin(places, left, invert=True)
        if tried.any():
            values[tried] = [self._tried[place] for place in places[tried]]
        if not tried.all():
            values[~tried] = self._models[-1](places[~tried])
        return values

    def earlier(self, places: Array) -> Array:
        """The values by the fit before the last. Their difference is about the error."""
        return self._models[0](places)

    @property
    def _sampled(self) -> Array:
        return np.array(sorted(p for p, row in self._tried.items() if not np.isnan(row).any()))

    def _next(self, left: Array) -> Array:
        """Which of the sorted places to sample now; none if the fit can be trusted at them all."""
        sampled = self._sampled
        if len(sampled) >= _MOST_SAMPLES:
            return left
        if len(beyond := [p for p in left[[0, -1]] if not sampled[0] < p < sampled[-1]]):
            return np.unique(beyond)
        if len(self._models) < 2:
            return _in_widest_gaps(left, sampled, _CHECKS)
        doubts = self._misfit(left, self._models[-2](left), self._models[-1](left))
        doubts = np.maximum(doubts, self._misfit_of_known(left, sampled))
        if doubts.max() > _FORETOLD * self._error:
            doubtful = doubts > _FORETOLD * self._error
            # An even number, since small solves run side by side.
            count = 2 * (1 + len(sampled) // 24)
            return _best_of_gaps(left[doubtful], doubts[doubtful], sampled, count)
        return _in_widest_gaps(left, sampled, max(0, _CHECKS - self._foretold))

    def _sample(self, places: Array) -> None:
        values = self._curves.sample(places)
        self._tried |= dict(zip(places.tolist(), values, strict=True))
        good, sampled = ~np.isnan(values).any(axis=1), self._sampled
        if not good.any() or not _FIRST_SAMPLES <= len(sampled) < _MOST_SAMPLES:
            return
        if self._models:
            misfit = self._misfit(places[good], self._models[-1](places[good]), values[good])
            is_right = misfit.max() <= _FORETOLD * self._error
            self._foretold = self._foretold + int(good.sum()) if is_right else 0
        values = np.array([self._tried[place] for place in sampled])
        scales = _FITTED * self._error * self._curves.sizes(sampled, values).min(axis=0)
        self._models = [*self._models[-1:], _fit(sampled, values, scales, self._curves.families)]

    def _misfit(self, places: Array, guess: Array, values: Array) -> Array:
        """The largest relative error at each place."""
        errors = abs(guess - values) / self._curves.sizes(places, values)
        return np.nan_to_num(errors, nan=np.inf).max(axis=1, initial=0)

    def _misfit_of_known(self, places: Array, sampled: Array) -> Array:
        """A peak in a table of impedances may lie wholly between the samples."""
        values, wanted = self._curves.known(sampled), self._curves.known(places)
        sizes = abs(np.vstack([values, wanted])).clip(min=1e-100)
        scales = _FITTED * self._error * sizes.min(axis=0)
        guess = _fit(sampled, values, scales, np.arange(len(scales)))(places)
        return (abs(guess - wanted) / sizes[len(sampled) :]).max(axis=1, initial=0)


def _fit(places: Array, values: Array, scales: Array, families: Array) -> Model:
    """Rational functions that miss each column of `values` by about its scale at most."""
    masks = [families == family for family in np.unique(families)]
    with blas_threads(1):
        fits = [fitted(places, values[:, own] / scales[own]) for own in masks]

    def model(others: Array) -> Array:
        result = np.empty((len(others), len(families)), dtype=complex)
        for own, fit in zip(masks, fits, strict=True):
            result[:, own] = fit(others) * scales[own]
        return result

    return model


def _in_widest_gaps(left: Array, sampled: Array, count: int) -> Array:
    after = np.searchsorted(sampled, left)
    clearance = np.minimum(left - sampled[after - 1], sampled[after] - left)
    return _best_of_gaps(left, clearance, sampled, count)


def _best_of_gaps(places: Array, merits: Array, sampled: Array, count: int) -> Array:
    """The `count` places of most merit, with at most one between two neighbouring samples."""
    ranked = places[np.argsort(-merits, kind="stable")]
    firsts = np.unique(np.searchsorted(sampled, ranked), return_index=True)[1]
    return np.sort(ranked[np.sort(firsts)[:count]])
