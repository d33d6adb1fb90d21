"""What STEP, IGES and BREP files say about themselves, read before OpenCASCADE sees them."""

import re

from screenbem.errors import MeshError
from screenbem.readers.decoding import text
from screenbem.units import METRES

FORMATS = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges", ".brep": "brep"}

# How each format begins, and what its last part holds.
_FRAMES = {
    "step": (rb"\s*ISO-10303-21", rb"END-ISO-10303-21"),
    "iges": (rb".{72}S *0*1 *\n", rb"T *0*1\s*$"),
    "brep": (rb"\s*(DBRep_DrawableShape\s+)?CASCADE Topology", rb"\n[-+ie]\d+ \d+\s*(0\s*)?$"),
}
_SI_PREFIXES = {b"$": 1, b".KILO.": 1e3, b".HECTO.": 1e2, b".DECA.": 10, b".DECI.": 0.1}
_SI_PREFIXES |= {b".CENTI.": 1e-2, b".MILLI.": 1e-3, b".MICRO.": 1e-6, b".NANO.": 1e-9}
# The units by their IGES flag: the name, and the length in metres. Flag 3 defers to the name.
_IGES_UNITS = {
    1: (b"INCH", METRES["in"]),
    2: (b"MM", 1e-3),
    4: (b"FT", METRES["ft"]),
    5: (b"MI", 5280 * METRES["ft"]),
    6: (b"M", 1.0),
    7: (b"KM", 1e3),
    8: (b"MIL", METRES["mil"]),
    9: (b"UM", 1e-6),
    10: (b"CM", 1e-2),
    11: (b"UIN", 1e-6 * METRES["in"]),
}
_IGES_NAMES = {**dict(_IGES_UNITS.values()), b"IN": METRES["in"]}


def check_whole(data: bytes, kind: str) -> None:
    """Refuse a file that is cut short, or of another format."""
    start, end = _FRAMES[kind]
    if not re.match(start, data):
        raise MeshError(f"it does not begin as a {kind.upper()} file does. Check its suffix")
    if not re.search(end, data if kind == "step" else data[-400:]):
        raise text.cut_short(f"{kind.upper()} data")


def declared_unit(data: bytes, kind: str) -> float | None:
    """The length in metres of the file's unit, if it declares one."""
    if kind == "brep":
        return None
    return _step_unit(data) if kind == "step" else _iges_unit(data)


def _step_unit(data: bytes) -> float | None:
    def entity(number: bytes) -> bytes:
        found = re.search(rb"#" + number + rb"\s*=([^;]*);", data)
        return found[1] if found else b""

    def length(unit: bytes, depth: int = 0) -> float | None:
        if found := re.search(rb"SI_UNIT\s*\(\s*(\S+?)\s*,\s*\.METRE\.", unit):
            return _SI_PREFIXES.get(found[1])
        based = re.search(rb"CONVERSION_BASED_UNIT\s*\([^#]*#(\d+)", unit)
        if not based or depth > 4:
            return None
        measure = rb"LENGTH_MEASURE\s*\(\s*([-+.\dEe]+)\s*\)\s*,\s*#(\d+)"
        found = re.search(measure, entity(based[1]))
        base = found and length(entity(found[2]), depth + 1)
        return float(found[1]) * base if found and base else None

    context = re.search(rb"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\([^(]*\(([^)]*)\)", data)
    units = re.findall(rb"#(\d+)", context[1]) if context else []
    return next(filter(None, (length(entity(number)) for number in units)), None)


def _iges_unit(data: bytes) -> float | None:
    fields = _iges_fields(b"".join(re.findall(rb"(?m)^(.{72})G[ \d]{7}", data))) + [b""] * 15
    flag, name = fields[13].strip(), fields[14].strip().upper()
    if flag.isdigit() and int(flag) in _IGES_UNITS:
        return _IGES_UNITS[int(flag)][1]
    if flag == b"3" and name not in _IGES_NAMES:
        raise MeshError(
            f"it declares the unknown unit {text.decoded(name)!r}. Export it in millimetres"
        )
    return _IGES_NAMES.get(name)


def _iges_fields(section: bytes) -> list[bytes]:
    """The global parameters. A string is its length, H, and any characters, separators too."""
    separator = section[2:3] if section.startswith(b"1H") else b","
    fields = []
    while section:
        if found := re.match(rb"\s*(\d+)H", section):
            end = found.end() + int(found[1])
            field, section = section[found.end() : end], section[end:].partition(separator)[2]
        else:
            field, _, section = section.partition(separator)
        fields.append(field)
    return fields
