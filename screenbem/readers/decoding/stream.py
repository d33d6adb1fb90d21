"""Numbers read in turn, whether the file stores them as text or as bytes."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.readers.decoding.text import cut_short, whole
from screenbem.readers.limits import MOST_CELLS, check_count


class Stream:
    """A position in binary `source`, or in the numbers already parsed from text."""

    def __init__(self, source: bytes | Array, what: str, position: int = 0, order: str = "<"):
        self.source, self.what, self.position, self.order = source, what, position, order

    def take(self, kind: str, count: int) -> Array:
        """The next `count` numbers of a NumPy type such as "i4", as int64 or float64."""
        dtype = np.dtype(self.order + kind)
        start = self.position
        self.position += int(count) * (dtype.itemsize if isinstance(self.source, bytes) else 1)
        if count < 0 or self.position > len(self.source):
            raise cut_short(self.what)
        if isinstance(self.source, bytes):
            values = np.frombuffer(self.source, dtype, count, start)
        else:
            values = self.source[start : self.position]
        return values.astype(float) if dtype.kind == "f" else whole(values, self.what)

    def count(self, kind: str, most: int = MOST_CELLS) -> int:
        """The next number, which says how many items follow."""
        return check_count(int(self.take(kind, 1)[0]), self.what, most)

    def check_used_up(self) -> None:
        """Refuse anything but blanks after the last number taken."""
        rest = self.source[self.position :]
        if len(rest.strip() if isinstance(rest, bytes) else rest):
            raise MeshError(f"it has more {self.what} than it announces, so it is damaged")
