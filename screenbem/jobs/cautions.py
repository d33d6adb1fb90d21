"""The warnings with which a command ends where its result may be off by more than the goal."""

from typing import TYPE_CHECKING

import numpy as np

from screenbem.errors import warn
from screenbem.reports.summary import rounded
from screenbem.scattering.solution import Solution
from screenbem.studies import refinement
from screenbem.studies.running import Run

if TYPE_CHECKING:
    import xarray as xr

# The relative error of a field that makes 1 dB.
_DECIBEL = 0.12


def warn_of_errors(run: Run, cure: str) -> None:
    """A study with an accuracy has said itself if it fell short."""
    plan, estimate, goal = run.plan, run.error_estimate, refinement.GOAL
    study, top = plan.study, plan.tops[-1]
    if study.accuracy or not study.is_estimated:
        return
    if "{size" in cure:
        edge = plan.mesher(top).screen.base.typical_edge
        cure = cure.format(size=edge / 2 ** (plan.keys[top].level + 1))
    if estimate is None and study.measurement.radiates(study, plan.screen):
        warn(f"the error could not be estimated, for want of a second mesh that solves. {cure}")
    elif estimate and estimate > goal:
        percent = rounded(100 * estimate, 10 * estimate)
        warn(f"the far field's estimated error is {percent}%, more than {goal:.0%}. {cure}")
    if estimate and not isinstance(run.result, Solution) and "insertion_loss" in run.result:
        _warn_of_shadows(run.result, estimate, cure)


def _warn_of_shadows(response: "xr.Dataset", estimate: float, cure: str) -> None:
    """There the scattered field all but cancels the incident one, which magnifies its error."""
    # A narrow null is no shadow.
    bands = response.get("band_insertion_loss")
    losses = response["insertion_loss"].median("frequency") if bands is None else bands
    # Where no wave reaches, the field is exactly 0 on any mesh.
    loss = np.max(losses.values, where=np.isfinite(losses.values), initial=-np.inf)
    if estimate * 10 ** (loss / 20) > _DECIBEL:
        warn(
            f"an insertion loss of {loss:.0f} dB magnifies the mesh's error, so it "
            f"may be off by more than 1 dB. {cure}, and compare"
        )
