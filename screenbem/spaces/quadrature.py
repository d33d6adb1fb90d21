"""Gauss rules on a simplex of any dimension."""

import numpy as np
from scipy.special import roots_jacobi

from screenbem.arrays import Array


def simplex_rule(n: int, order: int) -> tuple[Array, Array]:
    """Barycentric points (Q, n+1) and weights (Q,) that sum to 1, exact up to degree `order`.

    The simplex is a cone over the one below it, so this is a product of Gauss-Jacobi rules.
    """
    points, weights = np.ones((1, 1)), np.ones(1)
    for below in range(n):
        nodes, factors = roots_jacobi(order // 2 + 1, below, 0)
        heights = (nodes + 1) / 2
        base = ((1 - heights)[:, None, None] * points).reshape(-1, below + 1)
        points = np.column_stack([base, heights.repeat(len(points))])
        weights = np.outer(factors / factors.sum(), weights).ravel()
    return points, weights
