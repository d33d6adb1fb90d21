"""What a file holds, before any of it is chosen, split or repaired."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from screenbem.arrays import Array, by_label
from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups, regrouped


@dataclass(frozen=True)
class Block:
    """Cells of one shape: segments, polygons, or solids with 4, 5, 6 or 8 corners."""

    dimension: int
    corners: Array  # (cells, corners) indices into the vertices, solids in Gmsh's order
    groups: Groups = field(default_factory=dict)  # rows of `corners`
    # (edges, 3 or more) the vertices along each curved edge, from end to end, in any order of rows.
    arcs: Array | None = None

    def renumbered(self, position: Callable[[Array], Array]) -> "Block":
        """The same cells, with `position` applied to the numbers of their nodes."""
        arcs = None if self.arcs is None else position(self.arcs)
        return replace(self, corners=position(self.corners), arcs=arcs)


@dataclass(frozen=True)
class Contents:
    """Nodes (N, 3) in the file's own unit, and the cells on them."""

    vertices: Array
    blocks: list[Block]
    # The format repeats a vertex for each face, so joining equal ones is not a repair.
    unindexed: bool = False
    unit: float | None = None  # in metres, if the file declares one
    warnings: tuple[str, ...] = ()  # sentences that become warnings
    notes: tuple[str, ...] = ()  # sentences on routine steps


def check_indices(nodes: Array, count: int) -> None:
    """Refuse cells that name anything but one of `count` vertices."""
    if nodes.size and ((low := nodes.min()) < 0 or nodes.max() >= count):
        raise MeshError(
            f"a cell has the index {low if low < 0 else nodes.max()}, which is out of range: "
            f"there are {count:,} vertices"
        )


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
    """The map from the numbers that a file gives its nodes to their indices."""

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
