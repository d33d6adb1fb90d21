"""Does a Y-shaped top make a noise barrier better than a straight one of the same height?

Source and listener are on hard ground, 5 m before and 10 m behind the barrier. The curves are
interpolated between a few dozen solves.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

source, listener, ground = sb.PointSource((-5, 0)), (10, 0), [sb.Mirror("y")]
branched = sb.load_mesh("y-barrier", size=0.04)
height = branched.vertices[:, 1].max()
straight = sb.Mesh([(0, 0), (0, height)], [(0, 1)]).refined(6)
barriers = {"straight": straight.graded(3), "Y": branched.graded(3)}

frequencies = np.linspace(200, 800, 301)
road = {"frequencies": frequencies, "sources": [source], "points": [listener], "mirrors": ground}
losses = {
    name: sb.response(barrier, "sound-hard", interpolate=0.01, **road)[
        "insertion_loss"
    ].values.ravel()
    for name, barrier in barriers.items()
}
for name, loss in losses.items():
    print(f"{name}: mean insertion loss {loss.mean():.1f} dB from 200 to 800 Hz")

figure, (curves, picture) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for name, loss in losses.items():
    curves.plot(frequencies, loss, label=name)
curves.set(xlabel="frequency (Hz)", ylabel="insertion loss (dB)")
curves.legend()
problem = sb.Problem(barriers["Y"], "sound-hard", 2 * np.pi * 400 / 343, mirrors=ground)
sb.plot_field(problem.solve(source), extent=(-3, 5, 0, 5), part="real", ax=picture)
picture.set_title("400 Hz, source at x = -5 m")

if __name__ == "__main__":
    plt.show()
