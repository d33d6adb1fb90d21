"""The examples give the numbers that theory or the paper says they must."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve


def run(name):
    variables = runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))
    variables["figure"].canvas.draw()
    return variables


def test_inflation_two_ways():
    result = run("inflation_two_ways")
    reflector, cross = result["reflector"], result["cross"]
    assert reflector.equal and cross.equal
    # Three crossing squares inflate to one sphere, and part space into octants at their centre.
    vertices, edges, sides = reflector.extrinsic_counts
    assert vertices - edges + sides == 2
    assert result["vertices_at_centre"] == 8
    # Four arms of three segments inflate to one closed polygon.
    assert cross.intrinsic_counts == cross.extrinsic_counts == (24, 24)


def test_point_contact():
    result = run("point_contact")
    # The paper's theorem on the trace: two sheets touch at the origin, so one is extra.
    assert result["comparison"].trace_deficits == (1, 0, 0)
    assert result["comparison"].point_contacts == pytest.approx(np.zeros((1, 3)), abs=1e-12)
    assert result["from_volume"].sum() == 2


def test_slit_disk():
    result = run("slit_disk")
    # J(1/2, x) is sin(x)/√x up to a factor, so its slope vanishes where tan x = 2x.
    assert result["exact"][0] == pytest.approx(brentq(lambda x: np.tan(x) - 2 * x, 1, 1.5))
    # The last column of Table 1 in Averseng, Claeys and Hiptmair, "Fractured meshes".
    table = [0.014625, 0.00083173, 0.0011769, 0.0016574, 0.002246]
    assert result["errors"][:, -1] == pytest.approx(table, abs=5e-6)


def test_volume_check():
    result = run("volume_check")
    # Uniform meshes would give first order, since the field grows like √r from a free edge.
    assert 1.2 < result["orders"][0] < result["orders"][1] < 2
    assert result["extrapolated"] < 0.02


def test_corner_reflector():
    result = run("corner_reflector")
    # Physical optics is the limit for short waves.
    assert result["shares"][0] < result["shares"][1] < 1
    assert result["limit"] == pytest.approx(0, abs=0.5)


@pytest.mark.xdist_group("bempp")
def test_open_junction():
    result = run("open_junction")
    # The fin is invisible, up to the asymmetry of the mesh.
    assert result["our_error"] < 0.005
    assert 0.3 < result["open_error"] < 1


def test_noise_barrier():
    result = run("noise_barrier")
    # Keller's diffraction by a hard half-plane, once over the top and once under its image.
    height, k = result["height"], 2 * np.pi * result["frequencies"] / 343
    incoming, outgoing = np.arctan2(5, height), 2 * np.pi - np.arctan2(10, height)
    secants = 1 / np.cos((outgoing - incoming) / 2) + 1 / np.cos((outgoing + incoming) / 2)
    spreading = np.sqrt(15 / np.hypot(5, height) / np.hypot(10, height))
    keller = -20 * np.log10(abs(secants) / np.sqrt(2 * np.pi * k) * spreading)
    assert result["losses"]["straight"].mean() == pytest.approx(keller.mean(), abs=0.5)
    assert result["losses"]["Y"].mean() > keller.mean() + 2


def test_grading():
    uniform, graded = run("grading")["errors"].values()
    # A Galerkin capacitance is too small, and on uniform meshes converges at first order.
    assert uniform[-2] / uniform[-1] == pytest.approx(2, abs=0.15)
    assert 0 < graded[-1] < uniform[-1] / 10


def test_step_to_sweep():
    result = run("step_to_sweep")
    assert result["sigma"][0] == pytest.approx(result["rayleigh"][0], rel=0.02)
    assert result["sigma"][-1] == pytest.approx(result["optics"][-1], rel=0.25)


def test_muffler():
    result = run("muffler")
    # The formula for an expansion chamber, as in Munjal, "Acoustics of Ducts and Mufflers". It
    # lacks the steps' own mass, which shifts the later lobes but hardly changes their height.
    k, loss = result["k"], result["loss"]
    formula = 10 * np.log10(1 + (4 - 1 / 4) ** 2 / 4 * np.sin(0.5 * k) ** 2)
    assert loss[:12] == pytest.approx(formula[:12], abs=0.1)
    assert loss.max() == pytest.approx(formula.max(), abs=0.1)


def test_diffuser():
    result = run("diffuser")
    # ISO 17497-2 gives 1 for an even pattern, and 0 for a single ray.
    assert result["coefficient"](np.array([[1.0] * 37, np.eye(37)[0]])).tolist() == [1, 0]
    coarse, fine = (
        result["coefficient"](
            sum(diffuser_by_volumes(f, result["depths"], step) for f in result["tones"][2])
        )
        for step in (0.025, 0.0125)
    )
    # The fins' edges make finite volumes converge at first order.
    assert result["diffuser"][2] == pytest.approx(2 * fine - coarse, abs=0.01)
    # At short waves the flat panel follows Kirchhoff's approximation.
    angles, widths = np.radians(result["angles"]), result["tones"][-1, :, None] * 0.7 / 343
    optics = (widths * (np.sinc(widths * np.cos(angles)) * (1 + np.sin(angles))) ** 2).mean(axis=0)
    assert result["flat"][-1] == pytest.approx(result["coefficient"](optics), abs=0.01)


def diffuser_by_volumes(hertz, depths, step):
    """The diffuser's |far field|² every 5°, by finite volumes inside an absorbing layer."""
    k, back = 2 * np.pi * hertz / 343, -depths.max() - 0.025
    x, y = np.arange(step / 2 - 0.8, 0.8, step), np.arange(step / 2 - 0.65, 0.45, step)
    wells = np.floor((x + 0.35) / 0.05).clip(-1, 14).astype(int)
    floors = np.append(-depths, -np.inf)[wells, None]
    # Sound passes between two cells only if both are in the air, and no fin parts them.
    air = (y > floors) | (y < back)
    fins = (np.diff(wells) != 0)[:, None] & (y < 0) & (y > back)
    walls = fins | (air[1:] != air[:-1]), air[:, 1:] != air[:, :-1]
    cells = np.arange(air.size).reshape(air.shape)
    places = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)

    def stretch(at):
        return 1 + 60j / k * (abs(at - at.clip((-0.45, -0.3), (0.45, 0.1))) / 0.35) ** 2

    matrix = sparse.diags_array((k * step) ** 2 * stretch(places).prod(axis=1))
    incident, load, faces = np.exp(-1j * k * places[:, 1]), 0, []
    for axis, (low, high) in enumerate([(cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])]):
        low, high, wall = low.ravel(), high.ravel(), walls[axis].ravel()
        each = sparse.eye_array(air.size, format="csr")
        jump, middles = each[high] - each[low], (places[low] + places[high]) / 2
        weights = ~wall * stretch(middles)[:, 1 - axis] / stretch(middles)[:, axis]
        matrix = matrix - jump.T @ sparse.diags_array(weights) @ jump
        load = load - jump.T @ (wall * (jump @ incident))
        faces.append((jump[np.flatnonzero(wall)], middles[wall]))
    total = (spsolve(matrix.tocsc(), load) + incident) * air.ravel()
    angles = np.radians(np.arange(0, 181, 5))
    towards = np.array([np.cos(angles), np.sin(angles)])
    far = sum(
        (jump @ total) @ np.exp(-1j * k * middles @ towards) * part
        for (jump, middles), part in zip(faces, towards, strict=True)
    )
    return k * abs(far) ** 2
