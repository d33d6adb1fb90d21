"""The bistatic pattern: the far field on great circles through the wave's source."""

import math
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.physics.sources import singles_in
from screenbem.physics.waves import PlaneWave, Wave, spherical_axes
from screenbem.scattering.solution import Solution

# The first circle passes through the z axis (in 2D it is the only one); the second crosses it.
CUTS = ("in plane", "across")


class Pattern(NamedTuple):
    """Angles are in degrees."""

    angles: Array  # (angles,) from backscatter, -180 to 180
    theta: Array  # (cuts, angles)
    phi: Array
    far_field: Array  # (cuts, angles), or with its θ and φ components last
    power: Array  # (cuts, angles) |F|²


def towards_source(solution: Solution) -> Array:
    """The unit vector from the screen to where the wave comes from, or the first of several."""
    wave, origin = singles_in(solution.wave)[0], solution._screen.origin
    if not (isinstance(wave, Wave) and solution._screen.images.share(wave)):
        # The pattern of a feed, or of a source in a recess, starts straight out of any walls.
        vector = solution._screen.images.facing_walls
    else:
        vector = -wave.direction if isinstance(wave, PlaneWave) else wave.position - origin
    return vector / np.linalg.norm(vector) if vector.any() else np.eye(len(origin))[-1]


def bistatic_pattern(solution: Solution, angles: Array | None = None) -> Pattern:
    """The pattern at `angles` from backscatter; by default, enough to show every lobe."""
    if angles is None:
        per_degree = max(1, math.ceil(solution.wavenumber * solution._screen.radius / 12))
        angles = np.linspace(-180, 180, 360 * per_degree + 1)
    back = towards_source(solution)
    dimension = len(back)
    back, *sideways = spherical_axes(*_angles(np.pad(back, (0, 3 - dimension))))
    turn = np.radians(angles)[:, None]
    directions = np.array([np.cos(turn) * back + np.sin(turn) * side for side in sideways])
    directions = directions[3 - dimension :]
    theta, phi = _angles(directions)
    field = solution.far_field(directions[..., :dimension])
    if field.ndim == 2:
        return Pattern(angles, theta, phi, field, abs(field) ** 2)
    field = np.stack([(field * axis).sum(-1) for axis in spherical_axes(theta, phi)[1:]], axis=-1)
    return Pattern(angles, theta, phi, field, (abs(field) ** 2).sum(axis=-1))


def _angles(directions: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(directions.round(14) + 0.0, -1, 0)
    theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]).round(10)
    return theta, phi % 360
