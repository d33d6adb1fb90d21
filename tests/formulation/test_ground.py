"""Absorbing ground, against finite elements, Sommerfeld's integral, and lined patches."""

import json
import math
import pickle

import numpy as np
import pytest
from forcing import force
from screens import DATA, X, Y, Z, assembled, circle, difference, plate, polyline, where
from sommerfeld import over_ground

import screenbem as sb

VALUES = json.loads((DATA / "ground" / "values.json").read_text())
AIR, GRASS = 343 * 1.204, 4000 - 5000j
UP = {2: "y", 3: "z"}


def ground(dimension, impedance=GRASS, **options):
    return [sb.Mirror(UP[dimension], impedance=impedance, **options)]


def line(start, end, count=40):
    shares = (1 - np.cos(np.linspace(0, np.pi, count + 1)[:, None])) / 2
    return polyline(start + shares * np.subtract(end, start))


def solved(mesh, k, source, mirrors, kind="sound-hard", **options):
    return sb.Problem(mesh, kind, k, mirrors=mirrors, **options).solve(source)


@pytest.mark.parametrize("name", ["wall", "drum"])
def test_finite_elements_with_no_options(name):
    case, path = VALUES[name], DATA / "ground" / f"{name}.geo"
    places = np.array([case["source"], *case["points"]])
    places = np.insert(places, 1, 0, axis=1) if name == "drum" else places
    result = sb.response(
        path,
        "sound-hard",
        frequencies=case["hertz"],
        sources=[sb.PointSource(places[0])],
        points=places[1:],
        mirrors=ground(places.shape[1], complex(*case["impedance"])),
    ).squeeze()
    bare, total = (np.array(case[key]) @ [1, 1j] for key in ("bare", "total"))
    assert abs(result["field"] / total - 1).max() < 2e-3
    assert np.allclose(result["insertion_loss"], 20 * np.log10(abs(bare / total)), atol=0.02)
    assert result["ground_impedance"] == complex(*case["impedance"])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("impedance", [GRASS, -800j, 300 + 500j, AIR, 100 - 60j, 1e7])
def test_grazing_paths_of_hundreds_of_wavelengths(dimension, impedance):
    """A small soft body, so that its own wave is that of a source at a point."""
    k, admittance = 2 * np.pi, np.conj(AIR / impedance)
    source, body, far = (
        np.array(p)[-dimension:] for p in ([0, -150, 0.2], [0, 0, 0.3], [0, 300, 0.1])
    )
    tiny = circle(8) if dimension == 2 else plate(2, origin=-X - Z, first=2 * X, second=2 * Z)
    mesh = sb.Mesh(body + 1e-5 * tiny.vertices, tiny.cells)
    solution = solved(mesh, k, sb.PointSource(source), ground(dimension, impedance), "sound-soft")
    points = np.array([far, 0.01 * far + body, -far + 40 * np.eye(dimension)[-1]])
    scattered = solution.scattered_field(points)
    bare = [over_ground(k, admittance, source, point) for point in points]
    assert np.allclose(solution.total_field(points) - scattered, bare, rtol=1e-6, atol=0)
    strengths = scattered / [over_ground(k, admittance, body, point) for point in points]
    assert np.allclose(strengths, strengths[1], rtol=2e-3, atol=0)


LINED = {"materials": [sb.Impedance("wall", 500 - 300j, side=(-1, 0))]}


@pytest.mark.parametrize(
    ("kind", "road", "options"),
    [
        ("sound-hard", None, {}),
        ("sound-soft", None, {}),
        ("sound-hard", math.inf, LINED),
        ("sound-hard", 200 + 90j, {}),
    ],
)
@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_long_lined_patch_in_hard_ground_is_the_same(kind, road, options, method):
    """With a slanting wall, and with a road that ends at its foot."""
    soil, k, source = 500 - 200j, 5.0, sb.PointSource((-1, 0.4))
    points = [(1.5, 0.5), (-0.5, 0.02), (2, 0), (0.03, 0.01)]
    wall, near = line((0, 0), (0.4, 1)), line((-2, 0), (0, 0), 80)
    materials = options.get("materials", [])
    materials = materials + ([sb.Impedance("road", road)] if road == 200 + 90j else [])
    parts = {"wall": wall} | ({"road": near} if road else {})
    ours = solved(
        assembled(**parts), k, source, ground(2, soil), kind, materials=materials, method=method
    )
    beyond = np.append(np.linspace(0, 1.7, 70) ** 2, np.linspace(3, 25, 260))[:, None] * [1, 0]
    sides = {"left": polyline((-2, 0) - beyond), "right": polyline(beyond), "road": near}
    lining = sb.Impedance(["left", "right"] + ["road"] * (not road), soil)
    patch = solved(
        assembled(wall=wall, **sides),
        k,
        source,
        [sb.Mirror("y")],
        kind,
        materials=[*materials, lining],
    )
    assert difference(ours.total_field(points), patch.total_field(points)) < 2e-3


def test_a_patch_of_the_ground_itself_changes_nothing_and_absorbs():
    mesh, wave = assembled(road=line((0, 0), (1, 0))), sb.PlaneWave((0.6, -0.8))
    solution = solved(mesh, 3.0, wave, ground(2), materials=[sb.Impedance(None, GRASS)])
    beta = np.conj(AIR / GRASS)
    pressure = 2 * 0.8 / (0.8 + beta)
    assert solution.total_field((0.5, 0)) == pytest.approx(pressure * np.exp(0.9j), rel=1e-6)
    assert solution.absorbed_power() == pytest.approx(
        abs(pressure) ** 2 * beta.real / 2 / AIR, 1e-3
    )


@pytest.mark.parametrize("way", ["dense", "grid", "hierarchical"])
def test_a_lined_wall_on_a_road_in_3d_is_reciprocal_and_keeps_its_conditions(way, monkeypatch):
    wall = plate(10, 6, (0, 0, 0), 1.5 * Y, 0.3 * X + 0.9 * Z)
    mesh = assembled(wall=wall, road=plate(7, 10, (-1, 0, 0), X, 1.5 * Y))
    materials, soil, k = [sb.Impedance("wall", 600 - 200j, side=(-1, 0, 0))], 700 - 900j, 3.0
    places = np.array([(-0.6, 0.5, 0.4), (1.5, 1.0, 0.2)])
    exact = sb.Problem(
        mesh, "sound-hard", k, materials=materials, mirrors=ground(3, soil), tolerance=1e-6
    )
    there, back = exact.solve(map(sb.PointSource, places))
    assert there.total_field(places[1]) == pytest.approx(back.total_field(places[0]), rel=1e-5)
    for foot, beta, error in [
        ((0.7, 0.7, 0), np.conj(AIR / soil), 1e-3),
        ((-0.45, 0.8, 0), 0, 0.03),
    ]:
        low, high = there.total_field(foot + np.outer([1e-5, 3e-5], Z))
        assert abs((high - low) / 2e-5 / low + 1j * k * beta) < error * k * 4
    used = [1] if way == "dense" else force(way, monkeypatch)
    options = {"materials": materials, "method": "dense" if way == "dense" else "compressed"}
    ours, upward = (
        solved(mesh, k, there.wave, ground(3, soil), **options),
        [(1, 0, 0.1), (0, 1, 1), Z],
    )
    assert used and difference(ours.far_field(upward), there.far_field(upward)) < 1e-4


def test_the_ground_may_face_any_way_beside_other_mirrors():
    soil, k, source, points = (
        600 - 700j,
        4.0,
        np.array([0.5, 0, 0.3]),
        np.array([(-1, 0.4, 0.2), (2, -1, 1)]),
    )
    half = plate(4, 5, (0, 0, 0), 0.6 * Y, 0.2 * X + 0.7 * Z)
    whole = assembled(a=half, b=sb.Mesh(half.vertices * [1, -1, 1], half.cells))
    expected = solved(whole, k, sb.PointSource(source), ground(3, soil))

    def turned(points):
        return np.roll(points, 1, axis=-1) * [-1, 1, 1] + [2, 0, 0]

    mirrors = [sb.Mirror("x", 2, impedance=soil), sb.Mirror("z", symmetry=True)]
    ours = solved(
        sb.Mesh(turned(half.vertices), half.cells), k, sb.PointSource(turned(source)), mirrors
    )
    assert difference(ours.total_field(turned(points)), expected.total_field(points)) < 1e-4
    assert ours.radiated_power() == pytest.approx(expected.radiated_power(), rel=1e-4)
    assert ours.directivity(-X) == pytest.approx(expected.directivity(Z), rel=1e-4)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_far_field_is_the_limit_of_the_near_one_and_the_power_its_integral(dimension):
    k, up = 3.0, np.eye(dimension)[-1]
    mesh = line((1, 0), (1.2, 1)) if dimension == 2 else plate(5, origin=X, second=Z, first=Y)
    source = sb.PointSource(0.4 * up - 6 * np.eye(dimension)[0])
    solution = solved(mesh, k, source, ground(dimension, 900 - 600j))
    way, far = np.ones(dimension) / math.sqrt(dimension), 3e5
    near = solution.total_field(far * way) * far ** (dimension / 2 - 0.5) * np.exp(-1j * k * far)
    assert near == pytest.approx(solution.total_far_field(way), rel=1e-3)
    assert abs(solution.total_far_field(np.eye(dimension)[0])) < 1e-12
    nodes, weights = np.polynomial.legendre.leggauss(80)
    angles, phi = np.pi / 4 * (1 + nodes), np.arange(120 if dimension == 3 else 2)
    phi = 2 * np.pi * phi / len(phi)
    ring = np.column_stack([np.cos(phi), np.sin(phi), 0 * phi]) * (
        1 - np.pad(up, (0, 3 - dimension))
    )
    sky = np.cos(angles)[:, None, None] * ring[:, :dimension] + np.sin(angles)[:, None, None] * up
    weights = np.pi / 4 * weights * (2 * np.pi * np.cos(angles) if dimension == 3 else 2)
    power = weights @ (abs(solution.far_field(sky)) ** 2).mean(axis=1) / 2 / AIR
    assert solution.radiated_power() == pytest.approx(power, rel=1e-4)
    mean = weights @ solution.directivity(sky).mean(axis=1) / (2 * np.pi * (dimension - 1))
    assert mean == pytest.approx(1, rel=1e-4)


def test_an_echo_is_the_far_field_of_the_same_wave():
    mesh, mirrors = line((0, 0), (0.3, 1)), ground(2, 700 - 500j)
    echoes = sb.sweep(
        mesh, "sound-hard", wavenumbers=[4.0], theta=90, phi=[20, 140], mirrors=mirrors
    )
    for phi, echo in zip(np.radians([20, 140]), echoes["far_field"].values.ravel(), strict=True):
        back = np.array([np.cos(phi), np.sin(phi)])
        assert echo == pytest.approx(
            solved(mesh, 4.0, sb.PlaneWave(-back), mirrors).far_field(back), 1e-3
        )


def test_a_piston_works_against_the_ground_too():
    """Its resistance is that of a piston in a long lined patch, and more than the sky takes."""
    soil, piston, push = 500 - 200j, line((0, 0), (0.5, 0), 60), sb.Vibration("piston", 1.0)
    ours = sb.Problem(assembled(piston=piston), "sound-hard", 5.0, mirrors=ground(2, soil))
    beyond = np.append(np.linspace(0, 1.7, 70) ** 2, np.linspace(3, 20, 200))[:, None] * [1, 0]
    mesh = assembled(
        piston=piston, left=polyline(-beyond), right=polyline(np.add((0.5, 0), beyond))
    )
    lining = [sb.Impedance(["left", "right"], soil)]
    patch = sb.Problem(mesh, "sound-hard", 5.0, mirrors=[sb.Mirror("y")], materials=lining)
    impedance = ours.impedance_matrix([push])[0, 0]
    assert impedance == pytest.approx(patch.impedance_matrix([push])[0, 0], rel=1e-3)
    assert ours.solve(push).radiated_power() < 0.9 * impedance.real / 2


def test_the_ground_goes_on_under_a_body():
    arch = where(circle(160), lambda centres: centres[:, 1] > 0)
    arch = sb.Mesh(0.5 * arch.vertices.round(14), arch.cells)
    soil, k, source, points = 500 - 200j, 5.0, sb.PointSource((-1, 0.4)), [(1.5, 0.5), (0.1, 0.2)]
    hedge = sb.Fluid("hedge", 250 + 50j, 2 - 0.6j)
    ours = solved(assembled(hedge=arch), k, source, ground(2, soil), materials=[hedge])
    mesh = assembled(hedge=arch, floor=line((-0.5, 0), (0.5, 0), 100))
    drawn = solved(mesh, k, source, ground(2, soil), materials=[hedge, sb.Impedance("floor", soil)])
    assert difference(ours.total_field(points), drawn.total_field(points)) < 1e-8
    beyond = np.append(np.linspace(0, 1.7, 70) ** 2, np.linspace(3, 20, 200))[:, None] * [1, 0]
    sides = {"left": polyline((-0.5, 0) - beyond), "right": polyline(np.add((0.5, 0), beyond))}
    mesh = assembled(hedge=arch, floor=line((-0.5, 0), (0.5, 0), 100), **sides)
    lining = sb.Impedance(["left", "right", "floor"], soil)
    patch = solved(mesh, k, source, [sb.Mirror("y")], materials=[hedge, lining])
    assert difference(ours.total_field(points), patch.total_field(points)) < 2e-3


@pytest.mark.parametrize(
    ("impedance", "kind"),
    [(0, "sound-soft"), (0.2, "sound-soft"), (math.inf, "sound-hard"), (1e7, "sound-hard")],
)
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_ends_of_the_range_are_the_plain_mirrors(impedance, kind, dimension):
    mesh = line((0, 0), (0.3, 1)) if dimension == 2 else plate(7, first=Y, second=0.3 * X + Z)
    source, points = (
        sb.PointSource(np.array([-1, 0.5, 0.6])[[0, 2] if dimension == 2 else ...]),
        1 + np.eye(dimension),
    )
    ours = solved(mesh, 4.0, source, ground(dimension, impedance))
    plain = solved(mesh, 4.0, source, [sb.Mirror(UP[dimension], kind=kind)])
    assert difference(ours.total_field(points), plain.total_field(points)) < 5e-3


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_closed_wall_at_a_far_lower_frequency_hardly_scatters(method):
    mesh = assembled(a=line((0, 0), (0, 1)), b=line((0, 1), (0.3, 1)), c=line((0.3, 1), (0.3, 0)))
    scattered = []
    for k in (1e-2, 1e-4):
        solution = solved(mesh, k, sb.PlaneWave((0.6, -0.8)), ground(2, 900 - 700j), method=method)
        scattered.append(solution.far_field((0, 1)) / math.sqrt(k))
    # Its floor keeps 0.3 m of ground from absorbing, which is a source of kβp times that width.
    beta = np.conj(AIR / (900 - 700j))
    source = -1j * beta * 0.3 * (1.6 / (0.8 + beta)) * 2 / (1 + beta)
    assert scattered[1] == pytest.approx(
        source * np.exp(0.25j * np.pi) / math.sqrt(8 * np.pi), rel=5e-3
    )
    assert scattered[0] == pytest.approx(scattered[1], rel=0.3)


def test_an_insertion_loss_is_against_the_ground_with_its_road(tmp_path):
    """The floor of the closed wall is no patch, and goes with the wall."""
    path = tmp_path / "site.geo"
    path.write_text(
        (DATA / "ground" / "wall.geo").read_text()
        + "Point(5) = {-3, 0, 0}; Point(6) = {-1, 0, 0}; Line(4) = {4, 1}; Line(5) = {5, 6};"
        + 'Line(6) = {6, 1}; Physical Curve("wall") = {1:4}; Physical Curve("road") = {5};'
        + 'Physical Curve("verge") = {6};'
    )
    asked = {"sources": [sb.PointSource((-2, 0.1))], "points": [(8, 1)], "mirrors": ground(2)}
    asked |= {
        "frequencies": np.linspace(390, 410, 12),
        "bands": "third-octave",
        "interpolate": 1e-3,
    }
    asked["materials"] = [sb.Impedance("verge", 800 - 300j, side=(0, 1))]
    site = sb.response(path, "sound-hard", spectrum="pink", **asked)
    road = sb.response(path, "sound-hard", groups=["road", "verge"], **asked)
    assert abs(road["insertion_loss"]).min() > 0.5
    for level, loss in (("level", "insertion_loss"), ("band_level", "band_insertion_loss")):
        assert np.allclose(site[loss], road[level] - site[level], atol=0.02)
        assert (site[f"{loss}_error"] > site[f"{level}_error"]).all()
    assert site["overall_insertion_loss"].item() == pytest.approx(site[loss].item())


def test_deep_soil_follows_the_frequency_and_is_stored(tmp_path):
    soil, mesh, source = (
        sb.porous_layer(200e3, math.inf),
        line((0, 0), (0, 1)),
        sb.PointSource((-2, 0.3)),
    )
    assert soil(500) == pytest.approx(sb.porous_layer(200e3, 5.0)(500), rel=1e-9)
    asked = {"frequencies": [100, 250], "sources": [source], "points": [(5, 1)]}
    result = sb.response(mesh, "sound-hard", mirrors=ground(2, soil), store=tmp_path / "a", **asked)
    assert np.allclose(result["ground_impedance"], [soil(100), soil(250)])
    solution = solved(mesh, 2 * np.pi * 250 / 343, source, ground(2, lambda hertz: soil(hertz)))
    assert result["field"].values[1, 0, 0] == pytest.approx(solution.total_field((5, 1)), rel=1e-3)
    sb.save_result(solution, tmp_path / "one.nc")
    for copy in (sb.load_result(tmp_path / "one.nc"), pickle.loads(pickle.dumps(solution))):
        assert copy.total_field((5, 1)) == pytest.approx(solution.total_field((5, 1)), rel=1e-12)
    other = ground(2, sb.porous_layer(50e3, math.inf))
    with pytest.raises(sb.InputError, match="material"):
        sb.response(mesh, "sound-hard", mirrors=other, store=tmp_path / "a", **asked)


@pytest.mark.parametrize(
    ("kind", "mirrors", "message"),
    [
        ("pec", lambda: ground(3), "ground for sound"),
        ("pec", lambda: ground(3, kind="pec"), "ground for sound"),
        ("sound-hard", lambda: [*ground(3), sb.Mirror("x", -1, impedance=500)], "only one mirror"),
        ("sound-hard", lambda: ground(3, kind="sound-soft"), "either sound-soft or"),
        ("sound-hard", lambda: ground(3, symmetry=True), "plane of symmetry has no"),
        ("sound-hard", lambda: ground(3, -500), "negative resistance"),
        ("sound-hard", lambda: ground(3, lambda _: "grass"), "ground z = 0 must have a number"),
    ],
)
def test_bad_ground_is_refused(kind, mirrors, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Problem(plate(3, second=Z), kind, 1.0, mirrors=mirrors())
