"""Polygons as triangles, by clipping ears, so that concave ones keep their outline."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.proximity import cross, distance, dot, is_over, minus, point, to_segment
from screenbem.runtime.compiled import compiled

MOST_CORNERS = 5000


def split_polygons(vertices: Array, polygons: Array) -> Array:
    """The n - 2 triangles of each of the `polygons` (P, n), one polygon after another."""
    if polygons.shape[1] > MOST_CORNERS:
        raise MeshError(f"a polygon has more than {MOST_CORNERS:,} corners. Export triangles")
    triangles, tangled = _clip_ears(np.array(vertices, order="C"), np.array(polygons, order="C"))
    if tangled >= 0:
        raise MeshError(
            f"the polygon with a corner at {vertices[polygons[tangled, 0]].tolist()} crosses "
            "itself. Put its corners in order, or export triangles"
        )
    return triangles


@compiled
def _ear_quality(points: Array, ring: Array, size: int, tip: int, normal: tuple) -> float:
    """Area over squared perimeter; negative for a reflex corner or an ear that holds another."""
    a, c = point(points, ring[(tip - 1) % size]), point(points, ring[(tip + 1) % size])
    b = point(points, ring[tip])
    if a == b or b == c:
        return 1.0  # A repeated corner: clip it first, to be dropped as collapsed.
    perimeter = distance(a, b) + distance(b, c) + distance(c, a)
    quality = dot(cross(minus(b, a), minus(c, a)), normal) / perimeter**2
    if quality > 0:
        for other in range(tip + 2, tip + size - 1):
            p = point(points, ring[other % size])
            inside = is_over(p, a, b, c, normal) or to_segment(p, a, c) < 1e-6 * perimeter
            if inside and p != a and p != b and p != c:
                return -1.0
    return quality


@compiled
def _clip_ears(points: Array, polygons: Array) -> tuple[Array, int]:
    corners = polygons.shape[1]
    triangles, count = np.empty((len(polygons) * (corners - 2), 3), dtype=np.int64), 0
    qualities = np.empty(corners)
    for polygon in range(len(polygons)):
        ring, x, y, z, swept = polygons[polygon], 0.0, 0.0, 0.0, 0.0
        first = point(points, ring[0])
        for i in range(1, corners - 1):
            part = cross(
                minus(point(points, ring[i]), first), minus(point(points, ring[i + 1]), first)
            )
            x, y, z = x + part[0], y + part[1], z + part[2]
            swept += dot(part, part) ** 0.5
        area = (x * x + y * y + z * z) ** 0.5
        if area < 1e-9 * swept:
            return triangles, polygon
        normal = (x / area, y / area, z / area) if area else (0.0, 0.0, 1.0)
        for tip in range(corners):
            qualities[tip] = _ear_quality(points, ring, corners, tip, normal)
        for size in range(corners, 2, -1):
            tip = 0
            for other in range(1, size):
                if qualities[other] > qualities[tip] + 1e-6:
                    tip = other
            if qualities[tip] < -1e-5:
                return triangles, polygon
            for corner in range(3):
                triangles[count, corner] = ring[(tip - 1 + corner) % size]
            count += 1
            for later in range(tip, size - 1):
                ring[later], qualities[later] = ring[later + 1], qualities[later + 1]
            for beside in ((tip - 1) % (size - 1), tip % (size - 1)):
                qualities[beside] = _ear_quality(points, ring, size - 1, beside, normal)
    return triangles, -1
