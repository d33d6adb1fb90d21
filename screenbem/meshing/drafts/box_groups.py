"""Groups that are picked by a box, for files that have none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, finite_array
from screenbem.errors import InputError, MeshError
from screenbem.mesh.edges import Shared, edges
from screenbem.mesh.geometry import normals
from screenbem.mesh.places import listed
from screenbem.mesh.soup import Soup
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.sizing import split_edges
from screenbem.repairs.flips import well_shaped
from screenbem.repairs.tolerance import diagonal, rounding

Boxes = Mapping[str, Array]  # by name, the lowest and the highest corner in metres

# A vertex this near to a face, as a fraction of the screen, is on it.
_HAIR = 1e-6
# An edge may bow by this share of its cell's rise through a face. A rim then has about 30 edges.
_STRAIGHT = 0.05
# Where the squared sine between the surface and a face is less, a rim cannot slide to the face.
_GRAZING = 1e-6


def checked_boxes(groups: Mapping[str, object]) -> Boxes:
    """The boxes of groups that are given as {name: {"box": two opposite corners}}."""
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
    """The draft with a group for each box, of all that lies in or on it. Its faces cut cells.

    Where the screen is curved, it is the true surface that the faces cut, and not its flat cells.
    """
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
    surface = _Surface(draft, slack)
    faces = [
        _Face(axis, at, outward, box / draft.metres)
        for box in boxes.values()
        for axis in range(dimension)
        for at, outward in zip(box[:, axis] / draft.metres, (-1, 1), strict=True)
    ]
    for step in (_resolved, _cut):
        for face in faces:
            soup = step(soup, surface, face)
    centres = surface.at_vertices(soup)[soup.cells].mean(axis=1)
    for name, box in boxes.items():
        low, high = box / draft.metres
        inside = np.flatnonzero(((low - slack <= centres) & (centres <= high + slack)).all(axis=1))
        if not len(inside):
            ends = draft.metres * np.percentile(soup.vertices, [0, 100], axis=0)
            raise MeshError(
                f"the box of {name!r} holds no part of it, or only a line across it. A box is in "
                f"metres, and the screen reaches from {listed(ends[:1])} to {listed(ends[1:])}"
            )
        soup = soup._replace(groups={**soup.groups, name: inside})
    draft = draft.changed(well_shaped(soup, rounded))
    return _with_curved_rims(draft, surface, faces) if surface.sagitta else draft


class _Face(NamedTuple):
    """The face of a `box` where `axis` equals `at`; `outward` is the sign of its normal."""

    axis: int
    at: float
    outward: int
    box: Array


class _Surface:
    """The map from points on a draft's flat cells to its true surface.

    Attributes:
        sagitta: a bound on how far the map moves a point; 0 if the screen is flat.
        slack: the distance within which a point is on a face of a box.
    """

    def __init__(self, draft: Draft, slack: float) -> None:
        self._shape, self._given, self.slack = draft.shape, len(draft.soup.vertices), slack
        self.sagitta = 0.0 if draft.shape is None else 2 * float(abs(draft.shape.bulges).max())

    def at(self, points: Array) -> Array:
        if self._shape is None or not self.sagitta:
            return points
        return self._shape.onto(points, 10 * self.slack)[0]

    def at_vertices(self, soup: Soup) -> Array:
        """The soup's vertices on the true surface. The draft's own come first, and stay put."""
        return np.vstack([soup.vertices[: self._given], self.at(soup.vertices[self._given :])])

    def along_edges(self, soup: Soup, face: _Face) -> tuple[Shared, Array, Array, Array]:
        """The edges, the cells that may reach a face, and two arrays over those cells' edges.

        They are the heights (edges, 2) of the ends outside the face, and what the middle adds.
        """
        corners, margin = soup.vertices[soup.cells], self.sagitta + self.slack
        low, high = face.box.copy()
        low[face.axis] = high[face.axis] = face.at
        near = (corners.max(axis=1) >= low - margin) & (corners.min(axis=1) <= high + margin)
        shared, cells = edges(soup.cells), np.flatnonzero(near.all(axis=1))
        ends, bows = np.zeros(shared.simplices.shape), np.zeros(len(shared.sheets))
        chosen = np.unique(shared.of_cell[cells])
        ends[chosen] = self.at_vertices(soup)[shared.simplices[chosen], face.axis] - face.at
        middles = self.at(soup.vertices[shared.simplices[chosen]].mean(axis=1))
        bows[chosen] = middles[:, face.axis] - face.at - ends[chosen].mean(axis=1)
        return shared, cells, face.outward * ends, face.outward * bows * (self.sagitta > 0)


def _resolved(soup: Soup, surface: _Surface, face: _Face) -> Soup:
    """The soup refined where the surface grazes the face, so that its cut is a smooth curve.

    That also finds a cap which is smaller than a cell.
    """
    while surface.sagitta:
        shared, cells, ends, bows = surface.along_edges(soup, face)
        own = shared.of_cell[cells]
        lowest, highest = ends[own].min(axis=(1, 2)), ends[own].max(axis=(1, 2))
        dips = 4 / 3 * bows[own].min(axis=1).clip(max=0)
        crossed = (highest > surface.slack) & (lowest + dips < -surface.slack)
        allowed = np.maximum(_STRAIGHT * (highest - lowest), surface.slack)
        bowed = np.zeros(len(bows), dtype=bool)
        bowed[own[crossed[:, None] & (abs(bows[own]) > allowed[:, None])]] = True
        if not bowed.any():
            break
        soup = split_edges(soup, shared, bowed, soup.vertices[shared.simplices[bowed]].mean(axis=1))
    return soup


def _cut(soup: Soup, surface: _Surface, face: _Face) -> Soup:
    """The soup with its edges split where they cross the face's plane."""
    shared, _, ends, bows = surface.along_edges(soup, face)
    crossing = (ends.min(axis=1) < -surface.slack) & (ends.max(axis=1) > surface.slack)
    start, end = soup.vertices[shared.simplices[crossing]].transpose(1, 0, 2)
    (first, second), bows = ends[crossing].T, bows[crossing]
    # The root of the parabola between the two ends, in the form that is right for a line too.
    slope = second - first + 4 * bows
    along = -2 * first / (slope - np.sign(first) * np.sqrt(slope**2 + 16 * bows * first))
    points = start + along[:, None] * (end - start)
    if not surface.sagitta:
        points[:, face.axis] = face.at
    return split_edges(soup, shared, crossing, points)


def _with_curved_rims(draft: Draft, surface: _Surface, faces: list[_Face]) -> Draft:
    """The draft moved onto the true surface, with the rims of its groups curved along the faces."""
    assert draft.shape is not None
    soup, shared = draft.soup, edges(draft.soup.cells)
    vertices, labels = surface.at_vertices(soup), soup.labels()
    ends = vertices[shared.simplices]
    middles = surface.at(soup.vertices[shared.simplices].mean(axis=1))
    rims = shared.parting(labels) & (draft.dimension == 2)
    sheets = normals(vertices[soup.cells])
    # Where an edge's cells agree on a tangent plane, this is the projector on it.
    tangents = np.zeros((len(rims), *(ends.shape[2:] * 2)))
    np.add.at(
        tangents,
        shared.of_cell,
        np.eye(ends.shape[2]) - np.einsum("cx,cy->cxy", sheets, sheets)[:, None],
    )
    for axis, at, *_ in faces:
        on_face = rims & (abs(ends[..., axis] - at) <= 10 * surface.slack).all(axis=1)
        on_face &= tangents[:, axis, axis] > _GRAZING
        slides = tangents[on_face, axis] / tangents[on_face, axis, axis, None]
        middles[on_face] += (at - middles[on_face, axis, None]) * slides
    bulges = (middles - ends.mean(axis=1))[shared.of_cell]
    shape = replace(draft.shape, vertices=vertices, cells=soup.cells, bulges=bulges, labels=labels)
    return replace(draft, soup=soup._replace(vertices=vertices), shape=shape)
