"""MSH 4.1, where nodes and cells come in blocks, each on one entity of the model."""

from collections.abc import Iterator

import numpy as np

from screenbem.arrays import Array
from screenbem.readers.contents import Contents, Numbering
from screenbem.readers.decoding.stream import Stream
from screenbem.readers.formats.msh.elements import element_type
from screenbem.readers.formats.msh.sections import PARTIAL, Sections
from screenbem.readers.limits import MOST_NODES

Entity = tuple[int, int]  # its dimension and its tag


def read(file: Sections) -> Contents:
    """The cells of the model, without the ghosts and walls that partitioning adds."""
    model = _Model(file)
    tags, vertices = _nodes(file)
    position = Numbering(tags)
    stream = file.stream("elements")
    blocks, meshed = [], set()
    for _, tag, kind, count in _headers(stream, file.size):
        element = element_type(kind)
        table = stream.take(file.size, count * (element.nodes + 1)).reshape(-1, element.nodes + 1)
        entity = element.shape.dimension, tag
        if count and model.owns(entity):
            names = [file.group(entity[0], group) for group in model.groups.get(entity, [])]
            block = element.block(table[:, 1:], dict.fromkeys(names, np.arange(count)))
            blocks.append(block.renumbered(position))
            meshed.add(entity)
    return Contents(vertices, blocks, warnings=(PARTIAL,) if model.saved_parts() - meshed else ())


def _headers(stream: Stream, size: str) -> Iterator[list[int]]:
    """The four numbers that head each block. The caller takes the block itself from `stream`."""
    blocks = stream.count(size)
    stream.count(size, MOST_NODES)
    stream.take(size, 2)
    for _ in range(blocks):
        yield [*stream.take("i4", 3).tolist(), stream.count(size, MOST_NODES)]
    stream.check_used_up()


def _nodes(file: Sections) -> tuple[Array, Array]:
    stream = file.stream("nodes")
    tags, points = [np.zeros(0, dtype=np.int64)], [np.zeros((0, 3))]
    for dimension, _, parametric, count in _headers(stream, file.size):
        width = 3 + dimension * bool(parametric)
        tags.append(stream.take(file.size, count))
        points.append(stream.take("f8", count * width).reshape(count, width)[:, :3])
    return np.concatenate(tags), np.vstack(points)


class _Model:
    """The entities, with their physical groups."""

    def __init__(self, file: Sections) -> None:
        self._size = file.size
        self.groups: dict[Entity, list[int]] = {}
        self._parents: dict[Entity, Entity] = {}  # of the entities that partitioning made
        self._ghosts: set[int] = set()
        if "entities" in file.bodies:
            self._read(file.stream("entities"), partitioned=False)
        if "partitionedentities" in file.bodies:
            stream = file.stream("partitionedentities")
            stream.count(self._size)
            self._ghosts = set(stream.take("i4", 2 * stream.count(self._size))[::2].tolist())
            self._read(stream, partitioned=True)

    def _read(self, stream: Stream, partitioned: bool) -> None:
        def listed() -> list[int]:
            return stream.take("i4", stream.count(self._size)).tolist()

        for dimension, count in enumerate([stream.count(self._size) for _ in range(4)]):
            for _ in range(count):
                entity, inherited = (dimension, int(stream.take("i4", 1)[0])), []
                if partitioned:
                    parent = self._parents[entity] = tuple(stream.take("i4", 2).tolist())
                    inherited = self.groups.get(parent, [])
                    listed()  # its partitions
                stream.take("f8", 6 if dimension else 3)
                self.groups[entity] = listed() + inherited
                if dimension:
                    listed()  # its boundary

    def owns(self, entity: Entity) -> bool:
        """Whether `entity` is neither a wall between partitions nor a copy from a neighbour."""
        if entity in self._parents:
            return self._parents[entity][0] == entity[0]
        return entity in self.groups or entity[1] not in self._ghosts

    def saved_parts(self) -> set[Entity]:
        """Entities whose cells a file with all partitions is sure to hold."""
        parts = [entity for entity in self._parents if self.owns(entity)]
        parts = [entity for entity in parts if self.groups[entity]] or parts
        highest = max((dimension for dimension, _ in parts), default=0)
        return {entity for entity in parts if entity[0] == highest}
