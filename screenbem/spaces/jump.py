"""Jumps across a screen of the Whitney forms on its inflated mesh: the unknowns.

Each local function of a cell links two generalized subfacets, one on either side, and its
coefficient is their difference. The forms without a jump are constant on each connected piece
of that graph, so dropping one subfacet from every piece leaves a basis. This is the same for
all degrees, and for free edges, junctions and point contacts alike.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from screenbem.arrays import Array
from screenbem.linalg.clusters import cluster_tree
from screenbem.topology.generalized import GeneralizedMesh


@dataclass(frozen=True)
class JumpSpace:
    """The jumps of d-forms. Local functions follow `itertools.combinations` of the corners.

    Attributes:
        local: sparse (cells × local functions, unknowns), the unknowns on each cell.
        of_forms: sparse (unknowns, generalized subfacets), the jump of each Whitney form.
        points: (unknowns, 2 or 3), the centre of each unknown's subsimplex.
    """

    local: sparse.csc_array
    of_forms: sparse.csr_array
    points: Array

    @property
    def size(self) -> int:
        return self.local.shape[1]


def jump_space(inflated: GeneralizedMesh, degree: int) -> JumpSpace:
    """The jump space of a mesh from `inflate`. At the top degree, unknown i is 1 on cell i."""
    subfacets = inflated.subfacets(degree)
    cells = inflated.cells[0::2]
    faces = list(combinations(range(cells.shape[1]), degree + 1))
    # The back of a cell has its first two corners swapped.
    mirrored = [faces.index(tuple(sorted({0: 1, 1: 0}.get(c, c) for c in face))) for face in faces]
    front = subfacets.local_to_global[0::2].ravel()
    back = subfacets.local_to_global[1::2, mirrored].ravel()
    count, functions = len(subfacets), np.arange(len(front))

    signs = _parity(cells[:, faces]).ravel()
    shape = len(front), count
    jumps = sparse.csc_array((signs, (functions, front)), shape)
    jumps -= sparse.csc_array((signs, (functions, back)), shape)

    links = sparse.coo_array((np.ones(len(front)), (front, back)), (count, count))
    pieces, piece = connected_components(links, directed=False)
    # Drop the subfacet with the widest support: the others are then cheapest to integrate.
    ranked = np.lexsort((np.diff(jumps.indptr), piece))
    dropped = ranked[np.searchsorted(piece[ranked], np.arange(pieces), side="right") - 1]
    kept = np.setdiff1d(np.arange(count), dropped, assume_unique=True)

    points = inflated.vertices[subfacets.simplices[kept]].mean(axis=1)
    if len(faces) > 1 and len(kept):
        # Neighbouring unknowns share cells, so blocks of them assemble faster.
        order = cluster_tree(points, np.zeros(len(points)), 32).order
        kept, points = kept[order], points[order]
    local = jumps[:, kept]
    flips = local.data[local.indptr[:-1]]
    unknowns, shape = np.arange(len(kept)), (len(kept), count)
    of_forms = sparse.csr_array((flips, (unknowns, kept)), shape)
    of_forms -= sparse.csr_array((flips, (unknowns, dropped[piece[kept]])), shape)
    local.data *= np.repeat(flips, np.diff(local.indptr))
    return JumpSpace(local, of_forms, points)


def _parity(simplices: Array) -> Array:
    """+1 where a simplex has the orientation of its ascending vertices, else -1."""
    signs = np.ones(simplices.shape[:-1])
    for a, b in combinations(range(simplices.shape[-1]), 2):
        signs *= np.sign(simplices[..., b] - simplices[..., a])
    return signs
