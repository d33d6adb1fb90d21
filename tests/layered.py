"""Exact fields of concentric spheres and circles that waves enter, for exp(-iωt).

A layer is (radius, refraction, density), from the outside in; for radar the density is the
permeability. A `core` of a kind fills the innermost layer.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import special


def _radial(n, x, shape):
    """The regular and the outgoing function, and then their slopes."""
    if shape == "circle":
        return special.jv(n, x), special.hankel1(n, x), special.jvp(n, x), special.h1vp(n, x)
    root = np.sqrt(np.pi / 2 / x)
    j, h = root * special.jv(n + 0.5, x), root * special.hankel1(n + 0.5, x)
    dj, dh = root * special.jvp(n + 0.5, x), root * special.h1vp(n + 0.5, x)
    lean = (0.5 if shape == "riccati" else -0.5) / x
    return j, h, dj + lean * j, dh + lean * h


def ratios(k, layers, core, shape, count=None):
    """The outgoing over the regular wave outside, for each order."""
    size = k * layers[0][0]
    n = np.arange(count or int(size + 4 * size ** (1 / 3)) + 6)
    media, ratio = [(1, 1), *(layer[1:] for layer in layers)], 0
    for number in reversed(range(len(layers))):
        radius, (index, density) = layers[number][0], media[number + 1]
        j, h, dj, dh = _radial(n, k * index * radius + 0j, shape)
        value, slope = j + ratio * h, (dj + ratio * dh) * index / density
        if core and number == len(layers) - 1:
            value, slope = (0, 1) if core == "sound-soft" else (1, 0)
        index, density = media[number]
        j, h, dj, dh = _radial(n, k * index * radius + 0j, shape)
        ratio = -(slope * j - value * dj * index / density) / (
            slope * h - value * dh * index / density
        )
    return n, ratio


def sound_far_field(k, layers, cosines, core=None, dimension=3):
    n, ratio = ratios(k, layers, core, "circle" if dimension == 2 else "sphere")
    if dimension == 3:
        return legendre.legval(cosines, (2 * n + 1) * ratio) / (1j * k)
    series = np.polynomial.chebyshev.chebval(cosines, np.where(n, 2, 1) * ratio)
    return series * np.sqrt(2 / (np.pi * k)) * np.exp(-0.25j * np.pi)


def _mie(k, layers, core):
    dual = [(radius, index, index**2 / mu) for radius, index, mu in layers]
    n, magnetic = ratios(k, layers, core and "sound-soft", "riccati")
    return n[1:], -ratios(k, dual, core and "sound-hard", "riccati")[1][1:], -magnetic[1:]


def radar_far_field(k, layers, directions, core=None):
    """Of a wave along z that is polarised along x; in no direction along z."""
    n, a, b = _mie(k, layers, core)
    x, y, z = directions.T
    series = np.eye(len(n) + 1)[:, 1:]
    pi = legendre.legval(z, legendre.legder(series))
    tau = z * pi - (1 - z * z) * legendre.legval(z, legendre.legder(series, 2))
    weights = (2 * n + 1) / (n * (n + 1)) * 1j / k
    s1, s2 = (weights * a) @ pi + (weights * b) @ tau, (weights * a) @ tau + (weights * b) @ pi
    phi = np.arctan2(y, x)
    across = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])
    down = np.cross(across, directions)
    return (s2 * np.cos(phi))[:, None] * down - (s1 * np.sin(phi))[:, None] * across


def absorption_cross_section(k, layers, electric, core=None):
    """Of spheres."""
    if electric:
        n, a, b = _mie(k, layers, core)
        return 2 * np.pi / k**2 * (2 * n + 1) @ (a.real + b.real - abs(a) ** 2 - abs(b) ** 2)
    n, ratio = ratios(k, layers, core, "sphere")
    return -4 * np.pi / k**2 * (2 * n + 1) @ (ratio.real + abs(ratio) ** 2)


def pressure_inside(k, layer, points):
    """Within one sphere, of a wave along z."""
    (radius, index, _), (n, ratio) = layer, ratios(k, [layer], None, "sphere", 20)
    j, h, _, _ = _radial(n, k * radius + 0j, "sphere")
    inner = 1j**n * (2 * n + 1) * (j + ratio * h) / _radial(n, k * index * radius + 0j, "sphere")[0]
    r = np.linalg.norm(points, axis=1)
    radial = _radial(n[:, None], k * index * r + 0j, "sphere")[0]
    return (inner[:, None] * radial * legendre.legval(points[:, 2] / r, np.eye(20))).sum(axis=0)
