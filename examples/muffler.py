"""How much sound does an expansion chamber stop? Its transmission loss, in 2D.

A piston drives a duct that widens fourfold and ends in an absorber. Two microphones in each duct
tell the wave that runs forwards from the one that runs back. Plane waves alone miss the air that
swings at each step, so their curve drifts off as the frequency rises.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

duct, chamber, length = 0.02, 0.08, 0.5  # two widths and a length, in metres
ends = -0.2, length + 0.2
x = [ends[0], 0, 0, length, length, ends[1]]
y = np.array([duct, duct, chamber, chamber, duct, duct]) / 2
corners = np.column_stack([x + x[::-1], np.append(-y, y[::-1])])
sides = [(n, (n + 1) % 12) for n in range(12)]
muffler = sb.Mesh(corners, sides, {"outlet": [5], "piston": [11]}).refined(5)

frequencies, spacing = np.linspace(20, 1000, 50), 0.05
microphones = [(x + step, 0) for x in (-0.12, length + 0.07) for step in (0, spacing)]
result = sb.response(
    muffler,
    "sound-hard",
    frequencies=frequencies,
    sources=[sb.Vibration("piston", 0.001, side=(1, 0))],
    materials=[sb.Impedance("outlet", 343 * 1.204, side=(-1, 0))],
    points=microphones,
)

k = 2 * np.pi * frequencies / 343
first, second = result["field"].values.reshape(-1, 2, 2).T
incident, transmitted = abs(second - first * np.exp(-1j * k * spacing))
loss = 20 * np.log10(incident / transmitted)
ratio = chamber / duct
by_plane_waves = 10 * np.log10(1 + ((ratio - 1 / ratio) * np.sin(k * length) / 2) ** 2)
print(f"the largest transmission loss is {loss.max():.2f} dB")
print(f"plane waves give {by_plane_waves.max():.2f} dB")

figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
ax.plot(frequencies, by_plane_waves, color="0.6", label="plane waves")
ax.plot(frequencies, loss, "o", markersize=4, label="screenbem")
ax.set(xlabel="frequency (Hz)", ylabel="transmission loss (dB)")
figure.legend(loc="outside upper center", ncols=2, frameon=False)

if __name__ == "__main__":
    plt.show()
