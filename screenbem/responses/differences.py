"""The errors of what the probes measure at one frequency, from their differences on a companion.

One difference may vanish by chance while the error does not. So each is kept above a share of
something broader: a level's above that of the complex field, and a far field's in one direction
above that of all directions.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.medium import Medium
from screenbem.physics.ports import Port
from screenbem.physics.sources import Feed
from screenbem.screen.gaps import gap_capacitance
from screenbem.screen.screen import Screen
from screenbem.studies.instrument import Comparison, Place, Results, Variable

_BROADER_SHARE, _SHARE_OF_PHASE = 0.5, 0.25


def field_errors(results: Results, other: Comparison, incident: Array) -> Results:
    """The errors of the field at the points, and of its `magnitude` (sources, points)."""
    axes, ours = results["scattered_field"]
    theirs = other.results["scattered_field"].values
    whole = magnitudes(ours - theirs, 2)
    in_magnitude = magnitudes(ours + incident, 2) - magnitudes(theirs + incident, 2)
    difference = np.hypot(in_magnitude, _BROADER_SHARE * whole)
    errors = {
        "scattered_field": Variable(axes, other.error(_per_component(ours - theirs, 2), abs(ours))),
        "magnitude": Variable(axes[:2], other.error(difference, magnitudes(ours, 2))),
    }
    if (name := "field_of_patches") in results:
        axes, ours = results[name]
        errors[name] = Variable(
            axes, other.error(abs(ours - other.results[name].values), abs(ours))
        )
    return errors


def power_errors(results: Results, other: Comparison, screen: Screen, medium: Medium) -> Results:
    """The errors of the powers and of the far field, as far as they were measured."""
    errors, scattered = {}, results["radiated_power"].values
    for name in filter(results.__contains__, ("radiated_power", "total_power")):
        axes, ours = results[name]
        # Only the scattered part of a total field has an error.
        size = 2 * np.sqrt(ours * scattered)
        broader = _BROADER_SHARE * other.change * size
        difference = np.hypot(ours - other.results[name].values, broader)
        errors[name] = Variable(axes, other.error(difference, size))
    if "far_field" in results:
        axes, ours = results["far_field"]
        mean = mean_far_field(scattered, screen, medium).reshape(-1, *[1] * (ours.ndim - 1))
        difference = _per_component(ours - other.results["far_field"].values, 3)
        difference = np.hypot(difference, _BROADER_SHARE * other.change * mean)
        errors["far_field"] = Variable(axes, other.error(difference, np.hypot(abs(ours), mean)))
    return errors


def pattern_errors(
    results: Results, other: Comparison, free: Array, screen: Screen, medium: Medium
) -> Results:
    """The error of the `pattern`: the size of the far field over its root mean square.

    `free` is the far field of a source at a point with no screen. An error that is common to all
    directions leaves the pattern as it is, and so does one of the phase.
    """

    def pattern(each: Results) -> Array:
        power = each["total_power" if "total_power" in each else "radiated_power"].values
        with np.errstate(divide="ignore", invalid="ignore"):
            return ((each["far_field"].values + free).T / mean_far_field(power, screen, medium)).T

    axes, ours, theirs = results["far_field"].dims, pattern(results), pattern(other.results)
    size = magnitudes(ours, 3)
    difference = size - magnitudes(theirs, 3)
    known = np.nan_to_num(difference)
    count = np.maximum(np.isfinite(difference).sum(axis=(1, 2), keepdims=True), 1)
    typical = np.sqrt((known**2).sum(axis=(1, 2), keepdims=True) / count)
    broader = np.hypot(typical, _SHARE_OF_PHASE * magnitudes(ours - theirs, 3))
    difference = np.hypot(difference, _BROADER_SHARE * broader)
    return {"pattern": Variable(axes[:3], other.error(difference, np.hypot(size, 1) / 2))}


def impedance_errors(
    results: Results, other: Comparison, feeds: Mapping[int, Feed], place: Place
) -> Results:
    """The errors of the impedance matrix, of each feed's own `resistance`, and of its `intake`.

    That is the error of the power that a feed takes in, relative to that power.
    """
    axes, whole = results["impedance"]
    numbers = list(feeds)
    among = np.ix_(numbers, numbers)
    ours, theirs = whole[among], other.results["impedance"].values[among]
    difference, responses = ours - theirs, (ours, theirs)
    drift = np.zeros_like(ours)
    # Only the conductance of a gap of no width converges.
    if any(isinstance(feed, Port) for feed in feeds.values()):
        responses = np.linalg.inv(ours), np.linalg.inv(theirs)
        drift = ours @ np.diag(1j * _susceptance_drifts(feeds.values(), place)) @ ours
    real, other_real = (each.diagonal().real for each in responses)
    with np.errstate(divide="ignore", invalid="ignore"):
        in_intake = np.hypot(
            np.nan_to_num(1 - other_real / real), 2 * _BROADER_SHARE * other.change
        )
    own = ours.diagonal()
    sizes = np.sqrt(np.outer(abs(own), abs(own)))
    in_resistance = np.maximum(abs(difference.diagonal().real), in_intake * abs(own.real))
    matrix, resistance, intake = np.nan * whole.real, *np.full((2, len(whole)), np.nan)
    matrix[among] = other.error(
        np.hypot(abs(difference), _BROADER_SHARE * other.change * sizes), sizes
    )
    resistance[numbers] = other.error(in_resistance, 2 * abs(own.real))
    intake[numbers] = other.error(in_intake, np.array(2.0))
    matrix[among] += abs(drift)
    resistance[numbers] += abs(drift.diagonal().real)
    return {
        "impedance": Variable(axes, matrix),
        "resistance": Variable(axes[:1], resistance),
        "intake": Variable(axes[:1], intake),
    }


def port_errors(results: Results, other: Comparison) -> Results:
    """The errors of the ports' voltages, the efficiency and the bodies' losses, if any."""
    errors = {}
    for name in filter(results.__contains__, ("port_voltage", "efficiency", "absorbed_power")):
        axes, ours = results[name]
        size = abs(ours) * (1 if name == "port_voltage" else 2)
        # An antenna with no loss has an efficiency of 1 on any mesh.
        size = size * (1 - ours) if name == "efficiency" else size
        difference = abs(ours - other.results[name].values)
        broader = _BROADER_SHARE * other.change * size
        if name == "absorbed_power":
            size = size + 2 * results["radiated_power"].values[:, None] * (ours != 0)
        errors[name] = Variable(axes, other.error(np.hypot(difference, broader), size))
    return errors


def _susceptance_drifts(ports: Iterable[Feed], place: Place) -> Array:
    """What each port's susceptance would gain if its gap were ten times narrower.

    A gap of no width is in effect as wide as the cells beside it, whatever the real one is.
    """
    lengths = [gap_capacitance(place.screen, p) if isinstance(p, Port) else 0 for p in ports]
    return math.log(10) * place.wavenumber / place.medium.impedance * np.array(lengths)


def mean_far_field(power: Array, screen: Screen, medium: Medium) -> Array:
    """The root mean square of a far field that carries this power, in front of any walls."""
    angle = 2 * math.pi * (screen.dimension - 1) * screen.images.copies / len(screen.images)
    return np.sqrt(2 * medium.impedance * power / angle)


def magnitudes(fields: Array, axes: int) -> Array:
    """The moduli of complex scalars, or the lengths of vectors, over so many first axes."""
    return np.sqrt((abs(fields) ** 2).reshape(*fields.shape[:axes], -1).sum(axis=-1))


def _per_component(difference: Array, axes: int) -> Array:
    """The moduli of a vector's components, each at least a share of the whole vector's."""
    whole = magnitudes(difference, axes).reshape(
        *difference.shape[:axes], *[1] * (difference.ndim - axes)
    )
    return np.maximum(abs(difference), _BROADER_SHARE * whole)
