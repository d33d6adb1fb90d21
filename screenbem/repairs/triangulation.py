"""Constrained Delaunay triangulation of a triangle or a plane, through given points and segments.

Within a triangle the state is a dictionary from each directed edge to the corner on its left.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.proximity import along, cross, dot, minus, point, to_segment, unit_normal
from screenbem.runtime.compiled import compiled

Apexes = dict[tuple[int, int], int]


@compiled
def _turn(xy: Array, a: int, b: int, c: int) -> float:
    """The distance of `c` to the left of the line from `a` to `b`."""
    x, y = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
    return (x * (xy[c, 1] - xy[a, 1]) - y * (xy[c, 0] - xy[a, 0])) / (x * x + y * y) ** 0.5


@compiled
def _angle(xy: Array, tip: int, a: int, b: int) -> float:
    ax, ay = xy[a, 0] - xy[tip, 0], xy[a, 1] - xy[tip, 1]
    bx, by = xy[b, 0] - xy[tip, 0], xy[b, 1] - xy[tip, 1]
    return np.arctan2(abs(ax * by - ay * bx), ax * bx + ay * by)


@compiled
def _add(apex: Apexes, a: int, b: int, c: int) -> None:
    apex[a, b], apex[b, c], apex[c, a] = c, a, b


@compiled
def _flip(apex: Apexes, xy: Array, a: int, b: int, flat: float) -> bool:
    """Swap the edge ab for the other diagonal, if its two triangles make a convex whole."""
    c, d = apex[a, b], apex[b, a]
    if _turn(xy, c, d, b) <= flat or _turn(xy, d, c, a) <= flat:
        return False
    apex.pop((a, b))
    apex.pop((b, a))
    _add(apex, c, d, b)
    _add(apex, d, c, a)
    return True


@compiled
def _legalise(apex: Apexes, xy: Array, edges: list[tuple[int, int]], flat: float) -> None:
    while edges:
        a, b = edges.pop()
        if (a, b) in apex and (b, a) in apex:
            c, d = apex[a, b], apex[b, a]
            obtuse = _angle(xy, c, a, b) + _angle(xy, d, a, b) > np.pi + 1e-9
            if obtuse and _flip(apex, xy, a, b, flat):
                edges.append((a, d))
                edges.append((d, b))


@compiled
def _crosses(xy: Array, a: int, b: int, c: int, d: int) -> bool:
    if a in (c, d) or b in (c, d):
        return False
    return _turn(xy, a, b, c) * _turn(xy, a, b, d) < 0 and (
        _turn(xy, c, d, a) * _turn(xy, c, d, b) < 0
    )


@compiled
def _force_edge(apex: Apexes, xy: Array, a: int, b: int, flat: float) -> None:
    """Flip the edges that cross ab out of its way (Sloan's method)."""
    if (a, b) in apex or (b, a) in apex:
        return
    queue = [(c, d) for c, d in apex if c < d and (d, c) in apex and _crosses(xy, a, b, c, d)]
    head, patience = 0, 10 + 4 * len(queue) ** 2
    while head < min(len(queue), patience):
        c, d = queue[head]
        head += 1
        e, f = apex[c, d], apex[d, c]
        if not _flip(apex, xy, c, d, flat):
            queue.append((c, d))
        elif _crosses(xy, a, b, e, f):
            queue.append((e, f))


@compiled
def _insert(apex: Apexes, xy: Array, new: int, side: int, flat: float) -> None:
    """Insert a point into the triangle that it lies deepest in, or on the outer `side`."""
    if side >= 0:
        # The points of a side come in order, so this one is on its last piece.
        b = (side + 1) % 3
        for a in (new - 1, side):
            if (a, b) in apex and (b, a) not in apex:
                break
        c = apex[a, b]
        apex.pop((a, b))
        _add(apex, a, new, c)
        _add(apex, new, b, c)
        _legalise(apex, xy, [(c, a), (b, c)], flat)
        return
    deepest, a, b, c = -np.inf, 0, 0, 0
    for (i, j), k in apex.items():
        if i < j and i < k:
            depth = min(_turn(xy, i, j, new), _turn(xy, j, k, new), _turn(xy, k, i, new))
            if depth > deepest:
                deepest, a, b, c = depth, i, j, k
    _add(apex, a, b, new)
    _add(apex, b, c, new)
    _add(apex, c, a, new)
    _legalise(apex, xy, [(a, b), (b, c), (c, a)], flat)


@compiled
def triangulate(
    points: Array, corners: Array, extra: Array, segments: Array, within: Array, pieces: Array
) -> int:
    """Fill `pieces` with the triangles that the triangle `corners` is cut into; count them.

    A row of `extra` is a further vertex and the side that it is on (0 to 2 in order round the
    triangle, sorted along each), or -1 after those for a vertex inside. `segments` are pairs of
    vertices that must be joined by edges.
    """
    size = 3 + len(extra)
    nodes, xy = np.empty(size, dtype=np.int64), np.empty((size, 2))
    origin, second = point(points, corners[0]), point(points, corners[1])
    x = minus(second, origin)
    y = cross(unit_normal(origin, second, point(points, corners[2])), x)
    scale = dot(x, x) ** -0.5
    for i in range(size):
        nodes[i] = corners[i] if i < 3 else extra[i - 3, 0]
        offset = minus(point(points, nodes[i]), origin)
        xy[i, 0], xy[i, 1] = dot(offset, x) * scale, dot(offset, y) * scale
    flat = 1e-11 / scale
    apex = {(0, 1): 2, (1, 2): 0, (2, 0): 1}
    for i in range(3, size):
        side = extra[i - 3, 1]
        if side >= 0:
            end = (side + 1) % 3
            t = along(
                point(points, nodes[i]), point(points, nodes[side]), point(points, nodes[end])
            )
            for axis in range(2):
                xy[i, axis] = xy[side, axis] + t * (xy[end, axis] - xy[side, axis])
        _insert(apex, xy, i, side, flat)
    for segment in range(len(segments)):
        start, stop = point(points, segments[segment, 0]), point(points, segments[segment, 1])
        places = np.full(size, np.inf)
        for i in range(size):
            if to_segment(point(points, nodes[i]), start, stop) <= within[nodes[i]]:
                places[i] = along(point(points, nodes[i]), start, stop)
        last = -1
        while places.min() < np.inf:
            nearest = int(places.argmin())
            if last >= 0:
                _force_edge(apex, xy, last, nearest, flat)
            last, places[nearest] = nearest, np.inf
    count = 0
    for (i, j), k in apex.items():
        if i < j and i < k and count < len(pieces):
            pieces[count, 0], pieces[count, 1], pieces[count, 2] = nodes[i], nodes[j], nodes[k]
            count += 1
    return count


@compiled
def delaunay(xy: Array, triangles: Array, segments: Array) -> Array:
    """Anticlockwise triangles, flipped until they have these edges and else are Delaunay's."""
    flat, apex = 1e-11 * (xy.max() - xy.min()), {(0, 0): 0}
    apex.clear()
    for index in range(len(triangles)):
        _add(apex, triangles[index, 0], triangles[index, 1], triangles[index, 2])
    is_used, kept = np.zeros(len(xy), dtype=np.bool_), apex.copy()
    kept.clear()
    for a, _ in apex:
        is_used[a] = True
    for index in range(len(segments)):
        a, b = segments[index, 0], segments[index, 1]
        kept[a, b] = kept[b, a] = 0
        if is_used[a] and is_used[b]:
            _force_edge(apex, xy, a, b, flat)
    waiting = [(a, b) for a, b in apex if a < b]
    while waiting:
        a, b = waiting.pop()
        if (a, b) in apex and (b, a) in apex and (a, b) not in kept:
            c, d = apex[a, b], apex[b, a]
            obtuse = _angle(xy, c, a, b) + _angle(xy, d, a, b) > np.pi + 1e-9
            if obtuse and _flip(apex, xy, a, b, flat):
                for side in ((a, c), (c, b), (b, d), (d, a)):
                    waiting.append(side)
    result, count = np.empty_like(triangles), 0
    for (i, j), k in apex.items():
        if i < j and i < k:
            result[count, 0], result[count, 1], result[count, 2] = i, j, k
            count += 1
    return result
