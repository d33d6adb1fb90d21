"""What a Dask worker does with a frequency: check its own screenbem, and keep to its limits."""

import hashlib
import math
import pickle
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from screenbem.runtime.memory import limit_memory
from screenbem.runtime.threads import limit_threads
from screenbem.studies.task import Frequency, Task, solve_frequency
from screenbem.version import __version__

# At this share of its memory limit, Dask kills a worker.
_FATAL_SHARE = 0.95
_LOCKS: dict[str, threading.Lock] = defaultdict(threading.Lock)


@cache
def this_version() -> str:
    """The version, with a digest of the source that tells two checkouts of it apart."""
    files = Path(__file__).parents[1].rglob("*.py")
    source = "".join(sorted(file.read_text("utf-8") for file in files))
    return f"screenbem {__version__} (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"


def call_for(task: Task, wavenumber: float) -> tuple[Callable[[str, bytes], object], str, bytes]:
    """A function and its arguments, to submit. It gives a `Frequency`, or names an unfit worker.

    An inner function travels as code, and the work as bytes. So the scheduler and any worker can
    unpickle them, whatever screenbem they have.
    """

    def frequency(expected: str, work: bytes) -> object:
        from importlib import import_module

        from distributed import get_worker

        found = "no screenbem"
        try:
            screenbem = import_module("screenbem")
            found = f"screenbem {getattr(screenbem, '__version__', 'of no version')}"
            from screenbem.studies.worker import this_version

            found = this_version()
        except ImportError as cause:
            found += f" ({cause})"
        if found != expected:
            return f"the Dask worker at {get_worker().address} has {found}"
        return pickle.loads(work)()

    return frequency, this_version(), pickle.dumps(partial(_solve, task, wavenumber))


def _solve(task: Task, wavenumber: float) -> Frequency:
    from distributed import get_worker

    worker = get_worker()
    memory = _FATAL_SHARE * (worker.memory_manager.memory_limit or math.inf)
    with _LOCKS[worker.address], limit_threads(worker.state.nthreads), limit_memory(memory):
        return solve_frequency(task, wavenumber)
