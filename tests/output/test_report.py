import os
import shutil

import pytest
from screens import DATA

from screenbem.cli.main import main

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
NAME = "<img src=x onerror=alert(1)> & $title"


@pytest.mark.skipif(
    not BROWSER and not os.environ.get("CI"), reason="no Chromium on the PATH to open the report in"
)
def test_the_report_opens_offline_rotates_and_shows_names_as_text(tmp_path):
    from playwright.sync_api import sync_playwright

    source = tmp_path / f"{NAME}.obj"
    tee = (DATA / "tee.obj").read_text()
    source.write_text(f"g <b>fin</b>\n{tee}{tee.splitlines()[-1]}\n")
    options = ["--kind", "sound-hard", "--wavenumber", "2", "--out", str(tmp_path)]
    assert main(["solve", str(source), *options]) == 0

    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=BROWSER, args=flags)
        page, trouble = browser.new_page(offline=True), []
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.goto((tmp_path / "report.html").as_uri())
        text = page.inner_text("body")
        for expected in (NAME, "<b>fin</b>", "Dropped 1 repeated", "backscatter", "sound-hard"):
            assert expected in text
        assert "WebGL is not supported" not in text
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
        assert not trouble
