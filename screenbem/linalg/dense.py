"""Direct solves with a dense complex symmetric matrix."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.linalg.lapack import lapack, product
from screenbem.runtime.progress import progress
from screenbem.runtime.threads import blas_within_quota, slices

_REFINEMENTS = 8
# The columns that are factored in one step, and from how many on a solve goes by blocks.
_PANEL, _MANY_COLUMNS = 64, 4


class DenseSolver:
    """LDLᵀ in single precision, refined against the matrix to the relative `accuracy`.

    Where the matrix is too ill-conditioned for that, it is factored again in double precision,
    in place: the solver owns the matrix. `scale` (N,) brings its diagonal to modulus 1.
    """

    @blas_within_quota()
    def __init__(self, matrix: Array, accuracy: float) -> None:
        self._accuracy = accuracy
        self.scale = abs(matrix.diagonal()) ** -0.5
        # LAPACK wants columns first, and by symmetry the transpose will do.
        self._matrix: Array | None = np.asfortranarray(matrix.T)
        single = np.empty(matrix.shape, np.complex64, order="F")
        self._factors = _Factors(self._scaled(self._matrix, single))

    @blas_within_quota()
    def solve(self, right: Array) -> Array:
        """The solution for each column of `right` (N, columns)."""
        right = np.asfortranarray(right * self.scale[:, None], dtype=complex)
        norms = np.linalg.norm(right, axis=0)
        right /= np.where(norms > 0, norms, 1)
        solution = None if self._matrix is None else self._refined(self._matrix, right)
        if solution is None:
            if (matrix := self._matrix) is not None:
                self._factors, self._matrix = _Factors(self._scaled(matrix, matrix)), None
            solution = self._factors.solve(right)
        if not np.isfinite(solution).all():
            raise SolverError(
                "the matrix is singular. Cells that coincide or overlap cause this; "
                "screenbem.repair(mesh) removes them"
            )
        return solution * norms * self.scale[:, None]

    def _scaled(self, matrix: Array, out: Array) -> Array:
        """`out`, with the lower triangle of the scaled matrix."""
        for part in slices(len(matrix), 16):
            below = slice(part.start, None)
            scales = np.outer(self.scale[part], self.scale[below]).T
            np.multiply(matrix[below, part], scales, out=out[below, part], casting="same_kind")
        return out

    def _refined(self, matrix: Array, right: Array) -> Array | None:
        solution, residual, last = np.zeros_like(right), right, np.inf
        scale = self.scale[:, None]
        for _ in range(_REFINEMENTS):
            step = self._factors.solve(residual)
            solution += step
            sizes = np.linalg.norm(solution, axis=0) + np.finfo(float).tiny
            change = (np.linalg.norm(step, axis=0) / sizes).max()
            if change <= self._accuracy:
                return solution
            if not change < last / 4:
                break
            last = change
            residual = right - scale * product(matrix, np.asfortranarray(scale * solution))
        return None


class _Factors:
    """Bunch and Kaufman's LDLᵀ, in place of a lower triangle in Fortran order.

    This is LAPACK's `sytrf`, taken a panel at a time for progress and for Ctrl-C.
    """

    def __init__(self, matrix: Array) -> None:
        size, start = len(matrix), 0
        self._matrix, self._pivots = matrix, np.empty(size, np.intc)
        work, taken = np.empty(size * _PANEL, matrix.dtype), np.zeros((), np.intc)
        with progress("factoring", size // _PANEL + 1) as advance:
            while start < size:
                rest, pivots = matrix[start:, start:], self._pivots[start:]
                facts = len(rest), _PANEL, taken, rest, size, pivots, work, size
                lapack("lasyf", matrix.dtype, b"L", *facts)
                # They count from 1 within the rest, and are negative for a pivot of two rows.
                pivots[:taken] += start * np.sign(pivots[:taken])
                start += int(taken)
                advance()

    def solve(self, right: Array) -> Array:
        """The solutions for (N, columns), in the precision of the factors."""
        size, count = right.shape
        result = right.astype(self._matrix.dtype, order="F")
        facts = b"L", size, count, self._matrix, size, self._pivots, result, size
        if count < _MANY_COLUMNS:
            lapack("sytrs", result.dtype, *facts)
        else:
            lapack("sytrs2", result.dtype, *facts, np.empty(size, result.dtype))
        return result
