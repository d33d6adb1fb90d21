"""The proof by computation that inflation is right: inflate both ways, and compare."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, frozen
from screenbem.errors import MeshError
from screenbem.mesh.mesh import CELL_NAMES, Mesh, as_mesh
from screenbem.meshing.domains import embed
from screenbem.spaces.whitney import WhitneySpace
from screenbem.topology.fracture import checked_facets, fracture_with_sides, inflate_extrinsic
from screenbem.topology.generalized import GeneralizedMesh
from screenbem.topology.inflation import inflate
from screenbem.topology.point_contacts import point_contacts
from screenbem.topology.relabeling import find_relabeling


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A screen inflated both ways. Tuples run over the degrees 0 to n - 1, in n dimensions.

    Attributes:
        intrinsic: the inflation from the screen alone.
        extrinsic: the inflation from the boundary of `fractured`.
        fractured: the volume, cut along the screen.
        relabeling: the element of `extrinsic` that each of `intrinsic` is; None if they differ.
        intrinsic_seconds, extrinsic_seconds: the time each way, without compiling or meshing.
        trace_deficits: how many Whitney forms on the screen the traces from the volume lack.
        point_contacts: (contacts, n), where they are, in metres. Each extra sheet at one adds 1
            to the deficit of degree 0.
    """

    intrinsic: GeneralizedMesh
    extrinsic: GeneralizedMesh
    fractured: GeneralizedMesh
    relabeling: Array | None
    intrinsic_seconds: float
    extrinsic_seconds: float
    trace_deficits: tuple[int, ...]
    point_contacts: Array

    @property
    def equal(self) -> bool:
        """Whether the two inflations are the same up to a relabeling."""
        return self.relabeling is not None

    @property
    def intrinsic_counts(self) -> tuple[int, ...]:
        """The number of generalized subfacets of `intrinsic`."""
        return _counts(self.intrinsic)

    @property
    def extrinsic_counts(self) -> tuple[int, ...]:
        """The number of generalized subfacets of `extrinsic`."""
        return _counts(self.extrinsic)

    @property
    def trace_surjective(self) -> tuple[bool, ...]:
        """Whether every Whitney form on the screen is the trace of one in the volume."""
        return tuple(deficit == 0 for deficit in self.trace_deficits)

    def __repr__(self) -> str:
        return (
            f"<Comparison: {'equal' if self.equal else 'DIFFERENT'}, generalized subfacets "
            f"{self.intrinsic_counts} and {self.extrinsic_counts}, trace deficits "
            f"{self.trace_deficits}, point contacts: {len(self.point_contacts)}>"
        )


def compare_inflations(mesh: Mesh, facets: ArrayLike | None = None) -> Comparison:
    """Inflate a screen intrinsically and extrinsically, and test the trace from the volume.

    Args:
        mesh: a screen, which Gmsh then embeds in a volume; or a volume, with `facets`.
        facets: (F, 3) or (F, 2) vertex indices of a fracture that is clear of the outer boundary.

    Returns:
        A `Comparison`.

    Examples:
        >>> tee = sb.Mesh([(0, 0), (-1, 0), (1, 0), (0, 1)], [(0, 1), (0, 2), (0, 3)])
        >>> comparison = sb.compare_inflations(tee)
        >>> comparison.equal, comparison.intrinsic_counts, comparison.trace_deficits
        (True, (6, 6), (0, 0))
    """
    volume, screen = volume_and_screen(mesh, facets)
    # These first calls also load the compiled code, which the timed ones must not pay for.
    intrinsic = inflate(screen)
    fractured, extrinsic, inner = fracture_with_sides(volume, screen.cells)
    relabeling = find_relabeling(intrinsic, extrinsic)
    return Comparison(
        intrinsic,
        extrinsic,
        fractured,
        None if relabeling is None else frozen(relabeling),
        _seconds(lambda: inflate(screen)),
        _seconds(lambda: inflate_extrinsic(volume, screen.cells)),
        tuple(_trace_deficit(fractured, inner, d) for d in range(volume.dimension)),
        frozen(screen.vertices[point_contacts(screen)]),
    )


def volume_and_screen(
    mesh: Mesh, facets: ArrayLike | None, surround: Callable[[Mesh], tuple[Mesh, Array]] = embed
) -> tuple[Mesh, Mesh]:
    """A volume and a screen on the same vertices, from a screen or from a volume and facets."""
    mesh = as_mesh(mesh)
    space = mesh.vertices.shape[1]
    if mesh.dimension != (space - 1 if facets is None else space):
        raise MeshError(
            f"in {space}D, give a screen of {CELL_NAMES[space - 1]} alone, or a volume of "
            f"{CELL_NAMES[space]} with the facets of its fracture; not "
            f"{CELL_NAMES[mesh.dimension]} {'alone' if facets is None else 'with facets'}"
        )
    volume, facets = surround(mesh) if facets is None else (mesh, facets)
    rows = checked_facets(volume, facets)
    if len(rows) == 0:
        raise MeshError("the volume has no fracture facets, so there is no screen to inflate")
    return volume, Mesh(volume.vertices, rows)


def _counts(mesh: GeneralizedMesh) -> tuple[int, ...]:
    return tuple(len(mesh.subfacets(d)) for d in range(mesh.dimension + 1))


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _trace_deficit(fractured: GeneralizedMesh, inner: Array, d: int) -> int:
    on_screen = np.unique(fractured.boundary().subfacets(d).local_to_global[inner])
    trace = WhitneySpace(fractured, d).trace()[on_screen]
    # Each row has one entry, so the rank is the number of columns in use.
    return len(on_screen) - len(np.unique(trace.indices))
