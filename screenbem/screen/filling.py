"""Which regions the bodies fill, and which cells let the wave through. See docs/bodies.md."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.edges import rims
from screenbem.mesh.feet import ray_lengths
from screenbem.mesh.places import listed
from screenbem.mesh.planes import reflected
from screenbem.physics.bodies import Layout, Placement
from screenbem.physics.places import cells_in, names_in
from screenbem.screen.inflated import InflatedMesh
from screenbem.screen.mouths import mouth_of
from screenbem.screen.regions import OUTSIDE
from screenbem.topology.union_find import connected_labels

# The number of the outer medium. The bodies follow it, in their order.
OUTER = 0
_MOST_LISTED = 8


class Filling(NamedTuple):
    """The media round a screen."""

    of_regions: Array  # the medium of each enclosed region, and last of the outside; or empty
    of_sides: Array  # (own cells, 2); a side that faces a mirror has the medium of the other
    interfaces: Array  # a mask of the own cells that are no wall and no sheet

    @property
    def between(self) -> Array:
        """A mask of the own cells that part two media."""
        return np.not_equal(*self.of_sides.T)

    def at(self, regions: Array) -> Array:
        """The medium of each of these regions."""
        return self.of_regions[regions] if len(self.of_regions) else np.full_like(regions, OUTER)


def filling_of(screen: InflatedMesh, layout: Layout) -> Filling:
    """Raise `InputError` for a body that leaks, or that has no regions of its own."""
    groups, own = screen.mesh.groups, screen.own
    if not layout.bodies:
        return Filling(np.arange(0), np.full((own, 2), OUTER), mouth_of(screen))
    try:
        skins = [_skin(screen, body) for body in layout.bodies]
    except InputError as cause:
        raise InputError(
            f"{cause}. A body with no group has every cell, and `at` picks its regions. A volume "
            "within a volume mesh is a group only if load_mesh is given the materials"
        ) from None
    # Where a body fills a recess, its cells that face the solid are that recess's walls.
    interfaces = layout.interfaces(groups, own) & ~screen.buried.any(axis=1) & ~mouth_of(screen)
    survey = _Survey(screen, skins)
    claims = survey.claims(layout.bodies)
    survey.check_closed(layout.bodies, claims, interfaces)
    media = survey.innermost(layout.bodies, claims)
    return Filling(media, media[screen.regions.of_sides[:own]], interfaces | mouth_of(screen))


def _skin(screen: InflatedMesh, body: Placement) -> Array:
    """A mask of a body's own cells, less those between two of its solids: closed groups."""
    groups, of_cells = screen.mesh.groups, rims(screen.unfolded.mesh.cells).of_cell
    masks = (cells_in(name, groups, screen.own) for name in names_in(body.group) or groups)
    solids = np.zeros(screen.own, dtype=int)
    for mask in {mask.tobytes(): mask for mask in masks}.values():
        if not (np.bincount(of_cells[mask[screen.unfolding.originals]].ravel()) % 2).any():
            solids += mask
    return np.asarray(cells_in(body.group, groups, screen.own) & (solids != 2))


class _Survey:
    """The regions of a screen and its images, as the nodes of a graph whose edges are the cells.

    A mask of regions has the outside last. `skins` are the masks of each body's own cells.
    """

    def __init__(self, screen: InflatedMesh, skins: list[Array]) -> None:
        self._screen, regions = screen, screen.regions
        self._count = len(regions.volumes) + 1
        self._sides, self._is_hull = regions.of_sides % self._count, ~regions.inner_sides
        self._skins = [skin[screen.unfolding.originals] for skin in skins]

    def claims(self, bodies: tuple[Placement, ...]) -> Array:
        """A mask (bodies, regions) of all that each body encloses, other bodies within it too."""
        filled, empty = np.zeros((2, len(bodies), self._count), dtype=bool)
        for number, body in enumerate(bodies):
            filled[number], empty[number] = self._enclosed(self._skins[number], body)
        unplaced = [number for number, body in enumerate(bodies) if body.at is None]
        # Each round may tell a body that what is beside it belongs to another.
        for _ in range(len(unplaced) + 1):
            touched = np.array([self._touching(skin) for skin in self._skins]) & filled
            for number in unplaced:
                taken = np.delete(touched, number, axis=0).any(axis=0)
                self._spread(self._skins[number], filled[number], empty[number], taken)
        for number, skin in enumerate(self._skins):
            self._add_nested(skin, filled[number], empty[number])
        for number in unplaced:
            self._check_decided(bodies[number], self._skins[number], filled[number], empty[number])
        return filled

    def check_closed(self, bodies: tuple[Placement, ...], claims: Array, interfaces: Array) -> None:
        """Raise `InputError` if a cell would let the wave through with no body beside it."""
        whole, is_open = self._screen.unfolded, interfaces[self._screen.unfolding.originals]
        stray = is_open & ~np.logical_or.reduce(claims)[self._sides].any(axis=1)
        for body, skin, claim in zip(bodies, self._skins, claims, strict=True):
            if claim.any() and not (stray & skin).any():
                continue
            cells = stray & skin if claim.any() else skin
            facets = rims(whole.mesh.cells)
            free = np.intersect1d(facets.of_cell[cells], np.flatnonzero(facets.sheets == 1))
            if len(free):
                places = listed(whole.mesh.vertices[facets.simplices[free]].mean(axis=1))
                raise InputError(
                    f"{body.title} leaks: its surface has free edges, at {places}. Close it there, "
                    "with its own cells, a wall or a mirror. A sheet that is no part of a body "
                    "needs a group of its own. In 2D, a body's group is the curve round it"
                )
            raise InputError(
                f"{body.title} is on neither side of {cells.sum():,} of its cells, at "
                f"{listed(whole.centres[cells] + whole.origin)}. If they enclose a part of it, "
                "close that, or add a point in it to `at`. If they are walls, give them a group "
                "that no body names, or an Impedance"
            )

    def innermost(self, bodies: tuple[Placement, ...], claims: Array) -> Array:
        """The medium of each region. A body within another displaces it."""
        sizes = claims.sum(axis=1)
        shared = claims.astype(float) @ claims.T
        # Two bodies are at odds unless one lies wholly within the other, and leaves it room.
        at_odds = (shared > 0) & (
            (shared < np.minimum.outer(sizes, sizes)) | (sizes[:, None] == sizes)
        )
        for first, second in np.argwhere(np.triu(at_odds, 1))[:1]:
            region = np.flatnonzero(claims[first] & claims[second])[0]
            raise InputError(
                f"{bodies[first].title} and {bodies[second].title} both fill the region round "
                f"{listed(self._point_in(region)[None])}. Keep one, part them by cells, or pick "
                "their regions with `at`. If they are volumes of a mesh file, give load_mesh the "
                "materials"
            )
        media = np.full(self._count, OUTER)
        for number in np.argsort(-sizes):
            media[claims[number]] = number + 1
        for number in np.setdiff1d(np.arange(len(bodies)), media - 1)[:1]:
            place = listed(self._point_in(claims[number].argmax())[None])
            raise InputError(
                f"other bodies fill all that {bodies[number].title} encloses, as at {place}. "
                "Leave it out"
            )
        return media

    def _enclosed(self, skin: Array, body: Placement) -> tuple[Array, Array]:
        """The regions that are filled, and those that are empty, by the body's word alone.

        A way from the outside crosses its skin once to get in, and twice to get into a hollow.
        """
        chambers = connected_labels(self._count, *self._sides[~skin].T)
        links = sparse.coo_array(
            (np.ones(skin.sum()), tuple(chambers[self._sides[skin]].T)), (self._count,) * 2
        )
        depths = shortest_path(links.tocsr(), directed=False, unweighted=True, indices=chambers[-1])
        depths = depths[chambers]
        if body.at is not None:
            filled = self._picked(body)
            return filled, self._touching(skin) & ~filled
        filled, empty = depths % 2 == 1, (depths > 0) & (depths % 2 == 0)
        # What is all round a part of the skin is not within that part.
        empty[self._sides[skin][self._is_hull[skin]]] = True
        return filled, empty & ~filled

    def _picked(self, body: Placement) -> Array:
        screen, points = self._screen, np.array(body.at)
        if points.shape[1] != screen.dimension:
            raise InputError(
                f"at, of {body.title}, is in {points.shape[1]}D, but the screen is in "
                f"{screen.dimension}D"
            )
        images = reflected(points, screen.images.planes)
        recessed = np.tile(screen.images.behind_baffle(points), len(images))
        places = images.reshape(-1, screen.dimension) - screen.origin
        regions = screen.regions.at(places, recessed=recessed)
        if (astray := regions[: len(points)] == OUTSIDE).any():
            raise InputError(
                f"at, of {body.title}: {listed(points[astray])} is in no enclosed region. Either "
                f"the body leaks, or the point, which is in metres, misses it. {self._options()}"
            )
        return np.isin(np.arange(self._count), regions)

    def _spread(self, skin: Array, filled: Array, empty: Array, taken: Array) -> None:
        """Where walls help to close the skin, the body is on one side of each of its cells."""
        pairs = self._sides[skin]
        pairs = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
        one, other = pairs[pairs[:, 0] != pairs[:, 1]].T
        while (is_new := ~(filled | empty)[other]).any():
            is_beside = empty[one] | (taken[one] & ~filled[one] & ~taken[other])
            if (found := other[is_new & is_beside]).size:
                filled[found] = True
            elif (found := other[is_new & filled[one]]).size:
                empty[found] = True
            else:
                return

    def _add_nested(self, skin: Array, filled: Array, empty: Array) -> None:
        """Fill the regions of each separate part of the screen that floats in a filled one."""
        inner = ~self._is_hull.any(axis=1) & ~skin
        parts = connected_labels(self._count, *self._sides[inner].T)
        skinless = (self._is_hull.sum(axis=1) == 1) & ~skin
        around, within = (
            self._sides[skinless][m[skinless]] for m in (self._is_hull, ~self._is_hull)
        )
        while (new := np.isin(parts, parts[within[filled[around]]]) & ~filled & ~empty).any():
            filled |= new

    def _check_decided(self, body: Placement, skin: Array, filled: Array, empty: Array) -> None:
        sides = self._sides[skin]
        unknown = sides[~(filled | empty)[sides].any(axis=1) & (sides[:, 0] != sides[:, 1])]
        if len(unknown):
            raise InputError(
                f"the cells of {body.title} have enclosed regions on both sides, and either may be "
                f"meant. Give `at` a point in each that it fills. {self._options(unknown)}"
            )

    def _touching(self, skin: Array) -> Array:
        return np.bincount(self._sides[skin].ravel(), minlength=self._count) > 0

    def _options(self, among: Array | None = None) -> str:
        """A sentence with a point in each enclosed region."""
        screen = self._screen
        regions = np.setdiff1d(self._sides[: screen.own][screen.exposed], self._count - 1)
        regions = regions if among is None else np.intersect1d(regions, among)
        if not len(regions):
            return "The screen encloses nothing"
        places = ", ".join(listed(self._point_in(r)[None]) for r in regions[:_MOST_LISTED])
        more = f", and {len(regions) - _MOST_LISTED:,} more" * (len(regions) > _MOST_LISTED)
        return f"The regions are round {places}{more}"

    def _point_in(self, region: int) -> Array:
        """A point in metres, in front of the mirrors, over the region's largest cell."""
        whole = self._screen.unfolded
        cells, backs = np.nonzero(self._sides == region)
        best = whole.measures[cells].argmax()
        normal = whole.normals[cells[best]] * (1 - 2 * backs[best])
        start, others = whole.centres[cells[best]], whole.corners[cells[cells != cells[best]]]
        depth = ray_lengths(others - start, np.broadcast_to(normal, (len(others), len(normal))))
        point = start + normal * depth.min(initial=whole.radius) / 3 + whole.origin
        return self._screen.images.folded(point[None])[0][0]
