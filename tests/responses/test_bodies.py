"""Bodies in responses, case files, folders and stored results."""

import json
import subprocess
import sys

import numpy as np
import pytest
from layered import sound_far_field
from screens import DATA, X, assembled, round_body

import screenbem as sb

BLOCK = sb.Mesh(**json.loads((DATA / "media" / "block.json").read_text()))
WAVE = sb.PlaneWave((2, -1, -2), (1, -2, 2))
RING = """SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 300}; Circle(2) = {0, 0, 0, 100};
Physical Curve("foam") = {1}; Physical Curve("core") = {2};
"""
CASE = """source = "ring.geo"
unit = "mm"
kind = "sound-hard"
frequencies = "200:600:21"
interpolate = 1e-3
phi = [90, 270]
points = [[0.2, 0]]
sources = [{ type = "plane", direction = [0, 1] }]

[[materials]]
type = "fluid"
group = "foam"
speed = { table = "speed.csv" }
density = "2-0.4j kg/m3"
at = ["200 mm", 0]
"""


def run(folder, *arguments):
    command = [sys.executable, "-m", "screenbem", "run", "ring.toml", "--out", "out", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_case_with_a_dispersive_body_from_the_check_to_a_changed_table(tmp_path):
    (tmp_path / "ring.geo").write_text(RING)
    (tmp_path / "ring.toml").write_text(CASE)
    (tmp_path / "speed.csv").write_text("f (Hz),real,imaginary\n100,200,40\n700,260,40\n")
    checked = run(tmp_path, "--check").stdout
    assert "speed by frequency, density 2-0.4j kg/m³; it fills 0.251" in checked
    assert "cells are a bare wall" in checked.split("group 'core'")[1].splitlines()[0]
    assert "cells let the wave through" in run(tmp_path).stdout
    response = sb.load_result(tmp_path / "out")
    assert not response["solved"].all()
    for hertz in response["frequency"].values[::3]:
        at, k = response.sel(frequency=hertz).squeeze(), 2 * np.pi * hertz / 343
        layers = [(0.3, 343 / (190 + hertz / 10 - 40j), (2 + 0.4j) / 1.204), (0.1, 1, 1)]
        exact = sound_far_field(k, layers, np.array([1, -1]), "sound-hard", 2)
        assert abs(at["far_field"] - exact).max() < 2 * at["far_field_error"].max() < 0.01
        # By the optical theorem, what the wave loses is scattered or absorbed.
        angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        scattered = (
            2
            * np.pi
            * np.mean(abs(sound_far_field(k, layers, np.cos(angles), "sound-hard", 2)) ** 2)
        )
        lost = -np.sqrt(8 * np.pi / k) * (np.exp(0.25j * np.pi) * exact[0]).real
        power = (lost - scattered) / (2 * 343 * 1.204)
        assert abs(at["absorbed_power"] - power) < 2 * at["absorbed_power_error"] < 0.02 * power
    assert response["body_name"].values.tolist() == ["foam"]
    assert "absorbed_power_W_per_m" in (tmp_path / "out" / "response-bodies.csv").read_text()
    assert "Absorbed power" in (tmp_path / "out" / "report.html").read_text()
    (tmp_path / "speed.csv").write_text("f (Hz),real,imaginary\n100,200,40\n700,280,40\n")
    assert "other materials" in run(tmp_path).stderr


@pytest.mark.parametrize("kind", ["sound-soft", "pec"])
def test_a_stored_solution_has_the_fields_and_the_losses_of_its_bodies(kind, tmp_path):
    materials = [sb.Porous("left", 300), sb.Fluid("right", 300 + 40j, lambda _: 1.5)]
    if kind == "pec":
        materials = [
            sb.Dielectric("left", 2, conductivity=1e-3),
            sb.Dielectric("right", 3, at=(1.5, 0.5, 0.2)),
        ]
    solution = sb.Problem(BLOCK, kind, 1, materials=materials).solve(WAVE)
    report = sb.write_results(solution, tmp_path).read_text()
    assert "cut open" in report and "absorbed by material 1" in report
    stored, points = sb.load_result(tmp_path), [(0.5, 0.5, 0.2), (1.5, 0.5, 0.2), (3, 0, 0)]
    assert stored.total_field(points) == pytest.approx(solution.total_field(points), rel=1e-12)
    assert stored.absorbed_power("left") == solution.absorbed_power("left") > 0


def test_conductivity_and_a_loss_tangent_are_an_imaginary_permittivity():
    omega_epsilon = 1 / 376.730313  # at k = 1/m
    ways = sb.Dielectric("left", 2 - 0.1j, loss_tangent=0.1, conductivity=0.3 * omega_epsilon)
    first, second = (
        sb.Problem(BLOCK, "pec", 1, materials=[each]).solve(WAVE).far_field(X)
        for each in (ways, sb.Dielectric("left", 2 - 0.6j))
    )
    assert first == pytest.approx(second, rel=1e-6)


def test_a_sweep_with_a_body_resumes_and_runs_on_dask(tmp_path):
    from distributed import Client

    mesh = assembled(drop=round_body(1, 2, 2))
    options = {"materials": [sb.Fluid("drop", lambda hertz: 200 + hertz, 2)], "store": tmp_path}
    options |= {"theta": 90, "phi": [0, 40]}
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        sb.sweep(mesh, "sound-hard", wavenumbers=[1], client=client, **options)
    found = sb.sweep(mesh, "sound-hard", wavenumbers=[1, 2], **options)["far_field"].values.reshape(
        2, 2
    )
    for k, row in zip([1, 2], found, strict=True):
        layer = 1, 343 / (200 + 343 * k / 2 / np.pi), 2 / 1.204
        assert row == pytest.approx(sound_far_field(k, [layer], -1, None, 2), rel=2e-3)


def test_a_source_in_a_lossy_body_within_another_is_heard_as_by_reciprocity(tmp_path):
    (tmp_path / "ring.geo").write_text(RING)
    materials = [sb.Fluid("foam", 400, 2), sb.Fluid("core", 60 + 3j, 1.5)]
    inner, outer = (0.02, 0.03), (0.6, 0.1)
    asked = {"frequencies": np.linspace(400, 450, 21), "interpolate": 1e-3, "unit": "mm"}
    sent, heard = (
        sb.response(
            tmp_path / "ring.geo",
            "sound-hard",
            sources=[sb.PointSource(source)],
            points=[point],
            materials=materials,
            **asked,
        )
        for source, point in ((inner, outer), (outer, inner))
    )
    # A unit source in a denser medium has less volume velocity.
    assert sent["field"].values * 1.5 / 1.204 == pytest.approx(heard["field"].values, rel=0.01)
    assert sent["absorbed_power"].isnull().all(["frequency", "source"]).values.tolist() == [
        False,
        True,
    ]
    assert "Absorbed power" not in sb.write_results(sent, tmp_path / "out").read_text()
