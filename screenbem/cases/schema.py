"""The tables of a case file and their keys, and the objects that they stand for."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from screenbem.cases import values
from screenbem.errors import InputError
from screenbem.physics.absorbers import coating, porous_layer
from screenbem.physics.circuits import conductor, rlc
from screenbem.physics.kinds import KINDS
from screenbem.physics.materials import Impedance, Load, Material, Sheet
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, Mirror
from screenbem.physics.ports import LumpedPort, Port
from screenbem.physics.sources import Combination, Source
from screenbem.physics.tables import impedance_table, weight_table
from screenbem.physics.values import Value
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, PointSource, spherical_axes


class Context(NamedTuple):
    """What a table needs to know of its file."""

    folder: Path
    electric: bool
    sources: Mapping[str, Source] = {}  # those that have a name and are built

    def path(self, name: str) -> Path:
        """Relative to the case file, and with the separators of any system."""
        if not name.isprintable():
            raise InputError(f"{name!r} has a backslash that TOML took for an escape; write /")
        # Unlike `Path.expanduser`, this never raises.
        return self.folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        unknown = (
            [key for key in given if key not in cls.known_keys()] if isinstance(given, dict) else []
        )
        if unknown:
            raise InputError("\n".join(f"unknown key {k!r}. {cls._cure(k)}" for k in unknown))
        return given

    @classmethod
    def _cure(cls, key: str) -> str:
        if cls is not Case and key in Case.known_keys():
            return "It belongs above the first [heading] of the file"
        return values.suggestion(
            "source" if cls is Case and key == "mesh" else key, cls.known_keys()
        )

    def only_one(self, *names: str) -> None:
        """Raise `InputError` unless exactly one of these keys is given."""
        keys = {name: type(self).model_fields[name].alias or name for name in names}
        given = [key for name, key in keys.items() if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"give one of {', '.join(keys.values())}; it has {found}")


def _bare_is(key: str) -> BeforeValidator:
    """A table with this one key may be given as that key's value alone."""
    return BeforeValidator(lambda given: given if isinstance(given, dict) else {key: given})


class MirrorTable(Table):
    axis: Annotated[str, values.one_of("xyz")]
    at: values.Coordinate = 0.0
    kind: Annotated[str, values.one_of(FOR_SOUND + FOR_RADAR)] | None = None
    symmetry: bool = False

    def built(self, context: Context) -> Mirror:
        return Mirror(self.axis, self.at, self.kind, self.symmetry)


class BoxTable(Table):
    box: list[list[values.Coordinate]]


class PorousLayerTable(Table):
    flow_resistivity: values.Resistivity
    thickness: values.Length


class CoatingTable(Table):
    permittivity: values.Complex
    permeability: values.Complex = 1
    thickness: values.Length


class RlcTable(Table):
    resistance: values.Ohms | None = None
    inductance: values.Inductance | None = None
    capacitance: values.Capacitance | None = None
    parallel: bool = False


class ConductorTable(Table):
    conductivity: values.Conductivity


class ValueTable(Table):
    """An impedance, in any one of the ways to give it."""

    value: Any = None
    table: str | None = None
    porous_layer: PorousLayerTable | None = None
    coating: CoatingTable | None = None
    rlc: RlcTable | None = None
    conductor: Annotated[ConductorTable, _bare_is("conductivity")] | None = None

    def built_value(self, context: Context) -> Value:
        self.only_one(*ValueTable.model_fields)
        if self.rlc:
            return rlc(**dict(self.rlc))
        if self.conductor:
            return conductor(self.conductor.conductivity)
        if self.table is not None:
            return impedance_table(context.path(self.table))
        if self.porous_layer:
            return porous_layer(**dict(self.porous_layer))
        if self.coating:
            return coating(**dict(self.coating))
        return values.impedance(self.value, context.electric)


class ImpedanceTable(ValueTable):
    type: Literal["impedance"]
    group: values.Group = None
    side: values.Side = "both"

    def built(self, context: Context) -> Material:
        return Impedance(self.group, self.built_value(context), self.side)


class SheetTable(ValueTable):
    type: Literal["sheet"]
    group: values.Group = None

    def built(self, context: Context) -> Material:
        return Sheet(self.group, self.built_value(context))


class LoadTable(ValueTable):
    type: Literal["load"]
    group: values.Group
    direction: list[values.Pure]

    def built(self, context: Context) -> Material:
        return Load(self.group, tuple(self.direction), self.built_value(context))


class SourceTable(Table):
    name: values.Name | None = None


class PlaneTable(SourceTable):
    type: Literal["plane"]
    direction: list[values.Pure] | None = None
    origin: values.Angles | None = Field(None, alias="from")
    polarization: values.Polarization = None

    def built(self, context: Context) -> PlaneWave:
        self.only_one("direction", "origin")
        if self.polarization is not None and not context.electric:
            raise InputError("polarization is for pec; sound has none")
        if self.origin is None:
            wave = PlaneWave(self.direction or [])
            x, y, z = [*(-wave.direction + 0.0), 0][:3]
            angles = math.degrees(math.atan2(math.hypot(x, y), z)), math.degrees(math.atan2(y, x))
        elif len(self.origin) in (1, 2):
            angles = (90.0, *self.origin)[-2], self.origin[-1]
            wave = PlaneWave(-spherical_axes(*angles)[0][: len(self.origin) + 1])
        else:
            raise InputError("from is [θ, φ] in degrees, or φ alone in 2D")
        named = dict(zip("VH", spherical_axes(*angles)[1:], strict=True))
        field = self.polarization
        return PlaneWave(wave.direction, named[field] if isinstance(field, str) else field)


class PointTable(SourceTable):
    type: Literal["point"]
    position: list[values.Coordinate]

    def built(self, context: Context) -> PointSource:
        return PointSource(self.position)


class DipoleTable(SourceTable):
    type: Literal["dipole"]
    position: list[values.Coordinate]
    moment: list[values.Complex]

    def built(self, context: Context) -> Dipole:
        return Dipole(self.position, self.moment)


class VibrationTable(SourceTable):
    type: Literal["vibration"]
    group: values.Group = None
    velocity: values.Velocity
    side: values.Side = None

    def built(self, context: Context) -> Vibration:
        return Vibration(self.group, self.velocity, self.side)


class PortTable(SourceTable):
    type: Literal["port"]
    positive: values.Group = None
    negative: values.Group = None
    voltage: values.Voltage = 1

    def built(self, context: Context) -> Port:
        return Port(self.positive, self.negative, self.voltage)


class LumpedPortTable(SourceTable):
    type: Literal["lumped_port"]
    group: values.Group
    direction: list[values.Pure]
    voltage: values.Phasor = 1
    impedance: Annotated[ValueTable, _bare_is("value")] = ValueTable(value=50)

    def built(self, context: Context) -> LumpedPort:
        # It is in Ω whatever the kind, so that sound is refused for the right reason.
        impedance = self.impedance.built_value(context._replace(electric=True))
        return LumpedPort(self.group, tuple(self.direction), self.voltage, impedance)


class WeightTable(Table):
    value: Any = None
    table: str | None = None

    def built(self, context: Context) -> Value:
        self.only_one("value", "table")
        if self.table is not None:
            return weight_table(context.path(self.table))
        if isinstance(self.value, str) and re.search(r"\.[a-zA-Z]{3}$", self.value):
            return weight_table(context.path(self.value))
        return values.phasor(self.value, {}, """-1, '1@90°' or { table = "filter.csv" }""")


class CombinationTable(SourceTable):
    type: Literal["combination"]
    of: list[str]
    weights: list[Annotated[WeightTable, _bare_is("value")]] | None = None

    def built(self, context: Context) -> Combination:
        for name in self.of:
            if name not in context.sources:
                cure = values.suggestion(name, context.sources) if context.sources else ""
                raise InputError(
                    f"of has {name!r}, which is the name of no source, or of a combination that is "
                    f"not above this one. {cure or 'Give each of its sources a name'}"
                )
        weights = None if self.weights is None else [each.built(context) for each in self.weights]
        return Combination([context.sources[name] for name in self.of], weights)


class MonostaticTable(Table):
    """A radar at each of the file's `theta` and `phi`, which hears its own echo."""

    type: Literal["monostatic"]


_MATERIALS = ImpedanceTable | SheetTable | LoadTable
_SOURCES = (
    PlaneTable
    | PointTable
    | DipoleTable
    | VibrationTable
    | PortTable
    | LumpedPortTable
    | CombinationTable
    | MonostaticTable
)
_GROUPS = Annotated[dict[str, BoxTable], Tag("table")] | Annotated[values.Group, Tag("list")]
_POINTS = Annotated[values.NamedPoints, Tag("table")] | Annotated[values.Points, Tag("list")]


def _form(given: Any) -> str:
    return "table" if isinstance(given, dict) else "list"


class Case(Table):
    """A whole file. Its keys are the arguments of `response`, with `source` for `mesh`."""

    source: str
    unit: str = "m"
    groups: Annotated[_GROUPS, Discriminator(_form)] = None
    size: values.Length | None = None
    kind: Annotated[str, values.one_of(KINDS)]
    frequencies: values.Frequencies
    sources: list[Annotated[_SOURCES, Discriminator("type")]]
    materials: list[Annotated[_MATERIALS, Discriminator("type")]] = []
    mirrors: list[MirrorTable] = []
    speed: values.Speed | None = None
    density: values.Density | None = None
    points: Annotated[_POINTS, Discriminator(_form)] | None = None
    theta: values.Angles | None = None
    phi: values.Angles | None = None
    bands: values.Bands | None = None
    interpolate: values.Fraction | None = None
    reference_impedance: values.Ohms = 50
    tolerance: values.Fraction = 1e-4
    accuracy: values.Fraction | None = None

    @property
    def is_monostatic(self) -> bool:
        return any(isinstance(source, MonostaticTable) for source in self.sources)

    @property
    def places(self) -> list[list[float]] | None:
        """The points without their names."""
        return list(self.points.values()) if isinstance(self.points, dict) else self.points

    @property
    def source_names(self) -> tuple[str, ...]:
        return tuple(getattr(source, "name", None) or "" for source in self.sources)

    @model_validator(mode="after")
    def _names_differ(self) -> "Case":
        names = [name for name in self.source_names if name]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"two sources have the name {twice!r}; give each its own")
        return self

    @model_validator(mode="after")
    def _monostatic_alone(self) -> "Case":
        if self.is_monostatic and len(self.sources) > 1:
            raise InputError(
                "a monostatic source stands alone; give the others a case of their own"
            )
        for key in ("points", "bands", "interpolate", "reference_impedance"):
            if self.is_monostatic and key in self.model_fields_set:
                raise InputError(
                    f"{key} is not for a monostatic source, which gives the echo at theta and phi. "
                    'Leave it out, or use sources of the type "plane"'
                )
        return self
