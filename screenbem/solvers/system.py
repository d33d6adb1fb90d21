"""The linear system of a problem, A = Σ Pᵀ C P + M, and what helps to solve it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.assembly import Blocks, add_block
from screenbem.runtime.threads import in_parallel, slices
from screenbem.screen.screen import Screen
from screenbem.solvers.scaling import Scaling
from screenbem.solvers.subsystem import Subsystem

# So many rows of a dense matrix stay in the cache between their steps.
_ROWS = 32


class Patches(NamedTuple):
    """The clusters of the Schwarz preconditioner."""

    size: int  # in unknowns
    overlap: float  # in cell radii


@dataclass(frozen=True, eq=False)
class System:
    """The sum of the terms of each medium, and a sparse M.

    Attributes:
        mass: M, or None if it is 0.
        bempp_matrix: makes the matrix of the terms by bempp-cl.
        prescribed: the unknowns of which a source may fix a part.
        magnification: how many times the errors are known to grow. The solver starts that much
            tighter.
        compressed_magnification: the same for the errors of compression and iteration alone.
    """

    screen: Screen
    media: list[Subsystem]
    size: int
    mass: sparse.csr_array | None
    bempp_matrix: Callable[[], Array]
    patches: Patches
    prescribed: Array = field(default_factory=lambda: np.arange(0))
    magnification: float = 1.0
    compressed_magnification: float = 1.0

    @property
    def tolerance(self) -> float:
        return self.media[0].integrals.tolerance

    @property
    def scaling(self) -> Scaling:
        """Only a system of one medium is ever scaled."""
        return self.media[0].scaling

    @property
    def is_one_medium(self) -> bool:
        """Whether the terms of its only medium are the whole sum, just as they are."""
        return len(self.media) == 1 and self.media[0].scales is None

    @cached_property
    def points(self) -> Array:
        """Where each unknown is, (unknowns, dimension), from the screen's origin."""
        points = np.empty((self.size, self.screen.dimension))
        for medium in self.media:
            points[medium.unknowns] = medium.points
        return points

    @cached_property
    def radii(self) -> Array:
        """The largest radius among the cells of each unknown."""
        radii = np.zeros(self.size)
        for medium in self.media:
            radii[medium.unknowns] = np.maximum(radii[medium.unknowns], medium.radii)
        return radii

    def matrix(self, matrices: Iterable[Array]) -> Array:
        """The sum of the media's dense matrices, which are scaled in place, one at a time."""
        if self.is_one_medium:
            return next(iter(matrices))
        total = np.zeros((self.size, self.size), dtype=complex)
        for medium, matrix in zip(self.media, matrices, strict=True):
            in_parallel(partial(_add_rows, total, medium, matrix), slices(medium.size, _ROWS))
        return total

    def blocks(self, each: Sequence[Blocks]) -> Blocks:
        """The blocks of the sum, from those of each medium."""
        if self.is_one_medium:
            return each[0]

        def summed(rows: Array, columns: Array) -> Array:
            total = np.zeros((len(rows), len(columns)), dtype=complex)
            for medium, blocks in zip(self.media, each, strict=True):
                down = _among(rows, medium)
                along = down if rows is columns else _among(columns, medium)
                if len(down[0]) and len(along[0]):
                    values = _scaled(medium, blocks(down[1], along[1]), down[1], along[1])
                    add_block(total, down[0], along[0], 1 + 0j, values)
            return total

        return summed

    def amplification(self, solutions: Array, right: Array) -> float:
        """The most energy that a column stores, over the work that its wave does on it.

        An error in the matrix reaches the far field magnified by about this. It is large only
        at the peak of a sharp resonance.
        """
        picked = slice(None, None, 1 + solutions.shape[1] // 64)
        stored = sum(medium.stored(solutions[:, picked]) for medium in self.media)
        work = abs((solutions[:, picked].conj() * right[:, picked]).sum(axis=0))
        return float((stored / np.where(work > 0, work, np.inf)).max())


def _among(unknowns: Array, medium: Subsystem) -> tuple[Array, Array]:
    """The places of a medium's own among some unknowns, and its numbers for them."""
    numbers = np.searchsorted(medium.unknowns, unknowns).clip(max=medium.size - 1)
    places = np.flatnonzero(medium.unknowns[numbers] == unknowns)
    return places, numbers[places]


def _add_rows(total: Array, medium: Subsystem, matrix: Array, rows: slice) -> None:
    values = _scaled(medium, matrix[rows], rows, slice(None))
    add_block(total, medium.unknowns[rows], medium.unknowns, 1 + 0j, values)


def _scaled(medium: Subsystem, block: Array, rows: Array | slice, columns: Array | slice) -> Array:
    if medium.scales is not None:
        block *= medium.scales[rows, None]
        block *= medium.scales[columns]
    return block
