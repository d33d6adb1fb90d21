"""A set-up cut open by a plane, so that the inside of its bodies shows."""

import numpy as np

from screenbem.arrays import Array


def behind_plane(corners: Array, axis: int, at: float) -> tuple[Array, Array]:
    """What is left of triangles (count, 3, 3) where a coordinate is `at` or more.

    It also returns the triangle that each piece is of.
    """
    heights = corners[..., axis] - at
    kept = (heights > 0).sum(axis=1)
    whole, cut = np.flatnonzero(kept == 3), np.flatnonzero(kept % 3 > 0)
    # Count each triangle that is cut from the corner that is alone on its side.
    is_tip = kept[cut] == 1
    alone = ((heights[cut] > 0) == is_tip[:, None]).argmax(axis=1)
    turned = cut[:, None], (alone[:, None] + np.arange(3)) % 3
    points, heights = corners[turned], heights[turned]
    shares = heights[:, :1] / (heights[:, :1] - heights[:, 1:])
    crossings = points[:, :1] + shares[..., None] * (points[:, 1:] - points[:, :1])
    outline = np.concatenate([points, crossings], axis=1)
    pieces = (
        outline[is_tip][:, [0, 3, 4]],
        *(outline[~is_tip][:, n] for n in ([1, 2, 4], [1, 4, 3])),
    )
    owners = whole, cut[is_tip], cut[~is_tip], cut[~is_tip]
    return np.concatenate([corners[whole], *pieces]), np.concatenate(owners)


def section(corners: Array, heights: Array) -> Array:
    """The segments (S, 2, 3) where triangles cross the height zero."""
    above = heights > 0
    cell, start = np.nonzero(above != np.roll(above, -1, axis=1))
    end = (start + 1) % 3
    share = heights[cell, start] / (heights[cell, start] - heights[cell, end])
    cuts = corners[cell, start] + share[:, None] * (corners[cell, end] - corners[cell, start])
    return cuts.reshape(-1, 2, 3)
