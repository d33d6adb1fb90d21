"""A loudspeaker's beam: its level off the axis, its width and its directivity index."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.formulation.surfaces import vibrating_sides
from screenbem.physics.sources import Source, has_any, singles_in
from screenbem.physics.vibration import Vibration, amplitude
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.results.datasets import decibels
from screenbem.results.sources import sources_of
from screenbem.screen.screen import Screen

EDGE_DB = -6
_FEWEST_ANGLES, _MOST_CUTS = 5, 4
# In degrees. An edge of the beam is not sought between angles that are farther apart.
_WIDEST_STEP = 30
# A direction lies on the axis if its cosine with it is above this, which is for 2°.
_ON_AXIS = 0.9994


class Beam(NamedTuple):
    """One source in one plane through its axis. Arrays are by the response's frequencies."""

    source: int
    along: str  # "theta" or "phi", the angle that varies in the plane
    theta: float  # of the axis, in degrees
    phi: float
    angles: Array  # from the axis, in degrees, rising
    levels: Array  # (frequencies, angles), in dB relative to the axis
    widths: Array  # in degrees; NaN where an edge is not among the angles
    width_errors: Array
    indices: Array  # the directivity on the axis, in dB
    index_errors: Array

    @property
    def is_half(self) -> bool:
        """Whether all the angles are on one side of the axis. A width is then twice that side's."""
        return 0 in self.angles[[0, -1]]


def beams_of(response: xr.Dataset, screen: Screen) -> list[Beam]:
    """The beams of all the sources of sound but plane waves, where there are enough angles."""
    if response.attrs["kind"] == "pec" or "directivity" not in response:
        return []
    sources, beams = sources_of(response), list[Beam]()
    theta, phi = response["theta"].values, response["phi"].values
    directions = spherical_axes(theta[:, None], phi)[0][..., : screen.dimension]
    errors = response.get("directivity_error", np.nan * response["directivity"])
    for number in response["source"].values.tolist():
        values, error = (
            each.sel(source=number).transpose("frequency", "theta", "phi").values
            for each in (response["directivity"], errors)
        )
        if has_any(PlaneWave, sources[number]) or not (values > 0).any():
            continue
        axis = _axis(sources[number], screen, directions, values)
        for along, row, column in _cuts(
            theta, phi, directions @ axis > _ON_AXIS, directions @ axis
        ):
            cut = np.s_[:, :, column] if along == "theta" else np.s_[:, row]
            angles = theta - theta[row] if along == "theta" else phi - phi[column]
            facts = _beam(angles, values[cut], error[cut])
            beams.append(Beam(number, along, float(theta[row]), float(phi[column]), *facts))
    return beams


def _axis(source: Source, screen: Screen, directions: Array, values: Array) -> Array:
    """The way that the source moves, if that is among the directions; else its strongest one."""
    is_heard = (values > 0).any(axis=0)
    motions = [_motion(s, screen) for s in singles_in(source) if isinstance(s, Vibration)]
    motion = np.sum(motions, axis=0)
    if motions and (size := np.linalg.norm(motion)) > 0.1 * len(motions):
        for axis in (motion / size, -motion / size):
            if (directions[is_heard] @ axis > _ON_AXIS).any():
                return axis
    mean = np.nan_to_num(values).mean(axis=0)
    return directions[np.unravel_index(mean.round(6).argmax(), mean.shape)]


def _motion(vibration: Vibration, screen: Screen) -> Array:
    """The unit vector of a rigid motion, or the mean normal of the sides that move."""
    if isinstance(vibration.velocity, tuple):
        return (np.array(vibration.velocity) / amplitude(vibration)).real
    sides, areas = vibrating_sides(screen, vibration), screen.measures[: screen.own]
    normal = (areas * (sides @ [1, -1])) @ screen.normals[: screen.own] / (areas @ sides).sum()
    # An image in a plane of symmetry cancels the part across that plane.
    return normal * (screen.images.reflections[screen.images.symmetric] > 0)


def _cuts(
    theta: Array, phi: Array, on_axis: Array, nearness: Array
) -> Iterator[tuple[str, int, int]]:
    """Each plane through the axis: the angle that varies in it, and the axis's two indices."""
    if len(np.unique(theta)) >= _FEWEST_ANGLES:
        columns = np.flatnonzero(on_axis.any(axis=0))
        columns = columns[nearness[:, columns].max(axis=0) > nearness.max() - 1e-12]
        columns = columns[np.unique(phi[columns], return_index=True)[1]]
        if len(columns) > _MOST_CUTS:
            columns = np.unique([columns[abs(phi[columns] - at).argmin()] for at in (0, 90)])
        yield from (("theta", int(nearness[:, c].argmax()), int(c)) for c in columns)
    # Only at θ = 90° does φ run round a great circle.
    for row in np.flatnonzero((theta == 90) & on_axis.any(axis=1))[:1]:
        if len(np.unique(phi)) >= _FEWEST_ANGLES:
            yield "phi", int(row), int(nearness[row].argmax())


def _beam(
    angles: Array, values: Array, errors: Array
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The arrays of a `Beam`, from the directivities (frequencies, angles) and their errors."""
    wrapped = np.where(abs(angles) > 180, (angles + 180) % 360 - 180, angles)
    angles, order = np.unique(wrapped.round(9), return_index=True)
    values, errors, axis = values[:, order], errors[:, order], np.searchsorted(angles, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        on_axis, axis_error = values[:, [axis]], errors[:, [axis]]
        ratios = values / on_axis
        widths = _widths(angles, np.sqrt(ratios), 10 ** (EDGE_DB / 20))
        margins = (errors + ratios * axis_error) / on_axis
        wide, narrow = (
            _widths(angles, np.sqrt(np.maximum(ratios + margin, 0)), 10 ** (EDGE_DB / 20))
            for margin in (margins, -margins)
        )
        # How much another rule between the angles would change is the error of having so few.
        between = abs(widths - _widths(angles, decibels(ratios), EDGE_DB))
        width_errors = np.fmax(wide - widths, widths - narrow) + between
        width_errors[np.isnan(axis_error[:, 0])] = np.nan
        index_errors = decibels(1 + axis_error / on_axis)[:, 0]
    return angles, decibels(ratios), widths, width_errors, decibels(on_axis[:, 0]), index_errors


def _widths(angles: Array, values: Array, edge: float) -> Array:
    """The angle between the first places to either side of the axis where `values` reach `edge`."""
    axis = np.searchsorted(angles, 0)
    sides = (angles[axis:], values[:, axis:]), (-angles[axis::-1], values[:, axis::-1])
    halves = [_first_edge(*side, edge) for side in sides if len(side[0]) > 1]
    steps = np.diff(angles)
    closes = np.ptp(angles) + steps.max() >= 360 / (3 - len(halves)) - 1e-6
    is_all_round = (values > edge).all(axis=1) & closes & (steps.max() <= _WIDEST_STEP)
    return np.where(is_all_round, 360, 2 * np.mean(halves, axis=0))


def _first_edge(angles: Array, values: Array, edge: float) -> Array:
    rows, after = np.arange(len(values)), (~(values > edge)).argmax(axis=1)
    inner, outer = values[rows, after - 1], values[rows, after]
    step = angles[after] - angles[after - 1]
    place = angles[after - 1] + step * (inner - edge) / (inner - outer)
    return np.where((after > 0) & (step <= _WIDEST_STEP), place, np.nan)
