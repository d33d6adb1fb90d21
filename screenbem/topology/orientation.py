"""Orientation: the order of an element's corners, up to an even permutation."""

import numpy as np

from screenbem.arrays import Array
from screenbem.topology.adjacency import facing_corners
from screenbem.topology.simplices import local_facets, parities
from screenbem.topology.union_find import connected_labels


def flipped(table: Array, flip: Array) -> Array:
    """A copy of `cells` or `neighbors` with the first two corners swapped in the marked rows."""
    table = table.copy()
    if table.shape[1] > 1:
        table[flip, :2] = table[flip, 1::-1]
    return table


def is_negative(corners: Array) -> Array:
    """Which n-simplices in n dimensions, (cells, n+1, n), lack the natural orientation."""
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0


def compatible_flips(cells: Array, neighbors: Array, preferred: Array) -> Array | None:
    """Which elements to flip so that all neighbors agree, or None if no choice does.

    The first element of each component is flipped if `preferred` says so.
    """
    n = cells.shape[1] - 1
    if n == 0:
        return preferred
    induced = parities(cells[:, local_facets(n)]) * (-1) ** np.arange(n + 1)
    induced[preferred] *= -1
    elements, corners = np.nonzero(neighbors >= 0)
    others = neighbors[elements, corners]
    facing = facing_corners(cells, neighbors)[elements, corners]
    clash = induced[elements, corners] == induced[others, facing]
    # In the double cover, node 2k is element k as preferred and node 2k + 1 is its opposite.
    kept, turned = (
        connected_labels(
            2 * len(cells),
            np.concatenate([2 * elements, 2 * elements + 1]),
            np.concatenate([2 * others + clash, 2 * others + ~clash]),
        )
        .reshape(-1, 2)
        .T
    )
    return None if (kept == turned).any() else preferred ^ (kept > turned)
