"""Fractured domains: a volume mesh, and the facets along which it is cut."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.places import listed
from screenbem.meshing.drafts.draft import capped, cleaned, refined_flat, selected
from screenbem.meshing.embedding import cells_at, embed
from screenbem.meshing.files.geometry import (
    Geometry,
    GeometryFile,
    checked_length,
    naming,
)
from screenbem.meshing.files.gmsh_models import Sizes
from screenbem.meshing.files.selection import checked_groups, chosen, in_plane, joined, triangulated
from screenbem.meshing.limits import MeshLimit
from screenbem.meshing.shipped import FRACTURE
from screenbem.readers.contents import Contents


def load_domain(
    source: Geometry,
    *,
    size: float | None = None,
    unit: str = "m",
    fracture: str | list[str] | None = None,
) -> tuple[Mesh, Array]:
    """A fractured domain, as the two arguments of `screenbem.fracture`.

    A geometry that has a fracture group gives its own volume. Any other is a screen, and is
    embedded in a box.

    Args:
        source: a shipped geometry's name, or the path of a mesh, `.geo` or CAD file.
        size: the wanted edge length in metres. A volume mesh file keeps its cells.
        unit: the unit of the file's coordinates.
        fracture: the group or groups that hold the cracks; by default the group "fracture".

    Returns:
        Tetrahedra in 3D or triangles in 2D, and the cracks as rows of vertex indices.

    Examples:
        >>> volume, facets = sb.load_domain("slit-disk", size=0.3)
        >>> volume.cells.shape[1], facets.shape[1]
        (3, 2)
    """
    size, names = checked_length(size, "size"), checked_groups(fracture)
    file = GeometryFile(source, unit, names or [FRACTURE])
    with naming(file.name):
        contents = file.contents(Sizes(size), MeshLimit())
        top = max((block.dimension for block in contents.blocks), default=0)
        facets = [block for block in contents.blocks if block.dimension == top - 1]
        if top > 1 and any(name in b.groups for b in facets for name in names or [FRACTURE]):
            file.warn_of(contents.warnings)
            return _own_volume(contents, top, names or [FRACTURE], file.metres)
        if top == 3 and not names:
            known = ", ".join(map(repr, dict.fromkeys(n for b in facets for n in b.groups)))
            raise MeshError(
                f"it is a volume mesh without a group {FRACTURE!r}. Name the group that holds "
                f"its cracks; its surface groups are: {known or 'none'}"
            )
        draft = cleaned(selected(contents, file.metres, names, frozenset()), contents.unindexed)
        if size:
            draft = (capped if file.model else refined_flat)(draft, size)
        file.warn_of(draft.warnings)
        return embed(draft.mesh())


def _own_volume(
    contents: Contents, top: int, names: list[str], metres: float
) -> tuple[Mesh, Array]:
    vertices = contents.vertices * metres
    solids = [block for block in contents.blocks if block.dimension == top]
    cracks = chosen([block for block in contents.blocks if block.dimension == top - 1], names)
    if top == 2:
        soup = in_plane(joined(vertices, [triangulated(vertices, block) for block in solids]))
    elif all(b.corners.shape[1] == b.dimension + 1 for b in solids + cracks):
        soup = joined(vertices, solids)
    else:
        raise MeshError("a fractured volume must be made of tetrahedra and triangles only")
    facets = joined(vertices, cracks).cells
    facets = facets[np.sort(np.unique(np.sort(facets), axis=0, return_index=True)[1])]
    loose = facets[cells_at(Mesh(soup.vertices, soup.cells), facets) == 0]
    if len(loose):
        raise MeshError(
            f"{len(loose):,} cells of the fracture are not facets of the volume mesh, at "
            f"{listed(soup.vertices[loose].mean(axis=1))}. Embed the fracture before meshing: in "
            "Gmsh with `Surface{...} In Volume{...}`, `Curve{...} In Surface{...}` or fragments"
        )
    return Mesh(*soup.compact()), np.searchsorted(np.unique(soup.cells), facets)
