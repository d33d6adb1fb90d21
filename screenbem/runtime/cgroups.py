"""The limits that a container or a batch job sets through Linux's control groups, v1 or v2."""

import math
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

# Beyond `memory.high` a process is not killed, but throttled until it barely moves.
_MEMORY_LIMITS = "memory.max", "memory.high", "memory.limit_in_bytes"


def memory_room() -> float:
    """The bytes left under the tightest limit; infinite if there is none."""
    room = math.inf
    for group in _groups("memory"):
        limits = [_number(group / name) for name in _MEMORY_LIMITS]
        if set_limits := [limit for limit in limits if limit is not None]:
            room = min(room, min(set_limits) - _memory_used(group))
    return room


def cpu_quota() -> float:
    """How many cores' worth of time the tightest quota gives; infinite if there is none."""
    cores = math.inf
    for group in _groups("cpu"):
        quota = _number(group / "cpu.max") or _number(group / "cpu.cfs_quota_us")
        period = _number(group / "cpu.max", 1) or _number(group / "cpu.cfs_period_us")
        if quota and period:
            cores = min(cores, quota / period)
    return cores


def _memory_used(group: Path) -> int:
    """The bytes that a group uses, without the page cache, which the kernel gives up on demand."""
    used = _number(group / "memory.current") or _number(group / "memory.usage_in_bytes") or 0
    words = _text(group / "memory.stat").split()
    counts = dict(zip(words[::2], words[1::2], strict=False))
    # In version 1 only the totals take in the groups below.
    cache = (counts.get(f"total_{n}", counts.get(n, 0)) for n in ("active_file", "inactive_file"))
    return max(0, used - sum(map(int, cache)))


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our group and of all above it. A container may show only the topmost."""
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            root, own = _ROOT / controller if controllers else _ROOT, Path(name.lstrip("/"))
            yield from (root / group for group in (own, *own.parents))


def _number(file: Path, place: int = 0) -> int | None:
    """The whole number at word `place` of a file; None if it is missing, or "max" or -1."""
    words = _text(file).split()[place:]
    return int(words[0]) if words and words[0].isdecimal() else None


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
