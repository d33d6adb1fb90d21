"""A folder that is used again ends up as a new one would, with the user's files beside."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from screens import DATA, circle

import screenbem as sb
from screenbem.cli.main import main
from screenbem.studies import refinement, task

CASE = """source = "wall.obj"
kind = "sound-hard"
points = [3, 1]
mirrors = [{ axis = "y" }]
sources = [{ type = "point", position = [-2, 0.3] }]
"""
PICTURES = {"screen.png", "inflation.png", "report.html"}
RESPONSE = {"response.nc", "response.csv", "response.png", "setup.png", *PICTURES}
SWEEP = {"sweep.nc", "sweep.csv", "sweep.png", *PICTURES}


@pytest.fixture(autouse=True)
def ask(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")

    def ask(command, keys="", out="out"):
        Path("case.toml").write_text(CASE + keys)
        assert main([*command.split(), "--out", out, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return ask


def names():
    return {path.name for path in Path("out").iterdir()}


def sweep(phi=(0, 90), **options):
    return sb.sweep(circle(40), "sound-hard", wavenumbers=1, theta=90, phi=phi, **options)


def test_a_run_removes_the_tables_and_the_check_of_another_case_and_nothing_else(ask):
    first = 'frequencies = 125\nbands = "1/3 octave"'
    ask("run case.toml --check", first)
    ask("run case.toml", first)
    assert names() == RESPONSE | {"frequencies", "response-bands.csv", "check.png", "check.html"}
    mine = {"response.s2p", "response-far-field.csv", "sweep.csv", "field.png", "notes.txt"}
    for name in mine:
        Path("out", name).write_text("mine")
    ask("run case.toml", "frequencies = 500")
    assert names() == RESPONSE | mine | {"frequencies"}
    ask("sweep wall.obj --kind sound-hard --wavenumber 1 --overwrite")
    assert names() == SWEEP | mine | {"frequencies"}


@pytest.mark.filterwarnings("ignore:the mesh is too coarse")
def test_write_results_replaces_its_own_kind_of_result_and_discards_no_other_work():
    corners = [(x, y, 0) for x in (-0.1, 0, 0.1) for y in (0, 0.02)]
    cells = [(0, 2, 1), (1, 2, 3), (2, 4, 3), (3, 4, 5)]
    strip = sb.Mesh(corners, cells, {"a": [0, 1], "b": [2, 3]})
    antenna = sb.response(strip, "pec", frequencies=1e8, sources=sb.Port("a", "b"), theta=0)
    options = {"frequencies": 50, "points": (3, 0), "store": "out"}
    speaker = sb.response(circle(40), "sound-hard", sources=sb.Vibration(None, 1), **options)
    sb.write_results(speaker, "out")
    assert {"frequencies", "response-source0-point0.frd"} < names()
    sb.write_results(antenna, "out")
    assert names() - RESPONSE == {
        "frequencies",
        "response.s1p",
        "response-impedance.csv",
        "response-far-field.csv",
    }
    before = names()
    sb.write_results(sweep(), "out")
    assert names() == before | SWEEP and sb.load_result("out").attrs["content"] == "sweep"


def test_a_store_keeps_the_report_of_the_same_result_and_a_selection_the_frequencies():
    sb.write_results(sweep(store="out"), "out")
    result = sweep(store="out")
    assert names() == SWEEP | {"frequencies"}
    sb.sweep(circle(40), "sound-hard", wavenumbers=2, theta=90, phi=(0, 90), store="out")
    assert names() == {"sweep.nc", "frequencies"}
    sb.write_results(result.sel(phi=[90]), "out")
    assert len(list(Path("out/frequencies").glob("k=*"))) == 2


def test_the_unsigned_pictures_of_version_0_1_are_removed():
    shutil.copytree(DATA / "folders-0.1" / "solve", "out")
    Path("out/report.html").write_text("<footer>screenbem 0.1.0</footer>")
    for name in ("field.png", "setup.png"):
        Figure().savefig(Path("out", name))
    sb.write_results(sweep(store="out", overwrite=True), "out")
    assert names() == SWEEP | {"setup.png", "frequencies"}


@pytest.mark.parametrize(("hertz", "computed"), [("300", 0), ("100, 200, 300", 1)])
def test_a_resumed_response_has_the_estimate_of_a_new_one(ask, hertz, computed):
    ask("run case.toml", "size = 0.5\nfrequencies = [200, 300, 400]")
    keys = f"size = 0.5\nfrequencies = [{hertz}]"
    resumed, again, new = (ask("run case.toml", keys, out) for out in ("out", "out", "new"))
    assert (resumed["computed"], again["computed"]) == (computed, 0)
    assert resumed["warnings"] == again["warnings"] == new["warnings"] != []
    estimates = (sb.load_result(out)["error_estimate"] for out in ("out", "new"))
    np.testing.assert_allclose(*estimates, rtol=1e-6)


def test_a_resumed_sweep_has_the_estimate_of_a_new_one(ask):
    command = "sweep wall.obj --kind sound-hard --size 0.5 --wavenumber "
    ask(command + "4,7,8")
    resumed, new = (ask(command + "7", out=out) for out in ("out", "new"))
    assert resumed["error_estimate"] == pytest.approx(new["error_estimate"])
    assert resumed["warnings"] == new["warnings"] != []


def test_an_estimate_that_cannot_be_made_is_missed_each_time_but_tried_once(ask, monkeypatch):
    monkeypatch.setattr(task, "_on_companion", lambda *_: (None, 1e-4))
    first, second = (ask("run case.toml", "frequencies = 100") for _ in range(2))
    assert (second["computed"], second["error_estimate"]) == (0, None)
    assert second["warnings"] == first["warnings"] and "not be estimated" in first["warnings"][0]


def test_a_sweep_that_was_killed_before_it_could_refine_still_does(ask, monkeypatch):
    command = "sweep wall.obj --kind sound-hard --wavenumber 1,2"
    coarse = ask(command)
    Path("out/sweep.nc").unlink()
    monkeypatch.setattr(refinement, "GOAL", 0.8 * coarse["error_estimate"])
    monkeypatch.setitem(refinement._MOST_UNKNOWNS, False, 5 * coarse["cells"])
    assert ask(command)["cells"] == ask(command, out="new")["cells"] > coarse["cells"]
