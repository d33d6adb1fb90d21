"""Adaptive cross approximation of one block, and its recompression."""

from typing import Any

import numpy as np

from screenbem.arrays import Array
from screenbem.linalg.entries import evaluate_rows, select_columns
from screenbem.runtime.compiled import internal

# Rows whose traits lie farther apart than this (squared) may see different parts of a block.
_UNLIKE = 0.6
_WITNESSES = 3


@internal
def cross_approximation(
    source: Any,
    rows: Array,
    columns: Array,
    points: Array,
    traits: Array,
    error: float,
    like: Array,
) -> tuple[Array, Array, bool]:
    """Factors with block ≈ left.T @ right, to the root-mean-square `error` in each entry.

    Partial pivoting alone never finds a part of the block that is cut off from its pivots by
    zeros. So it ends only when rows of every trait, as far as can be from those already seen,
    have been found exact. `points` and `traits` are those of the rows; the factors have the
    type of `like`. The last result is false if the block is not of low rank.
    """
    m, n = len(rows), len(columns)
    most = min(m, n, int(1.3 * m * n / (m + n)) + 1, 1024)
    left, right = np.empty((most, m), like.dtype), np.empty((most, n), like.dtype)
    all_columns, all_rows = select_columns(source, columns), select_columns(source, rows)
    row_values, column_values = np.empty((1, n), np.complex128), np.empty((1, m), np.complex128)
    unseen, unlike = np.full(m, np.inf), np.full(m, 10.0)
    rank = passed = 0
    row = m // 2
    while rank < most:
        evaluate_rows(source, rows[row : row + 1], all_columns, row_values)
        _residual(row_values[0], left, row, right, rank)
        _approach(unseen, points, row)
        unseen[row] = -1.0
        column, square = _peak(right[rank], unseen[:0])
        if square <= n * error * error:
            passed += 1
            _approach(unlike, traits, row)
            row, doubt = _witness(unseen, unlike)
            if row < 0 or (passed >= _WITNESSES and doubt < _UNLIKE):
                return left[:rank], right[:rank], True
            continue
        passed = min(passed, 1)
        evaluate_rows(source, columns[column : column + 1], all_rows, column_values)
        _residual(column_values[0], right, column, left, rank)
        inverse = np.reciprocal(right[rank, column])
        for i in range(m):
            left[rank, i] *= inverse
        row, _ = _peak(left[rank], unseen)
        rank += 1
        if row < 0:
            break
    return left[:rank], right[:rank], False


@internal
def _residual(values: Array, crossing: Array, index: int, factor: Array, rank: int) -> None:
    """factor[rank] = values - crossing[:rank, index] @ factor[:rank]."""
    target = factor[rank]
    if rank:
        np.dot(crossing[:rank, index].copy(), factor[:rank], target)
    else:
        target[:] = 0
    for j in range(len(target)):
        target[j] = values[j] - target[j]


@internal
def _peak(values: Array, unseen: Array) -> tuple[int, float]:
    """The place of the largest value, if `unseen` is given among the unseen; and Σ|values|²."""
    place, peak, total = -1, -1.0, 0.0
    for j in range(len(values)):
        square = np.float64(values[j].real) ** 2 + np.float64(values[j].imag) ** 2
        total += square
        if square > peak and (len(unseen) == 0 or unseen[j] >= 0):
            place, peak = j, square
    return place, total


@internal
def _approach(gaps: Array, features: Array, row: int) -> None:
    """Lower each squared gap to the squared distance from `row`."""
    for i in range(len(gaps)):
        square = 0.0
        for axis in range(np.uintp(features.shape[1])):
            square += (features[i, axis] - features[row, axis]) ** 2
        gaps[i] = min(gaps[i], square)


@internal
def _witness(unseen: Array, unlike: Array) -> tuple[int, float]:
    """The next row to check: the least like those found exact, or else the farthest."""
    farthest = strangest = -1
    for i in range(len(unseen)):
        if unseen[i] >= 0:
            if farthest < 0 or unseen[i] > unseen[farthest]:
                farthest = i
            if strangest < 0 or unlike[i] > unlike[strangest]:
                strangest = i
    return (strangest if unlike[strangest] >= _UNLIKE else farthest), unlike[strangest]


@internal
def recompress(left: Array, right: Array, error: float) -> tuple[Array, Array]:
    """The factors of least rank that change left.T @ right by `error` in root mean square.

    It works on Gram matrices, which is several times faster than QR but sees only singular
    values above 1e-8 of the largest.
    """
    rank = len(left)
    if rank < 3:
        return left, right
    u, v = left.astype(np.complex128), right.astype(np.complex128)
    gram = np.dot(u.conj(), u.T)
    for r in range(rank):
        gram[r, r] *= 1 + 1e-13
    # With left.T = Q Lᴴ the block is Q (Lᴴ right), and Q has orthonormal columns.
    lower = np.linalg.cholesky(gram).copy()
    upper = lower.conj().T.copy()
    squares, vectors = np.linalg.eigh(np.dot(np.dot(upper, np.dot(v, v.conj().T)), lower))
    allowed = error * error * left.shape[1] * right.shape[1]
    if allowed < 1e-14 * squares[-1]:
        return left, right
    dropped = 0
    while dropped < rank - 1 and abs(squares[dropped]) < allowed:
        allowed -= abs(squares[dropped])
        dropped += 1
    kept = vectors[:, dropped:].T.copy()
    to_right = np.dot(kept.conj(), upper)
    for row in range(len(kept)):
        for r in range(rank - 1, -1, -1):
            for later in range(r + 1, rank):
                kept[row, r] -= upper[r, later] * kept[row, later]
            kept[row, r] /= upper[r, r]
    return np.dot(kept.astype(left.dtype), left), np.dot(to_right.astype(left.dtype), right)
