"""A screen inside a box of tetrahedra, or a curve network inside a box of triangles."""

from itertools import combinations

import numpy as np

from screenbem.arrays import Array, real_number
from screenbem.errors import InputError, MeshError
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.mesh.places import listed
from screenbem.meshing.child import StepError, run_gmsh
from screenbem.meshing.densities import cells_for
from screenbem.meshing.files.geometry import checked_length
from screenbem.meshing.files.gmsh_models import SECONDS
from screenbem.meshing.limits import MeshLimit

# Gmsh's Delaunay and HXT meshers in 3D; in 2D its frontal and its adaptive one.
_ALGORITHMS = {3: (1, 10), 2: (6, 1)}


def embed(screen: Mesh, *, margin: float = 0.5, size: float | None = None) -> tuple[Mesh, Array]:
    """Mesh a box around `screen` so that the screen's own cells are facets of that mesh.

    Args:
        screen: triangles in 3D or segments in 2D.
        margin: the distance from the screen to the box, as a fraction of the screen's longest side.
        size: the edge length at the box in metres; by default twice the screen's, and at least a
            fifth of its longest side.

    Returns:
        The volume mesh, whose first vertices are the screen's, and the facets: `screen.cells`.

    Examples:
        >>> tee = sb.Mesh([(0, 0), (-1, 0), (1, 0), (0, 1)], [(0, 1), (0, 2), (0, 3)])
        >>> volume, facets = sb.embed(tee)
        >>> volume.dimension, facets.tolist()
        (2, [[0, 1], [0, 2], [0, 3]])
    """
    from scipy.spatial import KDTree

    from screenbem.repairs.contacts import find_contacts

    screen = as_mesh(screen)
    space = screen.dimension + 1
    if screen.vertices.shape[1] != space:
        raise MeshError("only triangles in space or segments in the plane can be embedded")
    if real_number(margin, "margin") <= 0:
        raise InputError(f"margin must be positive, not {margin!r}")
    if len(contacts := find_contacts(screen)):
        raise MeshError(
            f"the screen's cells touch or cross without sharing nodes, at {listed(contacts)}. "
            "Pass it through screenbem.repair first"
        )
    used, cells = np.unique(screen.cells, return_inverse=True)
    points = screen.vertices[used]
    # Gmsh's tolerances suit a model of unit size at the origin.
    centre, width = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    points = (points - centre) / width
    half = points.max(axis=0) + margin
    typical = float(np.median(edge_lengths(screen.vertices[screen.cells]).max(axis=1)))
    size = checked_length(size, "size") or float(
        np.clip(2 * typical, width / 5, width * half.max() / 2)
    )
    box = float(np.prod(2 * half * width))
    MeshLimit().check(box, width, size, space)
    work = 10 * len(screen.cells) + cells_for(box, size, space)
    request = {
        "job": "embedding",
        "points": points.tolist(),
        "cells": (cells.reshape(screen.cells.shape) + 1).tolist(),
        "half": half.tolist(),
        "size": size / width,
        "seconds": SECONDS["meshing"] + SECONDS["cell"] * work,
    }
    for algorithm in _ALGORITHMS[space]:
        try:
            _, contents = run_gmsh({**request, "algorithm": algorithm})
        except StepError as error:
            failure = str(error)
            continue
        assert contents is not None
        solids = [block.corners for block in contents.blocks if block.dimension == space]
        nodes = contents.vertices[:, :space]
        gaps, own = KDTree(nodes).query(points)
        failure = "Gmsh did not keep its cells"
        if not solids or gaps.max() > 1e-12:
            continue
        added = np.setdiff1d(np.vstack(solids), own)
        numbers = np.zeros(len(nodes), dtype=np.int64)
        numbers[own], numbers[added] = used, len(screen.vertices) + np.arange(len(added))
        vertices = np.vstack([screen.vertices, nodes[added] * width + centre])
        volume = Mesh(vertices, numbers[np.vstack(solids)])
        sides = cells_at(volume, screen.cells)
        if (sides == 2).all():
            return volume, screen.cells
        lost = screen.vertices[screen.cells[sides != 2]].mean(axis=1)
        failure += f" at {listed(lost)}. Refine the screen there, or remesh it without slivers"
    raise MeshError(f"the screen cannot be embedded in a volume: {failure}")


def cells_at(volume: Mesh, facets: Array) -> Array:
    """How many cells of `volume` have each of `facets`."""
    width = facets.shape[1]
    faces = volume.cells[:, list(combinations(range(width + 1), width))].reshape(-1, width)
    faces = faces[np.isin(faces, facets).all(axis=1)]
    labels = np.unique(np.sort(np.vstack([faces, facets])), axis=0, return_inverse=True)[1].ravel()
    return np.bincount(labels[: len(faces)], minlength=len(labels))[labels[len(faces) :]]
