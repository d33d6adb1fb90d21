"""What does it cost to leave a junction open?

A fin stands on a plate, lit along the plate's normal with the electric field across the fin. By
symmetry the fin is invisible, so the bare plate is the right answer. bempp-cl's own space puts no
unknown on an edge of three triangles, which cuts the current there.
"""

import bempp_cl.api as bempp
import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

k = 2.0
tee = sb.load_mesh("t-junction", size=0.25)
bare = sb.Mesh(tee.vertices, tee.cells[tee.groups["plate"]])
wave = sb.PlaneWave((0, 0, -1), polarization=(1, 0, 0))
angles = np.linspace(-80, 80, 81)
directions = np.column_stack([np.sin(np.radians(angles)), 0 * angles, np.cos(np.radians(angles))])
right, ours = (sb.Problem(m, "pec", k).solve(wave).far_field(directions) for m in (bare, tee))

grid = bempp.Grid(tee.vertices.T, tee.cells.T)
currents, tests = (bempp.function_space(grid, name, 0) for name in ("RWG", "SNC"))
operator = bempp.operators.boundary.maxwell.electric_field(currents, currents, tests, k)


@bempp.complex_callable
def incident(x, normal, domain, result):
    result[:] = np.cross(normal, np.array([1.0, 0, 0])) * np.exp(-1j * k * x[2])


current = bempp.lu(operator, bempp.GridFunction(currents, fun=incident, dual_space=tests))
theirs = (bempp.operators.far_field.maxwell.electric_field(currents, directions.T, k) * current).T

our_error, open_error = (np.linalg.norm(f - right) / np.linalg.norm(right) for f in (ours, theirs))
print(f"Far-field error: {our_error:.2%} with the junction, {open_error:.0%} with it left open")

figure, (levels, phases) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for field, style, label in (
    (right, {"color": "0.8", "linewidth": 6}, "bare plate: the right answer"),
    (ours, {}, "screenbem, with the fin"),
    (theirs, {"linestyle": "--"}, "bempp-cl's own space, junction open"),
):
    sigma = 4 * np.pi * (abs(field) ** 2).sum(axis=1)
    levels.plot(angles, 10 * np.log10(sigma), label=label, **style)
    phases.plot(angles, np.angle(field[:, 0], deg=True), **style)
levels.set(ylabel="cross section (dB re 1 m²)", ylim=(0, 21))
phases.set(ylabel="phase of the far field's x component (°)")
for axes in (levels, phases):
    axes.set(xlabel="angle from backscatter (°)", xlim=(-80, 80))
levels.legend(loc="upper center")

if __name__ == "__main__":
    plt.show()
