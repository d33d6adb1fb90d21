"""VTK's XML unstructured grids. meshio decodes the arrays, in all their encodings.

Its own assembly of cells is not used: that keeps only the last piece, and drops unknown cells.
"""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
from meshio.vtu import _vtu

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.readers.contents import Block, Contents
from screenbem.readers.formats import text
from screenbem.readers.formats.vtk import cell_blocks
from screenbem.readers.limits import MOST_NODES, check_count


class _Arrays(_vtu.VtuReader):
    """meshio's decoder, set up for one file."""

    def __init__(self, root: ElementTree.Element) -> None:
        self.compression = root.get("compressor")
        self.header_type = root.get("header_type", "UInt32")
        self.byte_order = root.get("byte_order")
        self.appended_data = (root.findtext("AppendedData") or "").strip()[1:]

    def values(self, piece: ElementTree.Element, path: str) -> Array:
        element = piece.find(path)
        if element is None:
            raise MeshError(f"it lacks the array {path}")
        if element.get("format", "ascii") == "ascii":
            return text.numbers(text.plain((element.text or "").encode()), "arrays")
        try:
            return np.ravel(self.read_data(element))
        except Exception as cause:  # From zlib, lzma, base64 or meshio itself.
            raise MeshError(f"its array {path} is damaged ({cause})") from cause


def read(data: bytes) -> Contents:
    """The points and cells of every piece."""
    root = _parsed(text.narrowed(data).lstrip())
    arrays = _Arrays(root)
    points, first = [np.zeros((0, 3))], 0
    blocks: list[Block] = []
    for piece in root.iterfind("UnstructuredGrid/Piece"):
        count = check_count(int(piece.attrib["NumberOfPoints"]), "points", MOST_NODES)
        if not (cells := check_count(int(piece.attrib["NumberOfCells"]), "cells")):
            continue
        coordinates = arrays.values(piece, "Points/DataArray").astype(float)
        nodes, ends, kinds = (
            text.whole(arrays.values(piece, f"Cells/DataArray[@Name='{name}']"), "cells")
            for name in ("connectivity", "offsets", "types")
        )
        if (len(coordinates), len(ends), len(kinds)) != (3 * count, cells, cells):
            raise MeshError(f"it does not hold the {count:,} points and {cells:,} cells announced")
        sizes = np.diff(ends, prepend=0)
        for block in cell_blocks(nodes, ends - sizes, sizes, kinds):
            blocks.append(replace(block, corners=block.corners + first))
        points.append(coordinates.reshape(-1, 3))
        first += count
    return Contents(np.vstack(points), blocks)


def _parsed(data: bytes) -> ElementTree.Element:
    if b"<VTKFile" not in data[:4096] or b"<!ENTITY" in data[:65536]:
        raise MeshError("it is not a VTK XML file")
    if b"</VTKFile>" not in data[-4096:]:
        raise text.cut_short("XML")
    try:
        if not re.search(rb"<AppendedData[^>]*raw", data):
            return ElementTree.fromstring(text.decoded(data[data.index(b"<VTKFile") :]))
        with TemporaryDirectory(prefix="screenbem-") as folder:
            (Path(folder) / "raw.vtu").write_bytes(data)
            return _vtu._parse_raw_binary(Path(folder) / "raw.vtu")
    except Exception as cause:  # From the XML parser, zlib, lzma or meshio itself.
        raise MeshError(f"its XML is damaged ({cause})") from cause
