"""Distances between points, edges and triangles in space, for compiled loops.

A point is a tuple of three floats, which Numba keeps in registers.
"""

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled

Point = tuple[float, float, float]


@compiled
def point(points: Array, index: int) -> Point:
    return points[index, 0], points[index, 1], points[index, 2]


@compiled
def minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled
def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def between(a: Point, b: Point, t: float) -> Point:
    return a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])


@compiled
def distance(a: Point, b: Point) -> float:
    return dot(minus(a, b), minus(a, b)) ** 0.5


@compiled
def unit_normal(a: Point, b: Point, c: Point) -> Point:
    normal = cross(minus(b, a), minus(c, a))
    scale = 1 / dot(normal, normal) ** 0.5
    return normal[0] * scale, normal[1] * scale, normal[2] * scale


@compiled
def along(p: Point, a: Point, b: Point) -> float:
    """Where the foot of `p` lies on the line that has `a` at 0 and `b` at 1."""
    side = minus(b, a)
    return dot(minus(p, a), side) / dot(side, side)


@compiled
def to_segment(p: Point, a: Point, b: Point) -> float:
    return distance(p, between(a, b, min(1.0, max(0.0, along(p, a, b)))))


@compiled
def is_over(p: Point, a: Point, b: Point, c: Point, normal: Point) -> bool:
    """Whether the foot of `p` lies in the triangle."""
    return (
        dot(cross(minus(b, a), minus(p, a)), normal) >= 0
        and dot(cross(minus(c, b), minus(p, b)), normal) >= 0
        and dot(cross(minus(a, c), minus(p, c)), normal) >= 0
    )


@compiled
def to_triangle(p: Point, a: Point, b: Point, c: Point, normal: Point) -> float:
    if is_over(p, a, b, c, normal):
        return abs(dot(minus(p, a), normal))
    return min(to_segment(p, a, b), to_segment(p, b, c), to_segment(p, c, a))


@compiled
def crossing(p: Point, q: Point, a: Point, b: Point, reach: float) -> float:
    """Where from `p` (0) to `q` (1) that edge crosses the edge ab, clear of all ends; else -1."""
    u, v, w = minus(q, p), minus(b, a), minus(a, p)
    normal = cross(u, v)
    square = dot(normal, normal)
    if square == 0 or dot(w, normal) ** 2 > reach**2 * square:
        return -1.0
    s, t = dot(cross(w, v), normal) / square, dot(cross(w, u), normal) / square
    if not (0 < s < 1 and 0 < t < 1):
        return -1.0
    ends = min(to_segment(p, a, b), to_segment(q, a, b), to_segment(a, p, q), to_segment(b, p, q))
    return s if ends > reach else -1.0
