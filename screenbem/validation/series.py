"""Exact far fields of a sphere and a circle, by separation of variables."""

import numpy as np
from scipy import special

from screenbem.arrays import Array
from screenbem.physics.waves import PlaneWave


def sphere_far_field(
    kind: str, wavenumber: float, radius: float, wave: PlaneWave, directions: Array
) -> Array:
    """The Mie series for a sphere at the origin: (P,), or (P, 3) for pec, for unit directions."""
    x = wavenumber * radius
    n = np.arange(int(x + 4 * x ** (1 / 3)) + 12)[:, None]
    j, dj = special.spherical_jn(n, x), special.spherical_jn(n, x, True)
    h = j + 1j * special.spherical_yn(n, x)
    dh = dj + 1j * special.spherical_yn(n, x, True)
    cosine = directions @ wave.direction
    series = (n == n.T) * 1.0
    legendre, slope, bend = (
        np.polynomial.legendre.legval(cosine, np.polynomial.legendre.legder(series, order))
        for order in range(3)
    )
    if kind != "pec":
        ratio = {"sound-soft": j / h, "sound-hard": dj / dh}[kind]
        return 1j / wavenumber * ((2 * n + 1) * ratio * legendre).sum(axis=0)

    weight = 1j / wavenumber * (2 * n + 1) / np.maximum(n * (n + 1), 1)
    electric, magnetic = weight * (j + x * dj) / (h + x * dh), weight * j / h
    field = np.asarray(wave.polarization)

    def across(vector: Array) -> Array:
        return vector - directions * (directions @ vector)[:, None]

    def multipoles(coefficients: Array, vector: Array) -> Array:
        """The surface gradient of Σ coefficient · Pₙ′(cos θ) (x̂·vector)."""
        turning = (coefficients * bend).sum(axis=0) * (directions @ vector)
        tilt = (coefficients * slope).sum(axis=0)
        return turning[:, None] * across(wave.direction) + tilt[:, None] * across(vector)

    dual = multipoles(magnetic, np.cross(wave.direction, field))
    return multipoles(electric, field) - np.cross(directions, dual)


def circle_far_field(
    kind: str, wavenumber: float, radius: float, wave: PlaneWave, directions: Array
) -> Array:
    """The series for a sound-soft or sound-hard circle at the origin, (P,)."""
    x = wavenumber * radius
    n = np.arange(int(x + 4 * x ** (1 / 3)) + 12)[:, None]
    order = {"sound-soft": 0, "sound-hard": 1}[kind]
    ratio = np.where(n, 2, 1) * special.jvp(n, x, order) / special.h1vp(n, x, order)
    angles = np.arccos(np.clip(directions @ wave.direction, -1, 1))
    scale = -np.sqrt(2 / (np.pi * wavenumber)) * np.exp(-0.25j * np.pi)
    return scale * (ratio * np.cos(n * angles)).sum(axis=0)
