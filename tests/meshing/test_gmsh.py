"""Geometries that Gmsh meshes, fractured domains, and Gmsh kept in its place."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from files import plate, read_screen, run_python, sheet, signature, together, write_obj, write_stl
from pytest import approx

import screenbem as sb
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.meshing import shipped
from screenbem.meshing.embedding import cells_at

PI = np.pi
SCREENS = {
    "square": (1, 4, 0),
    "disk": (PI, 2 * PI, 0),
    "sphere": (4 * PI, 0, 0),
    "t-junction": (6, 12, 2),
    "cross": (8, 16, 2),
    "corner-reflector": (12, 24, 6),
    "finned-cylinder": (2.5 * PI + 1.6, 7.2, 3.2),
    "baffled-sphere": (5 * PI, 0, 2 * PI),
    "moebius": (3.78, 12.7, 0),
    "point-contact": (4.6, 9.2 + 2 * np.hypot(0.6, 1), 0),
    "cross-2d": (4, 4, 1),
    "y-barrier": (4, 3, 1),
}
DOMAINS = {"slit-disk": (PI, 1), "fracture-network": (4, 5.035), "cracked-cube": (8, 2)}
SQUARE = """lc = 0.5; // Größe
Point(1) = {0,0,0,lc}; Point(2) = {1,0,0,lc}; Point(3) = {1,1,0,lc}; Point(4) = {0,1,0,lc};
Line(1) = {1,2}; Line(2) = {2,3}; Line(3) = {3,4}; Line(4) = {4,1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""


def script(folder, text, name="a.geo", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def test_every_shipped_geometry_is_tested_and_described():
    assert shipped.descriptions().keys() == SCREENS.keys() | DOMAINS.keys()
    assert all(line.endswith(".") for line in shipped.descriptions().values())


@pytest.mark.parametrize("name", SCREENS)
def test_shipped_screens_have_their_shape_and_embed(name):
    mesh = sb.load_mesh(name)
    assert signature(mesh) == approx(SCREENS[name], rel=0.01)
    assert 100 < len(mesh.cells) < 1500
    volume, facets = sb.embed(mesh, size=1)
    assert np.array_equal(facets, mesh.cells)
    assert np.array_equal(volume.vertices[: len(mesh.vertices)], mesh.vertices)
    assert (cells_at(volume, facets) == 2).all()
    box = np.ptp(volume.vertices, axis=0).prod()
    assert measures(volume.vertices[volume.cells]).sum() == approx(box)


@pytest.mark.parametrize("name", DOMAINS)
def test_shipped_domains(name):
    volume, facets = sb.load_domain(name)
    sizes = [measures(volume.vertices[cells]).sum() for cells in (volume.cells, facets)]
    assert sizes == approx(DOMAINS[name], rel=0.01)


def test_a_fracture_must_be_part_of_the_volume_mesh(tmp_path):
    text = SQUARE + "Point(5) = {.2,.3,0}; Point(6) = {.8,.3,0}; Line(5) = {5,6};\n"
    text += 'Physical Curve("crack") = {5};\n'
    with pytest.raises(sb.MeshError, match=r"not facets of the volume mesh, at \(0\.\d+, 0\.3\)"):
        sb.load_domain(script(tmp_path, text), fracture="crack")
    path = script(tmp_path, text + "Curve{5} In Surface{1};\n")
    volume, facets = sb.load_domain(path, fracture="crack", unit="mm")
    assert measures(volume.vertices[facets]).sum() == approx(6e-4)


def test_a_screen_with_loose_contacts_is_not_embedded():
    with pytest.raises(sb.MeshError, match="repair"):
        sb.embed(sb.Mesh(*together(plate(2), sheet((0.1, 0, -1), (0, 1, 0), (0, 0, 2)))))


def test_size_wavelength_and_the_scripts_own_sizes(tmp_path):
    path = script(tmp_path, SQUARE + "Mesh 2;\n", encoding="utf-16")
    assert len(sb.load_mesh(path).cells) < 20
    for options, size in [({"size": 1e-4, "unit": "mm"}, 1e-4), ({"wavelength": 0.5}, 0.05)]:
        mesh = read_screen(path, **options).mesh
        assert edge_lengths(mesh.vertices[mesh.cells]).mean() == approx(size, rel=0.1)
    assert len(read_screen("sphere", wavelength=1e3).mesh.cells) > 500


def test_cad_surfaces_are_fragmented_and_their_unit_is_checked(tmp_path):
    run_python(
        "import gmsh; gmsh.initialize(); occ = gmsh.model.occ\n"
        "occ.addRectangle(-1, -1, 0, 2, 2); occ.addRectangle(0, -1, 0, 1, 2)\n"
        "occ.rotate([(2, 2)], 0, 0, 0, 0, 1, 0, -1.1); occ.synchronize()\n"
        "for suffix in ('step', 'iges', 'brep'): gmsh.write('tee.' + suffix)",
        tmp_path,
    )
    for path in list(tmp_path.iterdir()):
        mesh = sb.load_mesh(path, unit="mm", size=3e-4)
        assert signature(mesh) == approx((6e-6, 12e-3, 2e-3))
        if path.suffix != ".brep":
            with pytest.warns(sb.ScreenbemWarning, match="declares its lengths in mm"):
                assert signature(sb.load_mesh(path, size=1)) == approx((6, 12, 2))
        path.write_bytes(path.read_bytes()[:-500])
        with pytest.raises(sb.MeshError, match="cut short"):
            sb.load_mesh(path)


def test_only_a_geo_file_is_ever_run(tmp_path):
    marker = tmp_path / "marker.txt"
    text = f'Printf("ran") > "{marker.as_posix()}";\n' + SQUARE
    for suffix in ("msh", "stl", "step", "iges", "brep", "unv", "vtk", "nas", "opt"):
        with pytest.raises(sb.MeshError):
            sb.load_mesh(script(tmp_path, text, f"a.{suffix}"))
    for path in (write_stl(tmp_path / "b.stl", *plate(1)), script(tmp_path, SQUARE, "b.geo")):
        script(tmp_path, text, path.name + ".opt")
        sb.load_mesh(path)
    assert not marker.exists()
    sb.load_mesh(script(tmp_path, text))
    assert marker.exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Point(1) = {0, 0;\n", "syntax error"),
        ("Exit;\n", "crashed or quit"),
        ("a = 1;\n", "no sur"),
    ],
)
def test_a_failing_script_is_a_mesh_error(tmp_path, capfd, text, cause):
    with pytest.raises(sb.MeshError, match=f"a.geo: .*{cause}"):
        sb.load_mesh(script(tmp_path, text))
    assert capfd.readouterr() == ("", "")


def test_threads_and_the_users_own_model(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(sb.load_mesh, ["disk", "disk"])
    assert np.array_equal(first.cells, second.cells)
    run_python(
        "import gmsh, screenbem; gmsh.initialize(); gmsh.model.add('mine')\n"
        "gmsh.model.occ.addPoint(0, 0, 0); gmsh.model.occ.synchronize()\n"
        "screenbem.load_mesh('square')\n"
        "assert gmsh.model.getCurrent() == 'mine' and gmsh.model.getEntities() == [(0, 1)]",
        tmp_path,
    )


def test_without_gmsh_mesh_files_still_load(tmp_path, monkeypatch):
    script(tmp_path, "raise OSError('libGLU.so.1: cannot open shared object file')", "gmsh.py")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(sb.MeshError, match=r"libGLU.*apt-get install libglu1-mesa"):
        sb.load_mesh("square")
    assert len(sb.load_mesh(write_obj(tmp_path / "a.obj", *plate(1))).cells) == 2


@pytest.mark.parametrize("end", ["", " ", " // two squares"])
def test_all_commands_of_a_last_line_with_no_line_feed_are_run(tmp_path, end):
    squares = "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};"
    (path := tmp_path / "two.geo").write_text(f'SetFactory("OpenCASCADE");\n{squares}{end}')
    assert sb.load_mesh(path, size=1).vertices[:, 0].max() == 3
