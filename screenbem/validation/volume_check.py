"""The sound-hard solver, checked by finite elements on the fractured volume round the screen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, frozen, whole_number
from screenbem.errors import InputError, SolverError
from screenbem.linalg.sparse import factored
from screenbem.mesh.geometry import edge_lengths, measures, normals
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.domains import embed
from screenbem.physics.waves import PlaneWave
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution
from screenbem.spaces.local_forms import local_masses
from screenbem.spaces.quadrature import simplex_rule
from screenbem.spaces.whitney import WhitneySpace
from screenbem.topology.fracture import fracture_with_sides
from screenbem.topology.inflation import inflate
from screenbem.topology.relabeling import find_relabeling
from screenbem.validation.comparison import volume_and_screen
from screenbem.validation.volume_grading import refined_towards_edges


@dataclass(frozen=True, eq=False, repr=False)
class VolumeCheck:
    """The jump of the total field across a screen, by two methods.

    Attributes:
        solution: the boundary element solution. Its `density` is the jump, (cells, corners).
        jump: the jump by finite elements, (cells, corners).
        difference: the L² norm of the difference of the jumps, over that of `solution.density`.
        space: the piecewise linear functions on the fractured volume.
        field: (space.size,) the total field by finite elements.
    """

    solution: Solution
    jump: Array
    difference: float
    space: WhitneySpace
    field: Array

    def __repr__(self) -> str:
        return (
            f"<VolumeCheck: jumps differ by {self.difference:.2%}, with {self.solution.size:,} "
            f"boundary and {self.space.size:,} volume unknowns>"
        )


def check_in_volume(
    mesh: Mesh,
    facets: ArrayLike | None = None,
    *,
    wavenumber: float,
    wave: PlaneWave,
    refinements: int = 0,
) -> VolumeCheck:
    """Solve a sound-hard problem by boundary elements, and again by finite elements around it.

    The finite elements take the boundary element field as data on the outer boundary only. Both
    methods converge at first order, being limited by the free edges.

    Args:
        mesh: a screen, which Gmsh then embeds in a volume; or a volume, with `facets`.
        facets: (F, 3) or (F, 2) vertex indices of a screen that is clear of the outer boundary.
        wavenumber: in 1/m.
        wave: the incident plane wave.
        refinements: each cuts every edge of both meshes in two, graded towards the free edges,
            which gives second order. The results are then on those meshes.

    Returns:
        A `VolumeCheck`.

    Examples:
        >>> cross, wave = sb.load_mesh("cross-2d", size=0.25), sb.PlaneWave((1, 1))
        >>> coarse = sb.check_in_volume(cross, wavenumber=1, wave=wave)
        >>> fine = sb.check_in_volume(cross, wavenumber=1, wave=wave, refinements=2)
        >>> print(fine.difference < coarse.difference / 4)
        True
    """
    if not isinstance(wave, PlaneWave):
        raise InputError(f"the volume holds no sources, so wave must be a PlaneWave, not {wave!r}")
    volume, screen = volume_and_screen(mesh, facets, _embed_finely)
    for _ in range(whole_number(refinements, "refinements")):
        volume, screen = refined_towards_edges(volume, screen)
    fractured, extrinsic, inner = fracture_with_sides(volume, screen.cells)
    intrinsic = inflate(screen)
    relabeling = find_relabeling(intrinsic, extrinsic)
    if relabeling is None:
        raise SolverError("the two inflations differ, so cells of the volume must overlap")

    solution = Problem(screen, "sound-hard", wavenumber).solve(wave)
    space = WhitneySpace(fractured, 0)
    field = _finite_element_field(space, ~inner, solution)

    boundary = fractured.boundary()
    trace = (space.trace() @ field)[boundary.subfacets(0).local_to_global]
    elements = np.flatnonzero(inner)[relabeling].reshape(-1, 2)
    # Line the corners of both sides up with those of their cell.
    same = boundary.cells[elements][:, :, None, :] == screen.cells[:, None, :, None]
    front, back = np.einsum("csab,csb->sca", same, trace[elements])
    jump = front - back

    masses = local_masses(screen.vertices[screen.cells], 0)
    error, whole = (
        np.sqrt(np.einsum("ca,cab,cb->", values.conj(), masses, values).real)
        for values in (jump - solution.density, solution.density)
    )
    # The wave has amplitude 1, so a jump this small is rounding.
    if whole <= 1e-12 * np.sqrt(masses.sum()):
        raise InputError(
            "the wave passes the screen edge-on and leaves no jump to compare; turn it"
        )
    return VolumeCheck(solution, frozen(jump), float(error / whole), space, frozen(field))


def _embed_finely(screen: Mesh) -> tuple[Mesh, Array]:
    """A close box, meshed as finely as the screen, so that refining the screen refines both."""
    corners = screen.vertices[screen.cells]
    size = np.average(edge_lengths(corners).mean(axis=1), weights=measures(corners))
    return embed(screen, margin=0.2, size=float(size))


def _finite_element_field(space: WhitneySpace, outer: Array, solution: Solution) -> Array:
    """Solve Δu + k²u = 0 with ∂ₙu = 0 on the screen and ∂ₙu - iαu given on the outer boundary.

    Values of u alone would fail wherever k is a resonance of the volume; an impedance never does.
    """
    k = solution.wavenumber
    boundary = space.mesh.boundary()
    corners = boundary.vertices[boundary.cells[outer]]
    impedance = max(k, 1 / np.ptp(corners, axis=(0, 1)).max())
    local = np.zeros(boundary.cells.shape, dtype=complex)
    behind = boundary.vertices[space.mesh.cells[space.mesh.neighbors < 0][outer]]
    local[outer] = _impedance_loads(corners, behind, solution, impedance)

    surface = WhitneySpace(boundary, 0)
    load = np.zeros(surface.size, dtype=complex)
    np.add.at(load, boundary.subfacets(0).local_to_global, local)
    trace = space.trace()
    absorption = trace.T @ surface.mass(outer) @ trace
    matrix = space.stiffness() - k * k * space.mass() - 1j * impedance * absorption
    return factored(matrix.tocsr())(trace.T @ load)


def _impedance_loads(corners: Array, behind: Array, solution: Solution, impedance: float) -> Array:
    """∫ (∂ₙu - iαu) λ over each outer facet for each corner's λ, (F, n).

    `behind` (F, n) is the other vertex of each facet's element.
    """
    normal = normals(corners)
    depths = np.einsum("fi,fi->f", corners[:, 0] - behind, normal)
    # A central difference whose error, (k·step)²/2, stays far below that of the elements.
    offsets = (0.02 * depths[:, None] * normal)[:, None]
    steps = 0.02 * abs(depths)
    nodes, weights = simplex_rule(corners.shape[1] - 1, 2)
    points = nodes @ corners
    outside, inside = solution.total_field(np.array([points + offsets, points - offsets]))
    values = (outside - inside) / (2 * steps[:, None]) - 0.5j * impedance * (outside + inside)
    return (values * weights) @ nodes * measures(corners)[:, None]
