"""Closing the tips of cones and cusps.

Where a face is narrower than its cells, Gmsh flattens it, and four triangles meet at an edge. A
fan from the tip to the first sound ring of nodes takes their place.
"""

import math
from collections import Counter

import gmsh

from screenbem.meshing.worker.sizes import measure

Triangle = tuple[int, int, int]
# Triangles, keyed by the tags of their face and of their element.
Cells = dict[tuple[int, int], Triangle]

_TRIANGLE, _SMALLEST_RING = 2, 5


def close_tips() -> None:
    """Mend the faces around each curve of no length, and each torus that has no hole."""
    model, around = gmsh.model, dict[int, list[int]]()
    for face in model.occ.getEntities(2):
        rim = model.getBoundary([face], combined=False, oriented=False)
        hair = 1e-6 * measure(rim)
        for point in {p for c in rim if measure([c]) < hair for p in model.getAdjacencies(*c)[1]}:
            around.setdefault(point, []).append(face[1])
        if model.getType(*face) == "Torus" and (pinched := _pinched(_cells([face[1]]))):
            _close([face[1]], min(pinched, key=lambda node: _stretch(face[1], node)))
    for point, faces in around.items():
        for node in model.mesh.getNodes(0, point)[0]:
            _close(faces, node)


def _cells(faces: list[int]) -> Cells:
    mesh, cells = gmsh.model.mesh, {}
    for face in faces:
        for kind, tags, nodes in zip(*mesh.getElements(2, face), strict=True):
            name, _, _, count, *_ = mesh.getElementProperties(kind)
            if not name.startswith("Triangle"):
                return {}
            for index, tag in enumerate(tags):
                cells[face, tag] = tuple(nodes[index * count : index * count + 3])
    return cells


def _pinched(cells: Cells) -> set[int]:
    uses = Counter(frozenset(side) for cell in cells.values() for side in _sides(cell))
    return {node for side, count in uses.items() if count > 2 for node in side}


def _stretch(face: int, node: int) -> float:
    """The area of the face over that of its parameters, which vanishes at a tip."""
    parameters = gmsh.model.getParametrization(2, face, gmsh.model.mesh.getNode(node)[0])
    slopes = gmsh.model.getDerivative(2, face, parameters)
    return math.hypot(*slopes[:3]) * math.hypot(*slopes[3:])


def _close(faces: list[int], tip: int) -> None:
    mesh, cells = gmsh.model.mesh, _cells(faces)
    if not (pinched := _pinched(cells)):
        return
    nodes, place = {node for cell in cells.values() for node in cell}, mesh.getNode(tip)[0]
    away = {node: math.dist(place, mesh.getNode(node)[0]) for node in nodes}
    farthest = max(away.values()) / 2  # Beyond this lies the other tip of a spindle.
    radius = max((away[node] for node in pinched if away[node] < farthest), default=farthest)
    while radius < farthest:
        gone = {key: cell for key, cell in cells.items() if min(away[n] for n in cell) <= radius}
        if ring := _ring(gone, tip):
            for face in faces:
                if tags := [tag for owner, tag in gone if owner == face]:
                    mesh.removeElements(2, face, tags)
            for side, face in ring.items():
                mesh.addElementsByType(face, _TRIANGLE, [], [*side, tip])
            return
        radius = min(distance for distance in away.values() if distance > 1.05 * radius)


def _sides(cell: Triangle) -> list[tuple[int, int]]:
    return [(cell[i - 1], cell[i]) for i in range(3)]


def _ring(cells: Cells, tip: int) -> dict[tuple[int, int], int]:
    """The sides around some cells, with their faces; empty unless in loops clear of the tip."""
    sides = [(side, face) for (face, _), cell in cells.items() for side in _sides(cell)]
    uses = Counter(frozenset(side) for side, _ in sides)
    ring = {side: face for side, face in sides if uses[frozenset(side)] == 1}
    ends = Counter(node for side in ring for node in side)
    simple = set(ends.values()) == {2} and tip not in ends
    return ring if simple and len(ring) >= _SMALLEST_RING else {}
