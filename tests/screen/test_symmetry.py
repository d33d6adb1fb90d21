"""Half of a screen with a plane of symmetry gives the numbers and the pictures of the whole."""

import json

import meshio
import numpy as np
import pytest
from scipy import special
from screens import X, Y, Z, difference, plate, weld
from series import beside_circle, scattered_directions

import screenbem as sb

AROUND = scattered_directions(20)
pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse")


def grouped(mesh):
    x, _, z = mesh.vertices[mesh.cells].mean(axis=1).T
    fin = abs(x) < 1e-9
    groups = {"fin": fin, "up": ~fin & (z > 0), "down": ~fin & (z < 0), "left": x < -1e-9}
    groups["right"] = x > 1e-9
    return sb.Mesh(mesh.vertices, mesh.cells, {n: np.flatnonzero(c) for n, c in groups.items()})


# A plate that crosses x = 0, with a fin that lies in that plane.
WING, FIN = plate(4, origin=-Z / 2, second=Z), plate(4, origin=Y / 2 - Z / 2, first=Y, second=Z)
HALF = grouped(weld(WING, FIN))
WHOLE = grouped(weld(WING, FIN, sb.Mesh(WING.vertices * [-1, 1, 1] + 0.0, WING.cells)))
LINED, CLOTH = sb.Impedance("fin", 500 - 200j), sb.Sheet("fin", 300)


@pytest.mark.parametrize(
    ("kind", "mirror", "materials", "source"),
    [
        ("sound-hard", None, [LINED], sb.PlaneWave((0, 1, 1))),
        ("sound-soft", None, [], sb.PointSource((0, -0.4, 0.2))),
        ("sound-hard", None, [LINED], sb.Vibration("up", 0.1, side=Y)),
        ("sound-hard", None, [], sb.Vibration("fin", 0.1, side="both")),
        ("sound-hard", "sound-soft", [CLOTH], sb.Vibration("fin", (0.1, 0, 0))),
        ("pec", "pec", [], sb.PlaneWave((0, 1, 1), X)),
        ("pec", "pmc", [CLOTH], sb.PlaneWave(Y, Z)),
        ("pec", "pmc", [LINED], sb.Dipole((0, -0.4, 0.2), (0, 1, 1j))),
        ("pec", "pmc", [CLOTH], sb.Port("up", "down", 2)),
        ("pec", "pec", [], sb.Port("right")),
    ],
    ids=repr,
)
def test_the_half_is_the_whole(kind, mirror, materials, source):
    mirrors = [sb.Mirror("x", kind=mirror, symmetry=True)]
    half = sb.Problem(HALF, kind, 2, materials=materials, mirrors=mirrors)
    whole = sb.Problem(WHOLE, kind, 2, materials=materials)
    across = sb.Port("right", "left") if source == sb.Port("right") else source
    ours, theirs = half.solve(source), whole.solve(across)
    for field in ("far_field", "total_field", "directivity"):
        assert difference(*(getattr(s, field)(2 * AROUND) for s in (ours, theirs))) < 1e-3, field
    for power in ("total_cross_section", "radiated_power", "absorbed_power"):
        assert getattr(ours, power)() == pytest.approx(getattr(theirs, power)(), rel=1e-3), power
    if isinstance(source, sb.Port | sb.Vibration):
        expected = whole.impedance_matrix([across])
        assert half.impedance_matrix([source]) == pytest.approx(expected, rel=1e-3)


def test_a_source_off_the_plane_has_its_twin_and_a_wall_stays_a_wall():
    ground, at = sb.Mirror("z", -1), np.array([0.4, -0.5, 0.2])
    half = sb.Problem(HALF, "sound-hard", 2, mirrors=[sb.Mirror("x", symmetry=True), ground])
    pair = sb.Problem(WHOLE, "sound-hard", 2, mirrors=[ground])
    pair = pair.solve([sb.PointSource(at), sb.PointSource(at * [-1, 1, 1])])
    field = half.solve(sb.PointSource(at)).total_field(2 * AROUND)
    assert field == pytest.approx(
        sum(s.total_field(2 * AROUND) for s in pair), rel=1e-3, nan_ok=True
    )
    assert np.isnan(field).any() and not np.isnan(field[AROUND[:, 2] > 0]).any()


def test_a_sweep_along_the_plane():
    angles = {"wavenumbers": 2, "theta": [20, 70], "phi": [90, 270]}
    half = sb.sweep(HALF, "sound-hard", mirrors=[sb.Mirror("x", symmetry=True)], **angles)
    whole = sb.sweep(WHOLE, "sound-hard", **angles)
    assert difference(half["far_field"].values, whole["far_field"].values) < 1e-3


@pytest.mark.parametrize(
    ("kind", "source", "cure"),
    [
        ("sound-hard", sb.PlaneWave((-1, 1, 0)), "does not travel along"),
        ("sound-hard", sb.Vibration("fin", (1, 0, 0)), "the kind 'sound-soft'"),
        ("pec", sb.PlaneWave(Y, Z), "the kind 'pmc'"),
        ("pec", sb.Dipole(-Y, (1, 1, 0)), "Model the whole"),
    ],
    ids=repr,
)
def test_a_source_that_is_not_symmetric_is_refused(kind, source, cure):
    with pytest.raises(sb.InputError, match=cure):
        sb.Problem(HALF, kind, 2, mirrors=[sb.Mirror("x", symmetry=True)]).solve(source)


@pytest.mark.parametrize(
    ("kind", "mirror", "wave"),
    [("sound-soft", None, sb.PlaneWave(Y + Z)), ("pec", "pmc", sb.PlaneWave(Y, Z))],
)
def test_the_stored_result_and_its_pictures_are_of_the_whole(kind, mirror, wave, tmp_path):
    mirrors = [sb.Mirror("x", kind=mirror, symmetry=True)]
    half = sb.Problem(HALF, kind, 2, mirrors=mirrors).solve(wave)
    values = []
    for name, solution in (("half", half), ("whole", sb.Problem(WHOLE, kind, 2).solve(wave))):
        sb.write_results(solution, tmp_path / name)
        surface = meshio.read(tmp_path / name / "surface.vtu")
        data = surface.point_data["current_real" if kind == "pec" else "density_real"]
        order = np.lexsort((surface.points + 1e-3 * surface.point_data["outward"]).round(6).T)
        values.append(np.column_stack([surface.points, data])[order])
    assert difference(*values) < 1e-3
    assert sb.load_result(tmp_path / "half").total_field(-X - Y) == pytest.approx(
        half.total_field(-X - Y)
    )
    assert not np.isnan(sb.plot_field(half, plane="xy").images[0].get_array().filled(np.nan)).any()
    for plot in (sb.plot_screen, sb.plot_inflation):
        assert plot(HALF, mirrors=mirrors).get_xlim() == pytest.approx(plot(WHOLE).get_xlim())


def test_a_quarter_of_a_piston_is_the_whole_or_is_noted_as_a_sector(tmp_path):
    (path := tmp_path / "quarter.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {0.1, 0, 0}; Point(3) = {0, 0.1, 0};"
        "Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1};"
        "Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};\n"
    )
    whole, sector = (
        sb.response(
            path,
            "sound-hard",
            frequencies=2000,
            sources=[sb.Vibration(None, 0.01)],
            theta=[-30, 0],
            mirrors=[*(sb.Mirror(axis, symmetry=flag) for axis in "xy"), sb.Mirror("z")],
        ).squeeze()
        for flag in (True, False)
    )
    ka = 2 * np.pi * 2000 / 343 * 0.1
    relative = 1 - special.j1(2 * ka) / ka + 1j * special.struve(1, 2 * ka) / ka
    assert whole["impedance"].item() == pytest.approx(412.972 * np.pi * 0.01 * relative, rel=2e-3)
    lobe = np.array([4 * special.j1(ka / 2) / ka, 1]) ** 2
    assert whole["directivity"].values == pytest.approx(ka**2 / relative.real * lobe, rel=2e-3)
    assert sector["radiated_power"] == pytest.approx(whole["radiated_power"].item() / 4)
    noted = ["sector" in " ".join(json.loads(r.attrs["notes"])) for r in (whole, sector)]
    assert noted == [False, True]


@pytest.mark.parametrize("at", [(0, 1), (0, -1), (0.6, 0.8)])
def test_a_source_on_a_curved_wall_in_the_plane_is_one_source(at, tmp_path):
    (path := tmp_path / "half.geo").write_text(
        'SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 1, -Pi / 2, Pi / 2};'
    )
    mirrors = [sb.Mirror("x", symmetry=True)]
    mesh = sb.load_mesh(path, wavelength=3, mirrors=mirrors)
    solution = sb.Problem(mesh, "sound-hard", 2, mirrors=mirrors).solve(sb.PointSource(at))
    scale = np.exp(0.25j * np.pi) / np.sqrt(16 * np.pi)
    exact = beside_circle("sound-hard", 2, np.array([at])).item() * (2 if at[0] else 1)
    assert solution.total_far_field((0, -1)) / scale == pytest.approx(exact, rel=3e-3)
