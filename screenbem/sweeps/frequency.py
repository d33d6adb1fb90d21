"""One frequency of a sweep or a response: the unit of work, of storage and of failure."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import xarray as xr

from screenbem.errors import InputError, diverted_warnings
from screenbem.physics.setting import Setting
from screenbem.scattering.estimates import Companion, estimated_error
from screenbem.scattering.problem import Problem, problem_on
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

# What to keep of a problem, and the solutions by which to judge its error.
Measured = tuple[xr.Dataset, list[Solution]]


class Task(NamedTuple):
    """All that a worker needs besides the wavenumber.

    Attributes:
        screen: shared by the frequencies that run in one process, which then inflate it once.
        setting: with a number for each material, since a function may not reach a worker.
        companion: the mesh to compare with, if the error is to be estimated.
    """

    screen: Screen
    kind: str
    tolerance: float
    setting: Setting
    measure: Callable[[Problem], Measured]
    companion: Companion | None


class Frequency(NamedTuple):
    """The results at one wavenumber, and the warnings that came with them."""

    wavenumber: float
    results: xr.Dataset
    warnings: list[str]
    error_estimate: float | None = None  # NaN if it was tried in vain
    values: tuple[complex, ...] = ()  # of the materials
    meshed_for: float = 0.0  # which of several meshes it is on; 0 if there is only one


def solve_frequency(task: Task, wavenumber: float) -> Frequency:
    """All sources, from one assembly."""
    warnings: list[str] = []
    with diverted_warnings(warnings.append):
        problem = problem_on(task.screen, task.setting, task.kind, wavenumber, task.tolerance)
        results, sample = task.measure(problem)
        del problem
    estimate = None
    if task.companion:
        # A side or a gap may lose its meaning on the coarser mesh alone.
        with suppress(InputError):
            estimate = estimated_error(sample, task.companion)
        estimate = math.nan if estimate is None else estimate
    values = tuple(m.value for m in task.setting.materials if not callable(m.value))
    return Frequency(wavenumber, results, list(dict.fromkeys(warnings)), estimate, values)
