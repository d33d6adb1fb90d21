"""Tables of impedance as people and programs write them: the right value, or a message."""

import cmath
import math
import pickle

import pytest
from screens import DATA

import screenbem as sb
from screenbem.physics.medium import Medium

TEE = sb.load_mesh(DATA / "materials" / "tee.obj")
AIR, Z = 343 * 1.204, 640.25 - 700.25j
R = (Z - AIR) / (Z + AIR)


def parts(value):
    return value.real, value.imag


def degrees(value):
    return abs(value), math.degrees(cmath.phase(value))


PLAIN, KILOHERTZ, NORMALISED = (200, *parts(Z)), (0.2, *parts(Z)), (200, *parts(Z / AIR))


@pytest.fixture
def read(tmp_path):
    """Reads a table of some lines, and perhaps of a row of numbers below them."""

    def read(text, numbers=(), separator=",", name="z.csv"):
        row = separator.join(map(str, numbers))
        (tmp_path / name).write_text(f"{text}\n{row}\n", encoding="utf-8")
        return sb.impedance_table(tmp_path / name)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "100,400.5,-900\n200,500.5,-300\n",
        "Mur côté rue;;\r\n;;\r\nf (Hz);Re;Im\r\n100;400,5;-900\r\n;;\r\n200;500,5;-300\r\n",
        'Wall\n"frequency","real","imag"\n"100","400,5","-900"\n"200","500,5","-300"',
        "imag\treal\tfrequency [kHz]\n-300\t500.5\t0.2\n-9e2\t400.5\t0.1\n",
        "sep=;\n100;400.5;-900\n200;500.5;-300\n",
    ],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "z.csv").write_bytes(text.encode(encoding))
    table = sb.impedance_table(tmp_path / "z.csv")
    assert table(125) == pytest.approx(425.5 - 750j)
    with pytest.raises(sb.InputError, match=r"'fin'.*from 100 to 200 Hz"):
        sb.Problem(TEE, "sound-hard", 1, materials=[sb.Impedance("fin", table)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100,400,-900\n200,500\n", "line 2"),
        ("100,400,5,-900,1\n", "5 columns"),
        ("f,magnitude,phase\n100,400,1\n", "'phase' may be in degrees or radians"),
        ("100;1.400,5;-900\n200;500,5;-300\n", "line 1"),
        ("100,400,-900\n100,500,-300\n", "two different values"),
        ("", "no row"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    (tmp_path / "z.csv").write_text(text)
    with pytest.raises(sb.InputError, match=message):
        sb.impedance_table(tmp_path / "z.csv")


@pytest.mark.parametrize(
    ("headings", "numbers"),
    [
        ("", PLAIN),
        ("Frequenz,Realteil,Imaginärteil", PLAIN),
        ("Fréquence,Partie réelle,Partie imaginaire", PLAIN),
        ("f,R,X", PLAIN),
        ("f,Zr,Zi", PLAIN),
        ("frequency_hz,impedance_real_ohm,impedance_imag_ohm", PLAIN),
        ("f / Hz,Resistance [N·s/m³],Reactance [kg/(m² s)]", PLAIN),
        ('"Freq [GHz]","re(Z(1,1)) []","im(Z(1,1)) []"', (2e-7, *parts(Z))),
        ("ω (rad/s),ReZ,ImZ", (400 * math.pi, *parts(Z))),
        ("f,Re Z (kPa s/m),Im Z (kPa s/m)", (200, *parts(Z / 1e3))),
        ("f,Re (MRayl),Im", (200, *parts(Z / 1e6))),
        ("f,Re (mΩ),Im (mΩ)", (200, *parts(Z * 1e3))),
        ("f (Hz),Re(Z),-Im(Z)", (200, Z.real, -Z.imag)),
        ("f,Z',-Z''", (200, Z.real, -Z.imag)),
        ("f (Hz),|Z|,arg Z", (200, *degrees(Z))),
        ("Frequency (Hz),Z (Ohm),Phi (°)", (200, *degrees(Z))),
        ("f,magnitude,phase [rad]", (200, *cmath.polar(Z))),
        ("f,|Z|/ρc,phase (deg)", (200, *degrees(Z / AIR))),
        ("f (Hz),Re(Z/Z0),Im(Z/Z0)", NORMALISED),
        ("f,real(Z/(rho0*c0)) (1),imag(Z/(rho0*c0)) (1)", NORMALISED),
        ("f,Impedance ratio (real),Impedance ratio (imag)", NORMALISED),
        ("f (Hz),Re(Y),Im(Y)", (200, *parts(1 / Z))),
        ("f,G (mS),B (mS)", (200, *parts(1e3 / Z))),
        ("f,Normalised admittance real,imag", (200, *parts(AIR / Z))),
        ("f,Reflection coefficient real,Reflection coefficient imag", (200, *parts(R))),
        ("f,|R|,phase (deg)", (200, *degrees(R))),
        ("f,Z", (200, "640.25-700.25i")),
        ("", ("(200+0j)", "(640.25-700.25j)")),
        ("f,Re,Im\nkHz,,", KILOHERTZ),
        ('"Frequency\n(kHz)","Real\npart",Imag', KILOHERTZ),
        ("f,Re,Im\nHz,ρc,ρc", NORMALISED),
        ("Frequency (kHz),Impedance (Pa s/m),\n,Real,Imaginary", KILOHERTZ),
        ("Frequency,Normalised impedance,\nHz,Real,Imag", NORMALISED),
        (",Admittance,\nf,Re,Im\nHz,mS,mS", (200, *parts(1e3 / Z))),
        ("f,Reflection,,Impedance,\n,Re,Im,Re,Im", (200, 0.1, 0.2, *parts(Z))),
        ("f,|R|,phase (deg),|Z|,phase (deg)", (200, 0.1, 20, *degrees(Z))),
        (",f,alpha,Re(H12),Im(H12),Re Z,Im Z,tube", (0, 200, 0.5, 1, 2, *parts(Z), "B")),
        ("Absorber A, 50 mm, tube 2\nfrequency,real,imag", PLAIN),
        ("Measured up to 5 kHz, tube B, 50 mm\nf,Re,Im", PLAIN),
        ("Temperature (°C),20,Relative humidity,40,kPa,101\nf,Re,Im", PLAIN),
        ("Reflection test, normalised later\nf,Re Z (rayl),Im Z (rayl)", PLAIN),
        ("Wool, 50 mm", PLAIN),
        ("Frequency sweep A\nf,Re,Im", PLAIN),
        ("# normalised impedance\nf,Re,Im", NORMALISED),
        ("# frequency in kHz", KILOHERTZ),
        ("# f in kHz; Z in kPa s/m\nf,Re,Im", (0.2, *parts(Z / 1e3))),
        ("# f(kHz) re im", KILOHERTZ),
        ("// f,Re,Im\n# 100,1,2", PLAIN),
    ],
)
def test_headings_are_understood(read, headings, numbers):
    assert read(headings, numbers)(200) == pytest.approx(Z)


@pytest.mark.parametrize(
    ("headings", "numbers"),
    [
        ("# frequency real imag", PLAIN),
        ("# f (kHz),re,im", KILOHERTZ),
        ("# frequency in kHz", KILOHERTZ),
        ("Frequency in kHz Real part Imaginary part", KILOHERTZ),
        ("f Re Im\n(kHz) (Pa s/m) (Pa s/m)", KILOHERTZ),
        ("% Model: wool.mph\n% freq (kHz)   real(acpr.Zn) (Pa*s/m)   imag(Z) (Pa*s/m)", KILOHERTZ),
        ("% Version: 6.2\n% freq (Hz)     Z (Pa*s/m)", (200, "640.25-700.25i")),
        ("* Step: 0.4 Hz\n*\n* Freq(Hz) Z(Ohms) Phase(degrees)", (200, *degrees(Z))),
        ('#"Frequency / kHz"\t"Z1,1 [Real / Ohm]"\t"Z1,1 [Imaginary / Ohm]"\n#-----', KILOHERTZ),
    ],
)
@pytest.mark.parametrize("separator", [" ", "\t"])
def test_headings_as_programs_write_them(read, headings, numbers, separator):
    assert read(headings, numbers, separator)(200) == pytest.approx(Z)


def test_a_zma_file_holds_a_magnitude_and_a_phase(read):
    assert read("", (200, *degrees(Z)), " ", "z.zma")(200) == pytest.approx(Z)


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("a,b,c", "heading 'b' is not understood"),
        ("Taajuus,Itseisarvo,Vaihe", "heading 'Taajuus'"),
        ("f,Re(p),Im(p)", r"heading 'Re\(p\)'"),
        ("f,Re Z (Pa s/m³),Im Z (Pa s/m³)", "heading 'Re Z"),
        ("f,Re(1/Z),Im(1/Z)", "heading 'Re"),
        ("f,Re Z,Im Z*", r"heading 'Im Z\*'"),
        ("f,Re,Im\nkc/s,,", "line 2, 'kc/s'"),
        ("# 1: Frequency\n# 2: Im\n# 3: Re", "line 2.*may say what"),
        ("f,Re (/Ohm),Im (/Ohm)", "not understood"),
        ("f (mHz),Re,Im", "mHz"),
        ("f (Hz),Re,Im\nkHz,,", "contradicts the column 'f"),
        ("f,|Z| (dB),phase (deg)", "dB"),
        ("f,Re Z,Im Y", "'Re Z', 'Im Y' do not give"),
        ("f,Re Z/Z0,Im Z", "do not give"),
        ("f,Re Z [-],Im Z [-]", "may or may not be normalised"),
        ("f,|R|,phase", "degrees or radians"),
        ("Frequency,Impedance,", "does not fit the headings"),
        (",Transfer function,\nf,Re,Im", "'Transfer function Re'"),
        ("Values were normalised by Ann\nf,Re Z,Im Z", "line 1.*may say what"),
        ("# Z re rho c\nf,Re,Im", "line 1.*may say what"),
        ("# first column has kHz", "line 1.*may say what"),
        ("# magnitude and phase", "line 1.*may say what"),
        ("# admittance\nf,Re Z,Im Z", "contradicts the column 'Re Z'"),
        ("# time factor exp(-iωt)\nf,Re,Im", "sign convention"),
        ("# Hz S RI R 50", "Touchstone"),
        ("f,Re,Im\n100,1,2\n# f (kHz),Re,Im", "line 3"),
        ("f,Re Z,Im Z\n100,1,2\n# f,Re(Y),Im(Y)", "line 3"),
    ],
)
def test_a_heading_that_leaves_doubt_is_refused(read, headings, message):
    with pytest.raises(sb.InputError, match=message):
        read(headings, (200, 640.25, 70.25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,Re,Im\n#DIV/0!,1812,-1500\n250,1640,-1100", "line 2 has '#DIV/0!"),
        ("f,Re,Im\nlost,1812\n250,1640,-1100", "line 2"),
        ("100;1812;-1500\n250,1640,-1100\n500,1520,-810", "line 1"),
        ("f,alpha,Re,Im\n100,0.5,400,(900)", "line 2 has"),
        ("0,1;400.5;-900.5", "'0,1' has another decimal mark"),
        ("##,1812,-1500\n250,1640,-1100", "line 1"),
        ("#N/A,#N/A,#N/A\n250,1640,-1100", "line 1"),
        ("####,1812,-1500\n250,1640,-1100", "line 1"),
        ("1OO,1812,-1500\n# wool\n250,1640,-1100", "line 1"),
        ("100,1812,-1500\n#REF!,1,2\n250,1640,-1100", "line 2"),
        ('f,Re,Im\n100,"1,812","-1,500"\n2000,"1,640","-1,700"', "line 2, '1,812'"),
        ("100;1.812;-1.500", "thousands"),
        ("100\t1.812\t-1.500", "thousands"),
        ("f,Re,Im\n100,1,812,-900", "line 2.*thousands"),
        ("f\tRe\tIm\n100\t1 812\t-1 500", "thousands"),
        ("f,Re,Im,unit\n100,1,2,krayl", "line 2, 'krayl'"),
        ("f,Re Z,Re Z,Im Z,Im Z\n100,1,2,3,4", "same thing"),
        ("f,Re Z,Im Z,Re Z corrected,Im Z corrected\n100,1,2,3,4", "same thing"),
        ("f,|R|,Re,Im\n100,0.5,0.3,0.4", "Name the quantity"),
        ("f,Re Y,Im Y\n100,0,0", "line 2.*not finite"),
        ("f,|Z|,phase (deg)\n100,-3,0", "line 2.*negative magnitude"),
    ],
)
def test_doubtful_data_are_refused(read, text, message):
    with pytest.raises(sb.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("100 1.812 -1.500", 1.812 - 1.5j),
        ("100\t812.500\t-1.500", 812.5 - 1.5j),
        ("100;1,812;-0,500", 1.812 - 0.5j),
        ("f;Re Z/Z0;Im Z/Z0\n100;1,812;-1,500", AIR * (1.812 - 1.5j)),
    ],
)
def test_three_decimals_are_read_where_the_table_shows_what_they_are(read, text, value):
    assert read(text)(100) == pytest.approx(value)


def test_a_lossless_surface_has_no_negative_resistance(read):
    assert read("f,|Z|,phase (deg)", (200, 400, 270))(200) == -400j


@pytest.mark.parametrize(
    ("real", "in_water", "for_radar"),
    [
        ("Re", True, True),
        ("Re Z (Ohm)", True, True),
        ("Re Z (rayl)", True, False),
        ("Re Z/Z0", False, False),
        ("Re R", False, False),
    ],
)
def test_a_table_knows_which_media_it_serves(read, real, in_water, for_radar):
    table = pickle.loads(pickle.dumps(read(f"f,{real},Im", (200, 0.5, 0.25))))
    table.check_medium(Medium(1.03 * AIR, 1))
    for serves, medium in ((in_water, (1.5e6, False)), (for_radar, (AIR, True))):
        if serves:
            table.check_medium(Medium(1, *medium))
        else:
            with pytest.raises(sb.InputError, match=real[:4]):
                table.check_medium(Medium(1, *medium))
