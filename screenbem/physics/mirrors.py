"""Infinite walls, such as the ground, and planes of symmetry."""

from dataclasses import dataclass

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.mesh.planes import Plane

# The kinds of mirror for sound and for radar. The first of each is the default.
FOR_SOUND, FOR_RADAR = ("sound-hard", "sound-soft"), ("pec", "pmc")
# On mirrors of these kinds the pressure, or the tangential electric field, is 0.
ODD = ("sound-soft", "pec")


@dataclass(frozen=True)
class Mirror:
    """An infinite wall, which reflects the incident field too.

    A screen may float beside it, stand on it or lie in it. One that lies wholly in it faces the
    positive side.

    Attributes:
        axis, at: it is the plane where the coordinate "x", "y" or "z" is `at` metres.
        kind: "sound-hard" or "sound-soft"; for radar, "pec" or "pmc". None is the first.
        symmetry: True if it is no wall, but stands for the other half of the screen and of its
            sources. Powers, directivities, impedances, cross sections, fields and pictures are
            then those of the whole. `kind` says whether the field is even or odd about it.
    """

    axis: str
    at: float = 0
    kind: str | None = None
    symmetry: bool = False

    def __post_init__(self) -> None:
        if self.axis not in ("x", "y", "z"):
            raise InputError(f"a mirror's axis must be 'x', 'y' or 'z', not {self.axis!r}")
        if self.kind not in (None, *FOR_SOUND, *FOR_RADAR):
            known = ", ".join(FOR_SOUND + FOR_RADAR)
            raise InputError(f"a mirror's kind must be one of {known}; not {self.kind!r}")
        if self.symmetry not in (True, False):
            raise InputError(f"a mirror's symmetry must be True or False, not {self.symmetry!r}")
        object.__setattr__(self, "symmetry", bool(self.symmetry))
        object.__setattr__(self, "at", real_number(self.at, "at"))

    def __str__(self) -> str:
        name = "plane of symmetry" if self.symmetry else "mirror"
        return f"{self.kind or ''} {name} {self.axis} = {self.at:g}".lstrip()


def planes_of(mirrors: tuple[Mirror, ...]) -> list[Plane]:
    return [Plane("xyz".index(mirror.axis), mirror.at) for mirror in mirrors]
