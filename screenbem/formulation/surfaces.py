"""The condition on each side of each cell, from the materials and the sources.

With n a cell's normal, + its side, admittances β, that of a sheet y, and v the medium's impedance
times the velocity out of a side:

    ∂ₙp₊ = -ik β₊ p₊ - ik y [p] + ik v₊        ∂ₙp₋ = ik β₋ p₋ - ik y [p] - ik v₋

Radar is the dual: impedances take the place of admittances, and the current that of [p].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.formulation.faces import Faces
from screenbem.physics.bodies import Body, Filler
from screenbem.physics.kinds import KINDS
from screenbem.physics.materials import (
    SOFT,
    Impedance,
    Load,
    Material,
    admittance,
    described,
    relative_impedance,
)
from screenbem.physics.medium import Medium
from screenbem.physics.places import cells_in, group_name
from screenbem.physics.ports import AnyPort
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, singles_in
from screenbem.physics.vibration import Vibration, amplitude
from screenbem.physics.waves import Emitter
from screenbem.screen.filling import OUTER
from screenbem.screen.gaps import gap_cells
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.screen.sides import checked_direction, chosen_sides, refuse
from screenbem.topology.union_find import connected_labels

BARE = -1


class Surface(NamedTuple):
    """Admittances, or for radar impedances, over the medium's; on a screen's own cells."""

    sides: Array  # (cells, 2) β of the front and of the back
    through: Array  # (cells,) y
    medium: Medium
    # A mask of the cells of loads and lumped ports, which let the wave through.
    bridges: Array
    fillers: tuple[Filler, ...]  # by the number of the medium
    ground: complex  # β of the mirror that absorbs, or 0

    @property
    def matched(self) -> Array:
        """For each medium, the size of its own admittance; or for radar of its impedance."""
        return np.abs([filler.impedance for filler in self.fillers]) ** (
            2.0 * self.medium.electric - 1
        )

    def on_faces(self, screen: Screen, faces: Faces) -> tuple[Array, Array]:
        """`sides` and `through` as the equation takes them: a face in a mirror backs on its image.

        In a hard mirror the cell has no jump. In a soft one its jump is its pressure, and so its
        admittance is that of a sheet. For radar, a conductor is the hard mirror. A sheet in a
        plane of symmetry has twice that jump across it.
        """
        electric, images, cells = self.medium.electric, screen.images, faces.cells
        is_lid, through = screen.lids[cells], self.through[cells]
        sides = self.sides[cells] * screen.exposed[cells] * (faces.wet | ~is_lid[:, None])
        # The recess under a lid has no image in it, and an open lid leads there.
        is_backed = ~(is_lid & (screen.is_recessed(faces.media) | (through != 0)))
        soft, hard = (images.cells_in_mirrors(s != electric)[cells] & is_backed for s in (1, 0))
        doubled = 1 + images.cells_in_mirrors(not electric, among=images.symmetric)[cells]
        return sides * ~soft[:, None], through * doubled * ~hard + soft * sides.sum(axis=1)


def material_numbers(screen: Screen, materials: Sequence[Material]) -> Array:
    """The index of the material on each front and back, or `BARE`; (own cells, 2).

    A `Load` is left out, since it acts besides whatever its cells are made of, and so is a body.
    """
    numbers = np.full((screen.own, 2), BARE)
    for number, material in enumerate(materials):
        if isinstance(material, Load | Body):
            continue
        side = material.side if isinstance(material, Impedance) else "both"
        sides = chosen_sides(screen, material.group, side, described(material))
        if (taken := sides & (numbers != BARE)).any():
            both = f"{described(materials[numbers[taken][0]])} and {described(material)}"
            refuse(screen, taken.any(axis=1), both, "have both on one side", "Keep one of them")
        numbers[sides] = number
    return numbers


def surface_of(screen: Screen, setting: Setting, kind: str, wavenumber: float) -> Surface:
    """The surface that the materials make, which is of this kind where there is none."""
    bare = SOFT if KINDS[kind].is_soft else 0
    numbers = material_numbers(screen, setting.coverings)
    relative = relative_impedance if setting.medium.electric else admittance
    values = np.array([*(relative(m, setting.medium) for m in setting.coverings), bare], complex)
    is_sheet = np.array([*(not isinstance(m, Impedance) for m in setting.coverings), False])
    through = np.where(is_sheet[numbers], values[numbers], 0)
    through = np.where(is_sheet[numbers[:, 0]], through[:, 0], through[:, 1])
    bridges = np.zeros(screen.own, dtype=bool)
    for group in (*setting.ports, *(load.group for load in setting.loads)):
        bridges |= cells_in(group, screen.mesh.groups, screen.own)
    sides = np.where(is_sheet[numbers], 0, values[numbers])
    # An interface is a sheet that lets everything through, unless it is a mouth with a grille.
    is_open = screen.filling.interfaces & (numbers == BARE).all(axis=1)
    sides[is_open], through[is_open] = 0, SOFT
    is_walled = screen.filling.interfaces & ~is_open & ~is_sheet[numbers].all(axis=1)
    fault, cure = "are a mouth", "Give it a Sheet, or draw a lid there"
    refuse(screen, is_walled, "an Impedance cannot close a recess", fault, cure)
    if setting.coverings:
        is_sheet = screen.lids & (through != 0) & (abs(through) < SOFT)
        _refuse_in_soft_baffle(screen, is_sheet, setting.medium, "a Sheet")
    fillers = setting.fillers(wavenumber) * (2 if screen.images.baffle else 1)
    return Surface(sides, through, setting.medium, bridges, fillers, setting.ground_admittance)


def _refuse_in_soft_baffle(screen: Screen, lids: Array, medium: Medium, subject: str) -> None:
    cells = lids & screen.images.cells_in_mirrors(soft=not medium.electric)
    fault = "lie over a recess in a sound-soft or pmc mirror"
    refuse(screen, cells, subject, fault, "Move them a little way into the recess")


def medium_of(screen: Screen, source: Single) -> int:
    """The medium that a wave starts in. A feed has no field of its own, and counts as outside."""
    if not (isinstance(source, Emitter) and screen.has_media):
        return OUTER
    return int(screen.media_at(screen.walls.source(source.position).regions)[0])


def vibrating_sides(screen: Screen, vibration: Vibration) -> Array:
    """A mask (own cells, 2) of fronts and backs."""
    subject = _subject(vibration)
    sides = chosen_sides(screen, vibration.group, vibration.side or "outside", subject)
    if vibration.side is None and not isinstance(vibration.velocity, tuple):
        cure = "Give the side, or a vector as the velocity, which moves a sheet as a whole"
        refuse(screen, sides[:, 0] & sides[:, 1], subject, "have two sides that are outside", cure)
    return sides


def velocities(screen: Screen, surface: Surface, vibration: Vibration) -> Array:
    """v on each front and back, (own cells, 2), as the equations take it."""
    sides, subject = vibrating_sides(screen, vibration), _subject(vibration)
    cure = "Give them a group that no body names, or an Impedance; math.inf is a rigid surface"
    moved = sides.any(axis=1) & screen.filling.interfaces
    refuse(screen, moved, subject, "let the wave into a body, and are no wall", cure)
    soft = abs(surface.sides + surface.through[:, None]) >= SOFT
    cure = "Give them an Impedance; math.inf is a rigid surface"
    refuse(
        screen, (sides & soft).sum(axis=1) > 0, subject, "are sound-soft, and push nothing", cure
    )
    _refuse_in_soft_baffle(screen, screen.lids & sides.any(axis=1), surface.medium, subject)
    outward: Array | complex
    if isinstance(vibration.velocity, tuple):
        along = screen.normals[: screen.own] @ checked_direction(
            screen, vibration.velocity, subject
        )
        outward = np.outer(along, [1, -1])
    else:
        outward = vibration.velocity
    pushes = surface.medium.impedance * outward * sides
    if abs(pushes).max() <= 1e-12 * surface.medium.impedance * abs(amplitude(vibration)):
        raise InputError(f"{subject} slides along the surface, and makes no sound. Turn it")
    # In a soft mirror, the cell's image moves the same way through it.
    return pushes - screen.images.cells_in_mirrors(soft=True)[:, None] * pushes[:, ::-1]


def reached_regions(screen: Screen, surface: Surface, source: Source | None) -> Array:
    """A mask of the regions that the wave enters, for indexing by them. None is a plane wave."""
    regions = screen.regions.of_sides[: screen.own]
    singles = [None] if source is None else singles_in(source)
    fed = np.concatenate([_fed_regions(screen, single) for single in singles])
    # The outside comes last, where its number -1 finds it.
    count = len(screen.regions.volumes) + 1
    permeable = ((surface.through != 0) | surface.bridges) & screen.exposed.all(axis=1)
    joined = connected_labels(count, *(regions[permeable] % count).T)
    return np.isin(joined, joined[fed])


def unreached_sides(screen: Screen, surface: Surface, source: Source | None) -> Array:
    """Which fronts and backs (own cells, 2) face an enclosed region that the wave cannot enter."""
    reached = reached_regions(screen, surface, source) | reached_regions(screen, surface, None)
    return ~reached[screen.regions.of_sides[: screen.own]] & screen.exposed


def _fed_regions(screen: Screen, source: Single | None) -> Array:
    regions = screen.regions.of_sides[: screen.own]
    if isinstance(source, Emitter):
        return screen.walls.source(source.position).regions
    if isinstance(source, Vibration):
        return regions[vibrating_sides(screen, source)]
    if isinstance(source, AnyPort):
        return regions[screen.exposed & gap_cells(screen, source)[:, None]]
    return np.array([OUTSIDE])


def _subject(vibration: Vibration) -> str:
    return f"the Vibration of {group_name(vibration.group)}"
