"""What a screen is where it has no material. That also tells sound from radar."""

from screenbem.errors import InputError

_IS_ELECTRIC = {"sound-soft": False, "sound-hard": False, "pec": True}


def checked_kind(kind: object) -> str:
    """The kind, or an `InputError` that lists the known ones."""
    if not isinstance(kind, str) or kind not in _IS_ELECTRIC:
        raise InputError(f"unknown kind {kind!r}; choose one of {', '.join(_IS_ELECTRIC)}")
    return kind


def is_electric(kind: object) -> bool:
    """Whether the kind is one for radar."""
    return _IS_ELECTRIC[checked_kind(kind)]
