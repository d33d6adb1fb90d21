"""Connected components by union-find, for graphs too large to store as a sparse matrix."""

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled


def connected_labels(count: int, first: Array, second: Array) -> Array:
    """The component of each of `count` nodes, given links from `first` to `second`.

    Components are numbered from 0, in the order of their lowest nodes.
    """
    parents = np.arange(count)
    _join_all(parents, first.astype(np.int64).ravel(), second.astype(np.int64).ravel())
    number_trees(parents)
    return parents


@compiled
def join(parents: Array, a: int, b: int) -> None:
    """Merge two nodes' trees by Rem's algorithm. No node's parent is higher than itself."""
    while parents[a] != parents[b]:
        if parents[a] < parents[b]:
            a, b = b, a
        above = parents[a]
        parents[a] = parents[b]
        if above == a:
            return
        a = above


@compiled
def number_trees(parents: Array) -> int:
    """Overwrite each parent with the number of its tree, and return how many trees there are."""
    count = 0
    for node in range(len(parents)):
        if parents[node] == node:
            parents[node] = count
            count += 1
        else:
            parents[node] = parents[parents[node]]
    return count


@compiled
def _join_all(parents: Array, first: Array, second: Array) -> None:
    for link in range(len(first)):
        join(parents, first[link], second[link])
