"""The compressed method in 2D."""

import numpy as np
import pytest
from screens import KINDS, circle, difference, polyline, weld

import screenbem as sb
from screenbem.meshing.limits import MeshLimit

UPWARD = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0.1, 3, 7)])
WAVE = sb.PlaneWave((3, -4))


def tee(n):
    ends = ((0, 0), (-0.5, 1), (0.5, 1))
    return weld(*(polyline(np.linspace(end, (0, 1), n)) for end in ends))


LINED = {"materials": [sb.Impedance(None, 300 - 200j, (-1, 1))], "mirrors": [sb.Mirror("y")]}
INSIDE = {"materials": [sb.Impedance(None, 343 * 1.204, "inside")]}
SCREENS = {
    "junction": (tee(300), 100, {}),
    "graded": (tee(200).graded(6), 20, {}),
    "low frequency": (tee(300), 1e-3, {}),
    "closed": (circle(700), 30, INSIDE),
    "lined, on the ground": (tee(200), 60, LINED),
}


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("name", SCREENS)
def test_compressed_equals_dense(name, kind):
    mesh, k, setting = SCREENS[name]
    dense = sb.Problem(mesh, kind, k, method="dense", tolerance=1e-7, **setting).solve(WAVE)
    for tolerance in (1e-3, 1e-5):
        problem = sb.Problem(mesh, kind, k, method="compressed", tolerance=tolerance, **setting)
        solution = problem.solve(WAVE)
        assert difference(solution.far_field(UPWARD), dense.far_field(UPWARD)) < 2 * tolerance
        assert 0 < solution.iterations <= 40


def test_a_long_curve_is_meshed_and_compressed_with_no_options():
    mesh = sb.load_mesh("y-barrier", wavelength=0.01)
    solution = sb.Problem(mesh, "sound-hard", 2 * np.pi / 0.01).solve(WAVE)
    assert solution.iterations > 0
    # The optical theorem.
    forward = solution.far_field(WAVE.direction) * np.exp(0.25j * np.pi)
    angles = np.linspace(0, 2 * np.pi, 8000, endpoint=False)
    scattered = (
        2
        * np.pi
        * (abs(solution.far_field(np.column_stack([np.cos(angles), np.sin(angles)]))) ** 2).mean()
    )
    assert -np.sqrt(8 * np.pi / solution.wavenumber) * forward.real == pytest.approx(
        scattered, rel=1e-3
    )
    assert MeshLimit(wavelength=1).most_cells(1) > 100_000


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_short_lined_segments_far_from_the_origin_have_no_double_layer_of_their_own(method):
    """Rounding puts a segment's own points beside it, where the double layer jumps."""

    def field(mirrors, sources):
        line = polyline(np.linspace((0.3, 50), (0.4, 50.03), 40))
        lining = [sb.Impedance(None, 300 + 100j, (0, 1))]
        options = {"materials": lining, "mirrors": mirrors, "method": method}
        return (
            sb.Problem(line, "sound-hard", 20, **options)
            .solve(sources)
            .scattered_field((0.5, 50.2))
        )

    # The mirror moves the origin away, and is too far to change the scattered field by much.
    source = sb.PointSource((0.3, 50.1))
    alone, above = field([], source), field([sb.Mirror("y", at=-5e6)], source)
    assert abs(above / alone - 1) < 1e-3
