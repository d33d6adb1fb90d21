"""The Polygon File Format, as text or binary of either byte order."""

import re
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.errors import MeshError
from screenbem.readers.contents import Block, Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.records import walk
from screenbem.readers.decoding.remarks import stated_unit
from screenbem.readers.formats import polygons
from screenbem.readers.limits import MOST_NODES, check_count

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_INDICES = "vertex_indices"
# The properties that make the mesh, by element.
_GEOMETRY = {"vertex": ["x", "y", "z"], "face": [_INDICES], "tristrips": [_INDICES]}
_GEOMETRY |= {"edge": [_INDICES, "vertex1", "vertex2"]}

# By element and property: all items, and how many of them each record has.
Columns = dict[tuple[str, str], tuple[Array, Array]]


class _Property(NamedTuple):
    counter: str  # the type of a list's length; empty for a scalar
    kind: str
    name: str


class _Element(NamedTuple):
    name: str
    records: int
    properties: list[_Property]


def read(data: bytes) -> Contents:
    """The vertices, faces, strips and edges."""
    data = text.narrowed(data)
    if not re.match(rb"(?i)\s*ply\s", data):
        raise MeshError("it does not begin with 'ply'")
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r?\n|\r)", data)
    if not end:
        raise text.cut_short("header")
    header = text.plain(data[: end.start()])
    order, elements = _header(header.decode("latin-1").lower())
    columns, surplus = _columns(data[end.end() :], order, elements)
    if not {("vertex", "x"), ("vertex", "y")} <= columns.keys():
        raise MeshError("it has no vertices with x and y coordinates")
    flat = np.zeros(len(columns["vertex", "x"][0])), None
    vertices = np.column_stack([columns.get(("vertex", axis), flat)[0] for axis in "xyz"])
    blocks, warnings = _cells(columns)
    if not blocks:
        raise MeshError("it has no faces; a cloud of points is not a screen")
    unit = stated_unit(b"\n".join(re.findall(rb"(?i)(?:comment|obj_info)[^\n]*", header)))
    return Contents(vertices.astype(float), blocks, unit=unit, warnings=warnings + surplus)


def _header(header: str) -> tuple[str, list[_Element]]:
    """The byte order, which is empty for text, and the elements that have records."""
    order, elements = "", []
    for line in header.split("\n"):
        match line.split():
            case ["format", name, *_]:
                if name not in _ORDERS:
                    raise MeshError(f"its format {name!r} is none of {', '.join(_ORDERS)}")
                order = _ORDERS[name]
            case ["element", name, count, *_]:
                records = check_count(int(count), f"{name} elements", MOST_NODES)
                elements.append(_Element(name, records, []))
            case ["property", "list", counter, kind, name, *_]:
                name = _INDICES if name == "vertex_index" else name
                elements[-1].properties.append(_Property(counter, kind, name))
            case ["property", kind, name, *_]:
                elements[-1].properties.append(_Property("", kind, name))
            case ["element" | "property", *_]:
                raise MeshError(f"its header has the incomplete line {line[:60]!r}")
    elements = [element for element in elements if element.records]
    for element in elements:
        _check_understood(element)
    if len({element.name for element in elements}) < len(elements):
        raise MeshError("its header names an element twice")
    return order, [element for element in elements if element.properties]


def _check_understood(element: _Element) -> None:
    names = {field.name for field in element.properties}
    if element.name in ("face", "tristrips"):
        known = _INDICES in names
    elif element.name == "edge" and (_INDICES in names or {"vertex1", "vertex2"} <= names):
        known = True
    else:
        # Indices of textures and materials point elsewhere, and a camera has none.
        known = bool(re.search(r"^vertex$|texture|material", element.name)) or not any(
            _dtype(kind).kind != "f" and (counter or re.match(r"vertex|v\d", name))
            for counter, kind, name in element.properties
        )
    if not known:
        raise MeshError(
            f"its {element.name!r} elements, with {', '.join(sorted(names)) or 'no properties'}, "
            f"are not understood. Export it with 'face' elements that list {_INDICES}"
        )


def _columns(body: bytes, order: str, elements: list[_Element]) -> tuple[Columns, tuple[str, ...]]:
    """The properties that make the mesh, and a warning if bytes are left over."""
    values = np.frombuffer(body, np.uint8) if order else text.numbers(text.plain(body), "data")
    columns: Columns = {}
    position = 0
    for name, count, properties in elements:
        layout = [[_width(kind, bool(order)) for kind in field[:2]] for field in properties]
        if count * len(properties) > len(values):
            raise text.cut_short(f"{name} elements")
        places = walk(values, position, count, np.array(layout), order == ">")
        if len(places) < count:
            raise text.cut_short(f"{name} elements")
        position = int(places[-1, -1, 0] + places[-1, -1, 1] * layout[-1][1])
        for column, field in enumerate(properties):
            if field.name in _GEOMETRY.get(name, []):
                starts, sizes = places[:, column].T
                items = values[ranges(starts, sizes * layout[column][1])]
                if order:
                    items = items.view(order + _dtype(field.kind).char)
                columns[name, field.name] = (
                    items if name == "vertex" else text.whole(items, name),
                    sizes,
                )
    if not order and position < len(values):
        raise MeshError("it holds more numbers than its header announces")
    if order and body[position:].strip(b"\0\x1a \r\n"):
        return columns, (f"Passed over {len(body) - position:,} bytes after the last element.",)
    return columns, ()


def _cells(columns: Columns) -> tuple[list[Block], tuple[str, ...]]:
    blocks: list[Block] = []
    warnings: tuple[str, ...] = ()
    if ("face", _INDICES) in columns:
        blocks, warnings = polygons.faces(*columns["face", _INDICES])
    for name, dimension in (("tristrips", 2), ("edge", 1)):
        if (name, _INDICES) in columns:
            nodes, sizes = columns[name, _INDICES]
            cells = polygons.strips(nodes, np.cumsum(sizes) - sizes, sizes, dimension)
            # The index -1 ends one strip and begins the next.
            blocks.append(Block(dimension, cells[(cells != -1).all(axis=1)]))
    if ("edge", "vertex1") in columns:
        blocks.append(Block(1, np.column_stack([columns["edge", f"vertex{i}"][0] for i in "12"])))
    return blocks, warnings


def _dtype(kind: str) -> np.dtype:
    if kind not in _TYPES and not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", kind):
        raise MeshError(f"its header has the unknown type {kind!r}")
    return np.dtype(_TYPES.get(kind, kind))


def _width(kind: str, binary: bool) -> int:
    if not kind:
        return 0
    return _dtype(kind).itemsize if binary else 1
