"""Octave and third-octave bands by IEC 61260-1, in base ten, and mean energies over them."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError, warn

_THIRDS = {"octave": 3, "third-octave": 1}
_SPELLINGS = {
    "octave": r"(1/1|1|one|full|whole)?oct(ave)?s?|1/1",
    "third-octave": r"(1/3(rd)?|⅓|3rd|(one)?third)((ofan)?oct(ave)?s?)?",
}
# The nominal centres within a decade.
_NOMINAL = 100, 125, 160, 200, 250, 315, 400, 500, 630, 800
# The roughness at which a mean has settled, as a share of it. Its error is then about 0.1 dB at
# most, which is half of what is promised.
_SETTLED = 0.033
# The error that is left, as a share of the roughness.
_SHARE_LEFT = 0.3
_FEWEST_PANELS, _MOST_PANELS_AT_FIRST, _MOST_PANELS = 2, 64, 128
# In the widest panel. Near four, every node would see the same phase of a ripple.
_RIPPLES_TO_A_PANEL = 3.3
# Over five even nodes: Simpson's rule on both halves, and how far that is from one on the whole.
_SIMPSON, _CHANGE = np.array([1, 4, 2, 4, 1]) / 12, np.array([1, -4, 6, -4, 1]) / 12
# That change can vanish by chance on the flank of a peak, so the third difference counts too.
_SKEW = np.array([-1, 2, 0, -2, 1]) / 16


class Band(NamedTuple):
    """It is `thirds` third-octaves wide, and its exact centre is 10^(`number`/10) Hz."""

    number: int
    thirds: int

    @property
    def nominal(self) -> float:
        return float(f"{_NOMINAL[self.number % 10]}e{self.number // 10 - 2}")

    def at(self, places: Array) -> Array:
        """The frequencies at places from 0, the lower edge, to 1, on a logarithmic scale."""
        return 10 ** ((self.number + self.thirds * (places - 0.5)) / 10)

    def nodes(self, panels: int) -> Array:
        """The frequencies of so many even panels."""
        return self.at(np.linspace(0, 1, 4 * panels + 1))


def band_name(given: object) -> str:
    """The name in `_THIRDS`, from any usual spelling of it."""
    # No guess at the nearest word: "1/6 octave" is close to both, and means neither.
    letters = re.sub(r"[\s_.‐–-]", "", given.lower()) if isinstance(given, str) else ""
    for name, spellings in _SPELLINGS.items():
        if re.fullmatch(f"({spellings})(bands?)?", letters):
            return name
    raise InputError(f"bands must be 'octave' or 'third-octave', not {given!r}")


def bands_over(name: str, lowest: float, highest: float) -> list[Band]:
    """The bands from the one that holds one frequency in Hz to the one that holds the other."""
    thirds = _THIRDS[band_name(name)]
    first, last = (round(10 * math.log10(hertz) / thirds) for hertz in (lowest, highest))
    return [Band(thirds * step, thirds) for step in range(first, last + 1)]


def mean_energies(
    bands: list[Band],
    energies: Callable[[Array], Array],
    delay: float,
    accuracy: float | None = None,
) -> tuple[Array, Array]:
    """The mean per hertz of `energies(frequencies)` over each band, and its relative error.

    The energies are (frequencies, kinds, ...). Only the first kind decides where they are taken,
    and has an error.

    It halves the roughest of Simpson's panels. Their roughnesses are added without signs, so
    that an unresolved ripple cannot cancel. Paths that differ by `delay` seconds make the
    fastest ripple expected. A band is NaN where one of its frequencies is.
    """
    panels = {band: _first_panels(band, delay) for band in bands}
    means: dict[Band, Array] = {}
    errors: dict[Band, Array] = {}
    settled = _SETTLED * min(1, 100 * (accuracy or 1))
    while panels:
        nodes = {b: b.at(np.linspace(e[:, 0], e[:, 1], 5, axis=1)) for b, e in panels.items()}
        # In one call, so that a cluster has work for all its workers.
        hertz = np.unique(np.concatenate(list(nodes.values())))
        values = energies(hertz)
        for band, own in nodes.items():
            ends = panels.pop(band)
            weights = own * np.diff(ends)
            weights /= (weights @ _SIMPSON).sum()
            terms = np.einsum("pn,pn...->p...n", weights, values[np.searchsorted(hertz, own)])
            means[band] = (terms @ _SIMPSON).sum(axis=0)
            roughness, mean = np.hypot(terms[:, 0] @ _CHANGE, terms[:, 0] @ _SKEW), means[band][0]
            errors[band] = _SHARE_LEFT * roughness.sum(axis=0) / np.where(mean > 0, mean, 1)
            rough = _too_rough(roughness, settled * mean)
            if rough.any() and len(ends) < _MOST_PANELS:
                panels[band] = _halved(ends, rough)
            elif rough.any():
                warn(
                    f"the level in the band of {band.nominal:g} Hz has not settled to "
                    f"{6 * settled:.1g} dB after {4 * len(ends) + 1} frequencies. Look at the "
                    "curve there, and add damping if a resonance has none"
                )
    return np.array([means[band] for band in bands]), np.array([errors[band] for band in bands])


def _first_panels(band: Band, delay: float) -> Array:
    """The places of their ends, (panels, 2). Few could miss a ripple, or take it for smooth."""
    lower, upper = band.at(np.array([0, 1]))
    ripples = delay * upper * math.log(upper / lower)
    wanted = np.clip(ripples / _RIPPLES_TO_A_PANEL, _FEWEST_PANELS, _MOST_PANELS_AT_FIRST)
    count = 2 ** math.ceil(math.log2(wanted))
    return (np.arange(count)[:, None] + [0, 1]) / count


def _too_rough(roughness: Array, allowed: Array) -> Array:
    """Which panels have more than their share of the roughness of a mean that has not settled."""
    unsettled = roughness.sum(axis=0) > allowed
    rough = unsettled & (roughness > allowed / len(roughness))
    return rough.reshape(len(roughness), -1).any(axis=1)


def _halved(ends: Array, chosen: Array) -> Array:
    places = np.union1d(ends, ends[chosen].mean(axis=1))
    return np.column_stack([places[:-1], places[1:]])
