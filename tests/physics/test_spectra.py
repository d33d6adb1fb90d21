"""Weightings and spectra against published tables, and tables of levels as people save them."""

import numpy as np
import pytest

import screenbem as sb
from screenbem.physics.spectra import weighting_levels
from screenbem.physics.tables import level_table
from screenbem.responses.bands import bands_over
from screenbem.responses.ratings import checked_rating

# IEC 61672-1:2013, Table 3, in thirds from 10 Hz to 20 kHz.
WEIGHTINGS = {
    "A": "-70.4 -63.4 -56.7 -50.5 -44.7 -39.4 -34.6 -30.2 -26.2 -22.5 -19.1 -16.1 -13.4 -10.9 -8.6 "
    "-6.6 -4.8 -3.2 -1.9 -0.8 0 0.6 1 1.2 1.3 1.2 1 0.5 -0.1 -1.1 -2.5 -4.3 -6.6 -9.3",
    "C": "-14.3 -11.2 -8.5 -6.2 -4.4 -3 -2 -1.3 -0.8 -0.5 -0.3 -0.2 -0.1 0 0 0 0 0 0 0 0 0 -0.1 "
    "-0.2 -0.3 -0.5 -0.8 -1.3 -2 -3 -4.4 -6.2 -8.5 -11.2",
}
A, C = (np.array(table.split(), dtype=float) for table in WEIGHTINGS.values())
# EN 1793-3:1997, Table 1, from 100 Hz to 5 kHz. ISO 717-1 has the same as its spectrum No. 2.
TRAFFIC = np.array([20, 20, 18, 16, 15, 14, 13, 12, 11, 9, 8, 9, 10, 11, 13, 15, 16, 18]) * -1.0


def levels(spectrum, weighting, bands, lowest, highest):
    rating = checked_rating(spectrum, weighting, bands_over(bands, lowest, highest))
    return 10 * np.log10(rating.energies)


def normalised(table):
    return table - 10 * np.log10((10 ** (table / 10)).sum())


@pytest.mark.parametrize(("name", "table"), [("A", A), ("C", C)])
def test_the_weightings_round_to_the_standards_table(name, table):
    assert weighting_levels(name, 10 ** (np.arange(10, 44) / 10)).round(1) == pytest.approx(table)


@pytest.mark.parametrize("weighting", [None, "A"])
def test_traffic_is_weighted_once(weighting):
    assert levels("traffic", weighting, "third-octave", 100, 5000) == pytest.approx(
        normalised(TRAFFIC)
    )


def test_another_weighting_takes_the_place_of_that_of_traffic():
    expected = normalised(TRAFFIC - A[10:28] + C[10:28])
    assert levels("traffic", "C", "third-octave", 100, 5000) == pytest.approx(expected, abs=0.1)


def test_traffic_in_octaves_matches_iso_717():
    """Table 4 of ISO 717-1 gives it in whole decibels."""
    assert levels("traffic", None, "octave", 125, 2000) == pytest.approx(
        [-14, -10, -7, -4, -6], abs=0.65
    )


def test_pink_noise_has_the_shape_of_its_weighting():
    assert levels("pink", "A", "octave", 125, 2000) == pytest.approx(
        normalised(A[11:24:3]), abs=0.1
    )


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "noise.csv").write_text(text, "utf-8")
        return str(tmp_path / "noise.csv")

    return save


@pytest.mark.parametrize(
    ("text", "weighting"),
    [
        ("500,70.5\n1000,71\n2000,68\n", None),
        ("Lorry at 50 km/h\n\nFrequenz (Hz);Pegel in dB(A)\n500;70,5\n1000;71\n2000;68\n", "A"),
        ("# f LAeq\n2k 68\n1k 71\n500 70.5\n", "A"),
        ("level\tfrequency\ndBC\tkHz\n70.5\t0.5\n71\t1\n68\t2\n", "C"),
        (",band,L (dBZ),runs\n0,501.2,70.5,3\n1,1000,71,3\n2,1995,68,4\n# 75 dBA in all\n", None),
        ("Octave,500 Hz,1 kHz,2 kHz\nLwA,70.5,71,68\n", "A"),
    ],
)
def test_the_forms_of_a_table(saved, text, weighting):
    assert level_table(saved(text))[1:] == ({27: 70.5, 30: 71, 33: 68}, weighting)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("f,cars (dB),lorries (dB)\n500,70,75\n", "each may hold the levels"),
        ("f,level (Pa)\n500,0.1\n", "not the level of a noise"),
        ("f,level (dB/Hz)\n500,40\n", "not the level of a noise"),
        ("f,level A\n500,70\n", "unclear"),
        ("f,Lp,A\n500,70\n", "unclear"),
        ("f,dB(B)\n500,70\n", "unknown"),
        ("# A-weighted\n500,70\n", "speaks of a weighting"),
        ("# in kHz\n8,70\n", "may say what the columns hold"),
        ("f,dB\nabout 250,70\n500,70\n", "line 2"),
        ("f,dB\n250,\n500,70\n", "line 2"),
        ("f,dB\n250,70,5\n500,70\n", "more numbers than headings"),
        ("f;dB\n500;70\n1.000;71\n", "thousands"),
        ("f,dB\n500,70\n550,71\n", "550 Hz is not the centre"),
        ("f,dB\n500,70\n500,71\n", "second level"),
    ],
)
def test_a_doubtful_table_is_refused(saved, text, words):
    with pytest.raises(sb.InputError, match=f"noise.csv: .*{words}"):
        level_table(saved(text))


def test_thirds_add_up_to_octaves_but_octaves_are_not_split(saved):
    thirds = saved("400,60\n500,60\n630,60\n800,70\n1000,-99\n1250,-99\n")
    assert 10 ** (levels(thirds, None, "octave", 500, 1000) / 10) == pytest.approx(
        [3 / 13, 10 / 13]
    )
    with pytest.raises(sb.InputError, match=r"1600 Hz, a third of the octave of 2000 Hz.*add that"):
        levels(thirds, None, "octave", 500, 2000)
    with pytest.raises(sb.InputError, match=r"630 Hz, since it is in octaves\. Set bands"):
        levels(saved("500,60\n1000,60\n"), None, "third-octave", 500, 1000)
