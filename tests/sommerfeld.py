"""The field over locally reacting ground, by Sommerfeld's integral over horizontal waves."""

import numpy as np
from scipy import special


def over_ground(k, admittance, source, point):
    """G in 2D or 3D, with the height as the last coordinate; for exp(-iωt)."""
    source, point = np.array(source, float), np.array(point, float)
    apart, height = np.linalg.norm((point - source)[:-1]), point[-1] + source[-1]
    distances = np.hypot(apart, [point[-1] - source[-1], height])
    # The path dips under the branch point and the surface wave's pole, and then stays real.
    dip, end = min(0.3 * abs(k), 1 / max(apart, 1e-9)), 1.5 * abs(k) * (2 + abs(admittance))
    edges = np.append(
        np.arange(0, end, dip / 2), end + np.arange(0, 30 / height, min(dip, 1 / height))
    )
    nodes, weights = np.polynomial.legendre.leggauss(8)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    along = x - 1j * dip * np.sin(np.pi * x / end) * (x < end)
    slope = 1 - 1j * dip * np.pi / end * np.cos(np.pi * x / end) * (x < end)
    up = 1j * np.sqrt(along**2 - k**2)
    waves = -2 * k * admittance / (up + k * admittance) * np.exp(1j * up * height) / up * slope
    if len(point) == 2:
        waves, hard = (
            waves * 2 * np.cos(along * apart),
            1j * np.pi * special.hankel1(0, k * distances),
        )
    else:
        waves, hard = (
            waves * along * special.jv(0, along * apart),
            np.exp(1j * k * distances) / distances,
        )
    return (hard.sum() + 1j * (waves * weights * np.diff(edges)[:, None] / 2).sum()) / (4 * np.pi)
