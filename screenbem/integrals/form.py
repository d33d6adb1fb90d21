"""The one shape that every bilinear form takes, and what integrates it in 2D or 3D."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from screenbem.arrays import Array

# A function of some rows and columns, which gives that block of a matrix.
Blocks = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Form:
    """The form ∬ G (c·c′ + linear_weight l·l′ - σσ′) + σ μ′ ∂G/∂n′ + σ′ μ ∂G/∂n.

    Each of the first unknowns has a c, constant on a cell, and an l, linear; either may have no
    components. Any further unknowns are `fluxes` σ, constant on a cell, and then the local
    functions are the hats of a jump μ.

    If the form is `magnetic`, the first unknowns are electric currents j, and the fluxes are
    magnetic ones m with the same local functions. Between fluxes it is then minus what it is
    between the first unknowns, and it couples the two by -ik ∬ j·(∇G × m).

    With mirrors the cells are followed by their images, which carry the same unknowns. Only the
    cells themselves test the equation.

    Attributes:
        constant: (cells, local functions, components).
        linear: (cells, local functions, corners, components).
        local: sparse (cells × local functions, the first unknowns).
        fluxes: sparse (cells, the further unknowns), or with the rows of `local`; or None.
        images: how many copies of the screen the cells are, itself included.
        coupled: whether it has the terms between the first unknowns and the fluxes.
    """

    constant: Array
    linear: Array
    local: sparse.csc_array
    linear_weight: float
    fluxes: sparse.csc_array | None = None
    images: int = 1
    magnetic: bool = False
    coupled: bool = True

    @property
    def jumps(self) -> int:
        """The number of the first unknowns."""
        return self.local.shape[1]

    @property
    def size(self) -> int:
        return self.jumps + (0 if self.fluxes is None else self.fluxes.shape[1])

    @property
    def own(self) -> int:
        """The number of cells that are no images."""
        return len(self.constant) // self.images

    @cached_property
    def to_constant(self) -> sparse.csr_array:
        """Sparse (cells × components, jumps): c on each cell."""
        return self._on_cells(self.constant)

    @cached_property
    def to_linear(self) -> sparse.csr_array:
        """Sparse (cells × corners × components, jumps): l at each cell's corners."""
        return self._on_cells(self.linear.reshape(*self.constant.shape[:2], -1))

    @cached_property
    def charges(self) -> sparse.csr_array:
        """Like `to_constant`, for all unknowns: with fluxes, theirs is one more component."""
        cells, _, components = self.constant.shape
        if self.fluxes is None:
            return self.to_constant
        first = sparse.kron(sparse.eye_array(cells), sparse.eye_array(components + 1, components))
        last = sparse.kron(
            sparse.eye_array(cells), sparse.eye_array(components + 1, 1, k=-components)
        )
        return sparse.hstack([first @ self.to_constant, last @ self.flux_part().to_constant], "csr")

    def jump_part(self) -> "Form":
        """The form between the first unknowns."""
        return replace(self, fluxes=None)

    def flux_part(self) -> "Form":
        """Minus the form between the fluxes."""
        if self.magnetic:
            return replace(self, local=self.fluxes, fluxes=None)
        cells, _, corners, _ = self.linear.shape
        shapes = np.ones((cells, 1, 1)), np.empty((cells, 1, corners, 0))
        return Form(*shapes, self.fluxes, 0.0, images=self.images)

    def has_flux(self) -> Array:
        """Which cells carry one."""
        assert self.fluxes is not None
        return abs(self.fluxes).sum(axis=1).reshape(len(self.constant), -1).any(axis=1)

    def constant_part(self) -> "Form":
        return replace(self, linear=self.linear[..., :0], coupled=False)

    def linear_part(self) -> "Form":
        return replace(self, constant=self.constant[..., :0], coupled=False)

    def _on_cells(self, shapes: Array) -> sparse.csr_array:
        cells = np.arange(len(shapes) + 1)
        if shapes.size == 0:
            return sparse.csr_array((0, self.jumps))
        blocks = sparse.bsr_array((shapes.transpose(0, 2, 1), cells[:-1], cells))
        return blocks.tocsr() @ self.local


class Integrals(Protocol):
    """Integrals of the Green's function G over the cells of one screen at one wavenumber."""

    wavenumber: float  # in 1/m
    tolerance: float  # the relative error that they may cause in a far field

    def matrix(self, form: Form, factor: complex = 1.0, precise: bool = False) -> Array:
        """`factor` times the dense matrix of the form; if `precise`, all in double precision."""

    def entries(self, form: Form, scale: Array | float = 1.0, *, image: int | None = None) -> Any:
        """The matrix of 4π times a form with no fluxes, as a source for `linalg.entries`.

        Each unknown is multiplied by its `scale`. With an `image`, it is only the term of that
        one; 0 is the screen itself.
        """

    def coupling(self, form: Form, scale: Array | float = 1.0, image: int | None = None) -> Any:
        """Like `entries`, for the terms between a form's fluxes and its jumps."""

    def blocks(self, form: Form, *, image: int | None = None) -> Blocks:
        """Of the matrix of 4π times any form."""

    def rough(self) -> "Integrals":
        """Good enough for a preconditioner, and cheaper. It shares the close pairs found so far."""

    def kernel_size(self, distances: Array) -> Array:
        """The order of |4πG|."""

    def near_memory(self, form: Form) -> float:
        """About how many bytes the close pairs take."""

    def needs_double(self, form: Form) -> bool:
        """Whether single precision would miss the tolerance, or drown the form's linear part."""

    def from_point(self, point: Array) -> Array:
        """∫ λ G and its gradient in `point`, (cells, corners, 1 + dimension), to full accuracy."""

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        """A function of points and cell numbers: the sum over those cells of ∫ (G, ∇G)·strength.

        `strengths` is (cells, corners, outputs, 1 + dimension), linear on each cell. The
        result is (points, outputs).
        """
