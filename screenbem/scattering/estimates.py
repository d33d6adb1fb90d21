"""The error of a far field, from the same problem on another mesh."""

from typing import NamedTuple

import numpy as np

from screenbem.errors import MeshError, SolverError, diverted_warnings
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.mesher import LoadedScreen, Mesher
from screenbem.scattering.problem import problem_on
from screenbem.scattering.radiation import all_directions
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

# With the same layers, the error goes as the edge length along free edges, and as its cube
# elsewhere. This order gives at least 0.7 of the one, and up to four times the other.
_ORDER = 1.3
# With a layer less, a coarser mesh's errors all grow alike: by its edges' ratio times this, which
# is the layers' own ratio of 4 less the share of the error that layers do not touch.
_GAIN_OF_A_LAYER = 2.7
_COMPANION_TOLERANCE = 1e-3
# Where no coarser mesh can be made, one with up to this many cells is checked against a finer one.
_MOST_CELLS_TO_HALVE = 10_000


class Companion(NamedTuple):
    """Another mesh of a screen, whose error should be `gain` times as large."""

    mesh: Mesh
    gain: float


def companion_of(mesher: Mesher, halvings: int = 0) -> Companion | None:
    """The mesh to check `mesher.finer(halvings)` against; None if there is no cheap one."""
    screen = mesher.finer(halvings)

    def ratio(other: LoadedScreen) -> float:
        return other.base.typical_edge / screen.base.typical_edge

    other: LoadedScreen | None
    if halvings:
        other = mesher.finer(halvings - 1)
    elif mesher.as_given:
        other = mesher.coarser()
    elif other := mesher.coarser(extra_layers=-1):
        return Companion(other.mesh, _GAIN_OF_A_LAYER * ratio(other))
    if other is None and len(screen.base.soup.cells) <= _MOST_CELLS_TO_HALVE:
        other = mesher.finer(1)
    return other and Companion(other.mesh, ratio(other) ** _ORDER)


def estimated_error(solutions: list[Solution], companion: Companion) -> float | None:
    """The largest relative error among the far fields of one problem; None if there is none.

    That is so if the check fails, or if every source is sealed in and so has no far field.
    """
    if not (solutions := [solution for solution in solutions if solution._fields.radiates]):
        return None
    first = solutions[0]
    tolerance = max(_COMPANION_TOLERANCE, first._green.tolerance)
    try:
        # Its warnings are about a mesh that nobody asked for.
        with diverted_warnings(lambda _: None):
            screen = Screen(companion.mesh, first._setting.mirrors)
            problem = problem_on(screen, first._setting, first.kind, first.wavenumber, tolerance)
            others = problem.solve([solution.wave for solution in solutions])
    except (MeshError, SolverError, MemoryError):
        return None
    return max(error_beside(*pair, companion.gain) for pair in zip(solutions, others, strict=True))


def error_beside(solution: Solution, other: Solution, gain: float) -> float:
    """The relative error of `solution`, if that of `other` is `gain` times as large."""
    difference = change(other, solution) + other._green.tolerance
    return difference / abs(gain - 1) + solution._green.tolerance


def change(old: Solution, new: Solution) -> float:
    """The relative difference of two far fields, in the mean square over all directions."""
    screen = new._screen
    directions, weights = all_directions(new._green)
    before, after = (s._fields.far_potential(directions).T * np.sqrt(weights) for s in (old, new))
    # A screen lit edge-on can scatter nothing but rounding errors.
    size = min(1, new._green.size) ** 2 * screen.radius ** (screen.dimension - 2)
    floor = 1e-12 * size * abs(new._fields.incident(screen.origin + screen.centres))
    return float(np.linalg.norm(after - before) / max(np.linalg.norm(after), floor.min(), 1e-300))
