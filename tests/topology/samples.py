"""Meshes for the tests of generalized meshes, and slow definitions to check against."""

from collections import defaultdict
from itertools import combinations, pairwise, permutations, product

import numpy as np
from hypothesis import strategies as st

import screenbem as sb


def grid(n, cuts, low=0.0, high=1.0):
    """The n-cube as cutsⁿ boxes, each of n! simplices."""
    axis = np.linspace(low, high, cuts + 1)
    vertices = np.array(list(product(axis, repeat=n)))
    strides = (cuts + 1) ** np.arange(n)[::-1]
    origins = np.array(list(product(range(cuts), repeat=n))) @ strides
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    if n == 1:
        vertices = np.column_stack([vertices, 0 * vertices])
    return sb.Mesh(vertices, (origins[:, None, None] + paths).reshape(-1, n + 1))


def all_facets(mesh):
    corners = list(combinations(range(mesh.dimension + 1), mesh.dimension))
    return np.unique(np.sort(mesh.cells[:, corners]).reshape(-1, mesh.dimension), axis=0)


def facets_where(mesh, holds):
    """The facets on all of whose vertices `holds(x, y, ...)` is true."""
    facets = all_facets(mesh)
    return facets[holds(*mesh.vertices.T)[facets].all(axis=1)]


def scrambled(mesh, facets, random):
    """The same volume and facets, in another order of vertices, cells and corners."""
    order = random.permutation(len(mesh.vertices))
    new = np.argsort(order)
    cells, facets = (
        random.permuted(new[random.permutation(rows)], axis=1) for rows in (mesh.cells, facets)
    )
    return sb.Mesh(mesh.vertices[order], cells), facets


@st.composite
def fractured_grids(draw, n):
    """A distorted, scrambled grid, and a random set of facets clear of its boundary."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    cuts = {2: 6, 3: 4}[n]
    volume = grid(n, cuts)
    inner = facets_where(volume, lambda *axes: (abs(np.array(axes) - 0.5) < 0.49).all(axis=0))
    share = draw(st.sampled_from([0.1, 0.03, 0.3, 0.6, 0.9]))
    facets = random.permutation(inner)[: round(share * len(inner))]
    moved = volume.vertices + random.uniform(-0.1, 0.1, volume.vertices.shape) / cuts
    moved = moved @ np.linalg.qr(random.standard_normal((n, n)))[0]
    return scrambled(sb.Mesh(moved, volume.cells), facets, random)


def any_fractured_grid():
    return st.one_of(fractured_grids(2), fractured_grids(3))


def moebius(steps=9):
    turn = np.repeat(np.arange(steps) * 2 * np.pi / steps, 2)
    across = np.tile([-0.3, 0.3], steps)
    radius = 1 + across * np.cos(turn / 2)
    vertices = np.column_stack(
        [radius * np.cos(turn), radius * np.sin(turn), across * np.sin(turn / 2)]
    )
    rungs = [*np.arange(2 * steps).reshape(-1, 2), (1, 0)]
    cells = [cell for (a, b), (c, d) in pairwise(rungs) for cell in ((a, b, c), (b, d, c))]
    return sb.Mesh(vertices, cells)


def cracked_domain():
    """Example 1 of Averseng, Claeys and Hiptmair, "Fractured meshes": a crack from A to B."""
    vertices = [
        (-1, 0), (1, 0), (0, 2), (2, 2), (3, 0), (2, -2), (0, -2), (-2, -2), (-3, 0), (-2, 2),
    ]  # fmt: skip
    names = ["ABC", "BCD", "BDE", "BEF", "BFG", "BGA", "AGH", "AHI", "AIJ", "AJC"]
    cells = [["ABCDEFGHIJ".index(letter) for letter in name] for name in names]
    neighbors = [
        (2, 10, 0), (0, 3, 1), (0, 4, 2), (0, 5, 3), (0, 6, 4),
        (7, 0, 5), (0, 8, 6), (0, 9, 7), (0, 10, 8), (0, 1, 9),
    ]  # fmt: skip
    return sb.GeneralizedMesh(vertices, cells, np.array(neighbors) - 1)


def connected_parts(members, linked):
    """The classes of `members` under the relation `linked`."""
    parts = []
    for member in members:
        touched = [part for part in parts if any(linked(member, other) for other in part)]
        parts = [part for part in parts if part not in touched] + [{member}.union(*touched)]
    return parts


def stars(cells, d):
    found = defaultdict(list)
    for element, cell in enumerate(cells.tolist()):
        for simplex in combinations(sorted(cell), d + 1):
            found[simplex].append(element)
    return found


def subfacets_by_definition(mesh, d):
    """The set of pairs (simplex, connected part of its star)."""
    cells, neighbors = mesh.cells.tolist(), mesh.neighbors.tolist()
    found = set()
    for simplex, star in stars(mesh.cells, d).items():

        def adjacent(k, other, simplex=simplex):
            across = zip(cells[k], neighbors[k], strict=True)
            return any(j == other and opposite not in simplex for opposite, j in across)

        found |= {(simplex, frozenset(part)) for part in connected_parts(star, adjacent)}
    return found


def extra_sheets(triangles):
    """For each vertex with more than one edge-connected sheet, how many more."""
    corners = [set(cell) for cell in triangles.tolist()]
    counts = {
        vertex: len(connected_parts(star, lambda a, b: len(corners[a] & corners[b]) == 2))
        for (vertex,), star in stars(triangles, 0).items()
    }
    return {vertex: count - 1 for vertex, count in counts.items() if count > 1}


def rechecked(mesh):
    """The mesh again, through the constructor that checks the axioms."""
    return sb.GeneralizedMesh(mesh.vertices, mesh.cells, mesh.neighbors)


def is_compatible(mesh):
    """Whether all neighbors induce opposite orientations on the facet between them."""

    def induced(k, opposite):
        facet = [vertex for vertex in mesh.cells[k] if vertex != opposite]
        swaps = sum(a > b for a, b in combinations(facet, 2)) + list(mesh.cells[k]).index(opposite)
        return (-1) ** swaps

    for k, corner in np.argwhere(mesh.neighbors >= 0):
        other, opposite = mesh.neighbors[k, corner], mesh.cells[k, corner]
        (facing,) = set(mesh.cells[other]) - (set(mesh.cells[k]) - {opposite})
        if induced(k, opposite) == induced(other, facing):
            return False
    return True
