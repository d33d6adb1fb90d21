"""The tables of a case file and their keys, and the objects that they stand for."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from screenbem.cases import values
from screenbem.errors import InputError
from screenbem.physics.absorbers import coating, porous_layer
from screenbem.physics.kinds import KINDS
from screenbem.physics.materials import Impedance, Material, Sheet, Value
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, Mirror
from screenbem.physics.ports import Port
from screenbem.physics.tables import impedance_table
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, PointSource, spherical_axes


class Context(NamedTuple):
    """What a table needs to know of its file."""

    folder: Path
    electric: bool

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


class _MaterialTable(Table):
    group: values.Group = None
    value: Any = None
    table: str | None = None
    porous_layer: PorousLayerTable | None = None
    coating: CoatingTable | None = None

    def _value(self, context: Context) -> Value:
        self.only_one("value", "table", "porous_layer", "coating")
        if self.table is not None:
            return impedance_table(context.path(self.table))
        if self.porous_layer:
            return porous_layer(**dict(self.porous_layer))
        if self.coating:
            return coating(**dict(self.coating))
        return values.impedance(self.value, context.electric)


class ImpedanceTable(_MaterialTable):
    type: Literal["impedance"]
    side: values.Side = "both"

    def built(self, context: Context) -> Material:
        return Impedance(self.group, self._value(context), self.side)


class SheetTable(_MaterialTable):
    type: Literal["sheet"]

    def built(self, context: Context) -> Material:
        return Sheet(self.group, self._value(context))


class PlaneTable(Table):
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


class PointTable(Table):
    type: Literal["point"]
    position: list[values.Coordinate]

    def built(self, context: Context) -> PointSource:
        return PointSource(self.position)


class DipoleTable(Table):
    type: Literal["dipole"]
    position: list[values.Coordinate]
    moment: list[values.Complex]

    def built(self, context: Context) -> Dipole:
        return Dipole(self.position, self.moment)


class VibrationTable(Table):
    type: Literal["vibration"]
    group: values.Group = None
    velocity: values.Velocity
    side: values.Side = None

    def built(self, context: Context) -> Vibration:
        return Vibration(self.group, self.velocity, self.side)


class PortTable(Table):
    type: Literal["port"]
    positive: values.Group = None
    negative: values.Group = None
    voltage: values.Voltage = 1

    def built(self, context: Context) -> Port:
        return Port(self.positive, self.negative, self.voltage)


class MonostaticTable(Table):
    """A radar at each of the file's `theta` and `phi`, which hears its own echo."""

    type: Literal["monostatic"]


_MATERIALS = ImpedanceTable | SheetTable
_SOURCES = PlaneTable | PointTable | DipoleTable | VibrationTable | PortTable | MonostaticTable
_GROUPS = Annotated[dict[str, BoxTable], Tag("boxes")] | Annotated[values.Group, Tag("names")]


def _form_of_groups(given: Any) -> str:
    return "boxes" if isinstance(given, dict) else "names"


class Case(Table):
    """A whole file. Its keys are the arguments of `response`, with `source` for `mesh`."""

    source: str
    unit: str = "m"
    groups: Annotated[_GROUPS, Discriminator(_form_of_groups)] = None
    size: values.Length | None = None
    kind: Annotated[str, values.one_of(KINDS)]
    frequencies: values.Frequencies
    sources: list[Annotated[_SOURCES, Discriminator("type")]]
    materials: list[Annotated[_MATERIALS, Discriminator("type")]] = []
    mirrors: list[MirrorTable] = []
    speed: values.Speed | None = None
    density: values.Density | None = None
    points: values.Points | None = None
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
