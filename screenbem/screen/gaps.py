"""Finding a port's gap, and checking that it really cuts the conductor."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from screenbem.arrays import Array, by_label
from screenbem.errors import InputError, warn
from screenbem.mesh.edges import edges, rims
from screenbem.mesh.places import listed
from screenbem.physics.materials import Load
from screenbem.physics.places import cells_in, group_name
from screenbem.physics.ports import AnyPort, LumpedPort, Port, named
from screenbem.screen.bridges import ENDS, bridge_of, bridging_cells, planes_touched
from screenbem.screen.screen import Screen
from screenbem.screen.sides import refuse
from screenbem.screen.symmetry import check_own_images
from screenbem.topology.union_find import connected_labels


def gap_of(screen: Screen, port: Port) -> Array:
    """Which edges of the positive cells are on the gap, as a mask (own cells, 3)."""
    mesh, grounded = screen.mesh, screen.images.edges_in_mirrors(soft=True)
    positive = cells_in(port.positive, mesh.groups, screen.own)
    positive &= ~screen.images.cells_in_mirrors(soft=True)
    if port.negative is None:
        gap, cure = grounded, "stands on no conducting mirror. Add one, or name the negative group"
    else:
        negative, numbers = (
            cells_in(port.negative, mesh.groups, screen.own),
            edges(mesh.cells).of_cell,
        )
        refuse(screen, positive & negative, named(port), "are in both groups", "Part them")
        gap = np.isin(numbers, numbers[negative])
        cure = f"shares no edge with {group_name(port.negative)}. Let the groups meet at the gap"
    if not (gap := gap & positive[:, None]).any():
        place = listed(screen.centres[: screen.own][positive][:1] + screen.origin)
        raise InputError(f"{named(port)}: that group, at {place}, {cure}")
    return gap


def gap_voltages(screen: Screen, port: AnyPort) -> Array:
    """The share of the port's voltage from each edge to the middle of its cell, (own cells, 3).

    A gap in a plane of symmetry has half of its voltage on the other side.
    """
    if (potentials := gap_potentials(screen, port)) is not None:
        return potentials.mean(axis=1, keepdims=True) - potentials[:, ENDS].mean(axis=2)
    assert isinstance(port, Port)
    return _along_gap(screen, port)


def gap_potentials(screen: Screen, port: AnyPort) -> Array | None:
    """The potential at each corner for a unit voltage, (own cells, 3); None if there is no width.

    Between two media the field in the gap radiates too, so the cells have to carry it. A `Port`
    there is as wide as the row of positive cells along it.
    """
    if isinstance(port, LumpedPort):
        return bridge_of(screen, port).potentials
    shares, cells = _along_gap(screen, port), screen.mesh.cells
    if not screen.filling.between[shares.any(axis=1)].any():
        return None
    on_gap = np.isin(cells, cells[:, ENDS][shares > 0])
    row = on_gap.any(axis=1) & cells_in(port.positive, screen.mesh.groups, screen.own)
    return shares.max() * (row[:, None] & ~on_gap)


def _along_gap(screen: Screen, port: Port) -> Array:
    halved = screen.images.edges_in_mirrors(soft=True, among=screen.images.symmetric)
    return gap_of(screen, port) * np.where(halved, 0.5, 1)


def gap_capacitance(screen: Screen, port: Port) -> float:
    """What a gap's capacitance gains when it gets e times narrower, over the permittivity; in m.

    Each wedge of space at the gap adds its length over its angle. A flat sheet has two of 180°, and
    one that stands on a mirror or another sheet is taken to have two of 90°.
    """
    corners, facets = screen.corners[: screen.own][:, ENDS], rims(screen.mesh.cells)
    lengths = np.linalg.norm(corners[:, :, 0] - corners[:, :, 1], axis=2)
    angles = np.where(facets.sheets[facets.of_cell] == 2, np.pi, np.pi / 2)
    return screen.images.copies * float(
        (_along_gap(screen, port) ** 2 * lengths * 2 / angles).sum()
    )


def gap_cells(screen: Screen, port: AnyPort | Load) -> Array:
    """A mask of the own cells that a port's field acts on."""
    if not isinstance(port, Port):
        return bridging_cells(screen, port)
    return np.asarray(gap_voltages(screen, port).any(axis=1))


def separate_copies(screen: Screen, element: LumpedPort | Load) -> int:
    """How many of this element the whole structure has, that the planes of symmetry stand for."""
    touched = planes_touched(screen, bridging_cells(screen, element))
    return screen.images.copies >> touched.bit_count()


def check_gap(screen: Screen, element: AnyPort | Load) -> None:
    """Raise `InputError` if it has no gap, and warn of one that is hardly what was meant."""
    if isinstance(element, Port):
        _warn_if_in_pieces(element, _pieces(screen, element))
        _warn_if_bridged(screen, element)
        return
    touched = planes_touched(screen, bridging_cells(screen, element))
    check_own_images(named(element), np.array(element.direction), screen.images, touched)
    _warn_if_in_pieces(element, bridge_of(screen, element).pieces)
    if isinstance(element, LumpedPort) and (copies := separate_copies(screen, element)) > 1:
        warn(
            f"{named(element)} is off a plane of symmetry, so it feeds {copies} gaps in parallel. "
            f"Each of them has {copies} times its impedance"
        )


def check_apart(screen: Screen, ports: Sequence[LumpedPort]) -> None:
    """Raise `InputError` if two of the ports have cells in common."""
    masks = [bridging_cells(screen, port) for port in ports]
    for (first, ours), (second, theirs) in combinations(zip(ports, masks, strict=True), 2):
        cure = (
            "Give each its own gap. To drive one port in several ways, put the same LumpedPort "
            "into several Combinations"
        )
        refuse(screen, ours & theirs, f"{named(first)} and {named(second)}", "are in both", cure)


def _pieces(screen: Screen, port: Port) -> Array:
    """The middle of each separate piece of the gap."""
    vertices, ends = screen.mesh.vertices, screen.mesh.cells[:, ENDS][gap_of(screen, port)]
    pieces = by_label(connected_labels(len(vertices), *ends.T)[ends[:, 0]]).values()
    boxes = [np.percentile(vertices[ends[piece]], [0, 100], axis=(0, 1)) for piece in pieces]
    return np.mean(boxes, axis=1)


def _warn_if_in_pieces(element: AnyPort | Load, middles: Array) -> None:
    """Warn of a gap in separate pieces, as when a wide box also cuts a Yagi's other elements."""
    if len(middles) > 1:
        warn(
            f"the gap of {named(element)} has {len(middles)} separate pieces, at "
            f"{listed(middles)}. They are all wired in parallel. For only one, narrow the groups "
            "or their boxes down to it"
        )


def _warn_if_bridged(screen: Screen, port: Port) -> None:
    """Warn if current can pass beside the gap, which makes the impedance depend on the mesh."""
    cells, gap, shared = screen.mesh.cells, gap_of(screen, port), edges(screen.mesh.cells)
    corners = np.arange(cells.size).reshape(cells.shape)[:, ENDS]
    vertices = cells[:, ENDS]
    # A corner is joined to the ends of its two edges, but not across the gap. A mirror is one edge.
    ends = cells.size + 2 * shared.of_cell[..., None] + (vertices > vertices[..., ::-1])
    ground = cells.size + 2 * len(shared.sheets) + vertices
    ends = np.where(screen.images.edges_in_mirrors(soft=True)[..., None], ground, ends)
    conducts = ~gap & ~screen.filling.interfaces[:, None]
    labels = connected_labels(ground.max() + 1, corners[conducts].ravel(), ends[conducts].ravel())
    bridged = vertices[gap][labels[corners[gap]] == labels[ends[gap]]]
    if len(bridged):
        warn(
            f"the gap of {named(port)} does not cut the conductor right across: current passes "
            f"round it at {listed(screen.mesh.vertices[np.unique(bridged)])}, which nearly shorts "
            "it. Let the groups cover the whole width"
        )
    if port.negative is not None:
        sided = [
            cells_in(g, screen.mesh.groups, screen.own) for g in (port.positive, port.negative)
        ]
        others = np.isin(shared.of_cell, shared.of_cell[gap]).any(axis=1) & ~sided[0] & ~sided[1]
        if (others := others & ~screen.filling.interfaces).any():
            place = listed(screen.centres[: screen.own][others] + screen.origin)
            warn(
                f"a sheet in neither group meets the gap of {named(port)}, at {place}. It "
                "counts as negative; add it to one of the groups"
            )
