"""The results of a sweep or a response in a few lines, with their errors."""

import math

import numpy as np
import xarray as xr

from screenbem.plots.charts import LOSSLESS
from screenbem.plots.curves import fixed_values
from screenbem.plots.maps import beam_label
from screenbem.reports.summary import estimate_line, rounded, with_error
from screenbem.results.beams import beams_of
from screenbem.results.datasets import decibels, largest_estimate, mesh_of, setting_of
from screenbem.results.grids import listeners_in
from screenbem.results.labels import frequency_in_words, labels_of, points_in
from screenbem.results.levels import pressure_in_words, unusual_reference
from screenbem.results.networks import gain_of, network_of
from screenbem.results.sources import names_of
from screenbem.screen.screen import screen_in

_MOST_LISTED = 8


def dataset_answers(dataset: xr.Dataset) -> dict[str, str]:
    """The headline numbers first, and then how far the rest may be off."""
    if dataset.attrs["content"] == "sweep":
        lines = _strongest_echo(dataset)
    else:
        lines = _overall_lines(dataset) | _headlines(dataset) | _beam_lines(dataset)
        lines |= _error_lines(dataset)
    return lines | estimate_line(largest_estimate(dataset))


def _strongest_echo(sweep: xr.Dataset) -> dict[str, str]:
    sigma = sweep["cross_section"]
    peak = sweep.isel(sigma.argmax(...)) if sigma.ndim else sweep
    largest, place = float(peak["cross_section"]), fixed_values(peak["cross_section"])
    if not (error := float(peak.get("cross_section_error", math.nan))) > 0:
        error = 2 * (largest_estimate(sweep) or 0) * largest
    unit = sigma.attrs["units"].replace("2", "²")
    lines = {"largest cross section": f"{with_error(largest, error, unit)} at {place}"}
    if "target_strength" in sweep:
        strength = _decibels(peak["target_strength"], peak.get("target_strength_error", math.nan))
        lines["largest target strength"] = f"{strength} re 1 m², at {place}"
    return lines


def _decibels(value: xr.DataArray, error: xr.DataArray | float) -> str:
    """A level and its error, which is rounded up."""
    level, margin = float(value), float(error)
    if math.isinf(level):
        return f"{'-' * (level < 0)}∞ dB"
    if math.isinf(margin):
        return f"{level:.0f} (only a bound) dB"
    if not margin > 0:
        return f"{level:z.1f} dB"
    decimals = 1 if margin > 0.1 else 2
    return f"{level:z.{decimals}f} ± {math.ceil(margin * 10**decimals) / 10**decimals:g} dB"


def _overall_lines(response: xr.Dataset) -> dict[str, str]:
    """The overall insertion loss at each listener, and what it is of."""
    if (losses := response.get("overall_insertion_loss")) is None:
        return {}
    errors, listeners = response["overall_insertion_loss_error"], listeners_in(points_in(response))
    sources, lines = labels_of(response, "source"), {}
    points = labels_of(response.isel(point=listeners), "point")
    known = np.argwhere(losses.isel(point=listeners).notnull().values)
    for source, point in known[:_MOST_LISTED]:
        pick = {"source": source, "point": listeners[point]}
        subject = points[point] + f", {sources[source]}" * (len(sources) > 1)
        lines[f"overall insertion loss at {subject}"] = _decibels(losses[pick], errors[pick])
    finite = losses.values[np.isfinite(losses.values)]
    if len(finite) > len(lines):
        lines["overall insertion loss, all points"] = f"{finite.min():.1f} to {finite.max():.1f} dB"
    weighted = "unweighted" if losses.weighting == "none" else f"{losses.weighting}-weighted"
    bands = " to ".join(dict.fromkeys(f"{f:g}" for f in (losses.lowest_band, losses.highest_band)))
    return lines | {"spectrum": f"{losses.spectrum}, {weighted}, in the bands of {bands} Hz"}


def _headlines(response: xr.Dataset) -> dict[str, str]:
    lines, hertz, names = {}, response["frequency"].values, names_of(response, "source")
    pascals = unusual_reference(response)
    for name in ("level", "insertion_loss"):
        unit = f"dB re {pressure_in_words(pascals)}" if pascals and name == "level" else "dB"
        name = f"band_{name}" if f"band_{name}" in response else name
        if name in response and len(known := response[name].values[np.isfinite(response[name])]):
            lines[name.replace("_", " ")] = f"{known.min():.1f} to {known.max():.1f} {unit}"
    if "level" in response:
        silent = (response["level"].fillna(-np.inf) == -np.inf).all(["frequency", "source"])
        if count := int(silent.sum()):
            lines["no field"] = f"at {count:,} of {silent.size:,} points"
    if network := network_of(response):
        losses = -decibels(abs(network.scattering.diagonal(0, 1, 2)) ** 2)
        for port, loss in enumerate(losses.T[:_MOST_LISTED], 1):
            name = names.get(network.sources[port - 1], "")
            lines[f"best match of port {port}" + f", {name}" * bool(name)] = (
                f"{np.nanmax(loss):.1f} dB return loss at "
                f"{frequency_in_words(hertz[np.nanargmax(loss)])}, against {network.reference:g} Ω"
            )
    if "directivity" in response and (gain := gain_of(response)) is not None:
        for source in gain.dropna("source", how="all")["source"].values[:_MOST_LISTED]:
            own = gain.sel(source=source)
            peak = own.isel(own.argmax(...))
            lines[f"peak gain of {labels_of(response.sel(source=[source]), 'source')[0]}"] = (
                f"{float(decibels(peak)):.2f} dBi at "
                f"{frequency_in_words(float(peak['frequency']))}, "
                f"θ = {float(peak['theta']):g}°, φ = {float(peak['phi']):g}°, of the given angles"
            )
    if "efficiency" in response and (least := float(response["efficiency"].min())) < LOSSLESS:
        most = float(response["efficiency"].max())
        lines["efficiency"] = " to ".join(dict.fromkeys(f"{100 * e:.3g}%" for e in (least, most)))
    return lines


def _beam_lines(response: xr.Dataset) -> dict[str, str]:
    """The range of each beam's width and of its directivity index, with their largest errors."""
    if response.attrs["kind"] == "pec" or "directivity" not in response:
        return {}
    beams, lines = beams_of(response, screen_in(mesh_of(response), setting_of(response))), {}
    for beam in beams[-_MOST_LISTED // 2 :]:
        whose = f" of {beam_label(response, beam)}" * (len(beams) > 1)
        for name, values, errors, digits, unit in (
            ("beam width", beam.widths, beam.width_errors, 0, "°"),
            ("directivity index", beam.indices, beam.index_errors, 1, " dB"),
        ):
            if len(known := values[np.isfinite(values)]):
                ends = dict.fromkeys(f"{end:z.{digits}f}" for end in (known.min(), known.max()))
                error = np.fmax.reduce(errors)
                margin = f", ± {rounded(error, error)}{unit} at most" if error > 0 else ""
                some = f", found at {len(known):,} of {len(values):,} frequencies"
                lines[name + whose] = (
                    " to ".join(ends) + unit + margin + some * (len(known) < len(values))
                )
    return lines


def _error_lines(response: xr.Dataset) -> dict[str, str]:
    """A line for each thing that was asked, with its largest error and where that is."""
    worst: dict[str, tuple[xr.DataArray, str]] = {}
    if "level_error" in response:
        worst["level"] = response["level_error"], " dB"
    if "band_level_error" in response:
        worst["band level"] = response["band_level_error"], " dB"
    if "directivity_error" in response:
        # The error in a null is of no use, so this is of the strongest direction.
        error, value = response["directivity_error"], response["directivity"]
        peak = error.where(value >= value.max(["theta", "phi"])) / value
        worst["peak directivity"] = decibels(1 + peak), " dB"
    if "impedance_error" in response:
        own = response.sel(other_source=response["source"])
        for name, value in (("impedance", own["impedance"]), ("resistance", own["impedance"].real)):
            worst[name] = 100 * own[f"{name}_error"] / abs(value), "%"
    for name in ("radiated_power", "efficiency"):
        if f"{name}_error" in response and not np.allclose(response[name].fillna(1), 1):
            worst[name.replace("_", " ")] = 100 * response[f"{name}_error"] / response[name], "%"
    lines = {}
    for name, (errors, unit) in worst.items():
        errors = errors.fillna(-1)
        peak = errors.isel(errors.argmax(...))
        place = frequency_in_words(float(peak[errors.dims[0]]))
        several = [axis for axis in ("source", "point") if errors.sizes.get(axis, 1) > 1]
        for axis in several:
            place += f", {labels_of(response.sel({axis: [int(peak[axis])]}), axis)[0]}"
        if np.isinf(largest := float(peak)):
            lines[f"{name} error"] = f"above the field itself at {place}; in a shadow, only a bound"
        elif largest >= 0:
            lines[f"{name} error"] = f"{rounded(largest, largest / 10)}{unit} at most, at {place}"
    return lines
