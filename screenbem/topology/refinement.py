"""Uniform refinement that keeps the adjacency of a generalized mesh."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.edges import edges
from screenbem.mesh.refinement import refine
from screenbem.topology.adjacency import paired_neighbors
from screenbem.topology.simplices import group_equal, local_facets
from screenbem.topology.subfacets import Subfacets


def refine_generalized(
    vertices: Array, cells: Array, facets: Subfacets
) -> tuple[Array, Array, Array]:
    """The vertices, cells and neighbors after halving every edge.

    Two children are adjacent if they share a facet, and it lies inside one parent or on one
    generalized facet of the parents.
    """
    if len(cells) == 0:
        return vertices, cells, cells
    n = cells.shape[1] - 1
    points, children, parents = refine(vertices, cells)
    # Each vertex lies halfway between two old ones, which for an old vertex are itself.
    ends = np.vstack([np.arange(len(vertices)).repeat(2).reshape(-1, 2), edges(cells).simplices])
    ends = ends[children]

    hosts = np.repeat(len(facets) + parents[:, None], n + 1, axis=1)
    for corner in range(n + 1):
        off_facet = (ends == cells[parents, corner, None, None]).any(axis=2)
        child, opposite = np.nonzero(~off_facet[:, local_facets(n)].any(axis=2))
        hosts[child, opposite] = facets.local_to_global[parents[child], n - corner]
    keys = np.column_stack(
        [children[:, local_facets(n)].reshape(-1, n), len(points) + hosts.ravel()]
    )
    return points, children, paired_neighbors(children, *group_equal(keys).pairs)
