"""Beams against the formulas for a strip and a piston in a baffle, and what counts as a grid."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from screens import X, Y, plate

import screenbem as sb
from screenbem.plots.maps import beam_maps
from screenbem.results.beams import beams_of
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.results.grids import grid_in, listeners_in
from screenbem.screen.screen import screen_in

# A strip of width w has the pattern sinc(w sin α / λ), which is 6 dB down where its argument is:
EDGE = brentq(lambda x: np.sinc(x) - 10**-0.3, 0, 1)


def beams(result):
    return beams_of(result, screen_in(mesh_of(result), setting_of(result)))


def test_a_strip_that_faces_y_has_the_beam_of_its_formula(tmp_path):
    (tmp_path / "strip.geo").write_text(
        "Point(1) = {-0.5, 0, 0}; Point(2) = {0.5, 0, 0}; Line(1) = {1, 2};"
    )
    widths = np.array([2.0, 0.3, 1])  # in wavelengths
    asked = {"sources": [sb.Vibration(None, 1)], "mirrors": [sb.Mirror("y")], "size": 0.04}
    result = sb.response(
        tmp_path / "strip.geo",
        "sound-hard",
        frequencies=343 * widths,
        phi=range(0, 181, 5),
        **asked,
    )
    table = pd.read_csv(sb.write_results(result, tmp_path / "out").parent / "response-beam.csv")
    assert set(table["axis_phi_deg"]) == {90}
    misses = abs(table["beam_width_deg"][::2] - 2 * np.degrees(np.arcsin(EDGE / widths[::2])))
    assert (misses <= table["beam_width_error_deg"][::2]).all()
    # At the lowest frequency the level never falls that far.
    assert table["beam_width_error_deg"].max() < 1 and np.isnan(table["beam_width_deg"][1])
    powers = [quad(lambda a, w=w: np.sinc(w * np.cos(a)) ** 2, 0, np.pi)[0] for w in widths]
    indices = 10 * np.log10(2 * np.pi / np.array(powers))
    assert table["directivity_index_db"].values == pytest.approx(indices, abs=0.01)
    (shown,) = beam_maps(result, beams(result))
    exact = 20 * np.log10(np.sinc(np.sort(widths) * np.sin(np.radians(20))))
    assert shown.values[shown.y == -20][0] == pytest.approx(exact, abs=0.02)


def test_a_rectangle_has_a_width_in_each_plane_from_one_side_of_it():
    piston = plate(18, 9, first=2 * X, second=Y, origin=-X - Y / 2)
    asked = {"sources": [sb.Vibration(None, 1)], "mirrors": [sb.Mirror("z")], "frequencies": 260}
    result = sb.response(
        piston, "sound-hard", theta=range(0, 91, 2), phi=range(0, 360, 30), **asked
    )
    exact = 2 * np.degrees(np.arcsin(EDGE * 343 / 260 / np.array([2, 1])))
    assert [(beam.phi, beam.is_half) for beam in beams(result)] == [(0, True), (90, True)]
    assert [beam.widths[0] for beam in beams(result)] == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize(
    ("velocity", "width"), [(1, 360), ((1, 0), 2 * np.degrees(np.arccos(0.5012)))]
)
def test_a_monopole_and_a_dipole_whose_axis_is_at_the_end_of_the_angles(velocity, width):
    ring = np.exp(2j * np.pi * np.arange(24) / 24)
    mesh = sb.Mesh(np.column_stack([ring.real, ring.imag]), (np.arange(24)[:, None] + [0, 1]) % 24)
    sources = [sb.Vibration(None, velocity)]
    result = sb.response(mesh, "sound-hard", frequencies=20, sources=sources, phi=range(0, 360, 4))
    assert beams(result)[0].widths == pytest.approx([width], abs=0.2)


def test_a_grid_is_told_from_listeners_in_its_plane_and_beside_it():
    nodes = [(x, 2, z) for z in (0, 1, 3) for x in range(6) if (x, z) != (2, 1)]
    points = np.array([(1, 2, 1), (2.5, 2, 3), (1, 7, 1), *nodes], dtype=float)
    grid = grid_in(points)
    assert (grid.axes, grid.up.tolist(), listeners_in(points).tolist()) == (
        (0, 2),
        [0, 1, 3],
        [0, 1, 2],
    )
    assert grid.spread(points[:, 0])[1] == pytest.approx([0, 1, np.nan, 3, 4, 5], nan_ok=True)
    arc = np.exp(1j * np.radians(np.arange(0, 360, 10))).round(9)
    assert grid_in(np.column_stack([arc.real, arc.imag])) is None
