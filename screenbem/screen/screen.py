"""All that is known of a screen before there is a frequency. Each part is made on first need."""

import math
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.mesh import Mesh
from screenbem.physics.bodies import NO_BODIES, Layout
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import Setting
from screenbem.repairs.contacts import find_contacts
from screenbem.runtime.memo import Memo
from screenbem.screen.filling import Filling, filling_of
from screenbem.screen.inflated import InflatedMesh
from screenbem.screen.mouths import check_recess, with_mouth
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.walls import Walls
from screenbem.topology.union_find import connected_labels

_FLAT, _LARGE_FACE = math.radians(2), 30
# On a screen with more cells, the shared work is a small part of a solve, and its memory is not.
_MOST_CELLS_TO_SHARE, _SHARED_RESULTS = 12_000, 16


class Screen(InflatedMesh):
    """An inflated mesh, with the surveys of it that every frequency would otherwise repeat.

    The `layout` says where the bodies are. Where a recess lacks its mouth, `mesh` gains it.

    The media are numbered: the outer one, each body, and then all those once more for behind the
    baffle, where they have no image in it.
    """

    def __init__(
        self, mesh: Mesh, mirrors: tuple[Mirror, ...] = (), layout: Layout = NO_BODIES
    ) -> None:
        super().__init__(with_mouth(mesh, mirrors), mirrors)
        self.layout, self._parts = layout, dict[tuple[bytes, bool], Screen]()
        check_recess(self)

    def __reduce__(self) -> tuple[type["Screen"], tuple[Mesh, tuple[Mirror, ...], Layout]]:
        return Screen, (self.mesh, self.images.mirrors, self.layout)

    def part(self, cells: Array, medium: int) -> "Screen":
        """The screen of only these own cells, which are rising, with the images of a medium."""
        is_recessed = bool(self.is_recessed(medium))
        if len(cells) == self.own and not is_recessed:
            return self
        if (key := (cells.tobytes(), is_recessed)) not in self._parts:
            self._parts[key] = _Part(self, cells, is_recessed)
        return self._parts[key]

    @property
    def has_media(self) -> bool:
        """Whether there is any medium but the outer one."""
        return bool(self.layout.bodies or self.images.baffle)

    def media_at(self, regions: Array) -> Array:
        """The medium of each of these regions."""
        bodies = self.filling.at(regions)
        if not self.images.baffle:
            return bodies
        return np.asarray(bodies + (1 + len(self.layout.bodies)) * self.regions.recessed[regions])

    def is_recessed(self, media: Array | int) -> Array:
        """Which of these media are behind the baffle."""
        return np.greater(media, len(self.layout.bodies))

    def behind(self, points: Array) -> Array:
        """Which of the points (P, dimension) are behind a wall, and in no recess."""
        images, behind = self.images, self.images.behind(points)
        if images.baffle and (sunk := behind & ~images.in_recess.behind(points)).any():
            everywhere = np.ones(len(self.regions.recessed), dtype=bool)
            placed = self.walls.points(images.folded(points[sunk])[0], everywhere)
            behind[sunk] = (placed.regions == OUTSIDE) & images.behind_baffle(points[sunk])
        return behind

    @cached_property
    def filling(self) -> Filling:
        return filling_of(self, self.layout)

    @cached_property
    def memo(self) -> Memo:
        """For what the layers above make of this screen that is the same at many frequencies."""
        return Memo(_SHARED_RESULTS * (self.own <= _MOST_CELLS_TO_SHARE))

    @cached_property
    def walls(self) -> Walls:
        """The `Walls` that place points and sources close to this screen."""
        return Walls(self)

    @cached_property
    def contacts(self) -> Array:
        """The places (count, dimension) where cells touch or cross without sharing vertices."""
        return find_contacts(self.mesh)

    @cached_property
    def face_features(self) -> Array:
        """The ACA feature vector of each own cell: one to each large flat face, else 0."""
        facets, own = rims(self.mesh.cells), self.own
        flat = (facets.sheets == 2) & (bends(self.corners[:own], facets) < _FLAT)
        cell, local = np.nonzero(flat[facets.of_cell])
        face = connected_labels(own + len(flat), cell, own + facets.of_cell[cell, local])[:own]
        vectors = np.random.default_rng(0).choice([-1.0, 1.0], (face.max() + 1, 16)) / 4
        return (vectors * (np.bincount(face) >= _LARGE_FACE)[:, None])[face]


class _Part(Screen):
    """It keeps the origin and the walls of the whole, so points mean the same."""

    def __init__(self, whole: Screen, cells: Array, is_recessed: bool) -> None:
        self.images = whole.images.in_recess if is_recessed else whole.images
        self.reflections = self.images.reflections
        images = np.flatnonzero(
            np.arange(len(whole.images)) & whole.images.baffle * is_recessed == 0
        )
        rows = (cells + whole.own * images[:, None]).ravel()
        self.mesh, self.own = Mesh(whole.mesh.vertices, whole.mesh.cells[cells]), len(cells)
        for name in ("dimension", "origin", "radius", "layout", "walls"):
            setattr(self, name, getattr(whole, name))
        for name in ("corners", "centres", "radii", "measures", "normals"):
            setattr(self, name, getattr(whole, name)[rows])


def screen_in(mesh: Mesh, setting: Setting) -> Screen:
    """The screen of a mesh among a setting's mirrors and bodies."""
    return Screen(mesh, setting.mirrors, setting.layout)
