"""Finding the mouth of a recess, and filling it with cells."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from screens import X, Y, Z, brick, patch, plate, weld, where

import screenbem as sb
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.screen.mouths import MOUTH, with_mouth

BAFFLE = (sb.Mirror("z", facing=1),)


def mouth(mesh, mirrors=BAFFLE):
    whole = with_mouth(mesh, mirrors)
    assert np.array_equal(whole.cells[: len(mesh.cells)], mesh.cells)
    return whole.vertices[whole.cells[whole.groups[MOUTH]]]


def turned(profile, count=24):
    """The surface of revolution of a line through (radius, height)."""

    def part(a, b):
        def place(u, v):
            radius, height = np.hsplit(a + v * np.subtract(b, a), 2)
            return radius * (np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y) + height * Z

        return patch(place, count, 2)

    return weld(*map(part, profile, profile[1:]))


def well(origin):
    return where(brick((4, 4, 4), (1, 1, 1), np.array([*origin, -1.0])), lambda c: c[:, 2] < 0)


def test_the_top_of_a_post_is_part_of_the_baffle():
    ring = mouth(turned([(1, 0), (1, -1), (0.4, -1), (0.4, 0)]))
    assert measures(ring).sum() == pytest.approx(12 * np.sin(np.pi / 12) * (1 - 0.4**2))


def test_each_well_has_a_mouth_and_a_closed_fence_on_the_baffle_has_none():
    fence = sb.Mesh(well((5, 0)).vertices * [1, 1, -1], well((5, 0)).cells)
    corners = mouth(weld(well((0, 0)), well((2, 0.5)), fence))
    assert measures(corners).sum() == pytest.approx(2) and corners[..., 0].max() == 3


def test_a_lid_leaves_a_slot_of_two_cells_across():
    lid = where(plate(4), lambda c: abs(c[:, 1] - 0.375) > 0.125)
    corners = mouth(weld(well((0, 0)), lid))
    assert measures(corners).sum() == pytest.approx(0.25)
    assert (abs(corners[..., 1] - 0.375) < 0.1).any(axis=1).mean() > 0.7


def test_planes_of_symmetry_close_a_mouth():
    quarter = where(well((-0.5, -0.5)), lambda c: (c[:, :2] > 0).all(axis=1))
    mirrors = sb.Mirror("x", symmetry=True), sb.Mirror("y", symmetry=True), *BAFFLE
    assert measures(mouth(quarter, mirrors)).sum() == pytest.approx(0.25)


def test_a_mesh_with_its_mouth_gains_no_more():
    once = with_mouth(well((0, 0)), BAFFLE)
    assert with_mouth(once, BAFFLE) is once


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0.05, 1), st.floats(0.3, 1)), min_size=6, max_size=40))
def test_any_star_is_closed_without_cutting_its_rim(spokes):
    radii, turns = np.array(spokes).T
    angles, count = 2 * np.pi * np.cumsum(turns) / turns.sum(), len(radii)
    rim = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    cells = np.column_stack([np.arange(count), np.roll(np.arange(count), 1), np.full(count, count)])
    cone = sb.Mesh(np.vstack([rim, -0.2 * Z]), cells).refined(1)
    assert (rims(with_mouth(cone, BAFFLE).cells).sheets == 2).all()
    area = np.cross(rim, np.roll(rim, -1, axis=0))[:, 2].sum() / 2
    assert measures(mouth(cone)).sum() == pytest.approx(area)


def test_the_cells_of_a_round_mouth_are_as_large_as_the_rims_and_well_shaped():
    dish = turned([(1, 0), (0.8, -0.1), (0.6, -0.15), (0.4, -0.2), (0.2, -0.2), (0.01, -0.2)], 60)
    stopper = [(0.01 * np.cos(t), 0.01 * np.sin(t), -0.2) for t in np.linspace(0, 2 * np.pi, 61)]
    stopper = sb.Mesh([*stopper, (0, 0, -0.2)], [(n, n + 1, 61) for n in range(60)])
    corners = mouth(weld(dish, stopper))
    lengths = edge_lengths(corners)
    assert 0.08 < lengths.mean() < 0.12 and lengths.max() < 0.17
    assert (measures(corners) / lengths.max(axis=1) ** 2).min() > 0.15
