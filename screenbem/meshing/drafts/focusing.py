"""Smaller cells round the places that need them: a microphone, a feed, a neck, a strip's end."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from screenbem.arrays import Array
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import edges, find_edges
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.mesh.soup import Soup
from screenbem.meshing.densities import shape_size
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.nearest import nearest
from screenbem.meshing.drafts.sizing import LONGEST, next_to_halve, split_edges
from screenbem.physics.places import FACING, Group, cells_in, names_in
from screenbem.repairs.flips import well_shaped
from screenbem.repairs.tolerance import rounding

# How fast the edges grow with the distance from a focus.
_GROWTH = 0.35
# At a point on the screen, the edges are this share of the others.
_AT_A_POINT = 1 / 5
# More points than this near the screen are a map, which no local refinement serves.
_MOST_POINTS = 24
# The edges along and across a gap, and the ratio of width to length from which it is a slit.
_ALONG_A_GAP, _ACROSS_A_GAP, _SLIT = 3, 6, 3
# The edges across a neck, and the angle of sheet round a place on a rim that makes it a corner.
_ACROSS_A_NECK, _INNER_CORNER = 3, np.radians(230)
_SHARP, _NEAREST_FOCI = np.radians(55), 8


class Gap(NamedTuple):
    """The cells of a lumped port or a load, and the direction along them."""

    group: Group
    direction: tuple[float, ...]

    def shape(self, soup: Soup) -> tuple[Array, float, float]:
        """Its cells, its length and its width, in the soup's unit; no cells if it is not there."""
        known = tuple(name for name in names_in(self.group) if name in soup.groups)
        corners = soup.vertices[soup.cells[cells_in(known, soup.groups, len(soup.cells))]]
        if corners.shape[1:] != (3, 3):
            return corners[:0], 0, 0
        along = np.divide(self.direction, np.linalg.norm(self.direction))
        corners = corners[abs(normals(corners) @ along) < FACING]
        length = float(np.ptp(corners @ along)) if len(corners) else 0
        return corners, length, length and float(measures(corners).sum()) / length

    def is_slit(self, soup: Soup) -> bool:
        """Whether it is so much wider than long that layers serve it better than small cells."""
        _, length, width = self.shape(soup)
        return width > _SLIT * length


class Foci(NamedTuple):
    """Places (count, dimension), and the edge length that each calls for; in metres."""

    places: Array
    sizes: Array


def at_points(base: Draft, points: Array) -> Foci:
    """The feet of those points that are nearer to the screen than its edges are long."""
    vertices, cells, size = base.soup.vertices * base.metres, base.soup.cells, base.typical_edge
    if points.shape[1] != vertices.shape[1]:
        points = vertices[:0]  # The problem refuses them, with a better message.
    feet = nearest(vertices, cells, points, size / 2)
    near = np.isfinite(feet.distances)
    near &= near.sum() <= _MOST_POINTS
    places = np.einsum("pa,pax->px", feet.weights[near], vertices[cells[feet.cells[near]]])
    return Foci(places, np.maximum(feet.distances[near], _AT_A_POINT * size))


def at_gap(base: Draft, gap: Gap) -> Foci:
    """The cells of a gap. Its capacitance is in the charges at its ends, and counts in full."""
    corners, length, width = gap.shape(base.soup)
    size = max(length / _ALONG_A_GAP, width / _ACROSS_A_GAP)
    # A place at least every `size` along the sides of its cells, which may be long.
    steps = math.ceil(edge_lengths(corners).max() / size) if len(corners) else 0
    places = np.linspace(corners, np.roll(corners, 1, axis=1), steps, endpoint=False)
    places = places.reshape(-1, corners.shape[2]) * base.metres
    return Foci(places, np.full(len(places), size * base.metres))


def at_ends(base: Draft, walls: Soup, gaps: tuple[Gap, ...]) -> Foci:
    """The short sides that end or cross a strip or a rod, where its long cells must shorten.

    The `walls` are the cells that are no interfaces. The ends of the `gaps` are left to `at_gap`.
    """
    vertices, cells, groups = walls
    bridging = {name for gap in gaps for name in names_in(gap.group)}
    labels = Soup(vertices, cells, {n: g for n, g in groups.items() if n not in bridging}).labels()
    if base.dimension == 1 or not len(cells):
        return Foci(vertices[:0], np.empty(0))
    shared, least = edges(cells), shape_size(base.measure, 2)
    sharp = (shared.sheets != 2) | (bends(vertices[cells], shared) > _SHARP)
    ends = vertices[shared.simplices[sharp | shared.parting(labels)]] * base.metres
    sizes = np.maximum(edge_lengths(ends)[:, 0], least)
    short = sizes < base.typical_edge / 2
    return Foci(ends[short].mean(axis=1), sizes[short])


def at_necks(base: Draft, walls: Soup) -> Foci:
    """The two inner corners of each neck that is narrower than a cell, as at the foot of a tab.

    All the current between two parts crowds through it, and most of all round those corners.
    """
    vertices, cells, _ = walls
    if base.dimension == 1 or not len(cells) or not ((shared := edges(cells)).sheets == 1).any():
        return Foci(vertices[:0], np.empty(0))
    rim = shared.simplices[shared.sheets == 1]
    corners = np.intersect1d(rim, np.flatnonzero(_angles_round(walls) > _INNER_CORNER))
    reach = base.typical_edge / base.metres
    pairs = corners[KDTree(vertices[corners]).query_pairs(reach, output_type="ndarray")]
    # The corners at the end of a slot have the rim between them, and those across one have air.
    pairs = pairs[find_edges(rim, pairs) < 0]
    widths = edge_lengths(vertices[pairs])[:, 0]
    feet = nearest(vertices, cells, vertices[pairs].mean(axis=1), widths / 20)
    kept = np.isfinite(feet.distances)
    kept &= kept.sum() <= _MOST_POINTS
    places = vertices[pairs[kept]].reshape(-1, 3)
    return Foci(places * base.metres, np.repeat(widths[kept], 2) * base.metres / _ACROSS_A_NECK)


def _angles_round(soup: Soup) -> Array:
    """The sum of the triangles' angles at each vertex."""
    corners = soup.vertices[soup.cells]
    one, other = (np.roll(corners, turn, axis=1) - corners for turn in (1, -1))
    angles = np.arctan2(np.linalg.norm(np.cross(one, other), axis=2), (one * other).sum(axis=2))
    return np.bincount(soup.cells.ravel(), angles.ravel(), len(soup.vertices))


def focused(base: Draft, foci: list[Foci], coarseness: float) -> Draft:
    """The draft with its edges halved until they suit the foci, whose sizes are so much coarser."""
    places, sizes = (np.concatenate(each) / base.metres for each in zip(*foci, strict=True))
    if not len(sizes):
        return base
    soup, tree, rounded = base.soup, KDTree(places), rounding(base.soup.vertices)
    while True:
        shared = edges(soup.cells)
        ends = soup.vertices[shared.simplices]
        middles = ends.mean(axis=1)
        distances, which = tree.query(middles, np.arange(min(_NEAREST_FOCI, len(sizes))) + 1)
        allowed = LONGEST * coarseness * (sizes[which] + _GROWTH * distances).min(axis=1)
        excess = edge_lengths(ends)[:, 0] / allowed
        if excess.max() <= 1:
            return base.changed(soup)
        long = next_to_halve(soup, shared, excess, 1) if base.dimension == 2 else excess > 1
        soup = well_shaped(split_edges(soup, shared, long, middles[long]), rounded)
