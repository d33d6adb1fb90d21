"""Results as labelled arrays with units."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh, fitted_mesh, true_surface_of
from screenbem.mesh.true_surface import TrueSurface
from screenbem.physics.kinds import KINDS
from screenbem.physics.setting import Setting, bare_setting
from screenbem.physics.sources import Feed, has_total_far_field, is_all
from screenbem.physics.waves import spherical_axes
from screenbem.scattering.pattern import CUTS, bistatic_pattern
from screenbem.scattering.solution import Solution

# Sent, then received. V is along θ̂ and H along φ̂, both taken at the radar.
POLARIZATIONS = ["VV", "VH", "HV", "HH"]
DEGREES = {"units": "degree"}
# Variables by name, each as xarray takes it: its axes, its values and perhaps its attributes.
Variables = dict[str, Any]
# The first value of each material, and the further ones of the bodies.
_GROUND = "ground_impedance"
_VALUES, _VALUE_AXES = ("material_value", "further_value"), ("material", "further")
# The dimensions of each field of a `TrueSurface`.
_TRUE_SURFACE = {
    "corners": ("true_cell", "corner", "axis"),
    "shifts": ("true_cell", "corner", "axis"),
    "bulges": ("true_cell", "true_edge", "axis"),
    "slack": ("true_cell",),
    "strayed": (),
}


def estimate_variable(axis: str, estimates: Sequence[float | None]) -> tuple[object, ...]:
    """The far field's relative error along an axis, with NaN for None."""
    meaning = {"units": "1", "long_name": "estimated relative error of the far field"}
    return axis, np.array(estimates, dtype=float), meaning


def with_error(
    name: str, axes: tuple[str, ...], values: Array, errors: Array, unit: str, words: str = ""
) -> Variables:
    """A variable, and its estimated error wherever it has a value."""
    words, errors = words or name.replace("_", " "), np.where(np.isnan(values), np.nan, errors)
    return {
        name: (axes, values, {"long_name": words, "units": unit}),
        f"{name}_error": (
            axes,
            errors,
            {"long_name": f"estimated error of the {words}", "units": unit},
        ),
    }


def error_of(variable: xr.DataArray, values: Array) -> tuple[object, ...]:
    """The variable for another's estimated absolute error, with its axes and its unit."""
    meaning = {**variable.attrs, "long_name": f"estimated error of the {variable.long_name}"}
    return variable.dims, values, meaning


def material_variables(
    axis: str, setting: Setting, values: Iterable[Sequence[complex]]
) -> Variables:
    """The number that each material, and the ground, has along an axis of frequencies."""
    if not setting.values:
        return {}
    count, names = len(setting.materials), setting.value_names
    table = np.array(list(values), dtype=complex).reshape(-1, len(setting.values))
    unit = {"units": "ohm" if setting.medium.electric else "Pa s/m"}
    variables: Variables = {_GROUND: (axis, table[:, -1], unit)} if setting.ground else {}
    table = table[:, : len(names)]
    if not setting.bodies:
        own = {"material_value": ((axis, "material"), table, unit)}
        return variables | (own if count else {})
    # A body's values have other units than an impedance, so they are named instead.
    labels = [f"{name} of material {number + 1}" for number, name in names]
    for name, along, part in zip(
        _VALUES, _VALUE_AXES, (slice(count), slice(count, None)), strict=True
    ):
        if labels[part]:
            variables[name] = (axis, along), table[:, part], {"names": json.dumps(labels[part])}
    return variables


def stored_values(dataset: xr.Dataset) -> Array:
    """The `Setting.values` that `material_variables` put in a dataset, along the last axis."""
    tables = [dataset[name].values for name in _VALUES if name in dataset]
    tables += [dataset[_GROUND].values[..., None]] if _GROUND in dataset else []
    return np.concatenate(tables, axis=-1) if tables else np.empty(0)


def largest_estimate(sweep: xr.Dataset) -> float | None:
    """The largest `error_estimate` of a sweep or a response; None if it has none."""
    largest = float(sweep["error_estimate"].max()) if "error_estimate" in sweep else math.nan
    return None if math.isnan(largest) else largest


def pattern_dataset(solution: Solution) -> xr.Dataset:
    """The bistatic pattern of a solution, over `cut` and `angle`."""
    pattern = bistatic_pattern(solution)
    axes = ["cut", "angle"]
    coordinates: Variables = {
        "cut": list(CUTS[: len(pattern.theta)]),
        "angle": ("angle", pattern.angles, {**DEGREES, "long_name": "angle from backscatter"}),
        "theta": (axes, pattern.theta, DEGREES),
        "phi": (axes, pattern.phi, DEGREES),
    }
    if KINDS[solution.kind].electric:
        coordinates["component"] = ["V", "H"]
    dataset = xr.Dataset(
        field_variables(axes, pattern.far_field, pattern.power, solution.mesh), coordinates
    )
    is_fed = is_all(Feed, solution.wave)
    if not (is_fed or has_total_far_field(solution.wave)):
        return dataset
    towards = spherical_axes(pattern.theta, pattern.phi)[0][..., : solution.mesh.dimension + 1]
    dataset["directivity"] = axes, solution.directivity(towards), {"long_name": "directivity"}
    if not is_fed:
        dataset["angle"].attrs["long_name"] = "angle from the source"
        return dataset
    field = dataset["far_field"]
    field.attrs["units"] = "V" if KINDS[solution.kind].electric else f"Pa {field.units}"
    dataset["angle"].attrs["long_name"] = "angle from the axis"
    return dataset.drop_vars("cross_section")


def power_of(dataset: xr.Dataset) -> xr.DataArray:
    """A plane wave's cross section, or any other source's directivity."""
    return dataset["directivity" if "directivity" in dataset else "cross_section"]


def field_variables(axes: list[str], far_field: Array, power: Array, mesh: Mesh) -> Variables:
    """The far field, and the cross section that its `power` |F|² makes."""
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


def mesh_variables(mesh: Mesh) -> Variables:
    """The variables that hold a mesh in a dataset."""
    variables: Variables = {
        "vertices": (("vertex", "axis"), mesh.vertices, {"units": "m"}),
        "cells": (("cell", "corner"), mesh.cells, {"start_index": 0}),
    }
    if mesh.groups:
        sizes = {name: len(members) for name, members in mesh.groups.items()}
        members = np.concatenate(list(mesh.groups.values()))
        variables["group_cells"] = ("member", members, {"groups": json.dumps(sizes)})
    return variables


def true_surface_variables(mesh: Mesh) -> Variables:
    """The further variables that a mesh for a wave needs, if fields are to be taken close to it."""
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


def in_decibels(relative: Array) -> Array:
    """A relative error of a field in dB, downwards. It is infinite if the field could be 0."""
    with np.errstate(divide="ignore"):
        return 20 * np.log10(1 / (1 - np.minimum(relative, 1)))


def decibel_unit(power: xr.DataArray) -> str:
    if power.name == "directivity":
        return "dB"
    return "dB re 1 m²" if power.attrs.get("units") == "m2" else "dB re 1 m"
