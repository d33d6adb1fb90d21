"""Groups that are picked by a box, for files that have none."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from screenbem.arrays import Array, finite_array
from screenbem.errors import InputError, MeshError
from screenbem.mesh.edges import edges
from screenbem.mesh.places import listed
from screenbem.mesh.soup import Soup
from screenbem.meshing.draft import Draft
from screenbem.meshing.sizing import split_edges
from screenbem.repairs.flips import well_shaped
from screenbem.repairs.tolerance import diagonal, rounding

Boxes = Mapping[str, Array]  # by name, the lowest and the highest corner in metres

# A vertex this near to a face, as a fraction of the screen, is on it.
_HAIR = 1e-6


def checked_boxes(groups: Mapping[str, Any]) -> Boxes:
    """From {name: {"box": two opposite corners}}."""
    boxes = {}
    for name, rule in groups.items():
        if not isinstance(rule, Mapping) or set(rule) != {"box"}:
            raise InputError(
                f"the group {name!r} must be {{'box': [corner, corner]}}, not {rule!r}"
            )
        corners = finite_array(rule["box"], f"the box of {name!r}")
        if corners.shape not in ((2, 2), (2, 3)):
            raise InputError(f"the box of {name!r} must be two opposite corners, not {rule['box']}")
        boxes[str(name)] = np.sort(corners, axis=0)
    return boxes


def with_boxes(draft: Draft, boxes: Boxes) -> Draft:
    """With a group of all that lies in each box, its faces included. Cells are cut at those."""
    if not boxes:
        return draft
    soup, dimension = draft.soup, draft.dimension + 1
    rounded = rounding(soup.vertices)
    slack = max(rounded, _HAIR * diagonal(soup.vertices))
    for name, box in boxes.items():
        if name in soup.groups:
            raise MeshError(f"it has a group {name!r} already; give the box another name")
        if box.shape[1] != dimension:
            raise MeshError(f"it is in {dimension}D, but the box of {name!r} in {box.shape[1]}D")
        low, high = box / draft.metres
        for axis in range(dimension):
            for at in (low[axis], high[axis]):
                soup = _cut(soup, _touching(soup, low - slack, high + slack), axis, at, slack)
        centres = soup.vertices[soup.cells].mean(axis=1)
        inside = np.flatnonzero(((low - slack <= centres) & (centres <= high + slack)).all(axis=1))
        if not len(inside):
            ends = draft.metres * np.percentile(soup.vertices, [0, 100], axis=0)
            raise MeshError(
                f"the box of {name!r} holds no part of it. A box is in metres, and the screen "
                f"reaches from {listed(ends[:1])} to {listed(ends[1:])}"
            )
        soup = soup._replace(groups={**soup.groups, name: inside})
    return draft.changed(well_shaped(soup, rounded))


def _touching(soup: Soup, low: Array, high: Array) -> Array:
    """The cells that may reach into a box."""
    corners = soup.vertices[soup.cells]
    return ((corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)).all(axis=1)


def _cut(soup: Soup, cells: Array, axis: int, at: float, slack: float) -> Soup:
    """So that none of the `cells`, a mask, crosses the plane where `axis` is `at`."""
    shared = edges(soup.cells)
    heights = soup.vertices[shared.simplices, axis] - at
    crossing = (heights.min(axis=1) < -slack) & (heights.max(axis=1) > slack)
    crossing &= np.isin(np.arange(len(crossing)), shared.of_cell[cells])
    start, end = soup.vertices[shared.simplices[crossing]].transpose(1, 0, 2)
    first, second = heights[crossing].T
    points = start + (first / (first - second))[:, None] * (end - start)
    points[:, axis] = at
    if soup.cells.shape[1] == 3:
        return split_edges(soup, shared, crossing, points)
    middle = (len(soup.vertices) + np.cumsum(crossing) - 1)[shared.of_cell[:, 0]]
    cut = np.flatnonzero(crossing[shared.of_cell[:, 0]])
    heads, tails = soup.cells.copy(), soup.cells[cut]
    heads[cut, 1] = tails[:, 0] = middle[cut]
    parents = np.append(np.arange(len(heads)), cut)
    return soup.with_cells(np.vstack([heads, tails]), parents, np.vstack([soup.vertices, points]))
