"""STL, as text or binary. The solids of a text file that has several become groups."""

import re

import numpy as np

from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups, add_to_group
from screenbem.readers.contents import Block, Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.remarks import stated_unit
from screenbem.readers.limits import check_count

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER = 84
_PADDING = b"\0\x1a \r\n"


def read(data: bytes) -> Contents:
    """The triangles, each with three vertices of its own."""
    stated = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(len(data) - _HEADER, _RECORD.itemsize)
    # Binary headers also begin with "solid", so the length decides.
    if (spare or held != stated or not stated) and _is_text(data[:4096]):
        return _from_text(text.plain(data))
    check_count(stated, "triangles")
    if held < stated:
        raise text.cut_short(f"{stated:,} triangles")
    count, warnings = stated, []
    if held > stated and data[_HEADER + stated * _RECORD.itemsize :].strip(_PADDING):
        # A writer that streams its triangles may never go back to count them.
        if data[len(data) - spare :].strip(_PADDING):
            raise MeshError(f"it announces {stated:,} triangles, which does not fit its length")
        count = check_count(held, "triangles")
        warnings = [f"The file announces {stated:,} triangles; read the {held:,} that it holds."]
    vertices = np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(float).reshape(-1, 3)
    block, unit = Block(2, np.arange(3 * count).reshape(-1, 3)), stated_unit(data[:80])
    return Contents(vertices, [block], unindexed=True, unit=unit, warnings=tuple(warnings))


def _is_text(head: bytes) -> bool:
    """Whether a file is text. Zeros mean binary, unless they are UTF-16's or pad a solid's name."""
    return b"\0" not in head or bool(
        re.search(rb"(?i)[\r\n][ \t]*(facet\s+normal|end ?solid)", head.replace(b"\0", b""))
    )


def _from_text(data: bytes) -> Contents:
    lower = b"\n" + data.lower()
    ends = list(re.finditer(rb"\n[ \t]*end ?solid[^\n]*", lower))
    if not re.search(rb"\n[ \t]*solid", lower):
        raise MeshError("it is neither binary STL nor text that begins with 'solid'")
    if not ends or re.search(rb"facet|solid", lower[ends[-1].end() :]):
        raise text.cut_short("last solid, before 'endsolid'")
    groups: Groups = {}
    parts, start, count = [], 0, 0
    for end in ends:
        solid = lower[start : end.start()]
        lines = re.findall(rb"\n[ \t]*vertex([^\n]*)", solid)
        parts.append(text.numbers(b" ".join(lines), "vertices"))
        facets = len(re.findall(rb"\n[ \t]*facet", solid))
        if len(parts[-1]) != 9 * facets or len(lines) != 3 * facets:
            raise MeshError(
                "some facet does not have three vertices of three coordinates, each on its own "
                "line. Export it again as triangles"
            )
        name = re.search(rb"(?i)solid[ \t]*([^\n]*)", data[start : end.start()])
        label = text.decoded(name[1].strip()) if name else ""
        if label and len(ends) > 1:
            add_to_group(groups, label, count + np.arange(facets))
        start, count = end.end() - 1, count + facets
    block = Block(2, np.arange(3 * count).reshape(-1, 3), groups)
    unit = stated_unit(data[: data.index(b"\n")])
    return Contents(np.concatenate(parts).reshape(-1, 3), [block], unindexed=True, unit=unit)
