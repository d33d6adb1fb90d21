"""Which lines above a table's data are headings, and which column each of their cells is over."""

import re
from collections.abc import Iterator

from screenbem.errors import InputError
from screenbem.physics.tables.cells import (
    SEPARATORS,
    Row,
    Table,
    is_complex,
    split_line,
    starts_as_number,
)
from screenbem.physics.tables.columns import Column, headed_column
from screenbem.physics.tables.words import Meaning, combined, read_words, understood

Heading = dict[int, str]  # a row's cells that are not empty, by their column

_BRACKETED = r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]"


def columns_and_notes(table: Table, suffix: str) -> tuple[list[Column], list[Row]]:
    """The columns that hold data, and the lines above them that are not headings."""
    used = sorted({column for row in table.data for column in row.numbered})
    headings: list[Heading] = []
    notes: list[Row] = []
    for row in reversed(table.above):
        cells = heading_cells(row, table, used)
        is_prose = table.separator == " " or sum(map(bool, row.cells)) == 1 < len(cells)
        if cells and _belongs(cells, headings, used[0], is_prose):
            _check_nothing_lost(notes)
            headings.insert(0, cells)
        else:
            notes.insert(0, row)
    complexes = {c for row in table.data for c, cell in enumerate(row.cells) if is_complex(cell)}
    if not headings:
        return _bare_columns(used, complexes, suffix), notes
    # A headed column with no number in it is damaged, and must be reported as such.
    texts = _texts_by_column(headings, sorted(set(used).union(*headings)))
    _check_all_headed(table, texts)
    return [headed_column(c, cells, c in complexes) for c, cells in texts.items()], notes


def heading_cells(row: Row, table: Table, used: list[int]) -> Heading:
    """The row's cells by column, or none if it does not line up with the data."""
    if row.commented and len(row.numbered) > 1:
        return {}
    if table.separator != " ":
        # Pandas writes "Unnamed: 2" for the empty half of a merged cell.
        cells = {c: s for c, s in enumerate(row.cells) if s and not s.startswith("Unnamed: ")}
        if table.separator == "\t" and len(cells) == len(used) == 3:
            return dict(zip(used, cells.values(), strict=True))
        if any(column > used[0] for column in cells):
            fills = len(cells) >= len(used) or used[0] not in cells
            return cells if fills or any(map(_says_something, cells.values())) else {}
    text = row.text if table.separator == " " else next(filter(None, row.cells))
    text = re.sub("(?i)^columns: *", "", text)
    whole = understood(text)
    if ": " in text or (whole and not whole.part and not whole.maybe_normalised):
        return {}
    # A program that writes the headings as one string need not separate them as it does the data.
    for split in _other_splits(text, table.separator == " "):
        if len(split) == len(used) and all(split):
            return dict(zip(used, split, strict=True))
    return {}


def _other_splits(text: str, blank_separated: bool) -> Iterator[list[str]]:
    """The ways to split a line of headings, the surest first."""
    yield from (split_line(text, separator) for separator in SEPARATORS if separator != " ")
    yield re.split(r"\s{2,}|\t", text)
    words = re.findall(rf'"[^"]*"|(?:[^\s(\[]|\s*(?:{_BRACKETED}))+', text)
    likely = blank_separated or text.startswith(("(", "[")) or any(map(_is_frequency, words))
    if likely and not re.search("[,;] ", text):
        yield _phrases(words)
        yield [word.strip('"') for word in words]
        yield re.findall(rf"{_BRACKETED}|\S+", text)


def _phrases(words: list[str]) -> list[str]:
    """Runs of words that can be about one column, such as "f in Hz" and "real part"."""
    phrases: list[str] = []
    for word in words:
        meaning = understood(f"{phrases[-1]} {word}") if phrases else None
        if meaning and not (meaning.quantity == "frequency" and meaning.part):
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    return phrases


def _belongs(cells: Heading, below: list[Heading], first_column: int, is_prose: bool) -> bool:
    """Whether a row is a heading row, given the heading rows found below it."""
    lower = [(column, text) for heading in below for column, text in heading.items()]
    frequencies = [column for column, text in lower if _is_frequency(text)]
    has_part = any(w.meaning and w.meaning.part for _, text in lower for w in read_words(text))
    if not (frequencies and has_part):
        return not (below and re.search(r"\d", cells.get(first_column, "")))
    # Above headings that could stand alone, only merged cells and the frequency's name belong.
    over_frequency = cells.get(frequencies[0])
    if over_frequency and not _is_frequency(over_frequency):
        return False
    if understood(cells.get(first_column, "")) is None or any(
        map(starts_as_number, cells.values())
    ):
        return False
    # Prose is easily taken for headings, since blanks alone split it.
    return not is_prose or all(map(_says_something, cells.values()))


def _check_nothing_lost(notes: list[Row]) -> None:
    """Refuse text below a heading, which may be a unit or what is left of a row of data."""
    for row in notes:
        if not row.commented and understood(row.text) is None:
            raise InputError(
                f"line {row.line}, {row.text!r}, is neither a known heading or unit nor a row of "
                "numbers. Correct or delete it, or begin it with # if it is a comment"
            )


def _texts_by_column(headings: list[Heading], used: list[int]) -> dict[int, list[str]]:
    """The cells above each column. A merged cell is saved in its first column, and spans on."""
    texts: dict[int, list[str]] = {column: [] for column in used}
    for heading in headings:
        for column in used:
            start = max((c for c in heading if c <= column), default=None)
            if start is None:
                continue
            spans = heading is not headings[-1] and not _is_frequency(heading[start])
            own_frequency = any(_is_frequency(each.get(column, "")) for each in headings)
            if start == column or (spans and not own_frequency):
                texts[column].append(heading[start])
    return texts


def _check_all_headed(table: Table, texts: dict[int, list[str]]) -> None:
    """Refuse numbers beyond the headings, which are a sign that cells have shifted."""
    last = max((column for column, cells in texts.items() if cells), default=0)
    for row in table.data:
        short = table.separator == " " and len(row.cells) < len(texts)
        if short or max(row.numbered, default=0) > last:
            raise InputError(
                f"line {row.line} has {' | '.join(row.cells)!r}, which does not fit the headings. "
                "Give each column a heading and a number, with no thousands separators; with "
                "decimal commas, separate the cells by semicolons"
            )


def _bare_columns(used: list[int], complexes: set[int], suffix: str) -> list[Column]:
    """The columns of a table with no headings."""
    names = ["frequency", "real", "imaginary"]
    if suffix.lower() == ".zma":
        names = ["frequency", "magnitude", "phase in degrees"]
    elif len(used) == 2 and complexes:
        names = ["frequency", "complex"]
    if len(used) != len(names):
        raise InputError(
            f"it has {len(used)} columns, and no headings that tell them apart. Head them "
            "frequency, real and imaginary, and write no thousands separators; with decimal "
            "commas, separate the cells by semicolons"
        )
    pairs = zip(used, names, strict=True)
    return [headed_column(c, [name], c in complexes)._replace(heading="") for c, name in pairs]


def _is_frequency(text: str) -> bool:
    known = combined(word.meaning for word in read_words(text) if word.meaning)
    return bool(known and known.quantity == "frequency" and not re.search(r"\d", text))


def _says_something(text: str) -> bool:
    return understood(text) not in (None, Meaning())
