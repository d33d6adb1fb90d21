"""Plane waves integrated against the hats of each cell: for right-hand sides and far fields."""

import math

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.quadrature import simplex_rule, wave_degree
from screenbem.integrals.simd import phase
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.compiled import vectorised


class WaveMoments:
    """∫ λ (exp(iq·x) - 1) over segments or triangles, for wave vectors q of one length.

    Leaving out the 1 keeps all digits at low frequency, where its share cancels exactly.
    """

    def __init__(self, corners: Array, wavenumber: float, tolerance: float) -> None:
        turn = wavenumber * bounding_spheres(corners)[1].max()
        rule = simplex_rule(corners.shape[1], max(4, wave_degree(turn, tolerance / 300)))
        self._hats = rule.hats
        self._measures = measures(corners)
        self._points = np.zeros((len(rule.weights), 3, len(corners)))
        self._points[:, : corners.shape[2]] = (rule.points @ corners).transpose(1, 2, 0)

    def __call__(self, wave_vectors: Array) -> Array:
        """The integrals, (waves, cells, corners), for `wave_vectors` (waves, dimension)."""
        turns = np.zeros((len(wave_vectors), 3))
        turns[:, : wave_vectors.shape[1]] = wave_vectors / (2 * math.pi)
        return _moments(self._points, self._hats, self._measures, turns)


@vectorised
def _moments(points: Array, hats: Array, sizes: Array, turns: Array) -> Array:
    count, corners, chunk = len(sizes), hats.shape[1], 256
    result = np.empty((len(turns), count, corners), dtype=np.complex128)
    real, imaginary, sums = np.empty(chunk), np.empty(chunk), np.empty((corners, 2, chunk))
    for start in range(0, count, chunk):
        width = min(chunk, count - start)
        for wave in range(len(turns)):
            qx, qy, qz = turns[wave, 0], turns[wave, 1], turns[wave, 2]
            sums[:] = 0.0
            for q in range(len(hats)):
                x, y, z = points[q, 0, start:], points[q, 1, start:], points[q, 2, start:]
                for cell in range(width):
                    real[cell], imaginary[cell] = phase(qx * x[cell] + qy * y[cell] + qz * z[cell])
                for a in range(corners):
                    weight = hats[q, a]
                    for cell in range(width):
                        sums[a, 0, cell] += weight * real[cell]
                        sums[a, 1, cell] += weight * imaginary[cell]
            target, size = result[wave, start:], sizes[start:]
            for cell in range(width):
                for a in range(corners):
                    target[cell, a] = complex(
                        sums[a, 0, cell] * size[cell], sums[a, 1, cell] * size[cell]
                    )
    return result
