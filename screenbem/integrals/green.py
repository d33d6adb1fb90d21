"""The Green's function of the Helmholtz equation: G = exp(ikr)/4πr, or (i/4) H₀⁽¹⁾(kr) in 2D.

In a lossy medium k has a positive imaginary part. Kernels are compiled apart for a float and for a
complex k, so the real ones pay nothing for that.

Its slope is G′(r)/r, so that the gradient of G in x is the slope times x - y. `segments.hankel`
fits polynomials to the 2D function, for compiled code.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.elementary import fading, phase
from screenbem.runtime.compiled import INLINE_OPTIONS, inlined
from screenbem.runtime.lanes import Vector, sqrt

# The coefficients of 1/r, r and r³.
Series = tuple[complex, complex, complex]
# The real and the imaginary part of 4πG, and then those of its slope.
Values = tuple[Vector, Vector, Vector, Vector]


def green_function(r: Array, wavenumber: complex, dimension: int) -> Array:
    """G at the distances r."""
    if dimension == 2:
        return 0.25j * special.hankel1(0, wavenumber * r)
    return np.exp(1j * wavenumber * r) / (4 * math.pi * r)


def green_in_2d(r: Array, wavenumber: complex) -> Array:
    """G, by the real Bessel functions where they serve, since those are far faster."""
    if wavenumber.imag:
        return green_function(r, wavenumber, 2)
    return (1j * special.j0(wavenumber * r) - special.y0(wavenumber * r)) / 4


def slope_in_2d(r: Array, wavenumber: complex) -> Array:
    """The slope of G at the distances r."""
    if wavenumber.imag:
        return special.hankel1(1, wavenumber * r) * (-0.25j * wavenumber / r)
    return (special.y1(wavenumber * r) - 1j * special.j1(wavenumber * r)) * (wavenumber / 4 / r)


def far_factor(wavenumber: float, dimension: int) -> complex:
    """Far from its source, G is this factor times exp(ikr)/r, or exp(ikr)/√r in 2D."""
    if dimension == 3:
        return 1 / (4 * math.pi)
    return complex(np.exp(0.25j * math.pi) / math.sqrt(8 * math.pi * wavenumber))


@inlined
def singular_series(wavenumber: complex) -> Series:
    """The singular part of 4πG in 3D. It is integrated in closed form, and the rest by Gauss."""
    square = wavenumber * wavenumber
    return no_series(wavenumber)[0] + 1.0, -square / 2, square * square / 24


@inlined
def no_series(wavenumber: complex) -> Series:
    """Zeros, of the type that `singular_series` gives."""
    zero = 0.0 * wavenumber
    return zero, zero, zero


@inlined
def green_in_lanes(square: Vector, wavenumber: complex) -> Values:
    """4πG and its slope in 3D, from r². The compiler drops the values that a caller ignores."""
    return _values(square, wavenumber, 1.0, (0.0, 0.0, 0.0, 0.0))


@inlined
def green_less(square: Vector, wavenumber: complex, series: Series) -> Values:
    """Like `green_in_lanes`, less a series: the singular one, or zeros to take nothing away."""
    first, linear, cubic = series
    real, imag = cubic.real * square, cubic.imag * square
    powers = (
        square * (linear.real + real),
        square * (linear.imag + imag),
        square * (linear.real + 3 * real),
        square * (linear.imag + 3 * imag),
    )
    return _values(square, wavenumber, 1.0 - first.real, powers)


def _values(square: Vector, k: complex, kept: float, powers: Values) -> Values:
    """4πG and its slope, of which only the share `kept` of 1/r is left.

    The `powers` are taken away too: r times those of the value, and r³ times those of the slope.
    """
    raise TypeError("_values is for compiled code")


@overload(_values, jit_options=INLINE_OPTIONS)
def _compiled_values(square: Any, k: Any, kept: Any, powers: Any) -> Any:
    def lossless(square: Any, k: Any, kept: Any, powers: Any) -> Values:
        r = sqrt(square)
        inverse, kr = 1.0 / r, k * r
        versine, sine = phase(k / (2 * math.pi) * r)
        cube = inverse * inverse * inverse
        return (
            (kept - powers[0]) * inverse - versine * inverse,
            sine * inverse,
            (versine - kr * sine - (kept + powers[2])) * cube,
            (kr - kr * versine - sine) * cube,
        )

    def lossy(square: Any, k: Any, kept: Any, powers: Any) -> Values:
        r = sqrt(square)
        inverse, turn, decay = 1.0 / r, k.real * r, k.imag * r
        versine, sine = phase(k.real / (2 * math.pi) * r)
        left, lost = fading(decay)
        # exp(ikr) is real + i imag, and `rest` is that real part less what is not kept of 1.
        real, imag = left - left * versine, left * sine
        rest = kept * left - (1.0 - kept) * lost - left * versine
        cube = inverse * inverse * inverse
        return (
            (rest - powers[0]) * inverse,
            (imag - powers[1]) * inverse,
            (0.0 - rest - decay * real - turn * imag - powers[2]) * cube,
            (turn * real - decay * imag - imag - powers[3]) * cube,
        )

    return lossy if isinstance(k, types.Complex) else lossless
