"""The unknowns of a screen that touches mirrors: the even or odd jumps of it and its images."""

import numpy as np

from screenbem.arrays import Array
from screenbem.screen.screen import Screen
from screenbem.spaces.jump import Links, links_of


def pressure_links(screen: Screen) -> Links:
    """An edge on a mirror is a junction with its own image, so the two are inflated as one."""
    images, links = screen.images, links_of(screen.unfolded.inflated, degree=0)
    if images.soft:
        links = links.identified(*_in_soft_mirrors(screen, links))
    front, back, signs = (part[: screen.own] for part in links[:3])
    return Links(front, back, signs, links.points).without(images.cells_in_mirrors(soft=False))


def current_links(screen: Screen, flows_into_conductors: bool) -> Links:
    """An electric current flows freely into a conducting mirror, and vanishes in one.

    A magnetic current does so at a magnetic mirror.
    """
    within = screen.images.cells_in_mirrors(soft=flows_into_conductors)
    ending = screen.images.edges_in_mirrors(soft=flows_into_conductors) & ~within[:, None]
    return links_of(screen.inflated, degree=1).without(within).freed(ending)


def _in_soft_mirrors(screen: Screen, links: Links) -> tuple[Array, Array]:
    """Pairs of generalized vertices of the unfolded screen that are both 0, and so are one.

    The field is 0 in a wedge that reaches through a soft mirror, and we take it so behind a cell
    that lies in one.
    """
    images, whole, cells = screen.images, screen.unfolded, screen.unfolded.mesh.cells
    behind = np.zeros((len(cells), 2), dtype=bool)
    for mirror, (axis, at) in zip(images.mirrors, images.planes, strict=True):
        heights = (whole.mesh.vertices[cells, axis] - at).sum(axis=1, keepdims=True)
        heights = np.where(heights, heights, np.outer(whole.normals[:, axis], [1, -1]))
        behind |= (heights * images.facing[axis] < 0) & (mirror.kind == "sound-soft")
    wedges = np.stack([links.front, links.back], axis=1)
    zero = np.zeros(len(links.points), dtype=bool)
    zero[wedges[behind]] = True
    own = wedges[: screen.own]
    vertices = np.broadcast_to(cells[: screen.own, None], own.shape)[zero[own]]
    first = np.zeros(cells.max() + 1, dtype=np.int64)
    first[vertices] = own[zero[own]]
    return own[zero[own]], first[vertices]
