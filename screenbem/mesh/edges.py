"""The edges and facets that the cells of a plain mesh share."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array


class Shared(NamedTuple):
    """The distinct vertices or edges of a mesh."""

    simplices: Array  # (count, 1 or 2) vertex indices, ascending
    of_cell: Array  # (cells, per cell), in the order of `itertools.combinations`
    sheets: Array  # (count,) how many cells meet there

    def parting(self, labels: Array) -> Array:
        """A mask of the simplices between cells of different `labels`.

        Cells beyond the length of `labels` are ignored.
        """
        of_cell = self.of_cell[: len(labels)]
        any_label = np.empty(len(self.sheets), dtype=labels.dtype)
        any_label[of_cell] = labels[:, None]
        found = np.zeros(len(self.sheets), dtype=bool)
        found[of_cell[any_label[of_cell] != labels[:, None]]] = True
        return found


def edges(cells: Array) -> Shared:
    """The edges of segments, triangles or tetrahedra."""
    pairs = cells[:, list(combinations(range(cells.shape[1]), 2))]
    base = int(cells.max(initial=0)) + 1
    keys = np.minimum(pairs[..., 0], pairs[..., 1]) * np.int64(base)
    keys += np.maximum(pairs[..., 0], pairs[..., 1])
    keys, of_cell, sheets = np.unique(keys, return_inverse=True, return_counts=True)
    return Shared(np.stack(np.divmod(keys, base), axis=1), of_cell.reshape(pairs.shape[:2]), sheets)


def find_edges(known: Array, wanted: Array) -> Array:
    """The row of `known` (K, 2) that joins the same vertices as each of `wanted`, or -1."""
    if not len(known):
        return np.full(wanted.shape[:-1], -1)
    base = np.int64(max(known.max(), wanted.max(initial=0))) + 1
    keys, sought = (ends.min(axis=-1) * base + ends.max(axis=-1) for ends in (known, wanted))
    order = np.argsort(keys)
    rows = order[np.searchsorted(keys[order], sought).clip(max=len(keys) - 1)]
    return np.where(keys[rows] == sought, rows, -1)


def rims(cells: Array) -> Shared:
    """The facets of a screen: edges of triangles, ends of segments.

    One sheet marks a free edge, three or more a junction.
    """
    if cells.shape[1] == 3:
        return edges(cells)
    ends, of_cell, sheets = np.unique(cells, return_inverse=True, return_counts=True)
    return Shared(ends[:, None], of_cell.reshape(cells.shape), sheets)
