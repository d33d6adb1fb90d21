"""Does inflating a screen on its own give the same mesh as cutting a volume along it?

Intrinsic inflation sorts the sheets round each junction by angle. Extrinsic inflation meshes the
space around the screen, cuts it, and takes the boundary. They agree, so boundary elements never
need the volume. The picture shows the two in the plane, pulled open.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

import screenbem as sb

reflector = sb.compare_inflations(sb.load_mesh("corner-reflector", size=0.25))
cross = sb.compare_inflations(sb.load_mesh("cross-2d", size=0.34))

for name, result in (("Corner reflector", reflector), ("Cross in the plane", cross)):
    print(f"{name}: the inflations are {'equal' if result.equal else 'different'}")
    print(f"  intrinsic: {result.intrinsic_counts} subfacets in {result.intrinsic_seconds:.4f} s")
    print(f"  extrinsic: {result.extrinsic_counts} subfacets in {result.extrinsic_seconds:.4f} s")

places = reflector.intrinsic.vertices[reflector.intrinsic.subfacets(0).simplices[:, 0]]
vertices_at_centre = np.count_nonzero(np.linalg.norm(places, axis=1) < 1e-9)
print(f"The reflector's centre is {vertices_at_centre} generalized vertices, one in each octant")


def opened(mesh):
    """The corners of a two-sided curve, each moved out along the mean normal of its sides."""
    corners = mesh.vertices[mesh.cells]
    normals = (corners[:, 1] - corners[:, 0])[:, ::-1] * (-1, 1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    nodes = mesh.subfacets(0)
    shifts = np.zeros((len(nodes), 2))
    np.add.at(shifts, nodes.local_to_global, 0.03 * normals[:, None])
    return corners + shifts[nodes.local_to_global]


figure, panels = plt.subplots(1, 2, figsize=(9, 5.2), sharey=True, layout="compressed")
panels[1].triplot(*cross.fractured.vertices.T, cross.fractured.cells, color="0.7", linewidth=0.7)
# An element has the same colour in both pictures, by way of the relabeling.
colors = plt.colormaps["tab10"](np.arange(len(cross.relabeling)) % 10)
for axes, corners, title in (
    (panels[0], opened(cross.intrinsic), "Intrinsic: from the screen alone"),
    (panels[1], opened(cross.extrinsic)[cross.relabeling], "Extrinsic: from the cut volume"),
):
    axes.add_collection(LineCollection(corners, colors=colors, linewidths=3, zorder=2))
    axes.plot(*corners.reshape(-1, 2).T, "k.", label="generalized vertex")
    axes.set(aspect=1, xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), xlabel="x (m)", title=title)
panels[0].set_ylabel("y (m)")
panels[0].legend(loc="upper right")
figure.suptitle("The two sides of a cross, pulled apart; matching elements share a colour")

if __name__ == "__main__":
    plt.show()
