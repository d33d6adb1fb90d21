"""Which regions a body fills, and what is said of one that cannot be."""

import re

import numpy as np
import pytest
from screens import X, Z, assembled, brick, plate, where

import screenbem as sb
from screenbem.physics.setting import checked_setting
from screenbem.screen.screen import screen_in


def cube(low, high, cuts=1):
    return brick((cuts,) * 3, (high - low,) * 3, (low,) * 3)


def dome(half, cuts):
    """A box with no floor that stands on z = 0."""
    return where(
        brick((cuts, cuts, 1), (2 * half, 2 * half, half), (-half, -half, 0)), lambda c: c[:, 2] > 0
    )


def fluid(group, **options):
    return sb.Fluid(group, 200, 2, **options)


def media_at(mesh, materials, points, mirrors=()):
    screen = screen_in(mesh, checked_setting(materials, mirrors, None, None, False))
    return screen.filling.at(screen.regions.at(np.array(points) - screen.origin)).tolist()


NESTED = assembled(a=cube(-3, 3), b=cube(-2, 2), c=cube(-1, 1))
DEPTHS = [(x, 0.1, 0.2) for x in (4, 2.5, 1.5, 0)]
DOMES = assembled(
    outer=dome(2, 4), inner=dome(1, 2), floor=plate(6, 6, (-3, -3, 0), 6 * X, (0, 6, 0))
)
UNDER = [(0.1, 0.2, z) for z in (3, 1.5, 0.5)]
PARTED = assembled(box=cube(0, 2, 2), middle=plate(2, 2, Z, 2 * X, (0, 2, 0)))


@pytest.mark.parametrize(
    ("materials", "media"),
    [
        ([fluid("a")], [0, 1, 1, 1]),
        ([fluid("b")], [0, 0, 1, 1]),
        ([fluid(("a", "b"))], [0, 1, 0, 0]),
        ([fluid(None)], [0, 1, 0, 1]),
        ([fluid("c"), fluid("a"), fluid("b")], [0, 2, 3, 1]),
        ([fluid(("a", "b")), fluid("b")], [0, 1, 2, 2]),
        ([fluid(None, at=DEPTHS[1:3]), fluid(None, at=DEPTHS[3])], [0, 1, 1, 2]),
    ],
)
def test_hollows_stay_empty_and_the_innermost_body_counts(materials, media):
    assert media_at(NESTED, materials, DEPTHS) == media


@pytest.mark.parametrize(
    ("materials", "media"),
    [
        ([fluid("outer")], [0, 1, 0]),
        ([fluid(("outer", "inner"))], [0, 1, 0]),
        ([fluid("inner"), fluid("outer")], [0, 2, 1]),
    ],
)
def test_walls_and_other_bodies_help_to_close_a_body(materials, media):
    assert media_at(DOMES, materials, UNDER) == media


def test_a_body_of_a_shell_and_its_core_fills_both():
    mesh = NESTED.with_group("shell", np.r_[NESTED.groups["a"], NESTED.groups["b"]])
    assert media_at(mesh, [fluid("shell")], DEPTHS) == [0, 1, 0, 0]
    assert media_at(mesh, [fluid(("shell", "b"))], DEPTHS) == [0, 1, 1, 1]


def test_a_mirror_closes_one_too():
    mesh = assembled(outer=dome(2, 4), inner=dome(1, 2))
    assert media_at(mesh, [fluid(None)], UNDER, [sb.Mirror("z")]) == [0, 1, 0]
    assert media_at(mesh, [fluid("inner", at=UNDER[2])], UNDER, [sb.Mirror("z")]) == [0, 0, 1]


def test_what_floats_under_a_dome_is_filled_with_it():
    mesh = assembled(
        dome=dome(2, 4), floor=plate(4, 4, (-2, -2, 0), 4 * X, (0, 4, 0)), cloth=cube(0.5, 1)
    )
    assert media_at(mesh, [fluid("dome")], [(0.7, 0.7, 0.7)]) == [1]


def test_where_either_side_may_be_meant_the_error_has_a_point_in_each():
    with pytest.raises(sb.InputError, match="either may be meant") as refusal:
        media_at(PARTED, [fluid("middle")], [Z])
    points = [np.array(p.split(","), float) for p in re.findall(r"\((.*?)\)", str(refusal.value))]
    halves = [(1, 1, 0.5), (1, 1, 1.5)]
    filled = [media_at(PARTED, [fluid("middle", at=point)], halves) for point in points]
    assert sorted(filled) == [[0, 1], [1, 0]]


def test_a_cell_in_a_group_that_no_body_names_is_a_wall():
    mesh = assembled(box=cube(0, 1), lid=plate(1, origin=Z), floor=plate(1))
    for materials, walls in (
        ([fluid("box")], 4),
        ([fluid(("box", "lid"))], 2),
        ([fluid(None)], 0),
        ([fluid(None), sb.Impedance("lid", 400, Z)], 2),
    ):
        screen = screen_in(mesh, checked_setting(materials, (), None, None, False))
        assert (~screen.filling.interfaces).sum() == walls


@pytest.mark.parametrize(
    ("mesh", "materials", "message"),
    [
        (assembled(dome=dome(1, 2)), [fluid("dome")], r"'dome' leaks: .* free edges, at \(-?[01]"),
        (NESTED, [fluid("a"), sb.Porous("a", 1e4)], r"Porous in 'a' both fill the region round \("),
        (NESTED, [fluid("a", at=(30, 0, 0))], r"\(30, 0, 0\) is in no enclosed region.* metres"),
        (NESTED, [fluid("a", at=(0, 0))], "is in 2D"),
        (NESTED, [fluid("d")], "no group 'd'"),
        (NESTED, [fluid(None, at=DEPTHS[1])], "on neither side of 12 of its cells"),
        (NESTED, [sb.Dielectric("a", 4)], "is for 'pec'. For sound, give a Fluid"),
    ],
)
def test_a_body_that_cannot_be_is_refused_with_the_place(mesh, materials, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(mesh, "sound-hard", 0.1, materials=materials)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.Dielectric("a", 4 + 0.1j), "permittivity .* loss is a negative imaginary part"),
        (lambda: sb.Dielectric("a", 4, 1 + 1j), "permeability .* would create power"),
        (lambda: sb.Dielectric("a", 4, loss_tangent=-0.01), "loss tangent .* 0 or more"),
        (lambda: sb.Dielectric("a", 0), "is 0"),
        (lambda: sb.Dielectric("a", 3.5e-11), "is 3.5e-11; give a number such as 4"),
        (lambda: sb.Fluid("a", 300 - 4j, 1), "speed .* loss is a positive imaginary part"),
        (lambda: sb.Fluid("a", 300, -1), "density .* above 0"),
        (lambda: sb.Porous("a", 0), "above 0"),
        (lambda: fluid("a", at=3), "must be a point"),
        (lambda: sb.Problem(NESTED, "pec", 0.1, materials=[fluid("a")]), "give a Dielectric"),
        (
            lambda: sb.Problem(
                NESTED, "pec", 0.1, materials=[sb.Dielectric("a", lambda _: 2 + 1j)]
            ),
            r"at 4.77\d+e\+06 Hz, which would create power",
        ),
        (
            lambda: sb.Problem(
                NESTED, "sound-hard", 0.1, density=1e3, materials=[sb.Porous("a", 1e4)]
            ),
            "pores full of air",
        ),
        (
            lambda: sb.Problem(NESTED, "sound-hard", 0.01, materials=[fluid("a")]).solve(
                sb.Vibration("a", 1)
            ),
            "let the wave into a body",
        ),
    ],
)
def test_bad_values_are_refused_with_the_cure(make, message):
    with pytest.raises(sb.InputError, match=message):
        make()


def test_a_body_that_another_group_covers_draws_a_warning():
    mesh = assembled(foam=cube(0, 1, 2), skin=cube(0, 1, 2))
    problem = sb.Problem(mesh, "sound-hard", 0.1, materials=[fluid("foam")])
    with pytest.warns(sb.ScreenbemWarning, match="no wave reaches the Fluid in 'foam'.*'skin'"):
        problem.solve(sb.PlaneWave(X))
