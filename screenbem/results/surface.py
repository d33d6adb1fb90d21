"""The inflated mesh with a solution's values on it."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.geometry import measures, normals
from screenbem.physics.kinds import KINDS
from screenbem.scattering.internal import density_with_images, field_on_sides
from screenbem.scattering.solution import Solution
from screenbem.screen.symmetry import Whole
from screenbem.topology.generalized import GeneralizedMesh


class Sides(NamedTuple):
    """An inflated mesh as a plain one, with a point for each generalized vertex."""

    points: Array
    cells: Array
    outward: Array  # (points, dimension) moving along it parts the sides; about of length 1


def sides(inflated: GeneralizedMesh) -> Sides:
    vertices = inflated.subfacets(0)
    cells = vertices.local_to_global
    corners = inflated.vertices[inflated.cells]
    outward = _at_vertices(cells, normals(corners)[:, None], np.ones(len(cells)))
    return Sides(inflated.vertices[vertices.simplices[:, 0]], cells, outward)


def surface_values(solution: Solution, whole: Whole) -> dict[str, Array]:
    """Complex values at the whole's generalized vertices, by name; the most telling comes first."""
    kind, parted = KINDS[solution.kind], whole.screen.parted
    fields = {} if kind.electric else {"total_field": field_on_sides(solution, whole.screen)}
    if not (kind.electric or kind.is_soft):
        # The total field on the two sides shows the jump.
        return fields
    density = np.repeat((density_with_images(solution)[whole.cells].T * whole.layers).T, 2, axis=0)
    density[1::2, :2] = density[1::2, 1::-1].copy()
    cells, weights = parted.subfacets(0).local_to_global, measures(parted.vertices[parted.cells])
    return {
        "current" if kind.electric else "density": _at_vertices(cells, density, weights),
        **fields,
    }


def _at_vertices(cells: Array, values: Array, weights: Array) -> Array:
    """The weighted mean at each vertex of values at the cells' corners."""
    sums = np.zeros((cells.max() + 1, *values.shape[2:]), dtype=values.dtype)
    np.add.at(sums, cells, (values.T * weights).T)
    return (sums.T / np.bincount(cells.ravel(), np.repeat(weights, cells.shape[1]))).T
