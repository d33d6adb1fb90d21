"""Results as labelled arrays with units."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh, alike, fitted_mesh, true_surface_of
from screenbem.mesh.true_surface import TrueSurface
from screenbem.physics.kinds import KINDS
from screenbem.physics.places import cells_in
from screenbem.physics.setting import Setting, bare_setting
from screenbem.physics.waves import Feed, PlaneWave, spherical_axes
from screenbem.scattering.pattern import CUTS, bistatic_pattern
from screenbem.scattering.solution import Solution

# Sent, then received. V is along θ̂ and H along φ̂, both taken at the radar.
POLARIZATIONS = ["VV", "VH", "HV", "HH"]
_DEGREES = {"units": "degree"}
# The dimensions of each field of a `TrueSurface`.
_TRUE_SURFACE = {
    "corners": ("true_cell", "corner", "axis"),
    "shifts": ("true_cell", "corner", "axis"),
    "bulges": ("true_cell", "true_edge", "axis"),
    "slack": ("true_cell",),
    "strayed": (),
}


@dataclass(frozen=True, eq=False)
class SweepInputs:
    """All that decides a sweep's numbers, the wavenumbers aside.

    Attributes:
        setting: its functions of the frequency are left out, since they can be neither stored
            nor compared, and may not reach a worker.
        values: for each wavenumber, the number that each material has there.
    """

    mesh: Mesh
    kind: str
    theta: Array
    phi: Array
    tolerance: float
    setting: Setting
    values: Mapping[float, tuple[complex, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "SweepInputs":
        theta, phi = (np.atleast_1d(dataset[name].values) for name in ("theta", "phi"))
        kind, tolerance = dataset.attrs["kind"], dataset.attrs["tolerance"]
        return cls(mesh_of(dataset), kind, theta, phi, tolerance, setting_of(dataset))

    @cached_property
    def digest(self) -> str:
        """Equal for equal inputs, on any machine."""
        return hashlib.sha256(b"".join(self._facts().values())).hexdigest()

    def differences(self, other: "SweepInputs") -> list[str]:
        """The names of the inputs that differ by more than rounding."""
        theirs = other._facts()
        changed = [name for name, fact in self._facts().items() if fact != theirs[name]]
        return [name for name in changed if name != "mesh" or not alike(self.mesh, other.mesh)]

    def _facts(self) -> dict[str, bytes]:
        def numbers(values: Any) -> bytes:
            return hashlib.sha256((np.ravel(values) + 0.0).astype("<f8").tobytes()).digest()

        count = len(self.mesh.cells)
        lined = (cells_in(m.group, self.mesh.groups, count) for m in self.setting.materials)
        return {
            "mesh": numbers(self.mesh.vertices) + numbers(self.mesh.cells),
            "kind": self.kind.encode(),
            "theta": numbers(self.theta.round(9)),
            "phi": numbers(self.phi.round(9)),
            "tolerance": numbers(self.tolerance),
            "material or mirror": (b"" if self.setting.is_bare else self.setting.to_json().encode())
            + b"".join(numbers(np.flatnonzero(cells)) for cells in lined),
        }

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the far field at one wavenumber."""
        pairs = (len(POLARIZATIONS),) if KINDS[self.kind].electric else ()
        return len(self.theta), len(self.phi), *pairs


def sweep_dataset(
    inputs: SweepInputs,
    wavenumbers: Array,
    far_fields: Array,
    speed: float,
    warnings: Sequence[str],
) -> xr.Dataset:
    """The dataset of a sweep; `far_fields` is (wavenumbers, *inputs.shape)."""
    coordinates: dict[str, Any] = {
        "wavenumber": ("wavenumber", wavenumbers, {"units": "1/m"}),
        "theta": ("theta", inputs.theta, _DEGREES),
        "phi": ("phi", inputs.phi, _DEGREES),
    }
    if KINDS[inputs.kind].electric:
        meaning = {"long_name": "sent, then received; V along theta, H along phi"}
        coordinates["polarization"] = ("polarization", POLARIZATIONS, meaning)
    variables = _fields(list(coordinates), far_fields, abs(far_fields) ** 2, inputs.mesh)
    coordinates["frequency"] = ("wavenumber", wavenumbers * speed / (2 * np.pi), {"units": "Hz"})
    attributes = {
        "content": "sweep",
        "kind": inputs.kind,
        "tolerance": inputs.tolerance,
        "speed": speed,
        "warnings": json.dumps(list(warnings)),
        **setting_attributes(inputs.setting),
    }
    if count := len(inputs.setting.materials):
        values = np.array([inputs.values[k] for k in wavenumbers], complex).reshape(-1, count)
        unit = {"units": "ohm" if inputs.setting.medium.electric else "Pa s/m"}
        variables["material_value"] = (("wavenumber", "material"), values, unit)
    return xr.Dataset(variables | mesh_variables(inputs.mesh), coordinates, attributes)


def with_estimates(sweep: xr.Dataset, estimates: list[float | None]) -> xr.Dataset:
    """With the far field's relative error at each wavenumber, NaN for None, if any is known."""
    if all(estimate is None for estimate in estimates):
        return sweep
    meaning = {"units": "1", "long_name": "estimated relative error of the far field"}
    return sweep.assign(error_estimate=("wavenumber", np.array(estimates, dtype=float), meaning))


def largest_estimate(sweep: xr.Dataset) -> float | None:
    """Of those that `with_estimates` added."""
    largest = float(sweep["error_estimate"].max()) if "error_estimate" in sweep else math.nan
    return None if math.isnan(largest) else largest


def pattern_dataset(solution: Solution) -> xr.Dataset:
    """The bistatic pattern of a solution, over `cut` and `angle`."""
    pattern = bistatic_pattern(solution)
    axes = ["cut", "angle"]
    coordinates: dict[str, Any] = {
        "cut": list(CUTS[: len(pattern.theta)]),
        "angle": ("angle", pattern.angles, {**_DEGREES, "long_name": "angle from backscatter"}),
        "theta": (axes, pattern.theta, _DEGREES),
        "phi": (axes, pattern.phi, _DEGREES),
    }
    if KINDS[solution.kind].electric:
        coordinates["component"] = ["V", "H"]
    dataset = xr.Dataset(
        _fields(axes, pattern.far_field, pattern.power, solution.mesh), coordinates
    )
    if isinstance(solution.wave, PlaneWave):
        return dataset
    towards = spherical_axes(pattern.theta, pattern.phi)[0][..., : solution.mesh.dimension + 1]
    dataset["directivity"] = axes, solution.directivity(towards), {"long_name": "directivity"}
    if not isinstance(solution.wave, Feed):
        dataset["angle"].attrs["long_name"] = "angle from the source"
        return dataset
    field = dataset["far_field"]
    field.attrs["units"] = "V" if KINDS[solution.kind].electric else f"Pa {field.units}"
    dataset["angle"].attrs["long_name"] = "angle from the axis"
    return dataset.drop_vars("cross_section")


def power_of(dataset: xr.Dataset) -> xr.DataArray:
    """A plane wave's cross section, or any other source's directivity."""
    return dataset["directivity" if "directivity" in dataset else "cross_section"]


def _fields(axes: list[str], far_field: Array, power: Array, mesh: Mesh) -> dict[str, Any]:
    amplitude, area = ("m", "m2") if mesh.dimension == 2 else ("m^0.5", "m")
    with_components = [*axes, "component"][: far_field.ndim]
    return {
        "far_field": (with_components, far_field, {"units": amplitude, "long_name": "far field"}),
        "cross_section": (
            axes,
            2 * np.pi * mesh.dimension * power,
            {"units": area, "long_name": "cross section"},
        ),
    }


def mesh_variables(mesh: Mesh) -> dict[str, Any]:
    """The variables that hold a mesh in a dataset."""
    variables: dict[str, Any] = {
        "vertices": (("vertex", "axis"), mesh.vertices, {"units": "m"}),
        "cells": (("cell", "corner"), mesh.cells, {"start_index": 0}),
    }
    if mesh.groups:
        sizes = {name: len(members) for name, members in mesh.groups.items()}
        members = np.concatenate(list(mesh.groups.values()))
        variables["group_cells"] = ("member", members, {"groups": json.dumps(sizes)})
    return variables


def true_surface_variables(mesh: Mesh) -> dict[str, Any]:
    """Those that a mesh for a wave needs besides, if fields are to be taken close to it."""
    if (surface := true_surface_of(mesh)) is None:
        return {}
    return {
        f"true_{name}": (axes, getattr(surface, name), {"units": "m"})
        for name, axes in _TRUE_SURFACE.items()
    }


def mesh_of(dataset: xr.Dataset) -> Mesh:
    """The mesh that `mesh_variables`, and perhaps `true_surface_variables`, put in a dataset."""
    groups, surface = {}, None
    if "group_cells" in dataset:
        sizes = json.loads(dataset["group_cells"].attrs["groups"])
        parts = np.split(dataset["group_cells"].values, np.cumsum(list(sizes.values()))[:-1])
        groups = dict(zip(sizes, parts, strict=True))
    if "true_corners" in dataset:
        surface = TrueSurface._make(dataset[f"true_{name}"].values[()] for name in _TRUE_SURFACE)
    return fitted_mesh(dataset["vertices"].values, dataset["cells"].values, groups, surface)


def setting_attributes(setting: Setting) -> dict[str, str]:
    """The attributes that hold a setting in a dataset."""
    return {} if setting.is_default else {"setting": setting.to_json()}


def setting_of(dataset: xr.Dataset) -> Setting:
    """The setting that `setting_attributes` put in a dataset."""
    if "setting" in dataset.attrs:
        return Setting.from_json(dataset.attrs["setting"])
    return bare_setting(dataset.attrs["kind"])


def decibels(values: Any) -> Any:
    """10 log₁₀ of a power, with zero at -300 dB."""
    return 10 * np.log10(np.maximum(values, 1e-30))


def decibel_unit(power: xr.DataArray) -> str:
    if power.name == "directivity":
        return "dB"
    return "dB re 1 m²" if power.attrs.get("units") == "m2" else "dB re 1 m"
