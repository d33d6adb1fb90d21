"""The kernel exp(ikr)/r with its peak rounded off, so that a grid can carry it.

It is the field of a smooth ball of sources, which outside the ball is exactly that of a point.
Inside, only the real part differs. So what a grid leaves out is real, and has a short range.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import i0

from screenbem.arrays import Array
from screenbem.integrals.green import green_in_lanes
from screenbem.runtime.compiled import inlined
from screenbem.runtime.lanes import Vector, like, unless_negative

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class SmoothKernel:
    """Within `radius`, its real part is a polynomial in 2 (r / radius)² - 1."""

    wavenumber: float
    radius: float
    inside: Polynomial

    def __call__(self, r: Array) -> Array:
        k, outside = self.wavenumber, np.maximum(r, self.radius)
        real = np.cos(k * outside) / outside
        within = r < self.radius
        real[within] += self.inside(2 * (r[within] / self.radius) ** 2 - 1) - self.inside(1)
        return real + 1j * k * np.sinc(k * r / np.pi)

    def core(self, of_slope: bool = False) -> Array:
        """What `in_core` takes, for the kernel or for its slope over r."""
        inside = self.inside.deriv() * (4 / self.radius**2) if of_slope else self.inside
        return np.append(self.radius**2, (inside - inside(1)).coef[::-1])


def smooth_kernel(wavenumber: float, radius: float, decay: float) -> SmoothKernel:
    """Its spectrum falls by about exp(-decay) from k to √(k² + (decay / radius)²)."""
    ka = wavenumber * radius

    def sources(start: Array | float, end: Array | float, wave: Callable[[Array], Array]) -> Array:
        """∫ s wave(s) times Kaiser and Bessel's window, in units of the radius."""
        s = start + (end - start) * (_NODES[:, None] + 1) / 2
        window = i0(np.hypot(decay, ka) * np.sqrt(1 - s * s))
        return (end - start) * (_WEIGHTS @ (window * s * wave(s)))

    def sine(s: Array) -> Array:
        return s * np.sinc(ka * s / np.pi)

    def cosine(s: Array) -> Array:
        return np.cos(ka * s)

    def field(x: Array) -> Array:
        r = np.sqrt((x + 1) / 2)
        both = cosine(r) * sources(0, r, sine) + sine(r) * sources(r, 1, cosine)
        return both / (r * radius * sources(0, 1, sine))

    fit = Chebyshev.interpolate(field, round(np.hypot(decay, ka)) + 2)
    return SmoothKernel(wavenumber, radius, fit.convert(kind=Polynomial))


@inlined
def in_core(square: Vector, core: Array) -> tuple[Vector, Vector]:
    """For lanes of r²: the same but at least the radius², and what to add to the kernel there."""
    if len(core) == 0:
        return square, like(0.0, square)
    depth = unless_negative(core[0] - square, core[0] - square)
    x, total = 1.0 - depth * (2 / core[0]), like(core[1], square)
    for index in range(2, len(core)):
        total = total * x + core[index]
    return square + depth, total


@inlined
def less_smooth(real: Vector, rounding: Vector, core: Array) -> Vector:
    """With a core, minus the smooth kernel's real part; with none, the kernel's own."""
    return 0.0 - real - rounding if len(core) else real


@inlined
def smoothed_slope(square: Vector, wavenumber: float, core: Array) -> tuple[Vector, Vector]:
    """The slope of 4πG from lanes of r², with its real part as `less_smooth` gives it."""
    square, rounding = in_core(square, core)
    _, _, real, imag = green_in_lanes(square, wavenumber)
    return less_smooth(real, rounding, core), imag
