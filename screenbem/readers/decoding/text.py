"""Text and numbers as people and programs save them. Every reader decodes through here."""

import codecs
import re
import warnings

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Fortran's exponent letter, and the decimal comma of many locales.
_SPELLINGS = bytes.maketrans(b",dD", b".ee")


def narrowed(data: bytes) -> bytes:
    """`data` without a byte-order mark, and in UTF-8 if it was in UTF-16 or UTF-32."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:64]
    for name, letters, zeros in (("le", head[::2], head[1::2]), ("be", head[1::2], head[::2])):
        if not encoding and all(letters) and zeros.count(0) > 0.6 * len(zeros):
            encoding = f"utf-16-{name}"
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise MeshError(
                f"it begins as {encoding.upper()} but is cut short or damaged"
            ) from None
    return data.removeprefix(codecs.BOM_UTF8)


def plain(data: bytes) -> bytes:
    """Text with every line, the last included, ended by a line feed, and ordinary blanks."""
    data = narrowed(data).rstrip(b"\x1a\0")
    if b"\r" in data:
        data = re.sub(rb"\r(?<!\r\r)\r*\n", b"\n", data).replace(b"\r", b"\n")
    if not data.isascii():
        data = data.replace("\u00a0".encode(), b" ").replace("\u2212".encode(), b"-")
    return data if data.endswith(b"\n") else data + b"\n"


def decoded(name: bytes) -> str:
    """A name in UTF-8 or, failing that, in the Western Windows code page."""
    try:
        return name.decode()
    except UnicodeError:
        return name.decode("cp1252", errors="replace")


def numbers(text: bytes, what: str) -> Array:
    """The numbers between blanks in `text`, as floats."""
    if not text or text.isspace():
        return np.zeros(0)
    spelled = text.translate(_SPELLINGS)
    try:
        with warnings.catch_warnings():
            # Before NumPy 2.3, a stray word only draws a warning and ends the array early.
            warnings.simplefilter("error", DeprecationWarning)
            return np.fromstring(spelled, sep=" ")
    except (ValueError, DeprecationWarning):
        stray = re.search(rb"(?<!\S)(?![-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?!\S))\S+", spelled)
        word = decoded(text[stray.start() : stray.end()][:30]) if stray else "something"
        raise MeshError(f"{word!r} among its {what} is not a number") from None


def whole(values: Array, what: str) -> Array:
    """`values` as int64, if they are whole numbers."""
    if values.dtype.kind == "f":
        wrong = ~(abs(values) < 2.0**53) | (values != np.rint(values))
        if wrong.any():
            raise MeshError(f"{values[wrong][0]:g} among its {what} should be a whole number")
    return values.astype(np.int64)


def words_per_line(text: bytes) -> Array:
    """How many words each line of `text` has, leaving out blank lines."""
    letters = np.frombuffer(text, dtype=np.uint8)
    blank = letters <= ord(" ")
    starts = np.flatnonzero(~blank & np.concatenate([[True], blank[:-1]]))
    ends = np.append(np.flatnonzero(letters == ord("\n")), len(letters))
    counts = np.diff(np.searchsorted(starts, ends), prepend=0)
    return counts[counts > 0]


def rows(text: bytes, what: str) -> tuple[Array, Array, Array]:
    """All numbers in `text`, the index at which each line starts, and each line's count."""
    values, counts = numbers(text, what), words_per_line(text)
    if counts.sum() != len(values):
        raise MeshError(f"some of its {what} run together without a blank between them")
    return values, np.cumsum(counts) - counts, counts


def cut_short(what: str) -> MeshError:
    """The error for a file that ends too early."""
    return MeshError(f"it is cut short: it ends within its {what}. Copy or export it again")
