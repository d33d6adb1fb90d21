"""The correction P: over ground of admittance β, G is the hard ground's plus P.

P is a function of the distance R from the source's image, and of the sine γ of the elevation from
there. It is Sommerfeld's integral, on the path of steepest descent. With ρ = kR and
W = (1 + it)² + 2βγ(1 + it) + β² + γ² - 1, and t from 0 to ∞:

    3D:  P = -(kβ/2π) exp(iρ) ∫ exp(-ρt) / √W dt
    2D:  P = -(β/π) exp(iρ) ∫ exp(-ρt) (β + γ + iγt) / (W √t √(t - 2i)) dt

Where a root of W has crossed the path, a surface wave is added. The forms are Thomasson's (1976),
and Chandler-Wilde and Hothersall's (1995).
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from screenbem.arrays import Array
from screenbem.runtime.threads import slices

# The path leaves 0 at one of these angles, and the roots of W keep this far from one of the two.
_TURNS, _CLEARANCE = np.array([-math.pi / 4, 0.0]), math.pi / 8
_FULL_ACCURACY, _POINTS_AT_ONCE = 1e-11, 2000
# At a smaller ρ, P has its limit in 2D, and in 3D the source's own field is all that counts.
_NEAREST = 1e-14


class Ground(NamedTuple):
    """Locally reacting ground under a medium, for exp(-iωt).

    Attributes:
        wavenumber: the medium's, in 1/m.
        admittance: β, the medium's impedance over the ground's.
    """

    wavenumber: complex
    admittance: complex
    dimension: int

    def reflection(self, sines: Array) -> Array:
        """The factor on the reflection of a plane wave, by the sine of its elevation."""
        return np.asarray((abs(sines) - self.admittance) / (abs(sines) + self.admittance))

    def correction(self, distances: Array, heights: Array) -> Array:
        """P at points (P,) that are so far from the source's image, and so high above it."""
        distances = np.maximum(distances, _NEAREST / abs(self.wavenumber))
        sines, values = (heights / distances).clip(0, 1), np.empty(len(distances), dtype=complex)
        for part in slices(len(distances), _POINTS_AT_ONCE):
            values[part] = self.amplitudes(distances[part], sines[part], _FULL_ACCURACY)[0]
        return values * np.exp(1j * self.wavenumber.real * distances)

    def amplitudes(self, distances: Array, sines: Array, error: float) -> Array:
        """P and ∂P/∂R over exp(i Re k R), to the relative `error`; (2, P).

        With `distances` as a column (R, 1), they are for all pairs: (2, R, P).
        """
        k, rho = self.wavenumber, self.wavenumber * distances
        halves = self._root_halves(sines)
        apart = abs(np.angle(halves[..., None] ** 2 * np.exp(-1j * _TURNS)))
        turns = _TURNS[apart.min(axis=0).argmax(axis=1)]
        steps, weights = _path(abs(rho), abs(halves[0]).min() ** 2, error)
        sums = np.empty((2, *np.broadcast_shapes(rho.shape, sines.shape)), dtype=complex)
        for turn in np.unique(turns):
            own, t = turns == turn, steps * cmath.exp(1j * turn)
            values = self._integrand(t, sines[own, None], halves[:, own, None] ** 2)
            values = values * weights * t * np.array([np.ones(len(t)), k * (1j - t)])[:, None]
            if rho.ndim == 2:
                sums[..., own] = np.exp(-rho * t) @ values.mT
            else:
                sums[..., own] = (np.exp(-rho[own, None] * t) * values).sum(axis=2)
        sums *= np.exp(-rho.imag)
        turned = halves[0] * np.exp(-0.5j * turns)
        if (crossed := (turned.imag < 0) & (turned.real > 0)).any():
            reached = distances if distances.ndim == 2 else distances[crossed]
            sums[..., crossed] += self._surface_wave(reached, sines[crossed])
        return sums

    def _root_halves(self, sines: Array) -> Array:
        """The square roots (2, P) of the roots of W. The first may cross the path, to below it."""
        elevations, pole = np.arcsin(sines), cmath.asin(self.admittance)
        halves = np.sin((elevations + pole) / 2), np.cos((elevations - pole) / 2)
        return (1 + 1j) * np.array(halves)

    def _integrand(self, t: Array, sines: Array, roots: Array) -> Array:
        beta, (first, second) = self.admittance, 1 - t / roots
        if self.dimension == 3:
            root = (sines + beta) * np.sqrt(first) * np.sqrt(second)
            return np.asarray(-self.wavenumber * beta / (2 * math.pi) / root)
        above = (beta + sines + 1j * sines * t) / (np.sqrt(t) * np.sqrt(t - 2j))
        return np.asarray(-beta / math.pi * above / ((sines + beta) ** 2 * first * second))

    def _surface_wave(self, distances: Array, sines: Array) -> Array:
        """Like `amplitudes`."""
        k, beta = self.wavenumber, self.admittance
        index = cmath.sqrt(1 - beta**2)
        along, down = k * index * np.sqrt(1 - sines**2), k * beta * sines
        wave = np.exp(1j * (along - down - k.real) * distances)
        if self.dimension == 2:
            return -beta / index * np.array([wave, 1j * (along - down) * wave])
        value, slope = (special.hankel1e(order, along * distances) for order in (0, 1))
        return -k * beta / 2 * wave * np.array([value, -along * slope - 1j * down * value])


def _path(rho: Array, nearest_root: float, error: float) -> tuple[Array, Array]:
    """The nodes |t| of the trapezoidal rule in log t, and their weights for dt/t.

    Below all the scales of the integrand, the nodes thin out doubly exponentially.
    """
    digits = -math.log(error)
    step, least = 2 * math.pi * _CLEARANCE / digits, 0.1 * min(1, nearest_root, 1 / rho.max())
    x = np.arange(-math.log(2 * digits), math.log(2 * digits / rho.min() / least), step)
    return least * np.exp(x - np.exp(-x)), step * (1 + np.exp(-x))
