"""How deeply to grade towards each free edge, crease and border of a material."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import inward
from screenbem.mesh.edges import Shared, rims
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.grading import RATIO, grade_towards
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.soup import Soup
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.media import Media
from screenbem.meshing.drafts.nearest import nearest
from screenbem.meshing.drafts.requirements import Requirements
from screenbem.repairs.survey import cell_sizes
from screenbem.topology.point_contacts import point_contacts

# A sharper wedge has a more singular field: it gets a layer for each of these bends it exceeds.
_BENDS = np.radians([55, 130])
# A cell that is thinner than this fraction of its length, between two creases, is a wall's end.
_THIN = 1 / 4
_MOST_LAYERS = 8
# No current passes through a point, so the charges on its two sides make a stronger singularity.
_AT_A_CONTACT = 2


class Narrowness(NamedTuple):
    """The extra layers that a sheet needs where few cells span it, since its width sets the error.

    It is judged on one mesh, so that coarser and finer ones of the screen are graded alike.
    """

    vertices: Array  # in metres
    cells: Array
    layers: Array  # (cells,)

    def at(self, places: Array, reach: float) -> Array:
        """The layers at places that are within `reach` of the screen; both in metres."""
        if not self.layers.any():
            return np.zeros(len(places), dtype=np.int64)
        feet = nearest(self.vertices, self.cells, places, reach)
        return np.where(np.isfinite(feet.distances), self.layers[feet.cells], 0)


def narrowness(soup: Soup, base: Draft, requirements: Requirements) -> Narrowness:
    """That of `soup`, which has the cells of `base`, or smaller ones."""
    whole = requirements.media.walls(requirements.with_images(soup, base))
    if not len(cells := whole.cells):
        return Narrowness(whole.vertices, cells, np.arange(0))
    facets = rims(cells)
    sharpness = requirements._replace(media=Media()).sharpness(whole, facets)
    reached = _turns(whole, facets, sharpness)[0] > _BENDS[-1]
    rows = np.zeros(len(reached), dtype=np.int64)
    for _ in range(4):
        rows += ~reached
        reached[cells[reached[cells].any(axis=1)]] = True
    for _ in range(6):
        rows = _most(rows[cells].max(axis=1), cells, len(rows))
    layers = (rows < 4).astype(int) + (rows < 2)
    return Narrowness(whole.vertices * base.metres, cells, layers[cells].max(axis=1))


def graded(
    soup: Soup, base: Draft, requirements: Requirements, extra: int, narrow: Narrowness
) -> Soup:
    """`soup`, the fitted cells of `base`, graded by `extra` layers more than it needs, or less."""
    whole, own = requirements.with_images(soup, base), len(soup.vertices)
    facets = rims(whole.cells)
    turns, ridges = _turns(whole, facets, requirements.sharpness(whole, facets))
    if not (turns > _BENDS[0]).any():
        return soup
    more, edgy = np.full(len(turns), extra), turns > _BENDS[-1]
    # The narrowest parts have most of their error in the layers' own steps, which one layer less
    # would hide. So they lose two.
    layers = narrow.at(whole.vertices[edgy] * base.metres, base.typical_edge / 2)
    more[edgy] += layers.clip(max=2 + min(extra, 0))
    depths = _depths(
        whole, requirements.media.walls(whole), turns, base.typical_edge / base.metres, more
    )
    kept = facets.simplices[ridges & (facets.simplices < own).all(axis=1)]
    finer = grade_towards(soup.vertices, soup.cells, kept, depths[:own], soup.labels())
    return soup.subdivided(finer).compact()


def _depths(soup: Soup, walls: Soup, turns: Array, size: float, more: Array) -> Array:
    """The number of layers at each vertex, with `more` than its bend and any slot call for."""
    vertices, cells, _ = soup
    needed = np.searchsorted(_BENDS, turns)
    # Beside a crease, cells that are small already serve as layers.
    local = _most(edge_lengths(vertices[cells]).max(axis=1), cells, len(vertices))
    served = (np.log(local / size) / np.log(RATIO)).astype(int).clip(min=0)
    depths = more.copy()
    if len(walls.cells):
        facets = rims(walls.cells)
        served[facets.simplices[facets.sheets == 1]] = 0
        depths += _for_slots(walls, facets)
        depths[point_contacts(Mesh(vertices, walls.cells))] += _AT_A_CONTACT
    needed -= served
    depths += needed
    return np.where(turns > _BENDS[0], depths.clip(needed > 0, _MOST_LAYERS), 0)


def _turns(soup: Soup, facets: Shared, sharpness: Array) -> tuple[Array, Array]:
    """The sharpest bend at each vertex, and which facets are ridges that must stay whole."""
    vertices, cells, _ = soup
    turns, ridges = _most(sharpness, facets.simplices, len(vertices)), sharpness > _BENDS[0] / 2
    if cells.shape[1] == 3:
        # From farther than its thickness, the end of a wall is one edge with the bends of both.
        lengths, heights = cell_sizes(vertices, cells)
        between = (turns[cells] > _BENDS[0] / 2) & ~np.isin(
            cells, facets.simplices[facets.sheets == 1]
        )
        ends = (heights < _THIN * lengths.max(axis=1)) & between.all(axis=1)
        turns[cells[ends]] *= 2
        ridges[facets.of_cell[ends]] = True
    return turns, ridges


def _most(values: Array, simplices: Array, count: int) -> Array:
    """For each of `count` vertices, the largest of the `values` of its simplices."""
    most = np.zeros(count, dtype=values.dtype)
    np.maximum.at(most, simplices, values[:, None])
    return most


def _for_slots(soup: Soup, facets: Shared) -> Array:
    """The extra layers at each vertex of a free edge that faces a cell across a narrow slot."""
    vertices, cells, _ = soup
    free = facets.sheets[facets.of_cell] == 1
    ends, heights = facets.simplices[facets.of_cell[free]], cell_sizes(vertices, cells)[1]
    # A probe that finds a cell nearer than its own edge has crossed half of a slot.
    steps = heights[np.nonzero(free)[0], None] * RATIO ** np.arange(1, 5)
    outward = -inward(vertices[cells])[free]
    probes = vertices[ends].mean(axis=1)[:, None] + steps[..., None] * outward[:, None]
    feet = nearest(vertices, cells, probes.reshape(-1, vertices.shape[1]), 0.9 * steps.ravel())
    crossed = np.isfinite(feet.distances).reshape(steps.shape) * np.arange(1, 5)
    return _most(crossed.max(axis=1, initial=0), ends, len(vertices))
