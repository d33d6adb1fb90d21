"""Linings, sheets and vibrations against series, formulas and published values."""

import json

import numpy as np
import pytest
from scipy import special
from screens import DATA, DIRECTIONS, WAVE, circle, difference, sphere
from waves_and_images import assert_second_order, spherical

import screenbem as sb

AIR = 343 * 1.204
ORDERS = np.arange(16)[:, None]
RING = np.column_stack([np.cos(np.arange(7)), np.sin(np.arange(7))])
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


def reflection(material, j, dj, h, dh):
    """Of each partial wave, from the Bessel and Hankel functions at ka and their slopes."""
    beta = AIR / np.conj(material.value)
    if isinstance(material, sb.Sheet):
        return dj**2 / (dh * dj + 1j * beta * (h * dj - dh * j))
    return (dj + 1j * beta * j) / (dh + 1j * beta * h)


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("case", ["lined", "mixed", "piston", "shaken"])
def test_the_tee_matches_an_independent_solver(case, method):
    lined = [sb.Impedance("fin", 600 - 300j, side=(-1, 0, 0)), sb.Sheet("left", 400 + 200j)]
    materials, source = {
        "lined": (lined, WAVE),
        "mixed": ([sb.Impedance("left", 0)], WAVE),
        "piston": ([], sb.Vibration("fin", 1, side=(-1, 0, 0))),
        "shaken": ([], sb.Vibration("fin", (-1, 0, 0))),
    }[case]
    mesh = sb.load_mesh(DATA / "materials" / "tee.obj")
    solution = sb.Problem(mesh, "sound-hard", 2, materials=materials, method=method).solve(source)
    expected = np.array(json.loads((DATA / "materials" / "values.json").read_text())[case])
    field = solution.far_field([(2, -1, -2), (-2, 1, 2), (0, 1, 0), (1, 2, 2)])
    assert difference(field, expected @ [1, 1j]) < 1e-4


MATERIALS = [
    sb.Impedance(None, 600 - 300j, "outside"),
    sb.Impedance(None, 200 + 500j),
    sb.Sheet(None, 400 + 200j),
]


@pytest.mark.parametrize("material", MATERIALS, ids=repr)
def test_a_lined_or_permeable_sphere(material):
    k, units = 2.0, DIRECTIONS / np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)
    terms = (2 * ORDERS + 1) * reflection(material, *spherical(ORDERS, k))
    exact = 1j / k * (terms * special.eval_legendre(ORDERS, units @ WAVE.direction)).sum(axis=0)
    problems = (sb.Problem(sphere(n), "sound-hard", k, materials=[material]) for n in (2, 3, 4))
    errors = [difference(problem.solve(WAVE).far_field(units), exact) for problem in problems]
    assert_second_order(errors, 0.01)


@pytest.mark.parametrize("k", [0.01, 1.0, np.pi, 4.4934])
def test_a_pulsating_sphere_at_its_inner_resonances_too(k):
    *_, h, dh = spherical(0, k)
    errors, source = [], sb.Vibration(None, 0.1)
    for times in (3, 4):
        problem = sb.Problem(sphere(times), "sound-hard", k)
        solution = problem.solve(source)
        errors.append(difference(solution.far_field(DIRECTIONS), [0.1 * AIR / (k * dh)]))
    assert_second_order(errors, 0.02)
    impedance = np.conj(4j * np.pi * AIR * h / dh)
    assert problem.impedance_matrix([source])[0, 0] == pytest.approx(impedance, rel=0.01)
    assert solution.radiated_power() == pytest.approx(0.1**2 * impedance.real / 2, rel=0.015)
    assert solution.directivity(DIRECTIONS) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("k", [1.0, 2.404826, 1.841184])
@pytest.mark.parametrize("material", MATERIALS, ids=repr)
def test_a_lined_or_permeable_circle(material, k):
    functions = [f(ORDERS, k, order) for f in (special.jvp, special.h1vp) for order in (0, 1)]
    terms = np.where(ORDERS, 2, 1) * reflection(material, *functions) * np.cos(ORDERS * range(7))
    exact = -np.sqrt(2 / (1j * np.pi * k)) * terms.sum(axis=0)
    problems = (sb.Problem(circle(n), "sound-hard", k, materials=[material]) for n in (64, 128))
    errors = [difference(p.solve(sb.PlaneWave((1, 0))).far_field(RING), exact) for p in problems]
    assert_second_order(errors, 0.002)


def test_a_baffled_piston():
    k, ground, piston = 2.0, [sb.Mirror("z")], sb.Vibration(None, 1)
    mesh = sb.load_mesh("disk", wavelength=2 * np.pi / k, mirrors=ground, sources=[piston])
    a = np.linalg.norm(mesh.vertices, axis=1).max().round(1)
    k /= a
    exact = AIR * np.pi * a**2 * (1 - special.j1(4) / 2 + 1j * special.struve(1, 4) / 2)
    problem = sb.Problem(mesh, "sound-hard", k, mirrors=ground)
    assert problem.impedance_matrix([piston])[0, 0] == pytest.approx(exact, rel=0.01)
    solution = problem.solve(piston)
    assert solution.radiated_power() == pytest.approx(exact.real / 2, rel=0.01)
    on_axis = 4 / (1 - special.j1(4) / 2)
    assert solution.directivity((0, 0, 1)) == pytest.approx(on_axis, rel=0.01)
    near = AIR * (np.exp(0.5j * k) - np.exp(1j * k * np.hypot(a, 0.5)))
    assert solution.total_field((0, 0, 0.5)) == pytest.approx(near, rel=0.01)


@pytest.mark.parametrize(
    ("hertz", "pressure"),
    [(16, 12.72604 + 2.705819j), (63, -1.313330 - 19.09702j), (250, 12.26593 + 1.511317j)],
)
def test_the_vibrating_pac_man(hertz, pressure):
    """The values are from H. Ziegelwanger and P. Reiter, J. Comput. Phys. 346 (2017)."""
    rim = np.exp(1j * np.radians(np.linspace(30, 330, 201)))
    lip = np.linspace(0, 1, 41)[1:-1]
    outline = np.concatenate([rim, rim[-1] * lip[::-1], [0], rim[0] * lip])
    cells = np.column_stack([np.arange(len(outline)), np.roll(np.arange(len(outline)), -1)])
    mesh = sb.Mesh(np.column_stack([outline.real, outline.imag]), cells, {"round": range(200)})
    medium = {"speed": 343.21, "density": 1.2041}
    problem = sb.Problem(mesh, "sound-hard", 2 * np.pi * hertz / 343.21, **medium)
    field = problem.solve(sb.Vibration("round", 0.1)).total_field((2, 0))
    assert field == pytest.approx(np.conj(pressure), rel=0.01)
