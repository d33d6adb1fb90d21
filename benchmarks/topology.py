"""Time the topology of a million tetrahedra against scikit-fem, and the growth of inflation.

Run `python benchmarks/topology.py`; it needs the `benchmarks` extra. Each time is the best of
several warm runs. The exit status is 1 if a target is missed.
"""

import resource
import sys
import time
from itertools import permutations

import numpy as np

import screenbem as sb


def best_time(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cube(cuts):
    """The unit cube as 6·cuts³ tetrahedra."""
    strides = (cuts + 1) ** np.array([2, 1, 0])
    origins = np.indices([cuts] * 3).reshape(3, -1).T @ strides
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    vertices = np.indices([cuts + 1] * 3).reshape(3, -1).T / cuts
    return sb.Mesh(vertices, (origins[:, None, None] + paths).reshape(-1, 4))


def reflector(cuts):
    """Three squares that cross at right angles, as 6·cuts² triangles; `cuts` is even."""
    u, v = np.indices([cuts + 1] * 2).reshape(2, -1) - cuts // 2
    points = np.vstack([np.roll(np.column_stack([u, v, 0 * u]), i, axis=1) for i in range(3)])
    vertices, merged = np.unique(points, axis=0, return_inverse=True)
    origins = np.indices([cuts] * 2).reshape(2, -1).T @ [cuts + 1, 1]
    square = (origins[:, None] + [0, 1, cuts + 2, 0, cuts + 2, cuts + 1]).reshape(-1, 3)
    return sb.Mesh(vertices / cuts, merged.reshape(3, -1)[:, square].reshape(-1, 3))


def our_counts(mesh):
    generalized = sb.GeneralizedMesh.from_mesh(mesh)
    return [len(generalized.subfacets(d)) for d in range(3)]


def peer_counts(points, cells):
    from skfem import MeshTet

    mesh = MeshTet(points, cells)
    return [mesh.nvertices, mesh.edges.shape[1], mesh.f2t.shape[1]]


def peak_gigabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def main():
    volume = cube(55)
    counts = our_counts(volume)
    ours = best_time(lambda: our_counts(volume), 3)
    # Read before the peer runs: this is the whole process, with building the mesh.
    memory = peak_gigabytes()
    arrays = volume.vertices.T.copy(), volume.cells.T.copy()
    assert peer_counts(*arrays) == counts
    peer = best_time(lambda: peer_counts(*arrays), 2)
    print(f"{len(volume.cells):,} tetrahedra")
    print(f"  from_mesh and subfacets 0, 1, 2  {ours:7.3f} s, {memory:.2f} GB (target: under 2)")
    print(f"  scikit-fem f2t and edges         {peer:7.3f} s")
    print(f"  speed-up                         {peer / ours:7.1f} (target: at least 2)")

    screens = reflector(130), reflector(412)
    # Taking turns, so that neither finds its own arrays still in the processor's cache.
    rounds = [[best_time(lambda s=s: sb.inflate(s), 1) for s in screens] for _ in range(8)]
    small, large = np.min(rounds, axis=0)
    for screen, seconds in zip(screens, (small, large), strict=True):
        print(f"inflating {len(screen.cells):9,} triangles      {seconds:7.3f} s")
    print(f"  growth                           {large / small:7.1f} (target: at most 13)")
    return peer / ours >= 2 and memory < 2 and large / small <= 13


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
