"""The dense method: assemble the whole matrix and factor it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import SolverError
from screenbem.integrals.triangles import TriangleIntegrals
from screenbem.linalg.dense import DenseSolver
from screenbem.linalg.entries import block
from screenbem.linalg.krylov import LinearMap
from screenbem.runtime.memory import require_memory
from screenbem.runtime.threads import slices
from screenbem.solvers.system import System


class DirectMethod:
    """Solves the scaled system of `solvers.system` by LU."""

    def __init__(self, system: System, backend: str) -> None:
        require_memory(
            self.memory(system),
            f"A dense solve of {system.form.size:,} unknowns",
            "Check the frequency and unit, or use a coarser mesh, or method='compressed'",
        )
        matrix = _scaled_matrix(system) if backend == "native" else _scaled_bempp_matrix(system)
        self._driven, self._driven_columns = system.driven, matrix[:, system.driven]
        if system.mass is not None and system.projector:
            matrix += _scaled_remainder(system, system.mass)
        elif system.mass is not None:
            mass = system.mass.tocoo()
            matrix[mass.row, mass.col] += mass.data
        self._solver = DenseSolver(matrix, system.integrals.tolerance / 100)
        self.scale = self._solver.scale

    @staticmethod
    def memory(system: System) -> float:
        """The peak, in bytes."""
        second_matrix = system.projector is not None or system.screen.dimension == 2
        size = system.form.size
        return (32 if second_matrix else 24) * size**2 + 16 * size * len(system.driven)

    def field_of(self, fluxes: Array) -> Array:
        """The product of the form's integrals with (unknowns, columns) that are 0 unless driven."""
        return self._driven_columns @ fluxes[self._driven]

    def solve(self, right: Array) -> tuple[Array, int]:
        """The solutions for (unknowns, columns), and the iterations taken: none."""
        return self._solver.solve(right), 0


def _scaled_matrix(system: System) -> Array:
    integrals, form = system.integrals, system.form
    if system.projector is None:
        return integrals.matrix(form)
    form = replace(form, linear_weight=-(system.reference_wavenumber**2))
    matrix = integrals.matrix(form.linear_part())
    _on_both_sides(system.shrink, matrix)
    matrix += integrals.matrix(form.constant_part(), precise=True)
    return matrix


def _scaled_remainder(system: System, mass: sparse.csr_array) -> Array:
    """The terms that are in neither the constant nor the linear part."""
    matrix, form, integrals = mass.toarray(), system.form, system.integrals
    if form.fluxes is not None:
        assert isinstance(integrals, TriangleIntegrals)
        jumps, fluxes = np.split(np.arange(form.size), [form.jumps])
        coupling = block(integrals.coupling(form), jumps, fluxes) / (4 * np.pi)
        matrix[: form.jumps, form.jumps :] += coupling
        matrix[form.jumps :, : form.jumps] += coupling.T
    _on_both_sides(system.magnify, matrix)
    return matrix


def _scaled_bempp_matrix(system: System) -> Array:
    # bempp-cl has already added the two parts, so the scaling cannot save any digits.
    k, tolerance = system.integrals.wavenumber, system.integrals.tolerance
    if system.projector and k**2 * system.screen.measures.min() * tolerance < 1e-14:
        raise SolverError(
            f"bempp-cl's matrix has no digits left at wavenumber {k:.3g} on this "
            "mesh; use backend='native', which is stable at any frequency"
        )
    matrix = system.bempp_matrix()
    if system.projector:
        _on_both_sides(system.magnify, matrix)
    return matrix


def _on_both_sides(operator: LinearMap, matrix: Array) -> None:
    for side in (matrix, matrix.T):
        for part in slices(len(matrix), 256):
            side[:, part] = operator(side[:, part])
