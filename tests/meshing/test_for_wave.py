"""The mesh for a wave: fitted to curves, coarsened faithfully, and graded where it pays."""

import numpy as np
import pytest
from files import (
    box,
    plate,
    read_screen,
    run_python,
    sheet,
    signature,
    together,
    tube,
    write_obj,
    write_stl,
)
from pytest import approx
from screens import DATA, KINDS, WAVE, X, Y, Z, circle, difference, reflector, sphere

import screenbem as sb
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.meshing.drafts import coarsening
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading
from screenbem.validation.series import circle_far_field, sphere_far_field

AROUND = sphere(3).vertices[np.unique(sphere(3).cells)]


def sphere_error(mesh, kind, wavenumber):
    field = sb.Problem(mesh, kind, wavenumber).solve(WAVE).far_field(AROUND)
    return difference(field, sphere_far_field(kind, wavenumber, 1, WAVE, AROUND))


def for_wave(path, wavelength):
    mesh, base = Mesher(Reading(path), wavelength=wavelength).screen
    return mesh, " ".join(base.notes), " ".join(base.warnings)


@pytest.mark.parametrize(("kind", "bound"), [*zip(KINDS, [5e-4, 3e-3, 3e-3], strict=True)])
def test_a_cad_sphere_is_fitted_at_no_cost(kind, bound):
    mesh = sb.load_mesh("sphere", wavelength=2 * np.pi / 7)
    assert len(mesh.cells) < 1.2 * len(sb.load_mesh("sphere", size=2 * np.pi / 70).cells)
    assert sphere_error(mesh, kind, 7) < bound


@pytest.mark.parametrize("recombined", [0, 1])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_nodes_on_edges_give_the_surface(tmp_path, dimension, recombined):
    run_python(
        "import gmsh; gmsh.initialize(); gmsh.model.occ.addSphere(0, 0, 0, 1)\n"
        "gmsh.model.occ.synchronize(); set = gmsh.option.setNumber; set('Mesh.MeshSizeMin', 0.5)\n"
        f"set('Mesh.RecombineAll', {recombined and dimension == 2:d})\n"
        f"gmsh.model.mesh.generate({dimension}); gmsh.model.mesh.setOrder(2 + {recombined})\n"
        f"if {dimension} == 3: gmsh.model.addPhysicalGroup(3, [1])\n"
        "gmsh.write('ball.msh')",
        tmp_path,
    )
    assert sphere_error(sb.load_mesh(tmp_path / "ball.msh"), "sound-soft", 1) > 0.02
    assert sphere_error(sb.load_mesh(tmp_path / "ball.msh", wavelength=6), "sound-soft", 1) < 1e-3


@pytest.mark.parametrize(("times", "bound"), [(3, 1e-3), (6, 5e-4)])
def test_facets_that_sample_a_sphere_are_taken_for_it(tmp_path, times, bound):
    ball = sphere(times)
    mesh, notes, _ = for_wave(write_stl(tmp_path / "a.stl", ball.vertices, ball.cells), 6)
    assert "samples of a smooth shape" in notes
    assert len(mesh.cells) < 1600
    assert sphere_error(mesh, "sound-soft", 1) < bound


@pytest.mark.parametrize("count", [40, 5000])
def test_a_polygon_that_samples_a_circle_is_taken_for_it(tmp_path, count):
    ring, wave, around = circle(count), sb.PlaneWave((1, 0)), np.vstack([np.eye(2), -np.eye(2)])
    path = write_obj(tmp_path / "a.obj", np.pad(ring.vertices, ((0, 0), (0, 1))), ring.cells)
    mesh = sb.load_mesh(path, wavelength=3)
    field = sb.Problem(mesh, "sound-hard", 2).solve(wave).far_field(around)
    assert difference(field, circle_far_field("sound-hard", 2, 1, wave, around)) < 2e-4
    assert len(mesh.cells) < 250


def folded(angles):
    """Unit squares in a row, each turned by an angle in degrees from the last."""
    turns = np.radians(np.cumsum([0, *angles]))
    steps = np.outer(np.cos(turns), X) + np.outer(np.sin(turns), Z)
    return together(*map(sheet, np.cumsum(steps, axis=0) - steps, steps, [Y] * len(steps)))


@pytest.mark.parametrize(
    "parts", [box(1, 2, 3), tube(1, 12), folded([10]), folded([12, 12, 12])], ids=range(4)
)
def test_other_facets_are_the_shape(tmp_path, parts):
    path = write_stl(tmp_path / "a.stl", *parts)
    mesh, notes, _ = for_wave(path, 5)
    assert "flat facets as the true shape" in notes
    assert signature(mesh) == approx(signature(read_screen(path).mesh), rel=1e-9)


def test_a_plane_that_runs_into_a_curve_stays_flat(tmp_path):
    vertices, cells = tube(0.1, 40)
    bend = vertices[:22], cells[cells.max(axis=1) < 22]
    planes = sheet(0.1 * X, -2 * Y, Z), sheet(0.1 * Y, -2 * X, Z)
    mesh, notes, _ = for_wave(write_stl(tmp_path / "a.stl", *together(bend, *planes)), 3)
    assert "smooth" in notes
    assert mesh.vertices[mesh.vertices[:, 1] < -0.2, 0] == approx(0.1, abs=1e-6)


def test_coarsening_keeps_junctions_edges_groups_and_their_sides(tmp_path):
    fine = reflector(60)
    facing = normals(fine.vertices[fine.cells])
    patch = (fine.vertices[fine.cells].mean(axis=1) > (0.4, 0.4, -1)).all(axis=1)
    cells = np.vstack([fine.cells[~patch], fine.cells[patch, ::-1]])
    lines = write_obj(tmp_path / "a.obj", fine.vertices, cells).read_text().splitlines()
    lines.insert(-patch.sum(), "g patch")
    (tmp_path / "a.obj").write_text("\n".join([*lines, ""]))
    mesh, notes, doubts = for_wave(tmp_path / "a.obj", 4)
    assert "Remeshed 21,600 cells" in notes and not doubts
    assert len(mesh.cells) < 3000
    assert signature(mesh) == approx((12, 24, 6), rel=1e-6)
    corners = mesh.vertices[mesh.cells[mesh.groups["patch"]]]
    assert measures(corners) @ normals(corners) == approx(-0.36 * facing[patch][0], abs=1e-6)


def test_coarsening_keeps_a_thin_wall_apart(tmp_path):
    walls = together(tube(1, 400, 20), tube(0.998, 380, 19, twist=0.1))
    mesh, notes, _ = for_wave(write_stl(tmp_path / "a.stl", *walls), 4)
    assert "Remeshed" in notes
    assert signature(mesh) == approx((4 * np.pi, 8 * np.pi, 0), rel=3e-3)
    assert sb.repair(mesh) is mesh


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda soup: soup.subset(np.delete(np.arange(len(soup.cells)), 1230)), "holes"),
        (lambda soup: soup._replace(vertices=soup.vertices * (1, 0.9, 1)), "strayed"),
    ],
)
def test_a_faulty_remeshing_is_not_used(tmp_path, monkeypatch, fault, cause):
    monkeypatch.setattr(coarsening, "_by_mmg", lambda soup, *_, **__: fault(soup))
    with pytest.warns(sb.ScreenbemWarning, match=f"keeps them.*{cause}"):
        mesh = sb.load_mesh(write_stl(tmp_path / "a.stl", *plate(50)), wavelength=9)
    assert signature(mesh) == approx((4, 8, 0))


def test_without_the_remesher_a_fine_mesh_is_kept(tmp_path, monkeypatch):
    (tmp_path / "mmgpy.py").write_text("raise ImportError('none here')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(sb.ScreenbemWarning, match="keeps them.*pip install mmgpy"):
        assert (
            len(sb.load_mesh(write_stl(tmp_path / "a.stl", *plate(50)), wavelength=9).cells) > 5000
        )


def test_a_square_a_cube_and_a_disc_have_their_published_capacitances(tmp_path):
    # In units of 4πε; at low frequency it is the far field of a sound-soft body.
    sources = {
        write_stl(tmp_path / "square.stl", *sheet(0 * X, X, Y)): 0.3667874,
        write_stl(tmp_path / "slab.stl", *box(1, 1, 1e-4)): 0.3667874,
        write_stl(tmp_path / "cube.stl", *box(1, 1, 1)): 0.6606781,
        DATA / "inputs" / "fan_disc72.stl": 2 / np.pi,
    }
    for source, capacitance in sources.items():
        solution = sb.Problem(sb.load_mesh(source, wavelength=1e5), "sound-soft", 1e-4).solve(WAVE)
        assert abs(solution.far_field(Z)) == approx(capacitance, rel=1.5e-3)


def test_a_narrow_slot_is_graded_down_to_its_width(tmp_path):
    halves = together(sheet(0 * X, X, Y), sheet(1.003 * X, X, Y))
    mesh, _, _ = for_wave(write_stl(tmp_path / "a.stl", *halves), 9)
    inside = 1 - mesh.vertices[mesh.vertices[:, 0] < 1 - 1e-6, 0]
    assert inside.min() < 0.003 / 5 < mesh.vertices[mesh.vertices[:, 0] > 1e-6, 0].min()


def test_a_size_sets_the_base_length_of_a_graded_mesh():
    mesh = sb.load_mesh("square", size=0.1, wavelength=50)
    lengths = edge_lengths(mesh.vertices[mesh.cells])
    assert lengths.max() == approx(0.12, rel=0.15) and lengths.min() < 0.01
