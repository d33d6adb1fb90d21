"""On a first run, a second process compiles the largest kernels before they are needed.

Numba compiles on one core, so this process could not get to them until the mesh was ready. The
two meet only in the disk cache: if the second one fails, the first compiles them as usual.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

from screenbem.runtime.memory import available_memory
from screenbem.runtime.threads import thread_count

_MODULE = "screenbem.integrals.warm_up"


@cache
def compile_ahead() -> None:
    """Start it, once, if there are a core and memory to spare. It is ended when we exit."""
    if thread_count() == 1 or available_memory() < 2e9:
        return
    # Sharing the work takes file locks, and a Python to start.
    if os.name != "posix" or getattr(sys, "frozen", False):
        return
    # With one thread, it starts no third process.
    settings = {"NUMBA_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE],
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(_end, process)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
