"""The entries of the ground's term: W, K and -V of sound, with the kernel P on the images."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap, by_cell, cells_under, place_of
from screenbem.integrals.ground.close import ClosePairs
from screenbem.integrals.ground.elements import CURRENT, FUNCTIONS, NEUMANN, NORMAL
from screenbem.integrals.ground.points import LANES, load
from screenbem.integrals.ground.table import Complex, Table, correction, slopes
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import inlined, internal, vectorised
from screenbem.runtime.lanes import Vector, like, store
from screenbem.runtime.views import clear


class GroundEntries(NamedTuple):
    """A source of entries. Its arrays over elements are those of `Elements`, in one precision."""

    table: Table
    nodes: Array
    hats: Array
    vectors: Array
    carried: Array
    square: complex  # k²
    close: ClosePairs
    rows: DofMap
    columns: DofMap


class _Selection(NamedTuple):
    """The elements under some columns, along the last axis, and room to work on them."""

    elements: Array
    places: Array
    nodes: Array
    hats: Array
    vectors: Array
    carried: Array  # (groups of lanes, 2)
    starts: Array  # (columns + 1,) each one's range in the next two
    slots: Array  # where the real part of each piece is in a row of `local`
    factors: Array
    local: Array  # (functions of a row, functions × 2 × elements)
    moments: Array  # (3, hats, hats, 2, lanes), as in `ClosePairs`
    inner: Array  # (3, hats, 2, lanes), the same at one node of the row


@vectorised
def _select(source: GroundEntries, columns: Array) -> _Selection:
    dofs, real, count = source.columns, source.nodes.dtype, source.nodes.shape[1]
    elements, places, starts = cells_under(dofs, len(source.nodes), columns)
    width = -(-len(elements) // LANES) * LANES
    nodes, hats = np.empty((count, 3, width), real), np.empty((count, 3, width), real)
    vectors, carried = np.empty((5, 3, width), real), np.zeros((width // LANES, 2), np.bool_)
    for place in range(width):
        element = elements[min(place, len(elements) - 1)]
        for axis in range(3):
            for node in range(count):
                nodes[node, axis, place] = source.nodes[element, node, axis]
                hats[node, axis, place] = source.hats[element, node, axis]
            for vector in range(5):
                vectors[vector, axis, place] = source.vectors[element, vector, axis]
        for jump in range(2):
            carried[place // LANES, jump] |= source.carried[element, jump]
    slots, factors = np.empty(starts[-1], np.uintp), np.empty(starts[-1], real)
    for index, column in enumerate(columns):
        for offset in range(starts[index + 1] - starts[index]):
            piece, own = dofs.starts[column] + offset, starts[index] + offset
            slots[own] = 2 * width * dofs.functions[piece] + places[dofs.cells[piece]]
            factors[own] = dofs.factors[piece]
    return _Selection(
        elements,
        places,
        nodes,
        hats,
        vectors,
        carried,
        starts,
        slots,
        factors,
        np.empty((FUNCTIONS, FUNCTIONS * 2 * width), real),
        np.empty((3, 3, 3, 2, LANES), real),
        np.empty((3, 3, 2, LANES), real),
    )


@vectorised
def _evaluate(source: GroundEntries, rows: Array, chosen: _Selection, out: Array) -> None:
    pieces, order = by_cell(source.rows, rows)
    width, latest = chosen.nodes.shape[2], -1
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            out[row, column] = 0
    for index in order:
        element, function = pieces[0, index] // FUNCTIONS, pieces[0, index] % FUNCTIONS
        if element != latest:
            latest = element
            for start in range(0, width, LANES):
                _integrate(source, element, chosen, start)
                _replace_close(source.close, element, chosen, start)
                _combine(source, element, chosen, start)
        _add_piece(chosen, function, source.rows.factors[pieces[2, index]], out, pieces[1, index])


@internal
def _add_piece(chosen: _Selection, function: int, factor: float, out: Array, row: int) -> None:
    width, local = np.uintp(chosen.nodes.shape[2]), chosen.local
    for column in range(out.shape[1]):
        real = imag = 0.0
        for piece in range(np.uintp(chosen.starts[column]), np.uintp(chosen.starts[column + 1])):
            real += chosen.factors[piece] * local[function, chosen.slots[piece]]
            imag += chosen.factors[piece] * local[function, chosen.slots[piece] + width]
        out[row, column] += complex(factor * real, factor * imag)


@internal
def _integrate(source: GroundEntries, element: int, chosen: _Selection, start: int) -> None:
    """Fill the `moments` between an element and a group of the chosen ones, by the common rule."""
    table, moments, inner = source.table, chosen.moments, chosen.inner
    ours, theirs = source.carried[element], chosen.carried[start // LANES]
    parts = 3 if (ours[0] and theirs[1]) or (ours[1] and theirs[0]) else 1
    clear(moments)
    for node in range(len(chosen.nodes)):
        clear(inner)
        for other in range(len(chosen.nodes)):
            x = source.nodes[element, node, 0] - load(chosen.nodes, (other, 0, start))
            y = source.nodes[element, node, 1] - load(chosen.nodes, (other, 1, start))
            z = source.nodes[element, node, 2] - load(chosen.nodes, (other, 2, start))
            _add_at_node(chosen, 0, other, start, correction(table, x, y, z))
            if parts > 1:
                away, upward = slopes(table, x, y, z)
                normals = _ours(source, element, NORMAL, x), _theirs(chosen, NORMAL, start)
                for part, normal in enumerate(normals):
                    a = _dot(normal, (x, y, z))
                    b = _dot(normal, (table.up[0], table.up[1], table.up[2]))
                    slope = away[0] * a + upward[0] * b, away[1] * a + upward[1] * b
                    _add_at_node(chosen, 1 + part, other, start, slope)
        for part in range(parts):
            for a in range(3):
                hat = source.hats[element, node, a]
                for b in range(3):
                    for i in range(2):
                        at = part, a, b, i
                        store(moments, at, load(moments, at) + hat * load(inner, (part, b, i)))


@inlined
def _add_at_node(chosen: _Selection, part: int, node: int, start: int, value: Complex) -> None:
    for b in range(3):
        hat = load(chosen.hats, (node, b, start))
        store(chosen.inner, (part, b, 0), load(chosen.inner, (part, b, 0)) + hat * value[0])
        store(chosen.inner, (part, b, 1), load(chosen.inner, (part, b, 1)) + hat * value[1])


@internal
def _replace_close(close: ClosePairs, element: int, chosen: _Selection, start: int) -> None:
    for pair in range(close.starts[element], close.starts[element + 1]):
        place = place_of(chosen.elements, len(chosen.elements), chosen.places, close.others[pair])
        if start <= place < start + LANES:
            for part in range(3):
                for a in range(3):
                    for b in range(3):
                        value = close.moments[pair, part, a, b]
                        chosen.moments[part, a, b, 0, place - start] = value.real
                        chosen.moments[part, a, b, 1, place - start] = value.imag


@internal
def _combine(source: GroundEntries, element: int, chosen: _Selection, start: int) -> None:
    """From the `moments`, fill `local` for each pair of local functions."""
    moments, local, width = chosen.moments, chosen.local, chosen.nodes.shape[2]
    model = load(moments, (0,))
    current, other = _ours(source, element, CURRENT, model), _theirs(chosen, CURRENT, start)
    facing = _dot(_ours(source, element, NORMAL, model), _theirs(chosen, NORMAL, start))
    alike = _dot(current, other) - source.square.real * facing
    for i in range(2):
        lossy = (1 - 2 * i) * source.square.imag * facing
        whole = _row(moments, 0, 0, i) + _row(moments, 0, 1, i) + _row(moments, 0, 2, i)
        last = (2 * NEUMANN + i) * width + start
        store(local, (NEUMANN, last), 0.0 - whole)
        for a in range(3):
            store(local, (a, last), _row(moments, 1, a, i))
            store(local, (NEUMANN, (2 * a + i) * width + start), 0.0 - _column(moments, 2, a, i))
            curl = _ours(source, element, a, model)
            for b in range(3):
                theirs = _theirs(chosen, b, start)
                value = _dot(curl, theirs) * whole + alike * load(moments, (0, a, b, i))
                value += _dot(curl, other) * _column(moments, 0, b, i)
                value += _dot(current, theirs) * _row(moments, 0, a, i)
                value += lossy * load(moments, (0, a, b, 1 - i))
                store(local, (a, (2 * b + i) * width + start), value)


@inlined
def _row(moments: Array, part: int, a: int, i: int) -> Vector:
    first = load(moments, (part, a, 0, i))
    return first + load(moments, (part, a, 1, i)) + load(moments, (part, a, 2, i))


@inlined
def _column(moments: Array, part: int, b: int, i: int) -> Vector:
    first = load(moments, (part, 0, b, i))
    return first + load(moments, (part, 1, b, i)) + load(moments, (part, 2, b, i))


@inlined
def _ours(source: GroundEntries, element: int, which: int, model: Vector) -> tuple[Vector, ...]:
    vector = source.vectors[element, which]
    return like(vector[0], model), like(vector[1], model), like(vector[2], model)


@inlined
def _theirs(chosen: _Selection, which: int, start: int) -> tuple[Vector, ...]:
    vectors = chosen.vectors
    return (
        load(vectors, (which, 0, start)),
        load(vectors, (which, 1, start)),
        load(vectors, (which, 2, start)),
    )


@inlined
def _dot(a: tuple[Vector, ...], b: tuple[Vector, ...]) -> Vector:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


supplies_entries(GroundEntries, _select, _evaluate)
