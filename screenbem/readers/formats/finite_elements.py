"""What the Nastran, Abaqus and universal formats share: node orders, labels and local axes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, by_label, ranges
from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups
from screenbem.readers.contents import Block, Numbering
from screenbem.readers.decoding import text


class Shape(NamedTuple):
    """The places of an element's corners and edges in its list of nodes."""

    dimension: int
    corners: Sequence[int]
    arcs: Sequence[Sequence[int]] = ()  # end, middle..., end

    def block(self, nodes: Array, position: Numbering, groups: Groups) -> Block:
        """Cells from rows of node numbers. An edge whose middle node is 0 is straight."""
        corners = position(nodes[:, self.corners])
        if not self.arcs:
            return Block(self.dimension, corners, groups)
        arcs = nodes[:, self.arcs].reshape(-1, len(self.arcs[0]))
        arcs = arcs[arcs[:, 1] != 0]
        return Block(self.dimension, corners, groups, arcs=position(arcs) if len(arcs) else None)


def linear(dimension: int, corners: int) -> Shape:
    """The shape of an element whose only nodes are its corners."""
    return Shape(dimension, range(corners))


def quadratic(dimension: int, edges: str) -> Shape:
    """The shape whose nodes are the corners, then one on each of `edges`, as in "01 12 20"."""
    pairs = [(int(pair[0]), int(pair[1])) for pair in edges.split()]
    count = max(map(max, pairs)) + 1
    return Shape(dimension, range(count), [(a, count + i, b) for i, (a, b) in enumerate(pairs)])


def along_line(nodes: int) -> Shape:
    """A line whose nodes run from one end to the other."""
    return Shape(1, (0, nodes - 1), [range(nodes)] if nodes > 2 else ())


def around_face(corners: int, order: int, first: int = 0) -> Shape:
    """A face whose nodes run around its rim, from place `first` on."""
    count = corners * order
    arcs = [[first + (i + j) % count for j in range(order + 1)] for i in range(0, count, order)]
    return Shape(2, [arc[0] for arc in arcs], arcs if order > 1 else ())


TRIANGLE6 = quadratic(2, "01 12 20")
QUADRILATERAL8 = quadratic(2, "01 12 23 30")
TETRAHEDRON10 = quadratic(3, "01 12 20 03 13 23")
PYRAMID13 = quadratic(3, "01 12 23 30 04 14 24 34")
# By dimension, corners and nodes.
_GMSH = {
    (2, 4, 9): QUADRILATERAL8,
    (3, 5, 14): quadratic(3, "01 03 04 12 14 23 24 34"),
    (3, 6, 18): quadratic(3, "01 02 03 12 14 25 34 35 45"),
    (3, 8, 27): quadratic(3, "01 03 04 12 15 23 26 37 45 47 56 67"),
}


def overfull(dimension: int, corners: int, nodes: int) -> Shape:
    """An element with more nodes than its type has: Gmsh writes those in its own order."""
    return _GMSH.get((dimension, corners, nodes), linear(dimension, corners))


def integers(words: bytes, what: str) -> Array:
    """The whole numbers between blanks. Plain digits are read several times faster than floats."""
    if words and not words.isspace() and not words.translate(None, b"0123456789 \t\n"):
        values = np.fromstring(words, dtype=np.int64, sep=" ")
        if values.max() < 2**53:
            return values
    return text.whole(text.numbers(words, what), what)


def distinct(nodes: Array) -> Array:
    """Rows that begin with a node's number, without those that repeat an earlier row."""
    if np.diff(np.sort(nodes[:, 0])).all():
        return nodes
    return nodes[np.sort(np.unique(nodes, axis=0, return_index=True)[1])]


def numbering(nodes: Array) -> Numbering:
    """The `Numbering` of rows that begin with a node's number."""
    return Numbering(text.whole(nodes[:, 0], "nodes"))


class Labels:
    """The numbers of a file's elements, block after block, by which groups name them."""

    def __init__(self, blocks: Sequence[Array]) -> None:
        labels = np.concatenate([np.zeros(0, dtype=np.int64), *blocks])
        self._order = np.argsort(labels, kind="stable")
        self._sorted = labels[self._order]
        self._firsts = np.cumsum([0, *map(len, blocks)])

    def rows(self, labels: Array) -> Array:
        """The rows of the elements with these `labels`; unknown labels are ignored."""
        labels = _once(labels)
        low, high = (np.searchsorted(self._sorted, labels, side) for side in ("left", "right"))
        return self._order[ranges(low, high - low)]

    def rows_in_range(self, first: int, last: int, step: int) -> Array:
        """The rows of the elements whose labels are in a range, which may be too long to list."""
        within = slice(*np.searchsorted(self._sorted, [first, last + 1]))
        return self._order[within][(self._sorted[within] - first) % step == 0]

    def by_block(self, groups: Groups) -> list[Groups]:
        """Each block's share of `groups`, in its own rows."""
        shares: list[Groups] = [{} for _ in self._firsts[1:]]
        for name, members in groups.items():
            rows = _once(members)
            for block, own in by_label(np.searchsorted(self._firsts, rows, "right") - 1).items():
                shares[block][name] = rows[own] - self._firsts[block]
        return shares


def _once(values: Array) -> Array:
    """The sorted distinct values. `np.unique` is many times slower on nearly sorted numbers."""
    ordered = np.sort(values, kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]


def from_cylindrical(points: Array) -> Array:
    """Radius, azimuth in degrees and height, as Cartesian coordinates."""
    radius, azimuth = points[:, 0], np.radians(points[:, 1])
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), points[:, 2]])


def unit_axes(axes: Sequence[Array], system: str) -> Array:
    """The three axes of a coordinate system, as rows of length 1."""
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    if not (lengths > 0).all():
        raise MeshError(f"the points that define {system} lie on one line. Correct them")
    return np.array(axes) / lengths


def listed(names: Iterable[str], most: int = 8) -> str:
    """The first few of `names`, for a message."""
    unique = list(dict.fromkeys(names))
    rest = f" and {len(unique) - most:,} more" if len(unique) > most else ""
    return ", ".join(name[:40] for name in unique[:most]) + rest


def left_out(counts: Mapping[str, int], what: str) -> list[str]:
    """A sentence on the elements, counted by type, that were not read; or none."""
    tally = listed(f"{count:,} {name}" for name, count in counts.items() if count)
    return [f"Left out {what}: {tally}."] if tally else []


def no_geometry(counts: Mapping[str, int]) -> list[str]:
    """The note on springs, gaps, masses, rigid links and their like; or none."""
    return left_out(counts, "elements that are no geometry")


def axisymmetric(types: Iterable[str]) -> list[str]:
    """The warning that a body of revolution is not revolved; or none."""
    names = listed(types)
    sentence = (
        f"The axisymmetric elements ({names}) were read as their flat section. "
        "For the body of revolution, revolve the mesh before exporting it."
    )
    return [sentence] if names else []
