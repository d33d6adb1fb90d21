"""Subsimplices as rows of vertex indices: listing them, and finding the equal ones."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled


class Groups(NamedTuple):
    """Rows gathered by value: group i is `members[starts[i]:starts[i + 1]]`."""

    members: Array
    starts: Array

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def pairs(self) -> tuple[Array, Array]:
        """The first and the second member of each group of exactly two."""
        starts = self.starts[:-1][self.sizes == 2]
        return self.members[starts], self.members[starts + 1]

    @property
    def labels(self) -> Array:
        """The group of each row."""
        labels = np.empty_like(self.members)
        labels[self.members] = np.repeat(np.arange(len(self.starts) - 1), self.sizes)
        return labels


def local_subsimplices(n: int, d: int) -> Array:
    """The corners of each d-subsimplex of an n-simplex, (C(n+1, d+1), d+1)."""
    return np.array(list(combinations(range(n + 1), d + 1)), dtype=np.int64)


def local_facets(n: int) -> Array:
    """The corners of the facet opposite each corner of an n-simplex, (n+1, n)."""
    return local_subsimplices(n, n - 1)[::-1].copy()


def columns_of(n: int, corners: Array) -> Array:
    """Where each set of corners, along the last axis, comes in `local_subsimplices`."""
    return columns_by_mask(n, corners.shape[-1] - 1)[(1 << corners).sum(axis=-1)]


def columns_by_mask(n: int, d: int) -> Array:
    """The same as a table, for sets of d+1 corners given as bit masks, (2ⁿ⁺¹,)."""
    masks = (1 << local_subsimplices(n, d)).sum(axis=1)
    columns = np.zeros(2 ** (n + 1), dtype=np.int64)
    columns[masks] = np.arange(len(masks))
    return columns


def group_equal(simplices: Array) -> Groups:
    """Gather the rows that hold the same vertices, in any order, in linear time."""
    whole = np.arange(simplices.shape[1])[None]
    return _grouped(simplices, whole)


def group_facets(cells: Array) -> Groups:
    """Gather the split facets by facet. Split facet (n+1)·k + a is opposite corner a of cell k."""
    return _grouped(cells, local_facets(cells.shape[1] - 1))


def parities(simplices: Array) -> Array:
    """+1 where an even permutation sorts the last axis, else -1."""
    odd = np.zeros(simplices.shape[:-1], dtype=bool)
    for a, b in combinations(range(simplices.shape[-1]), 2):
        odd ^= simplices[..., a] > simplices[..., b]
    return np.where(odd, -1, 1)


def read_only(array: Array) -> Array:
    """A read-only view, so that Numba compiles one version of a kernel for every caller."""
    view = np.ascontiguousarray(array, dtype=np.int64).view()
    view.flags.writeable = False
    return view


def _grouped(cells: Array, local: Array) -> Groups:
    rows = np.empty((len(cells) * len(local), local.shape[1]), dtype=np.int64)
    _list_ascending(read_only(cells), local, rows)
    members = np.arange(len(rows))
    for column in reversed(range(rows.shape[1])):
        members = sorted_by_column(rows, column, members)
    first = np.ones(len(rows) + 1, dtype=bool)
    _mark_changes(rows, members, first)
    return Groups(members, np.flatnonzero(first))


def sorted_by_column(rows: Array, column: int, order: Array) -> Array:
    """The row indices `order`, stably sorted by one column of vertex indices."""
    places = np.zeros(int(rows.max(initial=0)) + 2, dtype=np.int64)
    result = np.empty_like(order)
    _counting_sort(rows, column, order, places, result)
    return result


@compiled
def _list_ascending(cells: Array, local: Array, rows: Array) -> None:
    row = 0
    for cell in range(len(cells)):
        for part in range(len(local)):
            for corner in range(local.shape[1]):
                insert_ascending(rows, row, corner, cells[cell, local[part, corner]])
            row += 1


@compiled
def insert_ascending(rows: Array, row: int, filled: int, vertex: int) -> None:
    """Add a vertex to a row whose first `filled` entries ascend."""
    while filled > 0 and rows[row, filled - 1] > vertex:
        rows[row, filled] = rows[row, filled - 1]
        filled -= 1
    rows[row, filled] = vertex


@compiled
def _counting_sort(rows: Array, column: int, order: Array, places: Array, result: Array) -> None:
    for row in range(len(rows)):
        places[rows[row, column] + 1] += 1
    for vertex in range(1, len(places)):
        places[vertex] += places[vertex - 1]
    for row in order:
        vertex = rows[row, column]
        result[places[vertex]] = row
        places[vertex] += 1


@compiled
def _mark_changes(rows: Array, order: Array, first: Array) -> None:
    for place in range(1, len(order)):
        differs = False
        for column in range(rows.shape[1]):
            differs |= rows[order[place], column] != rows[order[place - 1], column]
        first[place] = differs
