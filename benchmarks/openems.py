"""The blade antenna's band beside openEMS, which must be installed with its Python module.

    python benchmarks/openems.py [CELL ...]

On Debian that is `apt-get install openems python3-openems`. Both solve the gallery's blade with a
square gap of 4 by 2 mm, as whole processes. The cells of openEMS, in mm, are those on the blade.
Errors are the largest of S11 over the band, against screenbem at an accuracy of 0.3%.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SYSTEM_PYTHON = "/usr/bin/python3"
HERTZ = np.linspace(0.6e9, 2.4e9, 181)
OUTLINE = [(-2, 2), (2, 2), (20, 12), (30, 60), (10, 60), (-20, 12)]  # x and z, in mm
CASE = """source = "blade.geo"
unit = "mm"
kind = "pec"
frequencies = "0.6GHz:2.4GHz:181"
interpolate = 1e-3
theta = "-180:180:73"
phi = [0, 90]
groups = { feed = { box = [["-8 mm", 0, 0], ["8 mm", 0, "2 mm"]] } }
sources = [{ type = "lumped_port", group = "feed", direction = [0, 0, 1] }]
"""


def script():
    corners = [(-2, 0), (2, 0), *OUTLINE[1:], OUTLINE[0]]
    count = len(corners)
    return (
        'SetFactory("OpenCASCADE");\nRectangle(1) = {-80, -80, 0, 160, 160};\n'
        + "".join(f"Point({11 + n}) = {{{x}, 0, {z}}};\n" for n, (x, z) in enumerate(corners))
        + "".join(f"Line({11 + n}) = {{{11 + n}, {11 + (n + 1) % count}}};\n" for n in range(count))
        + f"Curve Loop(2) = {{11:{10 + count}}};\nPlane Surface(2) = {{2}};\n"
    )


def by_openems(cell, folder):
    """It runs in the system's Python, and saves S11. The lines follow the rule of thirds."""
    vars(np).update(float=float, int=int)  # Debian's module still uses these old names.
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    solver, structure = openEMS(EndCriteria=1e-5), ContinuousStructure()
    solver.SetCSX(structure)
    solver.SetGaussExcite(1.5e9, 1.2e9)
    solver.SetBoundaryCond(["PML_8"] * 6)
    grid, coarse = structure.GetGrid(), 6
    grid.SetDeltaUnit(1e-3)
    rim = np.outer([-1, 1], [80 - coarse / 3, 80 + 2 * coarse / 3]).ravel()
    grid.AddLine("x", [*np.arange(-22, 32.01, cell), *rim, -170, 170])
    grid.AddLine("y", [-cell, 0, cell, *rim, -170, 170])
    grid.AddLine("z", [*np.arange(-2, 62.01, cell), -90, 150])
    grid.SmoothMeshLines("all", coarse, 1.4)
    metal = structure.AddMetal("metal")
    metal.AddBox([-80, -80, 0], [80, 80, 0], priority=10)
    metal.AddPolygon(np.transpose(OUTLINE)[::-1], "y", 0, priority=10)
    port = solver.AddLumpedPort(1, 50, [-2, 0, 0], [2, 0, 2], "z", 1, priority=5)
    solver.Run(f"{folder}/fdtd", cleanup=True, numThreads=2)
    port.CalcPort(f"{folder}/fdtd", HERTZ)
    np.save(f"{folder}/s11.npy", port.uf_ref / port.uf_inc)


def main(cells):
    from common import ROOT, run_python, timed

    import screenbem as sb

    def ours(name, *options):
        command = "-m", "screenbem", "run", folder / "blade.toml", "--out", folder / name, *options
        seconds = timed(lambda: run_python(ROOT, *command))[0]
        return seconds, sb.load_result(folder / name)["s_parameters"].values.ravel()

    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("blade.geo").write_text(script())
        (folder / "blade.toml").write_text(CASE)
        truth = ours("fine", "--accuracy", "0.3%")[1]
        seconds, found = ours("default")
        print(f"screenbem: {seconds:.1f} s, off by {abs(found - truth).max():.4f}", flush=True)
        for cell in cells or ["2", "1", "0.5"]:
            command = [SYSTEM_PYTHON, __file__, "--openems", cell, name]
            seconds = timed(lambda c=command: subprocess.check_output(c, stderr=subprocess.STDOUT))[
                0
            ]
            error = abs(np.load(folder / "s11.npy") - truth).max()
            print(f"openEMS, {cell} mm: {seconds:.1f} s, off by {error:.4f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--openems"]:
        by_openems(float(sys.argv[2]), sys.argv[3])
    else:
        main(sys.argv[1:])
