"""The interactive figures of the report."""

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from screenbem.arrays import Array, magnitude
from screenbem.plots.axes import view_box
from screenbem.plots.charts import Chart, Curve
from screenbem.plots.curves import RANGE_DB, arranged, axis_values, curves, fixed_values, panels
from screenbem.plots.scene import Part, Scene, pen_path, points_of
from screenbem.results.datasets import decibel_unit, decibels, power_of
from screenbem.results.surface import Sides

LOBE_RANGE_DB = 30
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
            "cmax": float(np.quantile(levels, 0.98)),
            "colorbar": {"title": f"|{name.replace('_', ' ')}|"},
        }
    if len(points) == 2:
        marker = {"color": levels, "size": 5, **scale}
        dots = go.Scatter(x=points[0], y=points[1], mode="markers", marker=marker)
        return _in_space(go.Figure(dots), surface.points)
    arrays = dict(zip("xyzijk", [*points, *surface.cells.T.astype(np.int32)], strict=True))
    sheet = go.Mesh3d(**arrays, **scale, intensity=levels, flatshading=True, lighting=_LIGHT)
    return _in_space(go.Figure(sheet), surface.points)


def lobe_figure(directions: Array, gains: Array) -> go.Figure:
    """The gains (θ, φ) as a rotatable lobe, whose radius is in dB above a floor."""
    levels = decibels(gains).astype(np.float32)
    top = float(np.nanmax(levels))
    radii = np.maximum(1 + (levels - top) / LOBE_RANGE_DB, 0)
    x, y, z = np.moveaxis(radii[..., None] * directions.astype(np.float32), 2, 0)
    scale = {"cmin": top - LOBE_RANGE_DB, "cmax": top, "colorbar": {"title": "gain (dBi)"}}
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
    figure, banded = (
        go.Figure(layout={"height": 450, "showlegend": True}),
        any(c.is_band for c in chart.curves),
    )
    for label, x, y, colour, is_band, _ in chart.curves:
        look = {
            "name": label,
            "legendgroup": label,
            "line_color": qualitative.D3[colour % len(qualitative.D3)],
        }
        if chart.style == "smith":
            impedance = (1 + x + 1j * y) / (1 - x - 1j * y)
            figure.add_scattersmith(real=impedance.real, imag=impedance.imag, **look)
        elif chart.style in ("theta", "phi"):
            figure.add_scatterpolar(theta=x, r=np.maximum(y, chart.polar_range[0]), **look)
        else:
            look |= {"mode": "lines"} if is_band else {"opacity": 0.45} if banded else {}
            figure.add_scatter(x=x, y=y, **look)
    for curve in chart.curves:
        _add_error(figure, chart, curve)
    if chart.style == "smith":
        return figure.update_layout(title=chart.x_label)
    if chart.style in ("theta", "phi"):
        turning = {"rotation": 90, "direction": "clockwise"} if chart.style == "theta" else {}
        polar = {"radialaxis": {"range": chart.polar_range}, "angularaxis": turning}
        return figure.update_layout(polar=polar, title=chart.y_label)
    x_axis = {"title": chart.x_label, "type": chart.style}
    return figure.update_layout(xaxis=x_axis, yaxis_title=chart.y_label)


def _add_error(figure: go.Figure, chart: Chart, curve: Curve) -> None:
    """Shade the estimated error round a curve, and mark the values that are only bounds."""
    colour, is_polar = (
        qualitative.D3[curve.colour % len(qualitative.D3)],
        chart.style in ("theta", "phi"),
    )
    if limits := curve.limits(chart.polar_range[0] if is_polar else -np.inf):
        known = np.isfinite(limits[0])
        x = np.append(curve.x[known], curve.x[known][::-1])
        y = np.append(limits[0][known], limits[1][known][::-1])
        look = {"name": f"{curve.label}, error", "legendgroup": curve.label, "showlegend": False}
        look |= {"mode": "lines", "line": {"width": 1, "color": colour}, "hoverinfo": "skip"}
        look |= {"fill": "toself", "fillcolor": colour, "opacity": 0.2}
        if is_polar:
            figure.add_scatterpolar(theta=x, r=y, **look)
        else:
            figure.add_scatter(x=x, y=y, **look)
    if curve.bounds.any() and not is_polar:
        marker = {"symbol": "x", "color": colour, "size": 10}
        x, y = curve.x[curve.bounds], curve.y[curve.bounds]
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, name="error above the field")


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
    aspect = dict(zip("xyz", half / half.max(), strict=True))
    scene = {**titles, "aspectratio": aspect, "camera": {"eye": {"x": 1.4, "y": 1.1, "z": 0.9}}}
    return figure.update_layout(height=600, scene=scene)


def pattern_figure(dataset: xr.Dataset) -> go.Figure:
    sigma = power_of(dataset)
    lines = [(str(cut.cut.values), cut.values) for cut in decibels(sigma)]
    return _curves(sigma, sigma["angle"].values, f"{sigma['angle'].long_name} (°)", lines)


def sweep_figure(dataset: xr.Dataset) -> go.Figure:
    sigma, along, across = arranged(dataset)
    x, label = axis_values(sigma, along)
    levels = decibels(sigma)
    if across is None:
        figure = _curves(sigma, x, label, curves(levels, along))
    else:
        y, y_label = axis_values(sigma, across)
        maps, top = panels(levels.transpose(across, along, ...)), float(levels.max())
        figure = make_subplots(1, len(maps), shared_yaxes=True, subplot_titles=list(maps))
        for column, z in enumerate(maps.values(), 1):
            figure.add_heatmap(x=x, y=y, z=z, coloraxis="coloraxis", row=1, col=column)
        scale = {
            "colorscale": "Viridis",
            "cmin": max(float(levels.min()), top - RANGE_DB),
            "cmax": top,
            "colorbar": {"title": decibel_unit(sigma)},
        }
        figure.update_xaxes(title=label).update_layout(
            yaxis_title=y_label, height=450, coloraxis=scale
        )
    return figure.update_layout(title=fixed_values(sigma))


def _curves(sigma: xr.DataArray, x: Array, label: str, lines: list[tuple[str, Array]]) -> go.Figure:
    low, top = float(decibels(sigma.min())), float(decibels(sigma.max()))
    return go.Figure([go.Scatter(x=x, y=y, name=name) for name, y in lines]).update_layout(
        xaxis_title=label,
        yaxis_title=f"{sigma.long_name} ({decibel_unit(sigma)})",
        yaxis_range=(max(low, top - RANGE_DB) - 1, top + 2),
        height=450,
    )
