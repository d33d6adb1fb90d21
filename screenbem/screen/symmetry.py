"""Planes of symmetry: which sources fit them, and the whole structure that they stand for."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.planes import unfolded
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, Mirror
from screenbem.physics.places import cells_in
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, Wave
from screenbem.screen.images import Images
from screenbem.screen.mouths import mouth_of
from screenbem.screen.screen import Screen


class Whole(NamedTuple):
    """A screen joined to its images in the planes of symmetry, for drawing.

    Attributes:
        screen: the whole structure, with the walls as its only mirrors.
        cells: (cells,), the index of each among the cells and images of the part that was solved.
        sides: (cells, 2), which front or back of that part each side is, as 2 · cell + back.
        layers: (cells,), 2 for a cell in a plane of symmetry, which is its own image; else 1.
        is_drawn: a mask of the cells that are no mouth of a recess.
    """

    screen: Screen
    cells: Array
    sides: Array
    layers: Array
    is_drawn: Array

    @property
    def outline(self) -> Array:
        """The corners of the cells that are drawn, in metres."""
        return np.asarray(
            self.screen.corners[: self.screen.own][self.is_drawn] + self.screen.origin
        )


def whole_of(part: Screen) -> Whole:
    """The whole structure that a screen stands for; with no plane of symmetry, the screen."""
    images, own = part.images, np.arange(part.own)
    if not images.symmetric:
        return Whole(part, own, 2 * own[:, None] + [0, 1], np.ones(part.own), ~mouth_of(part))
    vertices, cells, origins = unfolded(
        images.vertices, part.mesh.cells, images.planes, images.under
    )
    kept = origins // part.own & ~images.symmetric == 0
    image, cell = np.divmod(origins[kept], part.own)
    # A reflection turns a cell's normal round, and so swaps its front and its back.
    backs = (np.bitwise_count(image)[:, None] + [0, 1]) % 2
    in_plane = images.cells_in_any_mirror(images.symmetric)[cell]
    backs[in_plane] = ~part.exposed[cell[in_plane], :1]
    walls = tuple(mirror for mirror in images.mirrors if not mirror.symmetry)
    whole = Screen(Mesh(vertices, cells[kept]), walls)
    return Whole(
        whole, origins[kept], 2 * cell[:, None] + backs, 1 + in_plane, ~mouth_of(part)[cell]
    )


def check_symmetry_of_wave(wave: Wave, images: Images) -> None:
    """Raise `InputError` unless the wave is its own image in each plane of symmetry it lies in.

    A source at a point off such a plane is fine: its image is the other half's source.
    """
    for bit, mirror in enumerate(images.mirrors):
        if images.holding(wave) >> bit & 1:
            vector = wave.moment if isinstance(wave, Dipole) else None
            vector = wave.polarization if isinstance(wave, PlaneWave) else vector
            _check_own_image(repr(wave), vector, images, bit)
        elif mirror.symmetry and isinstance(wave, PlaneWave):
            raise InputError(
                f"{wave!r} does not travel along the {mirror}, so its field is not symmetric. "
                "Model the whole screen, or leave out symmetry to add the wave's reflection"
            )


def check_symmetry_of_motion(vibration: Vibration, screen: Screen) -> None:
    """Raise `InputError` unless a rigid body moves as one with the images that it is joined to."""
    images, mesh = screen.images, screen.mesh
    if not isinstance(vibration.velocity, tuple) or len(vibration.velocity) != screen.dimension:
        return
    moving = mesh.cells[cells_in(vibration.group, mesh.groups, screen.own)]
    touched = np.bitwise_or.reduce(images.under[moving], axis=None) & images.symmetric
    subject = f"a body that moves along {vibration.velocity}"
    check_own_images(subject, np.array(vibration.velocity), images, int(touched))


def check_own_images(subject: str, vector: Array, images: Images, planes: int) -> None:
    """Raise `InputError` unless the vector is its own image in the planes of this bit mask."""
    for bit in range(len(images.mirrors)):
        if planes >> bit & 1:
            _check_own_image(subject, vector, images, bit)


def _check_own_image(subject: str, vector: Array | None, images: Images, bit: int) -> None:
    value = np.ones(1) if vector is None else vector[None] / abs(vector).max()
    image, mirror = images.in_images(value, np.array([1 << bit])), images.mirrors[bit]
    if not np.allclose(image, value, rtol=0, atol=1e-9):
        is_opposite = np.allclose(image, -value, rtol=0, atol=1e-9)
        cure = (
            f"Give that the kind {_other_kind(mirror)!r}"
            if is_opposite
            else "Model the whole screen"
        )
        raise InputError(f"{subject} is not symmetric about the {mirror}. {cure}")


def _other_kind(mirror: Mirror) -> str:
    kinds = FOR_RADAR if mirror.kind in FOR_RADAR else FOR_SOUND
    return kinds[mirror.kind == kinds[0]]
