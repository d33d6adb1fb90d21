"""The traces of a screen that touches mirrors: the even or odd ones of it and its images."""

import numpy as np

from screenbem.screen.screen import Screen
from screenbem.spaces.jump import Links, links_of


def mirrored_links(screen: Screen, degree: int, vanishes_on_soft: bool) -> Links:
    """The links of a trace that is 0 on the soft mirrors and free on the hard ones, or the reverse.

    An edge on a mirror is a junction with its own image, so the two are inflated as one. An odd
    trace is 0 in a wedge that reaches through the mirror, and we take it so behind a cell that lies
    in one. An even trace has no jump across such a cell, unless a recess is behind it.
    """
    images, whole = screen.images, screen.unfolded
    links = links_of(whole.inflated, degree)
    behind = np.zeros((whole.own, 2), dtype=bool)
    for bit, (axis, at) in enumerate(images.planes):
        if bool(images.soft >> bit & 1) == vanishes_on_soft:
            heights = (whole.mesh.vertices[whole.mesh.cells, axis] - at).sum(axis=1, keepdims=True)
            heights = np.where(heights, heights, np.outer(whole.normals[:, axis], [1, -1]))
            spared = screen.unfolding.recessed & (1 << bit == images.baffle)
            behind |= (heights * images.facing[axis] < 0) & ~spared[:, None]
    if behind.any():
        links = links.grounded(np.stack([links.front, links.back], axis=1)[behind])
    if images.baffle:
        both, (cells, twins, sides) = np.array(links[:2]), screen.regions.over_recess
        both[sides, cells] = both[sides, twins]
        links = links._replace(front=both[0], back=both[1])
    no_jump = images.cells_in_mirrors(not vanishes_on_soft) & ~screen.lids
    return links.on(slice(screen.own)).without(no_jump)
