"""iπ times Hankel's function H⁽¹⁾ of order 0 or 1, for compiled code: polynomials, in lanes."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.elementary import log_in_lanes, phase
from screenbem.runtime.compiled import inlined
from screenbem.runtime.lanes import Vector, least, like, loader, most, sqrt, where_negative

LANES = 16
load = loader(LANES)
# Between small and large arguments.
_BORDER = 5.0


class Hankel(NamedTuple):
    """Each row is a polynomial on [-1, 1], highest power first. With n the order:

    J = xⁿ A(x²) and πY = 2 J log x + B(x²) / xⁿ for small x; iπH = exp(ix) C(1/x) / √x for large.
    """

    order: int
    wavenumber: float  # x is this times the distance
    imaginary: float  # the factor of J in the imaginary part: π, or 0 for Laplace's kernel
    small: Array  # A and B
    large: Array  # the real and the imaginary part of C


def laplace_fit(diameter: float) -> Hankel:
    """-2 log r, which is 4πG at wavenumber 0, for distances up to the `diameter`."""
    small = np.array([[1.0], [2 * math.log(diameter)]])
    return Hankel(0, 1 / diameter, 0.0, small, np.zeros((2, 1)))


def hankel_fit(order: int, wavenumber: float, error: float) -> Hankel:
    """The polynomials that give iπH to about the `error`, relative to its modulus."""
    return Hankel(order, wavenumber, math.pi, *_polynomials(order, math.ceil(-math.log10(error))))


@cache
def _polynomials(order: int, digits: int) -> tuple[Array, Array]:
    def fit(function: Callable[[Array], Array]) -> Array:
        series = Chebyshev.interpolate(function, digits + 2)
        return series.convert(kind=Polynomial).coef[::-1]

    def bessel(t: Array) -> Array:
        x = _BORDER * np.sqrt((t + 1) / 2)
        return special.jv(order, x) / x**order

    def remainder(t: Array) -> Array:
        x = _BORDER * np.sqrt((t + 1) / 2)
        return (np.pi * special.yv(order, x) - 2 * special.jv(order, x) * np.log(x)) * x**order

    def envelope(t: Array) -> Array:
        x = 2 * _BORDER / (t + 1)
        return 1j * np.pi * special.hankel1e(order, x) * np.sqrt(x)

    small, large = np.array([fit(bessel), fit(remainder)]), fit(envelope)
    return small, np.array([large.real, large.imag])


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
        versine, sine = phase(x * (0.5 / math.pi))
        real, imag = root * (a - a * versine - b * sine), root * (b - b * versine + a * sine)
    if least(beyond) < 0:
        bessel, remainder = _both(fit.small, x * x * (2 / _BORDER**2) - 1.0, zero)
        if fit.order:
            bessel, remainder = bessel * x, remainder / x
        real = where_negative(beyond, -2.0 * bessel * log_in_lanes(x) - remainder, real)
        imag = where_negative(beyond, fit.imaginary * bessel, imag)
    return real, imag
