"""This checkout against a commit, on the kinds of work in docs/performance.md.

    python benchmarks/against.py COMMIT [WORK ...]

Each line has the time of both, and their ratio. The two take turns, each in its own process.
"""

import sys
import tempfile

import numpy as np
from common import DIRECTIONS, KINDS, ROOT, WAVE, checked_out, reflector, run_python, timed

import screenbem as sb

LINING = [sb.Impedance(None, 400 - 300j, (1, 1, 1))]


def solved(mesh, kind, wavenumber, wave=WAVE, **options):
    problem = sb.Problem(mesh, kind, wavenumber, tolerance=1e-3, **options)
    return problem.solve(wave).far_field(DIRECTIONS[:4, : len(wave.direction)])


def case(name):
    from screenbem.cli.main import main

    with tempfile.TemporaryDirectory() as folder:
        main(["run", str(ROOT / "examples" / "cases" / f"{name}.toml"), "--out", folder, "--json"])


def works(scale):
    """By name. A scale of 0 makes each one tiny, which compiles its kernels."""
    n, k, compressed = (52, 12, {}) if scale else (8, 2, {"method": "compressed"})
    open_screen, ball = reflector(n), sb.load_mesh("sphere", size=0.085 if scale else 0.5)
    line = np.linspace((0, 0), (0, 3), 30_000 if scale else 300)
    wall = sb.Mesh(line, np.arange(len(line) - 1)[:, None] + [0, 1])
    few, angles = reflector(30 if scale else 8), {"theta": np.arange(91.0), "phi": 10}
    points = np.random.default_rng(0).uniform(-2, 2, (100_000 if scale else 10, 3))
    flat = sb.PlaneWave((1, 0))
    return {
        **{f"dense-{c}": lambda c=c: sb.Problem(ball, c, k * 5 / 12).matrix() for c in KINDS},
        **{f"open-{c}": lambda c=c: solved(open_screen, c, k, **compressed) for c in KINDS},
        "closed-pec": lambda: solved(ball, "pec", k * 7 / 12, **compressed),
        "lined": lambda: solved(open_screen, "sound-hard", k, materials=LINING, **compressed),
        "2D": lambda: solved(wall, "sound-hard", 15 * k, flat, **compressed),
        "angles": lambda: sb.sweep(few, "pec", wavenumbers=k / 2, tolerance=1e-3, **angles),
        "points": lambda: sb.Problem(few, "pec", k / 2).solve(WAVE).total_field(points),
        **{
            name: lambda name=name: scale and case(name)
            for name in ("barrier", "blade", "loudspeaker")
        },
    }


def first_run(source):
    """A whole process that has no compiled kernels yet."""
    with tempfile.TemporaryDirectory() as cache:
        command = "solve", "corner-reflector", "--kind", "sound-hard", "--wavenumber", 5
        return timed(
            lambda: run_python(source, "-m", "screenbem", *command, NUMBA_CACHE_DIR=cache)
        )[0]


def seconds(source, name):
    if name == "first-run":
        return first_run(source)
    printed = run_python(f"{source}:{ROOT / 'benchmarks'}", __file__, "--one", name)
    return float(printed.split()[-1])


def main(commit, *names):
    if commit == "--one":
        works(0)[names[0]]()
        work = works(1)[names[0]]
        once = timed(work)[0]
        print(min(once, timed(work, 2 if once < 2 else 1)[0]) if once < 12 else once)
        return
    with checked_out(commit) as old:
        for name in names or ["first-run", *works(0)]:
            before, now = seconds(old, name), seconds(ROOT, name)
            print(f"{name}: {now:.2f} s, {now / before:.2f} times the {before:.2f} s", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
