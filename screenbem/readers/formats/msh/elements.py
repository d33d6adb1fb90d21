"""Gmsh's element types: their shapes, and which of their nodes lie along the edges."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups
from screenbem.readers.contents import Block
from screenbem.readers.formats.lagrange import arcs_of, lattice_size


class _Shape(NamedTuple):
    dimension: int
    corners: int
    edges: str  # pairs of corners, in the order of the nodes on them
    complete: list[int]  # the types from the first order up
    serendipity: list[int]  # from the second order up, with nodes on the edges only


_SHAPES = [
    _Shape(0, 1, "", [15], []),
    _Shape(1, 2, "01", [1, 8, 26, 27, 28, *range(62, 67)], []),
    _Shape(2, 3, "01 12 20", [2, 9, 21, 23, 25, *range(42, 47)], [9, 20, 22, 24, *range(52, 57)]),
    _Shape(
        2, 4, "01 12 23 30", [3, 10, 36, 37, 38, *range(47, 52)], [16, 39, 40, 41, *range(57, 62)]
    ),
    _Shape(
        3,
        4,
        "01 12 20 30 32 31",
        [4, 11, 29, 30, 31, *range(71, 76)],
        [11, 137, 32, 33, *range(79, 84)],
    ),
    _Shape(3, 5, "01 03 04 12 14 23 24 34", [7, 14, *range(118, 125)], [19, *range(125, 132)]),
    _Shape(
        3,
        6,
        "01 02 03 12 14 25 34 35 45",
        [6, 13, 90, 91, *range(106, 111)],
        [18, *range(111, 118)],
    ),
    _Shape(
        3, 8, "01 03 04 12 15 23 26 37 45 47 56 67", [5, 12, *range(92, 99)], [17, *range(99, 106)]
    ),
]


class ElementType(NamedTuple):
    """A Gmsh element type. Its nodes are the corners, then those on each edge, then the rest."""

    shape: _Shape
    order: int
    nodes: int

    def block(self, table: Array, groups: Groups) -> Block:
        """The cells whose nodes are the rows of `table`."""
        dimension, corners, edges, *_ = self.shape
        return Block(dimension, table[:, :corners], groups, arcs=arcs_of(table, edges, self.order))


def element_type(kind: int) -> ElementType:
    """What Gmsh means by the type number `kind`."""
    if kind not in _TYPES:
        raise MeshError(
            f"Gmsh element type {kind} is not supported. Save a mesh of lines, triangles, "
            "quadrangles or standard solids"
        )
    return _TYPES[kind]


def _types(shape: _Shape) -> dict[int, ElementType]:
    types = {}
    for order, kind in enumerate(shape.serendipity, 2):
        nodes = shape.corners + len(shape.edges.split()) * (order - 1)
        types[kind] = ElementType(shape, order, nodes)
    for order, kind in enumerate(shape.complete, 1):
        types[kind] = ElementType(shape, order, lattice_size(*shape[:2], order))
    return types


_TYPES = {kind: element for shape in _SHAPES for kind, element in _types(shape).items()}
# The number of nodes by type. It is 0 for unknown types, the first and the last among them.
NODES = np.array([_TYPES[kind].nodes if kind in _TYPES else 0 for kind in range(max(_TYPES) + 2)])
