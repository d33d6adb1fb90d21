"""Starts Gmsh on import, and holds the helpers that all its jobs share."""

import gmsh

from screenbem.meshing.worker.steps import FOLDER

Entity = tuple[int, int]


def set_options(options: dict[str, float]) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(name, value)


def is_all_cad(dimension: int) -> bool:
    """Whether OpenCASCADE holds every entity of this dimension."""
    return set(gmsh.model.getEntities(dimension)) <= set(gmsh.model.occ.getEntities(dimension))


def save_mesh() -> None:
    set_options({"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 1, "Mesh.SaveAll": 1})
    gmsh.write(str(FOLDER / "result.msh"))


gmsh.initialize(readConfigFiles=False, interruptible=False)
set_options({"General.Terminal": 0})
