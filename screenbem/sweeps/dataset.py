"""A sweep as one labelled dataset, with units. docs/result-files.md defines it."""

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.mesh.mesh import Mesh
from screenbem.results.datasets import (
    DEGREES,
    POLARIZATIONS,
    Variables,
    error_of,
    estimate_variable,
    field_variables,
    in_decibels,
    material_variables,
    mesh_variables,
    setting_attributes,
)
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.study import Study
from screenbem.sweeps.measurement import Monostatic


def sweep_from(frequencies: Frequencies[Monostatic]) -> xr.Dataset:
    """Solve what is missing, and put it all together. A frequency that failed is NaN."""
    study, wavenumbers = frequencies.plan.study, frequencies.plan.study.wavenumbers
    frequencies.solve_some(wavenumbers)
    done, gap = frequencies.done, np.full(study.measurement.shape, complex(np.nan, np.nan))
    fields = [done[k].results["far_field"].values if k in done else gap for k in wavenumbers]
    dataset = sweep_dataset(study, frequencies.plan.screen.mesh, wavenumbers, np.array(fields))
    estimates = [done[k].error_estimate if k in done else None for k in wavenumbers]
    if any(estimate is not None for estimate in estimates):
        dataset["error_estimate"] = estimate_variable("wavenumber", estimates)
        errors = [
            (done[k].errors or {}).get("far_field") if k in done else None for k in wavenumbers
        ]
        error = np.array([gap.real if each is None else each.values for each in errors])
        sigma, size = dataset["cross_section"], abs(dataset["far_field"].values)
        dataset["far_field_error"] = error_of(dataset["far_field"], error)
        in_square = 2 * np.pi * frequencies.plan.screen.mesh.dimension * error * (2 * size + error)
        dataset["cross_section_error"] = error_of(sigma, in_square)
    is_sonar = not study.measurement.electric and dataset.sizes["axis"] == 3
    return dataset.assign(_target_strength(dataset)) if is_sonar else dataset


def _target_strength(sweep: xr.Dataset) -> Variables:
    """20 log₁₀ of |F| over 1 m. Like a level's, its error is infinite if the echo could be 0."""
    size, axes = abs(sweep["far_field"].values), sweep["far_field"].dims
    meaning = {"units": "dB", "long_name": "target strength re 1 m²"}
    with np.errstate(divide="ignore", invalid="ignore"):
        strength = xr.DataArray(20 * np.log10(size), dims=axes, attrs=meaning)
        if "far_field_error" not in sweep:
            return {"target_strength": strength}
        error = in_decibels(sweep["far_field_error"].values / size)
    return {"target_strength": strength, "target_strength_error": error_of(strength, error)}


def sweep_dataset(
    study: Study[Monostatic], mesh: Mesh, wavenumbers: Array, far_fields: Array
) -> xr.Dataset:
    """The dataset for `far_fields` of the shape (wavenumbers, *measurement.shape)."""
    measurement = study.measurement
    coordinates = {
        "wavenumber": ("wavenumber", wavenumbers, {"units": "1/m"}),
        "theta": ("theta", measurement.theta, DEGREES),
        "phi": ("phi", measurement.phi, DEGREES),
    }
    if measurement.electric:
        meaning = {"long_name": "sent, then received; V along theta, H along phi"}
        coordinates["polarization"] = ("polarization", np.array(POLARIZATIONS), meaning)
    variables = field_variables(list(coordinates), far_fields, abs(far_fields) ** 2, mesh)
    variables |= material_variables(
        "wavenumber", study.setting, map(study.material_values, wavenumbers)
    )
    hertz = measurement.hertz(study, wavenumbers)
    coordinates["frequency"] = ("wavenumber", hertz, {"units": "Hz"})
    attributes = {
        "content": "sweep",
        "kind": study.kind,
        "tolerance": study.solving.tolerance,
        "speed": measurement.speed,
        **setting_attributes(study.setting),
    }
    return xr.Dataset(variables | mesh_variables(mesh), coordinates, attributes)
