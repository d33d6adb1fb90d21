"""Numbers as people type them: with units, in lists and as ranges."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "in": 0.0254}
_DEGREES = {"°": 1.0, "deg": 1.0}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*?)\s*")
_LONGEST_RANGE = 1_000_000


def _quantity(text: str, units: dict[str, float], example: str) -> float:
    match = _QUANTITY.fullmatch(text)
    if match and match[2] == "mHz":
        raise ArgumentTypeError(f"{text!r} would be millihertz; write MHz, or a number of Hz")
    if match and match[2].lower() in ("", *units):
        value = float(match[1]) * units.get(match[2].lower(), 1.0)
        if math.isfinite(value):
            return value
    raise ArgumentTypeError(f"cannot read {text!r}; write it like {example}")


def _positive(text: str, units: dict[str, float], example: str) -> float:
    value = _quantity(text, units, example)
    if value <= 0:
        raise ArgumentTypeError(f"must be above 0, not {text}")
    return value


def positive(text: str) -> float:
    return _positive(text, {}, "5, 0.25 or 1e-3")


def fraction(text: str) -> float:
    return _positive(text, {"%": 0.01}, "0.01 or 1%")


def length(text: str) -> float:
    """In metres."""
    return _positive(text, _METRES, "0.05 (metres) or 50mm")


def frequency(text: str) -> float:
    """In hertz."""
    return _positive(text, _HERTZ, "3GHz, 2.5e9 or '500 Hz'")


def angle(text: str) -> float:
    """In degrees."""
    return _quantity(text, _DEGREES, "45, in degrees")


def direction(text: str) -> list[float]:
    """θ and φ, or φ alone."""
    if text.count(",") > 1:
        raise ArgumentTypeError(f"cannot read {text!r}; give two angles θ,φ in degrees, like 45,30")
    return [angle(part) for part in text.split(",")]


def polarization(text: str) -> str | list[complex]:
    """ "V", "H" or a vector."""
    names = {"v": "V", "theta": "V", "θ": "V", "h": "H", "phi": "H", "φ": "H"}
    if text.lower() in names:
        return names[text.lower()]
    try:
        x, y, z = (complex(part.replace("i", "j")) for part in text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"cannot read {text!r}; give V, H or a vector like 0,1,0") from None
    return [x, y, z]


def frequencies(text: str) -> list[float]:
    ends = [part for item in text.split(",") for part in item.split(":")[:2]]
    if len({part.strip()[-1:].isalpha() for part in ends}) > 1:
        raise ArgumentTypeError(f"in {text!r}, give every frequency its unit, like 1GHz:3GHz:21")
    return _several(text, frequency)


def positives(text: str) -> list[float]:
    return _several(text, positive)


def angles(text: str) -> list[float]:
    return _several(text, angle)


def _several(text: str, read: Callable[[str], float]) -> list[float]:
    """Values and ranges first:last:count, separated by commas."""
    values = []
    for item in text.split(","):
        if ":" not in item:
            values.append(read(item))
            continue
        *ends, count = item.split(":")
        if len(ends) != 2 or not count.strip().isdecimal():
            raise ArgumentTypeError(f"cannot read {item!r}; a range is first:last:count")
        first, last, steps = read(ends[0]), read(ends[1]), int(count) - 1
        if not (first != last) <= steps < _LONGEST_RANGE:
            raise ArgumentTypeError(f"the count in {item!r} must be from 2 to {_LONGEST_RANGE:,}")
        values += [first + (last - first) * step / steps for step in range(steps)] + [last]
    return values
