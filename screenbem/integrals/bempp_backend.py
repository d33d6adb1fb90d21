"""The matrices of the three bare kinds from bempp-cl's kernels, as a second opinion.

bempp-cl gives a junction no unknown, so it assembles on its element-local spaces and our jump
map does the rest. That local matrix is up to 36 times the size of ours.
"""

import contextlib
import io
import math
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import Mesh
from screenbem.runtime.memory import require_memory


class BemppAssembler:
    """bempp-cl's operators on the local functions of a mesh of triangles."""

    def __init__(self, mesh: Mesh, wavenumber: float, tolerance: float) -> None:
        # Importing it prints, and changes the warning filters.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            import bempp_cl.api

        self._api, self._wavenumber = bempp_cl.api, wavenumber
        used, cells = np.unique(mesh.cells, return_inverse=True)
        self._grid = self._api.Grid(mesh.vertices[used].T, cells.reshape(-1, 3).T)
        self._lengths = edge_lengths(mesh.vertices[mesh.cells])
        self._parameters = self._api.DefaultParameters()
        digits = math.ceil(-math.log10(tolerance) - 1e-9)
        extra = int(wavenumber * self._lengths.max() / 2)
        self._parameters.quadrature.regular = min(2 * math.ceil((digits + 2 + extra) / 2), 14)
        self._parameters.quadrature.singular = min(digits + 2 + extra, 12)

    def single_layer(self, local: sparse.csc_array) -> Array:
        space = self._api.function_space(self._grid, "DP", 0)
        return self._assemble(
            self._api.operators.boundary.helmholtz.single_layer, space, space, local
        )

    def hypersingular(self, local: sparse.csc_array) -> Array:
        space = self._api.function_space(self._grid, "DP", 1)
        return self._assemble(
            self._api.operators.boundary.helmholtz.hypersingular, space, space, local
        )

    def electric_field(self, local: sparse.csc_array) -> Array:
        """∬ G (div j div v - k² j·v)."""
        spaces = []
        for name in ("RWG", "SNC"):
            whole = self._api.function_space(self._grid, name, 0, include_boundary_dofs=True)
            space = whole.localised_space
            # The operator accepts only the identifiers of the whole spaces.
            space._identifier = whole.identifier
            spaces.append(space)
        # Its functions all flow outwards, and are scaled by their edge's length.
        ours = sparse.diags_array((np.array([1, -1, 1]) / self._lengths).ravel()) @ local
        operator = self._api.operators.boundary.maxwell.electric_field
        return self._assemble(operator, spaces[0], spaces[1], ours) * (-1j * self._wavenumber)

    def _assemble(self, operator: Any, trial: Any, test: Any, local: sparse.sparray) -> Array:
        require_memory(
            16 * local.shape[1] ** 2 + 40 * local.shape[0] ** 2,
            f"The dense matrix of {local.shape[1]:,} unknowns",
            "Use a coarser mesh; to solve, method='compressed' needs no such matrix",
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The OpenCL compiler's chatter.
            weak = operator(trial, trial, test, self._wavenumber, self._parameters).weak_form()
        matrix = (local.T @ weak.to_dense() @ local).astype(complex)
        return np.ascontiguousarray(matrix + matrix.T) / 2
