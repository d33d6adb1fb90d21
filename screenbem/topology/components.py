"""The connected components of a generalized mesh."""

import numpy as np

from screenbem.arrays import Array
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.union_find import connected_labels


def components(mesh: GeneralizedMesh) -> Array:
    """The component of each element, (elements,), numbered in the order of their first elements."""
    elements, corners = np.nonzero(mesh.neighbors >= 0)
    return connected_labels(len(mesh.cells), elements, mesh.neighbors[elements, corners])
