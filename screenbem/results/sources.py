"""The sources of a response, as the text that its dataset keeps."""

import json
from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
import xarray as xr

from screenbem.physics.sources import Source
from screenbem.physics.values import Value, not_stored
from screenbem.physics.waves import PlaneWave

SOURCES: dict[str, type[Source]] = {source.__name__: source for source in get_args(Source)}


def sources_to_json(sources: Iterable[Source]) -> str:
    """A JSON list of each source's `type` and arguments.

    A complex number has "real" and "imag", and a function of the frequency has only "function".
    """

    def plain(value: object) -> object:
        if isinstance(value, Source):
            return {"type": type(value).__name__, **vars(value)}
        if isinstance(value, complex):
            return {"real": value.real, "imag": value.imag}
        return value.tolist() if isinstance(value, np.ndarray) else {"function": True}

    return json.dumps(list(sources), default=plain)


def sources_of(dataset: xr.Dataset) -> list[Source]:
    """All the sources that a response was made with; its coordinate `source` indexes them."""

    def revived(facts: dict[str, Any]) -> Source | Value:
        if "type" in facts:
            return SOURCES[facts.pop("type")](**facts)
        return not_stored if "function" in facts else complex(**facts)

    return list(json.loads(dataset.attrs["sources"], object_hook=revived))


def names_of(response: xr.Dataset, axis: str) -> dict[int, str]:
    """The names that a case file gave to the sources or the points, by their coordinate."""
    if f"{axis}_name" not in response.coords:
        return {}
    names = np.atleast_1d(response[f"{axis}_name"].values).tolist()
    pairs = zip(np.atleast_1d(response[axis].values).tolist(), names, strict=True)
    return {number: name for number, name in pairs if name}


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
