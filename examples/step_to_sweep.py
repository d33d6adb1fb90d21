"""How do I get from a CAD file to a radar cross section over frequency?

The file here is a disk of radius 30 mm, drawn in millimetres. Seen face on, it must follow
Rayleigh's law while it is small against the wavelength, and approach physical optics once large.
"""

import tempfile
from pathlib import Path

import gmsh
import matplotlib.pyplot as plt
import numpy as np

import screenbem as sb

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "disk.step")
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.occ.addDisk(0, 0, 0, 30, 30)
    gmsh.model.occ.synchronize()
    gmsh.write(str(path))
    gmsh.finalize()

    # With your own file, start here.
    mesh = sb.load_mesh(path, unit="mm", size=0.004).graded(2)

frequencies = np.geomspace(0.1e9, 8e9, 12)
k = 2 * np.pi * frequencies / 299_792_458
data = sb.sweep(mesh, "pec", wavenumbers=k, theta=0, phi=0, tolerance=1e-3).sel(polarization="VV")

sigma, radius = data["cross_section"].values.ravel(), 0.03
rayleigh, optics = 64 / (9 * np.pi) * k**4 * radius**6, np.pi * k**2 * radius**4
print(f"At 0.1 GHz: {sigma[0] / rayleigh[0]:.3f} times Rayleigh's law")
print(f"At 8 GHz: {sigma[-1] / optics[-1]:.2f} times physical optics")

axes = sb.plot_sweep(data)
axes.plot(frequencies / 1e9, 10 * np.log10(rayleigh), ":", label="Rayleigh, 64k⁴a⁶/9π")
axes.plot(frequencies / 1e9, 10 * np.log10(optics), "--", label="physical optics, πk²a⁴")
axes.set(xscale="log", ylim=(-80, -5))
axes.legend()
figure = axes.figure

if __name__ == "__main__":
    plt.show()
