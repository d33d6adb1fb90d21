"""The lines of a table, split into cells and sorted into the data and the text around them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from screenbem.errors import InputError

SEPARATORS = "\t", ";", "|", ",", " "
_WANTED = {
    2: "two numbers, such as a band's frequency and its level",
    3: "three numbers, such as the frequency, the real and the imaginary part",
}
_UNSIGNED = r"(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"(\()?[-+]?{_UNSIGNED} ?[-+] ?{_UNSIGNED}[ij](?(1)\))")
# What spreadsheets and programs write where they have no number, or no room for it.
_FAILURE = re.compile(
    r"#+(?=[,;][-+\d])|"
    r"#[A-Z/0¡¿]+[!?]|#N/?[AVD]\b|#{3,}(?![#\w]| +[^\d\s+-])|(?i:[-+]?(nan|inf)|n/a)"
)
_WRAPPED_CELL = re.compile(r'(?<![^\n\t,;|])"(?![\n\t,;|])[^"\n]*(\n[^"\n]*){1,3}"(?=[\n\t,;|])')
_COMMENT_SIGN = re.compile(r'^ *("?)(#+|%+|!+|\*+|//+)\s*')


class Row(NamedTuple):
    """A line, without its comment sign."""

    line: int
    text: str
    cells: list[str]
    commented: bool = False

    @property
    def numbered(self) -> tuple[int, ...]:
        """The columns in which the row has a number."""
        return tuple(column for column, cell in enumerate(self.cells) if is_number(cell))


@dataclass(frozen=True)
class Table:
    separator: str
    above: list[Row]  # titles and headings
    data: list[Row]
    remarks: list[Row]  # comments among the data and below them, and their cells of text


def split_table(text: str, least: int = 3) -> Table:
    """Split `text` by the separator that makes the most rows of `least` numbers or more."""

    def is_data(row: Row) -> bool:
        numbers = len(row.numbered) + sum(map(is_complex, row.cells))
        return numbers >= least and not row.commented

    def is_all_numbers(row: Row) -> bool:
        return is_data(row) and len(row.numbered) == sum(map(bool, row.cells))

    # Form feeds stand for the breaks within a cell, so that lines can still be counted.
    lines = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", "\f"), text).split("\n")
    splits = {separator: _rows(lines, separator) for separator in SEPARATORS}
    separator = max(splits, key=lambda each: sum(map(is_data, splits[each])))
    rows = splits[separator]
    shapes = Counter(row.numbered for row in reversed(rows) if is_data(row))
    if not shapes:
        raise InputError(
            f"no row has {_WANTED[least]}. Write numbers with no units or thousands separators"
        )
    # A title can hold three numbers too, but not in the columns that the data have them in.
    usual = shapes.most_common(1)[0][0]
    start = next(n for n, row in enumerate(rows) if is_data(row) and row.numbered == usual)
    start = next(n for n, row in enumerate(rows) if n == start or is_all_numbers(row))
    for index in reversed(range(start)):
        if _is_damaged_data(rows[index]):
            start = index
        elif not rows[index].commented:
            break
    data = [row for row in rows[start:] if not row.commented]
    remarks = [row for row in rows[start:] if row.commented]
    texts = {cell: row.line for row in reversed(data) for cell in row.cells if not is_number(cell)}
    remarks += [Row(line, cell, [cell]) for cell, line in texts.items()]
    return Table(separator, rows[:start], data, remarks)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line. Between blanks, quotes hold a cell together."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    return bool(_REAL.fullmatch(cell)) or is_complex(cell)


def starts_as_number(cell: str) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cell))


def is_complex(cell: str) -> bool:
    return cell.endswith(("i", "j", ")")) and bool(_COMPLEX.fullmatch(cell))


def _rows(lines: list[str], separator: str) -> list[Row]:
    """The lines split into cells, leaving out empty lines and rules across the page."""
    rows, number = [], 0
    for wrapped in lines:
        line, number = wrapped.replace("\f", " "), number + 1 + wrapped.count("\f")
        bare = line if _FAILURE.match(line.lstrip(' "')) else _COMMENT_SIGN.sub(r"\1", line)
        cells = split_line(bare, separator)
        if not re.fullmatch(r"#*|[-=_+:]{4,}", "".join(cells)):
            rows.append(Row(number, bare.strip(" \t,;|"), cells, bare != line))
    return rows


def _is_damaged_data(row: Row) -> bool:
    """Whether a row just above the data is one of them, however damaged."""
    if row.commented:
        return False
    cells = [cell for cell in row.cells if cell]
    numeric = [bool(is_number(cell) or _FAILURE.fullmatch(cell)) for cell in cells]
    with_units = len(cells) > 2 and all(map(starts_as_number, cells))
    wordless = re.fullmatch(r"\W*\d[\W\deE]*", row.text)
    return bool(numeric[0] or sum(numeric) > 1 or wordless or with_units)
