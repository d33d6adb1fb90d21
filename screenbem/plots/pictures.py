"""A response's charts and its set-up as Matplotlib figures."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import offset_copy

from screenbem.arrays import Array
from screenbem.physics.waves import spherical_axes
from screenbem.plots.axes import frame
from screenbem.plots.charts import ONLY_A_BOUND, Chart, Curve
from screenbem.plots.maps import Map
from screenbem.plots.polar import draw_rings
from screenbem.plots.scene import Scene, pen_path
from screenbem.plots.topology import draw_cells, draw_mirrors

_MOST_COLUMNS, _FEW_POINTS = 3, 30
_DASHES = "-", "--", ":", "-."
# So many letters of a legend fit under a panel.
_LETTERS_ACROSS = 66
# More ticks than this are turned upright.
_LEVEL_TICKS = 12


def charts_picture(charts: Sequence[Chart | Map]) -> Figure:
    """Draw one panel for each chart, with its legend below it, where it covers nothing."""
    rows = math.ceil(len(charts) / _MOST_COLUMNS) or 1
    columns = math.ceil(len(charts) / rows) or 1
    figure = Figure(
        (5.2 * columns, 4.7 * rows), layout=ConstrainedLayoutEngine(hspace=0.06, wspace=0.04)
    )
    for place, chart in enumerate(charts, 1):
        polar = isinstance(chart, Chart) and chart.style in ("theta", "phi")
        ax = figure.add_subplot(rows, columns, place, projection="polar" if polar else None)
        ax.set_title(textwrap.fill(chart.title, 48))
        if isinstance(chart, Map):
            _draw_map(ax, chart)
            continue
        draw = {"smith": _draw_smith, "bars": _draw_bars}.get(chart.style, _draw_plain)
        (_draw_polar if polar else draw)(ax, chart)
        _add_legend(ax, 52 if len(chart.ticks) > _LEVEL_TICKS else 38)
    return figure


def maps_picture(maps: Sequence[Map]) -> Figure:
    """Draw maps in metres one above the other, to scale."""
    height = np.clip(8 * np.ptp(maps[0].y) / np.ptp(maps[0].x), 1.6, 6) + 1
    figure = Figure((10, height * len(maps)), layout="compressed")
    for ax, each in zip(figure.subplots(len(maps), squeeze=False).flat, maps, strict=True):
        _draw_map(ax, each)
        ax.set_title(each.title)
    return figure


def _add_legend(ax: Axes, drop: float) -> None:
    """Add a legend so many points below the axes."""
    handles, labels = ax.get_legend_handles_labels()
    # A mark that several curves have is explained once.
    entries = dict(zip(labels, handles, strict=True))
    columns = max(1, _LETTERS_ACROSS // (max(map(len, entries), default=0) + 8))
    below = offset_copy(ax.transAxes, cast(Figure, ax.figure), y=-drop, units="points")
    place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(entries.values(), entries, fontsize="small", ncols=columns, frameon=False, **place)


def _draw_error(
    ax: Axes, curve: Curve, x: Array, floor: float = -np.inf, is_joined: bool = True
) -> None:
    """Shade the estimated error round a curve, and mark the values that are only bounds."""
    colour = f"C{curve.colour}"
    if limits := curve.limits(floor):
        if is_joined and len(x) > 1:
            ax.fill_between(x, *limits, color=colour, alpha=0.2, linewidth=0)
        else:
            ax.vlines(x, *limits, color=colour, alpha=0.4)
    if (marked := curve.bounds & (curve.y > floor)).any():
        ax.plot(x[marked], curve.y[marked], "x", color="0.2", label=ONLY_A_BOUND, zorder=3)


def _draw_plain(ax: Axes, chart: Chart) -> None:
    faint = 0.4 if any(curve.is_band for curve in chart.curves) else 1
    for curve, is_hidden in zip(chart.curves, chart.hidden, strict=True):
        _draw_error(ax, curve, curve.x, is_joined=chart.is_joined(curve))
        marker = "o" if len(curve.x) < _FEW_POINTS and not curve.is_band else ""
        style: Any = {"linewidth": 2} if curve.is_band else {"alpha": faint, "markersize": 3}
        style |= {"linewidth": 4.5, "markersize": 6} if is_hidden else {}
        line = marker + _DASHES[curve.dashes] if chart.is_joined(curve) else "o"
        ax.plot(curve.x, curve.y, line, color=f"C{curve.colour}", label=curve.label, **style)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.grid(alpha=0.3)
    if chart.style == "log":
        _use_octaves(ax)


def _use_octaves(ax: Axes) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _draw_bars(ax: Axes, chart: Chart) -> None:
    width = 0.8 / len(chart.curves)
    for place, curve in enumerate(chart.curves):
        x = curve.x - 0.4 + (place + 0.5) * width
        ax.bar(x, curve.y, width, color=f"C{curve.colour}", label=curve.label, zorder=2)
        if limits := curve.limits():
            ax.vlines(x, *limits, color="0.2", linewidth=1, zorder=3)
        if curve.bounds.any():
            bounds = x[curve.bounds], curve.y[curve.bounds]
            ax.plot(*bounds, "x", color="0.2", label=ONLY_A_BOUND, zorder=3)
    turned = 90 * (len(chart.ticks) > _LEVEL_TICKS)
    ax.set_xticks(range(len(chart.ticks)), chart.ticks, fontsize="small", rotation=turned)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.grid(axis="y", alpha=0.3)


def _draw_polar(ax: Any, chart: Chart) -> None:
    floor, top = chart.polar_range
    for curve in chart.curves:
        angles, levels = np.radians(curve.x), np.maximum(curve.y, floor)
        _draw_error(ax, curve, angles, floor)
        ax.plot(angles, levels, color=f"C{curve.colour}", label=curve.label)
    if chart.style == "theta":
        ax.set(theta_zero_location="N", theta_direction=-1)
    draw_rings(ax, floor, top)
    ax.set_xlabel(chart.y_label, labelpad=3)


def _draw_map(ax: Any, shown: Map) -> None:
    low, high = shown.scale
    colours = ListedColormap(colormaps["RdBu"](np.linspace(*shown.span_of_colours, 256)))
    look = {"cmap": colours if shown.is_loss else "viridis", "vmin": low, "vmax": high}
    image = ax.pcolormesh(shown.x, shown.y, shown.values, shading="nearest", **look)
    bar = ax.figure.colorbar(image, ax=ax, label=shown.label, extend="both", aspect=14)
    ax.set(xlabel=shown.x_label, ylabel=shown.y_label)
    if shown.outline is None or shown.sources is None:
        _use_octaves(ax)
        ax.set(xlim=shown.x[[0, -1]], ylim=shown.y[[0, -1]])
        ax.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.5, 3, 4.5, 6, 9, 10]))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}°"))
    else:
        ax.add_collection(LineCollection(list(shown.outline), colors="black", linewidths=2), False)
        ax.plot(*shown.sources.T, "*", color="black", markersize=10, clip_on=True)
        (left, bottom), (right, top) = shown.view
        ax.set(aspect="equal", xlim=(left, right), ylim=(bottom, top))
    if shown.contour is not None and np.nanmin(shown.values) < shown.contour:
        line = {"colors": "black", "linewidths": 1, "linestyles": "-"}
        ax.contour(shown.x, shown.y, shown.values, [shown.contour], **line)
        bar.ax.axhline(shown.contour, color="black", linewidth=1)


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
    for (label, x, y, colour, *_), is_hidden in zip(chart.curves, chart.hidden, strict=True):
        wider: Any = {"linewidth": 4.5, "markersize": 9} if is_hidden else {}
        ax.plot(x, y, "o-", markevery=[0], color=f"C{colour}", label=label, **wider)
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
        _draw_scene(ax, scene.close_up().opened(), scene.eye)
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
