"""The frequencies of one run: which are reused, which computed, and which have failed."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Generic

from screenbem.errors import InputError, SolverError
from screenbem.runtime.memo import Memo
from screenbem.studies.forecast import Forecast
from screenbem.studies.instrument import place_of
from screenbem.studies.plan import Plan
from screenbem.studies.runners import run_here, run_on_cluster
from screenbem.studies.study import M
from screenbem.studies.task import Frequency, MeshKey, Task

if TYPE_CHECKING:
    from distributed import Client

    from screenbem.studies.store import Store


class Frequencies(Generic[M]):
    """Solves each wavenumber once at most on each mesh, here or by a `client`, and stores it.

    What it reports is of the meshes that the plan has in use.
    """

    def __init__(self, plan: Plan[M], store: "Store | None", client: "Client | None") -> None:
        self.plan, self.store, self._client = plan, store, client
        self._done = defaultdict[MeshKey, dict[float, Frequency]](dict)
        self._failed = defaultdict[MeshKey, dict[float, Exception]](dict)
        self._reused = set[tuple[MeshKey, float]]()
        self.forecast = Forecast(plan)
        # For what the measurement makes of them, as long as the plan has the same meshes.
        self.memo = Memo(1)

    @property
    def done(self) -> dict[float, Frequency]:
        """The finished frequencies, by wavenumber."""
        return {k: each for key in self.plan.in_use for k, each in self._done[key].items()}

    @property
    def failures(self) -> dict[float, Exception]:
        """The cause of each that failed."""
        return {k: each for key in self.plan.in_use for k, each in self._failed[key].items()}

    @property
    def reused(self) -> int:
        """How many of those done came from the store."""
        return sum((each.mesh, k) in self._reused for k, each in self.done.items())

    def solve(self, wavenumbers: Iterable[float]) -> None:
        """Add these to `done` or to `failures`."""
        tasks, shadows = {}, self._shadows()
        for k in dict.fromkeys(map(float, wavenumbers)):
            key = self.plan.key_at(k)
            if k in self._done[key] or k in self._failed[key]:
                continue
            found = self._stored(k)
            if task := self._task(k, found):
                tasks[k] = task._replace(likely_tolerance=shadows.get(key.meshed_for, 1.0))
            elif found:
                self._reuse(k, found)
                self.forecast.skip(key)
        client = self._client
        self.forecast.begin([task.mesh for task in tasks.values()])
        with closing(
            run_on_cluster(tasks, client) if client else run_here(tasks, self.plan.memory)
        ) as outcomes:
            for k, outcome in outcomes:
                self._enter(k, outcome, tasks[k])
                self.forecast.finish(tasks[k].mesh)

    def solve_some(self, wavenumbers: Iterable[float]) -> None:
        """Like `solve`, but it is an error if then none at all is done."""
        self.solve(wavenumbers)
        if not self.done:
            k, cause = next(iter(self.failures.items()))
            raise SolverError(f"every frequency failed; first, wavenumber {k:.6g}: {told(cause)}")

    def _task(self, wavenumber: float, found: Frequency | None) -> Task | None:
        """The work that is left for a wavenumber, given what the store has of it."""
        plan = self.plan
        if found and not self._is_tight_enough(found):
            found = None
        # An estimate of the far field takes the solutions, which are not stored.
        lacks_estimate = found and found.error_estimate is None and wavenumber in plan.ends
        lacks_errors = found and found.errors is None and plan.study.is_estimated
        if found and not (lacks_estimate or lacks_errors):
            return None
        task = plan.task(wavenumber)
        if found and not task.companion:
            return None
        earlier = self._done[task.mesh._replace(level=task.mesh.level - 1)].get(wavenumber)
        return task._replace(earlier=earlier, known=None if lacks_estimate else found)

    def _shadows(self) -> dict[float, float]:
        """The loosest tolerance on each top whose frequencies have all needed a tighter one."""
        usual, loosest = self.plan.study.solving.tolerance, defaultdict[float, float](float)
        for key, done in self._done.items():
            for each in done.values():
                loosest[key.meshed_for] = max(loosest[key.meshed_for], each.tolerance or usual)
        return {top: tolerance for top, tolerance in loosest.items() if tolerance < usual}

    def _is_tight_enough(self, found: Frequency) -> bool:
        """Whether it was solved with a tolerance that will do for an accuracy."""
        study, aim = self.plan.study, self.plan.aim
        if not (study.accuracy and aim) or (found.accuracy or 1) <= study.accuracy:
            return True
        screen = self.plan.screen_of(found.mesh)
        place = place_of(screen, study.kind, study.setting, found.wavenumber)
        share = study.instrument_at(found.wavenumber).cancellation(found.results, place)
        tolerance = found.tolerance or study.solving.tolerance
        return aim.tolerance_for(share, tolerance) == tolerance

    def _stored(self, wavenumber: float) -> Frequency | None:
        return self.store.find(wavenumber, self.plan.key_at(wavenumber)) if self.store else None

    def _reuse(self, wavenumber: float, found: Frequency) -> None:
        self._done[found.mesh][wavenumber] = found
        self._reused.add((found.mesh, wavenumber))

    def _enter(self, wavenumber: float, outcome: Frequency | Exception, task: Task) -> None:
        if isinstance(outcome, InputError):
            raise outcome
        if not isinstance(outcome, Exception):
            self._done[outcome.mesh][wavenumber] = outcome
            if task.known:
                self._reused.add((outcome.mesh, wavenumber))
            if self.store:
                self.store.add(outcome, self.plan.meshed(outcome.mesh))
        elif found := self._stored(wavenumber):
            self._reuse(wavenumber, found)
        else:
            self._failed[self.plan.key_at(wavenumber)][wavenumber] = outcome


def told(failure: BaseException) -> str:
    """The cause of a failure, in words."""
    return str(failure) or ("out of memory" if isinstance(failure, MemoryError) else repr(failure))
