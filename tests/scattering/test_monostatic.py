"""A sweep solves for a few waves, and must give the echoes of all."""

import numpy as np
import pytest
from screens import KINDS, circle, polyline, reflector, sphere

import screenbem as sb
from screenbem.physics.waves import spherical_axes
from screenbem.scattering.discretisation import Discretisation

pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")
LINING = [sb.Impedance(None, 300 - 200j, (1, 2, 3))]


def moved(mesh, *shift):
    return sb.Mesh(mesh.vertices + shift, mesh.cells)


SCREENS = {
    "off the origin": (moved(reflector(6), 5, -3, 2), 3, {}),
    "low frequency": (reflector(4), 1e-4, {}),
    "lined, over the ground": (
        moved(reflector(4), 0, 0, 1.5),
        2,
        {"materials": LINING, "mirrors": [sb.Mirror("z")]},
    ),
    "closed": (sphere(2), 3, {}),
}


@pytest.fixture
def solved(monkeypatch):
    """How many waves each sweep solves for."""
    counts, reactions = [], Discretisation.reactions
    monkeypatch.setattr(
        Discretisation,
        "reactions",
        lambda self, waves: counts.append(len(waves)) or reactions(self, waves),
    )
    return counts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SCREENS)
def test_the_echoes_are_those_of_single_solves(name, kind, solved, monkeypatch):
    (mesh, k, setting), phi = SCREENS[name], np.arange(0, 360, 2.0)
    if name == "closed":
        monkeypatch.setattr("screenbem.solvers.solver._DENSE_LIMITS", {3: (10, 10)})
    swept = sb.sweep(mesh, kind, wavenumbers=k, theta=70, phi=phi, **setting)["far_field"].squeeze()
    assert sum(solved) < 90
    problem, exact = sb.Problem(mesh, kind, k, **setting), []
    for radar, *axes in zip(*spherical_axes(70, phi[::13]), strict=True):
        if kind == "pec":
            sent = problem.solve([sb.PlaneWave(-radar, axis) for axis in axes])
            exact.append([s.far_field(radar) @ axis for s in sent for axis in axes])
        else:
            exact.append(problem.solve(sb.PlaneWave(-radar)).far_field(radar))
    assert abs(swept.values[::13] - exact).max() < 3e-4 * abs(np.array(exact)).max()


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("mesh", [circle(80, 20), polyline(np.linspace((3, 1), (4, 2), 30))])
def test_the_echoes_in_2d(mesh, kind):
    phi = np.arange(360.0)
    swept = sb.sweep(mesh, kind, wavenumbers=5, theta=90, phi=phi)["far_field"].values.ravel()
    problem, radars = sb.Problem(mesh, kind, 5), spherical_axes(90, phi[::17])[0][:, :2]
    exact = np.array([problem.solve(sb.PlaneWave(-radar)).far_field(radar) for radar in radars])
    assert abs(swept[::17] - exact).max() < 2e-4 * abs(exact).max()


def test_more_angles_take_no_more_solves(solved):
    for count in (200, 2000):
        sb.sweep(reflector(6), "pec", wavenumbers=3, theta=90, phi=np.linspace(0, 360, count))
    assert solved[1] <= solved[0] + 4 < 80
