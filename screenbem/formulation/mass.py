"""The sparse M of the equation: what the linings and the sheets add within each cell."""

from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.lining import Lining, hat_products
from screenbem.formulation.unknowns import Unknowns
from screenbem.screen.screen import Screen


class Mass:
    """M at a wavenumber. The `traces` are those of `Equation.traces`."""

    def __init__(
        self,
        screen: Screen,
        lining: Lining,
        unknowns: Unknowns,
        traces: tuple[Array, Array],
        wavenumber: float,
    ) -> None:
        self._screen, self._lining, self._unknowns = screen, lining, unknowns
        self._traces, self._wavenumber = traces, wavenumber

    @cached_property
    def matrix(self) -> sparse.csr_array:
        to_local = self._unknowns.local
        return sparse.csr_array(to_local.T @ (self._local() @ to_local))

    def load(self, second: Array) -> Array:
        """M times a second jump that need not be among the unknowns', (faces, local functions)."""
        return self._unknowns.local.T @ (self._local() @ self._flat(second))

    def reactions(self, seconds: list[Array]) -> Array:
        """M between such jumps, (jumps, jumps)."""
        rows = np.array(list(map(self._flat, seconds)))
        return rows @ (self._local() @ rows.T)

    def losses(self, coefficients: Array) -> Array:
        """The absorbed power, as a Hermitian form on the columns of (unknowns, solutions)."""
        local, fields = (self._unknowns.local @ coefficients).T, []
        local = local.reshape(len(local), len(self._lining.faces), 1, -1)
        each = np.split(local, [self._traces[0].shape[1]], axis=3)
        for own, values in zip(each, self._traces, strict=True):
            flat = own @ values.reshape(*values.shape[:2], -1)
            fields.append(flat.reshape(*flat.shape[:2], *values.shape[2:]))
        return self._lining.losses(*fields)

    def _flat(self, second: Array) -> Array:
        return np.pad(second, ((0, 0), (self._traces[0].shape[1], 0))).ravel()

    def _local(self) -> sparse.bsr_array:
        """M between the local functions: within each face, and between the two faces of a cell."""
        screen, lining, faces = self._screen, self._lining, self._lining.faces
        values = np.concatenate(self._traces, axis=1)
        means = np.einsum("...apx,...bpx->...ab", values, hat_products(screen) @ values)
        products = 1j * self._wavenumber * screen.measures[faces.cells, None, None] * means
        jump = np.repeat([0, 1], [trace.shape[1] for trace in self._traces])

        def blocks(weights: Array, others: Array) -> sparse.bsr_array:
            layout = products * weights[:, jump[:, None], jump], others, np.arange(len(faces) + 1)
            return sparse.bsr_array(layout, shape=(len(faces) * len(jump),) * 2)

        mass, waves = blocks(lining.within, np.arange(len(faces))), lining.outgoing
        if lining.exchange.any():
            weights = np.einsum("f,fa,fb->fab", lining.exchange, waves, waves[faces.opposite])
            mass += blocks(weights, faces.opposite)
        return mass
