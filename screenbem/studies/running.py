"""Carrying out a study: plan and check, refine, solve, and say all that there is to say."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from screenbem.errors import diverted_warnings, warn
from screenbem.scattering.checks import TOO_COARSE
from screenbem.scattering.problem import Problem
from screenbem.scattering.thickness import warn_of_thickness
from screenbem.studies.drawing import Drawing
from screenbem.studies.frequencies import Frequencies, told
from screenbem.studies.plan import Plan, telling
from screenbem.studies.refinement import Goal, refine
from screenbem.studies.runners import check_client
from screenbem.studies.study import GOAL, M, Study

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from screenbem.studies.store import FrequencyStore, Store

Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class Run(Generic[Result]):
    """A study's result, and how many of its frequencies came about in each way."""

    result: Result
    plan: Plan
    goal: Goal
    computed: int
    reused: int
    failed: int
    error_estimate: float | None  # the largest
    warnings: list[str]
    notes: list[str]


def carry_out(
    study: Study[M],
    assemble: Callable[[Frequencies[M]], Result],
    store: "Store | None" = None,
    client: "Client | None" = None,
    goal_for: Callable[[Frequencies[M]], Goal[M]] = Goal,
) -> Run[Result]:
    """Compute what the store lacks. `assemble` solves what it needs, and makes the result."""
    check_client(client)
    plan, _, early = planned(study, store, local=client is None)
    if store:
        store.open(plan)
    frequencies = Frequencies(plan, store, client)
    goal = goal_for(frequencies)
    with frequencies.forecast.shown():
        if study.may_refine:
            refine(goal)
        result = assemble(frequencies)

    done, failures = frequencies.done, frequencies.failures
    # An estimate that was tried in vain is NaN, which is not above 0.
    estimates = [each.error_estimate for each in done.values() if each.error_estimate is not None]
    estimate = max((error for error in estimates if error > 0), default=None)
    late = condensed(warning for k in sorted(done) for warning in done[k].warnings)
    late = [warning for warning in late if _gist(warning) not in map(_gist, early)]
    if study.accuracy and estimate and estimate <= study.accuracy:
        # The estimate overrules the rule of thumb.
        late = [warning for warning in late if not warning.startswith(TOO_COARSE)]
    for k, cause in sorted(failures.items()):
        name = study.measurement.named(study, k)
        late.append(f"{name} failed, and is left as NaN: {told(cause)}")
    late += goal.shortfalls(estimate)
    # A sweep of a given mesh claims no error, so there is none to judge the thickness against.
    if study.is_estimated or study.measurement.aims_at_results:
        with diverted_warnings(late.append):
            # With no estimate, the error is taken to be the one that is aimed at.
            highest = study.certain_wavenumbers[-1]
            warn_of_thickness(plan.screen.mesh, study.setting, highest, estimate or GOAL)
    for warning in late:
        warn(warning)
    counts = len(done) - frequencies.reused, frequencies.reused, len(failures)
    return Run(result, plan, goal, *counts, estimate, [*early, *late], notes_of(plan, store))


def kept(run: "Run[xr.Dataset]", store: "FrequencyStore | None") -> "Run[xr.Dataset]":
    """The run, with its warnings and notes put in its dataset, and that in the store."""
    run.result.attrs |= {"warnings": json.dumps(run.warnings), "notes": json.dumps(run.notes)}
    if store:
        store.keep(run.result, run.plan)
    return run


def planned(
    study: Study[M], store: "Store | None", local: bool
) -> tuple[Plan[M], list[Problem], list[str]]:
    """All that can be checked without solving: the plan, its problems, and the warnings given."""
    warnings: list[str] = []
    with diverted_warnings(warnings.append):
        for wavenumber in telling(study, study.certain_wavenumbers):
            study.setting.at(wavenumber)
            study.measurement.instrument.at(study.setting.medium.frequency(wavenumber))
        plan = Plan(study, store.meshes() if store else {}, local)
    repairs: dict[str, list[str]] = {}
    if isinstance(shape := study.shape, Drawing):
        for top in plan.tops:
            # Each mesh has much the same repairs, so they are told as the finest has them.
            repairs |= _by_gist(f"{shape.name}: {each}" for each in plan.remarks(top).warnings)
    with diverted_warnings(warnings.append):
        problems = [plan.problem(top) for top in plan.served]
        for problem in problems:
            study.measurement.check(problem)
    # A mesh that may yet be refined is told to be too coarse only when it is solved on.
    warnings = [each for each in warnings if not (study.may_refine and each.startswith(TOO_COARSE))]
    warnings = [*(each for alike in repairs.values() for each in alike), *condensed(warnings)]
    for warning in warnings:
        warn(warning)
    return plan, problems, warnings


def notes_of(plan: Plan, store: "Store | None") -> list[str]:
    """The notes on the finest mesh, on the measurement and on the store."""
    measured = plan.study.measurement.notes(plan.study, plan.screen)
    return [*plan.remarks(plan.tops[-1]).notes, *measured, *(store.notes if store else ())]


def condensed(warnings: Iterable[str]) -> list[str]:
    """The first of those that differ only in their numbers, with a count of the others."""
    return [
        first + f" (and {len(rest)} more alike)" * bool(rest)
        for first, *rest in _by_gist(warnings).values()
    ]


def _by_gist(warnings: Iterable[str]) -> dict[str, list[str]]:
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault(_gist(warning), []).append(warning)
    return alike


def _gist(warning: str) -> str:
    return re.sub(r" \(and \d+ more alike\)$|(?<![\w'])-?\d[\d.,]*(e[-+]?\d+)?", "", warning)
