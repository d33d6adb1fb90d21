"""The kernel exp(ikr)/r with its peak rounded off, so that a grid can carry it.

It is the field of a smooth ball of sources, which outside the ball is exactly that of a point.
Inside, only cos(kr)/r differs. So what a grid leaves out has a short range, and is real if k is.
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
    """Within `radius`, cos(kr)/r gives way to a polynomial in 2 (r / radius)² - 1."""

    wavenumber: complex
    radius: float
    inside: Polynomial

    def __call__(self, r: Array) -> Array:
        k, within = self.wavenumber, r < self.radius
        values = np.exp(1j * k * r) / np.maximum(r, self.radius)
        rounding = self.inside(2 * (r[within] / self.radius) ** 2 - 1) - self.inside(1)
        values[within] = np.cos(k * self.radius) / self.radius + rounding + self._regular(r[within])
        return values

    def core(self, of_slope: bool = False) -> Array:
        """What `smoothed_value` or `smoothed_slope` takes: the radius², and then polynomials.

        They are the real part and, with a complex wavenumber, the imaginary part.
        """
        inside = self.inside
        if self.wavenumber.imag:
            regular = Chebyshev.interpolate(
                lambda x: self._regular(self.radius * np.sqrt((x + 1) / 2)), inside.degree()
            )
            inside = inside + regular.convert(kind=Polynomial)
        inside = inside.deriv() * (4 / self.radius**2) if of_slope else inside
        powers = (inside - inside(1)).coef[::-1]
        return np.r_[self.radius**2, powers.real, powers.imag if self.wavenumber.imag else ()]

    def _regular(self, r: Array) -> Array:
        """i sin(kr)/r."""
        return 1j * self.wavenumber * np.sinc(self.wavenumber * r / np.pi)


def smooth_kernel(wavenumber: complex, radius: float, decay: float) -> SmoothKernel:
    """Its spectrum falls by about exp(-decay) from k to √(k² + (decay / radius)²)."""
    ka, band = wavenumber * radius, np.hypot(decay, abs(wavenumber) * radius)

    def sources(start: Array | float, end: Array | float, wave: Callable[[Array], Array]) -> Array:
        """∫ s wave(s) times Kaiser and Bessel's window, in units of the radius."""
        s = start + (end - start) * (_NODES[:, None] + 1) / 2
        window = i0(band * np.sqrt(1 - s * s))
        return (end - start) * (_WEIGHTS @ (window * s * wave(s)))

    def sine(s: Array) -> Array:
        return s * np.sinc(ka * s / np.pi)

    def cosine(s: Array) -> Array:
        return np.cos(ka * s)

    def field(x: Array) -> Array:
        r = np.sqrt((x + 1) / 2)
        both = cosine(r) * sources(0, r, sine) + sine(r) * sources(r, 1, cosine)
        return both / (r * radius * sources(0, 1, sine))

    fit = Chebyshev.interpolate(field, round(band) + 2)
    return SmoothKernel(wavenumber, radius, fit.convert(kind=Polynomial))


@inlined
def smoothed_value(square: Vector, wavenumber: complex, core: Array) -> tuple[Vector, Vector]:
    """4πG from lanes of r²; or with a core, minus the smooth kernel."""
    depth = _depth(square, core)
    real, imag, _, _ = green_in_lanes(square + depth, wavenumber)
    return _less_smooth(real, imag, depth, wavenumber, core)


@inlined
def smoothed_slope(square: Vector, wavenumber: complex, core: Array) -> tuple[Vector, Vector]:
    """Like `smoothed_value`, for the slope."""
    depth = _depth(square, core)
    _, _, real, imag = green_in_lanes(square + depth, wavenumber)
    return _less_smooth(real, imag, depth, wavenumber, core)


@inlined
def _depth(square: Vector, core: Array) -> Vector:
    """What r² lacks of the core's radius²."""
    return unless_negative(core[0] - square, core[0] - square) if len(core) else like(0.0, square)


@inlined
def _less_smooth(
    real: Vector, imag: Vector, depth: Vector, wavenumber: complex, core: Array
) -> tuple[Vector, Vector]:
    if len(core) == 0:
        return real, imag
    x, end = 1.0 - depth * (2 / core[0]), len(core)
    if wavenumber.imag:
        end = (end + 1) // 2
        imag = 0.0 - imag - _polynomial(x, core, end, len(core))
    return 0.0 - real - _polynomial(x, core, 1, end), imag


@inlined
def _polynomial(x: Vector, coefficients: Array, start: int, stop: int) -> Vector:
    total = like(coefficients[start], x)
    for index in range(start + 1, stop):
        total = total * x + coefficients[index]
    return total
