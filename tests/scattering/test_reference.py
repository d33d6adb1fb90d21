"""Against independent solvers: stored far fields, bempp-cl, and the Austin benchmark."""

import numpy as np
import pytest
from screens import (
    KINDS,
    REFERENCE,
    X,
    Y,
    Z,
    difference,
    far_field,
    plate,
    reference_far_field,
    reference_mesh,
)

import screenbem as sb

NAMES = ["tee", "four-pages", "point-contact"]
INCH, LIGHT = 0.0254, 299_792_458


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", NAMES)
def test_far_fields_and_counts_at_junctions(name, kind):
    mesh, exact = reference_mesh(name), reference_far_field(name, kind)
    assert len(sb.inflate(mesh).subfacets(0)) == REFERENCE[name]["generalized_vertices"]
    assert sb.Problem(mesh, kind, 2).size == REFERENCE[name][kind]["unknowns"]
    assert difference(far_field(mesh, kind, 2), exact) < 1e-4
    assert difference(far_field(mesh, kind, 2, tolerance=1e-6), exact) < 3e-6


@pytest.mark.xdist_group("bempp")
@pytest.mark.parametrize("kind", KINDS)
def test_the_bempp_backend_agrees(kind, capsys):
    mesh = reference_mesh("tee")
    ours, theirs = (sb.Problem(mesh, kind, 2, backend=name) for name in ("native", "bempp"))
    assert difference(theirs.matrix(), ours.matrix()) < 1e-4
    exact = reference_far_field("tee", kind)
    assert difference(far_field(mesh, kind, 2, backend="bempp"), exact) < 1e-4
    assert (
        difference(far_field(mesh, kind, 0.1, backend="bempp"), far_field(mesh, kind, 0.1)) < 1e-4
    )
    assert capsys.readouterr().out == ""


@pytest.mark.xdist_group("bempp")
def test_a_bempp_grid_is_a_mesh():
    import bempp_cl.api

    mesh = reference_mesh("tee")
    grid = bempp_cl.api.Grid(mesh.vertices.T, mesh.cells.T)
    assert difference(far_field(grid, "pec", 2), reference_far_field("tee", "pec")) < 1e-4
    assert len(sb.inflate(grid).cells) == 2 * len(mesh.cells)


def monostatic_db(mesh, frequency, theta, phi):
    k = 2 * np.pi * frequency / LIGHT
    sigma = sb.sweep(mesh, "pec", wavenumbers=k, theta=theta, phi=phi)["cross_section"]
    return 10 * np.log10(sigma.sel(polarization=["VV", "HH"]).squeeze().values.T)


# Austin RCS Benchmark Suite (University of Texas at Austin), problem II-A, in dBsm: VV, then HH.
LARGE_PLATE = [
    [1.625, -14.714, -18.003, -22.095, -19.048],
    [1.718, -13.925, -16.522, -19.238, -12.850],
]
SMALL_PLATE = [[-116.837, -118.138, -121.527, -123.894], [-89.483, -87.899, -85.424, -84.408]]


@pytest.mark.parametrize(("layers", "bound"), [(0, 0.25), (3, 0.05)])
def test_austin_plate_sx1_f9(layers, bound):
    mesh = plate(35, 20, first=10.5 * INCH * Y, second=6 * INCH * Z).graded(layers)
    levels = monostatic_db(mesh, 2.56e9, 90, [0, 15, 30, 45, 60])
    assert abs(levels - LARGE_PLATE).mean(axis=1).max() < bound


def test_austin_plate_s1_f1():
    mesh = plate(21, 12, first=7 * INCH * X, second=4 * INCH * Y).graded(2)
    levels = monostatic_db(mesh, 10e6, 80, [0, 30, 60, 90])
    assert abs(levels - SMALL_PLATE).mean(axis=1).max() < 0.05
