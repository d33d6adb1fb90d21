"""The restricted additive Schwarz preconditioner: exact solves on overlapping clusters.

It knows nothing of sheets or orientation, which is why junctions do not trouble it.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.linalg.clusters import close_pairs, cluster_tree
from screenbem.linalg.lapack import solve_in_place
from screenbem.runtime.threads import blas_threads, in_parallel, slices, thread_count

_LARGEST_PATCH = 1500

Patch = tuple[Array, Array]


def patches(points: Array, overlaps: Array, size: int) -> list[Patch]:
    """Clusters of up to `size` points, each paired with the outside points in `overlaps` (N,)."""
    tree = cluster_tree(points, overlaps, size)
    starts, others, _, _ = close_pairs(points, overlaps)
    count = len(points)
    close = sparse.csr_array((np.ones(len(others), np.float32), others, starts), (count, count))
    bounds = np.append(tree.leaves[:, 0], count)
    members = sparse.csr_array((np.ones(count, np.float32), tree.order, bounds))
    links = members @ close
    links -= links * members
    found = []
    for leaf, (start, end) in enumerate(tree.leaves):
        row = slice(*links.indptr[leaf : leaf + 2])
        closest_first = links.indices[row][np.argsort(-links.data[row], kind="stable")]
        found.append((tree.order[start:end], closest_first[: _LARGEST_PATCH - size]))
    return found


class Schwarz:
    """An approximate inverse of a complex symmetric matrix, scaled to a unit diagonal.

    Attributes:
        scale: (N,), what each row and each column of the matrix is multiplied by.

    Args:
        block: gives the square block of the matrix for some unknowns.
        dtype: complex64, or complex128 where the blocks are ill-conditioned.
    """

    def __init__(self, block: Callable[[Array], Array], cover: list[Patch], dtype: type) -> None:
        def invert(patch: Patch) -> tuple[Array, Array, Array]:
            own, unknowns = patch[0], np.concatenate(patch)
            matrix = block(unknowns)
            scale = abs(matrix.diagonal()) ** -0.5
            matrix *= scale
            matrix = np.multiply(matrix, scale[:, None], out=np.empty(matrix.shape, dtype))
            self.scale[own] = scale[: len(own)]
            rows: Array = np.eye(len(own), len(matrix), dtype=dtype)
            solve_in_place(matrix.T, rows.T)
            return own, unknowns, rows

        self._dtype, self.scale = dtype, np.empty(sum(len(own) for own, _ in cover))
        with blas_threads(1):
            self._inverses = in_parallel(invert, cover, "preconditioning")

    def __matmul__(self, vectors: Array) -> Array:
        """The product with (N, columns). Call it with BLAS on one thread."""
        x: Array = vectors.astype(self._dtype)
        result = np.empty(vectors.shape, dtype=complex)

        def apply(part: slice) -> None:
            for own, unknowns, rows in self._inverses[part]:
                result[own] = np.dot(rows, x[unknowns])  # For so few results, @ holds the GIL.

        count = len(self._inverses)
        in_parallel(apply, slices(count, -(-count // thread_count())))
        return result
