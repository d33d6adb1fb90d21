"""How compiled code asks a symmetric matrix for its entries, without knowing what it is.

A source of entries is a named tuple of arrays, with two compiled functions registered for its
class. Unlike a function passed as an argument, this lets Numba cache the callers on disk.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled
from screenbem.runtime.views import borrowed

# A named tuple of a class that `supplies_entries` has registered.
EntrySource = tuple[Any, ...]


def select_columns(source: EntrySource, columns: Array) -> Any:
    """Whatever the source wants to prepare, to evaluate many rows of these columns."""
    raise TypeError("select_columns is for compiled code")


def evaluate_rows(source: EntrySource, rows: Array, selection: Any, out: Array) -> None:
    """Write the complex128 block (rows, selected columns) into `out`."""
    raise TypeError("evaluate_rows is for compiled code")


@compiled
def block(source: EntrySource, rows: Array, columns: Array) -> Array:
    """The complex128 block (rows, columns) of a source's matrix."""
    source = borrowed(source)
    out = np.empty((len(rows), len(columns)), dtype=np.complex128)
    evaluate_rows(source, rows, select_columns(source, columns), out)
    return out


def supplies_entries(cls: type, select: Callable[..., Any], evaluate: Callable[..., None]) -> None:
    """Register the two compiled functions for sources of the named tuple class `cls`."""

    @overload(select_columns)
    def _select(source: Any, columns: Any) -> Any:
        def call(source: Any, columns: Any) -> Any:
            return select(source, columns)

        return call if source.instance_class is cls else None

    @overload(evaluate_rows)
    def _evaluate(source: Any, rows: Any, selection: Any, out: Any) -> Any:
        def call(source: Any, rows: Any, selection: Any, out: Any) -> Any:
            evaluate(source, rows, selection, out)

        return call if source.instance_class is cls else None
