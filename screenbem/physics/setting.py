"""All that a problem has besides its mesh, kind and wavenumber."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.physics.absorbers import Coating, PorousLayer
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import (
    Impedance,
    Material,
    Sheet,
    at_frequency,
    described,
    shortening,
)
from screenbem.physics.medium import AIR, FREE_SPACE, Medium
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, Mirror
from screenbem.physics.tables import MeasuredImpedance


@dataclass(frozen=True)
class Setting:
    """The materials on a screen, the mirrors beside it, and the medium around it."""

    materials: tuple[Material, ...] = ()
    mirrors: tuple[Mirror, ...] = ()
    medium: Medium = AIR

    @property
    def is_bare(self) -> bool:
        return not (self.materials or self.mirrors)

    @property
    def shortening(self) -> float:
        """How many times shorter than the free wave the materials' surface waves are, at most."""
        return max((shortening(m, self.medium) for m in self.materials), default=1.0)

    @property
    def is_default(self) -> bool:
        return self in (BARE_IN_AIR, BARE_IN_SPACE)

    def at(self, wavenumber: float) -> "Setting":
        """The setting with a number for the value of each material."""
        frequency = self.medium.frequency(wavenumber)
        return replace(self, materials=tuple(at_frequency(m, frequency) for m in self.materials))

    def to_json(self) -> str:
        """A value is the text of a complex number, or null if it is a function."""
        materials = [
            {
                "type": type(m).__name__,
                **vars(m),
                "value": None if callable(m.value) else str(m.value),
            }
            for m in self.materials
        ]
        # A wall has no `symmetry` here, since stored results are known by a digest of this text.
        mirrors = [{k: v for k, v in vars(m).items() if v is not False} for m in self.mirrors]
        return json.dumps({"materials": materials, "mirrors": mirrors, **vars(self.medium)})

    @classmethod
    def from_json(cls, text: str) -> "Setting":
        def material(facts: dict[str, Any]) -> Material:
            kind, value = (
                {"Impedance": Impedance, "Sheet": Sheet}[facts.pop("type")],
                facts["value"],
            )
            return kind(**facts | {"value": _not_stored if value is None else complex(value)})

        facts = json.loads(text)
        mirrors = tuple(Mirror(**mirror) for mirror in facts.pop("mirrors"))
        return cls(tuple(map(material, facts.pop("materials"))), mirrors, Medium(**facts))


BARE_IN_AIR = Setting()
BARE_IN_SPACE = Setting(medium=FREE_SPACE)


def bare_setting(kind: str) -> Setting:
    """No materials and no mirrors, in the medium that this kind has by default."""
    return BARE_IN_SPACE if kind_named(kind).electric else BARE_IN_AIR


def checked_speed(kind: str, speed: float | None) -> float:
    """The speed of the waves in m/s: as given, or that of the kind's default medium."""
    return checked_setting((), (), speed, None, kind_named(kind).electric).medium.speed


def _not_stored(frequency: float) -> complex:
    raise InputError("a function of the frequency is not stored with a result")


def checked_setting(
    materials: object, mirrors: object, speed: float | None, density: float | None, electric: bool
) -> Setting:
    """The setting of the arguments of those names. The medium is by default air or free space."""
    given: dict[str, Any] = {}
    for name, value in (("speed", speed), ("density", density)):
        if value is not None:
            given[name] = real_number(value, name)
            if given[name] <= 0:
                raise InputError(f"{name} must be above 0, not {value:g}")
    if electric and density is not None:
        raise InputError("density is for sound; leave it out for 'pec'")
    materials = listed_as(materials, Material, "materials", "Impedance or Sheet")
    for material in materials:
        if isinstance(material.value, PorousLayer if electric else Coating):
            raise InputError(f"{described(material)}: porous_layer is for sound, coating for 'pec'")
    walls = _checked_mirrors(mirrors, FOR_RADAR if electric else FOR_SOUND)
    medium = replace(FREE_SPACE if electric else AIR, **given)
    for material in materials:
        if isinstance(material.value, MeasuredImpedance):
            material.value.check_medium(medium)
    return Setting(materials, walls, medium)


def _checked_mirrors(mirrors: object, kinds: tuple[str, str]) -> tuple[Mirror, ...]:
    """The mirrors in the order of their axes, and each with its kind."""
    walls = sorted(listed_as(mirrors, Mirror, "mirrors", "Mirror"), key=lambda m: m.axis)
    if len({mirror.axis for mirror in walls}) < len(walls):
        raise InputError("two mirrors on one axis would have endless images; give one at most")
    for wall in walls:
        if wall.kind not in (None, *kinds):
            raise InputError(f"the {wall} is for other waves; make it {' or '.join(kinds)}")
    return tuple(replace(wall, kind=wall.kind or kinds[0]) for wall in walls)


def listed_as(items: Any, kind: Any, name: str, kinds: str) -> tuple[Any, ...]:
    """One `kind` of thing, or any number, as a tuple."""
    several = isinstance(items, Iterable) and not isinstance(items, str)
    items = tuple(items) if several else () if items is None else (items,)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{name} must be a list of {kinds}, but has {item!r}")
    return items
