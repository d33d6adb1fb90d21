"""Files that Gmsh has to mesh: `.geo` scripts, and STEP, IGES and BREP from CAD."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.soup import Soup
from screenbem.meshing.child import StepError, run_gmsh
from screenbem.meshing.densities import EDGES_PER_WAVELENGTH, FINE_EDGES_PER_WAVELENGTH
from screenbem.meshing.files import cad, scripts
from screenbem.meshing.limits import MeshLimit
from screenbem.readers.contents import Contents
from screenbem.readers.decoding import text
from screenbem.repairs.contacts import contacts_among
from screenbem.repairs.welding import without_collapsed

SUFFIXES = (".geo", *cad.FORMATS)

# Limits on processor time: for each step, and more for each megabyte, face or curve, and cell.
SECONDS: dict[str, float] = {"reading": 45, "joining": 20, "meshing": 40, "switching": 3}
SECONDS |= {"megabyte": 5, "part": 0.1, "cell": 1e-3}
# OpenCASCADE mends a STEP file as it reads it, and one step of that loses sound faces of
# revolution. It takes its settings from a file named STEP, in the folder that this variable names.
_UNSHIFTED = (
    {"CSF_STEPDefaults": "."},
    {"STEP": b"FromSTEP.exec.op : FixShape\nFromSTEP.FixShape.FixShiftedMode : 0\n"},
)
_CURES = {
    "reading": "Open it in Gmsh and save a mesh there; a script must end, and not call Exit",
    "joining": "Fragment the shapes in CAD or in Gmsh, and save a mesh there",
}
# Where the two faces of a thin wall cross: how often to refine, by how much, at how many places.
_WALL_ROUNDS, _WALL_SHRINK, _WALL_PLACES = 7, 0.6, 500


@dataclass(frozen=True)
class Sizes:
    """The edge lengths to mesh with, in metres."""

    size: float | None = None  # replaces a script's own sizes
    wavelength: float | None = None  # only caps the sizes
    coarseness: float = 1.0  # multiplies all sizes
    fitted: bool = False  # the cells will be fitted to the surface, and so need their arcs
    slender: float = 0.0  # the size that a slender shape may have, however small its area

    def longest(self, dimension: int) -> float | None:
        """The longest edge wanted: `size` if it is given, else what the wavelength allows."""
        edges = (FINE_EDGES_PER_WAVELENGTH if self.fitted else EDGES_PER_WAVELENGTH)[dimension]
        return self.size or (self.wavelength and self.wavelength / edges)


class GmshModel:
    """A file that can be meshed again and again. It remembers which way of meshing worked."""

    def __init__(self, path: Path, data: bytes, metres: float, fracture: Sequence[str]) -> None:
        self._format, self._unit = cad.FORMATS.get(path.suffix.lower()), None
        self._files: dict[str, bytes] = {}
        self._warnings: list[str] = []
        words, target = set(), f"model.{self._format or 'geo'}"
        if self._format:
            self._files[target] = text.plain(data)
            cad.check_whole(self._files[target], self._format)
            self._unit = cad.declared_unit(self._files[target], self._format)
        elif copy := scripts.readable_copy(path, data):
            words, self._files[target] = scripts.commands(path), copy
        else:
            words, target = scripts.commands(path), str(path.resolve())
        self._refines_itself = "RefineMesh" in words
        # Such a script has cells that no size changes.
        self.fixes_cells = self._refines_itself or "Transfinite" in words
        # Whether a script asks for sizes at points or by fields. It is known once it has run.
        self.sets_sizes = False
        # OpenCASCADE converts to millimetres; undo that, so that `unit` means the same everywhere.
        self._stretch = self._unit * 1e3 if self._unit else 1
        self._metres = metres / self._stretch
        self._request: dict[str, Any] = {
            "job": "geometry",
            "path": target,
            "script": not self._format,
            "fracture": list(fracture),
            "seconds": SECONDS
            | {"reading": SECONDS["reading"] + SECONDS["megabyte"] * len(data) / 1e6},
            # Fragmenting makes new shapes, which forget the cells that the script gave them.
            "welding": (welding := "Transfinite" in words and not fracture),
            "fragmenting": not welding,
            "sewing": False,
            "switching": True,
            "curving": True,
        }

    def contents(self, sizes: Sizes, limit: MeshLimit) -> Contents:
        """Mesh the model, in the file's own unit, refining where a thin wall's faces cross."""
        first, conforming = self._meshed(sizes, limit, [])
        contents, finer = first, np.empty((0, 4))
        # Shapes that were cut along each other cross only where flat cells stray from them.
        for rounds_left in range(_WALL_ROUNDS if conforming else -1, -1, -1):
            if not len(crossings := _crossings(contents)):
                break
            if not rounds_left:
                contents = first  # They touch after all, as a ball does a plate; repair joins them.
                break
            finer = np.vstack([finer, crossings[:: len(crossings) // _WALL_PLACES + 1]])
            contents, _ = self._meshed(sizes, limit, finer.tolist())
        notes = (
            ()
            if contents is first
            else ("Made the cells smaller where the faces of a thin wall would have crossed.",)
        )
        vertices, warnings = contents.vertices / self._stretch, tuple(self._warnings)
        blocks = [
            block for block in contents.blocks if block.dimension
        ]  # Points only guide curves.
        return replace(
            contents,
            blocks=blocks,
            vertices=vertices,
            unit=self._unit,
            warnings=warnings,
            notes=notes,
        )

    def _meshed(
        self, sizes: Sizes, limit: MeshLimit, finer: list[list[float]]
    ) -> tuple[Contents, bool]:
        request = {
            "size": sizes.size and sizes.size / self._metres,
            "largest": [(sizes.longest(d) or 0) / self._metres for d in (1, 2, 3)],
            "slender": sizes.slender / self._metres,
            "coarseness": sizes.coarseness,
            "fitted": sizes.fitted,
            "own mesh": self._refines_itself and not sizes.size,
            "finer": finer,
            "lean": not finer,
            "most": [limit.most_cells(d) for d in (1, 2, 3)],
        }
        while True:
            try:
                answer, contents = run_gmsh(self._request | request, self._files)
                break
            except StepError as failure:
                if not self._try_another_way(failure):
                    raise _refusal(failure) from None
        if contents is None:
            measure, width, dimension = answer["too large"]
            size = (sizes.longest(dimension) or 0) * sizes.coarseness
            measure, width = measure * self._metres**dimension, width * self._metres
            raise limit.refusal(measure, width, size, dimension)
        self.sets_sizes = answer["own sizes"]
        return contents, answer["conforming"]

    def _try_another_way(self, failure: StepError) -> bool:
        way, step = self._request, failure.step
        tried_unshifted = "environment" in way or failure.overran
        if step == "joining" and way["fragmenting"] and not way["fracture"]:
            way.update(fragmenting=False, sewing=bool(self._format))
            self._warnings.append(
                f"{failure}, so its shapes were meshed apart, and then joined where they touch."
            )
        elif step == "reading" and way["sewing"]:
            way["sewing"] = False
        elif step == "meshing" and way["switching"] and failure.overran:
            # At a tip Gmsh turns to its slowest algorithm, which may never end.
            way["switching"] = False
        elif step == "meshing" and self._format == "step" and not tried_unshifted:
            way["environment"], resources = _UNSHIFTED
            self._files |= resources
        elif step == "meshing" and way["curving"]:
            way["curving"] = False
        else:
            return False
        return True


def _refusal(failure: StepError) -> MeshError:
    """The error for a failed step, with a cure added unless its message has one."""
    cure = _CURES.get(failure.step, "Give another size, or export a mesh such as STL")
    return MeshError(str(failure) if ". " in str(failure) else f"{failure}. {cure}")


def _crossings(contents: Contents) -> Array:
    """Rows of a point where triangles cross, and a smaller size for it."""
    triangles = [b.corners for b in contents.blocks if b.dimension == 2 and b.corners.shape[1] == 3]
    if not triangles:
        return np.empty((0, 4))
    soup = without_collapsed(Soup(contents.vertices, np.vstack(triangles), {})).compact()
    contacts = contacts_among(soup.vertices, soup.cells)
    lengths = edge_lengths(soup.vertices[soup.cells]).mean(axis=1)[contacts.cells].max(axis=1)
    return np.column_stack([contacts.points, _WALL_SHRINK * lengths])[contacts.vertices < 0]
