import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from topology.samples import any_fractured_grid, cracked_domain

import screenbem as sb
from screenbem.topology.adjacency import facing_corners

ENDS = [(0, 0), (1, 0)]


def renumbered(mesh, random):
    """The mesh with new numbers for vertices, elements and corners, and the element map."""
    vertex_order = random.permutation(len(mesh.vertices))
    order = random.permutation(len(mesh.cells))
    new = np.argsort(order)
    corners = np.argsort(random.random(mesh.cells.shape), axis=1)
    cells = np.argsort(vertex_order)[mesh.cells[order[:, None], corners]]
    neighbors = np.append(new, -1)[mesh.neighbors[order[:, None], corners]]
    return sb.GeneralizedMesh(mesh.vertices[vertex_order], cells, neighbors), new


def rings(*lengths):
    """Closed chains of copies of one segment, which only their lengths tell apart."""
    neighbors, start = [], 0
    for length in lengths:
        for k in range(length):
            step = (-1) ** k
            neighbors.append([start + (k + step) % length, start + (k - step) % length])
        start += length
    return sb.GeneralizedMesh(ENDS, [(0, 1)] * start, neighbors)


@given(any_fractured_grid(), st.integers(0, 1000))
def test_a_renumbering_is_found(case, seed):
    random = np.random.default_rng(seed)
    mesh = sb.fracture(*case)
    other, new = renumbered(mesh, random)
    assert np.array_equal(sb.find_relabeling(mesh, other), new)
    sides = sb.inflate_extrinsic(*case)
    assert sb.find_relabeling(sides, renumbered(sides, random)[0]) is not None


@given(any_fractured_grid(), st.integers(0, 10**6))
def test_one_adjacency_less_is_noticed(case, choice):
    for mesh in (sb.fracture(*case), sb.inflate_extrinsic(*case)):
        links = np.argwhere(mesh.neighbors >= 0)
        element, corner = links[choice % len(links)]
        facing = facing_corners(mesh.cells, mesh.neighbors)[element, corner]
        neighbors = mesh.neighbors.copy()
        neighbors[mesh.neighbors[element, corner], facing] = neighbors[element, corner] = -1
        other = sb.GeneralizedMesh(mesh.vertices, mesh.cells, neighbors)
        assert sb.find_relabeling(mesh, other) is None
        assert sb.find_relabeling(other, mesh) is None


def test_another_order_round_a_junction_is_noticed():
    arms = [(0, 1), (0, 2), (0, 3), (0, 4)]
    vertices = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
    right = sb.inflate(sb.Mesh(vertices, arms))
    swapped = sb.inflate(sb.Mesh(vertices[[0, 2, 1, 3, 4]], arms))
    wrong = sb.GeneralizedMesh(vertices, swapped.cells, swapped.neighbors)
    assert len(wrong.subfacets(0)) == len(right.subfacets(0))
    assert sb.find_relabeling(right, swapped) is not None
    assert sb.find_relabeling(right, wrong) is None


def test_components_that_look_alike_everywhere():
    assert sb.find_relabeling(rings(4), rings(2, 2)) is None
    assert sb.find_relabeling(rings(2, 2), rings(4)) is None
    assert sb.find_relabeling(rings(4, 4), rings(2, 6)) is None
    relabeling = sb.find_relabeling(rings(2, 6, 4), rings(4, 2, 6))
    assert [sorted(part) for part in np.split(relabeling, [2, 8])] == [
        [4, 5],
        [6, 7, 8, 9, 10, 11],
        [0, 1, 2, 3],
    ]


def test_other_points_sizes_or_dimensions_differ():
    mesh = cracked_domain()
    moved = sb.GeneralizedMesh(mesh.vertices + 1e-9, mesh.cells, mesh.neighbors)
    for other in (moved, mesh.refined(), mesh.boundary()):
        assert sb.find_relabeling(mesh, other) is None
