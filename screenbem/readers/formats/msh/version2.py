"""MSH 2.2, where each element lists its own tags: group, entity and partitions."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, by_label, ranges
from screenbem.errors import MeshError
from screenbem.mesh.soup import Groups, add_to_group
from screenbem.readers.contents import Block, Contents, Numbering
from screenbem.readers.decoding import text
from screenbem.readers.decoding.records import chain
from screenbem.readers.decoding.stream import Stream
from screenbem.readers.formats.msh.elements import NODES, ElementType, element_type
from screenbem.readers.formats.msh.sections import PARTIAL, Sections
from screenbem.readers.limits import MOST_NODES, check_count


class _Elements(NamedTuple):
    values: Array  # all numbers of the section
    kinds: Array
    starts: Array  # of each element's tags, which its nodes follow
    tags: Array  # how many tags each element has

    def tag(self, index: int) -> Array:
        """One tag of each element, or 0 where it has too few."""
        held = self.tags > index
        return self.values.take(self.starts + index, mode="clip") * held if held.any() else 0 * held


def read(file: Sections) -> Contents:
    """The cells of the model, without the walls and ghosts that partitioning adds."""
    tags, vertices = _nodes(file)
    position = Numbering(tags)
    count, body = _counted(file, "elements")
    check_count(count, "elements")
    elements = _binary(body, count, file.order) if file.binary else _text(body, count)
    labels = elements.tag(0)
    owners = elements.tag(3) * (elements.tag(2) == elements.tags - 3)
    shared = (owners > 0) & (elements.tag(4) < 0)  # a ghost in some other partition
    by_type = [(element_type(kind), rows) for kind, rows in by_label(elements.kinds).items()]
    highest = max((element.shape.dimension for element, _ in by_type), default=0)
    blocks, walls = [], 0
    for element, rows in by_type:
        if owners.any() and element.shape.dimension < highest:
            # Gmsh gives a partition to every cell but those of the walls between partitions.
            real = (owners[rows] > 0) | (labels[rows] != 0)
            rows, walls = rows[real], walls + (~real).sum()
        firsts = elements.starts[rows] + elements.tags[rows]
        table = elements.values[firsts[:, None] + np.arange(element.nodes)]
        if len(ghosts := _ghosts(table, labels[rows], shared[rows])):
            table, rows = np.delete(table, ghosts, axis=0), np.delete(rows, ghosts)
        blocks.append(_block(file, element, table, labels[rows]).renumbered(position))
    warnings = (PARTIAL,) if len(np.unique(owners[owners > 0])) == 1 else ()
    notes = (f"Left out {walls:,} cells that lie between partitions.",) if walls else ()
    return Contents(vertices, blocks, warnings=warnings, notes=notes)


def _ghosts(table: Array, labels: Array, shared: Array) -> Array:
    """The rows that copy a shared cell for another partition. Such a copy is in no group."""
    rows = np.flatnonzero(shared)
    rows = rows[np.argsort(labels[rows] == 0, kind="stable")]
    copies = np.delete(rows, np.unique(table[rows], axis=0, return_index=True)[1])
    return copies[labels[copies] == 0]


def _counted(file: Sections, name: str) -> tuple[int, bytes]:
    first, _, body = file.body(name).lstrip().partition(b"\n")
    return Stream(text.numbers(first, name), name).count("i8", MOST_NODES), body


def _nodes(file: Sections) -> tuple[Array, Array]:
    parametric = "nodes" not in file.bodies and "parametricnodes" in file.bodies
    count, body = _counted(file, "parametricnodes" if parametric else "nodes")
    if file.binary:
        record = np.dtype([("tag", file.order + "i4"), ("point", file.order + "f8", 3)])
        if parametric:
            body = _without_parameters(body, file.order)
        if len(body) < count * record.itemsize:
            raise text.cut_short("nodes")
        nodes = np.frombuffer(body, record, count)
        return nodes["tag"].astype(np.int64), nodes["point"].astype(float)
    if parametric:
        values, starts, _ = text.rows(body, "nodes")
        values = values[starts[:, None] + np.arange(4)].ravel()
    else:
        values = text.numbers(body, "nodes")
    if len(values) != 4 * count:
        raise MeshError(f"it announces {count:,} nodes but holds {len(values) / 4:g}")
    return text.whole(values[::4], "nodes"), values.reshape(-1, 4)[:, 1:]


def _without_parameters(body: bytes, order: str) -> bytes:
    """The binary parametric nodes, cut down to their tag and coordinates: seven 4-byte words.

    In the file, those are followed by the entity's dimension and tag, and u or u and v.
    """
    words = np.frombuffer(body, order + "i4", len(body) // 4)
    starts = chain(np.array([9, 11, 13, 9]).take(words[7:], mode="clip"))
    return words[starts[:, None] + np.arange(7)].tobytes()


def _block(file: Sections, element: ElementType, table: Array, labels: Array) -> Block:
    """The block of these elements, with a cell that is repeated for further groups kept once."""
    again = np.zeros(len(table), dtype=bool)
    changes = 1 + np.flatnonzero(labels[1:] != labels[:-1])
    again[changes] = (table[changes] == table[changes - 1]).all(axis=1)
    cell = np.cumsum(~again) - 1
    groups: Groups = {}
    for tag, rows in by_label(labels).items():
        if tag:
            add_to_group(groups, file.group(element.shape.dimension, tag), cell[rows])
    return element.block(table[~again], groups)


def _binary(body: bytes, count: int, order: str) -> _Elements:
    """Parse binary elements. Each run is headed by their type, count and number of tags."""
    values = np.frombuffer(body, order + "i4", len(body) // 4).astype(np.int64)
    steps = NODES.take(values[:-2], mode="clip")
    steps += values[2:] + 1
    steps *= values[1:-1]
    heads = chain(steps + 3)
    kinds, runs, tags = (values[heads + field] for field in range(3))
    if len(unknown := kinds[NODES.take(kinds, mode="clip") == 0]):
        element_type(int(unknown[0]))
    if (runs < 0).any() or (tags < 0).any() or runs.sum() != count:
        raise MeshError(f"it does not hold the {count:,} elements announced, so it is damaged")
    if (steps[heads] + 3).sum() > len(values):
        raise text.cut_short("elements")
    kinds, tags = np.repeat(kinds, runs), np.repeat(tags, runs)
    offsets = ranges(np.zeros_like(runs), runs) * (1 + tags + NODES[kinds])
    return _Elements(values, kinds, np.repeat(heads + 4, runs) + offsets, tags)


def _text(body: bytes, count: int) -> _Elements:
    values, starts, lengths = text.rows(body, "elements")
    values = text.whole(values, "elements")
    if len(starts) != count:
        raise MeshError(f"it announces {count:,} elements but holds {len(starts):,}")
    kinds, tags = (values.take(starts + field, mode="clip") for field in (1, 2))
    wrong = (lengths != 3 + tags + NODES.take(kinds, mode="clip")) | (tags < 0)
    if wrong.any():
        element_type(int(kinds[wrong][0]))
        raise MeshError(f"element {values[starts[wrong][0]]} has the wrong number of nodes")
    return _Elements(values, kinds, starts + 3, tags)
