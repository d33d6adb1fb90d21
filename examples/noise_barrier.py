"""Does a Y-shaped top make a noise barrier better than a straight one of the same height?

Source and listener are on hard ground, 5 m before and 10 m behind the barrier. Hard ground is a
mirror, so the barrier is solved together with its image.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb


def with_image(mesh):
    vertices = np.vstack([mesh.vertices, mesh.vertices * (1, -1)])
    welded, index = np.unique(vertices, axis=0, return_inverse=True)
    return sb.Mesh(welded, index[np.vstack([mesh.cells, mesh.cells + len(mesh.vertices)])])


def solve(barrier, frequency):
    return sb.Problem(barrier, "sound-hard", 2 * np.pi * frequency / 343).solve(source)


def insertion_loss(solution):
    total = solution.total_field(listener)
    return 20 * np.log10(abs((total - solution.scattered_field(listener)) / total))


source, listener = sb.PointSource((-5, 0)), (10, 0)
branched = sb.load_mesh("y-barrier", size=0.04)
height = branched.vertices[:, 1].max()
straight = sb.Mesh([(0, 0), (0, height)], [(0, 1)]).refined(6)
barriers = {"straight": with_image(straight).graded(3), "Y": with_image(branched).graded(3)}

frequencies = np.geomspace(200, 800, 25)
losses = {
    name: np.array([insertion_loss(solve(barrier, f)) for f in frequencies])
    for name, barrier in barriers.items()
}
for name, loss in losses.items():
    print(f"{name}: mean insertion loss {loss.mean():.1f} dB from 200 to 800 Hz")

figure, (curves, picture) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for name, loss in losses.items():
    curves.plot(frequencies, loss, "o-", markersize=3, label=name)
curves.set(xlabel="frequency (Hz)", ylabel="insertion loss (dB)")
curves.legend()
sb.plot_field(solve(barriers["Y"], 400), extent=(-3, 5, 0, 5), part="real", ax=picture)
picture.set_title("400 Hz, source at x = -5 m")

if __name__ == "__main__":
    plt.show()
