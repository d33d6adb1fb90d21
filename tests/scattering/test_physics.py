"""Exact solutions, and laws that any correct solver obeys."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from screens import (
    DIRECTIONS,
    KINDS,
    WAVE,
    X,
    Y,
    Z,
    difference,
    far_field,
    moebius,
    plate,
    reference_far_field,
    reference_mesh,
    sphere,
    weld,
)

import screenbem as sb
from screenbem.validation.series import sphere_far_field


@pytest.mark.parametrize("kind", KINDS)
def test_a_baffled_sphere_converges_to_the_mie_series(kind):
    exact = sphere_far_field(kind, 1.5, 1, WAVE, DIRECTIONS)
    coarse, fine = (far_field(sphere(times, baffle=True), kind, 1.5) for times in (3, 4))
    assert difference(fine, exact) < 5e-3
    # The flat cells make an error of second order; without it, little is left.
    assert difference((4 * fine - coarse) / 3, exact) < 3e-4


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_a_fin_in_a_plane_of_symmetry_is_invisible(kind):
    halves = [plate(4, 4, -Y / 2, side * X) for side in (1, -1)]
    fin, wave = plate(3, 4, -Y / 2, Z), sb.PlaneWave(-Z, X)
    fields = (far_field(weld(*s), kind, 2, wave, tolerance=1e-8) for s in ([*halves, fin], halves))
    assert difference(*fields) < 1e-8


@pytest.mark.parametrize("kind", KINDS)
def test_reciprocity_of_plane_waves(kind):
    other = sb.PlaneWave((0.6, 0, 0.8), (0.8, 0.5, -0.6))
    first, second = sb.Problem(moebius(24, 3), kind, 2).solve([WAVE, other])
    there, back = first.far_field(-other.direction), second.far_field(-WAVE.direction)
    if kind == "pec":
        there, back = there @ other.polarization, back @ WAVE.polarization
    assert there == pytest.approx(back, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_source_radiates_what_a_plane_wave_brings_to_its_place(kind):
    place, moment = np.array([0.13, 0.2, 0.01]), np.array([1, 2j, -0.5])
    source = sb.Dipole(place, moment) if kind == "pec" else sb.PointSource(place)
    from_wave, from_source = sb.Problem(reference_mesh("tee"), kind, 2).solve([WAVE, source])
    near, far = from_wave.scattered_field(place), 4 * np.pi * from_source.far_field(-WAVE.direction)
    if kind == "pec":
        near, far = near @ moment, far @ WAVE.polarization
    assert far == pytest.approx(near, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_optical_theorem(kind):
    solution = sb.Problem(reference_mesh("four-pages"), kind, 2).solve(WAVE)
    forward = solution.far_field(WAVE.direction)
    forward = forward @ WAVE.polarization if kind == "pec" else forward
    assert solution.total_cross_section() == pytest.approx(2 * np.pi * forward.imag, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(
    st.integers(0, 1000),
    st.sampled_from([1e-6, 1.0, 1e3]),
    st.sampled_from(["tee", "point-contact"]),
)
def test_invariance_under_renumbering_flipping_motion_and_scaling(kind, seed, scale, name):
    mesh, random = reference_mesh(name), np.random.default_rng(seed)
    turn, shift = Rotation.random(rng=random).as_matrix(), 1000 * random.normal(size=3)
    order = random.permutation(len(mesh.vertices))
    cells = random.permuted(random.permutation(np.argsort(order)[mesh.cells]), axis=1)
    moved = sb.Mesh((mesh.vertices[order] + shift) @ turn.T * scale, cells)
    wave = sb.PlaneWave(turn @ WAVE.direction, turn @ WAVE.polarization)
    field = sb.Problem(moved, kind, 2 / scale).solve(wave).far_field(DIRECTIONS @ turn.T) / scale
    field = field @ turn if kind == "pec" else field
    field = (field.T * np.exp(2j * (DIRECTIONS - WAVE.direction) @ shift)).T
    assert difference(field, reference_far_field(name, kind)) < 1e-4
