"""Is it better to refine everywhere, or only along the free edges?

The charge on a conducting square is singular at its edges. Its capacitance is known:
0.3667874 · 4πε times the side.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb


def capacitance_error(mesh):
    a, b, c = mesh.vertices[mesh.cells].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    matrix = sb.Problem(mesh, "sound-soft", wavenumber=0).matrix().real
    return 1 - areas @ np.linalg.solve(matrix, areas) / (4 * np.pi) / 0.3667874


square = sb.Mesh([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2), (0, 2, 3)])
families = {
    "uniform": [square.refined(times) for times in range(2, 6)],
    "graded, one more layer each time": [
        square.refined(times).graded(times + 1) for times in range(1, 5)
    ],
}
errors = {name: [capacitance_error(mesh) for mesh in meshes] for name, meshes in families.items()}

figure, axes = plt.subplots(layout="constrained")
for name, meshes in families.items():
    print(f"{name}: {errors[name][-1]:.1e} off with {len(meshes[-1].cells)} triangles")
    axes.loglog([len(mesh.cells) for mesh in meshes], errors[name], "o-", label=name)
axes.set(xlabel="triangles", ylabel="relative error of the capacitance")
axes.grid(alpha=0.3)
axes.legend()

if __name__ == "__main__":
    plt.show()
