"""The frequencies of one run: which are reused, which computed, and which have failed."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from screenbem.errors import InputError, SolverError
from screenbem.runtime.progress import progress
from screenbem.sweeps.frequency import Frequency, Task
from screenbem.sweeps.runners import run_here, run_on_cluster
from screenbem.sweeps.store import Store


class Ledger:
    """Solves each wavenumber once at most, here or by a Dask `client`, and stores it at once.

    `task` is asked only for those that `store` lacks. `meshed_for` tells which mesh each is on.
    Just those that are `estimated` get an error estimate, whatever earlier runs have stored.

    Attributes:
        done: the finished frequencies, by wavenumber.
        failures: the cause of each that failed.
        reused: how many of those done came from the store.
    """

    def __init__(
        self,
        task: Callable[[float], Task],
        store: Store | None,
        client: Any,
        estimated: Collection[float],
        meshed_for: Callable[[float], float] = lambda wavenumber: 0.0,
    ) -> None:
        self._task, self._store, self._client, self._meshed_for = task, store, client, meshed_for
        self._estimated = estimated
        self.done: dict[float, Frequency] = {}
        self.failures: dict[float, str] = {}
        self.reused = 0

    @property
    def computed(self) -> int:
        return len(self.done) - self.reused

    def solve(self, wavenumbers: Iterable[float]) -> None:
        """Add these to `done` or to `failures`. It is an error if none at all is done."""
        tasks = {}
        for k in dict.fromkeys(map(float, wavenumbers)):
            if k in self.done or k in self.failures:
                continue
            found = self._stored(k)
            # An estimate takes the solutions, which are not stored.
            lacks_estimate = found and k in self._estimated and found.error_estimate is None
            if found and not (lacks_estimate and self._task(k).companion):
                self._reuse(k, found)
            else:
                tasks[k] = self._task(k)
        outcomes = run_on_cluster(tasks, self._client) if self._client else run_here(tasks)
        with progress("frequencies", len(tasks)) as advance:
            for k, outcome in outcomes:
                self._enter(k, outcome)
                advance()
        if not self.done:
            k, cause = next(iter(self.failures.items()))
            raise SolverError(f"every frequency failed; first, wavenumber {k:.6g}: {cause}")

    def warnings(self) -> list[str]:
        """The warnings of the finished frequencies, from the lowest up."""
        return list(dict.fromkeys(d for k in sorted(self.done) for d in self.done[k].warnings))

    def _stored(self, wavenumber: float) -> Frequency | None:
        return self._store.find(wavenumber, self._meshed_for(wavenumber)) if self._store else None

    def _reuse(self, wavenumber: float, found: Frequency) -> None:
        wanted = wavenumber in self._estimated
        self.done[wavenumber] = found if wanted else found._replace(error_estimate=None)
        self.reused += 1

    def _enter(self, wavenumber: float, outcome: Frequency | Exception) -> None:
        if isinstance(outcome, InputError):
            raise outcome
        if isinstance(outcome, Exception):
            if found := self._stored(wavenumber):
                self._reuse(wavenumber, found)
            else:
                self.failures[wavenumber] = str(outcome) or type(outcome).__name__
            return
        self.done[wavenumber] = outcome._replace(meshed_for=self._meshed_for(wavenumber))
        if self._store:
            self._store.add(self.done[wavenumber])
