"""Bodies in real files, and the meshes that they get."""

import math

import meshio
import numpy as np
import pytest
from files import run_python
from layered import radar_far_field, sound_far_field
from screens import X, Z, difference
from series import scattered_directions

import screenbem as sb
from screenbem.mesh.geometry import edge_lengths
from screenbem.scattering.internal import screen_of

CAD = 'SetFactory("OpenCASCADE");\n'
TWO_BLOCKS = CAD + "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 2, 1, 1};\n"


def saved(folder, script, name, commands=""):
    """The file that Gmsh makes of a script."""
    (folder / "model.geo").write_text(script)
    run_python(
        f"import gmsh; gmsh.initialize(); gmsh.open('model.geo'); {commands}gmsh.write('{name}')",
        folder,
    )
    return folder / name


def areas(mesh, materials):
    """The area that each body wets, and that of the walls."""
    screen = screen_of(sb.Problem(mesh, "pec", 0.1, materials=materials))
    wetted = [(screen.filling.of_sides == n + 1).sum(axis=1) for n in range(len(materials))]
    return pytest.approx(np.array([*wetted, ~screen.filling.interfaces]) @ screen.measures)


@pytest.mark.parametrize("name", ["model.step", "model.brep"])
def test_the_solids_of_a_cad_file_are_groups_and_a_face_on_them_is_a_wall(tmp_path, name):
    path = saved(tmp_path, TWO_BLOCKS + "Rectangle(50) = {0.5, 0.25, 1, 1, 0.5};\n", name)
    mesh = sb.load_mesh(path, unit="mm", size=5e-4)
    assert set(mesh.groups) == {"solid 1", "solid 2", "sheets"}
    materials = [sb.Dielectric("solid 1", 2), sb.Dielectric("solid 2", 3)]
    mesh = sb.Mesh(mesh.vertices * 1e3, mesh.cells, mesh.groups)
    assert areas(mesh, materials) == [6, 10, 0.5]
    assert areas(mesh, materials[:1]) == [6, 10.25]


def test_a_loose_face_on_a_named_solid_of_a_script_is_a_wall(tmp_path):
    script = (
        CAD
        + "Box(1) = {0, 0, 0, 1, 1, 1}; Rectangle(50) = {0.2, 0.2, 1, 0.5, 0.5};\n"
        + 'Physical Volume("a") = {1};\n'
    )
    (tmp_path / "a.geo").write_text(script)
    assert areas(sb.load_mesh(tmp_path / "a.geo", size=0.5), [sb.Dielectric("a", 2)]) == [6, 0.25]


@pytest.mark.parametrize(
    ("name", "with_lid"), [("a.msh", False), ("a.msh", True), ("a.inp", False)]
)
def test_a_volume_mesh_keeps_the_faces_round_its_bodies(tmp_path, name, with_lid):
    """In the last, each volume has a second name."""
    script = (
        TWO_BLOCKS
        + "Coherence; Mesh.MeshSizeMax = 0.5;\n"
        + 'Physical Volume("a") = {1}; Physical Volume("b") = {2};\n'
    )
    script += (
        'Physical Surface("lid") = Surface In BoundingBox{-0.1, -0.1, 0.9, 1.1, 1.1, 1.1};\n'
        * with_lid
    )
    path = saved(tmp_path, script, name, "gmsh.model.mesh.generate(3); ")
    materials = [sb.Dielectric("a", 2), sb.Dielectric("b", 3)]
    assert areas(sb.load_mesh(path, materials=materials), materials) == [6, 10, with_lid]
    assert areas(sb.load_mesh(path, materials=materials[1:]), materials[1:]) == [10, 6]
    if not with_lid:
        with pytest.raises(sb.InputError, match="give load_mesh the materials"):
            areas(sb.load_mesh(path), materials)


def test_parts_of_an_stl_file_that_touch_share_their_face(tmp_path):
    from files import box

    text = ""
    for name, shift, sides in (("a", 0, (1, 1, 1)), ("b", 1, (2, 0.5, 0.5))):
        vertices, cells = box(*sides)
        path = tmp_path / "part.stl"
        meshio.write_points_cells(path, vertices + shift * X, [("triangle", cells)], binary=False)
        lines = path.read_text().splitlines()
        text += "\n".join([f"solid {name}", *lines[1:-1], f"endsolid {name}\n"])
    (tmp_path / "both.stl").write_text(text)
    with pytest.warns(sb.ScreenbemWarning):
        mesh = sb.load_mesh(tmp_path / "both.stl")
    assert areas(mesh, [sb.Dielectric("a", 2), sb.Dielectric("b", 3)]) == [6, 4.5, 0]


def test_each_cell_follows_the_shortest_wave_that_wets_it(tmp_path):
    script = (
        CAD
        + "Box(1) = {0, 0, 0, 3, 3, 3}; Box(2) = {1, 1, 1, 1, 1, 1};\n"
        + "Rectangle(50) = {1.2, 1.2, 1.5, 0.6, 0.6};\n"
    )
    script += 'Physical Volume("flesh") = {1}; Physical Volume("gas") = {2};\n'
    script += 'Physical Surface("rib") = {50};\n'
    (tmp_path / "a.geo").write_text(script)
    materials = [sb.Fluid("flesh", 343, 1.3), sb.Fluid("gas", 343 / 4, 1.3)]
    mesh = sb.load_mesh(tmp_path / "a.geo", wavelength=3, materials=materials)
    lengths = edge_lengths(mesh.vertices[mesh.cells])
    assert lengths[mesh.groups["flesh"]].mean() == pytest.approx(0.3, rel=0.2)
    assert lengths[mesh.groups["gas"]].mean() == pytest.approx(0.075, rel=0.25)
    assert lengths[mesh.groups["rib"]].max() < 1.5 * 0.075
    with pytest.warns(sb.ScreenbemWarning, match="too coarse for the wave.*wavelength of 0.75 m"):
        sb.Problem(
            sb.load_mesh(tmp_path / "a.geo", size=0.3),
            "sound-hard",
            2 * math.pi / 3,
            materials=materials,
        )


def test_a_thin_substrate_stays_thin_and_its_patch_is_graded(tmp_path):
    script = CAD + "Box(1) = {0, 0, 0, 1, 1, 0.002}; Rectangle(50) = {0.3, 0.3, 0.002, 0.4, 0.4};\n"
    (tmp_path / "a.geo").write_text(
        script + 'Physical Volume("board") = {1}; Physical Surface("patch") = {50};\n'
    )
    mesh = sb.load_mesh(tmp_path / "a.geo", wavelength=2, materials=[sb.Dielectric("board", 4)])
    assert len(mesh.cells) < 3000
    assert np.unique(mesh.vertices[:, 2].round(9)).tolist() == [0, 0.002]
    from_rim = 0.2 - abs(mesh.vertices[mesh.cells[mesh.groups["patch"]], :2] - 0.5).max(axis=2)
    assert from_rim[from_rim > 1e-9].min() < 0.005


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_a_sphere_is_right_with_no_options_and_knows_its_error(kind):
    material = (
        sb.Dielectric(None, 2.56 - 0.1j) if kind == "pec" else sb.Fluid(None, 343 / 1.6, 2.408)
    )
    solution = sb.converge("sphere", kind, 1.5, sb.PlaneWave(Z, X), materials=[material])
    around = scattered_directions(40)
    if kind == "pec":
        exact = radar_far_field(1.5, [(1, np.sqrt(2.56 + 0.1j), 1)], around)
    else:
        exact = sound_far_field(1.5, [(1, 1.6, 2)], around[:, 2])
    assert difference(solution.far_field(around), exact) < solution.error_estimate < 0.01
