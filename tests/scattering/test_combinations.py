"""Several sources at once."""

import numpy as np
import pytest
from screens import DIRECTIONS, X, Y, Z, circle, difference, plate, sphere

import screenbem as sb

BALL = sphere(3)
HEIGHTS = BALL.vertices[BALL.cells].mean(axis=1)[:, 2]
CABINET = BALL.with_group("woofer", HEIGHTS > 0.7).with_group("vent", HEIGHTS < -0.9)
WOOFER, VENT = sb.Vibration("woofer", 0.01), sb.Vibration("vent", 0.02j)
POINTS = np.array([(0, 0, 3), (2, 0.5, 1), (0.1, 0, 0.2)])
WEIGHTS = 2, 0.5 + 1j


def power_by_quadrature(field, dimension=3):
    """∫|F|² over all directions, by a rule of our own."""
    phi = np.arange(80) * np.pi / 40
    if dimension == 2:
        return (abs(field(np.column_stack([np.cos(phi), np.sin(phi)]))) ** 2).sum() * np.pi / 40
    z, weights = np.polynomial.legendre.leggauss(40)
    z, phi = np.meshgrid(z, phi)
    values = field(
        np.stack([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z], -1)
    )
    squares = np.nan_to_num(abs(values) ** 2).reshape(80, 40, -1).sum(axis=(0, 2))
    return squares @ weights * np.pi / 40


@pytest.mark.parametrize(
    ("kind", "sources"),
    [
        ("sound-hard", [WOOFER, VENT]),
        ("sound-hard", [WOOFER, sb.PointSource((0, 2, 0))]),
        ("sound-hard", [sb.PointSource((0, 0, -0.3)), sb.PointSource((0, 2, 0))]),
        ("sound-soft", [sb.PlaneWave(X), sb.PointSource((0, 2, 0))]),
        ("pec", [sb.PlaneWave(X, Y), sb.PlaneWave(X, Z)]),
    ],
)
def test_it_is_the_sum_with_the_engineers_sign(kind, sources):
    problem = sb.Problem(CABINET, kind, 1.5)
    both, parts = problem.solve(sb.Combination(sources, WEIGHTS)), map(problem.solve, sources)
    fields = [(each.total_field(POINTS), each.far_field(DIRECTIONS)) for each in parts]
    for ours, theirs in zip(
        (both.total_field(POINTS), both.far_field(DIRECTIONS)),
        zip(*fields, strict=True),
        strict=True,
    ):
        assert difference(ours, np.tensordot(np.conj(WEIGHTS), theirs, 1)) < 5e-3


@pytest.mark.parametrize(
    ("mesh", "kind", "sources", "mirrors"),
    [
        (CABINET, "sound-hard", [WOOFER, VENT], []),
        (CABINET, "sound-hard", [sb.Vibration("woofer", 1e-4), sb.PointSource((0, 2, 0))], []),
        (circle(40), "sound-soft", [sb.PointSource((2, 0)), sb.PointSource((0, -3))], []),
        (plate(6), "pec", [sb.Dipole((0, 0, 1), X + 1j * Z), sb.Dipole((2, 1, 1), X + Y)], []),
        (
            plate(6),
            "sound-soft",
            [sb.PointSource((0, 0, 1)), sb.PointSource((2, 1, 1))],
            [sb.Mirror("x", -0.5, "sound-soft", symmetry=True)],
        ),
    ],
)
def test_its_directivity_counts_the_interference(mesh, kind, sources, mirrors):
    solution = sb.Problem(mesh, kind, 1.5, mirrors=mirrors).solve(sb.Combination(sources, WEIGHTS))
    dimension = mesh.vertices.shape[1]
    towards = np.array([0.3, 1, 0.4])[:dimension]
    mean = power_by_quadrature(solution.total_far_field, dimension) / (2 * np.pi * (dimension - 1))
    exact = (abs(solution.total_far_field(towards)) ** 2).sum() / mean
    assert solution.directivity(towards) == pytest.approx(exact, rel=1e-4)


def test_a_crossover_is_interpolated_and_written_as_frd(tmp_path):
    def low(hertz):
        return 1 / (1 + 1j * hertz / 60)

    two_way = sb.Combination([WOOFER, sb.Combination([VENT], [-1])], [low, lambda f: 1 - low(f)])
    hertz, sources = np.linspace(20, 90, 36), [WOOFER, VENT, two_way]
    asked = {"frequencies": hertz, "points": POINTS[:2], "interpolate": 1e-3, "store": tmp_path}
    result = sb.response(CABINET, "sound-hard", sources=sources, **asked)
    assert result.attrs["solves"] < 20
    woofer, vent, both = result["field"].transpose("source", "point", ...).values.conj()
    assert both == pytest.approx(low(hertz) * woofer - (1 - low(hertz)) * vent, rel=3e-3)
    velocities = np.column_stack([0.01 * low(hertz), 0.02j * (1 - low(hertz))])
    z = result["impedance"].values[:, :2, :2]
    power = np.einsum("fi,fij,fj->f", velocities.conj(), z, velocities).real / 2
    assert result["radiated_power"][:, 2].values == pytest.approx(power, rel=5e-3)

    sb.write_results(result, tmp_path)
    phases = np.loadtxt(tmp_path / "response-source2-point0.frd")[:, 2]
    assert phases == pytest.approx(np.angle(both[0], deg=True), abs=0.01)
    sources[2] = sb.Combination(two_way.sources, [low, low])
    with pytest.raises(sb.InputError, match="other materials or sources"):
        sb.response(CABINET, "sound-hard", sources=sources, **asked)


def test_a_combination_alone_has_a_power_and_its_error():
    groups = {
        "left": {"box": [[-9, -9, -9], [0, 9, 9]]},
        "right": {"box": [[0, -9, -9], [9, 9, 9]]},
    }
    halves = [sb.Vibration(name, 1) for name in groups]
    asked = {"frequencies": 50, "sources": [sb.Combination(halves)], "groups": groups}
    result = sb.response("sphere", "sound-hard", **asked).squeeze()
    ka = 2 * np.pi * 50 / 343
    exact = 2 * np.pi * 343 * 1.2 * ka**2 / (1 + ka**2)
    assert result["radiated_power"] == pytest.approx(exact, rel=0.01)
    assert 0 < result["radiated_power_error"] < 0.02 * exact


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.Combination([]), "at least one"),
        (lambda: sb.Combination([WOOFER, VENT], [1]), "2 sources has 1 weights"),
        (lambda: sb.Combination(["woofer"]), "must be a list of PlaneWave"),
        (lambda: sb.Combination([WOOFER], ["1@90"]), "must have a number"),
        (lambda: sb.Combination([WOOFER], [np.inf]), "infinite"),
        (lambda: sb.Problem(CABINET, "pec", 1).solve(sb.Combination([WOOFER])), "acoustic"),
    ],
)
def test_bad_combinations_are_refused(make, message):
    with pytest.raises(sb.InputError, match=message):
        make()
