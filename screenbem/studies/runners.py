"""Where the frequencies run: here, or on a Dask cluster. A failure costs only its own."""

import time
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, nullcontext
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from screenbem.errors import InputError, SolverError, warn
from screenbem.runtime.memory import available_memory
from screenbem.runtime.progress import say
from screenbem.runtime.threads import side_by_side, thread_count
from screenbem.studies.task import Frequency, MeshKey, Task, solve_frequency
from screenbem.studies.worker import call_for, this_version

if TYPE_CHECKING:
    from distributed import Client, Future

Outcomes = Generator[tuple[float, Frequency | Exception], None, None]

# The most that the solves which run side by side may take together.
_BYTES_SIDE_BY_SIDE = 6e8
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
# A worker that restarts is usually back within this.
_QUIET_SECONDS = 3
_RESUME = "With a store, the finished frequencies are kept: run it again"


def run_here(tasks: dict[float, Task], memory: Callable[[MeshKey], float]) -> Outcomes:
    """Small ones side by side, since one alone leaves cores idle; large ones on all threads.

    `memory` gives the bytes that a solve on a mesh takes.
    """

    def outcome(wavenumber: float) -> tuple[float, Frequency | Exception]:
        try:
            return wavenumber, solve_frequency(tasks[wavenumber], wavenumber)
        except (SolverError, MemoryError) as failure:
            # The traceback would keep the failed matrices alive.
            return wavenumber, failure.with_traceback(None)

    for mesh, own in groupby(tasks, lambda wavenumber: tasks[wavenumber].mesh):
        wavenumbers = list(own)
        if (count := min(thread_count(), len(wavenumbers))) > 1:
            room = min(_BYTES_SIDE_BY_SIDE, available_memory() / 2)
            count = int(np.clip(room / max(memory(mesh), 1), 1, count))
        yield from side_by_side(outcome, wavenumbers, count)


def connected(address: str | None) -> "AbstractContextManager[Client | None]":
    """Gives a client of the Dask scheduler at `address`, or None for no address."""
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install screenbem's extra 'dask', or 'dask[distributed]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as cause:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({cause}); start one with "
            "'dask scheduler', and give the address that it prints"
        ) from None


def check_client(client: object) -> None:
    """Raise `InputError` unless it is a Dask client, or None."""
    if client is not None and not hasattr(client, "nthreads"):
        raise InputError(f"client must be a dask.distributed.Client, not {client!r}")


def run_on_cluster(tasks: dict[float, Task], client: "Client") -> Outcomes:
    """Largest first, as they finish. Results travel over the network, so no disk is shared.

    A worker gets one frequency at a time and gives it all its threads, which needs the least
    memory. Workers may come and go.
    """
    waiting, running = sorted(tasks), dict["Future", float]()
    try:
        while waiting or running:
            # Even with no worker one task goes out, since that is what makes a cluster scale up.
            workers = len(client.nthreads())
            while waiting and len(running) < max(1, workers):
                wavenumber = waiting.pop()
                call = call_for(tasks[wavenumber], wavenumber)
                running[client.submit(*call, pure=False)] = wavenumber
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), _outcome(future)
            if not (finished or workers):
                _wait_for_a_worker(client)
            elif not finished:
                time.sleep(_POLL_SECONDS)
    except (OSError, CancelledError) as cause:
        raise SolverError(f"the Dask scheduler was lost ({cause}). {_RESUME}") from None
    finally:
        for future in running:
            future.release()


def _outcome(future: "Future") -> Frequency | Exception:
    try:
        result = future.result()
    except CancelledError:
        raise
    except Exception as failure:
        return failure
    if isinstance(result, str):
        raise InputError(
            f"{result}, but this is {this_version()}. Install the same screenbem on every worker, "
            "and restart them"
        )
    return result


def _wait_for_a_worker(client: "Client") -> None:
    import dask
    from dask.utils import parse_timedelta

    start, told = time.monotonic(), False
    lack = f"the Dask scheduler at {client.scheduler.address} has no worker"
    while not client.nthreads():
        # The workers that a cluster has asked for may be held up in a batch queue.
        usual = "24 hours" if getattr(client.cluster, "plan", None) else "5 minutes"
        patience = parse_timedelta(dask.config.get("screenbem.worker-timeout", usual))
        waited = time.monotonic() - start
        if waited > patience:
            raise SolverError(
                f"{lack} after {patience:g} s. Start one with 'dask worker "
                f"{client.scheduler.address}', or to wait longer set "
                f"DASK_SCREENBEM__WORKER_TIMEOUT, for instance to 2h. {_RESUME}"
            )
        if waited > _QUIET_SECONDS and not told:
            told, notice = True, f"{lack}; waiting up to {patience:g} s for one"
            if not say(notice):
                warn(notice)
        time.sleep(4 * _POLL_SECONDS)
