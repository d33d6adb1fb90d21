"""Intrinsic virtual inflation: the two sides of a screen, joined around each of its hinges.

A hinge is an edge of triangles or an end of segments, and its fan is the sheets that meet there.
"""

import math

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.mesh import CELL_NAMES, Mesh, as_mesh
from screenbem.runtime.compiled import compiled
from screenbem.topology.adjacency import repeated_cells
from screenbem.topology.generalized import GeneralizedMesh, trusted
from screenbem.topology.simplices import group_facets

# How far rounding may have moved a vertex, as a fraction of its largest coordinate.
_ROUNDING = 4 * np.finfo(float).eps


def inflate(mesh: Mesh) -> GeneralizedMesh:
    """The two-sided mesh of triangles in 3D or of segments in 2D, on the same vertices.

    Element 2t is cell t as given, and element 2t + 1 is cell t with its first two corners
    swapped. Each is the side that its own normal points to: by the right-hand rule for a
    triangle, to the left for a segment. This orientation is compatible.
    """
    mesh = as_mesh(mesh)
    vertices, cells = mesh.vertices, mesh.cells
    if cells.shape[1] != vertices.shape[1]:
        raise MeshError(
            f"only triangles in 3D and segments in 2D have two sides to inflate, not "
            f"{CELL_NAMES[mesh.dimension]} in {vertices.shape[1]}D. Give vertices the matching "
            "number of coordinates, or use GeneralizedMesh.from_mesh or fracture for a volume"
        )
    sheets, starts = group_facets(cells)
    angles, doubts = np.zeros(len(sheets)), np.zeros(len(sheets))
    _measure_fans(vertices, cells, sheets, starts, angles, doubts)
    _sort_junctions(starts, angles, doubts, sheets)

    sides = np.repeat(cells, 2, axis=0)
    sides[1::2, 0], sides[1::2, 1] = cells[:, 1], cells[:, 0]
    neighbors = np.empty_like(sides)
    first, second = _link_fans(cells, sheets, starts, angles, doubts, neighbors)
    if first >= 0:
        raise _coinciding(mesh, first, second)
    return trusted(vertices, sides, neighbors)


def _sort_junctions(starts: Array, angles: Array, doubts: Array, sheets: Array) -> None:
    """Put each fan in the order of its angles. One or two sheets already are."""
    sizes = np.diff(starts)
    junctions = np.flatnonzero(sizes > 2)
    sizes = sizes[junctions]
    places = np.repeat(starts[junctions + 1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    order = places[np.lexsort((angles[places], np.repeat(junctions, sizes)))]
    for values in (angles, doubts, sheets):
        values[places] = values[order]


@compiled
def _across_hinge(vertices: Array, cells: Array, sheet: int) -> tuple[float, ...]:
    """The hinge's unit axis, the sheet's unit normal turning about it, and that normal's doubt.

    The axis runs from the lower vertex index to the higher; in 2D it is the z axis.
    """
    cell, corner = divmod(sheet, cells.shape[1])
    tip = cells[cell, corner]
    if cells.shape[1] == 2:
        low = high = cells[cell, 1 - corner]
        ux, uy, uz, wz = 0.0, 0.0, 1.0, 0.0
        length = math.inf
    else:
        low, high = cells[cell, (corner + 1) % 3], cells[cell, (corner + 2) % 3]
        low, high = min(low, high), max(low, high)
        ux = vertices[high, 0] - vertices[low, 0]
        uy = vertices[high, 1] - vertices[low, 1]
        uz = vertices[high, 2] - vertices[low, 2]
        length = math.sqrt(ux * ux + uy * uy + uz * uz)
        ux, uy, uz = ux / length, uy / length, uz / length
        wz = vertices[tip, 2] - vertices[low, 2]
    wx, wy = vertices[tip, 0] - vertices[low, 0], vertices[tip, 1] - vertices[low, 1]
    nx, ny, nz = uy * wz - uz * wy, uz * wx - ux * wz, ux * wy - uy * wx
    height = math.sqrt(nx * nx + ny * ny + nz * nz)
    reach = 0.0
    for axis in range(vertices.shape[1]):
        for vertex in (low, high, tip):
            reach = max(reach, abs(vertices[vertex, axis]))
    lever = 1 + abs(ux * wx + uy * wy + uz * wz) / length
    return ux, uy, uz, nx / height, ny / height, nz / height, _ROUNDING * reach * lever / height


@compiled
def _measure_fans(
    vertices: Array, cells: Array, sheets: Array, starts: Array, angles: Array, doubts: Array
) -> None:
    """The angle of each sheet from the first of its fan, in [0, 2π], and its rounding error."""
    for fan in range(len(starts) - 1):
        first = starts[fan]
        ux, uy, uz, ax, ay, az, doubts[first] = _across_hinge(vertices, cells, sheets[first])
        for place in range(first + 1, starts[fan + 1]):
            _, _, _, bx, by, bz, doubts[place] = _across_hinge(vertices, cells, sheets[place])
            sine = ux * (ay * bz - az * by) + uy * (az * bx - ax * bz) + uz * (ax * by - ay * bx)
            angle = math.atan2(sine, ax * bx + ay * by + az * bz)
            angles[place] = angle if angle >= 0 else angle + 2 * math.pi


@compiled
def _side(cells: Array, sheet: int, forward: bool) -> tuple[int, int]:
    """The element that faces growing angles (or the other), and its corner opposite the hinge."""
    cell, corner = divmod(sheet, cells.shape[1])
    if cells.shape[1] == 2:
        as_given_forward = corner == 1
    else:
        as_given_forward = cells[cell, (corner + 1) % 3] < cells[cell, (corner + 2) % 3]
    if as_given_forward == forward:
        return 2 * cell, corner
    return 2 * cell + 1, 1 - corner if corner < 2 else corner


@compiled
def _link_fans(
    cells: Array, sheets: Array, starts: Array, angles: Array, doubts: Array, neighbors: Array
) -> tuple[int, int]:
    """Join the two sides that bound each wedge. Return two sheets with none between, or -1."""
    for fan in range(len(starts) - 1):
        for place in range(starts[fan], starts[fan + 1]):
            last = place + 1 == starts[fan + 1]
            following = starts[fan] if last else place + 1
            wedge = angles[following] - angles[place] + last * 2 * math.pi
            if following != place and wedge <= doubts[place] + doubts[following]:
                return sheets[place], sheets[following]
            behind, behind_corner = _side(cells, sheets[place], True)
            ahead, ahead_corner = _side(cells, sheets[following], False)
            neighbors[behind, behind_corner] = ahead
            neighbors[ahead, ahead_corner] = behind
    return -1, -1


def _coinciding(mesh: Mesh, first: int, second: int) -> MeshError:
    (a, b), (corner, _) = np.divmod(sorted([first, second]), mesh.cells.shape[1])
    if set(mesh.cells[a]) == set(mesh.cells[b]):
        return repeated_cells(a, b)
    hinge = mesh.vertices[np.delete(mesh.cells[a], corner)].tolist()
    return MeshError(
        f"cells {a} and {b} overlap: they leave {hinge} in the same direction, so no side lies "
        "between them. Mesh the part that they share only once"
    )
