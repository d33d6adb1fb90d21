"""The near-field correction of the precorrected FFT: a symmetric matrix of close pairs.

Each small cluster of rows keeps one dense strip: its own columns, and the later ones in reach.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.linalg.clusters import cluster_tree, partition
from screenbem.runtime.compiled import compiled, vectorised
from screenbem.runtime.threads import blas_threads, in_parallel, share_count, slices
from screenbem.runtime.views import borrowed, clear, reshaped

LEAF_SIZE = 64
_STRIPS_PER_TASK, _FEW_COLUMNS = 16, 3


class Strips(NamedTuple):
    """A batch of strips. A strip's rows are the first `height` of its columns."""

    heights: Array
    starts: Array  # (strips + 1,) each strip's range in `columns`
    columns: Array

    @property
    def sizes(self) -> Array:
        return self.heights * np.diff(self.starts)


def strip_length(neighbors: Array) -> Array:
    """About how many columns are stored for a row that has so many `neighbors` on a surface."""
    return (np.sqrt(neighbors) + np.sqrt(0.9 * LEAF_SIZE)) ** 2 / 2


def strips(points: Array, reaches: Array) -> list[Strips]:
    """Strips that hold each pair of `points` (N, dimension) closer than their summed `reaches`."""
    tree = cluster_tree(points, 2 * reaches, LEAF_SIZE)
    pairs = partition(tree, 0.0)[1]
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    firsts = np.append(np.flatnonzero(pairs[:, 0] == pairs[:, 1]), len(pairs))
    shared = np.ascontiguousarray(points[tree.order].T), reaches[tree.order], tree.order

    def gather(part: slice) -> Strips:
        spans = tree.spans[pairs[firsts[part.start] : firsts[part.stop]]].reshape(-1, 4)
        counts, columns = _within_reach(*shared, spans)
        ends = np.append(0, np.cumsum(counts))
        own = firsts[part.start : part.stop + 1] - firsts[part.start]
        return Strips(counts[own[:-1]], ends[own], columns[: ends[-1]].copy())

    return in_parallel(gather, slices(len(firsts) - 1, _STRIPS_PER_TASK))


@vectorised
def _within_reach(points: Array, reaches: Array, names: Array, spans: Array) -> tuple[Array, Array]:
    """For each pair of clusters, how many of the second's points the first reaches; and which."""
    counts, found = np.zeros(len(spans), np.int64), np.empty(len(spans) * LEAF_SIZE, np.int32)
    squares, count = np.empty(LEAF_SIZE), 0
    for index in range(len(spans)):
        start, end = spans[index, 0], spans[index, 1]
        for j in range(spans[index, 2], spans[index, 3]):
            for i in range(end - start):
                squares[i] = (reaches[start:][i] + reaches[j]) ** 2
            for along in points:
                for i in range(end - start):
                    squares[i] -= (along[start:][i] - along[j]) ** 2
            reached = 0
            for i in range(end - start):
                reached += squares[i] >= 0
            found[count] = names[j]
            count += reached > 0
            counts[index] += reached > 0
    return counts, found


class NearFieldMatrix:
    """A matrix in strips, whose entries `block(rows, columns)` are kept as the real `dtype`.

    Of its two `parts`, the real and the imaginary one, only so many are kept.
    """

    def __init__(
        self,
        block: Callable[[Array, Array], Array],
        layout: list[Strips],
        dtype: type,
        parts: int = 1,
    ) -> None:
        # One array lies on huge pages, where products are faster.
        ends = np.cumsum([part.sizes.sum() for part in layout])
        self._layout, self._dtype = layout, np.result_type(dtype, np.complex64)
        self._data = [np.split(np.empty(ends[-1], dtype), ends[:-1]) for _ in range(parts)]

        def fill(task: int) -> None:
            (heights, starts, columns), start = layout[task], 0
            each = np.split(columns.astype(np.int64), starts[1:-1])
            for height, unknowns in zip(heights, each, strict=True):
                values = block(unknowns[:height], unknowns)
                for data, part in zip(self._data, (values.real, values.imag), strict=False):
                    strip = data[task][start : start + part.size].reshape(part.shape)
                    strip[:] = part
                    # Products add each strip's transpose.
                    strip[:, :height] /= 2
                start += values.size

        with blas_threads(1):
            in_parallel(fill, range(len(layout)), "assembling")

    def __matmul__(self, vectors: Array) -> Array:
        """The product with complex (N, columns). Call it with BLAS on one thread."""
        whole = np.ascontiguousarray(vectors, self._dtype)
        each = [(whole * turn).view(whole.real.dtype) for turn in (1, 1j)[: len(self._data)]]
        add = _add_few_products if vectors.shape[1] <= _FEW_COLUMNS else _add_products

        def multiply(share: slice) -> Array:
            y = np.zeros_like(each[0])
            for x, data in zip(each, self._data, strict=True):
                for layout, strips in zip(self._layout[share], data[share], strict=True):
                    add(layout, strips, x, y)
            return y

        shares = slices(len(self._layout), -(-len(self._layout) // share_count()))
        first, *others = in_parallel(multiply, shares)
        for other in others:
            first += other
        return first.view(self._dtype)


@compiled
def _add_products(layout: Strips, data: Array, x: Array, y: Array) -> None:
    """y += (strips + their transposes) @ x, for many columns: by BLAS."""
    (heights, starts, columns), data, x, y = borrowed((layout, data, x, y))
    for index in range(len(heights)):
        own, m = columns[starts[index] : starts[index + 1]], heights[index]
        strip, gathered = reshaped(data, (m, len(own))), np.empty((len(own), x.shape[1]), x.dtype)
        for j in range(len(own)):
            for column in range(x.shape[1]):
                gathered[j, column] = x[own[j]][column]
        for sums in (np.dot(strip, gathered), np.dot(strip.T, gathered[:m])):
            for j in range(len(sums)):
                for column in range(x.shape[1]):
                    y[own[j]][column] += sums[j, column]
        data = data[strip.size :]


@vectorised
def _add_few_products(layout: Strips, data: Array, x: Array, y: Array) -> None:
    """y += (strips + their transposes) @ x, for a few columns: each strip is read only once."""
    (heights, starts, columns), data, x, y = borrowed((layout, data, x, y))
    for index in range(len(heights)):
        own, m = columns[starts[index] : starts[index + 1]], heights[index]
        strip, buffers = reshaped(data, (m, len(own))), np.empty((4, len(own)), x.dtype)
        real, imag, real_sums, imag_sums = buffers[0], buffers[1], buffers[2], buffers[3]
        for column in range(0, x.shape[1], 2):
            clear(buffers)
            for j in range(len(own)):
                real[j], imag[j] = x[np.uint32(own[j]), column], x[np.uint32(own[j]), column + 1]
            for i in range(m):
                row, a, b = strip[i], real[i], imag[i]
                first = second = x.dtype.type(0)
                for j in range(len(own)):
                    first, second = first + row[j] * real[j], second + row[j] * imag[j]
                    real_sums[j] += row[j] * a
                    imag_sums[j] += row[j] * b
                y[own[i], column] += first
                y[own[i], column + 1] += second
            for j in range(len(own)):
                y[np.uint32(own[j]), column] += real_sums[j]
                y[np.uint32(own[j]), column + 1] += imag_sums[j]
        data = data[strip.size :]
