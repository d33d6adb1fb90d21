"""Materials and mirrors through meshing, `converge`, `sweep` and stored results."""

import h5py
import meshio
import numpy as np
import pytest
from files import tube, write_obj
from screens import DATA, X, Y, Z, difference, plate, polyline

import screenbem as sb

TEE = sb.load_mesh(DATA / "materials" / "tee.obj")
WALL = plate(8, origin=-Y / 2, first=Y, second=Z)
GROUND = [sb.Mirror("z")]
LINING = [sb.Impedance(None, 600 - 300j, -X)]


def shortest_beside(mesh, place):
    corners = mesh.vertices[mesh.cells]
    near = np.linalg.norm(corners - place, axis=2).min(axis=1) < 0.12
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)[near].min()


def test_the_mesh_is_graded_at_borders_but_not_along_a_mirror(tmp_path):
    write_obj(tmp_path / "wall.obj", WALL.vertices, WALL.cells)
    free, standing = (
        sb.load_mesh(tmp_path / "wall.obj", wavelength=1, mirrors=m) for m in ([], GROUND)
    )
    assert shortest_beside(standing, (0, 0, 0)) > 8 * shortest_beside(free, (0, 0, 0))
    assert shortest_beside(standing, Z) == pytest.approx(shortest_beside(free, Z))
    (tmp_path / "two.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};'
        'Physical Surface("a") = {1}; Physical Surface("b") = {2};\n'
    )
    bare, mixed = (
        sb.load_mesh(tmp_path / "two.geo", wavelength=1, materials=materials)
        for materials in ([], [sb.Impedance("a", 0)])
    )
    assert shortest_beside(bare, (1, 0.5, 0)) > 8 * shortest_beside(mixed, (1, 0.5, 0))


def test_the_mesh_follows_a_surface_wave():
    bare, spring = (
        sb.load_mesh("square", wavelength=0.5, materials=[sb.Impedance(None, value)])
        for value in (400, -200j)
    )
    assert len(spring.cells) > 3 * len(bare.cells)


@pytest.mark.filterwarnings("ignore::screenbem.ScreenbemWarning")
def test_a_coarsened_round_body_stays_on_the_ground(tmp_path):
    write_obj(tmp_path / "tube.obj", *tube(0.5, 160, rows=50))
    mesh = sb.load_mesh(tmp_path / "tube.obj", wavelength=2, mirrors=GROUND)
    assert len(mesh.cells) < 4000 and mesh.vertices[:, 2].min() == 0
    assert not ((mesh.vertices[:, 2] > 0) & (mesh.vertices[:, 2] < 0.01)).any()


@pytest.mark.parametrize("source", [sb.PointSource((-1, 0.3)), sb.Vibration(None, 1, (1, 0))])
def test_converge(source):
    barrier, directions = polyline([(0, 0), (0, 1)]), [(1, 0.2), (-1, 1), (0, 1), (1, 1)]
    setting = {"materials": [sb.Impedance(None, 600 - 300j, (-1, 0))], "mirrors": [sb.Mirror("y")]}
    solution = sb.converge(barrier, "sound-hard", 5, source, accuracy=0.003, **setting)
    exact = sb.Problem(barrier.refined(9).graded(5), "sound-hard", 5, **setting).solve(source)
    error = difference(solution.far_field(directions), exact.far_field(directions))
    assert error < solution.error_estimate < 0.003


def test_converge_on_a_geometry():
    cloth, wave = [sb.Sheet(None, 800)], sb.PlaneWave(-Z)
    solution = sb.converge("disk", "sound-hard", 2, wave, materials=cloth)
    assert solution.error_estimate < 0.01 and solution.absorbed_power() > 0


@pytest.mark.parametrize(
    "source", [sb.PlaneWave(X - Z), sb.Vibration(None, 1j, X), sb.Vibration(None, (1, 0, 0))]
)
def test_results_are_stored_and_shown(tmp_path, source):
    problem = sb.Problem(WALL, "sound-hard", 3, materials=LINING, mirrors=GROUND, density=1.1)
    solution = problem.solve(source)
    page = sb.write_results(solution, tmp_path).read_text()
    assert "material 1" in page and "sound-hard mirror z = 0" in page and "absorbed power" in page
    loaded, points = sb.load_result(tmp_path), [(1, 1, 1), (-0.1, 0, 0.2), (0, 0, -1)]
    np.testing.assert_array_equal(loaded.total_field(points), solution.total_field(points))
    assert repr(loaded.wave) == repr(source)
    assert loaded.absorbed_power() == solution.absorbed_power()
    assert loaded.radiated_power() == solution.radiated_power()

    surface = meshio.read(tmp_path / "surface.vtu")
    a, b, c = surface.points[surface.cells[0].data].transpose(1, 0, 2)
    assert (surface.cell_data["material"][0] == (np.cross(b - a, c - a)[:, 0] < 0)).all()
    # The foot of the wall has two sides.
    foot = surface.point_data["total_field_abs"][(surface.points == 0).all(axis=1)]
    beside = abs(solution.total_field([1e-6 * X, -1e-6 * X]))
    assert sorted(foot) == pytest.approx(sorted(beside), rel=1e-3)


def test_only_results_that_need_the_new_format_have_it(tmp_path):
    for version, mirrors in enumerate(([], GROUND), 1):
        solution = sb.Problem(WALL, "sound-hard", 3, mirrors=mirrors).solve(sb.PlaneWave(X))
        sb.save_result(solution, tmp_path / "a.nc")
        with h5py.File(tmp_path / "a.nc") as file:
            assert file.attrs["format_version"] == version


def test_a_sweep_never_reuses_other_materials_or_mirrors(tmp_path):
    def lining(scale, side=-X):
        return [sb.Impedance("lined", lambda hertz: scale * hertz - 300j, side)]

    def sweep(rows=range(60), **changes):
        options = {"wavenumbers": [2, 3], "materials": lining(4), "mirrors": GROUND} | changes
        mesh = WALL.with_group("lined", rows)
        return sb.sweep(mesh, "sound-hard", theta=60, phi=180, store=tmp_path, **options)

    result, radar = sweep(), (-np.sin(np.pi / 3), 0, 0.5)
    mesh = WALL.with_group("lined", range(60))
    problem = sb.Problem(mesh, "sound-hard", 3, materials=lining(4), mirrors=GROUND)
    expected = problem.solve(sb.PlaneWave(-np.array(radar))).far_field(radar)
    assert result["far_field"].values.ravel()[1] == pytest.approx(expected)
    assert "material 1" in sb.write_results(result, tmp_path / "shown").read_text()
    written = (tmp_path / "frequencies" / "k=3.0.nc").stat().st_mtime_ns
    sweep(wavenumbers=[1, 3])
    assert (tmp_path / "frequencies" / "k=3.0.nc").stat().st_mtime_ns == written
    for changes in (
        {"materials": lining(5)},
        {"materials": lining(4, X)},
        {"materials": []},
        {"mirrors": []},
        {"rows": range(61)},
        {"density": 1},
    ):
        with pytest.raises(sb.InputError, match="material"):
            sweep(**changes)
    other = sweep(materials=lining(5), overwrite=True)
    assert difference(other["far_field"].values, result["far_field"].values) > 1e-3


def test_a_sweep_refuses_a_radar_behind_a_mirror_before_it_stores_anything(tmp_path):
    with pytest.raises(sb.InputError, match="behind"):
        sb.sweep(
            WALL,
            "sound-hard",
            wavenumbers=2,
            theta=[80, 100],
            phi=0,
            mirrors=GROUND,
            store=tmp_path,
        )
    assert not any(tmp_path.iterdir())


def test_a_round_group_keeps_its_area(tmp_path):
    (tmp_path / "baffle.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {-1, -1, 0, 2, 2}; Disk(2) = {0, 0, 0, 0.2};'
        "BooleanFragments{ Surface{1, 2}; Delete; }{}\n"
        'Physical Surface("cone") = {2}; Physical Surface("board") = {3};\n'
    )
    mesh = sb.load_mesh(tmp_path / "baffle.geo", wavelength=5)
    a, b, c = mesh.vertices[mesh.cells[mesh.groups["cone"]]].transpose(1, 0, 2)
    assert abs(np.cross(b - a, c - a)).sum() / 2 == pytest.approx(np.pi * 0.04, rel=2e-3)
