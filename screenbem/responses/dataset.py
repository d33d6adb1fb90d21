"""A response as one labelled dataset, with units. docs/responses.md defines its variables."""

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.physics.bodies import Body
from screenbem.physics.places import names_in
from screenbem.physics.sources import has_any
from screenbem.physics.waves import Wave
from screenbem.responses.antennas import HANDS, antenna_variables
from screenbem.responses.bands import mean_energies
from screenbem.responses.curves import Curves, curves_of
from screenbem.responses.differences import magnitudes
from screenbem.responses.measurement import Response
from screenbem.responses.ratings import overall_loss
from screenbem.responses.store import identifying_attributes
from screenbem.results.datasets import (
    Variables,
    decibels,
    estimate_variable,
    in_decibels,
    material_variables,
    mesh_variables,
    setting_attributes,
    with_error,
)
from screenbem.results.levels import pressure_in_words
from screenbem.screen.screen import Screen
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.instrument import Place
from screenbem.studies.study import Study

# The root mean square that the levels of radar refer to, in V/m.
_MICROVOLT = 1e-6


def response_from(frequencies: Frequencies[Response]) -> xr.Dataset:
    """Solve what is missing, and derive the rest."""
    plan, curves = frequencies.plan, curves_of(frequencies)
    for warning in curves.warnings:
        warn(warning)
    study, asked = plan.study, plan.study.measurement
    variables: Variables = {}
    if asked.probes.points is not None:
        variables |= _at_points(curves)
    if asked.probes.angles:
        variables |= _far_fields(curves)
    if asked.probes.has_feeds:
        variables |= _of_feeds(curves)
    if "absorbed_power" in curves.results:
        name, unit = "absorbed_power", "W" + "/m" * (curves.screen.mesh.dimension == 1)
        variables |= with_error(
            name, _axes(curves, name), curves.results[name], curves.errors[name], unit
        )
    variables |= antenna_variables(curves, variables)
    attributes = {
        **identifying_attributes(study),
        **setting_attributes(study.setting),
        "kind": study.kind,
        "tolerance": study.solving.tolerance,
        "reference_impedance": asked.reference_impedance,
        **(
            {}
            if study.setting.medium.electric
            else {"reference_pressure": asked.reference_pressure}
        ),
        "solves": len(frequencies.done),
        **({"interpolate": asked.interpolate} if asked.interpolate else {}),
    }
    if asked.first_grid_point is not None:
        attributes["first_grid_point"] = asked.first_grid_point
    variables |= _provenance(frequencies) | mesh_variables(plan.screen.mesh)
    return xr.Dataset(variables, _coordinates(curves), attributes)


def _axes(curves: Curves, name: str) -> tuple[str, ...]:
    return "frequency", *curves.spectrum.layout[name].dims


def _at_points(curves: Curves) -> Variables:
    study, total = curves.study, curves.total
    unit, axes = "V/m" if study.setting.medium.electric else "Pa", _axes(curves, "scattered_field")
    errors = np.where(total == 0, 0 * abs(total), 1) * curves.errors["scattered_field"]
    variables = with_error("field", axes, total, errors, unit, "total field")
    free = magnitudes(curves.spectrum.without_screen(study.wavenumbers, curves.results), 3)
    of_free = curves.errors.get("field_of_patches", 0) / np.where(free > 0, free, np.inf)
    energies = magnitudes(total, 3) ** 2, free**2
    variables |= _levels(study, "frequency", *energies, curves.level_errors(curves.errors), of_free)
    if bands := curves.bands:
        variables |= _levels(
            study, "band", bands.total, bands.free, bands.errors, bands.errors_of_free
        )
    return variables | _overall(curves)


def _overall(curves: Curves) -> Variables:
    """The insertion loss over all the bands, if there is a spectrum."""
    asked, bands = curves.study.measurement, curves.bands
    if not (asked.rating and bands):
        return {}
    energies = _in_free_field(curves), bands.free, bands.total
    loss, relative = overall_loss(
        asked.rating, *energies, bands.relative_errors + bands.errors_of_free
    )
    name, words = "overall_insertion_loss", "overall insertion loss"
    variables = with_error(name, ("source", "point"), loss, in_decibels(relative), "dB", words)
    variables[name][2].update(
        spectrum=asked.rating.spectrum.name,
        weighting=asked.rating.weighting or "none",
        lowest_band=asked.bands[0].nominal,
        highest_band=asked.bands[-1].nominal,
    )
    meaning = {"long_name": "weighted spectrum, re the sum of all its bands", "units": "dB"}
    return variables | {"band_spectrum": ("band", decibels(asked.rating.energies), meaning)}


def _in_free_field(curves: Curves) -> Array:
    """The mean energies (bands, sources, points) with no screen and no walls."""
    study, medium, spectrum = curves.study, curves.study.setting.medium, curves.spectrum
    # The images in a plane of symmetry are part of the source.
    screen = Screen(curves.screen.mesh, tuple(m for m in study.setting.mirrors if m.symmetry))

    def energies(frequencies: Array) -> Array:
        wavenumbers = medium.wavenumber(frequencies).tolist()
        places = (Place(screen, study.kind, medium, k, admittance=0) for k in wavenumbers)
        fields = [spectrum.probes_at(place.wavenumber).incident(place) for place in places]
        return abs(np.array(fields))[:, None] ** 2

    delay = spectrum.longest_detour / medium.speed
    return mean_energies(study.measurement.bands, energies, delay, study.accuracy)[0][:, 0]


def _levels(
    study: Study[Response], axis: str, energy: Array, free: Array, errors: Array, of_free: Array
) -> Variables:
    """The levels and insertion losses, from the squared peaks with the screen and without it.

    The `errors` are those of the levels in dB. `of_free` is relative, of the field without it.
    """
    reference, words = _MICROVOLT, "1 µV/m"
    if not study.setting.medium.electric:
        reference = study.measurement.reference_pressure
        words = pressure_in_words(reference)
    axes, prefix = (axis, "source", "point"), "band_" * (axis == "band")
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 10 * np.log10(energy / 2 / reference**2)
        loss = 10 * np.log10(np.where(free > 0, free, np.nan) / energy)
    variables = with_error(f"{prefix}level", axes, level, errors, "dB", f"level re {words}")
    if has_any(Wave, *study.measurement.probes.sources):
        errors = errors + in_decibels(of_free)
        variables |= with_error(
            f"{prefix}insertion_loss", axes, loss, errors, "dB", "insertion loss"
        )
    return variables


def _far_fields(curves: Curves) -> Variables:
    """The far fields and the directivity."""
    medium, dimension = curves.study.setting.medium, curves.screen.mesh.dimension
    results, errors, axes = curves.results, curves.errors, _axes(curves, "far_field")
    unit = "V" if medium.electric else "Pa m" if dimension == 2 else "Pa m^0.5"
    variables = with_error("far_field", axes, results["far_field"], errors["far_field"], unit)
    if (total := curves.total_far_field) is not None:
        variables |= with_error("total_far_field", axes, total, errors["far_field"], unit)
    name = "total_power" if "total_power" in results else "radiated_power"
    power, of_solves = results[name][..., None, None], curves.errors_of_solves
    # Of all directions, this share is in front of any walls.
    share = curves.screen.images.copies / len(curves.screen.images)
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = np.pi * dimension / (medium.impedance * power)
        directivity = scale * magnitudes(curves.far_field, 4) ** 2
        misfit = np.sqrt(scale) * magnitudes(errors["far_field"] - of_solves["far_field"], 4)
        in_root = errors["pattern"] / np.sqrt(share) + misfit
        in_power = (errors[name] - of_solves[name])[..., None, None] / power
        error = in_root * (2 * np.sqrt(directivity) + in_root) + in_power * directivity
    return variables | with_error("directivity", axes[:4], directivity, error, "1")


def _of_feeds(curves: Curves) -> Variables:
    variables: Variables = {}
    each = "/m" * (curves.screen.mesh.dimension == 1)
    ohms = "ohm" if curves.study.setting.medium.electric else f"N s/m{'2' * bool(each)}"
    units = {
        "radiated_power": f"W{each}",
        "impedance": ohms,
        "port_voltage": "V",
        "efficiency": "1",
    }
    for name, unit in units.items():
        if name in curves.results:
            facts = _axes(curves, name), curves.results[name], curves.errors[name], unit
            variables |= with_error(name, *facts)
    if "impedance" in variables:
        meaning = {"long_name": "estimated error of a source's own resistance", "units": ohms}
        variables["resistance_error"] = (
            ("frequency", "source"),
            curves.errors["resistance"],
            meaning,
        )
    return variables


def _provenance(frequencies: Frequencies[Response]) -> Variables:
    """How each frequency came about."""
    plan, done = frequencies.plan, frequencies.done
    study, wavenumbers = plan.study, plan.study.wavenumbers.tolist()
    found = [done.get(k) for k in wavenumbers]
    cells = [len(plan.meshed(plan.key_at(k)).mesh.cells) for k in wavenumbers]
    variables: Variables = {
        "solved": ("frequency", [each is not None for each in found]),
        "mesh_cells": ("frequency", cells),
    }
    if study.is_estimated:
        estimates = [each.error_estimate if each else None for each in found]
        variables["error_estimate"] = estimate_variable("frequency", estimates)
    if any(map(callable, study.measurement.probes.values)):
        table = np.array([study.instrument_at(k).values for k in wavenumbers], dtype=complex)
        meaning = {"long_name": "weights and port impedances, in the order of the sources"}
        variables["source_value"] = ("frequency", "value"), table, meaning
    values = map(study.material_values, wavenumbers)
    return variables | material_variables("frequency", study.setting, values)


def _coordinates(curves: Curves) -> Variables:
    study, asked, hertz = curves.study, curves.study.measurement, {"units": "Hz"}
    probes, electric = asked.probes, study.setting.medium.electric
    coordinates: Variables = {
        "frequency": ("frequency", asked.frequencies, hertz),
        "source": np.arange(len(probes.sources)),
    }
    if probes.feeds:
        coordinates["other_source"] = coordinates["source"]
    if "port_voltage" in curves.results:
        coordinates["port"] = np.arange(curves.results["port_voltage"].shape[2])
    if bodies := {n: m for n, m in enumerate(study.setting.materials) if isinstance(m, Body)}:
        coordinates["body"] = list(bodies)
        coordinates["body_name"] = "body", [" + ".join(names_in(m.group)) for m in bodies.values()]
    for axis, names in (("source", asked.source_names), ("point", asked.point_names)):
        coordinates |= {f"{axis}_name": (axis, list(names))} if any(names) else {}
    if probes.points is not None:
        coordinates["point"] = np.arange(len(probes.points))
        for name, values in zip("xyz", probes.points.T, strict=False):
            coordinates[name] = "point", values, {"units": "m"}
        coordinates |= {"component": ["x", "y", "z"]} if electric else {}
    if probes.angles:
        for name, values in zip(("theta", "phi"), probes.angles, strict=True):
            coordinates[name] = name, values, {"units": "degree"}
        coordinates |= {"polarization": ["V", "H"]} if electric else {}
        coordinates |= {"hand": list(HANDS)} if probes.antennas.any() else {}
    if asked.bands:
        coordinates["band"] = "band", [band.nominal for band in asked.bands], hertz
        for name, place in (("band_lower", 0), ("band_upper", -1)):
            coordinates[name] = "band", [band.nodes(1)[place] for band in asked.bands], hertz
    return coordinates
