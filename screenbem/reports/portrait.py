"""An antenna's whole lobe and its currents, which a response is too small to keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import ScreenbemError, diverted_warnings
from screenbem.physics.sources import Source, with_values
from screenbem.physics.waves import spherical_axes
from screenbem.results.datasets import setting_of, stored_values
from screenbem.results.labels import frequency_in_words, source_labels
from screenbem.results.sources import names_of, sources_of
from screenbem.scattering.problem import problem_on
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

# Beyond this, one more solve would keep the user waiting for the report.
_MOST_CELLS = 30_000
_TOLERANCE = 1e-3
# The steps of θ from 0° to 180°: the fewest, for each unit of kR, and the most.
_STEPS = 36, 4, 120


class Portrait(NamedTuple):
    """One source at one frequency."""

    subject: str  # which those are, in words
    solution: Solution
    directions: Array  # (θ, φ, 3)
    gains: Array  # (θ, φ), NaN behind a wall


def portrait_of(response: xr.Dataset, screen: Screen) -> Portrait | None:
    """It solves once more, for the last source that has a gain, where that is best matched.

    None if there is no antenna, or if that solve would be dear or fails.
    """
    if "efficiency" not in response or screen.own > _MOST_CELLS:
        return None
    efficiency = response["efficiency"].dropna("source", how="all")
    if not efficiency.size:
        return None
    own = response.sel(source=efficiency["source"][-1])
    at = own.isel(own["radiated_power"].argmax(...))
    number, hertz, setting = int(at["source"]), float(at["frequency"]), setting_of(response)
    sources: Sequence[Source] = sources_of(response)
    if "source_value" in at:
        sources = with_values(sources, iter(at["source_value"].values))
    facts = setting.with_values(stored_values(at)), "pec", setting.medium.wavenumber(hertz)
    try:
        # The run has given its warnings already.
        with diverted_warnings(lambda _: None):
            solution = problem_on(screen, *facts, _TOLERANCE).solve(sources)[number]
    except (ScreenbemError, MemoryError):
        return None
    fewest, per_unit, most = _STEPS
    steps = 2 * round(np.clip(per_unit * solution.wavenumber * screen.radius, fewest, most) / 2)
    angles = np.linspace(0, 180, steps + 1)[:, None], np.linspace(0, 360, 2 * steps + 1)
    directions = spherical_axes(*angles)[0]
    gains = solution.directivity(directions) * float(at["efficiency"])
    name = source_labels(sources, names_of(response, "source"))[number]
    return Portrait(f"{name} at {frequency_in_words(hertz)}", solution, directions, gains)
