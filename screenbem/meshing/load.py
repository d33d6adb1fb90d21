"""Loading a screen: read, choose, repair, and mesh for the wave."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import finite_array, listed_as
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.drafts.requirements import is_for_radar, requirements_of
from screenbem.meshing.files.geometry import Geometry, checked_length
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Groups, Reading
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import MATERIAL_NAMES, Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import checked_setting


def load_mesh(
    source: Geometry,
    *,
    size: float | None = None,
    unit: str = "m",
    groups: Groups = None,
    wavelength: float | None = None,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    sources: Iterable[object] = (),
    speed: float | None = None,
    density: float | None = None,
    kind: str | None = None,
    points: ArrayLike = (),
) -> Mesh:
    """The screen in a file or a shipped geometry, repaired and in metres.

    Each repair and each possible fault is a `ScreenbemWarning`. A `.geo` file is a program: load
    only those that you trust.

    Args:
        source: a shipped geometry's name, or the path of a mesh, `.geo` or CAD file.
        size: the wanted edge length in metres.
        unit: the unit of the file's coordinates, such as "mm" or "in".
        groups: the names of the groups to keep; by default every cell is kept. Or new groups, as
            `{name: {"box": corners}}` in metres, at whose faces the cells are cut.
        wavelength: in metres. With it, the mesh is the one that the command line solves on: sized
            for the wave and the shape, coarsened, fitted to curves and graded. Without it, a mesh
            file keeps its cells, and `size` only refines them.
        materials, mirrors, sources, speed, density: those of the problem. With a `wavelength`,
            the mesh then follows a surface wave and the wave in each body, and is graded along the
            borders of materials and vibrations, but not along a mirror. A body in a volume of a
            mesh file keeps the faces round that volume.
        kind: the problem's kind. Without it, sound is told from radar by those arguments.
        points: (P, 3) or (P, 2) in metres, where fields will be wanted. With a `wavelength`, the
            cells are smaller near those that lie on the screen or close to it.

    Returns:
        Triangles on (N, 3) vertices; or segments on (N, 2), if the geometry has only lines.

    Examples:
        >>> mesh = sb.load_mesh("t-junction", wavelength=2)
        >>> sorted(mesh.groups), mesh.cells.shape[1]
        (['fin', 'plate'], 3)
        >>> sb.load_mesh("square", unit="mm").vertices.max(axis=0).tolist()
        [0.0005, 0.0005, 0.0]
    """
    materials = listed_as(materials, Material, "materials", MATERIAL_NAMES)
    mirrors = listed_as(mirrors, Mirror, "mirrors", "Mirror")
    sources = listed_as(sources, object, "sources", "sources")
    if kind is not None:
        electric = kind_named(kind).electric
    else:
        electric = density is None and is_for_radar(materials, mirrors, sources, speed)
    setting = checked_setting(materials, mirrors, speed, density, electric)
    places = np.atleast_2d(finite_array(points, "points"))
    if places.size and (places.ndim > 2 or places.shape[1] not in (2, 3)):
        raise InputError(f"points must have shape (P, 3) or (P, 2), not {places.shape}")
    places = places[: places.size]
    wavelength = checked_length(wavelength, "wavelength")
    top = 2 * np.pi / (wavelength or 1)
    requirements = requirements_of(setting, sources, places, top, [top] if wavelength else [])
    mesher = Mesher(
        Reading(source, unit, groups), size=size, wavelength=wavelength, requirements=requirements
    )
    mesher.file.warn_of(mesher.screen.base.warnings)
    return mesher.screen.mesh
