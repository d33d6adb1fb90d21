"""`screenbem run` and `screenbem cases`, as users type them."""

import json
import subprocess
import sys
import time

import pytest
import xarray as xr

import screenbem as sb
from screenbem.cli.main import main

CASE = """source = "wall.obj"
kind = "sound-hard"
size = "10 cm"
frequencies = "100Hz:330Hz:24"
points = [3, 1]
mirrors = [{ axis = "y" }]
groups.top.box = [[-1, 0.5], [1, 2]]
materials = [{ type = "sheet", group = "top", value = 800 }]
sources = [{ type = "point", position = [-2, 0.3] }]
"""
RUN = [sys.executable, "-m", "screenbem", "run", "job/case.toml", "--out", "out", "--json"]


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job").mkdir()
    (tmp_path / "job" / "wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")
    (tmp_path / "job" / "case.toml").write_text(CASE)


def test_a_killed_run_computes_only_the_rest_and_a_second_one_nothing(tmp_path, capsys):
    def kept():
        return len(list(tmp_path.glob("out/frequencies/k=*.nc")))

    with subprocess.Popen(RUN) as process:
        while kept() < 2 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    before = kept()
    answer = json.loads(subprocess.check_output(RUN))
    assert 2 <= answer["reused"] == before == 24 - answer["computed"] < 24
    assert (tmp_path / answer["report"]).is_file()
    direct = sb.response(
        "job/wall.obj",
        "sound-hard",
        size=0.1,
        frequencies=[100, 330],
        points=(3, 1),
        mirrors=[sb.Mirror("y")],
        groups={"top": {"box": [(-1, 0.5), (1, 2)]}},
        materials=[sb.Sheet("top", 800)],
        sources=[sb.PointSource((-2, 0.3))],
    )
    xr.testing.assert_allclose(sb.load_result("out")["field"][[0, -1]], direct["field"])

    assert main(RUN[3:]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["computed"], answer["reused"]) == (0, 24)

    (tmp_path / "job" / "case.toml").write_text(CASE.replace("800", "900"))
    assert main(RUN[3:]) == 2 and "another material" in capsys.readouterr().err
    assert main([*RUN[3:], "--check", "--overwrite"]) == 0
    assert kept() == 24


def test_a_check_solves_nothing_and_spares_other_files(tmp_path, capsys):
    for _ in range(2):
        assert main([*RUN[3:], "--check"]) == 0
        answer = json.loads(capsys.readouterr().out)
    assert sorted(path.name for path in tmp_path.glob("out/*")) == ["check.html", "check.png"]
    (mesh,) = answer["meshes"]
    assert (answer["computed"], mesh["frequencies"], mesh["stored"]) == (0, 24, 0)
    assert mesh["highest_frequency"] == pytest.approx(330) and mesh["unknowns"] > 10
    (tmp_path / "out" / "check.html").write_text("mine")
    assert main([*RUN[3:], "--check"]) == 2
    assert (tmp_path / "out" / "check.html").read_text() == "mine"


def test_a_check_finds_a_gap_in_two_pieces_and_weights_that_miss_the_band(tmp_path, capsys):
    strips = (f"v -1 {y} 0\nv 1 {y} 0\nv 1 {y} 70\nv -1 {y} 70\nf -4 -3 -2 -1\n" for y in (0, 80))
    (tmp_path / "two.obj").write_text("".join(strips))
    (tmp_path / "filter.frd").write_text("0.95e9 0 0\n1.1e9 -3 -45\n")
    case = """source = "two.obj"\nunit = "mm"\nkind = "pec"\nmirrors = [{ axis = "z" }]
groups.feed.box = [[-1, -1, 0], [1, 1, 0.002]]
sources = [
  { name = "a", type = "lumped_port", group = "feed", direction = [0, 0, 1] },
  { type = "combination", of = ["a"], weights = ["filter.frd"] },
]\n"""
    for hertz, status, told in ((1e9, 0, "2 separate pieces"), (9e8, 2, "is not extrapolated")):
        (tmp_path / "two.toml").write_text(f"{case}frequencies = [{hertz}, 1.05e9]")
        assert main(["run", str(tmp_path / "two.toml"), "--check"]) == status
        assert told in capsys.readouterr().err


def test_a_run_spares_a_file_with_one_of_its_names(tmp_path, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "response.csv").write_text("mine")
    assert main(RUN[3:]) == 2 and "already has a response.csv" in capsys.readouterr().err
    assert (tmp_path / "out" / "response.csv").read_text() == "mine"


def test_the_shipped_cases_are_copied_but_never_over_a_changed_one(tmp_path, capsys):
    assert main(["cases", "--out", "mine", "--json"]) == 0
    names = json.loads(capsys.readouterr().out)["names"]
    assert sorted(path.name for path in tmp_path.glob("mine/*.toml")) == names and len(names) == 9
    (tmp_path / "mine" / "blade.geo").write_text("changed")
    assert main(["cases", "--out", "mine"]) == 2
    assert (tmp_path / "mine" / "blade.geo").read_text() == "changed"
