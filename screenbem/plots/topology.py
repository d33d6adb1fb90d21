"""Pictures of a screen's topology: its edges and junctions, and its two sides pulled apart."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from screenbem.arrays import Array, listed_as, real_number
from screenbem.mesh.edges import edges, rims
from screenbem.mesh.geometry import normals
from screenbem.mesh.mesh import Mesh, as_mesh, extent
from screenbem.physics.mirrors import Mirror
from screenbem.plots.axes import axes_or_new, frame
from screenbem.plots.scene import BARE_COLOUR, Part, mirror_parts, pen_path, points_of
from screenbem.results.surface import Sides, sides
from screenbem.screen.screen import Screen
from screenbem.screen.symmetry import Whole, whole_of
from screenbem.topology.components import components
from screenbem.topology.point_contacts import point_contacts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_BLUE, _RED, _GREEN, _ORANGE, _SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9"
_MOST_OUTLINED, _MOST_DOTS = 5000, 400


def plot_screen(mesh: Mesh, *, mirrors: Iterable[Mirror] = (), ax: "Axes | None" = None) -> "Axes":
    """Draw a screen with its free edges, junctions and point contacts marked, and its mirrors.

    Args:
        mesh: the screen, in metres.
        mirrors: walls are drawn, and the screen is completed across planes of symmetry.
        ax: Matplotlib axes, which must be 3D for triangles; by default those of a new figure.

    Returns:
        The Matplotlib axes.

    Examples:
        >>> import screenbem
        >>> tee = screenbem.Mesh([(0, 0), (0, 1), (-1, 1), (1, 1)], [(0, 1), (1, 2), (1, 3)])
        >>> [line.get_label() for line in screenbem.plot_screen(tee).lines]
        ['free edge', 'junction']
    """
    whole = _whole(mesh, mirrors)
    screen, mesh = (
        whole.screen,
        Mesh(whole.screen.mesh.vertices, whole.screen.mesh.cells[whole.is_drawn]),
    )
    ax = axes_or_new(ax, "3d" if mesh.dimension == 2 else None)
    corners, shared = mesh.vertices[mesh.cells], rims(mesh.cells)
    walls = mirror_parts(screen, points_of(corners))
    standing = np.bitwise_and.reduce(screen.images.under[shared.simplices], axis=1) != 0
    draw_mirrors(ax, walls)
    draw_cells(ax, corners, np.full(len(mesh.cells), BARE_COLOUR), alpha=0.55)
    marks = {
        "free edge": (shared.simplices[(shared.sheets == 1) & ~standing], _BLUE),
        "edge on a mirror": (shared.simplices[(shared.sheets == 1) & standing], _ORANGE),
        "junction": (shared.simplices[shared.sheets > 2], _RED),
        "point contact": (point_contacts(mesh)[:, None], _GREEN),
    }
    for label, (simplices, colour) in marks.items():
        if len(simplices):
            style = "o" if simplices.shape[1] == 1 else "-"
            path = pen_path(mesh.vertices[simplices])
            ax.plot(*path, style, color=colour, label=label, linewidth=2, zorder=9)
    if ax.lines or walls:
        _legend(ax)
    frame(ax, points_of(corners, *(wall.corners for wall in walls)))
    return ax


def plot_inflation(
    mesh: Mesh, *, gap: float = 0.06, mirrors: Iterable[Mirror] = (), ax: "Axes | None" = None
) -> "Axes":
    """Draw `inflate(mesh)` with its sides pulled apart, and dots on its generalized vertices.

    Each region that the screen parts has a colour. Dots of a sort are left out where they would be
    too many to tell apart.

    Args:
        mesh: the screen, in metres.
        gap: how far each side is moved, as a fraction of the screen's size.
        mirrors: the two sides of an edge that stands on one of them are not joined.
        ax: Matplotlib axes, which must be 3D for triangles; by default those of a new figure.

    Returns:
        The Matplotlib axes.

    Examples:
        Each tip of a T has one generalized vertex, and its junction has three:

        >>> import screenbem
        >>> tee = screenbem.Mesh([(0, 0), (0, 1), (-1, 1), (1, 1)], [(0, 1), (1, 2), (1, 3)])
        >>> sum(len(dots.get_xdata()) for dots in screenbem.plot_inflation(tee).lines)
        6
    """
    screen = _whole(mesh, mirrors).screen
    mesh, inflated = screen.mesh, screen.parted
    surface = sides(inflated)
    points = _pulled_apart(surface, real_number(gap, "gap") * extent(mesh).max())
    regions = components(inflated)
    colours = np.array([_SKY, _ORANGE, _GREEN, _RED, _BLUE])[regions % 5]
    ax = axes_or_new(ax, "3d" if mesh.dimension == 2 else None)
    copies = np.bincount(inflated.subfacets(0).simplices.ravel())
    copies = copies[inflated.subfacets(0).simplices.ravel()]
    draw_cells(ax, points[surface.cells], colours, alpha=0.45)
    groups = {
        "1 at a vertex": (copies == 1, _BLUE, 3),
        "2 at a vertex": (copies == 2, "#555555", 2),
        "3 or more": (copies > 2, _RED, 3),
    }
    for label, (chosen, colour, size) in groups.items():
        if 0 < chosen.sum() <= _MOST_DOTS:
            ax.plot(*points[chosen].T, "o", color=colour, markersize=size, label=label, zorder=9)
    if ax.lines:
        _legend(ax, "generalized vertices")
    frame(ax, points)
    return ax


def _whole(mesh: Mesh, mirrors: Iterable[Mirror]) -> Whole:
    return whole_of(Screen(as_mesh(mesh), listed_as(mirrors, Mirror, "mirrors", "Mirror")))


def _pulled_apart(surface: Sides, distance: float) -> Array:
    """The points moved outwards, smoothly enough that the sides do not cross in a corner."""
    points, ends = surface.points, edges(surface.cells).simplices
    rows = np.repeat(np.arange(len(ends)), 2)
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    slopes = sparse.csr_array((np.outer(distance / lengths, [1, -1]).ravel(), (rows, ends.ravel())))
    smoothing = sparse.eye_array(len(points)) + slopes.T @ slopes
    return points + distance * spsolve(smoothing.tocsc(), surface.outward)


def _legend(ax: "Axes", title: str | None = None) -> None:
    ax.legend(
        loc="upper center" if ax.name == "3d" else "lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        title=title,
        fontsize="small",
        title_fontsize="small",
        frameon=False,
    )


def draw_mirrors(ax: Any, mirrors: list[Part]) -> None:
    """Draw the mirrors. Call it first, so that they lie behind all else."""
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    for label, colour, corners, _ in mirrors:
        if corners.shape[1] == 2:
            ax.plot(*corners[0].T, color=colour, linewidth=3, label=label, zorder=0)
        else:
            patch = Poly3DCollection(corners, facecolors=colour, alpha=0.25, label=label, zorder=0)
            ax.add_collection3d(patch)


def draw_cells(ax: Any, corners: Array, colours: Array, alpha: float) -> None:
    """Draw segments or triangles, each in its own colour."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if corners.shape[1] == 2:
        ax.add_collection(LineCollection(list(corners), colors=colours, linewidths=3))
        return
    names, index = np.unique(colours, return_inverse=True)
    faces = to_rgba_array(list(names), alpha)[index]
    faces[:, :3] *= 0.7 + 0.3 * abs(normals(corners) @ [0.27, -0.53, 0.8])[:, None]
    width = 0.3 if len(corners) <= _MOST_OUTLINED else 0
    ax.computed_zorder = False
    cells = Poly3DCollection(corners, facecolors=faces, edgecolors="#00000030", linewidths=width)
    ax.add_collection3d(cells)
