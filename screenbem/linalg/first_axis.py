"""The Fourier transform along a grid's first axis, in place on blocks (planes, ..., components)."""

import numpy as np
from scipy import fft

from screenbem.arrays import Array


class Periodic:
    """An axis with so many `nodes` in use, of a `period`.

    Attributes:
        planes: of a block. The later ones are only for the transform.
        frequencies: how many of those hold the transform; plane n has n cycles to the period.
        phases: the true transform of each component, over the one that is stored.
    """

    def __init__(self, nodes: int, period: int, components: int) -> None:
        self._nodes, self.planes, self.frequencies = nodes, period, period
        self.phases = np.ones(components, dtype=complex)

    def forward(self, block: Array) -> None:
        block[:] = fft.fft(block, axis=0, overwrite_x=True)

    def backward(self, block: Array) -> None:
        block[: self._nodes] = fft.ifft(block, axis=0, overwrite_x=True)[: self._nodes]


class Folded:
    """Like `Periodic`, for one side of a mirror in which each component is even or odd.

    The `signs` say which. The mirror lies halfway between two nodes, and windows `spill` over it by
    so many. A cosine or a sine transform then stands for that of both sides, with half the work.
    """

    def __init__(self, period: int, spill: int, signs: Array) -> None:
        self._half, self._spill, self._signs = period // 2, spill, signs.astype(np.float32)
        self.planes, self.frequencies = spill + self._half, self._half + 1
        self.phases = np.where(signs > 0, 1, -1j)

    def forward(self, block: Array) -> None:
        half, behind, side = self._half, block[: self._spill], block[self._spill :]
        side[: self._spill] += self._signs * behind[::-1]
        for values, is_odd in zip(np.moveaxis(block, -1, 0), self._signs < 0, strict=True):
            transform = (fft.dst if is_odd else fft.dct)(values[self._spill :], axis=0)
            values[int(is_odd) :][:half], values[0 if is_odd else half] = transform, 0

    def backward(self, block: Array) -> None:
        half, behind, side = self._half, block[: self._spill], block[self._spill :]
        for values, is_odd in zip(np.moveaxis(block, -1, 0), self._signs < 0, strict=True):
            inverse = fft.idst if is_odd else fft.idct
            values[self._spill :] = inverse(values[int(is_odd) :][:half], axis=0)
        behind[::-1] = self._signs * side[: self._spill]
