"""Titles and comments that say what a table's numbers mean: they are heeded, or refused."""

import re
from itertools import pairwise

from screenbem.errors import InputError
from screenbem.physics.tables.cells import Row
from screenbem.physics.tables.columns import Column
from screenbem.physics.tables.words import Meaning, Unit, Word, combined, read_words

# Statements that change the numbers in ways that no heading can undo.
_REFUSED = {
    r"(exp|\be\^?) ?[({]? ?- ?[ij][ *]*(ω|w|omega)|conjugate|negated|opposite sign": (
        "gives another sign convention. Convert the values to exp(+jωt)"
    ),
    r"^([kmg]?hz )?[syz] (ri|ma|db)\b": (
        "is part of a Touchstone option line. Name the file .s1p; or give it headings"
    ),
    r"\bcgs\b|pa[ .*·]*s ?/ ?m\^?[3³]|(kilo|mega)-?(rayl|o?hm|pa)"
    r"|((multiplied|scaled|divided) by|units of) \d|\bin (1000|1e|10\^)"
    r"|(?<!\d)(?<!\d )(\bx|×) ?(1000|1e|10\^)(?! ?mm)": (
        "gives a unit or a scale that is not known. Convert the values to Hz, and Pa·s/m or Ω"
    ),
}
_OTHER_COMPLEX = re.compile(
    r"(?i)transfer function(?! method)|permittivity|permeability|wavenumber"
)
_AIR_ALONE = re.compile(r"(?i)((ρ|\brho)[ _0₀*·]*c|\bz_?[0₀]|relative to)(?!.*[1-9])")


def with_notes(
    columns: tuple[Column, Column, Column], titles: list[Row], remarks: list[Row]
) -> tuple[Column, Column, Column]:
    """The needed columns, with what the titles add to their headings.

    A title counts only if all its words are known. If another one, or a remark among the data,
    names a unit or a quantity that would change the result, that is an error.
    """
    frequency, first, second = columns
    for index, note in enumerate(titles + remarks):
        for pattern, complaint in _REFUSED.items():
            if re.search(pattern, " ".join(note.text.lower().split())):
                raise InputError(f"line {note.line}, {note.text!r}, {complaint}, and delete it")
        words, is_remark = read_words(note.text), index >= len(titles)
        # A lone letter among the data is a label, and not a symbol.
        clear = all(word.meaning for word in words) and not (is_remark and len(note.text) == 1)
        said = _statements(words, clear)
        if _leaves_doubt(note, said, clear, first):
            raise _doubt(note)
        of_frequency = [each for each in said if each.quantity == "frequency"]
        of_values = [each for each in said if each.quantity not in ("frequency", "other")]
        frequency = _heeding(frequency, of_frequency, note, clear, is_remark)
        first, second = (_heeding(c, of_values, note, clear, is_remark) for c in (first, second))
    return frequency, first, second


def _statements(words: list[Word], clear: bool) -> list[Meaning]:
    """The meanings of the words, leaving out amounts ("5 kHz") and letters in prose ("tube B")."""
    said = []
    for before, word in pairwise([Word("", None), *words]):
        if not word.meaning:
            continue
        has_unit = word.meaning.radians or (word.meaning.unit and not word.meaning.unit.normalised)
        is_amount = has_unit and before.text[-1:].isdigit() and not before.meaning
        is_letter = len(word.text) == 1 and before.text not in ("(", "abs")
        if clear or not (is_amount or is_letter):
            said.append(word.meaning)
    if clear and not any(each.quantity == "impedance" for each in said):
        return [Meaning("reflection") if each.letter_r else each for each in said]
    return said


def _leaves_doubt(note: Row, said: list[Meaning], clear: bool, first: Column) -> bool:
    """Whether the note may describe columns that the headings do not."""
    if not first.meaning.quantity and _OTHER_COMPLEX.search(note.text):
        return True
    # Air's impedance with no value beside it is likely what the numbers are relative to.
    if not (clear or first.meaning.unit) and _AIR_ALONE.search(note.text):
        return True
    if first.heading:
        return False
    parts = list(dict.fromkeys(each.part for each in said if each.part))
    usual = ["magnitude", "phase"] if first.meaning.part == "magnitude" else ["real", "imaginary"]
    like_headings = not clear and re.match(r"(?i)\W*(f|freq\w*)\b|.*[(\[]hz", note.text)
    return bool(
        parts != usual[: len(parts)]
        or (like_headings and not re.search(r"\d", note.text))
        or any(each.quantity == "other" for each in said)
        or (parts and re.search(r"(?i)(?<!\w)-im", note.text))
    )


def _heeding(
    column: Column, said: list[Meaning], note: Row, clear: bool, is_remark: bool
) -> Column:
    """The column with the note's quantity and units, where its heading has none."""
    meaning = column.meaning
    for aspects in (
        {Meaning(quantity=each.quantity) for each in said},
        {Meaning(unit=each.unit) for each in said},
        {Meaning(maybe_normalised=each.maybe_normalised) for each in said if clear},
        {Meaning(radians=each.radians) for each in said if clear and meaning.part == "phase"},
    ):
        aspects.discard(Meaning())
        for aspect in aspects:
            both = combined([meaning, aspect])
            if both and clear and len(aspects) == 1 and not is_remark:
                meaning = both
            elif both and _effect(both) != _effect(meaning):
                raise _doubt(note)
            elif not both and (is_remark or (clear and len(aspects) == 1)):
                raise InputError(
                    f"line {note.line}, {note.text!r}, contradicts the column {column}. "
                    "Correct or delete it, and keep one table to a file"
                )
    if meaning == column.meaning:
        return column
    return column._replace(meaning=meaning, note=note.text)


def _effect(meaning: Meaning) -> tuple[str, float, bool]:
    """How the numbers are converted, with the defaults filled in."""
    unit = meaning.unit or Unit(1)
    return meaning.quantity or "impedance", unit.factor, unit.normalised


def _doubt(note: Row) -> InputError:
    return InputError(
        f"line {note.line}, {note.text!r}, may say what the columns hold, but is not understood. "
        "Delete it, and put the quantities and units in headings such as 'f (kHz)' and 'Re Z/Z0'"
    )
