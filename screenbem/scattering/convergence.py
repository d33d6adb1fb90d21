"""Solving to a requested accuracy, by refining and grading the mesh."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from screenbem.arrays import real_number
from screenbem.errors import InputError, SolverError, diverted_warnings, warn
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.meshing.drafts.requirements import requirements_of
from screenbem.meshing.files.geometry import Geometry
from screenbem.meshing.limits import MeshTooLargeError
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import Setting, checked_setting
from screenbem.physics.waves import Feed, Wave
from screenbem.runtime.memory import require_memory
from screenbem.scattering.checks import TOO_COARSE, check_settings
from screenbem.scattering.estimates import change
from screenbem.scattering.problem import problem_on
from screenbem.scattering.solution import Solution
from screenbem.scattering.thickness import warn_of_thickness
from screenbem.screen.screen import Screen

# Below this, successive far fields can agree by chance.
_FEWEST_EDGES_PER_WAVELENGTH = 4
_FEWEST_CELLS = 16
_BYTES_PER_CELL = 4000


class Level(NamedTuple):
    """One of a sequence of meshes, and the length of its edges in any unit."""

    mesh: Mesh
    edge: float


def converge(
    mesh: Mesh | Geometry,
    kind: str,
    wavenumber: float,
    wave: Wave | Feed,
    *,
    accuracy: float = 0.01,
    unit: str = "m",
    groups: str | Iterable[str | int] | None = None,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    speed: float | None = None,
    density: float | None = None,
) -> Solution:
    """Refine and grade until the far field's estimated error is below `accuracy`.

    The error is relative, in the mean square over all directions. If memory runs out first, the
    best solution so far is returned with a warning.

    Args:
        mesh: a `Mesh`, whose flat cells are the screen; or a shipped geometry's name or a path,
            which is meshed for the wave and followed along its curves.
        unit, groups: for a name or a path, as in `load_mesh`.
        materials, mirrors, speed, density: as for `Problem`.

    Returns:
        A `Solution` on the last mesh, with its `error_estimate`.
    """
    wavenumber, accuracy = real_number(wavenumber, "wavenumber"), checked_accuracy(accuracy)
    if not isinstance(wave, Wave | Feed):
        raise InputError(
            f"converge takes one PlaneWave, PointSource, Dipole, Vibration or Port, not {wave!r}"
        )
    if wavenumber <= 0:
        raise InputError(f"a wave needs a wavenumber above 0, not {wavenumber:g}")
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    stated, setting = setting, setting.at(wavenumber)
    if isinstance(mesh, str | os.PathLike):
        wavelength = 2 * math.pi / wavenumber
        requirements = requirements_of(setting, [wave], wavelength)
        mesher = Mesher(
            Reading(mesh, unit, groups), wavelength=wavelength, requirements=requirements
        )
        mesher.file.warn_of(mesher.screen.base.warnings)
        levels = levels_of_source(mesher, accuracy)
    elif unit != "m" or groups is not None:
        raise InputError("unit and groups are for a name or a path; a Mesh is whole, and in metres")
    else:
        mesh = as_mesh(mesh)
        check_settings(mesh, kind, wavenumber, 1e-3, "auto", "native", setting)
        levels = _levels_of_mesh(mesh, accuracy)
    solution = converge_on(levels, kind, wavenumber, wave, accuracy, setting)
    warn_of_thickness(solution.mesh, stated, wavenumber, solution.error_estimate or accuracy)
    return solution


def checked_accuracy(accuracy: float) -> float:
    if not 1e-7 <= real_number(accuracy, "accuracy") < 1:
        raise InputError(f"accuracy must be at least 1e-7 and below 1, not {accuracy:g}")
    return float(accuracy)


def _layers(accuracy: float) -> int:
    """Each layer cuts the error from the free edges by four."""
    return min(8, max(1, math.ceil(math.log(0.1 / accuracy, 4))))


def _levels_of_mesh(mesh: Mesh, accuracy: float) -> Iterator[Level]:
    for halvings in count():
        yield Level(mesh.refined(halvings).graded(_layers(accuracy)), 0.5**halvings)


def levels_of_source(mesher: Mesher, accuracy: float) -> Iterator[Level]:
    """A coarser mesh than the source's own, then that, then ever finer ones."""
    extra = max(0, _layers(accuracy) - _layers(0.01))
    finer = (mesher.finer(halvings, extra) for halvings in count())
    for screen in filter(None, chain([mesher.coarser(extra)], finer)):
        yield Level(screen.mesh, screen.base.typical_edge)


def converge_on(
    levels: Iterator[Level],
    kind: str,
    wavenumber: float,
    wave: Wave | Feed,
    accuracy: float,
    setting: Setting,
) -> Solution:
    """Like `converge`, on meshes that grow finer without end."""
    tolerance = min(accuracy / 20, 1e-3)
    best: Solution | None = None
    changes: list[float] = []
    warnings: list[str] = []
    edge = math.inf
    try:
        for level in _resolving(levels, wavenumber * setting.shortening):
            latest: list[str] = []
            with diverted_warnings(latest.append):
                screen = Screen(level.mesh, setting.mirrors)
                problem = problem_on(screen, setting, kind, wavenumber, tolerance)
                solution = problem.solve(wave)
            del problem
            estimate = math.inf
            if best is not None:
                changes.append(change(best, solution))
                estimate = _estimate(changes, edge / level.edge) + tolerance
            best, warnings, edge = replace(solution, error_estimate=estimate), latest, level.edge
            if estimate <= accuracy:
                # The estimate overrules the rule of thumb.
                warnings = [warning for warning in warnings if not warning.startswith(TOO_COARSE)]
                break
    except (SolverError, MeshTooLargeError, MemoryError) as cause:
        if best is None:
            raise
        warnings.append(
            f"the accuracy {accuracy:g} was not reached; this is the best solution found, with "
            f"{best.size:,} unknowns and an estimated error of {best.error_estimate:.2g}. "
            f"The next mesh failed: {str(cause) or 'out of memory'}"
        )
    for warning in warnings:
        warn(warning)
    assert best is not None
    return best


def _resolving(levels: Iterator[Level], wavenumber: float) -> Iterator[Level]:
    """The levels from the first that resolves the wave, for as long as they fit."""
    for level in levels:
        corners = level.mesh.vertices[level.mesh.cells]
        length = np.average(edge_lengths(corners).max(axis=1), weights=measures(corners))
        resolved = wavenumber * length * _FEWEST_EDGES_PER_WAVELENGTH <= 2 * math.pi
        if resolved and measures(corners).sum() >= _FEWEST_CELLS * measures(corners).max():
            yield level
        cells = len(corners) * 2**level.mesh.dimension
        require_memory(cells * _BYTES_PER_CELL, f"A mesh of {cells:,} cells", "Ask for less")


def _estimate(changes: list[float], ratio: float) -> float:
    """The sum of all the changes still to come, with a margin; the last came of this `ratio`.

    The strongest singularity, that of a free edge, makes the error go as the edge length. A
    faster rate is believed only in part, and only once it has been seen.
    """
    rate = ratio
    if len(changes) > 1 and changes[-1] > 0:
        rate = min(max(changes[-2] / changes[-1], 1.25), 1.25 * ratio)
    return 1.25 * changes[-1] / (rate - 1)
