"""The ground's correction between points and the images of cells, near and far."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from screenbem.arrays import Array
from screenbem.integrals.ground.table import Table, correction, slopes
from screenbem.integrals.quadrature import Rule
from screenbem.mesh.feet import feet_on
from screenbem.runtime.compiled import vectorised
from screenbem.runtime.lanes import like, loader, store, total
from screenbem.runtime.views import borrowed, clear

LANES = 16
load = loader(LANES)


def means(table: Table, offsets: Array, rule: Rule, with_slopes: bool = True) -> Array:
    """The means of 4πλP and of its gradient in the point, (simplices, corners, 4).

    The `offsets` (simplices, corners, 3) lead from each simplex's corners to its own point.
    """
    rule = rule.padded(len(rule.weights) + -len(rule.weights) % LANES)
    points, hats = rule.points.T.copy(), rule.hats.T.copy()
    return _means(table, np.ascontiguousarray(offsets), points, hats, with_slopes)


def close_means(table: Table, offsets: Array, order: int, with_slopes: bool = True) -> Array:
    """Like `means`, however close the points are: each simplex is cut at its point's foot."""
    count, corners, _ = offsets.shape
    if corners == 1:
        return means(table, offsets, Rule(np.ones((1, 1)), np.ones(1)), with_slopes)
    feet, result = feet_on(offsets)[0], np.zeros((count, corners, 4), dtype=complex)
    for first in range(corners):
        # The piece that has the foot in place of this corner, and that share of the whole.
        own, others = np.flatnonzero(feet[:, first] > 0), np.roll(np.arange(corners), -first)[1:]
        tips = np.einsum("pc,pcx->px", feet[own], offsets[own])
        pieces = np.concatenate([tips[:, None], offsets[own[:, None], others]], axis=1)
        values = means(table, pieces, _crowded_rule(corners, order), with_slopes)
        values *= feet[own, first, None, None]
        result[own] += feet[own, :, None] * values[:, :1]
        result[own[:, None], others] += values[:, 1:]
    return result


@cache
def _crowded_rule(corners: int, order: int) -> Rule:
    """Duffy's rule towards the first corner, with its radius squared for a logarithm there."""
    nodes, weights = legendre.leggauss(order)
    nodes, weights = (nodes + 1) / 2, weights / 2
    power = 2 if corners == 3 else 3
    radii, along = nodes**power, power * nodes ** (power - 1) * weights
    if corners == 2:
        return Rule(np.column_stack([1 - radii, radii]), along)
    sides = np.outer(radii, 1 - nodes).ravel(), np.outer(radii, nodes).ravel()
    points = np.column_stack([1 - sides[0] - sides[1], *sides])
    return Rule(points, np.outer(2 * radii * along, weights).ravel())


@vectorised
def _means(table: Table, offsets: Array, points: Array, hats: Array, with_slopes: bool) -> Array:
    table, offsets, points, hats = borrowed((table, offsets, points, hats))
    count, corners, _ = offsets.shape
    result = np.zeros((count, corners, 4), dtype=np.complex128)
    for index in range(count):
        for start in range(0, points.shape[1], LANES):
            x = y = z = like(0.0, load(points, (0,)))
            for corner in range(corners):
                share = load(points, (corner, start))
                x += share * offsets[index, corner, 0]
                y += share * offsets[index, corner, 1]
                z += share * offsets[index, corner, 2]
            real, imag = correction(table, x, y, z)
            for corner in range(corners):
                hat = load(hats, (corner, start))
                result[index, corner, 0] += complex(total(hat * real), total(hat * imag))
            if with_slopes:
                away, upward = slopes(table, x, y, z)
                for axis, offset in enumerate((x, y, z)):
                    real = away[0] * offset + upward[0] * table.up[axis]
                    imag = away[1] * offset + upward[1] * table.up[axis]
                    for corner in range(corners):
                        hat = load(hats, (corner, start))
                        mean = complex(total(hat * real), total(hat * imag))
                        result[index, corner, 1 + axis] += mean
    return result


def summed(table: Table, points: Array, nodes: Array, strengths: Array) -> Array:
    """At each point (P, 3), the sum over nodes (N, 3) of (P, ∇P) times their strengths (N, 4)."""
    if not len(nodes):
        return np.zeros(len(points), dtype=complex)
    padding = (0, -len(nodes) % LANES), (0, 0)
    nodes = np.pad(nodes, padding, "edge").T.copy()
    parts = np.pad(np.ascontiguousarray(strengths).view(float), padding).T.copy()
    has = bool(parts[:2].any()), bool(parts[2:].any())
    return _summed(table, np.ascontiguousarray(points), nodes, parts, *has) / (4 * math.pi)


@vectorised
def _summed(
    table: Table, points: Array, nodes: Array, parts: Array, has_values: bool, has_slopes: bool
) -> Array:
    table, points, nodes, parts = borrowed((table, points, nodes, parts))
    result, sums = np.empty(len(points), dtype=np.complex128), np.empty((2, LANES))
    for index in range(len(points)):
        clear(sums)
        for start in range(0, nodes.shape[1], LANES):
            x = points[index, 0] - load(nodes, (0, start))
            y = points[index, 1] - load(nodes, (1, start))
            z = points[index, 2] - load(nodes, (2, start))
            sum_real, sum_imag = load(sums, (0,)), load(sums, (1,))
            if has_values:
                real, imag = correction(table, x, y, z)
                sum_real += real * load(parts, (0, start)) - imag * load(parts, (1, start))
                sum_imag += real * load(parts, (1, start)) + imag * load(parts, (0, start))
            if has_slopes:
                away, upward = slopes(table, x, y, z)
                for axis, offset in enumerate((x, y, z)):
                    real = away[0] * offset + upward[0] * table.up[axis]
                    imag = away[1] * offset + upward[1] * table.up[axis]
                    by = load(parts, (2 + 2 * axis, start)), load(parts, (3 + 2 * axis, start))
                    sum_real += real * by[0] - imag * by[1]
                    sum_imag += real * by[1] + imag * by[0]
            store(sums, (0,), sum_real)
            store(sums, (1,), sum_imag)
        result[index] = complex(total(load(sums, (0,))), total(load(sums, (1,))))
    return result
