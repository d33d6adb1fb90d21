"""A set-up as coloured parts: the sides of the screen, the mirrors, the sources and the points.

Materials are numbered as in the report's table. Only plain names are in a label.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.surfaces import BARE, material_numbers, vibrating_sides
from screenbem.mesh.edges import edges
from screenbem.mesh.planes import Plane, reflected
from screenbem.physics.bodies import Body
from screenbem.physics.materials import Load, Material
from screenbem.physics.mirrors import planes_of
from screenbem.physics.ports import AnyPort, Port
from screenbem.physics.sources import Single, Source, singles_in
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import PlaneWave
from screenbem.plots.cutaway import behind_plane
from screenbem.results.grids import grid_in, listeners_in
from screenbem.results.labels import plain_group, source_labels
from screenbem.screen.filling import OUTER
from screenbem.screen.gaps import gap_cells, gap_of
from screenbem.screen.screen import Screen
from screenbem.screen.symmetry import whole_of

BARE_COLOUR, MIRROR_COLOUR, _POINT_COLOUR, _GRID_COLOUR = "#b8b8b8", "#8c6d31", "#000000", "#c6dbef"
_SOURCE_COLOURS = (
    "#d55e00",
    "#8b0000",
    "#ffa94d",
    "#e7298a",
    "#7f3b08",
    "#fb8072",
    "#b15928",
    "#ff0000",
)
_MATERIAL_COLOURS = "#0072b2", "#009e73", "#cc79a7", "#f0e442", "#56b4e9", "#6a3d9a", "#e69f00"
# What is farther than so many times the screen's size is drawn nearer, or the screen would vanish.
_FARTHEST = 12
_MOST_NAMED_SOURCES, _DOTS_OF_A_GRID = len(_SOURCE_COLOURS), 5


class Part(NamedTuple):
    """Points, lines or triangles: `corners` is (count, 1 to 3, dimension), in metres.

    Attributes:
        normals: for the sides of cells, the way that each faces; else None.
    """

    label: str
    colour: str
    corners: Array
    normals: Array | None = None


class Scene(NamedTuple):
    sides: list[Part]
    mirrors: list[Part]
    marks: list[Part]
    cut: Plane | None = None  # through the bodies or a recess, if there are any in 3D

    @property
    def eye(self) -> Array:
        """The direction from which to look into the cut."""
        assert self.cut
        return np.array([[-0.8, -0.4, 0.45], [0.4, -0.8, 0.45]][self.cut.axis])

    def opened(self) -> "Scene":
        """The scene with only the cells behind its `cut`."""
        assert self.cut
        sides = []
        for part in self.sides:
            corners, owners = behind_plane(part.corners, *self.cut)
            if len(owners) and part.normals is not None:
                sides.append(part._replace(corners=corners, normals=part.normals[owners]))
        return self._replace(sides=sides)

    def close_up(self) -> "Scene":
        """The scene without its mirrors, and without the marks that are far from the screen."""
        middle, size = _middle_and_size(np.vstack([part.corners for part in self.sides]))
        near = (
            m._replace(corners=m.corners[abs(m.corners - middle).max(axis=(1, 2)) < size])
            for m in self.marks
        )
        return self._replace(mirrors=[], marks=[mark for mark in near if len(mark.corners)])

    @property
    def points(self) -> Array:
        """All corners, (count, dimension)."""
        return points_of(*(part.corners for part in (*self.sides, *self.mirrors, *self.marks)))


def scene_of(
    screen: Screen,
    materials: Sequence[Material],
    sources: Sequence[Source] = (),
    points: Array | None = None,
    source_names: Mapping[int, str] | None = None,
) -> Scene:
    """The scene of a set-up. A vibrating side has a source's colour, whatever its material."""
    whole = whole_of(screen)
    corners = whole.screen.mesh.vertices[whole.screen.mesh.cells]
    numbers = material_numbers(screen, materials) - BARE
    groups = enumerate((plain_group(material.group) for material in materials), 1)
    names = ["bare", *(f"material {n}" + f" ({group})" * bool(group) for n, group in groups)]
    colours = [BARE_COLOUR, *np.resize(_MATERIAL_COLOURS, len(names) - 1).tolist()]
    bodies = [number for number, m in enumerate(materials, 1) if isinstance(m, Body)]
    media, is_open = screen.filling.of_sides, screen.filling.interfaces[:, None]
    for medium, number in enumerate(bodies, 1):
        # A body shows its own colour from without, and a paler one from within.
        numbers[is_open & (media[:, ::-1] == medium)] = number
    for medium, number in enumerate(bodies, 1):
        numbers[is_open & (media == medium)] = len(names)
        names, colours = [*names, f"inside {names[number]}"], [*colours, _paler(colours[number])]
    marks: list[Part] = []
    singles: dict[Single, int] = {}
    for number, material in enumerate(materials, 1):
        if isinstance(material, Load):
            marks += _gap_marks(screen, material, f"{names[number]}, load", colours[number])
    # What is a source itself is drawn under its own number, and not that of a combination.
    for index in sorted(range(len(sources)), key=lambda n: len(singles_in(sources[n]))):
        singles |= {single: index for single in singles_in(sources[index]) if single not in singles}
    labels = source_labels(sources, source_names or {})
    for source, index in singles.items():
        label, colour = "sources", _SOURCE_COLOURS[0]
        if len(sources) <= _MOST_NAMED_SOURCES:
            label, colour = labels[index], _SOURCE_COLOURS[index]
        if isinstance(source, Vibration):
            numbers[vibrating_sides(screen, source)] = len(names)
            names, colours = [*names, label], [*colours, colour]
        else:
            marks += _source_marks(screen, corners, source, label, colour)
    if points is not None:
        marks += _point_marks(corners, points)
    sides, numbers = [], numbers.ravel()[whole.sides]
    for number in np.unique(numbers[whole.is_drawn]):
        cell, back = np.nonzero((numbers == number) & whole.is_drawn[:, None])
        normals = whole.screen.normals[cell] * (1 - 2 * back[:, None])
        sides.append(Part(names[number], colours[number], corners[cell], normals))
    everything = points_of(corners, *(mark.corners for mark in marks))
    cut = None
    if screen.has_media:
        media = screen.media_at(screen.regions.of_sides[: screen.own])
        cut = _cut_through(corners, media.ravel()[whole.sides])
    return Scene(sides, mirror_parts(whole.screen, everything), marks, cut)


def _point_marks(corners: Array, points: Array) -> list[Part]:
    """A dot for each listener. All of a grid's dots would hide the rest, so only some are drawn."""
    grid, listeners = grid_in(points), listeners_in(points)
    marks = [_dots(corners, points[listeners], "points", _POINT_COLOUR)] if len(listeners) else []
    if grid is None or len(listeners) == len(points):
        return marks
    picks = (np.linspace(0, n - 1, _DOTS_OF_A_GRID).round().astype(int) for n in grid.indices.shape)
    some = np.setdiff1d(grid.indices[np.ix_(*picks)], -1)
    return [_dots(corners, points[some], "grid of points", _GRID_COLOUR), *marks]


def _cut_through(corners: Array, media: Array) -> Plane | None:
    """An upright plane through the middle of the smallest body, along its longer side."""
    if corners.shape[2] == 2:
        return None
    bodies = (corners[(media == m).any(axis=1)] for m in np.unique(media[media != OUTER]))
    smallest = min(bodies, key=lambda cells: _middle_and_size(cells)[1])
    width, depth, _ = np.ptp(smallest, axis=(0, 1))
    axis = int(width > 0.99 * depth)
    middle, size = _middle_and_size(smallest)
    # A little beyond the middle, where a sheet would hide the inside.
    return Plane(axis, float(middle[axis] + 1e-3 * size))


def _paler(colour: str) -> str:
    return "#" + bytes((value + 2 * 255) // 3 for value in bytes.fromhex(colour[1:])).hex()


def mirror_parts(screen: Screen, points: Array) -> list[Part]:
    """A patch of each mirror, somewhat wider than the points, and ending at the other mirrors."""
    margin = 0.15 * np.ptp(points, axis=0).max()
    box = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    for axis, at in screen.images.planes:
        if not screen.images.outward[axis]:
            box[int(screen.images.facing[axis] < 0), axis] = at
    parts = []
    for mirror, (axis, at) in zip(screen.images.mirrors, screen.images.planes, strict=True):
        ends = [[0], [1]] if screen.dimension == 2 else [[0, 0], [1, 0], [1, 1], [0, 1]]
        outline = np.take_along_axis(np.delete(box, axis, axis=1), np.array(ends), axis=0)
        cells = [[0, 1]] if screen.dimension == 2 else [[0, 1, 2], [0, 2, 3]]
        parts.append(Part(str(mirror), MIRROR_COLOUR, np.insert(outline, axis, at, axis=1)[cells]))
    return parts


def _source_marks(
    screen: Screen, corners: Array, source: Single, label: str, colour: str
) -> list[Part]:
    """The marks of a source and its images in the planes of symmetry.

    `corners` are those of the whole structure's cells.
    """
    if isinstance(source, AnyPort):
        return _gap_marks(screen, source, label, colour)
    if isinstance(source, PlaneWave):
        middle, size = _middle_and_size(corners)
        along = source.direction
        aside = np.eye(len(along))[abs(along).argmin()]
        aside = aside - (aside @ along) * along
        tip, barbs = -0.6 * along, -0.72 * along + 0.05 * np.array([aside, -aside])
        arrow = np.array([[-1.1 * along, tip], [barbs[0], tip], [barbs[1], tip]])
        return [Part(label, colour, middle + size * arrow)]
    assert not isinstance(source, Vibration)
    return [_dots(corners, reflected(source.position, _planes(screen)), label, colour)]


def _gap_marks(screen: Screen, element: AnyPort | Load, label: str, colour: str) -> list[Part]:
    """A gap of no width, or the outline of a bridge; and a dot, as either may be too small."""
    mesh, shared = screen.mesh, edges(screen.mesh.cells)
    if isinstance(element, Port):
        numbers = shared.of_cell[gap_of(screen, element)]
    else:
        numbers = np.flatnonzero(
            np.bincount(shared.of_cell[gap_cells(screen, element)].ravel()) == 1
        )
    lines = mesh.vertices[shared.simplices[numbers]]
    shapes = lines.mean(axis=(0, 1), keepdims=True), lines
    return [Part(label, colour, np.concatenate(reflected(s, _planes(screen)))) for s in shapes]


def _planes(screen: Screen) -> list[Plane]:
    return planes_of(tuple(mirror for mirror in screen.images.mirrors if mirror.symmetry))


def _dots(corners: Array, points: Array, label: str, colour: str) -> Part:
    middle, size = _middle_and_size(corners)
    excess = np.linalg.norm(points - middle, axis=1, keepdims=True) / (_FARTHEST * size)
    if excess.max() > 1:
        points = np.where(excess > 1, middle + (points - middle) / excess.clip(min=1), points)
        label += " (drawn nearer)"
    return Part(label, colour, points[:, None])


def _middle_and_size(corners: Array) -> tuple[Array, float]:
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    return (low + high) / 2, float(np.linalg.norm(high - low))


def points_of(*corners: Array) -> Array:
    """All the corners of any points, lines and triangles in one array, (count, dimension)."""
    return np.vstack([each.reshape(-1, each.shape[-1]) for each in corners])


def pen_path(corners: Array) -> Array:
    """The coordinates (dimension, count) of one path along all cells, with NaN between them."""
    return points_of(np.pad(corners, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)).T
