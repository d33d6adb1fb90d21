"""The syntax of bulk data: lines in small, large or free fields, joined into cards."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from screenbem.arrays import Array, by_label, ranges
from screenbem.errors import MeshError
from screenbem.readers.decoding import text
from screenbem.readers.formats.finite_elements import listed

_BLANK, _COMMA, _STAR = b" ,*"
_LONGEST_FIELD = 80


class Cards:
    """The cards of upper-case bulk data that has no comments, tabs or lines of blanks.

    `counts` says how many there are of each name.
    """

    def __init__(self, bulk: bytes, first_line: int) -> None:
        self._letters = np.frombuffer(bulk + b"\n" + b" " * (_LONGEST_FIELD + 1), dtype=np.uint8)
        ends = np.flatnonzero(self._letters == ord("\n"))
        starts = np.append(0, ends[:-1] + 1)
        written = np.flatnonzero(ends > starts)
        self._starts, self._ends = starts[written], ends[written]
        self._line_numbers = first_line + written
        self._commas = np.append(np.flatnonzero(self._letters == _COMMA), len(self._letters))
        self._first_comma = np.searchsorted(self._commas, self._starts)
        to_comma = self._commas[self._first_comma] - self._starts
        heads = self._cut(self._starts, np.minimum(self._starts + to_comma, self._ends), 8)
        continues = _among(heads[:, 0], b" +*")
        continues[:1] = False
        self._lay_out(heads, continues, to_comma)
        self._link(heads, continues)
        self._name(heads, continues)
        self.counts = {name: len(lines) for name, lines in self._first_lines.items()}

    def words(self, name: str, field: int) -> list[str]:
        """One field, counted from 0 after the name, of each card; blank ones are left out."""
        letters = self._fields(name, field, field + 1)[2]
        return text.decoded(letters.tobytes()).split()

    def words_after(self, name: str, keyword: str, field: int) -> list[str]:
        """One field of each card whose first field is `keyword`, as for `words`."""
        cards, _, keywords = self._fields(name, 0, 1)
        wanted = cards[np.strings.strip(_strings(keywords)) == keyword.encode()]
        cards, _, letters = self._fields(name, field, field + 1)
        return text.decoded(letters[np.isin(cards, wanted)].tobytes()).split()

    def numbers(self, name: str, width: int, blank: float = 0) -> Array:
        """The first `width` fields of each card."""
        table = np.full((self.counts.get(name, 0), width), blank, dtype=float)
        cards, columns, letters = self._fields(name, 0, width)
        values = text.numbers(_with_exponent_letters(letters.ravel()), f"{name} cards")
        if len(values) != len(cards):
            raise MeshError(f"some {name} card does not keep to its columns")
        if not np.isfinite(values).all():
            raise MeshError(f"some {name} card holds NaN or infinity")
        table[cards, columns] = values
        return table

    def refuse_replication(self, name: str) -> None:
        """Raise if cards of this name are generated from others."""
        lines = self._first_lines[name]
        replicas = self._line_numbers[lines[self._letters[self._starts[lines]] == ord("=")]]
        if len(replicas):
            raise MeshError(
                f"{name} cards are replicated with '=' in line {listed(map(str, replicas))}. "
                "Export the model with every card written out"
            )

    def _lay_out(self, heads: Array, continues: Array, to_comma: Array) -> None:
        """Find each line's format, and how many fields it stands for."""
        commas = np.searchsorted(self._commas, self._ends) - self._first_comma
        # Further right, a comma in a card of fixed fields is a decimal comma.
        free = (commas > 0) & (to_comma < np.where(continues, 9, 10))
        self._free = free | (continues & np.roll(free, 1) & (commas > 0))
        large = (heads == _STAR).any(axis=1)
        # The second half of a large line is large, even where its star was forgotten.
        self._per_line = np.where(large | (continues & np.roll(large & ~continues, 1)), 4, 8)
        self._written = np.where(self._free, np.minimum(commas, self._per_line), self._per_line)
        # A free line may run on, with numbers where the continuation marker would be.
        long = np.flatnonzero(self._free & (commas > self._per_line))
        rest = _strings(self._cut(self._marker_starts(long), self._ends[long], 32))
        numeric = _among(np.strings.lstrip(rest, b" ,").astype("S1").view(np.uint8), b"0123456789-")
        numeric |= np.strings.find(rest, b".") >= 0
        only_marker = (commas[long] == self._per_line[long] + 1) & np.roll(continues, -1)[long]
        long = long[numeric & ~only_marker]
        self._written[long] = commas[long]

    def _link(self, heads: Array, continues: Array) -> None:
        """Find the first line of each line's card, and the number of fields in between."""
        parents = np.arange(len(heads)) - continues
        # A continuation may stand anywhere, if it repeats the marker that ends its parent.
        marked = np.flatnonzero(continues & (heads[:, 1:] != _BLANK).any(axis=1))
        markers = np.strings.strip(_strings(heads[marked]), b" +*")
        astray = markers != self._end_markers(marked - 1)
        if astray.any():
            ending, lines, counts = np.unique(
                self._end_markers(np.arange(len(heads))), return_index=True, return_counts=True
            )
            places = np.searchsorted(ending, markers).clip(max=len(ending) - 1)
            found = astray & (ending[places] == markers) & (counts[places] == 1)
            parents[marked[found]] = lines[places[found]]
        spans = -(-np.maximum(self._written, 1) // self._per_line) * self._per_line
        offsets = np.where(continues, spans[parents], 0)
        # Each round doubles the reach. Markers that form a ring never arrive at a card.
        for _ in range(len(heads).bit_length()):
            if not continues[parents].any():
                break
            offsets, parents = offsets + offsets[parents], parents[parents]
        self._offsets, self._parents = offsets, parents

    def _name(self, heads: Array, continues: Array) -> None:
        """Sort the lines by the names of their cards."""
        firsts = np.flatnonzero(~continues)
        # A line that begins with = is another card of the kind before it.
        replicas = heads[firsts, 0] == ord("=")
        models = firsts[np.maximum.accumulate(np.where(replicas, 0, np.arange(len(firsts))))]
        spellings, spelled = np.unique(heads[models].view(np.uint64), return_inverse=True)
        indices: dict[str, int] = {}
        words = [text.decoded(spelling.tobytes()) for spelling in spellings]
        # meshio ends the names of quadratic solids with an underscore.
        names = [re.sub(r"[\s*_]+$", "", word) for word in words]
        named = np.array([indices.setdefault(name, len(indices)) for name in names], dtype=int)
        kinds = np.full(len(heads), -1)
        kinds[firsts] = named[spelled.ravel()]
        lines = by_label(kinds[self._parents])
        self._lines = {name: lines[kind] for name, kind in indices.items()}
        self._first_lines = {name: own[~continues[own]] for name, own in self._lines.items()}

    def _fields(self, name: str, first: int, stop: int) -> tuple[Array, Array, Array]:
        """The card, the column and the letters of each written field in a range of columns."""
        lines = self._lines.get(name, np.zeros(0, dtype=int))
        low = (first - self._offsets[lines]).clip(min=0)
        counts = (np.minimum(stop - self._offsets[lines], self._written[lines]) - low).clip(min=0)
        cards = np.searchsorted(self._first_lines.get(name, lines), self._parents[lines])
        cards, lines, places = cards.repeat(counts), lines.repeat(counts), ranges(low, counts)
        sizes = 64 // self._per_line[lines]
        starts = self._starts[lines] + 8 + places * sizes
        ends = starts + sizes
        free = self._free[lines]
        commas = self._first_comma[lines[free]] + places[free]
        starts[free], ends[free] = self._commas[commas] + 1, self._commas[commas + 1]
        ends = np.minimum(ends, self._ends[lines])
        width = int((ends - starts).max(initial=0))
        if width > _LONGEST_FIELD:
            raise MeshError(f"some {name} card has a field of {width:,} characters")
        letters = self._cut(starts, ends, width + 1)
        filled = _strings(letters) != b" " * (width + 1)
        return cards[filled], (self._offsets[lines] + places)[filled], letters[filled]

    def _marker_starts(self, lines: Array) -> Array:
        commas = (self._first_comma[lines] + self._per_line[lines]).clip(max=len(self._commas) - 1)
        return np.where(self._free[lines], self._commas[commas] + 1, self._starts[lines] + 72)

    def _end_markers(self, lines: Array) -> Array:
        letters = self._cut(self._marker_starts(lines), self._ends[lines], 8)
        return np.strings.strip(_strings(letters), b" +*,")

    def _cut(self, starts: Array, ends: Array, width: int) -> Array:
        """Rows of `width` letters from `starts` on, with blanks from `ends` on."""
        letters = sliding_window_view(self._letters, width)[np.minimum(starts, ends)]
        lengths = (ends - starts).clip(0, width).astype(np.uint8)
        np.putmask(letters, np.arange(width, dtype=np.uint8) >= lengths[:, None], _BLANK)
        return letters


def _strings(letters: Array) -> Array:
    return letters.view(f"S{letters.shape[1]}")[:, 0]


def _among(letters: Array, choices: bytes) -> Array:
    return np.isin(letters, np.frombuffer(choices, dtype=np.uint8))


def _with_exponent_letters(letters: Array) -> bytes:
    """The letters with an E put into Nastran's short exponents: 1.5-3 becomes 1.5E-3."""
    signs = np.flatnonzero((letters == ord("-")) | (letters == ord("+")))
    bare = signs[_among(letters[signs - 1], b"0123456789.,")]
    return np.insert(letters, bare, ord("E")).tobytes()
