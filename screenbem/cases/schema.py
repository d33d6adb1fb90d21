"""The keys of a whole case file."""

from typing import Annotated, Any

from pydantic import (
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from screenbem.cases import values
from screenbem.cases.materials import AnyMaterial, ValueTable
from screenbem.cases.sources import AnySource, MonostaticTable
from screenbem.cases.table import Context, Table, bare_is
from screenbem.errors import InputError
from screenbem.physics.kinds import KINDS
from screenbem.physics.mirrors import FOR_RADAR, FOR_SOUND, Mirror


class MirrorTable(Table):
    axis: Annotated[str, values.one_of("xyz")]
    at: values.Coordinate = 0.0
    kind: Annotated[str, values.one_of(FOR_SOUND + FOR_RADAR)] | None = None
    symmetry: bool = False
    impedance: Annotated[ValueTable, bare_is("value")] | None = None
    facing: int | None = None

    def built(self, context: Context) -> Mirror:
        impedance = self.impedance.built_value(context) if self.impedance else None
        return Mirror(self.axis, self.at, self.kind, self.symmetry, impedance, self.facing)


class BoxTable(Table):
    box: list[list[values.Coordinate]]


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
    sources: list[Annotated[AnySource, Discriminator("type")]]
    materials: list[Annotated[AnyMaterial, Discriminator("type")]] = Field([])
    mirrors: list[MirrorTable] = Field([])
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
