import pytest
from browser import needs_browser, opened, traces
from screens import DATA, X, Y, Z, plate

import screenbem as sb
from screenbem.cli.main import main

NAME = "<img src=x onerror=alert(1)> & $title"


@needs_browser
def test_the_report_opens_offline_rotates_and_shows_names_as_text(tmp_path):
    source = tmp_path / f"{NAME}.obj"
    tee = (DATA / "tee.obj").read_text()
    source.write_text(f"g <b>fin</b>\n{tee}{tee.splitlines()[-1]}\n")
    options = ["--kind", "sound-hard", "--wavenumber", "2", "--out", str(tmp_path)]
    assert main(["solve", str(source), *options]) == 0

    with opened(tmp_path / "report.html") as page:
        text = page.inner_text("body")
        for expected in (NAME, "<b>fin</b>", "Dropped 1 repeated", "backscatter", "sound-hard"):
            assert expected in text
        assert page.locator(".scatterlayer .trace").count() == 2

        view = page.locator(".js-plotly-plot").first
        view.scroll_into_view_if_needed()
        camera = "plot => plot._fullLayout.scene._scene.getCamera().eye"
        before, box = view.evaluate(camera), view.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 300)
        page.mouse.down()
        page.mouse.move(box["x"] + 450, box["y"] + 330, steps=5)
        page.mouse.up()
        assert view.evaluate(camera) != pytest.approx(before, abs=0.05)


@needs_browser
def test_a_material_is_drawn_on_its_side_and_a_map_for_each_polarisation(tmp_path):
    wall = plate(4, first=Y, second=Z).with_group(NAME, range(16))
    setting = {"materials": [sb.Impedance(NAME, 200, side=-X)], "mirrors": [sb.Mirror("z")]}
    angles = {"theta": [20, 40, 60, 80], "phi": [0, 30, 60, 90, 120]}
    sweep = sb.sweep(wall, "pec", wavenumbers=2, **angles, **setting)
    with opened(sb.write_results(sweep, tmp_path)) as page:
        assert NAME in page.inner_text("table")
        sides = traces(page)["Materials"]
        assert list(sides) == ["bare", "material 1", "pec mirror z = 0"]
        assert len(sides["material 1"]["x"]) == 3 * 16 and max(sides["material 1"]["x"]) < 0
        assert sum(x > 0 for x in sides["bare"]["x"]) == 3 * 32
        assert page.locator(".heatmaplayer image").count() == 3
        assert page.locator(".annotation-text").all_text_contents() == ["VV", "HH", "HV"]
