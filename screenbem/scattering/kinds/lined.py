"""Sound at a screen with materials, or one that moves: the fields of both bare kinds together.

The jump μ is the sound-hard kind's unknown. The constant part is the sound-soft kind's σ.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.kind import Parts
from screenbem.scattering.kinds.sound_hard import SoundHard
from screenbem.scattering.kinds.sound_soft import SoundSoft
from screenbem.screen.screen import Screen

_SOFT = SoundSoft()


class Lined(SoundHard):
    patch_size, overlap = 200, 2.0

    def strengths(self, green: Green, density: Parts) -> Array:
        return super().strengths(green, density) + _SOFT.strengths(green, density)

    def radiator(self, screen: Screen, density: Parts) -> tuple[Array, Array]:
        hard, soft = super().radiator(screen, density), _SOFT.radiator(screen, density)
        return np.concatenate([hard[0], soft[0]], axis=2), np.append(hard[1], soft[1])

    def pattern(self, wavenumber: float, directions: Array, transform: Array) -> Array:
        return super().pattern(wavenumber, directions, transform[:, :-1]) + transform[:, -1]


LINED = Lined()
