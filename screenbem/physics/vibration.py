"""A moving surface as a source of sound."""

from dataclasses import dataclass

import numpy as np

from screenbem.arrays import Array, finite_array
from screenbem.errors import InputError
from screenbem.physics.places import Group, Side, checked_group, checked_side


@dataclass(frozen=True)
class Vibration:
    """A source: part of the screen moves. Fields are then peak amplitudes in Pa.

    Attributes:
        group: a name, several names, or None for every cell.
        velocity: a peak amplitude in m/s, real or complex. A number is the normal velocity out of
            `side`. A vector moves the group rigidly.
        side: as for `Impedance`. By default a number is for the one side that is outside, and a
            vector for every side that is outside.

    Examples:
        A disk of radius 1 m as a piston in a baffle, at 1 cm/s:

        >>> disk, baffle = sb.load_mesh("disk", size=0.2), sb.Mirror("z")
        >>> problem = sb.Problem(disk, "sound-hard", 2, mirrors=[baffle])
        >>> print(f"{problem.solve(sb.Vibration(None, 0.01)).radiated_power():.2f} W")
        0.07 W
    """

    group: Group
    velocity: complex | tuple[complex, ...]
    side: Side | None = None

    def __post_init__(self) -> None:
        velocity = finite_array(self.velocity, "velocity", complex)
        if velocity.shape not in ((), (2,), (3,)) or not velocity.any():
            raise InputError(
                f"velocity must be a number or a vector in m/s, and not 0; got {self.velocity!r}"
            )
        plain = (velocity if velocity.imag.any() else velocity.real).tolist()
        object.__setattr__(self, "velocity", tuple(plain) if velocity.ndim else plain)
        object.__setattr__(self, "group", checked_group(self.group))
        object.__setattr__(
            self, "side", self.side if self.side is None else checked_side(self.side)
        )


def amplitude(vibration: Vibration) -> complex:
    """The velocity that an impedance refers to: a vector's length, with the phase that it has."""
    velocity: Array = np.atleast_1d(vibration.velocity)
    if velocity.size == 1:
        return complex(velocity[0])
    return complex(np.linalg.norm(velocity) * np.exp(0.5j * np.angle(velocity @ velocity)))
