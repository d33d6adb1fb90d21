"""Sizes that cannot work are refused by name, and ranges and bands mean what was meant."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from screens import circle

import screenbem as sb
from screenbem import quantities
from screenbem.cli.main import main
from screenbem.responses.bands import band_name
from screenbem.studies import limits

CASE = """source = "wall.obj"
kind = "sound-hard"
sources = [{ type = "point", position = [-2, 0.3] }]
"""
# A command, and then which of the slow libraries it has loaded.
COMMAND = """
import sys
from screenbem.cli.main import main
print(main(sys.argv[1:]), [name for name in ("xarray", "matplotlib") if name in sys.modules])
"""
MANY = np.broadcast_to(1.0, 100_000)


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")


@pytest.mark.parametrize(
    ("command", "keys", "message"),
    [
        ("run c", 'frequencies = 1\ntheta = "0:9:100000"\nphi = "0:9:100000"', "theta × phi: "),
        ("run c --check", 'frequencies = "1:9:1000000"\nphi = 0', "frequencies: .*interpolate"),
        ("run c", 'frequencies = 1\nphi = ["0:9:600001", "0:9:600001"]', "phi: .*limit"),
        ("sweep square --kind pec --frequency 1:9:200001", "", "frequency: 200,001"),
        ("sweep square --kind pec --wavenumber 1 --phi 0:9:10000000001", "", "--phi: .*limit"),
    ],
)
def test_a_command_refuses_before_it_loads_its_libraries(tmp_path, command, keys, message):
    (tmp_path / "c").write_text(CASE + keys)
    arguments = [sys.executable, "-c", COMMAND, *command.split(), "--out", "out"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert done.stdout == "2 []\n" and re.search(message, done.stderr)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies": range(1, 10**30)}, "^frequencies: "),
        ({"points": np.broadcast_to(1.0, (10**11, 2))}, "^points: "),
        ({"theta": MANY, "phi": MANY}, "^theta × phi: "),
        ({"frequencies": MANY, "phi": MANY}, "^frequencies × sources × theta × phi: .*limit"),
        ({"frequencies": MANY, "phi": range(1000)}, "^frequencies × sources.* GB of memory"),
    ],
)
def test_a_response_refuses_before_it_copies(monkeypatch, options, message):
    monkeypatch.setattr(limits, "available_memory", lambda: 1e9)
    usual = {"frequencies": 1, "sources": sb.PlaneWave((1, 0)), "phi": 0}
    with pytest.raises(sb.InputError, match=message):
        sb.response("wall.obj", "sound-hard", **usual | options)


def test_a_sweep_refuses_before_it_copies():
    with pytest.raises(sb.InputError, match=r"^wavenumbers: "):
        sb.sweep(circle(9), "sound-hard", wavenumbers=range(1, 10**12), theta=90, phi=0)
    with pytest.raises(sb.InputError, match=r"^wavenumbers × theta × phi: "):
        sb.sweep(circle(9), "sound-hard", wavenumbers=MANY, theta=90, phi=MANY)


def test_the_forecast_counts_the_result(tmp_path, capsys):
    keys = 'frequencies = "50:100:200001"\ninterpolate = 0.01\nphi = "0:99:100"'
    (tmp_path / "c").write_text(CASE + keys)
    assert main(["run", "c", "--check", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["meshes"][0]["frequencies"] == 200_001 and 3.7e9 < answer["memory"] < 4.3e9


def test_a_step_is_not_taken_for_the_last_value_in_silence():
    with pytest.raises(sb.InputError, match=r"first:last:count.*write 100:1000:10$"):
        quantities.frequencies("100:100:1000")
    with pytest.warns(sb.ScreenbemWarning, match="write 0:180:37$"):
        assert len(quantities.angles("0:5:180")) == 180
    for text in ("0:180:360", "0:90:91", "1:2:101", "1:2:7", "1:2:10", "5:5:1"):
        assert len(quantities.angles(text)) == int(text.split(":")[2])


def test_bands_have_their_usual_spellings():
    for text in ("1/3 octave", "1/3-Octave", "One third octave bands", "⅓ oct", "third_octaves"):
        assert band_name(text) == "third-octave"
    assert band_name("1/1 octave") == band_name("Octaves") == "octave"
    for text in ("1/6 octave", "1/30 octave", "3 octaves", "1.3 octave", 3):
        with pytest.raises(sb.InputError, match="'octave' or 'third-octave'"):
            band_name(text)
