"""What a file holds, before any of it is chosen, split or repaired."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError

Groups = dict[str, Array]


@dataclass(frozen=True)
class Block:
    """Cells of one shape: segments, polygons, or solids with 4, 5, 6 or 8 corners."""

    dimension: int
    corners: Array  # (cells, corners) indices into the vertices, solids in Gmsh's order
    groups: Groups = field(default_factory=dict)  # rows of `corners`
    curved: bool = False  # the file gave further nodes on the edges


@dataclass(frozen=True)
class Contents:
    """Nodes (N, 3) in the file's own unit, and the cells on them."""

    vertices: Array
    blocks: list[Block]
    # The format repeats a vertex for each face, so joining equal ones is not a repair.
    unindexed: bool = False
    doubts: tuple[str, ...] = ()


class Soup(NamedTuple):
    """Simplices of one dimension, which may still be repeated, collapsed or unconnected."""

    vertices: Array
    cells: Array
    groups: Groups

    def with_cells(self, cells: Array, parents: Array, vertices: Array | None = None) -> "Soup":
        """Other cells, each in the groups of the old cell that `parents` names."""
        groups = regrouped(self.groups, len(self.cells), parents, np.arange(len(cells)))
        return Soup(self.vertices if vertices is None else vertices, cells, groups)

    def subset(self, rows: Array) -> "Soup":
        """Only the cells with these indices."""
        return self.with_cells(self.cells[rows], rows)

    def compact(self) -> "Soup":
        """Without unused vertices; the others keep their order."""
        used = np.zeros(len(self.vertices), dtype=bool)
        used[self.cells] = True
        if used.all():
            return self
        return Soup(self.vertices[used], (np.cumsum(used) - 1)[self.cells], self.groups)


def regrouped(groups: Groups, count: int, old: Array, new: Array) -> Groups:
    """The groups of `count` cells, when each cell `old[i]` passes its own on to `new[i]`."""
    if not groups:
        return {}
    order = np.argsort(old, kind="stable")
    starts = np.searchsorted(old[order], np.arange(count + 1))
    heirs = {
        name: np.unique(new[order[ranges(starts[rows], starts[rows + 1] - starts[rows])]])
        for name, rows in groups.items()
    }
    return {name: rows for name, rows in heirs.items() if len(rows)}


def ranges(starts: Array, lengths: Array) -> Array:
    """All of `range(start, start + length)`, one after another."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def by_label(labels: Array) -> dict[int, Array]:
    """The positions at which each whole number occurs."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=False))


def add_to_group(groups: Groups, name: str, rows: Array) -> None:
    """Put `rows` into the group `name`, which may have members already."""
    if len(rows):
        groups[name] = np.concatenate([groups[name], rows]) if name in groups else rows


def polygon_blocks(nodes: Array, sizes: Array, groups: Groups | None = None) -> list[Block]:
    """Blocks from polygons of mixed `sizes`, whose corners follow one another in `nodes`."""
    if len(sizes) and sizes.min() < 3:
        raise MeshError(f"face {sizes.argmin() + 1} has only {sizes.min()} corners")
    starts = np.cumsum(sizes) - sizes
    return [
        Block(
            2,
            nodes[starts[rows, None] + np.arange(size)],
            regrouped(groups or {}, len(sizes), rows, np.arange(len(rows))),
        )
        for size, rows in by_label(sizes).items()
    ]


class Numbering:
    """From the numbers that a file gives its nodes to their positions."""

    def __init__(self, numbers: Array) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        twice = self._sorted[1:][np.diff(self._sorted) == 0]
        if len(twice):
            raise MeshError(
                f"node {twice[0]} is defined twice. Renumber the nodes and export again"
            )

    def __call__(self, numbers: Array) -> Array:
        count = len(self._sorted)
        if not count:
            raise MeshError("it has cells but no nodes")
        if self._sorted[-1] - self._sorted[0] == count - 1:
            places = (numbers - self._sorted[0]).clip(0, count - 1)
        else:
            places = np.searchsorted(self._sorted, numbers).clip(max=count - 1)
        missing = numbers[self._sorted[places] != numbers]
        if len(missing):
            raise MeshError(
                f"a cell names node {missing[0]}, which is out of range: no such node is defined"
            )
        return self._order[places]
