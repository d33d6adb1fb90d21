"""A result does not depend on the calls before it, and no frequency repeats another's geometry."""

import numpy as np
import pytest
from files import write_stl
from screens import DIRECTIONS, WAVE, X, Z, circle, difference, plate, sphere
from series import scattered_directions

import screenbem as sb
from screenbem.meshing import reading
from screenbem.meshing.files import geometry
from screenbem.screen import inflated


def test_one_wave_and_many_get_their_own_methods_in_any_order(monkeypatch):
    """On a closed body the two methods solve different equations."""
    monkeypatch.setattr("screenbem.solvers.solver._DENSE_LIMITS", {3: (100, 1000)})
    many, fields = [sb.PlaneWave(d) for d in scattered_directions(16)], {}
    for order in ([[WAVE], many], [many, [WAVE]]):
        problem = sb.Problem(sphere(3), "sound-hard", 2)
        for waves in order:
            solution = problem.solve(waves)[0]
            assert (solution.iterations == 0) == (waves is many)
            field = solution.far_field(DIRECTIONS)
            assert difference(field, fields.setdefault(len(waves), field)) < 1e-9


def test_a_tighter_solve_at_a_resonance_does_not_linger(monkeypatch):
    def field(problem):
        return problem.solve(WAVE).far_field(DIRECTIONS)

    used, fresh = (
        sb.Problem(plate(12), "pec", 4, tolerance=1e-3, method="compressed") for _ in range(2)
    )
    with monkeypatch.context() as patched:
        patched.setattr("screenbem.solvers.system.System.amplification", lambda *_: 100.0)
        tight = field(used)
    assert difference(field(used), field(fresh)) < 1e-9 < difference(tight, field(fresh))


def test_a_vibration_has_its_own_unknowns_whatever_moved_before():
    mesh = plate(4).with_group("a", range(4)).with_group("b", range(4, 12))
    a, b = (sb.Vibration(name, 1, Z) for name in "ab")
    used = sb.Problem(mesh, "sound-hard", 1)
    used.solve([a, b])
    assert used.solve(a).size == sb.Problem(mesh, "sound-hard", 1).solve(a).size


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or function(*args))
    return calls


def test_a_sweep_inflates_its_mesh_once(monkeypatch):
    calls = counted(monkeypatch, inflated, "inflate")
    sb.sweep(circle(60), "sound-hard", wavenumbers=[1, 1.5, 2], theta=90, phi=0)
    assert len(calls) == 1


@pytest.mark.parametrize(("top", "meshes"), [(54, 1), (700, 2)])
def test_a_response_over_octaves_reads_its_file_once(monkeypatch, tmp_path, top, meshes):
    square = plate(1)
    path = write_stl(tmp_path / "square.stl", square.vertices, square.cells)
    read, repaired = (
        counted(monkeypatch, geometry, "parsed"),
        counted(monkeypatch, reading, "cleaned"),
    )
    inflations = counted(monkeypatch, inflated, "inflate")
    hertz = [20, 22, 24, top - 4, top - 2, top]
    sb.response(path, "sound-hard", frequencies=hertz, sources=[WAVE], points=X / 2 + Z)
    # Octaves share a mesh that the shape alone calls for. Each mesh has a companion.
    assert (len(read), len(repaired), len(inflations)) == (1, 1, 2 * meshes)


@pytest.mark.parametrize("kind", ["sound-soft", None])
def test_radar_in_2d_is_meshed_as_the_sound_that_it_is_posed_as(kind):
    medium = {"speed": 299_792_458, "density": 4e-7 * np.pi}
    lined = [sb.Impedance(None, 377 - 700j)]
    mesh = sb.load_mesh("y-barrier", wavelength=0.5, materials=lined, kind=kind, **medium)
    like_air = [sb.Impedance(None, (377 - 700j) * 412.972 / 376.730313)]
    assert len(mesh.cells) == len(
        sb.load_mesh("y-barrier", wavelength=0.5, materials=like_air).cells
    )


def test_the_kind_tells_radar_where_nothing_else_does():
    film = {"wavelength": 0.5, "materials": [sb.Impedance(None, 500j)]}
    radar = sb.load_mesh("y-barrier", kind="pec", **film)
    assert len(radar.cells) == len(sb.load_mesh("y-barrier", speed=299_792_458, **film).cells)
    assert len(radar.cells) > len(sb.load_mesh("y-barrier", kind="sound-hard", **film).cells)
    with pytest.raises(sb.InputError, match="unknown kind"):
        sb.load_mesh("y-barrier", kind="metal")


def test_a_vibration_does_not_depend_on_which_other_part_vibrated_before():
    """The double layer's close pairs are integrated only for the cells that need them."""
    ball = sphere(2)
    bowl = ball.cells[ball.vertices[ball.cells, 2].max(axis=1) < -0.1]
    left = ball.vertices[bowl, 0].mean(axis=1) < 0
    mesh = sb.Mesh(ball.vertices, bowl, {"a": np.flatnonzero(left), "b": np.flatnonzero(~left)})
    first, second = (sb.Vibration(group, 1, -Z) for group in "ab")
    problem = sb.Problem(mesh, "sound-hard", 1)
    problem.solve(first)
    after, alone = problem.solve(second), sb.Problem(mesh, "sound-hard", 1).solve(second)
    assert np.array_equal(after.far_field(np.eye(3)), alone.far_field(np.eye(3)))
