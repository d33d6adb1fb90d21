"""The shipped case files against other methods, at one frequency each."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import screenbem as sb
from screenbem.cases.reading import read_case
from screenbem.responses.response import run_response

ROOT = Path(__file__).parents[2]
CASES = ROOT / "examples" / "cases"
OTHER = runpy.run_path(str(ROOT / "benchmarks" / "independent.py"))
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


def run(name, hertz, **changes):
    study, hertz = read_case(CASES / f"{name}.toml"), np.array([hertz])
    own = {key: changes.pop(key) for key in ("bands", "interpolate") if key in changes}
    asked = replace(study.measurement, frequencies=hertz, **own)
    wavenumbers = study.setting.medium.wavenumber(hertz)
    study = replace(study, measurement=asked, wavenumbers=wavenumbers, **changes)
    return run_response(study, None, None, False).result.squeeze()


@pytest.mark.parametrize(
    ("name", "impedance"), [("barrier", 1e30), ("barrier-lined", sb.porous_layer(2e4, 0.1)(100))]
)
def test_the_barriers_match_finite_volumes(name, impedance):
    coarse, fine = (OTHER["barrier_by_volumes"](100, impedance, step) for step in (0.1, 0.05))
    losses = run(name, 100, bands=[])["insertion_loss"].values
    assert losses == pytest.approx(2 * fine - coarse, abs=0.3)


def test_the_loudspeaker_matches_a_series():
    exact = OTHER["loudspeaker_by_series"](500)
    assert run("loudspeaker", 500)["field"].values == pytest.approx(exact, rel=0.01)


def test_the_horn_matches_finite_elements():
    reference = json.loads((ROOT / "tests" / "data" / "ground" / "values.json").read_text())["horn"]
    exact = 0.01 * complex(*reference["total"][0])
    assert run("horn", reference["hertz"])["field"].item() == pytest.approx(exact, rel=0.01)


def test_the_blade_matches_another_moment_method():
    feed = {"feed": {"box": [(-0.008, 0, 0), (0.008, 0, 0.002)]}}
    mesh = sb.load_mesh(CASES / "blade.geo", unit="mm", size=0.02, groups=feed)
    fed = np.isin(np.arange(len(mesh.cells)), mesh.groups["feed"])
    (other,) = OTHER["antenna_by_moments"](mesh.vertices, mesh.cells, fed, [1.2e9])
    assert run("blade", 1.2e9, shape=mesh)["impedance"].item() == pytest.approx(other, rel=0.02)


def test_the_array_steers_as_in_nec():
    # By nec2c, for wires of radius 1 mm in 25 segments, with 50 Ω behind each feed.
    steered = run("array", 3e8).isel(source=-1)["realized_gain"]
    assert steered.sel(phi=slice(0, 180)).idxmax("phi") in (60, 62)
    assert 10 * np.log10(steered.max()) == pytest.approx(8.24, abs=0.05)


@pytest.mark.filterwarnings("ignore:.*its outer face")
def test_the_coating_costs_the_reflector_what_optics_says():
    mesh = sb.load_mesh(CASES / "reflector.geo", unit="mm", size=0.007)
    setting = read_case(CASES / "reflector.toml").setting
    coated, bare = (
        (abs(run("reflector", 8e9, shape=mesh, setting=each)["far_field"].sel(phi=45)) ** 2).values
        for each in (setting, replace(setting, materials=()))
    )
    optics = OTHER["echo_by_optics"](setting.materials[0].value(8e9))
    assert 10 * np.log10(coated.sum(axis=1) / bare.sum(axis=1)) == pytest.approx(optics, abs=1)


def test_the_patch_resonates_where_it_was_measured():
    """Chang, Long and Richards found the peak of the resistance at 2.310 GHz."""
    study = read_case(CASES / "patch.toml")
    (port,), materials = study.measurement.probes.sources, study.setting.materials
    facts = {"unit": "mm", "size": 0.025, "wavelength": 0.12, "materials": materials}
    mesh, hertz = sb.load_mesh(CASES / "patch.geo", **facts), [2.29, 2.33, 2.37]
    problems = (
        sb.Problem(mesh, "pec", 2 * np.pi * f / 0.299792, materials=materials) for f in hertz
    )
    a, b, _ = np.polyfit(hertz, [1 / p.impedance_matrix([port])[0, 0].real for p in problems], 2)
    assert -b / 2 / a == pytest.approx(2.310, rel=0.02)


def test_the_fish_has_nearly_the_echo_of_its_bladder():
    setting, k = read_case(CASES / "fish.toml").setting, 2 * np.pi * 38e3 / 1490
    water = {"speed": 1490, "density": 1026, "wavenumbers": k, "theta": -6, "phi": 0}
    fish = sb.load_mesh(CASES / "fish.geo", unit="mm", size=0.003)
    bladder = sb.Mesh(fish.vertices, fish.cells[fish.groups["bladder"]])
    whole = sb.sweep(fish, "sound-hard", materials=setting.materials, tolerance=1e-3, **water)
    ratio = whole["cross_section"] / sb.sweep(bladder, "sound-soft", **water)["cross_section"]
    assert 10 * np.log10(float(ratio.squeeze())) == pytest.approx(0, abs=1)
