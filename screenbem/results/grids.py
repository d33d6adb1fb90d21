"""The points of a response that lie in rows and columns, and so can be drawn as a map."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array

_FEWEST_POINTS = 9
# Up to so many points of a grid are listeners too, with a curve each.
_FEW_POINTS = 12


class Grid(NamedTuple):
    """Points in a plane of two coordinates."""

    axes: tuple[int, int]  # the coordinates that run across and up
    across: Array
    up: Array
    indices: Array  # (up, across), of the points; -1 where there is none

    def spread(self, values: Array) -> Array:
        """Values by point as rows and columns, with NaN where there is no point."""
        return np.where(self.indices < 0, np.nan, values[self.indices])


def grid_in(points: Array) -> Grid | None:
    """The largest grid in a plane through the last point, since listeners come before a grid."""
    planes = [(0, 1)] if points.shape[1] == 2 else [(0, 1), (0, 2), (1, 2)]
    grids = filter(None, (_grid_along(points, axes) for axes in planes))
    return max(grids, key=lambda grid: grid.indices.size, default=None)


def listeners_in(points: Array) -> Array:
    """The indices of the points that are of interest one by one, and not only in a map."""
    indices, grid = np.arange(len(points)), grid_in(points)
    if grid is None or grid.indices.size <= _FEW_POINTS:
        return indices
    return np.setdiff1d(indices, grid.indices)


def _grid_along(points: Array, axes: tuple[int, int]) -> Grid | None:
    others = np.delete(points, axes, axis=1)
    inside = np.flatnonzero((others == others[-1]).all(axis=1))
    lines = []
    for axis in axes:
        values, counts = np.unique(points[inside, axis], return_counts=True)
        # A listener's own row has few points in it.
        lines.append(values[2 * counts > np.quantile(counts.repeat(counts), 0.75)])
    across, up = lines
    inside = inside[np.isin(points[inside, axes[0]], across) & np.isin(points[inside, axes[1]], up)]
    if min(len(across), len(up)) < 2 or len(inside) < max(
        _FEWEST_POINTS, across.size * up.size / 2
    ):
        return None
    indices = np.full((len(up), len(across)), -1)
    places = (
        np.searchsorted(up, points[inside, axes[1]]),
        np.searchsorted(across, points[inside, axes[0]]),
    )
    # Where a listener stands on a point of the grid, the later one is the grid's.
    np.maximum.at(indices, places, inside)
    return Grid(axes, across, up, indices)
