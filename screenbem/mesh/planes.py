"""A screen together with its mirror images in planes that are normal to the axes."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array


class Plane(NamedTuple):
    """The plane on which the coordinate `axis` equals `at`."""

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
    """For each vertex, a bit mask of the planes that are no farther from it than `within`."""
    bits = np.zeros(len(vertices), dtype=np.int64)
    for bit, (axis, at) in enumerate(planes):
        bits |= (abs(vertices[:, axis] - at) <= within) << bit
    return bits


def snapped(vertices: Array, planes: list[Plane], under: Array) -> Array:
    """The vertices, moved exactly onto the planes in their bit masks `under`."""
    vertices = vertices.copy()
    for bit, (axis, at) in enumerate(planes):
        vertices[under >> bit & 1 == 1, axis] = at
    return vertices


def unfolded(
    vertices: Array, cells: Array, planes: list[Plane], under: Array
) -> tuple[Array, Array, Array]:
    """The vertices and cells of a screen joined to its images, and each cell's origin.

    The origin is image · len(cells) + cell, by the numbers of the image and the original cell.
    The screen's own cells come first. A cell in a plane is its own image, and appears once.
    """
    images = np.arange(2 ** len(planes))[:, None]
    numbers = np.arange(len(vertices)) + len(vertices) * (images & ~under)
    image, cell = np.nonzero(images & np.bitwise_and.reduce(under[cells], axis=1) == 0)
    joined = numbers[image[:, None], cells[cell]]
    return np.concatenate(reflected(vertices, planes)), joined, image * len(cells) + cell
