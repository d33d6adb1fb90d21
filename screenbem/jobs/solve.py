"""One plane wave on one source: mesh, solve, estimate the error, and write the results."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from screenbem.errors import SolverError, diverted_warnings, recorded_warnings, warn
from screenbem.jobs.screens import (
    should_refine,
    warn_of_error,
)
from screenbem.jobs.solve_request import SolveRequest
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.limits import MeshTooLargeError
from screenbem.meshing.mesher import Mesher
from screenbem.physics.setting import bare_setting
from screenbem.physics.waves import PlaneWave
from screenbem.reports.summary import cross_sections, solution_lines
from screenbem.results.claims import claimed
from screenbem.scattering.checks import check_settings
from screenbem.scattering.convergence import converge_on, levels_of_source
from screenbem.scattering.estimates import companion_of, error_beside, estimated_error
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution


class Solved(NamedTuple):
    """A solution with its `cross_sections`, and all that there is to say of it."""

    solution: Solution
    cross_sections: dict[str, float]
    lines: dict[str, str]
    notes: tuple[str, ...]
    report: Path | None


def solve(request: SolveRequest, out: str | None = None, overwrite: bool = False) -> Solved:
    """Solve, and fill the folder `out`, which must not hold other results unless `overwrite`."""
    with claimed(out or None):
        return _solved(request, out, overwrite)


def _solved(request: SolveRequest, out: str | None, overwrite: bool) -> Solved:
    with recorded_warnings() as warnings:
        mesher = request.screen.mesher(request.wavenumber, request.kind)
        screen = mesher.screen
        mesher.file.warn_of(screen.base.warnings)
        methods = (
            request.settings.get(*pair) for pair in (("method", "auto"), ("backend", "native"))
        )
        check_settings(screen.mesh, request.kind, request.wavenumber, request.tolerance, *methods)
        wave = request.wave(screen.mesh)
        if out:
            # Only now, since the libraries that write files take a second to load.
            from screenbem.jobs.folders import check_folder

            digest = check_folder(out, overwrite, request, mesher, wave)
        if request.accuracy:
            levels = levels_of_source(mesher, request.accuracy)
            bare = bare_setting(request.kind)
            solution = converge_on(
                levels, request.kind, request.wavenumber, wave, request.accuracy, bare
            )
        else:
            solution = _solved_with_estimate(request, mesher, wave)
    headline, notes, report = cross_sections(solution), screen.base.notes, None
    lines = request.lines() | solution_lines(solution, headline)
    if out:
        from screenbem.reports.folder import write_folder

        unit = {"unit": request.screen.unit}
        attributes = request.lines() | unit | {"request": digest}
        report = write_folder(solution, out, lines | unit, attributes, warnings, notes)
    return Solved(solution, headline, lines, notes, report)


def _solved_with_estimate(request: SolveRequest, mesher: Mesher, wave: PlaneWave) -> Solution:
    """On the mesh for the wave, and on finer ones while that is needed and cheap."""

    def solved(mesh: Mesh) -> tuple[Solution, list[str]]:
        warnings: list[str] = []
        with diverted_warnings(warnings.append):
            problem = Problem(mesh, request.kind, request.wavenumber, **request.settings)
            return problem.solve(wave), warnings

    solution, warnings = solved(mesher.screen.mesh)
    companion = companion_of(mesher)
    estimate = estimated_error([solution], companion) if companion else None
    dense = request.settings.get("method") == "dense" or request.settings.get("backend") == "bempp"
    for halvings in count(1) if request.screen.may_refine else ():
        if not should_refine(estimate, solution.size, solution.mesh.dimension, dense):
            break
        try:
            better, warnings = solved(mesher.finer(halvings).mesh)
        except (SolverError, MeshTooLargeError):
            break
        companion = companion_of(mesher, halvings)
        assert companion is not None
        solution, estimate = better, error_beside(better, solution, companion.gain)
    for warning in warnings:
        warn(warning)
    warn_of_error(estimate, "--accuracy 1% refines until it is reached")
    return replace(solution, error_estimate=estimate)
