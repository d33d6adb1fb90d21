"""Exact total fields beside the unit sphere and the unit circle, of a wave along the last axis."""

import numpy as np
from numpy.polynomial import legendre
from scipy import special

TERMS = np.arange(40)[:, None]


def _bessel(x, slope=False):
    return special.spherical_jn(TERMS, x, slope)


def _hankel(x, slope=False):
    return _bessel(x, slope) + 1j * special.spherical_yn(TERMS, x, slope)


def beside_sphere(kind, k, points):
    """The pressure; or for pec, polarized along x, the radial electric field."""
    r = np.linalg.norm(points, axis=1)
    value, slope = {"sound-soft": (1, 0), "sound-hard": (0, 1), "pec": (1, k)}[kind]
    ratio = (value * _bessel(k) + slope * _bessel(k, True)) / (
        value * _hankel(k) + slope * _hankel(k, True)
    )
    radial = 1j**TERMS * (2 * TERMS + 1) * (_bessel(k * r) - ratio * _hankel(k * r))
    polynomials, cosines = np.eye(len(TERMS)), points[:, 2] / r
    if kind != "pec":
        return (radial * legendre.legval(cosines, polynomials)).sum(axis=0)
    slopes = legendre.legval(cosines, legendre.legder(polynomials))
    return (radial * slopes).sum(axis=0) * points[:, 0] / (1j * k * r**2)


def beside_circle(kind, k, points):
    r, order = np.linalg.norm(points, axis=1), int(kind == "sound-hard")
    ratio = special.jvp(TERMS, k, order) / special.h1vp(TERMS, k, order)
    radial = special.jv(TERMS, k * r) - ratio * special.hankel1(TERMS, k * r)
    angles = np.arctan2(points[:, 0], points[:, 1])
    return (np.where(TERMS, 2, 1) * 1j**TERMS * radial * np.cos(TERMS * angles)).sum(axis=0)


def scattered_directions(count, dimension=3):
    vectors = np.random.default_rng(0).normal(size=(count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
