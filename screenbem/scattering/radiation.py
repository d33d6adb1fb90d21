"""The field of a source with its images and no screen, and integrals over all directions."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import fft, special

from screenbem.arrays import Array
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.radar import Radar
from screenbem.integrals.ground.sommerfeld import Ground
from screenbem.mesh.planes import reflected
from screenbem.physics.kinds import KINDS
from screenbem.physics.sources import Source, emitters_of, parts_of
from screenbem.physics.waves import Dipole, PlaneWave, Wave
from screenbem.runtime.threads import slices
from screenbem.screen.images import Images

_DIRECTIONS_AT_ONCE = 200_000


def all_directions(green: Green) -> tuple[Array, Array]:
    """Directions (P, dimension) and weights (P,) that integrate |F|² in front of any walls."""
    if green.ground:
        return _over_ground(green, _order(green), 2 * _order(green))
    directions, weights = _rule(_order(green), green.screen.dimension)
    return directions, weights * _open_share(green.screen.images)


def are_all_directions(directions: Array, green: Green) -> bool:
    """Whether they are `all_directions`, which for a very large screen are too many to make."""
    count = 2 * _order(green) ** (green.screen.dimension - 1)
    if green.ground:
        count = len(_elevations(green, _order(green))[0]) * len(_round(green, 2 * _order(green)))
    return len(directions) == count and np.array_equal(directions, all_directions(green)[0])


def free_field(
    source: Source | None, kind: str, green: Green, points: Array, magnetic: bool = False
) -> Array:
    """The field at points with the mirrors and no screen, (P,) or (P, 3). A feed has none.

    With `magnetic`, it is ηH.
    """
    field = np.zeros(points.shape if KINDS[kind].electric else len(points), dtype=complex)
    incident = Radar.incident_magnetic if magnetic else equation_of(kind).incident
    images = green.screen.images
    # With no screen there would be no recess, and no field in it.
    is_open = ~images.behind_baffle(points)
    points = points[is_open]
    for factor, wave in parts_of(source) if source else ():
        if isinstance(wave, Wave) and images.share(wave):
            alone = partial(incident, wave, wavenumber=green.wavenumber)
            whole = images.with_reflections(alone, points, magnetic)
            if green.ground:
                whole += _ground_correction(wave, green.ground, images, points)
            field[is_open] += factor * images.share(wave) * whole
    return field


def _ground_correction(wave: Wave, ground: Ground, images: Images, points: Array) -> Array:
    """What absorbing ground adds to the field of a wave over hard ground."""
    seen = reflected(points, images.planes)[images.under_ground]
    if isinstance(wave, PlaneWave):
        lost = ground.reflection(wave.direction @ images.up) - 1
        values = lost * np.exp(1j * ground.wavenumber * seen @ wave.direction)
    else:
        offsets = (wave.position - seen).reshape(-1, points.shape[1])
        values = ground.correction(np.linalg.norm(offsets, axis=1), offsets @ images.up)
    return np.asarray(images.parities[images.under_ground] @ values.reshape(seen.shape[:2]))


def free_far_field(source: Source | None, green: Green, directions: Array) -> Array | float:
    """The far field of its sources at points and their images, (P,) or (P, 3); 0 if it has none."""
    if not (source and emitters_of(source)):
        return 0.0
    positions, patterns = _with_images(source, green, directions)
    return _summed(np.exp(-1j * green.wavenumber * positions @ directions.T), patterns)


def squared_with_sources(
    source: Source | None, green: Green, far_field: Callable[[Array], Array]
) -> float:
    """∫ |F|² of sources at points, their images and the screen, whose own F is `far_field`.

    A distant source has far too many lobes to integrate. But only as many of its harmonics
    interfere with the screen's field as that has, and between two sources only the first few.
    """
    screen, k, order = green.screen, green.wavenumber, _order(green)
    if not (source and emitters_of(source)):
        directions, weights = all_directions(green)
        return _integral(scattered := far_field(directions), scattered, weights)
    if green.ground:
        return _squared_over_ground(source, green, far_field)
    directions, weights = _rule(order, screen.dimension)
    scattered = far_field(directions)
    positions, patterns = _with_images(source, green, directions)
    harmonics = np.array(
        [_harmonics(k * (y - screen.origin), directions, order) for y in positions]
    )
    free = _summed(harmonics * np.exp(-1j * k * directions @ screen.origin), patterns)
    total = _integral(scattered, scattered + 2 * free, weights)

    directions, weights = _rule(3, screen.dimension)
    patterns, images = _with_images(source, green, directions)[1], len(screen.images)
    # Each image of a source interferes with all the rest as the source itself does.
    for position, pattern in zip(positions[::images], patterns[::images], strict=True):
        phases = np.array([_harmonics(k * (y - position), directions, 3) for y in positions])
        total += images * _integral(pattern, _summed(phases, patterns), weights)
    return total * _open_share(screen.images)


def _squared_over_ground(
    source: Source, green: Green, far_field: Callable[[Array], Array]
) -> float:
    """The reflection factor is no sum of a few harmonics, so here all the lobes are resolved.

    Round the ground's normal, the screen's field is interpolated from as few as it has.
    """
    k, origin, few = green.wavenumber, green.screen.origin, 2 * _order(green)
    places = np.array([emitter.position for _, emitter in emitters_of(source)])
    order = _order(green, k * np.linalg.norm(places - origin, axis=1).max())
    sines, weights = _elevations(green, order)
    sparse, dense = _round(green, few), _round(green, 2 * order)
    directions, total = _raised(sparse, sines, green), 0.0
    about_origin = far_field(directions) * np.exp(1j * k * directions @ origin)
    for part in slices(len(sines), 1 + _DIRECTIONS_AT_ONCE // len(dense)):
        rings = about_origin.reshape(len(sines), -1)[part]
        if len(dense) > len(sparse):
            lower, upper = np.split(fft.fft(rings, norm="forward"), 2, axis=1)
            gap = np.zeros((len(rings), len(dense) - few))
            rings = fft.ifft(np.hstack([lower, gap, upper]), norm="forward")
        directions = _raised(dense, sines[part], green)
        free = free_far_field(source, green, directions) * np.exp(1j * k * directions @ origin)
        total += weights[part] @ (abs(rings + free.reshape(rings.shape)) ** 2).mean(axis=1)
    return float(total)


def _over_ground(green: Green, order: int, count: int) -> tuple[Array, Array]:
    """A rule on rings of `count` directions, which crowd towards the horizon."""
    (sines, weights), ring = _elevations(green, order), _round(green, count)
    return _raised(ring, sines, green), np.repeat(weights / len(ring), len(ring))


def _elevations(green: Green, order: int) -> tuple[Array, Array]:
    """The sine of each ring's elevation, and its weight. Near the horizon, F changes over β."""
    layers = math.ceil(math.log(max(4 / max(abs(green.admittance), 1e-6), 1), 3))
    edges, angles, weights = np.append(0, math.pi / 2 / 3.0 ** np.arange(layers, -1, -1)), [], []
    for low, high in pairwise(edges):
        nodes, shares = special.roots_legendre(math.ceil(0.65 * order * (high - low)) + 6)
        angles.append(low + (high - low) * (nodes + 1) / 2)
        weights.append((high - low) * shares / 2)
    angle, images = np.concatenate(angles), green.screen.images
    lengths = 2 * math.pi * np.cos(angle) if green.screen.dimension == 3 else 2
    return np.sin(angle), np.concatenate(weights) * lengths * 2 * _open_share(images)


def _round(green: Green, count: int) -> Array:
    """So many directions along the ground, evenly spaced; in 2D there are only two."""
    along = np.eye(green.screen.dimension)[green.screen.images.up == 0]
    if len(along) == 1:
        return np.vstack([along, -along])
    phi = np.arange(count) * (2 * math.pi / count)
    return np.column_stack([np.cos(phi), np.sin(phi)]) @ along


def _raised(ring: Array, sines: Array, green: Green) -> Array:
    """The directions of a ring at each elevation in turn."""
    sines = sines[:, None, None]
    return np.vstack(np.sqrt(1 - sines**2) * ring + sines * green.screen.images.up)


def _summed(phases: Array, patterns: Array) -> Array:
    """The sum of patterns (count, P[, 3]), each times its phases (count, P)."""
    return np.einsum("ip,ip...->p...", phases, patterns)


def _open_share(images: Images) -> float:
    """The share of all directions that lead behind no wall."""
    return images.copies / len(images)


def _integral(first: Array, second: Array, weights: Array) -> float:
    """The real part of their scalar product."""
    return float((weights @ (first.conj() * second).real).sum())


def _with_images(source: Source, green: Green, directions: Array) -> tuple[Array, Array]:
    """The positions (count, dimension), and each one's far field about it (count, P[, 3]).

    Each source at a point is followed by its images.
    """
    images, positions, patterns = green.screen.images, [], []
    for factor, emitter in emitters_of(source):
        positions.append(reflected(emitter.position, images.planes))
        strength = factor * images.share(emitter) * green.far_factor
        if isinstance(emitter, Dipole):
            moments = strength * images.parities[:, None] * images.reflections * emitter.moment
            patterns.append(moments[:, None] - (moments @ directions.T)[..., None] * directions)
        else:
            patterns.append(strength * images.parities[:, None] * green.reflections(directions))
    return np.concatenate(positions), np.concatenate(patterns)


def _harmonics(vector: Array, directions: Array, count: int) -> Array:
    """The first `count` terms of the Jacobi-Anger series of exp(-i vector·direction)."""
    length, n = np.linalg.norm(vector), np.arange(count)
    cosines, turns = directions @ vector / (length or 1), (-1j) ** (n % 4)
    if len(vector) == 2:
        return chebyshev.chebval(cosines, np.where(n, 2, 1) * turns * special.jv(n, length))
    return legendre.legval(cosines, (2 * n + 1) * turns * special.spherical_jn(n, length))


def _order(green: Green, least: float = 0) -> int:
    """How many degrees of harmonics the screen's far field has, if its kR is at `least` that."""
    size, digits = max(green.kr, least), -math.log10(green.tolerance)
    return math.ceil(size + digits ** (2 / 3) * size ** (1 / 3)) + 4


@lru_cache(maxsize=4)
def _rule(order: int, dimension: int) -> tuple[Array, Array]:
    """A rule that is exact for the product of two harmonics of a degree below `order`."""
    phi = np.arange(2 * order) * (math.pi / order)
    ring = np.column_stack([np.cos(phi), np.sin(phi)])
    if dimension == 2:
        return ring, np.full(len(ring), math.pi / order)
    z, weights = legendre.leggauss(order)
    level = (np.sqrt(1 - z * z)[:, None, None] * ring).reshape(-1, 2)
    directions = np.column_stack([level, np.repeat(z, len(ring))])
    return directions, np.repeat(weights, len(ring)) * math.pi / order
