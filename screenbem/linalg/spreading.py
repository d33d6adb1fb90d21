"""Spreading values at points over the nodes of a grid around them, and the transpose.

The grid is flat, and real: the numbers of one node lie together, and then those of the next
along the last axis. So a point's nodes along that axis are one line, which is taken in lanes.
"""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import vectorised
from screenbem.runtime.lanes import like, loader, store
from screenbem.runtime.views import borrowed

# A line is padded to whole lanes, so it reaches up to this far past its last node.
_LANES = 16
load = loader(_LANES)


class Stencils(NamedTuple):
    """The grid nodes that the windows of some points cover, and their weights."""

    points: Array  # the points' indices
    starts: Array  # the flat index of each point's first node
    weights: Array  # (points, 3 axes, width)


@vectorised
def spread(stencils: Stencils, values: Array, grid: Array, strides: tuple[int, int]) -> None:
    """Add `values` (all points, numbers) to the grid. `strides` are those of its first two axes."""
    (points, starts, weights), values, grid = borrowed((stencils, values, grid))
    count, width = values.shape[1], weights.shape[2]
    line = np.zeros(count * width + _LANES, grid.dtype)
    for index in range(len(points)):
        for node in range(width):
            for number in range(count):
                line[node * count + number] = (
                    weights[index, 2, node] * values[points[index], number]
                )
        for begin in range(0, count * width, _LANES):
            lanes, first = load(line, (begin,)), starts[index] * count + begin
            for i in range(width):
                scaled = weights[index, 0, i] * lanes
                for j in range(width):
                    at = (first + i * strides[0] + j * strides[1],)
                    store(grid, at, load(grid, at) + weights[index, 1, j] * scaled)


@vectorised
def interpolate(stencils: Stencils, values: Array, grid: Array, strides: tuple[int, int]) -> None:
    """The transpose of `spread`, for the points that `values` has a row for."""
    (points, starts, weights), values, grid = borrowed((stencils, values, grid))
    count, width = values.shape[1], weights.shape[2]
    line = np.zeros(count * width + _LANES, grid.dtype)
    for index in range(len(points)):
        if points[index] >= len(values):
            continue
        for begin in range(0, count * width, _LANES):
            lanes, first = like(0.0, load(line, (0,))), starts[index] * count + begin
            for i in range(width):
                row = like(0.0, lanes)
                for j in range(width):
                    at = (first + i * strides[0] + j * strides[1],)
                    row += weights[index, 1, j] * load(grid, at)
                lanes += weights[index, 0, i] * row
            store(line, (begin,), lanes)
        for number in range(count):
            total = weights[index, 2, 0] * line[number]
            for node in range(1, width):
                total += weights[index, 2, node] * line[node * count + number]
            values[points[index], number] = total
