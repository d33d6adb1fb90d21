"""The tables of a case file that stand for materials and their values."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, TypeAdapter

from screenbem.cases import values
from screenbem.cases.table import Context, Table, bare_is
from screenbem.physics.absorbers import coating, porous_layer
from screenbem.physics.bodies import Dielectric, Fluid, Porous
from screenbem.physics.circuits import conductor, rlc
from screenbem.physics.materials import Impedance, Load, Material, Sheet
from screenbem.physics.tables import impedance_table, weight_table
from screenbem.physics.values import Value


class PorousLayerTable(Table):
    flow_resistivity: values.Resistivity
    thickness: values.Depth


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


_COLUMNS = "Head the columns 'f (Hz)', 'real' and 'imaginary'"


class CurveTable(Table):
    """A value by the frequency, in a file of real and imaginary parts."""

    table: str


def _or_table(number: Any) -> Any:
    """The type of a number that may be a `CurveTable` instead."""
    read = TypeAdapter(number).validate_python
    return PlainValidator(
        lambda v: CurveTable.model_validate(v) if isinstance(v, dict) else read(v)
    )


class BodyTable(Table):
    group: values.Group = None
    at: values.Points | None = None

    def built(self, context: Context) -> Material:
        given = dict(self)
        for name, value in given.items():
            if isinstance(value, CurveTable):
                given[name] = weight_table(context.path(value.table), _COLUMNS)
        return _BODIES[given.pop("type")](**given)


class DielectricTable(BodyTable):
    type: Literal["dielectric"]
    permittivity: Annotated[Any, _or_table(values.Complex)]
    permeability: Annotated[Any, _or_table(values.Complex)] = 1
    loss_tangent: Annotated[Any, _or_table(values.Complex)] = 0
    conductivity: values.Conductivity = 0


class FluidTable(BodyTable):
    type: Literal["fluid"]
    speed: Annotated[Any, _or_table(values.ComplexSpeed)]
    density: Annotated[Any, _or_table(values.ComplexDensity)]


class PorousTable(BodyTable):
    type: Literal["porous"]
    flow_resistivity: values.Resistivity


_BODIES: dict[str, Callable[..., Material]] = {
    "dielectric": Dielectric,
    "fluid": Fluid,
    "porous": Porous,
}
AnyMaterial = ImpedanceTable | SheetTable | LoadTable | DielectricTable | FluidTable | PorousTable
