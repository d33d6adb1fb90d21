"""What a case file may say, how it may be saved, and what its faults are called."""

import math

import numpy as np
import pytest

import screenbem as sb
from screenbem.cases.reading import read_case
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading
from screenbem.studies.identity import Identity

CASE = """source = "parts/wall.obj"
kind = "sound-hard"
frequencies = "100Hz:0.4kHz:3:log"
points = [[10, 0, "150 cm"]]
phi = [0, "45°"]
mirrors = [{ axis = "z" }]

[groups]
"Lärm" = { box = [[-0.1, -20, 0], [0.1, 20, "500mm"]] }

[[materials]]
type = "impedance"
group = "Lärm"
side = [-1, 0, 0]
value = "800-400j"

[[sources]]
type = "point"
position = [-5, 0, 0.3]
"""
RADAR = 'source = "square"\nkind = "pec"\nfrequencies = 1e9\ntheta = 0\n'


@pytest.fixture
def read(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "wall.obj").write_text("v 0 0 0\nv 0 2 0\nv 0 2 1\nv 0 0 1\nf 1 2 3 4\n")

    def reader(text, encoding="utf-8", newline="\n"):
        (tmp_path / "case.toml").write_text(text, encoding, newline=newline)
        return read_case(tmp_path / "case.toml")

    return reader


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_it_reads_what_windows_saves(read, encoding):
    study = read(CASE.replace('"parts/wall.obj"', r"'parts\wall.obj'"), encoding, "\r\n")
    assert study.measurement.frequencies == pytest.approx([100, 200, 400])
    assert study.measurement.probes.points.tolist() == [[10, 0, 1.5]]
    assert np.concatenate(study.measurement.probes.angles).tolist() == [90, 0, 45]
    assert study.setting.materials == (sb.Impedance("Lärm", 800 - 400j, (-1, 0, 0)),)
    assert study.shape.reading.boxes["Lärm"][1].tolist() == [0.1, 20, 0.5]
    assert Identity.of(study) == Identity.of(read(CASE))


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("value = 415", 415),
        ("value = inf", math.inf),
        ('value = "0.8 - j0.4 kPa·s/m"', 800 - 400j),
        ('value = "-2.5e2i"', -250j),
        ('value = "(1e3+2e-1j) rayl"', 1000 + 0.2j),
        ('table = "parts/wool.csv"', 300 - 50j),
        (
            'porous_layer = { flow_resistivity = "20 kPa·s/m²", thickness = "5 cm" }',
            sb.porous_layer(2e4, 0.05)(200),
        ),
    ],
)
def test_the_ways_to_give_an_impedance(read, tmp_path, line, value):
    (tmp_path / "parts" / "wool.csv").write_text("Hz,real,imag\n100,200,0\n300,400,-100\n")
    setting = read(CASE.replace('value = "800-400j"', line)).setting
    assert setting.at(2 * np.pi * 200 / 343).materials[0].value == pytest.approx(value)


def test_the_sources_of_radar(read):
    tables = """sources = [
        { type = "plane", from = [90, 90], polarization = "V" },
        { type = "plane", direction = [0, -2, 0], polarization = "H" },
        { type = "plane", direction = [0, 0, -1], polarization = [1, "1j", 0] },
        { type = "dipole", position = [0, 0, "3 in"], moment = [0, 0, 1] },
        { type = "port", positive = "a", negative = ["b", 7], voltage = "10 mV" },
    ]"""
    vertical, horizontal, circular, dipole, port = read(RADAR + tables).measurement.probes.sources
    assert vertical.direction.tolist() == horizontal.direction.tolist() == [0, -1, 0]
    assert vertical.polarization.tolist() == [0, 0, -1] and horizontal.polarization.tolist() == [
        -1,
        0,
        0,
    ]
    assert circular.polarization == pytest.approx(np.array([1, 1j, 0]) / 2**0.5)
    assert dipole.position[2] == pytest.approx(0.0762) and port == sb.Port("a", ("b", "7"), 0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("frequencies", "frequency", "unknown key 'frequency'. Did you mean 'frequencies'"),
        ("source =", "mesh =", "Did you mean 'source'"),
        ("position", "postion", "sources, entry 1: unknown key 'postion'. Did you mean 'position'"),
        ('type = "point"', 'typ = "point"', "unknown key 'typ'. Did you mean 'type'"),
        ('"point"', '"piont"', "'piont' is unknown. Did you mean 'point'"),
        ("box", "bx", "groups, Lärm: unknown key 'bx'. Did you mean 'box'"),
        ("axis", "axes", "mirrors, entry 1: unknown key 'axes'. Did you mean 'axis'"),
        (
            'value = "800-400j"',
            "porous_layer = { flow_resistivity = 1, thicknes = 1 }",
            "'thickness'",
        ),
        ("sound-hard", "sound_hard", "kind: .*Did you mean 'sound-hard'"),
        ("[-1, 0, 0]", '"outsde"', "side: .*Did you mean 'outside'"),
        ('kind = "sound-hard"', "", "the key 'kind' is missing"),
        ("0.3]\n", '0.3]\nbands = "octave"', "'bands'. It belongs above the first"),
        ("[groups]", '[groups]\nbands = "octave"', "bands: it belongs above the first"),
        ("[[sources]]", "[sources]", r"Head each entry \[\[sources\]\]"),
        ('"100Hz:0.4kHz:3:log"', "[100, -5]", "frequencies: must be above 0"),
        ('"100Hz:0.4kHz:3:log"', '"1,500"', "ambiguous"),
        ('"100Hz:0.4kHz:3:log"', '"1:2kHz:5"', "every frequency its unit"),
        ('"100Hz:0.4kHz:3:log"', "500 Hz", "line 3.*in quotes"),
        ('"150 cm"', '"150 Hz"', "points, entry 1, entry 3: cannot read '150 Hz'"),
        ('"150 cm"', "true", "must be a number, not true"),
        ('"150 cm"', "nan", "cannot read 'nan'"),
        ('"800-400j"', '"-800"', "materials, entry 1: .*negative resistance"),
        ('"800-400j"', '"50 ohm"', "cannot read '50 ohm'"),
        ('"800-400j"', "\"__import__('os').getpid()\"", "cannot read"),
        ('"800-400j"', '1\ntable = "a.csv"', "it has value and table"),
        ('"sound-hard"', "“sound-hard”", "straight quotes"),
        ("parts/wall", r"parts\wall", "write / for each backslash"),
        ("parts/wall", r"parts\new", "took for an escape"),
        ("parts/wall", "wall", "no such file"),
        ("phi =", "points =", "each key once"),
    ],
)
def test_a_fault_is_named_with_its_cure(read, old, new, message):
    with pytest.raises(sb.InputError, match=f"case.toml: .*{message}"):
        read(CASE.replace(old, new))


def areas(mesh):
    a, b, c = mesh.vertices[mesh.cells].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def boxed(source, box, **options):
    return Mesher(
        Reading(source, options.pop("unit", "m"), {"part": {"box": box}}),
        **options,
    ).screen.mesh


def test_cells_are_cut_at_a_box_in_metres(read, tmp_path):
    wall = tmp_path / "parts" / "wall.obj"
    mesh = boxed(wall, [(0, 0.013, 0.007), (0, 0.004, 1)], unit="cm", wavelength=0.02)
    assert areas(mesh)[mesh.groups["part"]].sum() == pytest.approx(0.009 * 0.003)
    assert areas(mesh).sum() == pytest.approx(2e-4)
    with pytest.raises(sb.MeshError, match=r"holds no part.*reaches from \(0, 0, 0\) to \(0, 0.02"):
        boxed(wall, [(0, 1, 0), (0, 2, 1)], unit="cm")


def test_a_box_takes_a_cap_of_a_sphere():
    mesh = boxed("sphere", [(-2, -2, 0.6), (2, 2, 2)], wavelength=3)
    assert areas(mesh)[mesh.groups["part"]].sum() == pytest.approx(2 * np.pi * 0.4, rel=0.01)
