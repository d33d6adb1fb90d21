"""The results that earlier releases stored open whole, and their sweeps resume."""

import json
import shutil

import numpy as np
import pytest
from screens import DATA, difference

import screenbem as sb
from screenbem.cases.reading import read_case
from screenbem.cli.main import main
from screenbem.responses.response import run_response
from screenbem.results.sources import sources_of

GROUND = [sb.Mirror("z")]
WOOL = [sb.Impedance("wall", sb.porous_layer(2e4, 0.3), side=(0, -1, 0))]
POINTS = [(1, 2, 0.5), (-0.3, -1, 2)]


@pytest.mark.parametrize(
    ("name", "kind", "materials", "source"),
    [
        ("vibration", "sound-hard", WOOL, sb.Vibration("wall", 0.01, side=(0, 1, 0))),
        ("port", "pec", [sb.Impedance("wall", 30 + 20j, side=(0, 1, 0))], sb.Port("wall")),
    ],
)
def test_solutions_of_format_2_open_for_good(name, kind, materials, source):
    loaded = sb.load_result(DATA / "format-2" / f"{name}.nc")
    fresh = sb.Problem(loaded.mesh, kind, 2, materials=materials, mirrors=GROUND).solve(source)
    assert loaded.wave == source
    assert difference(loaded.total_field(POINTS), fresh.total_field(POINTS)) < 1e-4
    assert loaded.radiated_power() == pytest.approx(fresh.radiated_power(), rel=2e-4)
    assert loaded.absorbed_power() == pytest.approx(fresh.absorbed_power(), rel=2e-4)


def test_a_store_of_format_2_opens_and_resumes_for_good(tmp_path):
    store = shutil.copytree(DATA / "format-2" / "sweep", tmp_path / "sweep")
    stored, piece = sb.load_result(store), store / "frequencies" / "k=2.0.nc"
    mesh = sb.Mesh(stored["vertices"], stored["cells"], {"wall": range(32)})
    options = {"theta": [30, 60], "phi": [90, 270], "materials": WOOL, "mirrors": GROUND}
    (store / "sweep.nc").unlink()
    written = piece.stat().st_mtime_ns
    resumed = sb.sweep(mesh, "sound-hard", wavenumbers=[2, 2.2], store=store, **options)
    assert piece.stat().st_mtime_ns == written
    assert np.array_equal(resumed["far_field"][:1], stored["far_field"])
    fresh = sb.sweep(mesh, "sound-hard", wavenumbers=2, **options)
    assert difference(stored["far_field"].values, fresh["far_field"].values) < 1e-4


def test_a_response_of_format_3_opens_and_resumes_for_good(tmp_path):
    store = shutil.copytree(DATA / "format-3", tmp_path / "case") / "response"
    stored, case = sb.load_result(store), store.with_name("case.toml")
    mesh = sb.Mesh(stored["vertices"], stored["cells"], {"wall": range(stored.sizes["cell"])})
    lining = [sb.Impedance("wall", sb.porous_layer(2e4, 0.3), side=(-1, 0))]
    problem = sb.Problem(
        mesh, "sound-hard", 2 * np.pi * 200 / 343, materials=lining, mirrors=[sb.Mirror("y")]
    )
    sources = [sb.PointSource((-2, 0.3)), sb.Vibration("wall", 0.01j, side=(1, 0))]
    fields = [solution.total_field((3, 1)) for solution in problem.solve(sources)]
    assert stored["field"].sel(frequency=200).values.ravel() == pytest.approx(fields, rel=1e-3)
    assert sources_of(stored)[1] == sources[1]
    case.write_text(case.read_text().replace("[200]", "[180, 200]"))
    resumed = run_response(read_case(case), store, None, False)
    # Its point source's directivity was of the scattered field, so no frequency of it is kept.
    assert (resumed.computed, resumed.reused) == (2, 0)
    assert "computed anew" in resumed.result.attrs["notes"]
    assert difference(resumed.result["far_field"].values[1:], stored["far_field"].values) < 1e-4
    towards = [(np.cos(phi), np.sin(phi)) for phi in np.radians([30, 150])]
    directivity = resumed.result["directivity"].sel(frequency=200, source=0).values.ravel()
    assert directivity == pytest.approx(problem.solve(sources[0]).directivity(towards), rel=1e-3)
    assert run_response(read_case(case), store, None, False).reused == 2


@pytest.fixture
def released(tmp_path, monkeypatch):
    """A copy of the folders that release 0.3 wrote, as the working folder."""
    monkeypatch.chdir(shutil.copytree(DATA / "folders-0.3", tmp_path / "folders"))


def answer(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_folders_of_release_0_3_go_on(released, capsys):
    before = sb.load_result("solve").cross_section((0, 1))
    solved = answer(capsys, "solve arc.geo --kind sound-hard --frequency 200 --out solve")
    assert solved["backscatter"] == pytest.approx(before, rel=1e-6)
    swept = "sweep arc.geo --kind sound-hard --frequency 100,150,200 --phi 0,90 --out sweep"
    assert answer(capsys, swept)["reused"] == 2
    stored, ran = sb.load_result("run"), answer(capsys, "run run.toml --out run")
    assert (ran["computed"], ran["reused"]) == (0, 2)
    assert sb.load_result("run")["level"].equals(stored["level"])


def test_a_wrong_level_on_a_wall_that_release_0_3_stored_is_not_kept(released, capsys):
    wrong = sb.load_result("on-wall")["level"].values.ravel()
    assert answer(capsys, "run on-wall.toml --out on-wall")["reused"] == 0
    right = sb.load_result("on-wall")["level"].values.ravel()
    assert wrong[1] - wrong[0] > 3 and right == pytest.approx([wrong[1]] * 2, abs=0.05)
