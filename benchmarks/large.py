"""The compressed method on open screens.

Name the parts to run: peer kinds growth million barrier.
"""

import sys

import numpy as np
from common import (
    BASELINE,
    DIRECTIONS,
    KINDS,
    WAVE,
    checked_out,
    difference,
    in_new_process,
    peak_bytes,
    reflector,
    timed,
)
from one_solve import measured
from threadpoolctl import threadpool_limits

import screenbem as sb


def on_reflector(n, kind, label="", **options):
    """With 13 cells to the wavelength."""
    small, case = ((reflector(m), 20 * m / 82) for m in (24, n))
    return measured(label or f"{kind}, {6 * n * n:,} triangles", small, case, kind, **options)


def ngsolve_fmm(n, k):
    import netgen.meshing
    import ngsolve as ng
    from ngsolve.bem import HelmholtzSL
    from ngsolve.krylovspace import GMResSolver

    screen = reflector(n)

    def wave(direction):
        return ng.exp(1j * k * ng.CF(tuple(direction)) * ng.CF((ng.x, ng.y, ng.z)))

    def solve():
        raw = netgen.meshing.Mesh(dim=3)
        raw.AddPoints(screen.vertices.copy())
        raw.AddElements(2, raw.AddRegion("screen", dim=2), screen.cells.astype(np.int32), base=0)
        mesh = ng.Mesh(raw)
        space = ng.SurfaceL2(mesh, order=0, complex=True)
        u, v = space.TnT()
        matrix = (HelmholtzSL(u * ng.ds, k, fmm_minorder=3) * v * ng.ds).mat
        load = ng.LinearForm(-wave(WAVE.direction) * v * ng.ds(bonus_intorder=4)).Assemble()
        mass = ng.BilinearForm(u * v * ng.ds, diagonal=True).Assemble().mat
        solver = GMResSolver(matrix, pre=mass.Inverse(), tol=1e-4, maxiter=500)
        density = ng.GridFunction(space)
        density.vec.data = solver * load.vec
        field = [ng.Integrate(density * wave(-x), mesh, ng.BND, order=4) for x in DIRECTIONS]
        return np.array(field) / (4 * np.pi), solver.iterations

    with threadpool_limits(1, "blas"), ng.TaskManager():
        seconds, result = timed(solve)
    return seconds, *result, peak_bytes()


def peer():
    exact = on_reflector(82, "sound-soft", "reference", tolerance=1e-6).result
    seconds, field, iterations, peak = in_new_process(ngsolve_fmm, 82, 20.0)
    print(f"NGSolve: {seconds:.1f} s, {iterations} iterations, {peak / 1e9:.2f} GB")
    ours = on_reflector(82, "sound-soft")
    errors = " and ".join(f"{difference(each, exact):.1e}" for each in (field, ours.result))
    print(f"{seconds / ours.seconds:.1f} times faster; far-field errors {errors}")


def kinds():
    with checked_out() as baseline:
        for kind in KINDS[1:]:
            new, old = on_reflector(82, kind), on_reflector(82, kind, BASELINE, source=baseline)
            gap = difference(new.result, old.result)
            print(f"{old.seconds / new.seconds:.1f} times faster; they differ by {gap:.1e}")


def growth():
    for kind in KINDS:
        small, large = (on_reflector(n, kind) for n in (52, 164))
        print(
            f"time grows {large.seconds / small.seconds:.1f}-fold, memory "
            f"{large.bytes / small.bytes:.1f}-fold, to {large.bytes / large.unknowns:,.0f} bytes "
            "an unknown"
        )


def million():
    on_reflector(334, "pec")


def barrier():
    """A Y on the ground, 3 m high, at 10 kHz."""

    def mesh(segments):
        ends = np.array([(0, 0), (-0.5, 3), (0.5, 3)]) - (0, 2.5)
        lengths = np.linalg.norm(ends, axis=1)
        counts = np.round(segments * lengths / lengths.sum()).astype(int)
        arms = [np.linspace((0, 0), end, n + 1)[1:] for end, n in zip(ends, counts, strict=True)]
        before = np.arange(counts.sum())
        before[np.cumsum(counts) - counts] = 0
        cells = np.column_stack([before, 1 + np.arange(len(before))])
        return sb.Mesh(np.add(np.vstack([(0, 0), *arms]), (0, 2.5)), cells)

    options = {"wave": ((3, -1),), "directions": [(-3, 1), (3, 1), (0, 1)], "ground": True}
    k = 2 * np.pi * 10e3 / 343
    for kind in KINDS[:2]:
        # The same segments at the frequency for which they are a tenth of a wavelength, too.
        for wavenumber in (k, 2 * np.pi * 100_000 / 39.1):
            label = f"{kind}, {wavenumber * 343 / (2e3 * np.pi):.0f} kHz"
            measured(label, (mesh(3000), k), (mesh(100_000), wavenumber), kind, **options)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["peer", "kinds"]:
        {f.__name__: f for f in (peer, kinds, growth, million, barrier)}[part]()
