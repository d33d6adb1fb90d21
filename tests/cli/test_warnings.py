"""The terminal gets our warnings and no others, whatever a result holds."""

import subprocess
import sys

import numpy as np
import pytest
from screens import circle

import screenbem as sb
from screenbem.results import tables

NOISY = """
import logging, threading, warnings
import numpy as np
from screenbem.cli import geometries, main
from screenbem.errors import warn

def run(options, usual=geometries.run):
    warnings.simplefilter("always")
    np.log(np.zeros(1))
    logging.getLogger("matplotlib").warning("building the font cache")
    thread = threading.Thread(target=warn, args=["ours"])
    thread.start()
    thread.join()
    return usual(options)

geometries.run = run
main.program()
"""


def test_libraries_are_heard_only_with_debug():
    def errors(*flags):
        command = [sys.executable, "-c", NOISY, "geometries", *flags]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    assert errors() == "warning: ours\n"
    assert all(text in errors("--debug") for text in ("divide by zero", "font cache"))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_fields_of_zero_are_written_without_a_warning(tmp_path, monkeypatch):
    options = {"frequencies": [50, 60], "points": [(3, 0), (4, 0)], "phi": range(6)}
    result = sb.response(circle(40), "sound-hard", sources=sb.PlaneWave((1, 0)), **options)
    nothing = {"field": 0, "level": -np.inf, "insertion_loss": np.inf, "far_field": 0}
    for name, value in (nothing | {"directivity": np.nan}).items():
        result[name][...] = value
    monkeypatch.setattr(tables, "_ROWS", 3)
    assert "at 2 of 2 points" in sb.write_results(result, tmp_path).read_text()
    rows = (tmp_path / "response.csv").read_text().splitlines()[1:]
    assert rows == [f"{f},0,{p},{3 + p},0,-inf,inf,0,0,True" for f in (50, 60) for p in (0, 1)]
