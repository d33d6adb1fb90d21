from itertools import count

import numpy as np
import pytest
from screens import KINDS, WAVE, X, Y, Z, difference, plate, polyline, sphere, weld

import screenbem as sb
from screenbem.runtime import memory
from screenbem.studies.levels import Step
from screenbem.validation.series import sphere_far_field

AROUND = sphere(2).vertices[np.unique(sphere(2).cells)]
TEE = weld(*(plate(2, 4, -Y, side, 2 * Y) for side in (X, -X, Z)))


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_error_on_a_sphere_is_below_the_estimate(kind, monkeypatch):
    steps = (Step(sphere(n), 0.5**n) for n in count(1))
    monkeypatch.setattr("screenbem.studies.plan.steps_of_mesh", lambda *_: steps)
    solution = sb.converge(sphere(1), kind, 1.2, WAVE, accuracy=0.02)
    exact = sphere_far_field(kind, 1.2, 1, WAVE, AROUND)
    assert difference(solution.far_field(AROUND), exact) < solution.error_estimate < 0.02


@pytest.mark.parametrize("kind", KINDS)
def test_a_junction_takes_a_tenth_of_the_unknowns_of_uniform_refinement(kind):
    solution = sb.converge(TEE, kind, 1.5, WAVE, accuracy=0.002)
    # Uniform meshes converge at first order, which extrapolation removes, and then the second.
    uniform = [sb.Problem(TEE.refined(times), kind, 1.5).solve(WAVE) for times in (1, 2, 3)]
    a, b, c = (each.far_field(AROUND) for each in uniform)
    exact = (8 * c - 6 * b + a) / 3
    assert difference(solution.far_field(AROUND), exact) < 0.002
    assert solution.error_estimate < 0.002
    assert solution.size < uniform[-1].size * (difference(c, exact) / 0.002) ** 2 / 10


def test_a_strip_in_the_plane_against_its_low_frequency_limit():
    solution = sb.converge(
        polyline([(-1, 0), (1, 0)]), "sound-hard", 1e-3, sb.PlaneWave((0, 1)), accuracy=1e-3
    )
    exact = np.pi * 1e-6 / np.sqrt(8 * np.pi * 1e-3)
    assert abs(abs(solution.far_field((0, 1))) / exact - 1) < solution.error_estimate < 1e-3


def test_a_start_that_is_far_too_coarse_is_refined_without_complaint():
    assert sb.converge(plate(1), "sound-hard", 8, WAVE, accuracy=0.05).error_estimate < 0.05


def test_a_screen_that_scatters_nothing_converges_at_once():
    assert sb.converge(plate(4), "sound-hard", 1, sb.PlaneWave(X)).size < 1000


def test_when_memory_runs_out_the_best_solution_comes_with_a_warning(monkeypatch):
    monkeypatch.setattr(memory, "_address_room", lambda: [60_000_000])
    with pytest.warns(sb.ScreenbemWarning, match=r"1e-05 was not reached.*GB"):
        solution = sb.converge(plate(3), "sound-soft", 1, WAVE, accuracy=1e-5)
    assert 1e-5 < solution.error_estimate < 1e-2
