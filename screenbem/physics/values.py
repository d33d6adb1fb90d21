"""A value: a number, or a function of the frequency in Hz that gives one."""

import cmath
import math
from collections.abc import Callable
from numbers import Complex

import numpy as np

from screenbem.errors import InputError

Value = complex | Callable[[float], complex]
# It takes a number, whose it is and at which frequency, and returns it as it is to be used.
Check = Callable[[object, str, str], complex]


def checked_value(value: Value, subject: str, check: Check) -> Value:
    """A number is checked now, and a function each time that it is used."""
    return value if callable(value) else check(value, subject, "")


def value_at(value: Value, frequency: float, subject: str, check: Check) -> complex:
    """The number at a frequency in Hz. An error begins with `subject`."""
    if not callable(value):
        return value
    try:
        number = value(frequency)
    except InputError as cause:
        raise InputError(f"{subject}: {cause}") from None
    return check(number, subject, f" at {frequency:g} Hz")


def passive(value: object, subject: str, when: str) -> complex:
    """An impedance that creates no power. It may be infinite."""
    number = _number(value, subject, when)
    # A lossless formula may leave a resistance of either sign from rounding.
    if number.real < -1e-12 * abs(number.imag):
        raise InputError(
            f"{subject} has the negative resistance {number.real:.4g}{when}, "
            "which would create power. Check its sign, or that of the data"
        )
    return complex(math.inf) if cmath.isinf(number) else complex(max(0, number.real), number.imag)


def finite(value: object, subject: str, when: str) -> complex:
    if cmath.isinf(number := _number(value, subject, when)):
        raise InputError(f"{subject} is infinite{when}; give a finite number")
    return number


def not_stored(frequency: float) -> complex:
    """It stands for a function in a result that was read from a file."""
    raise InputError("a function of the frequency is not stored with a result")


def _number(value: object, subject: str, when: str) -> complex:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    if isinstance(value, bool) or not isinstance(value, Complex) or cmath.isnan(value):
        raise InputError(
            f"{subject} must have a number as its value, or a function of the "
            f"frequency that gives one, but has {value!r}{when}"
        )
    return complex(value)
