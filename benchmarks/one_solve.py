"""One compressed solve in a process of its own, with this release or another: see `measured`."""

import pickle
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import DIRECTIONS, ROOT, WAVE, peak_bytes, reset_peak, run_python, timed

import screenbem as sb


class Run(NamedTuple):
    """From the mesh to the result. The bytes are the peak of the whole process."""

    seconds: float
    core_seconds: float
    bytes: float
    unknowns: int
    iterations: int
    result: np.ndarray
    # The solver's own estimate, and the peak over the process's before the solve.
    planned: float
    taken: float
    # The longest that Ctrl-C would have had to wait, and where.
    delay: tuple[float, str]

    def __str__(self):
        plan = f", estimate {self.planned / self.taken:.2f} of the peak" if self.planned else ""
        return (
            f"{self.unknowns:,} unknowns, {self.seconds:.1f} s, {self.iterations} iterations, "
            f"{self.bytes / 1e9:.2f} GB{plan}; "
            f"Ctrl-C waits {self.delay[0]:.1f} s in {self.delay[1]}"
        )


def measured(label, rehearsal, case, kind, source=ROOT, **options):
    """Solve the `case`, after a small `rehearsal` that loads the kernels; each is (mesh, k).

    With `phi`, the result is a sweep's cross sections in the plane z = 0; else it is a far field.
    """
    cases = [(mesh.vertices, mesh.cells, k) for mesh, k in (rehearsal, case)]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "case")
        file.write_bytes(pickle.dumps((cases, kind, options)))
        script = f"import sys; sys.path.append({str(ROOT / 'benchmarks')!r}); import one_solve"
        run_python(source, "-c", f"{script}; one_solve.main()", file)
        run = Run(*pickle.loads(file.read_bytes()))
    print(f"{label}: {run}", flush=True)
    return run


def solve(mesh, kind, k, tolerance=1e-3, phi=None, wave=None, directions=DIRECTIONS, ground=False):
    """The iterations, the result, and a function that gives the unknowns and the estimate."""
    options = {"tolerance": tolerance} | ({"mirrors": [sb.Mirror("y")]} if ground else {})
    wave = sb.PlaneWave(*wave) if wave else WAVE

    def facts():
        problem = sb.Problem(mesh, kind, k, method="compressed", **options)
        estimates = hasattr(problem, "_discretisations") and phi is None
        return problem.size, problem._discretisations.memory([wave]) if estimates else 0

    if phi is not None:
        result = sb.sweep(mesh, kind, wavenumbers=k, theta=90, phi=phi, **options)
        return 0, result["cross_section"].sel(polarization=["VV", "HH"]).values.squeeze(), facts
    solution = sb.Problem(mesh, kind, k, method="compressed", **options).solve(wave)
    return solution.iterations, solution.far_field(directions), facts


def watch_delays():
    """A list that gains each wait for a signal's handler, and for each task of a thread."""
    delays, last, submit = [], time.perf_counter(), ThreadPoolExecutor.submit

    def tick(_, frame):
        nonlocal last
        delays.append((time.perf_counter() - last, frame.f_code.co_qualname))
        last = time.perf_counter()

    def clocked(work, *arguments):
        seconds, result = timed(lambda: work(*arguments))
        delays.append((seconds, work.__qualname__))
        return result

    ThreadPoolExecutor.submit = lambda pool, *task: submit(pool, clocked, *task)
    signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    return delays


def main():
    file, delays = Path(sys.argv[1]), watch_delays()
    cases, kind, options = pickle.loads(file.read_bytes())
    # A solver may start again with a tighter tolerance, which has kernels of its own.
    if "phi" in options:
        solve(sb.Mesh(*cases[0][:2]), kind, cases[0][2], tolerance=1e-6, phi=[0])
    for vertices, cells, k in cases:
        mesh, idle = sb.Mesh(vertices, cells), reset_peak()
        delays.clear()
        start, cores = time.perf_counter(), time.process_time()
        iterations, result, facts = solve(mesh, kind, k, **options)
    costs = time.perf_counter() - start, time.process_time() - cores, (peak := peak_bytes())
    signal.setitimer(signal.ITIMER_REAL, 0)
    delay, (unknowns, planned) = max(delays), facts()
    file.write_bytes(
        pickle.dumps((*costs, unknowns, iterations, result, planned, peak - idle, delay))
    )
