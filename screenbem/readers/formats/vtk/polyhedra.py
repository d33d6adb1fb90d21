"""Solids given by their faces, as tetrahedra and pyramids that have the same skin."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, by_label, ranges
from screenbem.errors import MeshError
from screenbem.readers.contents import Block, check_indices
from screenbem.readers.decoding.records import counted_runs


class Faces(NamedTuple):
    """Polygons whose corners are runs of `nodes`, and the solid that each bounds."""

    nodes: Array
    starts: Array
    sizes: Array
    solids: Array

    def of(self, solids: Array) -> "Faces":
        """The faces of some solids only."""
        kept = np.isin(self.solids, solids)
        if not np.isin(solids, self.solids).all() or (self.sizes[kept] < 3).any():
            raise MeshError("a polyhedron lacks faces, so it is damaged")
        return Faces(self.nodes, self.starts[kept], self.sizes[kept], self.solids[kept])


def streamed_faces(stream: Array, starts: Array, sizes: Array, solids: Array) -> Faces:
    """The faces in runs that hold a solid's number of faces, then each face's size and corners."""
    nodes, counts = stream[ranges(starts + 1, sizes - 1)], stream[starts]
    if (counts < 0).any() or (counts > sizes).any():
        raise MeshError("the faces of a polyhedron are damaged")
    return Faces(nodes, *counted_runs(nodes, int(counts.sum())), np.repeat(solids, counts))


def prism_faces(table: Array) -> Faces:
    """The faces of prisms whose corners are those of one base, then those of the other."""
    count, n = len(table), table.shape[1] // 2
    here, ahead = np.arange(n), (np.arange(n) + 1) % n
    sides = np.column_stack([here, ahead, n + ahead, n + here])
    sizes = np.tile([n, n] + [4] * n, count)
    nodes = np.hstack([table, table[:, sides.ravel()]]).ravel()
    return Faces(nodes, np.cumsum(sizes) - sizes, sizes, np.repeat(np.arange(count), n + 2))


def cones(vertices: Array, lists: list[Faces]) -> tuple[Array, list[Block]]:
    """The vertices with centres added, and a cone from each solid's centre over each face."""
    points, count = [vertices], len(vertices)
    by_size: dict[int, list[Array]] = {}
    for faces in lists:
        corners = faces.nodes[ranges(faces.starts, faces.sizes)]
        check_indices(corners, len(vertices))
        solids = np.unique(faces.solids, return_inverse=True)[1]
        owners = np.repeat(solids, faces.sizes)
        sums = np.column_stack([np.bincount(owners, axis) for axis in vertices[corners].T])
        points.append(sums / np.bincount(owners)[:, None])
        for size, rows in by_label(faces.sizes).items():
            bases = faces.nodes[faces.starts[rows, None] + np.arange(size)]
            by_size.setdefault(size, []).append(np.column_stack([bases, count + solids[rows]]))
        count += len(sums)
    blocks = []
    for size, parts in by_size.items():
        table = np.vstack(parts)
        if size > 4:
            centres, table = _fanned(vertices, table, count)
            points.append(centres)
            count += len(centres)
        blocks.append(Block(3, table))
    return np.vstack(points), blocks


def _fanned(vertices: Array, table: Array, first: int) -> tuple[Array, Array]:
    """The centres of the bases, numbered from `first`, and the cones as tetrahedra about them."""
    bases, apexes = table[:, :-1], table[:, -1:]
    # The two solids on a face must share its centre, or it would become part of their skin.
    distinct, face, uses = np.unique(
        np.sort(bases), axis=0, return_inverse=True, return_counts=True
    )
    # Sorted, the sum rounds alike in every piece of a file.
    face, centres = face.ravel(), np.sort(vertices[distinct], axis=1).mean(axis=1)
    spokes = (vertices[bases] - centres[face, None])[uses[face] == 1]
    normals = np.cross(spokes, np.roll(spokes, -1, axis=1))
    if (np.einsum("fcx,fx->fc", normals, normals.sum(axis=1)) < 0).any():
        raise MeshError("a polyhedron has a deeply concave face. Extract the surface and save that")
    corners = np.broadcast_arrays(bases, np.roll(bases, -1, axis=1), first + face[:, None], apexes)
    return centres, np.stack(corners, axis=2).reshape(-1, 4)
