"""SciPy's LAPACK and BLAS, callable from many threads at once.

NumPy's would work in double precision, SciPy's Python wrappers would hold the GIL, and Numba's take
seconds to compile. A call through ctypes does none of these.
"""

import ctypes

import numpy as np
from numba.extending import get_cython_function_address

from screenbem.arrays import Array

_PREFIXES = {"complex64": "c", "complex128": "z"}


def lapack(routine: str, dtype: np.dtype, *arguments: Array | int | bytes) -> int:
    """Call a routine for this type with all its arguments but the last, whose value is returned."""
    _call("lapack", routine, dtype, *arguments, status := np.zeros((), np.intc))
    return int(status)


def _call(library: str, routine: str, dtype: np.dtype, *arguments: Array | int | bytes) -> None:
    arrays = [np.asarray(each, np.intc if isinstance(each, int) else None) for each in arguments]
    module, name = f"scipy.linalg.cython_{library}", _PREFIXES[dtype.name] + routine
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))
    signature(get_cython_function_address(module, name))(*(each.ctypes.data for each in arrays))


def product(matrix: Array, columns: Array) -> Array:
    """A square matrix times some columns; both in Fortran order."""
    assert (
        matrix.flags.f_contiguous and columns.flags.f_contiguous and matrix.dtype == columns.dtype
    )
    (size, count), result = columns.shape, np.empty_like(columns)
    one, zero = np.ones((), matrix.dtype), np.zeros((), matrix.dtype)
    if count == 1:
        # The routine for several columns would first copy the whole matrix.
        with_vector = one, matrix, size, columns, 1, zero, result, 1
        _call("blas", "gemv", matrix.dtype, b"N", size, size, *with_vector)
    else:
        with_matrix = one, matrix, size, columns, size, zero, result, size
        _call("blas", "gemm", matrix.dtype, b"N", b"N", size, count, size, *with_matrix)
    return result


def solve_in_place(matrix: Array, right: Array) -> None:
    """Overwrite `right` with the solution and `matrix` with its factors; both in Fortran order."""
    assert matrix.flags.f_contiguous and right.flags.f_contiguous and matrix.dtype == right.dtype
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is not finite")
    size, pivots = len(matrix), np.empty(len(matrix), np.intc)
    if lapack("gesv", right.dtype, *right.shape, matrix, size, pivots, right, size):
        raise np.linalg.LinAlgError("the matrix is singular")
