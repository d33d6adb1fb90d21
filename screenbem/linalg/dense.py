"""Direct solves with a dense complex symmetric matrix."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.linalg.lapack import lapack, product
from screenbem.runtime.progress import progress
from screenbem.runtime.threads import blas_within_quota, slices

_FEWEST_STEPS = 7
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
        """The solutions; None if to factor again would be quicker.

        The factors miss the few modes that hardly feel the matrix, such as tiny loops of current.
        So each step is combined with those before it: the generalised conjugate residual method.
        """
        solution, residual, scale = np.zeros_like(right), right, self.scale[:, None]
        earlier: list[tuple[Array, Array]] = []
        # So many steps take about as long as to factor again.
        for count in range(max(_FEWEST_STEPS, len(right) // (48 + 4 * right.shape[1]))):
            step = self._factors.solve(residual).astype(complex)
            change = (np.linalg.norm(step, axis=0) / _lengths(solution + step)).max()
            if change <= self._accuracy:
                return solution + step
            if not change <= 4 * 0.85**count:
                break
            effect = scale * product(matrix, np.asfortranarray(scale * step))
            for other, its_effect in earlier:
                overlap = _overlaps(its_effect, effect)
                step, effect = step - overlap * other, effect - overlap * its_effect
            step, effect = step / _lengths(effect), effect / _lengths(effect)
            earlier.append((step, effect))
            share = _overlaps(effect, residual)
            solution, residual = solution + share * step, residual - share * effect
        return None


def _lengths(columns: Array) -> Array:
    """Never 0, so that a column of zeros can be divided by its own."""
    return np.linalg.norm(columns, axis=0) + 1e-150


def _overlaps(columns: Array, others: Array) -> Array:
    return np.einsum("nc,nc->c", columns.conj(), others)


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
