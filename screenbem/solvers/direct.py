"""The dense method: assemble the whole matrix and factor it."""

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.integrals.terms import Operator
from screenbem.linalg.dense import DenseSolver
from screenbem.linalg.krylov import LinearMap
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.solvers.subsystem import Subsystem
from screenbem.solvers.system import System


class DirectMethod:
    """Solves the scaled system of `solvers.scaling` by a factorization."""

    def __init__(self, system: System, backend: str) -> None:
        require_memory(
            self.memory(system),
            f"A dense solve of {system.size:,} unknowns",
            "Check the frequency and unit, or use a coarser mesh, or method='compressed'",
        )
        self._media, self._lossy = system.media, dict[int, Array]()
        if backend == "native":
            matrix = system.matrix(map(self._matrix_of, range(len(system.media))))
        else:
            matrix = _scaled_bempp_matrix(system)
        self._prescribed, self._columns = system.prescribed, matrix[:, system.prescribed]
        if system.mass is not None and not system.scaling.is_identity:
            matrix += _on_both_sides(system.scaling, system.mass.toarray())
        elif system.mass is not None:
            mass = system.mass.tocoo()
            matrix[mass.row, mass.col] += mass.data
        self._solver = DenseSolver(matrix, system.tolerance / 100)
        self.scale = self._solver.scale

    @staticmethod
    def memory(system: System) -> float:
        """The most bytes that the method takes at once."""
        each = 24 if system.scaling.is_identity else 32
        # A medium's own matrix is kept if it is lossy, and else only until it is added.
        kept = sum(medium.size**2 for medium in system.media if medium.is_lossy)
        passing = 0 if system.is_one_medium else max(medium.size**2 for medium in system.media)
        whole = max(each * system.size**2, 16 * (system.size**2 + passing))
        return whole + 16 * (kept + system.size * len(system.prescribed))

    def field_of(self, known: Array) -> Array:
        """The operator, without M, times (unknowns, columns) that are 0 unless prescribed."""
        return self._columns @ known[self._prescribed]

    def solve(self, right: Array) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken: none."""
        return self._solver.solve(right), 0

    def lossy_fields(self, vectors: Array) -> dict[int, Array]:
        """The terms of each lossy medium alone times (unknowns, columns), by its index."""
        fields = {}
        for number, matrix in self._lossy.items():
            # `System.matrix` has given it its scales.
            unknowns, fields[number] = self._media[number].unknowns, np.zeros_like(vectors)
            fields[number][unknowns] = matrix @ vectors[unknowns]
        return fields

    def _matrix_of(self, number: int) -> Array:
        matrix = _scaled_matrix(self._media[number])
        if self._media[number].is_lossy:
            self._lossy[number] = matrix
        return matrix


def _scaled_matrix(system: Subsystem) -> Array:
    """The operator's matrix, without M."""
    integrals, operator, scaling = system.integrals, system.operator, system.scaling
    if scaling.is_identity:
        return system.matrix()
    layers, size = operator.with_wavenumber(scaling.wavenumber).single_layers, system.size
    matrix = integrals.matrix(Operator([term.linear_part() for term in layers], size))
    _on_both_sides(scaling.normalised, matrix)
    matrix += integrals.matrix(Operator([t.constant_part() for t in layers], size))
    if operator.couplings or system.ground:
        rest = integrals.matrix(Operator(operator.couplings, size))
        matrix += _on_both_sides(scaling, system.ground.add_to(rest) if system.ground else rest)
    return matrix


def _scaled_bempp_matrix(system: System) -> Array:
    # bempp-cl has already added the two parts, so the scaling cannot save any digits.
    k, tolerance = abs(system.media[0].integrals.wavenumber), system.tolerance
    if system.scaling.is_identity:
        return system.bempp_matrix()
    if k**2 * system.screen.measures.min() * tolerance < 1e-14:
        raise SolverError(
            f"bempp-cl's matrix has no digits left at wavenumber {k:.3g} on this "
            "mesh; use backend='native', which is stable at any frequency"
        )
    return _on_both_sides(system.scaling, system.bempp_matrix())


def _on_both_sides(symmetric: LinearMap, matrix: Array) -> Array:
    """Multiply the matrix in place from the left and from the right, and return it."""
    for side in (matrix, matrix.T):
        for part in slices(len(matrix), 256):
            side[:, part] = symmetric(side[:, part])
    return matrix
