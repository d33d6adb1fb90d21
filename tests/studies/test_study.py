"""What one of `sweep`, `response` and `run` can do, the others can."""

import json
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from screens import difference

import screenbem as sb
from screenbem.cli.main import main
from screenbem.runtime.threads import limit_threads
from screenbem.studies import forecast, runners
from screenbem.validation.series import circle_far_field

WALL = """source = "wall.obj"
kind = "sound-hard"
frequencies = [100, 150, 200]
phi = [20, 90, 140]
mirrors = [{ axis = "y" }]
groups.top.box = [[-1, 0.5], [1, 2]]
materials = [{ type = "impedance", group = "top", side = [1, 0], value = "400-200j" }]
sources = [{ type = "monostatic" }]
"""
CIRCLE = """SetFactory("OpenCASCADE");\nCircle(1) = {0, 0, 0, 1};\n"""


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")
    Path("circle.geo").write_text(CIRCLE)

    def run(case, *options):
        Path("case.toml").write_text(case)
        status = main(["run", "case.toml", "--out", "out", "--json", *options])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def test_a_monostatic_case_has_the_echoes_of_single_solves_with_materials_and_mirrors(run):
    checked = run(WALL, "--check")
    answer, swept = run(WALL), sb.load_result("out")
    assert [mesh["frequencies"] for mesh in checked["meshes"]] == [3] == [answer["computed"]]
    assert {"sweep.nc", "sweep.csv", "sweep.png", "check.png"} < {
        path.name for path in Path("out").iterdir()
    }
    heights = (1 - np.cos(np.linspace(0, np.pi, 200))) / 4
    line = np.unique([heights, heights + 0.5])
    cells = np.column_stack([np.arange(len(line) - 1), np.arange(1, len(line))])
    mesh = sb.Mesh(np.outer(line, [0, 1]), cells, {"top": np.flatnonzero(line[:-1] >= 0.5)})
    setting = {"materials": [sb.Impedance("top", 400 - 200j, (1, 0))], "mirrors": [sb.Mirror("y")]}
    problem = sb.Problem(mesh, "sound-hard", 2 * np.pi * 200 / 343, **setting)
    radars = [np.array([np.cos(phi), np.sin(phi)]) for phi in np.radians([20, 90, 140])]
    echoes = [problem.solve(sb.PlaneWave(-radar)).far_field(radar) for radar in radars]
    assert swept["frequency"].values == pytest.approx([100, 150, 200])
    assert (
        difference(swept["far_field"].values[-1, 0], echoes) < 2 * answer["error_estimate"] < 0.02
    )
    assert run(WALL.replace("150,", "150, 160,"))["reused"] == 3
    assert "another material" in run(WALL.replace("400-", "300-"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("kind =", "points = [3, 1]\nkind ="), "points is not for a monostatic source"),
        (("kind =", "interpolate = 0.01\nkind ="), "interpolate is not for"),
        (('" }]\nsources = [', '" }]\nsources = [{ type = "plane", from = 20 }, '), "stands alone"),
        (("[20, 90", "[-20, 90"), "comes from behind"),
        (('"monostatic"', '"monostatic", phi = 5'), "belongs above"),
    ],
)
def test_a_monostatic_case_refuses_what_it_cannot_use(run, change, cause):
    assert cause in run(WALL.replace(*change))


def test_a_monostatic_case_is_refined_to_its_accuracy(run):
    case = """source = "circle.geo"\nkind = "sound-hard"\nfrequencies = [100, 200]
sources = [{ type = "monostatic" }]\n"""
    answer, swept = run(case, "--accuracy", "1e-6"), sb.load_result("out")
    wave, back = sb.PlaneWave((-1, 0)), np.array([[1.0, 0]])
    exact = [circle_far_field("sound-hard", k, 1, wave, back) for k in swept["wavenumber"].values]
    assert answer["error_estimate"] < 1e-6
    assert difference(swept["far_field"].values.ravel(), np.ravel(exact)) < 2e-6
    assert run(case, "--accuracy", "1e-6") == answer | {"computed": 0, "reused": 2}
    assert "another accuracy" in run(case, "--accuracy", "2e-6").replace("tolerance and ", "")


def test_a_response_that_is_stopped_while_it_refines_goes_on_with_nothing_lost(monkeypatch):
    def respond(store):
        options = {"frequencies": [150, 200], "sources": sb.PlaneWave((1, 0)), "phi": [0, 120]}
        return sb.response("circle.geo", "sound-soft", accuracy=1e-6, store=store, **options)

    solved, solve, stop = [], runners.solve_frequency, 5

    def counted(task, wavenumber):
        if len(solved) == stop:
            raise KeyboardInterrupt
        solved.append((task.mesh, wavenumber))
        return solve(task, wavenumber)

    monkeypatch.setattr(runners, "solve_frequency", counted)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    with pytest.raises(KeyboardInterrupt):
        respond("stopped")
    stop = None
    resumed, work = respond("stopped"), solved.copy()
    solved.clear()
    whole = respond("whole")
    assert work == solved and len(solved) > 5
    assert resumed["error_estimate"].values == pytest.approx(whole["error_estimate"].values)
    towards = np.array([[1, 0], [-0.5, np.sqrt(0.75)]])
    exact = circle_far_field("sound-soft", 400 * np.pi / 343, 1, sb.PlaneWave((1, 0)), towards)
    assert difference(resumed["far_field"].values[1].ravel(), exact) < 2e-6


def test_a_sweep_that_grows_is_refined_again_for_its_accuracy(run):
    first = run(WALL, "--accuracy", "0.1%")
    grown = run(WALL.replace("200]", "200, 2000]"), "--accuracy", "0.1%")
    assert grown["cells"] > first["cells"] and grown["error_estimate"] < 1e-3


def test_any_failure_on_a_finer_mesh_leaves_the_coarser_result_and_is_tried_again(run, monkeypatch):
    def failing(tasks, memory):
        for wavenumber, task in tasks.items():
            lost = task.mesh.level > 1
            yield (
                wavenumber,
                RuntimeError("lost") if lost else runners.solve_frequency(task, wavenumber),
            )

    with monkeypatch.context() as patched:
        patched.setattr("screenbem.studies.frequencies.run_here", failing)
        short = run(WALL, "--accuracy", "0.01%")
    assert not short["failed"] and "The next mesh failed: lost" in short["warnings"][-1]
    assert run(WALL, "--accuracy", "0.01%")["error_estimate"] < 1e-4 < short["error_estimate"]


def test_to_overwrite_keeps_a_grown_sweep_whose_mesh_would_be_the_same(run):
    grown = WALL.replace("200]", "200, 210]")
    run(WALL)
    assert run(grown)["computed"] == 1 and run(grown, "--overwrite")["computed"] == 0


def test_frequencies_side_by_side_give_what_one_after_another_do(monkeypatch):
    threads, solve = set(), runners.solve_frequency

    def noted(task, wavenumber):
        threads.add(threading.get_ident())
        return solve(task, wavenumber)

    def respond(count):
        options = {"sources": sb.PlaneWave((1, 0)), "points": (2, 1), "phi": [0, 120]}
        threads.clear()
        with limit_threads(count):
            return sb.response(
                "circle.geo", "sound-hard", frequencies=range(150, 200, 5), **options
            )

    monkeypatch.setattr(runners, "solve_frequency", noted)
    alone = respond(1)
    assert len(threads) == 1
    xr.testing.assert_allclose(respond(2), alone)
    assert len(threads) > 1


def test_the_time_left_is_that_of_the_whole_run(monkeypatch):
    told = []

    @contextmanager
    def listening(label):
        yield lambda *state: told.append(state)

    monkeypatch.setattr(forecast, "whole_run", listening)
    options = {"sources": sb.PlaneWave((1, 0)), "phi": [0, 120]}
    result = sb.response("circle.geo", "sound-hard", frequencies=[300, 320, 1300, 1400], **options)
    assert len(set(result["mesh_cells"].values)) == 2
    assert [state[:2] for state in told] == [(done, 4) for done in range(5)]
    shares = [state[2] for state in told]
    # The two frequencies on the coarser mesh are much less than half of the work.
    assert shares == sorted(shares) and shares[0] == 0 < shares[2] < 0.4 and shares[-1] == 1
