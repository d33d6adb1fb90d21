"""Matrices and fields of small cases stay what release 0.3 made them, however the code is laid out.

`python tests/formulation/test_pins.py`, with that release and `tests` on the path, prints the pins.
"""

import json

import numpy as np
import pytest
from screens import DATA, WAVE, X, Y, Z, circle, difference, plate, polyline, reference_mesh, sphere

import screenbem as sb

TEE, STANDING = reference_mesh("tee"), plate(4, origin=(0.2, 0.3, 0), second=0.6 * Y + 0.8 * Z)
WALL, FLAT_WAVE = polyline(np.linspace((0.3, 0), (0.5, 1), 20)), sb.PlaneWave((1, -1))
LINED, CLOTH = [sb.Impedance(None, 500 - 200j, "front")], [sb.Sheet(None, 300 + 50j)]
GROUND, SEA = [sb.Mirror("z")], [sb.Mirror("z", kind="sound-soft")]
# The mesh, the kind, the wavenumber, the materials, the mirrors and the source.
CASES = {
    "soft": (TEE, "sound-soft", 2, [], [], WAVE),
    "hard": (TEE, "sound-hard", 2, [], [], sb.PointSource((2, 1, 1))),
    "pec": (TEE, "pec", 2, [], [], sb.Dipole((2, 1, 1), X + 1j * Z)),
    "pec, slow": (TEE, "pec", 1e-3, [], [], WAVE),
    "closed": (sphere(2), "sound-hard", 0.2, [], [], WAVE),
    "closed, vibrating": (sphere(2), "sound-hard", 1, [], [], sb.Vibration(None, (1, 0, 0))),
    "lined": (STANDING, "sound-hard", 2, LINED, GROUND, sb.Vibration(None, 1, "back")),
    "cloth": (STANDING, "sound-soft", 2, CLOTH, SEA, sb.PlaneWave(Y - Z)),
    "coated": (STANDING, "pec", 2, LINED, GROUND, sb.Port(None)),
    "film": (STANDING, "pec", 2, CLOTH, [sb.Mirror("z", kind="pmc")], sb.PlaneWave(Y - Z, X)),
    "2D soft": (circle(30, 8), "sound-soft", 2, [], [], FLAT_WAVE),
    "2D lined": (WALL, "sound-hard", 2, LINED, [sb.Mirror("y")], sb.PointSource((-1, 0.3))),
}


def measured(name):
    mesh, kind, k, materials, mirrors, source = CASES[name]
    problem = sb.Problem(mesh, kind, k, tolerance=1e-7, materials=materials, mirrors=mirrors)
    solution, points = problem.solve(source), np.array([(3, 1, 2), (-1, 2, 0.5)])
    points = points[:, : mesh.vertices.shape[1]]
    values = {
        # These do not depend on the order of the unknowns, or on their signs.
        "matrix": np.linalg.svd(problem.matrix(), compute_uv=False)[:: problem.size // 4],
        "far": solution.far_field(points),
        "near": solution.total_field(points),
        "powers": [solution.radiated_power(), solution.absorbed_power()],
    }
    if isinstance(source, sb.Port | sb.Vibration):
        values["impedance"] = problem.impedance_matrix([source])
    return {key: np.ravel(value).astype(complex).view(float) for key, value in values.items()}


@pytest.mark.parametrize("name", CASES)
def test_a_small_case_is_as_it_was(name):
    pins = json.loads((DATA / "pins.json").read_text())[name]
    for key, values in measured(name).items():
        assert difference(values, pins[key]) < 1e-6, key


if __name__ == "__main__":
    rows = (f"{json.dumps(n)}: {json.dumps(measured(n), default=np.ndarray.tolist)}" for n in CASES)
    print("{\n" + ",\n".join(rows) + "\n}")
