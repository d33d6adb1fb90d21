"""The screen of a response: a mesh as it is, or a source that is meshed for each range."""

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.meshing.drafts.box_groups import checked_boxes
from screenbem.meshing.drafts.requirements import Requirements
from screenbem.meshing.files.geometry import checked_length
from screenbem.meshing.limits import MeshLimit
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading
from screenbem.physics.kinds import kind_named


class Meshed(NamedTuple):
    """A mesh, and the sentences on how it came about; see `Draft`."""

    mesh: Mesh
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Drawing:
    """A name or a path, and how to mesh it."""

    reading: Reading
    unit: str
    size: float | None

    def mesher(
        self, wavenumber: float, kind: str, requirements: Requirements, local: bool
    ) -> Mesher:
        """Its meshes must fit this machine's memory, if they are to be solved `local`ly."""
        wavelength = 2 * math.pi / wavenumber
        return Mesher(
            self.reading,
            size=self.size,
            wavelength=wavelength,
            limit=MeshLimit(wavelength if local else None, kind_named(kind).bytes_per_triangle),
            requirements=requirements,
        )


Shape = Mesh | Drawing


def checked_shape(mesh: Any, unit: str, groups: Any, size: float | None) -> Shape:
    """From the arguments of `response` of those names."""
    if not isinstance(mesh, str | os.PathLike):
        if unit != "m" or groups is not None or size is not None:
            raise InputError(
                "unit, groups and size are for a name or a path; a Mesh is solved as it is"
            )
        return as_mesh(mesh)
    names, boxes = (None, checked_boxes(groups)) if isinstance(groups, Mapping) else (groups, None)
    return Drawing(Reading(mesh, unit, names, boxes), unit, checked_length(size, "size"))


def identity(shape: Shape) -> object:
    """What tells it from any other, on any machine; for JSON."""
    if isinstance(shape, Drawing):
        file, groups = shape.reading.file, sorted(set(shape.reading.groups or ()))
        return file.digest(), file.metres, groups, shape.reading.boxes, shape.size
    arrays = shape.vertices, shape.cells, *shape.groups.values()
    digests = [hashlib.sha256((a + 0.0).astype("<f8").tobytes()).hexdigest() for a in arrays]
    return digests, list(shape.groups)
