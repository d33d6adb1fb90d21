"""Bodies that waves enter, against an independent solver, series, and what must not change."""

import json
import math

import numpy as np
import pytest
from forcing import force
from layered import absorption_cross_section, pressure_inside, radar_far_field, sound_far_field
from screens import DATA, X, Y, Z, assembled, brick, difference, plate, round_body, where
from series import scattered_directions

import screenbem as sb
from screenbem.mesh.edges import rims
from screenbem.mesh.grading import grade_towards

BLOCK = sb.Mesh(**json.loads((DATA / "media" / "block.json").read_text()))
VALUES = json.loads((DATA / "media" / "values.json").read_text())
SLANT = sb.PlaneWave((2, -1, -2), (1, -2, 2))
FLUIDS = [sb.Fluid("left", 250, 2), sb.Fluid("right", 300 + 40j, 1.5 - 0.5j)]
DIELECTRICS = [sb.Dielectric("left", 2.2), sb.Dielectric("right", 4 - 0.5j, 1.3 - 0.1j)]
AROUND, UP = scattered_directions(30), sb.PlaneWave(Z, X)
AIR, SPACE = 343 * 1.204, 376.730313


def body(kind, group, index, density):
    """The body with this refraction and relative density, which are for exp(-iωt)."""
    index, density = np.conj(index), np.conj(density)
    if kind == "pec":
        return sb.Dielectric(group, index**2 / density, density)
    return sb.Fluid(group, 343 / index, 1.204 * density)


def series(kind, k, layers, core=None):
    if kind == "pec":
        return radar_far_field(k, layers, AROUND, core)
    return sound_far_field(k, layers, AROUND[:, 2], core)


@pytest.mark.parametrize("way", ["dense", "grid", "hierarchical"])
@pytest.mark.parametrize("kind", ["sound-hard", "sound-soft", "pec"])
def test_two_blocks_with_a_patch_and_a_fin_match_an_independent_solver(kind, way, monkeypatch):
    used = [0, 1, 2] if way == "dense" else force(way, monkeypatch, kh=0.3)
    options = {"method": "dense" if way == "dense" else "compressed"}
    problem = sb.Problem(
        BLOCK, kind, 1.5, materials=DIELECTRICS if kind == "pec" else FLUIDS, **options
    )
    found = problem.solve(SLANT).far_field([(2, -1, -2), (-2, 1, 2), (0, 1, 0), (1, 2, 2)])
    assert difference(found, np.array(VALUES[kind]) @ [1, 1j]) < 1e-4
    assert len(used) >= 3
    if kind == "pec":
        impedance = problem.impedance_matrix([sb.Port("fin", "patch")])
        assert difference(impedance, np.array(VALUES["port"]) @ [1, 1j]) < 1e-3


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_a_lossy_sphere_scatters_and_absorbs_as_its_series(kind):
    layer = 1, 1.5 + 0.2j, 1.4 + 0.1j
    problem = sb.Problem(round_body(1), kind, 1.3, materials=[body(kind, None, *layer[1:])])
    solution = problem.solve(UP)
    assert difference(solution.far_field(AROUND), series(kind, 1.3, [layer])) < 2e-3
    section = 2 * (SPACE if kind == "pec" else AIR) * solution.absorbed_power()
    assert section == pytest.approx(absorption_cross_section(1.3, [layer], kind == "pec"), rel=3e-3)
    if kind != "pec":
        inside = 0.6 * AROUND
        assert difference(solution.total_field(inside), pressure_inside(1.3, layer, inside)) < 2e-3


def test_a_slight_loss_keeps_its_digits():
    glass = sb.Dielectric(None, 4, loss_tangent=1e-5)
    solution = sb.Problem(round_body(1), "pec", 1, materials=[glass]).solve(UP)
    exact = absorption_cross_section(1, [(1, np.sqrt(4 + 4e-5j), 1)], True)
    assert 2 * SPACE * solution.absorbed_power() == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "core"),
    [
        ("sound-hard", None),
        ("sound-hard", "sound-hard"),
        ("sound-soft", "sound-soft"),
        ("pec", "pec"),
    ],
)
def test_a_coated_sphere(kind, core):
    mesh = assembled(coat=round_body(1), core=round_body(0.6, fineness=2 + (kind != "pec")))
    layers = [(1, 1.3 + 0.1j, 1.5), (0.6, 0.7, 3)]
    materials = [body(kind, name, *x[1:]) for name, x in zip(mesh.groups, layers, strict=True)]
    solution = sb.Problem(mesh, kind, 1.2, materials=materials[: 1 if core else 2]).solve(UP)
    assert difference(solution.far_field(AROUND), series(kind, 1.2, layers, core)) < 5e-3
    if core:
        assert not np.any(solution.total_field((0.1, 0, 0)))


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_ring_of_fibres_round_a_hollow_in_2d(method):
    mesh = assembled(outer=round_body(0.5, 2), inner=round_body(0.3, 2))
    k, ratio = 2 * math.pi * 500 / 343, 500 / 8000
    # Miki, J. Acoust. Soc. Jpn. (E) 11 (1990), here for exp(-iωt).
    index, impedance = 1 + (0.109 + 0.16j) * ratio**-0.618, 1 + (0.07 + 0.107j) * ratio**-0.632
    ring = sb.Porous(("outer", "inner"), 8000)
    solution = sb.Problem(mesh, "sound-hard", k, materials=[ring], method=method).solve(
        sb.PlaneWave((0, 1))
    )
    around = scattered_directions(30, 2)
    exact = sound_far_field(
        k, [(0.5, index, index * impedance), (0.3, 1, 1)], around[:, 1], None, 2
    )
    assert difference(solution.far_field(around), exact) < 1e-3


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_a_sheet_between_two_media_is_a_very_thin_layer(kind):
    k, thin, relative = 1.2, 1e-4, 0.8 + 0.5j
    # A resistance is an imaginary density, or for radar an imaginary permittivity.
    if kind == "pec":
        sheet, layer = SPACE * relative, (np.sqrt(1j / (np.conj(relative) * k * thin)), 1)
    else:
        sheet, layer = AIR * relative, (1, 1j * np.conj(relative) / (k * thin))
    materials = [body(kind, None, 1.4, 2), sb.Sheet(None, sheet)]
    solution = sb.Problem(round_body(1), kind, k, materials=materials).solve(UP)
    layers = [(1 + thin, *layer), (1, 1.4, 2)]
    assert difference(solution.far_field(AROUND), series(kind, k, layers)) < 5e-3
    section = 2 * (SPACE if kind == "pec" else AIR) * solution.absorbed_power()
    assert section == pytest.approx(absorption_cross_section(k, layers, kind == "pec"), rel=0.01)


@pytest.mark.parametrize("method", ["dense", "compressed"])
def test_a_bubble_through_its_resonance(method):
    gas, mesh = (1, 4.28, 1 / 828), round_body(1)
    for k in (0.01, 0.0139, 0.0141, 0.02):
        problem = sb.Problem(
            mesh, "sound-hard", k, materials=[body("", None, *gas[1:])], method=method
        )
        assert difference(problem.solve(UP).far_field(AROUND), series("", k, [gas])) < 0.01


def test_a_faint_sphere_has_the_published_target_strength():
    """Jech et al., J. Acoust. Soc. Am. 138 (2015): -103.95 dB at 12 kHz. At 38 kHz, the series."""
    water = {"speed": 1477.3, "density": 1026.8, "materials": [sb.Fluid(None, 1480.3, 1028.9)]}
    mesh, k = round_body(0.01), 2 * math.pi * np.array([12e3, 38e3]) / 1477.3
    echoes = abs(
        sb.sweep(mesh, "sound-hard", wavenumbers=k, theta=0, phi=0, **water)[
            "far_field"
        ].values.ravel()
    )
    exact = abs(sound_far_field(k[1], [(0.01, 1477.3 / 1480.3, 1028.9 / 1026.8)], -1))
    assert 20 * np.log10(echoes) == pytest.approx([-103.95, 20 * np.log10(exact)], abs=0.05)


@pytest.mark.parametrize(("kind", "method"), [("pec", "dense"), ("sound-hard", "compressed")])
def test_low_frequency_is_right_or_warns(kind, method):
    mesh, options = (
        round_body(1, fineness=2),
        {"materials": [body(kind, None, 1.7, 2.5)], "method": method},
    )
    for k in (0.05, 1e-3):
        found = sb.Problem(mesh, kind, k, **options).solve(UP).far_field(AROUND)
        assert difference(found, series(kind, k, [(1, 1.7, 2.5)])) < 2e-3
    with pytest.warns(sb.ScreenbemWarning, match="loses its digits"):
        sb.Problem(mesh, kind, 1e-5, **options)


def test_a_source_at_the_middle_of_a_sphere():
    k, index, density = 1.1, 1.6, 3.0
    problem = sb.Problem(round_body(1), "sound-hard", k, materials=[body("", None, index, density)])
    solution = problem.solve(sb.PointSource((0, 0, 0)))
    # Inside, 4πrp = exp(iκr) + a sin κr; outside, b exp(ikr).
    inner, wave, outer = k * index, np.exp(1j * k * index), np.exp(1j * k)
    matrix = [
        [np.sin(inner), -outer],
        [(inner * np.cos(inner) - np.sin(inner)) / density, -(1j * k - 1) * outer],
    ]
    a, b = np.linalg.solve(matrix, [-wave, -(1j * inner - 1) * wave / density])
    exact = np.array([(wave**0.5 + a * np.sin(inner / 2)) / 0.5, b * outer**2 / 2]) / (4 * np.pi)
    assert solution.total_field([0.5 * X, 2 * Y]) == pytest.approx(exact, rel=2e-3)
    assert solution.total_far_field(Z) == pytest.approx(b / (4 * np.pi), rel=2e-3)
    assert solution.far_field(Z) == pytest.approx((b - 1) / (4 * np.pi), rel=4e-3)
    assert solution.directivity(Z) == pytest.approx(1, rel=2e-3)


def test_dipoles_in_two_media_are_reciprocal_and_obey_faraday():
    problem = sb.Problem(BLOCK, "pec", 1.5, materials=DIELECTRICS)
    places = np.array([(1.6, 0.5, 0.2), (0.4, 0.4, 1.2)])
    inner, outer = problem.solve([sb.Dipole(places[0], X), sb.Dipole(places[1], Z)])
    # A moment is iωμ times the current element.
    heard = inner.total_field(places[1])[2] * (1.3 + 0.1j)
    assert heard == pytest.approx(outer.total_field(places[0])[0], rel=1e-3)
    steps = 1e-4 * np.eye(3)
    slopes = (outer.total_field(places[0] + steps) - outer.total_field(places[0] - steps)) / 2e-4
    curl = np.cross(np.eye(3), slopes).sum(axis=0)
    assert difference(outer.magnetic_field(places[0]), curl / (1.5j * SPACE * (1.3 + 0.1j))) < 1e-3
    assert math.isnan(inner.absorbed_power("right"))
    assert outer.absorbed_power() == outer.absorbed_power("right") == outer.absorbed_power(1) > 0


def printed(with_slab, layers):
    """A strip with two gaps on a slab, or the strip alone, graded towards its rim."""
    slab = brick((16, 6, 1), (1.6, 0.6, 0.1), (-0.8, -0.3, -0.1))
    band = where(slab, lambda c: (c[:, 2] > -1e-9) & (abs(c[:, 1]) < 0.1))
    spans = {"a": (-0.6, 0), "b": (0, 0.6), "feed": (0, 0.1), "load": (0.3, 0.4)}
    parts = {
        n: where(band, lambda c, s=s: np.searchsorted(s, c[:, 0]) == 1) for n, s in spans.items()
    }
    mesh = assembled(**parts, **({"slab": slab} if with_slab else {}))
    facets = rims(mesh.cells[np.r_[mesh.groups["a"], mesh.groups["b"]]])
    rim = facets.simplices[facets.sheets == 1]
    depths = layers * np.isin(np.arange(len(mesh.vertices)), rim)
    return (
        mesh._subdivided(grade_towards(mesh.vertices, mesh.cells, rim, depths)) if layers else mesh
    )


def test_a_slab_of_free_space_leaves_a_printed_antenna_as_it_is():
    others = [sb.Load("load", X, 80 + 30j), sb.Impedance("a", 3 + 2j, side=Z)]
    port, problems = (
        sb.LumpedPort("feed", X),
        (
            sb.Problem(printed(True, 3), "pec", 2.6, materials=[sb.Dielectric("slab", 1), *others]),
            sb.Problem(printed(False, 3), "pec", 2.6, materials=others),
        ),
    )
    assert difference(*(problem.impedance_matrix([port]) for problem in problems)) < 0.01
    found, expected = (problem.solve(port) for problem in problems)
    assert difference(found.far_field(AROUND), expected.far_field(AROUND)) < 0.01
    assert found.absorbed_power() == pytest.approx(expected.absorbed_power(), rel=0.01)


def test_a_gap_of_no_width_between_two_media_is_a_row_of_cells_wide():
    problem = sb.Problem(printed(True, 0), "pec", 2, materials=[sb.Dielectric("slab", 3)])
    gap, row = (
        problem.impedance_matrix([p]) for p in (sb.Port("b", "a"), sb.LumpedPort("feed", X))
    )
    assert gap == pytest.approx(row, rel=1e-6)


@pytest.mark.parametrize("velocity", [1, (0, 0, 1)])
def test_a_block_of_air_leaves_a_lined_piston_on_it_as_it_is(velocity):
    block = brick((8, 8, 2), (1, 1, 0.25))
    lid = where(block, lambda c: c[:, 2] > 0.249)
    piston, wool = (
        sb.Vibration("lid", velocity, Z if velocity == 1 else "both"),
        sb.Impedance("lid", 900 - 500j, -Z),
    )
    problems = (
        sb.Problem(
            assembled(lid=lid, block=block).refined(),
            "sound-hard",
            3,
            materials=[wool, sb.Fluid("block", 343, 1.204)],
        ),
        sb.Problem(assembled(lid=lid).graded(3), "sound-hard", 3, materials=[wool]),
    )
    found, expected = (problem.solve(piston) for problem in problems)
    assert difference(found.far_field(AROUND), expected.far_field(AROUND)) < 0.04
    assert found.absorbed_power() == pytest.approx(expected.absorbed_power(), rel=0.05)
    assert difference(*(problem.impedance_matrix([piston]) for problem in problems)) < 0.04


def test_a_sphere_that_pulses_within_a_shell():
    mesh, k, index, density = assembled(shell=round_body(1), core=round_body(0.5)), 1.2, 0.6, 2.0
    problem = sb.Problem(mesh, "sound-hard", k, materials=[body("", "shell", index, density)])

    def wave(number, r):
        return np.exp(1j * number * r) / r * np.array([1, 1j * number - 1 / r])

    inner = [k * index, -k * index]
    rows = [[wave(n, 0.5)[1] for n in inner] + [0]]
    rows += np.column_stack([*(wave(n, 1) / [1, density] for n in inner), -wave(k, 1)]).tolist()
    exact = np.linalg.solve(rows, [1j * k * AIR * density, 0, 0])[2]
    assert problem.solve(sb.Vibration("core", 1)).far_field(Z) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("with_floor", [False, True])
@pytest.mark.parametrize("mirror", ["sound-hard", "sound-soft", "pec", "pmc"])
def test_a_body_on_a_mirror_is_half_of_the_whole(mirror, with_floor):
    kind, box = (
        "pec" if mirror in ("pec", "pmc") else "sound-hard",
        brick((3, 3, 2), (0.9, 0.9, 0.5)),
    )
    # The fin leaves the body's wall, and stands on the mirror too.
    half = {
        "box": where(box, lambda c: c[:, 2] > 1e-9),
        "fin": plate(2, 2, (0.9, 0.3, 0), 0.6 * X, 0.5 * Z),
    }
    images = {f"{name}'": sb.Mesh(m.vertices * (1, 1, -1), m.cells) for name, m in half.items()}
    whole = sb.Problem(
        assembled(**half, **images),
        kind,
        1.5,
        materials=[body(kind, ("box", "box'"), 1.5 + 0.1j, 2)],
    )
    mesh = assembled(**half | ({"box": box} if with_floor else {}))
    options = {
        "materials": [body(kind, "box", 1.5 + 0.1j, 2)],
        "mirrors": [sb.Mirror("z", kind=mirror)],
    }
    solution = sb.Problem(mesh, kind, 1.5, **options).solve(SLANT)
    reflected = sb.PlaneWave(SLANT.direction * (1, 1, -1), SLANT.polarization * (1, 1, -1))
    both = whole.solve(
        sb.Combination([SLANT, reflected], [1, -1 if mirror in ("sound-soft", "pec") else 1])
    )
    points = [(0.4, 0.5, 0.2), (1.5, 1, 1)]
    assert difference(solution.total_field(points), both.total_field(points)) < 3e-4
    assert 2 * solution.absorbed_power() == pytest.approx(both.absorbed_power(), rel=1e-3)


def test_the_pressure_on_each_side_is_that_of_its_own_medium():
    layer, mesh = (1, 1.5, 2), round_body(1)
    solution = sb.Problem(mesh, "sound-hard", 1, materials=[body("", None, *layer[1:])]).solve(UP)
    inflated = sb.inflate(mesh)
    places = inflated.vertices[inflated.subfacets(0).simplices[:, 0]]
    assert difference(solution.surface_field(), pressure_inside(1, layer, places)) < 0.01
    assert not solution.density.any()


@pytest.mark.parametrize("kind", ["sound-hard", "pec"])
def test_the_grid_serves_lossy_bodies_on_a_mirror(kind, monkeypatch):
    used, options = force("grid", monkeypatch, kh=0.3), {"mirrors": [sb.Mirror("z")]}
    options["materials"] = DIELECTRICS if kind == "pec" else FLUIDS
    dense, compressed = (
        sb.Problem(BLOCK, kind, 1.5, method=method, **options).solve(SLANT)
        for method in ("dense", "compressed")
    )
    assert difference(compressed.far_field(abs(AROUND)), dense.far_field(abs(AROUND))) < 1e-4
    assert compressed.absorbed_power() == pytest.approx(dense.absorbed_power(), rel=1e-3)
    assert len(used) >= 3
