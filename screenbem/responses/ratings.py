"""One number for all the bands: the insertion loss for a noise of a given spectrum."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.physics.spectra import TRAFFIC, WEIGHTINGS, NoiseSpectrum, pink_noise
from screenbem.physics.tables import level_table
from screenbem.responses.bands import Band

SPECTRA = "pink", "traffic"
# With less of a spectrum's energy than this in the bands, a note says so.
_NEARLY_ALL = 0.995


class Rating(NamedTuple):
    """A noise as it counts in a response's bands.

    Attributes:
        weighting: the one that the result has, be it the user's or the spectrum's own.
        energies: (bands,), each one's share of the whole spectrum's weighted energy.
    """

    spectrum: NoiseSpectrum
    weighting: str | None
    energies: Array
    notes: list[str]


def checked_rating(spectrum: object, weighting: object, bands: Sequence[Band]) -> Rating | None:
    """The rating that these arguments of `response` ask for, if any."""
    if spectrum is None and weighting is None:
        return None
    asked = None if weighting is None else weighting_name(weighting)
    if not bands:
        raise InputError(
            f"a {'weighting' if spectrum is None else 'spectrum'} is for a sum over bands; give "
            "bands too, as 'third-octave' or 'octave'"
        )
    if spectrum is None:
        raise InputError(
            "a weighting needs the noise that it weights; give spectrum too, as 'pink', 'traffic' "
            "or the path of a table of band levels"
        )
    noise = _noise(spectrum, bands)
    shares = noise.energies(asked or noise.weighting)
    energies = np.array([sum(shares[n] for n in _parts(noise, band, bands)) for band in bands])
    notes = []
    if asked and noise.weighting:
        done = "not applied twice" if asked == noise.weighting else f"replaced by {asked}"
        notes.append(
            f"The levels of {noise.name} are already {noise.weighting}-weighted. That weighting "
            f"is {done}."
        )
    if energies.sum() < _NEARLY_ALL:
        notes.append(
            f"The overall insertion loss is of {_range(bands[0], bands[-1])} alone, which has "
            f"{100 * energies.sum():.2g}% of the energy of {noise.name}. For all of it, give "
            f"frequencies over {_range(Band(min(shares), 1), Band(max(shares), 1))}."
        )
    return Rating(noise, asked or noise.weighting, energies, notes)


def weighting_name(given: object) -> str:
    if not isinstance(given, str) or given.upper() not in WEIGHTINGS:
        raise InputError(f"weighting must be 'A' or 'C', not {given!r}; leave it out for none")
    return given.upper()


def overall_loss(
    rating: Rating, alone: Array, without: Array, total: Array, errors: Array
) -> tuple[Array, Array]:
    """The loss in dB (sources, points), and the relative error of the field that it stands for.

    The mean energies (bands, sources, points) are in a free field, with the walls but no screen,
    and with both. `errors` are the relative ones of the last one's field.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        # The spectrum is that of the free field. Where sources cancel, nothing can be scaled to it.
        scales = rating.energies[:, None, None] / np.where(alone > 1e-24 * without, alone, np.nan)
        before, after = ((scales * energy).sum(axis=0) for energy in (without, total))
        at_most = (scales * total * (1 + errors) ** 2).sum(axis=0)
        relative = np.where(after == 0, errors.max(axis=0), np.sqrt(at_most / after) - 1)
        return 10 * np.log10(np.where(before > 0, before, np.nan) / after), relative


def _noise(spectrum: object, bands: Sequence[Band]) -> NoiseSpectrum:
    if isinstance(spectrum, str) and spectrum.lower() in SPECTRA:
        is_pink = spectrum.lower() == "pink"
        return pink_noise([band.number for band in bands]) if is_pink else TRAFFIC
    if isinstance(spectrum, str | os.PathLike):
        path = Path(spectrum)
        if path.suffix or path.is_file():
            return level_table(str(path))
        spectrum = path.name
    raise InputError(
        "spectrum must be 'pink', 'traffic' or the path of a table of band levels, not "
        f"{spectrum!r}"
    )


def _parts(noise: NoiseSpectrum, band: Band, bands: Sequence[Band]) -> list[int]:
    """The numbers of the spectrum's bands that make up one of the response's."""
    is_summed = band.thirds == 3 and not noise.is_in_octaves
    parts = [band.number + step for step in ((-1, 0, 1) if is_summed else (0,))]
    if not (missing := [number for number in parts if number not in noise.levels]):
        return parts
    known = _range(Band(min(noise.levels), 1), Band(max(noise.levels), 1))
    fault = f"{noise.name} has no level for the band of {Band(missing[0], 1).nominal:g} Hz"
    if is_summed:
        fault += f", a third of the octave of {band.nominal:g} Hz"
    if noise.is_in_octaves and band.thirds == 1 and missing[0] % 3:
        raise InputError(f"{fault}, since it is in octaves. Set bands to 'octave', or give thirds")
    cure = "give a table that has that band" if noise is TRAFFIC else "add that band to it"
    raise InputError(
        f"{fault}. It covers {known}, and the frequencies ask for {_range(bands[0], bands[-1])}. "
        f"Keep the frequencies to its bands, or {cure}"
    )


def _range(first: Band, last: Band) -> str:
    return " to ".join(dict.fromkeys(f"{band.nominal:g}" for band in (first, last))) + " Hz"
