"""Points and point sources on a screen or close to it: their side, and the field that they get.

Within a cell's length of a mesh, the field carries the ripple of its flat cells and their simple
functions. So there it is extrapolated along the normal, from a few nodes that are clear of the
ripple. By reciprocity a source is replaced by the same nodes with the same weights.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from screenbem.arrays import Array
from screenbem.errors import InputError, warn
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.feet import Feet, feet_on, least_of_each, pairs_within, ray_lengths
from screenbem.mesh.mesh import true_surface_of
from screenbem.mesh.places import listed
from screenbem.mesh.soup import Soup
from screenbem.mesh.true_surface import Beside
from screenbem.physics.sources import Source, emitters_of
from screenbem.repairs.tolerance import rounding
from screenbem.screen.inflated import InflatedMesh

# The heights of the nodes, in steps of at most a cell's size. From the second up, the field at
# the point itself is as good.
_NODES = np.array([0.6, 0.9, 1.5, 2.1, 2.5])
_CLEAR = _NODES[1]
# The steps that must fit before the opposite wall, and before an edge where the field is singular.
_TO_A_WALL, _TO_A_RIDGE = 3.4, 3.0
# A point and a source need this many cells between them, if either is close to the screen.
_APART = 2.0
_RIDGE_BEND, _SAMPLES_TO_AN_EDGE = np.radians(40), 16
# As fractions of the screen's radius: what is as good as no distance, and what the last digit of a
# typed coordinate may amount to.
_HAIR, _TYPED = 1e-10, 1e-5


class Placed(NamedTuple):
    """Points placed against the screen, with the nodes at which their field is evaluated.

    Attributes:
        moves: (P, dimension), the shift that puts a point on the wall it is meant for; mostly 0.
        nodes: (nodes, dimension), measured from the screen's origin.
        weights: sparse (P, nodes), which takes the field at the nodes to that at the points.
        regions: (P,), the region of each point.
        node_regions: (nodes,), that of each node. On a sheet a point has nodes on both sides.
        on_sheet: (P,), marks points on a cell that the wave reaches from both sides. They get the
            mean of the two.
        cells: (P,), the own cell that each of those is on.
        on_rim: (P,), marks those of them on a free edge, where the two sides are one.
        on_wall: (P,), marks points on a cell that the wave reaches from one side only.
        sizes: (P,), the local edge length for a point close to a fitted mesh; else 0.
    """

    moves: Array
    nodes: Array
    weights: sparse.csr_array
    regions: Array
    node_regions: Array
    on_sheet: Array
    cells: Array
    on_rim: Array
    on_wall: Array
    sizes: Array


class Walls:
    """Places points beside a screen. A mesh with no true surface is taken to be exact."""

    def __init__(self, screen: InflatedMesh) -> None:
        self._screen, self._surface = screen, true_surface_of(screen.mesh)
        self._hair = _HAIR * screen.radius + 16 * np.spacing(abs(screen.origin).max())
        self._leeway = self._surface.strayed if self._surface else rounding(screen.mesh.vertices)
        self._sources: dict[bytes, Placed] = {}
        self._latest: tuple[bytes, Placed] | None = None

    def points(self, points: Array, reached: Array) -> Placed:
        """Place points in metres, for a wave that has `reached` the regions of this mask."""
        screen, key = self._screen, points.tobytes() + reached.tobytes()
        # The solutions of one problem tend to be asked for the same points in turn.
        if (latest := self._latest) is None or latest[0] != key:
            live = reached[screen.regions.of_sides[: screen.own]] & screen.exposed
            typed = 0 if self._surface is None else _TYPED * screen.radius
            latest = self._latest = key, self._placed(points, live, self._leeway + typed)
        return latest[1]

    def source(self, position: Array) -> Placed:
        """Place a source in metres. On the wall of an enclosed region, it is on the outer side."""
        if (key := position.tobytes()) not in self._sources:
            screen, inner = self._screen, self._screen.regions.inner_sides[: self._screen.own]
            sides = screen.exposed & (~inner | (inner | screen.buried).all(axis=1, keepdims=True))
            placed = self._placed(position[None], sides, self._leeway)
            if placed.on_sheet[0]:
                raise InputError(
                    f"the source at {position.tolist()} lies on the screen where it has two sides, "
                    "so it is on neither; move it off by a small fraction of a cell"
                )
            # Out of a plane of symmetry, it would no longer be one source with its image.
            placed.moves[:, screen.images.pinned(position)] = 0
            self._sources[key] = placed
        return self._sources[key]

    def warn_of(self, placed: Placed, points: Array, source: Source, continuous: Array) -> None:
        """Warn of the `points` that lie on a sheet, or too close to the source and the screen.

        The field is `continuous` across the own cells of that mask.
        """
        if (between := placed.on_sheet & ~placed.on_rim & ~continuous[placed.cells]).any():
            warn(
                f"at {listed(points[between])}, a point lies on a sheet that the wave "
                "reaches from both sides, and gets the mean of the two. For one side's field, move "
                "it off to that side"
            )
        for position in (emitter.position for _, emitter in emitters_of(source)):
            sizes = np.maximum(placed.sizes, self.source(position).sizes)
            beside = np.linalg.norm(self._screen.images.folded(points)[0] - position, axis=1)
            if (crowded := beside < _APART * sizes).any():
                warn(
                    f"at {listed(points[crowded])}, a point is within two cells of the source and "
                    "of the screen, so its field may be off by 10% or more. Give the mesh a size "
                    f"of {beside[crowded].min() / _APART:.2g} m or less"
                )

    def _placed(self, given: Array, live: Array, leeway: float) -> Placed:
        """Place the `given` points. `live` (own cells, 2) marks the sides that the wave reaches.

        A point up to `leeway` behind a wall with one live side is taken to be on that wall.
        """
        screen, hair, count = self._screen, self._hair, len(given)
        nowhere = Beside(np.zeros_like(given), np.zeros(count), np.zeros(count))
        shifts, slack, sizes = nowhere if self._surface is None else self._surface.beside(given)
        # The shifted points lie against the flat cells as the given ones do against the surface.
        points, slack = given - screen.origin - shifts, slack + hair
        cells, weights, heights = self._feet(points, live, _CLEAR * sizes, slack + leeway)
        feet = np.einsum("pc,pcx->px", weights, screen.corners[cells])
        has_two, backs = live[cells].all(axis=1), ~live[cells, 0]
        normals = screen.normals[cells] * (1 - 2 * backs[:, None])
        is_behind = ((points - feet) * normals).sum(axis=1) <= hair
        on_wall = ~has_two & is_behind & (heights <= slack + leeway)
        on_sheet = has_two & (heights <= slack)
        on, on_rim = on_wall | on_sheet, on_sheet.copy()
        if on_sheet.any():
            on_rim &= (self._rim[screen.mesh.cells[cells]] | (weights < _TYPED)).all(axis=1)

        regions = screen.regions.of_sides[cells, backs.astype(int)]
        regions[~on] = screen.regions.at(points[~on])
        off = ~on & np.isfinite(heights)
        normals[off] = (points - feet)[off] / heights[off, None]
        # In a corner, only a step into the cell takes a point clear of the other walls.
        inward = screen.centres[cells] - feet
        feet += inward * np.minimum(1000 * hair / screen.radii[cells], 0.5)[:, None]
        points[on], heights[on] = feet[on], hair

        # A point on a sheet is taken once on each side.
        rows = np.append(np.arange(count), np.flatnonzero(on_sheet))
        normals = np.vstack([normals, -normals[on_sheet]])
        starts, heights = points[rows] + (hair * on)[rows, None] * normals, heights[rows]
        steps = self._steps(starts, normals, heights, sizes[rows])
        # The nearer the nodes keep to the cells, the less can they follow the true surface.
        followed = np.maximum(steps, heights / _CLEAR) / np.maximum(sizes[rows], hair)
        starts += np.minimum(followed, 1)[:, None] * shifts[rows]
        nodes, owners, stencils = _stencils(starts, normals, heights, steps)
        of_nodes = np.append(regions, screen.regions.of_sides[cells[on_sheet], 1])[owners]
        means = _summing(np.where(on_sheet, 0.5, 1)[rows], rows, count)
        close = heights[:count] < _CLEAR * sizes
        moves = (means @ starts - (given - screen.origin)) * (on | (sizes > 0))[:, None]
        return Placed(
            moves,
            nodes,
            means @ stencils,
            regions,
            of_nodes,
            on_sheet,
            cells,
            on_rim,
            on_wall,
            sizes * close,
        )

    def _feet(self, points: Array, live: Array, reach: Array, band: Array) -> Feet:
        """Each point's foot on the nearest cell with a `live` side, within `reach` or `band`."""
        screen, usable = self._screen, np.flatnonzero(live.any(axis=1))
        reach = np.maximum(reach, band)
        cell, point = pairs_within(screen.corners[usable], points, reach.max(initial=0))
        cell = usable[cell]
        weights, distances = feet_on(screen.corners[cell] - points[point, None])
        # Where a floor or a partition meets the wall around it, the point is on that wall.
        is_within = screen.regions.inner_sides[cell].all(axis=1)
        best = least_of_each(point, distances + band[point] * is_within)
        best = best[distances[best] <= reach[point[best]]]
        count = len(points)
        feet = Feet(np.zeros(count, np.int64), np.zeros_like(points), np.full(count, np.inf))
        for found, of_pairs in zip(feet, (cell, weights, distances), strict=True):
            found[point[best]] = of_pairs[best]
        return feet

    def _steps(self, starts: Array, normals: Array, heights: Array, sizes: Array) -> Array:
        """The longest steps up to `sizes` that keep the nodes in a smooth field; 0 if not close."""
        steps, close = np.zeros(len(starts)), heights < _CLEAR * sizes
        if not close.any():
            return steps
        starts, normals, sizes = starts[close], normals[close], sizes[close]
        corners, half = self._screen.corners, _TO_A_WALL * sizes / 2
        cell, point = pairs_within(corners, starts + half[:, None] * normals, half.max())
        free = np.full(len(starts), np.inf)
        np.minimum.at(free, point, ray_lengths(corners[cell] - starts[point, None], normals[point]))
        to_ridge = self._ridges.query(starts)[0] - sizes / _SAMPLES_TO_AN_EDGE
        room = np.minimum((free + heights[close]) / _TO_A_WALL, to_ridge / _TO_A_RIDGE)
        steps[close] = room.clip(0, sizes)
        return steps

    @cached_property
    def _rim(self) -> Array:
        """Which vertices are on a free edge."""
        whole = self._screen.unfolded.mesh
        facets = rims(whole.cells)
        return np.isin(np.arange(len(whole.vertices)), facets.simplices[facets.sheets == 1])

    @cached_property
    def _ridges(self) -> KDTree:
        """Points along the free edges, the sharp creases and the borders of groups."""
        screen, whole = self._screen, self._screen.unfolded
        facets, mesh = rims(whole.mesh.cells), screen.mesh
        sharp = bends(whole.corners, facets) > _RIDGE_BEND
        labels = Soup(mesh.vertices, mesh.cells, dict(mesh.groups)).labels()
        sharp |= facets.parting(labels)
        ends = whole.mesh.vertices[facets.simplices[sharp]] - screen.origin
        along = np.linspace(ends[:, 0], ends[:, -1], _SAMPLES_TO_AN_EDGE + 1)
        return KDTree(along.reshape(-1, screen.dimension))


def _stencils(
    starts: Array, normals: Array, heights: Array, steps: Array
) -> tuple[Array, Array, sparse.csr_array]:
    """The nodes, the point of each, and the weights (points, nodes) of Lagrange's polynomial.

    A point that is clear of the ripple, or has no room for more, is its own node.
    """
    close = heights < _CLEAR * steps
    rises = steps[close, None] * _NODES - heights[close, None]
    above = starts[close, None] + rises[..., None] * normals[close, None]
    powers = np.vander(heights[close] / steps[close], len(_NODES))
    weights = np.append(np.ones((~close).sum()), powers @ np.linalg.inv(np.vander(_NODES)))
    rows = np.append(np.flatnonzero(~close), np.repeat(np.flatnonzero(close), len(_NODES)))
    nodes = np.vstack([starts[~close], above.reshape(-1, starts.shape[1])])
    return nodes, rows, _summing(weights, rows, len(starts))


def _summing(weights: Array, rows: Array, count: int) -> sparse.csr_array:
    """The sparse matrix (count, values) that adds value i, times `weights[i]`, to row `rows[i]`."""
    return sparse.csr_array((weights, (rows, np.arange(len(rows)))), (count, len(rows)))
