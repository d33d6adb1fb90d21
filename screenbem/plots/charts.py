"""The curves of a response, ready for the picture and for the report."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.sources import has_any
from screenbem.physics.waves import Wave
from screenbem.plots.curves import axis_values
from screenbem.plots.maps import SYMBOLS
from screenbem.results.datasets import decibels
from screenbem.results.errors import pattern_errors
from screenbem.results.grids import listeners_in
from screenbem.results.labels import labels_of, plain_group, points_in
from screenbem.results.networks import Network, gain_of, network_of
from screenbem.results.sources import cross_section_of, names_of, sources_of

MOST_CURVES, _MOST_CUTS, _FREQUENCIES_OF_A_PATTERN = 12, 4, 3
POLAR_RANGE_DB = 40
# Curves that are within this share of the range of a chart look like one.
_COINCIDING = 0.003
ONLY_A_BOUND = "only a bound"
# From this efficiency, and from this axial ratio, a chart of either would show nothing.
LOSSLESS, _LINEAR = 0.9995, 10


class Curve(NamedTuple):
    """One line of a chart. Curves with the same `colour` number belong together."""

    label: str
    x: Array
    y: Array
    colour: int
    is_band: bool = False
    error: Array | None = None  # of y; infinite where y is only a bound
    dashes: int = 0  # tells apart the curves of one colour; 0 is a full line

    def limits(self, floor: float = -np.inf) -> tuple[Array, Array] | None:
        """The lower and upper edges of its error, from the `floor` up; None if it is unknown."""
        if self.error is None or not np.isfinite(self.error + self.y).any():
            return None
        error = np.where(self.bounds, np.nan, self.error)
        return np.maximum(self.y - error, floor), np.maximum(self.y + error, floor)

    @property
    def bounds(self) -> Array:
        """A mask of the values that are only bounds."""
        return np.isinf(self.y * 0 if self.error is None else self.error)


class Chart(NamedTuple):
    """A titled set of curves. In a "smith" chart, x + iy is a reflection coefficient.

    In a "theta" or "phi" chart, x is that angle in degrees, and y is in dB. In one of "bars", x
    counts the `ticks`.
    """

    title: str
    style: Literal["linear", "log", "smith", "theta", "phi", "bars"]
    x_label: str
    y_label: str
    curves: list[Curve]
    ticks: Sequence[str] = ()

    def is_joined(self, curve: Curve) -> bool:
        """Whether a line joins its values. One through a few tones would belie the bands."""
        bands = max((len(each.x) // 2 for each in self.curves if each.is_band), default=0)
        return curve.is_band or len(curve.x) > bands

    @property
    def hidden(self) -> list[bool]:
        """For each curve, whether a later one covers it, so that it must be drawn wider."""
        levels = np.concatenate([curve.y for curve in self.curves])
        near = _COINCIDING * np.ptp(levels[np.isfinite(levels)]) if np.isfinite(levels).any() else 0

        def covers(later: Curve, curve: Curve) -> bool:
            is_alike = later.y.shape == curve.y.shape and later.is_band == curve.is_band
            return is_alike and np.allclose(later.y, curve.y, 0, near, equal_nan=True)

        return [
            any(covers(later, curve) for later in self.curves[n + 1 :])
            for n, curve in enumerate(self.curves)
        ]

    @property
    def polar_range(self) -> tuple[float, float]:
        levels = np.concatenate([curve.y for curve in self.curves])
        top = np.nanmax(levels)
        return max(np.nanmin(levels) - 5, top - POLAR_RANGE_DB), top + 1


def charts_of(response: xr.Dataset, has_index: bool = False) -> list[Chart]:
    """All the charts for which the response has data.

    `has_index` says that the directivity over frequency is drawn elsewhere.
    """
    axes = [name for name in ("frequency", "theta", "phi") if name in response.dims]
    response, charts = labelled(response).drop_duplicates(axes).sortby(axes), []
    for name, title in (("insertion_loss", "Insertion loss"), ("level", "Level")):
        if name in response:
            label = f"{response[name].long_name} (dB)"
            charts.append(over_frequency(response, title, label, _with_bands(response, name)))
    if network := network_of(response):
        charts += _port_charts(response, network)
    elif "impedance" in response:
        label = f"impedance ({response['impedance'].units})"
        charts.append(_impedances(response, response["source"].values, label))
    if "efficiency" in response and response["efficiency"].min() < LOSSLESS:
        shares = _with_error(100 * response["efficiency"], 100 * response["efficiency_error"])
        curves = _curves(shares, "frequency")
        charts.append(over_frequency(response, "Efficiency", "efficiency (%)", curves))
    if "absorbed_power" in response:
        power = _with_error(response["absorbed_power"], response["absorbed_power_error"])
        curves = _curves(power.where(power.any("frequency")), "frequency")
        charts.append(over_frequency(response, "Absorbed power", f"power ({power.units})", curves))
    if "port_voltage" in response:
        charts.append(_received(response))
    if "directivity" in response:
        errors = pattern_errors(response)
        for title, unit, power in _patterns(response):
            error = errors.get(title.lower().replace(" ", "_"))
            error = None if error is None else error.sel(source=power["source"])
            # `_in_main_lobe` shows the gain over frequency, each source in its own direction.
            is_shown = {"Gain": "realized_gain" in response, "Directivity": has_index}.get(title)
            levels = _with_error(decibels(power), error)
            charts += _pattern_charts(response, title, unit, levels, bool(is_shown))
    if "realized_gain" in response:
        charts += _in_main_lobe(response)
    return [_trimmed(chart) for chart in charts if chart.curves]


def labelled(response: xr.Dataset) -> xr.Dataset:
    """The response with only the points that get curves, and with the words for its legends."""
    if "point" in response.dims:
        response = response.isel(point=listeners_in(points_in(response)))
    axes = [axis for axis in ("source", "point") if axis in response.dims]
    labels = {f"{axis}_label": (axis, labels_of(response, axis)) for axis in axes}
    if "body_name" in response.coords:
        names = zip(response["body"].values, response["body_name"].values.tolist(), strict=True)
        labels["body_label"] = "body", [plain_group(s) or f"material {n + 1}" for n, s in names]
    return response.assign_coords(labels)


def _trimmed(chart: Chart) -> Chart:
    curves = [curve for curve in chart.curves if curve.colour < MOST_CURVES]
    more = len(curves) < len(chart.curves)
    return chart._replace(curves=curves, title=chart.title + f" (the first {MOST_CURVES})" * more)


def lines_along(values: xr.DataArray, along: str) -> Iterator[tuple[str, Array, Array | None]]:
    """The label, values and errors of the first few lines along a dimension that have any values.

    The errors travel with the values, as their coordinate "error".
    """
    others = [str(name) for name in values.dims if name != along]
    # A line with nothing to tell it from others is named by its point, or else by its source.
    last = [name for name in others if name not in SYMBOLS][-1:]
    drawn = np.argwhere(np.isfinite(values.values).any(axis=values.dims.index(along)))
    # One line more than is shown lets `_trimmed` tell that some are left out.
    for pick in drawn[: MOST_CURVES + 1]:
        line = values.isel(dict(zip(others, pick, strict=True)))
        named = [name for name in others if values.sizes[name] > 1] or last
        label = ", ".join(_named(line, name) for name in named)
        yield label, np.where(np.isfinite(line.values), line.values, np.nan), _error(line)


def _error(values: xr.DataArray) -> Array | None:
    return values["error"].values if "error" in values.coords else None


def _with_error(values: xr.DataArray, error: xr.DataArray | None) -> xr.DataArray:
    """Results of earlier releases have no errors."""
    return values if error is None else values.assign_coords(error=error.variable)


def _named(values: xr.DataArray, name: str) -> str:
    """The label of a coordinate that has a single value, such as "θ = 30°"."""
    if name == "frequency":
        value, label = axis_values(values, name)
        return f"{value:.4g} {label.split('(')[1][:-1]}"
    value = values[name].item()
    if f"{name}_label" in values.coords:
        return str(values[f"{name}_label"].item())
    return f"{SYMBOLS[name]} = {value:.4g}°" if name in SYMBOLS else f"{name} {value}"


def _curves(values: xr.DataArray, along: str) -> list[Curve]:
    x = values[along].values
    lines = enumerate(lines_along(values, along))
    return [Curve(label, x, y, n, error=error) for n, (label, y, error) in lines]


def _with_bands(response: xr.Dataset, name: str) -> list[Curve]:
    def with_error(name: str) -> xr.DataArray:
        return _with_error(response[name], response.get(f"{name}_error"))

    curves = _curves(with_error(name), "frequency")
    if f"band_{name}" not in response:
        return curves
    edges = np.column_stack([response["band_lower"], response["band_upper"]]).ravel()
    for n, (text, y, error) in enumerate(lines_along(with_error(f"band_{name}"), "band")):
        steps = None if error is None else error.repeat(2)
        curves.append(Curve(f"{text}, bands", edges, y.repeat(2), n, True, steps))
    return curves


def over_frequency(response: xr.Dataset, title: str, label: str, curves: list[Curve]) -> Chart:
    """A chart of curves over frequency; for sound over a wide range, on a logarithmic axis."""
    hertz = response["frequency"].values
    if response.attrs["kind"] != "pec" and hertz.max() > 3 * hertz.min():
        return Chart(title, "log", "frequency (Hz)", label, curves)
    scaled, x_label = axis_values(response["frequency"], "frequency")
    curves = [curve._replace(x=curve.x * scaled[0] / hertz[0]) for curve in curves]
    return Chart(title, "linear", x_label, label, curves)


def _impedances(response: xr.Dataset, sources: Array | list[int], label: str) -> Chart:
    """The resistance and the reactance that each of these sources sees itself."""
    own = response.sel(source=sources)
    own = own.sel(other_source=own["source"]).drop_vars("other_source")
    resistances = _with_error(own["impedance"].real, own.get("resistance_error"))
    reactances = _with_error(own["impedance"].imag, own.get("impedance_error"))
    parts = {"resistance": resistances, "reactance": reactances}
    return over_frequency(response, "Impedance", label, _by_kind(parts))


def _by_kind(kinds: dict[str, xr.DataArray]) -> list[Curve]:
    """Curves over frequency, with a colour for each source and dashes for each kind."""
    curves = []
    for dashes, (kind, values) in enumerate(kinds.items()):
        for curve in _curves(values, "frequency"):
            if values.sizes["source"] == 1:
                curves.append(curve._replace(label=kind, colour=dashes))
            else:
                curves.append(curve._replace(label=f"{kind}, {curve.label}", dashes=dashes))
    return curves


def _port_charts(response: xr.Dataset, network: Network) -> list[Chart]:
    hertz, matrices, count = response["frequency"].values, network.scattering, len(network.sources)
    comma, errors = "," * (count > 9), network.scattering_errors

    names = [names_of(response, "source").get(source) for source in network.sources]

    def levels(pairs: list[tuple[int, int]]) -> list[Curve]:
        curves = []
        for n, (i, j) in enumerate(pairs):
            size = abs(matrices[:, i, j])
            error = (
                None if errors is None else decibels((1 + errors[:, i, j] / (size + 1e-15)) ** 2)
            )
            whose = " to ".join(dict.fromkeys(filter(None, (names[j], names[i]))))
            label = f"S{i + 1}{comma}{j + 1}" + f", {whose}" * bool(whose)
            curves.append(Curve(label, hertz, decibels(size**2), n, error=error))
        return curves

    own = levels([(port, port) for port in range(count)])
    mutual = levels([(i, j) for i in range(count) for j in range(i)])
    reflections = zip(own, matrices.diagonal(0, 1, 2).T, strict=True)
    circles = [curve._replace(x=s.real, y=s.imag, error=None) for curve, s in reflections]
    against = f"against {network.reference:g} Ω"
    return [
        over_frequency(response, "Reflection", f"|S| {against} (dB)", own),
        Chart("Smith chart", "smith", against, "", circles),
        _impedances(response, network.sources, "impedance (Ω)"),
        over_frequency(response, "Coupling", f"|S| {against} (dB)", mutual),
    ]


def _received(response: xr.Dataset) -> Chart:
    """The voltage that each wave delivers to each lumped port."""
    sources = sources_of(response)
    waves = response.isel(source=[has_any(Wave, sources[n]) for n in response["source"].values])
    # From 1, as in the S-parameters.
    waves = waves.assign_coords(port=waves["port"] + 1)
    size = abs(waves["port_voltage"])
    errors = decibels((1 + waves["port_voltage_error"] / size) ** 2)
    curves = _curves(_with_error(decibels(size**2), errors), "frequency")
    return over_frequency(response, "Received voltage", "peak voltage (dB re 1 V)", curves)


def _in_main_lobe(response: xr.Dataset) -> Iterator[Chart]:
    """What each antenna has in the direction where its gain is highest on average."""
    antennas = response.sel(source=response["gain"].dropna("source", how="all")["source"])
    lobe = antennas.isel(antennas["gain"].fillna(0).mean("frequency").argmax(["theta", "phi"]))
    kinds = {}
    for label, name, picked in (
        ("gain", "gain", {}),
        ("realized", "realized_gain", {}),
        ("right hand", "circular_gain", {"hand": "right"}),
        ("left hand", "circular_gain", {"hand": "left"}),
    ):
        if not picked or lobe["axial_ratio"].min() < _LINEAR:
            gain, error = (lobe[each].sel(picked) for each in (name, f"{name}_error"))
            kinds[label] = _with_error(decibels(gain), decibels(1 + error / gain))
    curves = _by_kind(kinds)
    yield over_frequency(response, "Gain at the best of the given angles", "gain (dBi)", curves)
    ratio = lobe["axial_ratio"].where(lobe["axial_ratio"].min("frequency") < _LINEAR)
    levels = _with_error(2 * decibels(ratio), 2 * decibels(1 + lobe["axial_ratio_error"] / ratio))
    curves = _curves(levels, "frequency")
    yield over_frequency(response, "Axial ratio at that angle", "axial ratio (dB)", curves)


def _patterns(response: xr.Dataset) -> Iterator[tuple[str, str, xr.DataArray]]:
    """The title, unit and values of the patterns: gain, cross section, or else directivity."""
    sigma, rest = cross_section_of(response), response["directivity"]
    area = "m²" if response.sizes["axis"] == 3 else "m"
    for title, unit, power in (
        ("Gain", "dBi", gain_of(response)),
        ("Cross section", f"dB re 1 {area}", sigma),
    ):
        if power is not None and power.notnull().any():
            rest = rest.where(power.isnull())
            yield title, unit, power.dropna("source", how="all")
    if rest.notnull().any():
        yield "Directivity", "dB", rest.dropna("source", how="all")


def _pattern_charts(
    response: xr.Dataset, title: str, unit: str, levels: xr.DataArray, is_shown: bool
) -> Iterator[Chart]:
    """Cuts at a few frequencies, and the curve in the direction that is strongest on average.

    That curve is left out if it `is_shown` by another chart.
    """
    label, angles = f"{title.lower()} ({unit})", list(SYMBOLS)
    mean = levels.fillna(-300).mean(["frequency", "source"])
    # Of two directions that are equal by symmetry, prefer the one nearer to 0°.
    mean = mean - 1e-4 * (abs(mean["theta"]) + abs(mean["phi"]))
    strongest = dict(
        zip(mean.dims, np.unravel_index(mean.values.argmax(), mean.shape), strict=True)
    )
    known = levels.dropna("frequency", how="all")
    picks = np.linspace(0, known.sizes["frequency"] - 1, _FREQUENCIES_OF_A_PATTERN)
    # An array's beams come after its elements, and must not be crowded out.
    if is_crowded := levels.sizes["source"] * len(picks) > MOST_CURVES:
        picks = np.median(picks, keepdims=True)
    few = known.isel(frequency=np.unique(picks.round().astype(int)))
    cut_along = [name for name in angles if levels.sizes[name] > _MOST_CUTS]
    for along in cut_along:
        other = angles[1 - angles.index(along)]
        for index in [strongest[other]] if other in cut_along else range(levels.sizes[other]):
            cut = few.isel({other: index}).transpose("source", "frequency", along)
            yield Chart(
                f"{title} by {SYMBOLS[along]}, at {_named(cut, other)}"
                + (f", {_named(cut.squeeze('frequency'), 'frequency')}" if is_crowded else ""),
                "theta" if along == "theta" else "phi",
                f"{SYMBOLS[along]} (°)",
                label,
                _curves(cut, along),
            )
    fixed = levels.isel({name: strongest[name] for name in cut_along})
    towards = ", ".join(_named(fixed.squeeze(), n) for n in angles if fixed[n].size == 1)
    if not cut_along or (levels.sizes["frequency"] > 1 and not is_shown):
        heading = f"{title} towards {towards}" if towards else title
        yield over_frequency(response, heading, label, _curves(fixed, "frequency"))
