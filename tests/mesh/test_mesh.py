import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from screens import plate, polyline, reflector, sphere

import screenbem as sb
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths, measures, normals

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]


def corners(mesh):
    return mesh.vertices[mesh.cells]


def rim_length(mesh, sheets):
    shared = rims(mesh.cells)
    return measures(mesh.vertices[shared.simplices[shared.sheets == sheets]]).sum()


@pytest.mark.parametrize(
    ("vertices", "cells", "cause"),
    [
        (TRIANGLE, [[0, 1, 3]], "out of range"),
        (TRIANGLE, [[0, 1, -1]], "out of range"),
        (TRIANGLE, [[0, 1, 1]], "degenerate"),
        (TRIANGLE, [[0, 1, 1.5]], "whole-number"),
        (TRIANGLE, [0, 1, 2], "rows of"),
        (TRIANGLE, [], "no cells"),
        (TRIANGLE, [[0, 1, 2], [0, 1]], "equal length"),
        ([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 2]], "degenerate"),
        ([[0, 0, 0], [1, 0, 0], [0, np.nan, 0]], [[0, 1, 2]], "NaN"),
        ([[0], [1]], [[0, 1]], "shape"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cause(vertices, cells, cause):
    with pytest.raises(sb.MeshError, match=cause):
        sb.Mesh(vertices, cells)


def test_a_mesh_is_an_immutable_copy_that_pickles():
    vertices = np.array([*TRIANGLE, [9, 9, 9]], dtype=float)
    mesh = sb.Mesh(vertices, [[2, 0, 1]], {"all": [0]})
    vertices[0] = 5
    copy = pickle.loads(pickle.dumps(mesh))
    assert copy.vertices.tolist() == [*TRIANGLE, [9, 9, 9]]
    assert copy.cells.tolist() == [[2, 0, 1]]
    assert copy.groups["all"].tolist() == [0]
    with pytest.raises(ValueError, match="read-only"):
        copy.vertices[0] = 1
    with pytest.raises(AttributeError):
        copy.cells = None


@given(st.integers(0, 1000))
def test_a_tetrahedron_refines_into_eight_of_equal_signed_volume(seed):
    vertices = np.random.default_rng(seed).normal(size=(4, 3))
    children = corners(sb.Mesh(vertices, [[0, 1, 2, 3]]).refined())
    expected = np.linalg.det(vertices[1:] - vertices[0]) / 8
    assert np.linalg.det(children[:, 1:] - children[:, :1]) == pytest.approx([expected] * 8)


@given(st.integers(0, 1000), st.integers(1, 5))
def test_grading_any_part_of_a_reflector_keeps_it_whole_and_conforming(seed, layers):
    whole = reflector(4)
    random = np.random.default_rng(seed)
    cells = whole.cells[random.random(len(whole.cells)) < random.uniform(0.1, 1)]
    mesh = sb.Mesh(whole.vertices, cells, {"first": [0]})
    graded = mesh.graded(layers)
    # A hanging node would show as more free edge, and an open junction as less of one.
    for sheets in (1, 3, 4):
        assert rim_length(graded, sheets) == pytest.approx(rim_length(mesh, sheets))
    oriented = [measures(corners(m)) @ normals(corners(m)) for m in (mesh, graded)]
    assert oriented[1] == pytest.approx(oriented[0])
    assert measures(corners(graded))[graded.groups["first"]].sum() == pytest.approx(0.125)


def test_each_layer_is_four_times_thinner():
    assert edge_lengths(corners(plate(4).graded(3))).min() == pytest.approx(0.25 / 64, rel=0.5)
    strip = polyline([[0, 0], [2, 0]]).graded(2)
    assert np.sort(strip.vertices[:, 0]) * 16 == pytest.approx([0, 1, 4, 16, 28, 31, 32])


def test_a_closed_screen_has_nothing_to_grade():
    assert sphere(1).graded(3).cells.tolist() == sphere(1).cells.tolist()


@pytest.mark.parametrize("count", [-1, 1.5, "2"])
def test_counts_must_be_whole(count):
    for method in (plate(1).refined, plate(1).graded):
        with pytest.raises(sb.InputError, match="whole number"):
            method(count)


def test_refining_beyond_all_memory_is_refused_at_once():
    with pytest.raises(sb.SolverError, match=r"2\.2e\+12 cells"):
        plate(1).refined(20)
