"""Long cells along strips and rods, and small ones round the points that need them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from screens import X, Z

import screenbem as sb
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.mesh.grading import grade_towards

OCC = 'SetFactory("OpenCASCADE");\n'


def meshed(folder, script, **options):
    (path := folder / "shape.geo").write_text(OCC + script)
    return sb.load_mesh(path, **options)


def echo(mesh):
    return sb.Problem(mesh, "pec", 2 * np.pi).solve(sb.PlaneWave(-Z, X)).far_field(Z)[0]


def test_a_resonant_strip_takes_few_cells_and_is_right(tmp_path):
    script = "Rectangle(1) = {-0.24, -0.002, 0, 0.48, 0.004};"
    mesh, even = meshed(tmp_path, script, wavelength=1), meshed(tmp_path, script, size=0.004)
    assert len(mesh.cells) < 1000
    assert echo(mesh) == approx(echo(even.graded(4)), rel=0.01)


def test_a_rod_takes_few_cells_and_scatters_like_the_strip_of_four_radii(tmp_path):
    rod = meshed(tmp_path, "Cylinder(1) = {-0.15, 0, 0, 0.3, 0, 0, 0.001};", wavelength=1)
    strip = meshed(tmp_path, "Rectangle(1) = {-0.15, -0.002, 0, 0.3, 0.004};", wavelength=1)
    assert len(rod.cells) < 3000
    assert measures(rod.vertices[rod.cells]).sum() == approx(2 * np.pi * 1e-3 * 0.301, rel=0.03)
    assert echo(rod) == approx(echo(strip), rel=0.02)


def test_cells_shrink_at_a_point_on_the_screen_and_nowhere_else():
    plain = sb.load_mesh("sphere", wavelength=3)
    mesh = sb.load_mesh("sphere", wavelength=3, points=[(0, 0, 1), (0, 0, -5)])
    corners = mesh.vertices[mesh.cells]
    lengths, heights = edge_lengths(corners).max(axis=1), corners[..., 2].mean(axis=1)
    assert lengths[heights.argmax()] < lengths[heights.argmin()] / 3
    assert len(mesh.cells) < 1.3 * len(plain.cells)


def test_cells_shrink_at_a_neck_and_stay_large_away_from_it(tmp_path):
    halves = "Rectangle(1) = {-1, -0.5, 0, 0.9, 1}; Rectangle(2) = {0.1, -0.5, 0, 0.9, 1};"
    tab = "Rectangle(3) = {-0.1, -0.01, 0, 0.2, 0.02};"
    bare, joined = (meshed(tmp_path, s, wavelength=20) for s in (halves, halves + tab))

    def longest(mesh, place, radius):
        corners = mesh.vertices[mesh.cells]
        near = np.linalg.norm(corners - place, axis=2).min(axis=1) < radius
        return edge_lengths(corners[near]).max()

    assert longest(joined, (0.1, 0.01, 0), 2e-3) < 0.02
    assert longest(joined, (0.55, 0, 0), 0.05) > 0.85 * longest(bare, (0.55, 0, 0), 0.05)
    # The current from one half to the other is what scatters near their resonance.
    wave = sb.PlaneWave(-Z, X)
    ours, fine = (
        sb.Problem(mesh, "pec", 0.8).solve(wave).far_field(Z)[0]
        for mesh in (joined, joined.refined().graded(1))
    )
    assert ours == approx(fine, rel=0.01)


def test_points_of_another_shape_are_refused():
    with pytest.raises(sb.InputError, match="points must have shape"):
        sb.load_mesh("sphere", wavelength=3, points=[1, 2, 3, 4])


@given(st.integers(0, 10_000), st.floats(0.02, 1))
@settings(max_examples=60, derandomize=True, deadline=None)
def test_shared_cuts_leave_no_cell_folded(seed, width):
    from scipy.spatial import Delaunay

    inner = np.random.default_rng(seed).uniform(0.05, 0.95, (8, 2))
    points = np.vstack([[(x, y) for x in np.linspace(0, 1, 5) for y in (0, 1)], inner])
    cells, vertices = Delaunay(points).simplices, np.pad(points * (1, width), ((0, 0), (0, 1)))
    facets, depths = rims(cells), np.where(np.arange(len(points)) < 10, 3, 0)
    free = facets.simplices[facets.sheets == 1]
    finer = grade_towards(vertices, cells, free, depths, np.zeros(len(cells), dtype=int))
    corners = finer.vertices[finer.cells]
    assert measures(corners).sum() == approx(width)
    assert normals(corners)[:, 2] == approx(1)
