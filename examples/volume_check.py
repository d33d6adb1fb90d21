"""Do finite elements in the air around a junction find the same field as boundary elements?

Sound meets a plate with a fin. Finite elements on tetrahedra, cut along the screen, take the
boundary element field as data on the box around it, and must find the jump across the screen by
themselves. They resolve the free edges slowly, so the two jumps meet at first order.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

wave = sb.PlaneWave((1, 0, -2))
sizes = 1 / np.array([3, 4, 6, 8])
screens = [sb.load_mesh("t-junction", size=size) for size in sizes]
checks = [sb.check_in_volume(screen, wavenumber=1.5, wave=wave) for screen in screens]
differences = np.array([check.difference for check in checks])
order = np.polyfit(np.log(sizes), np.log(differences), 1)[0]

print("edge (m)  boundary unknowns  volume unknowns  jumps differ by")
for size, check in zip(sizes, checks, strict=True):
    print(f"{size:8.3f}{check.solution.size:19,}{check.space.size:17,}{check.difference:17.1%}")
print(f"Order of convergence: {order:.2f}")

figure, (profile, convergence) = plt.subplots(1, 2, figsize=(9, 3.9), layout="constrained")
x = np.linspace(-1, 1, 400)
above, below = (np.column_stack([x, 0 * x, 0 * x + z]) for z in (1e-7, -1e-7))
for check, size, shade in zip(checks, sizes, np.linspace(0.35, 1, len(checks)), strict=True):
    jump = check.space.evaluate(check.field, above) - check.space.evaluate(check.field, below)
    color = plt.colormaps["Blues"](shade)
    profile.plot(x, abs(jump), color=color, label=f"finite elements, {size:.2f} m")
solution = checks[-1].solution
jump = solution.total_field(above) - solution.total_field(below)
profile.plot(x, abs(jump), "C1", label=f"boundary elements, {sizes[-1]:.2f} m")
profile.set(xlabel="x (m), along y = 0", ylabel="|jump| / incident amplitude", ylim=(0, None))
profile.set_title("Jump across the plate; the fin is at x = 0")
profile.set_xticks([-1, -0.5, 0, 0.5, 1])
profile.legend(fontsize="small", loc="lower center")

convergence.plot(sizes, 100 * differences, "o", label="measured")
slope = np.mean(100 * differences / sizes)
convergence.plot([0, sizes[0]], [0, slope * sizes[0]], "k:", label="first order")
convergence.set(xlim=(0, None), ylim=(0, None), xlabel="edge length (m)")
convergence.set(ylabel="L² difference of the jumps (%)", title="Convergence")
convergence.legend()

if __name__ == "__main__":
    plt.show()
