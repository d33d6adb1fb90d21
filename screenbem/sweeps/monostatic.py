"""What a sweep measures at each frequency: the echo from every angle."""

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.kinds import KINDS
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.scattering.echoes import echoes_of
from screenbem.scattering.problem import Problem
from screenbem.sweeps.frequency import Measured


def echoes(theta: Array, phi: Array, problem: Problem) -> Measured:
    """The monostatic far field for all angles and polarisations."""
    radars, vertical, horizontal = (a.reshape(-1, 3) for a in spherical_axes(theta[:, None], phi))
    radars = radars[:, : problem.mesh.vertices.shape[1]]
    polarized = KINDS[problem.kind].electric
    fields = (
        np.stack([vertical, horizontal], axis=1) if polarized else np.full((len(radars), 1), None)
    )
    waves = [
        [PlaneWave(-r, field) for field in pair] for r, pair in zip(radars, fields, strict=True)
    ]
    back, sample = echoes_of(problem, waves)
    return echo_results(back.reshape(len(theta), len(phi), *[-1] * polarized)), sample


def echo_results(far_field: Array) -> xr.Dataset:
    """From an array of the shape `SweepInputs.shape`."""
    return xr.Dataset(
        {"far_field": (("theta", "phi", "polarization")[: far_field.ndim], far_field)}
    )
