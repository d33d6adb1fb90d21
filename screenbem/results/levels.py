"""The pressure that the levels of sound refer to."""

import xarray as xr

IN_AIR = 20e-6  # Pa rms


def pressure_in_words(pascals: float) -> str:
    return f"{1e6 * pascals:.6g} µPa" if pascals < 1e-3 else f"{pascals:.6g} Pa"


def unusual_reference(response: xr.Dataset) -> float | None:
    """The pressure in Pa that the levels refer to, unless it is that for air."""
    pascals = float(response.attrs.get("reference_pressure", IN_AIR))
    return None if pascals == IN_AIR or "level" not in response else pascals
