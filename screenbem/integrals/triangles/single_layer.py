"""The kernel G between triangles, for the term ∬ G (c·c′ - k² l·l′)."""

from screenbem.arrays import Array
from screenbem.integrals.dof_map import by_cell
from screenbem.integrals.terms import SingleLayer
from screenbem.integrals.triangles.close_pairs import (
    Triangles,
)
from screenbem.integrals.triangles.double_loop import (
    Entries,
    LocalFunctions,
    Tiles,
    double_loop,
    gather_columns,
    insert_symmetric,
    load,
)
from screenbem.integrals.triangles.smoothing import smoothed_value
from screenbem.linalg.entries import supplies_entries
from screenbem.runtime.compiled import inlined, internal, vectorised
from screenbem.runtime.lanes import Vector, like, store


def local_functions(term: SingleLayer, triangles: Triangles) -> LocalFunctions:
    """c and l times the area. l is brought to order one, for single precision."""
    basis, areas = term.basis, triangles.areas[:, None, None]
    linear = basis.linear * areas[..., None]
    peak = abs(linear).max(initial=0) or 1.0
    weights = float(term.weight), term.linear_weight * float(peak) ** 2
    return LocalFunctions(basis.constant * areas, linear / peak, weights, basis.local)


@inlined
def _kernel(
    gap: tuple[Vector, Vector, Vector], offsets: Array, tile: int, q: int, k: complex, core: Array
) -> tuple[Vector, Vector]:
    x, y, z = gap
    x += load(offsets, (tile, q, 0))
    y += load(offsets, (tile, q, 1))
    z += load(offsets, (tile, q, 2))
    return smoothed_value(x * x + y * y + z * z, k, core)


@inlined
def _add_moments(
    means: Array, tile: int, b: int, hats: Array, p: int, real: Vector, imag: Vector
) -> None:
    for a in range(3):
        store(means, (tile, 3 * a + b, 0), load(means, (tile, 3 * a + b, 0)) + hats[p, a] * real)
        store(means, (tile, 3 * a + b, 1), load(means, (tile, 3 * a + b, 1)) + hats[p, a] * imag)


@internal
def _integrate_regular(
    entries: Entries, cell: int, transposed: bool, tiles: Tiles, core: Array
) -> None:
    """The means of λₐ λᵦ 4πG, and last of 4πG. Close pairs come out wrong, or not finite."""
    hats, own, centre = entries.hats, entries.offsets, entries.centres
    offsets, centres, means = tiles.offsets, tiles.centres, tiles.means
    k, with_moments = entries.wavenumber, entries.linear.size > 0
    for tile in range(len(offsets)):
        zero = like(0.0, load(offsets, (tile,)))
        x = like(load(centres, (tile, 0)) - centre[cell, 0], zero)
        y = like(load(centres, (tile, 1)) - centre[cell, 1], zero)
        z = like(load(centres, (tile, 2)) - centre[cell, 2], zero)
        for moment in range(10 if len(core) else 0 if with_moments else 9, 10):
            store(means, (tile, moment, 0), zero)
            store(means, (tile, moment, 1), zero)
        real, imag = load(means, (tile, 9, 0)), load(means, (tile, 9, 1))
        for p in range(len(hats)):
            gap = x - own[cell, p, 0], y - own[cell, p, 1], z - own[cell, p, 2]
            c0 = c1 = c2 = s0 = s1 = s2 = zero
            if with_moments:
                for q in range(len(hats)):
                    c, s = _kernel(gap, offsets, tile, q, k, core)
                    c0, c1, c2 = c0 + hats[q, 0] * c, c1 + hats[q, 1] * c, c2 + hats[q, 2] * c
                    s0, s1, s2 = s0 + hats[q, 0] * s, s1 + hats[q, 1] * s, s2 + hats[q, 2] * s
                _add_moments(means, tile, 0, hats, p, c0, s0)
                _add_moments(means, tile, 1, hats, p, c1, s1)
                _add_moments(means, tile, 2, hats, p, c2, s2)
            else:
                for q in range(len(hats)):
                    c, s = _kernel(gap, offsets, tile, q, k, core)
                    c0, s0 = c0 + hats[q, 3] * c, s0 + hats[q, 3] * s
            real += hats[p, 3] * (c0 + c1 + c2)
            imag += hats[p, 3] * (s0 + s1 + s2)
        store(means, (tile, 9, 0), real)
        store(means, (tile, 9, 1), imag)


@internal
def _contract(entries: Entries, cell: int, function: int, tiles: Tiles) -> None:
    """From the means to `tiles.values`: one test function against every trial function.

    The constant part is in double precision, since it must cancel on divergence-free currents.
    """
    means, values, own = tiles.means, tiles.values, entries.linear
    constant, linear, mine = tiles.constant, tiles.linear, entries.constant
    constant_weight, linear_weight = entries.weights
    for tile in range(len(means)):
        real, imag = load(means, (tile, 9, 0)), load(means, (tile, 9, 1))
        zero, wide_zero = like(0.0, real), like(0.0, load(values, (tile,)))
        for trial in range(values.shape[1]):
            product = wide_zero
            for component in range(constant.shape[2]):
                factor = constant_weight * mine[cell, function, component]
                product += factor * load(constant, (tile, trial, component))
            store(values, (tile, trial, 0), product * real)
            store(values, (tile, trial, 1), product * imag)
        for part in range(2 if linear.size else 0):
            first = second = third = zero
            for b in range(3):
                for axis in range(3):
                    tested = zero
                    for a in range(3):
                        tested += own[cell, function, a, axis] * load(
                            means, (tile, 3 * a + b, part)
                        )
                    first += tested * load(linear, (tile, 0, b, axis))
                    second += tested * load(linear, (tile, 1, b, axis))
                    third += tested * load(linear, (tile, 2, b, axis))
            for trial, term in enumerate((first, second, third)):
                wide, at, other = (
                    like(term, wide_zero),
                    (tile, trial, part),
                    (tile, trial, 1 - part),
                )
                store(values, at, load(values, at) + linear_weight.real * wide)
                if linear_weight.imag:
                    turned = (1 - 2 * part) * linear_weight.imag * wide
                    store(values, other, load(values, other) + turned)


_loop = double_loop(_integrate_regular, insert_symmetric, _contract)


@vectorised
def _fill_rows(entries: Entries, rows: Array, tiles: Tiles, out: Array) -> None:
    _loop(entries, *by_cell(entries.rows, rows), tiles, out)


supplies_entries(Entries, gather_columns, _fill_rows)
