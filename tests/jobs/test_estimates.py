"""With no option but the kind and the wave, the far field is right to 1%, and says how right.

`benchmarks/accuracy.py defaults` does the same for every shipped screen, up to five wavelengths.
"""

import json

import numpy as np
import pytest
from files import box, plate, sheet, together, write_stl
from screens import DATA, KINDS, WAVE, X, Y, Z, difference, sphere, weld
from screens import plate as plate_mesh

import screenbem as sb
from screenbem.cli.main import main
from screenbem.errors import diverted_warnings
from screenbem.jobs.run import run_job
from screenbem.jobs.solve import solve_job
from screenbem.reports.summary import rounded
from screenbem.studies import refinement
from screenbem.studies.drawing import drawing_of
from screenbem.validation.series import sphere_far_field

AROUND = sphere(3).vertices[np.unique(sphere(3).cells)]
TEE = weld(*(plate_mesh(2, 4, -Y, side, 2 * Y) for side in (X, -X, Z)))


def solved(source, kind, wavenumber, **options):
    job = solve_job(drawing_of(str(source), **options), kind, wavenumber, [55, 30])
    return run_job(job).run.result


def true_error(solution, reference):
    exact = sb.Problem(reference, solution.kind, solution.wavenumber).solve(solution.wave)
    return difference(solution.far_field(AROUND), exact.far_field(AROUND))


def check(solution, error, most=0.01):
    assert error < most
    assert error / 2 <= solution.error_estimate <= max(5 * error, 0.005)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("wavenumber", [0.3, 4])
def test_a_t_junction_of_four_triangles(tmp_path, kind, wavenumber):
    path = write_stl(tmp_path / "a.stl", *together(plate(1), sheet(-Y, 2 * Y, Z)))
    with diverted_warnings(lambda _: None):
        solution = solved(path, kind, wavenumber)
    check(solution, true_error(solution, TEE.refined(3).graded(4)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_sphere(kind):
    solution = solved("sphere", kind, 3)
    exact = sphere_far_field(kind, 3, 1, solution.wave, AROUND)
    check(solution, difference(solution.far_field(AROUND), exact))


def test_a_long_strip_of_two_triangles(tmp_path):
    solution = solved(write_stl(tmp_path / "a.stl", *sheet(0 * X, X, 0.02 * Y)), "sound-hard", 6)
    # Rows at the cosines of equal angles resolve both edges at second order.
    grid = plate_mesh(100, 32)
    x, y, z = ((1 - np.cos(np.pi * grid.vertices)) / 2).T
    check(solution, true_error(solution, sb.Mesh(np.column_stack([x, 0.02 * y, z]), grid.cells)))


def test_a_cube_and_a_disc_scatter_as_their_polarisabilities_say(tmp_path):
    disc = solved(DATA / "inputs" / "fan_disc72.stl", "sound-hard", 0.01)
    exact = 2e-4 / (3 * np.pi) * AROUND[:, 2] * disc.wave.direction[2]
    check(disc, difference(abs(disc.far_field(AROUND)), abs(exact)))
    # A cube's virtual mass is 0.6389 of the mass that it displaces.
    cube = solved(write_stl(tmp_path / "a.stl", *box(1, 1, 1)), "sound-hard", 0.001)
    exact = 1e-6 / (4 * np.pi) * (1.6389 * AROUND @ cube.wave.direction - 1)
    check(cube, difference(abs(cube.far_field(AROUND)), abs(exact)))


@pytest.mark.filterwarnings("ignore:the mesh is too coarse for the wave")
@pytest.mark.parametrize("options", [{"as_given": True}, {"size": 0.4}])
@pytest.mark.parametrize("source", [DATA / "tee.obj", "t-junction"])
def test_a_chosen_mesh_is_estimated_but_not_refined(source, options):
    with pytest.warns(sb.ScreenbemWarning, match=r"estimated error is .*--accuracy"):
        solution = solved(source, "sound-hard", 3, **options)
    chosen = drawing_of(str(source), **options).mesher(3, None).screen.mesh
    assert len(solution.mesh.cells) == len(chosen.cells)
    check(solution, true_error(solution, TEE.refined(3).graded(4)), most=0.2)


def test_above_the_goal_a_small_problem_is_refined_and_a_large_one_warned_of(monkeypatch):
    first = solved("square", "sound-hard", 4)
    monkeypatch.setattr(refinement, "GOAL", 0.8 * first.error_estimate)
    finer = solved("square", "sound-hard", 4)
    assert finer.size > 2 * first.size and finer.error_estimate < refinement.GOAL
    monkeypatch.setitem(refinement._MOST_UNKNOWNS, False, 1000)
    with pytest.warns(sb.ScreenbemWarning, match="--accuracy"):
        assert solved("square", "sound-hard", 4).size == first.size


def test_a_sweep_estimates_each_frequency_and_refines_if_it_must(tmp_path, capsys, monkeypatch):
    def sweep(folder):
        command = f"sweep square --kind sound-hard --wavenumber 1:5:3 --json --out {folder}"
        assert main(command.split()) == 0
        return json.loads(capsys.readouterr().out)

    first = sweep(tmp_path / "a")
    estimates = sb.load_result(tmp_path / "a")["error_estimate"].values
    assert (estimates > 0).all()
    assert 1e-3 < first["error_estimate"] == np.nanmax(estimates) < 0.01
    assert "estimated error" in (tmp_path / "a" / "report.html").read_text()
    monkeypatch.setattr(refinement, "GOAL", 0.8 * first["error_estimate"])
    finer, again = sweep(tmp_path / "b"), sweep(tmp_path / "b")
    assert finer["cells"] > 2 * first["cells"] and not finer["warnings"]
    assert again == finer | {"computed": 0, "reused": 3}


def test_converge_follows_a_source_in_its_unit():
    solution = sb.converge("sphere", "sound-soft", 2000, WAVE, accuracy=5e-4, unit="mm")
    exact = sphere_far_field("sound-soft", 2000, 1e-3, WAVE, AROUND)
    assert difference(solution.far_field(AROUND), exact) < solution.error_estimate < 5e-4
    with pytest.raises(sb.InputError, match="for a name or a path"):
        sb.converge(TEE, "pec", 1, WAVE, unit="mm")


def test_only_the_supported_digits_are_printed():
    pairs = (60.3456, 0.3), (60.3456, 4), (12345.6, 300), (9.96, 0.2), (1.234e-7, 2e-9), (0.004, 1)
    assert [rounded(*pair) for pair in pairs] == [
        "60.3",
        "60",
        "12300",
        "10.0",
        "1.23e-07",
        "0.004",
    ]
    lines = run_job(solve_job(drawing_of("disk"), "sound-soft", 1e-4)).lines
    assert lines["backscatter"].startswith("5.09 m²")  # 16/π


@pytest.mark.parametrize("kind", KINDS)
def test_a_mesh_that_is_plainly_too_coarse_draws_a_warning(kind):
    with pytest.warns(sb.ScreenbemWarning, match="one cell wide"):
        sb.Problem(weld(plate_mesh(4), plate_mesh(4, 1, X, X, Y / 4)), kind, 0.1).solve(WAVE)


def test_so_does_one_unknown():
    with pytest.warns(sb.ScreenbemWarning, match="one unknown"):
        sb.Problem(sb.load_mesh(DATA / "inputs" / "fan_disc72.stl"), "sound-hard", 0.3).solve(WAVE)
