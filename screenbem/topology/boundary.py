"""The generalized boundary: the split facets with no neighbor, joined by turning round hinges."""

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled
from screenbem.topology.adjacency import corner_of, facing_corner
from screenbem.topology.orientation import flipped
from screenbem.topology.simplices import local_facets


def boundary_corners(n: int, opposite: Array) -> Array:
    """The corners of the facets opposite the given ones, in their induced orientation, (F, n)."""
    return flipped(local_facets(n), np.arange(n + 1) % 2 == 1)[opposite]


def find_boundary(cells: Array, neighbors: Array) -> tuple[Array, Array]:
    """The cells and neighbors of the boundary, in the order of `np.nonzero(neighbors < 0)`."""
    n = cells.shape[1] - 1
    if n == 0:
        return cells[:0], neighbors[:0]
    elements, opposite = np.nonzero(neighbors < 0)
    corners = boundary_corners(n, opposite)
    facets = cells[elements[:, None], corners]
    if n == 1:
        return facets, np.full_like(facets, -1)
    starts = elements * (n + 1) + opposite
    ends = np.empty_like(facets)
    _follow_chains(cells, neighbors, starts, corners, ends)
    return facets, np.searchsorted(starts, ends)


@compiled
def _follow_chains(
    cells: Array, neighbors: Array, starts: Array, corners: Array, ends: Array
) -> None:
    """From each boundary split facet, walk round each of its hinges to the next such facet."""
    width = cells.shape[1]
    for facet in range(len(starts)):
        for hinge in range(width - 1):
            # Two corners lie off the hinge: we came in opposite one, and leave opposite the other.
            element, entered = divmod(starts[facet], width)
            leaving = corners[facet, hinge]
            while neighbors[element, leaving] >= 0:
                other = neighbors[element, leaving]
                entered, leaving = (
                    facing_corner(cells, element, leaving, other),
                    corner_of(cells, other, cells[element, entered]),
                )
                element = other
            ends[facet, hinge] = element * width + leaving
