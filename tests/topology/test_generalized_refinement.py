import numpy as np
import pytest
from hypothesis import given, settings
from topology.samples import any_fractured_grid, cracked_domain, grid, is_compatible, rechecked

import screenbem as sb


@settings(max_examples=10)
@given(any_fractured_grid())
def test_refining_commutes_with_fracture_boundary_and_inflation(case):
    volume, facets = case
    screen = sb.Mesh(volume.vertices, facets)
    fine_volume, fine_screen = volume.refined(), screen.refined()
    number = {tuple(point): index for index, point in enumerate(fine_volume.vertices.tolist())}
    renumbered = np.array([number[tuple(point)] for point in fine_screen.vertices.tolist()])
    expected = sb.fracture(fine_volume, renumbered[fine_screen.cells])

    coarse = sb.fracture(volume, facets)
    fine = rechecked(coarse.refined())
    assert np.array_equal(fine.cells, expected.cells)
    assert np.array_equal(fine.neighbors, expected.neighbors)
    assert sb.find_relabeling(fine.boundary(), coarse.boundary().refined()) is not None
    sides = rechecked(sb.inflate(screen).refined())
    assert sb.find_relabeling(sides, sb.inflate(fine_screen)) is not None
    assert is_compatible(sides)


def test_a_crack_of_one_edge_opens_although_its_sides_share_both_vertices():
    for times in range(4):
        mesh = cracked_domain().refined(times)
        assert len(mesh.cells) == 10 * 4**times
        assert len(mesh.subfacets(0)) == len(mesh.vertices) + 2**times - 1


def test_two_copies_of_a_tetrahedron_stay_a_three_sphere():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    sphere = sb.GeneralizedMesh(corners, [(0, 1, 2, 3), (1, 0, 2, 3)], [[1] * 4, [0] * 4])
    fine = rechecked(sphere.refined(2))
    assert (fine.neighbors >= 0).all()
    assert is_compatible(fine)
    # Of 35 points, the one inside the tetrahedron is there twice.
    assert len(fine.subfacets(0)) == 36
    assert sum((-1) ** d * len(fine.subfacets(d)) for d in range(4)) == 0


def test_times_must_be_a_whole_number():
    with pytest.raises(sb.InputError, match="times"):
        sb.GeneralizedMesh.from_mesh(grid(1, 1)).refined(-1)
