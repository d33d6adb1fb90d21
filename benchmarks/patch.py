"""A printed patch's band beside openEMS; see openems.py for how to install that.

    python benchmarks/patch.py [CELL ...]

Both solve the gallery's patch with no loss, fed over the whole height of its substrate, as whole
processes. The cells of openEMS, in mm, are those at the patch's rim. Errors are the largest of S11
over the band, against screenbem on cells of the default size.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERTZ = np.linspace(2.1e9, 2.6e9, 101)
CASE = """source = "patch.geo"
unit = "mm"
kind = "pec"
frequencies = "2.1GHz:2.6GHz:101"
interpolate = 1e-3
materials = [{ type = "dielectric", group = "substrate", permittivity = 2.33 }]
sources = [{ type = "lumped_port", group = ["feed", "pin"], direction = [0, 0, 1] }]
"""


def by_openems(cell, folder):
    """It runs in the system's Python, and saves S11. The lines follow the rule of thirds."""
    vars(np).update(float=float, int=int)  # Debian's module still uses these old names.
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    solver, structure, height = openEMS(EndCriteria=1e-5), ContinuousStructure(), 3.175
    solver.SetCSX(structure)
    solver.SetGaussExcite(2.35e9, 1.2e9)
    solver.SetBoundaryCond(["PML_8"] * 6)
    grid = structure.GetGrid()
    grid.SetDeltaUnit(1e-3)
    for axis, half, probe in (("x", 19, [-17.5]), ("y", 28.5, [-1.25, 0, 1.25])):
        rim = np.outer([-1, 1], [half - cell / 3, half + 2 * cell / 3]).ravel()
        grid.AddLine(axis, [*rim, *probe, -50, 50, -120, 120])
    grid.AddLine("z", [*np.linspace(0, height, int(np.ceil(height / cell)) + 1), -70, 75])
    grid.SmoothMeshLines("all", 4, 1.4)
    structure.AddMaterial("substrate", epsilon=2.33).AddBox([-50, -50, 0], [50, 50, height])
    metal = structure.AddMetal("metal")
    metal.AddBox([-50, -50, 0], [50, 50, 0], priority=10)
    metal.AddBox([-19, -28.5, height], [19, 28.5, height], priority=10)
    port = solver.AddLumpedPort(1, 50, [-17.5, -1.25, 0], [-17.5, 1.25, height], "z", 1, priority=5)
    solver.Run(f"{folder}/fdtd", cleanup=True, numThreads=2)
    port.CalcPort(f"{folder}/fdtd", HERTZ)
    np.save(f"{folder}/s11.npy", port.uf_ref / port.uf_inc)


def told(reflections):
    """Where the resistance peaks, by a parabola through its reciprocal."""
    resistance = (50 * (1 + reflections) / (1 - reflections)).real
    near = slice(resistance.argmax() - 2, resistance.argmax() + 3)
    a, b, _ = np.polyfit(HERTZ[near] / 1e9, 1 / resistance[near], 2)
    return f"{resistance.max():.0f} Ω at {-b / 2 / a:.4f} GHz"


def main(cells):
    from common import ROOT, run_python, timed
    from openems import SYSTEM_PYTHON

    import screenbem as sb

    with tempfile.TemporaryDirectory() as name:
        folder, truth = Path(name), None
        (folder / "patch.geo").write_text((ROOT / "examples" / "cases" / "patch.geo").read_text())
        for number, size in enumerate(f'size = "{mm} mm"\n' for mm in (7.5, 20)):
            (folder / "patch.toml").write_text(size + CASE)
            command = "-m", "screenbem", "run", folder / "patch.toml", "--out", folder / str(number)
            seconds = timed(lambda c=command: run_python(ROOT, *c))[0]
            response = sb.load_result(folder / str(number))
            found, stated = (
                response[n].values.ravel() for n in ("s_parameters", "s_parameters_error")
            )
            truth = found if truth is None else truth
            print(
                f"screenbem {size.strip()}: {seconds:.0f} s, {told(found)}, off by "
                f"{abs(found - truth).max():.3f}, states {stated.max():.3f}",
                flush=True,
            )
        for cell in cells or ["1", "0.5"]:
            command = [SYSTEM_PYTHON, __file__, "--openems", cell, name]
            seconds, _ = timed(
                lambda c=command: subprocess.check_output(c, stderr=subprocess.STDOUT)
            )
            found = np.load(folder / "s11.npy")
            print(
                f"openEMS, {cell} mm: {seconds:.0f} s, {told(found)}, "
                f"off by {abs(found - truth).max():.3f}",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--openems"]:
        by_openems(float(sys.argv[2]), sys.argv[3])
    else:
        main(sys.argv[1:])
