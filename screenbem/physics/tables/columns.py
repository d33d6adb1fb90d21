"""What each column of a table holds, and which three give the impedance."""

from itertools import product
from typing import NamedTuple

from screenbem.errors import InputError
from screenbem.physics.tables.words import NORMALISED, Meaning, combined, read_words

_PAIRS = ("real", "imaginary"), ("magnitude", "phase"), ("complex", "complex")
# Where a table gives several, the one that needs the least conversion is used.
_PREFERRED = "impedance", None, "admittance", "reflection"
_CURE = (
    "Convert it if need be, and head the columns like 'f (Hz)', 'Re Z (Pa s/m)' and "
    "'Im Z (Pa s/m)', or '|Z| (ohm)' and 'phase (deg)'; a title needs such headings below it"
)


class Column(NamedTuple):
    position: int
    heading: str  # empty in a table that has none
    meaning: Meaning  # of the words that we know
    fault: str = ""  # why the heading is not understood
    note: str = ""  # a title that added to its meaning

    def __str__(self) -> str:
        name = repr(self.heading) if self.heading else f"number {self.position + 1}"
        return f"{name} under {self.note!r}" if self.note else name


def headed_column(position: int, cells: list[str], is_complex: bool) -> Column:
    """The column below these cells of the heading rows."""
    heading, words = " ".join(cells), [word for cell in cells for word in read_words(cell)]
    meaning = combined(word.meaning for word in words if word.meaning)
    if meaning is None or (meaning.quantity == "frequency" and meaning.part):
        return Column(position, heading, Meaning(), "its words contradict each other")
    unknown = [word.text for word in words if not word.meaning]
    fault = f"{unknown[0]!r} is no known quantity, part or unit" if unknown else ""
    if is_complex and not meaning.part and meaning.quantity != "frequency":
        meaning = meaning._replace(part="complex")
    if meaning.letter_r and meaning.quantity in (None, "impedance") and not meaning.part:
        meaning = meaning._replace(quantity="impedance", part="real")
    elif meaning.letter_r and not meaning.quantity:
        meaning = meaning._replace(quantity="reflection")
    elif meaning.letter_r and meaning.quantity != "reflection" and meaning.part != "real":
        fault = fault or "its words contradict each other"
    if meaning.quantity == "other":
        fault = "it is no impedance, admittance or reflection coefficient in a linear unit"
    elif meaning.quantity == "frequency" and meaning.unit == NORMALISED:
        fault = "a frequency must not be normalised"
    elif meaning.quantity in ("impedance", "admittance", "reflection") and not meaning.part:
        # "Z" beside a phase is a magnitude, and with no phase it finds no partner.
        meaning = meaning._replace(part="magnitude")
    return Column(position, heading, meaning, fault)


def needed_columns(columns: list[Column]) -> tuple[Column, Column, Column]:
    """The frequency, then the real and imaginary part, or the magnitude and phase.

    A column of complex numbers comes twice. The last two share their quantity and their unit.
    """
    sound = [column for column in columns if not column.fault]
    frequencies = [column for column in sound if column.meaning.quantity == "frequency"]
    pairs = [pair for pair in product(sound, sound) if _are_partners(*pair, columns)]
    if not frequencies or not pairs:
        raise InputError(_why_none(columns, bool(frequencies)))
    # Of a frequency and an angular frequency, either will do.
    frequency = min(frequencies, key=lambda column: (column.meaning.unit or NORMALISED).factor < 1)
    first, second = min(pairs, key=_rank)
    for chosen, other in product((frequency, first, second), columns):
        # A bare "phase" belongs to its neighbour, so there can be several.
        by_neighbour = chosen is second and not second.meaning.quantity
        if other is not chosen and not by_neighbour and _gist(other) == _gist(chosen):
            raise InputError(
                f"the columns {chosen} and {other}, number {chosen.position + 1} and "
                f"{other.position + 1}, seem to hold the same thing. Keep one"
            )
    quantity = first.meaning.quantity or second.meaning.quantity
    rivals = [c for c in columns if c.meaning.quantity in ("admittance", "reflection")]
    if not quantity and rivals:
        raise InputError(
            f"the columns {first} and {second} may be parts of the impedance or of {rivals[0]}. "
            "Name the quantity in their headings"
        )
    unit = first.meaning.unit or second.meaning.unit
    first, second = (
        column._replace(meaning=column.meaning._replace(quantity=quantity, unit=unit))
        for column in (first, second)
    )
    return frequency, first, second


def _are_partners(first: Column, second: Column, columns: list[Column]) -> bool:
    """Whether they are the two parts of one quantity, in one unit."""
    one, other = first.meaning, second.meaning
    if (one.part, other.part) not in _PAIRS or (one.part == "complex" and first is not second):
        return False
    if one.quantity and other.quantity:
        same_unit = one.unit == other.unit or (_is_plain(one) and _is_plain(other))
        return one.quantity == other.quantity and (
            same_unit or (other.part == "phase" and not other.unit)
        )
    if not one.quantity and not other.quantity and one.part != "magnitude":
        return True
    alone = sum(bool(column.meaning.part) for column in columns) == 2
    units_agree = combined([Meaning(unit=one.unit), Meaning(unit=other.unit)])
    return bool(units_agree) and (alone or second.position == first.position + 1)


def _is_plain(meaning: Meaning) -> bool:
    """Whether a column with this meaning needs no scaling."""
    return not meaning.unit or (meaning.unit.factor == 1 and not meaning.unit.normalised)


def _rank(pair: tuple[Column, Column]) -> tuple[int, bool, bool, int]:
    first, second = pair
    return (
        _PREFERRED.index(first.meaning.quantity or second.meaning.quantity),
        first.meaning.unit == NORMALISED,
        first.meaning.part == "magnitude",
        abs(second.position - first.position - 1),
    )


def _gist(column: Column) -> tuple[str | None, str | None, bool, bool]:
    """A key that is equal for two columns if neither can be preferred to the other."""
    quantity, part, unit, *_ = column.meaning
    angular = quantity == "frequency" and unit is not None and unit.factor < 1
    return quantity, part, unit == NORMALISED, angular


def _why_none(columns: list[Column], has_frequency: bool) -> str:
    """The message for a table that lacks a column, naming the likeliest heading."""
    faulty = [column for column in columns if column.fault]
    if faulty:
        wanted = [c for c in faulty if (c.meaning.part if has_frequency else not c.meaning.part)]
        column = (wanted or faulty)[0]
        return f"the heading {column} is not understood: {column.fault}. {_CURE}"
    lack = "the frequency"
    if has_frequency:
        lack = "a real and an imaginary part, or a magnitude and a phase, in one quantity and unit"
    return f"the columns {', '.join(map(str, columns))} do not give {lack}. {_CURE}"
