"""The numbers in a table's cells, converted to frequencies in Hz and impedances."""

import math
import re

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.physics.medium import AIR
from screenbem.physics.tables.cells import Table, is_number
from screenbem.physics.tables.columns import Column
from screenbem.physics.tables.words import NORMALISED

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = str.maketrans(",dDi", ".eej", " ")


def frequencies_and_impedances(
    table: Table, frequency: Column, first: Column, second: Column, in_decibels: bool = False
) -> tuple[Array, Array]:
    """The frequencies in Hz, ascending, and the impedance at each. A magnitude may be in dB."""
    columns = [frequency, first, second]
    _check_complete(table, columns)
    _check_marks(table, columns)
    with np.errstate(all="ignore"):
        hertz, one, other = (_numbers(table, column) for column in columns)
        if first.meaning.part == "real":
            one = one + 1j * other
        elif first.meaning.part == "magnitude":
            one = 10 ** (one / 20) if in_decibels else one
            _refuse_where(table, one < 0, f"a negative magnitude in {first}. Convert it from dB")
            one = one * np.exp(1j * other * _radians(second, other))
        impedances = _impedances(one, first)
    finite = np.isfinite(hertz) & np.isfinite(impedances)
    _refuse_where(table, ~finite, "a frequency or an impedance that is not finite. Delete it")
    _refuse_where(table, hertz < 0, "a negative frequency. Correct or delete it")
    frequencies, firsts, groups = np.unique(hertz, return_index=True, return_inverse=True)
    if (differs := impedances != impedances[firsts][groups]).any():
        twice = f"the frequency {hertz[differs][0]:g} Hz again, so it has two different values"
        _refuse_where(table, differs, f"{twice}. Keep one")
    return frequencies, impedances[firsts]


def _numbers(table: Table, column: Column) -> Array:
    """The numbers of a column, with its sign and the factor of its unit applied."""
    cells = (row.cells[column.position].translate(_SPELLINGS) for row in table.data)
    values, meaning = np.array([complex(cell) for cell in cells]), column.meaning
    if meaning.part != "complex":
        _refuse_where(table, values.imag != 0, f"a complex number in {column}. Give one part")
        values = values.real
    scalable = meaning.quantity not in ("frequency", "reflection") and meaning.part != "phase"
    if scalable and meaning.maybe_normalised and not meaning.unit:
        raise InputError(
            f"the column {column} may or may not be normalised. Add 'normalised' to the headings, "
            "or a unit such as (Pa s/m)"
        )
    factor = meaning.unit.factor if meaning.unit and meaning.part != "phase" else 1
    return values * (-factor if meaning.negated else factor)


def _radians(column: Column, phases: Array) -> float:
    """The radians in a unit of these phases."""
    if column.meaning.radians:
        return column.meaning.radians
    # A passive impedance stays within π/2, but noise or a range from 0 to 2π can take radians
    # beyond that. A reflection's phase can be unwrapped, so no value proves its unit.
    if abs(phases).max() > 2 * math.pi + 0.01 and column.meaning.quantity != "reflection":
        return math.pi / 180
    raise InputError(
        f"the column {column} may be in degrees or radians. Add (deg) or (rad) to its heading"
    )


def _impedances(values: Array, column: Column) -> Array:
    meaning = column.meaning
    if meaning.quantity == "reflection":
        values = AIR.impedance * (1 + values) / (1 - values)
    else:
        values = 1 / values if meaning.quantity == "admittance" else values
        values = values * (AIR.impedance if meaning.unit == NORMALISED else 1)
    # Rounding must not give a lossless surface a negative resistance.
    return np.where(abs(values.real) < 1e-12 * abs(values), 1j * values.imag, values)


def _refuse_where(table: Table, wrong: Array, complaint: str) -> None:
    if wrong.any():
        row = table.data[wrong.argmax()]
        raise InputError(f"line {row.line}, {row.text!r}, has {complaint}")


def _check_complete(table: Table, columns: list[Column]) -> None:
    for line, _, cells, _ in table.data:
        if not all(c.position < len(cells) and is_number(cells[c.position]) for c in columns):
            raise InputError(
                f"line {line} has {' | '.join(cells)!r} where three numbers should be. Complete or "
                "delete it, and write numbers with no units or thousands separators"
            )


def _check_marks(table: Table, columns: list[Column]) -> None:
    """Refuse two kinds of decimal mark, and a mark that may separate thousands."""
    cells = [(row.line, row.cells[column.position]) for row in table.data for column in columns]
    commas, points = ([pair for pair in cells if mark in pair[1]] for mark in ",.")
    for mark, marked in ((",", commas), (".", points)):
        if marked and not _is_decimal(mark, table, columns):
            line, cell = marked[0]
            raise InputError(
                f"in line {line}, {cell!r} may have a thousands separator or a decimal mark. Save "
                "the numbers with no thousands separators, and with more or fewer than 3 decimals"
            )
    if commas and points:
        line, cell = min(commas, points, key=len)[0]
        raise InputError(
            f"in line {line}, {cell!r} has another decimal mark than the rest. Use points or "
            "commas, but not both"
        )


def _is_decimal(mark: str, table: Table, columns: list[Column]) -> bool:
    """Whether something in the table shows that `mark` does not separate thousands."""
    numbers = [cell for row in table.data for cell in row.cells if is_number(cell)]
    if any(mark in cell and not _GROUPED.fullmatch(cell) for cell in numbers):
        return True
    cells = [[row.cells[column.position] for row in table.data] for column in columns]
    for column, own in zip(columns, cells, strict=True):
        quantity, part, unit, *_ = column.meaning
        never_thousands = part == "phase" or quantity == "reflection" or unit == NORMALISED
        if any(mark in cell for cell in own) and (never_thousands or _has_four_digits(own)):
            return True
    if mark == "," or table.separator in ";|":
        return False
    # Where points separate thousands, commas and blanks seldom separate cells, but tabs do.
    values = cells[1] + cells[2]
    fixed_decimals = all(mark in cell for cell in values)
    if table.separator == "\t":
        return fixed_decimals and any(re.match(r"[-+]?\d{3}", cell) for cell in values)
    return fixed_decimals or _has_four_digits(numbers)


def _has_four_digits(cells: list[str]) -> bool:
    return any(re.match(r"[-+]?\d{4}", cell) for cell in cells)
