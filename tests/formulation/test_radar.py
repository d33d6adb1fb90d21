"""Films, coatings and mirrors for radar, against series and an independent solver."""

import json
import warnings

import numpy as np
import pytest
from screens import (
    DATA,
    DIRECTIONS,
    WAVE,
    X,
    Y,
    Z,
    difference,
    plate,
    raw_field,
    sphere,
    wedge,
    weld,
)
from waves_and_images import SCREENS, assert_second_order, images, spherical

import screenbem as sb

ETA = 376.730313
TEE = sb.load_mesh(DATA / "materials" / "tee.obj")
CASES = {
    "film": [sb.Sheet("left", 150 + 80j)],
    "coated": [sb.Impedance("fin", 150 + 80j, side=(-1, 0, 0))],
}
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("case", CASES)
def test_the_tee_matches_an_independent_solver(case, method):
    solution = sb.Problem(TEE, "pec", 2, materials=CASES[case], method=method).solve(WAVE)
    expected = np.array(json.loads((DATA / "materials" / "values.json").read_text())[case])
    field = solution.far_field([(2, -1, -2), (-2, 1, 2), (0, 1, 0), (1, 2, 2)])
    assert difference(field, expected @ [1, 1j]) < 1e-4
    taken = 2 * np.pi * (field[0] @ WAVE.polarization).imag / (2 * ETA)
    assert solution.absorbed_power() > 0.05 * taken
    assert solution.radiated_power() + solution.absorbed_power() == pytest.approx(taken, rel=2e-4)


def forward_and_back(material, k):
    """Mie's series for the unit sphere: the far fields along the polarization."""
    n, z = np.arange(1, 14), np.conj(material.value) / ETA
    j, dj, h, dh = spherical(n, k)
    psi, dpsi, xi, dxi = k * j, j + k * dj, k * h, h + k * dh
    if isinstance(material, sb.Sheet):
        a, b = dpsi**2 / (dpsi * dxi + z), psi**2 / (psi * xi + z)
    else:
        a = (dpsi + 1j * z * psi) / (dxi + 1j * z * xi)
        b = (psi - 1j * z * dpsi) / (xi - 1j * z * dxi)
    return 0.5j / k * np.array([a + b, (-1) ** n * (b - a)]) @ (2 * n + 1)


@pytest.mark.parametrize(
    "material", [sb.Sheet(None, 150 + 80j), sb.Impedance(None, 150 + 80j, "outside")]
)
def test_a_resistive_or_coated_sphere(material):
    wave, exact = sb.PlaneWave(Z, X), forward_and_back(material, 1.5)
    solutions = (
        sb.Problem(sphere(n), "pec", 1.5, materials=[material]).solve(wave) for n in (2, 3)
    )
    assert_second_order([difference(s.far_field([Z, -Z])[:, 0], exact) for s in solutions], 0.02)


def test_a_matched_sphere_has_no_backscatter_and_no_field_inside():
    matched = [sb.Impedance(None, 376.73)]
    coarse, solution = (
        sb.Problem(sphere(n), "pec", 2, materials=matched).solve(WAVE) for n in (2, 3)
    )
    back, forward = solution.cross_section([-WAVE.direction, WAVE.direction])
    assert back < 1e-6 * forward
    assert_second_order([np.linalg.norm(raw_field(s, 0.5 * Y)) for s in (coarse, solution)], 0.01)


def test_a_coating_tends_to_the_conductor_with_no_more_iterations():
    bare = sb.Problem(TEE, "pec", 2, method="compressed").solve(WAVE)
    for value in (1e-3, 1e-9, 0):
        materials = [sb.Impedance("fin", value, X)]
        coated = sb.Problem(TEE, "pec", 2, method="compressed", materials=materials).solve(WAVE)
        assert difference(coated.far_field(DIRECTIONS), bare.far_field(DIRECTIONS)) < 1e-4
        assert coated.iterations <= bare.iterations + 3


def test_dipoles_can_change_places():
    problem = sb.Problem(TEE, "pec", 2, materials=[*CASES["film"], *CASES["coated"]])
    a, b = sb.Dipole((-0.4, 0.3, 0.1), (1, 2, 0)), sb.Dipole((0.7, 0.2, -0.6), (0, 1, 3))
    there, back = problem.solve([a, b])
    heard = there.scattered_field(b.position) @ b.moment
    assert heard == pytest.approx(back.scattered_field(a.position) @ a.moment, rel=1e-4)


@pytest.mark.parametrize("mesh", [wedge(3, 6), weld(plate(6), plate(5, origin=0.004 * Z))])
def test_close_coated_sheets_hold_the_tolerance(mesh):
    options = {"materials": [sb.Impedance(None, 100 + 50j, Z)]}
    problems = (sb.Problem(mesh, "pec", 3, tolerance=t, **options) for t in (1e-4, 1e-7))
    assert difference(*(problem.solve(WAVE).far_field(DIRECTIONS) for problem in problems)) < 1e-4


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize("case", CASES)
def test_rayleigh_scattering(case, method):
    """F/k² tends to a limit, since both currents keep their digits."""
    problems = (
        sb.Problem(TEE, "pec", k, materials=CASES[case], method=method) for k in (1e-4, 1e-7)
    )
    fields = [p.solve(WAVE).far_field(DIRECTIONS) / p.wavenumber**2 for p in problems]
    assert difference(*fields) < 2e-3


@pytest.mark.parametrize(
    "materials", [[], [sb.Sheet(None, 200 - 50j)], [sb.Impedance(None, 200 + 90j)]], ids=str
)
@pytest.mark.parametrize(
    ("name", "letters", "k"),
    [
        *((name, letter, 2) for name in ("floating", "standing", "dome") for letter in "zZ"),
        ("in a corner", "xZ", 2),
        ("in a corner", "XyZ", 2),
        ("standing", "Z", 0.01),
    ],
)
def test_a_mirror_is_its_images(name, letters, k, materials):
    """A capital is a conductor."""
    mesh, copies = SCREENS[name], list(images(letters, 3))
    place, moment, points = np.array([1.5, 1.4, 0.7]), np.array([1, 2, 3]), [X + Z, (1.2, 0.1, 0.2)]
    whole = weld(*(sb.Mesh(mesh.vertices * signs + 0.0, mesh.cells) for signs, _ in copies))
    dipoles = [sb.Dipole(place * signs, parity * signs * moment) for signs, parity in copies]
    mirrors = [sb.Mirror(c.lower(), kind=None if c.isupper() else "pmc") for c in letters]
    for method in ("dense", "compressed"):
        # On an enclosed region, each method has its own equation.
        options = {"materials": materials, "method": method if name == "dome" else "dense"}
        solutions = sb.Problem(whole, "pec", k, tolerance=1e-6, **options).solve(dipoles)
        half = sb.Problem(mesh, "pec", k, mirrors=mirrors, method=method, materials=materials)
        solution = half.solve(dipoles[0])
        for field in ("far_field", "total_field"):
            expected = sum(getattr(each, field)(points) for each in solutions)
            assert difference(getattr(solution, field)(points), expected) < 1e-4
    assert np.isnan(solution.total_field(-Z)).all()


@pytest.mark.parametrize(("kind", "sign"), [("pec", -1), ("pmc", 1)])
def test_a_coating_that_lies_in_a_mirror(kind, sign):
    """It is a free sheet coated on both sides, and lit from both."""
    options, down = {"materials": [sb.Impedance(None, 200 + 90j)]}, sb.PlaneWave(X - Z, Y)
    lying = sb.Problem(plate(6), "pec", 3, mirrors=[sb.Mirror("z", kind=kind)], **options).solve(
        down
    )
    free = sb.Problem(plate(6), "pec", 3, **options).solve([down, sb.PlaneWave(X + Z, sign * Y)])
    expected = sum(solution.far_field(Y + Z) for solution in free)
    assert difference(lying.far_field(Y + Z), expected) < 1e-4


def test_coating():
    """The absorber of the Austin RCS Benchmark Suite's plate II-E, and two that are no surfaces."""
    assert sb.coating(16.9 - 0.393j, 2.46 - 1.95j, 1.5e-3)(5.12e9) == pytest.approx(
        239 + 106j, abs=1
    )
    for layer, fault in (
        (sb.coating(20, 2, 0.05), "too thick"),
        (sb.coating(1.2, 1, 0.01), "weakly"),
    ):
        with pytest.warns(sb.ScreenbemWarning, match=fault):
            layer(1e9)
    with pytest.raises(sb.InputError, match="negative imaginary part"):
        sb.coating(4 + 1j, 1, 0.01)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("pec", {"mirrors": [sb.Mirror("z", -2, "sound-soft")]}),
        ("sound-hard", {"mirrors": [sb.Mirror("z", -2, "pmc")]}),
        ("pec", {"materials": [sb.Impedance("fin", sb.porous_layer(1e4, 0.1))]}),
        ("sound-hard", {"materials": [sb.Impedance("fin", sb.coating(4, 1, 0.1))]}),
        ("pec", {"density": 1}),
    ],
)
def test_sound_and_radar_do_not_mix(kind, options):
    with pytest.raises(sb.InputError, match=r"for (sound|other waves)"):
        sb.Problem(TEE, kind, 2, **options)


def test_a_sweep_over_the_ground(tmp_path):
    options = {
        "mirrors": [sb.Mirror("z")],
        "materials": [sb.Impedance(None, sb.coating(30, 2, 0.01))],
    }
    mesh = SCREENS["standing"]
    sb.sweep(mesh, "pec", wavenumbers=[2, 3], theta=90, phi=90, store=tmp_path, **options)
    stored = sb.load_result(tmp_path)["far_field"].sel(wavenumber=3, polarization="VV").item()
    solution = sb.Problem(mesh, "pec", 3, **options).solve(sb.PlaneWave(-Y, Z))
    assert stored == pytest.approx(solution.far_field(Y)[2], rel=1e-5)


@pytest.mark.parametrize("thickness", [0.05, 1e-5])
def test_a_coating_whose_thickness_matters_says_which_surface_to_draw(thickness):
    layer = [sb.Impedance(None, sb.coating(12 - 0.5j, 1.6 - 1.1j, thickness), "outside")]
    with warnings.catch_warnings(record=True, action="always") as given:
        sb.response(
            "sphere", "pec", frequencies=3e7, sources=[WAVE], theta=0, materials=layer, size=0.5
        )
    said = ["Draw the coating's outer face" in str(warning.message) for warning in given]
    assert said == [True] * (thickness > 0.01)
