"""How honest the errors of a response are: the true error of each value over the stated one.

    python benchmarks/errors.py [CASE ...]

Each case runs with no options, or with an accuracy. The truth is a series, or the same case on a
far finer mesh. A case in 3D with no series is held to its first mesh, to leave room for that.
"""

import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from common import ROOT, timed

import screenbem as sb
from screenbem.errors import diverted_warnings
from screenbem.physics.setting import checked_setting
from screenbem.physics.waves import spherical_axes
from screenbem.responses.arguments import checked_probes, checked_response, response_study
from screenbem.responses.response import run_response
from screenbem.studies.drawing import drawing_of
from screenbem.studies.plan import Plan
from screenbem.validation.series import circle_far_field, sphere_far_field

sys.path.append(str(ROOT / "tests"))
from series import beside_circle, beside_sphere

OCC = 'SetFactory("OpenCASCADE");\n'
BARRIER = ROOT / "benchmarks" / "barrier.geo"
WOOL, GROUND = sb.porous_layer(2e4, 0.1), [sb.Mirror("y")]
ROAD = {"sources": [sb.PointSource((-4, 0.3))], "mirrors": GROUND}
BEHIND, RING = [(3, 1.5), (10, 1.5), (20, 4), (-6, 2)], range(5, 360, 30)
AROUND = {"theta": [20, 75, 130], "phi": [10, 100, 200, 290]}
SLANT = sb.PlaneWave((2, -1, -2), (1, -2, 2))
NEAR = [(0.3, 0.4, 1.4), (-1.2, 0.5, -0.8), (0.2, -3, 0.5), (0.05, 0.1, -1.15)]


def lines(points, **groups):
    """A script of lines through the points in turn. Groups are lists of the lines' numbers."""
    text = "".join(
        f"Point({n}) = {{{x}, {y}, 0}};\n" for n, (x, y) in enumerate(dict.fromkeys(points), 1)
    )
    number = {point: n for n, point in enumerate(dict.fromkeys(points), 1)}
    ends = pairwise(points)
    text += "".join(
        f"Line({n}) = {{{number[a]}, {number[b]}}};\n" for n, (a, b) in enumerate(ends, 1)
    )
    return text + "".join(
        f'Physical Curve("{g}") = {{{str(v)[1:-1]}}};\n' for g, v in groups.items()
    )


CIRCLE = OCC + "Circle(1) = {0, 0, 0, 1};\n"
DUCT = lines([(0, 0), (1, 0), (1, 0.3), (0, 0.3), (0, 0)], wall=[1, 3], end=[2], piston=[4])
BOTTLE = lines(
    [
        (0.01, 0.23),
        (0.01, 0.2),
        (0.1, 0.2),
        (0.1, 0),
        (-0.1, 0),
        (-0.1, 0.2),
        (-0.01, 0.2),
        (-0.01, 0.23),
    ]
)
SLOTTED = lines([(0.002, 0.3), (0.2, 0.3), (0.2, 0), (-0.2, 0), (-0.2, 0.3), (-0.002, 0.3)])
CABINET = lines(
    [(0, -0.1), (0, 0.1), (0, 0.25), (-0.3, 0.25), (-0.3, -0.2), (0, -0.2), (0, -0.1)],
    cone=[1],
    box=[2, 3, 4, 5, 6],
)
CUBE = OCC + "Box(1) = {-0.5, -0.5, -0.5, 1, 1, 1};\n"
FLASK = OCC + (
    "Cylinder(1) = {0, 0, -0.1, 0, 0, 0.1, 0.05}; Cylinder(2) = {0, 0, 0, 0, 0, 0.03, 0.015};\n"
    "BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Delete{Volume{3};}\n"
    "top() = Surface In BoundingBox{-1, -1, 0.0299, 1, 1, 0.0301}; Delete{Surface{top()};}\n"
)
BLADE = OCC + (
    "Rectangle(1) = {-0.1, 0, 0, 0.2, 0.6}; Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} {Surface{1};}\n"
    'Physical Surface("blade") = {1};\n'
)
ROD = OCC + "Cylinder(1) = {0, 0, -0.24, 0, 0, 0.48, 0.002};\n"
STRIP = OCC + "Rectangle(1) = {-0.24, -0.002, 0, 0.48, 0.004};\n"
PAIR = OCC + "".join(
    f"Rectangle({n}1) = {{-0.24, {y}, 0, 0.23, 0.004}};\n"
    f"Rectangle({n}2) = {{-0.01, {y}, 0, 0.02, 0.004}};\n"
    f"Rectangle({n}3) = {{0.01, {y}, 0, 0.23, 0.004}};\n"
    f'Physical Surface("gap{n}") = {{{n}2}}; Physical Surface("arms{n}") = {{{n}1, {n}3}};\n'
    for n, y in ((1, 0), (2, 0.2))
)
PORTS = [sb.LumpedPort(f"gap{n}", (1, 0, 0)) for n in (1, 2)]
HOOP = OCC + "Torus(1) = {0, 0, 0, 0.15, 0.003};\n"
FILLETED = OCC + "Box(1) = {0, 0, 0, 0.3, 0.4, 0.6};\nFillet{1}{1:12}{0.03}\n"


def case(geometry, kind, frequencies, **options):
    return geometry, kind, frequencies, options


def lined(group, side=None):
    return sb.Impedance(group, WOOL, side or "both")


def round_one(name, kind, frequencies, **more):
    flat = name == "circle"
    wave = sb.PlaneWave((0, 1)) if flat else sb.PlaneWave((0, 0, 1), (1, 0, 0))
    places = (
        {"points": [p[::2] for p in NEAR[:2]] + [(0.1, -1.2), (0.2, 1.7)], "phi": RING}
        if flat
        else AROUND
    )
    places = places if flat or kind == "pec" else places | {"points": NEAR}
    return case(CIRCLE if flat else name, kind, frequencies, sources=[wave], **places, **more)


EXACT = {
    **{f"circle-{k}": round_one("circle", k, [20, 200, 700]) for k in ("sound-soft", "sound-hard")},
    **{f"sphere-{k}": round_one("sphere", k, [110, 170]) for k in ("sound-soft", "sound-hard")},
    "sphere-pec": round_one("sphere", "pec", [9e7, 1.4e8]),
    "refined-sphere": round_one("sphere", "sound-hard", [170], accuracy=0.003),
    "refined-circle": round_one("circle", "sound-soft", [700], accuracy=1e-4),
    "small-sphere": round_one("sphere", "sound-hard", [2]),
}
FLAT = {
    "barrier": case(BARRIER, "sound-hard", [63, 250, 400, 1000], points=BEHIND, **ROAD),
    "barrier-bands": case(
        BARRIER,
        "sound-hard",
        np.geomspace(125, 200, 9),
        points=BEHIND[:2],
        bands="third-octave",
        **ROAD,
    ),
    "barrier-interpolated": case(
        BARRIER, "sound-hard", np.arange(100.0, 161), points=BEHIND[:2], interpolate=1e-2, **ROAD
    ),
    "deep-shadow": case(
        BARRIER,
        "sound-hard",
        [600, 800, 1000],
        points=[(0.5, 0.5), (3, 1.5)],
        materials=[lined(None)],
        **ROAD,
    ),
    "half-lined": case(
        BARRIER, "sound-hard", [125, 500], points=BEHIND, materials=[lined("cap", (0, 1))], **ROAD
    ),
    "soft-y": case("y-barrier", "sound-soft", [80, 300], points=BEHIND, phi=[20, 90, 160], **ROAD),
    "cloth": case(
        "y-barrier", "sound-hard", [80, 300], points=BEHIND, materials=[sb.Sheet(None, 900)], **ROAD
    ),
    "cross": case(
        "cross-2d",
        "sound-hard",
        [10, 150, 500],
        sources=[sb.PlaneWave((1, 2))],
        points=[(0.1, 0.1), (2, 1)],
        phi=RING,
    ),
    "duct": case(
        DUCT,
        "sound-hard",
        [60, 400, 700],
        points=[(0.2, 0.1), (0.7, 0.25)],
        sources=[sb.Vibration("piston", 0.01, "inside")],
        materials=[lined("end", "inside")],
    ),
    "bottle": case(
        BOTTLE,
        "sound-hard",
        np.arange(100.0, 181, 8),
        sources=[sb.PlaneWave((1, 0))],
        points=[(0, 0.1)],
    ),
    "bottle-interpolated": case(
        BOTTLE,
        "sound-hard",
        np.arange(100.0, 181),
        sources=[sb.PlaneWave((1, 0))],
        points=[(0, 0.1)],
        interpolate=1e-3,
    ),
    "slot": case(
        SLOTTED,
        "sound-soft",
        [100, 400, 650],
        sources=[sb.PlaneWave((0, -1))],
        points=[(0, 0.15), (0.1, 0.25)],
    ),
    "cabinet": case(
        CABINET,
        "sound-hard",
        [30, 300, 1500],
        sources=[sb.Vibration("cone", 0.01)],
        points=[(1, 0), (-1, 0)],
        phi=RING,
    ),
}
SOLID = {
    "disk": case("disk", "sound-hard", [100, 180], sources=[SLANT], points=NEAR, **AROUND),
    "square-pec": case("square", "pec", [2e8], sources=[SLANT], points=NEAR, **AROUND),
    "tee": case(
        "t-junction",
        "sound-soft",
        [120],
        sources=[sb.PointSource((1, 0.3, 0.6))],
        points=NEAR,
        **AROUND,
    ),
    "cube": case(CUBE, "sound-hard", [150], sources=[SLANT], points=NEAR, **AROUND),
    "cube-pec": case(
        CUBE, "pec", [1e8], sources=[sb.Dipole((0.2, 0.1, 0.7), (1, 0, 1))], points=NEAR, **AROUND
    ),
    "paddle": case(
        "disk",
        "sound-hard",
        [20, 150],
        sources=[sb.Vibration(None, (0, 0, 1))],
        points=NEAR,
        **AROUND,
    ),
    "lined-square": case(
        "square",
        "sound-hard",
        [250],
        sources=[SLANT],
        points=NEAR,
        materials=[lined(None, (0, 0, 1))],
        **AROUND,
    ),
    "flask": case(
        FLASK,
        "sound-hard",
        [200, 245, 300],
        sources=[sb.PlaneWave((1, 0, 0))],
        points=[(0, 0, -0.05)],
    ),
    "rod": case(ROD, "pec", [2.9e8], sources=[SLANT], **AROUND),
    "strip": case(STRIP, "pec", [2e8, 2.9e8], sources=[SLANT], points=NEAR, **AROUND),
    "hoop": case(HOOP, "pec", [3.2e8], sources=[SLANT], **AROUND),
    "filleted": case(FILLETED, "sound-hard", [490], sources=[SLANT], points=NEAR, **AROUND),
    "pair": case(PAIR, "pec", [2.9e8, 5.5e8], sources=PORTS, **AROUND),
    "loaded": case(
        PAIR,
        "pec",
        [1.5e8, 2.9e8],
        sources=PORTS[:1],
        materials=[sb.Load("gap2", (1, 0, 0), sb.rlc(20, 2e-8))],
        **AROUND,
    ),
    "blade": case(
        BLADE,
        "pec",
        [7e7, 1.1e8],
        sources=[sb.Port("blade")],
        mirrors=[sb.Mirror("z")],
        theta=[30, 80],
        phi=[0, 90],
    ),
}
NAMES = "level", "band_level", "far_field", "directivity", "radiated_power", "impedance"
NAMES += "s_parameters", "realized_gain", "efficiency"


def study_of(geometry, kind, frequencies, options):
    setting = checked_setting(
        options.get("materials"), options.get("mirrors"), None, None, kind == "pec"
    )
    probes = checked_probes(
        kind, *(options.get(key) for key in ("sources", "points", "theta", "phi"))
    )
    asked = checked_response(
        probes, frequencies, options.get("bands"), options.get("interpolate"), 50
    )
    return response_study(drawing_of(geometry), kind, setting, asked, 1e-4, options.get("accuracy"))


def by_series(result, study):
    wave, kind, is_flat = study.measurement.probes.sources[0], study.kind, result.sizes["axis"] == 2
    outward, *axes = (
        a.reshape(-1, 3) for a in spherical_axes(result["theta"].values[:, None], result["phi"])
    )
    series, beside = (
        (circle_far_field, beside_circle) if is_flat else (sphere_far_field, beside_sphere)
    )
    far = np.array(
        [series(kind, k, 1, wave, outward[:, : result.sizes["axis"]]) for k in study.wavenumbers]
    )
    far = np.einsum("fpx,vpx->fpv", far, axes) if kind == "pec" else far
    truth = {"far_field": far.reshape(result["far_field"].shape)}
    if "level" in result:
        fields = [beside(kind, k, study.measurement.probes.points) for k in study.wavenumbers]
        truth["level"] = 20 * np.log10(abs(np.array(fields))[:, None] / np.sqrt(2) / 20e-6)
    return truth


def by_finer_mesh(study, level, tolerance):
    plan = Plan(study, {}, local=True)
    mesh = plan.mesher(plan.tops[-1]).finer(level * np.log2(1.7), level).mesh
    asked = replace(study.measurement, interpolate=None)
    exact = replace(
        study, shape=mesh, measurement=asked, solving=study.solving._replace(tolerance=tolerance)
    )
    # A band's mean is then taken far more closely too.
    settled, sb.responses.bands._SETTLED = sb.responses.bands._SETTLED, 2e-3
    result = run_response(exact, None, None, False).result
    sb.responses.bands._SETTLED = settled
    return {name: result[name].values for name in NAMES if name in result}


def ratios_of(name, folder):
    geometry, *facts = (EXACT | FLAT | SOLID)[name]
    if "\n" in str(geometry):
        (path := Path(folder, f"{name}.geo")).write_text(geometry)
        geometry = path
    study = replace(study_of(geometry, *facts), refines=name not in SOLID)
    run = run_response(study, None, None, False)
    result, levels = run.result, [key.level for key in run.plan.keys.values()]
    if name in EXACT:
        truth = by_series(result, study)
    else:
        truth = by_finer_mesh(study, *((max(levels) + 3, 1e-8) if name in FLAT else (2, 3e-5)))
    # A gap of no width has no impedance to compare with.
    if isinstance(study.measurement.probes.sources[0], sb.Port):
        truth = {n: truth[n] for n in ("far_field", "directivity", "radiated_power")}
    with np.errstate(all="ignore"):
        ratios = {n: abs(result[n].values - truth[n]) / result[f"{n}_error"].values for n in truth}
    if "far_field" in truth:
        misfit = np.linalg.norm(np.nan_to_num(result["far_field"] - truth["far_field"]))
        share = misfit / np.linalg.norm(np.nan_to_num(truth["far_field"]))
        print(f"{name}: {result['mesh_cells'].values.max():,} cells, far field off by {share:.2%}")
    return {n: r[np.isfinite(r)] for n, r in ratios.items()}, levels, run.warnings


def row(name, ratios):
    within, worst, middle = np.mean(ratios < 2), ratios.max(), 1 / np.median(ratios)
    return f"| {name} | {len(ratios):,} | {within:.1%} | {worst:.2g} | {middle:.2g} |"


def main(names):
    gathered = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, diverted_warnings(lambda _: None):
        for name in names or EXACT | FLAT | SOLID:
            seconds, (ratios, levels, warnings) = timed(lambda name=name: ratios_of(name, folder))
            print(f"{name}: {seconds:.0f} s, levels {levels}, {len(warnings)} warnings")
            for quantity, own in ratios.items():
                gathered[quantity].append(own)
                print("   ", row(quantity, own) if len(own) else quantity, flush=True)
    print("| quantity | values | within twice | most true/stated | median stated/true |")
    for quantity, parts in [*gathered.items(), ("all", list(chain(*gathered.values())))]:
        print(row(quantity, np.concatenate(parts)))


if __name__ == "__main__":
    main(sys.argv[1:])
