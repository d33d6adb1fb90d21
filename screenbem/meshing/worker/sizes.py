"""Telling Gmsh how long to make the edges. Lengths are in the model's unit."""

import math
from collections.abc import Callable
from typing import Any

import gmsh

from screenbem.meshing.densities import cells_for, shape_size
from screenbem.meshing.worker.model import Entity, is_all_cad, set_options

UNSET = 1e22
# Edges to a circle, and the fraction of the size below which curvature refines no further: for
# cells with their corners on the surface, and for those that will be fitted to it.
_FLAT_CURVES, _FITTED_CURVES = (20, 0.2), (14, 0.1)
# How fast the size grows with the distance from a place that must be finer.
_GROWTH = 0.1
# From short edges on a curve, the cells grow to their full size within so many times that size.
_REACH = 3


def measure(entities: list[Entity]) -> float:
    """The length, area or volume; from bounding boxes where the kernel cannot integrate."""
    known, total = set(gmsh.model.occ.getEntities()), 0.0
    for entity in entities:
        if entity in known:
            total += abs(gmsh.model.occ.getMass(*entity))
        else:
            box, dimension = gmsh.model.getBoundingBox(*entity), entity[0]
            sides = sorted(box[axis + 3] - box[axis] for axis in range(3))
            total += math.hypot(*sides) if dimension == 1 else math.prod(sides[-dimension:])
    return total


def _sizes_at_points() -> list[float]:
    return [s for s in gmsh.model.mesh.getSizes(gmsh.model.getEntities(0)) if 0 < s < UNSET]


def has_own_sizes() -> bool:
    """Whether the script asks for smaller cells in some places than in others."""
    return len(set(_sizes_at_points())) > 1 or len(gmsh.model.mesh.field.list()) > 0


def choose_size(dimension: int, request: dict[str, Any]) -> float:
    """Set Gmsh's sizes. A given size replaces the script's own; a wavelength only caps them.

    Returns:
        About how many cells there will be.
    """
    get, mesh = gmsh.option.getNumber, gmsh.model.mesh
    whole, fitted = measure(gmsh.model.getEntities(dimension)), request["fitted"]
    curving, by_area = fitted, shape_size(whole, dimension)
    needed = max(by_area, request["slender"])
    if size := request["size"]:
        set_options({"Mesh.MeshSizeFromPoints": 0, "Mesh.MeshSizeMin": 0, "Mesh.MeshSizeFactor": 1})
    else:
        size = get("Mesh.MeshSizeMax")
        if at_points := _sizes_at_points():
            size = min(size, max(at_points))
        elif size >= UNSET and not len(mesh.field.list()):
            size, curving = needed, True
        size = min(size * get("Mesh.MeshSizeFactor"), request["largest"] or UNSET)
        size = min(size, needed) if fitted else size
    factor, least = get("Mesh.MeshSizeFactor"), get("Mesh.MeshSizeMin")
    # On the splines of the built-in kernel, sizing by curvature never ends.
    curving = curving and request["curving"] and is_all_cad(1)
    edges, finest = _FITTED_CURVES if fitted else _FLAT_CURVES
    if curving and not (fitted and len(mesh.field.list())):
        least = finest * (min(size, by_area) if request["slender"] else size) / factor
    if curving:
        set_options({"Mesh.MeshSizeFromCurvature": edges})
    least = min(least, size / factor)
    fillets = _fillets(size) if curving and fitted and dimension == 2 else set()
    if fillets or request["finer"]:
        cap = _cap(request["finer"], factor * request["coarseness"])
        set_options({"Mesh.LcIntegrationPrecision": 1e-3})  # The default calls back for seconds.
        mesh.setSizeCallback(
            lambda d, tag, x, y, z, own: min(
                UNSET if (d, tag) in fillets else max(own, least), cap(x, y, z)
            )
        )
    set_options(
        {
            "Mesh.MeshSizeMax": size / factor,
            "Mesh.MeshSizeMin": 0 if request["finer"] else least,
            "Mesh.MeshSizeFactor": factor * request["coarseness"],
        }
    )
    return cells_for(whole, size * request["coarseness"], dimension)


def keep_short_edges_local() -> None:
    """On planes, the cells beside short edges soon grow to the full size. The curves need a mesh.

    By default, one short curve such as a feed's makes the cells smaller all over its face.
    """
    model, most = gmsh.model, gmsh.option.getNumber("Mesh.MeshSizeMax")
    size, field = most * gmsh.option.getNumber("Mesh.MeshSizeFactor"), model.mesh.field
    planes = [tag for _, tag in model.getEntities(2) if model.getType(2, tag) == "Plane"]
    short = [
        curve[1]
        for curve in model.getEntities(1)
        if 2 * measure([curve]) < size * sum(map(len, model.mesh.getElements(*curve)[1]))
    ]
    if not (planes and short):
        return
    extension, restriction = field.add("Extend"), field.add("Restrict")
    field.setNumbers(extension, "CurvesList", short)
    field.setNumber(extension, "DistMax", _REACH * size)
    field.setNumber(extension, "SizeMax", most)
    field.setNumber(restriction, "InField", extension)
    field.setNumbers(restriction, "SurfacesList", planes)
    field.setAsBackgroundMesh(restriction)
    for plane in planes:
        model.mesh.setSizeFromBoundary(2, plane, 0)


def _fillets(size: float) -> set[Entity]:
    """Faces far narrower than a cell that turn by about a right angle or less, with their rims.

    A row of long cells follows one well enough. A rod turns further, and must be resolved.
    """
    model, found = gmsh.model, set[Entity]()
    for face in model.occ.getEntities(2):
        rim = model.getBoundary([face], combined=False, oriented=False)
        width = 2 * measure([face]) / (measure(list(set(rim))) or math.inf)
        if model.getType(*face) == "Plane" or not 0 < width < size / 3:
            continue
        low, high = model.getParametrizationBounds(*face)
        middle = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
        if width * abs(model.getCurvature(*face, middle)[0]) < 2 and len(set(rim)) == len(rim):
            corners = model.getBoundary([face], combined=False, recursive=True)
            found.update([face], rim, corners)
    return found


def _cap(finer: list[list[float]], factor: float) -> Callable[[float, float, float], float]:
    """A function of x, y, z: the size that the rows (x, y, z, size) allow there, over `factor`."""
    if not finer:
        return lambda x, y, z: UNSET
    import numpy as np

    places = np.array(finer)

    def cap(x: float, y: float, z: float) -> float:
        distances = np.sqrt(np.square(places[:, :3] - (x, y, z)).sum(axis=1))
        return float((places[:, 3] + _GROWTH * distances).min() / factor)

    return cap
