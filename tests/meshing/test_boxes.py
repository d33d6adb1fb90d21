"""A box cuts the true surface, whatever the facets that it first has."""

import numpy as np
import pytest
import trimesh
from scipy import special

import screenbem as sb
from screenbem.mesh.geometry import measures
from screenbem.meshing.drafts.box_groups import checked_boxes
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading


def measure_in(source, low, high):
    boxes = checked_boxes({"part": {"box": [low, high]}})
    mesh = Mesher(
        Reading(source, groups={n: {"box": b} for n, b in boxes.items()}), wavelength=20
    ).screen.mesh
    return measures(mesh.vertices[mesh.cells[mesh.groups["part"]]]).sum()


@pytest.mark.parametrize("subdivisions", [None, 3, 5], ids=["CAD", "coarse STL", "fine STL"])
@pytest.mark.parametrize(("axis", "degrees"), [(0, 4), (1, 20), (2, 140)])
def test_a_cap_has_its_true_area(subdivisions, axis, degrees, tmp_path):
    source, low = "sphere", [-2, -2, -2]
    if subdivisions:
        trimesh.creation.icosphere(subdivisions).export(source := tmp_path / "ball.stl")
    low[axis] = np.cos(np.radians(degrees))
    area = measure_in(source, low, [2, 2, 2])
    assert area == pytest.approx(2 * np.pi * (1 - low[axis]), rel=0.005)


def test_a_box_that_only_touches_the_surface_cuts_nothing():
    assert measure_in("sphere", [-1, -1, 0], [1, 1, 1]) == pytest.approx(2 * np.pi, rel=0.003)


def test_a_patch_on_a_cylinder_and_an_arc_of_a_circle(tmp_path):
    (path := tmp_path / "part.geo").write_text(
        'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, -1, 0, 0, 2, 1};'
    )
    area = measure_in(path, [0.99, -2, -0.2], [2, 2, 0.3])
    assert area == pytest.approx(np.arccos(0.99), rel=0.005)
    path.write_text('SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 1};')
    assert measure_in(path, [-2, 0.9999], [2, 2]) == pytest.approx(2 * np.arccos(0.9999), rel=0.002)


def test_the_level_of_a_vibrating_cap():
    k, cosine, n = 0.2, np.cos(np.radians(20)), np.arange(60)
    result = sb.response(
        "sphere",
        "sound-hard",
        frequencies=343 * k / (2 * np.pi),
        groups={"cap": {"box": [(-2, -2, cosine), (2, 2, 2)]}},
        sources=[sb.Vibration("cap", 1)],
        points=[(0, 0, 10)],
    )
    velocities = (special.eval_legendre(n - 1, cosine) - special.eval_legendre(n + 1, cosine)) / 2

    def hankel(x, slope):
        return special.spherical_jn(n, x, slope) + 1j * special.spherical_yn(n, x, slope)

    exact = 412.972j * velocities @ (hankel(10 * k, False) / hankel(k, True))
    assert result["field"].item() == pytest.approx(exact, rel=0.003)
