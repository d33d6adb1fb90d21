"""Deciding whether two generalized meshes differ only in the numbers of their elements."""

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled
from screenbem.topology.generalized import GeneralizedMesh, as_generalized
from screenbem.topology.simplices import group_equal, parities


def find_relabeling(a: GeneralizedMesh, b: GeneralizedMesh) -> Array | None:
    """The element of `b` that each element of `a` is, (elements,), or None if they differ.

    Matched elements have their corners at exactly the same points, and matched neighbors through
    each facet. Vertex numbers and orientations may differ. Where there is a choice, as between
    the two sides of a plain sheet, the map keeps the orientation.

    Args:
        a: a generalized mesh.
        b: the one to match it with.

    Examples:
        >>> corners = [(0, 0), (1, 0), (2, 0)]
        >>> a = sb.GeneralizedMesh.from_mesh(sb.Mesh(corners, [(0, 1), (1, 2)]))
        >>> b = sb.GeneralizedMesh.from_mesh(sb.Mesh(corners, [(1, 2), (0, 1)]))
        >>> sb.find_relabeling(a, b).tolist()
        [1, 0]
    """
    a, b = as_generalized(a), as_generalized(b)
    if a.cells.shape != b.cells.shape or a.vertices.shape[1] != b.vertices.shape[1]:
        return None
    count = len(a.cells)
    # Both meshes as one, with `b` second and every element's corners in ascending order.
    points = _point_labels(np.vstack([a.vertices, b.vertices]))
    cells = points[np.vstack([a.cells, b.cells + len(a.vertices)])]
    neighbors = np.vstack([a.neighbors, np.where(b.neighbors < 0, -1, b.neighbors + count)])
    neighbors = np.take_along_axis(neighbors, np.argsort(cells, axis=1), axis=1)
    twins = group_equal(cells)
    partners = np.full(2 * count, -1)
    queue = np.empty(count, dtype=np.int64)
    members, starts = twins.members.copy(), twins.starts
    if not _match_all(neighbors, parities(cells), twins.labels, members, starts, partners, queue):
        return None
    return partners[:count] - count


def _point_labels(points: Array) -> Array:
    order = np.lexsort(points.T)
    labels = np.zeros(len(points), dtype=np.int64)
    labels[order[1:]] = np.cumsum((points[order[1:]] != points[order[:-1]]).any(axis=1))
    return labels


@compiled
def _match_all(
    neighbors: Array,
    signs: Array,
    simplex: Array,
    twins: Array,
    starts: Array,
    partners: Array,
    queue: Array,
) -> bool:
    """Match each component of the first mesh to a free one of the second.

    Components that match the same one match each other, so no choice is ever regretted.
    """
    count = len(queue)
    for seed in range(count):
        for sign in (signs[seed], -signs[seed]):
            for place in range(starts[simplex[seed]], starts[simplex[seed] + 1]):
                twin = twins[place]
                if (
                    twin >= count
                    and signs[twin] == sign
                    and max(partners[seed], partners[twin]) < 0
                ):
                    _match_component(neighbors, simplex, seed, twin, partners, queue)
        if partners[seed] < 0:
            return False
    return True


@compiled
def _match_component(
    neighbors: Array, simplex: Array, seed: int, twin: int, partners: Array, queue: Array
) -> None:
    """Spread one match through the neighbors, and take it all back at the first conflict."""
    partners[seed], partners[twin] = twin, seed
    queue[0] = seed
    done, found = 0, 1
    while done < found:
        element = queue[done]
        done += 1
        for facet in range(neighbors.shape[1]):
            here, there = neighbors[element, facet], neighbors[partners[element], facet]
            if here < 0 or there < 0:
                agree = here == there
            elif max(partners[here], partners[there]) < 0 and simplex[here] == simplex[there]:
                partners[here], partners[there] = there, here
                queue[found] = here
                found += 1
                agree = True
            else:
                agree = partners[here] == there
            if not agree:
                for place in range(found):
                    partners[partners[queue[place]]] = -1
                    partners[queue[place]] = -1
                return
