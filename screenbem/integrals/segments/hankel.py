"""iπ times Hankel's function H⁽¹⁾ of order 0 or 1, for compiled code: polynomials, in lanes."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.elementary import fading, log_in_lanes, phase
from screenbem.runtime.compiled import inlined
from screenbem.runtime.lanes import Vector, least, like, loader, most, sqrt, where_negative

LANES = 16
load = loader(LANES)
# Between small and large arguments.
_BORDER = 5.0


class Hankel(NamedTuple):
    """Each row is a polynomial on [-1, 1], highest power first. With n the order:

    J = xⁿ A(x²) and πY = 2 J log x + B(x²) / xⁿ for small x; iπH = exp(ix) C(1/x) / √x for large.
    In a lossy medium these stand for uⁿ J(ux) and so on, where u is the `turn`.
    """

    order: int
    wavenumber: float  # x is this times the distance
    turn: complex  # the wavenumber over its modulus
    imaginary: float  # the factor of J in the imaginary part: π, or 0 for Laplace's kernel
    small: Array  # the real parts of A and B, and then their imaginary parts
    large: Array  # the real and the imaginary part of C


def laplace_fit(diameter: float) -> Hankel:
    """-2 log r, which is 4πG at wavenumber 0, for distances up to the `diameter`."""
    small = np.array([[1.0], [2 * math.log(diameter)]])
    return Hankel(0, 1 / diameter, 1.0, 0.0, small, np.zeros((2, 1)))


def hankel_fit(order: int, wavenumber: complex, error: float) -> Hankel:
    """The polynomials that give iπH to about the `error`, relative to its modulus without loss."""
    turn, digits = wavenumber / abs(wavenumber), math.ceil(-math.log10(error))
    return Hankel(order, abs(wavenumber), turn, math.pi, *_polynomials(order, digits, turn))


@lru_cache(maxsize=64)
def _polynomials(order: int, digits: int, turn: complex) -> tuple[Array, Array]:
    def fit(function: Callable[[Array], Array]) -> Array:
        series = Chebyshev.interpolate(lambda t: turn**order * function(t), digits + 2)
        return series.convert(kind=Polynomial).coef[::-1]

    def bessel(t: Array) -> Array:
        x = _BORDER * np.sqrt((t + 1) / 2)
        return special.jv(order, turn * x) / x**order

    def remainder(t: Array) -> Array:
        x = _BORDER * np.sqrt((t + 1) / 2)
        first, second = special.jv(order, turn * x), special.yv(order, turn * x)
        return (np.pi * second - 2 * first * np.log(x)) * x**order

    def envelope(t: Array) -> Array:
        x = 2 * _BORDER / (t + 1)
        return 1j * np.pi * special.hankel1e(order, turn * x) * np.sqrt(x)

    small, large = np.array([fit(bessel), fit(remainder)]), fit(envelope)
    return np.vstack([small.real, small.imag]), np.array([large.real, large.imag])


@inlined
def _both(polynomials: Array, t: Vector, zero: Vector) -> tuple[Vector, Vector]:
    first = second = zero
    for power in range(polynomials.shape[1]):
        first, second = first * t + polynomials[0, power], second * t + polynomials[1, power]
    return first, second


@inlined
def hankel_in_lanes(fit: Hankel, r: Vector) -> tuple[Vector, Vector]:
    """The real and the imaginary part at these distances."""
    x = fit.wavenumber * r
    zero, beyond = like(0.0, x), x - _BORDER
    real = imag = zero
    if most(beyond) >= 0:
        root = 1.0 / sqrt(x)
        a, b = _both(fit.large, 2 * _BORDER * root * root - 1.0, zero)
        versine, sine = phase(x * (fit.turn.real * 0.5 / math.pi))
        if fit.turn.imag:
            root = root * fading(fit.turn.imag * x)[0]
        real, imag = root * (a - a * versine - b * sine), root * (b - b * versine + a * sine)
    if least(beyond) < 0:
        logarithm = log_in_lanes(x)
        close_real, close_imag = _for_small(fit, fit.small, x, logarithm)
        if fit.turn.imag:
            turned_real, turned_imag = _for_small(fit, fit.small[2:], x, logarithm)
            close_real, close_imag = close_real - turned_imag, close_imag + turned_real
        real = where_negative(beyond, close_real, real)
        imag = where_negative(beyond, close_imag, imag)
    return real, imag


@inlined
def _for_small(
    fit: Hankel, polynomials: Array, x: Vector, logarithm: Vector
) -> tuple[Vector, Vector]:
    """-πY and πJ, from the real parts of A and B, or from their imaginary parts."""
    bessel, remainder = _both(polynomials, x * x * (2 / _BORDER**2) - 1.0, like(0.0, x))
    if fit.order:
        bessel, remainder = bessel * x, remainder / x
    return -2.0 * bessel * logarithm - remainder, fit.imaginary * bessel
