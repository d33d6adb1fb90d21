"""A table of a noise's levels in octave or third-octave bands, down the page or across it."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from screenbem.errors import InputError
from screenbem.physics.tables.cells import Row, Table, is_complex, is_number, split_table
from screenbem.physics.tables.layout import heading_cells
from screenbem.physics.tables.words import read_words

_HEADINGS = "Head the columns 'f (Hz)' and 'level (dB)', or 'level (dBA)' if it is A-weighted"
# A nominal centre, or an exact one in base two, is this near to the exact one in base ten.
_NEAR = 0.025
_LOWEST_HERTZ = 6
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_KILO = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?) ?k(?: ?Hz)?(?![\w/])", re.IGNORECASE)
_KILOHERTZ = re.compile(r"(?i)\bk ?hz")
_UNIT = re.compile(r"(?<=\d) ?(?:Hz|dB)(?=[ \t]*(?:[\t,;|\"]|$| [-+]?\d))", re.IGNORECASE | re.M)
_BAND = re.compile(rf"(?i){_START}(bands?|octaves?|oktav\w*|terz\w*|cent(re|er)|f[cm]){_END}")
_LEVEL = re.compile(
    rf"(?i){_START}(levels?|\w*pegel|niveaux?|nivel|spl|swl|db[acz]?"
    rf"|l[pw]?[acz]?(eq)?|leq[acz]){_END}"
)
_NO_LEVEL = re.compile(
    r"(?i)(/|per) ?√?hz|densit|\bpsd\b|\bloss|attenuat|reduction|insulation|correction|\bgain"
    r"|[(\[] ?[mµμu]?pa|\bin [mµμu]?pa"
)
# A letter alone may be a weighting, or only the name of a place.
_LONE_LETTER = re.compile(rf"{_START}[A-D]{_END}")
_WEIGHTING = re.compile(
    rf"(?i){_START}(?:db ?[(\[_-]? ?([a-dgz]|lin)|([a-dgz])[ _-]?(?:weight|bewert|wt)\w*"
    rf"|weight\w* ?[:=,;(]* ?([acz])|pond\w+ ([acz])|l_?[pw]?[_,]?([acz])[_,]?(?:eq|[fs]?max)?"
    rf"|leq[_,]?([acz])|(?:spl|level|leq|l[pw]) ?\(([acz])\)|(un)-?weighted|(weighted)){_END}"
)


def read_levels(content: str) -> tuple[dict[int, float], str | None]:
    """The level in dB by the number of each band, and the weighting that the levels have."""
    table = split_table(_UNIT.sub("", _KILO.sub(r"\1e3", content)), least=2)
    if _runs_across(table):
        table = _turned(table)
    used = sorted({column for row in table.data for column in row.numbered})
    headings, notes = _headings_and_notes(table, used)
    of_bands, of_levels = _needed_columns(headings, used)
    hertz, levels = _hertz_in(headings.get(of_bands, "")), dict[int, float]()
    for note in notes:
        has_other_unit = not hertz and _KILOHERTZ.search(note.text)
        if has_other_unit or (of_levels not in headings and _NO_LEVEL.search(note.text)):
            raise InputError(
                f"line {note.line}, {note.text!r}, may say what the columns hold. {_HEADINGS}"
            )
    # A heading such as Lp,A is split by its comma, and leaves a piece over no numbers.
    heading = " ".join(text for c, text in headings.items() if c == of_levels or c > used[-1])
    others = [text for column, text in headings.items() if column != of_levels]
    weighting = _weighting(heading, [*others, *(note.text for note in notes)])
    for row in table.data:
        number, level = _band((hertz or 1) * _number(row, of_bands), row), _number(row, of_levels)
        if max(row.numbered) > max(headings, default=used[-1]):
            raise InputError(
                f"line {row.line}, {row.text!r}, has more numbers than headings. Write no "
                "thousands separators; with decimal commas, separate the cells by semicolons"
            )
        if levels.setdefault(number, level) != level:
            raise InputError(
                f"line {row.line}, {row.text!r}, gives a band a second level. Keep one"
            )
    return dict(sorted(levels.items())), weighting


def _runs_across(table: Table) -> bool:
    """Whether it is a row of frequencies over a row of levels."""
    if len(table.data) != 2 or len(table.data[0].numbered) < 3:
        return False
    first = table.data[0]
    hertz = [_number(first, column) for column in first.numbered]
    return all(each > 0 and _nearest_band(each) is not None for each in hertz)


def _turned(table: Table) -> Table:
    """The same table down the page. What begins each of its two rows becomes a heading."""
    labels = [" ".join(row.cells[: min(row.numbered, default=0)]) for row in table.data]
    cells = [
        " ".join(c or "?" for c in row.cells[min(row.numbered, default=0) :]).rstrip("? ").split()
        for row in table.data
    ]
    line = table.data[1].line
    if len(cells[0]) != len(cells[1]):
        raise InputError(f"line {line} must have one level under each frequency, and no more")
    rows = [Row(line, " ".join(pair), list(pair)) for pair in zip(*cells, strict=True)]
    heading = [Row(line, " ".join(labels), [f"{labels[0]} band", labels[1]])] if labels[1] else []
    remarks = [*table.above, *table.remarks] + [Row(line, labels[0], [])] * (not labels[1])
    return replace(table, separator=";", above=heading, data=rows, remarks=remarks)


def _headings_and_notes(table: Table, used: list[int]) -> tuple[dict[int, str], list[Row]]:
    """The text over each column, from the lowest row that names the bands; and all other text."""
    rows = [(row, heading_cells(row, table, used)) for row in table.above]
    named = [n for n, (_, cells) in enumerate(rows) if any(map(_is_of_bands, cells.values()))]
    lined_up = [n for n, (row, cells) in enumerate(rows) if cells and not row.commented]
    # Headings that are not understood must still be found, to be refused.
    start = (named or lined_up or [len(rows)])[-1]
    # A row of units may stand under the names.
    if start - 1 in named and not re.search(r"\d", rows[start - 1][0].text):
        start -= 1
    for row, _ in rows[min(start, len(rows) - 1) :]:
        if set(row.numbered) & set(used) and not row.commented and len(row.cells) <= used[-1] + 2:
            raise InputError(
                f"line {row.line}, {row.text!r}, is neither headings nor a frequency and a level. "
                "Correct or delete it, or begin it with # if it is a comment"
            )
    headings: dict[int, str] = {}
    for _, cells in rows[start:]:
        headings |= {c: f"{headings.get(c, '')} {text}".strip() for c, text in cells.items()}
    notes = [row for n, (row, cells) in enumerate(rows) if n < start or not cells]
    return headings, notes + table.remarks


def _needed_columns(headings: dict[int, str], used: list[int]) -> tuple[int, int]:
    """The column of the frequencies, and that of the levels."""
    if not headings and len(used) == 2:
        return used[0], used[1]
    if not headings:
        raise InputError(
            f"it has {len(used)} columns of numbers, and no headings that tell them apart. "
            f"{_HEADINGS}; with decimal commas, separate the cells by semicolons"
        )
    levels = [c for c, text in headings.items() if _LEVEL.search(text)]
    bands = [c for c in used if c not in levels and _is_of_bands(headings.get(c, ""))]
    for found, what in ((bands, "the bands' centres"), (levels, "the levels")):
        if len(found) != 1:
            names = ", ".join(repr(headings[column]) for column in found or headings)
            fault = (
                f"each may hold {what}. Keep one" if found else f"none holds {what}. {_HEADINGS}"
            )
            raise InputError(f"of the columns {names}, {fault}")
    if _NO_LEVEL.search(headings[levels[0]]):
        raise InputError(
            f"the column {headings[levels[0]]!r} is not the level of a noise in each whole band. "
            f"Convert it. {_HEADINGS}"
        )
    return bands[0], levels[0]


def _is_of_bands(heading: str) -> bool:
    quantities = (word.meaning.quantity for word in read_words(heading) if word.meaning)
    return "frequency" in quantities or bool(_BAND.search(heading))


def _hertz_in(heading: str) -> float | None:
    """The hertz in the unit that a heading gives, if it gives one."""
    meanings = (word.meaning for word in read_words(heading) if word.meaning)
    return next((m.unit.factor for m in meanings if m.quantity == "frequency" and m.unit), None)


def _weighting(heading: str, others: Iterable[str]) -> str | None:
    """The weighting that the levels' heading gives. Other text may be about a total instead."""
    said = _weightings_in(heading)
    if not said and not _LONE_LETTER.search(heading):
        for text in others:
            if _weightings_in(text) - {"Z"}:
                raise InputError(
                    f"{text!r} speaks of a weighting, but the levels' heading does not. Head them "
                    "'level (dBA)' or 'level (dBC)' if they have it, and else 'level (dBZ)'"
                )
        return None
    if len(said) != 1 or not said <= set("ACZ"):
        raise InputError(
            f"the weighting of {heading!r} is unclear or unknown. Give the levels in dBA or dBC, "
            "or in dBZ for none"
        )
    return None if "Z" in said else said.pop()


def _weightings_in(text: str) -> set[str]:
    words = ("".join(groups).upper() for groups in _WEIGHTING.findall(text))
    return {"Z" if word in ("LIN", "UN") else word for word in words}


def _number(row: Row, column: int) -> float:
    cell = row.cells[column] if column < len(row.cells) else ""
    if is_number(cell) and not is_complex(cell):
        number = float(cell.translate(str.maketrans(",dD", ".ee")))
        if math.isfinite(number):
            return number
    raise InputError(
        f"line {row.line} has {row.text!r} where a frequency and a level should be. Complete or "
        "delete it, and write numbers with no thousands separators"
    )


def _nearest_band(hertz: float) -> int | None:
    number = round(10 * math.log10(hertz))
    return number if abs(hertz / 10 ** (number / 10) - 1) <= _NEAR else None


def _band(hertz: float, row: Row) -> int:
    if hertz < _LOWEST_HERTZ:
        raise InputError(
            f"line {row.line}, {row.text!r}, has a band at {hertz:g} Hz. Write no thousands "
            "separators, and if the frequencies are in kHz, head them 'f (kHz)'"
        )
    if (number := _nearest_band(hertz)) is None:
        raise InputError(
            f"line {row.line}, {row.text!r}: {hertz:g} Hz is not the centre of an octave or a "
            "third-octave band. Give the frequency and then the level, summed over such bands"
        )
    return number
