"""What absorbing ground costs against hard ground, and the errors of ground and of a recess.

Name the parts to run: cost errors.
"""

import json
import math
import sys
import tempfile
from functools import partial
from itertools import count
from pathlib import Path

import meshio
import numpy as np
from common import ROOT, timed

import screenbem as sb

DATA = ROOT / "tests" / "data" / "ground"
RUNS = count()
GRASS = sb.porous_layer(200e3, math.inf)
BARRIER = ROOT / "benchmarks" / "barrier.geo"
WALL = sb.Mesh([(0, -5, 0), (0, 5, 0), (0, 5, 2), (0, -5, 2)], [(0, 1, 2), (0, 2, 3)])


def cost():
    """From the mesh to the field at two points. Each run is at a new frequency, as in a sweep."""
    runs = [(2, 1000, "dense"), (2, 8000, "dense"), (2, 8000, "compressed")]
    runs += [(2, 40_000, "compressed"), (3, 200, "dense"), (3, 350, "dense")]
    runs += [(3, 350, "compressed"), (3, 700, "compressed")]
    for dimension, hertz, method in runs:
        axis, wavelength = "yz"[dimension - 2], 343 / hertz
        source, *points = np.array([(-5, 0, 0.3), (10, 1, 1.5), (20, 0, 1.5)])[:, :: 4 - dimension]
        if dimension == 2:
            mesh = sb.load_mesh(BARRIER, wavelength=wavelength, mirrors=[sb.Mirror(axis)])
        else:
            mesh = wall_in_3d(wavelength)
        for tolerance in (1e-3, 1e-4):
            seconds = {}
            for impedance in (None, GRASS):
                mirrors = [sb.Mirror(axis, impedance=impedance)]
                options = {"mirrors": mirrors, "method": method, "tolerance": tolerance}
                work = partial(solved, mesh, wavelength, source, points, **options)
                seconds[impedance], solution = timed(work, min(9, 1 + 12_000 // len(mesh.cells)))
            print(
                f"{dimension}D, {solution.size:,} unknowns, {method}, {tolerance:g}: "
                f"{seconds[None]:.2f} s on hard ground, and {seconds[GRASS] / seconds[None]:.2f} "
                "times that on grass",
                flush=True,
            )


def solved(mesh, wavelength, source, points, **options):
    k = 2 * math.pi / wavelength * (1 - 1e-6 * next(RUNS))
    solution = sb.Problem(mesh, "sound-hard", k, **options).solve(sb.PointSource(source))
    solution.total_field(points)
    return solution


def wall_in_3d(wavelength):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wall.stl"
        meshio.write_points_cells(path, WALL.vertices, [("triangle", WALL.cells)])
        return sb.load_mesh(path, wavelength=wavelength, mirrors=[sb.Mirror("z")])


def errors():
    """With no options, against the finite elements of tests/data/ground."""
    for name, case in json.loads((DATA / "values.json").read_text()).items():
        places = np.array([case.get("source", (0, 0)), *case["points"]])
        places = places if name == "wall" else np.insert(places, 1, 0, axis=1)
        axis = "yz"[places.shape[1] - 2]
        if name == "horn":
            source, mirror = sb.Vibration("throat", 1.0), sb.Mirror(axis, facing=1)
        else:
            source = sb.PointSource(places[0])
            mirror = sb.Mirror(axis, impedance=complex(*case["impedance"]))
        asked = {"frequencies": case["hertz"], "sources": [source], "points": places[1:]}
        result = sb.response(
            DATA / f"{name}.geo", "sound-hard", mirrors=[mirror], **asked
        ).squeeze()
        exact = np.array(case["total"]) @ [1, 1j]
        true, stated = (
            (each / abs(exact)).max()
            for each in (abs(result["field"] - exact), result["field_error"])
        )
        print(f"{name}: {true:.3%}, stated {stated:.3%}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("cost", "errors"):
        {"cost": cost, "errors": errors}[part]()
