"""What a screen is where it has no material. That also tells sound from radar."""

from typing import NamedTuple

from screenbem.errors import InputError


class Kind(NamedTuple):
    electric: bool  # whether the waves are electromagnetic
    is_soft: bool  # whether the pressure vanishes on it
    bytes_per_triangle: float  # what a compressed solve takes at the least, with a loose tolerance


KINDS = {
    "sound-soft": Kind(electric=False, is_soft=True, bytes_per_triangle=4e3),
    "sound-hard": Kind(electric=False, is_soft=False, bytes_per_triangle=9e3),
    "pec": Kind(electric=True, is_soft=False, bytes_per_triangle=17e3),
}


def kind_named(name: object) -> Kind:
    """The kind of this name, or an `InputError` that lists the known ones."""
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"unknown kind {name!r}; choose one of {', '.join(KINDS)}")
    return KINDS[name]
