"""Cutting in contacts, pass after pass, until none is left.

The first passes join all that is within rounding. Where sheets graze, their cuts leave new points
within rounding of the other sheet, without end; so each later pass reaches less far.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import bounding_spheres
from screenbem.mesh.places import listed
from screenbem.mesh.soup import Soup
from screenbem.repairs.contacts import Contacts, locate
from screenbem.repairs.slivers import without_slivers
from screenbem.repairs.survey import free_sides
from screenbem.repairs.tolerance import reach, thickness

_PASSES, _FULL_PASSES = 12, 3
_SHRINK, _LEAST_SHARE = 0.1, 1e-4
_AT_RIM = "\0at a free edge"


def without_contacts(soup: Soup, rounded: float, metres: float) -> tuple[Soup, Array, list[str]]:
    """The screen with its contacts cut in, its `thickness`, and a warning if there were any."""
    sentences: list[str] = []
    for count in range(1, _PASSES + 1):
        share = max(_SHRINK ** max(0, count - _FULL_PASSES), _LEAST_SHARE)
        heights = thickness(soup.vertices, soup.cells)
        within = share * reach(soup.vertices, heights, rounded)
        contacts = locate(soup.vertices, soup.cells, within)
        if not len(contacts.points):
            return soup, heights, sentences
        places = np.unique(contacts.points[:, : soup.vertices.shape[1]], axis=0) * metres
        if not sentences:
            shortest = max(rounded, float(within[soup.cells[contacts.cells]].min()))
            sentences = [
                f"Cut junctions into {len(np.unique(contacts.cells)):,} cells that touched, "
                f"crossed or overlapped others without sharing nodes, at {listed(places)}."
            ]
        soup = _cut_without_tearing(soup, contacts, within, shortest, rounded)
    raise MeshError(
        f"cells touch or cross without sharing nodes, and cannot be mended, at {listed(places)}. "
        "Join the surfaces in CAD (imprint or fragment them), or export with more digits"
    )


def _cut_without_tearing(
    soup: Soup, contacts: Contacts, within: Array, shortest: float, rounded: float
) -> Soup:
    """Cut in the contacts once, with a shorter reach where merging would open a hole."""
    from screenbem.repairs.cutting import cut_in
    from screenbem.repairs.flips import well_shaped

    # Two sheets that lie on each other share a fold, which merging rightly makes a free edge.
    facets = rims(soup.cells)
    folds = facets.simplices[bends(soup.vertices[soup.cells], facets) > 0.99 * np.pi]
    at_rim = np.isin(soup.cells, folds).any(axis=1)
    marked = soup._replace(groups=soup.groups | {_AT_RIM: np.flatnonzero(at_rim)})
    while True:
        cut = cut_in(marked, contacts, within)
        touched = np.arange(len(cut.vertices)) >= len(within)
        touched[soup.cells[contacts.cells]] = True
        cut = without_slivers(cut, shortest * touched)
        torn = free_sides(cut.cells).sum(axis=1) > 0
        torn[cut.groups.pop(_AT_RIM, [])] = False
        near = _around(soup, contacts, cut.vertices[cut.cells[torn]].mean(axis=1))
        if not (within[near] > _LEAST_SHARE * shortest).any():
            break
        within = within.copy()
        within[near] *= _SHRINK
        contacts = locate(soup.vertices, soup.cells, within)
        if not len(contacts.points):
            return soup
    return well_shaped(cut, rounded, touched[cut.cells].min(axis=1)).compact()


def _around(soup: Soup, contacts: Contacts, places: Array) -> Array:
    """The vertices of the cells in contact that reach to any of the `places`."""
    if not len(places):
        return np.empty(0, dtype=np.int64)
    from scipy.spatial import KDTree

    cells = soup.cells[np.unique(contacts.cells)]
    centres, radii = bounding_spheres(soup.vertices[cells])
    return np.unique(cells[KDTree(places).query(centres)[0] <= 1.1 * radii])
