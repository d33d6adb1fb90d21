"""Records whose length is stored within them, so that each must be passed to find the next."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.runtime.compiled import compiled


def counted_runs(values: Array, count: int) -> tuple[Array, Array]:
    """The starts and sizes of `count` runs that fill `values`, each headed by its size."""
    heads = chain(values + 1)
    sizes = values[heads]
    if len(heads) != count or (sizes < 0).any() or count + sizes.sum() != len(values):
        raise MeshError(f"it does not hold the {count:,} cells or faces announced")
    return heads + 1, sizes


@compiled
def walk(values: Array, position: int, count: int, layout: Array, big_endian: bool) -> Array:
    """Where each field of `count` records starts and its number of items, (count, fields, 2).

    A row of `layout` has the width of a field's counter (0 for a scalar) and of its items, in
    entries of `values`. The result stops short where `values` does.
    """
    fields = np.empty((count, len(layout), 2), dtype=np.int64)
    for record in range(count):
        for field in range(len(layout)):
            counter, width = layout[field, 0], layout[field, 1]
            if position + counter > len(values):
                return fields[:record]
            items = 0.0 if counter else 1.0
            for byte in range(counter):
                items = (
                    256 * items + values[position + (byte if big_endian else counter - 1 - byte)]
                )
            position += counter
            if not 0 <= items * width <= len(values) - position or items != int(items):
                return fields[:record]
            fields[record, field, 0], fields[record, field, 1] = position, int(items)
            position += int(items) * width
    return fields


@compiled
def chain(steps: Array) -> Array:
    """Where each record starts, if one that started at `i` would have the length `steps[i]`."""
    starts = np.empty(len(steps), dtype=np.int64)
    count = position = 0
    while position < len(steps):
        starts[count] = position
        position += min(max(steps[position], 1), len(steps))
        count += 1
    return starts[:count]
