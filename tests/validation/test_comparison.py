import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from topology.samples import extra_sheets, fractured_grids, grid, moebius

import screenbem as sb
from screenbem.validation import comparison


@settings(max_examples=8)
@given(fractured_grids(3))
def test_deficits_and_contacts_of_a_given_volume(case):
    volume, facets = case
    result, extra = sb.compare_inflations(volume, facets), extra_sheets(facets)
    assert result.equal
    assert result.intrinsic_counts == result.extrinsic_counts
    assert result.intrinsic_counts[1:] == (3 * len(facets), 2 * len(facets))
    assert result.trace_deficits == (sum(extra.values()), 0, 0)
    assert result.trace_surjective == (not extra, True, True)
    assert np.array_equal(result.point_contacts, volume.vertices[sorted(extra)])


@pytest.mark.parametrize(
    ("name", "euler"),
    # Each connected surface of the inflation counts 2 if a sphere, and 0 if a torus.
    [("t-junction", 2), ("baffled-sphere", 6), ("moebius", 0), ("y-barrier", 0)],
)
def test_gmsh_embeds_a_screen_and_the_inflations_agree(name, euler):
    screen = sb.load_mesh(name, size=0.5)
    result = pickle.loads(pickle.dumps(sb.compare_inflations(screen)))
    assert result.equal
    assert result.trace_surjective == (True,) * (screen.dimension + 1)
    assert sum((-1) ** d * count for d, count in enumerate(result.extrinsic_counts)) == euler
    assert np.array_equal(result.intrinsic.cells[::2], screen.cells)


def test_a_wrong_inflation_is_reported(monkeypatch):
    def with_open_junctions(screen):
        sides = sb.inflate(screen)
        other_side = np.arange(len(sides.cells)) ^ 1
        return sb.GeneralizedMesh(sides.vertices, sides.cells, other_side[:, None].repeat(2, 1))

    monkeypatch.setattr(comparison, "inflate", with_open_junctions)
    result = sb.compare_inflations(grid(2, 4), [(12, 7), (12, 11), (12, 13)])
    assert not result.equal
    assert (result.intrinsic_counts, result.extrinsic_counts) == ((6, 6), (6, 6))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((grid(2, 2),), "not triangles alone"),
        ((moebius(), [(0, 1)]), "not triangles with facets"),
        ((grid(2, 2), []), "no fracture facets"),
        ((grid(2, 2), [(4, 5)]), "touches the outer boundary"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sb.MeshError, match=message):
        sb.compare_inflations(*arguments)
