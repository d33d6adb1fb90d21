"""The true surface that a mesh stands for: cells whose edges are parabolas."""

from dataclasses import dataclass

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import edges
from screenbem.mesh.true_surface import on_parabolas
from screenbem.meshing.drafts.nearest import nearest

# An edge at which the surface turns by more is a crease. Below it, facets may sample a curve.
CREASE = np.radians(20.5)


@dataclass(frozen=True)
class Shape:
    """Segments or triangles, with how far the middle of each edge truly lies from its chord's.

    Attributes:
        bulges: (cells, edges, dimension), in the order of `itertools.combinations`.
        sampled: whether it was guessed from flat facets, which a user may mean just as well.
        labels: (cells,), if the borders between groups are curves of the shape too.
    """

    vertices: Array
    cells: Array
    bulges: Array
    sampled: bool = False
    labels: Array | None = None

    def outline(self) -> "Shape":
        """The free edges, junctions and creases of triangles, and any borders of `labels`."""
        shared = edges(self.cells)
        sharp = (shared.sheets != 2) | (bends(self.vertices[self.cells], shared) > CREASE)
        if self.labels is not None:
            sharp |= shared.parting(self.labels)
        bulges = np.empty((len(sharp), 1, 3))
        bulges[shared.of_cell, 0] = self.bulges
        return Shape(self.vertices, shared.simplices[sharp], bulges[sharp])

    def onto(self, points: Array, reach: Array | float) -> tuple[Array, Array]:
        """The points moved onto the true surface if a cell is in `reach`; and a mask of those."""
        feet = nearest(self.vertices, self.cells, points, reach)
        found, moved = np.isfinite(feet.distances), points.copy()
        cells, weights = feet.cells[found], feet.weights[found]
        moved[found] = on_parabolas(self.vertices[self.cells[cells]], self.bulges[cells], weights)
        return moved, found
