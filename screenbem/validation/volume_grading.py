"""Refining a volume and the screen in it together, graded towards the screen's free edges.

Layers, as on a screen alone, would not do: finite elements also need ever more cells around the
edge. So every cell is cut as in uniform refinement, but off centre beside the edge.
"""

import numpy as np

from screenbem.mesh.edges import edges, find_edges, rims
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.refinement import refine

# Where an edge that leaves a free edge is cut. Near 1/4 the error falls as fast as elsewhere.
_FRACTION = 0.3


def refined_towards_edges(volume: Mesh, screen: Mesh) -> tuple[Mesh, Mesh]:
    """The volume and the screen with every edge cut in two. They share vertices, as before."""
    count, ends, facets = len(volume.vertices), edges(volume.cells).simplices, rims(screen.cells)
    on_rim = np.isin(ends, facets.simplices[facets.sheets == 1])
    # The weight of each edge's second end in its new vertex.
    weights = 0.5 + (_FRACTION - 0.5) * (on_rim[:, :1] * 1.0 - on_rim[:, 1:])
    first, second = volume.vertices[ends].transpose(1, 0, 2)
    vertices = np.vstack([volume.vertices, first + weights * (second - first)])
    in_volume = np.append(np.arange(count), count + find_edges(ends, edges(screen.cells).simplices))
    return (
        Mesh(vertices, refine(volume.vertices, volume.cells).cells),
        Mesh(vertices, in_volume[refine(volume.vertices, screen.cells).cells]),
    )
