"""How far apart two points of a screen may lie and still be meant as one."""

import numpy as np

from screenbem.arrays import Array
from screenbem.repairs.survey import cell_sizes

# Closer than this fraction of the whole screen, nothing is a real gap.
_HAIR = 2e-6
_SAMPLE, _MANY = 1000, 30


def diagonal(points: Array) -> float:
    """The diagonal of the box around `points`."""
    return float(np.linalg.norm([np.ptp(column) for column in points.T]))


def rounding(points: Array) -> float:
    """How far two copies of a point can differ, judged by the digits that the coordinates use.

    Round numbers are no sign of rounding: many values must use their last digit.
    """
    values = np.unique(abs(points[:: len(points) // _SAMPLE + 1]))
    largest = np.array([max(column.max(), -column.min()) for column in points.T])
    values = values[values > 1e-9 * largest.max()]
    if not len(values):
        return 0.0
    error = 4 * np.spacing(largest)
    in_single = np.spacing(largest.astype(np.float32)).astype(float)
    mantissas = np.frexp(values)[0]
    if ((mantissas * 2**24 % 1 == 0) & (mantissas * 2**18 % 1 != 0)).mean() > 0.2:
        error = in_single
    decades = 10 ** np.floor(np.log10(values))
    top_decades = 10 ** np.floor(np.log10(np.maximum(largest, values[0])))
    for digits in range(6, 10):
        if _ends_at(values / decades * 10 ** (digits - 1)):
            error = np.maximum(error, np.maximum(in_single, top_decades / 10 ** (digits - 1)))
    # Few decimals may be exact dimensions, unless many values use them and resolve 1e-4 of the box.
    coarsest = 1e-4 * diagonal(points) if len(values) >= _MANY else 0
    for decimals in range(1, 10):
        plausible = decimals >= 5 or 10.0**-decimals <= coarsest
        if plausible and values[-1] < 10.0 ** (10 - decimals) and _ends_at(values * 10**decimals):
            error = np.maximum(error, 10.0**-decimals)
    return 1.5 * float(np.linalg.norm(error))


def _ends_at(scaled: Array) -> bool:
    """Whether many of the numbers are whole, with last digits as varied as rounding leaves."""
    last = np.rint(scaled[abs(scaled - np.rint(scaled)) < 1e-4]) % 10
    last = last[last != 0]
    return len(last) > 0.3 * len(scaled) and len(np.unique(last)) >= min(5, 1 + len(scaled) // 2)


def thickness(vertices: Array, cells: Array) -> Array:
    """For each vertex, the least height (or length) among its cells; infinite if it has none."""
    return least_at_vertices(cell_sizes(vertices, cells)[1], cells, len(vertices))


def least_at_vertices(values: Array, cells: Array, count: int) -> Array:
    """For each of `count` vertices, the least of the float `values` of its cells."""
    # With the unpickled dtype of a cached kernel's result, `at` would take its slow path.
    least, values = np.full(count, np.inf), values.view(np.float64)
    for corner in cells.T:
        np.minimum.at(least, corner, values)
    return least


def reach(vertices: Array, local: Array, rounded: float | None = None) -> Array:
    """The distance within which each vertex touches something else.

    It stays well below the `local` size of the cells, so that graded layers and sharp wedges are
    never taken for contacts. `rounded` replaces the estimate of the coordinates' rounding.
    """
    used = np.isfinite(local)
    points = vertices if used.all() else vertices[used]
    rounded = rounding(points) if rounded is None else rounded
    hair = np.minimum(_HAIR * diagonal(points), 0.005 * local)
    return np.maximum(hair, np.minimum(rounded, 0.2 * local))
