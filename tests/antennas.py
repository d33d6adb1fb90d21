"""Small strip antennas that many tests share."""

import numpy as np
from screens import X, Y, Z, patch, weld

import screenbem as sb

WIDTH = 0.004
LIGHT, ETA = 299_792_458, 376.730313
UP = (0, 0, 1)


def wavenumber(hertz):
    return 2 * np.pi * hertz / LIGHT


def strip(heights, across=(-0.5, -0.42, 0, 0.42, 0.5), at=(0, 0, 0), along=Z, wide=X):
    """A strip with vertices at these heights in metres, and at these shares of its width."""

    def place(u, v):
        side = np.interp(u, np.linspace(0, 1, len(across)), across) * WIDTH
        return at + side * wide + np.interp(v, np.linspace(0, 1, len(heights)), heights) * along

    return patch(place, len(across) - 1, len(heights) - 1)


def with_gaps(mesh, **boxes):
    """The mesh with a group for each pair of heights, or of corners."""
    centres = mesh.vertices[mesh.cells].mean(axis=1)
    for name, ends in boxes.items():
        low, high = (end if np.ndim(end) else (-9, -9, end) for end in ends)
        high = high if np.ndim(ends[1]) else (9, 9, ends[1])
        mesh = mesh.with_group(name, ((low < centres) & (centres < high)).all(axis=1))
    return mesh


HEIGHTS = np.linspace(-0.24, 0.24, 49)
GAPS = {"a": (-0.01, 0.01), "b": (0.11, 0.13)}
DIPOLE = with_gaps(strip(HEIGHTS), **GAPS)
A, B = sb.LumpedPort("a", UP), sb.LumpedPort("b", UP)


def pair(spacing):
    """Two such dipoles on the y axis, with the gaps "left" and "right"."""
    mesh = weld(*(strip(HEIGHTS, (-0.5, 0, 0.5), at=y * Y) for y in (-spacing / 2, spacing / 2)))
    return with_gaps(
        mesh, left=((-1, -9, -0.01), (1, 0, 0.01)), right=((-1, 0, -0.01), (1, 9, 0.01))
    )


def turnstile():
    """Dipoles along x and along y, 20 mm apart in z, with the gaps "x" and "y"."""
    parts = (
        strip(HEIGHTS, (-0.5, 0, 0.5), at=z * Z, along=along, wide=wide)
        for z, along, wide in ((0.01, X, Y), (-0.01, Y, X))
    )
    gaps = {"x": ((-0.01, -0.01, 0), (0.01, 0.01, 1)), "y": ((-0.01, -0.01, -1), (0.01, 0.01, 0))}
    return with_gaps(weld(*parts), **gaps)


def save_obj(mesh, path):
    rows = [f"v {x} {y} {z}" for x, y, z in mesh.vertices.tolist()]
    path.write_text("\n".join(rows + [f"f {a} {b} {c}" for a, b, c in (mesh.cells + 1).tolist()]))
    return path
