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


# Austin RCS Benchmark Suite (University of Texas at Austin), problem II-A: the plate, the
# frequency, θ, some φ, and the cross sections there in dBsm for VV and HH.
AUSTIN = {
    "sx1.f9": (
        plate(35, 20, first=10.5 * INCH * Y, second=6 * INCH * Z),
        *(2.56e9, 90, [0, 15, 30, 45, 60]),
        [[1.625, -14.714, -18.003, -22.095, -19.048], [1.718, -13.925, -16.522, -19.238, -12.850]],
    ),
    "s1.f1": (
        plate(21, 12, first=7 * INCH * X, second=4 * INCH * Y),
        *(10e6, 80, [0, 30, 60, 90]),
        [[-116.837, -118.138, -121.527, -123.894], [-89.483, -87.899, -85.424, -84.408]],
    ),
}


def austin_error(name, layers):
    """The suite's measure: the mean absolute difference in dB, for VV and HH."""
    mesh, frequency, theta, phi, expected = AUSTIN[name]
    k = 2 * np.pi * frequency / LIGHT
    data = sb.sweep(mesh.graded(layers), "pec", wavenumbers=k, theta=theta, phi=phi)
    sigma = data["cross_section"].sel(polarization=["VV", "HH"]).squeeze().values.T
    return abs(10 * np.log10(sigma) - expected).mean(axis=1)


@pytest.mark.parametrize(
    ("name", "layers", "bound"), [("sx1.f9", 0, 0.25), ("sx1.f9", 2, 0.05), ("s1.f1", 2, 0.05)]
)
def test_the_austin_plates(name, layers, bound):
    assert austin_error(name, layers).max() < bound
