"""The one shape that every bilinear form takes, and what integrates it in 2D or 3D."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from screenbem.arrays import Array


@dataclass(frozen=True)
class Form:
    """The form ∬ G (c·c′ + linear_weight l·l′), where each unknown has a c and an l.

    On a cell c is constant and l is linear. Either may have no components.

    Attributes:
        constant: (cells, local functions, components).
        linear: (cells, local functions, corners, components).
        local: sparse (cells × local functions, unknowns).
    """

    constant: Array
    linear: Array
    local: sparse.csc_array
    linear_weight: float

    @property
    def size(self) -> int:
        return self.local.shape[1]

    @cached_property
    def to_constant(self) -> sparse.csr_array:
        """Sparse (cells × components, unknowns): c on each cell."""
        return self._on_cells(self.constant)

    @cached_property
    def to_linear(self) -> sparse.csr_array:
        """Sparse (cells × corners × components, unknowns): l at each cell's corners."""
        return self._on_cells(self.linear.reshape(*self.constant.shape[:2], -1))

    def constant_part(self) -> "Form":
        return replace(self, linear=self.linear[..., :0])

    def linear_part(self) -> "Form":
        return replace(self, constant=self.constant[..., :0])

    def _on_cells(self, shapes: Array) -> sparse.csr_array:
        cells = np.arange(len(shapes) + 1)
        if shapes.size == 0:
            return sparse.csr_array((0, self.size))
        blocks = sparse.bsr_array((shapes.transpose(0, 2, 1), cells[:-1], cells))
        return blocks.tocsr() @ self.local


class Integrals(Protocol):
    """Integrals of the Green's function G over the cells of one screen at one wavenumber."""

    @property
    def far_factor(self) -> complex:
        """G tends to this times exp(ikr) over r or √r."""

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        """`factor` times the dense matrix of the form; if `precise`, all in double precision."""

    def from_point(self, point: Array) -> Array:
        """∫ λ G and its gradient in `point`, (cells, corners, 1 + dimension), to full accuracy."""

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        """A function of points and cell numbers: the sum over those cells of ∫ (G, ∇G)·strength.

        `strengths` is (cells, corners, outputs, 1 + dimension), linear on each cell. The
        result is (points, outputs).
        """

    def distances(self, point: Array) -> Array:
        """From a point to each cell, (cells,)."""
