"""What the benchmarks share: meshes, clocks, and fresh processes for honest memory figures."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import screenbem as sb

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


def peak_bytes():
    """Of this process, on Linux."""
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def difference(values, reference):
    return np.linalg.norm(values - reference) / np.linalg.norm(reference)
