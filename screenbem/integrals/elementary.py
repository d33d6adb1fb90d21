"""Elementary functions that do not stop a loop from using SIMD.

A call into the C maths library makes LLVM give up on a loop, so these are plain polynomials.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from numpy.polynomial import Chebyshev, Polynomial

from screenbem.runtime.compiled import INLINE_OPTIONS, inlined
from screenbem.runtime.lanes import Vector, like, power_of_two, rint, split_exponent, where_negative


def _even_fit(function: Callable[..., Any], terms: int) -> tuple[float, ...]:
    """The coefficients of a polynomial in x², highest first, close to `function` on [0, ½]."""
    fit = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), terms - 1, (0, 0.25))
    return tuple(float(c) for c in fit.convert(kind=Polynomial).coef[::-1])


@inlined
def _horner(x: Any, coefficients: tuple[Any, ...]) -> Any:
    total = coefficients[0] * x + coefficients[1]
    for index in range(2, len(coefficients)):
        total = total * x + coefficients[index]
    return total


def phase(cycles: Any) -> tuple[Any, Any]:
    """1 - cos(2π·cycles) and sin(2π·cycles), of `Lanes`; both keep their digits near zero."""
    raise TypeError("phase is for compiled code")


@overload(phase, jit_options=INLINE_OPTIONS)
def _compiled_phase(cycles: Any) -> Any:
    terms = 5 if cycles.dtype == types.float32 else 9
    # √2 times the sine and cosine of half the angle: their products are the results.
    sine = _even_fit(lambda x: math.sqrt(2) * np.pi * np.sinc(x), terms)
    cosine = _even_fit(lambda x: math.sqrt(2) * np.cos(np.pi * x), terms)

    def polynomial(cycles: Any) -> tuple[Any, Any]:
        x = cycles - rint(cycles)
        half_sine = x * _horner(x * x, sine)
        return half_sine * half_sine, half_sine * _horner(x * x, cosine)

    return polynomial


def fading(x: Any) -> tuple[Any, Any]:
    """exp(-x) and 1 - exp(-x), of `Lanes` of x ≥ 0; the second keeps its digits near zero."""
    raise TypeError("fading is for compiled code")


@overload(fading, jit_options=INLINE_OPTIONS)
def _compiled_fading(x: Any) -> Any:
    # Beyond the deepest, products would be subnormal numbers, which are many times slower.
    terms, deepest = (6, 40.0) if x.dtype == types.float32 else (12, 400.0)
    series = tuple((-math.log(2)) ** n / math.factorial(n) for n in range(terms, 0, -1))

    def polynomial(x: Any) -> tuple[Any, Any]:
        halvings = where_negative(deepest - x, like(deepest, x), x) * (1 / math.log(2))
        whole = rint(halvings)
        part, scale = halvings - whole, power_of_two(0.0 - whole)
        change = scale * part * _horner(part, series)
        return scale + change, where_negative(whole - 0.5, 0.0 - change, 1.0 - scale - change)

    return polynomial


def _reinterpret(source: Any, target: Any) -> Any:
    @intrinsic
    def cast(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return cast


_bits = _reinterpret(types.float64, types.int64)
_from_bits = _reinterpret(types.int64, types.float64)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ARTANH = tuple(1 / n for n in range(21, 0, -2))


@inlined
def log(x: float) -> float:
    """The natural logarithm of a positive, normal double."""
    exponent = (_bits(x) - _ROOT_HALF_BITS) >> 52
    mantissa = _from_bits(_bits(x) - (exponent << 52))
    s = (mantissa - 1) / (mantissa + 1)
    return np.int32(exponent) * math.log(2) + 2 * s * _horner(s * s, _ARTANH)


@inlined
def log_in_lanes(x: Vector) -> Vector:
    """Like `log`."""
    mantissa, exponent = split_exponent(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * math.log(2) + 2.0 * s * _horner(s * s, _ARTANH)


@inlined
def angle(y: float, x: float) -> float:
    """atan2(y, x) for y ≥ 0."""
    # Four halvings bring the tangent below 0.1, where its series is short.
    adjacent = abs(x) + 1e-150
    for _ in range(4):
        adjacent += math.sqrt(adjacent * adjacent + y * y)
    t = y / adjacent
    acute = 16 * t * _horner(-t * t, _ARTANH[3:])
    return acute if x >= 0 else math.pi - acute
