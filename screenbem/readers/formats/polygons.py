"""Polygons, polylines and strips, whose corners follow one another in one long list."""

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.mesh.soup import Groups, regrouped
from screenbem.readers.contents import Block, polygon_blocks


def faces(
    nodes: Array, sizes: Array, groups: Groups | None = None
) -> tuple[list[Block], tuple[str, ...]]:
    """Blocks of polygons, and a warning if some were left out for having too few corners."""
    short = sizes < 3
    if short.all() or not short.any():
        return polygon_blocks(nodes, sizes, groups), ()
    rows = np.flatnonzero(~short)
    groups = regrouped(groups or {}, len(sizes), rows, np.arange(len(rows)))
    warning = (
        f"Left out {short.sum():,} faces with fewer than three corners; "
        f"the first is face {short.argmax() + 1:,}."
    )
    return polygon_blocks(nodes[np.repeat(~short, sizes)], sizes[rows], groups), (warning,)


def strips(nodes: Array, starts: Array, sizes: Array, dimension: int) -> Array:
    """The points, the segments of polylines or the triangles of strips, by `dimension`."""
    firsts = ranges(starts, np.maximum(sizes - dimension, 0))
    cells = nodes[firsts[:, None] + np.arange(dimension + 1)]
    if dimension == 2:
        # A strip repeats a vertex to turn a corner, or to jump.
        cells = cells[(cells != np.roll(cells, 1, axis=1)).all(axis=1)]
    return cells
