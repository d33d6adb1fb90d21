"""Threads for kernels that release the GIL.

Plain Python threads, not Numba's: they survive a fork, nest inside Dask workers, and leave the
calling thread free to draw progress and to answer Ctrl-C.
"""

import math
import os
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from screenbem.runtime.cgroups import cpu_quota
from screenbem.runtime.progress import progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_LIMIT: ContextVar[int | None] = ContextVar("thread_limit", default=None)
_quota = cache(cpu_quota)
# In seconds. By default, a thread that returns from a short kernel may wait 5 ms for the GIL.
_SWITCH_INTERVAL = 2e-4


def thread_count() -> int:
    """The threads to use: our limit, else `NUMBA_NUM_THREADS` or `OMP_NUM_THREADS`, else cores.

    A container sees all the cores of its host, but has the time of only as many as its quota.
    """
    if limit := _LIMIT.get():
        return limit
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(variable, "").isdecimal():
            return max(1, int(os.environ[variable]))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _quota()))


def share_count() -> int:
    """The number of partial sums; the same on all small machines, so that they round alike."""
    return max(4, thread_count())


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy's own BLAS must be loaded to be found.

    return ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    """Within this block, BLAS uses `count` threads."""
    return _libraries().limit(limits=count, user_api="blas")


@contextmanager
def blas_within_quota() -> Iterator[None]:
    """Within this block, BLAS uses no more threads than we do, if there is a CPU quota."""
    blas = _libraries().select(user_api="blas").info() if _quota() < math.inf else []
    too_many = any(library["num_threads"] > thread_count() for library in blas)
    with blas_threads(thread_count()) if too_many else nullcontext():
        yield


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Within this block, our kernels and BLAS use at most `count` threads."""
    token = _LIMIT.set(count)
    try:
        with blas_threads(count):
            yield
    finally:
        _LIMIT.reset(token)


def in_parallel(
    work: Callable[[Task], Result], tasks: Sequence[Task], label: str = "working"
) -> list[Result]:
    """`work(task)` for each task, in order. Keep tasks short: Ctrl-C waits for the running ones."""
    return list(in_order(work, tasks, label))


def in_order(
    work: Callable[[Task], Result], tasks: Sequence[Task], label: str = "working"
) -> Generator[Result, None, None]:
    """Like `in_parallel`, but each result comes once those before it have. Close it to stop."""
    if len(tasks) <= 1:
        yield from map(work, tasks)
        return
    threads = thread_count()
    pool = ThreadPoolExecutor(threads)
    try:
        with progress(label, len(tasks)) as advance:
            for result in pool.map(work, tasks) if threads > 1 else map(work, tasks):
                yield result
                advance()
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(
    work: Callable[[Task], Result], tasks: Sequence[Task], count: int
) -> Generator[Result, None, None]:
    """Like `in_order`, for long tasks: `count` at a time, which share out the threads."""
    if count == 1:
        yield from map(work, tasks)
        return
    share = thread_count() // count
    pool = ThreadPoolExecutor(count, initializer=_LIMIT.set, initargs=(share,))
    usual = sys.getswitchinterval()
    with blas_threads(share):
        try:
            sys.setswitchinterval(min(usual, _SWITCH_INTERVAL))
            yield from pool.map(work, tasks)
        finally:
            sys.setswitchinterval(usual)
            pool.shutdown(cancel_futures=True)


def slices(count: int, step: int) -> list[slice]:
    """`range(count)` cut into tasks of `step` items."""
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
