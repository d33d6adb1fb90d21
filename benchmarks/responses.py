"""Responses against direct solves, and the gallery's case files against other methods.

Name the parts to run: monopole wall bands barrier horn loudspeaker blade array reflector memory.
The case files resume in build/gallery, so delete that to time them.
"""

import sys
import tempfile
from pathlib import Path

import independent
import meshio
import numpy as np
from common import ROOT, in_new_process, peak_bytes, run_python, timed

import screenbem as sb
from screenbem.results.datasets import mesh_of
from screenbem.results.sources import sources_of
from screenbem.scattering.budget import memory_needed

CASES = ROOT / "examples" / "cases"
MONOPOLE = """SetFactory("OpenCASCADE");
Rectangle(1) = {-80, -80, 0, 160, 160};
Rectangle(2) = {-0.46, 0, 0, 0.92, 79};
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} { Surface{2}; }
Physical Surface("plate") = {1};
Physical Surface("strip") = {2};
"""


def case(name):
    out = ROOT / "build" / "gallery" / name
    command = "-m", "screenbem", "run", CASES / f"{name}.toml", "--out", out, "--overwrite"
    seconds, result = timed(lambda: run_python(ROOT, *command))[0], sb.load_result(out)
    print(
        f"{name}: {seconds:.0f} s, {result.attrs['solves']} solves, up to "
        f"{result['mesh_cells'].max().item():,} cells, error estimate "
        f"{result['error_estimate'].max().item():.2%}",
        flush=True,
    )
    return result


def monopole():
    """A strip 79 mm high on a plate of 160 mm, interpolated, and solved at ten frequencies."""
    options = {
        "frequencies": np.linspace(0.6e9, 2.4e9, 181),
        "sources": [sb.Port("strip", "plate")],
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "monopole.geo")).write_text(MONOPOLE)
        options |= {"unit": "mm", "store": Path(folder, "store")}
        seconds, few = timed(lambda: sb.response(file, "pec", interpolate=1e-3, **options))
        print(f"monopole: {few.attrs['solves']} solves in {seconds:.0f} s", flush=True)
        options["frequencies"] = options["frequencies"][5::18]
        every = sb.response(file, "pec", **options)
    error = abs(few["impedance"] / every["impedance"] - 1).max().item()
    print(f"the impedance is within {error:.1e} of {every.attrs['solves']} direct solves")


def wall():
    """4 by 2 m on the ground, from two triangles; against a finer mesh of it and its image."""
    corners = np.array([(0, -2, 0), (0, 2, 0), (0, 2, 2), (0, -2, 2)], float)
    cells, hertz = np.array([(0, 1, 2), (0, 2, 3)]), np.array([125, 180, 250])
    points, sources = [(4, 0, 1.5), (10, 1, 1.5)], [sb.PointSource((-3, 0, z)) for z in (0.3, -0.3)]
    with tempfile.TemporaryDirectory() as folder:
        meshio.write_points_cells(file := Path(folder, "wall.stl"), corners, [("triangle", cells)])
        options = {"sources": sources[:1], "points": points, "mirrors": [sb.Mirror("z")]}
        ours = sb.response(file, "sound-hard", frequencies=hertz, **options)
    corners[:2, 2] = -2
    for f, losses in zip(hertz, ours["insertion_loss"].values[:, 0], strict=True):
        fine = sb.Mesh(corners, cells).refined(6).graded(4)
        pair = sb.Problem(fine, "sound-hard", 2 * np.pi * f / 343).solve(sources)
        total = sum(s.total_field(points) for s in pair)
        exact = 20 * np.log10(abs(1 - sum(s.scattered_field(points) for s in pair) / total))
        print(
            f"wall, {f} Hz: {exact.round(2)} dB, ours off by {(losses - exact).round(3)}",
            flush=True,
        )


def bands():
    """The bands of the bare barrier, against the trapezoidal rule on 49 frequencies in each."""
    options = {"sources": [sb.PointSource((-5, 0.3))], "points": [(10, 1.5), (20, 1.5)]}
    options |= {"kind": "sound-hard", "mirrors": [sb.Mirror("y")]}
    options["mesh"] = ROOT / "benchmarks" / "barrier.geo"
    for name in ("octave", "third-octave"):
        ours, errors = sb.response(frequencies=[125, 250], bands=name, **options), []
        for band in ours["band"].values:
            own = ours.sel(band=band)
            hertz = np.linspace(own["band_lower"].item(), own["band_upper"].item(), 49)
            energy = 10 ** (sb.response(frequencies=hertz, **options)["level"] / 10)
            level = 10 * np.log10(energy.integrate("frequency") / np.ptp(hertz))
            errors.append(abs(level - own["band_level"]).max().item())
        print(f"{name}: {ours.attrs['solves']} solves, within {max(errors):.3f} dB", flush=True)


def barrier():
    for name, wool in (("barrier", lambda _: 1e30), ("barrier-lined", sb.porous_layer(2e4, 0.1))):
        for ours in case(name)["insertion_loss"][[0, 30, 60], 0]:
            hertz = ours["frequency"].item()
            coarse, fine = (
                independent.barrier_by_volumes(hertz, wool(hertz), h) for h in (0.05, 0.025)
            )
            # The tips make its error one of first order.
            other = 2 * fine - coarse
            print(
                f"  {hertz:.2f} Hz: {other.round(2)} dB, ours {ours.values.round(2)}",
                flush=True,
            )


def horn():
    case("horn")


def loudspeaker():
    ours = case("loudspeaker")["field"][:, 0]
    exact = np.array([independent.loudspeaker_by_series(f) for f in ours["frequency"].values])
    ratios = ours.values / exact
    print(
        f"  within {abs(20 * np.log10(abs(ratios))).max():.3f} dB and "
        f"{abs(np.angle(ratios, deg=True)).max():.2f}° of the series"
    )


def blade():
    ours = case("blade")["impedance"][::30, 0, 0]
    feed = {"feed": {"box": [(-0.008, 0, 0), (0.008, 0, 0.002)]}}
    mesh = sb.load_mesh(CASES / "blade.geo", unit="mm", size=0.006, groups=feed)
    fed = np.isin(np.arange(len(mesh.cells)), mesh.groups["feed"])
    hertz = ours["frequency"].values
    other = np.array(list(independent.antenna_by_moments(mesh.vertices, mesh.cells, fed, hertz)))
    same = sb.response(mesh, "pec", frequencies=hertz, sources=[sb.LumpedPort("feed", (0, 0, 1))])
    print(f"  on its mesh, within {abs(same['impedance'].values.ravel() / other - 1).max():.2%}")
    change = abs(100 / (ours.values + 50) - 100 / (other + 50)).max()
    print(f"  on ours, S11 differs by {change:.3f}")


def array():
    """Only its time; benchmarks/nec.py has arrays against another method."""
    case("array")


def reflector():
    """The coating's cost by optics. That overrates so small a reflector itself, by 2 dB."""
    coated = case("reflector").sel(phi=[45])
    angles = {"theta": coated["theta"], "phi": 45, "frequencies": coated["frequency"]}
    bare = sb.response(mesh_of(coated), "pec", sources=sources_of(coated), tolerance=1e-3, **angles)
    bare, coated = (
        (abs(r["far_field"]) ** 2).sum("polarization").squeeze() for r in (bare, coated)
    )
    for ours in 10 * np.log10(coated / bare):
        hertz = ours["frequency"].item()
        optics = independent.echo_by_optics(sb.coating(12 - 0.5j, 1.6 - 1.1j, 8e-4)(hertz))
        print(f"  {hertz:.2g} Hz, V and H: {optics.round(2)} dB, ours {ours.values.round(2)}")


def _memory_of(kind, wavenumber, lined, grounded):
    setting = {"materials": [sb.Impedance("xz", 300, side=(0, 1, 0))] * lined}
    setting["mirrors"] = [sb.Mirror("z", -1)] * grounded
    mesh = sb.load_mesh("corner-reflector", wavelength=2 * np.pi / wavenumber, **setting)
    problem, wave = (
        sb.Problem(mesh, kind, wavenumber, **setting),
        sb.PlaneWave((-2, -1, -2), (1, -2, 0)),
    )
    problem.solve(wave)
    return len(mesh.cells), memory_needed(problem, [wave]), peak_bytes()


def memory():
    """What `run --check` foretells, against the peak of a process."""
    for kind in ("sound-hard", "pec"):
        for facts in ((3, False, False), (7, True, True)):
            cells, foretold, peak = in_new_process(_memory_of, kind, *facts)
            print(
                f"{kind}, {facts}: {cells:,} cells, {foretold / 1e9:.2f} GB for {peak / 1e9:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    parts = {
        f.__name__: f
        for f in (
            monopole,
            wall,
            bands,
            barrier,
            horn,
            loudspeaker,
            blade,
            array,
            reflector,
            memory,
        )
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
