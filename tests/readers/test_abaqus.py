"""Abaqus input gives the right cells in the right place, or a refusal that names the keyword."""

import meshio
import numpy as np
import pytest
from files import signature
from finite_element_files import (
    ELEMENTS,
    INPUTS,
    PLATE,
    assert_is_element,
    corners_of,
    group_sizes,
    write_with_gmsh,
)
from pytest import approx

import screenbem as sb
from screenbem.readers.formats import abaqus

NODES = "*Node\n1, 0., 0., 0.\n2, 2., 0., 0.\n3, 2., 1., 0.\n4, 0., 1., 0.\n"
QUAD = "*Element, type=S4R\n1, 1, 2, 3, 4\n"
HALVES = "*Element, type=S3, elset=Left\n1, 1, 2, 3\n*Element, type=S3\n2, 1, 3, 4\n"
MANY_NODES = "*Node\n" + "".join(f"{n}, {n}., 0., 0.\n" for n in range(1, 28))
# Gmsh has no Abaqus type for the others.
WRITTEN = [name for name in ELEMENTS if name not in ("pyramid13", "pyramid14")]


def read(text):
    return abaqus.read(text.encode())


def sample(name):
    return abaqus.read((INPUTS / name).read_bytes())


@pytest.mark.parametrize(
    ("name", "shift"),
    [("inp_keyword_continued.inp", 0), ("inp_gap_element.inp", 0), ("inp_system.inp", (10, 5, 0))],
)
def test_samples_stand_in_their_place(name, shift):
    assert corners_of(sample(name)) == approx(PLATE + shift)


def test_samples_have_their_groups_and_notes():
    assert group_sizes(sample("inp_keyword_continued.inp")) == {"plate": 1}
    assert len(sb.load_mesh(INPUTS / "inp_set_case.inp", groups="both").cells) == 2
    assert "1 GAPUNI" in sample("inp_gap_element.inp").notes[0]
    assert signature(sb.load_mesh(INPUTS / "inp_beam_orientation_node.inp")) == approx((2, 2, 0))


@pytest.fixture(scope="module")
def gmsh_files(tmp_path_factory):
    return write_with_gmsh(tmp_path_factory.mktemp("abaqus"), WRITTEN, ".inp")


@pytest.mark.parametrize("name", WRITTEN)
def test_elements_as_gmsh_writes_them(gmsh_files, name):
    contents = abaqus.read((gmsh_files / f"{name}-1.inp").read_bytes())
    assert_is_element(contents, name)
    assert not contents.warnings


def test_a_quadrilateral_as_meshio_writes_it(tmp_path):
    meshio.Mesh(PLATE, [("quad", [range(4)])]).write(tmp_path / "a.inp")
    assert signature(sb.load_mesh(tmp_path / "a.inp")) == approx((2, 6, 0))


@pytest.mark.parametrize(
    ("kinds", "nodes", "dimension", "corners"),
    [
        ("T2D2 T3D2H B21 B23 B31OS B33 PIPE31 ELBOW31 FRAME3D R2D2 RB3D2 DC1D2", 2, 1, [0, 1]),
        ("B21 B31 B33H", 3, 1, [0, 1]),
        ("T3D3 B22 B32R PIPE32 AC1D3", 3, 1, [0, 2]),
        ("B32", 4, 1, [0, 2]),
        ("S3 S3RS STRI3 DS3 M3D3 R3D3 SFM3D3 CPS3 CPE3H CPEG3 DC2D3 AC2D3", 3, 2, [0, 1, 2]),
        ("S4 S4R5 S4RSW M3D4R R3D4 SHEAR4 CPS4I CPE4RH COH2D4 DCC2D4 EMC2D4", 4, 2, [0, 1, 2, 3]),
        ("S6 STRI65 M3D6 CPE6M", 6, 2, [0, 1, 2]),
        ("S8R S8R5 DS8 CPS8R", 8, 2, [0, 1, 2, 3]),
        ("C3D10M C3D10HS DC3D10 AC3D10", 10, 3, [0, 1, 2, 3]),
        ("C3D8R SC8R CSS8 COH3D8 GK3D8 EC3D8R DCC3D8 Q3D8 F3D8", 8, 3, list(range(8))),
        ("C3D15V", 18, 3, list(range(6))),
        ("C3D27R", 21, 3, list(range(8))),
    ],
)
def test_standard_types(kinds, nodes, dimension, corners):
    row = ", ".join(map(str, range(1, nodes + 1)))
    for kind in kinds.split():
        contents = read(f"{MANY_NODES}*Element, type={kind}\n1, {row}\n2, {row}\n")
        (block,) = contents.blocks
        assert (block.dimension, block.corners.tolist()) == (dimension, [corners] * 2), kind
        assert not contents.warnings


@pytest.mark.parametrize(("goes_on", "ends"), [(",", ""), (",", ","), ("", "")])
def test_an_element_may_take_several_lines(goes_on, ends):
    rows = "".join(f"{n}, 1, 2, 3, 4, 5{goes_on}\n6, 7, 8{ends}\n" for n in (1, 2))
    (block,) = read(f"{MANY_NODES}*Element, type=C3D8\n{rows}").blocks
    assert block.corners.tolist() == [list(range(8))] * 2


def test_keywords_in_any_spelling_and_blank_fields():
    contents = read(
        "*NODE,\n1,\n2, 2.\n3, 2.D0, 1., , 0., 0., 1.\n4, , 1.\n"
        '*E L E M, TYP = s4r,\n** note\n ELSET="a, b"\n1, 1, 2, 3, 4,\n'
        '*Elset, elset=c,\n"A, B"\n*Elset, elset=d, gen\n1, 1\n'
    )
    assert corners_of(contents) == approx(PLATE)
    assert group_sizes(contents) == {"a, b": 1, "c": 1, "d": 1}


@pytest.mark.parametrize(
    ("head", "point"),
    [
        ("*System\n1., 2., 3., , ,\n*Node", (3, 92, 7)),
        ("*System\n1., 2., 3., 1., 3., 8.\n*Node", (-89, 4, 7)),
        ("*System\n1., 2., 3., 1., 3., 3.\n1., 7., 4.\n*Node", (5, 4, 93)),
        ("*System\n1., 2., 3.\n*System\n*Node", (2, 90, 4)),
        ("*System\n1., 2., 3.\n*Node, system=C", (1, 4, 7)),
        ("*Part, name=P\n*System\n1., 2., 3.\n*End Part\n*Node", (2, 90, 4)),
    ],
)
def test_nodal_coordinate_systems(head, point):
    assert read(f"{head}\n1, 2., 90., 4.\n").vertices == approx(np.array([point]))


def test_sets_may_precede_their_elements_and_span_any_range():
    contents = read(
        "*Elset, elset=Even, generate\n2, 999999999998, 2\n*Elset, elset=EVEN\n2,\n"
        f"{NODES}{HALVES}*Elset, elset=all\neven, 1\n" + "*Elset, elset=all\nall, all\n" * 99
    )
    assert group_sizes(contents) == {"Left": 1, "Even": 1, "all": 2}


def test_an_assembly_with_a_whole_analysis():
    contents = read(
        "*Heading\n Job, 1\n*Preprint, echo=NO\n*Part, name=Plate\n"
        f"{NODES}{HALVES}*Nset, nset=n, generate\n1, 4\n*Shell Section, elset=Left, material=M\n"
        ".1, 5\n*End Part\n*Assembly, name=A\n*Instance, name=Low-1, part=PLATE\n*End Instance\n"
        "*Instance, name=High, part=Plate\n0., 0., 2.\n0., 0., 2., 1., 0., 2., 90.\n*End Instance\n"
        "*Node\n1, 9., 9., 9.\n*Element, type=SpringA, elset=springs\n1, Low-1.1, High.1\n"
        "*Spring, elset=springs\n\n1.\n*Elset, elset=one, internal, instance=HIGH\n2,\n"
        '*Elset, elset=three\nONE, "low-1".left, Low-1.2, springs\n'
        "*Surface, type=ELEMENT, name=s\none, SPOS\n*Tie, name=t\ns, s\n*End Assembly\n"
        "*Amplitude, name=a\n0., 0.\n*Material, name=M\n*Density\n1.\n*Elastic\n1., .3\n"
        "*Boundary\nLow-1.n, ENCASTRE\n*Step, name=S\n*Static\n*Dsload\ns, P, 1.\n"
        "*Output, field\n*Node Output\nU\n*Element Output\nS\n*End Step\n"
    )
    assert group_sizes(contents) == {"Low-1": 2, "Left": 2, "three": 3, "High": 2, "one": 1}
    assert corners_of(contents)[-3:] == approx(np.array([[0, 0, 2], [2, 0, 3], [0, 0, 3]]))
    assert not contents.warnings and "1 SPRINGA" in contents.notes[0]


def test_instances_are_counted_before_they_are_made():
    rods = "*Element, type=T3D2\n" + "1, 1, 2\n" * 10_000
    instances = "".join(f"*Instance, name={n}, part=P\n*End Instance\n" for n in range(1001))
    with pytest.raises(sb.MeshError, match="10,010,000 cells"):
        read(f"*Part, name=P\n{NODES}{rods}*End Part\n{instances}")


def test_arcs_follow_their_instance():
    part = f"*Part, name=P\n{NODES}*Element, type=B32\n1, 1, 2, 3\n*End Part\n"
    contents = read(part + "".join(f"*Instance, name={n}, part=P\n*End Instance\n" for n in "ab"))
    assert [block.arcs.tolist() for block in contents.blocks] == [[[0, 1, 2]], [[4, 5, 6]]]


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ("*Element, type=CAX3\n2, 1, 2, 3", "axisymmetric elements (CAX3)"),
        ("*Element, type=CINPE4\n2, 1, 2, 3, 4", "1 CINPE4"),
        ("*Surface, type=REVOLUTION, name=die\nSTART, 0., 0.", "name=die"),
        ("*Imperfection, file=modes", "*Imperfection"),
        ("*Widget, size=2", "unknown keywords: *Widget"),
        ("*Elset, elset=a\n1, nowhere", "nowhere"),
    ],
)
def test_doubts(lines, doubt):
    (sentence,) = read(NODES + QUAD + lines).warnings
    assert doubt in sentence


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("*Ngen\n1, 4", r"\*Ngen is not supported"),
        ("*Elcopy, old set=a, new set=b", r"\*Elcopy"),
        ("*Symmetric Model Generation, revolve", "Symmetric Model"),
        ("*Node, inp=more.txt", "more.txt"),
        ("*Instance, instance=a, library=b\n*End Instance", "library=b"),
        ("*Instance, name=a, part=b\n*End Instance", "part b"),
        ("*Part, name=a\n*End Part\n*Part, name=A\n*End Part", "named a"),
        ("*Part, name=a", "cut short"),
        ("*Element\n2, 1, 2", "lacks TYPE="),
        ("*Element, type=U7\n2, 1, 2", "type U7"),
        ("*Element, type=S4\n2, 1, 2, 3", "wrong number of nodes"),
        ("*Element, type=S3\n2, 1, 2, 3,\n3, 1, 2,", "wrong number of nodes"),
        ("*Element, type=S3\n2, 1, 2, 3\n3, 1, 2, 3, 4", "wrong number of nodes"),
        ("*Element, type=CPS3\n2, 1, 2, 3, 4, 1, 2, 3, 4, 1", "wrong number of nodes"),
        ("*Node\n5, 0,5, 1,5, 2,5", "decimals need a point"),
        ("*System\n0., 0., 0., 0., 0., 1.\n*Node\n5, 1.", "one line"),
    ],
)
def test_refusals(lines, cause):
    with pytest.raises(sb.MeshError, match=cause):
        read(NODES + QUAD + lines)
