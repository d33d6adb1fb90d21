"""One plane wave on one source: mesh, solve, estimate the error, and write the results."""

from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from screenbem.errors import InputError, SolverError, diverted_warnings, recorded_warnings, warn
from screenbem.jobs.screens import (
    ScreenRequest,
    should_refine,
    warn_of_error,
)
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.room import NoRoomError
from screenbem.output.claims import claimed
from screenbem.output.summary import cross_sections, solution_lines
from screenbem.scattering.checks import check_settings
from screenbem.scattering.convergence import checked_accuracy, converge_on, levels_of_source
from screenbem.scattering.estimates import companion_of, error_beside, estimated_error
from screenbem.scattering.kinds import kind_named
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution
from screenbem.scattering.waves import PlaneWave, spherical_axes


@dataclass(frozen=True)
class SolveRequest:
    """A problem as people state it.

    Attributes:
        angles: θ and φ in degrees, or φ alone in 2D: where the wave comes from.
        polarization: "V", "H" or a vector.
        settings: `tolerance`, `method` and `backend` of `Problem`, where they were chosen.
        frequency: in Hz, if the wavenumber came from one.
    """

    screen: ScreenRequest
    kind: str
    wavenumber: float
    angles: list[float] | None = None
    polarization: str | list[complex] | None = None
    accuracy: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    frequency: float | None = None

    def __post_init__(self) -> None:
        if self.polarization and not kind_named(self.kind).polarized:
            raise InputError(f"--polarization is for pec; {self.kind} waves have none")
        if self.accuracy and checked_accuracy(self.accuracy) and self.settings:
            chosen = next(iter(self.settings))
            raise InputError(f"--accuracy chooses the {chosen} itself; give only one")

    @property
    def tolerance(self) -> float:
        return float(self.settings.get("tolerance", 1e-4))

    def wave(self, mesh: Mesh) -> PlaneWave:
        if mesh.dimension == 1:
            *theta, phi = self.angles or [90.0]
            if theta not in ([], [90]):
                raise InputError("a screen in 2D lies in the plane θ = 90; give --from φ, or 90,φ")
            return PlaneWave(-spherical_axes(90, phi)[0][:2])
        if self.angles and len(self.angles) == 1:
            raise InputError("--from takes two angles θ,φ in degrees, like 45,30")
        radar, vertical, horizontal = spherical_axes(*(self.angles or (0, 0)))
        vector: Any = self.polarization or "V"
        if isinstance(vector, str):
            vector = vertical if vector == "V" else horizontal
        return PlaneWave(-radar, vector if kind_named(self.kind).polarized else None)

    def lines(self) -> dict[str, str]:
        """What was asked, beyond what a `Solution` knows."""
        lines = {"source": self.screen.source}
        if self.frequency:
            lines["frequency"] = f"{self.frequency:.6g} Hz"
        if self.angles:
            lines["from"] = ", ".join(f"{angle:g}°" for angle in self.angles)
        if kind_named(self.kind).polarized and not isinstance(self.polarization, list):
            lines["polarization"] = self.polarization or "V"
        return lines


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
    with recorded_warnings() as doubts:
        mesher = request.screen.mesher(request.wavenumber, request.kind)
        screen = mesher.screen
        mesher.file.warn_of(screen.base.doubts)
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
            solution = converge_on(levels, request.kind, request.wavenumber, wave, request.accuracy)
        else:
            solution = _solved_with_estimate(request, mesher, wave)
    headline, notes, report = cross_sections(solution), screen.base.notes, None
    lines = request.lines() | solution_lines(solution, headline)
    if out:
        from screenbem.output.folder import write_folder

        unit = {"unit": request.screen.unit}
        attributes = request.lines() | unit | {"request": digest}
        report = write_folder(solution, out, lines | unit, attributes, doubts, notes)
    return Solved(solution, headline, lines, notes, report)


def _solved_with_estimate(request: SolveRequest, mesher: Mesher, wave: PlaneWave) -> Solution:
    """On the mesh for the wave, and on finer ones while that is needed and cheap."""

    def solved(mesh: Mesh) -> tuple[Solution, list[str]]:
        doubts: list[str] = []
        with diverted_warnings(doubts.append):
            problem = Problem(mesh, request.kind, request.wavenumber, **request.settings)
            return problem.solve(wave), doubts

    solution, doubts = solved(mesher.screen.mesh)
    companion = companion_of(mesher)
    estimate = estimated_error([solution], companion) if companion else None
    dense = request.settings.get("method") == "dense" or request.settings.get("backend") == "bempp"
    for halvings in count(1) if request.screen.may_refine else ():
        if not should_refine(estimate, solution.size, solution.mesh.dimension, dense):
            break
        try:
            better, doubts = solved(mesher.finer(halvings).mesh)
        except (SolverError, NoRoomError):
            break
        companion = companion_of(mesher, halvings)
        assert companion is not None
        solution, estimate = better, error_beside(better, solution, companion.gain)
    for doubt in doubts:
        warn(doubt)
    warn_of_error(estimate, "--accuracy 1% refines until it is reached")
    return replace(solution, error_estimate=estimate)
