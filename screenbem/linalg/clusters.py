"""Cluster trees of points, and the pairs of clusters that lie far apart or close together."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled
from screenbem.runtime.threads import in_parallel, slices


class ClusterTree(NamedTuple):
    """A complete binary tree: node i has the children 2i + 1 and 2i + 2."""

    order: Array  # (points,) the points, cluster by cluster
    spans: Array  # (nodes, 2) each node's range in `order`
    low: Array  # (nodes, dimension) the corners of the box around its points
    high: Array
    margin: Array  # (nodes,) the largest radius among its points

    @property
    def leaves(self) -> Array:
        """The ranges in `order` of the leaves, (leaves, 2)."""
        return self.spans[len(self.spans) // 2 :]

    @property
    def diameters(self) -> Array:
        """The diagonal of each node's box, (nodes,)."""
        return np.linalg.norm(self.high - self.low, axis=1)

    def mirrored(self, signs: Array) -> "ClusterTree":
        """The same clusters, with each coordinate multiplied by its sign."""
        corners = self.low * signs, self.high * signs
        return self._replace(low=np.minimum(*corners), high=np.maximum(*corners))


def cluster_tree(points: Array, radii: Array, leaf_size: int) -> ClusterTree:
    """Halve the points across the longest side of their box until at most `leaf_size` are left."""
    order, bounds = np.arange(len(points)), np.array([0, len(points)])
    levels = []
    while True:
        placed, starts, counts = points[order], bounds[:-1], np.diff(bounds)
        low, high = np.minimum.reduceat(placed, starts), np.maximum.reduceat(placed, starts)
        spans = np.column_stack([starts, bounds[1:]])
        levels.append((spans, low, high, np.maximum.reduceat(radii[order], starts)))
        if counts.max() <= leaf_size:
            return ClusterTree(order, *(np.concatenate(part) for part in zip(*levels, strict=True)))
        node = np.repeat(np.arange(len(starts)), counts)
        axis = (high - low).argmax(axis=1)[node]
        along = placed[np.arange(len(points)), axis] - low[node, axis]
        width = np.maximum((high - low).max(axis=1), np.finfo(float).tiny)
        order = order[np.argsort(node + along / width[node] / 2)]
        bounds = _halved(bounds)


def halving_bounds(count: int, leaf_size: int) -> Array:
    """Where the leaves of a `cluster_tree` of `count` points begin, and the last one ends."""
    bounds = np.array([0, count])
    while np.diff(bounds).max() > leaf_size:
        bounds = _halved(bounds)
    return bounds


def _halved(bounds: Array) -> Array:
    return np.sort(np.concatenate([bounds, bounds[:-1] + np.diff(bounds) // 2]))


def partition(
    tree: ClusterTree, separation: float, largest: float = np.inf, other: ClusterTree | None = None
) -> tuple[Array, Array]:
    """Cover the upper triangle of the matrix by pairs of nodes: the far (F, 2) and the near (N, 2).

    A pair is far when the gap between its boxes exceeds their margins, and `separation` times
    the smaller diameter. No far pair has a node of more than `largest` points. The columns may
    have an `other` tree: if that is not a mirror image, the whole matrix is covered.
    """
    other = tree if other is None else other
    mine, theirs = tree.diameters, other.diameters
    first_leaves = np.array([len(tree.spans), len(other.spans)]) // 2
    pairs, far = np.zeros((1, 2), dtype=np.int64), []
    while True:
        a, b = pairs.T
        apart = np.maximum(tree.low[a] - other.high[b], other.low[b] - tree.high[a])
        gap = np.linalg.norm(np.maximum(apart, 0), axis=1)
        is_far = gap > np.maximum(tree.margin[a], other.margin[b])
        is_far &= gap >= separation * np.minimum(mine[a], theirs[b])
        is_far &= np.diff(np.hstack([tree.spans[a], other.spans[b]]))[:, ::2].max(axis=1) <= largest
        far.append(pairs[is_far])
        pairs = pairs[~is_far]
        if not len(pairs) or (pairs[0] >= first_leaves).all():
            return np.concatenate(far), pairs
        # Halve the larger nodes, or both if they are alike.
        sizes = np.array([mine[pairs[:, 0]].mean(), theirs[pairs[:, 1]].mean()])
        sizes[pairs[0] >= first_leaves] = -1
        if other.order is tree.order:
            sizes[:] = 0
        for side in np.flatnonzero(sizes >= sizes.max() / 1.2):
            pairs = np.repeat(pairs, 2, axis=0)
            pairs[:, side] = 2 * pairs[:, side] + 1 + np.arange(len(pairs)) % 2
        if other.order is tree.order:
            pairs = pairs[pairs[:, 0] <= pairs[:, 1]]


def close_pairs(points: Array, radii: Array) -> tuple[Array, Array, Array, Array]:
    """The pairs of points closer than the larger of their radii, each point with itself too.

    Returns each point's range (points + 1,) in the next two arrays, the other point, the
    pair's number, and the pairs themselves (pairs, 2), the lower point first.
    """
    tree = cluster_tree(points, radii, 16)
    _, near = partition(tree, 0.0)
    spans = tree.spans[near].reshape(-1, 4)
    placed = points[tree.order], radii[tree.order], tree.order
    found = in_parallel(lambda part: _close(*placed, spans[part]), slices(len(spans), 20_000))
    return _by_point(np.concatenate(found), len(points))


def own_close_pairs(points: Array, reaches: Array, own: int) -> tuple[Array, Array, Array, Array]:
    """The `close_pairs` that hold one of the first `own` points, with ranges for those only."""
    if own == len(points):
        return close_pairs(points, reaches)
    # Of the others, only those near the box of the first can be in such a pair.
    beyond = abs(points - points.clip(points[:own].min(axis=0), points[:own].max(axis=0)))
    near = np.flatnonzero(beyond.max(axis=1) <= np.maximum(reaches, reaches[:own].max()))
    starts, others, pairs, members = close_pairs(points[near], reaches[near])
    kept, end = members[:, 0] < own, starts[own]
    pairs = (np.cumsum(kept, dtype=pairs.dtype) - 1)[pairs[:end]]
    return starts[: own + 1], near.astype(others.dtype)[others[:end]], pairs, near[members[kept]]


@compiled
def _close(points: Array, radii: Array, names: Array, spans: Array) -> Array:
    found = np.empty((32 * len(spans) + 256, 2), dtype=np.int64)
    count = 0
    for block in range(len(spans)):
        if count + 256 > len(found):
            found = np.concatenate((found, np.empty_like(found)))
        for i in range(spans[block, 0], spans[block, 1]):
            for j in range(max(i, spans[block, 2]), spans[block, 3]):
                square = 0.0
                for axis in range(points.shape[1]):
                    square += (points[i, axis] - points[j, axis]) ** 2
                found[count, 0], found[count, 1] = min(names[i], names[j]), max(names[i], names[j])
                count += square <= max(radii[i], radii[j]) ** 2
    return found[:count]


@compiled
def _by_point(pairs: Array, points: int) -> tuple[Array, Array, Array, Array]:
    starts = np.zeros(points + 1, dtype=np.int64)
    for pair in range(len(pairs)):
        starts[pairs[pair, 0] + 1] += 1
        starts[pairs[pair, 1] + 1] += pairs[pair, 0] != pairs[pair, 1]
    for point in range(points):
        starts[point + 1] += starts[point]
    others, numbers = np.empty(starts[-1], dtype=np.int32), np.empty(starts[-1], dtype=np.int32)
    filled = starts.copy()
    for pair in range(len(pairs)):
        for side in range(1 + (pairs[pair, 0] != pairs[pair, 1])):
            point = pairs[pair, side]
            others[filled[point]], numbers[filled[point]] = pairs[pair, 1 - side], pair
            filled[point] += 1
    return starts, others, numbers, pairs
