"""Cutting OpenCASCADE's shapes along each other, so that their meshes share nodes."""

import re

import gmsh

from screenbem.meshing.worker.model import Entity

# The options by which a size field names entities, by dimension.
_FIELD_LISTS = ("PointsList", "CurvesList", "SurfacesList")
# What OpenCASCADE calls a shape that has no name.
_NO_NAME = re.compile(r"Open CASCADE .*|COMPOUND|(COMP)?SOLID|SHELL|FACE|=>.*|[\d:]*")


def named_groups(dimension: int) -> dict[str, list[Entity]]:
    """The members of each physical group; one without a name goes by its number."""
    model = gmsh.model
    groups: dict[str, list[Entity]] = {}
    for _, tag in model.getPhysicalGroups(dimension):
        members = [(dimension, e) for e in model.getEntitiesForPhysicalGroup(dimension, tag)]
        groups.setdefault(model.getPhysicalName(dimension, tag) or str(tag), []).extend(members)
    return groups


def _unnamed_parts(is_cad: bool) -> dict[str, list[Entity]]:
    """Groups for the solids of a CAD file, and for the loose faces beside named solids.

    Without one, a face that lies on a solid could not be told from that solid's skin.
    """
    model, found = gmsh.model, dict[str, list[Entity]]()
    solids = model.getEntities(3)
    if not (solids and (is_cad or named_groups(3))):
        return found
    for number, solid in enumerate(solids if is_cad else (), 1):
        skin = model.getBoundary([solid], oriented=False)
        found.setdefault(_label(solid) or f"solid {number}", []).extend(skin)
    of_solids = set(found)
    for face in model.getEntities(2):
        if not (
            len(model.getAdjacencies(*face)[0]) or len(model.getPhysicalGroupsForEntity(*face))
        ):
            label = _label(face)
            found.setdefault(label if label and label not in of_solids else "sheets", []).append(
                face
            )
    return found


def _label(entity: Entity) -> str:
    """The name that its designer gave it, or the assembly that it is in; empty if there is none."""
    steps = gmsh.model.getEntityName(*entity).split("/")[1:]
    return next((s.strip() for s in reversed(steps) if not _NO_NAME.fullmatch(s.strip())), "")


def join(dimension: int, cracks: list[Entity], fragmenting: bool, is_cad: bool) -> None:
    """Fragment the shapes, and point the groups and size fields at the renumbered pieces."""
    model, occ = gmsh.model, gmsh.model.occ
    groups = {d: named_groups(d) for d in (dimension, dimension - 1)}
    if dimension == 2:
        for name, faces in _unnamed_parts(is_cad).items():
            groups[2].setdefault(name, []).extend(faces)
        # A named solid lends its name to its skin.
        for name, solids in named_groups(3).items():
            skin = model.getBoundary(solids, combined=False, oriented=False)
            groups[2].setdefault(name, []).extend(skin)
    known, fields = set(occ.getEntities()), _entities_of_fields()
    shapes = [e for e in model.getEntities(dimension) + cracks if e in known]
    pieces = {}
    if fragmenting and len(set(shapes)) > 1:
        guides = [e for members in fields.values() for e in members if e in known]
        shapes = list(dict.fromkeys(shapes + guides))
        if dimension == 2:
            occ.remove(occ.getEntities(3))
        pieces = dict(zip(shapes, occ.fragment(shapes, [])[1], strict=True))
        occ.synchronize()
    present = set(model.getEntities())

    def heirs(members: list[Entity]) -> list[int]:
        return sorted(tag for _, tag in {p for e in members for p in pieces.get(e, [e])} & present)

    model.removePhysicalGroups()
    for name in {name for named in groups.values() for name in named}:
        model.removePhysicalName(name)
    for d, named in groups.items():
        for name, members in named.items():
            if tags := heirs(members):
                model.addPhysicalGroup(d, tags, name=name)
    for (field, option), members in fields.items():
        model.mesh.field.setNumbers(field, option, heirs(members))


def _entities_of_fields() -> dict[tuple[int, str], list[Entity]]:
    fields, found = gmsh.model.mesh.field, {}
    for field in fields.list():
        for dimension, option in enumerate(_FIELD_LISTS):
            try:
                tags = fields.getNumbers(field, option)
            except Exception:  # Gmsh has no other way to tell which options a field has.
                continue
            if len(tags):
                found[field, option] = [(dimension, abs(int(tag))) for tag in tags]
    return found
