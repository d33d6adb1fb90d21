"""The pairs of an element and the image of one that are too close for the common rule."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.ground.elements import NORMAL, Elements, rule_on
from screenbem.integrals.ground.points import close_means
from screenbem.integrals.ground.table import Table
from screenbem.linalg.clusters import own_close_pairs
from screenbem.mesh.geometry import bounding_spheres
from screenbem.runtime.threads import in_parallel, slices

_PAIRS_OF_A_TASK = 1000


class ClosePairs(NamedTuple):
    """By the element of the screen, its close images."""

    starts: Array  # (elements + 1,) each one's range in the next two
    others: Array
    # (pairs, 3, hats, hats): the integrals with 4πP, and with its slope along each one's normal.
    moments: Array


def close_pairs(
    table: Table, elements: Elements, reflected: Array, reach: float, degree: int, order: int
) -> ClosePairs:
    """Those within `reach` radii, with the images of the mask `reflected`.

    The outer integral has a rule of that `degree`, and the inner a crowded one of that `order`.
    """
    centres, radii = bounding_spheres(elements.corners)
    carried = elements.carried
    low = (abs(centres @ table.up) <= reach * radii.max()) & carried.any(axis=1)
    own, images = np.flatnonzero(low & (elements.images == 0)), np.flatnonzero(low & reflected)
    rows = columns = np.arange(0)
    if len(own):
        both = np.append(own, images)
        starts, others, _, _ = own_close_pairs(centres[both], reach * radii[both], len(own))
        kept = others >= len(own)
        rows, columns = np.repeat(own, np.diff(starts))[kept], both[others[kept]]
    moments = np.zeros((len(rows), 3, 3, 3), dtype=complex)
    couples = np.asarray((carried[rows] & carried[columns, ::-1]).any(axis=1))

    def fill(pairs: Array) -> None:
        facts = degree, order, bool(couples[pairs[0]])
        moments[pairs] = _moments(table, elements, rows[pairs], columns[pairs], *facts)

    kinds = np.flatnonzero(couples), np.flatnonzero(~couples)
    tasks = [each[part] for each in kinds for part in slices(len(each), _PAIRS_OF_A_TASK)]
    in_parallel(fill, tasks, "close pairs")
    return ClosePairs(np.searchsorted(rows, np.arange(len(radii) + 1)), columns, moments)


def _moments(
    table: Table,
    elements: Elements,
    rows: Array,
    columns: Array,
    degree: int,
    order: int,
    with_slopes: bool,
) -> Array:
    corners = elements.corners.shape[1]
    sums = np.zeros((len(rows), 4, 3, 3), dtype=complex)
    for tested, frames in elements.by_shape(rows):
        rule = rule_on(frames.shape[1], degree)
        nodes, hats = rule.points @ frames @ elements.corners[rows[tested]], rule.hats @ frames
        for own, theirs in elements.by_shape(columns[tested]):
            if not len(own):
                continue
            simplices = theirs @ elements.corners[columns[tested[own]]]
            offsets = nodes[own, :, None] - simplices[:, None]
            inner = close_means(table, offsets.reshape(-1, *offsets.shape[2:]), order, with_slopes)
            inner = np.moveaxis(inner.reshape(*offsets.shape[:3], 4), 3, 1)[
                :, : 1 + 3 * with_slopes
            ]
            both = hats[own].mT[:, None] @ inner @ theirs[:, None]
            sums[tested[own], : both.shape[1], :corners, :corners] = both
    sums *= (elements.sizes[rows] * elements.sizes[columns])[:, None, None, None]
    normals = np.stack([elements.vectors[each, NORMAL] for each in (rows, columns)], axis=1)
    return np.concatenate([sums[:, :1], np.einsum("pnx,pxab->pnab", normals, sums[:, 1:])], axis=1)
