"""A folder is known by the source's content and the options, and so is one from version 0.1."""

import json
import shutil

import numpy as np
import pytest
from screens import DATA

import screenbem as sb
from screenbem.cli.main import main
from screenbem.meshing import mesher
from screenbem.results.netcdf import read_dataset, write_dataset

# The commands that made the folders in `data/folders-0.1`.
OLD = {
    "sweep": "sweep tee.obj --kind sound-soft --wavenumber 1,2",
    "solve": "solve tee.obj --kind sound-soft --wavenumber 2 --from 55,45",
    "accuracy": "solve y-barrier --kind sound-hard --wavenumber 2 --accuracy 3%",
}
SCRIPT = 'Include "side.geo";\nPoint(1) = {0, 0, 0}; Point(2) = {side, 0, 0}; Line(1) = {1, 2};\n'


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "tee.obj", tmp_path)

    def run(command):
        status = main([*command.split(), "--out", "out", "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


@pytest.mark.parametrize("rounding", [0, 3e-16])
def test_an_old_sweep_resumes_on_its_own_mesh(run, monkeypatch, rounding):
    shutil.copytree(DATA / "folders-0.1" / "sweep", "out")
    before = sb.load_result("out")
    monkeypatch.setitem(sb.units.METRES, "m", 1 + rounding)
    assert "--overwrite" in run(OLD["sweep"] + " --size 0.1")
    for wavenumbers, computed in (("", 0), (",1.5", 1), (",1.5", 0)):
        answer = run(OLD["sweep"] + wavenumbers)
        assert (answer["computed"], answer["cells"], answer["error_estimate"]) == (
            computed,
            192,
            None,
        )
    assert np.array_equal(sb.load_result("out")["far_field"][:2], before["far_field"])


@pytest.mark.parametrize("name", ["solve", "accuracy"])
def test_a_solve_replaces_its_old_result_and_no_other(run, tmp_path, name):
    shutil.copytree(DATA / "folders-0.1" / name, "out")
    stored = read_dataset(tmp_path / "out" / "solution.nc")
    stored["wave_direction"] += 2e-16
    write_dataset(stored, tmp_path / "out" / "solution.nc")
    for change in ("--from 90,10", "--wavenumber 2.1", "--unit ft"):
        assert "another problem" in run(f"{OLD[name]} {change}")
    assert run(OLD[name])["error_estimate"] < 0.01


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_new_folder_follows_the_source_and_not_the_computed_bits(
    run, tmp_path, monkeypatch, command
):
    (tmp_path / "a.geo").write_text(SCRIPT)
    (tmp_path / "side.geo").write_text("side = 1;\n")
    command += " a.geo --kind sound-soft --wavenumber 2"
    run(command)
    # As on a processor where the mesh comes out otherwise.
    monkeypatch.setattr(mesher, "shape_size", lambda *_: 0.003)
    (tmp_path / "a.geo").rename(tmp_path / "b.geo")
    command = command.replace("a.geo", "b.geo")
    assert run(command).get("computed", 0) == 0
    assert "--overwrite" in run(command + " --as-given")
    (tmp_path / "side.geo").write_text("side = 1.01;\n")
    assert "--overwrite" in run(command)
    assert run(command + " --overwrite").get("reused", 0) == 0
