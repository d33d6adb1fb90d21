"""Array types and helpers, and the checks that turn what a caller gave into them."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from screenbem.errors import InputError

Array = NDArray[Any]


def frozen(array: Array) -> Array:
    """Make an array of our own read-only, and return it."""
    array.flags.writeable = False
    return array


def magnitude(values: Array) -> Array:
    """The magnitudes (P,) of complex scalars (P,) or vectors (P, 3)."""
    return np.linalg.norm(values.reshape(len(values), -1), axis=1)


def ranges(starts: Array, lengths: Array) -> Array:
    """The concatenation of `range(start, start + length)` for each start and length."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def by_label(labels: Array) -> dict[int, Array]:
    """The positions at which each whole number occurs."""
    order = np.argsort(labels, kind="stable")
    values, starts = np.unique(labels[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=False))


def finite_array(
    values: ArrayLike, name: str, dtype: type = float, error: type[InputError] = InputError
) -> Array:
    """A new C-ordered array of finite numbers; `name` says what they are in the error."""
    try:
        if dtype is float and np.iscomplexobj(values):
            raise error(f"{name} must be real, not complex")
        array: Array = np.array(values, dtype=dtype, order="C")
    except InputError:
        raise
    except (TypeError, ValueError) as cause:
        raise error(f"{name} must be numbers, in rows of equal length: {cause}") from None
    if not np.isfinite(array).all():
        place = f" in entry {np.argwhere(~np.isfinite(array))[0, 0]}" if array.ndim else ""
        raise error(f"{name} must be finite, but there is NaN or infinity{place}")
    return array


def whole_number(value: object, name: str, least: int = 0) -> int:
    """`value` as an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def real_number(value: object, name: str) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    return float(value)


def listed_as(items: Any, kind: Any, name: str, kinds: str) -> tuple[Any, ...]:
    """One `kind` of thing, or any number, as a tuple."""
    several = isinstance(items, Iterable) and not isinstance(items, str)
    items = tuple(items) if several else () if items is None else (items,)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} must be a list of {kinds}, but has {item!r}")
    return items
