"""Each number of a response comes with an error that holds, and a run refines for it.

`benchmarks/errors.py` does the same on many more cases.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from screens import circle
from series import beside_circle

import screenbem as sb
from screenbem.cli.main import main
from screenbem.errors import diverted_warnings
from screenbem.plots.charts import charts_of
from screenbem.studies import task
from screenbem.validation.series import circle_far_field

CIRCLE = 'SetFactory("OpenCASCADE");\nCircle(1) = {0, 0, 0, 1};\n'
POINTS, UP = np.array([(0.3, 1.4), (-1.2, -0.8), (0.1, 1.1), (0.2, 3)]), sb.PlaneWave((0, 1))
DUCT = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0};
Point(3) = {1, 0.05, 0}; Point(4) = {0, 0.05, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Physical Curve("wall") = {1, 3}; Physical Curve("end") = {2}; Physical Curve("piston") = {4};
"""
ANECHOIC = {"materials": [sb.Impedance("end", 343 * 1.204, "inside")]}
PISTON = sb.Vibration("piston", 0.01, "inside")
NECK = [(0.01, 0.23), (0.01, 0.2), (0.1, 0.2), (0.1, 0)]
SHADOW = """source = "circle.geo"
kind = "sound-soft"
frequencies = [200, 700]
points = [[0.1, 1.1], [0.2, -3]]
phi = [90, 200]
bands = "third-octave"
sources = [{ type = "plane", direction = [0, 1] }]
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circle.geo").write_text(CIRCLE)
    Path("duct.geo").write_text(DUCT)
    corners = NECK + [(-x, y) for x, y in NECK[::-1]]
    Path("bottle.obj").write_text(
        "".join(f"v {x} {y} 0\n" for x, y in corners) + "l 1 2 3 4 5 6 7 8\n"
    )


def quietly(*arguments, **options):
    warnings = []
    with diverted_warnings(warnings.append):
        return sb.response(*arguments, **options), warnings


def check_honesty(result, name, truth):
    ratios = (abs(result[name] - truth) / result[f"{name}_error"]).values
    assert ratios.max() < 2 and np.median(ratios) > 1 / 20


def level_of(fields):
    return 20 * np.log10(abs(np.asarray(fields)) / np.sqrt(2) / 20e-6)


@pytest.mark.parametrize("kind", ["sound-soft", "sound-hard"])
def test_a_chosen_mesh_is_only_estimated_and_its_errors_hold_against_the_series(kind):
    options = {"sources": UP, "points": POINTS, "phi": range(5, 360, 30), "size": 0.08}
    result = sb.response("circle.geo", kind, frequencies=[100, 200, 300], **options)
    wavenumbers, phi = (
        2 * np.pi * result["frequency"].values / 343,
        np.radians(result["phi"].values),
    )
    fields = np.array([beside_circle(kind, k, POINTS) for k in wavenumbers])[:, None]
    towards = np.column_stack([np.cos(phi), np.sin(phi)])
    far = np.array([circle_far_field(kind, k, 1, UP, towards) for k in wavenumbers])
    assert result["mesh_cells"].max() < 100 and result["error_estimate"].notnull().all()
    check_honesty(result, "field", fields)
    check_honesty(result, "level", level_of(fields))
    check_honesty(result, "far_field", far[:, None, None])
    assert result["insertion_loss_error"].equals(result["level_error"])


def test_a_deep_shadow_is_refined_for_and_gets_a_tighter_solver():
    options = {"frequencies": 700, "sources": UP, "points": POINTS[2]}
    exact = level_of(beside_circle("sound-soft", 1400 * np.pi / 343, POINTS[2:3]))
    result = sb.response("circle.geo", "sound-soft", accuracy=0.01, **options)
    assert result["insertion_loss"] > 45
    assert abs(result["level"] - exact) < result["level_error"] < 0.1
    loose = sb.response("circle.geo", "sound-soft", accuracy=0.01, tolerance=1e-2, **options)
    assert abs(loose["level"] - exact) < loose["level_error"] < 0.1


def test_the_nodes_of_a_band_in_a_shadow_start_from_a_tight_solver(monkeypatch):
    measure, solves = task._measured, []

    def counting(*arguments):
        solves.append(arguments[3])
        return measure(*arguments)

    monkeypatch.setattr(task, "_measured", counting)
    options = {"frequencies": 630, "bands": "third-octave", "sources": UP, "points": POINTS[2]}
    result, _ = quietly("circle.geo", "sound-soft", **options)
    assert result["band_insertion_loss"] > 45 and result.attrs["solves"] > 8
    assert solves.count(1e-4) == 1


def test_an_interior_problem_is_judged_by_its_level_and_not_by_a_far_field():
    options = {"frequencies": [50, 200], "sources": PISTON, "points": (0.5, 0.025), **ANECHOIC}
    result = sb.response("duct.geo", "sound-hard", **options)
    assert (abs(result["level"] - level_of(343 * 1.204 * 0.01)) < 2 * result["level_error"]).all()
    assert result["level_error"].max() < 0.01 and result["error_estimate"].isnull().all()
    solution = sb.converge("duct.geo", "sound-hard", 2, PISTON, **ANECHOIC)
    assert abs(abs(solution.total_field((0.5, 0.025))) / (343 * 1.204 * 0.01) - 1) < 0.01
    assert solution.error_estimate < 0.01 and solution.size < 1000


@pytest.mark.parametrize("interpolate", [None, 1e-3])
def test_the_error_peaks_with_a_resonance(interpolate):
    options = {
        "frequencies": np.arange(110.0, 170, 3),
        "sources": sb.PlaneWave((1, 0)),
        "points": (0, 0.1),
    }
    result = sb.response("bottle.obj", "sound-hard", size=0.02, interpolate=interpolate, **options)
    fine = sb.load_mesh("bottle.obj", size=0.004, wavelength=1).graded(3)
    check_honesty(result, "level", sb.response(fine, "sound-hard", **options)["level"])
    assert result["level_error"].max() > 2 * result["level_error"].min()
    assert result["solved"].all() == (interpolate is None)


def test_a_mesh_that_is_solved_as_it_is_has_no_errors():
    options = {"frequencies": 50, "points": (3, 0), "phi": 0, "bands": "octave"}
    result = sb.response(circle(40), "sound-hard", sources=sb.Vibration(None, 1), **options)
    names = "level", "band_level", "directivity", "radiated_power", "impedance"
    assert all(result[f"{name}_error"].isnull().all() for name in names)


def test_a_level_below_the_floor_is_a_bound():
    """A soft neck 50 times as long as it is wide lets through far less than the mesh's error."""
    half = [(0.001, 0.4), (0.001, 0.3), (0.2, 0.3), (0.2, 0)]
    corners = half + [(-x, y) for x, y in half[::-1]]
    Path("box.obj").write_text(
        "".join(f"v {x} {y} 0\n" for x, y in corners) + "l 1 2 3 4 5 6 7 8\n"
    )
    options = {"frequencies": 300, "sources": sb.PlaneWave((0, -1)), "points": (0, 0.15)}
    result, warnings = quietly("box.obj", "sound-soft", **options)
    assert np.isinf(result["level_error"]) and "only a bound" in warnings[-1]
    assert "only a bound" in sb.write_results(result, "out").read_text()


def test_a_run_says_what_falls_short_and_goes_on_from_there_with_an_accuracy(capsys):
    def run(*options):
        assert main(["run", "case.toml", "--out", "out", "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    Path("case.toml").write_text(SHADOW.replace('bands = "third-octave"', "size = 0.1"))
    first = run()
    (warning,) = [each for each in first["warnings"] if each.startswith("the level")]
    assert "at point 0" in warning and "700 Hz" in warning and "--accuracy 1%" in warning
    second = run("--accuracy", "1%")
    assert second["cells"] > first["cells"] and not second["warnings"]
    assert sb.load_result("out")["level_error"].max() < 0.1
    assert run("--accuracy", "1%") == second | {"computed": 0, "reused": 2}


def test_the_errors_are_in_the_tables_the_charts_and_the_summary(capsys):
    Path("case.toml").write_text(SHADOW.replace("200, 700", "195, 200"))
    assert main(["run", "case.toml", "--out", "out"]) == 0
    result, printed = sb.load_result("out"), capsys.readouterr().out
    for file, name in (("", "level"), ("-bands", "band_level")):
        column = pd.read_csv(f"out/response{file}.csv")[f"{name}_error_db"]
        assert column.values == pytest.approx(result[f"{name}_error"].values.ravel())
    assert (pd.read_csv("out/response-far-field.csv")["cross_section_error_db"] > 0).all()
    worst = result["level_error"].max(["source", "point"]).idxmax().item()
    assert f"dB at most, at {worst:g} Hz" in printed
    assert all(curve.limits() for chart in charts_of(result) for curve in chart.curves)


def test_a_sweep_states_the_error_of_each_cross_section(capsys):
    command = "sweep circle.geo --kind sound-hard --wavenumber 1:4:4 --size 0.15 --out out"
    assert main(command.split()) == 0
    swept, wave = sb.load_result("out"), sb.PlaneWave((-1, 0))
    far = [circle_far_field("sound-hard", k, 1, wave, np.eye(2)[:1]) for k in (1, 2, 3, 4)]
    check_honesty(swept, "cross_section", 2 * np.pi * abs(np.array(far))[..., None] ** 2)
    assert " m ± " in capsys.readouterr().out


def test_a_null_and_a_screen_that_scatters_nothing_are_not_refined_for():
    Path("strip.obj").write_text("v -0.3 -0.4 0\nv 0.3 0.4 0\nl 1 2\n")
    options = {"frequencies": 100, "accuracy": 0.01, "phi": 10}
    paddle = {"sources": sb.Vibration(None, (0.8, -0.6)), "points": [(1.2, 1.6), (1.6, -1.2)]}
    moved = sb.response("strip.obj", "sound-hard", **paddle, **options)
    edge_on = sb.response("strip.obj", "sound-hard", sources=sb.PlaneWave((3, 4)), **options)
    assert np.diff(moved["level"].values.ravel()) > 100 and abs(edge_on["far_field"]) < 1e-12
    assert moved["mesh_cells"] == edge_on["mesh_cells"] < 150


def test_the_drift_of_a_port_is_in_its_impedance_and_is_not_refined_for():
    Path("blade.obj").write_text(
        "v -0.1 0 0\nv 0.1 0 0\nv 0.1 0 0.4\nv -0.1 0 0.4\nf 1 2 3\nf 1 3 4\n"
    )
    options = {"frequencies": 1e8, "sources": sb.Port(None), "mirrors": sb.Mirror("z")}
    coarse, fine = (sb.response("blade.obj", "pec", size=size, **options) for size in (0.05, 0.02))
    drift = abs(coarse["impedance"] - fine["impedance"])
    assert 0.01 * abs(fine["impedance"]) < drift < coarse["impedance_error"] < 5 * drift
    refined = sb.response("blade.obj", "pec", size=0.05, accuracy=0.01, **options)
    assert refined["impedance_error"] > 0.01 * abs(refined["impedance"])
    assert refined["radiated_power_error"] < 0.02 * refined["radiated_power"]


def test_the_pressure_on_a_soft_wall_or_mirror_is_zero_and_is_not_refined_for():
    options = {"sources": sb.PointSource((-3, 0.5)), "mirrors": sb.Mirror("y", -2, "sound-soft")}
    options |= {"frequencies": 63, "bands": "third-octave", "points": [(0, 1), (3, -2), (3, 1)]}
    result = sb.response("circle.geo", "sound-soft", accuracy=0.01, **options).squeeze()
    assert (result["band_level"][:2] == -np.inf).all() and (result["level_error"][:2] == 0).all()
    assert result["level"][2] > 0 and result["mesh_cells"] < 150 and result.attrs["solves"] < 20


def test_an_error_that_exceeds_the_field_is_not_given_as_a_finite_one():
    """The box has a mode at 171.5 Hz, which a coarse mesh puts elsewhere."""
    Path("box.obj").write_text("v 0 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nl 1 2 3 4 1\n")
    options = {"frequencies": 171.499, "sources": sb.PointSource((0.3, 1.4)), "points": (0.9, 1.6)}
    coarse, fine = (sb.response("box.obj", "sound-hard", size=h, **options) for h in (0.2, 0.01))
    assert 20 < abs(coarse["level"] - fine["level"]) < coarse["level_error"]


def test_a_plane_wave_has_no_part_of_a_total_far_field():
    sources = [UP, sb.PointSource((-3, 0.5))]
    result = sb.response(circle(40), "sound-hard", frequencies=50, sources=sources, phi=0)
    assert np.isnan(result["total_far_field"].values.imag.ravel()).tolist() == [True, False]
