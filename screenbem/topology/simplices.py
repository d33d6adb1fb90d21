"""Subsimplices as rows of vertex indices: listing them, and finding the equal ones."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, frozen
from screenbem.runtime.compiled import compiled

# Insertion is quadratic, so NumPy first sorts any bucket larger than this.
_CROWDED = 128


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
        labels = np.empty(len(self.members), dtype=np.int64)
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
    """The column in `local_subsimplices` of each set of d+1 corners, by its bit mask, (2ⁿ⁺¹,)."""
    masks = (1 << local_subsimplices(n, d)).sum(axis=1)
    columns = np.zeros(2 ** (n + 1), dtype=np.int64)
    columns[masks] = np.arange(len(masks))
    return columns


def group_equal(simplices: Array) -> Groups:
    """Gather the rows that hold the same vertices, in any order."""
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


def _grouped(cells: Array, local: Array) -> Groups:
    """Deal the subsimplices into one bucket for each lowest vertex, then sort each bucket."""
    # Always read-only, so that Numba compiles the kernels once for every caller.
    cells = frozen(np.ascontiguousarray(cells, dtype=np.int64).view())
    count = len(cells) * len(local)
    bounds = np.zeros(int(cells.max(initial=0)) + 2, dtype=np.int64)
    _count_lowest(cells, local, bounds[1:])
    np.cumsum(bounds, out=bounds)
    # A row holds a subsimplex's other vertices, ascending, and then its number.
    rows = np.empty((count, local.shape[1]), dtype=np.int64)
    _deal(cells, local, bounds.copy(), np.empty((1, local.shape[1]), dtype=np.int64), rows)

    sizes = np.diff(bounds)
    crowded = np.flatnonzero(sizes > _CROWDED)
    sizes = sizes[crowded]
    places = np.repeat(bounds[crowded + 1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    rows[places] = rows[places[np.lexsort((*rows[places].T[::-1], crowded.repeat(sizes)))]]
    starts = np.empty(count + 1, dtype=np.int64)
    return Groups(rows[:, -1], starts[: _sort_buckets(bounds, rows, starts)])


@compiled
def insert_ascending(rows: Array, row: int, filled: int, vertex: int) -> None:
    """Add a vertex to a row whose first `filled` entries ascend."""
    for place in range(filled):
        rows[row, place], vertex = min(rows[row, place], vertex), max(rows[row, place], vertex)
    rows[row, filled] = vertex


@compiled
def _count_lowest(cells: Array, local: Array, counts: Array) -> None:
    for cell in range(len(cells)):
        for part in range(len(local)):
            lowest = cells[cell, local[part, 0]]
            for corner in range(1, local.shape[1]):
                lowest = min(lowest, cells[cell, local[part, corner]])
            counts[lowest] += 1


@compiled
def _deal(cells: Array, local: Array, free: Array, simplex: Array, rows: Array) -> None:
    width = local.shape[1]
    for cell in range(len(cells)):
        for part in range(len(local)):
            for corner in range(width):
                insert_ascending(simplex, 0, corner, cells[cell, local[part, corner]])
            row = free[simplex[0, 0]]
            free[simplex[0, 0]] += 1
            for corner in range(1, width):
                rows[row, corner - 1] = simplex[0, corner]
            rows[row, width - 1] = cell * len(local) + part


@compiled
def _difference(rows: Array, row: int) -> int:
    """Negative, zero or positive as a row's vertices come before, with or after the last row's."""
    for column in range(rows.shape[1] - 1):
        if rows[row, column] != rows[row - 1, column]:
            return rows[row, column] - rows[row - 1, column]
    return 0


@compiled
def _sort_buckets(bounds: Array, rows: Array, starts: Array) -> int:
    """Sort each bucket by insertion, list where the groups start, and return that list's length."""
    groups = 0
    for bucket in range(len(bounds) - 1):
        first, stop = bounds[bucket], bounds[bucket + 1]
        for row in range(first + 1, stop):
            while row > first and _difference(rows, row) < 0:
                for i in range(rows.shape[1]):
                    rows[row, i], rows[row - 1, i] = rows[row - 1, i], rows[row, i]
                row -= 1
        for row in range(first, stop):
            if row == first or _difference(rows, row) != 0:
                starts[groups] = row
                groups += 1
    starts[groups] = len(rows)
    return groups + 1
