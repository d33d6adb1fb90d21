import numpy as np
import pytest
from screens import X, Z, plate, polyline, sphere

import screenbem as sb
from screenbem.responses.interpolation import Functions, Interpolation
from screenbem.responses.rational import fitted

PLACES = np.linspace(1, 3, 401)


def interpolated(function, places=PLACES, known=lambda x: np.ones((len(x), 1))):
    """The largest relative error, and the number of samples."""
    asked = []

    def sample(x):
        asked.extend(x)
        return function(x)[:, None]

    curves = Functions(sample, lambda x, values: abs(values), np.zeros(1), known)
    values = Interpolation(curves, 1e-3, places[:: len(places) // 4])(places)[:, 0]
    return np.nanmax(abs(values - function(places)) / abs(values)), len(asked)


@pytest.mark.parametrize("centre", [1.013, 1.6171, 2.2502, 2.94])
@pytest.mark.parametrize("width", [1e-2, 5e-4])
def test_a_narrow_resonance_is_found(centre, width):
    error, samples = interpolated(
        lambda x: np.exp(2j * x) * (2 + width / (x - centre + 1j * width))
    )
    assert error < 1e-3 and samples < 30


def test_curves_that_share_their_poles_need_fewer_samples_than_one_alone():
    random, poles = np.random.default_rng(0), np.linspace(1.1, 2.9, 8) + 0.05j
    values = 1e6 / (PLACES[:, None] - poles) @ random.normal(size=(8, 20))
    sampled, others = slice(None, None, 36), slice(5, None, 36)
    # One function of this degree takes 16 samples, and there are 12.
    together, alone = (fitted(PLACES[sampled], values[sampled, :count]) for count in (20, 1))
    assert together(PLACES[others]) == pytest.approx(values[others], rel=1e-6)
    assert abs(alone(PLACES[others]) / values[others, :1] - 1).max() > 0.1


def test_noise_is_sampled_everywhere():
    error, samples = interpolated(lambda x: 2 + np.sin(1e6 * x * x) + 0j, PLACES[::10])
    assert error < 1e-15 and samples == 41


def test_a_failed_sample_spoils_no_other():
    error, samples = interpolated(lambda x: np.where(x == 2, np.nan, np.exp(3j * x)))
    assert error < 1e-3 and samples < 20


def test_a_peak_in_a_table_is_not_passed_over():
    def table(x):
        return np.interp(x, [1.71, 1.72, 1.73], [1, 3, 1]) + 0j

    assert interpolated(table, PLACES[::4], lambda x: table(x)[:, None])[0] < 1e-3


def test_a_monopole_at_181_frequencies_takes_at_most_25_solves():
    strip = plate(2, 14, origin=-0.46e-3 * X, first=0.92e-3 * X, second=0.079 * Z)
    hertz, ground = np.linspace(0.6e9, 2.4e9, 181), [sb.Mirror("z")]
    options = {"sources": [sb.Port(None)], "mirrors": ground, "theta": [45, 90]}
    few = sb.response(strip, "pec", frequencies=hertz, interpolate=1e-3, **options)
    assert few["solved"].sum() == few.attrs["solves"] <= 25
    direct = sb.response(strip, "pec", frequencies=hertz[1::4], **options)
    for name in ("impedance", "radiated_power", "directivity"):
        assert abs(few[name] / direct[name] - 1).max() < 3e-3


def test_the_modes_of_a_slit_pipe_are_found():
    angles = np.linspace(0.05, 2 * np.pi - 0.05, 41)
    pipe = polyline(np.column_stack([np.cos(angles), np.sin(angles)]))
    options = {"sources": [sb.PlaneWave((-1, -1))], "points": [(0.2, 0.6)]}
    few = sb.response(
        pipe, "sound-hard", frequencies=np.arange(60, 140, 0.02), interpolate=1e-3, **options
    )
    # The mode with a node at the slit is all but closed in: J₁′ vanishes at 1.8412.
    peak = few["level"].sel(frequency=slice(100, 101)).squeeze()
    assert peak.idxmax() == pytest.approx(1.8412 * 343 / 2 / np.pi, abs=0.3)
    direct = sb.response(pipe, "sound-hard", frequencies=peak["frequency"][::5], **options)
    assert abs(few["field"] / direct["field"] - 1).max() < 1e-3 and few.attrs["solves"] < 40


@pytest.mark.filterwarnings("ignore:the mesh is too coarse")
def test_a_small_resistance_is_interpolated_to_its_own_size():
    ball = sphere(2).with_group("cap", range(8))
    sources = [sb.Vibration(None, (0, 0, 1)), sb.Vibration("cap", 1)]
    case = {"frequencies": np.geomspace(0.1, 50, 25), "sources": sources}
    fitted, exact = (sb.response(ball, "sound-hard", interpolate=i, **case) for i in (0.01, None))
    own = [each["impedance"].values.real.diagonal(0, 1, 2) for each in (fitted, exact)]
    assert abs(own[0] / own[1] - 1).max() < 0.01 and not fitted["solved"].all()
