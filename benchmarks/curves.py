"""Curves over frequency: whole processes with pictures and report, against a commit.

    python benchmarks/curves.py COMMIT [PART ...]

The parts are the commit's own case files (blade loudspeaker barrier barrier-lined), any other
case file by its path, and: dense bands frequencies. Results are left in build/curves.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import ROOT, checked_out, run_python, timed

import screenbem as sb

OUT = ROOT / "build" / "curves"
GALLERY = ROOT / "examples" / "cases"
PARTS = "blade", "loudspeaker", "barrier", "barrier-lined", "dense", "bands", "frequencies"


def whole_process(source, case, name):
    """The seconds and the peak bytes of `screenbem run` into a new folder, and its result."""
    shutil.rmtree(OUT / name, ignore_errors=True)
    command = [sys.executable, "-P", "-m", "screenbem", "run", case, "--out", OUT / name]
    environment = os.environ | {"PYTHONPATH": source}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"{case} failed")
    return seconds, 1024 * usage.ru_maxrss, sb.load_result(OUT / name)


def told(source, case, name, repeats=2):
    """The least time of some runs, the first of which may have to compile kernels."""
    runs = [whole_process(source, case, name) for _ in range(repeats)]
    seconds, peak, result = min(runs, key=lambda run: run[0])
    print(
        f"{name}: {seconds:.1f} s, {peak / 1e9:.2f} GB, {result.attrs['solves']} solves, up to "
        f"{result['mesh_cells'].max().item():,} cells",
        flush=True,
    )
    return seconds


def compared(old, part):
    case = Path(part) if part.endswith(".toml") else old / "examples" / "cases" / f"{part}.toml"
    before, now = told(old, case, f"{case.stem}-old"), told(ROOT, case, case.stem)
    print(f"  {before / now:.1f} times faster", flush=True)


def changed(name, old, new):
    """A copy of a gallery case in which each line that begins as one of `old` is that of `new`."""
    OUT.mkdir(parents=True, exist_ok=True)
    shutil.copytree(GALLERY, OUT / "cases", dirs_exist_ok=True)
    case = OUT / "cases" / f"{name}.toml"
    kept = [line for line in case.read_text().splitlines() if not line.startswith(old)]
    case.write_text("\n".join([*new, *kept]))
    return case


def bands():
    """The lined barrier on hard ground, in third octaves from 100 Hz to 5 kHz, at ten points."""
    points = [[x, y] for x in (5, 10, 20, 30, 50) for y in (1.5, 4)]
    lines = "frequencies = [100, 5000]", f"points = {points}", 'groups = ["wall", "cap"]'
    old = "frequencies", "points", "interp", "impedance"
    told(ROOT, changed("barrier-lined", old, lines), "bands", 1)


def frequencies():
    few, many = (
        told(ROOT, changed("blade", "frequencies", [f'frequencies = "0.6GHz:2.4GHz:{n}"']), f"f{n}")
        for n in (100, 1000)
    )
    print(f"  {many / few:.2f} times as long", flush=True)


def one_dense_solve(segments):
    """A wall on the ground with 20 segments to the wavelength, from the mesh to the field."""
    line = np.linspace((0, 0), (0, 3), segments + 1)

    def solve():
        wall = sb.Mesh(line, np.arange(segments)[:, None] + [0, 1])
        options = {"method": "dense", "mirrors": [sb.Mirror("y")]}
        problem = sb.Problem(wall, "sound-hard", segments * np.pi / 30, **options)
        return problem.solve(sb.PointSource((-5, 0.3))).total_field((10, 1.5))

    return timed(solve, 8)[0]


def dense(old):
    for segments in (250, 1000):
        before, now = (
            float(run_python(f"{source}:{ROOT / 'benchmarks'}", __file__, "--dense", segments))
            for source in (old, ROOT)
        )
        print(f"{segments} segments: {1000 * now:.0f} ms, {before / now:.1f} times faster")


def main(commit, *parts):
    with checked_out(commit) as old:
        others = {"dense": lambda: dense(old), "bands": bands, "frequencies": frequencies}
        for part in parts or PARTS:
            others[part]() if part in others else compared(old, part)


if __name__ == "__main__":
    print(one_dense_solve(int(sys.argv[2]))) if sys.argv[1] == "--dense" else main(*sys.argv[1:])
