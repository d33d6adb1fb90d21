"""What a response is asked for, refused at once where it makes no sense."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, real_number
from screenbem.errors import InputError
from screenbem.physics.kinds import kind_named
from screenbem.physics.medium import Numbers
from screenbem.physics.setting import Setting, checked_setting, listed_as
from screenbem.physics.waves import Source
from screenbem.responses.bands import Band, bands_over
from screenbem.responses.probes import Probes
from screenbem.responses.screens import Shape, checked_shape
from screenbem.scattering.checks import check_waves
from screenbem.solvers.solver import TIGHTEST_TOLERANCE
from screenbem.sweeps.limits import Extent, response_extent
from screenbem.sweeps.sweep import checked_axis


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `response` that describe the problem."""

    shape: Shape
    kind: str
    setting: Setting
    frequencies: Array
    probes: Probes
    bands: list[Band]
    interpolate: float | None
    reference_impedance: float
    tolerance: float
    extent: Extent

    def wavenumbers(self, frequencies: Numbers) -> Numbers:
        return self.setting.medium.wavenumber(frequencies)

    def hertz(self, wavenumbers: Numbers) -> Numbers:
        return self.setting.medium.frequency(wavenumbers)

    @cached_property
    def certain_wavenumbers(self) -> Array:
        """Those that are needed whatever the bands go on to ask for, from the lowest up."""
        nodes = [band.nodes(1) for band in self.bands]
        return np.unique(self.wavenumbers(np.concatenate([self.frequencies, *nodes])))


def checked_request(
    mesh: Any,
    kind: str,
    *,
    frequencies: ArrayLike,
    sources: Iterable[Source],
    points: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    bands: str | None = None,
    interpolate: float | None = None,
    reference_impedance: float = 50,
    materials: Any = (),
    mirrors: Any = (),
    speed: float | None = None,
    density: float | None = None,
    tolerance: float = 1e-4,
    unit: str = "m",
    groups: Any = None,
    size: float | None = None,
) -> Request:
    """See `response`. What can be judged only on the mesh is left to `Plan`."""
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    sources = listed_as(
        sources, Source, "sources", "PlaneWave, PointSource, Dipole, Vibration or Port"
    )
    extent = response_extent(kind, frequencies, sources, points, theta, phi, interpolate)
    extent.check_limits()
    hertz = checked_axis(frequencies, "frequencies")
    if hertz.min() <= 0:
        raise InputError(f"frequencies must be above 0, but one is {hertz.min():g}")
    probes = _checked_probes(kind, sources, points, theta, phi)
    if bands is not None and points is None:
        raise InputError("bands are of the levels at points; give points too")
    ohms = real_number(reference_impedance, "reference_impedance")
    if ohms <= 0:
        raise InputError(f"reference_impedance must be above 0 Ω, not {ohms:g}")
    tolerance = real_number(tolerance, "tolerance")
    if interpolate is not None:
        least = 10 * TIGHTEST_TOLERANCE
        if not least <= (interpolate := real_number(interpolate, "interpolate")) < 1:
            raise InputError(
                f"interpolate is a relative error from {least:g} to below 1, such as 1e-3; "
                f"not {interpolate:g}"
            )
        # The solver's own errors are noise to the fit.
        tolerance = min(tolerance, interpolate / 10)
    shape = checked_shape(mesh, unit, groups, size)
    bounds = [] if bands is None else bands_over(bands, hertz.min(), hertz.max())
    return Request(
        shape, kind, setting, hertz, probes, bounds, interpolate, ohms, tolerance, extent
    )


def _checked_probes(kind: str, sources: Any, points: Any, theta: Any, phi: Any) -> Probes:
    if not sources:
        raise InputError("sources is empty; give at least one")
    for source in sources:
        check_waves(source, kind)
    if points is not None:
        points = np.atleast_2d(finite_array(points, "points"))
        if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
            raise InputError(
                f"points must be rows of 3 coordinates, or 2 in 2D, not of shape {points.shape}"
            )
    angles = None
    if theta is not None or phi is not None:
        theta, phi = 90 if theta is None else theta, 0 if phi is None else phi
        angles = checked_axis(theta, "theta"), checked_axis(phi, "phi")
    probes = Probes(sources, points, angles)
    if points is None and angles is None and not probes.feeds:
        raise InputError("there is nothing to compute for these waves; give points, theta or phi")
    return probes
