"""From a file to a result, with the mesh left to us. Name the parts to run: demo export.

Or give `duct FOLDER`, with cobra-duct.stl and ref_rcs.IIIS.B.s1.f9.*.txt of the Austin RCS
Benchmark Suite.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import BASELINE, KINDS, ROOT, checked_out, run_python, timed
from loading import write_wavy_sheet

import screenbem as sb
from screenbem.jobs.solve import solve_job
from screenbem.studies.drawing import drawing_of
from screenbem.studies.running import carry_out
from screenbem.studies.single import solution_from

DEMO = "solve", "corner-reflector", "--kind", "sound-hard", "--wavenumber", 5, "--from", "55,45"


def demo_seconds(source):
    with tempfile.TemporaryDirectory() as folder:
        return timed(lambda: run_python(source, "-m", "screenbem", *DEMO, "--out", folder), 3)[0]


def share_of_the_estimate(kind, wavenumber):
    def job():
        return solve_job(drawing_of("corner-reflector"), kind, wavenumber, [48, 153])

    def solve():
        study = job().study
        mesh = study.shape.mesher(wavenumber, kind).screen.mesh
        return sb.Problem(mesh, kind, wavenumber).solve(study.measurement.source)

    def estimate():
        return carry_out(replace(job().study, refines=False), solution_from)

    return timed(estimate, 2)[0] / timed(solve, 2)[0] - 1


def demo():
    with checked_out() as baseline:
        old, new = demo_seconds(baseline), demo_seconds(ROOT)
    print(f"the demo: {new:.1f} s, {new / old:.2f} times the {old:.1f} s of {BASELINE}")
    for wavenumber in (5, 10):
        shares = {kind: round(share_of_the_estimate(kind, wavenumber), 2) for kind in KINDS}
        print(f"the estimate over the meshing and the solve, k = {wavenumber}:", json.dumps(shares))


def export():
    with tempfile.TemporaryDirectory() as folder:
        write_wavy_sheet(path := Path(folder, "sheet.stl"), 500_000)
        seconds, mesh = timed(lambda: sb.load_mesh(path, wavelength=0.2))
    print(f"500,000 triangles to {len(mesh.cells):,} in {seconds:.1f} s")


def duct(folder):
    """The suite's duct is 32 times smaller than the file's, and its φ is 180° less ours."""
    wavenumber = 2 * np.pi * 80e6 / 299_792_458
    seconds, mesh = timed(
        lambda: sb.load_mesh(Path(folder, "cobra-duct.stl"), wavelength=2 * np.pi / wavenumber)
    )
    print(f"{len(mesh.cells):,} triangles in {seconds:.1f} s", flush=True)
    tables = {p: np.loadtxt(Path(folder, f"ref_rcs.IIIS.B.s1.f9.{p}.txt"))[::10] for p in "VH"}
    angles = {"theta": 90, "phi": 180 - tables["V"][:, 2]}
    seconds, result = timed(
        lambda: sb.sweep(mesh, "pec", wavenumbers=wavenumber, tolerance=1e-3, **angles)
    )
    for letter, table in tables.items():
        ours = 10 * np.log10(result["cross_section"].sel(polarization=2 * letter).values / 32**2)
        print(f"{2 * letter}: {abs(ours.ravel() - table[:, 3]).mean():.3f} dB")
    print(f"{len(angles['phi'])} angles in {seconds:.0f} s")


if __name__ == "__main__":
    if sys.argv[1:2] == ["duct"]:
        duct(sys.argv[2])
    else:
        for part in sys.argv[1:] or ["demo", "export"]:
            {"demo": demo, "export": export}[part]()
