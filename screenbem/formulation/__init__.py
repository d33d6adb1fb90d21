"""From a screen and its materials to the terms of an equation, for sound and for radar."""

from screenbem.formulation.equation import Equation
from screenbem.formulation.radar import Radar
from screenbem.formulation.sound import Sound
from screenbem.physics.kinds import KINDS


def equation_of(kind: str) -> type[Equation]:
    """The equation for the waves that meet a screen of this kind."""
    return Radar if KINDS[kind].electric else Sound
