import numpy as np
import pytest
from screens import KINDS, circle, difference, polyline, weld

import screenbem as sb
from screenbem.validation.series import circle_far_field

WAVE = sb.PlaneWave((0.6, -0.8))
DIRECTIONS = np.array([[1, 0], [0, 1], [-0.6, 0.8], [0.6, -0.8]])
STAR = weld(*(polyline(np.linspace((0, 0), tip, 13)) for tip in ((0, -1), (0.7, 0.7), (-0.6, 0.5))))
acoustic = pytest.mark.parametrize("kind", KINDS[:2])


@acoustic
@pytest.mark.parametrize("wavenumber", [1e-5, 3])
def test_the_series_for_a_circle_with_a_diameter(kind, wavenumber):
    solution = sb.Problem(circle(300, diameter=100), kind, wavenumber).solve(WAVE)
    exact = circle_far_field(kind, wavenumber, 1, WAVE, DIRECTIONS)
    assert difference(solution.far_field(DIRECTIONS), exact) < 1e-3
    assert abs(solution.total_field([(0.3, 0.4), (0.99999, 1e-6)])).max() < 1e-3


@acoustic
def test_the_optical_theorem_and_the_limit_of_the_near_field(kind):
    solution = sb.Problem(STAR, kind, 3).solve(WAVE)
    forward = solution.far_field(WAVE.direction)
    extinction = -np.sqrt(8 * np.pi / 3) * (np.exp(0.25j * np.pi) * forward).real
    assert solution.total_cross_section() == pytest.approx(extinction, rel=1e-5)
    assert solution.cross_section(WAVE.direction) == pytest.approx(2 * np.pi * abs(forward) ** 2)
    distant = solution.scattered_field(1e6 * WAVE.direction) * 1e3 * np.exp(-3e6j)
    assert distant == pytest.approx(forward, rel=1e-5)


@acoustic
def test_reciprocity_of_a_source_beside_the_screen(kind):
    place = (1e-4, -0.47)
    from_wave, from_source = sb.Problem(STAR, kind, 3).solve([WAVE, sb.PointSource(place)])
    far = from_source.far_field(-WAVE.direction) * np.sqrt(24 * np.pi) * np.exp(-0.25j * np.pi)
    assert far == pytest.approx(from_wave.scattered_field(place), rel=1e-5)


@acoustic
def test_the_tolerance_holds_on_a_graded_narrow_wedge(kind):
    arms = (
        polyline(np.linspace((0, 0), tip, count)) for tip, count in (((1, 0), 9), ((1, 0.02), 12))
    )
    mesh = weld(*arms).graded(5)
    problems = (sb.Problem(mesh, kind, 3, tolerance=tolerance) for tolerance in (1e-4, 1e-8))
    assert difference(*(p.solve(WAVE).far_field(DIRECTIONS) for p in problems)) < 1e-4


def test_the_two_sides_differ_by_the_jump():
    solution = sb.Problem(STAR, "sound-hard", 3).solve(WAVE)
    sides = solution.surface_field()[sb.inflate(STAR).subfacets(0).local_to_global]
    assert difference(sides[0::2] - sides[1::2, ::-1], solution.density) < 1e-5


def test_the_logarithmic_capacity_of_a_strip_is_a_quarter_of_its_width():
    mesh = polyline(np.linspace((0, 0), (1, 0), 41)).graded(6)
    lengths = np.ptp(mesh.vertices[mesh.cells, 0], axis=1)
    charge = lengths @ np.linalg.solve(sb.Problem(mesh, "sound-soft", 0).matrix().real, lengths)
    assert np.exp(-2 * np.pi / charge) == pytest.approx(0.25, rel=3e-4)


def test_pec_points_to_its_two_polarisations():
    with pytest.raises(sb.InputError, match=r"sound-soft.*TM.*sound-hard.*TE"):
        sb.Problem(STAR, "pec", 1)
