"""Blocks of a form's whole matrix, from the sources of its jumps, its fluxes and their coupling."""

from collections.abc import Callable
from functools import partial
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

    def whole(rows: Array, columns: Array) -> Array:
        result = np.empty((len(rows), len(columns)), dtype=complex)
        (i, k), (j, m) = (_parted(unknowns, jumps) for unknowns in (rows, columns))

        def fill(down: Array, across: Array, part: Blocks) -> None:
            if len(down) and len(across):
                result[np.ix_(down, across)] = part(rows[down], columns[across])

        fill(i, j, first)
        fill(k, m, lambda a, b: -block(single, a - jumps, b - jumps))
        fill(i, m, layer)
        fill(k, j, (lambda *_: result[np.ix_(i, m)].T) if rows is columns else layer)
        return result

    return whole


def _parted(unknowns: Array, jumps: int) -> tuple[Array, Array]:
    """The places of the jumps among them, and of the fluxes."""
    return np.flatnonzero(unknowns < jumps), np.flatnonzero(unknowns >= jumps)


def _zeros(rows: Array, columns: Array) -> Array:
    return np.zeros((len(rows), len(columns)))
