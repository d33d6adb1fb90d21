"""A response's charts and its set-up as Matplotlib figures."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from screenbem.arrays import Array
from screenbem.physics.waves import spherical_axes
from screenbem.plots.axes import frame
from screenbem.plots.charts import Chart, Curve
from screenbem.plots.scene import Scene, pen_path
from screenbem.plots.topology import draw_cells, draw_mirrors

_MOST_COLUMNS, _FEW_POINTS = 3, 30


def charts_picture(charts: list[Chart]) -> Figure:
    """Draw one panel for each chart."""
    rows = math.ceil(len(charts) / _MOST_COLUMNS) or 1
    columns = math.ceil(len(charts) / rows) or 1
    figure = Figure((5.2 * columns, 4 * rows), layout="constrained")
    for place, chart in enumerate(charts, 1):
        polar = chart.style in ("theta", "phi")
        ax = figure.add_subplot(rows, columns, place, projection="polar" if polar else None)
        (_draw_polar if polar else _draw_smith if chart.style == "smith" else _draw_plain)(
            ax, chart
        )
        ax.set_title(chart.title)
        if polar:
            ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1.02, 1))
        else:
            ax.legend(fontsize="small")
    return figure


def _draw_error(ax: Axes, curve: Curve, x: Array, floor: float = -np.inf) -> None:
    """Shade the estimated error round a curve, and mark the values that are only bounds."""
    colour = f"C{curve.colour}"
    if limits := curve.limits(floor):
        ax.fill_between(x, *limits, color=colour, alpha=0.2, linewidth=0)
        if len(x) == 1:
            ax.vlines(x, *limits, color=colour, alpha=0.4)
    if curve.bounds.any():
        ax.plot(
            x[curve.bounds], curve.y[curve.bounds], "x", color=colour, label="error above the field"
        )


def _draw_plain(ax: Axes, chart: Chart) -> None:
    faint = 0.4 if any(curve.is_band for curve in chart.curves) else 1
    for curve in chart.curves:
        label, x, y, colour, is_band, _ = curve
        _draw_error(ax, curve, x)
        marker = "o" if len(x) < _FEW_POINTS and not is_band else ""
        style = {"linewidth": 2} if is_band else {"alpha": faint, "markersize": 3}
        ax.plot(x, y, f"{marker}-", color=f"C{colour}", label=label, **style)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.grid(alpha=0.3)
    if chart.style == "log":
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())


def _draw_polar(ax: Any, chart: Chart) -> None:
    floor, top = chart.polar_range
    for curve in chart.curves:
        label, x, y, colour, _, _ = curve
        _draw_error(ax, curve, np.radians(x), floor)
        ax.plot(np.radians(x), np.maximum(y, floor), color=f"C{colour}", label=label)
    if chart.style == "theta":
        ax.set(theta_zero_location="N", theta_direction=-1)
    ax.set_thetalim(-np.pi, np.pi)
    ax.set_thetagrids(range(-135, 181, 45))
    ax.set(ylim=(floor, top), xlabel=chart.y_label)
    ax.set_yticks(np.arange(np.ceil(floor / 10) * 10, top, 10))


def _draw_smith(ax: Axes, chart: Chart) -> None:
    """Draw a Smith chart, with a grid of resistance and reactance relative to the reference."""

    def reflection(impedance: Array) -> Array:
        return (impedance - 1) / (impedance + 1)

    steps, line = (0.2, 0.5, 1, 2, 5), np.tan(np.linspace(-1.57, 1.57, 400))
    arcs = [r + 1j * (r + 1) * line for r in (0, *steps)]
    arcs += [abs(line) + 1j * x for x in (0, *steps, *np.negative(steps))]
    for arc in map(reflection, arcs):
        ax.plot(arc.real, arc.imag, color="0.85", linewidth=0.7)
    for step in steps:
        ax.text((step - 1) / (step + 1), 0, f"{step:g}", fontsize="x-small", color="0.4")
    for label, x, y, colour, _, _ in chart.curves:
        ax.plot(x, y, "o-", markevery=[0], color=f"C{colour}", label=label)
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    ax.set_xlabel(f"{chart.x_label}; the dot is the lowest frequency")


def scene_picture(scene: Scene) -> Figure:
    """Draw the set-up; in 3D from two opposite places, so that both sides of a sheet show.

    Bodies are also drawn cut open.
    """
    # The layout does not see the labels of 3D axes.
    layout = ConstrainedLayoutEngine(h_pad=0.25)
    points, figure = scene.points, Figure((15 if scene.cut else 10, 5.2), layout=layout)
    if points.shape[1] == 2:
        _draw_scene(figure.add_subplot(), scene, None)
    else:
        # The second view is from below, unless that is under the ground.
        grounded = any(not np.ptp(part.corners[..., 2]) for part in scene.mirrors)
        for place, (theta, phi) in enumerate([(65, 30), (65 if grounded else 115, 210)], 1):
            ax = figure.add_subplot(
                1, 2 + bool(scene.cut), place, projection="3d", elev=90 - theta, azim=phi
            )
            _draw_scene(ax, scene, spherical_axes(theta, phi)[0])
    if scene.cut:
        x, y, z = scene.eye
        elevation, azimuth = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        ax = figure.add_subplot(1, 3, 3, projection="3d", elev=elevation, azim=azimuth)
        _draw_scene(ax, scene.opened(), scene.eye)
        ax.set_title("cut open")
    legend: dict[str, Line2D] = {}
    for part in (*scene.sides, *scene.mirrors, *scene.marks):
        style: Any = (
            {"marker": "o", "linewidth": 0} if part.corners.shape[1] == 1 else {"linewidth": 4}
        )
        legend.setdefault(part.label, Line2D([], [], color=part.colour, **style))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw_scene(ax: Axes, scene: Scene, eye: Array | None) -> None:
    draw_mirrors(ax, scene.mirrors)
    corners = np.vstack([part.corners for part in scene.sides])
    normals = np.vstack([part.normals for part in scene.sides if part.normals is not None])
    colours = np.repeat([p.colour for p in scene.sides], [len(p.corners) for p in scene.sides])
    if eye is None:
        gap = 0.0025 * np.ptp(scene.points, axis=0).max()
        draw_cells(ax, corners + gap * normals[:, None], colours, 1)
    else:
        seen = normals @ eye > 0
        draw_cells(ax, corners[seen], colours[seen], 1)
    for part in scene.marks:
        style = "o" if part.corners.shape[1] == 1 else "-"
        ax.plot(*pen_path(part.corners), style, color=part.colour, linewidth=2, zorder=9)
    frame(ax, scene.points)
