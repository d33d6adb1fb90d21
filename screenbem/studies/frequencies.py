"""The frequencies of one run: which are reused, which computed, and which have failed."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Generic

from screenbem.errors import InputError, SolverError
from screenbem.runtime.progress import progress
from screenbem.studies.plan import Plan
from screenbem.studies.runners import run_here, run_on_cluster
from screenbem.studies.study import M
from screenbem.studies.task import Frequency, MeshKey, Task

if TYPE_CHECKING:
    from distributed import Client

    from screenbem.studies.store import Store


class Frequencies(Generic[M]):
    """Solves each wavenumber once at most on each mesh, here or by a `client`, and stores it.

    What it reports is of the meshes that the plan has in use. Just the wavenumbers that the plan
    names have an error estimate, whatever earlier runs have stored.
    """

    def __init__(self, plan: Plan[M], store: "Store | None", client: "Client | None") -> None:
        self.plan, self.store, self._client = plan, store, client
        self._done = defaultdict[MeshKey, dict[float, Frequency]](dict)
        self._failed = defaultdict[MeshKey, dict[float, Exception]](dict)
        self._reused = defaultdict[MeshKey, int](int)

    @property
    def done(self) -> dict[float, Frequency]:
        """The finished frequencies, by wavenumber."""
        return {k: each for key in self.plan.keys.values() for k, each in self._done[key].items()}

    @property
    def failures(self) -> dict[float, Exception]:
        """The cause of each that failed."""
        return {k: each for key in self.plan.keys.values() for k, each in self._failed[key].items()}

    @property
    def reused(self) -> int:
        """How many of those done came from the store."""
        return sum(self._reused[key] for key in self.plan.keys.values())

    def solve(self, wavenumbers: Iterable[float]) -> None:
        """Add these to `done` or to `failures`."""
        tasks = {}
        for k in dict.fromkeys(map(float, wavenumbers)):
            key = self.plan.key_at(k)
            if k in self._done[key] or k in self._failed[key]:
                continue
            found = self._stored(k)
            # An estimate takes the solutions, which are not stored.
            lacks_estimate = found and k in self.plan.estimated and found.error_estimate is None
            if found and not (lacks_estimate and self.plan.task(k).companion):
                self._reuse(k, found)
            else:
                tasks[k] = self._task(k)
        outcomes = run_on_cluster(tasks, self._client) if self._client else run_here(tasks)
        several = len(self.plan.study.certain_wavenumbers) > 1
        with progress("frequencies", len(tasks)) if several else nullcontext(int) as advance:
            for k, outcome in outcomes:
                self._enter(k, outcome)
                advance()

    def solve_some(self, wavenumbers: Iterable[float]) -> None:
        """Like `solve`, but it is an error if then none at all is done."""
        self.solve(wavenumbers)
        if not self.done:
            k, cause = next(iter(self.failures.items()))
            raise SolverError(f"every frequency failed; first, wavenumber {k:.6g}: {told(cause)}")

    def _task(self, wavenumber: float) -> Task:
        task, study = self.plan.task(wavenumber), self.plan.study
        earlier = self._done[task.mesh._replace(level=task.mesh.level - 1)].get(wavenumber)
        # A finer level is compared with these solutions, and a single solve is one of them.
        keeps = study.may_refine or study.measurement.content == "solution"
        keeps = keeps and not self._client and wavenumber in self.plan.estimated
        return task._replace(earlier=earlier, keeps_solutions=keeps)

    def _stored(self, wavenumber: float) -> Frequency | None:
        return self.store.find(wavenumber, self.plan.key_at(wavenumber)) if self.store else None

    def _reuse(self, wavenumber: float, found: Frequency) -> None:
        wanted = wavenumber in self.plan.estimated
        self._done[found.mesh][wavenumber] = (
            found if wanted else found._replace(error_estimate=None)
        )
        self._reused[found.mesh] += 1

    def _enter(self, wavenumber: float, outcome: Frequency | Exception) -> None:
        if isinstance(outcome, InputError):
            raise outcome
        if not isinstance(outcome, Exception):
            self._done[outcome.mesh][wavenumber] = outcome
            if self.store:
                self.store.add(outcome, self.plan.meshed(outcome.mesh))
        elif found := self._stored(wavenumber):
            self._reuse(wavenumber, found)
        else:
            self._failed[self.plan.key_at(wavenumber)][wavenumber] = outcome


def told(failure: BaseException) -> str:
    """The cause of a failure, in words."""
    return str(failure) or ("out of memory" if isinstance(failure, MemoryError) else repr(failure))
