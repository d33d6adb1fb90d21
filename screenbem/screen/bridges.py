"""The cells that bridge the gap of a lumped port or a load, and the field that they carry.

The field is the gradient of a potential that is 0 on one end of the bridge and 1 on the other.
Between square ends it is uniform. Between slanted or ragged ones a uniform field would have a
curl, and would drive eddy currents that no real generator does.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from screenbem.arrays import Array, by_label
from screenbem.errors import InputError
from screenbem.mesh.edges import edges
from screenbem.mesh.places import listed
from screenbem.physics.materials import Load
from screenbem.physics.places import FACING, cells_in
from screenbem.physics.ports import LumpedPort, named
from screenbem.screen.screen import Screen
from screenbem.topology.union_find import connected_labels

ENDS = np.array([[0, 1], [0, 2], [1, 2]])
# The cosine from which a direction counts as leading from one end to the other.
_ALONG = 0.5


class Bridge(NamedTuple):
    """A bridge on the screen's own cells."""

    cells: Array  # a mask
    potentials: Array  # (own cells, 3) at the corners, for a unit voltage across the whole gap
    pieces: Array  # (pieces, 3), the middle of each separate piece, in metres
    planes: int  # the bit mask of the planes of symmetry that it lies in or is cut by


class _Contact(NamedTuple):
    """A line along which a bridge meets a conductor."""

    vertices: Array
    middle: Array
    is_halfway: bool  # whether it is in a plane of symmetry, with half of the gap behind it


def bridge_of(screen: Screen, element: LumpedPort | Load) -> Bridge:
    """Raise `InputError` unless its cells lead from one conductor to another."""
    direction = np.divide(element.direction, np.linalg.norm(element.direction))
    bridging, images = bridging_cells(screen, element), screen.images
    shared, cells = edges(screen.mesh.cells), screen.mesh.cells
    conductors = ~bridging & ~screen.filling.interfaces
    met = np.isin(shared.of_cell, shared.of_cell[conductors]) | images.edges_in_mirrors(soft=True)
    halfway = images.edges_in_mirrors(soft=True, among=images.symmetric)
    chosen = np.flatnonzero(bridging)
    labels = connected_labels(len(images.vertices), *cells[chosen][:, ENDS].reshape(-1, 2).T)
    potentials, middles = np.zeros(cells.shape), []
    for piece in (chosen[some] for some in by_label(labels[cells[chosen, 0]]).values()):
        sides = cells[piece][:, ENDS][met[piece]]
        contacts = _contacts(images.vertices, sides, halfway[piece][met[piece]])
        contacts.sort(key=lambda contact: contact.middle @ direction)
        corners = images.vertices[cells[piece]].reshape(-1, 3)
        _check_ends(named(element), contacts, images.vertices, corners, direction)
        potentials[piece] = _potentials(images.vertices, cells[piece], contacts, direction)
        middles.append((corners.min(axis=0) + corners.max(axis=0)) / 2)
    return Bridge(bridging, potentials, np.array(middles), planes_touched(screen, bridging))


def bridging_cells(screen: Screen, element: LumpedPort | Load) -> Array:
    """A mask of its cells, less those on which a field along its direction could drive nothing."""
    chosen = cells_in(element.group, screen.mesh.groups, screen.own)
    cosines = screen.normals[: screen.own] @ element.direction / np.linalg.norm(element.direction)
    free = chosen & ~screen.images.cells_in_mirrors(soft=True)
    if (bridging := free & (abs(cosines) < FACING)).any():
        return bridging
    if not free.any():
        raise InputError(
            f"{named(element)} has no cells outside a conducting mirror. Let it stand on the mirror"
        )
    raise InputError(
        f"the direction {element.direction} of {named(element)} is perpendicular to its cells. "
        "Give the one along them, from one end of the gap to the other"
    )


def planes_touched(screen: Screen, cells: Array) -> int:
    """The bit mask of the planes of symmetry in which any of these cells has an edge."""
    under = screen.images.under[screen.mesh.cells[cells][:, ENDS]]
    touched = np.bitwise_or.reduce(under[..., 0] & under[..., 1], axis=None)
    return int(touched) & screen.images.symmetric


def _contacts(vertices: Array, sides: Array, halfway: Array) -> list[_Contact]:
    """The connected lines that these edges (count, 2) form."""
    lengths = np.linalg.norm(vertices[sides[:, 0]] - vertices[sides[:, 1]], axis=1)
    lines = by_label(connected_labels(len(vertices), *sides.T)[sides[:, 0]]).values()
    return [
        _Contact(
            np.unique(sides[line]),
            np.average(vertices[sides[line]].mean(axis=1), axis=0, weights=lengths[line]),
            bool(halfway[line].any()),
        )
        for line in lines
    ]


def _check_ends(
    subject: str, contacts: list[_Contact], vertices: Array, corners: Array, direction: Array
) -> None:
    """The `contacts` are in their order along the direction."""
    length, middle = np.ptp(corners @ direction), corners.mean(axis=0, keepdims=True)
    subject += f", at {listed(np.where(abs(middle) > 1e-9 * length, middle, 0))},"
    runs_along = any(np.ptp(vertices[c.vertices] @ direction) > length / 2 for c in contacts)
    if len(contacts) == 1 and runs_along:
        raise InputError(
            f"{subject} is shorted round: one conductor meets it all along its side. Let its "
            "group or box cover the whole width of the conductor, or the width of a slot. A box is "
            "in metres, whatever the file's unit"
        )
    across = contacts[-1].middle - contacts[0].middle if contacts else 0 * direction
    rise, distance = across @ direction, np.linalg.norm(across)
    if rise > _ALONG * distance or (rise > length / 2 and not runs_along):
        return
    if distance:
        better = ", ".join(f"{x + 0:g}" for x in (across / abs(across).max()).round(2))
        raise InputError(
            f"{subject} has a direction that runs across its cells, and not from one end of the "
            f"gap to the other. Give it ({better}), or the opposite"
        )
    raise InputError(
        f"{subject} touches nothing at {'one end' if contacts else 'either end'}. Each end must "
        "share edges with a conductor, or stand on a conducting mirror; move it, or extend it. "
        f"It is {length:.3g} m long, and a box is in metres, whatever the file's unit"
    )


def _potentials(vertices: Array, cells: Array, contacts: list[_Contact], direction: Array) -> Array:
    """The height along the direction, with the least change that makes each contact level."""
    low, high = (contacts[end].middle @ direction for end in (0, -1))
    used, local = np.unique(cells, return_inverse=True)
    potentials, change = (vertices[used] @ direction - low) / (high - low), np.zeros(len(used))
    free = np.ones(len(used), dtype=bool)
    for contact in contacts:
        level = (contact.middle @ direction - low) / (high - low)
        # Two legs may end at nearly the same height. Only a sheet well between them is tapped.
        level = level if 0.25 < level < 0.75 else round(level)
        places = np.searchsorted(used, contact.vertices)
        change[places], free[places] = level - potentials[places], False
    if free.any():
        stiffness = _stiffness(vertices[cells], local, len(used))[free]
        change[free] = spsolve(stiffness[:, free].tocsc(), -stiffness @ change)
    share = 0.5 if contacts[0].is_halfway or contacts[-1].is_halfway else 1
    return share * (potentials + change)[local]


def _stiffness(corners: Array, cells: Array, count: int) -> sparse.csr_array:
    """∫ ∇u·∇v for the hat functions, up to a factor."""
    opposite = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    areas = np.linalg.norm(np.cross(opposite[:, 0], opposite[:, 1]), axis=1)
    products = opposite @ opposite.mT / areas[:, None, None]
    places = np.repeat(cells, 3, axis=1).ravel(), np.tile(cells, 3).ravel()
    return sparse.csr_array((products.ravel(), places), (count, count))
