"""Results as CSV, for spreadsheets, with the units in the header.

A source's or a point's name begins with a letter or a digit, so it cannot be taken for a formula.
"""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.results.beams import Beam
from screenbem.results.datasets import decibels
from screenbem.results.errors import pattern_errors
from screenbem.results.files import replacing
from screenbem.results.levels import unusual_reference
from screenbem.results.networks import gain_of
from screenbem.results.sources import cross_section_of
from screenbem.runtime.progress import progress

Columns = dict[str, xr.DataArray]  # by heading

_ROWS = 50_000


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    """Write one row for each cross section of a pattern or a sweep."""
    powers = [dataset[name] for name in ("cross_section", "directivity") if name in dataset]
    columns = _columns(powers[0].coords) | _with_decibels(str(powers[0].name), powers[0])
    columns |= _columns(dataset, ["far_field"])
    for power in powers[1:]:
        columns |= _with_decibels(str(power.name), power)
    columns |= _errors(dataset, ["cross_section", "far_field"])
    columns |= _with_errors(dataset, "target_strength")
    _write(columns, powers[0].sizes, path)


def write_beams(response: xr.Dataset, beams: list[Beam], path: Path) -> None:
    """Write a row for each frequency and beam."""

    def each(name: str) -> xr.DataArray:
        values = np.array([getattr(beam, name) for beam in beams])
        return xr.DataArray(values, dims=("beam", "frequency")[: values.ndim])

    columns = {
        "frequency_Hz": response["frequency"],
        "source": each("source"),
        "along": each("along"),
        "axis_theta_deg": each("theta"),
        "axis_phi_deg": each("phi"),
        "beam_width_deg": each("widths"),
        "directivity_index_db": each("indices"),
        "beam_width_error_deg": each("width_errors"),
        "directivity_index_error_db": each("index_errors"),
        "one_side_doubled": each("is_half"),
    }
    _write(columns, {"frequency": response.sizes["frequency"], "beam": len(beams)}, path)


def write_response_tables(response: xr.Dataset, folder: Path) -> None:
    """Write response.csv, by frequency, source and point, and the other tables that have data."""

    def write(name: str, axes: list[str], columns: Columns, without: str = "") -> None:
        axes = [axis for axis in axes if axis in response.dims]
        places = [
            n
            for n, v in response.coords.items()
            if n not in (*axes, without) and set(v.dims) & set(axes)
        ]
        sizes = {axis: response.sizes[axis] for axis in axes}
        _write(_columns(response, [*axes, *map(str, places)]) | columns, sizes, folder / name)

    names = ["level", "insertion_loss", "field", "radiated_power"]
    columns = _columns(response, names)
    if "impedance" in response:
        own = response["impedance"].sel(other_source=response["source"])
        columns |= _columns({"impedance": own})
        axes = ["frequency", "source", "other_source"]
        write(
            "response-impedance.csv",
            axes,
            _with_errors(response, "impedance") | _with_errors(response, "s_parameters"),
        )
    columns |= _columns(response, ["error_estimate", "solved"]) | _errors(response, names)
    if "impedance" in response:
        each_own = response.sel(other_source=response["source"])
        columns |= _errors(each_own, ["impedance", "resistance"])
    columns |= _with_errors(response, "efficiency")
    if "port_voltage" in response:
        voltages = _with_errors(response, "port_voltage")
        write("response-ports.csv", ["frequency", "source", "port"], voltages)
    if "absorbed_power" in response:
        powers = _with_errors(response, "absorbed_power")
        # A group's name comes from a file, and a spreadsheet might take it for a formula.
        write("response-bodies.csv", ["frequency", "source", "body"], powers, "body_name")
    pascals = unusual_reference(response)
    reference = {"reference_pressure_Pa": xr.DataArray(pascals)} if pascals else {}
    write("response.csv", ["frequency", "source", "point"], columns | reference)
    if "band" in response.dims:
        names = ["band_level", "band_insertion_loss"]
        levels = _columns(response, names) | _errors(response, names)
        levels |= _columns(response, ["band_spectrum"]) | reference
        write("response-bands.csv", ["band", "source", "point"], levels)
    if (overall := response.get("overall_insertion_loss")) is not None:
        facts = {
            "weighting": overall.weighting,
            "lowest_band_Hz": overall.lowest_band,
            "highest_band_Hz": overall.highest_band,
        }
        columns = _with_errors(response, "overall_insertion_loss")
        columns |= {heading: xr.DataArray(fact) for heading, fact in facts.items()}
        write("response-overall.csv", ["source", "point"], columns)
    if "far_field" in response:
        columns = _with_decibels("directivity", response["directivity"])
        if (gain := gain_of(response)) is not None:
            columns["gain_dbi"] = decibels(gain)
        if (sigma := cross_section_of(response)) is not None:
            columns |= _with_decibels("cross_section", sigma)
        columns |= _columns(response, ["far_field", "total_far_field"])
        columns |= _errors(response, ["directivity", "far_field"])
        for name, error in pattern_errors(response).items():
            columns[f"{name}_error_db"] = error
        if "realized_gain" in response:
            columns["realized_gain_dbi"] = decibels(response["realized_gain"])
            for hand, gain in response["circular_gain"].groupby("hand"):
                columns[f"{hand}_hand_gain_dbi"] = decibels(gain.squeeze("hand", drop=True))
            columns["axial_ratio_db"] = 2 * decibels(response["axial_ratio"])
        write("response-far-field.csv", ["frequency", "source", "theta", "phi"], columns)


def _with_decibels(name: str, power: xr.DataArray) -> Columns:
    return {_heading(name, power): power, f"{name}_db": decibels(power)}


def _with_errors(dataset: xr.Dataset, name: str) -> Columns:
    return _columns(dataset, [name]) | _errors(dataset, [name])


def _errors(dataset: xr.Dataset, names: Iterable[str]) -> Columns:
    """The columns of any errors that are known. They come last, so the others keep their places."""
    names = (f"{name}_error" for name in names if f"{name}_error" in dataset)
    return _columns(dataset, [name for name in names if dataset[name].notnull().any()])


def _columns(variables: Mapping, names: Iterable[str] | None = None) -> Columns:
    """The columns of those `names` that exist: one for each part of a vector or complex number."""
    columns = {}
    for name in (n for n in (variables if names is None else names) if n in variables):
        whole = variables[name]
        parts = {name: whole}
        # A sweep has rows, not columns, for its pairs of polarisations.
        vector = {"component", "polarization"} & set(whole.dims) - {name}
        if vector and "wavenumber" not in whole.coords:
            (axis,) = vector
            parts = {f"{name}_{c}": whole.sel({axis: c}) for c in whole[axis].values}
        for label, values in parts.items():
            if np.iscomplexobj(values):
                columns[_heading(f"{label}_real", whole)] = values.real
                columns[_heading(f"{label}_imag", whole)] = values.imag
            else:
                columns[_heading(label, whole)] = values
    return columns


def _write(columns: Columns, sizes: Mapping, path: Path) -> None:
    """Write the table in batches of rows; all at once it would take many times the memory."""
    count = math.prod(sizes.values())
    patterns, spread = zip(*(_spread(c.variable, sizes) for c in columns.values()), strict=True)
    row, starts = ",".join(patterns) + os.linesep, range(0, count, _ROWS)
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
        progress(path.name, len(starts)) as advance,
    ):
        file.write(",".join(columns) + os.linesep)
        for start in starts:
            batch = np.empty((min(_ROWS, count - start), len(spread)), dtype=object)
            for place, values in enumerate(spread):
                batch[:, place] = values.flat[start : start + _ROWS]
            # One format for the whole batch is several times faster than pandas.
            text = (row * len(batch)) % tuple(batch.flat)
            file.write(text.replace("\0nan", "").replace("\0", ""))
            advance()


def _spread(column: xr.Variable, sizes: Mapping) -> tuple[str, Array]:
    """The format of a column's cells, and its values over all rows. A 0 byte marks each number."""
    pattern = "\0%.10g" if column.dtype.kind == "f" else "%s"
    # A value that fills many rows is formatted once.
    if column.dtype.kind != "f" or column.size < math.prod(sizes.values()):
        texts = [_quoted(pattern % value) for value in column.values.ravel().tolist()]
        cells = np.array(texts, dtype=object).reshape(column.shape)
        pattern, column = "%s", xr.Variable(column.dims, cells)
    return pattern, column.set_dims(dict(sizes)).values


def _quoted(cell: str) -> str:
    return (
        '"{}"'.format(cell.replace('"', '""')) if any(mark in cell for mark in ',"\r\n') else cell
    )


def _heading(name: object, variable: xr.DataArray) -> str:
    unit = variable.attrs.get("units", "1")
    spelled = {"1/m": "per_m", "degree": "deg", "dB": "db"}.get(unit, unit)
    spelled = spelled.replace("m^0.5", "sqrt_m").replace("/", "_per_").replace(" ", "_")
    return str(name) if unit == "1" else f"{name}_{spelled}"
