"""Far interactions on a grid, against dense solves of the same equation."""

import numpy as np
import pytest
from forcing import force
from screens import (
    DIRECTIONS,
    KINDS,
    WAVE,
    Y,
    Z,
    difference,
    discrete_resonance,
    far_field,
    plate,
    reference_mesh,
    reflector,
    sphere,
)

import screenbem as sb
from screenbem.linalg.grid import GridSum
from screenbem.solvers.compressed import Plan
from screenbem.solvers.precorrected_fft import PrecorrectedFFT

STANDING = plate(18, origin=(0.2, 0.3, 0), second=0.6 * Y + 0.8 * Z)
LINED = {"materials": [sb.Impedance(None, 300 - 200j, (0, 1, 0))], "mirrors": [sb.Mirror("z")]}
# The mesh, the wavenumber, the setting, and the grid's spacing times the wavenumber.
SCREENS = {
    "junction": (reflector(14), 6, {}, 0.9),
    "graded": (reference_mesh("tee").graded(3), 2, {}, 0.3),
    "low frequency": (reflector(14), 0.4, {}, 0.05),
    "lined, on the ground": (STANDING, 12, LINED, 1.3),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SCREENS)
def test_the_grid_equals_dense(name, kind, monkeypatch):
    mesh, k, setting, turn = SCREENS[name]
    used, upward = force("grid", monkeypatch, turn), DIRECTIONS[DIRECTIONS[:, 2] >= 0]
    wave = WAVE if WAVE.direction[2] < 0 else sb.PlaneWave(-WAVE.direction, WAVE.polarization)
    dense, *others = (
        sb.Problem(mesh, kind, k, method=method, tolerance=tolerance, **setting).solve(wave)
        for method, tolerance in (("dense", 1e-6), ("compressed", 1e-3), ("compressed", 1e-5))
    )
    assert len(used) >= 2
    for solution, tolerance in zip(others, (1e-3, 1e-5), strict=True):
        assert difference(solution.far_field(upward), dense.far_field(upward)) < 2 * tolerance


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("kh", "is_odd"), [(0.9, True), (1.3, False)])
def test_the_grid_folds_at_a_mirror_on_either_side_and_beside_another(
    kind, kh, is_odd, monkeypatch
):
    used, below = (
        force("grid", monkeypatch, kh),
        plate(12, origin=(0.2, 0, 0), second=0.6 * Y - 0.8 * Z),
    )
    even, odd = ("pmc", "pec") if kind == "pec" else ("sound-hard", "sound-soft")
    mirrors = [sb.Mirror("x"), sb.Mirror("z", kind=odd if is_odd else even)]
    wave, away = sb.PlaneWave((-2, 1, 2), (1, 2, 0)), abs(DIRECTIONS) * (1, 1, -1)
    dense, ours = (
        sb.Problem(below, kind, 8, method=method, **LINED | {"mirrors": mirrors}).solve(wave)
        for method in ("dense", "compressed")
    )
    assert used and difference(ours.far_field(away), dense.far_field(away)) < 2e-4


@pytest.mark.parametrize("count", [3, 9])
def test_several_waves_on_one_grid(count, monkeypatch):
    used = force("grid", monkeypatch)
    waves = [sb.PlaneWave((np.sin(a), 0, np.cos(a)), Y) for a in np.linspace(0, 2, count)]
    problems = (sb.Problem(reflector(12), "pec", 5, method=m) for m in ("compressed", "dense"))
    for ours, exact in zip(*(problem.solve(waves) for problem in problems), strict=True):
        assert difference(ours.far_field(DIRECTIONS), exact.far_field(DIRECTIONS)) < 2e-4
    assert len(used) == 1


def test_a_faulty_grid_is_found_out(monkeypatch):
    force("grid", monkeypatch)
    sums = GridSum.__call__
    monkeypatch.setattr(GridSum, "__call__", lambda *args: np.float32(1.02) * sums(*args))
    with pytest.warns(sb.ScreenbemWarning, match="more than the tolerance"):
        # At the next tolerance, a faulty grid would give way to the hierarchical matrix.
        monkeypatch.setattr("screenbem.solvers.solver.TIGHTEST_TOLERANCE", 1e-4)
        far_field(reflector(12), "sound-soft", 5, method="compressed")


@pytest.mark.parametrize(("kind", "k"), [("sound-soft", 3.165), ("pec", 2.7)])
def test_the_flank_of_a_resonance_does_not_bring_out_a_bias(kind, k, monkeypatch):
    """There the errors are magnified, but not enough for a second solve."""
    shell = sphere(3)
    flask = sb.Mesh(shell.vertices, shell.cells[shell.vertices[shell.cells, 2].min(axis=1) < 0.9])
    k = discrete_resonance(flask, kind, k) + 0.003
    exact, used = far_field(flask, kind, k, tolerance=1e-7), force("grid", monkeypatch)
    assert difference(far_field(flask, kind, k, method="compressed", tolerance=1e-3), exact) < 2e-3
    assert len(used) == 1


def test_the_grid_is_chosen_for_one_wave_on_many_wavelengths_and_not_for_many_on_few():
    def is_gridded(mesh, k, waves):
        system = sb.Problem(mesh, "pec", k, tolerance=1e-3)._discrete.system
        return isinstance(Plan(system, waves).parts[0][0], PrecorrectedFFT)

    assert is_gridded(reflector(82), 20, 1)
    assert not is_gridded(reflector(30), 8, 200)
