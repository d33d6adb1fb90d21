"""What integrates terms over a screen in 2D or 3D, and their sum as blocks or as a dense matrix."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement, pairwise
from typing import Self

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.terms import Basis, Operator, Term
from screenbem.linalg.clusters import halving_bounds
from screenbem.linalg.entries import EntrySource, block
from screenbem.runtime.threads import in_parallel

# A function of some rows and columns, which gives that block of a matrix.
Blocks = Callable[[Array, Array], Array]

# The most rows and columns that one task assembles.
_BLOCK_SIZE = 400


class Integrals(ABC):
    """Integrals of the Green's function G over the cells of one screen at one wavenumber."""

    wavenumber: float  # in 1/m
    tolerance: float  # the relative error that they may cause in a far field

    @abstractmethod
    def entries(
        self, term: Term, scale: Array | float = 1.0, *, image: int | None = None
    ) -> EntrySource:
        """The matrix of 4π times a term, on the term's own unknowns, each times its `scale`.

        Of a coupling, ask for rows from one of its bases and columns from the other. With an
        `image`, only that image's cells radiate; 0 is the screen itself.
        """

    @abstractmethod
    def from_point(self, point: Array) -> Array:
        """∫ λ G and its gradient in `point`, (cells, corners, 1 + dimension), to full accuracy."""

    @abstractmethod
    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        """A function of points and cell numbers: the sum over those cells of ∫ (G, ∇G)·strength.

        `strengths` is (cells, corners, outputs, 1 + dimension), linear on each cell. The
        result is (points, outputs).
        """

    @abstractmethod
    def kernel_size(self, distances: Array) -> Array:
        """The order of magnitude of 4πG at these distances."""

    @abstractmethod
    def near_memory(self, operator: Operator) -> float:
        """About how many bytes the operator's close pairs take."""

    def needs_double(self, term: Term) -> bool:
        """Whether single precision would miss the tolerance, or drown the term's linear part."""
        return True

    def in_double(self) -> Self:
        """The same integrals, with every entry in double precision."""
        return self

    def rough(self) -> Self:
        """Cheaper integrals that are good enough for a preconditioner, with our close pairs."""
        return self

    def blocks(self, operator: Operator, *, image: int | None = None) -> Blocks:
        """The blocks of 4π times the operator's matrix; `image` is as for `entries`."""
        # The couplings come first, since their close pairs include all that the others need.
        couplings = [(t, self.entries(t, image=image)) for t in operator.couplings]
        layers = [(t.basis, self.entries(t, image=image)) for t in operator.single_layers]
        if len(layers) == 1 and layers[0][0].size == operator.size:
            return partial(block, layers[0][1])

        def summed(rows: Array, columns: Array) -> Array:
            result = np.zeros((len(rows), len(columns)), dtype=complex)
            for basis, source in layers:
                _fill(result, source, _among(rows, basis), _among(columns, basis))
            for term, source in couplings:
                test, trial = term.test, term.trial
                above = _among(rows, test), _among(columns, trial, test.size)
                values = _fill(result, source, *above)
                if rows is columns:
                    result[np.ix_(above[1][0], above[0][0])] = values.T
                else:
                    _fill(result, source, _among(rows, trial, test.size), _among(columns, test))
            return result

        return summed

    def matrix(self, operator: Operator, factor: complex = 1.0) -> Array:
        """`factor` times the operator's dense matrix."""
        blocks, unknowns = self.blocks(operator), np.arange(operator.size)
        result = np.empty((operator.size, operator.size), dtype=complex)

        def fill(place: tuple[slice, slice]) -> None:
            rows, columns = place
            values = blocks(unknowns[rows], unknowns[columns])
            values *= factor / (4 * math.pi)
            if rows == columns:
                values = (values + values.T) / 2
            result[rows, columns] = values
            result[columns, rows] = values.T

        # Blocks that follow the clusters in which the unknowns are numbered share the fewest cells.
        ranges = [slice(*ends) for ends in pairwise(halving_bounds(operator.size, _BLOCK_SIZE))]
        in_parallel(fill, list(combinations_with_replacement(ranges, 2)), "assembling")
        return result


def _among(unknowns: Array, basis: Basis, first: int = 0) -> tuple[Array, Array]:
    """The places of the basis's own among some unknowns, and their numbers from `first` on."""
    numbers = unknowns - basis.first
    places = np.flatnonzero((numbers >= 0) & (numbers < basis.size))
    return places, first + numbers[places]


def _fill(
    result: Array, source: EntrySource, rows: tuple[Array, Array], columns: tuple[Array, Array]
) -> Array:
    """Put a term's block in its place, and return it. No two terms share a place."""
    shape = len(rows[0]), len(columns[0])
    values = block(source, rows[1], columns[1]) if all(shape) else np.empty(shape)
    result[np.ix_(rows[0], columns[0])] = values
    return values
