"""The sources of a response, as the text that its dataset keeps."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.ports import Port
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, PointSource, Source

SOURCES: dict[str, type[Source]] = {
    source.__name__: source for source in (PlaneWave, PointSource, Dipole, Vibration, Port)
}


def sources_to_json(sources: Iterable[Source]) -> str:
    """A JSON list of each source's `type` and arguments; a complex number has "real" and "imag"."""

    def plain(value: Array | complex) -> object:
        if isinstance(value, np.ndarray):
            return value.tolist()
        return {"real": value.real, "imag": value.imag}

    return json.dumps([{"type": type(s).__name__, **vars(s)} for s in sources], default=plain)


def sources_of(dataset: xr.Dataset) -> list[Source]:
    """All the sources that a response was made with; its coordinate `source` indexes them."""

    def revived(facts: dict[str, Any]) -> Source | complex:
        return SOURCES[facts.pop("type")](**facts) if "type" in facts else complex(**facts)

    return list(json.loads(dataset.attrs["sources"], object_hook=revived))


def cross_section_of(response: xr.Dataset) -> xr.DataArray | None:
    """The bistatic cross section of each plane wave, summed over polarisations.

    It is NaN for the other sources, and None if there is no plane wave.
    """
    sources, squares = sources_of(response), abs(response["far_field"]) ** 2
    is_plane = [isinstance(sources[index], PlaneWave) for index in response["source"].values]
    if not any(is_plane):
        return None
    if "polarization" in squares.dims:
        squares = squares.sum("polarization", skipna=False)
    dimension = response.sizes["axis"] - 1
    sigma = (2 * np.pi * dimension * squares).where(xr.DataArray(is_plane, dims="source"))
    return sigma.drop_attrs().assign_attrs(units="m2" if dimension == 2 else "m")
