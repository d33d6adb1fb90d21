"""The rings of a polar plot, and their scale."""

from typing import Any

import numpy as np

from screenbem.arrays import Array


def ring_levels(floor: float, top: float) -> Array:
    """Round levels in dB between the middle and the rim."""
    step = 10 if top - floor > 20 else 5 if top - floor > 8 else 2
    return np.arange(np.ceil(floor / step) * step, top, step) + 0.0


def draw_rings(ax: Any, floor: float, top: float) -> None:
    """Draw the grid of Matplotlib's polar axes, with its scale beside them, clear of curves."""
    rings = ring_levels(floor, top)
    ax.set_thetalim(-np.pi, np.pi)
    ax.set_thetagrids(range(-135, 181, 45))
    ax.set(ylim=(floor, top), yticks=rings, yticklabels=[])
    ruler = ax.inset_axes((-0.2, 0.5, 0.001, 0.5), ylim=(floor, top), xticks=[], yticks=rings)
    ruler.tick_params(labelsize="small")
    ruler.set_title("dB", fontsize="small")
