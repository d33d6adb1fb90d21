"""Closed bodies. Name the parts to run: spheres plates ten twenty curved.

Or give `aircraft FOLDER`, with aircraft-AA.unv and ref_rcs.IV.A.s1.fx3.*.txt of the Austin RCS
Benchmark Suite.
"""

import sys
from pathlib import Path

import numpy as np
from common import (
    BASELINE,
    DIRECTIONS,
    KINDS,
    WAVE,
    checked_out,
    difference,
    in_new_process,
    timed,
)
from one_solve import measured
from scipy import optimize, special
from scipy.spatial import ConvexHull
from threadpoolctl import threadpool_limits

import screenbem as sb
from screenbem.validation.series import sphere_far_field


def sphere(k, edges=10):
    """(mesh, k): the unit sphere with so many edges to the wavelength, on it in the mean."""
    edge = 2 * np.pi / k / edges
    count = round(8 * np.pi / np.sqrt(3) / edge**2)
    z, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    points = np.column_stack([np.sqrt(1 - z * z) * f(turns) for f in (np.cos, np.sin)] + [z])
    hull = ConvexHull(points)
    return sb.Mesh(points * (4 * np.pi / 3 / hull.volume) ** (1 / 3), hull.simplices), k


def plate(thickness):
    """(mesh, k): a box of 4.5 by 2.6 wavelengths, with ten edges to each."""
    counts = np.array([45, 26, 1])
    faces = []
    for axis in range(3):
        i, j = (index.ravel() for index in np.indices(np.roll(counts, -axis)[:2]))
        squares = np.stack([i, j], 1)[:, None] + [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]
        for level in (0, counts[axis - 1]):
            flat = np.pad(squares.reshape(-1, 2), ((0, 0), (0, 1)), constant_values=level)
            faces.append(np.roll(flat, axis, axis=1))
    vertices, cells = np.unique(np.vstack(faces), axis=0, return_inverse=True)
    return sb.Mesh(vertices * (0.1, 0.1, thickness), cells.reshape(-1, 3)), 2 * np.pi


def iterations(mesh, k):
    options = {"tolerance": 1e-3, "method": "compressed"}
    return [sb.Problem(mesh, kind, k, **options).solve(WAVE).iterations for kind in KINDS]


def spheres():
    # A zero of j₁ is a resonance of the soft and the conducting sphere, with or without the baffle.
    resonance = optimize.brentq(lambda x: special.spherical_jn(1, x), 13, 15)
    hard = optimize.brentq(lambda x: special.spherical_jn(1, x, True), 11.5, 13)
    for k in (hard, resonance, 17):
        print(f"sphere, ka = {k:.4f}: soft, hard, pec {iterations(*sphere(k, 7))}", flush=True)
        mesh = sb.load_mesh("baffled-sphere", size=2 * np.pi / k / 7)
        print(f"with a baffle: {iterations(mesh, k)}", flush=True)


def plates():
    for thickness in (0.1, 0.03, 0.003):
        print(f"{thickness} wavelengths thick: {iterations(*plate(thickness))}", flush=True)


def ten():
    small, case = sphere(7), sphere(10 * np.pi, 8)
    exact = sphere_far_field("pec", case[1], 1, WAVE, DIRECTIONS)
    new = measured("pec sphere, 10 wavelengths", small, case, "pec")
    with checked_out() as baseline:
        old = measured(BASELINE, small, case, "pec", baseline)
    errors = " and ".join(f"{difference(run.result, exact):.1e}" for run in (new, old))
    print(f"{old.seconds / new.seconds:.1f} times faster; errors against the series {errors}")


def austin_error(ours, reference):
    """The suite's measure: the mean difference in dB, both floored at 80 dB below the peak."""
    floor = reference.max() - 80
    return abs(np.maximum(ours, floor) - np.maximum(reference, floor)).mean()


def twenty():
    small, case = sphere(7), sphere(20 * np.pi, 6.5)
    angles = np.radians(np.arange(0, 180.1, 0.5))[:, None]
    sent, x, y = (0, 0, 1), (1, 0, 0), (0, 1, 0)
    # By symmetry, one wave gives both polarisations.
    cuts = np.vstack([np.cos(angles) * sent + np.sin(angles) * side for side in (y, x)])
    run = measured(
        "pec sphere, 20 wavelengths", small, case, "pec", wave=(sent, x), directions=cuts
    )
    exact = sphere_far_field("pec", case[1], 1, sb.PlaneWave(sent, x), cuts)
    levels = (20 * np.log10(np.linalg.norm(f, axis=1)).reshape(2, -1) for f in (run.result, exact))
    errors = " and ".join(f"{austin_error(*pair):.3f}" for pair in zip(*levels, strict=True))
    print(f"{run.core_seconds:.0f} core-seconds; VV and HH within {errors} dB", flush=True)
    for kind in KINDS[:2]:
        measured(kind, small, case, kind)


def aircraft(folder):
    # The file declares mm, but is in inches.
    given = sb.load_mesh(Path(folder, "aircraft-AA.unv"), unit="in")
    mesh = sb.Mesh(given.vertices * (9.1875 / 592.763), given.cells)
    tables = [np.loadtxt(Path(folder, f"ref_rcs.IV.A.s1.fx3.{letter}.txt")) for letter in "VH"]
    case, phi = (mesh, 2 * np.pi * 10.25e9 / 299_792_458), 180 - tables[0][:, 2]

    def swept(label, **options):
        run = measured(label, sphere(6), case, "pec", phi=phi, **options)
        pairs = zip(10 * np.log10(run.result.T), tables, strict=True)
        errors = " and ".join(f"{austin_error(ours, table[:, 3]):.2f}" for ours, table in pairs)
        print(f"VV and HH within {errors} dB", flush=True)
        return run.seconds

    new = swept(f"aircraft, {len(phi)} angles")
    with checked_out() as baseline:
        print(f"{swept(BASELINE, source=baseline) / new:.1f} times faster")


def ngsolve_curved(k, order, size):
    """Seconds and far field, by the single layer on curved elements of that order."""
    import ngsolve as ng
    from netgen import occ
    from ngsolve.bem import HelmholtzSL
    from ngsolve.krylovspace import GMResSolver

    def wave(direction):
        return ng.exp(1j * k * ng.CF(tuple(direction)) * ng.CF((ng.x, ng.y, ng.z)))

    def solve():
        mesh.Curve(order + 1)
        space = ng.SurfaceL2(mesh, order=order, complex=True, dual_mapping=True)
        u, v = space.TnT()
        ds = ng.ds(bonus_intorder=1)
        matrix = (HelmholtzSL(u * ds, k) * v * ds).mat
        load = ng.LinearForm(-wave(WAVE.direction) * v * ng.ds(bonus_intorder=6)).Assemble()
        mass = ng.BilinearForm(u * v * ng.ds, diagonal=True).Assemble().mat
        density = ng.GridFunction(space)
        density.vec.data = GMResSolver(matrix, pre=mass.Inverse(), tol=1e-5, maxiter=500) * load.vec
        field = [ng.Integrate(density * wave(-x), mesh, ng.BND, order=12) for x in DIRECTIONS]
        return np.array(field) / (4 * np.pi)

    shape = occ.Glue(occ.Sphere((0, 0, 0), 1).faces)
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=size))
    with threadpool_limits(1, "blas"), ng.TaskManager():
        return timed(solve)


def curved():
    exact = sphere_far_field("sound-soft", 10, 1, WAVE, DIRECTIONS)
    # The fastest of nine settings, of orders 2 to 4, that reached 1e-4.
    seconds, field = in_new_process(ngsolve_curved, 10.0, 2, 0.3)
    print(f"NGSolve: {seconds:.1f} s, error {difference(field, exact):.1e}")
    for tolerance in (1e-3, 1e-4):
        run = measured(tolerance, sphere(7), sphere(10, 13), "sound-soft", tolerance=tolerance)
        print(
            f"{seconds / run.seconds:.1f} times faster, error {difference(run.result, exact):.1e}"
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["aircraft"]:
        aircraft(sys.argv[2])
    else:
        for part in sys.argv[1:] or ["spheres", "plates"]:
            {f.__name__: f for f in (spheres, plates, ten, twenty, curved)}[part]()
