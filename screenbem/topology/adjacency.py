"""The table of neighbors: building it for a plain mesh, and checking the axioms on it."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.runtime.compiled import compiled
from screenbem.topology.simplices import Groups, group_facets


def shared_facet_neighbors(cells: Array) -> Array:
    """Make cells adjacent wherever they share a facet, (cells, n+1)."""
    corners = cells.shape[1]
    facets = group_facets(cells)
    if (facets.sizes > 2).any():
        raise _branching(cells, facets)
    first, second = facets.pairs
    # Two cells that meet through two facets have all their corners in common.
    twice = np.flatnonzero(cells.ravel()[first] == cells.ravel()[second])
    if len(twice):
        raise repeated_cells(first[twice[0]] // corners, second[twice[0]] // corners)
    return paired_neighbors(cells, first, second)


def paired_neighbors(cells: Array, first: Array, second: Array) -> Array:
    """The table of neighbors in which the split facets `first` and `second` meet."""
    neighbors = np.full(cells.size, -1, dtype=np.int64)
    neighbors[first], neighbors[second] = second // cells.shape[1], first // cells.shape[1]
    return neighbors.reshape(cells.shape)


def repeated_cells(first: int, second: int) -> MeshError:
    return MeshError(
        f"cells {min(first, second)} and {max(first, second)} have the same corners. "
        "Remove one of them; load_mesh does so for files"
    )


def check_axioms(cells: Array, neighbors: Array) -> None:
    """Raise `MeshError` for the first element whose neighbors break an axiom."""
    if cells.shape[1] == 1 and (neighbors >= 0).any():
        raise MeshError(
            f"element {np.argmax(neighbors >= 0)} is a point, which has no facet to have a "
            "neighbor through; its neighbor must be -1"
        )
    elements, corners = np.nonzero(neighbors >= 0)
    others = neighbors[elements, corners]
    facing = facing_corners(cells, neighbors)[elements, corners]
    broken = (others == elements) | (facing < 0) | (neighbors[others, facing] != elements)
    if not broken.any():
        return
    element, corner, other, back = (a[broken][0] for a in (elements, corners, others, facing))
    facet = np.delete(cells[element], corner).tolist()
    if other == element:
        fault = "but no element may be its own neighbor; write -1 where there is none"
    elif back < 0:
        fault = (
            f"but element {other}, with vertices {cells[other].tolist()}, does not have that "
            "facet; neighbors[k, a] lies across the facet opposite corner a"
        )
    else:
        fault = (
            f"but through that facet element {other} has neighbor {neighbors[other, back]}; "
            "adjacency must be mutual"
        )
    raise MeshError(
        f"element {element} has neighbor {other} through facet {facet} "
        f"(opposite its corner {corner}), {fault}"
    )


def facing_corners(cells: Array, neighbors: Array) -> Array:
    """The neighbor's corner opposite each shared facet, or -1, (elements, n+1)."""
    facing = np.full(cells.shape, -1, dtype=np.int64)
    _find_facing(cells, neighbors, facing)
    return facing


@compiled
def corner_of(cells: Array, element: int, vertex: int) -> int:
    """The corner of an element that is this vertex, or -1."""
    for corner in range(cells.shape[1]):
        if cells[element, corner] == vertex:
            return corner
    return -1


@compiled
def facing_corner(cells: Array, element: int, opposite: int, other: int) -> int:
    """The corner of `other` opposite a facet of `element`, or -1 if it lacks that facet."""
    corners = cells.shape[1]
    remaining = corners * (corners - 1) // 2
    for corner in range(corners):
        if corner != opposite:
            there = corner_of(cells, other, cells[element, corner])
            if there < 0:
                return -1
            remaining -= there
    return remaining


@compiled
def _find_facing(cells: Array, neighbors: Array, facing: Array) -> None:
    for element in range(len(cells)):
        for opposite in range(cells.shape[1]):
            other = neighbors[element, opposite]
            if other >= 0:
                facing[element, opposite] = facing_corner(cells, element, opposite, other)


def _branching(cells: Array, facets: Groups) -> MeshError:
    branching = np.flatnonzero(facets.sizes > 2)
    start, stop = facets.starts[branching[0] : branching[0] + 2]
    owners, corners = np.divmod(facets.members[start:stop], cells.shape[1])
    facet = np.delete(cells[owners[0]], corners[0]).tolist()
    return MeshError(
        f"the mesh is branching: facet {facet} (one of {len(branching)}) belongs to cells "
        f"{owners.tolist()}, so it has no single neighbor. Use inflate for a screen with "
        "junctions; in a volume mesh, such cells overlap"
    )
