"""Jumps across a screen of the Whitney forms on its inflated mesh: the unknowns.

Each local function of a cell links two generalized subfacets, one on either side, and its
coefficient is their difference. The forms without a jump are constant on each connected piece
of that graph, so dropping one subfacet from every piece leaves a basis. This is the same for
all degrees, and for free edges, junctions and point contacts alike.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from screenbem.arrays import Array
from screenbem.linalg.clusters import cluster_tree
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.simplices import parities
from screenbem.topology.union_find import connected_labels


@dataclass(frozen=True)
class JumpSpace:
    """The jumps of d-forms. Local functions follow `itertools.combinations` of the corners.

    Attributes:
        local: sparse (cells × local functions, unknowns), the unknowns on each cell.
        of_forms: sparse (unknowns, generalized subfacets), the jump of each Whitney form.
        points: (unknowns, 2 or 3), the centre of each unknown's subsimplex.
        links: the pairs of subfacets that the space was built from.
    """

    local: sparse.csc_array
    of_forms: sparse.csr_array
    points: Array
    links: "Links"

    @property
    def size(self) -> int:
        return self.local.shape[1]


class Links(NamedTuple):
    """For each local function of each cell, the two generalized subfacets whose jump it is."""

    front: Array  # (cells, local functions)
    back: Array
    signs: Array
    points: Array  # (generalized subfacets, 2 or 3), their centres
    ground: int = -1  # the subfacet that stands for all those whose trace is 0, if there is one

    def on(self, cells: Array | slice) -> "Links":
        """The links of only these cells."""
        return self._replace(
            front=self.front[cells], back=self.back[cells], signs=self.signs[cells]
        )

    def without(self, cells: Array) -> "Links":
        """The links with no local functions on the `cells` of this mask, whatever their sides."""
        return self._replace(back=np.where(cells[:, None], self.front, self.back))

    def vanishing_on(self, cells: Array) -> "Links":
        """The links of the jumps that are 0 on the `cells` of this mask."""
        return self.identified(self.front[cells], self.back[cells]) if cells.any() else self

    def grounded(self, subfacets: Array) -> "Links":
        """The links with a `ground`, and with the trace 0 at these subfacets."""
        links = self
        if self.ground < 0:
            points = np.pad(self.points, ((0, 1), (0, 0)))
            links = self._replace(points=points, ground=len(self.points))
        return links.identified(subfacets, np.full_like(subfacets, links.ground))

    def identified(self, a: Array, b: Array) -> "Links":
        """The links with each of the subfacets `a` identified with its counterpart in `b`."""
        count = len(self.points)
        same = connected_labels(count, a.ravel(), b.ravel())
        points = np.zeros_like(self.points)
        points[same] = self.points
        ground = int(same[self.ground]) if self.ground >= 0 else -1
        return Links(same[self.front], same[self.back], self.signs, points, ground)


def links_of(inflated: GeneralizedMesh, degree: int) -> Links:
    """The links of the Whitney forms of a degree, on a mesh from `inflate`."""
    subfacets = inflated.subfacets(degree)
    cells = inflated.cells[0::2]
    faces = list(combinations(range(cells.shape[1]), degree + 1))
    # The back of a cell has its first two corners swapped.
    mirrored = [faces.index(tuple(sorted({0: 1, 1: 0}.get(c, c) for c in face))) for face in faces]
    return Links(
        subfacets.local_to_global[0::2],
        subfacets.local_to_global[1::2, mirrored],
        parities(cells[:, faces]).astype(float),
        inflated.vertices[subfacets.simplices].mean(axis=1),
    )


def jump_space(links: Links) -> JumpSpace:
    """A basis of the jumps. At the top degree, each unknown is 1 on one cell, in their order."""
    front, back, signs = links.front.ravel(), links.back.ravel(), links.signs.ravel()
    count, functions = len(links.points), np.arange(len(front))

    shape = len(front), count
    jumps = sparse.csc_array((signs, (functions, front)), shape)
    jumps -= sparse.csc_array((signs, (functions, back)), shape)

    graph = sparse.coo_array((np.ones(len(front)), (front, back)), (count, count))
    pieces, piece = connected_components(graph, directed=False)
    # Drop the ground, or the subfacet with the widest support: the others are cheaper to integrate.
    ranked = np.lexsort((np.diff(jumps.indptr), np.arange(count) == links.ground, piece))
    dropped = ranked[np.searchsorted(piece[ranked], np.arange(pieces), side="right") - 1]
    kept = np.setdiff1d(np.arange(count), dropped, assume_unique=True)

    points = links.points[kept]
    if links.front.shape[1] > 1 and len(kept):
        # Neighbouring unknowns share cells, so blocks of them assemble faster.
        order = cluster_tree(points, np.zeros(len(points)), 32).order
        kept, points = kept[order], points[order]
    local = jumps[:, kept]
    flips = local.data[local.indptr[:-1]]
    unknowns, shape = np.arange(len(kept)), (len(kept), count)
    of_forms = sparse.csr_array((flips, (unknowns, kept)), shape)
    of_forms -= sparse.csr_array((flips, (unknowns, dropped[piece[kept]])), shape)
    local.data *= np.repeat(flips, np.diff(local.indptr))
    return JumpSpace(local, of_forms, points, links)
