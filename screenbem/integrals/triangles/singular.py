"""The singular part of the kernel over two triangles that touch or nearly do.

The inner integral is exact. The outer one is adaptive, so slivers, narrow wedges and close
sheets only cost more. Where the triangles share a corner, Euler's theorem on homogeneous
functions shrinks the outer integral to the two opposite edges.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from screenbem.arrays import Array
from screenbem.integrals.triangles.closed_form import (
    LANES,
    corner,
    flatten,
    in_axes,
    power_integrals,
    slope_integrals,
)
from screenbem.mesh.proximity import Point, cross, dot, minus
from screenbem.runtime.compiled import internal
from screenbem.runtime.lanes import like, loader, store, total
from screenbem.runtime.views import clear


def _patch_rule(along: int, across: int) -> Array:
    """Rows of u, v, weights, and four null rules that measure what u and v leave unresolved."""
    (u, wu), (v, wv) = legendre.leggauss(along), legendre.leggauss(across)
    weights = np.outer(wu, wv).ravel() / 4
    u, v = np.repeat(u, across), np.tile(v, along)
    nulls = [
        weights * legendre.legvander(nodes, count)[:, count - back] * (count > 1)
        for nodes, count in ((u, along), (v, across))
        for back in (1, 2)
    ]
    rule = np.array([(u + 1) / 2, (v + 1) / 2, weights, *nulls])
    return np.pad(rule, ((0, 0), (0, 64 - len(weights))))


_RULES = np.array([_patch_rule(8, 8), _patch_rule(1, 16)])
_DEPTH = 64
# What the error in a solid angle is measured against. It may be 0, but stands beside one of 2π.
_SOLID_ANGLE = 0.3
_MOST_PATCHES = 20_000
load = loader(LANES)


class Scratch(NamedTuple):
    """Working memory, to be used for many pairs."""

    table: Array  # of `power_integrals`
    sums: Array  # lane by lane: over the patches accepted, and over this one
    nulls: Array  # ∫ 1/r over this patch by the rule, and by its null rules
    pending: Array  # a stack of patches: u, its width, v, its width
    powers: Array  # what `outer_integral` gives with either triangle outside
    moments: Array


def new_scratch() -> Scratch:
    return Scratch(
        np.zeros(12 * LANES),
        np.zeros((2, 27, LANES)),
        np.zeros(5),
        np.zeros((_DEPTH, 4)),
        np.zeros((2, 3, 3, 3)),
        np.zeros((3, 3)),
    )


@internal
def outer_integral(
    corners: Array,
    outer: tuple[int, int],
    inner: tuple[int, int],
    on_edge: bool,
    direction: Point | None,
    error: float,
    scratch: Scratch,
    out: Array,
) -> None:
    """out[power, a, b] = ∬ (1/r, r, r³) (1, λ₁, λ₂)ₐ (1, λ₁, λ₂)ᵦ over two triangles.

    Each is a cell and the corner to count from. With `on_edge` the outer integral runs along
    the edge opposite that corner, times the height above it. With a `direction` the powers give
    way to their derivatives as the outer point moves that way.
    """
    origin = corner(corners, inner[0], inner[1])
    axes, shape = flatten(
        minus(corner(corners, inner[0], (inner[1] + 1) % 3), origin),
        minus(corner(corners, inner[0], (inner[1] + 2) % 3), origin),
    )
    apex = corner(corners, outer[0], outer[1])
    first = in_axes(axes, minus(corner(corners, outer[0], (outer[1] + 1) % 3), apex))
    second = in_axes(axes, minus(corner(corners, outer[0], (outer[1] + 2) % 3), apex))
    apex = in_axes(axes, minus(apex, origin))
    rule, points = int(on_edge), LANES if on_edge else 4 * LANES

    table, pending = scratch.table, scratch.pending
    pending[0, 0], pending[0, 1], pending[0, 2], pending[0, 3] = 0.0, 1.0, 0.0, 1.0
    sums, nulls, zero = scratch.sums, scratch.nulls, like(0.0, load(table, (0,)))
    for row in range(27):
        store(sums, (0, row), zero)
    depth, patches, scale = 1, 0, 0.0
    while depth:
        depth, patches = depth - 1, patches + 1
        u0, du, v0, dv = pending[depth, 0], pending[depth, 1], pending[depth, 2], pending[depth, 3]
        for row in range(27):
            store(sums, (1, row), zero)
        clear(nulls)
        for start in range(0, points, LANES):
            u, v = (
                u0 + du * load(_RULES, (rule, 0, start)),
                v0 + dv * load(_RULES, (rule, 1, start)),
            )
            jacobian = u
            if on_edge:
                # Crowd the points towards the ends, where the triangles may touch again.
                u, v, jacobian = zero + 1.0, v * v * (3.0 - 2.0 * v), 6.0 * v * (1.0 - v)
            one, two = u * (1.0 - v), u * v
            for axis in range(3):
                store(table, (axis * LANES,), apex[axis] + one * first[axis] + two * second[axis])
            if direction is None:
                power_integrals(shape, table)
            else:
                slope_integrals(shape, in_axes(axes, direction), table)
            for index in range(5):
                weight = jacobian * load(_RULES, (rule, 2 + index, start))
                nulls[index] += total(weight * load(table, (3 * LANES,)))
            weight = jacobian * load(_RULES, (rule, 2, start))
            for row in range(9):
                value = weight * load(table, ((3 + row) * LANES,))
                store(sums, (1, row), load(sums, (1, row)) + value)
                store(sums, (1, 9 + row), load(sums, (1, 9 + row)) + value * one)
                store(sums, (1, 18 + row), load(sums, (1, 18 + row)) + value * two)
        if patches == 1:
            scale = nulls[0] if direction is None else _SOLID_ANGLE
        u_error, v_error = abs(nulls[1]) + abs(nulls[2]) / 4, abs(nulls[3]) + abs(nulls[4]) / 4
        resolved = (u_error + v_error) * math.sqrt(du * dv) <= error * scale
        if resolved or depth + 2 > _DEPTH or patches > _MOST_PATCHES:
            for row in range(27):
                store(sums, (0, row), load(sums, (0, row)) + du * dv * load(sums, (1, row)))
        else:
            split = 0 if u_error > v_error else 2
            pending[depth, split + 1] /= 2
            for column in range(4):
                pending[depth + 1, column] = pending[depth, column]
            pending[depth + 1, split] += pending[depth, split + 1]
            depth += 2
    normal = cross(first, second)
    twice_area = math.sqrt(dot(normal, normal))
    for row in range(27):
        out[row // 3 % 3, row // 9, row % 3] = twice_area * total(load(sums, (0, row)))


@internal
def shared_corner(corners: Array, test: int, trial: int) -> tuple[int, int]:
    """The local numbers of a corner that two triangles share, or (-1, -1)."""
    for a in range(3):
        for b in range(3):
            if corner(corners, test, a) == corner(corners, trial, b):
                return a, b
    return -1, -1


@internal
def _sharpest_corner(corners: Array, cell: int) -> tuple[int, float]:
    """The corner opposite the shortest side, and the square of the longest side."""
    sharpest, shortest, longest = 0, np.inf, 0.0
    for a in range(3):
        side: Point = minus(corner(corners, cell, (a + 1) % 3), corner(corners, cell, (a + 2) % 3))
        if dot(side, side) < shortest:
            sharpest, shortest = a, dot(side, side)
        longest = max(longest, dot(side, side))
    return sharpest, longest


@internal
def arrangement(corners: Array, test: int, trial: int) -> tuple[int, int, bool, bool]:
    """The corner to count each triangle from, and which is outer: both, if they touch."""
    start, trial_start = shared_corner(corners, test, trial)
    if start >= 0:
        return start, trial_start, True, True
    start, size = _sharpest_corner(corners, test)
    trial_start, trial_size = _sharpest_corner(corners, trial)
    return start, trial_start, size <= trial_size, size > trial_size


@internal
def singular_powers(
    corners: Array,
    test: int,
    trial: int,
    normal: Point | None,
    error: float,
    scale: float,
    scratch: Scratch,
    out: Array,
) -> None:
    """out[power, a, b] = `scale` times ∬ (1/r, r, r³) λₐ λᵦ, over the two triangles.

    With the trial cell's `normal`, each power's derivative along that takes its place, and only
    the sums over a are right.
    """
    clear(scratch.powers)
    forward, backward, moments = scratch.powers[0], scratch.powers[1], scratch.moments
    start, trial_start, test_is_outer, trial_is_outer = arrangement(corners, test, trial)
    touching = test_is_outer and trial_is_outer
    if test_is_outer:
        outer_integral(
            corners, (test, start), (trial, trial_start), touching, normal, error, scratch, forward
        )
    if trial_is_outer:
        outer_integral(
            corners, (trial, trial_start), (test, start), touching, normal, error, scratch, backward
        )

    # To move the trial point one way is to move the test point the other.
    sign, lowest = (1.0, 3) if normal is None else (-1.0, 2)
    for term in range(3):
        for a in range(3):
            for b in range(3):
                # Euler's divisor: the four dimensions plus the integrand's degree.
                divisor = lowest + 2 * term + (a > 0) + (b > 0) if touching else 1
                moments[a, b] = (sign * forward[term, a, b] + backward[term, b, a]) / divisor
        # From (1, λ₁, λ₂) to (λ₀, λ₁, λ₂), on either side.
        for a in range(3):
            moments[a, 0] -= moments[a, 1] + moments[a, 2]
        for b in range(3):
            moments[0, b] -= moments[1, b] + moments[2, b]
        for a in range(3):
            for b in range(3):
                out[term, (start + a) % 3, (trial_start + b) % 3] = scale * moments[a, b]
