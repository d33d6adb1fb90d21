"""A screen joined to its images, as one mesh with no mirrors."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.planes import unfolded
from screenbem.screen.images import Images


class Unfolding(NamedTuple):
    """The screen's own cells come first.

    A recess has no image in its baffle. It is a piece of its own, which may overlap the images of
    the rest, and it is closed by a twin of each cell that lies in the baffle.

    Attributes:
        originals: the own cell that each cell stands for.
        recessed: a mask of the cells of that piece.
        twins: (2, count), the cells in the baffle, and then their twins.
    """

    mesh: Mesh
    originals: Array
    recessed: Array
    twins: Array


def unfolding_of(mesh: Mesh, images: Images) -> Unfolding:
    vertices, under, own = images.vertices, images.under, len(mesh.cells)
    if not images.mirrors:
        return Unfolding(mesh, np.arange(own), images.recessed, np.empty((2, 0), dtype=int))
    flush = np.flatnonzero(images.cells_in_any_mirror(images.baffle))
    recessed, sources = np.append(images.recessed, flush >= 0), np.append(np.arange(own), flush)
    cells = mesh.cells[sources] + len(vertices) * recessed[:, None]
    if images.baffle:
        # A vertex that counts as in the baffle is its own image there.
        vertices, under = np.vstack([vertices, vertices]), np.append(under, under | images.baffle)
    vertices, joined, origins = unfolded(vertices, cells, images.planes, under)
    image, cell = np.divmod(origins, len(cells))
    twins = np.flatnonzero(cell >= own)
    firsts = np.searchsorted(origins, image[twins] * len(cells) + sources[cell[twins]])
    return Unfolding(
        Mesh(vertices, joined), sources[cell], recessed[cell], np.array([firsts, twins])
    )
