"""Solving to a requested accuracy, by refining and grading the mesh."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from screenbem.arrays import real_number
from screenbem.errors import InputError, SolverError, diverted_warnings, warn
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.runtime.memory import require_memory
from screenbem.scattering.problem import TOO_COARSE, Problem, check_settings
from screenbem.scattering.solution import Solution, all_directions
from screenbem.scattering.waves import Wave

# Below this, successive far fields can agree by chance.
_FEWEST_EDGES_PER_WAVELENGTH = 4
_FEWEST_CELLS = 16
_BYTES_PER_CELL = 4000


def converge(
    mesh: Mesh, kind: str, wavenumber: float, wave: Wave, *, accuracy: float = 0.01
) -> Solution:
    """Refine and grade until the far field's estimated error is below `accuracy`.

    The error is relative, in the mean square over all directions, against the exact solution
    for the screen that `mesh` is: its flat cells stay flat. If memory runs out first, the best
    solution so far is returned with a warning.

    Returns:
        A `Solution` on the last mesh, with its `error_estimate`.
    """
    return converge_on(as_mesh(mesh).refined, kind, wavenumber, wave, accuracy)


def converge_on(
    meshes: Callable[[int], Mesh], kind: str, wavenumber: float, wave: Wave, accuracy: float
) -> Solution:
    """Like `converge`, where `meshes(level)` has edges half as long as at the level before."""
    wavenumber, accuracy = real_number(wavenumber, "wavenumber"), real_number(accuracy, "accuracy")
    if not 1e-7 <= accuracy < 1:
        raise InputError(f"accuracy must be at least 1e-7 and below 1, not {accuracy:g}")
    if not isinstance(wave, Wave):
        raise InputError(f"converge takes one PlaneWave, PointSource or Dipole, not {wave!r}")
    tolerance = min(accuracy / 20, 1e-3)
    check_settings(meshes(0), kind, wavenumber, tolerance, "auto", "native")
    # Each layer cuts the error from the free edges by four.
    layers = min(8, max(1, math.ceil(math.log(0.1 / accuracy, 4))))
    best: Solution | None = None
    changes: list[float] = []
    doubts: list[str] = []
    try:
        for mesh in _resolving(meshes, wavenumber):
            latest: list[str] = []
            with diverted_warnings(latest.append):
                problem = Problem(mesh.graded(layers), kind, wavenumber, tolerance=tolerance)
                solution = problem.solve(wave)
            del problem
            if best is not None:
                changes.append(_change(best, solution))
            estimate = _estimate(changes) + tolerance
            best, doubts = replace(solution, error_estimate=estimate), latest
            if estimate <= accuracy:
                # The estimate overrules the rule of thumb.
                doubts = [doubt for doubt in doubts if not doubt.startswith(TOO_COARSE)]
                break
    except (SolverError, MemoryError) as cause:
        if best is None:
            raise
        doubts.append(
            f"the accuracy {accuracy:g} was not reached; this is the best solution found, with "
            f"{best.size:,} unknowns and an estimated error of {best.error_estimate:.2g}. "
            f"The next mesh failed: {str(cause) or 'out of memory'}"
        )
    for doubt in doubts:
        warn(doubt)
    assert best is not None
    return best


def _resolving(meshes: Callable[[int], Mesh], wavenumber: float) -> Iterator[Mesh]:
    """The meshes from the first that resolves the wave, for as long as they fit."""
    for level in count():
        mesh = meshes(level)
        corners = mesh.vertices[mesh.cells]
        length = np.average(edge_lengths(corners).max(axis=1), weights=measures(corners))
        resolved = wavenumber * length * _FEWEST_EDGES_PER_WAVELENGTH <= 2 * math.pi
        if resolved and len(corners) >= _FEWEST_CELLS:
            yield mesh
        cells = len(corners) * 2**mesh.dimension
        require_memory(cells * _BYTES_PER_CELL, f"A mesh of {cells:,} cells", "Ask for less")


def _change(coarse: Solution, fine: Solution) -> float:
    screen = fine._screen
    directions, weights = all_directions(screen)
    old, new = (s.far_field(directions).T * np.sqrt(weights) for s in (coarse, fine))
    # A screen lit edge-on can scatter nothing but rounding errors.
    size = min(1, screen.wavenumber * screen.radius) ** 2 * screen.radius ** (screen.dimension - 2)
    floor = 1e-12 * size * abs(fine.wave._field(screen.origin + screen.centres, fine.wavenumber))
    return float(np.linalg.norm(new - old) / max(np.linalg.norm(new), floor.min()))


def _estimate(changes: list[float]) -> float:
    """The sum of all the changes still to come, with a margin.

    The strongest singularity, that of a free edge, halves the error at each level. A faster
    rate is believed only in part, and only once it has been seen.
    """
    if not changes:
        return math.inf
    rate = 2.0
    if len(changes) > 1 and changes[-1] > 0:
        rate = min(max(changes[-2] / changes[-1], 1.25), 2.5)
    return 1.25 * changes[-1] / (rate - 1)
