"""The elements that carry the ground's term: the cells, and their facets that stand on the ground.

The hypersingular operator is integrated by parts, which leaves a current -μ along each such facet.
On hard ground its image cancels it. The correction P has no such image, so there it counts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.dof_map import DofMap
from screenbem.integrals.quadrature import Rule, simplex_rule
from screenbem.integrals.terms import Operator
from screenbem.mesh.geometry import measures

# An element's local functions are the hats of μ, and at this place q.
NEUMANN, FUNCTIONS = 3, 4
# Its vectors are the curl of each hat, and at these places the current on a facet and the normal.
CURRENT, NORMAL = 3, 4


class Elements(NamedTuple):
    """The cells and their images, and then the facets. A facet has its cell's local functions.

    Attributes:
        corners: (elements, corners, 3), of the cell.
        lacking: the corner that a facet does not have; -1 for a cell.
        sizes: the measure of a cell; 1 for a facet, whose length is in its current.
        vectors: (elements, 5, 3).
        images: the number of the image that each is in.
        local: sparse (elements × `FUNCTIONS`, unknowns).
    """

    corners: Array
    lacking: Array
    sizes: Array
    vectors: Array
    images: Array
    local: sparse.csc_array

    def by_shape(self, numbers: Array) -> Iterator[tuple[Array, Array]]:
        """The places of the cells among these elements, and then those of the facets.

        With each come their simplices' corners in barycentric coordinates, (count, any, corners).
        """
        count, lacking = self.corners.shape[1], self.lacking[numbers]
        cells, facets = np.flatnonzero(lacking < 0), np.flatnonzero(lacking >= 0)
        yield cells, np.broadcast_to(np.eye(count), (len(cells), count, count))
        yield facets, np.eye(count)[(lacking[facets, None] + np.arange(1, count)) % count]

    def sampled(self, degree: int) -> tuple[Array, Array]:
        """The nodes of a rule, and the weights of the three hats; each is (elements, nodes, 3)."""
        count = len(rule_on(self.corners.shape[1], degree).weights)
        nodes, hats = np.zeros((2, len(self.sizes), count, 3))
        for own, frames in self.by_shape(np.arange(len(nodes))):
            rule = rule_on(frames.shape[1], degree).padded(count)
            nodes[own] = rule.points @ frames @ self.corners[own]
            hats[own, :, : frames.shape[2]] = rule.hats @ frames * self.sizes[own, None, None]
        return nodes, hats

    @property
    def carried(self) -> Array:
        """A mask (elements, 2) of those on which μ, and q, can be other than 0."""
        used = np.bincount(self.local.indices, minlength=self.local.shape[0]) > 0
        used = used.reshape(-1, FUNCTIONS)
        return np.column_stack([used[:, :NEUMANN].any(axis=1), used[:, NEUMANN]])

    def dofs(self, chosen: Array, scale: Array | float) -> DofMap:
        """The unknowns, each times its `scale`, on the elements of a mask."""
        local = self.local
        elements, functions = np.divmod(local.indices.astype(np.int64), FUNCTIONS)
        scales = np.repeat(np.broadcast_to(scale, local.shape[1]), np.diff(local.indptr))
        kept = chosen[elements]
        starts = np.append(0, np.cumsum(kept))[local.indptr]
        return DofMap(starts, elements[kept], functions[kept], (local.data * scales)[kept])


def elements_of(operator: Operator, corners: Array, up: Array) -> Elements:
    """Those of an operator for sound, on cells that are measured from a point of the ground."""
    count, dimension = corners.shape[:2]
    sizes, vectors, parts = measures(corners), np.zeros((count, 5, 3)), []
    for basis in operator.bases:
        parts.append(basis.as_functions(FUNCTIONS, 0 if basis.linear.size else NEUMANN))
        if basis.linear.size:
            vectors[:, :dimension, : basis.constant.shape[2]] = basis.constant
            vectors[:, NORMAL, :dimension] = basis.linear[:, 0, 0]
    local = sparse.hstack(parts, "csr")
    stands = corners @ up == 0
    cells, lacking = np.nonzero(stands.sum(axis=1, keepdims=True) - stands == dimension - 1)
    currents = np.zeros((len(cells), 5, 3))
    currents[:, CURRENT] = (dimension - 1) * sizes[cells, None] * vectors[cells, lacking]
    functions = np.arange(FUNCTIONS)
    is_on_facet = (functions < dimension) & (functions != lacking[:, None])
    on_facets = local[np.ravel(FUNCTIONS * cells[:, None] + functions)]
    on_facets = sparse.diags_array(is_on_facet.ravel().astype(float)) @ on_facets
    local = sparse.vstack([local, on_facets], "csc")
    local.eliminate_zeros()
    owners = np.append(np.arange(count), cells)
    return Elements(
        in_space(corners)[owners],
        np.append(np.full(count, -1), lacking),
        np.append(sizes, np.ones(len(cells))),
        np.concatenate([vectors, currents]),
        owners // operator.bases[0].own,
        local,
    )


def rule_on(corners: int, degree: int) -> Rule:
    """`simplex_rule`, for a point too."""
    return simplex_rule(corners, degree) if corners > 1 else Rule(np.ones((1, 1)), np.ones(1))


def in_space(points: Array) -> Array:
    """Points in 2D or 3D with three coordinates."""
    return np.pad(points, [(0, 0)] * (points.ndim - 1) + [(0, 3 - points.shape[-1])])
