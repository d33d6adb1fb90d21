"""The Green's function of the Helmholtz equation: G = exp(ikr)/4πr, or (i/4) H₀⁽¹⁾(kr) in 2D.

Its slope is G′(r)/r, so that the gradient of G in x is the slope times x - y. `segments.hankel`
fits polynomials to the 2D function, for compiled code.
"""

import math

import numpy as np
from scipy import special

from screenbem.arrays import Array
from screenbem.integrals.elementary import phase
from screenbem.runtime.compiled import inlined
from screenbem.runtime.lanes import Vector, sqrt

# The coefficients of 1/r, r and r³.
Series = tuple[float, float, float]
# The real and the imaginary part of 4πG, and then those of its slope.
Values = tuple[Vector, Vector, Vector, Vector]


def green_function(r: Array, wavenumber: float, dimension: int) -> Array:
    """G at the distances r."""
    if dimension == 2:
        return 0.25j * special.hankel1(0, wavenumber * r)
    return np.exp(1j * wavenumber * r) / (4 * math.pi * r)


def green_in_2d(r: Array, wavenumber: float) -> Array:
    """G by the real Bessel functions, which are far faster."""
    return (1j * special.j0(wavenumber * r) - special.y0(wavenumber * r)) / 4


def slope_in_2d(r: Array, wavenumber: float) -> Array:
    """The slope of G at the distances r."""
    return (special.y1(wavenumber * r) - 1j * special.j1(wavenumber * r)) * (wavenumber / 4 / r)


def far_factor(wavenumber: float, dimension: int) -> complex:
    """Far from its source, G is this factor times exp(ikr)/r, or exp(ikr)/√r in 2D."""
    if dimension == 3:
        return 1 / (4 * math.pi)
    return complex(np.exp(0.25j * math.pi) / math.sqrt(8 * math.pi * wavenumber))


@inlined
def singular_series(wavenumber: float) -> Series:
    """The singular part of 4πG in 3D. It is integrated in closed form, and the rest by Gauss."""
    return 1.0, -(wavenumber**2) / 2, wavenumber**4 / 24


@inlined
def green_in_lanes(square: Vector, wavenumber: float) -> Values:
    """4πG and its slope in 3D, from r². The compiler drops the values that a caller ignores."""
    return _values(square, wavenumber, 1.0, 1.0)


@inlined
def green_less(square: Vector, wavenumber: float, series: Series) -> Values:
    """Like `green_in_lanes`, less a series: the singular one, or zeros to take nothing away."""
    rest, linear, cubic = 1.0 - series[0], series[1], series[2]
    in_value = rest - square * (linear + cubic * square)
    return _values(square, wavenumber, in_value, rest + square * (linear + 3 * cubic * square))


@inlined
def _values(square: Vector, k: float, in_value: Vector, in_slope: Vector) -> Values:
    """4πG and its slope, with cos kr = 1 - versine.

    The last two arguments take the place of that 1, from which a series may have been taken.
    """
    r = sqrt(square)
    inverse, kr = 1.0 / r, k * r
    versine, sine = phase(k / (2 * math.pi) * r)
    cube = inverse * inverse * inverse
    return (
        in_value * inverse - versine * inverse,
        sine * inverse,
        (versine - kr * sine - in_slope) * cube,
        (kr - kr * versine - sine) * cube,
    )
