"""A table of what a source is multiplied by: a velocity, a voltage, or a filter's response.

Its headings are read as those of an impedance, with the words for these things taken out.
"""

import re
from dataclasses import replace

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.physics.tables.cells import Row, Table
from screenbem.physics.tables.columns import Column, needed_columns
from screenbem.physics.tables.layout import columns_and_notes
from screenbem.physics.tables.notes import with_notes
from screenbem.physics.tables.values import frequencies_and_impedances

# These say nothing about the numbers. Any other unit, such as mm/s, stays and is refused.
_NAMES = re.compile(
    r"(?i)(?<![^\W_])(velocity|weights?|voltage|gain|filter|response|transfer function"
    r"|m ?/ ?s|volts?|[vuwh])(?![^\W_]|/)"
)
_DECIBELS = re.compile(r"(?i)(?<![^\W_])(db|spl|level)(?![^\W_])")
# A level passes through the headings as these words, which mean a magnitude.
_MARK = "absolute modulus"
FOR_WEIGHTS = (
    "For weights, head the columns 'f (Hz)' with 'real' and 'imaginary', or with 'magnitude' or "
    "'level (dB)' and 'phase (deg)'. Give a velocity in m/s"
)


def read_weights(table: Table, suffix: str, cure: str) -> tuple[Array, Array, Column]:
    """The frequencies in Hz, ascending; the weight at each, for exp(+jωt); and its first column."""
    is_frd = suffix.lower() == ".frd"
    # An FRD file has fixed columns, and all that stands above them is a comment.
    above = [] if is_frd else list(map(_plain, table.above))
    has_decibels = any(_DECIBELS.search(row.text) for row in table.above)
    try:
        columns, notes = columns_and_notes(
            replace(table, above=above), ".zma" if is_frd else suffix
        )
        remarks = [] if is_frd else table.remarks
        frequency, first, second = with_notes(needed_columns(columns), notes, remarks)
    except InputError as cause:
        fault = str(cause).partition(". Convert it")[0].replace(_MARK, "level")
        raise InputError(f"{fault}. {cure}") from None
    if first.meaning.quantity or first.meaning.unit:
        raise InputError(f"the column {first} is no plain number. {cure}")
    in_decibels = is_frd or _MARK in first.heading
    if has_decibels and not first.heading and not is_frd:
        raise InputError(f"a title speaks of decibels, but the columns have no headings. {cure}")
    return *frequencies_and_impedances(table, frequency, first, second, in_decibels), first


def _plain(row: Row) -> Row:
    def plain(text: str) -> str:
        return _DECIBELS.sub(_MARK, _NAMES.sub("value", text))

    return row._replace(text=plain(row.text), cells=list(map(plain, row.cells)))
