"""All that a problem has besides its mesh, kind and wavenumber."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from screenbem.arrays import listed_as, real_number
from screenbem.errors import InputError, warn
from screenbem.physics.absorbers import Coating, PorousLayer
from screenbem.physics.bodies import (
    NO_BODIES,
    Body,
    Dielectric,
    Filler,
    Fluid,
    Layout,
    Placement,
    Porous,
)
from screenbem.physics.circuits import Conductor, Rlc
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import (
    MATERIAL_NAMES,
    Covering,
    Impedance,
    Load,
    Material,
    Sheet,
    admittance,
    at_frequency,
    changed,
    described,
    relative_impedance,
    shortening,
    values_by_name,
)
from screenbem.physics.medium import AIR, FREE_SPACE, Medium
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, GROUND_IS_FOR_SOUND, Mirror, mirror_at
from screenbem.physics.places import Group, checked_group
from screenbem.physics.sources import Source, lumped_ports_in
from screenbem.physics.tables import MeasuredImpedance
from screenbem.physics.values import Value, not_stored

_TYPES = {kind.__name__: kind for kind in (Impedance, Sheet, Load, Dielectric, Fluid, Porous)}


@dataclass(frozen=True)
class Setting:
    """The materials on a screen, the mirrors beside it, and the medium around it.

    Attributes:
        ports: the groups of the lumped ports that a solution was made with.
    """

    materials: tuple[Material, ...] = ()
    mirrors: tuple[Mirror, ...] = ()
    medium: Medium = AIR
    ports: tuple[Group, ...] = ()

    @property
    def loads(self) -> list[Load]:
        return [material for material in self.materials if isinstance(material, Load)]

    @property
    def coverings(self) -> list[Covering]:
        return [material for material in self.materials if not isinstance(material, Body)]

    @property
    def bodies(self) -> list[Body]:
        return [material for material in self.materials if isinstance(material, Body)]

    @property
    def layout(self) -> Layout:
        if not self.bodies:
            return NO_BODIES
        covered = tuple(m.group for m in self.coverings if not isinstance(m, Load))
        return Layout(tuple(Placement(b.title, b.group, b.at) for b in self.bodies), covered)

    @property
    def ground(self) -> Impedance | None:
        """The surface of the mirror that absorbs, if one does."""
        values = (mirror.impedance for mirror in self.mirrors if mirror.impedance is not None)
        return next((Impedance(None, value) for value in values), None)

    @property
    def ground_admittance(self) -> complex:
        """β of the ground, whose value must be a number by now; 0 if no mirror absorbs."""
        return admittance(ground, self.medium) if (ground := self.ground) else 0

    @property
    def values(self) -> list[Value]:
        """The first value of each material, the further ones of the bodies, and the ground's."""
        own = [values_by_name(self.materials[n])[name] for n, name in self.value_names]
        return own + [mirror.impedance for mirror in self.mirrors if mirror.impedance is not None]

    @property
    def value_names(self) -> list[tuple[int, str]]:
        """The index of the material, and the name, of each of the materials' `values`."""
        each = [[(n, name) for name in values_by_name(m)] for n, m in enumerate(self.materials)]
        return [own[0] for own in each] + [name for own in each for name in own[1:]]

    def with_values(self, values: Iterable[Value]) -> "Setting":
        """The setting with these in place of its `values`."""
        each: list[dict[str, Value]] = [{} for _ in self.materials]
        given = iter(values)
        for number, name in self.value_names:
            each[number][name] = next(given)
        mirrors = tuple(
            m if m.impedance is None else replace(m, impedance=next(given)) for m in self.mirrors
        )
        return replace(self, materials=tuple(map(changed, self.materials, each)), mirrors=mirrors)

    def fillers(self, wavenumber: float) -> tuple[Filler, ...]:
        """The outer medium, and then that of each body. The values must be numbers by now."""
        frequency = self.medium.frequency(wavenumber)
        return Filler(), *(body.filler(self.medium, frequency) for body in self.bodies)

    @property
    def is_bare(self) -> bool:
        return not (self.materials or self.mirrors)

    @property
    def shortening(self) -> float:
        """How many times shorter than the free wave a surface wave is, at most."""
        surfaces = filter(None, [*self.coverings, self.ground])
        return max((shortening(surface, self.medium) for surface in surfaces), default=1.0)

    @property
    def has_lossy_metal(self) -> bool:
        """Whether a surface has a little loss, which then crowds into a very thin rim of it."""
        surfaces = (m for m in self.coverings if self.medium.electric and not isinstance(m, Load))
        return any(0 < abs(relative_impedance(m, self.medium)) < 1e-3 for m in surfaces)

    @property
    def is_default(self) -> bool:
        return self in (BARE_IN_AIR, BARE_IN_SPACE)

    def at(self, wavenumber: float) -> "Setting":
        """The setting with a number for the value of each material, and of the ground."""
        frequency = self.medium.frequency(wavenumber)
        materials = tuple(at_frequency(material, frequency) for material in self.materials)
        mirrors = tuple(mirror_at(mirror, frequency) for mirror in self.mirrors)
        return replace(self, materials=materials, mirrors=mirrors)

    def with_ports_of(self, sources: Sequence[Source]) -> "Setting":
        """The setting in which these sources are solved together."""
        return replace(self, ports=tuple(port.group for port in lumped_ports_in(*sources)))

    def to_json(self) -> str:
        """A value is the text of a complex number, or null if it is a function."""
        materials = [
            {
                "type": type(m).__name__,
                **vars(m),
                **{name: _text_of(value) for name, value in values_by_name(m).items()},
            }
            for m in self.materials
        ]
        # What is not set is left out, since stored results are known by a digest of this text.
        mirrors = [
            {
                name: _text_of(value) if name == "impedance" else value
                for name, value in vars(mirror).items()
                if value is not False and (value is not None or name == "kind")
            }
            for mirror in self.mirrors
        ]
        ports = {"ports": self.ports} if self.ports else {}
        return json.dumps(
            {"materials": materials, "mirrors": mirrors, **vars(self.medium), **ports}
        )

    @classmethod
    def from_json(cls, text: str) -> "Setting":
        def material(facts: dict[str, Any]) -> Material:
            kind = _TYPES[facts.pop("type")]
            for name in getattr(kind, "checks", ["value"]):
                facts[name] = _value_of(facts[name])
            return kind(**facts)

        def mirror(facts: dict[str, Any]) -> Mirror:
            if "impedance" in facts:
                facts["impedance"] = _value_of(facts["impedance"])
            return Mirror(**facts)

        facts = json.loads(text)
        mirrors = tuple(map(mirror, facts.pop("mirrors")))
        ports = tuple(map(checked_group, facts.pop("ports", ())))
        return cls(tuple(map(material, facts.pop("materials"))), mirrors, Medium(**facts), ports)


def _text_of(value: Value) -> str | None:
    return None if callable(value) else str(value)


def _value_of(text: str | None) -> Value:
    return not_stored if text is None else complex(text)


BARE_IN_AIR = Setting()
BARE_IN_SPACE = Setting(medium=FREE_SPACE)


def bare_setting(kind: str) -> Setting:
    """No materials and no mirrors, in the medium that this kind has by default."""
    return BARE_IN_SPACE if kind_named(kind).electric else BARE_IN_AIR


def checked_speed(kind: str, speed: float | None) -> float:
    """The speed of the waves in m/s: as given, or that of the kind's default medium."""
    return checked_setting((), (), speed, None, kind_named(kind).electric).medium.speed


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
    materials = listed_as(materials, Material, "materials", MATERIAL_NAMES)
    for material in materials:
        _check_waves_of(material, electric)
    walls = _checked_mirrors(mirrors, FOR_RADAR if electric else FOR_SOUND)
    medium = replace(FREE_SPACE if electric else AIR, **given)
    setting = Setting(materials, walls, medium)
    for material in filter(None, [*setting.coverings, setting.ground]):
        if isinstance(material.value, MeasuredImpedance):
            material.value.check_medium(medium)
    return setting


def _check_waves_of(material: Material, electric: bool) -> None:
    subject = described(material)
    if isinstance(material, Body):
        if material.electric and not electric:
            raise InputError(f"{subject} is for 'pec'. For sound, give a Fluid or a Porous")
        if electric and not material.electric:
            raise InputError(f"{subject} is for sound. For 'pec', give a Dielectric")
        return
    if isinstance(material.value, PorousLayer if electric else Coating):
        raise InputError(f"{subject}: porous_layer is for sound, coating for 'pec'")
    if not electric and (isinstance(material, Load) or isinstance(material.value, Conductor | Rlc)):
        raise InputError(
            f"{subject}: Load, rlc and conductor are for 'pec'. For sound, give an Impedance or a "
            "Sheet in Pa·s/m"
        )
    if isinstance(material.value, Conductor) and not isinstance(material, Impedance):
        warn(
            f"{subject} has the impedance of one face of a metal, which is not that of a sheet "
            "or of a part. Put conductor into an Impedance"
        )


def _checked_mirrors(mirrors: object, kinds: tuple[str, str]) -> tuple[Mirror, ...]:
    """The mirrors in the order of their axes, and each with its kind."""
    walls = sorted(listed_as(mirrors, Mirror, "mirrors", "Mirror"), key=lambda m: m.axis)
    if len({mirror.axis for mirror in walls}) < len(walls):
        raise InputError("two mirrors on one axis would have endless images; give one at most")
    for wall in walls:
        if wall.kind not in (None, *kinds):
            raise InputError(f"the {wall} is for other waves; make it {' or '.join(kinds)}")
    if (grounds := [wall for wall in walls if wall.impedance is not None]) and kinds == FOR_RADAR:
        raise InputError(GROUND_IS_FOR_SOUND)
    if len(grounds) > 1:
        raise InputError(
            f"only one mirror can have an impedance, but the {' and the '.join(map(str, grounds))} "
            "do. Keep one, and draw a wide patch in the other, with an Impedance"
        )
    soft = (replace(m, kind="sound-soft", impedance=None) if m.impedance == 0 else m for m in walls)
    return tuple(replace(wall, kind=wall.kind or kinds[0]) for wall in soft)
