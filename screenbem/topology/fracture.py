"""Fractured meshes, and the extrinsic inflation that their boundary gives."""

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array
from screenbem.errors import MeshError
from screenbem.mesh.mesh import CELL_NAMES, Mesh, as_mesh, checked_indices
from screenbem.topology.generalized import GeneralizedMesh, trusted
from screenbem.topology.orientation import flipped, is_negative
from screenbem.topology.simplices import group_equal, local_facets


def fracture(volume: Mesh, facets: ArrayLike) -> GeneralizedMesh:
    """The cells of `volume`, adjacent through every shared facet that is not in `facets`.

    `facets` is (F, n): rows of indices into `volume.vertices`, in any order. The fracture may
    branch, and may reach the outer boundary.

    Examples:
        A cut from a square's corner to its centre doubles that corner:

        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0.5)]
        >>> square = sb.Mesh(corners, [(0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)])
        >>> sb.fracture(square, [(0, 4)]).subfacets(0).simplices.ravel().tolist()
        [0, 0, 1, 2, 3, 4]
    """
    whole = GeneralizedMesh.from_mesh(volume)
    return _cut(whole, _on_fracture(whole, checked_facets(volume, facets)))


def inflate_extrinsic(volume: Mesh, facets: ArrayLike) -> GeneralizedMesh:
    """The two sides of a fracture, as part of the boundary of the fractured mesh.

    The fracture must be clear of the outer boundary. The result keeps `volume.vertices`. As with
    `inflate`, each element is the side that its normal points to.

    Args:
        volume: tetrahedra in 3D, or triangles in 2D.
        facets: (F, 3) or (F, 2) indices into `volume.vertices`.

    Examples:
        >>> tee = sb.Mesh([(0, 0), (-1, 0), (1, 0), (0, 1)], [(0, 1), (0, 2), (0, 3)])
        >>> len(sb.inflate_extrinsic(*sb.embed(tee)).cells)
        6
    """
    return fracture_with_sides(volume, facets)[1]


def fracture_with_sides(
    volume: Mesh, facets: ArrayLike
) -> tuple[GeneralizedMesh, GeneralizedMesh, Array]:
    """The fractured mesh, the extrinsic inflation, and a mask of it in the former's boundary."""
    whole = GeneralizedMesh.from_mesh(volume)
    facets = checked_facets(volume, facets)
    cut = _on_fracture(whole, facets)
    fractured = _cut(whole, cut)
    boundary = fractured.boundary()
    owners, opposite = np.nonzero(fractured.neighbors < 0)
    inner = whole.neighbors[owners, opposite] >= 0
    _check_clear(whole.vertices, facets, boundary.cells[~inner])

    cells, neighbors = boundary.cells[inner], boundary.neighbors[inner]
    neighbors = np.where(neighbors < 0, -1, (np.cumsum(inner) - 1)[neighbors])
    if whole.dimension == whole.vertices.shape[1]:
        # A facet's normal points into an element if the facet, then the last corner, is positive.
        tips = whole.cells[owners[inner], opposite[inner]]
        outward = is_negative(whole.vertices[np.column_stack([cells, tips])])
        cells, neighbors = flipped(cells, outward), flipped(neighbors, outward)
    return fractured, trusted(whole.vertices, cells, neighbors), inner


def checked_facets(volume: Mesh, facets: ArrayLike) -> Array:
    """`facets` as an (F, n) array of indices into the vertices of an n-dimensional mesh."""
    volume = as_mesh(volume)
    n = volume.dimension
    if isinstance(facets, Mesh):
        raise MeshError(
            "facets must be rows of indices into volume.vertices, not a Mesh; "
            "pass its cells if it is numbered like the volume"
        )
    rows = checked_indices(facets, "facets", len(volume.vertices))
    if rows.size == 0:
        return rows.reshape(0, n)
    if rows.ndim != 2 or rows.shape[1] != n:
        raise MeshError(
            f"the facets of {CELL_NAMES[n]} must be rows of {n} vertex indices, "
            f"not an array of shape {rows.shape}"
        )
    return rows


def _cut(whole: GeneralizedMesh, cut: Array) -> GeneralizedMesh:
    return trusted(whole.vertices, whole.cells, np.where(cut, -1, whole.neighbors))


def _on_fracture(whole: GeneralizedMesh, facets: Array) -> Array:
    """Which split facets are among `facets`, (elements, n+1)."""
    local = local_facets(whole.dimension)
    touched = np.zeros(len(whole.vertices), dtype=bool)
    touched[facets] = True
    elements, opposite = np.nonzero(touched[whole.cells][:, local].all(axis=2))
    candidates = whole.cells[elements[:, None], local[opposite]]
    labels = group_equal(np.vstack([facets, candidates])).labels
    wanted, present = labels[: len(facets)], labels[len(facets) :]
    missing = np.flatnonzero(~np.isin(wanted, present))
    if len(missing):
        facet = facets[missing[0]]
        raise MeshError(
            f"row {missing[0]} of facets (one of {len(missing)}) is not a facet of the volume "
            f"mesh: no cell has the vertices {facet.tolist()}, at "
            f"{whole.vertices[facet].tolist()}. Mesh the volume with the fracture embedded in it"
        )
    cut = np.zeros(whole.cells.shape, dtype=bool)
    cut[elements, opposite] = np.isin(present, wanted)
    return cut


def _check_clear(vertices: Array, facets: Array, outer: Array) -> None:
    touching = np.argwhere(np.isin(facets, outer))
    if len(touching):
        row, corner = touching[0]
        raise MeshError(
            f"row {row} of facets touches the outer boundary at "
            f"{vertices[facets[row, corner]].tolist()}, but extrinsic inflation needs volume all "
            "round the fracture. Enlarge the volume, or use fracture(volume, facets).boundary()"
        )
