"""Responses against exact solutions and explicit images; their store, failures and refusals."""

import meshio
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from scipy import special
from screens import X, Y, Z, circle, plate, polyline

import screenbem as sb
from screenbem.responses.bands import bands_over, mean_energies
from screenbem.studies import runners

WALL = polyline(np.linspace((0, 0), (0, 1), 17)).graded(1)
ROAD = {"sources": [sb.PointSource((-2, 0.3))], "points": [(3, 1)], "mirrors": [sb.Mirror("y")]}


def road(**changes):
    return sb.response(WALL, "sound-hard", **{"frequencies": [100, 200, 300]} | ROAD | changes)


@pytest.fixture
def solved(monkeypatch):
    """The frequencies that are solved at."""
    solve, record = runners.solve_frequency, []

    def recording(task, wavenumber):
        record.append(round(wavenumber * 343 / 2 / np.pi, 6))
        return solve(task, wavenumber)

    monkeypatch.setattr(runners, "solve_frequency", recording)
    return record


def test_a_pulsating_circle_in_water():
    hertz, medium = np.array([300.0, 100.0]), 1500 * 1000
    sources = [sb.Vibration(None, 0.01), sb.PlaneWave((1, 0))]
    options = {"points": (0, 3), "phi": [0, 70], "speed": 1500, "density": 1000}
    result = sb.response(circle(100), "sound-hard", frequencies=hertz, sources=sources, **options)
    assert result["frequency"].values.tolist() == [300, 100] and "error_estimate" not in result
    own, k = result.sel(source=0), 2 * np.pi * hertz / 1500
    on_it, afar = (
        -0.01j * medium * special.hankel1(0, k * r) / special.hankel1(1, k) for r in (1, 3)
    )
    assert own["field"].values[:, 0] == pytest.approx(afar, rel=2e-3)
    assert own["level"].values[:, 0] == pytest.approx(
        20 * np.log10(abs(afar) / 2**0.5 / 2e-5), abs=0.02
    )
    assert own["impedance"].values[:, 0] == pytest.approx(2 * np.pi * on_it.conj() / 0.01, rel=2e-3)
    assert own["radiated_power"].values == pytest.approx(np.pi * on_it.real * 0.01, rel=2e-3)
    assert own["directivity"].values == pytest.approx(1, rel=1e-3)
    assert own["insertion_loss"].isnull().all() and result["impedance"][:, 1].isnull().all()
    assert result["radiated_power"].units == "W/m"


def test_a_short_monopole_has_its_pattern_and_polarisation():
    strip = plate(2, 8, origin=-0.005 * X, first=0.01 * X, second=0.1 * Z)
    options = {
        "theta": [30, 90, 120],
        "phi": 90,
        "points": (0, 300, 0),
        "mirrors": [sb.Mirror("z")],
    }
    result = sb.response(
        strip, "pec", frequencies=5e7, sources=[sb.Port(None)], **options
    ).squeeze()
    assert result["directivity"].values == pytest.approx([0.75, 3, np.nan], rel=0.01, nan_ok=True)
    vertical, horizontal = result["far_field"].sel(theta=90, polarization=["V", "H"]).values
    assert abs(horizontal) < 1e-3 * abs(vertical)
    spreading = np.exp(2j * np.pi * 5e7 / 299_792_458 * 300) / 300
    assert result["field"].sel(component="z").item() == pytest.approx(
        -vertical * spreading, rel=0.01
    )


def test_a_barrier_of_two_triangles_matches_a_fine_mesh_with_explicit_images(tmp_path):
    drawn = plate(1, origin=-1500 * Y, first=3000 * Y, second=1500 * Z)
    meshio.write_points_cells(tmp_path / "wall.stl", drawn.vertices, [("triangle", drawn.cells)])
    points, pair = [(3, 0, 1), (8, 1, 1.5)], [sb.PointSource((-2, 0, z)) for z in (0.3, -0.3)]
    options = {"sources": pair[:1], "points": points, "mirrors": [sb.Mirror("z")], "unit": "mm"}
    result = sb.response(tmp_path / "wall.stl", "sound-hard", frequencies=250, **options)
    fine = plate(36, origin=-1.5 * (Y + Z), first=3 * Y, second=3 * Z).graded(3)
    solutions = sb.Problem(fine, "sound-hard", 2 * np.pi * 250 / 343).solve(pair)
    total = sum(solution.total_field(points) for solution in solutions)
    free = total - sum(solution.scattered_field(points) for solution in solutions)
    losses = 20 * np.log10(abs(free / total))
    assert losses.min() > 3 and result["insertion_loss"].values.ravel() == pytest.approx(
        losses, abs=0.3
    )
    assert 0 < result["error_estimate"].item() < 0.01


def test_each_octave_has_its_mesh_unless_the_curve_must_be_smooth(tmp_path):
    (file := tmp_path / "wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")
    options = ROAD | {"frequencies": [1000, 3000, 3400]}
    low, middle, high = sb.response(file, "sound-hard", **options)["mesh_cells"].values
    assert 1.5 * low < middle == high
    options["frequencies"] = [1000, 3400]
    assert (
        sb.response(file, "sound-hard", interpolate=0.01, **options)["mesh_cells"] == high
    ).all()


def test_bands_are_those_of_iec_61260():
    thirds = bands_over("third-octave", 31.5, 125)
    assert [band.nominal for band in thirds] == [31.5, 40, 50, 63, 80, 100, 125]
    octaves = bands_over("octave", 100, 8000)
    assert [band.nominal for band in octaves] == [125, 250, 500, 1000, 2000, 4000, 8000]
    assert octaves[3].nodes(1)[[0, 2, 4]] == pytest.approx([707.946, 1000, 1412.538])
    assert thirds[5].nodes(1)[[0, -1]] == pytest.approx([89.125, 112.202], rel=1e-5)


@pytest.mark.parametrize("delay", np.geomspace(0.001, 0.1, 34))
def test_a_band_settles_over_ripples_and_a_peak(delay):
    def energy(hertz):
        return 1.01 + np.cos(2 * np.pi * hertz * delay) + 30 / (1 + ((hertz - 930) / 4) ** 2)

    (band,) = bands_over("octave", 1000, 1000)
    exact = energy(np.linspace(*band.nodes(1)[[0, -1]], 100_001)).mean()
    mean, error = mean_energies([band], lambda hertz: energy(hertz)[:, None], delay)
    assert abs(10 * np.log10(mean.item() / exact)) < 0.2
    assert abs(mean.item() / exact - 1) < 5 * error.item()


def test_band_levels_are_mean_energies():
    # The second listener hears the source and its echo, whose ripple is far faster than the wall's.
    points = [(3, 1), (-6, 0.5)]
    result = road(frequencies=250, bands="octave", points=points).squeeze()
    hertz = np.linspace(result["band_lower"].item(), result["band_upper"].item(), 33)
    dense = road(frequencies=hertz, points=points).squeeze()
    free = dense["level"] + dense["insertion_loss"]
    behind, free = (
        10 * np.log10(np.trapezoid(10 ** (x.values.T / 10)) / 32) for x in (dense["level"], free)
    )
    assert result["band_level"].values == pytest.approx(behind, abs=0.2)
    assert result["band_insertion_loss"].values == pytest.approx(free - behind, abs=0.2)


def test_a_band_finds_the_resonance_between_two_walls():
    # Its peak at 109 Hz lies between two of the first five nodes, which look like a cubic.
    walls = [np.linspace((x, 0), (x, 3), 31) for x in (-4, 4)]
    cells = np.delete(np.arange(61), 30)[:, None] + [0, 1]
    street = {"mesh": sb.Mesh(np.vstack(walls), cells), "kind": "sound-hard"} | ROAD
    street |= {"sources": [sb.PointSource((-1, 0.3))], "points": [(10, 1.5)]}
    band = sb.response(frequencies=100, bands="third-octave", **street).squeeze()
    hertz = np.linspace(band["band_lower"].item(), band["band_upper"].item(), 61)
    energies = 10 ** (sb.response(frequencies=hertz, **street)["level"].values.ravel() / 10)
    exact = 10 * np.log10(np.trapezoid(energies) / 60)
    assert band["band_level"].item() == pytest.approx(exact, abs=0.1)


def test_a_band_settles_wherever_a_peak_lies():
    (band,) = bands_over("third-octave", 100, 100)
    hertz = np.linspace(*band.nodes(1)[[0, -1]], 10_001)
    for centre in np.linspace(hertz[0], hertz[-1], 200):

        def energy(hertz, centre=centre):
            return abs(0.5 + 3 / (hertz - centre + 0.7j)) ** 2

        mean = mean_energies([band], lambda f, energy=energy: energy(f)[:, None], 0.01)[0]
        assert abs(10 * np.log10(mean.item() / energy(hertz).mean())) < 0.1


def test_a_failed_frequency_loses_no_other_and_is_tried_again(tmp_path, monkeypatch, solved):
    whole, solve = road(), runners.solve_frequency

    def failing(task, wavenumber):
        if 3 < wavenumber < 4:
            raise sb.SolverError("no convergence")
        return solve(task, wavenumber)

    with monkeypatch.context() as patch, pytest.warns(sb.ScreenbemWarning, match="200 Hz failed"):
        patch.setattr(runners, "solve_frequency", failing)
        broken = road(store=tmp_path)
    assert broken["level"].isnull().values.ravel().tolist() == [False, True, False]
    solved.clear()
    xr.testing.assert_allclose(road(store=tmp_path), whole)
    assert solved == [200]
    xr.testing.assert_allclose(sb.load_result(tmp_path), whole)


def test_a_store_never_serves_another_problem(tmp_path, solved):
    def lining(scale):
        return {"materials": [sb.Impedance(None, lambda hertz: scale * hertz, (-1, 0))]}

    road(store=tmp_path, frequencies=100, **lining(4))
    for change in (
        lining(5),
        {"points": [(3, 1.1)]},
        {"sources": [sb.PointSource((-2, 0.4))]},
        {"mirrors": [sb.Mirror("y", kind="sound-soft")]},
        {"speed": 340},
        {"phi": 30},
    ):
        with pytest.raises(sb.InputError, match=r"holds a response with.*overwrite"):
            road(store=tmp_path, frequencies=100, **lining(4) | change)
    with pytest.raises(sb.InputError, match="holds a response"):
        sb.sweep(WALL, "sound-hard", wavenumbers=1, theta=90, phi=0, store=tmp_path)
    road(store=tmp_path, frequencies=[100, 150], **lining(4))
    road(store=tmp_path, frequencies=100, overwrite=True, **lining(5))
    assert solved == [100, 150, 100]


def test_dask_equals_local():
    options = {"materials": [sb.Impedance(None, lambda hertz: 4 * hertz, (-1, 0))], "phi": 40}
    local = {
        "protocol": "tcp://",
        "processes": False,
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
    }
    with Client(**local, dashboard_address="127.0.0.1:0") as client:
        xr.testing.assert_allclose(road(client=client, **options), road(**options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frequencies": [100, 0]}, "above 0"),
        ({"sources": []}, "at least one"),
        ({"points": None}, "nothing to compute"),
        ({"points": [(1, -1)]}, "behind the sound-hard mirror"),
        ({"points": [(1, 1, 1)]}, "points are in 3D"),
        ({"points": [(-2, 0.3)]}, "the source itself"),
        ({"sources": [sb.PointSource((0, 0.5))]}, "lies on the screen"),
        ({"sources": [sb.Vibration("cone", 1)]}, "no group 'cone'"),
        ({"phi": -90}, "all the angles point behind"),
        ({"bands": "thirds"}, "'octave' or 'third-octave'"),
        ({"interpolate": 3}, "relative error"),
        ({"unit": "mm"}, "solved as it is"),
    ],
)
def test_nonsense_is_refused_before_any_work(tmp_path, solved, change, message):
    with pytest.raises(sb.InputError, match=message):
        road(store=tmp_path / "out", **change)
    assert not solved and not (tmp_path / "out").exists()
