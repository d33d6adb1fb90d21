"""A symmetric hierarchical matrix, built from points and entries alone."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.linalg.aca import Side, cross_approximation, recompress
from screenbem.linalg.clusters import cluster_tree, partition
from screenbem.linalg.entries import evaluate_rows, select_columns
from screenbem.linalg.products import (
    DENSE,
    PADDING,
    add_products,
    add_split_products,
    joined,
    scratch,
    split,
)
from screenbem.runtime.compiled import compiled, internal
from screenbem.runtime.threads import blas_threads, in_parallel, share_count
from screenbem.runtime.views import borrowed, reshaped

_LEAF_SIZE = 100
_SEPARATION = 0.2
# These two keep every task short, for Ctrl-C and for an even load.
_LARGEST_CLUSTER = 6000
_TASK_SIZE = 25_000
_FEW_COLUMNS = 4


class Layout(NamedTuple):
    """How the upper triangle is cut into blocks."""

    points: Array  # (N, dimension), in cluster order
    order: Array
    spans: Array  # (blocks, 4): first row, end row, first column, end column
    distances: Array  # (blocks,) between the clusters' centres; 0 where the block is near
    apertures: Array  # (blocks,) times the wavenumber, about the rank that oscillation adds

    def estimate_entries(self, wavenumber: float, error: float) -> float:
        """About how many numbers the matrix of a Helmholtz kernel stores; an empirical fit."""
        m, n = np.diff(self.spans.reshape(-1, 2, 2), axis=2)[..., 0].T
        digits = -np.log10(error)
        if self.points.shape[1] == 2:
            ranks = 0.9 * digits + 0.3 * wavenumber * self.apertures
        else:
            ranks = 2 + 0.55 * digits**2 + 0.06 * digits * wavenumber * self.apertures
        return float(np.where(self.distances > 0, np.minimum(m * n, ranks * (m + n)), m * n).sum())


def layout(points: Array, radii: Array, signs: Array, split: int = 0) -> Layout:
    """The blocks for unknowns whose supports reach `radii` (N,) from `points` (N, dimension).

    The columns lie where `signs` (dimension,) reflect the points to. With a `split`, the matrix
    couples only the unknowns before it with those from it on.
    """
    rows = columns = cluster_tree(points[: split or None], radii[: split or None], _LEAF_SIZE)
    order = rows.order
    if split:
        columns = cluster_tree(points[split:], radii[split:], _LEAF_SIZE)
        order = np.append(order, split + columns.order)
    columns = columns.mirrored(signs)
    far, near = partition(rows, _SEPARATION, _LARGEST_CLUSTER, columns)
    (a, b), (i, j) = far.T, np.vstack([far, near]).T
    gaps = rows.low[a] + rows.high[a] - columns.low[b] - columns.high[b]
    distances = np.linalg.norm(gaps, axis=1) / 2
    points, spans = points[order], np.hstack([rows.spans[i], split + columns.spans[j]])
    if points.shape[1] == 2:
        apertures = _crossed_strings(points, spans[: len(far)], signs)
    else:
        apertures = rows.diameters[a] * columns.diameters[b] / distances
    return Layout(
        points, order, spans, *(np.pad(x, (0, len(near))) for x in (distances, apertures))
    )


def _crossed_strings(points: Array, spans: Array, signs: Array) -> Array:
    """The aperture of each block in 2D, by the crossed-strings rule.

    It is how far the distances between two curves are from a sum of a row's and a column's term.
    """
    picks = np.linspace(spans[:, ::2], spans[:, 1::2] - 1, 5, axis=2).astype(int)
    gaps = np.linalg.norm(points[picks[:, 0], None] - signs * points[picks[:, 1, None]], axis=3)
    return np.ptp(gaps[:, :, None] - gaps[:, None], axis=3).max(axis=(1, 2), initial=0)


class HierarchicalMatrix:
    """A complex symmetric matrix whose far blocks are held as products of low rank.

    Args:
        source: what supplies the entries; see `linalg.entries`.
        features: (N, any) numbers of order one that differ where rows may have zeros in
            different columns.
        error: the error allowed in each entry, as a function of the distance.
        dtype: complex64 or complex128, for storage and products.
    """

    def __init__(
        self,
        source: Any,
        blocks: Layout,
        features: Array,
        error: Callable[[Array], Array],
        dtype: type,
    ) -> None:
        self._order, self._dtype = blocks.order, dtype
        self._longest = np.diff(blocks.spans)[:, ::2].max()
        features = features[blocks.order]
        like: Array = np.empty(0, dtype)
        points = np.pad(blocks.points, ((0, 0), (0, 3 - blocks.points.shape[1])))
        errors, far = np.zeros(len(blocks.spans)), blocks.distances > 0
        errors[far] = error(blocks.distances[far])

        def compress(task: Array) -> tuple[Array, Array, Array]:
            spans = blocks.spans[task]
            args = blocks.order, points, features, spans, errors[task], like
            ranks, data = _compress(source, *args)
            # NumPy's copy lies on huge pages, where products are faster.
            return spans, ranks, np.pad(data, (0, PADDING))

        work = np.cumsum(blocks.spans @ [-1, 1, -1, 1]) // _TASK_SIZE
        tasks = np.split(np.arange(len(work)), np.flatnonzero(np.diff(work)) + 1)
        with blas_threads(1):
            self._parts = in_parallel(compress, tasks, "compressing")

    @property
    def nbytes(self) -> int:
        return sum(data.nbytes for _, _, data in self._parts)

    def __matmul__(self, vectors: Array) -> Array:
        """The product with (N, columns). Call it with BLAS on one thread."""
        x = np.ascontiguousarray(vectors[self._order])
        scale = abs(x).max(axis=0) + np.finfo(float).tiny
        x = (x / scale).astype(self._dtype)
        shares = [self._parts[first :: share_count()] for first in range(share_count())]
        reals = split(x) if x.shape[1] <= _FEW_COLUMNS else None

        def multiply(share: list[tuple[Array, Array, Array]]) -> Array:
            if reals is None:
                y = np.zeros_like(x)
                for part in share:
                    add_products(*part, x, y)
                return y
            y, sides = np.zeros_like(reals), scratch(reals, self._longest)
            for spans, ranks, data in share:
                add_split_products(spans, ranks, data.view(reals.dtype), reals, y, sides)
            return joined(y)

        result = np.empty(x.shape, dtype=complex)
        result[self._order] = scale * sum(in_parallel(multiply, shares))
        return result


@internal
def _halve(factor: Array) -> None:
    flat = reshaped(factor, (factor.size,))
    for index in range(len(flat)):
        flat[index] *= 0.5


@compiled
def _compress(
    source: Any,
    order: Array,
    points: Array,
    features: Array,
    spans: Array,
    errors: Array,
    like: Array,
) -> tuple[Array, Array]:
    """The rank of each block, and all their numbers: the two factors, or the dense block."""
    source, order, points, features = borrowed((source, order, points, features))
    ranks = np.empty(len(spans), dtype=np.int64)
    pieces = [reshaped(like, (0, 0))]
    for index in range(len(spans)):
        down, along = (
            slice(spans[index, 0], spans[index, 1]),
            slice(spans[index, 2], spans[index, 3]),
        )
        rows, columns = order[down], order[along]
        if errors[index] > 0:
            sides = (
                Side(rows, points[down], features[down]),
                Side(columns, points[along], features[along]),
            )
            left, right, found = cross_approximation(source, *sides, errors[index], like)
            if found:
                left, right = recompress(left, right, errors[index])
            if found and left.size + right.size < len(rows) * len(columns):
                ranks[index] = len(left)
                pieces.append(left.copy())
                if down.start == along.start:
                    # A cluster and its own image. Products add each such block's transpose.
                    _halve(pieces[-1])
                pieces.append(right.copy())
                continue
        ranks[index] = DENSE
        dense = np.empty((len(rows), len(columns)), dtype=np.complex128)
        evaluate_rows(source, rows, select_columns(source, columns), dense)
        pieces.append(dense.astype(like.dtype))
    count = 0
    for piece in pieces:
        count += piece.size
    data = np.empty(count, dtype=like.dtype)
    count = 0
    for piece in pieces:
        flat, target = reshaped(piece, (piece.size,)), data[count:]
        for index in range(len(flat)):
            target[index] = flat[index]
        count += len(flat)
    return ranks, data
