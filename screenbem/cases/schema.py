"""The keys of a whole case file."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import (
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from screenbem.arrays import Array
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


class GridTable(Table):
    """Points in rows and columns, for a map. Two coordinates are ranges, and any third is fixed."""

    x: values.Coordinates
    y: values.Coordinates
    z: values.Coordinates | None = None

    @property
    def axes(self) -> list[list[float]]:
        return [self.x, self.y] if self.z is None else [self.x, self.y, self.z]

    @property
    def points(self) -> Array:
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), -1).reshape(-1, len(self.axes))

    @model_validator(mode="after")
    def _is_a_plane(self) -> "GridTable":
        if sum(len(set(axis)) > 1 for axis in self.axes) != 2:
            raise InputError(
                'exactly two of x, y and z must be ranges, as in { x = "1:20:39", y = 0, '
                'z = "0:5:11" }. In 2D, leave out z'
            )
        return self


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
    grid: GridTable | None = None
    theta: values.Angles | None = None
    phi: values.Angles | None = None
    bands: values.Bands | None = None
    spectrum: str | None = None
    weighting: values.Weighting | None = None
    interpolate: values.Fraction | None = None
    reference_impedance: values.Ohms = 50
    reference_pressure: values.Pressure = 20e-6
    tolerance: values.Fraction = 1e-4
    accuracy: values.Fraction | None = None

    @property
    def is_monostatic(self) -> bool:
        return any(isinstance(source, MonostaticTable) for source in self.sources)

    @property
    def listed_points(self) -> list[list[float]]:
        """The points without their names."""
        return list(self.points.values()) if isinstance(self.points, dict) else self.points or []

    @property
    def point_count(self) -> int:
        """With those of the grid, which may be too many to make."""
        return len(self.listed_points) + (math.prod(map(len, self.grid.axes)) if self.grid else 0)

    @property
    def places(self) -> Array | list[list[float]] | None:
        """The listed points, and then those of the grid."""
        if self.grid:
            return np.vstack([*self.listed_points, self.grid.points])
        return None if self.points is None else self.listed_points

    @property
    def point_names(self) -> tuple[str, ...]:
        names = tuple(self.points) if isinstance(self.points, dict) else ()
        return names + ("",) * (self.point_count - len(names)) if names else ()

    @model_validator(mode="after")
    def _grid_fits_points(self) -> "Case":
        if self.grid and any(len(point) != len(self.grid.axes) for point in self.listed_points):
            raise InputError(
                f"the grid is in {len(self.grid.axes)}D, but a point is not; give both the same "
                "number of coordinates"
            )
        return self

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
        of_levels = "points", "grid", "bands", "spectrum", "weighting", "reference_pressure"
        for key in (*of_levels, "interpolate", "reference_impedance"):
            if self.is_monostatic and key in self.model_fields_set:
                raise InputError(
                    f"{key} is not for a monostatic source, which gives the echo at theta and phi. "
                    'Leave it out, or use sources of the type "plane"'
                )
        return self
