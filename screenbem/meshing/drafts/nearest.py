"""The nearest point of a screen, for many points that are close to it."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.feet import Feet, feet_on
from screenbem.repairs.boxes import overlapping_cells
from screenbem.repairs.contacts import in_space

_PAIRS_PER_BATCH = 50_000


def nearest(vertices: Array, cells: Array, points: Array, reach: Array | float) -> Feet:
    """The foot of each point on the nearest of the flat `cells` within its `reach`."""
    count, width = len(points), cells.shape[1]
    feet = Feet(np.zeros(count, dtype=np.int64), np.zeros((count, width)), np.full(count, np.inf))
    if not (count and len(cells)):
        return feet
    pairs, reach = _candidates(vertices, cells, points, reach), np.broadcast_to(reach, count)
    for batch in np.array_split(pairs, 1 + len(pairs) // _PAIRS_PER_BATCH):
        cell, point = batch.T
        weights, distances = feet_on(vertices[cells[cell]] - points[point, None])
        np.minimum.at(feet.distances, point, np.where(distances <= reach[point], distances, np.inf))
        best = distances == feet.distances[point]
        feet.cells[point[best]], feet.weights[point[best]] = cell[best], weights[best]
    return feet


def _candidates(vertices: Array, cells: Array, points: Array, reach: Array | float) -> Array:
    """Rows of a cell and a point whose boxes are within reach."""
    margins = np.zeros(len(vertices) + len(points))
    # The search also pairs cells with cells and points with points, so grow the smaller set.
    grown = (
        slice(len(vertices), None)
        if np.ndim(reach) or len(points) < len(cells)
        else slice(len(vertices))
    )
    margins[grown] = reach
    as_cells = np.repeat(len(vertices) + np.arange(len(points))[:, None], cells.shape[1], axis=1)
    everything = in_space(np.vstack([vertices, points]))
    pairs = overlapping_cells(everything, np.vstack([cells, as_cells]), margins)
    return pairs[(pairs[:, 0] < len(cells)) & (pairs[:, 1] >= len(cells))] - (0, len(cells))
