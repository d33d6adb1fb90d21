"""The compressed method on a corner reflector. Name the parts to run: peer kinds growth largest."""

import sys

import numpy as np
from common import (
    DIRECTIONS,
    KINDS,
    WAVE,
    difference,
    in_new_process,
    peak_bytes,
    reflector,
    timed,
)
from threadpoolctl import threadpool_limits

import screenbem as sb


def ours(n, kind, tolerance=1e-3):
    """Seconds from mesh to far field, far field, iterations, peak bytes; 13 cells a wavelength."""

    def solve(mesh, k):
        solution = sb.Problem(mesh, kind, k, tolerance=tolerance, method="compressed").solve(WAVE)
        return solution.far_field(DIRECTIONS), solution.iterations

    solve(reflector(16), 4)
    mesh = reflector(n)
    seconds, result = timed(lambda: solve(mesh, 20 * n / 82))
    return seconds, *result, peak_bytes()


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


def describe(label, run):
    print(f"{label}: {run[0]:.1f} s, {run[2]} iterations, {run[3] / 1e9:.2f} GB", flush=True)
    return run


def peer():
    exact = in_new_process(ours, 82, "sound-soft", 1e-6)[1]
    theirs = describe("NGSolve", in_new_process(ngsolve_fmm, 82, 20.0))
    mine = describe("screenbem", in_new_process(ours, 82, "sound-soft"))
    errors = " and ".join(f"{difference(run[1], exact):.1e}" for run in (theirs, mine))
    print(f"{theirs[0] / mine[0]:.1f} times faster; far-field errors {errors}")


def kinds():
    for kind in KINDS:
        describe(f"{kind}, 40,344 triangles", in_new_process(ours, 82, kind))


def growth():
    for kind in KINDS:
        small, large = (
            describe(f"{kind}, {6 * n * n:,} triangles", in_new_process(ours, n, kind))
            for n in (52, 164)
        )
        print(f"time grows {large[0] / small[0]:.1f}-fold, memory {large[3] / small[3]:.1f}-fold")


def largest():
    describe(f"pec, {6 * 206**2:,} triangles", in_new_process(ours, 206, "pec"))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["peer", "kinds"]:
        {f.__name__: f for f in (peer, kinds, growth, largest)}[part]()
