"""Fewer cells for a mesh that is far finer than the wave needs, and a check of what comes back."""

import io
from dataclasses import replace
from functools import cache

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import measures, normals
from screenbem.mesh.soup import Soup
from screenbem.meshing.child import StepError, run_child
from screenbem.meshing.drafts.draft import Draft, refined_flat
from screenbem.meshing.drafts.nearest import nearest
from screenbem.meshing.drafts.shape import CREASE
from screenbem.meshing.drafts.sizing import LONGEST, refined_to
from screenbem.repairs.contacts import contacts_among
from screenbem.repairs.slivers import without_slivers

# As fractions of the size: how far the remesher is asked to stray at most, at each attempt; and
# how far any point of the original may be from what it returns.
_ASKED, _FARTHEST = (1 / 20, 1 / 100, 1 / 500), 0.1
_SECONDS, _SECONDS_PER_CELL = 20, 1e-3
# A coarse file that refines to no more than this is solved sooner than it is remeshed.
_FEW_CELLS = 7000
_NEEDLE = 5
# Stretched cells may tilt by more than this against only such a share of the original ones.
_MOST_TILT, _TILTED_SHARE = np.radians(25), 0.02
# In degrees. A circle of 14 edges, as Gmsh makes it, has no ridges.
_RIDGE_OF_A_ROD = 40


def resized(draft: Draft, size: float, most: float) -> Draft:
    """The draft with edges of about `size` metres: refined, or remeshed if over `most` cells."""
    before = len(draft.soup.cells)
    refined = cache(lambda: refined_flat(draft, size))
    if before <= most and len(refined().soup.cells) <= max(most, _FEW_CELLS):
        return refined()
    # MMG can stall on needles that are many times longer than it wants them.
    start = refined() if draft.typical_edge > _NEEDLE * size else draft
    try:
        soup, distance = _coarsened(start.soup, size / draft.metres)
    except MeshError as cause:
        warning = f"It has more cells than the wave needs, but keeps them: {cause}."
        return refined().changed(refined().soup, warnings=[warning] * (before > most))
    remeshed = _remeshed(draft, soup, size, distance * draft.metres)
    # A row of long thin cells follows a fillet more cheaply than the remesher's even ones.
    count = len(remeshed.soup.cells)
    return refined() if count >= before and count >= len(refined().soup.cells) else remeshed


def stretched(draft: Draft, size: float, fraction: float) -> tuple[Draft | None, bool]:
    """The draft in cells that are `size` metres long where it is straight, and narrow on curves.

    They stray by about this `fraction` of the size. It also tells whether they are faithful: a rod
    that is thinner than that comes back crumpled. The draft is None if the remesher gave none.
    """
    fine, length = draft.soup, size / draft.metres
    try:
        coarse = _by_mmg(fine, length, fraction * length, is_stretched=True)
    except MeshError:
        return None, False
    try:
        coarse, distance = _checked(fine, coarse, _FARTHEST * length)
    except _Unfaithful:
        return draft.changed(coarse), False
    corners = fine.vertices[fine.cells]
    feet = nearest(
        coarse.vertices, coarse.cells, corners.mean(axis=1), 1.01 * distance + 1e-9 * length
    )
    cosines = (normals(corners) * normals(coarse.vertices[coarse.cells[feet.cells]])).sum(axis=1)
    is_faithful = np.mean(abs(cosines) < np.cos(_MOST_TILT)) < _TILTED_SHARE
    return _remeshed(draft, coarse, size, distance * draft.metres), bool(is_faithful)


def _remeshed(draft: Draft, soup: Soup, size: float, distance: float) -> Draft:
    """The draft with the remesher's cells, which are within that `distance` of its own."""
    soup = refined_to(soup, size, draft.metres)
    note = (
        f"Remeshed {len(draft.soup.cells):,} cells to {len(soup.cells):,}, for edges of about "
        f"{size:.3g} m, within {distance:.2g} m of the file's surface."
    )
    strayed = draft.strayed + max(distance, 1e-3 * size)
    return replace(draft.changed(soup, notes=[note]), strayed=strayed)


def _coarsened(soup: Soup, size: float) -> tuple[Soup, float]:
    """The same screen in fewer cells, and the farthest that the old ones are from them."""
    remesh = _by_mmg if soup.cells.shape[1] == 3 else _by_merging
    for fraction in _ASKED:
        try:
            return _checked(soup, remesh(soup, size, fraction * size), _FARTHEST * size)
        except _Unfaithful as cause:
            failure = cause
    raise failure


class _Unfaithful(MeshError):
    """The remeshed screen differs from the original. A smaller allowed deviation may cure it."""


def _by_mmg(soup: Soup, size: float, deviation: float, is_stretched: bool = False) -> Soup:
    _, first, labels = np.unique(soup.labels(), return_index=True, return_inverse=True)
    middle, given = soup.vertices.mean(axis=0), io.BytesIO()
    facets = rims(soup.cells)
    np.savez(
        given,
        vertices=(soup.vertices - middle) / size,
        cells=soup.cells,
        labels=labels,
        junctions=facets.simplices[facets.sheets > 2],
    )
    options = {"hmax": 1.15, "hmin": deviation / size, "hausd": deviation / size, "hgrad": 3.0}
    options |= (
        {"anisosize": 1, "ar": _RIDGE_OF_A_ROD} if is_stretched else {"ar": np.degrees(CREASE)}
    )
    request = {"program": "MMG", "job": "remeshing", "options": options}
    seconds = _SECONDS + _SECONDS_PER_CELL * len(soup.cells)
    try:
        _, result = run_child(request, {"surface.npz": given.getvalue()}, seconds)
    except StepError as cause:
        raise _Unfaithful(str(cause)) from None
    made = np.load(io.BytesIO(result))
    vertices, cells = made["vertices"] * size + middle, made["cells"].astype(np.int64)
    coarse = soup.with_cells(cells, first[made["labels"]], vertices)
    return without_slivers(coarse, np.full(len(vertices), deviation / 10)).compact()


def _by_merging(soup: Soup, size: float, deviation: float) -> Soup:
    """Join neighbouring segments, pair by pair."""
    points, cells, labels = soup.vertices, soup.cells.copy(), soup.labels()
    parents: Array = np.arange(len(cells))
    strays: Array = np.zeros(len(cells))
    ends = rims(cells)
    removable = np.zeros(len(points), dtype=bool)
    removable[ends.simplices[:, 0]] = (ends.sheets == 2) & (bends(points[cells], ends) < CREASE)
    while True:
        slots: Array = np.flatnonzero(removable[cells])
        slots = slots[np.argsort(cells.flat[slots], kind="stable")].reshape(-1, 2)
        pairs, vertex, outer = slots // 2, cells.flat[slots[:, 0]], cells.flat[slots ^ 1]
        lengths = measures(points[outer])
        twice_area = 2 * measures(points[np.column_stack([outer, vertex])])
        stray = strays[pairs].max(axis=1) + twice_area / np.maximum(lengths, 1e-300)
        allowed = (lengths > 0) & (lengths <= LONGEST * size) & (stray <= deviation)
        allowed &= labels[parents[pairs[:, 0]]] == labels[parents[pairs[:, 1]]]
        # The shortest pair at each segment goes first; a fixed scramble breaks ties.
        rank = np.where(allowed, lengths * (1 + 0.1 * (vertex * 0.6180339887498949 % 1)), np.inf)
        least = np.full(len(cells), np.inf)
        np.minimum.at(least, pairs, rank[:, None])
        chosen = allowed & (least[pairs] == rank[:, None]).all(axis=1)
        if not chosen.any():
            return soup.with_cells(cells, parents).compact()
        cells.flat[slots[chosen, 0]], strays[pairs[chosen, 0]] = outer[chosen, 1], stray[chosen]
        cells, parents, strays = (
            np.delete(x, pairs[chosen, 1], 0) for x in (cells, parents, strays)
        )


def _checked(fine: Soup, coarse: Soup, farthest: float) -> tuple[Soup, float]:
    """The coarse screen oriented like the fine one, and their distance; or raise `_Unfaithful`."""
    if not len(coarse.cells) or not np.isfinite(coarse.vertices).all():
        raise _Unfaithful("the remesher returned no surface")
    if _topology(fine) != _topology(coarse) or fine.groups.keys() != coarse.groups.keys():
        raise _Unfaithful("the remesher changed its holes, junctions or groups")
    if len(contacts_among(coarse.vertices, coarse.cells).points):
        raise _Unfaithful("the coarser cells crossed")
    corners = fine.vertices[fine.cells]
    samples = np.vstack([corners.mean(axis=1), fine.vertices])
    distance = nearest(coarse.vertices, coarse.cells, samples, farthest).distances.max()
    if distance > farthest:
        raise _Unfaithful("the coarser cells strayed too far from it")
    feet = nearest(fine.vertices, fine.cells, coarse.vertices[coarse.cells].mean(axis=1), farthest)
    agreement = (normals(coarse.vertices[coarse.cells]) * normals(corners[feet.cells])).sum(axis=1)
    cells = np.where(agreement[:, None] < 0, coarse.cells[:, ::-1], coarse.cells)
    return coarse._replace(cells=cells), float(distance)


def _topology(soup: Soup) -> list[int]:
    """The Euler characteristics of the screen, its free edges and its junctions.

    In 3D they are followed by the numbers of sheets, other than two, that meet at any edge.
    """
    facets = rims(soup.cells)
    parts = [facets.simplices[facets.sheets == 1], facets.simplices[facets.sheets > 2]]
    if soup.cells.shape[1] == 2:
        return [len(soup.vertices) - len(soup.cells), *map(len, parts)]
    whole = len(soup.vertices) - len(facets.sheets) + len(soup.cells)
    kinds = np.unique(facets.sheets[facets.sheets != 2]).tolist()
    return [whole, *(len(np.unique(part)) - len(part) for part in parts), *kinds]
