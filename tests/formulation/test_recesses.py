"""Recesses in a baffle, against finite elements, modes, a wide flange, and what must balance."""

import json
import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from forcing import force
from screens import DATA, X, Y, Z, assembled, brick, difference, plate, polyline, weld, where

import screenbem as sb

HORN = json.loads((DATA / "ground" / "values.json").read_text())["horn"]
AIR = 343 * 1.204
BAFFLE, FLOOR = [sb.Mirror("z", facing=1)], [sb.Mirror("y", facing=1)]


def outline(*corners, count=30):
    shares = (1 - np.cos(np.linspace(0, np.pi, count + 1)[:, None])) / 2
    pairs = pairwise(corners)
    return weld(*(polyline(a + shares * np.subtract(b, a)) for a, b in pairs))


def groove(width=1.0, depth=0.4, count=30):
    return outline((0, 0), (0, -depth), (width, -depth), (width, 0), count=count)


def box(counts=(8, 6, 4), sides=(1, 0.75, 0.5), origin=(0, 0)):
    """A box under z = 0, and its lid."""
    whole = brick(counts, sides, np.array([*origin, -sides[2]]))
    return where(whole, lambda c: c[:, 2] < -1e-9), where(whole, lambda c: c[:, 2] > -1e-9)


def solved(mesh, k, source, mirrors, kind="sound-hard", **options):
    return sb.Problem(mesh, kind, k, mirrors=mirrors, **options).solve(source)


def groove_by_modes(k, direction, towards, width, depth, cloth=0.0, soil=0.0):
    """The far field of a hard groove. `cloth` is its cover's impedance over that of air."""
    n, (x, weights) = np.arange(60), np.polynomial.legendre.leggauss(400)
    across, norms = n * np.pi / width, width / np.where(n, 2, 1)
    down = np.sqrt(k**2 - across**2 + 0j)

    def spectra(along):
        halves = (
            np.sinc((along[:, None] + s * across) * width / 2 / np.pi) * (-1j * s) ** n
            for s in (1, -1)
        )
        return width / 2 * np.exp(-0.5j * along * width)[:, None] * sum(halves)

    # The horizontal wavenumber is k cos t within ±k, and k cosh t beyond.
    angles, beyond = np.pi / 2 * (1 + x), np.linspace(0, 6.5, 40001)
    beyond, step = (beyond[1:] + beyond[:-1]) / 2, beyond[1]
    along = k * np.concatenate([np.cos(angles), np.cosh(beyond), -np.cosh(beyond)])
    up = np.concatenate([np.sin(angles), *[1j * np.sinh(beyond)] * 2])
    shares = np.append(np.pi / 2 * weights, np.full(2 * len(beyond), -1j * step)) * up / (up + soil)
    coupling = (spectra(along).conj().T * shares) @ spectra(along) / (2j * np.pi)
    # For each mode, the slope of the pressure at the mouth, and the pressure above the cloth.
    slopes = -down * np.tan(down * depth)
    above = 1 - cloth * slopes / (1j * k)
    sources = slopes + 1j * k * soil * above
    sine = -direction[1]
    load = 2 * sine / (sine + soil) * spectra(k * np.array(direction[:1]))[0].conj()
    modes = np.linalg.solve(np.diag(norms * above) - coupling * sources, load)
    factor = (
        -2 * towards[:, 1] / (towards[:, 1] + soil) * np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * k)
    )
    return factor * (spectra(k * towards[:, 0]) @ (sources * modes))


def test_the_horn_with_no_options():
    result = sb.response(
        DATA / "ground" / "horn.geo",
        "sound-hard",
        frequencies=HORN["hertz"],
        sources=[sb.Vibration("throat", 1.0)],
        points=np.insert(HORN["points"], 1, 0, axis=1),
        mirrors=BAFFLE,
    ).squeeze()
    errors = abs(result["field"] - np.array(HORN["total"]) @ [1, 1j])
    assert (errors < 0.01 * abs(result["field"])).all()
    assert (errors < 3 * result["field_error"]).all()


@pytest.mark.parametrize("method", ["dense", "compressed"])
@pytest.mark.parametrize(
    ("cloth", "soil"), [(0, None), (300 + 100j, None), (0, 900 - 700j), (300, 900 - 700j)]
)
def test_a_groove_against_its_modes(cloth, soil, method):
    k, direction, angles = 5.0, (0.6, -0.8), np.radians([20, 75, 130])
    towards = np.column_stack([np.cos(angles), np.sin(angles)])
    parts = {"groove": groove(count=50)} | (
        {"cloth": outline((0, 0), (1, 0), count=80)} if cloth else {}
    )
    materials = [sb.Sheet("cloth", cloth)] if cloth else []
    mirrors = [sb.Mirror("y", impedance=soil, facing=1)]
    wave = sb.PlaneWave(direction)
    solution = solved(assembled(**parts), k, wave, mirrors, materials=materials, method=method)
    beta = np.conj(AIR / soil) if soil else 0
    expected = groove_by_modes(k, direction, towards, 1.0, 0.4, np.conj(cloth) / AIR, beta)
    assert difference(solution.far_field(towards), expected) < 3e-3


@pytest.mark.parametrize(
    ("kind", "mirror"),
    [
        ("sound-hard", "sound-hard"),
        ("sound-soft", "sound-soft"),
        ("sound-hard", "sound-soft"),
        ("sound-soft", "sound-hard"),
    ],
)
def test_in_2d_a_wide_flange_is_the_same(kind, mirror):
    """The recess is undercut, a fin stands up through its mouth, and a wall stands on its rim."""
    recess = outline((0, 0), (-0.2, -0.5), (0.5, -0.5), (1.3, -0.5), (1, 0))
    others = weld(outline((0.5, -0.5), (0.5, 0), (0.6, 0.3)), outline((1, 0), (0.9, 0.4)))
    source, points = (
        sb.PointSource((0.2, -0.25)),
        [(0.9, -0.3), (0.2, 0.3), (0.75, 0), (1.5, 1), (0, -0.5)],
    )
    ours = solved(weld(recess, others), 6.0, source, [sb.Mirror("y", kind=mirror, facing=1)], kind)
    beyond = np.append(np.linspace(0, 1.7, 70) ** 2, np.linspace(3, 22, 240))[:, None] * [1, 0]
    flange = weld(polyline(-beyond), polyline(np.add((1, 0), beyond)))
    surface = [sb.Impedance("flange", 0 if mirror == "sound-soft" else math.inf)]
    wide = solved(
        assembled(rest=weld(recess, others), flange=flange),
        6.0,
        source,
        [],
        kind,
        materials=surface,
    )
    points = points if kind == "sound-hard" else points[:-1]
    expected = wide.total_field(np.add(points, (0, 1e-7)))
    assert difference(ours.total_field(points), expected) < 0.015


@pytest.mark.parametrize("way", ["dense", "grid", "hierarchical"])
@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_a_cavity_is_reciprocal_and_loses_nothing(kind, way, monkeypatch):
    used = [1] if way == "dense" else force(way, monkeypatch)
    problem = sb.Problem(
        box()[0], kind, 5.0, mirrors=BAFFLE, method="dense" if way == "dense" else "compressed"
    )
    inside, outside = np.array([0.45, 0.3, -0.25]), np.array([0.1, 0.9, 0.6])
    wave = sb.PlaneWave((0.6, 0, -0.8), Y if kind == "pec" else None)
    emitter = (lambda at: sb.Dipole(at, Y)) if kind == "pec" else sb.PointSource
    lit, there, back = problem.solve([wave, emitter(inside), emitter(outside)])
    along = Y if kind == "pec" else 1
    assert used
    assert np.dot(there.total_field(outside), along) == pytest.approx(
        np.dot(back.total_field(inside), along), rel=1e-3
    )
    # The optical theorem: what is scattered is taken from the reflected wave.
    forward = np.dot(lit.far_field((0.6, 0, 0.8)), along) * (-1 if kind == "pec" else 1)
    assert lit.total_cross_section() == pytest.approx(4 * np.pi / 5 * forward.imag, rel=3e-3)
    assert there.total_far_field(Z) == pytest.approx(there.far_field(Z))


@pytest.mark.parametrize("slot", [False, True])
def test_for_radar_a_wide_flange_is_the_same(slot):
    k, (cavity, lid) = 5.0, box()
    sheets = [cavity, where(lid, lambda c: abs(c[:, 1] - 0.375) > 0.125)] if slot else [cavity]
    source = sb.Dipole((0.5, 0.3, -0.25), Y + 0.3 * X)
    points = [(0.25, 0.4, -0.3), (0.5, 0.4, 0.3), (0.7, 0.5, -0.25)]
    ours = sb.converge(weld(*sheets), "pec", k, source, mirrors=BAFFLE)
    flange = plate(36, 36, (-1.75, -1.875, 0), 4.5 * X, 4.5 * Y)
    flange = where(flange, lambda c: (abs(c[:, :2] - (0.5, 0.375)) > (0.5, 0.375)).any(axis=1))
    wide = solved(weld(*sheets, flange).graded(2 * slot), k, source, [], "pec", tolerance=1e-3)
    assert difference(ours.total_field(points), wide.total_field(points)) < (0.03 if slot else 0.01)


def test_a_cavity_that_fits_the_standing_wave_scatters_nothing():
    """The wave is a mode of the closed box, whose field does not push on the mouth."""
    cavity, k = box((10, 4, 8), (1, 0.4, 0.75))[0], np.pi * math.hypot(1, 1 / 0.75)
    points = np.array([(0.3, 0.2, -0.3), (0.6, 0.1, -0.5), (0.5, 0.2, 0.4)])
    waves = [sb.PlaneWave((sign, 0, -1 / 0.75), Y) for sign in (1, -1)]
    solution = solved(cavity, k, sb.Combination(waves, [1, -1]), BAFFLE, "pec")
    expected = 4 * np.sin(np.pi * points[:, 0]) * np.sin(np.pi * points[:, 2] / 0.75)
    assert difference(solution.total_field(points), np.outer(expected, Y)) < 0.03


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_planes_of_symmetry_and_any_facing(kind):
    quarter = where(
        box((8, 8, 4), (1, 1, 0.5), (-0.5, -0.5))[0], lambda c: (c[:, :2] > 0).all(axis=1)
    )
    whole = weld(
        *(sb.Mesh(quarter.vertices * [a, b, 1], quarter.cells) for a in (1, -1) for b in (1, -1))
    )
    points = np.array([(0.2, -0.1, -0.3), (-1, 0.5, 0.7)])
    expected = solved(whole, 4.0, sb.PlaneWave(-Z, X if kind == "pec" else None), BAFFLE, kind)
    kinds = ("pec", "pmc") if kind == "pec" else (None, None)
    mirrors = [
        sb.Mirror(axis, kind=each, symmetry=True) for axis, each in zip("xy", kinds, strict=True)
    ]
    turned = sb.Mesh(quarter.vertices * [1, 1, -1], quarter.cells)
    ours = solved(
        turned,
        4.0,
        sb.PlaneWave(Z, X if kind == "pec" else None),
        [*mirrors, sb.Mirror("z", facing=-1)],
        kind,
    )
    field = ours.total_field(points * [1, 1, -1]) * ([1, 1, -1] if kind == "pec" else 1)
    assert difference(field, expected.total_field(points)) < 0.01
    assert ours.total_cross_section() == pytest.approx(expected.total_cross_section(), rel=0.01)


def test_a_body_may_fill_a_recess_or_bulge_out_of_it():
    k, wave, points = 5.0, sb.PlaneWave((0.6, -0.8)), [(0.4, -0.2), (0.5, 0.1), (1, 1)]
    bare = solved(groove(), k, wave, FLOOR)
    flat, roof = outline((0, 0), (1, 0), count=50), outline((0, 0), (0.5, 0.3), (1, 0))
    for top in (flat, roof):
        mesh = assembled(walls=groove(), top=top)
        air = solved(mesh, k, wave, FLOOR, materials=[sb.Fluid(["top", "walls"], 343, 1.204)])
        assert difference(air.total_field(points), bare.total_field(points)) < 3e-3
        wool = solved(mesh, k, wave, FLOOR, materials=[sb.Fluid("top", 250 + 50j, 2 - 0.6j)])
        forward = wool.far_field((0.6, 0.8)) * np.exp(0.25j * np.pi)
        taken = -math.sqrt(8 * np.pi / k) * forward.real
        absorbed = 2 * AIR * wool.absorbed_power("top")
        assert absorbed > 0.3 and wool.total_cross_section() + absorbed == pytest.approx(
            taken, 3e-3
        )


def test_cloth_and_linings_absorb_what_the_piston_does_not_radiate():
    sides = weld(outline((0, 0), (0, -0.4)), outline((1, -0.4), (1, 0)))
    mesh = assembled(
        sides=sides, piston=outline((0, -0.4), (1, -0.4)), cloth=outline((0, 0), (1, 0))
    )
    materials = [sb.Sheet("cloth", 200), sb.Impedance("sides", 900)]
    solution = solved(mesh, 3.0, sb.Vibration("piston", 1.0), FLOOR, materials=materials)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    force = weights / 2 @ solution.total_field(np.column_stack([(1 + nodes) / 2, 0 * nodes - 0.4]))
    assert solution.radiated_power() + solution.absorbed_power() == pytest.approx(
        force.real / 2, 3e-3
    )


def test_a_mouth_may_have_a_grille_and_a_lid_may_be_opened():
    wave, point = sb.PlaneWave((0.6, -0.8)), (0.3, -0.2)
    closed = assembled(groove=groove(), lid=outline((0, 0), (1, 0)))
    for value in (0, 400):
        drawn = solved(closed, 5.0, wave, FLOOR, materials=[sb.Sheet("lid", value)])
        found = solved(groove(), 5.0, wave, FLOOR, materials=[sb.Sheet("recess mouth", value)])
        assert found.total_field(point) == pytest.approx(drawn.total_field(point), rel=3e-3)
        assert found.absorbed_power() == pytest.approx(drawn.absorbed_power(), rel=3e-3)
    with pytest.raises(sb.InputError, match="Impedance cannot close a recess"):
        solved(groove(), 5.0, wave, FLOOR, materials=[sb.Impedance("recess mouth", 400)])


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_piston_under_a_rigid_lid_has_a_standing_wave(method):
    sides = weld(outline((0, -0.4), (0, 0), (1, 0), (1, -0.4)))
    mesh, push = (
        assembled(sides=sides, piston=outline((0, -0.4), (1, -0.4))),
        sb.Vibration("piston", 1),
    )
    with pytest.warns(sb.ScreenbemWarning, match="sealed off"):
        solution = solved(mesh, 2.0, push, FLOOR, method=method)
    expected = 1j * AIR * np.cos(0.4) / np.sin(0.8)
    assert solution.total_field([(0.5, -0.2), (0.5, 1)]) == pytest.approx([expected, 0], rel=3e-3)


def test_a_map_may_cover_the_solid_but_a_listener_may_not(tmp_path):
    x, y = np.meshgrid(np.linspace(-0.45, 1.45, 5), np.linspace(-0.3, 0.7, 4))
    grid, car = np.column_stack([x.ravel(), y.ravel()]), sb.PointSource((0.3, -0.2))
    asked = {"frequencies": 200, "sources": [car], "mirrors": FLOOR}
    result = sb.response(groove(), "sound-hard", points=grid, **asked)
    expected = solved(groove(), 2 * np.pi * 200 / 343, car, FLOOR).total_field(grid)
    assert np.isnan(expected).sum() == 2
    assert np.allclose(result["field"].squeeze(), np.nan_to_num(expected), atol=1e-5)
    assert "is in the recess" in result.attrs["notes"]
    assert sb.write_results(result, tmp_path).with_name("response-map.png").exists()
    with pytest.raises(sb.InputError, match=r"no field at \(2, -0.1\).*Check that `facing`"):
        sb.response(groove(), "sound-hard", points=[(2, -0.1), *grid], **asked)


def test_a_piston_in_the_baffle_radiates_alike_with_a_box_behind_it():
    cavity, lid = box()
    push, points = sb.Vibration("piston", Z, side="both"), [(0.5, 0.3, 0.6), (0.5, 0.3, -0.25)]
    boxed = solved(assembled(piston=lid, box=cavity), 2.0, push, BAFFLE).total_field(points)
    alone = solved(assembled(piston=lid), 2.0, sb.Vibration("piston", Z), [sb.Mirror("z")])
    assert boxed[0] == pytest.approx(alone.total_field(points[0]), rel=1e-4)
    assert boxed[1] == pytest.approx(-1j * AIR * np.cos(0.5) / np.sin(1.0), rel=5e-3)


def test_a_shallow_recess_at_a_far_lower_frequency_is_a_monopole():
    cavity = box()[0]
    parts = {
        "floor": where(cavity, lambda c: c[:, 2] < -0.499),
        "walls": where(cavity, lambda c: c[:, 2] > -0.499),
    }
    for k in (1e-2, 1e-4):
        far = solved(assembled(**parts), k, sb.Vibration("floor", 1.0), BAFFLE).far_field(Z)
        assert far == pytest.approx(-1j * k * AIR * 0.75 / (2 * np.pi), rel=5e-3)


def test_the_solid_has_no_field_and_a_stored_solution_is_the_same(tmp_path):
    solution = solved(groove(), 5.0, sb.PointSource((0.5, 0.2)), FLOOR)
    points = [(0.5, -0.2), (0.5, -0.4), (2, 0), (1.01, -0.2), (0.5, -0.41)]
    field = solution.total_field(points)
    assert np.isnan(field).tolist() == [False, False, False, True, True]
    sb.save_result(solution, tmp_path / "groove.nc")
    for copy in (sb.load_result(tmp_path / "groove.nc"), pickle.loads(pickle.dumps(solution))):
        assert np.allclose(copy.total_field(points), field, equal_nan=True)
    surface = solution.surface_field()
    assert np.isfinite(surface).all() and abs(surface - field[1]).min() < 0.01 * abs(field[1])
    bottom = sb.plot_field(solution, resolution=20).images[0].get_extent()[2]
    assert bottom < -0.4


@pytest.mark.parametrize(
    ("mesh", "mirrors", "message"),
    [
        (
            sb.Mesh(groove().vertices - [0, 0.01], groove().cells),
            FLOOR,
            "rim of the recess is off.*0.01 m",
        ),
        (
            outline((0, 0), (0, -0.4), (1, -0.4), (1, -0.1)),
            FLOOR,
            r"is off.*0.1 m behind it, at \(1, -0.1\)",
        ),
        (
            outline((0, 0.13), (0, -0.4), (1, -0.4), (1, 0)),
            FLOOR,
            "passes through.* m beyond it.*rim of a recess",
        ),
        (outline((0, -1), (0, -2), (1, -2), (0, -1)), FLOOR, "sealed off.*`facing`"),
        (weld(groove(), outline((2, 0), (2, 1))), [sb.Mirror("y")], "passes through.*`facing`"),
        (
            groove(),
            [sb.Mirror("y", symmetry=True, facing=1)],
            "plane of symmetry can have no recess",
        ),
        (groove(), [sb.Mirror("y")], "comes from behind.*`facing`"),
    ],
)
def test_what_is_no_recess_is_refused(mesh, mirrors, message):
    with pytest.raises(sb.InputError, match=message):
        solved(mesh, 2.0, sb.PlaneWave((0, -1)), mirrors)


def test_a_sealed_recess_draws_a_message_that_names_facing():
    push = sb.Vibration(None, 1.0, side="inside")
    with pytest.warns(sb.ScreenbemWarning, match="seals off the screen.*facing=1"):
        solved(groove(), 2.0, push, [sb.Mirror("y")])
    solved(groove(), 2.0, push, [sb.Mirror("y", facing=-1)])
    with pytest.warns(sb.ScreenbemWarning, match="no wave gets into the recess.*`facing`"):
        solved(weld(groove(), outline((0, 0), (1, 0))), 2.0, sb.PlaneWave((0, -1)), FLOOR)
    with pytest.raises(sb.InputError, match="in no recess"):
        solved(groove(), 2.0, sb.PointSource((2, -0.2)), FLOOR)
    with pytest.raises(sb.InputError, match="facing must be 1 or -1"):
        sb.Mirror("z", facing="+z")
