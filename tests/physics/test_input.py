"""Materials as users state them, and the mistakes that they make."""

import numpy as np
import pytest
from screens import DATA, WAVE, X, Z, sphere

import screenbem as sb

TEE = sb.load_mesh(DATA / "materials" / "tee.obj")


@pytest.mark.parametrize(
    ("materials", "message"),
    [
        ([sb.Impedance("fin", 1), sb.Sheet("fin", 1)], "'fin' and the Sheet on 'fin'.*one side"),
        ([sb.Impedance("fin", 1, Z)], "'fin'.*edge-on"),
        ([sb.Impedance("fin", 1, "inside")], "'fin'.*no side that is inside"),
        ([sb.Impedance("fim", 1)], "no group 'fim'.*'fin'"),
        ([sb.Impedance("fin", lambda hertz: -1 + 3j)], "'fin' has the negative resistance"),
        ([sb.Impedance("fin", 1, (1, 0))], "'fin'.*3D"),
        (["fin"], "a list of Impedance, Sheet, Load, Dielectric"),
    ],
)
def test_mistakes_name_the_group(materials, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(TEE, "sound-hard", 2, materials=materials)


def test_a_vibration_of_a_sheet_needs_its_side():
    with pytest.raises(sb.InputError, match=r"'fin'.*two sides that are outside"):
        sb.Problem(TEE, "sound-hard", 2).solve(sb.Vibration("fin", 1))


@pytest.mark.parametrize("kind", ["pec", "sound-hard"])
def test_bempp_says_that_it_has_no_materials(kind):
    with pytest.raises(sb.InputError, match="materials"):
        sb.Problem(TEE, kind, 2, backend="bempp", materials=[sb.Impedance("fin", 1)])


def test_sides_do_not_depend_on_how_the_cells_are_numbered():
    cells = TEE.cells.copy()
    cells[::3] = cells[::3, ::-1]
    shuffled, lining = sb.Mesh(TEE.vertices, cells, TEE.groups), [sb.Impedance("fin", 600, -X)]
    problems = (sb.Problem(mesh, "sound-hard", 2, materials=lining) for mesh in (TEE, shuffled))
    first, second = (problem.solve(WAVE).far_field(X) for problem in problems)
    assert first == pytest.approx(second, rel=1e-4)
    with pytest.raises(sb.InputError, match="normals that disagree"):
        sb.Problem(shuffled, "sound-hard", 2, materials=[sb.Impedance("fin", 600, "front")])


def test_with_group():
    mesh = sphere(1)
    upper = mesh.vertices[mesh.cells, 2].mean(axis=1) > 0
    assert mesh.with_group("cap", upper).groups["cap"].tolist() == np.flatnonzero(upper).tolist()
    assert not mesh.groups


def test_a_porous_layer():
    """Miki (1990): at 10³ f/σ = 100, Zc/ρc = 1.300 - 0.459j and k/k₀ = 1.454 - 0.663j."""
    depth = 2 * np.pi * 1000 / 343 * (1.454 - 0.663j) * 0.05
    expected = -1j * 343 * 1.204 * (1.300 - 0.459j) / np.tan(depth)
    assert sb.porous_layer(10_000, 0.05)(1000) == pytest.approx(expected, rel=3e-3)
    with pytest.warns(sb.ScreenbemWarning, match="resistance"):
        assert sb.porous_layer(10_000, 0.02)(5).real == 0
