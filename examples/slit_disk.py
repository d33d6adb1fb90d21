"""How does a disk with a slit vibrate, and how fast do finite elements find out?

This reproduces Table 1 of Averseng, Claeys and Hiptmair, "Fractured meshes". The exact Neumann
modes are J(n/2, √λ r) cos(nθ/2). For odd n they jump across the slit, and the first has an
infinite gradient at its tip, which halves its order of convergence.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq
from scipy.spatial import Delaunay
from scipy.special import jvp

import screenbem as sb


def slit_disk(rings):
    points, slit = [0j], [0]
    for ring in range(1, rings + 1):
        slit.append(len(points))
        count = int(np.ceil(2 * np.pi * ring))
        points.extend(ring / rings * np.exp(2j * np.pi * np.arange(count) / count))
    vertices = np.column_stack([np.real(points), np.imag(points)])
    disk = sb.Mesh(vertices, Delaunay(vertices).simplices)
    return sb.fracture(disk, np.column_stack([slit[:-1], slit[1:]]))


exact = np.array([brentq(lambda x, n=n: jvp(n / 2, x), n / 2, n / 2 + 2) for n in range(1, 6)])
results = [sb.laplace_modes(slit_disk(rings), count=6) for rings in (2, 4, 8, 15)]
unknowns = [modes.space.size for modes in results]
errors = np.array([np.sqrt(modes.eigenvalues[1:]) / exact - 1 for modes in results]).T

print("Relative error of √λ, by the number of unknowns")
print("mode  exact √λ" + "".join(f"{count:10}" for count in unknowns))
for n, (root, row) in enumerate(zip(exact, errors, strict=True), start=1):
    print(f"{n:4}{root:10.5f}" + "".join(f"{error:10.6f}" for error in row))

finest = results[-1]
# The generalized vertices make an ordinary triangulation, with the slit's points doubled.
nodes = finest.space.mesh.subfacets(0)
x, y = finest.space.mesh.vertices[nodes.simplices[:, 0]].T
figure, panels = plt.subplots(2, 3, figsize=(9, 5.6), layout="constrained")
for n, axes in enumerate(panels.flat[:5], start=1):
    mode = finest.functions[n] / abs(finest.functions[n]).max()
    colors = axes.tripcolor(
        x, y, nodes.local_to_global, mode, shading="gouraud", cmap="RdBu_r", vmin=-1, vmax=1
    )
    axes.plot([0, 1], [0, 0], "k")
    axes.add_patch(plt.Circle((0, 0), 1, fill=False))
    axes.set(aspect=1, xlabel="x (m)", ylabel="y (m)", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    axes.set_title(f"Mode {n}: √λ = {np.sqrt(finest.eigenvalues[n]):.3f} /m")
figure.colorbar(colors, ax=panels[0], label="amplitude", shrink=0.9)
axes = panels[1, 2]
axes.loglog(unknowns, errors.T, "o-", markersize=3, label=[f"{n}" for n in range(1, 6)])
axes.set(xlabel="unknowns", ylabel="relative error of √λ", title="Convergence")
axes.set_xticks(unknowns, map(str, unknowns))
axes.minorticks_off()
axes.legend(title="mode", fontsize="small", labelspacing=0.2)

if __name__ == "__main__":
    plt.show()
