"""Places where the cells of a screen touch, cross or overlap without sharing nodes."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.edges import rims
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.proximity import (
    Point,
    between,
    cross,
    crossing,
    dot,
    is_over,
    minus,
    point,
    to_segment,
    to_triangle,
    unit_normal,
)
from screenbem.repairs.boxes import overlapping_cells
from screenbem.repairs.tolerance import reach, thickness
from screenbem.runtime.compiled import compiled


class Contacts(NamedTuple):
    """Points that lie on two cells which do not both have a node there."""

    points: Array  # (P, 3)
    cells: Array  # (P, 2); a vertex belongs to the first
    vertices: Array  # (P,) the vertex at each point, or -1 where an edge crosses


def find_contacts(mesh: Mesh) -> Array:
    """The places (P, 2) or (P, 3) where cells touch without sharing nodes; empty if clean."""
    check_is_screen(mesh)
    within = reach(mesh.vertices, thickness(mesh.vertices, mesh.cells))
    contacts = locate(mesh.vertices, mesh.cells, within)
    points = contacts.points
    if len(points) and (joined := _beside_junctions(mesh.cells)[contacts.cells].all(axis=1)).any():
        # Sheets that meet at a grazing angle are within rounding of each other for some way.
        exact = locate(mesh.vertices, mesh.cells, 1e-5 * within)
        points = np.vstack([points[~joined], exact.points])
    points = points[:, : mesh.vertices.shape[1]]
    return np.unique(points, axis=0) if len(points) else points


def contacts_among(vertices: Array, cells: Array) -> Contacts:
    """The contacts of computed cells, whose coordinates were never rounded."""
    return locate(vertices, cells, reach(vertices, thickness(vertices, cells), 0.0))


def _beside_junctions(cells: Array) -> Array:
    """Which cells are within three rows of a junction."""
    shared = rims(cells)
    vertices = shared.simplices[shared.sheets > 2]
    for _ in range(3):
        beside = np.any(np.isin(cells, vertices), axis=1)
        vertices = cells[beside]
    return beside


def check_is_screen(mesh: Mesh) -> None:
    """Refuse tetrahedra, and segments in space."""
    if mesh.dimension == 3 or (mesh.dimension, mesh.vertices.shape[1]) == (1, 3):
        raise MeshError("a screen is made of triangles in space or of segments in the plane")


def in_space(vertices: Array) -> Array:
    """A writable copy of `vertices` with three coordinates."""
    points = np.zeros((len(vertices), 3))
    points[:, : vertices.shape[1]] = vertices
    return points


def locate(vertices: Array, cells: Array, within: Array) -> Contacts:
    """The contacts among `cells`, given how far each vertex reaches."""
    points, cells = in_space(vertices), np.require(cells, np.int64, ["C", "W"])
    pairs = overlapping_cells(points, cells, within)
    found = np.empty((0, 6))
    search = _among_triangles if cells.shape[1] == 3 else _among_segments
    if count := search(points, cells, within, pairs, found):
        found = np.empty((count, 6))
        search(points, cells, within, pairs, found)
    return Contacts(found[:, :3], found[:, 3:5].astype(np.int64), found[:, 5].astype(np.int64))


@compiled
def _record(found: Array, count: int, place: Point, first: int, second: int, vertex: int) -> int:
    if count < len(found):
        found[count, 0], found[count, 1], found[count, 2] = place
        found[count, 3], found[count, 4], found[count, 5] = first, second, vertex
    return count + 1


@compiled
def _among_segments(points: Array, cells: Array, within: Array, pairs: Array, found: Array) -> int:
    count = 0
    for pair in range(len(pairs)):
        shared, near = 0, np.inf
        for side in range(2):
            mine, other = pairs[pair, side], pairs[pair, 1 - side]
            a, b = point(points, cells[other, 0]), point(points, cells[other, 1])
            for vertex in cells[mine]:
                near = min(near, within[vertex])
                if vertex == cells[other, 0] or vertex == cells[other, 1]:
                    shared += 1
                elif to_segment(point(points, vertex), a, b) <= within[vertex]:
                    count = _record(found, count, point(points, vertex), mine, other, vertex)
        p, q = point(points, cells[mine, 0]), point(points, cells[mine, 1])
        place = 0.5 if shared == 4 else crossing(p, q, a, b, near)
        if place >= 0:
            count = _record(found, count, between(p, q, place), mine, other, -1)
    return count


@compiled
def _lies_clear(
    points: Array, mine: tuple[int, int, int], other: tuple[int, int, int], near: float
) -> bool:
    """Whether a plane through a side or the face of `other` parts it from the rest of `mine`."""
    corners = point(points, other[0]), point(points, other[1]), point(points, other[2])
    normal = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]))
    for plane in range(4):
        base = corners[plane % 3]
        outward = cross(minus(corners[(plane + 1) % 3], base), normal) if plane < 3 else normal
        lowest, highest, tied = np.inf, -np.inf, True
        for vertex in mine:
            if vertex not in other:
                height = dot(minus(point(points, vertex), base), outward)
                lowest, highest = min(lowest, height), max(highest, height)
            elif plane < 3 and vertex == other[(plane + 2) % 3]:
                tied = False
        clearance = lowest if plane < 3 else max(lowest, -highest)
        if tied and 0 < clearance < np.inf and clearance**2 > near**2 * dot(outward, outward):
            return True
    return False


@compiled
def _among_triangles(points: Array, cells: Array, within: Array, pairs: Array, found: Array) -> int:
    count = 0
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        one = cells[first, 0], cells[first, 1], cells[first, 2]
        two = cells[second, 0], cells[second, 1], cells[second, 2]
        near, far, shared = np.inf, 0.0, 0
        for corner in range(3):
            near = min(near, within[one[corner]], within[two[corner]])
            far = max(far, within[one[corner]], within[two[corner]])
            shared += one[corner] in two
        if _lies_clear(points, one, two, far) or _lies_clear(points, two, one, far):
            continue
        for side in range(2):
            mine, other = (one, two) if side == 0 else (two, one)
            i, j = (first, second) if side == 0 else (second, first)
            corners = point(points, other[0]), point(points, other[1]), point(points, other[2])
            a, b, c = corners
            normal = unit_normal(a, b, c)
            if shared == 3:
                count = _record(found, count, between(between(a, b, 0.5), c, 1 / 3), i, j, -1)
            for corner in range(3):
                start, end = mine[corner], mine[(corner + 1) % 3]
                p, q = point(points, start), point(points, end)
                if start not in other and to_triangle(p, a, b, c, normal) <= within[start]:
                    count = _record(found, count, p, i, j, start)
                grazes = False
                for edge in range(3):
                    place = crossing(p, q, corners[edge], corners[(edge + 1) % 3], near)
                    grazes |= place >= 0
                    if place >= 0 and side == 0:
                        count = _record(found, count, between(p, q, place), i, j, -1)
                if grazes or start in other or end in other:
                    continue
                up, down = dot(minus(p, a), normal), dot(minus(q, a), normal)
                if up * down < 0 and abs(up) > within[start] and abs(down) > within[end]:
                    hit = between(p, q, up / (up - down))
                    if is_over(hit, a, b, c, normal):
                        count = _record(found, count, hit, i, j, -1)
    return count
