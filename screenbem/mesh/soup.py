"""Loose cells in named groups, as they are between a file and a checked `Mesh`."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.mesh.refinement import Subdivision

Groups = dict[str, Array]


class Soup(NamedTuple):
    """Simplices of one dimension, which may still be repeated, collapsed or unconnected."""

    vertices: Array
    cells: Array
    groups: Groups

    def with_cells(self, cells: Array, parents: Array, vertices: Array | None = None) -> "Soup":
        """A soup of new `cells`, each in the groups of the old cell that `parents` names."""
        groups = regrouped(self.groups, len(self.cells), parents, np.arange(len(cells)))
        return Soup(self.vertices if vertices is None else vertices, cells, groups)

    def subdivided(self, finer: Subdivision) -> "Soup":
        return self.with_cells(finer.cells, finer.parents, finer.vertices)

    def subset(self, rows: Array) -> "Soup":
        """The soup of only the cells with these indices."""
        return self.with_cells(self.cells[rows], rows)

    def labels(self) -> Array:
        """A number for each cell, 0 or more, shared by just the cells in the same groups."""
        labels, unused = np.zeros(len(self.cells), dtype=np.int64), 1
        for rows in self.groups.values():
            labels[rows] = unused + np.unique(labels[rows], return_inverse=True)[1]
            unused += len(rows)
        return labels

    def compact(self) -> "Soup":
        """The soup without unused vertices; the others keep their order."""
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


def add_to_group(groups: Groups, name: str, rows: Array) -> None:
    """Put `rows` into the group `name`, which may have members already."""
    if len(rows):
        groups[name] = np.concatenate([groups[name], rows]) if name in groups else rows
