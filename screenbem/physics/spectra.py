"""The spectra of noises by third-octave bands, and the A and C frequency weightings.

A band is known by its number n, and its exact centre is 10^(n/10) Hz.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array

WEIGHTINGS = "A", "C"
# The poles of the weightings in Hz, from IEC 61672-1, Annex E.
_LOW, _LOWER_MIDDLE, _UPPER_MIDDLE, _HIGH = 20.598997, 107.65265, 737.86223, 12194.217
# EN 1793-3, Table 1: A-weighted levels in dB, from 100 Hz to 5 kHz.
_TRAFFIC = -20, -20, -18, -16, -15, -14, -13, -12, -11, -9, -8, -9, -10, -11, -13, -15, -16, -18


class NoiseSpectrum(NamedTuple):
    """The levels of a noise. Only their differences matter.

    Attributes:
        levels: in dB, by the number of the band.
        weighting: the one that the levels already have, if any.
    """

    name: str
    levels: Mapping[int, float]
    weighting: str | None = None

    @property
    def is_in_octaves(self) -> bool:
        return all(number % 3 == 0 for number in self.levels)

    def energies(self, weighting: str | None) -> dict[int, float]:
        """Each band's share of the whole energy, with this weighting in the place of its own."""
        centres = 10 ** (np.array(list(self.levels)) / 10)
        change = weighting_levels(weighting, centres) - weighting_levels(self.weighting, centres)
        levels = np.array(list(self.levels.values())) + change
        energies = 10 ** ((levels - levels.max()) / 10)
        return dict(zip(self.levels, (energies / energies.sum()).tolist(), strict=True))


TRAFFIC = NoiseSpectrum("traffic noise (EN 1793-3)", dict(enumerate(_TRAFFIC, 20)), "A")


def pink_noise(numbers: list[int]) -> NoiseSpectrum:
    """The same level in each of these bands."""
    return NoiseSpectrum("pink noise", dict.fromkeys(numbers, 0.0))


def weighting_levels(weighting: str | None, frequencies: Array) -> Array:
    """What "A", "C" or no weighting adds to a level at frequencies in Hz, in dB."""

    def gain(hertz: Array) -> Array:
        square = hertz**2
        of_c = square / ((square + _LOW**2) * (square + _HIGH**2))
        middle = square / np.sqrt((square + _LOWER_MIDDLE**2) * (square + _UPPER_MIDDLE**2))
        return of_c * middle if weighting == "A" else of_c

    if weighting is None:
        return np.zeros(np.shape(frequencies))
    return 20 * np.log10(gain(frequencies) / gain(np.array(1000.0)))
