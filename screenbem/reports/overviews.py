"""What a sweep or a response holds, as labelled lines for the terminal and the report."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.places import listed
from screenbem.physics.sources import Combination, Source
from screenbem.reports.answers import dataset_answers
from screenbem.reports.summary import screen_lines
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.results.grids import grid_in, listeners_in
from screenbem.results.labels import frequency_in_words, points_in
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

    return {
        "kind": dataset.attrs["kind"],
        "frequency": span(dataset["frequency"].values, " Hz"),
        "θ": span(dataset["theta"].values, "°"),
        "φ": span(dataset["phi"].values, "°"),
        **screen_lines(mesh_of(dataset), float(dataset["wavenumber"].max())),
        "tolerance": f"{dataset.attrs['tolerance']:g}",
        **dataset_answers(dataset),
    }


def _response_lines(response: xr.Dataset) -> dict[str, str]:
    """What was asked and solved, and a few headline numbers."""
    _check_whole(response)
    hertz, points, angles = response["frequency"].values, None, None
    if "point" in response.dims:
        points = points_in(response)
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
        **dataset_answers(response),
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
        lines |= _point_lines(points)
    if angles:
        lines |= {"θ": span(angles[0], "°"), "φ": span(angles[1], "°")}
    return lines


def _point_lines(points: Array) -> dict[str, str]:
    grid, listeners = grid_in(points), listeners_in(points)
    lines = {"points": listed(points[listeners])} if len(listeners) else {}
    if grid and len(listeners) < len(points):
        spans = {axis: points[grid.indices.max(), [axis]] for axis in range(points.shape[1])}
        spans |= zip(grid.axes, (grid.across, grid.up), strict=True)
        lines["grid"] = "; ".join(f"{'xyz'[axis]}: {span(at, ' m')}" for axis, at in spans.items())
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
    if unit == " Hz" and values.max() >= 1e6:
        ends = map(frequency_in_words, (values.min(), values.max()))
        return next(ends) if values.size == 1 else f"{values.size:,} from {' to '.join(ends)}"
    if values.size == 1:
        return f"{values.item():.6g}{unit}"
    return f"{values.size:,} from {values.min():.6g} to {values.max():.6g}{unit}"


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
