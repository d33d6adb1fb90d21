"""Legacy VTK, unstructured grids and polygonal data. meshio does not read the latter."""

import re
from dataclasses import replace

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.readers.contents import Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.records import counted_runs
from screenbem.readers.decoding.remarks import unit_named
from screenbem.readers.decoding.stream import Stream
from screenbem.readers.formats.vtk import cells as vtk_cells
from screenbem.readers.formats.vtk.cells import Cells
from screenbem.readers.formats.vtk.polyhedra import streamed_faces
from screenbem.readers.limits import MOST_NODES, check_count

# In the order in which VTK numbers their cells.
_LISTS = {"VERTICES": vtk_cells.POINTS, "LINES": vtk_cells.POLYLINE, "POLYGONS": vtk_cells.POLYGON}
_LISTS |= {"TRIANGLE_STRIPS": vtk_cells.STRIP, "CELLS": 0}
_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
for _name, _bytes in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _TYPES |= dict.fromkeys([_name, f"vtktypeint{8 * _bytes}"], f"i{_bytes}")
    _TYPES |= dict.fromkeys([f"unsigned_{_name}", f"vtktypeuint{8 * _bytes}"], f"u{_bytes}")
_ANNOTATIONS = ("FIELD", "METADATA", "POINT_DATA", "CELL_DATA", "SCALARS", "VECTORS", "NORMALS")
# Whole lines, since an array among the annotations may be called "Points" or "lines".
_GEOMETRY = re.compile(
    rb"(?i)\n[ \t]*(?:POINTS[ \t]+\d+[ \t]+[a-z]|CONNECTIVITY[ \t]+[a-z]|"
    rb"(?:CELL_TYPES|(?:" + "|".join(_LISTS).encode() + rb")[ \t]+\d+)[ \t]+\d+[ \t]*\r?\n)"
)
_NEXT_WORD = re.compile(rb"\n[ \t]*(?!(?i:nan|inf))[A-Za-z]|\Z")
_WORD = re.compile(rb"[\s\0]*([^\s\0]*)[ \t]*(?:\r?\n)?")
_UNIT = re.compile(rb"\s*METADATA[^\0]{0,999}?NAME UNITS_LABEL[^\n]*\nDATA (\w+)")


def read(data: bytes) -> Contents:
    """The points and cells. Of the data on them, only what marks ghosts counts."""
    file = _File(text.narrowed(data))
    arrays: dict[str, Array] = {}
    lists: dict[str, Cells] = {}
    unit, end = None, 0
    while keyword := file.word().upper():
        if keyword in _ANNOTATIONS:
            file.skip_annotations()
            continue
        if keyword in arrays or keyword in lists:
            raise MeshError(f"it has {keyword} twice. Save each data set in a file of its own")
        if keyword == "POINTS":
            count = check_count(int(file.word()), "points", MOST_NODES)
            arrays[keyword] = file.array(file.word(), 3 * count, "points").astype(float)
            if label := _UNIT.match(file.data, file.position):
                unit = unit_named(label[1].decode())
        elif keyword == "CELL_TYPES":
            arrays[keyword] = file.indices("int", int(file.word()), "cell types")
        elif keyword in _LISTS:
            lists[keyword] = _cells(file, _LISTS[keyword])
        else:
            raise MeshError(f"it has the unknown keyword {keyword[:30]!r}. Save it again from VTK")
        end = file.position
    if "POINTS" not in arrays:
        raise text.cut_short("header")
    if "CELLS" in lists:
        lists["CELLS"] = _typed(lists["CELLS"], arrays.get("CELL_TYPES", np.zeros(0, dtype=int)))
    marked = _with_ghosts(file, end, [lists[keyword] for keyword in _LISTS if keyword in lists])
    return replace(vtk_cells.contents_of(arrays["POINTS"].reshape(-1, 3), marked), unit=unit)


class _File:
    """A position among the keywords and arrays that follow the header."""

    def __init__(self, data: bytes) -> None:
        if not re.search(rb"(?i)[\r\n][ \t]*binary\s+dataset", data[:4096]):
            data = text.plain(data)
        if not re.match(rb"(?i)\s*# ?vtk", data):
            raise MeshError("it does not begin with '# vtk DataFile'")
        header = re.search(rb"(?i)[\r\n][ \t]*(ascii|binary)\s+dataset\s+(\w+)", data)
        if not header:
            raise MeshError("its header names no DATASET, so it is cut short or holds no mesh")
        if header[2].upper() not in (b"POLYDATA", b"UNSTRUCTURED_GRID"):
            raise MeshError(
                f"it holds a {header[2][:30].decode()}, not POLYDATA or an UNSTRUCTURED_GRID. "
                "Extract its surface and save that"
            )
        self.binary, self.position = header[1].lower() == b"binary", 0
        self.data = data[header.end() :]

    def word(self) -> str:
        """The next word, or nothing at the end. The end of its line goes with it."""
        found = next(_WORD.finditer(self.data, self.position))
        self.position = found.end()
        return text.decoded(found[1])

    def skip_annotations(self) -> None:
        found = _GEOMETRY.search(self.data, self.position - 1)
        self.position = found.start() if found else len(self.data)

    def array(self, kind: str, count: int, what: str) -> Array:
        if self.binary:
            if kind.lower() not in _TYPES:
                raise MeshError(f"its {what} have the unknown type {kind[:30]!r}")
            stream = Stream(self.data, what, self.position, ">")
            values = stream.take(_TYPES[kind.lower()], count)
            self.position = stream.position
            return values
        start = self.position
        self.position = next(_NEXT_WORD.finditer(self.data, start - 1)).start()
        stream = Stream(text.numbers(self.data[start : self.position], what), what)
        values = stream.take("f8", count)
        stream.check_used_up()
        return values

    def indices(self, kind: str, count: int, what: str) -> Array:
        values = self.array(kind, count, what)
        return text.whole(values, what) if values.dtype.kind == "f" else values

    def cell_array(self, name: str, start: int, count: int) -> Array | None:
        """The field or the scalars `name` among the cell data, which lies beyond `start`."""
        if self.data.find(name.encode(), start) < 0:
            return None
        heading = rf"{name} (?:\d+ \d+ (\w+)|(\w+)[ \d]*\s+LOOKUP_TABLE \w+)[ \t]*\r?\n".encode()
        section = b""
        for found in re.compile(rb"\n(POINT|CELL)_DATA |" + heading).finditer(self.data, start - 1):
            section = found[1] or section
            if section == b"CELL" and not found[1]:
                self.position = found.end()
                return self.indices((found[2] or found[3]).decode(), count, name)
        return None


def _cells(file: _File, kind: int) -> Cells:
    count, total = check_count(int(file.word()), "cells"), int(file.word())
    if re.compile(rb"(?i)\s*OFFSETS\s").match(file.data, file.position):
        file.word()
        ends = file.indices(file.word(), count, "cells")[1:]
        file.skip_annotations()
        if file.word().upper() != "CONNECTIVITY":
            raise text.cut_short("cells")
        nodes = file.indices(file.word(), total, "cells")
        starts, sizes = vtk_cells.runs_ending_at(ends, len(nodes))
    else:
        nodes = file.indices("int", total, "cells")
        starts, sizes = counted_runs(nodes, count)
    return Cells(nodes, starts, sizes, np.full(len(starts), kind))


def _typed(cells: Cells, kinds: Array) -> Cells:
    if len(kinds) != len(cells.starts):
        raise MeshError(f"it has {len(cells.starts):,} cells but {len(kinds):,} cell types")
    rows = np.flatnonzero(kinds == vtk_cells.POLYHEDRON)
    if not len(rows):
        return replace(cells, kinds=kinds)
    faces = streamed_faces(cells.nodes, cells.starts[rows], cells.sizes[rows], rows)
    return replace(cells, kinds=kinds, faces=faces)


def _with_ghosts(file: _File, start: int, lists: list[Cells]) -> list[Cells]:
    ends = np.cumsum([0] + [len(cells.kinds) for cells in lists])
    for name, bits in vtk_cells.GHOSTS.items():
        if (marks := file.cell_array(name, start, ends[-1])) is not None:
            parts = np.split(marks & bits, ends[1:-1])
            lists = [replace(cells, ghosts=part) for cells, part in zip(lists, parts, strict=False)]
    return lists
