"""Reciprocity, the balance of power, and the limits of an impedance."""

import math

import numpy as np
import pytest
from screens import DATA, DIRECTIONS, WAVE, X, Y, difference, raw_field, sphere

import screenbem as sb
from screenbem.mesh.geometry import measures

AIR = 343 * 1.204
TEE = sb.load_mesh(DATA / "materials" / "tee.obj")
LINED = [sb.Impedance("fin", 600 - 300j, side=(-1, 0, 0)), sb.Sheet("left", 400 + 200j)]
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


@pytest.fixture(scope="module")
def lined():
    return sb.Problem(TEE, "sound-hard", 2, materials=LINED)


def test_source_and_receiver_can_change_places(lined):
    a, b = (-0.4, 0.3, 0.1), (0.7, 0.2, -0.6)
    there, back = lined.solve([sb.PointSource(a), sb.PointSource(b)])
    assert there.scattered_field(b) == pytest.approx(back.scattered_field(a), rel=1e-4)


def test_the_power_taken_from_a_wave_is_scattered_or_absorbed(lined):
    solution = lined.solve(WAVE)
    taken = 4 * np.pi / 2 * solution.far_field(WAVE.direction).imag / (2 * AIR)
    assert solution.absorbed_power() > 0.2 * taken
    assert solution.radiated_power() + solution.absorbed_power() == pytest.approx(taken, rel=1e-4)


def test_the_power_of_a_vibration_is_radiated_or_absorbed(lined):
    sources = [sb.Vibration("fin", 0.5j, side=(1, 0, 0)), sb.Vibration("fin", (2, 0, 0))]
    matrix, solution = lined.impedance_matrix(sources), lined.solve(sources[0])
    assert matrix[0, 0].imag > 0 and solution.absorbed_power() > 0
    spent = solution.radiated_power() + solution.absorbed_power()
    assert spent == pytest.approx(0.5**2 * matrix[0, 0].real / 2, rel=1e-4)
    # The impedance is the force over the velocity, here from the pressure on the moving side.
    corners = TEE.vertices[TEE.cells[TEE.groups["fin"]]]
    nodes = (np.eye(3) / 2 + 1 / 6) @ corners + 1e-8 * X
    force = measures(corners) @ solution.total_field(nodes).mean(axis=1)
    assert (force / 0.5j).conjugate() == pytest.approx(matrix[0, 0], rel=0.01)


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("other", ["sound-soft", "sound-hard"])
@pytest.mark.parametrize(
    ("value", "kind"),
    [(0, "sound-soft"), (1e-4, "sound-soft"), (1e9, "sound-hard"), (math.inf, "sound-hard")],
)
def test_the_limits_are_the_bare_kinds(value, kind, other, method):
    problem = sb.Problem(TEE, other, 2, materials=[sb.Impedance(None, value)], method=method)
    lined, bare = problem.solve(WAVE), sb.Problem(TEE, kind, 2).solve(WAVE)
    assert difference(lined.far_field(DIRECTIONS), bare.far_field(DIRECTIONS)) < 2e-4
    assert difference(lined.surface_field() + 1, bare.surface_field() + 1) < 2e-3


def test_a_sheet_of_no_impedance_is_not_there():
    solution = sb.Problem(TEE, "sound-hard", 2, materials=[sb.Sheet(None, 0)]).solve(WAVE)
    assert abs(solution.far_field(DIRECTIONS)).max() < 1e-9


def test_only_the_product_of_speed_and_density_and_the_frequency_matter():
    heard = []

    def value(hertz):
        heard.append(hertz)
        return (600 - 300j) * 1.5e6 / AIR

    water = {"materials": [sb.Impedance("fin", value)], "speed": 1500, "density": 1000}
    air = {"materials": [sb.Impedance("fin", 600 - 300j)]}
    fields = [sb.Problem(TEE, "sound-hard", 2, **o).solve(WAVE).far_field(X) for o in (water, air)]
    assert fields[0] == pytest.approx(fields[1]) and heard == pytest.approx([1500 / np.pi])


def test_a_lining_on_a_thin_slab_is_the_same_compressed():
    slab = sb.Mesh(sphere(3).vertices * [1, 1, 0.01], sphere(3).cells)
    options = {"materials": [sb.Impedance(None, 500 - 200j, "outside")]}
    problems = (
        sb.Problem(slab, "sound-hard", 3, method=m, **options) for m in ("dense", "compressed")
    )
    assert difference(*(problem.solve(WAVE).far_field(DIRECTIONS) for problem in problems)) < 1e-4


def test_a_source_in_a_lined_room_stays_in_it():
    room = sb.Problem(sphere(4), "sound-hard", 2, materials=[sb.Impedance(None, 800, "inside")])
    solution = room.solve(sb.PointSource((0, 0, 0)))
    # The wave that comes back is a multiple of sin(kr)/r.
    beta, k = AIR / 800, 2
    out, standing = np.exp(1j * k) * (1j * k - 1 - 1j * k * beta), k * np.cos(k) - np.sin(k)
    back = -out / (standing - 1j * k * beta * np.sin(k))
    inside = (np.exp(0.5j * k) + back * np.sin(0.5 * k)) / (4 * np.pi * 0.5)
    assert solution.total_field(0.5 * X) == pytest.approx(inside, rel=0.01)
    assert abs(raw_field(solution, 2 * Y)) < 0.003 * abs(inside)
    assert solution.total_field(2 * Y) == 0


def test_a_closed_body_at_too_low_a_frequency_is_warned_of():
    with pytest.warns(sb.ScreenbemWarning, match="loses its digits"):
        sb.Problem(sphere(2), "sound-hard", 1e-7).solve(sb.Vibration(None, 1))
