"""Block GMRES, for many right-hand sides that have much in common."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from screenbem.arrays import Array
from screenbem.runtime.progress import progress
from screenbem.runtime.threads import blas_threads, in_parallel, share_count, slices

LinearMap = Callable[[Array], Array]

MOST_ITERATIONS = 1000
_RESTART, _BRISK = 250, 60
_WIDEST_BLOCK = 128


class Iterate(NamedTuple):
    """Where an iteration ended."""

    solution: Array  # (N, columns)
    iterations: int
    residual: float  # the largest true residual, relative to its right-hand side


def gmres_bytes(columns: int) -> float:
    """The bytes per unknown that `block_gmres` needs, with temporaries; an empirical fit."""
    width = min(columns, _WIDEST_BLOCK)
    return 16 * (8 * columns + width * (19 + 20 / width**0.5))


def block_gmres(
    matrix: LinearMap, preconditioner: LinearMap, right: Array, tolerance: float, room: float
) -> Iterate:
    """Solve for each column of `right` (N, columns); the caller must check the residual.

    The columns are first reduced to as few as span them to `tolerance`. The Krylov basis takes
    at most `room` bytes.
    """
    norms = np.linalg.norm(right, axis=0)
    residual = right / np.where(norms > 0, norms, 1)
    solution = np.zeros_like(residual)
    capacity = max(int(room / (16 * len(right))), 40)
    iterations, worst, stalled = 0, float(norms.any()), False
    with blas_threads(1), progress("iterating") as advance:
        while worst > tolerance and iterations < MOST_ITERATIONS and not stalled:
            start, weights = _principal_columns(
                residual, tolerance / 4, min(_WIDEST_BLOCK, max(1, capacity // 30))
            )
            steps = min(_RESTART, capacity // len(weights), MOST_ITERATIONS - iterations)
            combination, steps = _arnoldi(
                lambda v: matrix(preconditioner(v)), start, weights, 0.9 * tolerance, steps, advance
            )
            update = preconditioner(combination)
            before = np.linalg.norm(weights)
            solution += _product(update, weights)
            residual -= _product(matrix(update), weights)
            iterations += steps
            worst = float(np.linalg.norm(residual, axis=0).max())
            stalled = not np.linalg.norm(_inner(start, residual)) < 0.9 * before
    return Iterate(solution * norms, iterations, worst)


def _principal_columns(columns: Array, error: float, most: int) -> tuple[Array, Array]:
    """An orthonormal basis and weights, with each column within `error` of basis @ weights."""
    squares, vectors = np.linalg.eigh(_inner(columns, columns))
    left_out = np.cumsum(abs(vectors) ** 2 * np.maximum(squares, 0), axis=1).max(axis=0)
    # What the Gram matrix cannot resolve is left to the next restart.
    needed = (left_out > error**2) & (squares > 1e-13 * squares[-1])
    basis = _orthonormal(_product(columns, vectors[:, needed][:, -most:]))[0]
    return basis, _inner(basis, columns)


def _arnoldi(
    operator: LinearMap,
    start: Array,
    weights: Array,
    tolerance: float,
    steps: int,
    advance: Callable[[], object],
) -> tuple[Array, int]:
    """The x in the Krylov space that minimises (operator(x) - start) @ weights, and the steps."""
    count, width = start.shape
    steps = max(1, min(steps, count // width))
    basis = np.empty((count, (steps + 1) * width), dtype=complex, order="F")
    basis[:, :width] = start
    triangle = np.zeros(((steps + 1) * width, steps * width), dtype=complex, order="F")
    target = np.eye((steps + 1) * width, width, dtype=complex)
    rotations: list[Array] = []
    for step in range(steps):
        begin, end = step * width, (step + 1) * width
        new, column = operator(basis[:, begin:end]), triangle[: end + width, begin:end]
        for _ in range(1 if tolerance > 1e-6 else 2):
            overlap = _inner(basis[:, :end], new)
            new -= _product(basis[:, :end], overlap)
            column[:end] += overlap
        if not np.isfinite(column).all():
            return np.full_like(start, np.nan), step + 1
        basis[:, end : end + width], column[end:] = _orthonormal(new)
        for earlier, rotation in enumerate(rotations):
            rows = slice(earlier * width, (earlier + 2) * width)
            column[rows] = rotation @ column[rows]
        q, column[begin:] = np.linalg.qr(column[begin:], mode="complete")
        rotations.append(q.conj().T)
        target[begin : end + width] = rotations[-1] @ target[begin : end + width]
        advance()
        # Slow convergence means small eigenvalues, where a residual stands for more error.
        goal = tolerance * min(1, _BRISK / (step + 1))
        if np.linalg.norm(target[end : end + width] @ weights, axis=0).max() <= goal:
            break
    coefficients = solve_triangular(triangle[:end, :end], target[:end], check_finite=False)
    return _product(basis[:, :end], coefficients), len(rotations)


def _orthonormal(columns: Array) -> tuple[Array, Array]:
    """Q and R with columns = Q @ R: from the Gram matrix, which is fast, if that is safe."""
    gram = _inner(columns, columns)
    norms = np.sqrt(gram.diagonal().real)
    if norms.all():
        squares, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
        if squares[0] > 1e-6:
            roots = np.sqrt(squares)
            q = _product(columns, vectors / roots / norms[:, None])
            return q, (vectors * roots).conj().T * norms
    return np.linalg.qr(columns)


def _row_ranges(tall: Array) -> list[slice]:
    parts = share_count() if tall.size > 500_000 else 1
    return slices(len(tall), -(-len(tall) // parts))


def _inner(a: Array, b: Array) -> Array:
    """aᴴ b for tall a and b, on our own threads."""
    parts = in_parallel(lambda rows: a[rows].T @ b[rows].conj(), _row_ranges(a))
    return np.sum(parts, axis=0).conj()


def _product(tall: Array, small: Array) -> Array:
    return np.concatenate(in_parallel(lambda rows: tall[rows] @ small, _row_ranges(tall)))
