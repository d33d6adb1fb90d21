"""The interactive figures of the report."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from plotly.colors import qualitative, sample_colorscale
from plotly.subplots import make_subplots

from screenbem.arrays import Array, magnitude
from screenbem.mesh.geometry import measures
from screenbem.plots.axes import view_box
from screenbem.plots.charts import ONLY_A_BOUND, Chart, Curve
from screenbem.plots.curves import (
    RANGE_DB,
    TARGET_STRENGTH,
    arranged,
    axis_values,
    curves,
    fixed_values,
    panels,
)
from screenbem.plots.maps import Map
from screenbem.plots.polar import ring_levels
from screenbem.plots.scene import Part, Scene, pen_path, points_of
from screenbem.results.datasets import decibel_unit, decibels, power_of
from screenbem.results.surface import Sides

LOBE_RANGE_DB = 30
_HEIGHT = 430
_DASHES = "solid", "dash", "dot", "dashdot"
_OCTAVES: dict[str, object] = {
    "type": "log",
    "tickvals": np.outer(10.0 ** np.arange(-1, 8), [1, 2, 5]).ravel(),
    "tickformat": "~g",
}
_LIGHT = {"ambient": 0.8, "diffuse": 0.3, "specular": 0}


def surface_figure(surface: Sides, name: str = "", values: Array | None = None) -> go.Figure:
    """The screen, rotatable, with the magnitude of `values` on each of its sides."""
    # Pull the two sides slightly apart, so that each hides the other.
    gap = 0.002 if surface.points.shape[1] == 3 else 0.01
    points = surface.points + gap * np.ptp(surface.points, axis=0).max() * surface.outward
    points = (points if abs(points).max() > 1e3 * np.ptp(points) else points.astype(np.float32)).T
    levels, scale = None, {}
    if values is not None:
        levels = magnitude(values).astype(np.float32)
        scale = {
            "colorscale": "Viridis",
            "cmin": 0,
            "cmax": _high_level(surface, levels),
            "colorbar": _bar(f"|{name.replace('_', ' ')}|"),
        }
    if len(points) == 2:
        marker = {"color": levels, "size": 5, **scale}
        dots = go.Scatter(x=points[0], y=points[1], mode="markers", marker=marker)
        return _in_space(go.Figure(dots), surface.points)
    arrays = dict(zip("xyzijk", [*points, *surface.cells.T.astype(np.int32)], strict=True))
    sheet = go.Mesh3d(**arrays, **scale, intensity=levels, flatshading=True, lighting=_LIGHT)
    return _in_space(go.Figure(sheet), surface.points)


def _high_level(surface: Sides, levels: Array) -> float:
    """The level that 1% of the area exceeds. The points crowd at edges, where fields are high."""
    areas, means = measures(surface.points[surface.cells]), levels[surface.cells].mean(axis=1)
    return float(np.quantile(means, 0.99, weights=areas, method="inverted_cdf"))


def lobe_figure(directions: Array, gains: Array) -> go.Figure:
    """The gains (θ, φ) as a rotatable lobe, whose radius is in dB above a floor."""
    levels = decibels(gains).astype(np.float32)
    top = float(np.nanmax(levels))
    radii = np.maximum(1 + (levels - top) / LOBE_RANGE_DB, 0)
    x, y, z = np.moveaxis(radii[..., None] * directions.astype(np.float32), 2, 0)
    scale = {"cmin": top - LOBE_RANGE_DB, "cmax": top, "colorbar": _bar("gain (dBi)")}
    lobe = go.Surface(
        x=x, y=y, z=z, surfacecolor=levels, colorscale="Viridis", hoverinfo="skip", **scale
    )
    axes = {f"{axis}axis": {"title": axis, "showticklabels": False} for axis in "xyz"}
    return go.Figure(lobe).update_layout(height=600, scene={**axes, "aspectmode": "data"})


def scene_figure(scene: Scene, eye: Array | None = None) -> go.Figure:
    """The set-up, rotatable, with each side of the screen in the colour of its material.

    At first it is seen from the direction `eye`, if that is given.
    """
    figure, points = go.Figure(), scene.points
    if points.shape[1] == 2:
        gap = 0.003 * np.ptp(points, axis=0).max()
    else:
        gap = 0.002 * np.ptp(np.vstack([p.corners for p in scene.sides]), axis=(0, 1)).max()
    for part in scene.sides:
        assert part.normals is not None
        _add_part(figure, part._replace(corners=part.corners + gap * part.normals[:, None]), 1)
    for part in scene.mirrors:
        _add_part(figure, part, 0.3)
    for part in scene.marks:
        _add_part(figure, part, 1)
    figure = _in_space(figure, points)
    if eye is not None:
        figure.update_layout(scene_camera_eye=dict(zip("xyz", 2 * eye, strict=True)))
    return figure


def _add_part(figure: go.Figure, part: Part, opacity: float) -> None:
    is_new = all(trace.name != part.label for trace in figure.data)
    label = {
        "name": part.label,
        "legendgroup": part.label,
        "showlegend": is_new,
        "opacity": opacity,
    }
    count, dimension = part.corners.shape[1:]
    if count == 3:
        cells = np.arange(3 * len(part.corners), dtype=np.int32).reshape(-1, 3)
        arrays = dict(zip("xyzijk", [*points_of(part.corners).T, *cells.T], strict=True))
        figure.add_mesh3d(**arrays, color=part.colour, flatshading=True, lighting=_LIGHT, **label)
        return
    (figure.add_scatter if dimension == 2 else figure.add_scatter3d)(
        **dict(zip("xyz", pen_path(part.corners), strict=False)),
        mode="markers" if count == 1 else "lines",
        line={"color": part.colour, "width": 4},
        marker={"color": part.colour, "size": 9 if dimension == 2 else 5},
        **label,
    )


def chart_figure(chart: Chart) -> go.Figure:
    figure = go.Figure(layout={"height": _HEIGHT, "showlegend": True})
    banded = any(curve.is_band for curve in chart.curves)
    for curve in chart.curves:
        x, y, look = curve.x, curve.y, {"name": curve.label, "legendgroup": curve.label}
        line = {"color": _colour(curve.colour), "dash": _DASHES[curve.dashes]}
        if chart.style == "bars":
            error = None if curve.error is None else np.where(curve.bounds, np.nan, curve.error)
            marks = {
                "error_y": {"array": error, "width": 0},
                "text": np.where(curve.bounds, "×", ""),
            }
            figure.add_bar(x=x, y=y, marker_color=line["color"], **marks, **look)
        elif chart.style == "smith":
            impedance = (1 + x + 1j * y) / (1 - x - 1j * y)
            figure.add_scattersmith(real=impedance.real, imag=impedance.imag, line=line, **look)
        elif chart.style in ("theta", "phi"):
            figure.add_scatterpolar(
                theta=x, r=np.maximum(y, chart.polar_range[0]), line=line, **look
            )
        else:
            shade: dict[str, object] = (
                {"mode": "lines"} if curve.is_band else {"opacity": 0.45} if banded else {}
            )
            shade |= {} if chart.is_joined(curve) else {"mode": "markers"}
            figure.add_scatter(x=x, y=y, line=line, **look, **shade)
    if chart.style == "bars":
        ticks = list(chart.ticks)
        x_axis: dict[str, object] = {
            "title": chart.x_label,
            "tickvals": list(range(len(ticks))),
            "ticktext": ticks,
        }
        return figure.update_layout(xaxis=x_axis, yaxis_title=chart.y_label)
    for curve in chart.curves:
        _add_error(figure, chart, curve)
    if chart.style == "smith":
        return figure.update_layout(title=chart.x_label)
    if chart.style in ("theta", "phi"):
        return _with_rings(figure, chart)
    x_axis = {"title": chart.x_label, **(_OCTAVES if chart.style == "log" else {})}
    return figure.update_layout(xaxis=x_axis, yaxis_title=chart.y_label)


def _colour(number: int) -> str:
    return qualitative.D3[number % len(qualitative.D3)]


def _with_rings(figure: go.Figure, chart: Chart) -> go.Figure:
    """The levels of the rings are told above the plot, since within it they would lie on curves."""
    rings, angles = ring_levels(*chart.polar_range), np.arange(-135, 181, 45)
    radial = {"range": chart.polar_range, "tickvals": rings, "showticklabels": False}
    angular = {"tickvals": angles % 360, "ticktext": [f"{angle}°" for angle in angles]}
    turning = {"rotation": 90, "direction": "clockwise"} if chart.style == "theta" else {}
    grid = {"gridcolor": "#ccc", "showline": False}
    polar = {"radialaxis": radial | grid, "angularaxis": angular | turning | grid}
    title = f"{chart.y_label}<br>rings at {', '.join(f'{ring:g}' for ring in rings)}, outwards"
    return figure.update_layout(polar=polar, title=title)


def _add_error(figure: go.Figure, chart: Chart, curve: Curve) -> None:
    """Shade the estimated error round a curve, and mark the values that are only bounds."""
    is_polar = chart.style in ("theta", "phi")
    limits = curve.limits(chart.polar_range[0] if is_polar else -np.inf)
    if limits and chart.is_joined(curve):
        _shade(figure, curve.label, curve.x, np.array(limits), _colour(curve.colour), is_polar)
    if curve.bounds.any() and not is_polar:
        is_new = all(trace.name != ONLY_A_BOUND for trace in figure.data)
        look = {"name": ONLY_A_BOUND, "legendgroup": ONLY_A_BOUND, "showlegend": is_new}
        marker = {"symbol": "x", "color": "#333", "size": 8}
        x, y = curve.x[curve.bounds], curve.y[curve.bounds]
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, **look)


def _shade(
    figure: go.Figure, label: str, x: Array, limits: Array, colour: str, is_polar: bool = False
) -> None:
    known = np.isfinite(limits[0])
    x, y = np.append(x[known], x[known][::-1]), np.append(limits[0][known], limits[1][known][::-1])
    look = {"name": f"{label}, error", "legendgroup": label, "showlegend": False}
    look |= {"mode": "lines", "line": {"width": 1, "color": colour}, "hoverinfo": "skip"}
    look |= {"fill": "toself", "fillcolor": colour, "opacity": 0.2}
    if is_polar:
        figure.add_scatterpolar(theta=x, r=y, **look)
    else:
        figure.add_scatter(x=x, y=y, **look)


def map_figure(shown: Map) -> go.Figure:
    parted = sample_colorscale("RdBu", np.linspace(*shown.span_of_colours, 21).clip(0, 1))
    colours = {"colorscale": parted if shown.is_loss else "Viridis", "colorbar": _bar(shown.label)}
    data = {"x": shown.x, "y": shown.y, "z": shown.values.astype(np.float32)}
    low, high = shown.scale
    figure = go.Figure(go.Heatmap(**data, **colours, zmin=low, zmax=high, name=shown.label))
    figure.update_layout(xaxis_title=shown.x_label, yaxis_title=shown.y_label, height=_HEIGHT)
    if shown.contour is not None:
        levels = {"start": shown.contour, "end": shown.contour, "size": 1, "coloring": "none"}
        line = {
            "name": f"{shown.contour:g} dB",
            "line": {"color": "black", "width": 1.2},
            "hoverinfo": "skip",
        }
        figure.add_contour(**data, contours=levels, autocontour=False, showlegend=True, **line)
    if shown.outline is None or shown.sources is None:
        x_axis = {**_OCTAVES, "range": np.log10(shown.x[[0, -1]])}
        step = 45 if np.ptp(shown.y) > 180 else 15 if np.ptp(shown.y) > 45 else None
        return figure.update_layout(xaxis=x_axis, yaxis={"ticksuffix": "°", "dtick": step})
    x, y = pen_path(shown.outline)
    figure.add_scatter(x=x, y=y, mode="lines", line={"color": "black", "width": 3}, name="screen")
    star = {"symbol": "star", "color": "black", "size": 11}
    x, y = shown.sources.T
    figure.add_scatter(x=x, y=y, mode="markers", marker=star, name="source")
    across, up = (
        {"range": ends, "constrain": "domain", "zeroline": False} for ends in shown.view.T
    )
    width, height = np.ptp(shown.view, axis=0)
    figure.update_layout(
        height=np.clip(220 + 800 * height / width, 300, 650), xaxis_title_standoff=30
    )
    return figure.update_layout(xaxis=across, yaxis=up | {"scaleanchor": "x"})


def _bar(title: str) -> dict[str, object]:
    """A scale of colours that lies above its plot, and so leaves a phone's width to that."""
    return {"title": {"text": title, "side": "top"}, "orientation": "h", "thickness": 12}


def _in_space(figure: go.Figure, points: Array) -> go.Figure:
    """The figure with axes in metres, all to one scale, around the points."""
    titles: dict[str, dict[str, object]] = {
        f"{axis}axis": {"title": f"{axis} (m)"} for axis in "xyz"[: points.shape[1]]
    }
    if points.shape[1] == 2:
        return figure.update_layout(height=520, yaxis_scaleanchor="x").update_layout(**titles)
    middle, half = view_box(points)
    for axis, centre, reach in zip(titles.values(), middle, half, strict=True):
        axis["range"] = (centre - reach, centre + reach)
        axis["nticks"] = 6 if reach > half.max() / 2 else 3
    aspect = dict(zip("xyz", half / half.max(), strict=True))
    scene = {**titles, "aspectratio": aspect, "camera": {"eye": {"x": 1.6, "y": 1.25, "z": 1}}}
    return figure.update_layout(height=600, scene=scene)


def pattern_figure(dataset: xr.Dataset) -> go.Figure:
    sigma = power_of(dataset)
    lines = [(str(cut.cut.values), cut.values, None) for cut in decibels(sigma)]
    labels = f"{sigma['angle'].long_name} (°)", f"{sigma.long_name} ({decibel_unit(sigma)})"
    return _curves(sigma["angle"].values, lines, *labels)


def sweep_figure(dataset: xr.Dataset, as_strength: bool = False) -> go.Figure:
    """The cross section, or the target strength."""
    sigma, along, across = arranged(dataset)
    x, label = axis_values(sigma, along)
    levels = decibels(sigma / (4 * np.pi) if as_strength else sigma)
    quantity = TARGET_STRENGTH if as_strength else f"cross section ({decibel_unit(sigma)})"
    if across is None:
        figure = _curves(x, curves(levels, along), label, quantity)
        return figure.update_layout(title=fixed_values(sigma))
    y, y_label = axis_values(sigma, across)
    maps, top = panels(levels.transpose(across, along, ...)), float(levels.max())
    figure = make_subplots(
        len(maps), shared_xaxes=True, subplot_titles=list(maps), vertical_spacing=0.06
    )
    for row, z in enumerate(maps.values(), 1):
        figure.add_heatmap(x=x, y=y, z=z, coloraxis="coloraxis", row=row, col=1)
    scale = {
        "colorscale": "Viridis",
        "cmin": max(float(levels.min()), top - RANGE_DB),
        "cmax": top,
        "colorbar": _bar(", ".join(filter(None, (quantity, fixed_values(sigma))))) | {"y": 1.03},
    }
    figure.update_xaxes(title=label, row=len(maps)).update_yaxes(title=y_label)
    return figure.update_layout(height=200 + 250 * len(maps), coloraxis=scale)


def _curves(
    x: Array, lines: Sequence[tuple[str, Array, Array | None]], x_label: str, y_label: str
) -> go.Figure:
    figure, levels = go.Figure(), xr.DataArray([y for _, y, _ in lines])
    for number, (name, y, _) in enumerate(lines):
        look = {"name": name, "legendgroup": name, "line_color": _colour(number)}
        figure.add_scatter(x=x, y=y, showlegend=len(lines) > 1, **look)
    for number, (name, _, limits) in enumerate(lines):
        if limits is not None:
            _shade(figure, name, x, limits, _colour(number))
    low, top = float(levels.min()), float(levels.max())
    y_axis = {"title": y_label, "range": (max(low, top - RANGE_DB) - 1, top + 2)}
    return figure.update_layout(xaxis_title=x_label, yaxis=y_axis, height=_HEIGHT)
