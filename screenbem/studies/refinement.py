"""The one loop of refinement: solve, estimate, and go to the next level while that is needed."""

import math
from typing import Generic

from screenbem.arrays import Array
from screenbem.errors import SolverError, diverted_warnings
from screenbem.meshing.limits import MeshTooLargeError
from screenbem.studies.frequencies import Frequencies, told
from screenbem.studies.plan import EVERYWHERE
from screenbem.studies.study import GOAL, M
from screenbem.studies.task import MeshKey

# A solve or a sweep refines towards the goal if all that it must then solve has at most this many
# unknowns, about a minute's worth: with compressed matrices, and with dense ones.
_MOST_UNKNOWNS = {False: 40_000, True: 6_000}


class Goal(Generic[M]):
    """What tells whether a mesh is fine enough, and whether a finer one is worth its cost.

    This one judges the far field at the ends of each mesh's range, so the frequencies between
    them are solved on the last mesh only.

    Attributes:
        aim: the relative error that is good enough.
        stopped: for each top whose next mesh failed, the cause.
    """

    def __init__(self, frequencies: Frequencies[M]) -> None:
        self.frequencies, self.plan, self.study = (
            frequencies,
            frequencies.plan,
            frequencies.plan.study,
        )
        self.aim = self.study.accuracy or GOAL
        self.stopped: dict[float, str] = {}

    def error(self, top: float) -> float:
        """The largest relative error on a top's mesh, which it solves for; 0 if none is known."""
        judged = [k for k in self.plan.ends if self.plan.key_at(k).meshed_for == top]
        self.frequencies.solve(judged)
        done = self.frequencies.done
        estimates = [done[k].error_estimate for k in judged if k in done]
        # On the way to an accuracy, the first level has nothing to compare with yet.
        if self.study.converges and None in estimates:
            return math.inf
        return max((error for error in estimates if error and error > 0), default=0.0)

    def spans_to_refine(self, top: float) -> Array:
        """The spans of wavenumbers (count, 2) that need a top's next level."""
        return EVERYWHERE

    def affords(self, top: float) -> bool:
        """Whether a study with no accuracy may go to the next level there."""
        solving, dimension = self.study.solving, self.plan.screen.dimension - 1
        work = self._unknowns(top) * len(self.plan.served[top]) * 2**dimension
        return work <= _MOST_UNKNOWNS[solving.method == "dense" or solving.backend == "bempp"]

    def shortfalls(self, estimate: float | None) -> list[str]:
        """The warnings of a finished study, whose far field has at most this estimated error."""
        accuracy, top = self.study.accuracy, self.plan.tops[-1]
        if not accuracy or (estimate is not None and estimate <= accuracy):
            return []
        causes = (f". The next mesh failed: {cause}" for cause in self.stopped.values())
        return [
            f"the accuracy {accuracy:g} was not reached; this is the best solution found, with "
            f"{self._unknowns(top):,} unknowns and an estimated error of {estimate or math.inf:.2g}"
            + next(causes, "")
        ]

    def falling_short(self) -> list[str]:
        """A warning for each result whose own error is above the aim."""
        return []

    def _unknowns(self, top: float) -> int:
        with diverted_warnings(lambda _: None):
            return self.plan.problem(top).size


def refine(goal: Goal) -> None:
    """Bring each of the plan's meshes to its last level, the worst first."""
    plan, store, accuracy = goal.plan, goal.frequencies.store, goal.study.accuracy
    tops = [t for t in plan.served if accuracy or not (store and store.has_settled(plan.keys[t]))]
    while tops := [t for t in tops if t not in goal.stopped and (accuracy or goal.affords(t))]:
        errors = {top: goal.error(top) for top in tops}
        top = max(tops, key=errors.__getitem__)
        if errors[top] <= goal.aim:
            return
        plan.refine(top, goal.spans_to_refine(top))
        if cause := _failure_on(goal, plan.keys[top]):
            plan.undo(top)
            goal.stopped[top] = cause


def _failure_on(goal: Goal, finer: MeshKey) -> str | None:
    """Make a finer mesh, and solve what is judged there. Returns why that failed, if it did."""
    frequencies, top = goal.frequencies, finer.meshed_for
    failed_before = set(frequencies.failures)
    try:
        goal.plan.meshed(finer)
        # The highest frequency is the first to outgrow the memory, so the rest need not be tried.
        frequencies.solve([k for k in goal.plan.ends if goal.plan.key_at(k) == finer][-1:])
        if set(frequencies.failures) <= failed_before:
            goal.error(top)
    except (SolverError, MeshTooLargeError, MemoryError) as cause:
        return told(cause)
    causes = (told(cause) for k, cause in frequencies.failures.items() if k not in failed_before)
    return next(causes, None)
