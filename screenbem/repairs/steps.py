"""The repair of a screen, step by step, with a sentence for each step that changed something."""

import numpy as np

from screenbem.errors import MeshError, warn
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.mesh.places import listed
from screenbem.mesh.soup import Soup
from screenbem.repairs import welding
from screenbem.repairs.contacts import check_is_screen
from screenbem.repairs.gaps import narrow_gaps
from screenbem.repairs.junctions import without_contacts
from screenbem.repairs.seams import stitched
from screenbem.repairs.tolerance import diagonal, rounding


def repair(mesh: Mesh) -> Mesh:
    """A screen whose cells share nodes wherever they touch, as `load_mesh` makes of a file.

    Welds vertices that differ by rounding, drops repeated cells, and cuts in junctions, seams and
    overlaps. Each step is a `ScreenbemWarning`; a clean mesh comes back as it is.

    Raises:
        MeshError: with the coordinates of a contact that cannot be mended.

    Args:
        mesh: triangles in 3D or segments in 2D, in metres.

    Examples:
        Two segments that cross get a common vertex:

        >>> import warnings
        >>> cross = sb.Mesh([(-1, 0), (1, 0), (0, -1), (0, 1)], [(0, 1), (2, 3)])
        >>> with warnings.catch_warnings(action="ignore"):
        ...     mended = sb.repair(cross)
        >>> len(mended.vertices), len(mended.cells)
        (5, 4)
    """
    mesh = as_mesh(mesh)
    check_is_screen(mesh)
    soup, repairs, warnings = repaired(Soup(np.array(mesh.vertices), mesh.cells, dict(mesh.groups)))
    for sentence in repairs + warnings:
        warn(sentence)
    return Mesh(*soup) if repairs else mesh


def repaired(
    soup: Soup, metres: float = 1.0, unindexed: bool = False
) -> tuple[Soup, list[str], list[str]]:
    """The clean screen, the repairs made and the warnings left.

    Lengths stay in the file's unit of `metres`, since rounding shows only in its own digits.
    """
    soup = soup._replace(cells=np.require(soup.cells, np.int64, ["C", "W"])).compact()
    repairs, before = [], len(soup.vertices)
    soup = welding.weld_equal(soup)
    before = len(soup.vertices) if unindexed else before
    rounded = rounding(soup.vertices)
    soup, moved = welding.weld_near(soup, rounded) if len(soup.vertices) > 1 else (soup, 0.0)
    if welded := before - len(soup.vertices):
        reason = f"lay within {moved * metres:.2g} m of" if moved else "coincided with"
        repairs.append(f"Welded {welded:,} vertices that {reason} others.")
    before = len(soup.cells)
    soup = welding.without_collapsed(soup, rounded)
    if not len(soup.cells):
        raise MeshError(f"all of its {before:,} cells are collapsed to lines or points")
    if dropped := before - len(soup.cells):
        repairs.append(f"Dropped {dropped:,} collapsed cells, which had no length or area.")
    before = len(soup.cells)
    soup = welding.without_repeated(soup).compact()
    if dropped := before - len(soup.cells):
        repairs.append(f"Dropped {dropped:,} repeated cells.")
    if soup.cells.shape[1] == 3:
        soup, hanging = stitched(soup, max(rounded, 1e-7 * diagonal(soup.vertices)))
        if len(hanging):
            repairs.append(
                f"Stitched {len(hanging):,} hanging nodes into curved seams, at "
                f"{listed(soup.vertices[hanging] * metres)}."
            )
    soup, heights, cuts = without_contacts(soup, rounded, metres)
    places, gaps = narrow_gaps(soup.vertices, soup.cells, heights)
    warnings = [
        f"A free edge is {gap * metres:.2g} m from another cell, at {listed(places * metres)}. "
        "The gap stays open; if they were meant to touch, close it in the model."
        for gap in gaps[:1]
    ]
    return soup, repairs + cuts, warnings
