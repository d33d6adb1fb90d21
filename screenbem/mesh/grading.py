"""Geometric grading of a screen towards its ridges, where the fields are singular."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.edges import Shared, edges, find_edges, rims
from screenbem.mesh.geometry import edge_lengths, normals
from screenbem.mesh.refinement import Subdivision

# Each layer lies at this fraction of the last one's distance from the ridge.
RATIO = 0.25
# An edge that is this many times as long as its neighbour may share that one's cuts.
_SLANTED = 1.3


def grade(vertices: Array, cells: Array, layers: int) -> Subdivision:
    """Grade a screen towards all its free edges, with the same number of `layers` at each."""
    facets = rims(cells)
    free, depths = facets.simplices[facets.sheets == 1], np.zeros(len(vertices), dtype=np.int64)
    depths[free] = layers
    return grade_towards(vertices, cells, free, depths)


def grade_towards(
    vertices: Array, cells: Array, ridges: Array, depths: Array, labels: Array | None = None
) -> Subdivision:
    """Cut every edge that leaves a vertex at RATIO, RATIO², ... of its length, `depths` times.

    The `ridges` (R, 2) are the edges that stay whole. A cut belongs to the edge, not to a cell,
    so all sheets at a junction stay conforming. Given the cells' `labels`, long cells along a
    ridge share their cuts, which leaves some vertices unused.
    """
    mesh = _bisect_chords(Subdivision(vertices, cells, np.arange(len(cells))), ridges, depths)
    vertices, cells, parents = mesh
    depths, layers = _padded(depths, mesh), int(depths.max())
    free = depths > 0
    shared = edges(cells)
    leaving = free[shared.simplices].sum(axis=1) == 1
    if not leaving.any():
        return mesh
    ends = shared.simplices[leaving]
    outer, inner = np.where(free[ends[:, :1]], ends, ends[:, ::-1]).T

    # A ladder lists the vertices along one cut edge, from the ridge inwards. One with fewer
    # layers than the deepest repeats its first vertex.
    powers = np.arange(layers, 0, -1)
    wanted = powers <= depths[outer, None]
    cuts = np.where(
        wanted, len(vertices) + np.cumsum(wanted).reshape(-1, layers) - 1, outer[:, None]
    )
    if labels is not None and cells.shape[1] == 3:
        cuts = cuts[_lenders(mesh, shared, leaving, outer, labels[parents])]
    ladders = np.column_stack([outer, cuts, inner])
    fractions = RATIO ** powers[:, None]
    points = vertices[outer, None] + fractions * (vertices[inner] - vertices[outer])[:, None]
    vertices = np.vstack([vertices, points[wanted]])

    cut = leaving[shared.of_cell].any(axis=1)
    of_cut_cells = shared.of_cell[cut]
    sides = ladders[(np.cumsum(leaving) - 1)[of_cut_cells[leaving[of_cut_cells]]]]
    if cells.shape[1] == 2:
        sides = np.where(free[cells[cut, :1]], sides, sides[:, ::-1])
        pieces = np.stack([sides[:, :-1], sides[:, 1:]], axis=2)
    else:
        pieces = _fill_between(vertices, sides[0::2], sides[1::2], cells[cut])
    owners, pieces = np.repeat(parents[cut], pieces.shape[1]), pieces.reshape(-1, cells.shape[1])
    whole = (pieces != np.roll(pieces, 1, axis=1)).all(axis=1)
    return Subdivision(
        vertices, np.vstack([cells[~cut], pieces[whole]]), np.append(parents[~cut], owners[whole])
    )


def _lenders(
    mesh: Subdivision, shared: Shared, leaving: Array, outer: Array, labels: Array
) -> Array:
    """For each of the edges `leaving` a ridge from an `outer` vertex, the one whose cuts it takes.

    A long edge that runs nearly along a strip needs no cuts of its own. It takes those of the short
    edge across, and each layer is then one row of cells, where it would be three.
    """
    corners, lenders = mesh.vertices[mesh.cells], np.arange(len(outer))
    lengths = edge_lengths(mesh.vertices[shared.simplices])[:, 0]
    facing = np.zeros((len(lengths), 3, 3))
    np.add.at(facing, shared.of_cell, np.einsum("cx,cy->cxy", *[normals(corners)] * 2)[:, None])
    # For two planes, the sum of the squares is 2 + 2 cos² of the angle between them.
    is_flat = (shared.sheets == 2) & ((facing**2).sum(axis=(1, 2)) > 3.98) & ~shared.parting(labels)
    of_cut = shared.of_cell[leaving[shared.of_cell].any(axis=1)]
    pairs = of_cut[leaving[of_cut]].reshape(-1, 2)
    short, long = np.take_along_axis(pairs, np.argsort(lengths[pairs], axis=1), axis=1).T
    number = np.cumsum(leaving) - 1
    spans = mesh.vertices[shared.simplices].sum(axis=1)[leaving] - 2 * mesh.vertices[outer]
    across, along = spans[number[short]], spans[number[long]]
    # The short edge must lead across the strip, and the long one reach about as far across.
    reach = (across * along).sum(axis=1) / lengths[short] ** 2
    is_fan = outer[number[short]] == outer[number[long]]
    lends = is_fan & (abs(reach - 1) < 0.4) & is_flat[long]
    lends &= lengths[long] > _SLANTED * lengths[short]
    # The cell beyond the long edge gains the room between the two, and must not fold over.
    opposite = np.zeros((len(lengths), 3))
    np.add.at(opposite, shared.of_cell[:, ::-1], corners)
    beyond = opposite[long] - 2 * mesh.vertices[outer[number[long]]] - across
    before, after = np.cross(along, beyond), np.cross(across, beyond)
    lends &= (before * after).sum(axis=1) > 0.3 * (before**2).sum(axis=1)
    borrowings = np.bincount(long[lends], minlength=len(lengths))
    contested = pairs[is_fan & (borrowings[pairs] > 0).all(axis=1)]
    lends &= (borrowings[long] == 1) & ~np.isin(long, contested)
    lenders[number[long[lends]]] = number[short[lends]]
    return lenders


def _padded(depths: Array, mesh: Subdivision) -> Array:
    return np.pad(depths, (0, len(mesh.vertices) - len(depths)))


def _bisect_chords(mesh: Subdivision, ridges: Array, depths: Array) -> Subdivision:
    """Halve the other edges with both ends on a ridge, so that each has an end to grade from."""
    while True:
        vertices, cells, _ = mesh
        shared = edges(cells)
        chord = np.all(_padded(depths, mesh)[shared.simplices] > 0, axis=1)
        if cells.shape[1] == 3:
            chord &= find_edges(ridges, shared.simplices) < 0
        if not chord.any():
            return _split_lone_triangles(mesh) if cells.shape[1] == 3 else mesh
        # One chord per cell and pass, the longest, and only where all its cells agree.
        length = np.linalg.norm(np.diff(vertices[shared.simplices], axis=1)[:, 0], axis=1)
        rank = np.where(chord, np.argsort(np.argsort(length)), -1)[shared.of_cell]
        chord[shared.of_cell[rank < rank.max(axis=1, keepdims=True)]] = False
        split, local = np.nonzero(chord[shared.of_cell])
        edge = shared.of_cell[split, local]
        middle = (len(vertices) + np.cumsum(chord) - 1)[edge, None]
        halves = [
            np.where(cells[split] == end[:, None], middle, cells[split])
            for end in shared.simplices[edge].T
        ]
        mesh = _replace(mesh, split, halves, vertices[shared.simplices[chord]].mean(axis=1))


def _split_lone_triangles(mesh: Subdivision) -> Subdivision:
    """Give a triangle with three free edges an inner vertex."""
    shared = edges(mesh.cells)
    lone = np.flatnonzero((shared.sheets[shared.of_cell] == 1).all(axis=1))
    centres = len(mesh.vertices) + np.arange(len(lone))[:, None]
    thirds = [np.where(np.arange(3) == corner, centres, mesh.cells[lone]) for corner in range(3)]
    return _replace(mesh, lone, thirds, mesh.vertices[mesh.cells[lone]].mean(axis=1))


def _replace(mesh: Subdivision, old: Array, parts: list[Array], points: Array) -> Subdivision:
    return Subdivision(
        np.vstack([mesh.vertices, points]),
        np.vstack([np.delete(mesh.cells, old, axis=0), *parts]),
        np.concatenate([np.delete(mesh.parents, old), np.tile(mesh.parents[old], len(parts))]),
    )


def _fill_between(vertices: Array, left: Array, right: Array, triangles: Array) -> Array:
    """Triangulate each triangle between its two ladders, (triangles, 2·layers + 1, 3)."""
    # Start both ladders from the corner that they share.
    from_tip = left[:, :1] == right[:, :1]
    left, right = (np.where(from_tip, side, side[:, ::-1]) for side in (left, right))
    # Make (tip, left, right) the triangle's own orientation.
    after_tip = np.roll(triangles, -1, axis=1)[triangles == left[:, :1]]
    kept = (after_tip == left[:, -1])[:, None]
    left, right = np.where(kept, left, right), np.where(kept, right, left)

    a, b, c, d = left[:, 1:-1], left[:, 2:], right[:, 2:], right[:, 1:-1]
    ac, bd = (np.linalg.norm(vertices[p] - vertices[q], axis=2) for p, q in ((a, c), (b, d)))
    trapezoids = np.where(
        (ac <= bd * (1 + 1e-9))[..., None],
        np.stack([a, b, c, a, c, d], axis=2),
        np.stack([a, b, d, b, c, d], axis=2),
    )
    tips = np.column_stack([left[:, :2], right[:, 1]])
    return np.hstack([tips[:, None], trapezoids.reshape(len(left), 2 * a.shape[1], 3)])
