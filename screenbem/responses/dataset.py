"""A response as one labelled dataset, with units. docs/responses.md defines its variables."""

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.waves import Wave
from screenbem.responses.bands import mean_energies
from screenbem.responses.measurement import Response
from screenbem.responses.spectrum import Results, Spectrum
from screenbem.responses.store import identifying_attributes
from screenbem.results.datasets import (
    Variables,
    estimate_variable,
    material_variables,
    mesh_variables,
    setting_attributes,
)
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.plan import Plan
from screenbem.studies.study import Study

# The unit of the field, and the root mean square that levels refer to; for sound and for radar.
_FIELDS = {False: ("Pa", 20e-6, "20 µPa"), True: ("V/m", 1e-6, "1 µV/m")}


def response_from(frequencies: Frequencies[Response]) -> xr.Dataset:
    """Solve what is missing, and derive the rest."""
    plan, spectrum = frequencies.plan, Spectrum(frequencies)
    study, asked = plan.study, plan.study.measurement
    wavenumbers, probes = study.wavenumbers, asked.probes
    # The curves first, since they are of use alone; and last, since the bands may improve them.
    spectrum.at(wavenumbers)
    variables = _bands(study, spectrum) if asked.bands else {}
    results = spectrum.at(wavenumbers)
    axes = {name: ("frequency", *one.dims) for name, one in spectrum.layout.items()}
    if probes.points is not None:
        incident, total = spectrum.incident(wavenumbers), spectrum.total(wavenumbers, results)
        meaning = _meaning("total field", _FIELDS[study.setting.medium.electric][0])
        variables["field"] = axes["scattered_field"], total, meaning
        variables |= _levels(study, "frequency", _energy(total), _energy(incident))
    if probes.angles:
        fields = {"far_field": results["far_field"]}
        if probes.has_emitters:
            fields["total_far_field"] = spectrum.total_far(wavenumbers, results)
        power = results.get("total_power", results["radiated_power"])
        variables |= _far_fields(plan, axes["far_field"], fields, power)
    if probes.feeds:
        each = "/m" * (plan.screen.mesh.dimension == 1)
        ohms = "ohm" if study.setting.medium.electric else f"N s/m{'2' * bool(each)}"
        for name, unit in (("radiated_power", f"W{each}"), ("impedance", ohms)):
            variables[name] = axes[name], results[name], _meaning(name.replace("_", " "), unit)
    attributes = {
        **identifying_attributes(study),
        **setting_attributes(study.setting),
        "kind": study.kind,
        "tolerance": study.solving.tolerance,
        "reference_impedance": asked.reference_impedance,
        "solves": len(frequencies.done),
        **({"interpolate": asked.interpolate} if asked.interpolate else {}),
    }
    variables |= _provenance(frequencies) | mesh_variables(plan.screen.mesh)
    return xr.Dataset(variables, _coordinates(study), attributes)


def _meaning(name: str, unit: str) -> dict[str, str]:
    return {"long_name": name, "units": unit}


def _energy(fields: Array) -> Array:
    """The squared peak (frequencies, sources, points), of all components together."""
    return (abs(fields) ** 2).reshape(*fields.shape[:3], -1).sum(axis=3)


def _levels(study: Study[Response], axis: str, energy: Array, free: Array) -> Variables:
    """The levels and insertion losses, from the squared peaks with the screen and without it."""
    _, reference, words = _FIELDS[study.setting.medium.electric]
    axes, prefix = (axis, "source", "point"), "band_" * (axis == "band")
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 10 * np.log10(energy / 2 / reference**2)
        loss = 10 * np.log10(np.where(free > 0, free, np.nan) / energy)
    variables = {f"{prefix}level": (axes, level, _meaning(f"level re {words}", "dB"))}
    if any(isinstance(source, Wave) for source in study.measurement.probes.sources):
        variables[f"{prefix}insertion_loss"] = axes, loss, _meaning("insertion loss", "dB")
    return variables


def _bands(study: Study[Response], spectrum: Spectrum) -> Variables:
    def free(frequencies: Array) -> Array:
        return _energy(spectrum.incident(study.setting.medium.wavenumber(frequencies)))

    def total(frequencies: Array) -> Array:
        wavenumbers = study.setting.medium.wavenumber(frequencies)
        return _energy(spectrum.total(wavenumbers, spectrum.at(wavenumbers)))

    delay = spectrum.longest_detour / study.setting.medium.speed
    means = (
        mean_energies(study.measurement.bands, total, delay),
        mean_energies(study.measurement.bands, free, delay),
    )
    return _levels(study, "band", *means)


def _far_fields(plan: Plan, axes: tuple[str, ...], fields: Results, power: Array) -> Variables:
    """The `fields`, and the directivity: of the total far field, where a source has one."""
    setting, dimension = plan.study.setting, plan.screen.mesh.dimension
    total = fields.get("total_far_field", fields["far_field"])
    far = np.where(np.isnan(total), fields["far_field"], total)
    intensity = (abs(far) ** 2).reshape(*far.shape[:4], -1).sum(axis=4) / 2
    with np.errstate(invalid="ignore"):
        directivity = (
            2 * np.pi * dimension * intensity / (setting.medium.impedance * power[..., None, None])
        )
    unit = "V" if setting.medium.electric else "Pa m" if dimension == 2 else "Pa m^0.5"
    return {
        **{name: (axes, f, _meaning(name.replace("_", " "), unit)) for name, f in fields.items()},
        "directivity": (axes[:4], directivity, _meaning("directivity", "1")),
    }


def _provenance(frequencies: Frequencies[Response]) -> Variables:
    """How each frequency came about."""
    plan, done = frequencies.plan, frequencies.done
    study, wavenumbers = plan.study, plan.study.wavenumbers.tolist()
    found = [done.get(k) for k in wavenumbers]
    cells = np.array([len(plan.meshed(plan.keys[top]).mesh.cells) for top in plan.tops])
    variables: Variables = {
        "solved": ("frequency", [each is not None for each in found]),
        "mesh_cells": ("frequency", cells[plan.places(study.wavenumbers)]),
    }
    if study.is_estimated:
        estimates = [each.error_estimate if each else None for each in found]
        variables["error_estimate"] = estimate_variable("frequency", estimates)
    values = map(study.material_values, wavenumbers)
    return variables | material_variables("frequency", study.setting, values)


def _coordinates(study: Study[Response]) -> Variables:
    probes, hertz, electric = (
        study.measurement.probes,
        {"units": "Hz"},
        study.setting.medium.electric,
    )
    coordinates: Variables = {
        "frequency": ("frequency", study.measurement.frequencies, hertz),
        "source": np.arange(len(probes.sources)),
    }
    if probes.feeds:
        coordinates["other_source"] = coordinates["source"]
    if probes.points is not None:
        coordinates["point"] = np.arange(len(probes.points))
        for name, values in zip("xyz", probes.points.T, strict=False):
            coordinates[name] = "point", values, {"units": "m"}
        coordinates |= {"component": ["x", "y", "z"]} if electric else {}
    if probes.angles:
        for name, values in zip(("theta", "phi"), probes.angles, strict=True):
            coordinates[name] = name, values, {"units": "degree"}
        coordinates |= {"polarization": ["V", "H"]} if electric else {}
    if study.measurement.bands:
        coordinates["band"] = "band", [band.nominal for band in study.measurement.bands], hertz
        for name, place in (("band_lower", 0), ("band_upper", -1)):
            coordinates[name] = (
                "band",
                [band.nodes(1)[place] for band in study.measurement.bands],
                hertz,
            )
    return coordinates
