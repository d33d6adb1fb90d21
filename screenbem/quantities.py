"""Numbers as people type them: with units, in lists and as ranges."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable

from screenbem.errors import InputError, warn
from screenbem.units import METRES

# Factors, by the unit's spelling with no blanks or dots: in lower case, but for the M of mega.
Units = dict[str, float]

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_METRES = METRES | {"µm": 1e-6, "μm": 1e-6}
_DEGREES = {"°": 1.0, "deg": 1.0}
_DIGITS = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = r"\s*((?:[^\d\s.,+-][^,+-]*?)?)\s*"
_REAL = re.compile(rf"\s*([-+]?{_DIGITS}){_UNIT}")
# The imaginary unit may come before or after its digits.
_COMPLEX = re.compile(
    rf"\s*\(?\s*(?:([-+]?{_DIGITS})\s*(?=[-+]))?([-+]?)\s*"
    rf"(?:({_DIGITS})\s*[ij](?![a-z])|[ij]\s*({_DIGITS}))\s*\)?{_UNIT}"
)
_MOST_VALUES = 1_000_000
_RANGE = "a range is first:last:count, not first:step:last"


class QuantityError(InputError, ArgumentTypeError):
    """Text that is no valid quantity. As an `ArgumentTypeError`, argparse shows its message."""


def real(text: str, units: Units, example: str) -> float:
    """A finite number, perhaps followed by one of the `units`."""
    match = _REAL.fullmatch(text)
    if match and match[2] == "mHz":
        raise QuantityError(f"{text!r} would be millihertz; write MHz, or a number of Hz")
    return _finite(float(match[1]) * _factor(match[2], units) if match else math.nan, text, example)


def complex_number(text: str, units: Units, example: str) -> complex:
    """A number as for `real`, or a complex one such as 800-400j, 800 - j400 or 3i."""
    if not (match := _COMPLEX.fullmatch(text)):
        return real(text, units, example)
    factor = _factor(match[5], units)
    parts = float(match[1] or 0), float(match[2] + (match[3] or match[4]))
    return complex(*(_finite(factor * part, text, example) for part in parts))


def _factor(unit: str, units: Units) -> float:
    """The factor of a unit: 1 if it is empty, and NaN if it is not among the `units`."""
    spelled = re.sub(r"[\s.·⋅*^]", "", unit).replace("²", "2").replace("³", "3")
    # Mega is not milli.
    if spelled.capitalize() in units and spelled.startswith("M"):
        return units[spelled.capitalize()]
    if re.match(r"M(m|V|H|m/s)$", spelled):
        return math.nan
    return units.get(spelled.lower(), math.nan) if unit else 1.0


def _finite(value: float, text: str, example: str) -> float:
    if not math.isfinite(value):
        raise QuantityError(f"cannot read {text!r}; write it like {example}")
    return value


def _positive(text: str, units: Units, example: str) -> float:
    value = real(text, units, example)
    if value <= 0:
        raise QuantityError(f"must be above 0, not {text}")
    return value


def positive(text: str) -> float:
    return _positive(text, {}, "5, 0.25 or 1e-3")


def fraction(text: str) -> float:
    return _positive(text, {"%": 0.01}, "0.01 or 1%")


def length(text: str) -> float:
    """A positive length, in metres."""
    return _positive(text, _METRES, "0.05 (metres) or 50mm")


def coordinate(text: str) -> float:
    """A coordinate of either sign, in metres."""
    return real(text, _METRES, "-1.5 (metres) or 50mm")


def frequency(text: str) -> float:
    """A positive frequency, in hertz."""
    return _positive(text, _HERTZ, "3GHz, 2.5e9 or '500 Hz'")


def angle(text: str) -> float:
    """An angle, in degrees."""
    return real(text, _DEGREES, "45, in degrees")


def direction(text: str) -> list[float]:
    """The angles θ and φ of a direction, or φ alone, in degrees."""
    if text.count(",") > 1:
        raise QuantityError(f"cannot read {text!r}; give two angles θ,φ in degrees, like 45,30")
    return [angle(part) for part in text.split(",")]


def polarization(text: str) -> str | list[complex]:
    """A polarisation: "V", "H" or a complex vector."""
    names = {"v": "V", "theta": "V", "θ": "V", "h": "H", "phi": "H", "φ": "H"}
    if text.lower() in names:
        return names[text.lower()]
    try:
        x, y, z = (complex(part.replace("i", "j")) for part in text.split(","))
    except ValueError:
        raise QuantityError(f"cannot read {text!r}; give V, H or a vector like 0,1,0") from None
    return [x, y, z]


def frequencies(text: str) -> list[float]:
    ends = [part for item in text.split(",") for part in item.split(":")[:2]]
    if len({part.strip()[-1:].isalpha() for part in ends}) > 1:
        raise QuantityError(f"in {text!r}, give every frequency its unit, like 1GHz:3GHz:21")
    return _several(text, frequency)


def positives(text: str) -> list[float]:
    return _several(text, positive)


def angles(text: str) -> list[float]:
    return _several(text, angle)


def coordinates(text: str) -> list[float]:
    ends = [part.strip() for item in text.split(",") for part in item.split(":")[:2]]
    if len({end[-1:].isalpha() for end in ends if end != "0"}) > 1:
        raise QuantityError(f"in {text!r}, give both ends their unit, like -50mm:50mm:21")
    return _several(text, coordinate)


def check_count(count: int) -> None:
    """Refuse too many values for one key or option, before they are generated."""
    if count > _MOST_VALUES:
        raise QuantityError(
            f"a count of {count:,} is more than the limit of {_MOST_VALUES:,}; ask for fewer"
        )


def _several(text: str, read: Callable[[str], float]) -> list[float]:
    """Values and ranges first:last:count, separated by commas. With :log, the ratios are even."""
    values = []
    for item in text.split(","):
        if ":" not in item:
            values.append(read(item))
            continue
        even_ratios = item.rstrip().endswith(":log")
        *ends, digits = item.rstrip().removesuffix(":log").split(":")
        if len(ends) != 2 or not re.fullmatch(r"\s*\d{1,100}\s*", digits):
            raise QuantityError(f"cannot read {item!r}; {_RANGE}")
        first, last, count = read(ends[0]), read(ends[1]), int(digits)
        check_count(len(values) + count)
        _check_range(item, first, last, count, even_ratios)
        steps = count - 1
        if even_ratios:
            values += [first * (last / first) ** (step / steps) for step in range(steps)] + [last]
        else:
            values += [first + (last - first) * step / steps for step in range(steps)] + [last]
    return values


def _check_range(item: str, first: float, last: float, count: int, even_ratios: bool) -> None:
    # How many steps there would be, were it first:step:last as in MATLAB and Julia.
    steps = (count - first) / last if last > 0 and not even_ratios else 0.0
    cure = ""
    if 1 <= steps < _MOST_VALUES and math.isclose(steps, round(steps)):
        cure = f". For steps of {last:g} up to {count}, write {first:g}:{count}:{round(steps) + 1}"
    if first == last and count > 1:
        raise QuantityError(f"{item!r} would be {count:,} copies of one value; {_RANGE}{cure}")
    if count < 1 + (first != last):
        raise QuantityError(f"the count in {item!r} must be 2 or more; {_RANGE}")
    if even_ratios and min(first, last) <= 0:
        raise QuantityError(f"the ends of the logarithmic range {item!r} must be above 0")
    # Both readings are valid. People mean the one whose numbers are round.
    spacing = (last - first) / max(1, count - 1)
    is_round = math.isclose(spacing, float(f"{spacing:.3g}"))
    if cure and steps > 3 and count % 5 == 0 and not is_round:
        warn(f"{item!r} is {count:,} values from {first:g} to {last:g}, since {_RANGE}{cure}")
