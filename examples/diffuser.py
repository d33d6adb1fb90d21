"""How evenly does a diffuser scatter? The diffusion coefficient of ISO 17497-2, in 2D.

Two periods of seven quadratic-residue wells, with thin fins between them, are compared with a
flat panel of the same size. The wave comes from the front, and is heard far away, every 5°.
"""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

well, design = 0.05, 490  # the width in metres, and the design frequency in Hz
depths = np.tile(np.arange(-3, 4) ** 2 % 7, 2) * 343 / design / 14
edges, back = well * (np.arange(len(depths) + 1) - len(depths) / 2), -depths.max() - 0.025


def drawn(lines):
    """A mesh of segments no longer than 15 mm along these lines, joined where they meet."""
    paths = [np.linspace(*line, int(np.ptp(line, axis=0).max() / 0.015) + 2) for line in lines]
    corners = np.vstack([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    vertices, cells = np.unique(corners.reshape(-1, 2).round(9), axis=0, return_inverse=True)
    return sb.Mesh(vertices, cells.reshape(-1, 2)).graded(2)


def panel(depths):
    """The floors of the wells, the fins from the front down to them, and a back."""
    lines = [[(x, -depth), (x + well, -depth)] for x, depth in zip(edges, depths, strict=False)]
    for x, *floors in zip(edges, [back, *-depths], [*-depths, back], strict=True):
        heights = np.unique([0, *floors])
        lines += [[(x, low), (x, high)] for low, high in pairwise(heights)]
    return drawn([*lines, [(edges[0], back), (edges[-1], back)]])


def coefficient(energies):
    """1 if all the directions, along the last axis, get the same; 0 if one gets it all."""
    squares = (energies**2).sum(axis=-1)
    return (energies.sum(axis=-1) ** 2 - squares) / ((energies.shape[-1] - 1) * squares)


# The standard takes third-octave bands. Five tones stand for each.
centres, angles = 10 ** (np.arange(24, 34) / 10), np.arange(0, 181, 5)
tones = np.outer(centres, 10 ** (np.arange(-2, 3) / 50))
wave, energies = sb.PlaneWave((0, -1)), {}
for name, mesh in (("diffuser", panel(depths)), ("flat panel", panel(0 * depths))):
    result = sb.response(mesh, "sound-hard", frequencies=tones.ravel(), sources=[wave], phi=angles)
    energies[name] = (abs(result["far_field"].values) ** 2).reshape(*tones.shape, -1).mean(axis=1)
diffuser, flat = map(coefficient, energies.values())
normalised = (diffuser - flat) / (1 - flat)
print("normalised diffusion coefficients from 250 Hz to 2 kHz:", normalised.round(2))

figure, (drawing, ax) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
sb.plot_screen(panel(depths), ax=drawing)
for label, values in (("diffuser", diffuser), ("flat panel", flat), ("normalised", normalised)):
    ax.semilogx(centres, values, "o-", label=label)
ax.set(xlabel="third-octave band (Hz)", ylabel="diffusion coefficient")
ax.set_xticks([250, 500, 1000, 2000], [250, 500, 1000, 2000])
ax.minorticks_off()
ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)

if __name__ == "__main__":
    plt.show()
