"""iπ times Hankel's function H⁽¹⁾ of order 0 or 1, for compiled code: polynomials, in lanes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.elementary import log, phase
from screenbem.runtime.compiled import inlined, internal
from screenbem.runtime.lanes import Vector, like, loader, sqrt, store, unless_negative

LANES = 8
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

    def fit(function: Callable[[Array], Array]) -> Array:
        series = Chebyshev.interpolate(function, math.ceil(-math.log10(error)) + 2)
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
    return Hankel(order, wavenumber, math.pi, small, np.array([large.real, large.imag]))


@inlined
def _both(polynomials: Array, t: Vector, zero: Vector) -> tuple[Vector, Vector]:
    first = second = zero
    for power in range(polynomials.shape[1]):
        first, second = first * t + polynomials[0, power], second * t + polynomials[1, power]
    return first, second


@internal
def fill_hankel(fit: Hankel, arguments: Array, out: Array) -> None:
    """Write the real and the imaginary parts into `out` (2, N). N is a multiple of `LANES`."""
    for start in range(0, len(arguments), LANES):
        x = load(arguments, (start,))
        x += unless_negative(_BORDER - x, _BORDER - x)
        inverse = 1.0 / x
        a, b = _both(fit.large, 2 * _BORDER * inverse - 1.0, like(0.0, x))
        versine, sine = phase(x * (0.5 / math.pi))
        size = sqrt(inverse)
        store(out, (0, start), size * (a - a * versine - b * sine))
        store(out, (1, start), size * (b - b * versine + a * sine))
    for index in range(len(arguments)):
        small = arguments[index]
        if small < _BORDER:
            bessel, remainder = _both(fit.small, small * small * (2 / _BORDER**2) - 1, 0.0)
            power = small if fit.order else 1.0
            out[0, index] = -2 * bessel * power * log(small) - remainder / power
            out[1, index] = fit.imaginary * bessel * power
