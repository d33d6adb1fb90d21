"""The field of a source with its images and no screen, and integrals over all directions."""

import math
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import special

from screenbem.arrays import Array
from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.integrals.green import far_factor
from screenbem.mesh.planes import reflected
from screenbem.physics.kinds import KINDS
from screenbem.physics.waves import Dipole, Emitter, Source, Wave
from screenbem.screen.images import Images


def all_directions(green: Green) -> tuple[Array, Array]:
    """Directions (P, dimension) and weights (P,) that integrate |F|² in front of any walls."""
    directions, weights = _rule(_order(green), green.screen.dimension)
    return directions, weights * _open_share(green.screen.images)


def free_field(wave: Source, kind: str, images: Images, wavenumber: float, points: Array) -> Array:
    """The field at points with the mirrors and no screen, (P,) or (P, 3). A feed has none."""
    if not isinstance(wave, Wave):
        return np.zeros(points.shape if KINDS[kind].electric else len(points), dtype=complex)
    alone = partial(equation_of(kind).incident, wave, wavenumber=wavenumber)
    return images.share(wave) * images.with_reflections(alone, points)


def free_far_field(source: Emitter, images: Images, wavenumber: float, directions: Array) -> Array:
    """The far field of the source and its images, towards unit directions; (P,) or (P, 3)."""
    positions, patterns = _with_images(source, images, wavenumber, directions)
    return np.einsum(
        "ip,ip...->p...", np.exp(-1j * wavenumber * positions @ directions.T), patterns
    )


def squared_with_source(source: Emitter, green: Green, scattered: Array) -> float:
    """∫ |F|² of the source, its images and the screen, whose F on `all_directions` is `scattered`.

    A distant source has far too many lobes to integrate. But only as many of its harmonics
    interfere with the screen's field as that has, and between two sources only the first few.
    """
    screen, k, order = green.screen, green.wavenumber, _order(green)
    directions, weights = _rule(order, screen.dimension)
    positions, patterns = _with_images(source, screen.images, k, directions)
    harmonics = np.array(
        [_harmonics(k * (y - screen.origin), directions, order) for y in positions]
    )
    free = np.einsum(
        "ip,ip...->p...", harmonics * np.exp(-1j * k * directions @ screen.origin), patterns
    )
    with_screen = _integral(scattered, scattered + 2 * free, weights)

    directions, weights = _rule(3, screen.dimension)
    patterns = _with_images(source, screen.images, k, directions)[1]
    phases = np.array([_harmonics(k * (y - positions[0]), directions, 3) for y in positions])
    alone = _integral(patterns[0], np.einsum("ip,ip...->p...", phases, patterns), weights)
    return (with_screen + len(positions) * alone) * _open_share(screen.images)


def _open_share(images: Images) -> float:
    """The share of all directions that lead behind no wall."""
    return images.copies / len(images)


def _integral(first: Array, second: Array, weights: Array) -> float:
    """The real part of their scalar product."""
    return float((weights @ (first.conj() * second).real).sum())


def _with_images(
    source: Emitter, images: Images, wavenumber: float, directions: Array
) -> tuple[Array, Array]:
    """The positions (images, dimension), and each one's far field about it (images, P[, 3])."""
    positions = reflected(source.position, images.planes)
    strengths = images.parities * images.share(source) * far_factor(wavenumber, len(positions[0]))
    if not isinstance(source, Dipole):
        return positions, np.outer(strengths, np.ones(len(directions)))
    moments = strengths[:, None] * images.reflections * source.moment
    return positions, moments[:, None] - (moments @ directions.T)[..., None] * directions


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
