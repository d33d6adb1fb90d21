"""Elementary functions and scratch memory that do not stop a loop from using SIMD.

A call into the C maths library makes LLVM give up on a loop, so these are plain polynomials.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.polynomial import Chebyshev, Polynomial

from screenbem.runtime.compiled import INLINE_OPTIONS, inlined


def _even_fit(function: Callable[..., Any], end: float, terms: int, real: type) -> tuple[Any, ...]:
    """The coefficients of a polynomial in x², highest first, close to `function` on [0, end]."""
    fit = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), terms - 1, (0, end**2))
    return tuple(real(c) for c in fit.convert(kind=Polynomial).coef[::-1])


@inlined
def _horner(x: Any, coefficients: tuple[Any, ...]) -> Any:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


def phase(turns: Any) -> tuple[Any, Any]:
    """cos(2π·turns) - 1 and sin(2π·turns) in the precision given, both accurate near zero."""
    return -2 * math.sin(math.pi * turns) ** 2, math.sin(2 * math.pi * turns)


@overload(phase, jit_options=INLINE_OPTIONS)
def _compiled_phase(turns: Any) -> Any:
    real, terms = (np.float32, 5) if turns == types.float32 else (np.float64, 9)
    # √2 times the sine and cosine of half the angle: their products are the results.
    sine = _even_fit(lambda x: math.sqrt(2) * np.pi * np.sinc(x), 0.5, terms, real)
    cosine = _even_fit(lambda x: math.sqrt(2) * np.cos(np.pi * x), 0.5, terms, real)

    def polynomial(turns: Any) -> tuple[Any, Any]:
        x = turns - np.rint(turns)
        half_sine = x * _horner(x * x, sine)
        return -half_sine * half_sine, half_sine * _horner(x * x, cosine)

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
def angle(y: float, x: float) -> float:
    """atan2(y, x) for y ≥ 0."""
    # Four halvings bring the tangent below 0.1, where its series is short.
    adjacent = abs(x) + 1e-150
    for _ in range(4):
        adjacent += math.sqrt(adjacent * adjacent + y * y)
    t = y / adjacent
    acute = 16 * t * _horner(-t * t, _ARTANH[3:])
    return acute if x >= 0 else math.pi - acute


@intrinsic(prefer_literal=True)
def stack(_: Any, like: Any, count: Any) -> Any:
    """A pointer to a constant `count` of uninitialised numbers of the type of `like`.

    For `numba.carray`. LLVM knows that stack memory overlaps nothing else, and checks nothing.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    number = types.unliteral(like)

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        memory = cgutils.alloca_once(builder, context.get_data_type(number), count.literal_value)
        memory.align = 64
        return memory

    return types.CPointer(number)(like, count), generate
