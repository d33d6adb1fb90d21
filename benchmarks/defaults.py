"""With no option but the kind and the wave: the far field's true error, and its estimate.

Every shipped screen, and STL files with the fewest triangles that describe a shape, from a tenth of
a wavelength to five across. The reference has edges half as long and two more layers; its own
error, about a fifth of the difference, is allowed for.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from common import KINDS, ROOT

import screenbem as sb
from screenbem.jobs.run import run_job
from screenbem.jobs.solve import solve_job
from screenbem.meshing import shipped
from screenbem.scattering.internal import far_field_change
from screenbem.studies.drawing import drawing_of

sys.path.insert(0, str(ROOT / "tests"))
from files import box, plate, sheet, together, write_stl

WAVELENGTHS_ACROSS = 0.1, 1.7, 5
X, Y, Z = np.eye(3)


def sources(folder):
    shapes = {
        "tee": together(plate(1), sheet(-Y, 2 * Y, Z)),
        "strip": sheet(0 * X, X, 0.02 * Y),
        "cube": box(1, 1, 1),
    }
    files = [write_stl(folder / f"{name}.stl", *parts) for name, parts in shapes.items()]
    files.append(ROOT / "tests" / "data" / "inputs" / "fan_disc72.stl")
    screens = [name for name in shipped.paths() if not shipped.is_domain(name)]
    return {Path(source).name: str(source) for source in (*screens, *files)}


def error_and_estimate(source, kind, wavenumber, dimension):
    screen = drawing_of(source)
    angles = [55, 30] if dimension == 2 else [30]
    solution = run_job(solve_job(screen, kind, wavenumber, angles)).run.result
    mesher = screen.mesher(wavenumber, kind)
    refined_itself = len(solution.mesh.cells) > len(mesher.screen.mesh.cells)
    finer = mesher.finer(1 + refined_itself, extra_layers=2).mesh
    reference = sb.Problem(finer, kind, wavenumber, tolerance=3e-4).solve(solution.wave)
    return 1.2 * far_field_change(solution, reference), solution.error_estimate, solution.size


def main(names):
    warnings.simplefilter("ignore", sb.ScreenbemWarning)
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for name, source in sources(Path(folder)).items():
            if names and name not in names:
                continue
            mesh = sb.load_mesh(source)
            for across in WAVELENGTHS_ACROSS:
                wavenumber = 2 * np.pi * across / np.ptp(mesh.vertices, axis=0).max()
                for kind in KINDS[: 1 + mesh.dimension]:
                    error, estimate, size = error_and_estimate(
                        source, kind, wavenumber, mesh.dimension
                    )
                    good = error < 0.01 and error / 2 <= estimate <= max(5 * error, 0.005)
                    failures += not good
                    print(
                        f"{name:17}{across:4} wavelengths  {kind:11}{size:8,} unknowns  error "
                        f"{error:.2%}  estimate {estimate:.2%}{'' if good else '  FAILS'}",
                        flush=True,
                    )
    return int(failures > 0)
