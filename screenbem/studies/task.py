"""One frequency of a study: the unit of work, of storage and of failure."""

import math
from typing import NamedTuple

from screenbem.errors import InputError, SolverError, diverted_warnings
from screenbem.physics.setting import Setting
from screenbem.scattering.problem import problem_on
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen
from screenbem.studies.estimates import Companion, largest_change
from screenbem.studies.instrument import Comparison, Instrument, Measured, Place, Results, place_of
from screenbem.studies.study import Solving, values_of

# A tolerance that is within this factor of the wanted one will do.
_CLOSE_ENOUGH = 3


class MeshKey(NamedTuple):
    """Which of a study's meshes a frequency is solved on."""

    meshed_for: float = 0.0  # the wavenumber that it was made for; 0 for a given `Mesh`
    level: int = 0  # its place among the study's `Levels`


class Frequency(NamedTuple):
    """The results at one wavenumber, with their errors and the warnings that came with them.

    Attributes:
        values: of the materials, and then of the sources.
        tolerance: of the solver; None if it is the study's.
        errors: the absolute errors that the instrument states. They are None if no companion has
            been tried, and empty if it failed.
        error_estimate: the far field's relative error. It is None if no companion has been tried,
            and NaN if it failed or nothing radiates.
        change: the far field's relative difference from the companion's.
        accuracy: the one that the tolerance was chosen for, if any.
        solutions: if the instrument keeps them. They are neither stored nor sent.
    """

    wavenumber: float
    mesh: MeshKey
    results: Results
    warnings: list[str]
    values: tuple[complex, ...] = ()
    tolerance: float | None = None
    errors: Results | None = None
    error_estimate: float | None = None
    change: float | None = None
    accuracy: float | None = None
    solutions: tuple[Solution, ...] = ()


class Aim(NamedTuple):
    """The relative error that is aimed at, and the tightest tolerance that may be spent on it."""

    error: float
    tightest: float
    accuracy: float | None = None  # the same error, if the user asked for it

    def tolerance_for(self, share: float, tolerance: float) -> float:
        """The `tolerance`, or a tighter one if only that `share` of the scattered field is left.

        In a shadow the scattered field all but cancels the incident one, and its error does not.
        """
        wanted = max(self.error * share / 2, self.tightest)
        return wanted if wanted * _CLOSE_ENOUGH < tolerance else tolerance


class Task(NamedTuple):
    """All that a worker needs besides the wavenumber.

    Attributes:
        screen: shared by the frequencies that run in one process, which then inflate it once.
        setting, instrument: with a number for each value, since a function may not reach a worker.
        aim: None if the tolerance is to stay as it is.
        companion: the mesh to compare with, if errors are to be estimated.
        earlier: the same frequency on the level before, which is then the companion's mesh.
        known: this frequency as it was stored with no errors, so that only those are missing.
        likely_tolerance: what other frequencies needed. The companion starts from it.
    """

    mesh: MeshKey
    screen: Screen
    kind: str
    setting: Setting
    solving: Solving
    instrument: Instrument
    aim: Aim | None = None
    companion: Companion | None = None
    earlier: Frequency | None = None
    known: Frequency | None = None
    likely_tolerance: float = 1.0

    def place(self, wavenumber: float) -> Place:
        return place_of(self.screen, self.kind, self.setting, wavenumber)


def solve_frequency(task: Task, wavenumber: float) -> Frequency:
    """Solve on the companion, which also tells what tolerance is needed, and then on the mesh."""
    other, theirs = _on_companion(task, task.companion, wavenumber) if task.companion else (None, 1)
    solutions: list[Solution] = []
    if task.known:
        frequency = task.known
    else:
        warnings: list[str] = []
        ours, method, backend = min(task.solving.tolerance, theirs), *task.solving[1:]
        with diverted_warnings(warnings.append):
            results, solutions = _measured(task, task.screen, wavenumber, ours, method, backend)
        facts = (
            results,
            list(dict.fromkeys(warnings)),
            values_of(task.setting, task.instrument),
            ours,
        )
        kept = tuple(solutions) if task.instrument.keeps_solutions else ()
        frequency = Frequency(
            wavenumber,
            task.mesh,
            *facts,
            solutions=kept,
            accuracy=task.aim.accuracy if task.aim else None,
        )
    if not task.companion:
        return frequency
    if not other:
        return frequency._replace(errors={}, error_estimate=frequency.error_estimate or math.nan)
    return _with_errors(task, task.companion, frequency, solutions, other, theirs)


def _with_errors(
    task: Task,
    companion: Companion,
    frequency: Frequency,
    solutions: list[Solution],
    other: Measured,
    theirs: float,
) -> Frequency:
    ours = frequency.tolerance or task.solving.tolerance
    earlier = task.earlier.change if task.earlier else None
    if solutions:
        change = largest_change(other[1], solutions, task.instrument.keeps_solutions)
        estimate = math.nan if change is None else companion.error(change, earlier, ours, theirs)
        frequency = frequency._replace(error_estimate=estimate, change=change)
    factor = companion.factor(frequency.change, earlier)
    comparison = Comparison(other[0], factor, frequency.change or 0.0, ours)
    errors = task.instrument.errors(frequency.results, comparison, task.place(frequency.wavenumber))
    return frequency._replace(errors=errors)


def _on_companion(
    task: Task, companion: Companion, wavenumber: float
) -> tuple[Measured | None, float]:
    """What the instrument measures there, or None if that fails; and the tolerance it needs."""
    earlier, tolerance = task.earlier, task.solving.tolerance
    if earlier and earlier.solutions:
        return (earlier.results, list(earlier.solutions)), tolerance
    if not task.instrument.needs_equal_tolerances:
        tolerance = companion.tolerance(tolerance)
    aim = task.aim
    loosest = min(tolerance, aim.error / 2) if aim else tolerance
    tolerance = min(loosest, task.likely_tolerance)
    try:
        # Its warnings are about a mesh that nobody asked for.
        with diverted_warnings(lambda _: None):
            while True:
                measured = _measured(task, companion.screen, wavenumber, tolerance)
                if not aim:
                    return measured, tolerance
                share = task.instrument.cancellation(measured[0], task.place(wavenumber))
                if (wanted := aim.tolerance_for(share, tolerance)) == tolerance:
                    return measured, aim.tolerance_for(share, loosest)
                tolerance = wanted
    except (InputError, SolverError, MemoryError):
        # A side or a gap may lose its meaning on the coarser mesh alone.
        return None, task.solving.tolerance


def _measured(
    task: Task, screen: Screen, wavenumber: float, tolerance: float, *how: str
) -> Measured:
    problem = problem_on(screen, task.setting, task.kind, wavenumber, tolerance, *how)
    return task.instrument.measure(problem, task.screen)
