"""Direct solves with a dense complex symmetric matrix."""

import numpy as np
from scipy.linalg import blas, get_lapack_funcs, lu_solve, solve_triangular

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.runtime.progress import progress
from screenbem.runtime.threads import blas_within_quota, slices

_REFINEMENTS = 8


class DenseSolver:
    """LU in single precision, refined against the matrix to the relative `accuracy`.

    Where the matrix is too ill-conditioned for that, it is factored again in double precision,
    in place: the solver owns the matrix. `scale` (N,) brings its diagonal to modulus 1.
    """

    @blas_within_quota()
    def __init__(self, matrix: Array, accuracy: float) -> None:
        self._accuracy = accuracy
        self.scale = abs(matrix.diagonal()) ** -0.5
        matrix *= self.scale
        matrix *= self.scale[:, None]
        # LAPACK wants columns first, and by symmetry the transpose will do.
        self._matrix: Array | None = matrix.T
        self._factors: tuple[Array, Array] | None = _factor(self._matrix.astype(np.complex64))

    @blas_within_quota()
    def solve(self, right: Array) -> Array:
        """The solution for each column of `right` (N, columns)."""
        right = right * self.scale[:, None]
        norms = np.linalg.norm(right, axis=0)
        right /= np.where(norms > 0, norms, 1)
        solution = None if self._matrix is None else self._refined(right)
        if solution is None:
            if self._matrix is not None:
                self._factors = None
                self._factors, self._matrix = _factor(self._matrix), None
            solution = lu_solve(self._factors, right, check_finite=False)
        if not np.isfinite(solution).all():
            raise SolverError(
                "the matrix is singular. Cells that coincide or overlap cause this; "
                "screenbem.repair(mesh) removes them"
            )
        return solution * norms * self.scale[:, None]

    def _refined(self, right: Array) -> Array | None:
        solution, residual, last = np.zeros_like(right), right, np.inf
        for _ in range(_REFINEMENTS):
            step = lu_solve(self._factors, residual.astype(np.complex64), check_finite=False)
            solution += step
            sizes = np.linalg.norm(solution, axis=0) + np.finfo(float).tiny
            change = (np.linalg.norm(step, axis=0) / sizes).max()
            if change <= self._accuracy:
                return solution
            if not change < last / 4:
                break
            last = change
            residual = right - blas.zgemm(1, self._matrix, solution)
        return None


def _factor(matrix: Array) -> tuple[Array, Array]:
    """The LU factors and pivots, in place; by panels if large, for progress and for Ctrl-C."""
    getrf, laswp = get_lapack_funcs(("getrf", "laswp"), (matrix,))
    gemm = blas.get_blas_funcs("gemm", (matrix,))
    count = len(matrix)
    if count <= 3500:
        return getrf(matrix, overwrite_a=True)[:2]
    pivots = np.arange(count, dtype=np.int32)
    panels = slices(count, 512)
    with progress("factoring", len(panels)) as advance:
        for panel in panels:
            start, stop = panel.start, panel.stop
            factors, swaps, _ = getrf(matrix[start:, panel])
            pivots[panel] = swaps + start
            laswp(matrix, pivots, k1=start, k2=stop - 1, overwrite_a=True)
            matrix[start:, panel] = factors
            head, below = factors[: stop - start], np.asfortranarray(factors[stop - start :])
            for part in slices(count - stop, 1024):
                columns = matrix[:, stop:][:, part]
                columns[panel] = top = solve_triangular(
                    head, columns[panel], lower=True, unit_diagonal=True, check_finite=False
                )
                columns[stop:] -= gemm(1, below, top)
            advance()
    return matrix, pivots
