"""Plane waves integrated against the hats of each cell: for right-hand sides and far fields."""

import math

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.elementary import phase
from screenbem.integrals.quadrature import simplex_rule, wave_degree
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.compiled import vectorised
from screenbem.runtime.lanes import loader, store
from screenbem.runtime.views import clear

_LANES = 16
load = loader(_LANES)


class WaveMoments:
    """∫ λ (exp(iq·x) - 1) over segments or triangles, for wave vectors q of one length.

    Leaving out the 1 keeps all digits at low frequency, where its share cancels exactly.
    """

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        kh = wavenumber * bounding_spheres(corners)[1].max()
        rule = simplex_rule(corners.shape[1], max(4, wave_degree(kh, tolerance / 300)))
        self._hats = rule.hats
        self._measures = measures(corners)
        self._points = np.zeros((len(rule.weights), 3, len(corners) + _LANES))
        self._points[:, : corners.shape[2], :-_LANES] = (rule.points @ corners).transpose(1, 2, 0)

    def __call__(self, wave_vectors: Array) -> Array:
        """The integrals, (waves, cells, corners), for `wave_vectors` (waves, dimension)."""
        cycles = np.zeros((len(wave_vectors), 3))
        cycles[:, : wave_vectors.shape[1]] = wave_vectors / (2 * math.pi)
        return _moments(self._points, self._hats, self._measures, cycles)


@vectorised
def _moments(points: Array, hats: Array, sizes: Array, cycles: Array) -> Array:
    count, corners = len(sizes), hats.shape[1]
    result = np.empty((len(cycles), count, corners), dtype=np.complex128)
    sums = np.empty((corners, 2, _LANES))
    for start in range(0, count, _LANES):
        for wave in range(len(cycles)):
            clear(sums)
            for q in range(len(hats)):
                along = cycles[wave, 0] * load(points, (q, 0, start))
                along += cycles[wave, 1] * load(points, (q, 1, start))
                along += cycles[wave, 2] * load(points, (q, 2, start))
                versine, sine = phase(along)
                for a in range(corners):
                    store(sums, (a, 0), load(sums, (a, 0)) - hats[q, a] * versine)
                    store(sums, (a, 1), load(sums, (a, 1)) + hats[q, a] * sine)
            for lane in range(min(_LANES, count - start)):
                cell = np.uintp(start + lane)
                for a in range(corners):
                    real, imag = sums[a, 0, lane] * sizes[cell], sums[a, 1, lane] * sizes[cell]
                    result[wave, cell, a] = complex(real, imag)
    return result
