"""The kernels of a solve, run on one triangle, for `runtime.second_process` to compile them."""

import gc

import numpy as np
from scipy import sparse

from screenbem.integrals.terms import Basis, Operator, SingleLayer
from screenbem.integrals.triangles.integrals import TriangleIntegrals
from screenbem.linalg.products import add_split_products, scratch, split
from screenbem.runtime.memo import Memo


def warm_up() -> None:
    """Call the largest kernels with the types of a real solve, in the order that it needs them."""
    integrals = TriangleIntegrals(
        np.eye(3)[None].copy(), wavenumber=1.0, tolerance=1e-4, memo=Memo()
    )
    shapes = np.ones((1, 1, 1)), np.empty((1, 1, 3, 0))
    basis = Basis(*shapes, sparse.eye_array(1, format="csc"), np.zeros((1, 3)))
    integrals.matrix(Operator([SingleLayer(basis, 1.0)], 1))
    integrals.potential(np.ones((1, 3, 1, 4)))(np.zeros((1, 3)), np.arange(1))
    x, no_blocks = split(np.zeros((1, 1), np.complex64)), np.empty((0, 4), np.int64)
    add_split_products(no_blocks, np.arange(0), x.ravel(), x, x, scratch(x, 1))


if __name__ == "__main__":
    gc.disable()
    warm_up()
