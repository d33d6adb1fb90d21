"""How bright is a corner reflector on radar, and does the textbook formula hold?

Physical optics gives a square trihedral of side a the peak 12πa⁴/λ². That is the limit for short
waves: the edges of the three-bounce beam blur over a width that falls only as √λ.
"""

import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

boresight, phi = np.degrees(np.arccos(3**-0.5)), np.linspace(0, 90, 61)
figure, axes = plt.subplots(layout="constrained")
shares = []
for wavelength in (1 / 2, 1 / 4):
    # One of the eight corners of the shipped reflector, with a = 1.
    whole = sb.load_mesh("corner-reflector", size=wavelength / 7)
    corner = sb.Mesh(
        whole.vertices, whole.cells[whole.vertices[whole.cells].min(axis=(1, 2)) > -1e-9]
    )
    k = 2 * np.pi / wavelength
    data = sb.sweep(corner, "pec", wavenumbers=k, theta=boresight, phi=phi, tolerance=1e-2)
    share = data["cross_section"].sel(polarization="VV").squeeze() / (12 * np.pi / wavelength**2)
    shares.append(share.sel(phi=45).item())
    print(f"a = {1 / wavelength:g}λ: {10 * np.log10(shares[-1]):.1f} dB from physical optics")
    axes.plot(phi, 10 * np.log10(share), label=f"a = {1 / wavelength:g}λ")

limit = 20 * np.log10((np.sqrt(2 * shares[1]) - np.sqrt(shares[0])) / (np.sqrt(2) - 1))
print(f"Extrapolated in √λ to short waves: {limit:.1f} dB")

axes.axhline(0, color="0.3", linestyle=":", label="physical optics, into the corner")
axes.set(xlabel="φ (°), at θ = 54.7°", ylabel="VV cross section over 12πa⁴/λ² (dB)", ylim=(-20, 2))
axes.legend(loc="lower center")

if __name__ == "__main__":
    plt.show()
