"""The linear system of a problem, A = Σ Pᵀ C P + M, and what helps to solve it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.assembly import Integrals
from screenbem.integrals.terms import Operator
from screenbem.screen.screen import Screen
from screenbem.solvers.scaling import Scaling


class Patches(NamedTuple):
    """The clusters of the Schwarz preconditioner."""

    size: int  # in unknowns
    overlap: float  # in cell radii


@dataclass(frozen=True, eq=False)
class System:
    """The terms of an `operator`, which the `integrals` over a screen evaluate, and a sparse M.

    Attributes:
        mass: M, or None if it is 0.
        bempp_matrix: makes the operator's matrix by bempp-cl.
        prescribed: the unknowns of which a source may fix a part.
        magnification: how many times the errors are known to grow. The solver starts that much
            tighter.
    """

    screen: Screen
    integrals: Integrals
    operator: Operator
    mass: sparse.csr_array | None
    scaling: Scaling
    bempp_matrix: Callable[[], Array]
    patches: Patches
    prescribed: Array = field(default_factory=lambda: np.arange(0))
    magnification: float = 1.0

    @property
    def size(self) -> int:
        return self.operator.size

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

    @cached_property
    def heights(self) -> Array:
        """The height of each unknown over the nearest mirror; infinite if there is none."""
        return abs(self.points[:, self.screen.reflections[-1] < 0]).min(axis=1, initial=np.inf)

    def amplification(self, solutions: Array, right: Array) -> float:
        """The most energy that a column stores, over the work that its wave does on it.

        An error in the matrix reaches the far field magnified by about this. It is large only
        at the peak of a sharp resonance.
        """
        screen = self.screen
        # A density interacts with itself over about this distance.
        widths = screen.measures ** (1 / (screen.dimension - 1))
        reach = np.minimum(4 * widths, 1 / self.integrals.wavenumber) / 2
        picked = slice(None, None, 1 + solutions.shape[1] // 64)
        charges = self.operator.charges @ solutions[:, picked]
        squares = (abs(charges) ** 2).reshape(len(reach), -1, charges.shape[1]).sum(axis=1)
        stored = (screen.measures * reach) @ squares / len(screen.images)
        work = abs((solutions[:, picked].conj() * right[:, picked]).sum(axis=0))
        return float((stored / np.where(work > 0, work, np.inf)).max())
