"""Where boundary element codes fail: close sheets, slivers, edges, low frequency, resonance."""

import numpy as np
import pytest
from screens import (
    DIRECTIONS,
    KINDS,
    WAVE,
    X,
    Y,
    Z,
    difference,
    discrete_resonance,
    far_field,
    moebius,
    plate,
    raw_field,
    reference_mesh,
    sphere,
    washer,
    wedge,
    weld,
)

import screenbem as sb
from screenbem.mesh.geometry import measures
from screenbem.validation.series import sphere_far_field


def charges(mesh, potentials):
    areas = measures(mesh.vertices[mesh.cells])
    return areas * np.linalg.solve(
        sb.Problem(mesh, "sound-soft", 0).matrix().real, areas * potentials
    )


def test_capacitance_of_two_close_plates():
    mesh = weld(plate(8), plate(8, origin=0.002 * Z))
    capacitance = charges(mesh, np.repeat([0.5, -0.5], 128))[:128].sum()
    assert capacitance * 0.002 == pytest.approx(1.009, rel=2e-3)


def test_capacitance_of_a_graded_square():
    mesh = plate(12).graded(4)
    assert len(mesh.cells) < 2000
    assert charges(mesh, 1).sum() / (4 * np.pi) == pytest.approx(0.3667874, rel=4e-4)


@pytest.mark.parametrize("height", [1, 1e-2, 1e-5])
def test_a_sliver_against_the_formula_for_one_triangle(height):
    vertices = np.array([[0, 0, 0], [1, 0, 0], [0.9, height, 0]])
    sides = np.linalg.norm(vertices - np.roll(vertices, 1, axis=0), axis=1)
    exact = height**2 / 3 * (np.log(sides.sum() / (sides.sum() - 2 * sides)) / sides).sum()
    # Its pieces touch in every way, and must add up to the whole.
    whole = sb.Mesh(vertices, [[0, 1, 2]])
    for mesh in (whole, whole.refined(2)):
        total = sb.Problem(mesh, "sound-soft", 0, tolerance=1e-6).matrix().sum()
        assert 4 * np.pi * total == pytest.approx(exact, rel=1e-6, abs=0)


AWKWARD = {
    "wedge": wedge(2, 5),
    "unmatched sheets": weld(plate(5), plate(4, 6, 0.002 * Z)),
    "slivers": plate(4, 40),
    "small above large": weld(plate(4), plate(4, 4, (0.3, 0.3, 0.004), 0.03 * X, 0.03 * Y)),
    "graded": plate(4).graded(4),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", AWKWARD)
def test_the_tolerance_holds(name, kind):
    fields = (far_field(AWKWARD[name], kind, 3, tolerance=tolerance) for tolerance in (1e-4, 1e-7))
    assert difference(*fields) < 1e-4


def test_rayleighs_law():
    solutions = (sb.Problem(sphere(times), "pec", 1e-7).solve(WAVE) for times in (2, 3))
    coarse, fine = (np.linalg.norm(s.far_field(-WAVE.direction)) / 1e-14 for s in solutions)
    assert (4 * fine - coarse) / 3 == pytest.approx(1.5, rel=3e-3)


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
@pytest.mark.parametrize(
    "mesh",
    [reference_mesh("tee"), washer(32, 4), moebius(40, 4), sphere(3, baffle=True)],
    ids=["junction", "hole", "twist", "closed"],
)
def test_the_far_field_falls_as_the_square_of_the_frequency(mesh, kind, method):
    first, *others = (far_field(mesh, kind, k, method=method) / k**2 for k in (1e-4, 1e-6, 1e-9))
    assert max(difference(other, first) for other in others) < 1e-3


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_the_low_frequency_scaling_changes_nothing_where_it_sets_in(kind):
    mesh = sphere(2, baffle=True)
    assert difference(*(far_field(mesh, kind, 0.5 + step) for step in (-1e-7, 1e-7))) < 1e-5


def test_a_dipole_at_low_frequency_sees_its_static_image():
    dipole, point = sb.Dipole((0.5, 0.5, 0.3), Z), (0.4, 0.6, 0.2)
    problems = (sb.Problem(plate(6), "pec", k) for k in (1e-3, 1e-9))
    fields = (p.solve(dipole).scattered_field(point) * p.wavenumber**2 for p in problems)
    assert difference(*fields) < 1e-4


@pytest.mark.parametrize(("kind", "exact"), list(zip(KINDS, (np.pi, 2.0816, 2.7437), strict=True)))
def test_scanning_across_an_interior_resonance(kind, exact):
    mesh = sb.load_mesh("sphere", size=0.3)
    resonance = discrete_resonance(mesh, kind, 1.013 * exact)
    assert resonance == pytest.approx(exact, rel=0.02)
    errors = []
    for k in resonance + np.array([-0.01, -1e-4, -1e-6, 0, 1e-7, 1e-5]):
        solution = sb.Problem(mesh, kind, k).solve(WAVE)
        series = sphere_far_field(kind, k, 1, WAVE, DIRECTIONS)
        errors.append(difference(solution.far_field(DIRECTIONS), series))
        assert abs(raw_field(solution, (0.2, 0.3, 0.1))).max() < 0.3
    assert max(errors) < 1.05 * errors[0]


def test_a_resonance_that_cannot_be_removed_draws_a_warning(monkeypatch):
    monkeypatch.setattr(
        "screenbem.solvers.resonance._modes", lambda method: np.empty((len(method.scale), 0))
    )
    mesh = sphere(3)
    problem = sb.Problem(mesh, "sound-soft", discrete_resonance(mesh, "sound-soft", 3.165))
    with pytest.warns(sb.ScreenbemWarning, match="resonates"):
        solution = problem.solve(WAVE)
    with pytest.warns(sb.ScreenbemWarning, match="inside an enclosed region"):
        solution.surface_field()


def test_a_source_inside_a_closed_cell_is_no_leak():
    solution = sb.Problem(sphere(3), "sound-soft", 2).solve(sb.PointSource((0, 0, 0)))
    exact = np.sin(2 * 0.5) / np.sin(2) / (4 * np.pi * 0.5)
    assert solution.total_field(0.5 * X) == pytest.approx(exact, rel=0.03)


def test_the_tolerance_holds_at_the_peak_of_a_sharp_resonance():
    shell = sphere(3)
    flask = sb.Mesh(shell.vertices, shell.cells[shell.vertices[shell.cells, 2].min(axis=1) < 0.95])
    k = discrete_resonance(flask, "sound-soft", 3.165)
    exact = far_field(flask, "sound-soft", k, tolerance=1e-6)
    for method in ("dense", "compressed"):
        field = far_field(flask, "sound-soft", k, tolerance=1e-3, method=method)
        assert difference(field, exact) < 1e-3
    with pytest.warns(sb.ScreenbemWarning, match="more than the tolerance 1e-10"):
        far_field(flask, "sound-soft", k, tolerance=1e-10)
