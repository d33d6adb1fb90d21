"""Rational functions with one denominator, fitted to samples of several curves.

This is the AAA algorithm of Nakatsukasa, Sète and Trefethen, for sets of functions. SciPy's fits
one function, whose numerator and denominator must both come from its own samples. The curves of
one screen share its resonances, so together they need fewer.
"""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array

# A fit of high degree gains this share of its nodes in one step, which is far quicker.
_GROWTH = 1 / 8


class Rational(NamedTuple):
    """In barycentric form: it has the `values` (nodes, curves) at its `nodes`."""

    nodes: Array
    values: Array
    weights: Array

    def __call__(self, places: Array) -> Array:
        """The values (places, curves). No place may be a node."""
        terms = self.weights / (places[:, None] - self.nodes)
        return terms @ self.values / terms.sum(axis=1, keepdims=True)


def fitted(places: Array, values: Array) -> Rational:
    """The fit of about the least degree that is within 1 of all `values` (places, curves).

    If the samples determine no such fit, it is the one of the highest degree that they do.
    """
    left, strengths, _ = np.linalg.svd(values, full_matrices=False)
    # The weights follow from the principal components alone, of which there are few.
    components = (left * strengths)[:, : max(1, (strengths > 1).sum())]
    count = components.shape[1]
    most = min(len(places) - 1, (count * len(places) + 1) // (count + 1))
    is_node = np.zeros(len(places), dtype=bool)
    misfits = abs(values - values.mean(axis=0)).max(axis=1)
    while True:
        is_node[
            _worst_peaks(misfits, min(1 + int(_GROWTH * is_node.sum()), most - is_node.sum()))
        ] = True
        nodes, others = places[is_node], places[~is_node]
        slopes = components[~is_node, :, None] - components[is_node].T
        loewner = (slopes / (others[:, None] - nodes)[:, None]).reshape(-1, len(nodes))
        fit = Rational(nodes, values[is_node], _least_direction(loewner))
        misfits = np.full(len(places), -1.0)
        with np.errstate(all="ignore"):
            misfits[~is_node] = np.nan_to_num(abs(fit(others) - values[~is_node]), nan=2).max(
                axis=1
            )
        if misfits.max() <= 1 or len(nodes) >= most:
            return fit


def _worst_peaks(misfits: Array, count: int) -> Array:
    """Up to `count` of the places where the misfit is no less than at either neighbour."""
    padded = np.pad(misfits, 1, constant_values=-1)
    peaks = np.flatnonzero((misfits >= np.maximum(padded[:-2], padded[2:])) & (misfits >= 0))
    return peaks[np.argsort(-misfits[peaks], kind="stable")[:count]]


def _least_direction(matrix: Array) -> Array:
    """The vector that the matrix shrinks most, once its columns have one length."""
    lengths = np.linalg.norm(matrix, axis=0)
    lengths[lengths == 0] = 1
    return np.linalg.svd(np.linalg.qr(matrix / lengths, mode="r"))[2][-1].conj() / lengths
