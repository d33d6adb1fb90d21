"""A picture of the field on a plane, with the screen drawn in."""

from typing import TYPE_CHECKING

import numpy as np

from screenbem.arrays import finite_array, magnitude, whole_number
from screenbem.errors import InputError, diverted_warnings
from screenbem.plots.axes import axes_or_new, checked_solution
from screenbem.plots.cutaway import section
from screenbem.scattering.internal import screen_of
from screenbem.scattering.pattern import towards_source
from screenbem.scattering.solution import Solution
from screenbem.screen.symmetry import whole_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_field(
    solution: Solution,
    *,
    plane: str | None = None,
    offset: float | None = None,
    extent: tuple[float, float, float, float] | None = None,
    part: str = "abs",
    resolution: int = 200,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the total field on a plane.

    Args:
        solution: what `Problem.solve` returns.
        plane: "xy", "xz" or "yz"; by default the one that best contains the wave's direction.
        offset: the plane's third coordinate, in metres; by default near the screen's middle.
        extent: (left, right, bottom, top) in metres; by default the screen and its surroundings.
        part: "abs" for the magnitude, or "real" for a snapshot (for pec, of the strongest
            component).
        resolution: points along the longer side.
        ax: Matplotlib axes; by default those of a new figure.

    Returns:
        The Matplotlib axes.

    Examples:
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> solution = screenbem.Problem(strip, "sound-hard", 2).solve(screenbem.PlaneWave((1, 0)))
        >>> ax = screenbem.plot_field(solution, extent=(-2, 2, 0, 2), resolution=40)
        >>> ax.images[0].get_array().shape
        (20, 40)
    """
    from matplotlib.collections import LineCollection

    if part not in ("abs", "real"):
        raise InputError(f"part must be 'abs' or 'real', not {part!r}")
    screen = screen_of(checked_solution(solution))
    corners = whole_of(screen).outline
    shown, hidden = _axes(solution, plane)
    if extent is None:
        reach = screen.radius * 1.3 + min(screen.radius, np.pi / solution.wavenumber)
        limits = screen.origin[shown, None] + [-reach, reach]
        facing = (screen.images.facing_walls - screen.images.outward)[shown, None]
        limits = np.where(facing * [-1, 1] < 0, screen.origin[shown, None], limits)
    else:
        limits = finite_array(extent, "extent")
        if limits.shape != (4,) or not (limits[1::2] > limits[0::2]).all():
            raise InputError(f"extent must be (left, right, bottom, top), not {extent!r}")
        limits = limits.reshape(2, 2)
    sides = np.ptp(limits, axis=1)
    counts = np.ceil(whole_number(resolution, "resolution", 2) * sides / sides.max()).astype(int)
    u, v = (
        low + (np.arange(count) + 0.5) * (high - low) / count
        for (low, high), count in zip(limits, counts, strict=True)
    )
    points = np.zeros((len(v), len(u), screen.dimension))
    points[..., shown] = np.stack(np.meshgrid(u, v), axis=-1)
    title = f"{solution.kind}, k = {solution.wavenumber:.4g}/m"
    if hidden is not None:
        offset = _clear_offset(solution, hidden) if offset is None else offset
        points[..., hidden] = offset
        corners = section(corners, corners[..., hidden] - offset)
        title += f", at {'xyz'[hidden]} = {offset:.3g} m"

    # Nobody chose these points, so it is no matter if some fall on a sheet.
    with diverted_warnings(lambda _: None):
        field = solution.total_field(points.reshape(-1, screen.dimension))
    if part == "abs":
        values, label = magnitude(field), "|total field|"
    elif field.ndim == 1:
        values, label = field.real, "Re total field"
    else:
        strongest = np.nansum(abs(field), axis=0).argmax()
        values, label = field[:, strongest].real, f"Re total E{'xyz'[strongest]}"
    # Edges and sources are singular, and would take up the whole colour scale.
    heard = abs(values[abs(values) > 0])
    top = min(np.quantile(heard, 0.995), 2.5 * np.quantile(heard, 0.8)) if len(heard) else 1
    colours = {"cmap": "inferno", "vmin": 0} if part == "abs" else {"cmap": "RdBu_r", "vmin": -top}
    ax = axes_or_new(ax)
    picture = values.reshape(points.shape[:2])
    image = ax.imshow(picture, origin="lower", extent=limits.ravel(), vmax=float(top), **colours)
    ink = "cyan" if part == "abs" else "black"
    lines = LineCollection(list(corners[..., shown]), colors=ink, linewidths=2, capstyle="round")
    ax.add_collection(lines, autolim=False)
    ax.figure.colorbar(image, ax=ax, label=label, shrink=min(1, 1.3 * sides[1] / sides[0]))
    ax.set(xlabel=f"{'xyz'[shown[0]]} (m)", ylabel=f"{'xyz'[shown[1]]} (m)", title=title)
    return ax


def _axes(solution: Solution, plane: str | None) -> tuple[list[int], int | None]:
    """The indices of the two coordinates to show, and that of the third, or None in 2D."""
    planes = ["xy"] if solution.mesh.dimension == 1 else ["xz", "yz", "xy"]
    if plane is not None and plane not in planes:
        raise InputError(f"plane must be one of {', '.join(planes)}, not {plane!r}")
    if len(planes) == 1:
        return [0, 1], None
    if plane is None:
        # The default plane cuts across a flat screen, and never lies along it.
        screen = screen_of(solution)
        flat = np.ptp(screen.corners, axis=(0, 1)) < 1e-6 * screen.radius
        plane = planes[(abs(towards_source(solution)).round(9) + 2 * flat)[[1, 0, 2]].argmin()]
    shown = ["xyz".index(name) for name in plane]
    return shown, 3 - sum(shown)


def _clear_offset(solution: Solution, axis: int) -> float:
    """The default offset: the screen's middle, or beside it if a sheet or a wall lies there."""
    screen = screen_of(solution)
    heights = screen.corners[..., axis]
    in_a_sheet = (abs(heights) < 1e-6 * screen.radius).all(axis=1).any()
    towards = screen.images.facing_walls[axis] or in_a_sheet
    return float(screen.origin[axis] + towards * heights.max() / 2)
