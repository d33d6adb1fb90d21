"""Infinite walls, such as the ground or a baffle, and planes of symmetry."""

from dataclasses import dataclass, replace

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.mesh.planes import Plane
from screenbem.physics.absorbers import Coating
from screenbem.physics.circuits import Conductor, Rlc
from screenbem.physics.values import Value, checked_value, not_stored, passive, value_at

# The kinds of mirror for sound and for radar. The first of each is the default.
FOR_SOUND, FOR_RADAR = ("sound-hard", "sound-soft"), ("pec", "pmc")
# On mirrors of these kinds the pressure, or the tangential electric field, is 0.
ODD = ("sound-soft", "pec")
GROUND_IS_FOR_SOUND = (
    "a mirror with an impedance is ground for sound. For 'pec', leave the impedance out, and draw "
    "a wide patch in the mirror with an Impedance"
)


@dataclass(frozen=True)
class Mirror:
    """An infinite wall, which reflects the incident field too.

    A screen may float beside it, stand on it or lie in it.

    Attributes:
        axis: with `at`, it is the plane where the coordinate "x", "y" or "z" is `at` metres.
        at: in metres.
        kind: "sound-hard" or "sound-soft"; for radar, "pec" or "pmc". None is the first.
        symmetry: True if it is no wall, but stands for the other half of the screen and of its
            sources. Powers, directivities, impedances, cross sections, fields and pictures are
            then those of the whole. `kind` says whether the field is even or odd about it.
        impedance: for sound, it makes the mirror locally reacting ground. It is in Pa·s/m, with
            the engineers' sign, or a function of the frequency in Hz such as `porous_layer`.
        facing: 1 or -1, the side of the axis that is open. A part of the screen behind the mirror,
            with its rim in the mirror, is then a recess. None is the side that the screen is on,
            or the positive side if the screen lies wholly in the mirror.

    Examples:
        >>> import math
        >>> grass = sb.porous_layer(200e3, math.inf)
        >>> print(sb.Mirror("y", impedance=grass))
        absorbing ground y = 0
        >>> print(sb.Mirror("z", facing=1))
        mirror z = 0, facing +z
    """

    axis: str
    at: float = 0
    kind: str | None = None
    symmetry: bool = False
    impedance: Value | None = None
    facing: int | None = None

    def __post_init__(self) -> None:
        if self.axis not in ("x", "y", "z"):
            raise InputError(f"a mirror's axis must be 'x', 'y' or 'z', not {self.axis!r}")
        if self.kind not in (None, *FOR_SOUND, *FOR_RADAR):
            known = ", ".join(FOR_SOUND + FOR_RADAR)
            raise InputError(f"a mirror's kind must be one of {known}; not {self.kind!r}")
        if self.symmetry not in (True, False):
            raise InputError(f"a mirror's symmetry must be True or False, not {self.symmetry!r}")
        if self.facing not in (None, 1, -1) or isinstance(self.facing, bool):
            raise InputError(
                f"a mirror's facing must be 1 or -1, the side of its axis that is open; not "
                f"{self.facing!r}"
            )
        object.__setattr__(self, "symmetry", bool(self.symmetry))
        object.__setattr__(self, "at", real_number(self.at, "at"))
        object.__setattr__(self, "facing", self.facing and int(self.facing))
        if self.impedance is not None:
            self._check_ground()
            value = checked_value(self.impedance, f"the {self}", passive)
            object.__setattr__(self, "impedance", value)

    def __str__(self) -> str:
        name = f"{self.kind or ''} {'plane of symmetry' if self.symmetry else 'mirror'}".lstrip()
        facing = f", facing {'+' if self.facing > 0 else '-'}{self.axis}" if self.facing else ""
        name = name if self.impedance is None else "absorbing ground"
        return f"{name} {self.axis} = {self.at:g}{facing}"

    def _check_ground(self) -> None:
        if self.kind in FOR_RADAR or isinstance(self.impedance, Coating | Conductor | Rlc):
            raise InputError(GROUND_IS_FOR_SOUND)
        if self.kind in ODD:
            raise InputError("a mirror is either sound-soft or has an impedance; leave one out")
        if self.symmetry:
            raise InputError("a plane of symmetry has no impedance; leave one of the two out")


def advice_on_facing(mirrors: tuple[Mirror, ...]) -> str:
    """A sentence for a message on something that is behind these mirrors."""
    if any(mirror.facing for mirror in mirrors):
        return "Check that `facing` is the side that is open"
    return "If the screen is a recess, give its mirror `facing`: 1 or -1, the side that is open"


def mirror_at(mirror: Mirror, frequency: float) -> Mirror:
    """The mirror with the number that its impedance has at a frequency in Hz."""
    if not callable(mirror.impedance):
        return mirror
    number = value_at(mirror.impedance, frequency, f"the {mirror}", passive)
    return replace(mirror, impedance=number)


def without_value(mirror: Mirror) -> Mirror:
    """All of a mirror that is the same at every frequency. Unlike a lambda, it can be pickled."""
    return mirror if mirror.impedance is None else replace(mirror, impedance=not_stored)


def planes_of(mirrors: tuple[Mirror, ...]) -> list[Plane]:
    return [Plane("xyz".index(mirror.axis), mirror.at) for mirror in mirrors]
