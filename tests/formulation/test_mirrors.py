"""A mirror against the same screen with its images built in."""

from itertools import product

import numpy as np
import pytest
from files import box
from screens import X, Z, difference, plate, weld
from waves_and_images import DOME, SCREENS, images

import screenbem as sb

pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")
CASES = [
    *product(("floating", "standing", "dome"), ("z", "Z")),
    ("in a corner", "xZ"),
    ("in a corner", "XyZ"),
    ("in a corner", "xyz"),
    *product(("barrier", "arch"), ("y", "Y")),
    ("barrier", "Xy"),
]


def mirrors_named(letters):
    """A capital is sound-soft."""
    return [sb.Mirror(c.lower(), kind="sound-soft" if c.isupper() else None) for c in letters]


@pytest.mark.parametrize("surface", ["sound-soft", "sound-hard", "lined", "cloth"])
@pytest.mark.parametrize(("name", "letters"), CASES)
def test_a_mirror_is_its_images(name, letters, surface):
    mesh = SCREENS[name]
    dimension = mesh.vertices.shape[1]
    materials = {"lined": [sb.Impedance(None, 500 - 300j)], "cloth": [sb.Sheet(None, 300 + 100j)]}
    kind = "sound-hard" if surface in materials else surface
    options = {"materials": materials.get(surface, [])}
    source, points = np.array([1.5, 1.4, 0.7])[:dimension], np.array([[1, 2, 3], [1.2, 0.1, 0.2]])
    points = points[:, :dimension]
    copies = list(images(letters, dimension))
    whole = weld(*(sb.Mesh(mesh.vertices * signs + 0.0, mesh.cells) for signs, _ in copies))
    parities = np.array([parity for _, parity in copies])
    for method in ("dense", "compressed"):
        # On an enclosed region, each method has its own equation.
        problem = sb.Problem(whole, kind, 2, tolerance=1e-6, method=method, **options)
        solutions = problem.solve([sb.PointSource(source * signs) for signs, _ in copies])
        half = sb.Problem(mesh, kind, 2, mirrors=mirrors_named(letters), method=method, **options)
        solution = half.solve(sb.PointSource(source))
        assert half.size < 0.65 * problem.size
        for field in ("far_field", "total_field"):
            expected = parities @ [getattr(each, field)(points) for each in solutions]
            assert difference(getattr(solution, field)(points), expected) < 1e-4


def test_a_lining_that_lies_in_the_ground_absorbs_and_a_rigid_one_is_not_there():
    options, wave = {"mirrors": [sb.Mirror("z", 2)]}, sb.PlaneWave((0.6, 0, -0.8))
    carpet = plate(8, origin=2 * Z)
    rigid = sb.Problem(carpet, "sound-hard", 3, **options).solve(wave)
    assert rigid.far_field(Z) == 0 and abs(rigid.total_field(2 * Z)) == pytest.approx(2)
    lining = [sb.Impedance(None, 500 - 300j)]
    lying = sb.Problem(carpet, "sound-hard", 3, materials=lining, **options).solve(wave)
    # By symmetry, it is a free sheet lined on both sides, and lit from both.
    free = sb.Problem(carpet, "sound-hard", 3, materials=lining)
    above, below = free.solve([wave, sb.PlaneWave((0.6, 0, 0.8))])
    expected = above.far_field(X + Z) + np.exp(-3j * 0.8 * 4) * below.far_field(X + Z)
    assert lying.far_field(X + Z) == pytest.approx(expected, rel=1e-4)
    taken = 4 * np.pi / 3 * (lying.far_field((0.6, 0, 0.8)) * np.exp(3j * 0.8 * 4)).imag
    spent = lying.radiated_power() + lying.absorbed_power()
    assert spent == pytest.approx(taken / (2 * 343 * 1.204), rel=1e-4)


def test_behind_a_mirror():
    problem = sb.Problem(SCREENS["standing"], "sound-hard", 2, mirrors=[sb.Mirror("z")])
    solution = problem.solve(sb.PlaneWave(X))
    for field in (solution.total_field, solution.far_field, solution.cross_section):
        assert np.isnan(field([-Z, X, Z])).tolist() == [True, False, False]
    for source in (sb.PlaneWave(Z), sb.PointSource(-Z)):
        with pytest.raises(sb.InputError, match="behind the sound-hard mirror z = 0"):
            problem.solve(source)
    with pytest.raises(sb.InputError, match=r"passes through the sound-hard mirror z = 0.3"):
        sb.Problem(SCREENS["standing"], "sound-hard", 2, mirrors=[sb.Mirror("z", 0.3)])
    with pytest.raises(sb.InputError, match="two mirrors on one axis"):
        sb.Problem(DOME, "sound-hard", 2, mirrors=[sb.Mirror("z"), sb.Mirror("z", 3)])


def test_a_patch_in_a_soft_mirror_has_a_pressure():
    problem = sb.Problem(plate(6), "sound-hard", 2, mirrors=mirrors_named("Z"))
    on, above = problem.solve(sb.Vibration(None, 1)).total_field(
        [(0.4, 0.55, z) for z in (0, 1e-6)]
    )
    assert on == pytest.approx(above, rel=1e-4)


def test_the_floor_of_a_box_on_the_ground_does_not_count():
    closed = weld(sb.Mesh(*box(1, 1, 1))).refined(2)
    floor = closed.vertices[:, 2].min()
    walls = sb.Mesh(closed.vertices, closed.cells[closed.vertices[closed.cells, 2].max(1) > floor])
    problems = (
        sb.Problem(m, "sound-hard", 1, mirrors=[sb.Mirror("z", floor)]) for m in (closed, walls)
    )
    first, second = (p.solve(sb.Vibration(None, 1)).far_field(X + Z) for p in problems)
    assert first == pytest.approx(second, rel=1e-3)
