"""What integrates terms over a screen in 2D or 3D, and their sum as blocks or as a dense matrix."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple, Self

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.terms import Basis, Coupling, Operator, SingleLayer, Term
from screenbem.linalg.clusters import halving_bounds
from screenbem.linalg.entries import EntrySource, block
from screenbem.runtime.compiled import compiled
from screenbem.runtime.threads import in_order, in_parallel, slices

# A function of some rows and columns, which gives that block of a matrix.
Blocks = Callable[[Array, Array], Array]

# What is done in one step: rows and columns of a coupling, clusters of a single layer, and rows to
# make symmetric.
_BLOCK_SIZE, _CLUSTERS_OF_COLUMNS, _TASK_ROWS = 400, 4, 128
# The columns that are transposed together, so that their rows stay in the cache.
_STRIP = 16


class _Task(NamedTuple):
    """Some rows of a term. Their blocks go into the dense matrix, and so do the transposes."""

    source: EntrySource
    rows: Array
    blocks: list[tuple[Array, float]]  # the columns of each, and the share of it that counts
    unknowns: Array  # which of the whole system's each of the source's is
    is_shared: Array  # for each row, whether an earlier task adds to the same entries

    def add_to(self, matrix: Array, factor: complex) -> tuple[Array, Array]:
        """Add the rows that are ours alone. Returns the others' numbers, and their values."""
        rows = self.unknowns[self.rows]
        own, shared = np.where(self.is_shared, -1, rows), rows[self.is_shared]
        places = np.where(self.is_shared, np.cumsum(self.is_shared) - 1, -1)
        aside = np.zeros((len(shared), len(matrix)), dtype=complex)
        for columns, share in self.blocks:
            facts = self.unknowns[columns], share * factor, block(self.source, self.rows, columns)
            add_block(matrix, own, *facts)
            add_block(aside, places, *facts)
        return shared, aside


class Integrals(ABC):
    """Integrals of the Green's function G over the cells of one screen at one wavenumber."""

    wavenumber: complex  # in 1/m; a float, unless the medium is lossy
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

    def for_whole_pairs(self) -> Self:
        """The same integrals, in the precision that does if no pair of cells is taken twice."""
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
        # The couplings come first, since their close pairs include all that the others need.
        tasks = [task for term in operator.couplings for task in self._tasks_of_coupling(term)]
        tasks += [task for term in operator.single_layers for task in self._tasks_of_layer(term)]
        result = np.zeros((operator.size, operator.size), dtype=complex)
        factor, columns = complex(factor / (4 * math.pi)), np.arange(operator.size)
        # One thread adds the rows that tasks share, in a fixed order, so that sums round alike.
        with closing(
            in_order(lambda task: task.add_to(result, factor), tasks, "assembling")
        ) as left:
            for shared, values in left:
                add_block(result, shared, columns, 1 + 0j, values)
        rows = slices(len(result), _TASK_ROWS)
        in_parallel(lambda part: _add_transpose(result, part.start, part.stop), rows, "assembling")
        return result

    def _tasks_of_layer(self, term: SingleLayer) -> Iterator[_Task]:
        """Blocks between clusters of cells, so that each pair of cells is integrated once.

        Its rounding is then that of a slightly different kernel. A function with c = 0 sees none
        of that in c·c′, and so single precision serves even the smallest cells.
        """
        parted, unknowns, bounds = term.basis.in_clusters
        source = self.for_whole_pairs().entries(replace(term, basis=parted))
        is_taken = np.zeros(term.basis.unknowns.stop, dtype=bool)
        # The longest come first, so that the threads finish together.
        for number in reversed(range(len(bounds) - 1)):
            rows = np.arange(bounds[number], bounds[number + 1])
            others = pairwise([*bounds[:number:_CLUSTERS_OF_COLUMNS], bounds[number]])
            blocks = [(rows, 0.5), *((np.arange(*ends), 1.0) for ends in others)]
            yield _Task(source, rows, blocks, unknowns, is_taken[unknowns[rows]])
            is_taken[unknowns[rows]] = True

    def _tasks_of_coupling(self, term: Coupling) -> Iterator[_Task]:
        source, first = self.entries(term), term.test.size
        # Blocks that follow the clusters in which the unknowns are numbered share the fewest cells.
        for rows, columns in product(
            pairwise(halving_bounds(first, _BLOCK_SIZE)),
            pairwise(first + halving_bounds(term.trial.size, _BLOCK_SIZE)),
        ):
            blocks, is_shared = [(np.arange(*columns), 1.0)], np.zeros(np.ptp(rows), dtype=bool)
            yield _Task(source, np.arange(*rows), blocks, term.unknowns, is_shared)


@compiled
def add_block(matrix: Array, rows: Array, columns: Array, factor: complex, values: Array) -> None:
    """Add `factor` times the values at these rows and columns. A row of -1 is left out."""
    for i in range(len(rows)):
        for j in range(len(columns) if rows[i] >= 0 else 0):
            matrix[np.uintp(rows[i]), np.uintp(columns[j])] += factor * values[i, j]


@compiled
def _add_transpose(matrix: Array, start: int, stop: int) -> None:
    """Add the transpose to these rows up to the diagonal, and to the same columns."""
    for first in range(0, stop, _STRIP):
        for i in range(max(start, first), stop):
            for j in range(first, min(first + _STRIP, i + 1)):
                row, column = np.uintp(i), np.uintp(j)
                total = matrix[row, column] + matrix[column, row]
                matrix[row, column] = matrix[column, row] = total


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
