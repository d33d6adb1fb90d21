"""Lumped ports, loads, combinations and names in case files."""

import csv
import subprocess
import sys

import numpy as np
import pytest
import skrf
from antennas import UP, save_obj, strip

import screenbem as sb
from screenbem.cases.reading import read_case

CASE = """source = "strip.obj"
kind = "pec"
frequencies = "300 MHz"
theta = 90
points = { near = [0.1, 0, 0] }

[groups]
a = { box = [[-1, -1, "-1 cm"], [1, 1, "1 cm"]] }
b = { box = [[-1, -1, 0.11], [1, 1, 0.13]] }
c = { box = [[-1, -1, -0.13], [1, 1, -0.11]] }

[[materials]]
type = "load"
group = "c"
direction = [0, 0, 1]
rlc = { resistance = "5 ohm", inductance = "20 nH", capacitance = "10 pF" }

[[sources]]
name = "middle"
type = "lumped_port"
group = "a"
direction = [0, 0, 1]
voltage = "2@90°"

[[sources]]
name = "upper"
type = "lumped_port"
group = "b"
direction = [0, 0, 1]
impedance = { table = "end.s1p" }

[[sources]]
name = "both"
type = "combination"
of = ["middle", "upper"]
weights = ["0.5@-90°", "filter.frd"]
"""


@pytest.fixture
def saved(tmp_path):
    save_obj(strip([-0.24, 0.24], (-0.5, 0.5)), tmp_path / "strip.obj")
    (tmp_path / "end.s1p").write_text("# MHz S RI R 50\n100 0.2 0\n500 0.2 0\n")
    (tmp_path / "filter.frd").write_text("1e8 -20 90\n5e8 -20 90\n")

    def save(text):
        (tmp_path / "case.toml").write_text(text, "utf-8")
        return tmp_path / "case.toml"

    return save


def test_the_command_gives_what_python_does(saved, tmp_path):
    out = tmp_path / "out"
    subprocess.run(
        [sys.executable, "-m", "screenbem", "run", saved(CASE), "--out", out], check=True
    )
    ports = [sb.LumpedPort("a", UP, 2j), sb.LumpedPort("b", UP, impedance=75)]
    middles = {"a": 0, "b": 0.12, "c": -0.12}
    direct = sb.response(
        tmp_path / "strip.obj",
        "pec",
        frequencies=3e8,
        theta=90,
        points=(0.1, 0, 0),
        groups={n: {"box": [(-1, -1, z - 0.01), (1, 1, z + 0.01)]} for n, z in middles.items()},
        materials=[sb.Load("c", UP, sb.rlc(5, 2e-8, 1e-11))],
        sources=[*ports, sb.Combination(ports, [-0.5j, 0.1j])],
    )
    stored = sb.load_result(out)
    for name in ("field", "port_voltage", "realized_gain"):
        assert stored[name].values == pytest.approx(direct[name].values, rel=1e-3)
    scattering = direct["s_parameters"].values[:, :2, :2]
    assert skrf.Network(out / "response.s2p").s == pytest.approx(scattering, abs=1e-3)
    with (out / "response.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = [(row["source_name"], row["point_name"]) for row in rows]
    assert names == [("middle", "near"), ("upper", "near"), ("both", "near")]
    efficiencies = [float(row["efficiency"]) for row in rows]
    assert efficiencies == pytest.approx(direct["efficiency"].values[0], rel=1e-3)


def test_names_are_in_those_of_the_frd_files(tmp_path):
    (tmp_path / "box.obj").write_text("v 0 0 0\nv 0 0.3 0\nl 1 2\n")
    (tmp_path / "case.toml").write_text(
        'source = "box.obj"\nkind = "sound-hard"\nfrequencies = 200\npoints.seat = [2, 0]\n'
        'sources = [{ name = "woofer", type = "vibration", velocity = [0.01, 0] }]'
    )
    command = [sys.executable, "-m", "screenbem", "run", "case.toml", "--out", "out"]
    subprocess.run(command, check=True, cwd=tmp_path)
    row = np.loadtxt(tmp_path / "out" / "response-woofer-seat-source0-point0.frd")
    assert row[1] == pytest.approx(sb.load_result(tmp_path / "out")["level"].item(), abs=1e-3)


@pytest.mark.parametrize("line", ["conductor = 5.8e7", 'conductor = { conductivity = "58 MS/m" }'])
def test_a_metal_by_its_conductivity(saved, line):
    copper = read_case(saved(f'{CASE}[[materials]]\ntype = "impedance"\n{line}')).setting.materials
    assert copper[-1].value(7e6) == pytest.approx(6.90e-4 * (1 + 1j), rel=1e-3)


@pytest.mark.parametrize(("text", "ohms"), [("2 mΩ", 2e-3), ("2 MΩ", 2e6), ("2 MOhm", 2e6)])
def test_mega_is_not_milli(saved, text, ohms):
    (load,) = read_case(saved(CASE.replace("5 ohm", text))).setting.materials
    assert load.value(3e8).real == pytest.approx(ohms)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"middle", "upper"]', '"middle", "uper"]', "'uper'.*'upper'"),
        ('name = "upper"', 'name = "middle"', "two sources have the name 'middle'"),
        ('name = "both"', 'name = "../both"', "name"),
        (', "filter.frd"]', "]", "2 sources has 1 weights"),
        ('"filter.frd"', '"gone.frd"', "cannot read .*gone.frd"),
        ('"20 nH"', '"20 pF"', "inductance"),
        ('"5 ohm"', "-5", "negative"),
        ('"2@90°"', '"2@"', "voltage"),
        ('group = "a"\ndirection = [0, 0, 1]', 'group = "a"', "direction"),
    ],
)
def test_a_fault_is_named(saved, old, new, message):
    with pytest.raises(sb.InputError, match=message):
        read_case(saved(CASE.replace(old, new)))
