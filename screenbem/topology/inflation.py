"""Intrinsic virtual inflation: the two sides of a screen, joined around each of its hinges.

A hinge is an edge of triangles or an end of segments, and its fan is the sheets that meet there.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.mesh import CELL_NAMES, Mesh, as_mesh
from screenbem.runtime.threads import slices
from screenbem.topology.adjacency import repeated_cells
from screenbem.topology.generalized import GeneralizedMesh, trusted
from screenbem.topology.simplices import group_facets

# How far rounding may have moved a vertex, as a fraction of its largest coordinate.
_ROUNDING = 4 * np.finfo(float).eps
# Fans at a time, so that the work on them stays in the processor's cache.
_BATCH = 4096
# Where each corner of a cell is on its second side.
_SWAPPED = np.array([1, 0, 2])


def inflate(mesh: Mesh) -> GeneralizedMesh:
    """The two-sided mesh of triangles in 3D or of segments in 2D, on the same vertices.

    Element 2t is cell t as given, and element 2t + 1 is cell t with its first two corners
    swapped. Each is the side that its own normal points to: by the right-hand rule for a
    triangle, to the left for a segment. This orientation is compatible.

    Args:
        mesh: the screen. Its cells share nodes wherever they touch, as after `repair`.

    Examples:
        Where three segments meet, the vertex has three generalized vertices:

        >>> tee = sb.Mesh([(0, 0), (-1, 0), (1, 0), (0, 1)], [(0, 1), (0, 2), (0, 3)])
        >>> sides = sb.inflate(tee)
        >>> len(sides.cells), sides.subfacets(0).simplices.ravel().tolist()
        (6, [0, 0, 0, 1, 2, 3])
    """
    mesh = as_mesh(mesh)
    vertices, cells = mesh.vertices, mesh.cells
    if cells.shape[1] != vertices.shape[1]:
        raise MeshError(
            f"only triangles in 3D and segments in 2D have two sides to inflate, not "
            f"{CELL_NAMES[mesh.dimension]} in {vertices.shape[1]}D. Give vertices the matching "
            "number of coordinates, or use GeneralizedMesh.from_mesh or fracture for a volume"
        )
    sides = np.repeat(cells, 2, axis=0)
    sides[1::2, 0], sides[1::2, 1] = cells[:, 1], cells[:, 0]
    neighbors = np.empty_like(sides)
    sheets, starts = group_facets(cells)
    for batch in slices(len(starts) - 1, _BATCH):
        bounds = starts[batch.start : batch.stop + 1]
        _link_fans(mesh, sheets[bounds[0] : bounds[-1]], bounds - bounds[0], neighbors.ravel())
    return trusted(vertices, sides, neighbors)


def _link_fans(mesh: Mesh, sheets: Array, starts: Array, neighbors: Array) -> None:
    """Join the two sides that bound each wedge of these fans, in the flat table of neighbors."""
    width = mesh.cells.shape[1]
    cell, corner = np.divmod(sheets, width)
    # Each sheet's vertex off the hinge, then the hinge's own, in the cell's cyclic order.
    tips, *hinges = (mesh.cells.take(sheets - corner + (corner + i) % width) for i in range(width))
    firsts = np.repeat(starts[:-1], np.diff(starts))
    angles, errors = _angles(mesh.vertices, tips, hinges, firsts)

    # One or two sheets are already in the order of their angles.
    order = np.arange(len(sheets))
    junctions = np.flatnonzero(np.repeat(np.diff(starts) > 2, np.diff(starts)))
    order[junctions] = junctions[np.lexsort((angles[junctions], firsts[junctions]))]
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    following[order[starts[1:] - 1]] = starts[:-1]

    wedges = angles[following] - angles + 2 * np.pi * (following == firsts)
    alone = following == np.arange(len(sheets))
    closed = np.flatnonzero((wedges <= errors + errors[following]) & ~alone)
    if len(closed):
        raise _coinciding(mesh, sheets[closed[0]], sheets[following[closed[0]]])

    as_given, swapped = 2 * cell * width + corner, (2 * cell + 1) * width + _SWAPPED[corner]
    faces_forward = corner == 1 if width == 2 else hinges[0] < hinges[1]
    behind = np.where(faces_forward, as_given, swapped)
    ahead = np.where(faces_forward, swapped, as_given)[following]
    neighbors[behind], neighbors[ahead] = ahead // width, behind // width


def _angles(
    vertices: Array, tips: Array, hinges: list[Array], firsts: Array
) -> tuple[Array, Array]:
    """The angle of each sheet from the first of its fan, in [0, 2π], and its rounding error.

    Angles turn about the hinge from its lower vertex index to its higher; in 2D, about z.
    """
    low, tip = (
        vertices.take(v, axis=0).T.copy() for v in (np.minimum(hinges[0], hinges[-1]), tips)
    )
    arm = tip - low
    reach = np.maximum(abs(low), abs(tip)).max(axis=0)
    if len(hinges) == 1:
        x, y = arm
    else:
        high = vertices.take(np.maximum(*hinges), axis=0).T.copy()
        length = np.sqrt(_dot(high - low, high - low))
        axis = (high - low) / length
        # A tip far along the hinge also feels the rounding error in the hinge's direction.
        reach = np.maximum(reach, abs(high).max(axis=0)) * (1 + abs(_dot(axis, arm)) / length)
        normal = _cross(axis, arm)
        first = (normal / np.sqrt(_dot(normal, normal))).take(firsts, axis=1)
        x, y = _dot(first, normal), _dot(_cross(axis, first), normal)
    angles = np.arctan2(y, x)
    angles -= angles[firsts]
    angles[angles < 0] += 2 * np.pi
    return angles, _ROUNDING * reach / np.sqrt(x * x + y * y)


def _dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Array, b: Array) -> Array:
    """The cross product of (3, N) arrays, without the copies that `np.cross` makes."""
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])


def _coinciding(mesh: Mesh, first: int, second: int) -> MeshError:
    (a, b), (corner, _) = np.divmod(sorted([first, second]), mesh.cells.shape[1])
    if set(mesh.cells[a]) == set(mesh.cells[b]):
        return repeated_cells(a, b)
    hinge = mesh.vertices[np.delete(mesh.cells[a], corner)].tolist()
    return MeshError(
        f"cells {a} and {b} overlap: they leave {hinge} in the same direction, so no side lies "
        "between them. Mesh the part that they share only once"
    )
