"""The field of a source with its images and no screen, and integrals over all directions."""

import math
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import special

from screenbem.arrays import Array
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.radar import Radar
from screenbem.integrals.green import far_factor
from screenbem.mesh.planes import reflected
from screenbem.physics.kinds import KINDS
from screenbem.physics.sources import Source, emitters_of, parts_of
from screenbem.physics.waves import Dipole, Wave
from screenbem.screen.images import Images


def all_directions(green: Green) -> tuple[Array, Array]:
    """Directions (P, dimension) and weights (P,) that integrate |F|² in front of any walls."""
    directions, weights = _rule(_order(green), green.screen.dimension)
    return directions, weights * _open_share(green.screen.images)


def are_all_directions(directions: Array, green: Green) -> bool:
    """Whether they are `all_directions`, which for a very large screen are too many to make."""
    count = 2 * _order(green) ** (green.screen.dimension - 1)
    return len(directions) == count and np.array_equal(directions, all_directions(green)[0])


def free_field(
    source: Source | None,
    kind: str,
    images: Images,
    wavenumber: complex,
    points: Array,
    magnetic: bool = False,
) -> Array:
    """The field at points with the mirrors and no screen, (P,) or (P, 3). A feed has none.

    With `magnetic`, it is ηH.
    """
    field = np.zeros(points.shape if KINDS[kind].electric else len(points), dtype=complex)
    incident = Radar.incident_magnetic if magnetic else equation_of(kind).incident
    for factor, wave in parts_of(source) if source else ():
        if isinstance(wave, Wave):
            alone = partial(incident, wave, wavenumber=wavenumber)
            field += factor * images.share(wave) * images.with_reflections(alone, points, magnetic)
    return field


def free_far_field(
    source: Source | None, images: Images, wavenumber: float, directions: Array
) -> Array | float:
    """The far field of its sources at points and their images, (P,) or (P, 3); 0 if it has none."""
    if not (source and emitters_of(source)):
        return 0.0
    positions, patterns = _with_images(source, images, wavenumber, directions)
    return _summed(np.exp(-1j * wavenumber * positions @ directions.T), patterns)


def squared_with_sources(source: Source | None, green: Green, scattered: Array) -> float:
    """∫ |F|² of sources at points, their images and the screen, whose own F is `scattered`.

    That is given on `all_directions`. A distant source has far too many lobes to integrate. But
    only as many of its harmonics interfere with the screen's field as that has, and between two
    sources only the first few.
    """
    screen, k, order = green.screen, green.wavenumber, _order(green)
    directions, weights = _rule(order, screen.dimension)
    if not (source and emitters_of(source)):
        return _integral(scattered, scattered, weights) * _open_share(screen.images)
    positions, patterns = _with_images(source, screen.images, k, directions)
    harmonics = np.array(
        [_harmonics(k * (y - screen.origin), directions, order) for y in positions]
    )
    free = _summed(harmonics * np.exp(-1j * k * directions @ screen.origin), patterns)
    total = _integral(scattered, scattered + 2 * free, weights)

    directions, weights = _rule(3, screen.dimension)
    patterns, images = _with_images(source, screen.images, k, directions)[1], len(screen.images)
    # Each image of a source interferes with all the rest as the source itself does.
    for position, pattern in zip(positions[::images], patterns[::images], strict=True):
        phases = np.array([_harmonics(k * (y - position), directions, 3) for y in positions])
        total += images * _integral(pattern, _summed(phases, patterns), weights)
    return total * _open_share(screen.images)


def _summed(phases: Array, patterns: Array) -> Array:
    """The sum of patterns (count, P[, 3]), each times its phases (count, P)."""
    return np.einsum("ip,ip...->p...", phases, patterns)


def _open_share(images: Images) -> float:
    """The share of all directions that lead behind no wall."""
    return images.copies / len(images)


def _integral(first: Array, second: Array, weights: Array) -> float:
    """The real part of their scalar product."""
    return float((weights @ (first.conj() * second).real).sum())


def _with_images(
    source: Source, images: Images, wavenumber: float, directions: Array
) -> tuple[Array, Array]:
    """The positions (count, dimension), and each one's far field about it (count, P[, 3]).

    Each source at a point is followed by its images.
    """
    positions, patterns = [], []
    for factor, emitter in emitters_of(source):
        positions.append(reflected(emitter.position, images.planes))
        strength = factor * images.share(emitter) * far_factor(wavenumber, directions.shape[1])
        if isinstance(emitter, Dipole):
            moments = strength * images.parities[:, None] * images.reflections * emitter.moment
            patterns.append(moments[:, None] - (moments @ directions.T)[..., None] * directions)
        else:
            patterns.append(np.outer(strength * images.parities, np.ones(len(directions))))
    return np.concatenate(positions), np.concatenate(patterns)


def _harmonics(vector: Array, directions: Array, count: int) -> Array:
    """The first `count` terms of the Jacobi-Anger series of exp(-i vector·direction)."""
    length, n = np.linalg.norm(vector), np.arange(count)
    cosines, turns = directions @ vector / (length or 1), (-1j) ** (n % 4)
    if len(vector) == 2:
        return chebyshev.chebval(cosines, np.where(n, 2, 1) * turns * special.jv(n, length))
    return legendre.legval(cosines, (2 * n + 1) * turns * special.spherical_jn(n, length))


def _order(green: Green) -> int:
    """How many degrees of harmonics the screen's far field has, to its tolerance."""
    size, digits = green.kr, -math.log10(green.tolerance)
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
