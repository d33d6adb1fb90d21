"""The files of a response, read back by other programs; and its report, in a browser."""

import csv

import numpy as np
import pytest
import skrf
from browser import needs_browser, opened, traces
from screens import X, Y, Z, plate, weld

import screenbem as sb
from screenbem.results.exchange import write_touchstone
from screenbem.results.networks import Network

NAME = '=1+1 <img src=x onerror=alert(1)> </script> "'


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


@pytest.fixture(scope="module")
def antennas(tmp_path_factory):
    strips = (
        plate(2, 8, origin=y * Y, first=0.01 * X, second=z * Z) for y, z in ((0, 0.25), (0.2, 0.2))
    )
    mesh = weld(*strips).with_group(NAME, range(32)).with_group("b", range(32, 64))
    result = sb.response(
        mesh,
        "pec",
        frequencies=[3e8, 2e8, 2.5e8, 2e8],
        sources=[sb.PlaneWave(-Y - Z, X), sb.Port(NAME, voltage=2j), sb.Port("b")],
        materials=[sb.Sheet(NAME, 1)],
        mirrors=[sb.Mirror("z")],
        points=(1, 0, 0.5),
        theta=np.arange(-90, 91, 15),
        reference_impedance=75,
    )
    return result, sb.write_results(result, tmp_path_factory.mktemp("antennas")).parent


@pytest.fixture(scope="module")
def speaker(tmp_path_factory):
    result = sb.response(
        plate(4, first=0.01 * X, second=0.01 * Y, origin=-0.005 * (X + Y)),
        "sound-hard",
        frequencies=[400, 100, 200],
        sources=[sb.PointSource((1, 0, 1)), sb.Vibration(None, 0.1)],
        mirrors=[sb.Mirror("z")],
        points=[(0, 0, 0.1), (0, 0, 2)],
        bands="octave",
    )
    return result, sb.write_results(result, tmp_path_factory.mktemp("speaker")).parent


def test_touchstone_gives_scikit_rf_the_impedances(antennas):
    result, folder = antennas
    network = skrf.Network(folder / "response.s2p")
    assert network.f.tolist() == [2e8, 2.5e8, 3e8] and (network.z0 == 75).all()
    assert network.z == pytest.approx(result["impedance"].values[[1, 2, 0], 1:, 1:], rel=1e-8)
    # Short of a quarter wave, a monopole is a capacitor.
    assert network.z[0, 0, 0].imag < -50


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_touchstone_keeps_the_order_of_any_number_of_ports(tmp_path, count):
    impedances = 100 * np.random.default_rng(0).random((3, count, count, 2)) @ [1, 1j]
    impedances[1] = np.nan
    write_touchstone(Network(list(range(count)), impedances, 50), np.array([1, 2, 3.5]), tmp_path)
    network = skrf.Network(tmp_path / f"response.s{count}p")
    assert network.f.tolist() == [1, 3.5] and network.z == pytest.approx(impedances[::2], rel=1e-8)


def test_frd_has_the_level_and_the_engineers_phase_of_a_small_piston(speaker):
    _, folder = speaker
    assert [path.name[9:] for path in sorted(folder.glob("*.frd"))] == [
        "source1-point0.frd",
        "source1-point1.frd",
    ]
    hertz, level, phase = np.loadtxt(folder / "response-source1-point1.frd").T
    assert hertz.tolist() == [100, 200, 400]
    exact = 1j * hertz * 1.204 * 0.1 * 1e-4 * np.exp(-2j * np.pi * hertz / 343 * 2) / 2
    assert 2e-5 * 2**0.5 * 10 ** (level / 20) * np.exp(1j * np.radians(phase)) == pytest.approx(
        exact, rel=1e-3
    )


def test_the_tables_hold_the_numbers_and_no_names(antennas, speaker):
    result, folder = antennas
    main, far = table(folder / "response.csv"), table(folder / "response-far-field.csv")
    assert numbers(main["field_z_imag_V_per_m"]) == pytest.approx(
        result["field"][..., 2].imag.values.ravel()
    )
    own = result["impedance"].values.diagonal(0, 1, 2).ravel()
    assert numbers(main["impedance_real_ohm"]) == pytest.approx(own.real, nan_ok=True)
    assert len(table(folder / "response-impedance.csv")["impedance_imag_ohm"]) == 4 * 9
    sigma = 4 * np.pi * (abs(result["far_field"][0, 0]) ** 2).sum("polarization")
    assert numbers(far["cross_section_m2"])[:13] == pytest.approx(sigma.values.ravel())
    problem = sb.Problem(
        sb.Mesh(result["vertices"], result["cells"], {"a": range(32)}),
        "pec",
        2 * np.pi * 3e8 / 299_792_458,
        materials=[sb.Sheet("a", 1)],
        mirrors=[sb.Mirror("z")],
    )
    fed = problem.solve(sb.Port("a"))
    gain = fed.directivity(-X) / (1 + fed.absorbed_power() / fed.radiated_power())
    assert float(far["gain_dbi"][13]) == pytest.approx(10 * np.log10(gain), abs=0.01)
    assert not any("=1+1" in path.read_text() for path in folder.glob("*.csv"))

    result, folder = speaker
    bands = table(folder / "response-bands.csv")
    assert numbers(bands["band_Hz"]).tolist() == np.repeat([125, 250, 500], 4).tolist()
    assert numbers(bands["band_level_db"]) == pytest.approx(result["band_level"].values.ravel())


def test_a_selection_that_lost_a_dimension_is_refused(antennas, tmp_path):
    with pytest.raises(sb.InputError, match=r"sel\(source=\[\.\.\.\]\)"):
        sb.write_results(antennas[0].sel(source=1), tmp_path)


@needs_browser
def test_the_report_shows_the_set_up_and_the_curves(antennas, speaker):
    result, folder = antennas
    with opened(folder / "report.html") as page:
        assert NAME in page.inner_text("table")
        shown = traces(page)
        assert page.locator(".smithlayer .trace").count() == 2
        assert page.locator(".polarlayer .trace").count() == 6 + 3
        assert list(shown["The model"]) == [
            *("bare", "material 1", "pec mirror z = 0", "H wave from θ = 45°, φ = 90°"),
            *("port 1", "port 2", "points"),
        ]
        reflections = skrf.Network(folder / "response.s2p").s_db[:, 1, 1]
        assert shown["Reflection"]["S22"]["y"] == pytest.approx(reflections)
        assert {"Gain by θ, at φ = 0°", "Cross section by θ, at φ = 0°", "Coupling"} < set(shown)

        result, folder = speaker
        page.goto((folder / "report.html").as_uri())
        shown = traces(page)
        assert "vibrating surface" in shown["The model"]
        levels = result["band_level"].sel(source=1, point=0).values
        steps = shown["Level"]["vibrating surface, (0, 0, 0.1) m, bands"]
        assert steps["y"][::2] == pytest.approx(levels)
        assert not any("vibrating" in name for name in shown["Insertion loss"])


@needs_browser
def test_on_a_phone_the_answer_comes_first_and_no_legend_covers_a_plot(speaker):
    with opened(speaker[1] / "report.html") as page:
        page.set_viewport_size({"width": 375, "height": 700})
        page.reload()
        headings = page.locator("h2").all_inner_texts()
        assert headings[:3] == ["The answer", "Insertion loss by bands", "The set-up"]
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        for plot in page.locator(".js-plotly-plot:has(.nsewdrag)").all():
            area, legend = (plot.locator(part).bounding_box() for part in (".nsewdrag", ".legend"))
            assert area["width"] > 250 and legend["y"] > area["y"] + area["height"]
