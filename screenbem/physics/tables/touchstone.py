"""The impedance in a one-port Touchstone file, of version 1 or 2."""

import re

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_CHOICES = {"unit": tuple(_HERTZ), "parameter": ("s", "z", "y"), "format": ("ma", "db", "ri")}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
# Keywords of version 2 that change nothing for one port.
_IDLE = "network data", "matrix format", "two-port data order"
# Some field solvers give the true reference of each row in a comment.
_OWN_REFERENCE = re.compile(r"!\s*port impedance\s*([-+.\de]+)\s+([-+.\de]+)\s*$")


def is_touchstone(content: str, suffix: str) -> bool:
    """Whether the file's name says so, or its option line."""
    option = r"(?im)^\s*#\s*[kmg]?hz\s+[syz]\s+(ri|ma|db)\s+r\s"
    return bool(re.fullmatch(r"(?i)\.([syz]\d+p|ts)", suffix) or re.search(option, content))


def read_touchstone(content: str, suffix: str) -> tuple[Array, Array]:
    """The frequencies in Hz, ascending, and the impedance in Ω at each."""
    keywords, options, numbers, references = _parts(content)
    ports = keywords.get("number of ports", (re.findall(r"(?i)(\d+)p$", suffix) or ["1"])[0])
    if ports != "1":
        raise InputError(f"it has {ports} ports, and an impedance has one. Export a .s1p file")
    if not numbers or len(numbers) % 3:
        raise InputError(
            "each of its rows must have a frequency and two numbers; it may be cut off"
        )
    rows = np.reshape(numbers, (-1, 3))
    if (stated := keywords.get("number of frequencies", str(len(rows)))) != str(len(rows)):
        raise InputError(f"it has {len(rows)} of its {stated} frequencies; it may be cut off")
    chosen, reference = _options(options)
    hertz, first, second = rows[:, 0] * _HERTZ[chosen["unit"]], rows[:, 1], rows[:, 2]
    if hertz[0] < 0 or (np.diff(hertz) <= 0).any():
        raise InputError("its frequencies must rise from row to row, with three numbers in each")
    if "reference" in keywords:
        reference = _reference(keywords["reference"])
    if references and not np.allclose(references, reference):
        raise InputError(
            "its comments give another port impedance than its option line. Export it again, "
            "renormalised to one resistance"
        )
    size = 10 ** (first / 20) if chosen["format"] == "db" else first
    values = (
        size + 1j * second if chosen["format"] == "ri" else size * np.exp(1j * np.radians(second))
    )
    # Only version 1 gives impedances and admittances relative to the reference.
    scale = 1 if "version" in keywords else reference
    with np.errstate(all="ignore"):
        impedances = {
            "s": reference * (1 + values) / (1 - values),
            "z": scale * values,
            "y": scale / values,
        }[chosen["parameter"]]
    if not (finite := np.isfinite(impedances)).all():
        raise InputError(f"it is an open circuit at {hertz[~finite][0]:g} Hz. Delete that row")
    # The rounding of the file's digits must not give a lossless part a negative resistance.
    is_lossless = (impedances.real < 0) & (
        abs((impedances - reference) / (impedances + reference)) < 1 + 1e-5
    )
    return hertz, np.where(is_lossless, 1j * impedances.imag, impedances)


def _parts(content: str) -> tuple[dict[str, str], list[str], list[float], list[complex]]:
    """Its keywords, the words of its option line, its numbers, and the references in comments."""
    keywords: dict[str, str] = {}
    options: list[str] | None = None
    numbers: list[float] = []
    references: list[complex] = []
    content = re.sub(r"(?s)\[begin information\].*?\[end information\]", _blanked, content.lower())
    for number, whole in enumerate(content.split("\n"), 1):
        if own := _OWN_REFERENCE.search(whole):
            references.append(complex(float(own[1]), float(own[2])))
        line = whole.partition("!")[0].strip()
        if keyword := re.fullmatch(r"\[(.*?)\]\s*(.*)", line):
            if keyword[1] == "end":
                break
            if keyword[1] not in (
                *_IDLE,
                "version",
                "reference",
                "number of ports",
                "number of frequencies",
            ):
                raise InputError(f"line {number} has [{keyword[1]}], which no one-port file has")
            keywords[keyword[1]] = keyword[2]
        elif line.startswith("#"):
            if options not in (None, line[1:].split()):
                raise InputError(f"line {number} is a second option line. Keep one table to a file")
            options = line[1:].split()
        elif keywords.get("reference") == "":
            keywords["reference"] = line
        elif all(map(_NUMBER.fullmatch, line.split())):
            numbers += map(float, line.split())
        else:
            raise InputError(
                f"line {number}, {line!r}, is no Touchstone row: numbers with decimal points, and "
                "spaces between them"
            )
    if options is None:
        raise InputError("it has no option line, such as '# MHz S RI R 50'. Add it above the data")
    return keywords, options, numbers, references


def _blanked(block: re.Match[str]) -> str:
    return "\n" * block[0].count("\n")


def _options(words: list[str]) -> tuple[dict[str, str], float]:
    """What the option line chooses, in any order, and its reference in Ω."""
    chosen, reference, rest = {"unit": "ghz", "parameter": "s", "format": "ma"}, 50.0, iter(words)
    for word in rest:
        if word == "r":
            reference = _reference(next(rest, ""))
        elif aspect := next((name for name, known in _CHOICES.items() if word in known), None):
            chosen[aspect] = word
        else:
            raise InputError(f"its option line has {word!r}; write it like '# MHz S RI R 50'")
    return chosen, reference


def _reference(word: str) -> float:
    if not _NUMBER.fullmatch(word) or float(word) <= 0:
        raise InputError(f"its reference must be one resistance above 0, not {word!r}")
    return float(word)
