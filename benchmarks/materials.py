"""What materials and mirrors cost, and two published benchmarks.

Name the parts to run: lined mirror. Or give `pac-man FILE`, with
reference_solution_surface_vibration.csv from github.com/Q-Minh/nihu; or `plate FOLDER`, with
meas.m1_rcs.II.E.sx1.f10.*.txt of the Austin RCS Benchmark Suite.
"""

import re
import sys
from pathlib import Path

import numpy as np
from common import (
    DIRECTIONS,
    WAVE,
    difference,
    in_new_process,
    peak_bytes,
    reflector,
    reset_peak,
    timed,
)

import screenbem as sb


def solved(case):
    """Seconds, iterations, bytes above the idle process's, and the far field on one side."""

    def solve(n, k):
        mesh, options, wave = reflector(n), {}, WAVE
        if case == "lined":
            options["materials"] = [sb.Impedance(None, 600 - 300j, side=(1, 1, 1))]
        if case in ("whole", "half"):
            # Without the sheet in z = 0, which the mirror would get for nothing.
            heights = mesh.vertices[mesh.cells, 2].mean(axis=1)
            mesh = sb.Mesh(mesh.vertices, mesh.cells[heights > 0])
            mesh = mesh if case == "half" else with_image(mesh)
            wave = sb.PlaneWave((2, -1, 0))
            options["mirrors"] = [sb.Mirror("z")] * (case == "half")

        def work():
            problem = sb.Problem(
                mesh, "sound-hard", k, tolerance=1e-3, method="compressed", **options
            )
            solution = problem.solve(wave)
            return solution.iterations, solution.far_field(abs(DIRECTIONS)), len(mesh.cells)

        return timed(work)

    solve(16, 4)
    idle = reset_peak()
    seconds, (iterations, field, cells) = solve(
        *((100, 24) if case in ("whole", "half") else (82, 20))
    )
    print(f"{case}: {cells:,} triangles, {seconds:.1f} s, {iterations} iterations", flush=True)
    return seconds, peak_bytes() - idle, field


def with_image(mesh):
    points = np.vstack([mesh.vertices, mesh.vertices * [1, 1, -1] + 0.0])
    vertices, number = np.unique(points, axis=0, return_inverse=True)
    return sb.Mesh(vertices, number[np.vstack([mesh.cells, mesh.cells + len(mesh.vertices)])])


def lined():
    plain, lining = (in_new_process(solved, case) for case in ("bare", "lined"))
    print(f"lined on one side: {lining[0] / plain[0]:.2f} times the bare one's time")


def mirror():
    whole, half = (in_new_process(solved, case) for case in ("whole", "half"))
    print(
        f"with a mirror: {half[0] / whole[0]:.0%} of the time, {half[1] / whole[1]:.0%} of the "
        f"memory; the far fields differ by {difference(half[2], 2 * whole[2]):.1e}"
    )


def pac_man(path):
    """A rigid circle with the sector |φ| < 30° cut out, whose round part moves at 0.1 m/s."""
    heading, *rows = Path(path).read_text().splitlines()
    table = np.array([row.split(",")[2:] for row in rows], dtype=complex).conj()
    # The file's own angles are rounded to the wrong step.
    angles = np.linspace(0, 2 * np.pi, len(table))
    points = 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    rim = np.exp(1j * np.radians(np.linspace(30, 330, 1501)))
    lip = (1 - np.cos(np.linspace(0, np.pi, 400)[1:-1])) / 2
    outline = np.concatenate([rim, rim[-1] * lip[::-1], [0], rim[0] * lip])
    cells = (np.arange(len(outline))[:, None] + [0, 1]) % len(outline)
    mesh = sb.Mesh(np.column_stack([outline.real, outline.imag]), cells, {"round": range(1500)})
    for hertz, expected in zip(re.findall(r"([\d.]+) Hz", heading), table.T, strict=True):
        k = 2 * np.pi * float(hertz) / 343.21
        problem = sb.Problem(mesh, "sound-hard", k, speed=343.21, density=1.2041)
        field = problem.solve(sb.Vibration("round", 0.1)).total_field(points)
        print(f"{hertz} Hz: {difference(field, expected):.1e}", flush=True)


def plate(folder):
    """Metal of 10.5 by 6 inches in the yz plane, with an absorber towards +x, at 5.12 GHz."""
    corners = 0.0254 / 2 * np.array([(0, -10.5, -6), (0, 10.5, -6), (0, 10.5, 6), (0, -10.5, 6)])
    mesh = sb.Mesh(corners, [(0, 1, 2), (0, 2, 3)]).refined(6).graded(2)
    absorber = sb.Impedance(None, sb.coating(16.9 - 0.393j, 2.46 - 1.95j, 1.5e-3), side=(1, 0, 0))
    name = "meas.m1_rcs.II.E.sx1.f10.{}.txt"
    tables = {letter: np.loadtxt(Path(folder, name.format(letter)))[::8] for letter in "VH"}
    angles = {
        "theta": 90,
        "phi": tables["V"][:, 2],
        "wavenumbers": 2 * np.pi * 5.12e9 / 299_792_458,
    }
    seconds, result = timed(
        lambda: sb.sweep(mesh, "pec", materials=[absorber], tolerance=1e-3, **angles)
    )
    print(f"{len(mesh.cells):,} triangles, {len(angles['phi'])} angles, {seconds:.0f} s")
    for letter, table in tables.items():
        ours = 10 * np.log10(result["cross_section"].sel(polarization=2 * letter).values.ravel())
        floor = table[:, 3].max() - 80
        errors = np.maximum(ours, floor) - np.maximum(table[:, 3], floor)
        print(
            f"{2 * letter}: at broadside {errors[0]:+.2f} dB on the coated side and "
            f"{errors[-1]:+.2f} dB on the bare one; mean error {abs(errors).mean():.2f} dB"
        )


if __name__ == "__main__":
    if check := {"pac-man": pac_man, "plate": plate}.get("".join(sys.argv[1:2])):
        check(sys.argv[2])
    else:
        for part in sys.argv[1:] or ["lined", "mirror"]:
            {f.__name__: f for f in (lined, mirror)}[part]()
