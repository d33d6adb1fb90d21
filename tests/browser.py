"""Reports as Chromium shows them."""

import os
import shutil
from contextlib import contextmanager

import pytest

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_browser = pytest.mark.skipif(
    not BROWSER and not os.environ.get("CI"), reason="no Chromium on the PATH to open the report in"
)


@contextmanager
def opened(path):
    """The page, offline. It must raise no error, open no dialog and ask the network for nothing."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=BROWSER, args=flags)
        page, trouble = browser.new_page(offline=True), []
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.goto(path.as_uri())
        yield page
        assert "WebGL is not supported" not in page.inner_text("body")
        assert not trouble


def traces(page):
    """The x and y that are drawn, by the heading of the figure and the name of the trace."""
    figures = page.evaluate(
        """[...document.querySelectorAll('h2 + div .js-plotly-plot')].map(plot => [
            plot.parentElement.previousElementSibling.innerText,
            plot._fullData.map(t => [t.name, {x: Array.from(t.x ?? []), y: Array.from(t.y ?? [])}]),
        ])"""
    )
    return {heading: dict(drawn) for heading, drawn in figures}
