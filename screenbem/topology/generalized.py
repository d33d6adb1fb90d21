"""The generalized mesh: simplices whose adjacency is stated, not implied by shared vertices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, frozen, whole_number
from screenbem.errors import InputError, MeshError
from screenbem.mesh.mesh import (
    CELL_NAMES,
    Mesh,
    as_mesh,
    check_not_degenerate,
    checked_indices,
    checked_vertices,
)
from screenbem.topology.adjacency import check_axioms, shared_facet_neighbors
from screenbem.topology.boundary import find_boundary
from screenbem.topology.orientation import compatible_flips, flipped, is_negative
from screenbem.topology.refinement import refine_generalized
from screenbem.topology.subfacets import Subfacets, find_incidence, find_subfacets


@dataclass(frozen=True, eq=False, init=False, repr=False)
class GeneralizedMesh:
    """Elements that may overlap, each with at most one neighbor through each of its facets.

    Attributes:
        vertices: (N, 2) or (N, 3) coordinates in metres. Unused ones are allowed.
        cells: (elements, n+1) indices into `vertices`. Rows may repeat, and the order within a
            row is the element's orientation.
        neighbors: (elements, n+1), the element across the facet opposite each corner, or -1.

    Examples:
        Two triangles that share an edge, as neighbors and then cut apart:

        >>> corners, cells = [(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)]
        >>> whole = sb.GeneralizedMesh.from_mesh(sb.Mesh(corners, cells))
        >>> cut = sb.GeneralizedMesh(corners, cells, neighbors=np.full((2, 3), -1))
        >>> len(whole.subfacets(0)), len(cut.subfacets(0))
        (4, 6)
        >>> len(whole.boundary().cells), len(cut.boundary().cells)
        (4, 6)
        >>> whole.incidence(1, 0).shape  # the two ends of each edge
        (5, 2)
        >>> whole.is_orientable(), len(whole.oriented().refined().cells)
        (True, 8)
    """

    vertices: Array
    cells: Array
    neighbors: Array
    _subfacets: dict[int, Subfacets]

    def __init__(self, vertices: ArrayLike, cells: ArrayLike, neighbors: ArrayLike) -> None:
        points = checked_vertices(vertices)
        simplices = checked_indices(cells, "cells", len(points))
        if simplices.ndim != 2 or not 1 <= simplices.shape[1] <= points.shape[1] + 1:
            raise MeshError(
                f"cells in {points.shape[1]}D must be rows of 1 to {points.shape[1] + 1} vertex "
                f"indices, not an array of shape {simplices.shape}"
            )
        adjacent = checked_indices(neighbors, "neighbors", len(simplices), least=-1)
        if adjacent.shape != simplices.shape:
            raise MeshError(
                f"neighbors must have the shape of cells, {simplices.shape}, not {adjacent.shape}"
            )
        if simplices.shape[1] > 1:
            check_not_degenerate(points, simplices)
        check_axioms(simplices, adjacent)
        self._fill(points, simplices, adjacent)

    @classmethod
    def from_mesh(cls, mesh: Mesh) -> "GeneralizedMesh":
        """The cells of a non-branching mesh, adjacent wherever they share a facet."""
        mesh = as_mesh(mesh)
        return trusted(mesh.vertices, mesh.cells, shared_facet_neighbors(mesh.cells))

    @property
    def dimension(self) -> int:
        """The elements' dimension n: 0 for points, up to 3 for tetrahedra."""
        return self.cells.shape[1] - 1

    def subfacets(self, d: int) -> Subfacets:
        """The generalized d-subfacets, for d from 0 (vertices) to n (elements)."""
        if (d := whole_number(d, "d")) > self.dimension:
            raise InputError(
                f"{CELL_NAMES[self.dimension]} have subfacets of dimension 0 to "
                f"{self.dimension}, not {d}"
            )
        if d not in self._subfacets:
            self._subfacets[d] = find_subfacets(self.cells, self.neighbors, d)
        return self._subfacets[d]

    def incidence(self, d: int, lower: int) -> Array:
        """The generalized subfacets of dimension `lower` that each d-subfacet contains.

        The shape is (count, C(d+1, lower+1)), and the columns follow `itertools.combinations`
        of the row of `subfacets(d).simplices`.
        """
        upper = self.subfacets(d)
        if whole_number(lower, "lower") > d:
            raise InputError(f"a subfacet of dimension {d} contains none of dimension {lower}")
        return find_incidence(self.cells, upper, self.subfacets(lower))

    def boundary(self) -> "GeneralizedMesh":
        """The generalized boundary, on the same vertices, with the induced orientation.

        Element i is the facet of element k opposite its corner a, where (k, a) is row i of
        `np.argwhere(neighbors < 0)`. A point has no corners to order: as the end of a segment it
        is positive for a = 0 and negative for a = 1. The boundary of points is empty.
        """
        return trusted(self.vertices, *find_boundary(self.cells, self.neighbors))

    def refined(self, times: int = 1) -> "GeneralizedMesh":
        """The mesh with every edge halved `times` times, keeping adjacency and orientation.

        The old vertices come first, and the 2ⁿ children of an element follow one another.
        """
        mesh, times = self, whole_number(times, "times")
        for _ in range(times if self.dimension else 0):
            facets = mesh.subfacets(mesh.dimension - 1)
            mesh = trusted(*refine_generalized(mesh.vertices, mesh.cells, facets))
        return mesh

    def is_orientable(self) -> bool:
        """Whether the elements can be oriented so that all neighbors are consistent."""
        unchanged = np.zeros(len(self.cells), dtype=bool)
        return compatible_flips(self.cells, self.neighbors, unchanged) is not None

    def oriented(self) -> "GeneralizedMesh":
        """The mesh with a compatible orientation, by swapping elements' first two corners.

        The first element of each component keeps its orientation, unless it fills space (a
        triangle in 2D, a tetrahedron): then it takes the natural one.
        """
        preferred = np.zeros(len(self.cells), dtype=bool)
        if self.dimension == self.vertices.shape[1]:
            preferred = is_negative(self.vertices[self.cells])
        flips = compatible_flips(self.cells, self.neighbors, preferred)
        if flips is None:
            raise MeshError(
                "the mesh is not orientable: like a Möbius strip, it has a loop of elements that "
                "comes back reversed. The two-sided mesh from inflate is always oriented"
            )
        return trusted(self.vertices, flipped(self.cells, flips), flipped(self.neighbors, flips))

    def _fill(self, vertices: Array, cells: Array, neighbors: Array) -> None:
        arrays = {"vertices": vertices, "cells": cells, "neighbors": neighbors}
        for name, array in arrays.items():
            object.__setattr__(self, name, frozen(np.ascontiguousarray(array)))
        object.__setattr__(self, "_subfacets", {})

    def __reduce__(self) -> tuple[object, ...]:
        return trusted, (self.vertices, self.cells, self.neighbors)

    def __repr__(self) -> str:
        return (
            f"<GeneralizedMesh: {len(self.cells):,} {CELL_NAMES[self.dimension]} in "
            f"{self.vertices.shape[1]}D, {np.count_nonzero(self.neighbors < 0):,} boundary facets>"
        )


def trusted(vertices: Array, cells: Array, neighbors: Array) -> GeneralizedMesh:
    """A generalized mesh on arrays of our own that meet the axioms by construction."""
    mesh = object.__new__(GeneralizedMesh)
    mesh._fill(vertices, cells, neighbors)
    return mesh


def as_generalized(source: GeneralizedMesh | Mesh) -> GeneralizedMesh:
    """A generalized mesh as it is, or the one that represents a non-branching mesh."""
    return source if isinstance(source, GeneralizedMesh) else GeneralizedMesh.from_mesh(source)
