"""Units that exporters state in words, since their formats have no field for one."""

import re

from screenbem.units import METRES

_WORDS = {"kilometer": "km", "meter": "m", "centimeter": "cm", "millimeter": "mm", "micron": "um"}
_WORDS |= {"micrometer": "um", "nanometer": "nm", "inch": "in", "inche": "in", "feet": "ft"}
_WORDS |= {"foot": "ft"}
_STATED = re.compile(rb"(?i)\bunit(?:s?[ \t]*[=:]|s[ \t](?:are |in (?=\w))?)[ \t]*([a-z]+)\b")


def unit_named(name: str) -> float | None:
    """The metres in a unit given by its symbol or its English name, if it is one."""
    name = name.strip().lower().removesuffix("s").replace("metre", "meter")
    return METRES.get(_WORDS.get(name, name))


def stated_unit(comments: bytes) -> float | None:
    """The metres in the unit of a remark such as "File units = inches" or "UNIT=MM"."""
    return next(filter(None, (unit_named(n.decode()) for n in _STATED.findall(comments))), None)
