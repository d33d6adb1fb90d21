"""LAPACK's dense solver, callable from many threads at once.

NumPy's would work in double precision, SciPy's would hold the GIL, and Numba's takes seconds to
compile. A call through ctypes does none of these.
"""

import ctypes

import numpy as np
from numba.extending import get_cython_function_address

from screenbem.arrays import Array

_ROUTINES = {"complex64": "cgesv", "complex128": "zgesv"}
_GESV = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 8)


def solve_in_place(matrix: Array, right: Array) -> None:
    """Overwrite `right` with the solution and `matrix` with its factors; both in Fortran order."""
    assert matrix.flags.f_contiguous and right.flags.f_contiguous and matrix.dtype == right.dtype
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is not finite")
    size, columns, status = (np.array(number, np.intc) for number in (*right.shape, 0))
    arguments = size, columns, matrix, size, np.empty(len(matrix), np.intc), right, size, status
    address = get_cython_function_address("scipy.linalg.cython_lapack", _ROUTINES[right.dtype.name])
    _GESV(address)(*(argument.ctypes.data for argument in arguments))
    if status:
        raise np.linalg.LinAlgError("the matrix is singular")
