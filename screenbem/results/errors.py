"""The errors of what is derived from a response's variables, in dB."""

import numpy as np
import xarray as xr

from screenbem.results.sources import cross_section_of


def pattern_errors(response: xr.Dataset) -> dict[str, xr.DataArray]:
    """The errors of the directivity, the gains and the cross section, as far as it has them."""
    if "directivity_error" not in response or response["directivity_error"].isnull().all():
        return {}
    errors = {"directivity": _ratio(response["directivity_error"], response["directivity"])}
    field, error = abs(response["far_field"]) ** 2, response["far_field_error"] ** 2
    if "polarization" in field.dims:
        field, error = (each.sum("polarization", skipna=False) for each in (field, error))
    in_field = 2 * _ratio(error**0.5, field**0.5)
    if (sigma := cross_section_of(response)) is not None:
        errors["cross_section"] = in_field.where(sigma.notnull())
    for name in ("gain", "realized_gain"):
        if name in response:
            errors[name] = _ratio(response[f"{name}_error"], response[name])
    return errors


def _ratio(error: xr.DataArray, value: xr.DataArray) -> xr.DataArray:
    """How many dB higher a power may be."""
    ratio = (1 + error / value).drop_attrs()
    with np.errstate(divide="ignore", invalid="ignore"):
        return ratio.copy(data=10 * np.log10(ratio.values))
