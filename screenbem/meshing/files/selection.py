"""Which cells of a file make the screen, as simplices."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError, MeshError
from screenbem.mesh.edges import edges, find_edges
from screenbem.mesh.soup import Groups, Soup, add_to_group, regrouped
from screenbem.readers.contents import Block, Contents
from screenbem.repairs.welding import first_equal

# The groups that bodies fill; None for all.
Filled = frozenset[str] | None
# The faces of a solid, by its number of corners. A triangle repeats its last corner.
_FACES = {
    4: [[0, 2, 1, 1], [0, 1, 3, 3], [0, 3, 2, 2], [1, 2, 3, 3]],
    5: [[0, 3, 2, 1], [0, 1, 4, 4], [1, 2, 4, 4], [2, 3, 4, 4], [3, 0, 4, 4]],
    6: [[0, 2, 1, 1], [3, 4, 5, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}
_SOLIDS = {4: "tetrahedra", 5: "pyramids", 6: "prisms", 8: "hexahedra"}


def checked_groups(groups: str | Iterable[str | int] | None) -> list[str] | None:
    """The names of the wanted groups. A number stands for a group that has no name."""
    if groups is None:
        return None
    names = [groups] if isinstance(groups, str) or not isinstance(groups, Iterable) else groups
    if not (listed := [str(name) for name in names]):
        raise InputError("groups is empty; name at least one, or leave it out to take all cells")
    return listed


def chosen(blocks: list[Block], names: Sequence[str]) -> list[Block]:
    """The blocks reduced to their cells in the groups `names`."""
    known = list(dict.fromkeys(name for b in blocks if b.dimension for name in b.groups))
    for name in names:
        if name not in known:
            listed = (
                f"Its groups are {', '.join(map(repr, known))}" if known else "It has no groups"
            )
            raise MeshError(f"there is no group {name!r}. {listed}")
    kept = []
    for block in blocks:
        if members := [block.groups[name] for name in names if name in block.groups]:
            rows = np.unique(np.concatenate(members))
            groups = regrouped(block.groups, len(block.corners), rows, np.arange(len(rows)))
            kept.append(replace(block, corners=block.corners[rows], groups=groups))
    return kept


class Selection(NamedTuple):
    """Triangles in 3D or segments in 2D, with sentences on what was changed or left out."""

    soup: Soup
    warnings: list[str]
    notes: list[str]


def screen_cells(contents: Contents, names: Sequence[str] | None, filled: Filled) -> Selection:
    """The cells in the groups `names`; else the surfaces, or the solids' skin, or the lines.

    If any solids are `filled`, the skin is always taken, and has the faces round those too.
    """
    blocks = chosen(contents.blocks, names) if names else contents.blocks
    lines, faces, solids = ([b for b in blocks if b.dimension == d] for d in (1, 2, 3))
    vertices, warnings, notes = contents.vertices, [], []
    if not (lines or faces or solids):
        raise MeshError("it holds no faces, solids or lines, so there is no screen in it")
    if solids:
        shapes = " and ".join(dict.fromkeys(_SOLIDS[b.corners.shape[1]] for b in solids))
        bodies, known = f"{_count(solids):,} {shapes}", {n for b in solids for n in b.groups}
        inner = sorted(known if filled is None else known & filled)
        skin, lent = _skin(solids, faces, inner)
        if inner or filled is None:
            faces = lent + skin
            notes.append(f"Took the skin of {bodies}, and the faces round each body among them.")
        elif not skin:
            notes.append(f"The surface cells are the whole skin of the {bodies}.")
        elif names or not faces:
            faces = faces + skin
            notes.append(f"Took the skin of {bodies}.")
        else:
            warnings.append(f"Left out {bodies} beside the surface cells. {_how_to_keep(blocks)}")
    if not faces:
        soup = in_plane(joined(vertices, lines))
    else:
        if polygons := _count(b for b in faces if b.corners.shape[1] > 3):
            notes.append(f"Split {polygons:,} quadrilaterals or polygons into triangles.")
        soup = joined(vertices, [triangulated(vertices, block) for block in faces])
        if lines and (loose := _loose(joined(vertices, lines).cells, soup.cells)):
            notes.append(f"Left out {loose:,} line cells; a screen in 3D is made of surfaces.")
    points = [block.corners for block in blocks if block.dimension == 0]
    if points and (loose := len(np.setdiff1d(np.vstack(points), soup.cells))):
        notes.append(f"Left out {loose:,} points that are on no cell.")
    if not names and soup.groups:
        named = np.unique(np.concatenate(list(soup.groups.values())))
        if unnamed := len(soup.cells) - len(named):
            notes.append(f"Kept {unnamed:,} cells that are in no group.")
    return Selection(soup, warnings, notes)


def _how_to_keep(blocks: list[Block]) -> str:
    kept = [block for block in blocks if block.dimension > 1]
    if not all(block.groups for block in kept):
        return "To keep their skin, export it as surface cells too."
    names = ", ".join(map(repr, dict.fromkeys(name for block in kept for name in block.groups)))
    return f"To keep their skin, name the groups of both (--group); those are {names}."


def _loose(segments: Array, triangles: Array) -> int:
    """How many of the segments are no edge of a triangle."""
    beside = triangles[np.isin(triangles, segments).sum(axis=1) > 1]
    return int((find_edges(edges(beside).simplices, segments) < 0).sum())


def _count(blocks: Iterable[Block]) -> int:
    return sum(len(block.corners) for block in blocks)


def joined(vertices: Array, blocks: Sequence[Block]) -> Soup:
    """Blocks of one shape as a single list of cells."""
    groups: Groups = {}
    first = 0
    for block in blocks:
        for name, rows in block.groups.items():
            add_to_group(groups, name, first + rows)
        first += len(block.corners)
    return Soup(vertices, np.vstack([block.corners for block in blocks]), groups)


def triangulated(vertices: Array, block: Block) -> Block:
    """The block with its polygons split into triangles."""
    count, corners = block.corners.shape
    if corners == 3:
        return block
    from screenbem.meshing.files.polygons import split_polygons

    triangles = split_polygons(vertices, block.corners)
    parents = np.repeat(np.arange(count), corners - 2)
    return Block(2, triangles, regrouped(block.groups, count, parents, np.arange(len(parents))))


def in_plane(soup: Soup) -> Soup:
    """The soup without its z coordinates; raise `MeshError` unless they are all the same."""
    points = soup.vertices[soup.cells.ravel()]
    if np.ptp(points[:, 2]) > 1e-6 * np.ptp(points[:, :2], axis=0).max():
        raise MeshError(
            "it holds only lines, and they leave the xy plane. A screen is a surface in space or "
            "lines in the xy plane; mesh the surfaces before saving"
            if soup.cells.shape[1] == 2
            else "its triangles leave the xy plane, so they are no two-dimensional domain"
        )
    return soup._replace(vertices=np.ascontiguousarray(soup.vertices[:, :2]))


def _skin(
    solids: list[Block], surfaces: list[Block], inner: list[str]
) -> tuple[list[Block], list[Block]]:
    """The faces that belong to one solid only or bound an `inner` group, less the `surfaces`.

    It also returns the surfaces, each in the groups of the solids that it is such a face of.
    """
    blocks = []
    for block in solids:
        count, corners = block.corners.shape
        faces = block.corners[:, _FACES[corners]].reshape(-1, 4)
        owners = np.repeat(np.arange(count), len(_FACES[corners]))
        # A second name for a body's solids, as some programs write, must not make them walls.
        taken = [block.groups[name] for name in inner if name in block.groups]
        groups = {
            name: rows if name in inner or not taken else np.setdiff1d(rows, np.concatenate(taken))
            for name, rows in block.groups.items()
        }
        groups = regrouped(groups, count, owners, np.arange(len(faces)))
        blocks.append(Block(2, faces, groups))
    soup = joined(np.zeros((0, 3)), blocks)
    # Solvers also write prisms and tetrahedra as hexahedra with repeated corners.
    repeated = soup.cells == np.roll(soup.cells, 1, axis=1)
    keys = np.sort(np.where(repeated, -1, soup.cells), axis=1)
    order = np.lexsort(keys.T)
    differs = np.concatenate([[True], (np.diff(keys[order], axis=0) != 0).any(axis=1), [True]])
    labels = soup._replace(groups={name: soup.groups[name] for name in inner}).labels()[order]
    parting = np.flatnonzero(~differs[1:-1] & (np.diff(labels) != 0))
    outer = np.union1d(order[differs[:-1] & differs[1:]], order[parting])
    # A face between two solids stands for its twin too.
    heirs = np.arange(len(order))
    heirs[order[parting + 1]] = order[parting]
    soup = soup._replace(groups=regrouped(soup.groups, len(order), np.arange(len(order)), heirs))
    named = []
    for block in surfaces:
        groups, (count, corners) = dict(block.groups), block.corners.shape
        if corners <= 4:
            given = np.sort(np.pad(block.corners, ((0, 0), (4 - corners, 0)), constant_values=-1))
            rows = first_equal(np.vstack([given, keys[outer]]))[count:]
            is_given = rows < count
            lent = regrouped(soup.groups, len(order), outer[is_given], rows[is_given])
            groups |= {name: np.union1d(own, groups.get(name, own)) for name, own in lent.items()}
            outer = outer[~is_given]
        named.append(replace(block, groups=groups))
    skin = []
    for corners in (3, 4):
        rows = outer[repeated[outer].sum(axis=1) == 4 - corners]
        part = soup.subset(rows)
        skin.append(Block(2, part.cells[~repeated[rows]].reshape(-1, corners), part.groups))
    return [block for block in skin if len(block.corners)], named
