"""How bright is a corner reflector on radar, and does the textbook formula hold?

Physical optics gives a square trihedral of side a the peak 12πa⁴/λ². Here a is only two
wavelengths, where edge waves still matter.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

wavelength, side = 0.5, 1.0
mesh = sb.load_mesh("corner-reflector", size=wavelength / 8)
boresight = np.degrees(np.arccos(3**-0.5))
data = sb.sweep(
    mesh,
    "pec",
    wavenumbers=2 * np.pi / wavelength,
    theta=boresight,
    phi=np.linspace(0, 90, 61),
    tolerance=1e-2,
)

peak = 10 * np.log10(data["cross_section"].sel(phi=45, polarization="VV").item())
optics = 10 * np.log10(12 * np.pi * side**4 / wavelength**2)
print(f"Into the corner: {peak:.1f} dBsm; physical optics says {optics:.1f} dBsm")

axes = sb.plot_sweep(data.sel(polarization=["VV", "HH"]))
axes.axhline(optics, color="0.3", linestyle=":", label="physical optics, 12πa⁴/λ²")
axes.set_ylim(0, optics + 3)
axes.legend()
figure = axes.figure

if __name__ == "__main__":
    plt.show()
