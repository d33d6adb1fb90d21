"""Uniform refinement of segments, triangles and tetrahedra."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.edges import edges


class Subdivision(NamedTuple):
    """A finer mesh. The old vertices come first, and every cell keeps its parent's orientation."""

    vertices: Array
    cells: Array
    parents: Array  # (cells,) the old cell that each lies in


# Children by local node: the corners, then the edge midpoints in `combinations` order.
_SEGMENTS = np.array([[0, 2], [2, 1]])
_TRIANGLES = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2], [3, 5, 4]])
_TIPS = [[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]]
# The octahedron between the tips is cut along one of its three diagonals.
_DIAGONALS = np.array([[4, 9], [5, 8], [6, 7]])
_TETRAHEDRA = np.array(
    [
        [*_TIPS, [4, 9, 5, 6], [4, 9, 6, 8], [4, 9, 8, 7], [4, 9, 7, 5]],
        [*_TIPS, [5, 8, 6, 4], [5, 8, 9, 6], [5, 8, 7, 9], [5, 8, 4, 7]],
        [*_TIPS, [6, 7, 4, 5], [6, 7, 5, 9], [6, 7, 9, 8], [6, 7, 8, 4]],
    ]
)


def refine(vertices: Array, cells: Array) -> Subdivision:
    """Halve every edge. The 2ⁿ children of a cell follow one another."""
    shared = edges(cells)
    nodes = np.hstack([cells, len(vertices) + shared.of_cell])
    vertices = np.vstack([vertices, vertices[shared.simplices].mean(axis=1)])
    if cells.shape[1] == 4:
        # The shortest diagonal keeps the shapes from degrading.
        ends = vertices[nodes[:, _DIAGONALS]]
        shortest = np.square(ends[:, :, 0] - ends[:, :, 1]).sum(axis=2).argmin(axis=1)
        children = nodes[np.arange(len(cells))[:, None, None], _TETRAHEDRA[shortest]]
    else:
        children = nodes[:, _SEGMENTS if cells.shape[1] == 2 else _TRIANGLES]
    parents = np.repeat(np.arange(len(cells)), children.shape[1])
    return Subdivision(vertices, children.reshape(-1, cells.shape[1]), parents)
