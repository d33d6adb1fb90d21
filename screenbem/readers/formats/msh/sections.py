"""What the versions of MSH share: the header, the sections and the names of groups."""

import re

from screenbem.errors import MeshError
from screenbem.readers.decoding import text
from screenbem.readers.decoding.stream import Stream

_HEADER = re.compile(rb"(?i)\$MeshFormat\s+([\d.,]+)\s+([01])\s+(\d+)[ \t]*\r?\n?")
_SECTION = re.compile(rb"\$(\w+)[ \t]*\r?\n")
_NAME = re.compile(rb'(\d)[ \t]+(\d+)[ \t]+"?([^"\r\n]*)')
# The sections that make the mesh. The others hold results or links, and may be ignored.
_MESH = {"entities", "partitionedentities", "nodes", "parametricnodes", "elements"}
PARTIAL = (
    "The file seems to hold only one part of a partitioned mesh. For the whole, save it without "
    "Mesh.PartitionSplitMeshFiles."
)


class Sections:
    """The bodies of a file's sections, by their names in lower case."""

    def __init__(self, data: bytes) -> None:
        data = text.narrowed(data)
        if not (header := _HEADER.search(data)):
            raise MeshError(
                "it has no $MeshFormat header. If it is from Gmsh, save it as version 4.1 or 2.2"
            )
        self.version = header[1].replace(b",", b".").decode()
        if not self.version.startswith(("2", "4.1")):
            raise MeshError(
                f"MSH version {self.version} is not supported. Save it as version 4.1 or 2.2"
            )
        self.binary = header[2] == b"1"
        self.order = ">" if data.startswith(b"\0\0\0\1", header.end()) else "<"
        self.size = "i4" if int(header[3]) == 4 else "i8"  # the writer's size_t
        self.bodies: dict[str, bytes] = {}
        self._names: dict[tuple[int, int], str] = {}
        self._split(data if self.binary else text.plain(data))

    def _split(self, data: bytes) -> None:
        position = 0
        while start := _SECTION.search(data, position):
            title = start[1].decode()
            end = re.compile(rb"\$(?i:End" + start[1] + rb")\b").search(data, start.end())
            if not end:
                raise text.cut_short(f"${title} section")
            name, body, position = title.lower(), data[start.end() : end.start()], end.end()
            if name == "physicalnames":
                for dimension, tag, label in _NAME.findall(body):
                    self._names[int(dimension), int(tag)] = text.decoded(label)
            # Each view appended to a file may bring the same mesh again.
            elif name in _MESH and self.bodies.setdefault(name, body) != body:
                raise MeshError(
                    f"it has two ${title} sections. Merge the meshes in Gmsh and save again"
                )

    def body(self, name: str) -> bytes:
        """The body of a section that the file must have."""
        if name not in self.bodies:
            raise MeshError(f"it has no ${name.title()} section: it is cut short, or holds no mesh")
        return self.bodies[name]

    def stream(self, name: str) -> Stream:
        """The numbers in a section."""
        body = self.body(name)
        return Stream(body if self.binary else text.numbers(body, name), name, 0, self.order)

    def group(self, dimension: int, tag: int) -> str:
        """The name of a physical group, or else its number. A sign only turns the cells over."""
        return self._names.get((dimension, abs(tag))) or str(abs(tag))
