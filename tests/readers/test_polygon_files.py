"""STL, OBJ, OFF and PLY from other writers, in their rarer forms, and the sample files."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from files import signature
from pytest import approx
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersSources import vtkSphereSource
from vtkmodules.vtkIOGeometry import vtkOBJWriter, vtkSTLWriter
from vtkmodules.vtkIOPLY import vtkPLYWriter

import screenbem as sb
from screenbem.readers.parsing import parsed

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
CORNERS = "0 0 0\n2 0 0\n2 1 0\n0 1 0\n"
OBJ = "".join(f"v {line}\n" for line in CORNERS.splitlines())
FACE = "element face 1\nproperty list uchar int vertex_indices\n"


def ply(elements, data):
    points = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
    return f"ply\nformat ascii 1.0\n{points}{elements}end_header\n{CORNERS}{data}\n"


def triangles(data, suffix):
    contents = parsed(data.encode() if isinstance(data, str) else data, suffix)
    (block,) = contents.blocks
    assert not contents.warnings and contents.unit is None
    return contents.vertices[block.corners]


def assert_plate(mesh):
    assert signature(mesh) == approx((2, 6, 0))
    assert [*mesh.vertices.min(axis=0), *mesh.vertices.max(axis=0)] == [0, 0, 0, 2, 1, 0]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("stl", {}),
        ("stl_ascii", {}),
        ("off", {}),
        ("obj", {"include_normals": True}),
        ("ply", {"vertex_normal": True}),
        ("ply", {"encoding": "ascii"}),
    ],
)
def test_files_of_trimesh(kind, options):
    ball = trimesh.creation.icosphere(1)
    ball.visual.vertex_colors = [200, 10, 13, 255]
    data = ball.export(file_type=kind, **options)
    assert triangles(data, f".{kind[:3]}") == approx(ball.triangles, abs=1e-7)


@pytest.mark.parametrize(
    ("suffix", "writer", "options"),
    [
        (".obj", vtkOBJWriter, {}),
        (".stl", vtkSTLWriter, {"FileType": 1}),
        (".stl", vtkSTLWriter, {"FileType": 2}),
        (".ply", vtkPLYWriter, {"FileType": 1}),
        (".ply", vtkPLYWriter, {"DataByteOrder": 0}),
        (".ply", vtkPLYWriter, {"DataByteOrder": 1, "ColorMode": 1}),
    ],
)
def test_files_of_vtk(tmp_path, suffix, writer, options):
    source, writer = vtkSphereSource(), writer()
    writer.SetInputConnection(source.GetOutputPort())
    for name, value in (options | {"FileName": str(tmp_path / f"ball{suffix}")}).items():
        getattr(writer, f"Set{name}")(value)
    writer.Write()
    ball = source.GetOutput()
    cells = vtk_to_numpy(ball.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    right = vtk_to_numpy(ball.GetPoints().GetData())[cells]
    assert triangles((tmp_path / f"ball{suffix}").read_bytes(), suffix) == approx(right, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("off_meshlab_ncoff.off", 2),
        ("ply_tristrips.ply", 2),
        ("vtu_lz4.vtu", 2),
        ("vtu_raw_swapped.vtu", 2),
        ("msh22_parametric.msh", 4),
    ],
)
def test_samples_of_the_plate(name, cells):
    assert_plate(mesh := sb.load_mesh(INPUTS / name))
    assert len(mesh.cells) == cells


PLATES = {
    "keywordless.off": f"# plate\n4 1 4\n{CORNERS}4 0 1 2 3 255 0 0\n",
    "run-together.off": f"OFF4 1 0\n{CORNERS}4 0 1 2 3\n",
    "homogeneous.off": "C4OFF\n4 1 0\n0 0 0 1 9\n4 0 0 2 9\n6 3 0 3 9\n0 1 0 1 9\n4 0 1 2 3\n",
    "planar.off": "nOFF\n2\n4 1 0\n0 0\n2 0\n2 1\n0 1\n4 0 1 2 3\n",
    "textured.off": "STCNOFF 4 1 0\n" + CORNERS.replace("\n", 9 * " 1" + "\n") + "4 0 1 2 3\n",
    "path.obj": f"# from C:\\parts\\\n{OBJ}usemtl a\\\nf 1 2 3#one\n  fo 1 3 4\n",
    "rendering.obj": f"mtllib a.mtl\n{OBJ}vt 0 0\nvn 0 0 1\ns 1\nlod 3\np 1\nf 1/1/1 2 3 4\n",
    "curve.obj": f"{OBJ}f 1 2 3 4\ncstype bspline\ndeg 1\ncurv 0 1 1 2\nparm u 0 0 1 1\nend\n",
    "form-feed.obj": f"\f{OBJ}v 9 9 9\nf 1 2 3 4\n",
    "scanner.ply": ply(
        f"{FACE}element multi_texture_face 1\nproperty list uchar int texture_vertex_indices\n",
        "4 0 1 2 3\n4 5 6 7 8",
    ),
    "restarts.ply": ply(FACE.replace("face", "tristrips"), "9 0 1 2 -1 0 0 2 3 -1"),
    "camera.ply": ply(f"{FACE}element camera 1\nproperty int viewportx\n", "4 0 1 2 3\n640"),
    "texture.ply": ply(f"{FACE}property list uchar float texcoord\n", "4 0 1 2 3 2 .5 .5"),
}


@pytest.mark.parametrize("name", PLATES)
def test_rarer_forms_of_the_plate(tmp_path, name):
    (tmp_path / name).write_text(PLATES[name])
    assert_plate(sb.load_mesh(tmp_path / name))


def test_ply_edges_are_lines():
    data = ply("element edge 2\nproperty int vertex1\nproperty int vertex2\n", "0 1\n1 2")
    assert parsed(data.encode(), ".ply").blocks[0].corners.tolist() == [[0, 1], [1, 2]]


def test_faces_with_two_corners_are_left_out():
    with pytest.warns(sb.ScreenbemWarning, match="1 faces with fewer than three corners"):
        assert signature(sb.load_mesh(INPUTS / "two_corner_face.obj")) == approx((1, 4, 0))
    (block,) = parsed(f"{OBJ}g a\nf 1 2\nf 1 2 3\ng b\nf 1 3 4".encode(), ".obj").blocks
    assert {name: rows.tolist() for name, rows in block.groups.items()} == {"a": [0], "b": [1]}


def test_stray_words_in_obj_draw_a_doubt():
    contents = parsed(f"my plate\n// version 2\n{OBJ}f 1 2 3".encode(), ".obj")
    assert contents.warnings == ("Passed over 2 unknown statements, such as 'my'.",)


def test_the_length_of_a_binary_stl_outweighs_too_low_a_count():
    with pytest.warns(sb.ScreenbemWarning, match="announces 0 triangles"):
        assert len(sb.load_mesh(INPUTS / "count_zero.stl").cells) == 12
    data = (INPUTS / "count_zero.stl").read_bytes()
    assert len(parsed(data[:80] + b"\5" + data[81:], ".stl").blocks[0].corners) == 12
    assert len(triangles(data[:80] + b"\14" + data[81:] + bytes(200), ".stl")) == 12
    with pytest.raises(sb.MeshError, match="does not fit its length"):
        parsed(data[:-7], ".stl")


@pytest.mark.parametrize(
    ("remark", "unit"),
    [
        ("File units = inches", 0.0254),
        ("UNITS=MM", 1e-3),
        ("units are centimeters", 1e-2),
        ("Units in meters", 1),
        ("unit cube", None),
        ("the unit in the corner", None),
        ("unit microphone", None),
        ("unit m", None),
    ],
)
def test_units_stated_in_words(remark, unit):
    files = {
        ".obj": f"# {remark}\n{OBJ}f 1 2 3".encode(),
        ".ply": ply(f"comment {remark}\n{FACE}", "3 0 1 2").encode(),
        ".stl": remark.encode().ljust(80) + np.int32(1).tobytes() + bytes(50),
    }
    assert [parsed(data, suffix).unit for suffix, data in files.items()] == 3 * [unit]


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        (".obj", f"{OBJ}f 1 2 3\nsurf 0 1 0 1 1 2 3 4", "free-form surfaces .*Export"),
        (".obj", f"{OBJ}f 1 2 3\nbzp 1 2 3 4", "free-form surfaces"),
        (".obj", f"{OBJ}l 1 2\ncurv 0 1 2 3", "free-form curves"),
        (".obj", f"{OBJ}f 1 2 3\ncall fin.obj", "another file"),
        (".obj", f"{OBJ}f 1 2 3\nq 1 2 3 4", "unknown statement 'q'"),
        (".off", "OFF BINARY\n\0\0\0\4", "Save it as text"),
        (".off", "nOFF 5\n1 0 0\n1 2 3 4 5", "5 dimensions"),
        (".ply", ply(FACE + FACE.replace("face", "patch"), "3 0 1 2\n3 0 2 3"), "'patch'"),
        (".ply", ply(f"{FACE}element rod 1\nproperty int v1\n", "3 0 1 2\n1"), "'rod'"),
        (".ply", ply(FACE.replace("vertex_indices", "corners"), "3 0 1 2"), "with corners"),
        (".ply", ply("", ""), "cloud of points"),
    ],
)
def test_geometry_that_is_not_understood_is_named(suffix, text, cause):
    with pytest.raises(sb.MeshError, match=cause):
        parsed(text.encode(), suffix)
