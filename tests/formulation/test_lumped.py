"""Lumped ports and loads on a given mesh, against circuit theory and against each other."""

import math
import pickle

import numpy as np
import pytest
from antennas import DIPOLE, ETA, HEIGHTS, UP, A, B, strip, wavenumber, with_gaps
from screens import X, Y, Z, difference, patch, plate, sphere, weld

import screenbem as sb
from screenbem.solvers.direct import DirectMethod

K = wavenumber(300e6)
AROUND = np.array([(1, 0, 0), (0.3, 1, 0.5), (1, 1, -2)])
WAVE = sb.PlaneWave((-1, 0, -0.5), (-0.5, 0, 1))
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse for the shape")


def impedances(mesh, ports, k=K, **options):
    return sb.Problem(mesh, "pec", k, **options).impedance_matrix(ports)


def accepted(z, port=A):
    return abs(port.voltage / (z + port.impedance)) ** 2 * z.real / 2


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("load", [0, 75, 20 + 500j, -300j, math.inf])
def test_a_load_ends_the_two_port_as_circuit_theory_says(load, method):
    (z11, z12), (_, z22) = impedances(DIPOLE, [A, B])
    problem = sb.Problem(DIPOLE, "pec", K, materials=[sb.Load("b", UP, load)], method=method)
    z = problem.impedance_matrix([A]).item()
    assert z == pytest.approx(z11 - (z12**2 / (z22 + load) if load != math.inf else 0), rel=1e-3)
    solution = problem.solve(A)
    assert solution.radiated_power() + solution.absorbed_power() == pytest.approx(accepted(z), 1e-3)
    assert (solution.absorbed_power() > 1e-9) == (0 < complex(load).real < math.inf)


@pytest.mark.parametrize("source", [A, WAVE, sb.Dipole((0.1, 0, 0.1), (0, 0, 1))], ids=repr)
def test_the_other_ports_of_a_solve_are_loads(source):
    other = sb.LumpedPort("b", UP, 3, sb.rlc(30, 1e-7))
    ended = sb.Problem(DIPOLE, "pec", K).solve([source, other])[0]
    loaded = sb.Problem(DIPOLE, "pec", K, materials=[sb.Load("b", UP, other.impedance)])
    assert difference(ended.far_field(AROUND), loaded.solve(source).far_field(AROUND)) < 1e-6
    alone = sb.Problem(DIPOLE, "pec", K).solve(source)
    assert difference(ended.far_field(AROUND), alone.far_field(AROUND)) > 0.1


def test_a_short_resistive_sheet_is_a_load():
    # A sheet of R per square has R times its length over its width, if the current is even.
    narrow = with_gaps(strip(HEIGHTS, (-0.5, 0.5)), a=(-0.01, 0.01), b=(0.11, 0.12))
    load, sheet = sb.Load("b", UP, 100), sb.Sheet("b", 40)
    ours, theirs = (impedances(narrow, [A], materials=[each]) for each in (load, sheet))
    assert ours == pytest.approx(theirs, rel=2e-3)


def test_the_matrix_holds_the_loads():
    # By the determinant lemma, a load z multiplies the determinant by 1 + zY.
    problems = [
        sb.Problem(DIPOLE, "pec", K, materials=[sb.Load("a", UP, z)], tolerance=1e-7)
        for z in (0, 40 + 90j)
    ]
    (first, one), (second, other) = (np.linalg.slogdet(each.matrix()) for each in problems)
    expected = 1 + (40 + 90j) / problems[0].impedance_matrix([A]).item()
    assert second / first * np.exp(other - one) == pytest.approx(np.conj(expected), rel=1e-4)


def test_a_sweep_sees_the_loads():
    materials = [sb.Load("a", UP, 75)]
    swept = sb.sweep(DIPOLE, "pec", wavenumbers=K, theta=[60, 90], phi=0, materials=materials)
    wave = sb.PlaneWave(-X, Z)
    loaded, bare = (sb.Problem(DIPOLE, "pec", K, materials=m).solve(wave) for m in (materials, []))
    sigma = swept["cross_section"].sel(theta=90, polarization="VV").item()
    assert sigma == pytest.approx(loaded.cross_section(X), rel=1e-3)
    # A matched dipole scatters a quarter of what a shorted one does.
    assert sigma / bare.cross_section(X) == pytest.approx(0.25, rel=0.05)


def test_all_ports_and_loads_share_one_factorization(monkeypatch):
    made, original = [], DirectMethod.__init__
    monkeypatch.setattr(DirectMethod, "__init__", lambda *all: made.append(original(*all)))
    mesh = with_gaps(DIPOLE, c=(-0.13, -0.11), d=(0.05, 0.06))
    ports = [A, B, sb.LumpedPort("c", UP, impedance=75)]
    sources = [*ports, sb.Combination(ports, [1, 1j, -1]), WAVE]
    materials = [sb.Load("d", UP, sb.rlc(5, 1e-8))]
    sb.response(mesh, "pec", frequencies=3e8, sources=sources, materials=materials, theta=90)
    assert len(made) == 1


@pytest.mark.parametrize(
    ("xs", "zs", "mirrors", "share"),
    [
        ((1, -1), (1,), [sb.Mirror("z")], 0.5),
        ((1, -1), (1,), [sb.Mirror("z", symmetry=True)], 1),
        ((1,), (1, -1), [sb.Mirror("x", kind="pmc", symmetry=True)], 1),
        ((1, -1), (1, -1), [sb.Mirror("y", kind="pmc", symmetry=True)], 1),
        ((1,), (1,), [sb.Mirror("x", kind="pmc", symmetry=True), sb.Mirror("z", symmetry=True)], 1),
    ],
)
def test_mirrors_and_planes_of_symmetry_give_the_whole(xs, zs, mirrors, share):
    gaps = {"a": (-0.01, 0.01), "up": (0.11, 0.13), "down": (-0.13, -0.11)}
    quarter = strip(HEIGHTS[24:], (0, 0.5))

    def reflected(xs, zs):
        return weld(*(sb.Mesh(quarter.vertices * (x, 1, z), quarter.cells) for x in xs for z in zs))

    whole = with_gaps(reflected((1, -1), (1, -1)), **gaps)
    loads = [sb.Load(name, UP, 60 + 90j) for name in ("up", "down")]
    exact = sb.Problem(whole, "pec", K, materials=loads)
    if zs == (1,):
        loads, gaps = loads[:1], {"a": gaps["a"], "up": gaps["up"]}
    part = with_gaps(reflected(xs, zs), **gaps)
    problem = sb.Problem(part, "pec", K, materials=loads, mirrors=mirrors)
    z = exact.impedance_matrix([A])
    assert problem.impedance_matrix([A]) == pytest.approx(share * z, rel=3e-4)
    ours, theirs = problem.solve(sb.LumpedPort("a", UP, share, 50 * share)), exact.solve(A)
    assert difference(ours.far_field(AROUND[:2]), theirs.far_field(AROUND[:2])) < 3e-4
    assert ours.absorbed_power() == pytest.approx(share * theirs.absorbed_power(), rel=5e-4)


def test_a_port_off_a_plane_of_symmetry_feeds_its_image_too():
    gaps = {"a": ((-1, 0, -0.01), (1, 1, 0.01)), "image": ((-1, -1, -0.01), (1, 0, 0.01))}
    one, other = (strip(HEIGHTS, (-0.5, 0.5), at=y * Y) for y in (0.2, -0.2))
    z = impedances(with_gaps(weld(one, other), **gaps), [A, sb.LumpedPort("image", UP)])
    mirrors = [sb.Mirror("y", kind="pmc", symmetry=True)]
    with pytest.warns(sb.ScreenbemWarning, match="2 gaps in parallel"):
        half = impedances(with_gaps(one, a=gaps["a"]), [A], mirrors=mirrors)
    assert half.item() == pytest.approx(z[0].sum() / 2, rel=1e-3)


def hoop(count):
    def band(u, v):
        return 0.5 * (np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y) + 0.06 * (v - 0.5) * Z

    return weld(patch(band, count, 4))


def test_a_small_loop_keeps_its_digits_whatever_the_shape_of_the_gap():
    mesh = hoop(36)
    centres = mesh.vertices[mesh.cells].mean(axis=1)
    near = (centres[:, 0] > 0) & (abs(centres[:, 1]) < 0.087)
    ragged = (centres[:, 0] > 0) & (abs(centres[:, 1] - centres[:, 2]) < 0.11)
    mesh = mesh.with_group("square", near).with_group("ragged", ragged)
    for k in (1e-2, 1e-5):
        square, ragged = (
            impedances(mesh, [sb.LumpedPort(name, (0, 1, 0))], k).item()
            for name in ("square", "ragged")
        )
        area = 18 * 0.25 * np.sin(np.pi / 18)
        assert square.real == pytest.approx(ETA * k**4 * area**2 / (6 * np.pi), rel=2e-3)
        assert ragged.real == pytest.approx(square.real, rel=1e-3)
        assert ragged.imag == pytest.approx(square.imag, rel=1e-3)


def test_a_port_in_a_closed_body_is_reciprocal():
    def rod(u, v):
        around = np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y
        return 0.02 * around + 0.44 * (v - 0.5) * Z

    caps = (plate(1, None, z * Z - 0.02 * X, 0.02 * (X - Y), 0.02 * (X + Y)) for z in (-0.22, 0.22))
    mesh = with_gaps(weld(patch(rod, 4, 22), *caps), a=(-0.02, 0.02))
    asked = {"frequencies": 3e8, "sources": [A, sb.PlaneWave(-X, Z)], "theta": 90}
    result = sb.response(mesh, "pec", **asked, points=[(0, 0, 0.01)]).squeeze()
    received = abs(result["port_voltage"][1]) ** 2 / (2 * 50)
    aperture = result["realized_gain"][0] * np.pi / K**2
    assert received.item() == pytest.approx(aperture.item() / (2 * ETA), rel=1e-3)
    # The ended gap lets the wave in.
    assert abs(result["field"][1, 2]) > 0.1


PLATE = with_gaps(plate(12), middle=((0.33, 0.33, -1), (0.67, 0.67, 1)))


@pytest.mark.parametrize(
    ("mesh", "ports", "message"),
    [
        (DIPOLE, [sb.LumpedPort("a", (1, 0, 0))], r"across its cells.*Give it \(0, 0, -?1\)"),
        (DIPOLE, [sb.LumpedPort("a", (0, 1, 0))], "perpendicular to its cells"),
        (with_gaps(DIPOLE, tip=(0.22, 0.3)), [sb.LumpedPort("tip", UP)], "nothing at one end"),
        (with_gaps(DIPOLE, all=(-1, 1)), [sb.LumpedPort("all", UP)], "nothing at either end"),
        (PLATE, [sb.LumpedPort("middle", (1, 0, 0))], "shorted round"),
        (
            with_gaps(DIPOLE, half=((0, -1, -0.01), (1, 1, 0.01))),
            [sb.LumpedPort("half", UP)],
            "shorted round.*whole width",
        ),
        (DIPOLE, [A, A], "are in both.*own gap"),
        (with_gaps(DIPOLE, c=(0, 0.02)), [A, sb.LumpedPort("c", UP)], "are in both"),
        (DIPOLE, [A, sb.Combination([sb.LumpedPort("a", UP, impedance=75)])], "same LumpedPort"),
        (DIPOLE, [sb.LumpedPort("feed", UP)], "no group 'feed'"),
    ],
)
def test_a_gap_that_cannot_be_is_refused_with_the_cure(mesh, ports, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(mesh, "pec", K).solve(ports)
    if len(ports) == 1:
        with pytest.raises(sb.InputError, match=message):
            sb.Problem(mesh, "pec", K, materials=[sb.Load(ports[0].group, ports[0].direction, 5)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.Load("a", UP, -5 + 3j), "negative resistance.*create power"),
        (lambda: sb.LumpedPort("a", UP, impedance=-50), "negative resistance"),
        (lambda: sb.LumpedPort("a", UP, impedance=math.inf), "give it a large one"),
        (lambda: sb.LumpedPort("a", UP, voltage=0), "not 0"),
        (lambda: sb.LumpedPort("a", "z"), r"such as \(0, 0, 1\)"),
        (lambda: sb.LumpedPort(None, UP), "needs a group"),
        (lambda: sb.rlc(), "needs a resistance"),
        (lambda: sb.rlc(-1), "must not be negative"),
        (lambda: sb.rlc(5, 1e-6, 0), "would open.*leave it out"),
        (lambda: sb.rlc(0, 1e-6, parallel=True), "would short"),
        (lambda: sb.conductor(0), "above 0"),
        (lambda: sb.Problem(DIPOLE, "sound-hard", 1, materials=[sb.Load("a", UP, 5)]), "for 'pec'"),
        (lambda: sb.Problem(DIPOLE, "sound-hard", 1).solve(A), "use a Vibration"),
        (
            lambda: sb.Problem(DIPOLE, "pec", K, materials=[sb.Load("a", UP, lambda f: -1)]),
            "negative resistance -1 at 3e.08 Hz",
        ),
        (
            lambda: impedances(
                with_gaps(strip(HEIGHTS[24:]), a=(0, 0.01)),
                [A],
                mirrors=[sb.Mirror("z", kind="pmc", symmetry=True)],
            ),
            "Give that the kind 'pec'",
        ),
    ],
)
def test_bad_values_are_refused(make, message):
    with pytest.raises(sb.InputError, match=message):
        make()


def test_rlc_and_conductor_have_the_textbook_values():
    resonance = 1 / (2 * np.pi * math.sqrt(1e-6 * 1e-10))
    assert sb.rlc(5, 1e-6, 1e-10)(resonance) == pytest.approx(5)
    assert sb.rlc(5e3, 1e-6, 1e-10, parallel=True)(resonance) == pytest.approx(5e3)
    assert sb.rlc(inductance=1e-6)(1e6) == pytest.approx(6.28319j)
    assert sb.rlc(100, capacitance=1e-9, parallel=True)(1e7 / (2 * np.pi)) == pytest.approx(
        50 - 50j
    )
    # Copper has 8.25 mΩ per square at 1 GHz.
    assert sb.conductor(5.8e7)(1e9) == pytest.approx(8.25e-3 * (1 + 1j), rel=1e-3)
    with pytest.warns(sb.ScreenbemWarning, match="into an Impedance"):
        sb.Problem(DIPOLE, "pec", K, materials=[sb.Sheet(None, sb.conductor(5.8e7))])


def test_a_solution_with_ports_and_loads_is_stored_whole(tmp_path):
    materials = [sb.Load("b", UP, sb.rlc(10, 1e-8))]
    sources = [A, WAVE, sb.Combination([A, WAVE], [lambda f: 2j, 1])]
    for solution in sb.Problem(DIPOLE, "pec", K, materials=materials).solve(sources):
        sb.write_results(pickle.loads(pickle.dumps(solution)), tmp_path)
        again = sb.load_result(tmp_path)
        assert repr(again.wave) == repr(solution.wave)
        assert again.absorbed_power() == solution.absorbed_power() > 0
        assert difference(again.total_field(AROUND), solution.total_field(AROUND)) < 1e-12


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (WAVE, {}),
        (sb.Dipole((0.3, 0.2, 1.6), (1, 2j, 0)), {"materials": [sb.Impedance(None, 90 + 40j)]}),
        (sb.Dipole((0.3, 0.2, 1.6), (1, 0, 1)), {"mirrors": [sb.Mirror("z", -1.2)]}),
        (WAVE, {"mirrors": [sb.Mirror("y", -1.1, "pmc", symmetry=True)]}),
    ],
)
def test_the_magnetic_field_is_the_curl_of_the_electric(source, options):
    solution = sb.Problem(sphere(2), "pec", 1.5, tolerance=1e-8, **options).solve(source)
    for point in np.array([(1.2, 0.4, 0.9), (0.5, -3.6, 0.2)]):
        slopes = (
            solution.total_field(point + 1e-4 * np.eye(3))
            - solution.total_field(point - 1e-4 * np.eye(3))
        ) / 2e-4
        curl = np.cross(np.eye(3), slopes).sum(axis=0)
        assert difference(solution.magnetic_field(point), curl / (1.5j * ETA)) < 1e-4
    assert not solution.magnetic_field((0, 0, 0)).any()


def test_the_magnetic_field_round_a_gap_gives_its_current():
    solution, angles = sb.Problem(DIPOLE, "pec", K).solve(A), np.arange(32) * np.pi / 16
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    around = (solution.magnetic_field(0.004 * ring) * np.cross(Z, ring)).sum() * 0.004 * np.pi / 16
    current = 1 / (impedances(DIPOLE, [A]).item() + 50)
    assert around == pytest.approx(np.conj(current), rel=0.02)
    with pytest.raises(sb.InputError, match="sound has no magnetic field"):
        sb.Problem(plate(3), "sound-soft", 1).solve(WAVE).magnetic_field((0, 0, 1))
