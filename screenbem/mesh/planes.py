"""A screen together with its mirror images in planes that are square to the axes."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array


class Plane(NamedTuple):
    """Where the coordinate `axis` is `at`."""

    axis: int
    at: float


def reflections(planes: list[Plane], dimension: int) -> Array:
    """The signs (images, dimension) of each image's axes. Bit i of its number is for plane i."""
    signs = np.ones((2 ** len(planes), dimension))
    for bit, plane in enumerate(planes):
        signs[:, plane.axis] = 1 - 2 * (np.arange(len(signs)) >> bit & 1)
    return signs


def reflected(points: Array, planes: list[Plane]) -> Array:
    """All images of the points, (images, *points.shape); the first is the points themselves."""
    images = points[None]
    for axis, at in planes:
        mirrored = images.copy()
        mirrored[..., axis] = 2 * at - mirrored[..., axis]
        images = np.concatenate([images, mirrored])
    return images


def planes_under(vertices: Array, planes: list[Plane], within: Array) -> Array:
    """For each vertex, a bit for each plane that it is `within` its reach of."""
    bits = np.zeros(len(vertices), dtype=np.int64)
    for bit, (axis, at) in enumerate(planes):
        bits |= (abs(vertices[:, axis] - at) <= within) << bit
    return bits


def snapped(vertices: Array, planes: list[Plane], under: Array) -> Array:
    """The vertices, exactly on the planes that are `under` them."""
    vertices = vertices.copy()
    for bit, (axis, at) in enumerate(planes):
        vertices[under >> bit & 1 == 1, axis] = at
    return vertices


def unfolded(
    vertices: Array, cells: Array, planes: list[Plane], under: Array
) -> tuple[Array, Array, Array]:
    """The vertices and cells of a screen joined to its images, and each cell's origin.

    That is its original's number, plus the count of those times the number of its image.
    The screen's own come first. A cell in a plane is its own image, and so is there once.
    """
    images = np.arange(2 ** len(planes))[:, None]
    numbers = np.arange(len(vertices)) + len(vertices) * (images & ~under)
    image, cell = np.nonzero(images & np.bitwise_and.reduce(under[cells], axis=1) == 0)
    joined = numbers[image[:, None], cells[cell]]
    return np.concatenate(reflected(vertices, planes)), joined, image * len(cells) + cell
