"""Gaps too wide to be rounding, yet so narrow that a contact was probably meant."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.proximity import (
    along,
    between,
    distance,
    dot,
    minus,
    point,
    to_segment,
    to_triangle,
    unit_normal,
)
from screenbem.repairs.boxes import overlapping_cells
from screenbem.repairs.contacts import in_space
from screenbem.repairs.survey import free_sides
from screenbem.repairs.tolerance import diagonal
from screenbem.runtime.compiled import compiled

# A gap is narrow below these fractions of the cells beside it, and of the whole screen.
_OF_CELL, _OF_SCREEN = 0.1, 1e-2
# Sheets that lie flat on each other, as in a capacitor, must be far closer to get a warning.
_STACKED = 5e-5


def narrow_gaps(vertices: Array, cells: Array, thickness: Array) -> tuple[Array, Array]:
    """The vertices of free edges that almost touch another cell, and the gaps; narrowest first."""
    free = free_sides(cells)
    cell, side = np.nonzero(free)
    ends = cells[cell, side]
    if cells.shape[1] == 3:
        ends = np.append(ends, cells[cell, (side + 1) % 3])
    if not len(ends):
        return vertices[:0], np.zeros(0)
    across, within = diagonal(vertices), np.zeros(len(vertices))
    within[ends] = np.minimum(_OF_CELL * thickness[ends], _OF_SCREEN * across)
    points = in_space(vertices)
    pairs = overlapping_cells(points, cells, within)
    gaps = _gaps(points, cells, free, pairs, within, _STACKED * across)
    found = np.flatnonzero(gaps < within)
    found = found[np.argsort(gaps[found])]
    return vertices[found], gaps[found]


@compiled
def _gaps(
    points: Array, cells: Array, free: Array, pairs: Array, within: Array, least_stacked: float
) -> Array:
    gaps, stacked = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.bool_)
    width = cells.shape[1]
    for index in range(2 * len(pairs)):
        mine, other = pairs[index // 2, index % 2], pairs[index // 2, 1 - index % 2]
        for side in range(width):
            if not free[mine, side]:
                continue
            a, b = point(points, cells[other, 0]), point(points, cells[other, 1])
            c = point(points, cells[other, width - 1])
            inner = point(points, cells[mine, side - 1])
            for end in range(width - 1):
                vertex, joined = cells[mine, (side + end) % width], False
                for corner in cells[other]:
                    joined |= corner == vertex
                p = foot = point(points, vertex)
                if width == 3:
                    q = point(points, cells[mine, (side + 1 - end) % 3])
                    foot = between(p, q, along(inner, p, q))
                    gap = to_triangle(p, a, b, c, unit_normal(a, b, c))
                else:
                    gap = to_segment(p, a, b)
                if joined or gap >= within[vertex]:
                    continue
                gaps[vertex] = min(gaps[vertex], gap)
                # Step into the sheet: across a seam or under a fin, the gap then widens.
                x, y, z = minus(foot, inner)
                step = gap / dot((x, y, z), (x, y, z)) ** 0.5
                probe = minus(p, (step * x, step * y, step * z))
                if width == 3:
                    beyond = to_triangle(probe, a, b, c, unit_normal(a, b, c))
                else:
                    beyond = to_segment(probe, a, b)
                stacked[vertex] |= beyond < 1.15 * distance(p, probe) and gap > least_stacked
    for vertex in range(len(points)):
        if stacked[vertex]:
            gaps[vertex] = np.inf
    return gaps
