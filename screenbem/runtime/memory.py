"""How much memory this process can still take."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import psutil

from screenbem.errors import SolverError
from screenbem.runtime import cgroups

_LIMIT = ContextVar("memory_limit", default=math.inf)


class OutOfMemoryError(SolverError):
    """The work would not fit in memory."""


def available_memory() -> float:
    """Free bytes: the least that the machine, its container, `ulimit -v` and our limit allow."""
    own = _LIMIT.get() - psutil.Process().memory_info().rss
    room = psutil.virtual_memory().available, cgroups.memory_room(), own, *_address_room()
    return max(0, min(room))


@contextmanager
def limit_memory(size: float) -> Iterator[None]:
    """Within this block, plan for a process of at most `size` bytes in all."""
    token = _LIMIT.set(size)
    try:
        yield
    finally:
        _LIMIT.reset(token)


def fits(needed: float) -> bool:
    """Whether so many bytes are free. Few are taken for granted, since to ask takes a while."""
    return needed <= 5e7 or needed <= available_memory()


def require_memory(needed: float, work: str, cure: str) -> None:
    """Refuse `work` now, with the `cure`, rather than be killed in the middle of it."""
    if not fits(needed):
        raise OutOfMemoryError(
            f"{work} needs about {needed / 1e9:,.2f} GB of memory, but only "
            f"{available_memory() / 1e9:,.2f} GB are available. {cure}"
        )


def _address_room() -> list[int]:
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process = psutil.Process()
    limit, _ = process.rlimit(psutil.RLIMIT_AS)
    return [] if limit == psutil.RLIM_INFINITY else [limit - process.memory_info().vms]
