"""The XML and the data arrays of VTK's files, in all their encodings."""

import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from collections.abc import Callable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import lz4.block
import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.readers.decoding import text
from screenbem.readers.limits import MOST_BYTES

# Each unpacks a block that claims a size, and stops there if the claim is false.
_COMPRESSORS: dict[str, Callable[[memoryview, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZ4DataCompressor": lambda block, size: lz4.block.decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor(memlimit=2**27).decompress(
        block, size + 1
    ),
}
# Far beyond what the arrays of the most regular grid shrink by.
_MOST_RATIO = 500


class Document:
    """The elements of a file under `root`, and the means to decode its arrays."""

    def __init__(self, data: bytes) -> None:
        start = data.find(b"<VTKFile", 0, 65536)
        if start < 0:
            raise MeshError("it is not a VTK XML file")
        if b"</VTKFile>" not in data[-4096:]:
            raise text.cut_short("XML")
        # Entities can only be declared before the root, so none are left to expand.
        markup, self._appended, self._raw = data[start:], memoryview(b""), False
        if appended := re.search(rb"<AppendedData([^<>]*)>\s*_", data):
            # Raw bytes are no XML.
            markup = data[start : appended.start()] + b"</VTKFile>"
            self._appended = memoryview(data)[appended.end() : data.rfind(b"</AppendedData")]
            self._raw = b"raw" in appended[1]
        try:
            self.root = ElementTree.fromstring(text.decoded(markup.rstrip(b"\0\x1a")))
        except ElementTree.ParseError as cause:
            raise MeshError(f"its XML is damaged ({cause})") from None
        self._offsets = sorted(int(e.get("offset", 0)) for e in self.root.iterfind(".//*[@offset]"))
        self._big_endian = self.root.get("byte_order") == "BigEndian"
        self._counter = self._dtype(self.root.get("header_type", "UInt32"))
        self._allowance = min(2**22 + _MOST_RATIO * len(data), 2 * MOST_BYTES)

    def array(self, element: Element) -> Array:
        """The numbers of a `DataArray`, in one row."""
        name, form = element.get("Name", "Points"), element.get("format", "ascii").lower()
        inline = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        if form == "ascii":
            return text.numbers(text.plain(inline), f"array {name!r}")
        try:
            stored = (
                self._at(int(element.attrib["offset"])) if form == "appended" else _base64(inline)
            )
            dtype = self._dtype(element.attrib["type"])
            return np.frombuffer(self._unpacked(stored, 8 // dtype.itemsize), dtype)
        except MeshError:
            raise
        except (ValueError, zlib.error, lzma.LZMAError, lz4.block.LZ4BlockError) as cause:
            raise MeshError(f"its array {name!r} is damaged ({cause})") from None

    def _dtype(self, name: str) -> np.dtype:
        if not re.fullmatch(r"U?Int(8|16|32|64)|Float(32|64)", name):
            raise MeshError(f"it has an array of the unknown type {name[:30]!r}")
        return np.dtype(name.lower()).newbyteorder(">" if self._big_endian else "<")

    def _at(self, offset: int) -> memoryview:
        if self._raw:
            return self._appended[offset:]
        following = bisect_right(self._offsets, offset)
        end = self._offsets[following] if following < len(self._offsets) else None
        return _base64(bytes(self._appended[offset:end]))

    def _counters(self, stored: memoryview, count: int) -> tuple[list[int], memoryview]:
        """The `count` sizes that head `stored`, and the rest of it."""
        sizes = [int(size) for size in np.frombuffer(stored, self._counter, count).tolist()]
        if min(sizes, default=0) < 0:
            raise ValueError("a size is negative")
        return sizes, stored[count * self._counter.itemsize :]

    def _unpacked(self, stored: memoryview, growth: int) -> bytes | memoryview:
        """The bytes of an array, which will take `growth` times as many as 64-bit numbers."""
        (count,), stored = self._counters(stored, 1)
        compressor = self.root.get("compressor")
        if not compressor:
            if count > len(stored):
                raise text.cut_short("arrays")
            self._spend(growth * count)
            return stored[:count]
        if compressor not in _COMPRESSORS:
            raise MeshError(f"its compressor {compressor[:40]!r} is unknown. Save it with zlib")
        if not count:
            return b""
        (full, last, *lengths), stored = self._counters(stored, 2 + count)
        sizes = [full] * (count - 1) + [last or full]
        self._spend(growth * sum(sizes))
        blocks = []
        for length, size in zip(lengths, sizes, strict=True):
            blocks.append(_COMPRESSORS[compressor](stored[:length], size))
            if len(blocks[-1]) != size:
                raise ValueError("a block has not the size announced")
            stored = stored[length:]
        return b"".join(blocks)

    def _spend(self, size: int) -> None:
        self._allowance -= size
        if self._allowance < 0:
            raise MeshError(
                f"its arrays claim over {_MOST_RATIO} times the size of the file, or over 4 GiB. "
                "It is damaged, or needs saving without compression"
            )


def _base64(code: bytes) -> memoryview:
    """Decode base64 that may have padding inside, where a header was encoded on its own."""
    return memoryview(b"".join(binascii.a2b_base64(part + b"==") for part in code.split(b"=")))
