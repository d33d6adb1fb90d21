"""The terms of one medium, Σ Pᵀ C P, on the unknowns that it sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.assembly import Blocks, Integrals
from screenbem.integrals.ground.integrals import GroundTerm
from screenbem.integrals.terms import Operator
from screenbem.linalg.entries import block
from screenbem.screen.screen import Screen
from screenbem.solvers.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Subsystem:
    """The terms of an `operator`, which the `integrals` over the medium's cells evaluate.

    Attributes:
        ground: what absorbing ground adds to them, or None.
        unknowns: the number of each of its unknowns in the whole system, rising.
        scales: what its rows and its columns are multiplied by there; None for 1.
    """

    screen: Screen
    integrals: Integrals
    operator: Operator
    ground: GroundTerm | None
    scaling: Scaling
    unknowns: Array
    scales: Array | None
    is_lossy: bool

    @property
    def size(self) -> int:
        return self.operator.size

    @property
    def scaled_wavenumber(self) -> complex:
        """The k before l·l′ once the system is scaled."""
        return self.integrals.wavenumber if self.scaling.is_identity else self.scaling.wavenumber

    def matrix(self, factor: complex = 1.0) -> Array:
        """`factor` times its dense matrix, not scaled."""
        matrix = self.integrals.matrix(self.operator, factor)
        return self.ground.add_to(matrix, factor) if self.ground else matrix

    def blocks(self) -> Blocks:
        """The blocks of 4π times that matrix."""
        hard = self.integrals.blocks(self.operator)
        if not self.ground:
            return hard
        source = self.ground.entries()
        return lambda rows, columns: hard(rows, columns) + block(source, rows, columns)

    def taken(self, vectors: Array) -> Array:
        """Its own (unknowns, columns), from those of the whole system."""
        own = vectors if len(vectors) == self.size else vectors[self.unknowns]
        return own if self.scales is None else own * self.scales[:, None]

    def given(self, own: Array, size: int) -> Array:
        """The transpose of `taken`, for a system of so many unknowns."""
        own = own if self.scales is None else own * self.scales[:, None]
        if size == self.size:
            return own
        vectors = np.zeros((size, own.shape[1]), dtype=complex)
        vectors[self.unknowns] = own
        return vectors

    @cached_property
    def points(self) -> Array:
        """Where each unknown is, (unknowns, dimension), from the screen's origin."""
        return np.vstack([basis.points for basis in self.operator.bases])

    @cached_property
    def support(self) -> sparse.csc_array:
        """Sparse (cells that are no images, unknowns): the mean size of the coefficients there."""
        own, parts = self.screen.own, []
        for basis in self.operator.bases:
            functions = basis.constant.shape[1]
            means = sparse.kron(sparse.eye_array(own), np.full((1, functions), 1 / functions))
            parts.append(means.tocsc() @ abs(basis.local[: functions * own]))
        return sparse.hstack(parts, "csc")

    @cached_property
    def radii(self) -> Array:
        """The largest radius among the cells of each unknown."""
        support = self.support
        return np.maximum.reduceat(self.screen.radii[support.indices], support.indptr[:-1])

    @cached_property
    def extents(self) -> Array:
        """The size of the screen and its images along each axis."""
        return np.ptp(self.screen.corners, axis=(0, 1))

    def stored(self, solutions: Array) -> Array:
        """About the energy that each solution of the whole system stores in this medium."""
        screen = self.screen
        # A density interacts with itself over about this distance.
        widths = screen.measures ** (1 / (screen.dimension - 1))
        reach = np.minimum(4 * widths, 1 / abs(self.integrals.wavenumber)) / 2
        charges = self.operator.charges @ self.taken(solutions)
        squares = (abs(charges) ** 2).reshape(len(reach), -1, charges.shape[1]).sum(axis=1)
        return (screen.measures * reach) @ squares / len(screen.images)
