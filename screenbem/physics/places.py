"""The `group` and the `side` that a material or a vibration is on."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array
from screenbem.errors import InputError

Group = str | tuple[str, ...] | None
Side = str | tuple[float, ...]

SIDES = ("both", "outside", "inside", "front", "back")
# A cell whose normal has this cosine with a gap's direction is of the plate that the gap stands on.
FACING = 0.9


def checked_group(group: object) -> Group:
    """`group` as a name, a tuple of names, or None for every cell. A number becomes a name."""
    if group is None or isinstance(group, str):
        return group
    if not isinstance(group, Iterable):
        return str(group)
    if not (names := tuple(map(str, group))):
        raise InputError("group is empty; name at least one, or give None for every cell")
    return names


def checked_side(side: ArrayLike | None) -> Side:
    """`side` as one of `SIDES` or as a vector; else raise `InputError`."""
    if isinstance(side, str) and side in SIDES:
        return side
    vector = np.zeros(0) if side is None or isinstance(side, str) else finite_array(side, "side")
    if vector.shape not in ((2,), (3,)) or not vector.any():
        raise InputError(f"side must be one of {', '.join(SIDES)}, or a direction; not {side!r}")
    return tuple(vector.tolist())


def checked_bridge(group: Group, direction: ArrayLike, subject: str) -> tuple[float, ...]:
    """The `direction` of a lumped element as a tuple; else raise `InputError`."""
    if group is None:
        raise InputError(f"{subject} needs a group: the few cells that bridge its gap")
    vector = np.zeros(0) if isinstance(direction, str) else finite_array(direction, "direction")
    if vector.shape != (3,) or not vector.any():
        raise InputError(
            f"the direction of {subject} must be 3 numbers that lead from one end of its gap to "
            f"the other, such as (0, 0, 1); not {direction!r}"
        )
    return tuple(vector.tolist())


def names_in(group: Group) -> tuple[str, ...]:
    return (group,) if isinstance(group, str) else group or ()


def group_name(group: Group) -> str:
    """The group as a message names it."""
    return "every cell" if group is None else ", ".join(map(repr, names_in(group)))


def cells_in(group: Group, groups: Mapping[str, Array], count: int) -> Array:
    """Which of `count` cells are in the group, as a mask."""
    inside = np.full(count, group is None)
    for name in names_in(group):
        if name not in groups:
            known = f"Its groups are {', '.join(map(repr, groups))}" if groups else "It has none"
            raise InputError(
                f"the mesh has no group {name!r}. {known}; mesh.with_group adds one, and so does "
                "a box under [groups] in a case file"
            )
        inside[groups[name]] = True
    return inside
