"""Nastran bulk data gives the right cells in the right place, or a refusal that names the card."""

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
from screenbem.readers.formats import nastran

GRIDS = "GRID,1,,0.,0.,0.\nGRID,2,,2.,0.,0.\nGRID,3,,2.,1.,0.\nGRID,4,,0.,1.,0.\n"
QUAD = "CQUAD4,1,1,1,2,3,4\n"
CUBE = [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
CUBE_GRIDS = "".join(f"GRID,{n},,{x}.,{y}.,{z}.\n" for n, (x, y, z) in enumerate(CUBE, 1))


def read(bulk, head=""):
    return nastran.read(f"{head}BEGIN BULK\n{bulk}\nENDDATA\n".encode())


def sample(name):
    return nastran.read((INPUTS / name).read_bytes())


def fixed(*fields, size=8):
    return f"{fields[0]:<8}" + "".join(f"{field:>{size}}" for field in fields[1:]) + "\n"


@pytest.mark.parametrize(
    ("name", "corners"),
    [
        ("nas_cord2r_large.bdf", PLATE + np.array([10, 5, 0])),
        ("nas_cord1r.bdf", PLATE + np.array([10, 5, 0])),
        ("nas_grdset_zero.bdf", PLATE),
        ("nas_hash_comment.fem", [[0, 0, 1], [2, 0, 1], [2, 1, 3], [0, 1, 3]]),
    ],
)
def test_samples_stand_in_their_place(name, corners):
    assert corners_of(sample(name)) == approx(np.array(corners))


def test_plane_stress_and_older_shells_are_read():
    assert signature(sb.load_mesh(INPUTS / "nas_unknown_card.bdf")) == approx((3, 8, 0))


def test_a_solid_beside_a_shell_is_delivered():
    blocks = sample("block_with_fin.bdf").blocks
    assert [(b.dimension, list(b.groups)) for b in blocks] == [(2, ["2"]), (3, ["1"])]
    assert blocks[1].corners.tolist() == [list(range(8))]


def test_replication_is_refused_by_line_unless_it_is_harmless():
    with pytest.raises(sb.MeshError, match=r"CQUAD4 .* line 13, 14\."):
        sample("nas_replication.bdf")
    contents = read(GRIDS + QUAD + "FORCE,1,1,,1.,0.,0.,1.\n=,=,*1,==\n=99999999999")
    assert corners_of(contents) == approx(PLATE) and not contents.warnings


@pytest.fixture(scope="module")
def gmsh_files(tmp_path_factory):
    return write_with_gmsh(tmp_path_factory.mktemp("nastran"), ELEMENTS, ".bdf", (0, 1, 2))


# Gmsh writes a line's middle node where a CBAR has its orientation.
@pytest.mark.parametrize("name", [name for name in ELEMENTS if name != "line3"])
def test_elements_as_gmsh_writes_them(gmsh_files, name):
    for fields in range(3):
        contents = nastran.read((gmsh_files / f"{name}-{fields}.bdf").read_bytes())
        assert_is_element(contents, name)
        assert not contents.warnings


def test_a_quadratic_brick_as_meshio_writes_it(tmp_path):
    edges = [(i + z, (i + 1) % 4 + z) for z in (0, 4) for i in range(4)]
    edges += [(i, i + 4) for i in range(4)]
    points = np.vstack([CUBE, np.array(CUBE)[edges].mean(axis=1)])
    mesh = meshio.Mesh(points, [("hexahedron20", [range(20)])])
    mesh.write(tmp_path / "a.nas")
    assert_is_element(nastran.read((tmp_path / "a.nas").read_bytes()), "hexahedron20")


def test_middle_nodes_may_be_left_out():
    (block,) = read(GRIDS + "GRID,5,,2.1,.5,0.\nCQUAD8,1,1,1,2,3,4,0,5").blocks
    assert block.arcs.tolist() == [[1, 4, 2]]


@pytest.mark.parametrize(
    ("card", "arcs"),
    [
        ("CONROD,1,1,2,7,.5", None),
        ("CTUBE,1,1,1,2", None),
        ("CBAR,1,1,1,2,3", None),
        ("CBEAM3,1,1,1,2,3,0.,0.,1.", [[0, 2, 1]]),
    ],
)
def test_rods_and_beams(card, arcs):
    (block,) = read(GRIDS + card).blocks
    assert block.corners.tolist() == [[0, 1]]
    assert (block.arcs if arcs is None else block.arcs.tolist()) == arcs


HEXA = fixed("CHEXA", 1, 1, 1, 2, 3, 4, 5, 6).rstrip()


@pytest.mark.parametrize(
    "cards",
    [
        "CHEXA,1,1,1,2,3,4,5,6,7,8",
        "CHEXA,1,1,1,2,3,4,5,6,,\n,7,8",
        "chexa, 1, 1, 1, 2, 3, 4, 5, 6, +a\n$ note\n\n   \n// note\n+a, 7, 8",
        "CHEXA*,1,1,1,2\n*,3,4,5,6\n*,7,8",
        "CHEXA\t1\t1\t1\t2\t3\t4\t5\t6\n\t7\t8",
        "  CHEXA,1,1,1,2,3,4,5,6\n" + fixed("+", 7, 8),
        f"{HEXA}\n" + fixed("*", 7, 8, size=16),
        f"{HEXA}\n" + fixed("+", 7, 8) + fixed("+", "CORDM", 3),
        f"{HEXA}+H1\nPSOLID,1,1\n" + fixed("+H1", 7, 8),
        fixed("+H1", 7, 8) + f"PSOLID,1,1\n{HEXA}+H1",
        fixed("CHEXA*", 1, 1, 1, 2, size=16) + fixed("*", 3, 4, 5, 6, size=16) + fixed("", 7, 8),
    ],
)
def test_ways_to_continue_a_card(cards):
    contents = read(CUBE_GRIDS + cards)
    assert corners_of(contents) == approx(np.array(CUBE)) and not contents.warnings


@pytest.mark.parametrize(
    "card",
    [
        "GRID,3,,1.5-1,-.2+1,3.D0",
        "GRID*,3,,.15,-2.,3.",
        "GRID*,3,,.15,-2.,+\n+,+3.",
        "GRID           3        1.5000-1-2.000+03.000000",
        fixed("GRID*", 3, "", "1.5D-1", "-2.", size=16) + fixed("", "3.", size=16),
        GRIDS.splitlines()[0] + "\nGRID,3,,.15,-2.,3.",
    ],
)
def test_ways_to_write_a_node(card):
    contents = read(f"GRID,1,,0.,0.,0.\nGRID,2,,2.\n{card}\nCTRIA3,1,1,1,2,3")
    assert corners_of(contents) == approx(np.array([[0, 0, 0], [2, 0, 0], [0.15, -2, 3]]))


def test_chained_systems_of_every_kind():
    contents = read(
        # 5 is cylindrical about the z axis, from (0, 0, 1). 6 is spherical about (0, 2, 1), with
        # its x axis along y. 8 has the basic axes, from (0, 3, 1).
        "CORD2S,6,5,2.,90.,0.,2.,90.,1.\n,3.,90.,0.\nCORD2C,5,,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\n"
        "CORD1C,7,1,2,3,8,11,12,13\nGRDSET,,6\n"
        "GRID,11,,1.,90.,0.\nGRID,12,0,0.,3.,5.\nGRID,13,0,1.,3.,1.\n"
        "GRID,1,5,2.,180.,3.\nGRID,2,,2.,90.,90.\nGRID,3,8,2.,90.,-1.\nCTRIA3,1,1,1,2,3"
    )
    assert corners_of(contents) == approx(np.array([[-2, 0, 4], [-2, 2, 1], [0, 5, 0]]))


def test_a_whole_analysis_deck():
    head = "ID A,B\nSOL 101\nCEND\nTITLE = CQUAD4 plate\nSET 1 = 1,2,\n 3\nSUBCASE 1\n  SPC = 1\n"
    contents = read(
        f'PARAM,POST,-1\n$HMNAME PROP 1"Skin"\n{GRIDS}{QUAD}CTRIA3,2,7,1,2,3,30.,0.\n'
        "PSHELL,1,1,.1\nPCOMP,7\n,1,.1,0.,YES\nMAT1,1,2.1+11,,.3\nSPC1,1,123,1,THRU,4\n"
        "PLOAD4,1,1,1.\nGRAV,2,,9.8,0.,0.,-1.\nEIGRL,1,,,10\nTABLED1,1\n,0.,1.,ENDT\nSPOINT,9\n"
        "CORD2R,9,,0.,0.,0.,0.,0.,0.\nDEQATN  1       F(A,B)=A+\n        B\n"
        "CONM2,5,1,,1.\nRBE2,6,1,123,2\nCELAS2,7,1.,1,1\nCELAS2,8,1.,2,1",
        head,
    )
    assert list(group_sizes(contents).items()) == [("7", 1), ("Skin", 1)]
    assert contents.notes == ("Left out elements that are no geometry: 1 RBE2, 1 CONM2, 2 CELAS2.",)
    assert not contents.warnings and contents.unit is None


@pytest.mark.parametrize(
    ("card", "metres"),
    [("DTI,UNITS,1,KG,N,MM,S", 1e-3), (fixed("PARAM", "UNITSYS", "LBF-IN-F"), 0.0254)],
)
def test_a_declared_unit_is_passed_on(card, metres):
    contents = read(GRIDS + QUAD + card)
    assert contents.unit == metres and corners_of(contents) == approx(PLATE)


@pytest.mark.parametrize(
    ("card", "doubt"),
    [
        ("CQUAD4,2,1,1,2,3,4,,-.05", "1 shells on their nodes, without their offset"),
        ("CQUADX4,2,1,1,2,3,4", "axisymmetric elements (CQUADX4)"),
        ("CAERO1,100,1", "1 CAERO1"),
        ("WIDGET,1,2", "unknown cards: WIDGET"),
        ("DTI,UNITS,1,KG,N,ELL,S", "unit ELL"),
    ],
)
def test_doubts(card, doubt):
    (sentence,) = read(GRIDS + QUAD + card).warnings
    assert doubt in sentence


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        ("CWIDGET,2,1,1,2,3\nSELOC,1", "SELOC, CWIDGET cards"),
        ("SEBULK,2,MIRROR,1", "SEBULK MIRROR"),
        ("INCLUDE 'more.bdf'", "INCLUDE"),
        ("BEGIN BULK AUXMODEL=1", "second model"),
        ("CQUAD4 2 1 1 2 3 4", "columns"),
        ("CQUAD4  2 1     1       2       3       4", "columns"),
        ("CQUAD4,2,1,1,2,3", "CQUAD4 2 lacks a corner"),
        ("CTRIA3,2,1,1,2,9", "node 9"),
        ("GRID,4,,1.,1.,1.", "node 4 is defined twice"),
        ("GRID,5,,nan", "NaN"),
        ("GRID,5,7", "system 7, which no CORD"),
        ("GRID,5,7\nCORD1R,7,1,2,5", "system 7, which rests on itself"),
        ("GRID,5,7\nCORD1R,7,1,2,3\nCORD1R,7,1,2,4", "system 7, which is defined twice"),
        ("GRID,5,7\nCORD1R,7,1,2,2", "one line"),
        ("GRID,5,7\nCORD2R,7,,1.,1.,0.,1.,1.,1.", "lacks its third point"),
    ],
)
def test_refusals(cards, cause):
    with pytest.raises(sb.MeshError, match=cause):
        read(GRIDS + QUAD + cards)
