"""The sources of a response, as the text that its dataset keeps."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from screenbem.physics.ports import Port
from screenbem.physics.vibration import Vibration
from screenbem.scattering.waves import Dipole, PlaneWave, PointSource, Source

SOURCES: dict[str, Any] = {
    source.__name__: source for source in (PlaneWave, PointSource, Dipole, Vibration, Port)
}


def sources_to_json(sources: Iterable[Source]) -> str:
    """A list of each one's `type` and arguments. A complex number is {"real": …, "imag": …}."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value.tolist()
        return {"real": value.real, "imag": value.imag}

    return json.dumps([{"type": type(s).__name__, **vars(s)} for s in sources], default=plain)


def sources_of(dataset: xr.Dataset) -> list[Source]:
    """All that a response was made with; its coordinate `source` indexes them."""

    def revived(facts: dict[str, Any]) -> Any:
        return SOURCES[facts.pop("type")](**facts) if "type" in facts else complex(**facts)

    return list(json.loads(dataset.attrs["sources"], object_hook=revived))
