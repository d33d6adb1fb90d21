"""Maps of a response: over a grid of points, and over angle and frequency."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.sources import singles_in
from screenbem.physics.waves import Emitter, Wave
from screenbem.plots.cutaway import section
from screenbem.results.beams import EDGE_DB, Beam
from screenbem.results.grids import Grid, grid_in
from screenbem.results.labels import frequency_in_words, labels_of, points_in
from screenbem.results.sources import sources_of
from screenbem.screen.screen import Screen
from screenbem.screen.symmetry import whole_of

SYMBOLS = {"theta": "θ", "phi": "φ"}
_MOST_MAPS, _BANDS_OF_A_MAP, _FEWEST_FREQUENCIES = 4, 3, 3
_BEAM_RANGE_DB = -30, 6
# A few points in a null or at a source would take up the whole scale.
_SHOWN_SHARE = 0.01, 0.99


class Map(NamedTuple):
    """Values in dB over two axes.

    Attributes:
        scale: the values at the two ends of the colours.
        is_loss: whether its colours part at 0, between quieter and louder.
        outline: for a map in metres, the segments (S, 2, 2) of the screen.
        sources: for a map in metres, the places (N, 2) of the sources.
        contour: a value at which a line is drawn.
    """

    title: str
    x_label: str
    y_label: str
    label: str
    x: Array
    y: Array
    values: Array  # (y, x)
    scale: tuple[float, float]
    is_loss: bool = False
    outline: Array | None = None
    sources: Array | None = None
    contour: float | None = None

    @property
    def span_of_colours(self) -> tuple[float, float]:
        """The part of a scale of colours from 0 to 1 that puts 0 dB at its middle."""
        low, high = 0.5 + 0.5 * np.array(self.scale) / np.abs(self.scale).max()
        return low, high

    @property
    def view(self) -> Array:
        """Two corners of a map in metres, with the screen and the sources if those are near."""
        assert self.outline is not None and self.sources is not None
        box = np.column_stack([self.x[[0, -1]], self.y[[0, -1]]])
        others, size = (
            np.vstack([self.outline.reshape(-1, 2), self.sources]),
            np.ptp(box, axis=0).max(),
        )
        beyond = np.maximum(box[0] - others, others - box[1]).max(axis=1)
        near = others[(beyond > 1e-9 * size) & (beyond < size)]
        padded = np.vstack([box, near - 0.02 * size, near + 0.02 * size])
        return np.array([padded.min(axis=0), padded.max(axis=0)])


def beam_maps(response: xr.Dataset, beams: list[Beam]) -> list[Map]:
    """The level off the axis over frequency. An array's beams come last, so those are kept."""
    hertz, order = np.unique(response["frequency"].values, return_index=True)
    return [
        Map(
            f"Level off the axis: {beam_label(response, beam)}",
            "frequency (Hz)",
            f"angle from {SYMBOLS[beam.along]} = {getattr(beam, beam.along):g}°",
            "level re the axis (dB)",
            hertz,
            beam.angles,
            beam.levels[order].T,
            _BEAM_RANGE_DB,
            contour=EDGE_DB,
        )
        for beam in beams[-_MOST_MAPS:]
        if len(hertz) >= _FEWEST_FREQUENCIES
    ]


def beam_label(response: xr.Dataset, beam: Beam) -> str:
    """The source and the plane."""
    source = labels_of(response.sel(source=[beam.source]), "source")[0]
    if response.sizes["axis"] == 2:
        return source
    return f"{source}, " + (f"φ = {beam.phi:g}°" if beam.along == "theta" else "θ = 90°")


def grid_maps(response: xr.Dataset, screen: Screen) -> list[Map]:
    """Each wave's insertion loss and each other source's level, if the points make a grid."""
    if "point" not in response.dims or not (grid := grid_in(points_in(response))):
        return []
    sources, maps = sources_of(response), []
    point = points_in(response)[grid.indices.max()]
    outline, hidden = _outline(screen, grid, point), 3 - sum(grid.axes)
    plane = f", {'xyz'[hidden]} = {point[hidden]:g} m" if screen.dimension == 3 else ""
    across, up = (f"{'xyz'[axis]} (m)" for axis in grid.axes)
    for number, label in zip(response["source"].values, labels_of(response, "source"), strict=True):
        waves = (s for s in singles_in(sources[number]) if isinstance(s, Wave))
        is_loss = any(map(screen.images.share, waves))
        places = [s.position for s in singles_in(sources[number]) if isinstance(s, Emitter)]
        marks = np.reshape(places, (-1, screen.dimension))[:, grid.axes]
        shown = _shown(response.sel(source=number), "insertion_loss" if is_loss else "level")
        known = np.concatenate([each.values[grid.indices].ravel() for each in shown.values()])
        if not len(known := known[np.isfinite(known)]):
            continue
        low, high = np.quantile(known, _SHOWN_SHARE)
        scale = (min(low, -1), max(high, 1)) if is_loss else (low - 0.5, high + 0.5)
        for subject, each in shown.items():
            title = subject + plane + f", {label}" * (response.sizes["source"] > 1)
            values = grid.spread(np.where(np.isfinite(each), each, np.nan))
            facts = grid.across, grid.up, values, scale, is_loss, outline, marks
            maps.append(Map(title, across, up, f"{each.long_name} (dB)", *facts))
    return maps[: _MOST_MAPS * _BANDS_OF_A_MAP]


def _shown(own: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """By their titles, the overall values if there are any; else a few bands or frequencies."""
    words = name.replace("_", " ")
    if f"overall_{name}" in own:
        return {f"Map of the overall {words}": own[f"overall_{name}"]}
    axis, values = ("band", own[f"band_{name}"]) if "band" in own.dims else ("frequency", own[name])
    values = values.drop_duplicates(axis).sortby(axis)
    picks = np.unique(np.linspace(0, values.sizes[axis] - 1, _BANDS_OF_A_MAP).round().astype(int))
    where = "in the band of" if axis == "band" else "at"
    return {
        f"Map of the {words} {where} {frequency_in_words(float(values[axis][pick]))}": values[pick]
        for pick in picks
    }


def _outline(screen: Screen, grid: Grid, point: Array) -> Array:
    """Where the screen crosses the plane of the grid, which has this point."""
    corners = whole_of(screen).outline
    if screen.dimension == 3:
        hidden = 3 - sum(grid.axes)
        heights = corners[..., hidden] - point[hidden]
        corners = section(corners, heights - 1e-9 * screen.radius * np.sign(heights.sum()))
    return corners[..., grid.axes]
