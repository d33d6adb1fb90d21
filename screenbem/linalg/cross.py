"""Adaptive cross approximation of one block, and its recompression."""

from typing import Any, NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.linalg.entries import evaluate_rows, select_columns
from screenbem.runtime.compiled import internal

# Rows whose traits lie farther apart than this (squared) may see different parts of a block.
_UNLIKE = 0.4


class Side(NamedTuple):
    """The rows, or the columns, of a block."""

    indices: Array
    points: Array  # (count, 3)
    traits: Array


class _Search(NamedTuple):
    """What is known of one side during the approximation."""

    side: Side
    across: Any  # the other side, prepared for evaluation
    values: Array  # scratch for one of its lines
    factor: Array  # (most, its count)
    unseen: Array  # squared distance from the lines evaluated; -1 for those
    unlike: Array  # squared distance in traits from the witnesses found exact


@internal
def cross_approximation(
    source: Any, rows: Side, columns: Side, error: float, like: Array
) -> tuple[Array, Array, bool]:
    """Factors with block ≈ left.T @ right, to the root-mean-square `error` in each entry.

    Partial pivoting alone never finds a part of the block that zeros cut off from its pivots.
    So when it has run out, witnesses are checked: rows and columns of every trait, as far as
    can be from those already seen. One that is not exact starts the pivoting again.

    The factors have the type of `like`. The last result is false if the rank is not low.
    """
    m, n = len(rows.indices), len(columns.indices)
    most = min(m, n, int(1.3 * m * n / (m + n)) + 1, 1024)
    searches = _start(source, rows, columns, most, like), _start(source, columns, rows, most, like)
    rank, side, line, is_witness = 0, 0, m // 2, False
    while rank < most and line >= 0:
        this, other = searches[side], searches[1 - side]
        pivot, square = _evaluate(source, this, other, line, rank)
        if square > len(other.unseen) * error * error:
            _evaluate(source, other, this, pivot, rank)
            new, inverse = this.factor[rank], np.reciprocal(other.factor[rank, pivot])
            for i in range(len(new)):
                new[i] *= inverse
            line, is_witness = _peak(new, this.unseen)[0], False
            rank += 1
            continue
        if is_witness:
            _approach(this.unlike, this.side.traits, this.side.traits[line])
        side, is_witness = 1 - side, True
        line = _witness(searches[side])
        if line < 0:
            side = 1 - side
            line = _witness(searches[side])
        if line < 0:
            return searches[0].factor[:rank], searches[1].factor[:rank], True
    return searches[0].factor[:rank], searches[1].factor[:rank], False


@internal
def _start(source: Any, side: Side, other: Side, most: int, like: Array) -> _Search:
    count = len(side.indices)
    return _Search(
        side,
        select_columns(source, other.indices),
        np.empty((1, len(other.indices)), np.complex128),
        np.empty((most, count), like.dtype),
        np.full(count, np.inf),
        np.full(count, np.inf),
    )


@internal
def _evaluate(
    source: Any, this: _Search, other: _Search, line: int, rank: int
) -> tuple[int, float]:
    """Put the residual of a line in other.factor[rank]; return its peak's place and Σ|·|²."""
    evaluate_rows(source, this.side.indices[line : line + 1], this.across, this.values)
    points = this.side.points
    # As a tuple its length is known, and the loop uses SIMD.
    _approach(this.unseen, points, (points[line, 0], points[line, 1], points[line, 2]))
    this.unseen[line] = -1.0
    target, values = other.factor[rank], this.values[0]
    if rank:
        np.dot(this.factor[:rank, line].copy(), other.factor[:rank], target)
    else:
        target[:] = 0
    for j in range(len(target)):
        target[j] = values[j] - target[j]
    return _peak(target, this.unseen[:0])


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
def _approach(gaps: Array, features: Array, centre: Any) -> None:
    """Lower each squared gap to the squared distance of its row from `centre`."""
    for i in range(len(gaps)):
        square = 0.0
        for axis in range(len(centre)):
            square += (features[i, axis] - centre[axis]) ** 2
        gaps[i] = min(gaps[i], square)


@internal
def _witness(search: _Search) -> int:
    """The farthest line among those unlike every witness so far; -1 if there is none."""
    line, farthest = -1, -1.0
    for i in range(len(search.unseen)):
        if search.unlike[i] > _UNLIKE and search.unseen[i] > farthest:
            line, farthest = i, search.unseen[i]
    return line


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
