"""One frequency of a study: the unit of work, of storage and of failure."""

import math
from collections.abc import Callable
from typing import NamedTuple

from screenbem.errors import InputError, SolverError, diverted_warnings
from screenbem.physics.setting import Setting
from screenbem.scattering.internal import tolerance_of
from screenbem.scattering.problem import Problem, problem_on
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen
from screenbem.studies.estimates import Companion, largest_change
from screenbem.studies.study import Measured, Solving, Variable, values_of


class MeshKey(NamedTuple):
    """Which of a study's meshes a frequency is solved on."""

    meshed_for: float = 0.0  # the wavenumber that it was made for; 0 for a given `Mesh`
    level: int = 0  # how often it has been refined


class Frequency(NamedTuple):
    """The results at one wavenumber, and the warnings that came with them."""

    wavenumber: float
    mesh: MeshKey
    results: dict[str, Variable]
    warnings: list[str]
    values: tuple[complex, ...] = ()  # of the materials
    error_estimate: float | None = None  # NaN if it was tried in vain
    change: float | None = None  # of the far field, from the companion's
    # Some solutions, if the task asked to keep them. They are neither stored nor sent.
    solutions: tuple[Solution, ...] = ()


class Task(NamedTuple):
    """All that a worker needs besides the wavenumber.

    Attributes:
        screen: shared by the frequencies that run in one process, which then inflate it once.
        setting: with a number for each material, since a function may not reach a worker.
        companion: the mesh to compare with, if the error is to be estimated.
        earlier: the same frequency on the level before, which is then the companion's mesh.
    """

    mesh: MeshKey
    screen: Screen
    kind: str
    setting: Setting
    solving: Solving
    measure: Callable[[Problem], Measured]
    companion: Companion | None = None
    earlier: Frequency | None = None
    keeps_solutions: bool = False


def solve_frequency(task: Task, wavenumber: float) -> Frequency:
    """Solve for all the sources from one assembly, measure, and estimate the error."""
    warnings: list[str] = []
    with diverted_warnings(warnings.append):
        problem = problem_on(task.screen, task.setting, task.kind, wavenumber, *task.solving)
        results, solutions = task.measure(problem)
        del problem
    error, change = _estimate(task, task.companion, solutions) if task.companion else (None, None)
    facts = results, list(dict.fromkeys(warnings)), values_of(task.setting), error, change
    return Frequency(wavenumber, task.mesh, *facts, tuple(solutions * task.keeps_solutions))


def _estimate(
    task: Task, companion: Companion, solutions: list[Solution]
) -> tuple[float, float | None]:
    """The far field's relative error and its change; NaN and None if there is none to be had."""
    if not (solutions := companion.judged(solutions)):
        return math.nan, None
    try:
        others = _on_companion(task, companion, solutions)
    except (InputError, SolverError, MemoryError):
        # A side or a gap may lose its meaning on the coarser mesh alone.
        return math.nan, None
    change, earlier = largest_change(others, solutions), task.earlier and task.earlier.change
    return companion.error(change, earlier, task.solving.tolerance, tolerance_of(others[0])), change


def _on_companion(task: Task, companion: Companion, solutions: list[Solution]) -> list[Solution]:
    """The solutions for the same sources on the companion's mesh."""
    sources = [solution.wave for solution in solutions]
    known = {id(each.wave): each for each in (task.earlier.solutions if task.earlier else ())}
    if all(id(source) in known for source in sources):
        return [known[id(source)] for source in sources]
    screen = Screen(companion.mesh, task.setting.mirrors)
    facts = task.kind, solutions[0].wavenumber, companion.tolerance(task.solving.tolerance)
    # Its warnings are about a mesh that nobody asked for.
    with diverted_warnings(lambda _: None):
        return problem_on(screen, task.setting, *facts).solve(sources)
