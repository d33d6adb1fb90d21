"""Interpolative decomposition: a few of a family of functions that span all the others."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import qr, solve_triangular

from screenbem.arrays import Array
from screenbem.runtime.threads import slices

_FIRST_SAMPLE, _CHECKED, _NUMBERS = 64, 32, 4_000_000


def skeleton(
    values: Callable[[Array, Array], Array],
    count: int,
    points: Callable[[int], Array],
    enough: int,
    error: float,
) -> tuple[Array, Array]:
    """The indices (R,) of the skeleton, and weights (R, count) that give every function from it.

    Args:
        values: evaluates the functions of some indices at some points, (samples, functions).
        count: the number of functions.
        points: gives so many new points of the domain, spread all over it.
        enough: how many points it takes to miss no part of the domain.
        error: the relative error allowed in each function.
    """
    random, size = np.random.default_rng(0), _FIRST_SAMPLE
    while True:
        fitted, others = points(size), random.permutation(count)
        tried = values(fitted, others[: 8 * size])
        q, r, order = qr(tried, mode="economic", pivoting=True)
        rank = int((abs(r.diagonal()) > error / 10 * abs(r[0, 0])).sum())
        if rank == count:
            return np.arange(count), np.eye(count)
        size *= 2
        if rank > 0.8 * len(tried):
            continue
        chosen, q, r = others[order[:rank]], q[:, :rank], r[:rank, :rank]
        weights, misses = np.empty((rank, count), dtype=complex), np.empty(count)
        for part in slices(count, 1 + _NUMBERS // len(q)):
            exact = values(fitted, np.arange(count)[part])
            weights[:, part] = solve_triangular(r, shares := q.conj().T @ exact)
            misses[part] = np.linalg.norm(exact - q @ shares, axis=0)
        # Check the worst-fitted functions, and some random ones, at fresh points.
        checked = np.append(np.argsort(misses)[-_CHECKED:], others[-_CHECKED:])
        fresh, squares = points(max(enough, size)), np.zeros((2, len(checked)))
        for part in slices(len(fresh), 1 + _NUMBERS // (rank + len(checked))):
            exact = values(fresh[part], checked)
            gaps = exact - values(fresh[part], chosen) @ weights[:, checked]
            squares += (abs(np.array([gaps, exact])) ** 2).sum(axis=1)
        if (squares[0] <= error**2 * squares[1]).all():
            return chosen, weights
        if size > 16 * count + 4 * enough:
            return np.arange(count), np.eye(count)
