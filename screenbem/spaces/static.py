"""Orthogonal projectors on the jumps that have no exterior derivative.

At low frequency these are the unknowns whose equations fade as k², and need their own scale.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from screenbem.arrays import Array
from screenbem.linalg.sparse import factored
from screenbem.spaces.jump import JumpSpace
from screenbem.topology.union_find import connected_labels

# Whether the edges (0, 1), (0, 2) and (1, 2) run with or against their triangle.
OUTFLOW = np.array([1.0, -1.0, 1.0])


def loops_projector(space: JumpSpace) -> Callable[[Array], Array]:
    """The projector onto the divergence-free 1-forms, those around holes and handles included."""
    cells = space.local.shape[0] // 3
    outflow = sparse.kron(sparse.eye_array(cells), OUTFLOW[None], format="csr") @ space.local
    on_stars = _range_projector(outflow.T)
    return lambda vectors: vectors - on_stars(vectors)


def constants_projector(space: JumpSpace) -> Callable[[Array], Array] | None:
    """The projector onto the jumps of regionwise constants; None if no region is enclosed."""
    sides = np.vstack([space.links.front, space.links.back])
    region = connected_labels(len(space.links.points), sides[:, 1:].ravel(), sides[:, :-1].ravel())
    indicators = sparse.csr_array((np.ones(len(region)), (np.arange(len(region)), region)))
    jumps = space.of_forms @ indicators
    return _range_projector(jumps) if jumps.count_nonzero() else None


def _range_projector(incidence: sparse.sparray) -> Callable[[Array], Array]:
    """The projector onto the range of an incidence matrix, whose rows have at most a 1 and a -1."""
    laplacian = (incidence.T @ incidence).tocsc()
    _, piece = connected_components(laplacian, directed=False)
    grounded = np.zeros(len(piece))
    # A row with a single entry, a current into a mirror, has grounded its piece already.
    grounded[np.unique(piece, return_index=True)[1]] = (
        np.bincount(piece, laplacian.sum(axis=1)) == 0
    )
    solve = factored((laplacian + sparse.diags_array(grounded)).tocsr())

    def project(vectors: Array) -> Array:
        sums = np.ascontiguousarray(incidence.T @ vectors, dtype=complex)
        return incidence @ np.ascontiguousarray(solve(sums.view(float))).view(complex)

    return project
