"""Scripts and CAD files that plain Gmsh misreads, meshes badly, or never finishes."""

import numpy as np
import pytest
from files import read_screen, run_python, signature
from pytest import approx
from screens import DATA

import screenbem as sb
from screenbem.mesh.geometry import edge_lengths
from screenbem.meshing.files import gmsh_models

INPUTS = DATA / "inputs"
PI = np.pi


@pytest.mark.parametrize("encoding", [None, "utf-16"])
def test_a_script_finds_the_files_beside_it(tmp_path, encoding):
    path = INPUTS / "geo_no_final_newline.geo"
    if encoding:
        (tmp_path / "geo_part.geo").write_bytes((INPUTS / "geo_part.geo").read_bytes())
        (tmp_path / "a.geo").write_text(path.read_text(), encoding=encoding)
        path = tmp_path / "a.geo"
    assert signature(sb.load_mesh(path)) == approx((1, 4, 0))


@pytest.mark.parametrize("size", [None, 0.3])
def test_a_size_field_outlives_fragmenting(size):
    mesh = sb.load_mesh(INPUTS / "geo_occ_field_tags.geo", size=size)
    assert (abs(mesh.vertices[:, 1:]).max(axis=1) < 1e-9).sum() == approx(101, abs=3)
    assert signature(mesh)[0] == approx(1.5)


def test_a_scripts_own_refinement_and_scale_are_kept():
    assert len(sb.load_mesh(INPUTS / "geo_refine.geo").cells) == 32
    mesh = sb.load_mesh(INPUTS / "geo_scaling_factor.geo", size=0.1)
    assert signature(mesh) == approx((1, 4, 0))
    assert len(mesh.cells) == approx(250, rel=0.1)


def test_an_iges_unit_may_be_given_by_name():
    assert np.ptp(sb.load_mesh(INPUTS / "iges_unit_flag3.igs").vertices, axis=0) == approx(
        (2, 1, 0)
    )


@pytest.mark.parametrize(("declared", "unit"), [("INCH", "in"), ("CM", "cm"), ("M", "m")])
def test_a_step_files_numbers_are_in_the_unit_that_it_declares(tmp_path, declared, unit):
    run_python(
        "import gmsh; gmsh.initialize(); gmsh.model.occ.addRectangle(0, 0, 0, 254, 127)\n"
        "gmsh.model.occ.synchronize(); gmsh.write('a.step')",
        tmp_path,
    )
    text = (tmp_path / "a.step").read_text()
    millimetre = "( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) )"
    others = {
        "INCH": "( CONVERSION_BASED_UNIT('inch',#9001) LENGTH_UNIT() NAMED_UNIT(#9003) );\n"
        "#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9002);\n"
        f"#9002 = {millimetre};\n#9003 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)",
        "CM": millimetre.replace(".MILLI.", ".CENTI."),
        "M": millimetre.replace(".MILLI.", "$"),
    }
    (tmp_path / "a.step").write_text(text.replace(millimetre, others[declared]))
    width = np.ptp(sb.load_mesh(tmp_path / "a.step", unit=unit).vertices)
    assert width == approx({"in": 6.4516, "cm": 2.54, "m": 254}[unit])


@pytest.mark.parametrize(
    ("name", "area"),
    [
        # An arc of radius 0.25, turned about an axis 0.2 from its centre; and its base.
        ("ogive.step", 2 * PI * 0.25 * (0.15 - 0.2 * np.arcsin(0.6)) + PI * 0.05**2),
        ("horn_torus.step", 4 * PI**2 * 0.05**2),
        ("thin_tube.step", 2 * PI * 0.3995 * 0.4005),
        ("sharp_cone.geo", PI * 0.1 * (0.1 + np.hypot(1, 0.1))),
    ],
)
@pytest.mark.parametrize("wavelength", [None, 1.715])
def test_tips_close_and_thin_walls_do_not_cross(name, area, wavelength):
    unit = "mm" if name.endswith("step") else "m"
    mesh = sb.load_mesh(INPUTS / name, unit=unit, wavelength=wavelength)
    assert signature(mesh) == approx((area, 0, 0), rel=0.01)


def test_small_fillets_cost_few_cells():
    mesh = sb.load_mesh(INPUTS / "filleted_box.step", unit="mm", wavelength=1)
    volume = abs(np.linalg.det(mesh.vertices[mesh.cells] - (0.3, 0.2, 0.15))).sum() / 6
    rounded_off = (1 - PI / 4) * 0.003**2 * 4 * (0.6 + 0.4 + 0.3)
    assert volume == approx(0.072 - rounded_off, abs=rounded_off / 2)
    assert len(mesh.cells) < 3000


def test_a_script_that_never_ends_is_ended(tmp_path, monkeypatch):
    monkeypatch.setitem(gmsh_models.SECONDS, "reading", 1)
    (tmp_path / "a.geo").write_text("For i In {0:1e12}\n x = i;\nEndFor\n")
    with pytest.raises(sb.MeshError, match=r"still reading after 1 s.*save a mesh"):
        sb.load_mesh(tmp_path / "a.geo")


@pytest.mark.parametrize("suffix", ["geo", "iges"])
def test_when_fragmenting_overruns_our_repair_joins_the_shapes(tmp_path, monkeypatch, suffix):
    # A grid of crossing strips, which takes OpenCASCADE a good second.
    (tmp_path / "a.geo").write_text(
        'SetFactory("OpenCASCADE");\nFor i In {1:60}\n'
        "Rectangle(i) = {0, -0.5, i, 61, 1};\nRectangle(100 + i) = {-61, -0.5, i, 61, 1};\n"
        "Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Surface{100 + i}; }\nEndFor\n"
    )
    if suffix == "iges":
        run_python(
            "import gmsh; gmsh.initialize(); gmsh.open('a.geo'); gmsh.write('a.iges')", tmp_path
        )
    monkeypatch.setitem(gmsh_models.SECONDS, "joining", 0.5)
    monkeypatch.setitem(gmsh_models.SECONDS, "part", 0)
    screen = read_screen(tmp_path / f"a.{suffix}", unit="mm", size=0.01)
    assert signature(screen.mesh) == approx((120 * 61e-6, 120 * 0.124, 3.6))
    assert any("still joining" in doubt for doubt in screen.repairs)


@pytest.mark.parametrize("source", [DATA / "tee.obj", "t-junction", "cross-2d"])
def test_a_wrong_unit_is_refused_with_the_size_and_the_memory(source):
    with pytest.raises(sb.MeshError, match=r"2000 m, or 2e\+05 wavelengths.*GB of memory.*unit"):
        sb.load_mesh(source, unit="km", wavelength=0.01)


def test_a_solid_beside_sheets_is_a_warning_unless_it_is_named():
    with pytest.warns(sb.ScreenbemWarning, match=r"Left out 1 hexahedra.*'2', '1'"):
        assert signature(sb.load_mesh(INPUTS / "block_with_fin.bdf"))[0] == approx(1)
    both = sb.load_mesh(INPUTS / "block_with_fin.bdf", groups=["1", "2"])
    assert signature(both) == approx((7, 3, 1))
    assert edge_lengths(both.vertices[both.cells]).min() == approx(1)


def test_a_declared_unit_that_is_not_used_is_a_warning():
    with pytest.warns(sb.ScreenbemWarning, match="declares its lengths in mm"):
        sb.load_mesh(INPUTS / "unv_units_mm.unv")


CAD = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
BESIDE = "Rectangle(2) = {1, 0, 0, 1, 1};\n"
EVEN = "Transfinite Curve{:} = 3; Transfinite Surface{:};\n"
SQUARE = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Physical Surface("plate") = {1};
"""


def scripted(tmp_path, script):
    (tmp_path / "a.geo").write_text(script)
    return sb.load_mesh(tmp_path / "a.geo")


def test_transfinite_surfaces_keep_their_cells_and_are_joined(tmp_path):
    mesh = scripted(tmp_path, CAD + BESIDE + EVEN)
    assert (len(mesh.cells), len(mesh.vertices)) == (16, 15)
    assert signature(mesh) == approx((2, 6, 0))


@pytest.mark.filterwarnings("ignore::screenbem.ScreenbemWarning")
def test_transfinite_surfaces_may_cross_and_overlap(tmp_path):
    upright = "Rectangle(2) = {0, 0, 0, 1, 1}; Rotate{{1, 0, 0}, {0, 0.4, 0}, Pi/2}{Surface{2};}\n"
    assert signature(scripted(tmp_path, CAD + upright + EVEN)) == approx((2, 8, 1))
    overlapping = "Rectangle(2) = {0.4, 0.3, 0, 1, 1};\n"
    assert signature(scripted(tmp_path, CAD + overlapping + EVEN)) == approx((1.58, 5.4, 0))


@pytest.mark.parametrize(
    ("script", "partition"),
    [
        (SQUARE, "Mesh 2; PartitionMesh 3;"),
        (SQUARE, "Mesh.NbPartitions = 3; Mesh.PartitionSplitMeshFiles = 1;"),
        (SQUARE + EVEN + "Mesh 2; RefineMesh;\n", "PartitionMesh 3;"),
        (CAD + BESIDE + 'Physical Surface("plate") = {2};\n', "Mesh 2; PartitionMesh 2;"),
    ],
    ids=["command", "option", "refined", "cad"],
)
def test_partitions_change_nothing(tmp_path, script, partition):
    whole, parted = scripted(tmp_path, script), scripted(tmp_path, script + partition + "\n")
    assert signature(parted) == approx(signature(whole))
    assert len(parted.cells) == len(whole.cells)
    assert len(parted.groups["plate"]) == len(whole.groups["plate"])


@pytest.mark.parametrize("last", ["Delete{Surface{2};}", "Recursive Delete{Surface{2};} // x"])
def test_the_last_command_of_a_script_needs_no_line_feed(tmp_path, last):
    squares = 'SetFactory("OpenCASCADE");Rectangle(1)={0,0,0,1,1};Rectangle(2)={0,0,1,1,1};\n'
    (tmp_path / "a.geo").write_text(squares + last)
    assert signature(sb.load_mesh(tmp_path / "a.geo"))[0] == approx(1)
