import json
from pathlib import Path
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
from hypothesis import given
from topology.samples import (
    any_fractured_grid,
    extra_sheets,
    fractured_grids,
    grid,
    is_compatible,
    moebius,
    rechecked,
)

import screenbem as sb
from screenbem.mesh.geometry import normals
from screenbem.topology.components import components
from screenbem.topology.point_contacts import sheet_counts, sheets_at_vertices

DATA = Path(__file__).parents[1] / "data"


def book(angles, n):
    """Sheet i leaves the origin, or the z axis, at angle i; its first side faces growing angles."""
    tips = np.column_stack([np.cos(angles), np.sin(angles), np.linspace(-3, 3, len(angles))])
    vertices = np.vstack([(0, 0, 0), (0, 0, 1), tips])[:, :n]
    return sb.Mesh(vertices, [(*range(n - 1), 2 + sheet) for sheet in range(len(angles))])


@given(any_fractured_grid())
def test_intrinsic_equals_extrinsic_side_by_side(case):
    volume, facets = case
    intrinsic = rechecked(sb.inflate(sb.Mesh(volume.vertices, facets)))
    extrinsic = rechecked(sb.inflate_extrinsic(volume, facets))
    assert is_compatible(intrinsic)
    relabeling = sb.find_relabeling(intrinsic, extrinsic)
    assert sorted(relabeling) == list(range(2 * len(facets)))
    for a, b in enumerate(relabeling):
        here = dict(zip(intrinsic.cells[a], relabeling[intrinsic.neighbors[a]], strict=True))
        assert here == dict(zip(extrinsic.cells[b], extrinsic.neighbors[b], strict=True))
    here, there = (normals(g.vertices[g.cells]) for g in (intrinsic, extrinsic))
    assert np.allclose(here, there[relabeling])


def test_even_elements_are_the_cells_and_odd_ones_their_other_side():
    mesh = moebius()
    sides = sb.inflate(mesh)
    assert np.array_equal(sides.vertices, mesh.vertices)
    assert np.array_equal(sides.cells[0::2], mesh.cells)
    assert np.array_equal(sides.cells[1::2], mesh.cells[:, [1, 0, 2]])
    # The strip's two sides are one torus.
    assert components(sides).max() == 0
    assert sum((-1) ** d * len(sides.subfacets(d)) for d in range(3)) == 0


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
@pytest.mark.parametrize(
    "angles",
    [
        [0.3],
        [0, 1e-11],
        [1e-10, -1e-10, 0, np.pi + 1e-10, np.pi, np.pi - 1e-10],
        np.random.default_rng(0).uniform(0, 2 * np.pi, 300),
    ],
    ids=["one", "folded", "near 0 and pi", "many"],
)
def test_each_side_meets_the_next_sheet_round_the_hinge(angles, scale, n):
    mesh = book(np.array(angles), n)
    sides = sb.inflate(sb.Mesh(scale * mesh.vertices, mesh.cells))
    order = np.argsort(np.mod(angles, 2 * np.pi))
    assert np.array_equal(sides.neighbors[2 * order, n - 1], 2 * np.roll(order, -1) + 1)


def test_a_closed_cell_has_an_inside_and_an_outside():
    shell = sb.GeneralizedMesh.from_mesh(grid(3, 2)).oriented().boundary()
    assert components(sb.inflate(sb.Mesh(shell.vertices, shell.cells))).tolist() == [0, 1] * 48


@pytest.mark.parametrize("name", ["tee", "four-pages", "point-contact"])
def test_generalized_vertices_agree_with_the_reference_solver(name):
    file = meshio.read(DATA / f"{name}.obj")
    counts = json.loads((DATA / "far-fields.json").read_text())[name]
    mesh = sb.Mesh(file.points, file.cells[0].data)
    assert len(sb.inflate(mesh).subfacets(0)) == counts["generalized_vertices"]
    assert len(sb.point_contacts(mesh)) == (name == "point-contact")


@given(fractured_grids(3))
def test_point_contacts_meet_their_definition(case):
    volume, facets = case
    screen = sb.Mesh(volume.vertices, facets)
    extra = extra_sheets(facets)
    assert sb.point_contacts(screen).tolist() == sorted(extra)
    assert sb.point_contacts(sb.inflate(screen)).tolist() == sorted(extra)
    assert (sheet_counts(screen)[sorted(extra)] - 1).tolist() == [extra[v] for v in sorted(extra)]


def test_segments_have_one_sheet_at_each_vertex():
    star = book(np.arange(3), 2)
    assert sheets_at_vertices(star).tolist() == [[0, 1], [0, 2], [0, 3]]
    assert len(sb.point_contacts(star)) == 0


def test_anything_shaped_like_a_bempp_grid_is_taken():
    mesh = moebius()
    domains = np.zeros(len(mesh.cells), dtype=np.uint32)
    elements = mesh.cells.T.astype(np.uint32)
    bempp_grid = SimpleNamespace(
        vertices=mesh.vertices.T, elements=elements, domain_indices=domains
    )
    assert np.array_equal(sb.inflate(bempp_grid).neighbors, sb.inflate(mesh).neighbors)
    assert not sb.GeneralizedMesh.from_mesh(bempp_grid).is_orientable()
    assert len(sb.point_contacts(bempp_grid)) == 0


@pytest.mark.parametrize("n", [2, 3])
def test_repeated_and_overlapping_cells_are_refused(n):
    mesh = book(np.array([0.4, 2.0, 0.4]), n)
    with pytest.raises(sb.MeshError, match="cells 0 and 2 have the same corners"):
        sb.inflate(sb.Mesh(mesh.vertices, [*mesh.cells[:2], mesh.cells[0, ::-1]]))
    # Rotated and moved far away, the two sheets coincide only up to rounding.
    random = np.random.default_rng(1)
    stretched = mesh.vertices * np.array([1, 1, 1, 1, 0.37])[:, None]
    for _ in range(50):
        moved = stretched @ np.linalg.qr(random.standard_normal((n, n)))[0] + 1000
        with pytest.raises(sb.MeshError, match="cells 0 and 2 overlap"):
            sb.inflate(sb.Mesh(moved, mesh.cells))


@pytest.mark.parametrize("mesh", [grid(2, 1), grid(3, 1), sb.Mesh(np.eye(3), [(0, 1)])])
def test_only_screens_can_be_inflated(mesh):
    with pytest.raises(sb.MeshError, match="only triangles in 3D and segments in 2D"):
        sb.inflate(mesh)


def test_a_large_screen_is_inflated_like_its_coarse_parent():
    screen = book(np.array([0.0, 1.0, 3.0]), 3)
    assert (
        sb.find_relabeling(sb.inflate(screen.refined(6)), sb.inflate(screen).refined(6)) is not None
    )
