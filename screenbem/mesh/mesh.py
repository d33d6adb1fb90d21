"""The plain simplicial mesh."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, frozen, whole_number
from screenbem.errors import InputError, MeshError
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.grading import grade
from screenbem.mesh.refinement import Subdivision, refine
from screenbem.mesh.true_surface import TrueSurface
from screenbem.runtime.memory import require_memory

CELL_NAMES = {0: "points", 1: "segments", 2: "triangles", 3: "tetrahedra"}
# A cell thinner than this fraction of its length has no direction left in double precision.
_FLAT = 1e-13
_MOST_LAYERS = 12
_BYTES_PER_CELL = 150


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Mesh:
    """Segments, triangles or tetrahedra, checked but never renumbered or repaired.

    Attributes:
        vertices: (N, 2) or (N, 3) coordinates in metres. Unused ones are allowed.
        cells: (C, 2), (C, 3) or (C, 4) indices into `vertices`.
        groups: the indices of the cells in each named group.

    Examples:
        >>> corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
        >>> plate = sb.Mesh(corners, [(0, 1, 2), (0, 2, 3)]).with_group("lower", [0])
        >>> fine = plate.refined(2)
        >>> len(fine.cells), len(fine.groups["lower"])
        (32, 16)
        >>> len(fine.graded(2).cells)
        148
    """

    vertices: Array
    cells: Array
    groups: Mapping[str, Array]
    _true_surface: ClassVar[TrueSurface | None] = None

    def __init__(
        self, vertices: ArrayLike, cells: ArrayLike, groups: Mapping[str, ArrayLike] | None = None
    ) -> None:
        points = checked_vertices(vertices)
        simplices = checked_indices(cells, "cells", len(points))
        if simplices.size == 0:
            raise MeshError("the mesh has no cells")
        if simplices.ndim != 2 or not 2 <= simplices.shape[1] <= points.shape[1] + 1:
            raise MeshError(
                f"cells in {points.shape[1]}D must be rows of 2 to {points.shape[1] + 1} vertex "
                f"indices, not an array of shape {simplices.shape}"
            )
        check_not_degenerate(points, simplices)
        named = {
            str(name): checked_indices(members, f"group {name!r}", len(simplices)).ravel()
            for name, members in (groups or {}).items()
        }
        object.__setattr__(self, "vertices", points)
        object.__setattr__(self, "cells", simplices)
        object.__setattr__(self, "groups", MappingProxyType(named))

    @property
    def dimension(self) -> int:
        """The cells' dimension: 1 for segments, 2 for triangles, 3 for tetrahedra."""
        return self.cells.shape[1] - 1

    def refined(self, times: int = 1) -> "Mesh":
        """The mesh with every edge halved `times` times. Cells stay flat."""
        mesh, times = self, whole_number(times, "times")
        cells = len(self.cells) * 2 ** (self.dimension * min(times, 64))
        require_memory(_BYTES_PER_CELL * cells, f"A mesh of {cells:.3g} cells", "Refine less")
        for _ in range(times):
            mesh = mesh._subdivided(refine(mesh.vertices, mesh.cells))
        return mesh

    def graded(self, layers: int) -> "Mesh":
        """The screen with `layers` rows of cells along its free edges, each four times thinner."""
        if self.dimension == 3:
            raise MeshError("only triangles and segments can be graded, not tetrahedra")
        if whole_number(layers, "layers") > _MOST_LAYERS:
            raise InputError(
                f"{layers} layers would be thinner than rounding; use at most {_MOST_LAYERS}"
            )
        return self._subdivided(grade(self.vertices, self.cells, layers)) if layers else self

    def with_group(self, name: str, cells: ArrayLike) -> "Mesh":
        """A copy with one more group.

        Args:
            name: of the new group.
            cells: indices into the cells, or a mask over them, (C,).
        """
        if str(name) in self.groups:
            raise InputError(f"the mesh has a group {name!r} already; choose another name")
        chosen = np.asarray(cells)
        if chosen.dtype == bool:
            if chosen.shape != (len(self.cells),):
                raise InputError(
                    f"a mask must have one entry for each of the {len(self.cells):,} cells, not "
                    f"the shape {chosen.shape}"
                )
            chosen = np.flatnonzero(chosen)
        if chosen.size == 0:
            raise InputError(f"the group {name!r} would have no cells")
        groups = {**self.groups, name: np.unique(chosen)}
        return fitted_mesh(self.vertices, self.cells, groups, self._true_surface)

    def _subdivided(self, finer: Subdivision) -> "Mesh":
        groups = {
            name: np.flatnonzero(np.isin(finer.parents, members))
            for name, members in self.groups.items()
        }
        return fitted_mesh(finer.vertices, finer.cells, groups, self._true_surface)

    def __reduce__(self) -> tuple[object, ...]:
        return fitted_mesh, (self.vertices, self.cells, dict(self.groups), self._true_surface)

    def __repr__(self) -> str:
        box = " × ".join(f"{side:.4g}" for side in extent(self))
        groups = f", groups {list(self.groups)}" if self.groups else ""
        return (
            f"<Mesh: {len(self.cells):,} {CELL_NAMES[self.dimension]}, "
            f"{len(self.vertices):,} vertices, {box} m{groups}>"
        )


def fitted_mesh(
    vertices: Array, cells: Array, groups: Mapping[str, Array], surface: TrueSurface | None
) -> Mesh:
    """A mesh that remembers the `surface` that it stands for, if there is one."""
    mesh = Mesh(vertices, cells, groups)
    object.__setattr__(mesh, "_true_surface", surface)
    return mesh


def true_surface_of(mesh: Mesh) -> TrueSurface | None:
    """The surface that a mesh was fitted to; None if its flat cells are themselves the screen."""
    return mesh._true_surface


def as_mesh(source: Any) -> Mesh:
    """A `Mesh` as it is, or the mesh of a bempp-cl `Grid` with its domains as groups."""
    if isinstance(source, Mesh):
        return source
    if not all(hasattr(source, name) for name in ("vertices", "elements", "domain_indices")):
        raise MeshError(
            f"expected a Mesh or a bempp-cl Grid, not {type(source).__name__}; "
            "load_mesh reads a file or a shipped geometry"
        )
    domains = source.domain_indices
    groups = {str(domain): np.flatnonzero(domains == domain) for domain in np.unique(domains)}
    return Mesh(source.vertices.T, source.elements.T, groups if len(groups) > 1 else None)


def extent(mesh: Mesh) -> Array:
    """The sides of the box around the cells, (2,) or (3,), in metres."""
    used = np.zeros(len(mesh.vertices), dtype=bool)
    used[mesh.cells] = True
    return np.ptp(mesh.vertices[used], axis=0)


def alike(mesh: Mesh, other: Mesh) -> bool:
    """Whether two meshes have the same cells, and the same vertices up to rounding."""
    if mesh.vertices.shape != other.vertices.shape or not np.array_equal(mesh.cells, other.cells):
        return False
    return bool(abs(mesh.vertices - other.vertices).max() <= 1e-9 * extent(mesh).max())


def checked_vertices(vertices: ArrayLike) -> Array:
    """A read-only copy of finite coordinates, (N, 2) or (N, 3)."""
    points = finite_array(vertices, "vertices", error=MeshError)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise MeshError(f"vertices must have shape (N, 2) or (N, 3), not {points.shape}")
    return frozen(points)


def checked_indices(indices: ArrayLike, name: str, count: int, least: int = 0) -> Array:
    """A read-only int64 copy of whole numbers from `least` to `count` - 1."""
    if isinstance(indices, np.ndarray) and indices.dtype.kind in "iu":
        array = indices
    else:
        array = finite_array(indices, name, error=MeshError)
        if np.asarray(indices).dtype == bool or (array != np.rint(array)).any():
            raise MeshError(f"{name} must hold whole-number indices")
    if array.size and (array.min() < least or array.max() >= count):
        rows = np.atleast_1d(array)
        place = np.argwhere((rows < least) | (rows >= count))[0]
        raise MeshError(
            f"index {int(rows[tuple(place)])} in row {place[0]} of {name} is out of range: "
            f"indices run from {least} to {count - 1}"
        )
    return frozen(np.array(array, dtype=np.int64, order="C"))


def check_not_degenerate(vertices: Array, cells: Array) -> None:
    """Raise `MeshError` for the first cell with no length, area or volume."""

    def is_flat(batch: Array) -> Array:
        corners = vertices[batch]
        return measures(corners) <= _FLAT * edge_lengths(corners).max(axis=1) ** (
            batch.shape[1] - 1
        )

    # In batches that stay in the processor's cache.
    flat = np.flatnonzero(np.hstack([*map(is_flat, np.array_split(cells, 1 + len(cells) // 8192))]))
    if len(flat):
        raise MeshError(
            f"cell {flat[0]} is degenerate (one of {len(flat)}): its corners "
            f"{vertices[cells[flat[0]]].tolist()} span nothing. "
            "Remove it; load_mesh does so for files"
        )
