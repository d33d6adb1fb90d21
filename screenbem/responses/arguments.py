"""The arguments of a response, refused at once where they make no sense."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import finite_array, real_number
from screenbem.errors import InputError
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source, has_any
from screenbem.physics.waves import Wave
from screenbem.responses.bands import bands_over
from screenbem.responses.measurement import Response
from screenbem.responses.probes import Probes
from screenbem.responses.ratings import checked_rating
from screenbem.results.levels import IN_AIR
from screenbem.scattering.checks import check_waves
from screenbem.solvers.solver import TIGHTEST_TOLERANCE
from screenbem.studies.drawing import Shape
from screenbem.studies.limits import response_extent
from screenbem.studies.study import (
    Solving,
    Study,
    checked_accuracy,
    checked_axis,
    positive_axis,
)


def response_study(
    shape: Shape,
    kind: str,
    setting: Setting,
    asked: Response,
    tolerance: float,
    accuracy: float | None,
) -> Study[Response]:
    """The study of a response. What can be judged only on the mesh is left to its plan."""
    probes, accuracy = asked.probes, checked_accuracy(accuracy)
    # The solver's own errors are noise to a fit.
    tolerance = min(real_number(tolerance, "tolerance"), (asked.interpolate or np.inf) / 10)
    theta, phi = probes.angles or (None, None)
    places = probes.points, theta, phi
    extent = response_extent(kind, asked.frequencies, probes.sources, *places, asked.interpolate)
    wavenumbers, solving = (
        setting.medium.wavenumber(asked.frequencies),
        Solving(tolerance),
    )
    return Study(shape, kind, setting, wavenumbers, asked, solving, accuracy, True, extent)


def checked_response(
    probes: Probes,
    frequencies: ArrayLike,
    bands: str | None,
    interpolate: float | None,
    reference_impedance: float,
) -> Response:
    hertz = positive_axis(frequencies, "frequencies")
    if bands is not None and probes.points is None:
        raise InputError("bands are of the levels at points; give points too")
    ohms = real_number(reference_impedance, "reference_impedance")
    if ohms <= 0:
        raise InputError(f"reference_impedance must be above 0 Ω, not {ohms:g}")
    if interpolate is not None:
        least = 10 * TIGHTEST_TOLERANCE
        if not least <= (interpolate := real_number(interpolate, "interpolate")) < 1:
            raise InputError(
                f"interpolate is a relative error from {least:g} to below 1, such as 1e-3; "
                f"not {interpolate:g}"
            )
    bounds = [] if bands is None else bands_over(bands, hertz.min(), hertz.max())
    return Response(probes, hertz, bounds, interpolate, ohms)


def with_levels(
    asked: Response, electric: bool, spectrum: object, weighting: object, reference_pressure: float
) -> Response:
    """The response with what its levels are rated by, and what they refer to."""
    pascals = real_number(reference_pressure, "reference_pressure")
    if pascals <= 0:
        raise InputError(
            f"reference_pressure must be above 0 Pa, such as 1e-6 under water; not {pascals:g}"
        )
    is_rated = spectrum is not None or weighting is not None
    if electric and is_rated:
        raise InputError("spectrum and weighting are for sound, not for pec; leave them out")
    if electric and pascals != IN_AIR:
        raise InputError("reference_pressure is for sound; pec has levels re 1 µV/m. Leave it out")
    if is_rated and not has_any(Wave, *asked.probes.sources):
        raise InputError(
            "spectrum and weighting give an insertion loss, which a vibration does not have. Leave "
            "them out, or use a point source or a plane wave"
        )
    rating = checked_rating(spectrum, weighting, asked.bands)
    return replace(asked, rating=rating, reference_pressure=pascals)


def checked_probes(
    kind: str,
    sources: Sequence[Source],
    points: ArrayLike | None,
    theta: ArrayLike | None,
    phi: ArrayLike | None,
) -> Probes:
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
    probes = Probes(tuple(sources), points, angles)
    if points is None and angles is None and not probes.has_feeds:
        raise InputError("there is nothing to compute for these waves; give points, theta or phi")
    return probes
