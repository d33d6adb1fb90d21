"""Points and point sources on walls, close to them, and where no wave can reach."""

import json
import pickle

import numpy as np
import pytest
import trimesh
from files import box
from screens import KINDS, X, Y, Z, plate, weld
from series import beside_circle, beside_sphere, scattered_directions

import screenbem as sb
from screenbem.cli.main import main

K, AROUND = 3, scattered_directions(60)
CAD = 'SetFactory("OpenCASCADE");\n'
# As shares of the field's peak, which is about 2: the largest error on the wall.
ERRORS = {"sound-soft": 0.007, "sound-hard": 0.005, "pec": 0.03}


def meshed(folder, script, k=K, **options):
    (folder / "part.geo").write_text(script)
    return sb.load_mesh(folder / "part.geo", wavelength=2 * np.pi / k, **options)


@pytest.fixture(scope="module", params=["CAD", "coarse STL", "fine STL"])
def ball(request, tmp_path_factory):
    if request.param == "CAD":
        return sb.load_mesh("sphere", wavelength=2 * np.pi / K)
    path = tmp_path_factory.mktemp("ball") / "ball.stl"
    trimesh.creation.icosphere(3 if request.param == "coarse STL" else 5).export(path)
    return sb.load_mesh(path, wavelength=2 * np.pi / K)


@pytest.mark.parametrize("kind", KINDS)
def test_points_and_sources_on_a_curved_wall_get_its_outer_side(ball, kind):
    problem, is_radar = sb.Problem(ball, kind, K), kind == "pec"
    solution = problem.solve(sb.PlaneWave(Z, X if is_radar else None))
    for height in (0, 1e-6, 1e-3, 0.03, 0.1, 0.2):
        points = (1 + height) * AROUND
        field = solution.total_field(points)
        field = (field * AROUND).sum(axis=1) if is_radar else field
        assert abs(field - beside_sphere(kind, K, points)).max() < 2 * ERRORS[kind]
    assert not solution.total_field(0.97 * AROUND).any()
    # By reciprocity, a source's far field towards the wave is the wave's field at the source.
    places = AROUND[:12]
    sources = [sb.Dipole(at, at) if is_radar else sb.PointSource(at) for at in places]
    far = 4 * np.pi * np.array([s.total_far_field(-Z) for s in problem.solve(sources)])
    far = far[:, 0] if is_radar else far
    assert abs(far - beside_sphere(kind, K, places)).max() < 2 * ERRORS[kind]


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_same_on_a_circle(kind, tmp_path):
    around = scattered_directions(60, 2)
    problem = sb.Problem(meshed(tmp_path, CAD + "Circle(1) = {0, 0, 0, 1};"), kind, K)
    solution = problem.solve(sb.PlaneWave((0, 1)))
    for points in (around, 1.0001 * around, 1.02 * around):
        assert abs(solution.total_field(points) - beside_circle(kind, K, points)).max() < 2e-3
    assert not solution.total_field(0.999 * around).any()
    far = [s.total_far_field((0, -1)) for s in problem.solve(map(sb.PointSource, around[:9]))]
    scale = np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * K)
    assert abs(np.array(far) / scale - beside_circle(kind, K, around[:9])).max() < 2e-3


def test_a_point_on_the_facets_of_a_coarse_file_is_on_the_wall(tmp_path):
    facets = trimesh.creation.icosphere(3)
    facets.export(tmp_path / "ball.stl")
    mesh, middles = sb.load_mesh(tmp_path / "ball.stl", wavelength=6), facets.triangles_center[::20]
    field = sb.Problem(mesh, "sound-hard", 1).solve(sb.PlaneWave(Z)).total_field(middles)
    on_sphere = middles / np.linalg.norm(middles, axis=1, keepdims=True)
    assert abs(field - beside_sphere("sound-hard", 1, on_sphere)).max() < 3e-3


def test_the_wall_of_a_cavity_is_live_on_its_inner_side(ball):
    """A sphere that breathes inwards holds the standing wave sin(kr)/r."""
    solution = sb.Problem(ball, "sound-hard", K).solve(sb.Vibration(None, 1, "inside"))
    exact = -1j * K * 343 * 1.204 * np.sin(K) / (K * np.cos(K) - np.sin(K))
    peak = abs(exact * K / np.sin(K))
    assert abs(solution.total_field(AROUND) - exact).max() < 0.003 * peak
    assert solution.total_field(1.1 * X) == 0 == solution.radiated_power()


def test_the_two_faces_of_a_thin_curved_wall_keep_their_own_fields(tmp_path):
    """The gap between them is less than the bulge of a cell."""
    script = CAD + "Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 0.9995};"
    problem = sb.Problem(meshed(tmp_path, script, size=0.1), "sound-hard", K)
    solution, around = problem.solve(sb.PlaneWave((0, 1))), scattered_directions(60, 2)
    assert abs(solution.total_field(around) - beside_circle("sound-hard", K, around)).max() < 0.01
    assert not solution.total_field(0.9995 * around).any()


def test_a_curved_open_sheet_has_two_sides_and_their_mean(tmp_path):
    script = CAD + "Cylinder(1) = {0, 0, -1, 0, 0, 2, 1}; Delete{Volume{1};} Delete{Surface{2, 3};}"
    solution = sb.Problem(meshed(tmp_path, script, 1), "sound-hard", 1).solve(sb.PlaneWave(X))
    ring = np.pad(scattered_directions(40, 2), ((0, 0), (0, 1)))
    inner, outer = (solution.total_field(radius * ring) for radius in (0.998, 1.002))
    assert abs(inner - solution.total_field(0.98 * ring)).max() < 0.01
    assert abs(outer - solution.total_field(1.02 * ring)).max() < 0.01
    assert abs(outer - inner).max() > 1
    with pytest.warns(sb.ScreenbemWarning, match="mean of the two"):
        assert abs(solution.total_field(ring) - (inner + outer) / 2).max() < 1e-3
    with pytest.raises(sb.InputError, match="two sides"):
        sb.Problem(solution.mesh, "sound-hard", 1).solve(sb.PointSource(ring[0]))


def test_the_corners_of_a_room_and_the_edges_of_a_block(tmp_path):
    mesh = meshed(tmp_path, CAD + "Box(1) = {0, 0, 0, 1, 1, 1};", 2)
    problem = sb.Problem(
        mesh.with_group("end", mesh.vertices[mesh.cells, 0].max(axis=1) == 0), "sound-hard", 2
    )
    places = np.array([(1, 1, 1), (1, 0, 0.3), (0.5, 0, 0.01), (0.5, 0.5, 1), (0, 0.4, 0.4)])
    # A piston that fills one end of the room drives a plane standing wave.
    inside = problem.solve(sb.Vibration("end", 1, "inside")).total_field(places)
    assert inside == pytest.approx(412.972j * np.cos(2 * (1 - places[:, 0])) / np.sin(2), rel=0.01)
    outside = problem.solve(sb.PlaneWave(X)).total_field
    nudged = places + 1e-6 * np.sign(places - 0.5) * (abs(places - 0.5) == 0.5)
    assert outside(places) == pytest.approx(outside(nudged), rel=1e-3)


def test_a_facade_on_the_ground_of_a_given_mesh():
    building = sb.Mesh([(0, 0), (0, 6), (8, 6), (8, 0)], [(0, 1), (1, 2), (2, 3)]).refined(6)
    problem = sb.Problem(building, "sound-hard", 1.83, mirrors=[sb.Mirror("y")])
    car, wall = (-10, 0.3), np.array([(0, 4), (0, 0), (0, 6), (3, 6)])
    solution = problem.solve(sb.PointSource(car))
    field = solution.total_field(wall)
    assert field == pytest.approx(solution.total_field(wall + np.array([-1e-6, 1e-6])), rel=1e-3)
    back = [each.total_field(car) for each in problem.solve(map(sb.PointSource, wall))]
    assert back == pytest.approx(field, rel=1e-3)


def test_the_true_surface_stays_with_a_mesh_and_a_stored_solution(tmp_path):
    mesh = sb.load_mesh("sphere", wavelength=6, size=0.4).with_group("some", [0]).refined()
    solution = sb.Problem(mesh, "sound-hard", 1).solve(sb.PlaneWave(Z))
    sb.save_result(solution, tmp_path / "ball.nc")
    for copy in (pickle.loads(pickle.dumps(solution)), sb.load_result(tmp_path / "ball.nc")):
        assert abs(copy.total_field(AROUND) - beside_sphere("sound-hard", 1, AROUND)).max() < 0.02


def test_a_point_beside_a_source_on_the_wall_is_warned_of():
    mesh = sb.load_mesh("sphere", wavelength=6)
    solution = sb.Problem(mesh, "sound-hard", 1).solve(sb.PointSource(X))
    with pytest.warns(sb.ScreenbemWarning, match="within two cells of the source"):
        solution.total_field(1.2 * X)


@pytest.mark.parametrize("interpolate", [None, 0.01])
def test_no_sound_leaves_a_sealed_room_and_a_note_says_so(interpolate):
    room = weld(sb.Mesh(*box(1, 0.7, 1.3))).refined(2)
    middle = room.vertices.mean(axis=0)
    sources = [sb.PointSource(middle + 0.1), sb.PlaneWave(Z)]
    places = {"points": [middle, middle + 3 * X], "theta": 0, "interpolate": interpolate}
    hertz = np.linspace(40, 50, 20 if interpolate else 1)
    result = sb.response(room, "sound-hard", frequencies=hertz, sources=sources, **places)
    assert ((result["field"] != 0) == np.eye(2, dtype=bool)).all()
    assert (result["insertion_loss"].sel(source=0, point=1) == np.inf).all()
    assert not result["total_far_field"].sel(source=0).any()
    assert result["directivity"].sel(source=0).isnull().all()
    assert result.attrs["solves"] < 12
    notes = " ".join(json.loads(result.attrs["notes"]))
    assert "source 0 can reach" in notes and "source 1 can reach" in notes and "sealed" in notes


def test_cloth_lets_the_wave_into_a_closed_cell():
    room = weld(sb.Mesh(*box(1, 1, 1))).refined(2)
    open_air = sb.Problem(room, "sound-hard", 1, materials=[sb.Sheet(None, 0)])
    point = room.vertices.mean(axis=0)
    assert open_air.solve(sb.PlaneWave(Z)).total_field(point) == pytest.approx(
        np.exp(1j * point[2])
    )


def test_the_surface_field_has_both_sides_of_an_edge_on_a_mirror():
    wall = plate(6, second=Z)
    whole = weld(wall, plate(6, second=-Z))
    solution = sb.Problem(wall, "sound-hard", 2, mirrors=[sb.Mirror("z")]).solve(sb.PlaneWave(Y))
    field, vertices = solution.surface_field(), sb.inflate(wall).subfacets(0).simplices[:, 0]
    x, _, z = wall.vertices[vertices].T
    foot = np.flatnonzero((z == 0) & (x > 0) & (x < 1))
    assert len(field) == len(vertices) + len(foot)
    twice = sb.Problem(whole, "sound-hard", 2).solve(sb.PlaneWave(Y)).total_field
    sides = [2 * twice(wall.vertices[vertices[foot]] + gap * Y) for gap in (1e-7, -1e-7)]
    ours = [field[foot], field[len(vertices) :]]
    assert np.sort(np.real(ours), axis=0) == pytest.approx(
        np.sort(np.real(sides), axis=0), abs=0.02
    )


def test_a_source_on_the_round_rim_of_a_body_is_outside_it(tmp_path):
    problem = sb.Problem(
        meshed(tmp_path, CAD + "Cylinder(1) = {0, 0, 0, 0, 0, 2, 1};", 1), "sound-hard", 1
    )
    phi, far = np.radians(np.arange(0, 360, 45)), (5, 1, 2)
    rim = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi + 2])
    there = [each.total_field(far) for each in problem.solve(map(sb.PointSource, rim))]
    assert there == pytest.approx(problem.solve(sb.PointSource(far)).total_field(rim), rel=0.01)


def test_a_sealed_source_with_no_point_to_reach_has_no_estimate_and_no_warning(tmp_path, capsys):
    (tmp_path / "room.geo").write_text(CAD + "Circle(1) = {0, 0, 0, 1};")
    (tmp_path / "room.toml").write_text(
        'source = "room.geo"\nkind = "sound-hard"\nfrequencies = "40:50:30"\ninterpolate = 0.01\n'
        'points = [3, 0]\nsources = [{ type = "point", position = [0.2, 0] }]\n'
    )
    assert main(["run", str(tmp_path / "room.toml"), "--out", str(tmp_path / "out"), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["error_estimate"] is None and not answer["warnings"]
    assert "no far field to estimate the error of" in " ".join(answer["notes"])
    assert not sb.load_result(tmp_path / "out")["field"].any()


def test_a_source_at_the_foot_of_a_dome_is_not_on_its_floor(tmp_path):
    ground = [sb.Mirror("z")]
    dome = meshed(tmp_path, CAD + "Sphere(1) = {0, 0, 0, 1, 0, Pi / 2};", 1, mirrors=ground)
    solutions = sb.Problem(dome, "sound-hard", 1, mirrors=ground).solve(map(sb.PointSource, (X, Y)))
    far = [4 * np.pi * each.total_far_field(-X) for each in solutions]
    assert far == pytest.approx(2 * beside_sphere("sound-hard", 1, np.array([Z, Y])), rel=3e-3)
