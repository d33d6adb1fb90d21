import numpy as np
import pytest
from hypothesis import given
from topology.samples import (
    any_fractured_grid,
    cracked_domain,
    facets_where,
    grid,
    is_compatible,
    rechecked,
)

import screenbem as sb
from screenbem.topology.components import components


@given(any_fractured_grid())
def test_the_boundary_is_compatibly_oriented_and_has_no_boundary(case):
    boundary = rechecked(sb.fracture(*case).oriented().boundary())
    assert is_compatible(boundary)
    assert boundary.boundary().cells.shape == (0, boundary.dimension)


@pytest.mark.parametrize("n", [2, 3])
def test_the_boundary_of_a_regular_mesh_is_the_usual_one_and_faces_outwards(n):
    volume = grid(n, 3)
    faces = [
        facets_where(volume, lambda *x, axis=axis, end=end: x[axis] == end)
        for axis in range(n)
        for end in (0, 1)
    ]
    boundary = sb.GeneralizedMesh.from_mesh(volume).oriented().boundary()
    assert sb.find_relabeling(boundary, sb.Mesh(volume.vertices, np.vstack(faces))) is not None
    assert (np.linalg.det(boundary.vertices[boundary.cells] - 0.5) > 0).all()


def test_the_papers_crack_is_bounded_by_its_two_sided_segment():
    mesh = cracked_domain()
    assert np.bincount(components(mesh.boundary())).tolist() == [2, 8]
    segment = sb.GeneralizedMesh(mesh.vertices, [(0, 1), (0, 1)], [(1, 1), (0, 0)])
    crack = sb.inflate_extrinsic(sb.Mesh(mesh.vertices, mesh.cells), [(0, 1)])
    assert sb.find_relabeling(crack, segment) is not None


def test_triangles_that_touch_at_a_point_have_two_separate_boundaries():
    vertices = [(-1, 1), (-1, -1), (0, 0), (1, 1), (1, -1)]
    boundary = sb.GeneralizedMesh.from_mesh(sb.Mesh(vertices, [(0, 1, 2), (2, 3, 4)])).boundary()
    assert components(boundary).tolist() == [0, 0, 0, 1, 1, 1]


def test_two_copies_of_a_triangle_joined_along_two_edges_make_a_pocket():
    pocket = sb.GeneralizedMesh(np.eye(3), [(0, 1, 2), (1, 0, 2)], [(1, 1, -1), (0, 0, -1)])
    rim = pocket.boundary()
    assert rim.cells.tolist() == [[0, 1], [1, 0]]
    assert rim.neighbors.tolist() == [[1, 1], [0, 0]]


def test_a_cut_curve_is_bounded_by_points():
    ends = rechecked(sb.fracture(grid(1, 4), [[2]]).boundary())
    assert ends.cells.tolist() == [[0], [2], [2], [4]]
    assert len(ends.subfacets(0)) == 4
    assert ends.is_orientable()
    assert len(ends.boundary().cells) == 0
    assert len(ends.refined().cells) == 4


def test_an_empty_boundary_is_a_mesh_like_any_other():
    empty = rechecked(sb.inflate(sb.Mesh(np.eye(3), [(0, 1, 2)])).boundary())
    assert [len(empty.subfacets(d)) for d in (0, 1)] == [0, 0]
    assert empty.incidence(1, 0).shape == (0, 2)
    assert empty.refined().oriented().boundary().cells.shape == (0, 1)
    assert sb.find_relabeling(empty, empty).shape == (0,)
