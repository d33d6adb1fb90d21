"""The types of a case file's values. Each number may also be text, with a unit."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from screenbem import quantities
from screenbem.errors import InputError
from screenbem.physics.places import SIDES
from screenbem.responses.bands import band_name
from screenbem.responses.ratings import weighting_name

_OHMS = {"ω": 1.0, "ohm": 1.0, "ohms": 1.0, "kω": 1e3, "kohm": 1e3}
_OHMS |= {"mω": 1e-3, "mohm": 1e-3, "Mω": 1e6, "Mohm": 1e6}
_RAYLS = {"pas/m": 1.0, "kpas/m": 1e3, "ns/m3": 1.0, "rayl": 1.0, "rayls": 1.0}
_RESISTIVITIES = {"pas/m2": 1.0, "kpas/m2": 1e3, "ns/m4": 1.0, "kns/m4": 1e3, "rayl/m": 1.0}
_SPEEDS = {"m/s": 1.0, "km/s": 1e3, "cm/s": 1e-2, "mm/s": 1e-3}
_DENSITIES = {"kg/m3": 1.0, "g/cm3": 1e3}
_HENRIES = {"h": 1.0, "mh": 1e-3, "µh": 1e-6, "μh": 1e-6, "uh": 1e-6, "nh": 1e-9, "ph": 1e-12}
_FARADS = {"f": 1.0, "µf": 1e-6, "μf": 1e-6, "uf": 1e-6, "nf": 1e-9, "pf": 1e-12, "ff": 1e-15}
_NAME = re.compile(r"[^\W_][\w .+-]{0,39}")
_PASCALS = {"pa": 1.0, "mpa": 1e-3, "Mpa": 1e6, "µpa": 1e-6, "μpa": 1e-6, "upa": 1e-6}
_VOLTS = {"v": 1.0, "mv": 1e-3, "kv": 1e3}


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest of the `known` words, or else lists them all."""
    by_lower = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(str(word).lower(), by_lower, n=1):
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Use one of {', '.join(by_lower.values())}"


def _text(value: object) -> str:
    """A value as text, so that a TOML number is parsed and checked like a quoted one."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"it must be a number, not {shown(value)}")
    return str(value)


def shown(value: object) -> str:
    """A TOML value as a message shows it."""
    names: dict[type, str] = {list: "a list", dict: "a table"}
    return names.get(type(value)) or (repr(value) if isinstance(value, str) else str(value).lower())


def _number(read: Callable[[str], complex]) -> PlainValidator:
    return PlainValidator(lambda value: read(_text(value)))


def _real(units: quantities.Units, example: str) -> PlainValidator:
    return _number(partial(quantities.real, units=units, example=example))


def _complex(units: quantities.Units, example: str) -> PlainValidator:
    return _number(partial(quantities.complex_number, units=units, example=example))


def _several(read: Callable[[str], list[float]]) -> PlainValidator:
    def values(given: object) -> list[float]:
        items = given if isinstance(given, list) else [given]
        for text in map(_text, items):
            # Commas separate values, but this one may be a decimal mark or a thousands separator.
            if re.search(r"\d,\d", text):
                raise InputError(f"the comma in {text!r} is ambiguous; use a list, or a point")
        numbers: list[float] = []
        for item in items:
            numbers += read(_text(item))
            quantities.check_count(len(numbers))
        return numbers

    return PlainValidator(values)


def _is_infinite(text: str) -> bool:
    return text.strip().lower() in ("inf", "+inf", "infinity")


def _depth(text: str) -> float:
    return math.inf if _is_infinite(text) else quantities.length(text)


def impedance(value: object, electric: bool) -> complex:
    """An impedance in Ω for radar, and in Pa·s/m for sound; it may be infinite."""
    if _is_infinite(_text(value)):
        return math.inf
    example = "'50+20j' or '377 ohm'" if electric else "'800-400j' or '415 Pa s/m'"
    return quantities.complex_number(_text(value), _OHMS if electric else _RAYLS, example)


def phasor(value: object, units: quantities.Units, example: str) -> complex:
    """A complex number, or a size and a phase in degrees, such as 1@90°."""
    size, *phase = re.split("[@∠]", _text(value), maxsplit=1)
    if not phase:
        return quantities.complex_number(size, units, example)
    turn = math.radians(quantities.angle(phase[0]))
    # Whole quarter turns are exact, so that a weight of 1@180° cancels one of 1.
    unit = complex(*(round(part, 15) + 0.0 for part in (math.cos(turn), math.sin(turn))))
    return quantities.real(size, units, example) * unit


def name(value: object) -> str:
    """A name that is safe in a file's name and in a spreadsheet's cell."""
    if not isinstance(value, str) or not _NAME.fullmatch(value):
        raise InputError(
            f"{shown(value)} cannot be a name. Begin with a letter or a digit, and use at most 40 "
            "of those, blanks and _ . + -"
        )
    return value


def _velocity(value: object) -> complex | list[complex]:
    read = partial(quantities.complex_number, units=_SPEEDS, example="0.01 (m/s) or '10 mm/s'")
    return [read(_text(v)) for v in value] if isinstance(value, list) else read(_text(value))


def _group(value: object) -> str | list[str]:
    names = value if isinstance(value, list) else [value]
    if any(isinstance(name, bool) or not isinstance(name, str | int) for name in names):
        raise InputError(f"it must be a group's name, or a list of names, not {shown(value)}")
    return list(map(str, names)) if isinstance(value, list) else str(value)


def _word_or_vector(words: Iterable[str], read: Callable[[str], complex]) -> PlainValidator:
    def chosen(value: object) -> object:
        if isinstance(value, list):
            return [read(_text(part)) for part in value]
        if value not in (known := list(words)):
            raise InputError(
                f"{shown(value)} is neither a vector nor known. {suggestion(value, known)}"
            )
        return value

    return PlainValidator(chosen)


def one_of(words: Iterable[str]) -> PlainValidator:
    def chosen(value: object) -> object:
        if value not in (known := list(words)):
            raise InputError(f"{shown(value)} is unknown. {suggestion(value, known)}")
        return value

    return PlainValidator(chosen)


def _rows(value: object) -> object:
    """A single point wrapped in a list; any other value as it is."""
    is_flat = isinstance(value, list) and value and not any(isinstance(v, list) for v in value)
    return [value] if is_flat else value


_PURE = partial(quantities.real, units={}, example="1 or -0.5")
_PURE_COMPLEX = partial(quantities.complex_number, units={}, example="2.5 or '4-0.2j'")

Pure = Annotated[float, _number(_PURE)]
Complex = Annotated[complex, _number(_PURE_COMPLEX)]
Fraction = Annotated[float, _number(quantities.fraction)]
Length = Annotated[float, _number(quantities.length)]
Depth = Annotated[float, _number(_depth)]
Coordinate = Annotated[float, _number(quantities.coordinate)]
Speed = Annotated[float, _real(_SPEEDS, "343 or '343 m/s'")]
Density = Annotated[float, _real(_DENSITIES, "1.2 or '1.2 kg/m3'")]
ComplexSpeed = Annotated[complex, _complex(_SPEEDS, "1570 or '300+40j m/s'")]
ComplexDensity = Annotated[complex, _complex(_DENSITIES, "1070 or '1.5-0.5j kg/m3'")]
Ohms = Annotated[float, _real(_OHMS, "75 or '75 ohm'")]
Pressure = Annotated[float, _real(_PASCALS, "1e-6 or '1 µPa'")]
Resistivity = Annotated[float, _real(_RESISTIVITIES, "20e3 or '20 kPa s/m2'")]
Voltage = Annotated[complex, _complex(_VOLTS, "1, '1j' or '10 mV'")]
Phasor = Annotated[complex, PlainValidator(partial(phasor, units=_VOLTS, example="1 or '1@90°'"))]
Inductance = Annotated[float, _real(_HENRIES, "1e-8 or '10 nH'")]
Capacitance = Annotated[float, _real(_FARADS, "5e-12 or '5 pF'")]
Conductivity = Annotated[float, _real({"s/m": 1.0, "Ms/m": 1e6}, "5.8e7 or '58 MS/m'")]
Name = Annotated[str, PlainValidator(name)]
Velocity = Annotated[Any, PlainValidator(_velocity)]
Frequencies = Annotated[list[float], _several(quantities.frequencies)]
Angles = Annotated[list[float], _several(quantities.angles)]
Coordinates = Annotated[list[float], _several(quantities.coordinates)]
Bands = Annotated[str, PlainValidator(band_name)]
Weighting = Annotated[str, PlainValidator(weighting_name)]
Points = Annotated[list[list[Coordinate]], BeforeValidator(_rows)]
NamedPoints = dict[Name, list[Coordinate]]
Group = Annotated[Any, PlainValidator(_group)]
Side = Annotated[Any, _word_or_vector(SIDES, _PURE)]
Polarization = Annotated[Any, _word_or_vector("VH", _PURE_COMPLEX)]
