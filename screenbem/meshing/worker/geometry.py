"""The job of meshing a script or a CAD file: its surfaces (else curves), or all of a domain."""

from typing import Any

import gmsh

from screenbem.meshing.densities import cells_for
from screenbem.meshing.worker.joining import join, named_groups
from screenbem.meshing.worker.model import Entity, is_all_cad, save_mesh, set_options
from screenbem.meshing.worker.sizes import (
    choose_size,
    has_own_sizes,
    keep_short_edges_local,
    measure,
)
from screenbem.meshing.worker.steps import Refusal, begin
from screenbem.meshing.worker.tips import close_tips


def run(request: dict[str, Any]) -> dict[str, Any]:
    """Mesh the requested file. Lengths in the request and the answer are in the mesh's unit."""
    seconds = request["seconds"]
    begin("reading", seconds["reading"])
    _read(request)
    top = max((dimension for dimension, _ in gmsh.model.getEntities()), default=0)
    if top == 0:
        raise Refusal("it defines no surface and no curve")
    set_options({"General.Terminal": 0, "General.NumThreads": 1, "Mesh.ElementOrder": 1})
    cracks = [e for name in request["fracture"] for e in named_groups(top - 1).get(name, [])]
    dimension = top if cracks else min(top, 2)
    parts = gmsh.model.getEntities(dimension)
    scale = gmsh.option.getNumber("Mesh.ScalingFactor")
    request |= {name: request[name][dimension - 1] for name in ("largest", "most")}
    if size := request["largest"]:
        whole = measure(parts) * scale**dimension
        if cells_for(whole, size * request["coarseness"], dimension) > request["most"]:
            box = gmsh.model.getBoundingBox(-1, -1)
            width = scale * max(box[axis + 3] - box[axis] for axis in range(3))
            return {"too large": [whole, width, dimension]}

    own_mesh = request["own mesh"] and len(gmsh.model.mesh.getElementTypes(dimension)) > 0
    fragmenting = request["fragmenting"] and not own_mesh
    begin("joining", seconds["joining"] + seconds["part"] * len(parts))
    join(dimension, cracks, fragmenting, is_cad=not request["script"])
    own_sizes = has_own_sizes() and not request["size"]
    if not own_mesh:
        _generate(dimension, _rescaled(request, 1 / scale))
    if request["fitted"]:
        set_options({"Mesh.SecondOrderLinear": 0, "Mesh.HighOrderOptimize": 0})
        gmsh.model.mesh.setOrder(2)
    if dimension == 2:
        close_tips()
    if request["welding"]:
        gmsh.model.mesh.removeDuplicateNodes()
    save_mesh()
    return {"conforming": fragmenting and dimension == 2 and is_all_cad(2), "own sizes": own_sizes}


def _read(request: dict[str, Any]) -> None:
    occ = gmsh.model.occ
    if request["script"]:
        # Not `open`, which would also run an `.opt` file that lies beside the script.
        gmsh.parser.parse(request["path"])
        if occ.getEntities():
            occ.synchronize()
        gmsh.model.geo.synchronize()
        # Partitions are for other solvers, and would hide the shapes behind parts of their own.
        gmsh.model.mesh.unpartition()
        set_options({"Mesh.NbPartitions": 0, "Mesh.PartitionSplitMeshFiles": 0})
    else:
        set_options({"Geometry.OCCSewFaces": request["sewing"]})
        # This goes straight to OpenCASCADE's readers, never to the script interpreter.
        occ.importShapes(request["path"], highestDimOnly=False)
        occ.synchronize()


def _rescaled(request: dict[str, Any], factor: float) -> dict[str, Any]:
    lengths = {
        name: request[name] and request[name] * factor for name in ("size", "largest", "slender")
    }
    return request | lengths | {"finer": [[x * factor for x in row] for row in request["finer"]]}


def _generate(dimension: int, request: dict[str, Any]) -> None:
    cells = choose_size(dimension, request)
    if cells > request["most"]:
        raise Refusal(
            f"its own sizes would make about {cells:.2g} cells, and there is room for "
            f"{request['most']:,.0f}. Give a larger size"
        )
    parts, seconds = gmsh.model.getEntities(dimension), request["seconds"]
    if not request["switching"]:
        set_options({"Mesh.AlgorithmSwitchOnFailure": 0})
    limit = seconds["switching" if request["switching"] else "meshing"]
    begin("meshing", limit + seconds["part"] * len(parts) + seconds["cell"] * cells)
    cause = ""
    try:
        gmsh.model.mesh.generate(1)  # Else the curves of a script's own `Mesh` command would stay.
        if request["fitted"] and dimension == 2 and not has_own_sizes():
            keep_short_edges_local()
        gmsh.model.mesh.generate(dimension)
    except Exception as error:
        cause = f" ({error})"
    blamed = gmsh.model.mesh.getLastEntityError() if cause else []
    bare = [part for part in parts if not len(gmsh.model.mesh.getElementTypes(*part))]
    if cause or bare:
        raise Refusal(
            f"Gmsh could not mesh {_described([*blamed, *bare, (-1, -1)][0])}{cause}. Split that "
            "face in two or heal it in CAD, or export a mesh such as STL"
        )


def _described(part: Entity) -> str:
    box = ", ".join(f"{round(x, 6) + 0:.4g}" for x in gmsh.model.getBoundingBox(*part))
    name = "the model" if part[0] < 0 else f"part {part[1]}, a {gmsh.model.getType(*part).lower()}"
    return f"{name}, in the box ({box})"
