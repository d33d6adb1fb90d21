"""The tables of a case file that stand for materials and their values."""

from typing import Annotated, Any, Literal

from screenbem.cases import values
from screenbem.cases.table import Context, Table, bare_is
from screenbem.physics.absorbers import coating, porous_layer
from screenbem.physics.circuits import conductor, rlc
from screenbem.physics.materials import Impedance, Load, Material, Sheet
from screenbem.physics.tables import impedance_table
from screenbem.physics.values import Value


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
    conductor: Annotated[ConductorTable, bare_is("conductivity")] | None = None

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


AnyMaterial = ImpedanceTable | SheetTable | LoadTable
