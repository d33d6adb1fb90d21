"""A layer is an impedance on the surface that was drawn, so its own thickness takes no room."""

import numpy as np

from screenbem.errors import warn
from screenbem.mesh.mesh import Mesh
from screenbem.physics.absorbers import Coating
from screenbem.physics.materials import described
from screenbem.physics.places import cells_in
from screenbem.physics.setting import Setting


def warn_of_thickness(mesh: Mesh, setting: Setting, wavenumber: float, error: float) -> None:
    """Where to have drawn the metal under a coating would cost more than the relative `error`."""
    for material in setting.coverings:
        if not isinstance(material.value, Coating):
            continue
        coated = mesh.vertices[mesh.cells[cells_in(material.group, mesh.groups, len(mesh.cells))]]
        radius, thickness = np.median(np.ptp(coated, axis=(0, 1))) / 2, material.value.thickness
        # An echo's path is longer by twice the thickness, and a small body's goes as its volume.
        change = thickness * (2 * wavenumber + 3 / radius)
        if change > error:
            percent = float(f"{100 * change:.2g}")
            warn(
                f"{described(material)} is a coating whose thickness of {thickness:g} m matters: "
                "the surface that is drawn is taken as its outer face. If the drawing is of the "
                f"metal, the far field may be off by {percent:g}%, beyond the stated error. "
                "Draw the coating's outer face"
            )
