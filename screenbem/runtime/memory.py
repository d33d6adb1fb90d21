"""How much memory this process can still take."""

from pathlib import Path

import psutil

from screenbem.errors import SolverError

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# The folder, and the names of the limit, the use and the reclaimable cache: version 2, then 1.
_LAYOUTS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


class OutOfMemoryError(SolverError):
    """The work would not fit in memory."""


def available_memory() -> float:
    """Free bytes: the least that the machine, the container or batch job, and `ulimit -v` allow."""
    return min([psutil.virtual_memory().available, *_cgroup_room(), *_address_room()])


def require_memory(needed: float, work: str, cure: str) -> None:
    """Refuse `work` now, with the `cure`, rather than be killed in the middle of it."""
    if needed > 5e7 and needed > (available := available_memory()):
        raise OutOfMemoryError(
            f"{work} needs about {needed / 1e9:,.2f} GB of memory, but only "
            f"{available / 1e9:,.2f} GB are available. {cure}"
        )


def _cgroup_room() -> list[int]:
    lines = _OWN_CGROUPS.read_text().splitlines() if _OWN_CGROUPS.exists() else []
    own = {Path(line.split(":", 2)[-1].lstrip("/")) for line in lines}
    groups = {group for path in own for group in (path, *path.parents)}
    room = []
    for root, limit, usage, cache in _LAYOUTS:
        for folder in (_CGROUPS / root / group for group in groups):
            try:
                free = int((folder / limit).read_text()) - int((folder / usage).read_text())
                words = (folder / "memory.stat").read_text().split()
                room.append(free + int(words[words.index(cache) + 1]))
            except (OSError, ValueError):
                continue  # No such group, or its limit is "max".
    return room


def _address_room() -> list[int]:
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process = psutil.Process()
    limit, _ = process.rlimit(psutil.RLIMIT_AS)
    return [] if limit == psutil.RLIM_INFINITY else [limit - process.memory_info().vms]
