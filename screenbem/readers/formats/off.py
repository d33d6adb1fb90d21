"""The Object File Format as text, with or without colours, normals and texture coordinates."""

import re

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.errors import MeshError
from screenbem.readers.contents import Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.stream import Stream
from screenbem.readers.formats import polygons
from screenbem.readers.limits import MOST_NODES

# The keyword is optional. Its other prefixes announce numbers that follow the coordinates.
_HEADER = re.compile(
    rb"\s*+(?:(?i:ST|UV|C|N){0,4}?(?P<homogeneous>4)?(?:(?P<n>n)OFF|(?i:OFF))|(?=\d+[ \t]+\d))"
    rb"(?:[ \t]+(?P<binary>(?i:BINARY)))?(?(n)\s*(?P<dimension>\d+))"
)


def read(data: bytes) -> Contents:
    """The vertices and faces."""
    data = re.sub(rb"#[^\n]*", b"", text.plain(data))
    if not (header := _HEADER.match(data)):
        raise MeshError("it begins neither with 'OFF' nor with its numbers of vertices and faces")
    if header["binary"]:
        raise MeshError("it is OFF BINARY, on whose layout writers differ. Save it as text")
    dimension, weighted = int(header["dimension"] or 3), bool(header["homogeneous"])
    if dimension not in (2, 3):
        raise MeshError(f"its vertices have {dimension} dimensions. Project them to three")
    values, starts, counts = text.rows(data[header.end() :], "vertices and faces")
    stream = Stream(values, "vertices or faces")
    points, faces = stream.count("i8", MOST_NODES), stream.count("i8")
    if len(starts) < 1 + points + faces:
        raise text.cut_short("vertices or faces")
    if len(starts) > 1 + points + faces or (counts[1 : 1 + points] < dimension + weighted).any():
        raise MeshError(f"its lines are not the {points:,} vertices and {faces:,} faces announced")
    firsts = starts[1 + points :]
    sizes = text.whole(values[firsts], "faces")
    if ((sizes >= counts[1 + points :]) | (sizes < 0)).any():
        raise text.cut_short("faces")
    blocks, warnings = polygons.faces(text.whole(values[ranges(firsts + 1, sizes)], "faces"), sizes)
    vertices = _vertices(values, starts[1 : 1 + points], dimension, weighted)
    return Contents(vertices, blocks, warnings=warnings)


def _vertices(values: Array, starts: Array, dimension: int, weighted: bool) -> Array:
    vertices = np.zeros((len(starts), 3))
    vertices[:, :dimension] = values[starts[:, None] + np.arange(dimension)]
    return vertices / values[starts + dimension, None] if weighted else vertices
