"""The ground's correction P and its gradient, as polynomials on tiles, for compiled code."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy import special

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.integrals.elementary import phase
from screenbem.integrals.ground.sommerfeld import Ground
from screenbem.runtime.compiled import inlined, internal
from screenbem.runtime.lanes import Vector, least, like, most, sqrt, where_negative

# The coefficients of a tile along each of its two axes.
_TERMS = 6
_NODES = chebyshev.chebpts1(_TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, _TERMS - 1))
_TIGHTEST, _MOST_TILES = 1e-8, 200_000
# The first coefficient that a tile lacks is at most about this share of its last one.
_DECAY = 0.1
_NOWHERE = 1e30
_USUAL_SIZE = 1000  # kR
# A real and an imaginary part.
Complex = tuple[Vector, Vector]


class Table(NamedTuple):
    """Amplitudes over exp(i Re k R) of three functions: 4πP, a and b.

    The gradient of 4πP is a times the unit vector from the image, plus b times `up`.
    """

    distances: Array  # the edges of the tiles in R; a smaller R counts as the first
    sines: Array  # and in γ
    coefficients: Array  # (tiles in R, tiles in γ, 3, powers of R, powers of γ, 2), highest first
    up: Array  # (3,) the ground's normal
    cycles: float  # per metre

    def astype(self, real: type) -> "Table":
        arrays: list[Array] = [each.astype(real) for each in self[:4]]
        return Table(arrays[0], arrays[1], arrays[2], arrays[3], self.cycles)


def table_of(ground: Ground, up: Array, reach: float, error: float) -> Table:
    """The table up to a distance in metres, to about the relative `error`."""
    # It reaches farther, so that the matrix, the loads and the fields tend to share one. That costs
    # little, unless a surface wave beats against the free one many times before it fades.
    index = cmath.sqrt(1 - ground.admittance**2)
    beats = ground.admittance.imag < 0 and abs(index.real - 1) > 5 * index.imag
    size = max(abs(ground.wavenumber) * reach, 4 if beats else _USUAL_SIZE)
    octaves = 2 * math.ceil(math.log2(size) / 2)
    fit = _fitted(ground, octaves, max(error, _TIGHTEST))
    return Table(*fit, np.pad(up, (0, 3 - len(up))), ground.wavenumber.real / (2 * math.pi))


@lru_cache(maxsize=8)
def _fitted(ground: Ground, octaves: int, error: float) -> tuple[Array, Array, Array]:
    """Tiles that are halved until their polynomials converge. Only a surface wave needs many."""
    beta, per_octave = abs(ground.admittance), max(1, round(0.18 * error ** (-1 / _TERMS)))
    lowest = math.floor(math.log2(error / 10 / max(1, beta)))
    distances = np.exp2(np.arange(lowest * per_octave, octaves * per_octave + 1) / per_octave)
    distances /= abs(ground.wavenumber)
    # Near the horizon P changes over an angle of β, or of the first Fresnel zone.
    angle = min(1, max(beta, 2 ** (1 - octaves / 2)))
    sines = np.geomspace(angle, 1 + angle, 1 + math.ceil(per_octave * math.log2(1 + 1 / angle)))
    sines -= angle
    while len(distances) * len(sines) < _MOST_TILES:
        values = _sampled(ground, _nodes(distances), _nodes(sines), error / 10)
        values = values.reshape(3, len(distances) - 1, _TERMS, len(sines) - 1, _TERMS)
        values = values.transpose(1, 3, 0, 2, 4)
        sizes = abs(values).max(axis=(1, 3, 4))
        # The two parts of the gradient add up, and a lossy medium's field may fade to nothing.
        sizes[:, 1:] = sizes[:, 1:].max(axis=1, keepdims=True)
        allowed = error / _DECAY * np.maximum(sizes, error**2 * sizes.max(axis=0))[:, None]
        tails = (np.einsum(f"...rs,{axis}", values, _TO_CHEBYSHEV[-1]) for axis in "rs")
        rough = [abs(tail).max(axis=3) > allowed for tail in tails]
        if not np.any(rough):
            powers = (_TO_POWERS @ values @ _TO_POWERS.T)[..., ::-1, ::-1]
            return distances, sines, np.stack([powers.real, powers.imag], axis=-1).copy()
        distances = _halved(distances, rough[0].any(axis=(1, 2)))
        sines = _halved(sines, rough[1].any(axis=(0, 2)))
    raise SolverError(
        f"the ground's surface wave cannot be followed over {2**octaves / math.tau:,.0f} "
        "wavelengths. Give the ground's impedance some resistance, or use a larger tolerance"
    )


def _nodes(edges: Array) -> Array:
    return np.ravel(edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2)


def _halved(edges: Array, chosen: Array) -> Array:
    return np.sort(np.append(edges, (edges[:-1] + edges[1:])[chosen] / 2))


def _sampled(ground: Ground, distances: Array, sines: Array, error: float) -> Array:
    """The three amplitudes, (3, distances, sines)."""
    k, r = ground.wavenumber, distances[:, None]
    value, outward = 4 * math.pi * ground.amplitudes(r, sines, error / 100)
    hard = 1 / r if ground.dimension == 3 else 1j * math.pi * special.hankel1e(0, k * r)
    # The ground's condition holds for G, and so gives the derivative in the height.
    upward = -1j * k * ground.admittance * (value + 2 * hard * np.exp(-k.imag * r))
    away = (outward - sines * upward) / (1 - sines**2)
    return np.array([value, away, upward - sines * away])


@inlined
def correction(table: Table, x: Vector, y: Vector, z: Vector) -> Complex:
    """4πP at the offsets (x, y, z) from the image."""
    r, sine = _polar(table, x, y, z)
    return _waving(_amplitude(table, 0, r, sine), phase(table.cycles * r))


@inlined
def slopes(table: Table, x: Vector, y: Vector, z: Vector) -> tuple[Complex, Complex]:
    """The gradient of 4πP is the first times (x, y, z), plus the second times `up`."""
    r, sine = _polar(table, x, y, z)
    wave, (real, imag) = phase(table.cycles * r), _amplitude(table, 1, r, sine)
    return _waving((real / r, imag / r), wave), _waving(_amplitude(table, 2, r, sine), wave)


@inlined
def _polar(table: Table, x: Vector, y: Vector, z: Vector) -> tuple[Vector, Vector]:
    r, nearest = sqrt(x * x + y * y + z * z), like(table.distances[0], x)
    r = where_negative(r - nearest, nearest, r)
    return r, (table.up[0] * x + table.up[1] * y + table.up[2] * z) / r


@inlined
def _waving(amplitude: Complex, wave: Complex) -> Complex:
    (real, imag), cosine, sine = amplitude, 1.0 - wave[0], wave[1]
    return real * cosine - imag * sine, real * sine + imag * cosine


@inlined
def _tile(edges: Array, value: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if value < edges[middle]:
            high = middle
        else:
            low = middle
    return low


@internal
def _amplitude(table: Table, which: int, r: Vector, sine: Vector) -> Complex:
    """Each tile that some lane is in is evaluated in all the lanes. Mostly there is one."""
    distances, sines, terms = table.distances, table.sines, table.coefficients
    real = imag = like(0.0, r)
    waiting, nowhere = r, like(_NOWHERE, r)
    while True:
        nearest = least(waiting)
        if not nearest < _NOWHERE / 2:
            break
        i = _tile(distances, nearest)
        beyond = waiting - (distances[i + 1] if i + 2 < len(distances) else _NOWHERE / 2)
        u = (2.0 * r - (distances[i] + distances[i + 1])) * (1 / (distances[i + 1] - distances[i]))
        first = _tile(sines, least(where_negative(beyond, sine, nowhere)))
        last = _tile(sines, most(where_negative(beyond, sine, 0.0 - nowhere)))
        for j in range(first, last + 1):
            v = (2.0 * sine - (sines[j] + sines[j + 1])) * (1 / (sines[j + 1] - sines[j]))
            sum_real = sum_imag = like(0.0, r)
            for a in range(_TERMS):
                row_real = like(terms[i, j, which, a, 0, 0], r)
                row_imag = like(terms[i, j, which, a, 0, 1], r)
                for b in range(1, _TERMS):
                    row_real = row_real * v + terms[i, j, which, a, b, 0]
                    row_imag = row_imag * v + terms[i, j, which, a, b, 1]
                sum_real, sum_imag = sum_real * u + row_real, sum_imag * u + row_imag
            # The lanes of a later tile are overwritten in their turn.
            below = sine - (sines[j] if j > first else -_NOWHERE)
            real = where_negative(beyond, where_negative(below, real, sum_real), real)
            imag = where_negative(beyond, where_negative(below, imag, sum_imag), imag)
        waiting = where_negative(beyond, nowhere, waiting)
    return real, imag
