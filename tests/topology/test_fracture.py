import numpy as np
import pytest
from topology.samples import facets_where, grid

import screenbem as sb
from screenbem.topology.components import components


@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_fracture_may_cut_the_volume_in_two(n):
    volume = grid(n, 2)
    wall = facets_where(volume, lambda x, *_: x == 0.5)
    mesh = sb.fracture(volume, np.vstack([wall, wall[:, ::-1]]))
    right = volume.vertices[volume.cells, 0].mean(axis=1) > 0.5
    assert np.array_equal(components(mesh), right)
    assert len(mesh.subfacets(0)) == 4 * 3 ** (n - 1)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_no_facets_or_outer_ones_cut_nothing(n):
    volume = grid(n, 2)
    whole = sb.GeneralizedMesh.from_mesh(volume)
    for facets in ([], facets_where(volume, lambda x, *_: x == 0)):
        assert np.array_equal(sb.fracture(volume, facets).neighbors, whole.neighbors)
    assert sb.inflate_extrinsic(volume, []).cells.shape == (0, n)


@pytest.mark.parametrize("operation", [sb.fracture, sb.inflate_extrinsic])
@pytest.mark.parametrize(
    ("facets", "message"),
    [
        ([(5, 6), (6, 9)], r"row 1 of facets .* not a facet of the volume mesh.*\[6, 9\]"),
        ([(5, 5)], "not a facet"),
        ([(5, 16)], "out of range"),
        ([(5, 6, 10)], "rows of 2 vertex indices"),
        ([(5.5, 6)], "whole-number"),
        (grid(1, 2), "not a Mesh"),
    ],
)
def test_bad_facets(operation, facets, message):
    with pytest.raises(sb.MeshError, match=message):
        operation(grid(2, 3), facets)


@pytest.mark.parametrize("facet", [(4, 5), (0, 1)])
def test_extrinsic_inflation_refuses_a_fracture_that_reaches_the_boundary(facet):
    with pytest.raises(sb.MeshError, match="row 1 of facets touches the outer boundary"):
        sb.inflate_extrinsic(grid(2, 3), [(5, 6), facet])


def test_a_cut_in_a_surface_or_a_curve_has_two_sides_too():
    flat = grid(2, 3)
    bent = sb.Mesh(np.column_stack([flat.vertices, flat.vertices[:, 0] ** 2]), flat.cells)
    assert sb.inflate_extrinsic(bent, [(5, 6)]).neighbors.tolist() == [[1, 1], [0, 0]]
    points = sb.inflate_extrinsic(grid(1, 2), [[1]])
    assert (points.cells.tolist(), points.neighbors.tolist()) == ([[1], [1]], [[-1], [-1]])
