"""The combined equation, which the compressed method poses on enclosed regions."""

import numpy as np
import pytest
from forcing import force
from scipy import special
from screens import (
    DIRECTIONS,
    KINDS,
    WAVE,
    X,
    Y,
    Z,
    circle,
    difference,
    far_field,
    patch,
    plate,
    sphere,
    weld,
)

import screenbem as sb
from screenbem.validation.series import circle_far_field, sphere_far_field

pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")
# Of the unit sphere: the first for each kind.
RESONANCES = dict(zip(KINDS, (np.pi, 2.0816, 2.7437), strict=True))


def absorbing_inside(kind):
    """With this, the dense method solves the same equation."""
    return [sb.Impedance(None, 376.730313 if kind == "pec" else 343 * 1.204, "inside")]


def box(counts, sizes):
    axes = np.diag(sizes)
    faces = [np.roll(np.arange(3), turn) for turn in range(3)]
    return weld(
        *(
            plate(counts[i], counts[j], level * axes[k], axes[i], axes[j])
            for i, j, k in faces
            for level in (0, 1)
        )
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", ["hierarchical", "grid"])
def test_it_equals_a_dense_solve_of_the_same_equation(way, kind, monkeypatch):
    mesh, used = sphere(3), force(way, monkeypatch)
    dense = far_field(
        mesh, kind, 4, method="dense", tolerance=1e-6, materials=absorbing_inside(kind)
    )
    for tolerance in (1e-3, 1e-5):
        field = far_field(mesh, kind, 4, method="compressed", tolerance=tolerance)
        assert difference(field, dense) < 2 * tolerance
    assert len(used) == 2


@pytest.mark.parametrize("kind", KINDS)
def test_it_converges_to_the_series_at_a_resonance_and_with_a_baffle(kind):
    k = RESONANCES[kind]
    exact, errors = sphere_far_field(kind, k, 1, WAVE, DIRECTIONS), []
    for times in (3, 4):
        solution = sb.Problem(sphere(times, baffle=True), kind, k, method="compressed").solve(WAVE)
        errors.append(difference(solution.far_field(DIRECTIONS), exact))
        assert solution.iterations <= 30
        assert abs(solution.total_field((0.2, 0.3, 0.4))).max() < 0.05
    assert errors[0] / errors[1] > 3.5 and errors[1] < 0.01


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_circle_at_a_resonance(kind):
    k = {"sound-soft": special.jn_zeros, "sound-hard": special.jnp_zeros}[kind](3, 5)[-1]
    wave, ring = sb.PlaneWave((1, 0)), np.array([(np.cos(a), np.sin(a)) for a in range(6)])
    solution = sb.Problem(circle(1200), kind, k, method="compressed").solve(wave)
    assert difference(solution.far_field(ring), circle_far_field(kind, k, 1, wave, ring)) < 3e-4
    assert solution.iterations <= 20


@pytest.mark.parametrize("kind", KINDS)
def test_on_a_finned_solid_it_converges_to_the_dense_result(kind):
    gaps = []
    for n in (4, 8):
        fin = patch(lambda u, v: 0.5 * X + u * Y + (1 + v / 2) * Z, n, n // 2)
        mesh = weld(box((n, n, n), (1, 1, 1)), fin)
        fields = (far_field(mesh, kind, 3, method=method) for method in ("compressed", "dense"))
        gaps.append(difference(*fields))
    assert gaps[1] < min(gaps[0] / 2, 0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_a_thin_solid_takes_few_iterations(kind):
    mesh = box((20, 14, 1), (2, 1.4, 0.003))
    solution = sb.Problem(mesh, kind, 2 * np.pi, method="compressed", tolerance=1e-3).solve(WAVE)
    assert solution.iterations <= 60
    dense = far_field(mesh, kind, 2 * np.pi, method="dense")
    assert difference(solution.far_field(DIRECTIONS), dense) < 0.03


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_weak_echo_of_a_solid_seen_edge_on_holds_the_tolerance(kind):
    mesh, wave = box((16, 12, 1), (1.6, 1.2, 0.03)), sb.PlaneWave(X, Z)
    loose, tight = (
        far_field(mesh, kind, 6, wave, method="compressed", tolerance=t) for t in (1e-3, 1e-5)
    )
    assert difference(loose, tight) < 2e-3


def test_a_cell_with_a_source_inside_keeps_its_field():
    problem = sb.Problem(sphere(3), "sound-soft", 2, method="compressed")
    inside, outside = problem.solve([sb.PointSource((0, 0, 0)), sb.PointSource((0, 0, 2))])
    assert inside.total_field(0.5 * X) == pytest.approx(
        np.sin(1) / np.sin(2) / (2 * np.pi), rel=0.03
    )
    assert abs(inside.total_field(2 * X)) < 1e-3 / (8 * np.pi)
    assert abs(outside.total_field(0.5 * X)) < 1e-2 / (8 * np.pi)


def test_a_permeable_wall_lets_the_wave_in():
    cloth = {"materials": [sb.Sheet(None, 400 + 200j)]}
    fields = [
        sb.Problem(sphere(3), "sound-hard", 2, method=method, **cloth)
        .solve(WAVE)
        .total_field(0.5 * X)
        for method in ("compressed", "dense")
    ]
    assert abs(fields[1]) > 0.3
    assert fields[0] == pytest.approx(fields[1], rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_what_only_the_method_adds_does_not_show(kind, tmp_path):
    ours, dense = (sb.Problem(sphere(2), kind, 3, method=m) for m in ("compressed", "dense"))
    solution = ours.solve(WAVE)
    assert solution.size == ours.size == dense.size
    assert np.array_equal(ours.matrix(), dense.matrix())
    assert solution.absorbed_power() == 0
    sb.save_result(solution, tmp_path / "ball.nc")
    stored = sb.load_result(tmp_path / "ball.nc")
    assert difference(stored.far_field(DIRECTIONS), solution.far_field(DIRECTIONS)) < 1e-12
