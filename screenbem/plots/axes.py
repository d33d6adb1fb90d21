"""What all the plots share. Matplotlib is imported only when something is drawn."""

from typing import TYPE_CHECKING, Any

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.scattering.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def checked_solution(solution: object) -> Solution:
    if not isinstance(solution, Solution):
        raise InputError(
            f"expected a Solution, not {type(solution).__name__}; plot_screen draws a mesh, and "
            "plot_sweep a sweep"
        )
    return solution


def axes_or_new(ax: "Axes | None", projection: str | None = None) -> "Axes":
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(projection=projection)


def view_box(points: Array) -> tuple[Array, Array]:
    """The middle and half-sides of a box around the points, with some depth if they are flat."""
    low, high = points.min(axis=0), points.max(axis=0)
    return (low + high) / 2, (high - low).clip(0.3 * (high - low).max()) * 0.55


def frame(ax: Any, points: Array) -> None:
    """Fit 2D or 3D axes to the points, to scale and in metres."""
    middle, half = view_box(points)
    for name, centre, reach in zip("xyz", middle, half, strict=False):
        ax.set(**{f"{name}lim": (centre - reach, centre + reach), f"{name}label": f"{name} (m)"})
    if len(middle) == 3:
        ax.set_box_aspect(half, zoom=0.88)
        for name, reach in zip("xyz", half, strict=True):
            is_short = reach < 0.35 * half.max() and name != "z"
            ax.locator_params(name, nbins=1 if is_short else 4, min_n_ticks=1)
        # The labels of a long side's ticks stand farther out, and would meet that of its axis.
        for name, reach in zip("xy", half, strict=False):
            getattr(ax, f"{name}axis").labelpad = 14 if reach > 2 * half.min() else 4
    else:
        ax.set_aspect("equal")
