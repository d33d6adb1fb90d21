"""VTK's cell types, which its legacy and XML formats share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, by_label, ranges
from screenbem.errors import MeshError
from screenbem.readers.contents import Block, Contents, check_indices
from screenbem.readers.formats import polygons
from screenbem.readers.formats.lagrange import arcs_of, lattice_size
from screenbem.readers.formats.vtk import polyhedra

POINTS, POLYLINE, STRIP, POLYGON, POLYHEDRON = 2, 4, 6, 7, 42
_EMPTY, _PIXEL, _VOXEL, _QUADRATIC_POLYGON = 0, 8, 11, 36
_RUNS = {1: 0, POINTS: 0, POLYLINE: 1, STRIP: 2}  # by type, the dimension
_PRISMS = {15: 5, 16: 6}  # by type, the corners of the base
# The names of the cell arrays that mark ghosts, and the bits that mean duplicate or hidden.
GHOSTS = {"vtkGhostType": 1 | 32, "vtkGhostLevels": 255}


class _Shape(NamedTuple):
    dimension: int
    corners: int
    edges: str  # pairs of corners, in the order of the nodes on them
    linear: list[int]
    quadratic: list[int]
    lagrange: int | None = None
    bezier: int | None = None


_SHAPES = [
    _Shape(1, 2, "01", [3], [21], 68, 75),
    _Shape(1, 2, "01", [], [], 35),
    _Shape(2, 3, "01 12 20", [5], [22, 34], 69, 76),
    _Shape(2, 4, "01 12 32 03", [_PIXEL, 9], [23, 28], 70, 77),
    _Shape(2, 4, "01 23", [], [30]),
    _Shape(3, 4, "01 12 20 03 13 23", [10], [24], 71, 78),
    _Shape(3, 5, "01 12 23 30 04 14 24 34", [14], [27, 37]),
    _Shape(3, 6, "01 12 20 34 45 53 03 14 25", [13], [26, 32], 73, 80),
    _Shape(3, 6, "01 12 20 34 45 53", [], [31]),
    _Shape(3, 8, "01 12 32 03 45 56 76 47 04 15 26 37", [_VOXEL, 12], [25, 29, 33], 72, 79),
]
_TYPES = {k: s for s in _SHAPES for k in (*s.linear, *s.quadratic, s.lagrange, s.bezier) if k}
# Writers differ on the last edges of Lagrange solids: Gmsh keeps its own order in tetrahedra, and
# VTK changed that of hexahedra in version 9.
_OTHER_EDGES = {71: "01 12 20 30 32 31", 72: "01 12 32 03 45 56 76 47 04 15 37 26"}
# By dimension and corners, the nodes of quadratic Lagrange cells with a node in each face.
_ENRICHED = {(2, 3): 7, (3, 4): 15, (3, 6): 21}


@dataclass(frozen=True)
class Cells:
    """Cells of the types `kinds`, whose nodes are runs of `nodes`."""

    nodes: Array
    starts: Array
    sizes: Array
    kinds: Array
    ghosts: Array | None = None  # nonzero for copies and hidden cells
    degrees: Array | None = None  # (cells, 3) the order along each axis
    faces: polyhedra.Faces | None = None  # of the cells of type POLYHEDRON

    def runs(self, rows: Array) -> Array:
        """The nodes of some cells, one cell after another."""
        return self.nodes[ranges(self.starts[rows], self.sizes[rows])]

    def table(self, rows: Array, count: int) -> Array:
        """The first `count` nodes of some cells of one type."""
        if self.sizes[rows].min() < count:
            raise MeshError(f"a cell of VTK type {self.kinds[rows[0]]} has too few nodes")
        return self.nodes[self.starts[rows, None] + np.arange(count)]


def contents_of(vertices: Array, lists: list[Cells]) -> Contents:
    """The blocks in each list of cells, type by type, without ghosts."""
    blocks: list[Block] = []
    warnings: list[str] = []
    faces, ghosts, flattened = [], 0, 0
    for cells in lists:
        kinds = cells.kinds
        if cells.ghosts is not None:
            kinds, ghosts = (
                np.where(cells.ghosts, _EMPTY, kinds),
                ghosts + (cells.ghosts != 0).sum(),
            )
        for kind, rows in by_label(kinds).items():
            if kind in _TYPES:
                blocks.append(block := _standard(vertices, cells, kind, rows))
                if block.arcs is None:
                    flattened += (cells.sizes[rows] > block.corners.shape[1]).sum()
            elif kind in _RUNS:
                run = cells.nodes, cells.starts[rows], cells.sizes[rows]
                blocks.append(Block(_RUNS[kind], polygons.strips(*run, _RUNS[kind])))
            elif kind == POLYGON:
                sound, short = polygons.faces(cells.runs(rows), cells.sizes[rows])
                blocks += sound
                warnings += short
            elif kind == _QUADRATIC_POLYGON:
                for size, alike in by_label(cells.sizes[rows]).items():
                    blocks.append(_quadratic_polygons(cells.table(rows[alike], size)))
            elif kind in _PRISMS:
                faces.append(polyhedra.prism_faces(cells.table(rows, 2 * _PRISMS[kind])))
            elif kind == POLYHEDRON and cells.faces:
                faces.append(cells.faces.of(rows))
            elif kind != _EMPTY:
                raise MeshError(
                    f"VTK cell type {kind} is not supported. Extract and triangulate the surface"
                )
    for block in blocks:
        check_indices(block.corners if block.arcs is None else block.arcs, len(vertices))
    notes = []
    if ghosts:
        notes.append(f"Left out {ghosts:,} cells that are marked as ghosts or as hidden.")
    if flattened:
        notes.append(f"Flattened {flattened:,} Bézier or mixed-order cells to their corners.")
    if faces:
        vertices, cones = polyhedra.cones(vertices, faces)
        blocks += cones
        notes.append("Split polyhedra into tetrahedra and pyramids.")
    return Contents(vertices, blocks, warnings=tuple(warnings), notes=tuple(notes))


def _standard(vertices: Array, cells: Cells, kind: int, rows: Array) -> Block:
    shape = _TYPES[kind]
    order = 2 if kind in shape.quadratic else 1
    if kind == shape.lagrange:
        order = _lagrange_order(shape, cells, rows)
    table = cells.table(rows, shape.corners + len(shape.edges.split()) * (order - 1))
    if kind in (_PIXEL, _VOXEL):
        table = table[:, [0, 1, 3, 2, 4, 5, 7, 6][: shape.corners]]
    arcs = arcs_of(table, shape.edges, order)
    if kind in _OTHER_EDGES and order > 1:
        # The wrong reading zigzags.
        readings = arcs, arcs_of(table, _OTHER_EDGES[kind], order)
        arcs = min(readings, key=lambda reading: _length(vertices[reading]))
    return Block(shape.dimension, table[:, : shape.corners], arcs=arcs)


def _length(arcs: Array) -> float:
    return np.linalg.norm(np.diff(arcs, axis=1), axis=2).sum()


def _lagrange_order(shape: _Shape, cells: Cells, rows: Array) -> int:
    """The order that all these cells have along all their edges, or else 1."""
    size, form = int(cells.sizes[rows[0]]), (shape.dimension, shape.corners)
    if (cells.sizes[rows] != size).any():
        return 1
    if _ENRICHED.get(form) == size:
        return 2
    order = next(n for n in range(1, size + 2) if lattice_size(*form, n) >= size)
    stretched = (
        cells.degrees is not None
        and shape.corners > shape.dimension + 1
        and np.ptp(cells.degrees[rows, : shape.dimension], axis=1).any()
    )
    return order if lattice_size(*form, order) == size and not stretched else 1


def _quadratic_polygons(table: Array) -> Block:
    if table.shape[1] % 2 or table.shape[1] < 6:
        raise MeshError(f"a quadratic polygon has {table.shape[1]} nodes, so it is damaged")
    corners, middles = np.hsplit(table, 2)
    arcs = np.stack([corners, middles, np.roll(corners, -1, axis=1)], axis=2)
    return Block(2, corners, arcs=arcs.reshape(-1, 3))


def runs_ending_at(ends: Array, total: int) -> tuple[Array, Array]:
    """The starts and sizes of runs that follow one another in a list of `total` nodes."""
    sizes = np.diff(ends, prepend=0)
    if (sizes < 0).any() or ends.max(initial=0) != total:
        raise MeshError("the offsets of its cells do not fit their nodes, so it is damaged")
    return ends - sizes, sizes
