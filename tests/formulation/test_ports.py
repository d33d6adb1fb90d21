"""Antennas: impedances against published values and formulas, and the balance of power."""

import numpy as np
import pytest
from files import box
from screens import DATA, X, Y, Z, difference, patch, plate, weld

import screenbem as sb

C, ETA = 299_792_458, 376.730313
TEE = sb.load_mesh(DATA / "materials" / "tee.obj")
FEED = sb.Port("fin", ["left", "right"])
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


def split(mesh, height=0):
    above = mesh.vertices[mesh.cells, 2].mean(axis=1) > height + 1e-9
    return mesh.with_group("above", above).with_group("below", ~above)


def strip(bottom, rows):
    return plate(2, rows, origin=(-0.01, 0, bottom), first=0.02 * X, second=(0.25 - bottom) * Z)


def current(solution, port):
    """In A and for exp(+jωt): what flows up through z = 0 into the port's positive group."""
    cells = solution.mesh.groups[port.positive]
    corners, density = solution.mesh.vertices[solution.mesh.cells[cells]], solution.density[cells]
    on_gap = abs(corners[..., 2]) < 1e-12
    on_gap &= on_gap.sum(axis=1, keepdims=True) == 2
    widths = np.ptp(corners[on_gap].reshape(-1, 2, 3), axis=1).sum(axis=1)
    return (widths @ density[on_gap][:, 2].reshape(-1, 2).mean(axis=1)).conjugate() / ETA


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_feed_at_a_junction_matches_an_independent_solver(method):
    problem = sb.Problem(TEE, "pec", 2, method=method)
    impedance = problem.impedance_matrix([FEED])[0, 0]
    assert impedance == pytest.approx(14.61627 - 15.93787j, rel=1e-4)
    solution = problem.solve(sb.Port("fin", ["left", "right"], voltage=2j))
    assert solution.radiated_power() == pytest.approx(2 * (1 / impedance).real, rel=1e-4)


@pytest.mark.parametrize(
    ("megahertz", "ohms"),
    [(801.24, 13.90 - 57.67j), (901.24, 22.01 - 2.48j), (1001.24, 36.02 + 57.11j)],
)
def test_a_monopole_on_a_plate(megahertz, ohms):
    """The values are the MATLAB Antenna Toolbox's, from the tests of gprMax."""
    outer = np.append(np.geomspace(0.46e-3, 0.05, 7), [0.066, 0.077, 0.08])
    xs = np.concatenate([-outer[::-1], [0], outer])
    line = lambda t: np.interp(t, np.linspace(0, 1, len(xs)), xs)  # noqa: E731
    ground = patch(lambda u, v: line(u) * X + line(v) * Y, len(xs) - 1, len(xs) - 1)
    wire = plate(2, 20, origin=-0.46e-3 * X, first=0.92e-3 * X, second=0.079 * Z)
    problem = sb.Problem(split(weld(ground, wire)), "pec", 2e6 * np.pi * megahertz / C)
    assert abs(problem.impedance_matrix([sb.Port("above", "below")])[0, 0] - ohms) < 5


def test_a_monopole_on_a_mirror_is_half_a_dipole():
    half = strip(0, 10)
    whole = split(weld(half, sb.Mesh(half.vertices * [1, 1, -1] + 0.0, half.cells)))
    dipole, monopole = (
        sb.Problem(whole, "pec", 6),
        sb.Problem(half, "pec", 6, mirrors=[sb.Mirror("z")]),
    )
    expected = dipole.impedance_matrix([sb.Port("above", "below")]) / 2
    assert monopole.impedance_matrix([sb.Port(None)]) == pytest.approx(expected, rel=1e-4)
    solution = monopole.solve(sb.Port(None))
    assert solution.directivity(X) == pytest.approx(2 * 1.64, rel=0.015)
    # The positive side is the higher potential, so the field beside the gap points down.
    assert solution.total_field((0, 0.003, 0.001))[2].real < -10


def test_two_ports_with_losses():
    first = strip(-0.25, 12)
    mesh = split(weld(first, sb.Mesh(first.vertices + 0.3 * Y, first.cells)))
    far = mesh.vertices[mesh.cells, 1].mean(axis=1) > 0.1
    above = np.isin(np.arange(len(far)), mesh.groups["above"])
    mesh = mesh.with_group("a", above & far).with_group("b", above & ~far)
    materials = [sb.Sheet("a", 2 + 1j), sb.Impedance("below", 1 + 1j, Y)]
    problem = sb.Problem(mesh, "pec", 6, materials=materials)
    ports = [sb.Port("a", "below"), sb.Port("b", "below")]
    admittance = np.linalg.inv(problem.impedance_matrix(ports))
    for index, solution in enumerate(problem.solve(ports)):
        spent = solution.radiated_power() + solution.absorbed_power()
        assert spent == pytest.approx(admittance[index, index].real / 2, rel=1e-3)
        for other, port in enumerate(ports):
            assert current(solution, port) == pytest.approx(admittance[other, index], rel=1e-3)
        assert solution.absorbed_power() > 0.01 * spent


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("k", [1e-3, 1e-8])
def test_a_small_loop_and_a_small_dipole(k, method):
    """A loop's inductance is μ₀R (ln(8R/a) - 2), and a band's a is a quarter of its width."""
    turn = lambda u: np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y  # noqa: E731
    band = weld(patch(lambda u, v: turn(u) + 0.05 * np.cos(np.pi * v) * Z, 60, 6))
    centres = band.vertices[band.cells].mean(axis=1)
    beside = centres[:, 0] > 0.9
    band = band.with_group("in", beside & (centres[:, 1] > 0))
    band = band.with_group("out", beside & (centres[:, 1] < 0))
    port = [sb.Port("in", "out")]
    impedance = sb.Problem(band, "pec", k, method=method).impedance_matrix(port)[0, 0]
    assert impedance.imag == pytest.approx(k * ETA * (np.log(8 / 0.025) - 2), rel=0.01)
    film = sb.Problem(band, "pec", k, method=method, materials=[sb.Sheet(None, 0.01)])
    assert film.impedance_matrix(port)[0, 0].real == pytest.approx(0.01 * 20 * np.pi, rel=0.03)

    dipole, gap = split(strip(-0.25, 12)), [sb.Port("above", "below")]
    small, smaller = (
        sb.Problem(dipole, "pec", each, method=method).impedance_matrix(gap)[0, 0].imag * each
        for each in (0.02, k)
    )
    assert smaller == pytest.approx(small, rel=1e-3) and small < 0


def test_a_small_antenna_beside_a_closed_body_has_the_resistance_of_what_it_radiates():
    body = weld(sb.Mesh(*box(1, 1, 1))).refined(2)
    body = sb.Mesh(body.vertices - body.vertices.max(axis=0) + (0.5, -0.2, -0.3), body.cells)
    problem = sb.Problem(split(weld(body, strip(-0.25, 12))), "pec", 0.3)
    port = sb.Port("above", "below")
    admittance, solution = 1 / problem.impedance_matrix([port])[0, 0], problem.solve(port)
    assert solution.radiated_power() == pytest.approx(admittance.real / 2, rel=1e-3)
    assert current(solution, port) == pytest.approx(admittance, rel=1e-3)


def test_a_gap_in_several_pieces_is_warned_of_with_their_places():
    first = strip(-0.25, 6)
    mesh = split(weld(first, sb.Mesh(first.vertices + 0.3 * Y, first.cells)))
    with pytest.warns(sb.ScreenbemWarning, match=r"2 separate pieces, at \(0, 0, 0\), \(0, 0.3, 0"):
        sb.Problem(mesh, "pec", 6).solve(sb.Port("above", "below"))


def test_gaps_that_are_none():
    centres = plate(6).vertices[plate(6).cells].mean(axis=1)
    left, low = centres[:, 0] < 0.5, centres[:, 1] < 0.5
    mesh = plate(6).with_group("a", left & low).with_group("b", ~left & low)
    problem = sb.Problem(mesh.with_group("c", ~left & ~low), "pec", 2)
    with pytest.warns(sb.ScreenbemWarning, match=r"not cut the conductor.*\(0.5, 0.5, 0\)"):
        problem.solve(sb.Port("a", "b"))
    with pytest.warns(sb.ScreenbemWarning, match="neither group"):
        sb.Problem(TEE, "pec", 2).solve(sb.Port("fin", "left"))
    for port, message in (
        (sb.Port("a", "c"), r"'a'.*shares no edge with 'c'"),
        (sb.Port("a"), "no conducting mirror"),
        (sb.Port("a", ["a", "b"]), "in both groups"),
    ):
        with pytest.raises(sb.InputError, match=message):
            problem.solve(port)
    with pytest.raises(sb.InputError, match="share a gap"):
        sb.Problem(TEE, "pec", 2).impedance_matrix([FEED, FEED])
    with pytest.raises(sb.InputError, match="electromagnetic"):
        sb.Problem(TEE, "sound-hard", 2).solve(FEED)


def test_converge_and_store_a_blade_on_the_ground(tmp_path):
    (tmp_path / "blade.geo").write_text(
        "Point(1) = {-.005, 0, 0}; Point(2) = {.005, 0, 0}; Point(3) = {.05, 0, .25};"
        "Point(4) = {-.05, 0, .25}; Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4};"
        "Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};\n"
    )
    port = sb.Port(None, voltage=1 + 1j)
    solution = sb.converge(tmp_path / "blade.geo", "pec", 6, port, mirrors=[sb.Mirror("z")])
    assert solution.error_estimate < 0.01
    assert "radiated power" in sb.write_results(solution, tmp_path / "out").read_text()
    loaded = sb.load_result(tmp_path / "out")
    assert loaded.wave == port and loaded.radiated_power() == solution.radiated_power()
    assert difference(loaded.total_field(X + Z), solution.total_field(X + Z)) < 1e-12
