"""The mouth of a recess: the cells in the mirror through which the wave gets in and out."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.mesh import Mesh, fitted_mesh, true_surface_of
from screenbem.mesh.places import listed
from screenbem.physics.mirrors import Mirror
from screenbem.repairs.holes import Holes, holes_of
from screenbem.screen.images import Images
from screenbem.screen.inflated import InflatedMesh
from screenbem.screen.regions import OUTSIDE

# The group of those cells. A mesh that has them already gains no more.
MOUTH = "recess mouth"


def with_mouth(mesh: Mesh, mirrors: tuple[Mirror, ...]) -> Mesh:
    """The mesh, with further cells wherever a mirror would close a recess. They come last."""
    if not any(mirror.facing for mirror in mirrors):
        return mesh
    images = Images(mesh, mirrors)
    if not images.baffle:
        return mesh
    along, cells = images.outward == 0, mesh.cells
    level = images.vertices[(images.under & images.baffle).argmax()] * ~along
    facets = rims(cells)
    borders = facets.simplices[(images.under[facets.simplices] & images.baffle).all(axis=1)]
    if not len(borders):
        return mesh
    others = images.with_facings(images.in_recess.mirrors)
    drawn, recess = images.cells_in_any_mirror(images.baffle), images.recessed
    lines = [(along[:axis].sum(), at) for axis, at in images.planes if along[axis]]
    sizes = _sizes_at_vertices(mesh, borders), _usual_size(mesh.vertices[cells[recess]])
    holes = holes_of(images.vertices[:, along], borders, cells[drawn], lines, *sizes)

    def lifted(holes: Holes) -> Array:
        added = np.tile(level, (len(holes.points) - len(mesh.vertices), 1))
        added[:, along] = holes.points[len(mesh.vertices) :]
        return added

    if not len(holes.cells):
        return mesh
    # A hole is a mouth if it closes something. Under the top of a post it closes nothing.
    vertices = np.vstack([images.vertices, lifted(holes)])
    closed = InflatedMesh(Mesh(vertices, np.vstack([holes.cells, cells[recess | drawn]])), others)
    is_mouth = (closed.regions.of_sides[: len(holes.cells)] != OUTSIDE).any(axis=1)
    if not is_mouth.any():
        return mesh
    mouth = holes.filled(is_mouth)
    numbers = np.append(
        mesh.groups.get(MOUTH, np.arange(0)), len(cells) + np.arange(len(mouth.cells))
    )
    return fitted_mesh(
        np.vstack([mesh.vertices, lifted(mouth)]),
        np.vstack([cells, mouth.cells]),
        {**mesh.groups, MOUTH: numbers},
        true_surface_of(mesh),
    )


def mouth_of(screen: InflatedMesh) -> Array:
    """A mask of the own cells of the mouth."""
    return screen.lids & np.isin(np.arange(screen.own), screen.mesh.groups.get(MOUTH, ()))


def check_recess(screen: InflatedMesh) -> None:
    """Raise `InputError` unless all that is behind a baffle is a recess in it."""
    images, lost = screen.images, screen.buried.all(axis=1)
    if not images.baffle or (screen.lids.any() and not lost.any()):
        return
    mirror, whole = images.mirrors[images.baffle.bit_length() - 1], screen.unfolded.mesh
    facets = rims(whole.cells)
    free = np.intersect1d(facets.of_cell[: screen.own][lost], np.flatnonzero(facets.sheets == 1))
    middles = whole.vertices[facets.simplices[free]].mean(axis=1)
    depths = (screen.origin - middles) @ images.outward
    if (off := images.behind_baffle(middles)).any():
        raise InputError(
            f"the rim of the recess is off the {mirror}: it has free edges {depths[off].min():.3g} "
            f"m behind it, at {listed(middles[off][np.argsort(depths[off])])}. Move the rim into "
            "the mirror, close the recess there, or check `facing`"
        )
    cells = lost if lost.any() else images.recessed
    raise InputError(
        f"the screen is sealed off behind the {mirror}, at "
        f"{listed(screen.centres[: screen.own][cells] + screen.origin)}. A recess needs a rim in "
        "the mirror. Open it there, or check `facing`"
    )


def _sizes_at_vertices(mesh: Mesh, borders: Array) -> Array:
    """The mean length of the borders at each vertex, or in 2D of the cells."""
    pairs = borders if mesh.dimension == 2 else mesh.cells
    lengths, count = edge_lengths(mesh.vertices[pairs]).repeat(2), len(mesh.vertices)
    return np.bincount(pairs.ravel(), lengths, count) / np.bincount(
        pairs.ravel(), None, count
    ).clip(1)


def _usual_size(corners: Array) -> float:
    return float(np.average(edge_lengths(corners).mean(axis=1), weights=measures(corners)))
