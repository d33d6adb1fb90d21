"""Eigenpairs of the Laplacian on a fractured domain."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from screenbem.arrays import Array, frozen, whole_number
from screenbem.errors import InputError, SolverError
from screenbem.linalg.sparse import factored
from screenbem.spaces.whitney import WhitneySpace
from screenbem.topology.components import components
from screenbem.topology.generalized import GeneralizedMesh

CONDITIONS = ("neumann", "dirichlet")
# Up to this size, or for a large share of the spectrum, a dense solver is the faster.
_DENSE_SIZE = 200
_DENSE_SHARE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """The lowest solutions of -Δu = λu.

    Attributes:
        space: the piecewise linear functions, one for each generalized vertex.
        eigenvalues: (count,) ascending, in 1/m², repeated by their multiplicity.
        functions: (count, space.size) values at the generalized vertices, orthonormal in L².
    """

    space: WhitneySpace
    eigenvalues: Array
    functions: Array

    def __repr__(self) -> str:
        return (
            f"<Modes: {len(self.eigenvalues)} eigenvalues from {self.eigenvalues[0]:.6g} to "
            f"{self.eigenvalues[-1]:.6g} per m², {self.space.size:,} generalized vertices>"
        )


def laplace_modes(mesh: GeneralizedMesh, count: int = 6, condition: str = "neumann") -> Modes:
    """The lowest eigenpairs of -Δ on a fractured domain.

    Args:
        mesh: a generalized mesh in metres, as from `fracture`.
        count: how many.
        condition: "neumann" or "dirichlet", on the outer boundary and on every crack. With the
            first, each separate piece of the domain has the eigenvalue 0, and these are counted.

    Returns:
        `Modes`, with `eigenvalues` (count,) in 1/m², and `functions` (count, generalized vertices).

    Examples:
        >>> slit = sb.fracture(*sb.load_domain("slit-disk", size=0.1))
        >>> print(f"{sb.laplace_modes(slit, count=2).eigenvalues[1]:.1f} per m²")
        1.4 per m²
    """
    if condition not in CONDITIONS:
        raise InputError(f"condition must be 'neumann' or 'dirichlet', not {condition!r}")
    count = whole_number(count, "count", least=1)
    space = WhitneySpace(mesh, 0)
    if space.mesh.dimension == 0:
        raise InputError("points have no Laplacian; give segments, triangles or tetrahedra")
    free = np.ones(space.size, dtype=bool)
    if condition == "dirichlet":
        free[space.trace().indices] = False
    if count > free.sum():
        raise InputError(
            f"{count} modes were asked for, but the mesh has only {free.sum()} unknowns; "
            "ask for fewer or refine it"
        )
    stiffness, mass = (matrix[free][:, free] for matrix in (space.stiffness(), space.mass()))
    if free.sum() <= max(_DENSE_SIZE, count / _DENSE_SHARE):
        values, vectors = eigh(stiffness.toarray(), mass.toarray(), subset_by_index=(0, count - 1))
    else:
        corners = space.mesh.vertices[space.mesh.subfacets(0).simplices[:, 0]]
        shift = -1 / np.square(np.ptp(corners, axis=0)).sum()
        values, vectors = _lowest_pairs(stiffness, mass, count, shift)

    values[: _floating_pieces(space, free)] = 0
    functions = np.zeros((count, space.size))
    functions[:, free] = (vectors * np.sign(vectors[abs(vectors).argmax(axis=0), range(count)])).T
    return Modes(space, frozen(values), frozen(functions))


def _floating_pieces(space: WhitneySpace, free: Array) -> int:
    """How many pieces have no fixed vertex, and so a constant mode."""
    pieces = components(space.mesh)
    held = ~free[space.mesh.subfacets(0).local_to_global].all(axis=1)
    return pieces.max() + 1 - len(np.unique(pieces[held]))


def _lowest_pairs(
    stiffness: csr_array, mass: csr_array, count: int, shift: float
) -> tuple[Array, Array]:
    """Shift-and-invert Lanczos about a shift below the spectrum.

    One run can miss copies of a multiple eigenvalue, which symmetric cracks and separate pieces
    make common. So search again, orthogonally to all that was found, until nothing lower appears.
    """
    solve = factored(stiffness - shift * mass)
    size = mass.shape[0]
    values, vectors = np.zeros(0), np.zeros((size, 0))

    def solve_beyond_found(load: Array) -> Array:
        solution = solve(load - mass @ (vectors @ (vectors.T @ load)))
        return solution - vectors @ (vectors.T @ (mass @ solution))

    inverse = LinearOperator(mass.shape, solve_beyond_found, dtype=float)
    random = np.random.default_rng(0)
    while True:
        wanted = 1 if len(values) else count
        start = random.standard_normal(size)
        try:
            new, shapes = eigsh(stiffness, wanted, mass, shift, OPinv=inverse, v0=start, tol=1e-12)
        except ArpackError as cause:
            raise SolverError(f"the eigenvalue solver failed: {cause}") from None
        if len(values) and new[0] - shift >= (values[-1] - shift) * (1 - 1e-9):
            return values, vectors
        values, vectors = np.append(values, new), np.hstack([vectors, shapes])
        lowest = np.argsort(values)[:count]
        values, vectors = values[lowest], vectors[:, lowest]
