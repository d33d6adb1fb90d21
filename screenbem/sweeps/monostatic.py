"""What a sweep measures at each frequency: the echo from every angle."""

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.runtime.threads import slices
from screenbem.scattering.kinds import KINDS
from screenbem.scattering.problem import Problem
from screenbem.scattering.waves import PlaneWave, spherical_axes
from screenbem.sweeps.frequency import Measured

# Unknowns times waves in one batch, which bounds the memory of a sweep over many angles.
_BATCH = 10_000_000
# The error is estimated for this many of the waves. An odd step between them meets V and H.
_SAMPLED_WAVES = 6


def echoes(theta: Array, phi: Array, problem: Problem) -> Measured:
    """The monostatic far field for all angles and polarisations."""
    radars, vertical, horizontal = (a.reshape(-1, 3) for a in spherical_axes(theta[:, None], phi))
    radars = radars[:, : problem.mesh.vertices.shape[1]]
    polarized = KINDS[problem.kind].polarized
    fields = (
        np.stack([vertical, horizontal], axis=1) if polarized else np.full((len(radars), 1), None)
    )
    waves = [PlaneWave(-r, field) for r, pair in zip(radars, fields, strict=True) for field in pair]
    fields_back, sample, step = [], [], len(waves) // _SAMPLED_WAVES | 1
    for part in slices(len(waves), max(2, _BATCH // max(problem.size, 1))):
        for index, solution in enumerate(problem.solve(waves[part]), part.start):
            fields_back.append(solution.far_field(-waves[index].direction))
            sample += [solution] * (index % step == 0)
    back = np.array(fields_back)
    if polarized:
        back = back.reshape(-1, 2, 3) @ fields.mT
    return echo_results(back.reshape(len(theta), len(phi), *[-1] * polarized)), sample


def echo_results(far_field: Array) -> xr.Dataset:
    """From an array of the shape `SweepInputs.shape`."""
    return xr.Dataset(
        {"far_field": (("theta", "phi", "polarization")[: far_field.ndim], far_field)}
    )
