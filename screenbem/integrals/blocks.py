"""Blocks of a form's whole matrix, from the sources of its jumps, its fluxes and their coupling."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.form import Blocks, Form
from screenbem.linalg.entries import block


def joined_blocks(
    form: Form, entries: Callable[[Form], Any], coupling: Callable[[Form], Any]
) -> Blocks:
    """`entries` and `coupling` make the sources, like those of `Integrals`."""
    first = partial(block, entries(form.jump_part()))
    if form.fluxes is None:
        return first
    jumps, single = form.jumps, entries(form.flux_part())
    layer = partial(block, coupling(form)) if form.coupled else _zeros
    parts: list[Blocks] = [first, layer, layer, lambda i, j: -block(single, i - jumps, j - jumps)]

    def whole(rows: Array, columns: Array) -> Array:
        result = np.empty((len(rows), len(columns)), dtype=complex)
        kinds = ((unknowns < jumps, unknowns >= jumps) for unknowns in (rows, columns))
        for part, (i, j) in zip(parts, product(*kinds), strict=True):
            if i.any() and j.any():
                result[np.ix_(i, j)] = part(rows[i], columns[j])
        return result

    return whole


def _zeros(rows: Array, columns: Array) -> Array:
    return np.zeros((len(rows), len(columns)))
