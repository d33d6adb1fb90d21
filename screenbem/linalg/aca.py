"""Adaptive cross approximation (ACA) of one block, and its recompression.

A line is a row or a column. As in ACA+, reference lines test what the pivots have not reached.
"""

from typing import Any, NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.linalg.entries import evaluate_rows, select_columns
from screenbem.runtime.compiled import internal, vectorised
from screenbem.runtime.views import clear

# Lines whose features lie farther apart than this (squared) may have zeros in different places.
_FEATURE_GAP = 0.4


class Side(NamedTuple):
    """The rows, or the columns, of a block."""

    indices: Array
    points: Array  # (count, 3)
    features: Array  # (count, any), such as the direction of a current; see `_FEATURE_GAP`


class _Search(NamedTuple):
    """The state of the rows, or of the columns, during the approximation."""

    side: Side
    across: Any  # the other side, prepared for evaluation
    values: Array  # scratch for one of its lines
    factor: Array  # (largest rank, lines of this side)
    gaps: Array  # squared distance from the lines evaluated; -1 for an evaluated line
    feature_gaps: Array  # squared distance in features from the reference lines found exact


@vectorised
def cross_approximation(
    source: Any, rows: Side, columns: Side, error: float, like: Array
) -> tuple[Array, Array, bool]:
    """Factors with block ≈ left.T @ right, to the root-mean-square `error` in each entry.

    The factors have the type of `like`. The last result is false if the rank is not low.
    """
    m, n = len(rows.indices), len(columns.indices)
    most = min(m, n, int(1.3 * m * n / (m + n)) + 1, 1024)
    left, right = np.empty((most, m), like.dtype), np.empty((most, n), like.dtype)
    searches = (
        _start(rows, select_columns(source, columns.indices), n, left),
        _start(columns, select_columns(source, rows.indices), m, right),
    )
    rank, converged = _add_crosses(source, searches, error)
    return left[:rank], right[:rank], converged


@vectorised
def _start(side: Side, across: Any, length: int, factor: Array) -> _Search:
    count = factor.shape[1]
    values = np.empty((1, length), np.complex128)
    gaps, feature_gaps = np.full(count, np.inf), np.full(count, np.inf)
    return _Search(side, across, values, factor, gaps, feature_gaps)


@internal
def _add_crosses(source: Any, searches: tuple[_Search, _Search], error: float) -> tuple[int, bool]:
    """Fill the factors. Returns the rank, and whether it reaches the `error`.

    Partial pivoting alone never finds a part of the block that zeros cut off from its pivots.
    So when it has run out, reference lines are checked: rows and columns of all features, as far
    as can be from those already seen. One that is not exact starts the pivoting again.
    """
    most, m = searches[0].factor.shape
    rank, side, line, is_reference = 0, 0, m // 2, False
    while rank < most and line >= 0:
        this, other = searches[side], searches[1 - side]
        pivot, square = _evaluate(source, this, other.factor, line, rank)
        if square > len(other.gaps) * error * error:
            _evaluate(source, other, this.factor, pivot, rank)
            new, inverse = this.factor[rank], np.reciprocal(other.factor[rank, pivot])
            for i in range(len(new)):
                new[i] *= inverse
            line, is_reference = _peak(new, this.gaps)[0], False
            rank += 1
            continue
        if is_reference:
            _approach(this.feature_gaps, this.side.features, this.side.features[line])
        side, is_reference = 1 - side, True
        line = _next_reference(other.gaps, other.feature_gaps)
        if line < 0:
            side = 1 - side
            line = _next_reference(this.gaps, this.feature_gaps)
        if line < 0:
            return rank, True
    return rank, False


@internal
def _evaluate(source: Any, this: _Search, other: Array, line: int, rank: int) -> tuple[int, float]:
    """Put the residual of a line in row `rank` of the `other` factor; returns its `_peak`."""
    evaluate_rows(source, this.side.indices[line : line + 1], this.across, this.values)
    points = this.side.points
    # As a tuple its length is known, and the loop uses SIMD.
    _approach(this.gaps, points, (points[line, 0], points[line, 1], points[line, 2]))
    this.gaps[line] = -1.0
    target, values = other[rank], this.values[0]
    _approximate(this.factor[:rank], other[:rank], line, target)
    for j in range(len(target)):
        target[j] = values[j] - target[j]
    return _peak(target, this.gaps[:0])


@vectorised
def _approximate(own: Array, other: Array, line: int, out: Array) -> None:
    """Write one line of the product of two factors into `out`."""
    if len(own):
        np.dot(own[:, line].copy(), other, out)
    else:
        clear(out)


@internal
def _peak(values: Array, gaps: Array) -> tuple[int, float]:
    """The index of the largest value, skipping lines whose `gaps` are negative; and Σ|values|²."""
    place, peak, total = -1, -1.0, 0.0
    for j in range(len(values)):
        square = np.float64(values[j].real) ** 2 + np.float64(values[j].imag) ** 2
        total += square
        if square > peak and (len(gaps) == 0 or gaps[j] >= 0):
            place, peak = j, square
    return place, total


@internal
def _approach(gaps: Array, positions: Array, centre: Array | tuple[float, ...]) -> None:
    """Lower each squared gap to the squared distance of its position from `centre`."""
    for i in range(len(gaps)):
        square = 0.0
        for axis in range(len(centre)):
            square += (positions[i, axis] - centre[axis]) ** 2
        gaps[i] = min(gaps[i], square)


@internal
def _next_reference(gaps: Array, feature_gaps: Array) -> int:
    """The farthest line whose features differ from those of every reference so far, or -1."""
    line, farthest = -1, -1.0
    for i in range(len(gaps)):
        if feature_gaps[i] > _FEATURE_GAP and gaps[i] > farthest:
            line, farthest = i, gaps[i]
    return line


@vectorised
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
