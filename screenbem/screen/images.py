"""A screen among mirrors: which side of them it is on, and what its images are."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh, extent
from screenbem.mesh.places import listed
from screenbem.mesh.planes import planes_under, reflected, reflections, snapped
from screenbem.physics.mirrors import ODD, Mirror, planes_of, without_value
from screenbem.physics.waves import PlaneWave, Wave
from screenbem.repairs.tolerance import reach, thickness

# A source this close to a plane of symmetry, as a fraction of the screen, lies in it.
_HAIR = 1e-9


class Images:
    """The mirror images of a screen. The screen itself is image 0, with no mirrors the only one.

    Attributes:
        vertices: the mesh's vertices, moved exactly on the mirrors that they touch.
        under: for each vertex, a bit for each mirror that it is on.
        soft: the bits of the mirrors that turn the field's sign: sound-soft or conducting.
        symmetric: the bits of the mirrors that are planes of symmetry; the others are walls.
        ground: the bit of the mirror that absorbs, or 0.
        baffle: the bit of the mirror that has a recess behind it, or 0.
        recessed: a mask of the cells behind that mirror.
        copies: how many times the whole structure holds the screen.
        reflections: (images, dimension), the signs of each image's axes.
        parities: (images,), the sign of the field in each image.
        facing: (dimension,), 1 or -1 towards the screen's side of each axis's mirror, or 0.
        facing_walls: `facing`, with 0 for a plane of symmetry.
    """

    def __init__(self, mesh: Mesh, mirrors: tuple[Mirror, ...]) -> None:
        self.mirrors, self._cells = tuple(map(without_value, mirrors)), mesh.cells
        self.planes = planes_of(mirrors)
        dimension = mesh.vertices.shape[1]
        if any(plane.axis >= dimension for plane in self.planes):
            raise InputError("a screen in 2D has no z; its ground is Mirror('y')")
        self.vertices, self.under = mesh.vertices, np.zeros(len(mesh.vertices), dtype=np.int64)
        if mirrors:
            within = reach(mesh.vertices, thickness(mesh.vertices, mesh.cells))
            self.under = planes_under(mesh.vertices, self.planes, within)
            self.vertices = snapped(mesh.vertices, self.planes, self.under)
        self.soft = sum(1 << bit for bit, m in enumerate(mirrors) if m.kind in ODD)
        self.symmetric = sum(1 << bit for bit, m in enumerate(mirrors) if m.symmetry)
        self.ground = sum(1 << bit for bit, m in enumerate(mirrors) if m.impedance is not None)
        self.copies = 2 ** self.symmetric.bit_count()
        self.reflections = reflections(self.planes, dimension)
        self.parities = (-1.0) ** np.bitwise_count(np.arange(len(self)) & self.soft)
        self.facing, self._at = np.zeros((2, dimension))
        self.baffle, self.recessed = 0, np.zeros(len(mesh.cells), dtype=bool)
        for bit, (mirror, (axis, at)) in enumerate(zip(mirrors, self.planes, strict=True)):
            self.facing[axis], self._at[axis] = mirror.facing or self._side_of(mirror, axis), at
            if (behind := self._cells_behind(mirror, axis)).any():
                self.baffle, self.recessed = 1 << bit, behind
        self.facing_walls = self.facing * (self.reflections[self.symmetric] > 0)
        self._hair = _HAIR * extent(mesh).max()

    def __len__(self) -> int:
        return len(self.reflections)

    @property
    def under_ground(self) -> Array:
        """A mask of the images that the absorbing ground has reflected."""
        return np.arange(len(self)) & self.ground != 0

    @property
    def up(self) -> Array:
        """The normal of the absorbing ground, (dimension,); 0 if there is none."""
        return self.facing * (self.reflections[self.ground] < 0)

    @property
    def outward(self) -> Array:
        """The normal of the baffle, away from the recess, (dimension,); 0 if there is none."""
        return self.facing * (self.reflections[self.baffle] < 0)

    @cached_property
    def in_recess(self) -> "Images":
        """The images that a medium behind the baffle has: those in the other mirrors."""
        others = (mirror for bit, mirror in enumerate(self.mirrors) if 1 << bit != self.baffle)
        return Images(Mesh(self.vertices, self._cells), tuple(others))

    def with_facings(self, mirrors: tuple[Mirror, ...]) -> tuple[Mirror, ...]:
        """Some of our mirrors, each told its side, which a part of the screen might not show."""
        sides = (int(self.facing[plane.axis]) for plane in planes_of(mirrors))
        return tuple(replace(m, facing=side) for m, side in zip(mirrors, sides, strict=True))

    def behind_baffle(self, points: Array) -> Array:
        """Which of the points (P, dimension) are behind the baffle, by more than a hair."""
        return np.asarray((points - self._at) @ self.outward < -self._hair)

    def cells_in_any_mirror(self, among: int = -1) -> Array:
        """A mask of the cells that lie in any of the mirrors in the bit mask `among`."""
        return np.bitwise_and.reduce(self.under[self._cells], axis=1) & among != 0

    def cells_in_mirrors(self, soft: bool, among: int = -1) -> Array:
        """A mask of the cells in a mirror of the bit mask `among` that is `soft`, or is not."""
        return self.cells_in_any_mirror(self._bits(soft) & among)

    def edges_in_mirrors(self, soft: bool, among: int = -1) -> Array:
        """`cells_in_mirrors` for each triangle's edges (0, 1), (0, 2) and (1, 2); (cells, 3)."""
        under = self.under[self._cells]
        return under[:, [0, 0, 1]] & under[:, [1, 2, 2]] & self._bits(soft) & among != 0

    def behind(self, points: Array) -> Array:
        """Which of the points (P, dimension) are behind a wall, by more than rounding."""
        return self._behind(points, self._at, self.facing_walls)

    def pointing_behind(self, directions: Array) -> Array:
        """Which of the directions (P, dimension) lead behind a wall."""
        return self._behind(directions, 0 * self._at, self.facing_walls)

    def comes_from_behind(self, wave: Wave) -> bool:
        """Whether the wave comes from behind a wall or a plane of symmetry."""
        if isinstance(wave, PlaneWave):
            return bool(self._behind(-wave.direction[None], 0 * self._at, self.facing)[0])
        return bool(self._behind(wave.position[None], self._at, self.facing)[0])

    def in_soft_mirror(self, points: Array) -> Array:
        """A mask of the points (P, dimension) that lie in a sound-soft mirror."""
        lying = [
            abs(points[:, axis] - at) <= self._hair
            for mirror, (axis, at) in zip(self.mirrors, self.planes, strict=True)
            if mirror.kind == "sound-soft"
        ]
        return np.any([np.zeros(len(points), dtype=bool), *lying], axis=0)

    def pinned(self, position: Array) -> Array:
        """A mask (dimension,) of the axes along which a position lies in a plane of symmetry."""
        return (abs(position - self._at) <= self._hair) & (self.reflections[self.symmetric] < 0)

    def holding(self, wave: Wave) -> int:
        """The bit mask of the planes of symmetry that a source lies in or a plane wave grazes."""
        within = (
            abs(wave.direction) <= _HAIR
            if isinstance(wave, PlaneWave)
            else self.pinned(wave.position)
        )
        return self.symmetric & sum(int(within[p.axis]) << bit for bit, p in enumerate(self.planes))

    def share(self, wave: Wave) -> float:
        """The factor on a wave and on each reflection, so that coinciding ones count once.

        It is 0 for a source in a recess, which only its mouth lets out.
        """
        if not isinstance(wave, PlaneWave) and self.behind_baffle(wave.position):
            return 0.0
        return 0.5 ** self.holding(wave).bit_count()

    def folded(self, points: Array) -> tuple[Array, Array]:
        """The points brought to the screen's side of each mirror, and the image that each is in.

        Those in a recess stay behind its baffle.
        """
        beyond = (points - self._at) * (self.facing - self.outward) < 0
        numbers = beyond[:, [plane.axis for plane in self.planes]] @ 2 ** np.arange(
            len(self.planes)
        )
        return np.where(beyond, 2 * self._at - points, points), numbers

    def in_images(self, values: Array, numbers: Array, axial: bool = False) -> Array:
        """A field (P,) or (P, 3), reflected into the images with these `numbers`.

        An `axial` one, such as the magnetic field, turns its sign once more at each reflection.
        """
        turned = values * self.reflections[numbers] if values.ndim == 2 else values
        signs = self.parities * self.reflections.prod(axis=1) ** axial
        return (signs[numbers] * turned.T).T

    def with_reflections(
        self, field: Callable[[Array], Array], points: Array, axial: bool = False
    ) -> Array:
        """A free field, scalar or vector, at the points, plus its reflections."""
        images = enumerate(reflected(points, self.planes))
        return np.sum([self.in_images(field(at), np.array([n]), axial) for n, at in images], axis=0)

    def _bits(self, soft: bool) -> int:
        return self.soft if soft else ~self.soft

    @staticmethod
    def _behind(points: Array, at: Array, facing: Array) -> Array:
        slack = 1e-12 * np.maximum(abs(points).max(axis=1, keepdims=True), abs(at))
        return ((points - at) * facing < -slack).any(axis=1)

    def _side_of(self, mirror: Mirror, axis: int) -> int:
        points = self.vertices[np.unique(self._cells)]
        above, below = points[points[:, axis] > mirror.at], points[points[:, axis] < mirror.at]
        if len(above) and len(below):
            beyond = min(below, above, key=len)
            farthest = np.argsort(-abs(beyond[:, axis] - mirror.at))
            raise InputError(
                f"the screen passes through the {mirror}: part of it is behind, at "
                f"{listed(beyond[farthest])}. Cut it there, or move the mirror. If that part is a "
                "recess, give the mirror `facing`: 1 or -1, the side of its axis that is open"
            )
        return -1 if len(below) else 1

    def _cells_behind(self, mirror: Mirror, axis: int) -> Array:
        """A mask of the cells of a recess. Raise `InputError` unless the mirror can have one."""
        corners = self.vertices[self._cells]
        heights = (corners[..., axis] - mirror.at) * self.facing[axis]
        behind = heights.min(axis=1) < 0
        if (through := behind & (heights.max(axis=1) > 0)).any():
            tips = np.unique(corners[through][heights[through] > 0], axis=0)
            raise InputError(
                f"the screen passes through the {mirror}: its cells reach "
                f"{heights[through].max():.3g} m beyond it, at {listed(tips)}. The rim of a recess "
                "must lie in the mirror: cut the screen there, or move the mirror"
            )
        if behind.any() and (mirror.symmetry or self.baffle):
            fault = "a plane of symmetry can have no" if mirror.symmetry else "only one can have a"
            raise InputError(
                f"the screen is behind the {mirror}, at {listed(corners[behind].mean(axis=1))}, "
                f"but {fault} recess. Check its `facing`, or cut that part off"
            )
        return np.asarray(behind)
