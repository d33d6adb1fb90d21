"""Which of many boxes overlap: a balanced tree over their order along a Morton curve."""

import numpy as np

from screenbem.arrays import Array
from screenbem.runtime.compiled import compiled


def overlapping_cells(points: Array, cells: Array, margins: Array) -> Array:
    """The pairs (P, 2) of cells whose boxes overlap once each vertex is grown by its margin."""
    # NumPy puts large arrays on huge pages, and Numba does not.
    boxes = np.full((len(cells), 6), np.inf)
    order = np.argsort(_fill_boxes(points, cells, margins, boxes))
    tree = np.full((2 << max(len(cells) - 1, 0).bit_length(), 6), np.inf)
    _fill_tree(boxes, order, tree)
    pairs = np.empty((10 * len(cells), 2), dtype=np.int32)
    count = _descend(tree, order, pairs)
    if count > len(pairs):
        pairs = np.empty((count, 2), dtype=np.int32)
        _descend(tree, order, pairs)
    return pairs[:count]


@compiled
def _fill_boxes(points: Array, cells: Array, margins: Array, boxes: Array) -> Array:
    """Store each box as its low corner and its negated high corner. Returns their Morton keys."""
    whole = np.full(6, np.inf)
    for cell in range(len(cells)):
        for vertex in cells[cell]:
            for axis in range(6):
                value = points[vertex, axis] if axis < 3 else -points[vertex, axis - 3]
                boxes[cell, axis] = min(boxes[cell, axis], value - margins[vertex])
                whole[axis] = min(whole[axis], boxes[cell, axis])
    scale = (2**20 - 1) / -min(whole[0] + whole[3], whole[1] + whole[4], whole[2] + whole[5])
    keys = np.zeros(len(cells), dtype=np.int64)
    for cell in range(len(cells)):
        for axis in range(3):
            place = int(((boxes[cell, axis] - boxes[cell, axis + 3]) / 2 - whole[axis]) * scale)
            for bit in range(20):
                keys[cell] |= (place >> bit & 1) << (3 * bit + axis)
    return keys


@compiled
def _fill_tree(boxes: Array, order: Array, tree: Array) -> None:
    leaves = len(tree) // 2
    for leaf in range(len(boxes)):
        for axis in range(6):
            tree[leaves + leaf, axis] = boxes[order[leaf], axis]
    for node in range(leaves - 1, 0, -1):
        for axis in range(6):
            tree[node, axis] = min(tree[2 * node, axis], tree[2 * node + 1, axis])


@compiled
def _descend(tree: Array, order: Array, pairs: Array) -> int:
    """Count the overlapping pairs, and store those that fit."""
    leaves, count, depth = len(tree) // 2, 0, 1
    stack = np.ones((256, 2), dtype=np.int64)
    while depth:
        depth -= 1
        a, b = stack[depth, 0], stack[depth, 1]
        if a < leaves:
            for i in range(2 * a, 2 * a + 2):
                for j in range(max(i, 2 * b), 2 * b + 2):
                    meet = True
                    for axis in range(3):
                        meet &= tree[i, axis] <= -tree[j, axis + 3]
                        meet &= tree[j, axis] <= -tree[i, axis + 3]
                    stack[depth, 0], stack[depth, 1] = i, j
                    depth += meet
        elif a != b:
            if count < len(pairs):
                first, second = order[a - leaves], order[b - leaves]
                pairs[count, 0], pairs[count, 1] = min(first, second), max(first, second)
            count += 1
    return count
