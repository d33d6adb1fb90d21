"""Generalized subfacets: a subsimplex, once for each connected part of its star."""

from dataclasses import dataclass

import numpy as np

from screenbem.arrays import Array, frozen
from screenbem.runtime.compiled import compiled
from screenbem.topology.simplices import (
    columns_by_mask,
    columns_of,
    group_equal,
    insert_ascending,
    local_subsimplices,
)
from screenbem.topology.union_find import join, number_trees


@dataclass(frozen=True, eq=False, repr=False)
class Subfacets:
    """The generalized d-subfacets of an n-dimensional generalized mesh.

    They are numbered by their lowest vertex, then by their first element; for d = n, subfacet i
    is element i.

    Attributes:
        simplices: (count, d+1) vertex indices. Each row ascends, which orients the subfacet.
        local_to_global: (elements, C(n+1, d+1)), the subfacet on each d-subsimplex of each
            element, in the order of `itertools.combinations` of the element's corners.
    """

    simplices: Array
    local_to_global: Array

    def __post_init__(self) -> None:
        frozen(self.simplices)
        frozen(self.local_to_global)

    def __len__(self) -> int:
        return len(self.simplices)

    def __reduce__(self) -> tuple[object, ...]:
        return Subfacets, (self.simplices, self.local_to_global)

    def __repr__(self) -> str:
        return f"<Subfacets: {len(self):,} of dimension {self.simplices.shape[1] - 1}>"


def find_subfacets(cells: Array, neighbors: Array, d: int) -> Subfacets:
    """Join the d-subsimplices of adjacent elements that lie in the facet between them."""
    n = cells.shape[1] - 1
    if d == n:
        return Subfacets(np.sort(cells, axis=1), np.arange(len(cells))[:, None])
    local = local_subsimplices(n, d)
    masks = (1 << local).sum(axis=1)
    labels = np.arange(len(cells) * len(local))
    _join_across_facets(cells, neighbors, local, masks, columns_by_mask(n, d), labels)
    simplices = np.empty((number_trees(labels), d + 1), dtype=np.int64)
    _list_simplices(cells, local, labels, simplices)

    order = group_equal(simplices[:, :1]).members
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = np.arange(len(order))
    return Subfacets(simplices.take(order, axis=0), rank[labels].reshape(len(cells), len(local)))


def find_incidence(cells: Array, upper: Subfacets, lower: Subfacets) -> Array:
    """The subfacets of `lower` within each of `upper`, by `combinations` of its vertices."""
    n, d, e = (table.shape[1] - 1 for table in (cells, upper.simplices, lower.simplices))
    # Any one element of a subfacet's star gives the same answer.
    place = np.empty(len(upper), dtype=np.int64)
    place[upper.local_to_global.ravel()] = np.arange(upper.local_to_global.size)
    elements, columns = np.divmod(place[:, None], upper.local_to_global.shape[1])
    corners = local_subsimplices(n, d)[columns[:, 0]]
    corners = np.take_along_axis(corners, np.argsort(cells[elements, corners], axis=1), axis=1)
    return lower.local_to_global[elements, columns_of(n, corners[:, local_subsimplices(d, e)])]


@compiled
def _join_across_facets(
    cells: Array, neighbors: Array, local: Array, masks: Array, column_of_mask: Array, trees: Array
) -> None:
    corners, columns = cells.shape[1], len(local)
    for element in range(len(cells)):
        for opposite in range(corners):
            other = neighbors[element, opposite]
            if other < 0 or other > element:
                continue
            # Four bits for each corner: the mask of the same vertex in the other element.
            there = 0
            for a in range(corners):
                for b in range(corners):
                    there |= (cells[element, a] == cells[other, b]) << (4 * a + b)
            for column in range(columns):
                if not masks[column] >> opposite & 1:
                    mask = 0
                    for corner in range(local.shape[1]):
                        mask |= there >> 4 * local[column, corner] & 15
                    join(trees, element * columns + column, other * columns + column_of_mask[mask])


@compiled
def _list_simplices(cells: Array, local: Array, labels: Array, simplices: Array) -> None:
    listed = 0
    for element in range(len(cells)):
        for column in range(len(local)):
            if labels[element * len(local) + column] == listed:
                for corner in range(local.shape[1]):
                    vertex = cells[element, local[column, corner]]
                    insert_ascending(simplices, listed, corner, vertex)
                listed += 1
