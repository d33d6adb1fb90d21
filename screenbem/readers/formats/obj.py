"""Wavefront OBJ. Objects and groups both become groups."""

import re

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups, add_to_group
from screenbem.readers.contents import Block, Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.remarks import stated_unit
from screenbem.readers.formats import polygons

_READ = "v f l p o g"
_RENDERING = (
    "vt vn vc s mg usemtl mtllib usemap maplib bevel c_interp d_interp lod shadow_obj trace_obj "
    "ctech stech newmtl ka kd ks ke ns ni d tr tf illum"
)
# These only describe the curve or surface that another statement makes.
_FREE_FORM = "vp cstype deg bmat step curv2 parm trim hole scrv sp end con res"
_HARMLESS = set(f"{_READ} {_RENDERING} {_FREE_FORM}".split())
_CURVES = {"curv", "cdc"}
_SURFACES = {"surf", "bsp", "bzp", "cdp"}


def read(data: bytes) -> Contents:
    """The vertices, faces, polylines and points."""
    data = b"\n" + text.plain(data)
    unit = stated_unit(b"\n".join(re.findall(rb"#[^\n]*", data[:4096])))
    data = _one_statement_a_line(data)
    curves, warnings = _unread(data)
    # Marks the start of each statement by its letter, in lower case.
    letters = np.frombuffer(data + b"\n\n", dtype=np.uint8)
    starts = np.flatnonzero(letters[:-2] == ord("\n")) + 1
    keys = np.where(letters[starts + 1] <= ord(" "), letters[starts] | 32, 0)
    values, firsts, counts = _statements(data, b"v", keys, "vertices")
    if len(counts) and counts.min() < 3:
        raise MeshError(f"vertex {counts.argmin() + 1} has fewer than three coordinates")
    vertices = values[firsts[:, None] + np.arange(3)]

    nodes, _, sizes = _elements(data, b"f", keys, "faces")
    blocks, short = polygons.faces(nodes, sizes, _groups(data, keys, keys == ord("f")))
    if curves and not blocks:
        raise MeshError("it has free-form curves ('curv') and no faces. Export them as polylines")
    nodes, firsts, sizes = _elements(data, b"l", keys, "lines")
    if len(nodes):
        segments = np.zeros(len(keys), dtype=int)
        segments[keys == ord("l")] = sizes - 1
        groups = _groups(data, keys, segments)
        blocks.append(Block(1, polygons.strips(nodes, firsts, sizes, 1), groups))
    blocks.append(Block(0, _elements(data, b"p", keys, "points")[0][:, None]))
    notes = (f"Left out {curves:,} free-form curves.",) if curves else ()
    return Contents(vertices, blocks, unit=unit, warnings=warnings + short, notes=notes)


def _one_statement_a_line(data: bytes) -> bytes:
    """The file without comments, indents and continued lines, and with `fo` spelled `f`."""
    # A Windows path may end in a backslash too, and must not swallow the next statement.
    data = re.sub(rb"\\[ \t]*\n(?![ \t]*[vflogVFLOG][ \t])", b" ", data)
    if b"#" in data:
        data = re.sub(rb"#(?<=\s#)[^\n]*", b"", data)
    return re.sub(rb"\nfo[ \t]", b"\nf ", re.sub(rb"\n[\0-\t\v- ]+", b"\n", data))


def _unread(data: bytes) -> tuple[int, tuple[str, ...]]:
    """Count the free-form curves, and warn of stray words. Other geometry is refused."""
    curves, stray = 0, []
    for word, rest in re.findall(rb"\n(?![vflVFL][ \t]|[vV][tnTN][ \t])([^\0- ]+)([^\n]*)", data):
        name = text.decoded(word[:30]).lower()
        if name in _CURVES:
            curves += 1
        elif name in _SURFACES:
            raise MeshError(
                f"it has free-form surfaces ({name!r}). Export it as polygons, or as STEP"
            )
        elif name in ("call", "csh"):
            raise MeshError(
                f"it draws on another file or a command ({name!r}). Export it as a single file"
            )
        elif name not in _HARMLESS and not name.startswith("map_"):
            # Geometry takes numbers, and does not begin as comments do in other languages.
            if re.search(rb"\d", word + rest) and not name.startswith(("//", ";", "!", "%", "$")):
                raise MeshError(
                    f"it has the unknown statement {name!r}, which may be geometry. "
                    "Delete those lines if it is not, or export plain polygons"
                )
            stray.append(name)
    warnings = [f"Passed over {len(stray):,} unknown statements, such as {s!r}." for s in stray[:1]]
    return curves, tuple(warnings)


def _statements(data: bytes, key: bytes, keys: Array, what: str) -> tuple[Array, Array, Array]:
    count = (keys == ord(key)).sum()
    lines = re.findall(rb"\n[" + key + key.upper() + rb"][ \t]([^\n#]*)", data) if count else []
    table = text.rows(re.sub(rb"/\S*", b"", b"\n".join(lines)), what)
    if len(table[1]) != count:
        raise MeshError(f"one of its {what} is empty, so it is cut short or damaged")
    return table


def _elements(data: bytes, key: bytes, keys: Array, what: str) -> tuple[Array, Array, Array]:
    """The vertices that the statements `key` name, where each starts among them, and its size."""
    values, firsts, sizes = _statements(data, key, keys, what)
    numbers = text.whole(values, what)
    if not len(numbers):
        return numbers, firsts, sizes
    # A negative index counts back from the last vertex so far.
    so_far = np.cumsum(keys == ord("v"))
    nodes = np.where(numbers < 0, np.repeat(so_far[keys == ord(key)], sizes) + numbers, numbers - 1)
    if len(wrong := numbers[(nodes < 0) | (nodes >= so_far[-1])]):
        raise MeshError(f"the index {wrong[0]} is out of range 1 to {so_far[-1]:,}")
    return nodes, firsts, sizes


def _groups(data: bytes, keys: Array, counts: Array) -> Groups:
    """The groups that `o` and `g` statements name; statement i defines `counts[i]` cells."""
    groups: Groups = {}
    before = np.cumsum(counts)
    for key in (b"o", b"g"):
        names = re.findall(rb"\n[" + key + key.upper() + rb"](?=[\0- ])([^\n]*)", data)
        bounds = [*before[keys == ord(key)], before[-1]]
        for line, start, end in zip(names, bounds, bounds[1:], strict=False):
            # Several words are several groups to the standard, and one name to most exporters.
            label = text.decoded(line.strip())
            for name in dict.fromkeys([label, *(label.split() if key == b"g" else [])]):
                if name:
                    add_to_group(groups, name, np.arange(start, end))
    return groups
