"""The shape of a study: a mesh as it is, or a geometry that is meshed for the wave."""

import math
import os
from dataclasses import dataclass, field

from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.meshing.drafts.requirements import NO_REQUIREMENTS, Requirements
from screenbem.meshing.files.geometry import Geometry, checked_length
from screenbem.meshing.limits import LEAST_BYTES_PER_TRIANGLE, MeshLimit
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Groups, Reading
from screenbem.physics.kinds import kind_named


@dataclass(frozen=True, eq=False)
class Drawing:
    """A geometry, and how to mesh it. See `load_mesh`."""

    reading: Reading
    unit: str
    size: float | None
    as_given: bool = False
    _meshers: dict[object, Mesher] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.reading.file.name

    def mesher(
        self,
        wavenumber: float | None,
        kind: str | None,
        requirements: Requirements = NO_REQUIREMENTS,
        local: bool = True,
    ) -> Mesher:
        """Its meshes must fit this machine's memory, if they are to be solved `local`ly."""
        key = wavenumber, kind, requirements, local
        if key not in self._meshers:
            wavelength = 2 * math.pi / wavenumber if wavenumber else None
            each = kind_named(kind).bytes_per_triangle if kind else LEAST_BYTES_PER_TRIANGLE
            self._meshers[key] = Mesher(
                self.reading,
                size=self.size,
                wavelength=wavelength,
                as_given=self.as_given,
                limit=MeshLimit(wavelength if local else None, each),
                requirements=requirements,
            )
        return self._meshers[key]


Shape = Mesh | Drawing


def drawing_of(
    geometry: Geometry,
    unit: str = "m",
    groups: Groups = None,
    size: float | None = None,
    as_given: bool = False,
) -> Drawing:
    """Read a name or a path; the other arguments are those of `response` and `--as-given`."""
    return Drawing(Reading(geometry, unit, groups), unit, checked_length(size, "size"), as_given)


def checked_shape(
    mesh: Mesh | Geometry, unit: str, groups: Groups, size: float | None = None
) -> Shape:
    """The shape that the arguments of `response` of these names stand for."""
    if isinstance(mesh, str | os.PathLike):
        return drawing_of(mesh, unit, groups, size)
    if unit != "m" or groups is not None or size is not None:
        raise InputError(
            "unit, groups and size are for a name or a path; a Mesh is solved as it is"
        )
    return as_mesh(mesh)
