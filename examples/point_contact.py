"""What changes when two sheets touch at a single point?

A sail stands on a plate by its tip. The inflated mesh keeps the two apart there, so a function on
it can be 1 on the sail and 0 on the plate. A finite element function in the air around them has
one value at the tip. So the trace of degree 0 misses exactly one function; the others are onto.
"""

import matplotlib.pyplot as plt
import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

import screenbem as sb

comparison = sb.compare_inflations(sb.load_mesh("point-contact", size=0.4))
print(f"Point contacts: {comparison.point_contacts.round(9).tolist()}")
for degree, deficit in enumerate(comparison.trace_deficits):
    print(f"Trace of degree {degree}: " + (f"misses {deficit} function" if deficit else "onto"))

volume = sb.WhitneySpace(comparison.fractured, 0)
boundary = comparison.fractured.boundary()
surface = sb.WhitneySpace(boundary, 0)
corners = boundary.vertices[boundary.cells]
on_screen = np.isin(boundary.cells, comparison.intrinsic.cells).all(axis=1)
on_sail = on_screen & (corners[..., 2].max(axis=1) > 1e-9)

# The hat function of the sail's tip, and the trace of the volume's hat function at that point.
at_tip = np.linalg.norm(corners - comparison.point_contacts[0], axis=2) == 0
(tip,) = np.unique(boundary.subfacets(0).local_to_global[at_tip & on_sail[:, None]])
sail_only = 1.0 * (np.arange(surface.size) == tip)
trace = volume.trace()
from_volume = trace @ (trace.T @ sail_only)
print(f"The volume's hat function at the tip is 1 on {from_volume.sum():.0f} generalized vertices")

# Draw what is seen from above: both sides of the sail, and the top of the plate.
behind = comparison.fractured.vertices[
    comparison.fractured.cells[comparison.fractured.neighbors < 0]
]
seen = on_sail | (on_screen & (behind[:, 2] > 0))
fine = boundary.refined(3)
parents = np.arange(len(fine.cells)) // 4**3
triangles, parents = fine.vertices[fine.cells[seen[parents]]], parents[seen[parents]]

figure, panels = plt.subplots(
    1, 2, figsize=(9, 4), subplot_kw={"projection": "3d"}, layout="constrained"
)
for axes, function, title in (
    (panels[0], sail_only, "On the inflated mesh:\na hat function on the sail alone"),
    (panels[1], from_volume, "Any trace from the volume\nis the same on sail and plate at the tip"),
):
    values = surface.evaluate(function, triangles.mean(axis=1), parents)
    axes.computed_zorder = False
    for part in (~on_sail[parents], on_sail[parents]):
        sheet = Poly3DCollection(
            triangles[part], array=values[part], clim=(0, 1), antialiased=False
        )
        sheet.set_cmap("viridis")
        axes.add_collection3d(sheet)
    axes.add_collection3d(
        Poly3DCollection(corners[on_sail], facecolor="none", edgecolor="0.8", lw=0.4)
    )
    axes.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(0, 1), aspect="equal", title=title)
    axes.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=[0, 1])
    axes.view_init(elev=28, azim=-65)
figure.get_layout_engine().set(wspace=0.12)
figure.colorbar(sheet, ax=panels, label="value", shrink=0.6, pad=0.08)

if __name__ == "__main__":
    plt.show()
