"""What follows from the impedances between a response's ports."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.ports import AnyPort
from screenbem.physics.sources import Source
from screenbem.results.sources import sources_of


class Network(NamedTuple):
    """The impedance matrices of a response's ports, for exp(+jωt); NaN at a failed frequency."""

    sources: list[int]  # the ports, by their coordinate `source`
    impedances: Array  # (frequencies, ports, ports), in Ω
    reference: float  # in Ω
    errors: Array | None = None  # of the impedances

    @property
    def scattering(self) -> Array:
        """The S-parameters, (Z + R)⁻¹ (Z - R)."""
        matched = self.reference * np.eye(len(self.sources))
        return inverses(self.impedances + matched) @ (self.impedances - matched)

    @property
    def scattering_errors(self) -> Array | None:
        """The errors of the S-parameters, which change by 2R (Z + R)⁻¹ δZ (Z + R)⁻¹."""
        if self.errors is None:
            return None
        inverse = abs(inverses(self.impedances + self.reference * np.eye(len(self.sources))))
        return 2 * self.reference * inverse @ self.errors @ inverse


def network_of(response: xr.Dataset) -> Network | None:
    """The network of a response's ports; None if it has none, or if any port is left out."""
    ports = [index for index, s in enumerate(sources_of(response)) if isinstance(s, AnyPort)]
    axes = "source", "other_source"
    if not ports or "impedance" not in response:
        return None
    if not all(np.isin(ports, response[axis]).all() for axis in axes):
        return None
    impedances, *errors = (
        response[name].sel(dict.fromkeys(axes, ports)).transpose("frequency", *axes).values
        for name in ("impedance", "impedance_error")
        if name in response
    )
    return Network(ports, impedances, float(response.attrs["reference_impedance"]), *errors)


def gain_of(response: xr.Dataset) -> xr.DataArray | None:
    """The `gain`, also of a response of format 3, which lacks that variable; None with no ports."""
    if "gain" in response:
        return response["gain"]
    if (network := network_of(response)) is None:
        return None
    sources = sources_of(response)
    taken = accepted_powers([sources[index] for index in network.sources], network.impedances)
    power = xr.DataArray(taken, {"source": network.sources}, ("frequency", "source"))
    efficiency = response["radiated_power"] / power.reindex(source=response["source"])
    return (response["directivity"] * efficiency).rename("gain")


def accepted_powers(ports: Sequence[Source], impedances: Array) -> Array:
    """What each `Port` takes while the others are shorted, in W; (frequencies, ports)."""
    volts = np.array([vars(port)["voltage"] for port in ports])
    return inverses(impedances).diagonal(0, 1, 2).real * abs(volts) ** 2 / 2


def ended_admittances(impedances: Array, ends: Array) -> Array:
    """The currents for a volt behind each port's own impedance; `ends` is (frequencies, ports)."""
    return inverses(impedances + ends[..., None] * np.eye(ends.shape[-1]))


def inverses(matrices: Array) -> Array:
    """The inverses of matrices (count, n, n); NaN for a matrix that is not finite."""
    known, result = np.isfinite(matrices).all(axis=(1, 2)), np.nan * matrices
    result[known] = np.linalg.inv(matrices[known])
    return result
