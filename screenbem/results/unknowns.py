"""The two jumps of a solution as the two arrays of a file. See docs/result-files.md."""

from collections.abc import Sequence

import numpy as np

from screenbem.formulation.equation import Densities
from screenbem.formulation.jumps import Density
from screenbem.formulation.sound import PressureJump
from screenbem.physics.kinds import kind_named
from screenbem.screen.screen import Screen


def packed(kind: str, densities: Sequence[Density], is_bare: bool) -> Density:
    """The variables `coefficients` and `constant_part`. Files have σ = -q in place of q."""
    first, second = densities
    if is_bare:
        return Density(-second.constant, -second.constant) if kind_named(kind).is_soft else first
    if kind_named(kind).electric:
        return Density(*(np.hstack(pair) for pair in zip(first, second, strict=True)))
    return Density(first.coefficients, -second.constant)


def unpacked(kind: str, screen: Screen, stored: Density, is_bare: bool) -> Densities:
    """The inverse of `packed`."""
    coefficients, constant = stored
    if is_bare:
        return (None, Density(-constant, -constant)) if kind_named(kind).is_soft else (stored, None)
    if kind_named(kind).electric:
        return tuple(map(Density, np.hsplit(coefficients, 2), np.hsplit(constant, 2)))
    return PressureJump().density(screen, coefficients), Density(-constant, -constant)
