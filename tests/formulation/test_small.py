"""Resistances, gains and powers of things that are far smaller than the wavelength."""

import numpy as np
import pytest
from files import box
from screens import X, Y, Z, patch, plate, weld

import screenbem as sb
from screenbem.results.networks import gain_of

ETA, AIR = 376.730313, 412.972
pytestmark = [
    pytest.mark.filterwarnings("ignore:the mesh is too coarse"),
    pytest.mark.parametrize("method", ["dense", "compressed"]),
]


def uneven_cube():
    """On even cells, the errors of opposite faces would cancel."""
    cube = weld(sb.Mesh(*box(1, 1, 1))).refined(2)
    vertices = cube.vertices - cube.vertices.mean(axis=0)
    vertices += (abs(vertices) < 0.49) * np.random.default_rng(0).uniform(
        -0.07, 0.07, vertices.shape
    )
    return sb.Mesh(vertices, cube.cells).with_group(
        "top", vertices[cube.cells, 2].min(axis=1) > 0.49
    )


def test_a_loop_radiates_as_a_magnetic_dipole(method):
    turn = lambda u: np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y  # noqa: E731
    band = weld(patch(lambda u, v: turn(u) + 0.05 * np.cos(np.pi * v) * Z, 60, 4))
    x, y, _ = band.vertices[band.cells].mean(axis=1).T
    band = band.with_group("in", (x > 0.9) & (y > 0)).with_group("out", (x > 0.9) & (y < 0))
    k, area = 1e-5, 30 * np.sin(np.pi / 30)
    impedance = sb.Problem(band, "pec", k, method=method).impedance_matrix([sb.Port("in", "out")])
    assert impedance.real.item() / k**4 == pytest.approx(ETA * area**2 / (6 * np.pi), rel=1e-3)


def test_a_monopole_radiates_as_its_moment_and_has_the_gain_3(method):
    blade, ground = plate(2, 12, first=0.1 * X, second=Z), [sb.Mirror("z")]
    k, port = 1e-5, sb.Port(None)
    problem = sb.Problem(blade, "pec", k, mirrors=ground, method=method)
    impedance, solution = problem.impedance_matrix([port]).item(), problem.solve(port)
    # The length over which the feed's current would have the same moment.
    length = abs(solution.density[..., 2].mean() * 0.1 / ETA * impedance)
    assert impedance.real / k**2 == pytest.approx(ETA * length**2 / (3 * np.pi), rel=1e-3)
    hertz = k * 299_792_458 / (2 * np.pi)
    result = sb.response(blade, "pec", frequencies=hertz, sources=[port], theta=90, mirrors=ground)
    assert gain_of(result).item() == pytest.approx(3, rel=1e-3)


def test_a_breathing_box_is_a_monopole(method):
    k, top = 1e-5, sb.Vibration("top", 1)
    resistance = (
        sb.Problem(uneven_cube(), "sound-hard", k, method=method).impedance_matrix([top]).real
    )
    assert resistance.item() / k**2 == pytest.approx(AIR / (4 * np.pi), rel=1e-3)


def test_a_shaken_box_is_a_dipole_of_its_own_and_its_added_mass(method):
    k, shaking = 1e-5, sb.Vibration(None, (0, 0, 1))
    problem = sb.Problem(uneven_cube(), "sound-hard", k, method=method)
    impedance = problem.impedance_matrix([shaking]).item()
    volume = 1 + impedance.imag / (AIR * k)
    assert impedance.real / k**4 == pytest.approx(AIR * volume**2 / (12 * np.pi), rel=3e-3)
    assert problem.solve(shaking).directivity([Z, -Z]) == pytest.approx([3, 3], rel=3e-3)


def test_a_box_that_is_all_but_rigid_scatters_as_the_bare_one(method):
    mesh, rigid = uneven_cube(), [sb.Impedance("top", 1e30)]
    lined = sb.Problem(mesh, "sound-hard", 1e-5, method=method, materials=rigid)
    bare = sb.Problem(mesh, "sound-hard", 1e-5)
    ours, theirs = (p.solve(sb.PlaneWave(Z)).far_field([-Z, X]) * 1e10 for p in (lined, bare))
    assert ours == pytest.approx(theirs, rel=0.01)


def test_the_pressure_within_a_box_does_not_spoil_the_field_outside(method):
    problem = sb.Problem(uneven_cube(), "sound-hard", 1e-5, method=method)
    both, front = problem.solve([sb.Vibration("top", (0, 0, 1), "both"), sb.Vibration("top", 1)])
    assert both.total_field(0 * Z) == pytest.approx(-1j * AIR / 1e-5, rel=1e-3)
    assert both.total_field(Z) == pytest.approx(front.total_field(Z), rel=0.01)
