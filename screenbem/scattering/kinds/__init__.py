"""The physical kinds of screen. Each is one file, and nothing else branches on the kind."""

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.physics.kinds import checked_kind
from screenbem.scattering.kinds.kind import Kind
from screenbem.scattering.kinds.pec import PerfectConductor
from screenbem.scattering.kinds.sound_hard import SoundHard
from screenbem.scattering.kinds.sound_soft import SoundSoft

KINDS = {kind.name: kind for kind in (SoundSoft(), SoundHard(), PerfectConductor())}


def kind_named(name: str) -> Kind:
    """The kind of this name, or an `InputError` that lists the known ones."""
    return KINDS[checked_kind(name)]


def checked_speed(kind: str, speed: float | None) -> float:
    """The speed of the waves in m/s: as given, or the kind's own."""
    speed = kind_named(kind).speed if speed is None else real_number(speed, "speed")
    if speed <= 0:
        raise InputError(f"speed must be above 0, not {speed:g}")
    return speed
