"""Filling the holes between some borders in a plane with triangles, or on a line with segments.

The borders are never cut, since other cells hang on them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import Delaunay, KDTree

from screenbem.arrays import Array
from screenbem.mesh.edges import edges, find_edges
from screenbem.mesh.geometry import edge_lengths
from screenbem.repairs.triangulation import delaunay
from screenbem.topology.union_find import connected_labels

# An edge is halved if it is this many times its size, which grows by this much per length.
_LONGEST, _GROWTH = 1.4, 0.5
_NEIGHBOURS, _SMOOTHINGS = 12, 3
# The room that a new point needs, as a share of its edge's length, and of a border's.
_CLEAR = 0.3


@dataclass(frozen=True)
class Holes:
    """Cells that fill some holes.

    Attributes:
        points: (count, 1 or 2), the `given` number that were there, and then the new ones.
        cells: in a plane, they turn anticlockwise.
        borders: (count, 1 or 2), the facets that must stay.
        sizes: the edge length that is wanted at each given point; `largest` is that far from them.
    """

    points: Array
    cells: Array
    borders: Array
    given: int
    sizes: Array
    largest: float

    def filled(self, chosen: Array) -> "Holes":
        """The holes that have the cells of this mask, in cells of the wanted size."""
        holes = replace(self, cells=self.cells[chosen])
        holes = holes._on_a_line() if self.points.shape[1] == 1 else holes._in_a_plane()
        used = np.union1d(np.arange(self.given), holes.cells)
        return replace(holes, points=holes.points[used], cells=np.searchsorted(used, holes.cells))

    def _excess(self, ends: Array) -> Array:
        """The lengths of edges (count, 2, dimension) over the longest that would do."""
        anchors = np.unique(self.borders[self.borders < self.given])
        nearest = list(range(1, min(_NEIGHBOURS, len(anchors)) + 1))
        apart, which = KDTree(self.points[anchors]).query(ends.mean(axis=1), nearest)
        wanted = (self.sizes[anchors][which] + _GROWTH * apart).min(axis=1).clip(max=self.largest)
        return np.asarray(edge_lengths(ends)[:, 0] / (_LONGEST * wanted))

    def _on_a_line(self) -> "Holes":
        points, cells = self.points, self.cells
        long = np.ones(len(cells), dtype=bool)
        while long.any():
            middles = len(points) + np.arange(long.sum())
            points = np.vstack([points, points[cells[long]].mean(axis=1)])
            halves = [cells[long, 0], middles], [middles, cells[long, 1]]
            cells = np.vstack([cells[~long], *map(np.column_stack, halves)])
            long = self._excess(points[cells]) > 1
        return replace(self, points=points, cells=cells)

    def _in_a_plane(self) -> "Holes":
        points, cells, fixed = self.points, self.cells, len(self.points)
        while len(long := self._to_halve(points, cells, fixed)):
            numbers = find_edges(long, _sides(cells))
            cut, first = np.nonzero(numbers >= 0)
            a, b, c = (cells[cut, (first + turn) % 3] for turn in range(3))
            middles = len(points) + numbers[cut, first]
            halves = np.column_stack([a, middles, c]), np.column_stack([middles, b, c])
            points = np.vstack([points, points[long].mean(axis=1)])
            cells = delaunay(
                points, np.vstack([np.delete(cells, cut, axis=0), *halves]), self.borders
            )
        for _ in range(_SMOOTHINGS):
            points = _smoothed(points, cells, fixed)
            cells = delaunay(points, cells, self.borders)
        return replace(self, points=points, cells=cells)

    def _has_room(self, points: Array, cells: Array, ends: Array) -> Array:
        """Which edges have their middle clear of the points and borders. So the halving ends."""
        middles, borders = points[ends].mean(axis=1), points[self.borders]
        apart = KDTree(points[np.unique(cells)]).query(middles)[0]
        has_room = apart > _CLEAR * edge_lengths(points[ends])[:, 0]
        crowded = KDTree(middles).query_ball_point(
            borders.mean(axis=1), _CLEAR * edge_lengths(borders)[:, 0]
        )
        has_room[np.concatenate(crowded).astype(int)] = False
        return np.asarray(has_room)

    def _to_halve(self, points: Array, cells: Array, fixed: int) -> Array:
        """Edges (count, 2) that are too long, of which no two share a cell."""
        shared = edges(cells)
        ends, is_free = shared.simplices, find_edges(self.borders, shared.simplices) < 0
        has_room = is_free & self._has_room(points, cells, ends)
        excess = self._excess(points[ends]) * has_room
        if excess.max() <= 1:
            # A slot needs two cells across. An edge that only cuts off a corner is no such chord.
            is_ear = (~is_free[shared.of_cell]).sum(axis=1) == 2
            excess = (has_room & (ends < fixed).all(axis=1)) * (1 + excess)
            excess[shared.of_cell[is_ear]] = 0
        ranks = np.argsort(np.argsort(excess))[shared.of_cell]
        excess[shared.of_cell[ranks < ranks.max(axis=1, keepdims=True)]] = 0
        return np.asarray(ends[excess > 1])


def holes_of(
    points: Array,
    borders: Array,
    covered: Array,
    lines: list[tuple[int, float]],
    sizes: Array,
    largest: float,
) -> Holes:
    """All that the borders enclose, less the cells that are `covered`, in the fewest cells.

    Each of the `lines` is an axis and a coordinate. They close the holes that reach them.
    """
    given, corner = len(points), np.array([at for _, at in lines])
    used, ends = np.unique(borders), borders
    if len(lines) == points.shape[1] and not (points[used] == corner).all(axis=1).any():
        points, used = np.vstack([points, corner]), np.append(used, given)
    if points.shape[1] == 1:
        rising = used[np.argsort(points[used, 0])]
        cells = np.column_stack([rising[:-1], rising[1:]])
        return Holes(points, cells[find_edges(covered, cells) < 0], ends, given, sizes, largest)
    largest = max(largest, float(np.median(sizes[ends])))
    for axis, at in lines:
        on = used[points[used, axis] == at]
        on = on[np.argsort(points[on, 1 - axis])]
        pairs = np.column_stack([on[:-1], on[1:]])
        pairs = pairs[find_edges(ends, pairs) < 0]
        cut = Holes(points, pairs, ends, given, sizes, largest)._on_a_line()
        points, borders = cut.points, np.vstack([borders, cut.cells])
    cells, faces = _faces(points, np.unique(borders), borders)
    is_clockwise = _areas(points[covered]) < 0
    taken = _having(cells, _sides(np.where(is_clockwise[:, None], covered[:, ::-1], covered)))
    taken |= (cells >= len(points)).any(axis=1)
    return Holes(points, cells[~np.isin(faces, faces[taken])], borders, given, sizes, largest)


def _faces(points: Array, used: Array, borders: Array) -> tuple[Array, Array]:
    """Triangles on the `used` points and on a frame, which is numbered after all the points.

    With them comes a label for each, which it shares with those that no border parts it from.
    """
    middle = points[used].mean(axis=0)
    frame = abs(points[used] - middle).max() * np.array([(-4, -4), (4, -4), (4, 4), (-4, 4)])
    points, used = np.vstack([points - middle, frame]), np.append(used, len(points) + np.arange(4))
    cells = delaunay(points, used[Delaunay(points[used]).simplices], borders)
    shared = edges(cells)
    cell, local = np.nonzero((find_edges(borders, shared.simplices) < 0)[shared.of_cell])
    labels = connected_labels(
        len(cells) + len(shared.sheets), cell, len(cells) + shared.of_cell[cell, local]
    )
    return cells, labels[: len(cells)]


def _smoothed(points: Array, cells: Array, fixed: int) -> Array:
    """Each point from `fixed` on goes to the middle of its cells, unless one would turn over."""
    areas, sums, moved = _areas(points[cells]), np.zeros((len(points), 3)), points.copy()
    centres = np.pad(points[cells].mean(axis=1), ((0, 0), (0, 1)), constant_values=1)
    np.add.at(sums, cells, (areas[:, None] * centres)[:, None])
    moved[fixed:] = sums[fixed:, :2] / sums[fixed:, 2:]
    while (harmed := _areas(moved[cells]) < np.minimum(areas, areas / 4)).any():
        moved[cells[harmed]] = points[cells[harmed]]
    return moved


def _areas(corners: Array) -> Array:
    """Those of triangles, negative if they turn clockwise."""
    return np.asarray(np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2)


def _sides(cells: Array) -> Array:
    """The directed edges of triangles, (cells, 3, 2)."""
    return np.stack([cells, np.roll(cells, -1, axis=1)], axis=2)


def _having(cells: Array, sides: Array) -> Array:
    """A mask of the triangles that have any of these directed edges."""
    keys = [max(cells.max(), sides.max(initial=0)) + 1, 1]
    return np.asarray(np.isin(_sides(cells) @ keys, sides @ keys).any(axis=1))
