"""Bodies that waves enter. Name the parts to run: kernels spheres large.

Or give `austin FOLDER [CASE ...]`, with the ref_rcs.*.txt of the Austin RCS Benchmark Suite, or
`jech FOLDER`, with spheres.csv and weak-spheroid.csv of Jech et al. (2015).
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from bodies import sphere
from common import ROOT, difference, in_new_process, peak_bytes, timed

import screenbem as sb

sys.path.append(str(ROOT / "tests"))
from layered import radar_far_field, sound_far_field
from series import scattered_directions

AROUND, UP = scattered_directions(200), sb.PlaneWave((0, 0, 1), (1, 0, 0))
CAD = 'SetFactory("OpenCASCADE");\n'
# Eight edges to the wavelength in the almond at 10.25 GHz. Its default mesh follows the curvature
# of the tip, with more than twice the cells.
EVEN = 0.0021
WATER = {"speed": 1477.3, "density": 1026.8}


def written(script):
    path = Path(tempfile.mkdtemp()) / "model.geo"
    path.write_text(CAD + script)
    return path


def spheres_of(*radii):
    lines = (
        f'Sphere({n}) = {{0, 0, 0, {r}}}; Physical Volume("{n}") = {{{n}}};\n'
        for n, r in enumerate(radii, 1)
    )
    return written("".join(lines))


def almond():
    """The NASA almond in mm, as a tail and a tip that are turned about x and flattened."""
    angles, t = np.linspace(0, np.pi / 2, 25), np.linspace(2.08335 * 0.28, 0, 25)
    tail = np.column_stack([-0.416667 * np.cos(angles), 0.19334 * np.sin(angles)])
    tip = np.column_stack([t, 4.8335 * (np.sqrt(1 - (t / 2.08335) ** 2) - 0.96)])
    script = ""
    for n, profile in ((100, tail), (200, tip)):
        points = np.round([*profile * 9.936 * 25.4, (0, 0)], 9)
        script += "".join(f"Point({n + i}) = {{{x}, {y}, 0}};\n" for i, (x, y) in enumerate(points))
        script += (
            f"Spline({n}) = {{{n}:{n + 24}}}; Line({n + 1}) = {{{n + 24}, {n + 25}}};\n"
            f"Line({n + 2}) = {{{n + 25}, {n}}}; Curve Loop({n}) = {{{n}:{n + 2}}};\n"
            f"Plane Surface({n}) = {{{n}}};\n"
            f"Extrude {{{{1, 0, 0}}, {{0, 0, 0}}, 2 * Pi}} {{ Surface{{{n}}}; }}\n"
            f"Recursive Delete {{ Surface{{{n}}}; }}\n"
        )
    script += "Dilate {{0, 0, 0}, {1, 1, 1 / 3}} { Volume{1, 2}; }\n"
    return written(script + 'Physical Volume("tail") = {1}; Physical Volume("tip") = {2};\n')


def kernels():
    """The terms of one medium, with a complex wavenumber over those with a real one."""
    angles = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    ring = sb.Mesh(
        np.column_stack([np.cos(angles), np.sin(angles)]),
        (np.arange(1500)[:, None] + [0, 1]) % 1500,
    )
    for name, (mesh, k), kind in (
        ("sound", sphere(4), "sound-hard"),
        ("pec", sphere(3), "pec"),
        ("2D", (ring, 60), "sound-hard"),
    ):
        seconds = []
        for value in (1.0, 1 - 0.2j):
            material = (
                sb.Dielectric(None, value) if kind == "pec" else sb.Fluid(None, 343 / value, 2)
            )

            def assemble(facts=(mesh, kind, k), material=material):
                inner = sb.Problem(*facts, materials=[material])._discrete.system.media[1]
                return inner.integrals.matrix(inner.operator)

            seconds.append(timed(assemble, 3)[0])
        print(
            f"{name}: {len(mesh.cells)} cells, {seconds[0]:.2f} s real, "
            f"{seconds[1] / seconds[0]:.2f} times that"
        )


def spheres():
    """Far fields with no options, against their series."""
    glass, gas = (1, 1.6 + 0.02j, 1), (1, 1477.3 / 345, 1.24 / 1026.8)
    for name, kind, sizes, layers, core in (
        ("dielectric", "pec", [0.5, 3], [glass], None),
        ("coated metal", "pec", [2], [(1, 1.5 + 0.3j, 1.2 + 0.2j), (0.8, 1, 1)], "pec"),
        ("fluid", "sound-hard", [0.5, 3], [(1, 1.5, 2)], None),
        ("two fluids", "sound-hard", [2], [(1, 1.3 + 0.1j, 2), (0.5, 2, 0.3)], None),
        ("bubble", "sound-hard", [0.01, 0.0139, 0.01405, 0.0142, 0.02], [gas], None),
    ):
        materials = [
            sb.Dielectric(str(n), np.conj(index**2 / mu), np.conj(mu))
            if kind == "pec"
            else sb.Fluid(str(n), 343 / np.conj(index), 1.204 * np.conj(mu))
            for n, (_, index, mu) in enumerate(layers[: 1 if core else None], 1)
        ]
        path = spheres_of(*(layer[0] for layer in layers))
        for k in sizes:
            mesh = sb.load_mesh(path, wavelength=2 * np.pi / k, materials=materials)
            found = sb.Problem(mesh, kind, k, materials=materials).solve(UP).far_field(AROUND)
            if kind == "pec":
                exact = radar_far_field(k, layers, AROUND, core)
            else:
                exact = sound_far_field(k, layers, AROUND[:, 2], core)
            print(
                f"{name}, ka = {k}: {len(mesh.cells)} cells, {difference(found, exact):.2%}",
                flush=True,
            )


def _iterated(name):
    if name == "sphere":
        k, materials, wave = 8 * np.pi, [sb.Dielectric(None, 2)], UP
        mesh = sphere(k * 2**0.5, 7)[0]
    else:
        k, wave = 2 * np.pi * 10.25 / 0.299792458, sb.PlaneWave((-1, -0.3, 0), (0, 0, 1))
        materials = [sb.Dielectric(("tip", "tail")[: 1 + (name == "III-B")], 2.88 - 0.0785j)]
        mesh = sb.load_mesh(almond(), unit="mm", size=EVEN)
    # GMRES stops at a residual of 0.3 times the tolerance.
    problem = sb.Problem(mesh, "pec", k, materials=materials, tolerance=1e-3 / 0.3)
    seconds, solution = timed(lambda: problem.solve(wave))
    line = f"{name}: {solution.size:,} unknowns, {solution.iterations} iterations, "
    line += f"{seconds:.0f} s, {peak_bytes() / 1e9:.1f} GB"
    if name == "sphere":
        exact = radar_far_field(k, [(1, 2**0.5, 1)], AROUND)
        line += f", off by {difference(solution.far_field(AROUND), exact):.2%}"
    return line


def large():
    """To a residual of 1e-3: the almonds at 10.25 GHz, and a sphere 8 wavelengths across."""
    for name in ("III-B", "III-C", "sphere"):
        print(in_new_process(_iterated, name), flush=True)


def austin(folder, *names):
    resin = {"fx1": 2.96 - 0.0963j, "fx4": 2.88 - 0.0785j}
    plate = "Box(1) = {-0.75, -133.35, -76.2, 1.5, 266.7, 152.4};\n"
    for name in names or [
        "III.B.s1.fx1",
        "III.C.s1.fx1",
        "III.B.s1.fx4",
        "III.C.s1.fx4",
        "II.D.sx1.f9",
    ]:
        step = 60 if name.endswith("fx4") else 2  # Every 30°, or every degree.
        tables = [np.loadtxt(Path(folder) / f"ref_rcs.{name}.{side}.txt")[::step] for side in "VH"]
        if name.startswith("III"):
            path, group = almond(), ("tip", "tail")[: 1 + (".B." in name)]
            material, size = sb.Dielectric(group, resin[name[-3:]]), None
        else:
            # Its wave dies within a wavelength, so the default cells are needlessly small.
            path, material, size = (
                written(plate),
                sb.Dielectric(None, 17 - 0.353j, 3.33 - 1.72j),
                0.005,
            )
        k = 2 * np.pi * tables[0][0, 0] / 299_792_458
        sizes = {"size": EVEN} if step > 2 else {"size": size, "wavelength": 2 * np.pi / k}
        mesh = sb.load_mesh(path, unit="mm", materials=[material], **sizes)
        asked = {"wavenumbers": k, "theta": 90, "phi": tables[0][:, 2], "tolerance": 1e-3}
        seconds, sweep = timed(
            lambda m=mesh, b=material, a=asked: sb.sweep(m, "pec", materials=[b], **a)
        )
        errors = []
        for side, table in zip(("VV", "HH"), tables, strict=True):
            ours = 10 * np.log10(sweep["cross_section"].sel(polarization=side).values.ravel())
            floor = table[:, 3].max() - 80
            errors.append(abs(np.maximum(ours, floor) - np.maximum(table[:, 3], floor)).mean())
        print(
            f"{name}: {len(mesh.cells):,} cells, {seconds:.0f} s, "
            f"{errors[0]:.2f} / {errors[1]:.2f} dB",
            flush=True,
        )


def jech(folder):
    """The largest error of the target strength, but where that is 10 dB below its neighbours'."""

    def compare(name, path, kind, materials, hertz, theta, published, picked):
        ours = []
        for k in 2 * np.pi * np.atleast_1d(hertz) / WATER["speed"]:
            options = {"materials": materials, **WATER}
            mesh = sb.load_mesh(path, unit="mm", wavelength=2 * np.pi / k, **options)
            sweep = sb.sweep(mesh, kind, wavenumbers=k, theta=theta, phi=0, **options)
            ours += list(20 * np.log10(abs(sweep["far_field"].values.ravel())))
        lobes = np.lib.stride_tricks.sliding_window_view(np.pad(published, 5, "edge"), 11).max(
            axis=1
        )
        errors = abs(ours - published[picked])[(published > lobes - 10)[picked]]
        print(f"{name}: {len(errors)} values, at most {errors.max():.3f} dB", flush=True)

    gas, weak, shell = (345, 1.24), (1480.3, 1028.9), (1570, 1070)
    table = np.genfromtxt(Path(folder) / "spheres.csv", delimiter=",", names=True)
    picked = np.isin(table["Frequency_kHz"], [12, 38, 100])
    for name, radii, kind, fluids in (
        ("Sphere_Gas", [10], "sound-hard", [gas]),
        ("Sphere_WeaklyScattering", [10], "sound-hard", [weak]),
        ("ShellSphere_PressureRelease", [10, 9], "sound-soft", [weak]),
        ("ShellSphere_Gas", [10, 9], "sound-hard", [shell, gas]),
    ):
        materials = [sb.Fluid(str(n), *fluid) for n, fluid in enumerate(fluids, 1)]
        hertz = 1e3 * table["Frequency_kHz"][picked]
        compare(name, spheres_of(*radii), kind, materials, hertz, 0, table[name], picked)
    angles, published = np.loadtxt(Path(folder) / "weak-spheroid.csv", delimiter=",", skiprows=1).T
    path = written("Sphere(1) = {0, 0, 0, 10}; Dilate {{0, 0, 0}, {1, 1, 7}} { Volume{1}; }\n")
    compare(
        "weak spheroid",
        path,
        "sound-hard",
        [sb.Fluid(None, *weak)],
        38e3,
        angles,
        published,
        slice(None),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.ScreenbemWarning)
    first, *rest = sys.argv[1:] or ["kernels", "spheres", "large"]
    if first in ("austin", "jech"):
        globals()[first](*rest)
    else:
        for part in (first, *rest):
            globals()[part]()
