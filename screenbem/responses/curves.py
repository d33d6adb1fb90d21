"""All the numbers of a response on the meshes in use, with their errors, as plain arrays."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import diverted_warnings
from screenbem.responses.bands import mean_energies
from screenbem.responses.differences import magnitudes
from screenbem.responses.measurement import Response
from screenbem.responses.packing import Results
from screenbem.responses.spectrum import Spectrum
from screenbem.results.datasets import in_decibels
from screenbem.studies.frequencies import Frequencies

# A field is only a bound if it is less than this share of the scattered one, and its error is more
# than this share of it.
_CANCELLED, _DROWNED = 0.03, 0.75


class BandEnergies(NamedTuple):
    """Each is (bands, sources, points). The energies are mean squared peaks, the errors in dB."""

    total: Array
    free: Array
    errors: Array
    errors_of_solves: Array  # without those of interpolating, and of the mean over the band
    relative_errors: Array  # the `errors` as shares of the field
    errors_of_free: Array  # likewise for `free`; 0 unless it has patches in the ground


class Curves:
    """It solves what is missing. Arrays have the study's frequencies as their first axis.

    Attributes:
        results: what the probes measure.
        errors: the absolute errors that they state, and those of the interpolation.
        errors_of_solves: the same without those of the interpolation.
        bands: None if none were asked for.
        warnings: held back, since these meshes may not be the last.
    """

    def __init__(self, frequencies: Frequencies[Response]) -> None:
        self.study, self.screen = frequencies.plan.study, frequencies.plan.screen
        self.spectrum = spectrum = Spectrum(frequencies)
        wavenumbers = self.study.wavenumbers
        # The curves first, since they are of use alone; and last, since the bands may improve them.
        spectrum.at(wavenumbers)
        self.warnings: list[str] = []
        with diverted_warnings(self.warnings.append):
            self.bands = self._band_energies() if self.study.measurement.bands else None
        self.results = spectrum.at(wavenumbers)
        self.errors_of_solves, self.errors = spectrum.errors(wavenumbers, self.results)

    @cached_property
    def total(self) -> Array:
        """The total field at the points."""
        return self.spectrum.total(self.study.wavenumbers, self.results)

    @cached_property
    def total_far_field(self) -> Array | None:
        """None unless a source is at a point."""
        if not self.study.measurement.probes.has_emitters:
            return None
        return self.spectrum.total_far(self.study.wavenumbers, self.results)

    @property
    def far_field(self) -> Array:
        """The far field that the directivity is of: the total one, where a source has that."""
        scattered, total = self.results["far_field"], self.total_far_field
        return scattered if total is None else np.where(np.isnan(total), scattered, total)

    def level_errors(self, errors: Results) -> Array:
        """The errors of the levels in dB. They are infinite where they exceed the field."""
        size, scattered = (magnitudes(f, 3) for f in (self.total, self.results["scattered_field"]))
        with np.errstate(divide="ignore", invalid="ignore"):
            # Where no wave reaches, the field is exactly 0 on any mesh.
            relative = np.where(size == 0, 0 * errors["magnitude"], errors["magnitude"] / size)
        is_bound = (relative > _DROWNED) & (size < _CANCELLED * scattered)
        return np.where(is_bound, np.inf, in_decibels(relative))

    def _band_energies(self) -> BandEnergies:
        spectrum, medium = self.spectrum, self.study.setting.medium

        def free(frequencies: Array) -> Array:
            wavenumbers = medium.wavenumber(frequencies)
            results = spectrum.at(wavenumbers) if "field_of_patches" in spectrum.layout else {}
            size = magnitudes(spectrum.without_screen(wavenumbers, results), 3)
            error = spectrum.errors(wavenumbers, results)[1]["field_of_patches"] if results else 0
            return np.stack([size**2, error * size], axis=1)

        def total(frequencies: Array) -> Array:
            wavenumbers = medium.wavenumber(frequencies)
            results = spectrum.at(wavenumbers)
            size = magnitudes(spectrum.total(wavenumbers, results), 3)
            errors = (each["magnitude"] * size for each in spectrum.errors(wavenumbers, results))
            return np.stack([size**2, *errors], axis=1)

        bands, accuracy = self.study.measurement.bands, self.study.accuracy
        delay = spectrum.longest_detour / medium.speed
        (means, unsettled), (incident, more) = (
            mean_energies(bands, energies, delay, accuracy) for energies in (total, free)
        )
        energy, of_solves, of_all = np.moveaxis(means, 1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            of_solves, of_all = (np.where(energy == 0, e, e / energy) for e in (of_solves, of_all))
            of_free = np.where(incident[:, 0] > 0, incident[:, 1] / incident[:, 0], 0)
        relative = of_all + (unsettled + more) / 2
        errors = in_decibels(relative), in_decibels(of_solves), relative
        return BandEnergies(energy, incident[:, 0], *errors, of_free)


def curves_of(frequencies: Frequencies[Response]) -> Curves:
    """The curves on the meshes in use, which are worked out once."""
    return frequencies.memo(tuple(frequencies.plan.in_use), lambda: Curves(frequencies))
