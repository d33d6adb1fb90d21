"""From a `group` and a `side` to the sides of cells that they mean."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.edges import rims
from screenbem.mesh.places import listed
from screenbem.physics.places import Group, Side, cells_in
from screenbem.screen.mouths import mouth_of
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.topology.union_find import connected_labels

# A cell within about a degree of a direction has no side that faces that way.
_EDGE_ON = 0.02


def chosen_sides(screen: Screen, group: Group, side: Side, subject: str) -> Array:
    """A mask (own cells, 2) of the fronts and backs meant. An error begins with `subject`."""
    cells = cells_in(group, screen.mesh.groups, screen.own)
    if group is None:
        # The mouth of a recess is not among the cells that were drawn.
        cells = cells & ~mouth_of(screen)
    if side == "both":
        sides = np.ones((screen.own, 2), dtype=bool)
    elif side in ("outside", "inside"):
        sides = _outer_sides(screen) == (side == "outside")
        # The one side of a recess's wall goes by either name.
        sides |= screen.buried[:, ::-1]
        # Skip cells in a mirror that lack this side, such as a box's floor, unless all are in one.
        standing = cells & screen.exposed.all(axis=1)
        cells = standing | (cells & sides.any(axis=1)) if standing.any() else cells
        refuse(screen, cells & ~sides.any(axis=1), subject, f"have no side that is {side}")
    elif isinstance(side, str):
        disagree = "have normals that disagree with their neighbours', so they have no one front"
        refuse(screen, _at_odds(screen.mesh.cells, cells), subject, disagree)
        sides = np.tile([side == "front", side == "back"], (screen.own, 1))
    else:
        cosines = screen.normals[: screen.own] @ checked_direction(screen, side, subject)
        cosines /= np.linalg.norm(side)
        refuse(screen, cells & (abs(cosines) < _EDGE_ON), subject, f"are edge-on to {side}")
        sides = np.column_stack([cosines > 0, cosines < 0])
    sides &= cells[:, None] & screen.exposed
    refuse(screen, cells & ~sides.any(axis=1), subject, "have that side behind a mirror")
    return sides


def _outer_sides(screen: Screen) -> Array:
    """The sides that face the outside; within a body, those that its interfaces lead out from."""
    regions = screen.regions.of_sides[: screen.own]
    count, outer = len(screen.regions.volumes) + 1, (regions == OUTSIDE) & ~screen.buried
    # A recess with no mouth is behind a grille.
    leads_out = screen.filling.interfaces | (screen.lids & ~mouth_of(screen).any())
    joined = connected_labels(count, *(regions[leads_out] % count).T)
    open_to_it = (joined[regions] == joined[OUTSIDE]) & ~screen.buried
    return np.where(outer.any(axis=1, keepdims=True), outer, open_to_it)


def checked_direction(screen: Screen, vector: tuple[complex, ...], subject: str) -> Array:
    if len(vector) != screen.dimension:
        raise InputError(
            f"{subject} has the vector {vector}, but the screen is in {screen.dimension}D"
        )
    return np.array(vector)


def refuse(
    screen: Screen,
    cells: Array,
    subject: str,
    fault: str,
    cure: str = "Name the side in another way, or split the group",
) -> None:
    """Raise `InputError` with the places of the `cells`, a mask, if there are any."""
    if cells.any():
        places = listed(screen.centres[: screen.own][cells] + screen.origin)
        raise InputError(f"{subject}: {cells.sum():,} cells {fault}, at {places}. {cure}")


def _at_odds(cells: Array, chosen: Array) -> Array:
    """A mask of the `chosen` cells whose orientation disagrees with a chosen neighbour's."""
    own = cells[chosen]
    facets = rims(own)
    if cells.shape[1] == 2:
        ways = np.broadcast_to([1, -1], own.shape)
    else:
        ways = np.sign(own[:, [1, 0, 2]] - own[:, [0, 2, 1]])
    clash = (facets.sheets == 2) & (np.bincount(facets.of_cell.ravel(), ways.ravel()) != 0)
    odd = np.zeros(len(cells), dtype=bool)
    odd[chosen] = clash[facets.of_cell].any(axis=1)
    return odd
