"""The one loop of refinement: solve, estimate, and go to the next level while that is called for.

It runs on the few frequencies that get an estimate, so the others are solved on the last mesh only.
"""

import math

from screenbem.errors import SolverError, diverted_warnings
from screenbem.meshing.limits import MeshTooLargeError
from screenbem.studies.frequencies import Frequencies, told
from screenbem.studies.plan import Plan

# With no accuracy, a study refines above this error, if all that it must then solve has at most
# this many unknowns, about a minute's worth: with compressed matrices, and with dense ones.
GOAL = 0.01
_MOST_UNKNOWNS = {False: 40_000, True: 6_000}


def refine(frequencies: Frequencies, top: float) -> str | None:
    """Bring the plan's mesh for a top to its last level. Returns a warning if that falls short."""
    plan, store, accuracy = frequencies.plan, frequencies.store, frequencies.plan.study.accuracy
    judged = [k for k in plan.estimated if plan.key_at(k).meshed_for == top]
    if not judged or (store and store.has_settled(plan.keys[top])):
        return None
    while accuracy or _is_cheap_to_refine(plan, top):
        frequencies.solve(judged)
        error, key = _largest_error(frequencies, judged), plan.keys[top]
        if not error > (accuracy or GOAL):
            break
        try:
            plan.meshed(finer := key._replace(level=key.level + 1))
            plan.keys[top] = finer
            frequencies.solve(judged)
            for k in set(judged) & set(frequencies.failures):
                raise frequencies.failures[k]
        except (SolverError, MeshTooLargeError, MemoryError) as cause:
            plan.keys[top] = key
            if not accuracy:
                break
            return (
                f"the accuracy {accuracy:g} was not reached; this is the best solution found, with "
                f"{_unknowns(plan, top):,} unknowns and an estimated error of {error:.2g}. "
                f"The next mesh failed: {told(cause)}"
            )
    return None


def _largest_error(frequencies: Frequencies, wavenumbers: list[float]) -> float:
    """NaN if a frequency failed, or if there is no estimate that a finer mesh could improve."""
    done = frequencies.done
    if not all(k in done for k in wavenumbers):
        return math.nan
    # On the way to an accuracy, the first level has nothing to compare with yet.
    unknown = math.inf if frequencies.plan.study.accuracy else math.nan
    errors = [
        unknown if done[k].error_estimate is None else done[k].error_estimate for k in wavenumbers
    ]
    return max((error for error in errors if error and not math.isnan(error)), default=math.nan)


def _is_cheap_to_refine(plan: Plan, top: float) -> bool:
    solving, dimension = plan.study.solving, plan.screen.dimension - 1
    work = _unknowns(plan, top) * len(plan.served[top]) * 2**dimension
    return work <= _MOST_UNKNOWNS[solving.method == "dense" or solving.backend == "bempp"]


def _unknowns(plan: Plan, top: float) -> int:
    with diverted_warnings(lambda _: None):
        return plan.problem(top).size
