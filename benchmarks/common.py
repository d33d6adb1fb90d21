"""What the benchmarks share: meshes, clocks, fresh processes, and the release to compare with."""

import multiprocessing
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import screenbem as sb

ROOT = Path(__file__).resolve().parents[1]
BASELINE = "381d190"  # release 0.1.0
KINDS = ["sound-soft", "sound-hard", "pec"]
WAVE = sb.PlaneWave((2, -1, -2), (1, -2, 2))
DIRECTIONS = np.vstack([WAVE.direction, -WAVE.direction, np.eye(3), -np.eye(3)])


def reflector(n):
    """Three 2 by 2 squares crossing at right angles, each cut n by n: 6n² triangles."""
    i, j = (index.ravel() for index in np.indices((n, n)))
    squares = np.stack([i, j], axis=1)[:, None] + [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]
    flat = np.pad(squares.reshape(-1, 2) - n // 2, ((0, 0), (0, 1)))
    points = np.vstack([np.roll(flat, turn, axis=1) for turn in range(3)])
    vertices, cells = np.unique(points, axis=0, return_inverse=True)
    return sb.Mesh(vertices * (2 / n), cells.reshape(-1, 3))


def timed(work, repeats=1):
    """The least time of some runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        result = None
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@contextmanager
def checked_out(commit=BASELINE):
    """A temporary folder with the files of a commit, for `run_python`."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_python(source, *arguments, **variables):
    """What Python prints in a new process that imports screenbem from the folder `source`."""
    environment = os.environ | {"PYTHONPATH": source, **variables}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-P", *map(str, arguments)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{run.stderr}")
    return run.stdout


def cpu_seconds():
    """Of all the child processes that have ended, and of theirs."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def peak_bytes():
    """Of this process, on Linux. That of `getrusage` would start at its parent's."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def reset_peak():
    """Lower the peak to what the process holds now, which is returned."""
    Path("/proc/self/clear_refs").write_text("5")
    return peak_bytes()


def difference(values, reference):
    return np.linalg.norm(values - reference) / np.linalg.norm(reference)
