"""The tables of a case file that stand for sources."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
)

from screenbem.cases import values
from screenbem.cases.materials import ValueTable
from screenbem.cases.table import Context, Table, bare_is
from screenbem.errors import InputError
from screenbem.physics.ports import LumpedPort, Port
from screenbem.physics.sources import Combination
from screenbem.physics.tables import weight_table
from screenbem.physics.values import Value
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, PointSource, spherical_axes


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
    impedance: Annotated[ValueTable, bare_is("value")] = ValueTable(value=50)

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
    weights: list[Annotated[WeightTable, bare_is("value")]] | None = None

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


AnySource = (
    PlaneTable
    | PointTable
    | DipoleTable
    | VibrationTable
    | PortTable
    | LumpedPortTable
    | CombinationTable
    | MonostaticTable
)
