"""The overall insertion loss, the reference of the levels, and a case file's grid."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

import screenbem as sb
from screenbem.cases.reading import read_case
from screenbem.cli.main import main
from screenbem.plots.maps import grid_maps
from screenbem.plots.ratings import band_bars
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.screen.screen import screen_in
from screenbem.studies.identity import Identity

# On hard ground, half a circle stands for a whole one, whose field is a series.
ARC = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {-1, 0, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4};
"""
CASE = """source = "mound.geo"
kind = "sound-hard"
size = 0.15
frequencies = [100, 160]
bands = "third-octave"
spectrum = "noise.csv"
weighting = "A"
reference_pressure = "1 µPa"
mirrors = [{ axis = "y" }]
points = { house = [3, 1.4] }
grid = { x = "2:5:4", y = "50cm:200cm:4" }
sources = [{ type = "point", position = [-3, 1.5] }]
"""
LEVELS, A_WEIGHTING = np.array([80, 70, 74]), np.array([-19.145, -16.098, -13.350])
STRIP = sb.Mesh([(0, 0), (0, 0.3)], [(0, 1)]).refined(3)
ASKED = {"frequencies": 125, "sources": [sb.PointSource((-1, 0))], "points": (1, 0)}


def exact_loss(point):
    """The overall loss by the series, and what it would be for a spectrum over the ground."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    edges = 10 ** (np.array([19.5, 20.5, 21.5, 22.5]) / 10)
    k = 2 * np.pi / 343 * (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)
    here, n = complex(*point), np.arange(-30, 31)[:, None, None]
    direct, scattered = [], 0
    for source in (-3 + 1.5j, -3 - 1.5j):
        direct.append(special.hankel1(0, k * abs(here - source)))
        ways = special.hankel1(n, k * abs(here)) * special.hankel1(n, k * abs(source))
        turns = np.exp(1j * n * np.angle(here / source))
        scattered -= (special.jvp(n, k) / special.h1vp(n, k) * ways * turns).sum(axis=0)
    alone, ground, total = (
        abs(field) ** 2 @ weights for field in (direct[0], sum(direct), sum(direct) + scattered)
    )
    noise = 10 ** ((LEVELS + A_WEIGHTING) / 10)
    return [10 * np.log10(noise @ (ground / e) / (noise @ (total / e))) for e in (alone, ground)]


def write_case(folder, text=CASE):
    (folder / "mound.geo").write_text(ARC)
    (folder / "noise.csv").write_text("f (Hz),level (dB)\n100,80\n125,70\n160,74\n200,60\n")
    (folder / "case.toml").write_text(text, "utf-8")
    return folder / "case.toml"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    case = write_case(tmp_path_factory.mktemp("mound"))
    assert main(["run", str(case), "--out", str(case.parent / "out")]) == 0
    return case.parent / "out"


def test_the_overall_loss_is_within_its_error_of_the_series(folder):
    result = sb.load_result(folder).squeeze("source")
    exact, mistaken = np.transpose([exact_loss(p) for p in zip(result.x, result.y, strict=True)])
    errors = result["overall_insertion_loss_error"].values
    assert (abs(result["overall_insertion_loss"] - exact) <= errors).all() and errors.max() < 0.3
    assert abs(exact - mistaken).max() > 1


def test_it_is_printed_reported_and_tabulated_with_no_new_solve(folder, capsys):
    assert main(["run", str(folder.parent / "case.toml"), "--out", str(folder)]) == 0
    printed, page = capsys.readouterr().out, (folder / "report.html").read_text("utf-8")
    line = next(each for each in printed.splitlines() if "overall insertion loss at house" in each)
    value, error = map(float, line.split()[-4::2])
    assert abs(value - exact_loss((3, 1.4))[0]) <= error + 0.005 and " 0 computed" in printed
    assert "noise.csv, A-weighted, in the bands of 100 to 160 Hz" in printed
    assert "100 to 160 Hz alone, which has 97% of the energy" in printed
    assert page.index(line.split("  ")[-1].strip()) < page.index("<h2>The set-up")
    table = pd.read_csv(folder / "response-overall.csv")
    assert table["overall_insertion_loss_db"][0] == pytest.approx(value, abs=0.05)
    assert table["point_name"][0] == "house" and set(table["weighting"]) == {"A"}


def test_the_map_and_the_bars_show_the_losses_where_their_axes_say(folder):
    result = sb.load_result(folder)
    (shown,) = grid_maps(result, screen_in(mesh_of(result), setting_of(result)))
    assert (shown.x.tolist(), shown.y.tolist()) == ([2, 3, 4, 5], [0.5, 1, 1.5, 2])
    assert shown.values[0, 2] == pytest.approx(exact_loss((4, 0.5))[0], abs=0.1)
    ((bars,),) = (chart.curves for chart in band_bars(result))
    assert bars.label == "house" and bars.y[-1] == pytest.approx(exact_loss((3, 1.4))[0], abs=0.1)
    assert bars.y[:-1] == pytest.approx(result["band_insertion_loss"].values[:, 0, 0])
    assert (folder / "response-map.png").exists()


def test_levels_refer_to_the_given_pressure(folder):
    result = sb.load_result(folder)
    micropascals = abs(result["field"].values) / np.sqrt(2) * 1e6
    assert result["level"].values == pytest.approx(20 * np.log10(micropascals))
    assert result["level"].long_name == result["band_level"].long_name == "level re 1 µPa"
    assert set(pd.read_csv(folder / "response-bands.csv")["reference_pressure_Pa"]) == {1e-6}
    assert "dB re 1 µPa" in (folder / "report.html").read_text("utf-8")


def test_a_rating_leaves_the_identity_of_a_study_alone(tmp_path):
    rated = Identity.of(read_case(write_case(tmp_path)))
    plain = [x for x in CASE.splitlines() if not x.startswith(("spectrum", "weighting", "refer"))]
    assert rated == Identity.of(read_case(write_case(tmp_path, "\n".join(plain))))


def test_a_vibration_gets_a_map_of_its_level_and_no_frd_file_for_the_grid(tmp_path):
    kept = [x for x in CASE.splitlines() if not x.startswith(("spec", "weig", "bands", "sources"))]
    case = write_case(
        tmp_path, "\n".join([*kept, 'sources = [{ type = "vibration", velocity = 1 }]'])
    )
    assert main(["run", str(case), "--out", str(tmp_path / "out")]) == 0
    assert [path.name for path in tmp_path.glob("out/*.frd")] == [
        "response-house-source0-point0.frd"
    ]
    result = sb.load_result(tmp_path / "out")
    shown = grid_maps(result, screen_in(mesh_of(result), setting_of(result)))[0]
    k, r = 2 * np.pi * 100 / 343, np.hypot(shown.x, shown.y[:, None])
    pascals = 343 * 1.204 * abs(special.hankel1(0, k * r) / special.hankel1(1, k))
    assert shown.values == pytest.approx(20 * np.log10(pascals / 2**0.5 / 1e-6), abs=0.1)
    assert shown.label == "level re 1 µPa (dB)"


def test_an_image_in_a_plane_of_symmetry_belongs_to_the_free_field():
    asked = ASKED | {"frequencies": [250, 500], "bands": "octave", "spectrum": "pink"}
    pair = [sb.PointSource((-1, y)) for y in (0.4, -0.4)]
    asked |= {"points": (1, 0.7), "sources": [sb.Combination(pair)]}
    whole = sb.Mesh([(0, -0.3), (0, 0.3)], [(0, 1)]).refined(4)
    expected = sb.response(whole, "sound-hard", **asked)["overall_insertion_loss"].item()
    asked |= {"sources": pair[:1], "mirrors": [sb.Mirror("y", symmetry=True)]}
    half = sb.response(STRIP, "sound-hard", **asked)
    assert half["overall_insertion_loss"].item() == pytest.approx(expected, abs=0.02)
    assert half["overall_insertion_loss_error"].isnull().all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spectrum": "pink"}, "give bands too"),
        ({"weighting": "A"}, "give bands too"),
        ({"bands": "octave", "weighting": "A"}, "give spectrum too"),
        ({"bands": "octave", "spectrum": "pink", "weighting": "B"}, "'A' or 'C'"),
        ({"bands": "octave", "spectrum": "trafic"}, "'pink', 'traffic' or the path"),
        ({"bands": "octave", "spectrum": Path("lost.csv")}, "cannot read lost.csv"),
        ({"bands": "third-octave", "spectrum": "traffic", "frequencies": [80, 200]}, "80 Hz.*Keep"),
        ({"spectrum": "pink", "sources": [sb.Vibration(None, (1, 0))]}, "a vibration does not"),
        ({"reference_pressure": 0}, "above 0 Pa"),
        ({"reference_pressure": 1e-6, "kind": "pec"}, "is for sound"),
        ({"spectrum": "pink", "kind": "pec"}, "are for sound"),
    ],
)
def test_bad_arguments_name_the_cure(changes, words):
    radar = {"sources": [sb.PlaneWave((1, 0, 0), (0, 1, 0))]} if "kind" in changes else {}
    with pytest.raises(sb.InputError, match=words):
        sb.response(STRIP, **{"kind": "sound-hard"} | ASKED | radar | changes)


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ('x = "2:5:4", y = 1', "exactly two"),
        ('x = "2:5:4", y = 0, z = "1:2:3"', "grid is in 3D"),
        ('x = "2:5:4", y = "50:200cm:4"', "both ends their unit"),
        ('x = "2:5:900000", y = "1:2:900000"', "more than the limit"),
    ],
)
def test_a_bad_grid_names_the_cure(tmp_path, grid, words):
    text = CASE.replace('x = "2:5:4", y = "50cm:200cm:4"', grid)
    with pytest.raises(sb.InputError, match=words):
        read_case(write_case(tmp_path, text))
