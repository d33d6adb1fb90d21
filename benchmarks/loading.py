"""How the cost of loading and checking a screen grows from 100,000 to 1,000,000 triangles."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import screenbem as sb

MOST_RATIO = 13
REPEATS = 3


def write_wavy_sheet(path: Path, triangles: int) -> None:
    """A binary STL file, so that every vertex has to be welded."""
    n = round((triangles / 2) ** 0.5)
    x, y = np.mgrid[0 : 1 : (n + 1) * 1j, 0 : 1 : (n + 1) * 1j].reshape(2, -1)
    vertices = np.column_stack([x, y, 0.1 * np.sin(7 * x) * np.cos(5 * y)])
    first = (np.arange(n)[:, None] * (n + 1) + np.arange(n)).reshape(-1, 1)
    cells = (first + np.array([0, n + 1, n + 2, 0, n + 2, 1])).reshape(-1, 3)
    records = np.zeros(len(cells), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("x", "<u2")])
    records["corners"] = vertices[cells]
    path.write_bytes(bytes(80) + len(cells).to_bytes(4, "little") + records.tobytes())


def seconds_to_load(path: Path) -> float:
    start = time.perf_counter()
    sb.load_mesh(path)
    return time.perf_counter() - start


def first_and_repeated(path: Path, warm_up: Path) -> tuple[float, float]:
    """Seconds for a process's first load of `path`, its kernels ready, and for the next.

    They can differ: a repeated small load may reuse memory that a large one must map afresh.
    """
    sb.load_mesh(warm_up)
    return seconds_to_load(path), seconds_to_load(path)


def main() -> int:
    times = []
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, max_tasks_per_child=1) as processes,
    ):
        path, warm_up = Path(folder) / "sheet.stl", Path(folder) / "small.stl"
        write_wavy_sheet(warm_up, 200)
        for triangles in (100_000, 1_000_000):
            write_wavy_sheet(path, triangles)
            runs = processes.map(first_and_repeated, [path] * REPEATS, [warm_up] * REPEATS)
            first, repeated = np.min(list(runs), axis=0)
            times.append(np.array([first, repeated]))
            print(f"{triangles:>9,} triangles: first load {first:.3f} s, repeated {repeated:.3f} s")
    first, repeated = times[1] / times[0]
    print(f"ratio: first load {first:.1f}, repeated {repeated:.1f} (at most {MOST_RATIO})")
    return int(max(first, repeated) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
