"""VTK's XML unstructured grids. meshio keeps only the last piece, and drops unknown cells."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from screenbem.arrays import Array, ranges
from screenbem.errors import MeshError
from screenbem.readers.contents import Contents
from screenbem.readers.decoding import text
from screenbem.readers.decoding.remarks import unit_named
from screenbem.readers.formats.vtk import cells as vtk_cells
from screenbem.readers.formats.vtk.cells import Cells, runs_ending_at
from screenbem.readers.formats.vtk.polyhedra import Faces, streamed_faces
from screenbem.readers.formats.vtk.xml_arrays import Document
from screenbem.readers.limits import MOST_NODES, check_count


def read(data: bytes) -> Contents:
    """The points and cells of every piece."""
    document = Document(text.narrowed(data))
    if (grid := document.root.find("UnstructuredGrid")) is None:
        raise MeshError(
            f"it holds {document.root.get('type', 'no data set')[:30]}, not an UnstructuredGrid. "
            "Apply ParaView's Append Datasets and save that"
        )
    pieces = [_Piece(document, element) for element in grid.iterfind("Piece")]
    check_count(sum(piece.points for piece in pieces), "points", MOST_NODES)
    check_count(sum(piece.cells for piece in pieces), "cells")
    parts = [piece.contents() for piece in pieces if piece.cells]
    if not parts:
        return Contents(np.zeros((0, 3)), [])
    label = grid.findtext("Piece/Points/*/InformationKey[@name='UNITS_LABEL']", "")
    return replace(parts[0] if len(parts) == 1 else _joined(parts), unit=unit_named(label))


class _Piece:
    def __init__(self, document: Document, element: Element) -> None:
        self._document, self._element = document, element
        self.points = check_count(int(element.attrib["NumberOfPoints"]), "points", MOST_NODES)
        self.cells = check_count(int(element.attrib["NumberOfCells"]), "cells")

    def _has(self, name: str, parent: str = "Cells") -> bool:
        return self._element.find(f"{parent}/*[@Name='{name}']") is not None

    def _array(self, path: str, count: int | None) -> Array:
        found = self._element.findall(path)
        if len(found) != 1:
            raise MeshError(f"it has {len(found)} arrays {path}, not one. Save a single time step")
        values = self._document.array(found[0])
        if count not in (None, len(values)):
            raise MeshError(
                f"it does not hold the {self.points:,} points and {self.cells:,} cells announced"
            )
        return values

    def _indices(self, name: str, count: int | None = None, parent: str = "Cells") -> Array:
        return text.whole(self._array(f"{parent}/*[@Name='{name}']", count), name)

    def contents(self) -> Contents:
        vertices = self._array("Points/*[@type]", 3 * self.points).astype(float).reshape(-1, 3)
        nodes, kinds = self._indices("connectivity"), self._indices("types", self.cells)
        cells = Cells(
            nodes, *runs_ending_at(self._indices("offsets", self.cells), len(nodes)), kinds
        )
        for name, bits in vtk_cells.GHOSTS.items():
            if self._has(name, "CellData"):
                cells = replace(cells, ghosts=self._indices(name, self.cells, "CellData") & bits)
        if name := next(
            (e.get("HigherOrderDegrees", "") for e in self._element.iter("CellData")), ""
        ):
            degrees = self._indices(name, 3 * self.cells, "CellData")
            cells = replace(cells, degrees=degrees.reshape(-1, 3))
        if len(rows := np.flatnonzero(kinds == vtk_cells.POLYHEDRON)):
            cells = replace(cells, faces=self._faces(rows))
        return vtk_cells.contents_of(vertices, [cells])

    def _faces(self, polyhedra: Array) -> Faces:
        if self._has("faces"):  # as written before version 2.3 of the format
            stream, ends = self._indices("faces"), self._indices("faceoffsets", self.cells)
            return streamed_faces(stream, *runs_ending_at(ends[polyhedra], len(stream)), polyhedra)
        nodes, listed = self._indices("face_connectivity"), self._indices("polyhedron_to_faces")
        starts, sizes = runs_ending_at(self._indices("face_offsets"), len(nodes))
        firsts, counts = runs_ending_at(
            self._indices("polyhedron_offsets", self.cells), len(listed)
        )
        faces = listed[ranges(firsts[polyhedra], counts[polyhedra])]
        # Two solids at most share a face.
        if (np.bincount(faces.clip(0, len(sizes))) > 2).any() or (faces < 0).any():
            raise MeshError("the faces of a polyhedron are damaged")
        return Faces(nodes, starts[faces], sizes[faces], np.repeat(polyhedra, counts[polyhedra]))


def _joined(parts: list[Contents]) -> Contents:
    """The pieces as one, with shared points merged so that no wall gets into a solid's skin."""
    vertices = np.vstack([part.vertices for part in parts])
    counts = [len(part.vertices) for part in parts]
    order = np.lexsort(vertices.T)
    differs = np.concatenate([[True], (vertices[order[1:]] != vertices[order[:-1]]).any(axis=1)])
    earliest = np.empty_like(order)
    earliest[order] = order[differs][np.cumsum(differs) - 1]
    blocks = []
    for part, first, count in zip(parts, np.cumsum(counts) - counts, counts, strict=True):
        twins = earliest[first : first + count]
        position = np.where(twins < first, twins, first + np.arange(count))
        blocks += [block.renumbered(position.take) for block in part.blocks]
    warnings = tuple(warning for part in parts for warning in part.warnings)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return Contents(vertices, blocks, warnings=warnings, notes=notes)
