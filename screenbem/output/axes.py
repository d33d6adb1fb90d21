"""What all the plots share. Matplotlib is imported only when something is drawn."""

from typing import Any

from screenbem.arrays import Array


def axes_or_new(ax: Any, projection: str | None = None) -> Any:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(projection=projection)


def frame(ax: Any, points: Array) -> None:
    """Fit 2D or 3D axes to the points, to scale and in metres."""
    low, high = points.min(axis=0), points.max(axis=0)
    middle, half = (low + high) / 2, (high - low).clip(0.3 * (high - low).max()) * 0.55
    for name, centre, reach in zip("xyz", middle, half, strict=False):
        ax.set(**{f"{name}lim": (centre - reach, centre + reach), f"{name}label": f"{name} (m)"})
    if len(middle) == 3:
        ax.set_box_aspect(half, zoom=0.88)
        ax.locator_params(nbins=4)
    else:
        ax.set_aspect("equal")
