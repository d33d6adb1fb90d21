"""What a sweep or a response holds, as labelled lines for the terminal and the report."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.places import listed
from screenbem.physics.sources import Combination, Source
from screenbem.plots.charts import LOSSLESS
from screenbem.plots.curves import fixed_values
from screenbem.reports.summary import estimate_line, rounded, screen_lines, with_error
from screenbem.results.datasets import decibels, largest_estimate, mesh_of, setting_of
from screenbem.results.networks import gain_of, network_of
from screenbem.results.sources import names_of, sources_of, sources_to_json

_MOST_LISTED = 8
_AXES = "frequency", "source", "other_source", "port", "point", "component", "theta", "phi", "band"


def dataset_lines(dataset: xr.Dataset) -> dict[str, str]:
    """The summary of a sweep or of a response."""
    is_sweep = dataset.attrs["content"] == "sweep"
    return _sweep_lines(dataset) if is_sweep else _response_lines(dataset)


def _sweep_lines(dataset: xr.Dataset) -> dict[str, str]:
    """What was swept, and its largest cross section."""
    if not np.isfinite(dataset["cross_section"]).any():
        raise InputError("this sweep holds no finished frequency to show")

    sigma = dataset["cross_section"]
    peak = sigma.isel(sigma.argmax(...)) if sigma.ndim else sigma
    unit, estimate = sigma.attrs["units"].replace("2", "²"), largest_estimate(dataset)
    errors = dataset.get("cross_section_error", np.nan * sigma)
    error = float(errors.isel(sigma.argmax(...)) if sigma.ndim else errors)
    largest = with_error(
        float(peak), error if error > 0 else 2 * (estimate or 0) * float(peak), unit
    )
    return {
        "kind": dataset.attrs["kind"],
        "frequency": span(dataset["frequency"].values, " Hz"),
        "θ": span(dataset["theta"].values, "°"),
        "φ": span(dataset["phi"].values, "°"),
        **screen_lines(mesh_of(dataset), float(dataset["wavenumber"].max())),
        "tolerance": f"{dataset.attrs['tolerance']:g}",
        "largest cross section": f"{largest} at {fixed_values(peak)}",
        **estimate_line(estimate),
    }


def _response_lines(response: xr.Dataset) -> dict[str, str]:
    """What was asked and solved, and a few headline numbers."""
    _check_whole(response)
    hertz, points, angles = response["frequency"].values, None, None
    if "point" in response.dims:
        points = np.column_stack([response[axis] for axis in "xyz" if axis in response.coords])
    if "theta" in response.dims:
        angles = response["theta"].values, response["phi"].values
    bands = response["band"].values if "band" in response.dims else np.empty(0)
    solves = f"{response.attrs['solves']:,}"
    if "interpolate" in response.attrs:
        solves += f", interpolated to {response.attrs['interpolate']:g}"
    wavenumber = setting_of(response).medium.wavenumber(hertz.max())
    asked = hertz, bands, sources_of(response), points, angles, names_of(response, "source")
    return {
        **asked_lines(response.attrs["kind"], *asked),
        **screen_lines(mesh_of(response), wavenumber),
        "solves": solves,
        **_headlines(response),
        **_error_lines(response),
        **estimate_line(largest_estimate(response)),
    }


def asked_lines(
    kind: str,
    frequencies: Array,
    bands: Sequence[float] | Array,
    sources: Sequence[Source],
    points: Array | None,
    angles: tuple[Array, Array] | None,
    names: Mapping[int, str],
) -> dict[str, str]:
    """The arguments of `response`; `bands` are the nominal centres, and `names` the sources'."""
    lines = {"kind": kind, "frequency": span(frequencies, " Hz")}
    if len(bands):
        lines["bands"] = span(np.asarray(bands), " Hz")
    for index, source in enumerate(sources[:_MOST_LISTED]):
        name = f"{names[index]}: " if names.get(index) else ""
        lines[f"source {index}"] = name + _described(source, sources)
    if len(sources) > _MOST_LISTED:
        lines["further sources"] = f"{len(sources) - _MOST_LISTED:,}"
    if points is not None:
        lines["points"] = listed(points)
    if angles:
        lines |= {"θ": span(angles[0], "°"), "φ": span(angles[1], "°")}
    return lines


def _described(source: Source, among: Sequence[Source]) -> str:
    """A combination names its parts by their numbers, where they are sources themselves."""
    if not isinstance(source, Combination):
        return re.sub(r"<function .*?>", "a function", repr(source))
    known = [sources_to_json([each]) for each in among]
    terms = []
    for weight, part in zip(source.weights, source.sources, strict=True):
        text = sources_to_json([part])
        name = f"source {known.index(text)}" if text in known else _described(part, among)
        terms.append(f"({'by frequency' if callable(weight) else f'{weight:.4g}'}) × {name}")
    return " + ".join(terms)


def span(values: Array, unit: str) -> str:
    if values.size == 1:
        return f"{values.item():.6g}{unit}"
    return f"{values.size:,} from {values.min():.6g} to {values.max():.6g}{unit}"


def _headlines(response: xr.Dataset) -> dict[str, str]:
    lines, hertz, names = {}, response["frequency"].values, names_of(response, "source")
    for name in ("level", "insertion_loss"):
        name = f"band_{name}" if f"band_{name}" in response else name
        if name in response and len(known := response[name].values[np.isfinite(response[name])]):
            lines[name.replace("_", " ")] = f"{known.min():.1f} to {known.max():.1f} dB"
    if "level" in response:
        silent = (response["level"].fillna(-np.inf) == -np.inf).all(["frequency", "source"])
        if count := int(silent.sum()):
            lines["no field"] = f"at {count:,} of {silent.size:,} points"
    if network := network_of(response):
        losses = -decibels(abs(network.scattering.diagonal(0, 1, 2)) ** 2)
        for port, loss in enumerate(losses.T[:_MOST_LISTED], 1):
            name = names.get(network.sources[port - 1], "")
            lines[f"best match of port {port}" + f", {name}" * bool(name)] = (
                f"{np.nanmax(loss):.1f} dB return loss at {hertz[np.nanargmax(loss)]:.6g} Hz, "
                f"against {network.reference:g} Ω"
            )
    if "directivity" in response and (gain := gain_of(response)) is not None:
        for source in gain.dropna("source", how="all")["source"].values[:_MOST_LISTED]:
            own = gain.sel(source=source)
            peak = own.isel(own.argmax(...))
            lines[f"peak gain of {names.get(source) or f'source {source}'}"] = (
                f"{float(decibels(peak)):.2f} dBi at {float(peak['frequency']):.6g} Hz, "
                f"θ = {float(peak['theta']):g}°, φ = {float(peak['phi']):g}°, of the given angles"
            )
    if "efficiency" in response and (least := float(response["efficiency"].min())) < LOSSLESS:
        most = float(response["efficiency"].max())
        lines["efficiency"] = " to ".join(dict.fromkeys(f"{100 * e:.3g}%" for e in (least, most)))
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
        place = f"{float(peak[errors.dims[0]]):.6g} Hz"
        several = [axis for axis in ("source", "point") if errors.sizes.get(axis, 1) > 1]
        place += "".join(f", {axis} {int(peak[axis])}" for axis in several)
        if np.isinf(largest := float(peak)):
            lines[f"{name} error"] = f"above the field itself at {place}; in a shadow, only a bound"
        elif largest >= 0:
            lines[f"{name} error"] = f"{rounded(largest, largest / 10)}{unit} at most, at {place}"
    return lines


def _check_whole(response: xr.Dataset) -> None:
    for axis in (*_AXES, "polarization", "body"):
        if axis in response.coords and axis not in response.dims:
            raise InputError(
                f"this response has lost its dimension {axis!r}. To write a part of one, select "
                f"with a list, as in sel({axis}=[...])"
            )
    results = [
        response[name]
        for name in ("impedance", "field", "far_field", "radiated_power")
        if name in response
    ]
    if "vertices" not in response or not any(result.notnull().any() for result in results):
        raise InputError("this response holds no finished frequency to show, or has lost its mesh")
