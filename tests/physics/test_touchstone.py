"""One-port Touchstone files as impedances, and tables as the weights of sources."""

import numpy as np
import pytest
import skrf

import screenbem as sb
from screenbem.physics.tables import weight_table

HERTZ, OHMS = np.array([1e8, 2e8, 3e8]), np.array([10 - 80j, 35 + 2j, 120 + 95j])
ROWS = "100 0.2 0\n200 0 1\n"


def saved(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_it_reads_what_scikit_rf_writes(tmp_path, form, version):
    band = skrf.Frequency.from_f(HERTZ / 1e6, unit="MHz")
    network = skrf.Network(frequency=band, z=OHMS.reshape(-1, 1, 1), z0=75, name="coil")
    network.write_touchstone(dir=tmp_path, form=form, version=version)
    (file,) = tmp_path.iterdir()
    assert list(map(sb.impedance_table(file), HERTZ)) == pytest.approx(OHMS, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "ohms"),
    [
        ("# MHz S RI R 50\n" + ROWS, [75, 50j]),
        ("! made by hand\n#  r 25 ri  MHZ ! in any order\n" + ROWS, [37.5, 25j]),
        ("#\n0.1 0.2 0\n0.2 1 90", [75, 50j]),
        ("# MHz Z RI R 50\n" + ROWS, [10, 50j]),
        ("# MHz Y RI R 50\n" + ROWS, [250, -50j]),
        ("[Version] 2.0\n# MHz Z RI R 50\n[Number of Ports] 1\n[Network Data]\n" + ROWS, [0.2, 1j]),
        ("[Version] 2.0\n# MHz S RI\n[Reference]\n10\n" + ROWS + "[End]\n", [15, 10j]),
    ],
)
def test_the_option_line_and_the_keywords_count(tmp_path, text, ohms):
    table = sb.impedance_table(saved(tmp_path, "part.s1p", text))
    assert [table(1e8), table(2e8)] == pytest.approx(ohms)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s2p", "# MHz S RI R 50\n100" + " 0" * 8, "2 ports"),
        ("a.s1p", ROWS, "no option line"),
        ("a.s1p", "# MHz S RI R 50\n" + ROWS + "300 0.1", "cut off"),
        ("a.ts", "[Version] 2.0\n# MHz\n[Number of Frequencies] 3\n" + ROWS, "2 of its 3"),
        ("a.s1p", "# MHz S RI R 50\n100 0,2 0", "line 2.*decimal points"),
        ("a.s1p", "# MHz H RI R 50\n" + ROWS, "option line has 'h'"),
        ("a.s1p", "# MHz S RI R 50\n100 1 0", "open circuit at 1e.08 Hz"),
        ("a.s1p", "# MHz S RI R 50\n200 0 0\n100 0 0", "must rise"),
        ("a.s1p", "# MHz S RI\n100 0 0\n! Port Impedance 43 0", "another port impedance"),
    ],
)
def test_a_doubtful_touchstone_file_is_refused(tmp_path, name, text, message):
    with pytest.raises(sb.InputError, match=f"{name}.*{message}"):
        sb.impedance_table(saved(tmp_path, name, text))


def test_sound_refuses_a_touchstone_file(tmp_path):
    table = sb.impedance_table(saved(tmp_path, "a.s1p", "# Hz S RI R 50\n" + ROWS))
    mesh = sb.Mesh([(0, 0), (0, 1)], [(0, 1)])
    with pytest.raises(sb.InputError, match="Touchstone file in Ω"):
        sb.Problem(mesh, "sound-hard", 2, materials=[sb.Impedance(None, table)])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "100,0.1,0\n200,0,-1"),
        ("a.csv", "f (kHz);Re(v) (m/s);Im(v) (m/s)\n0,1;0,1;0\n0,2;0;-1"),
        ("a.csv", "frequency (Hz),magnitude,phase (deg)\n100,0.1,0\n200,1,-90"),
        ("a.txt", "f (Hz)\tgain (dB)\tphase (deg)\n100\t-20\t0\n200\t0\t-90"),
        ("a.frd", "* a low pass\n100 -20 0\n200 0 -90"),
    ],
)
def test_a_table_of_weights(tmp_path, name, text):
    table = weight_table(saved(tmp_path, name, text))
    assert [table(100), table(200)] == pytest.approx([0.1, -1j])


@pytest.mark.parametrize(
    "head", ["f (Hz),real (mm/s),imaginary (mm/s)", "f (Hz),Re(Z) (ohm),Im(Z) (ohm)", "# in dB"]
)
def test_doubtful_weights_are_refused(tmp_path, head):
    with pytest.raises(sb.InputError, match="head the columns"):
        weight_table(saved(tmp_path, "a.csv", f"{head}\n100,0.1,0\n200,0,-1"))


def test_a_delay_keeps_its_level_between_the_rows(tmp_path):
    table = weight_table(saved(tmp_path, "delay.frd", "20 0 -90\n40 0 150\n"))
    assert table(30) == pytest.approx(np.exp(-1j * np.radians(150)))


def test_levels_and_phases_with_no_headings_are_not_taken_for_parts_in_silence(tmp_path):
    with pytest.warns(sb.ScreenbemWarning, match=r"real and imaginary.*\.frd"):
        weight_table(saved(tmp_path, "vent.txt", "20 -3 0\n40 -6 0\n"))
