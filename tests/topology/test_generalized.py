import pickle
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from topology.samples import (
    any_fractured_grid,
    cracked_domain,
    facets_where,
    grid,
    is_compatible,
    moebius,
    rechecked,
    scrambled,
    subfacets_by_definition,
)

import screenbem as sb
from screenbem.topology.adjacency import facing_corners
from screenbem.topology.components import components

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def as_pairs(subfacets):
    """Each subfacet as the paper writes it: its simplex and its star."""
    stars = [set() for _ in range(len(subfacets))]
    for (element, _), subfacet in np.ndenumerate(subfacets.local_to_global):
        stars[subfacet].add(element)
    return list(zip(map(tuple, subfacets.simplices.tolist()), map(frozenset, stars), strict=True))


def test_the_papers_cracked_domain():
    mesh = cracked_domain()
    assert [len(mesh.subfacets(d)) for d in range(3)] == [10, 20, 10]
    twins = [i for i, edge in enumerate(mesh.subfacets(1).simplices.tolist()) if edge == [0, 1]]
    assert [as_pairs(mesh.subfacets(1))[i][1] for i in twins] == [{0}, {5}]
    # The two edges AB share both their generalized vertices.
    assert mesh.incidence(1, 0)[twins].tolist() == [[0, 1], [0, 1]]
    # The paper's nei_fct, from 1, with its entry [2, 2] corrected.
    assert (facing_corners(mesh.cells, mesh.neighbors) + 1).tolist() == [
        [3, 2, 0], [0, 3, 1], [0, 3, 2], [0, 3, 2], [0, 3, 2],
        [3, 0, 2], [0, 3, 1], [0, 3, 2], [0, 3, 2], [0, 2, 2],
    ]  # fmt: skip
    cut = sb.fracture(sb.Mesh(mesh.vertices, mesh.cells), [(1, 0)])
    assert np.array_equal(cut.neighbors, mesh.neighbors)


def test_the_papers_cross_has_four_vertices_at_its_centre_and_two_edges_on_each_arm():
    volume = grid(2, 4, -2, 2)
    arms = [
        facets_where(volume, lambda x, y: (x == 0) & (abs(y) <= 1)),
        facets_where(volume, lambda x, y: (y == 0) & (abs(x) <= 1)),
    ]
    mesh = sb.fracture(volume, np.vstack(arms))
    stars = [star for simplex, star in as_pairs(mesh.subfacets(0)) if simplex == (12,)]
    assert sorted(map(len, stars)) == [1, 1, 2, 2]
    assert len(mesh.subfacets(0)) == 25 + 3
    assert len(mesh.subfacets(1)) == 56 + 4
    assert np.bincount(components(mesh.boundary())).tolist() == [16, 8]


@settings(max_examples=8)
@given(any_fractured_grid())
def test_subfacets_meet_their_definition(case):
    for mesh in (sb.fracture(*case), sb.inflate_extrinsic(*case)):
        for d in range(mesh.dimension + 1):
            subfacets = mesh.subfacets(d)
            pairs = as_pairs(subfacets)
            assert len(pairs) == len(set(pairs))
            assert set(pairs) == subfacets_by_definition(mesh, d)
            local = list(combinations(range(mesh.dimension + 1), d + 1))
            expected = np.sort(mesh.cells[:, local])
            assert np.array_equal(subfacets.simplices[subfacets.local_to_global], expected)
        assert np.array_equal(subfacets.local_to_global[:, 0], np.arange(len(mesh.cells)))


@settings(max_examples=6)
@given(any_fractured_grid())
def test_incidence_meets_its_definition(case):
    mesh = sb.fracture(*case)
    for lower, d in combinations(range(mesh.dimension + 1), 2):
        small, large = as_pairs(mesh.subfacets(lower)), as_pairs(mesh.subfacets(d))
        for (simplex, star), row in zip(large, mesh.incidence(d, lower), strict=True):
            assert [small[i][0] for i in row] == list(combinations(simplex, lower + 1))
            assert all(small[i][1] >= star for i in row)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_regular_mesh_keeps_its_vertex_numbers_and_has_euler_characteristic_one(n):
    plain = grid(n, 3)
    volume, _ = scrambled(plain, plain.cells, np.random.default_rng(n))
    mesh = rechecked(sb.GeneralizedMesh.from_mesh(volume))
    assert np.array_equal(mesh.subfacets(0).local_to_global, volume.cells)
    assert sum((-1) ** d * len(mesh.subfacets(d)) for d in range(n + 1)) == 1


@pytest.mark.parametrize(
    ("neighbors", "message"),
    [
        ([[-1, 1, -1], [-1, -1, -1]], "element 0 has neighbor 1 .* must be mutual"),
        ([[-1, -1, -1], [-1, 1, -1]], "element 1 .* its own neighbor"),
        ([[1, -1, -1], [-1, -1, 0]], "element 0 .* does not have that facet"),
        ([[-1, 2, -1], [-1, -1, 0]], "index 2 in row 0 of neighbors"),
        ([[-1, -2, -1], [-1, -1, 0]], "index -2 in row 0 of neighbors"),
        ([[-1, 1], [-1, 0]], "shape of cells"),
    ],
)
def test_broken_axioms_name_the_element(neighbors, message):
    with pytest.raises(sb.MeshError, match=message):
        sb.GeneralizedMesh(SQUARE, [(0, 1, 2), (0, 2, 3)], neighbors)


def test_other_bad_input():
    with pytest.raises(sb.MeshError, match="cell 0 is degenerate"):
        sb.GeneralizedMesh(SQUARE, [(0, 1, 1)], [(-1, -1, -1)])
    with pytest.raises(sb.MeshError, match="element 0 is a point"):
        sb.GeneralizedMesh(SQUARE, [(0,), (0,)], [(1,), (0,)])
    with pytest.raises(sb.MeshError, match=r"branching.*cells \[0, 1, 2\].*inflate"):
        sb.GeneralizedMesh.from_mesh(sb.Mesh(SQUARE, [(0, 1), (0, 2), (3, 0)]))
    with pytest.raises(sb.MeshError, match="cells 0 and 1 have the same corners"):
        sb.GeneralizedMesh.from_mesh(sb.Mesh(SQUARE, [(0, 1, 2), (2, 1, 0)]))
    for d in (3, -1, 0.5):
        with pytest.raises(sb.InputError):
            cracked_domain().subfacets(d)
    with pytest.raises(sb.InputError, match="contains none"):
        cracked_domain().incidence(0, 1)


def test_meshes_are_immutable_and_picklable_and_leave_the_callers_arrays():
    cells, neighbors = np.array([(0, 1), (0, 1)]), np.array([(1, 1), (0, 0)])
    mesh = sb.GeneralizedMesh(SQUARE, cells, neighbors)
    cells[:] = neighbors[:] = 3
    copy, subfacets = pickle.loads(pickle.dumps((mesh, mesh.subfacets(0))))
    assert copy.cells.tolist() == [[0, 1], [0, 1]]
    assert copy.neighbors.tolist() == [[1, 1], [0, 0]]
    arrays = (copy.vertices, copy.cells, copy.neighbors, subfacets.local_to_global)
    assert not any(array.flags.writeable for array in arrays)
    with pytest.raises(AttributeError):
        mesh.cells = cells


def test_a_moebius_strip_is_not_orientable_but_its_inflation_and_boundary_are():
    strip = sb.GeneralizedMesh.from_mesh(moebius())
    assert not strip.is_orientable()
    assert not strip.refined().is_orientable()
    assert strip.boundary().is_orientable()
    assert sb.inflate(moebius()).is_orientable()
    with pytest.raises(sb.MeshError, match="not orientable"):
        strip.oriented()


@settings(max_examples=6)
@given(any_fractured_grid())
def test_oriented_gives_a_volume_its_natural_orientation(case):
    mesh = sb.fracture(*case)
    assert mesh.is_orientable()
    assert not is_compatible(mesh)
    oriented = rechecked(mesh.oriented())
    corners = oriented.vertices[oriented.cells]
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()
    assert np.array_equal(sb.find_relabeling(mesh, oriented), np.arange(len(mesh.cells)))


def test_oriented_follows_the_first_element_of_each_piece():
    curves = sb.Mesh([*SQUARE, (5, 5), (6, 5)], [(1, 0), (5, 4), (1, 2), (3, 2)])
    oriented = sb.GeneralizedMesh.from_mesh(curves).oriented()
    assert oriented.cells.tolist() == [[1, 0], [5, 4], [2, 1], [3, 2]]
