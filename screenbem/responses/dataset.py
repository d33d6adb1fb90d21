"""A response as one labelled dataset, with units. docs/responses.md defines its variables."""

from typing import Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.waves import Wave
from screenbem.responses.bands import mean_energies
from screenbem.responses.plan import Plan, setting_at
from screenbem.responses.request import Request
from screenbem.responses.spectrum import Results, Spectrum
from screenbem.responses.store import identifying_attributes
from screenbem.results.datasets import mesh_variables, setting_attributes
from screenbem.sweeps.ledger import Ledger

Variables = dict[str, Any]

# The unit of the field, and the root mean square that levels refer to; for sound and for radar.
_FIELDS = {False: ("Pa", 20e-6, "20 µPa"), True: ("V/m", 1e-6, "1 µV/m")}


def response_dataset(plan: Plan, ledger: Ledger) -> xr.Dataset:
    """Solve what the ledger lacks, and derive the rest."""
    request, spectrum = plan.request, Spectrum(plan, ledger)
    wavenumbers, probes = request.wavenumbers(request.frequencies), request.probes
    # The curves first, since they are of use alone; and last, since the bands may improve them.
    spectrum.at(wavenumbers)
    variables = _bands(request, spectrum) if request.bands else {}
    results = spectrum.at(wavenumbers)
    axes = {name: ("frequency", *one.dims) for name, one in spectrum.layout.items()}
    if probes.points is not None:
        incident, total = spectrum.incident(wavenumbers), spectrum.total(wavenumbers, results)
        meaning = _meaning("total field", _FIELDS[request.setting.medium.electric][0])
        variables["field"] = axes["scattered_field"], total, meaning
        variables |= _levels(request, "frequency", _energy(total), _energy(incident))
    if probes.angles:
        fields = {"far_field": results["far_field"]}
        if probes.has_emitters:
            fields["total_far_field"] = spectrum.total_far(wavenumbers, results)
        power = results.get("total_power", results["radiated_power"])
        variables |= _far_fields(plan, axes["far_field"], fields, power)
    if probes.feeds:
        each = "/m" * (plan.finest.mesh.dimension == 1)
        ohms = "ohm" if request.setting.medium.electric else f"N s/m{'2' * bool(each)}"
        for name, unit in (("radiated_power", f"W{each}"), ("impedance", ohms)):
            variables[name] = axes[name], results[name], _meaning(name.replace("_", " "), unit)
    attributes = {
        **identifying_attributes(request),
        **setting_attributes(request.setting),
        "kind": request.kind,
        "tolerance": request.tolerance,
        "reference_impedance": request.reference_impedance,
        "solves": len(ledger.done),
        **({"interpolate": request.interpolate} if request.interpolate else {}),
    }
    variables |= _provenance(plan, ledger, wavenumbers) | mesh_variables(plan.finest.mesh)
    return xr.Dataset(variables, _coordinates(request), attributes)


def _meaning(name: str, unit: str) -> dict[str, str]:
    return {"long_name": name, "units": unit}


def _energy(fields: Array) -> Array:
    """The squared peak (frequencies, sources, points), of all components together."""
    return (abs(fields) ** 2).reshape(*fields.shape[:3], -1).sum(axis=3)


def _levels(request: Request, axis: str, energy: Array, free: Array) -> Variables:
    """From the squared peaks with the screen and without it."""
    _, reference, words = _FIELDS[request.setting.medium.electric]
    axes, prefix = (axis, "source", "point"), "band_" * (axis == "band")
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 10 * np.log10(energy / 2 / reference**2)
        loss = 10 * np.log10(np.where(free > 0, free, np.nan) / energy)
    variables = {f"{prefix}level": (axes, level, _meaning(f"level re {words}", "dB"))}
    if any(isinstance(source, Wave) for source in request.probes.sources):
        variables[f"{prefix}insertion_loss"] = axes, loss, _meaning("insertion loss", "dB")
    return variables


def _bands(request: Request, spectrum: Spectrum) -> Variables:
    def free(frequencies: Array) -> Array:
        return _energy(spectrum.incident(request.wavenumbers(frequencies)))

    def total(frequencies: Array) -> Array:
        wavenumbers = request.wavenumbers(frequencies)
        return _energy(spectrum.total(wavenumbers, spectrum.at(wavenumbers)))

    delay = spectrum.longest_detour / request.setting.medium.speed
    means = mean_energies(request.bands, total, delay), mean_energies(request.bands, free, delay)
    return _levels(request, "band", *means)


def _far_fields(plan: Plan, axes: Any, fields: Results, power: Array) -> Variables:
    """The `fields`, and the directivity: of the total far field, where a source has one."""
    setting, dimension = plan.request.setting, plan.finest.mesh.dimension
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


def _provenance(plan: Plan, ledger: Ledger, wavenumbers: Array) -> Variables:
    """How each frequency came about."""
    request, found = plan.request, [ledger.done.get(k) for k in wavenumbers]
    cells = [len(plan.meshes[plan.meshed_for(k)].mesh.cells) for k in wavenumbers]
    variables: Variables = {
        "solved": ("frequency", [each is not None for each in found]),
        "mesh_cells": ("frequency", cells),
    }
    if 0 not in plan.meshes:
        estimates = np.array([each and each.error_estimate for each in found], dtype=float)
        meaning = _meaning("estimated relative error of the far field", "1")
        variables["error_estimate"] = "frequency", estimates, meaning
    if request.setting.materials:
        values = [[m.value for m in setting_at(request, k).materials] for k in wavenumbers]
        unit = {"units": "ohm" if request.setting.medium.electric else "Pa s/m"}
        variables["material_value"] = ("frequency", "material"), np.array(values, complex), unit
    return variables


def _coordinates(request: Request) -> Variables:
    probes, hertz, electric = request.probes, {"units": "Hz"}, request.setting.medium.electric
    coordinates: Variables = {
        "frequency": ("frequency", request.frequencies, hertz),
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
    if request.bands:
        coordinates["band"] = "band", [band.nominal for band in request.bands], hertz
        for name, place in (("band_lower", 0), ("band_upper", -1)):
            coordinates[name] = "band", [band.nodes(1)[place] for band in request.bands], hertz
    return coordinates
