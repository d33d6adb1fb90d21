"""The linear system of a problem, scaled so that it keeps its digits as the frequency falls.

With S the form's constant part and V its linear part, the matrix is S - k²V. Unknowns with no
constant part (loops of current, the pressure in an enclosed region) feel only k²V, which drowns in
the rounding of S. So below a wavenumber k₀ the unknowns are x = Ty, where T magnifies those
by k₀/k, and the matrix becomes S - k₀² RVR with R = Tk/k₀ of order one. S is never applied to
the magnified part, which it annihilates exactly. Fluxes are never magnified.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.form import Form, Integrals
from screenbem.linalg.krylov import LinearMap

# k₀ times the screen's radius.
_LOW_FREQUENCY = 0.5


class Cells(Protocol):
    """What the methods need to know of a screen."""

    dimension: int
    radius: float  # of the whole
    corners: Array
    centres: Array
    radii: Array
    measures: Array
    reflections: Array  # (images, dimension) the signs that take the screen to each image

    @property
    def face_features(self) -> Array:
        """(cells that are no images, any): alike where cells lie in one plane."""


@dataclass(frozen=True, eq=False)
class System:
    """A form on the cells of a screen, and what helps to solve with it."""

    screen: Cells
    integrals: Integrals
    form: Form
    points: Array  # (unknowns, dimension) where each unknown is, as the cells' centres are
    # Makes the orthogonal projector on the unknowns with no constant part, if there are any.
    static_projector: Callable[[], LinearMap | None]
    # Makes the matrix of the form by bempp-cl.
    bempp_matrix: Callable[[], Array]
    # Of the Schwarz preconditioner: unknowns in a cluster, and its overlap in cell radii.
    patch_size: int
    overlap: float
    # Sparse, to add to the form's matrix.
    mass: sparse.csr_array | None = None
    # The fluxes that a source may give a known part.
    driven: Array = field(default_factory=lambda: np.arange(0))
    # How many times the errors are known to be magnified, so that the solver starts that tight.
    magnification: float = 1.0

    @cached_property
    def support(self) -> sparse.csc_array:
        """Sparse (cells that are no images, unknowns): the mean size of the coefficients there."""
        form, parts = self.form, []
        for local in [form.local] if form.fluxes is None else [form.local, form.fluxes]:
            functions = local.shape[0] // len(form.constant)
            means = sparse.kron(sparse.eye_array(form.own), np.full((1, functions), 1 / functions))
            parts.append(means.tocsc() @ abs(local[: functions * form.own]))
        return sparse.hstack(parts, "csc")

    @cached_property
    def radii(self) -> Array:
        """The largest radius among the cells of each unknown."""
        support = self.support
        return np.maximum.reduceat(self.screen.radii[support.indices], support.indptr[:-1])

    @cached_property
    def extents(self) -> Array:
        """Of the screen and its images, along each axis."""
        return np.ptp(self.screen.corners, axis=(0, 1))

    @cached_property
    def heights(self) -> Array:
        """Of each unknown over the nearest mirror; infinite if there is none."""
        return abs(self.points[:, self.screen.reflections[-1] < 0]).min(axis=1, initial=np.inf)

    @cached_property
    def projector(self) -> LinearMap | None:
        """On the unknowns that T magnifies; None if T is the identity."""
        if self.integrals.wavenumber * self.screen.radius >= _LOW_FREQUENCY:
            return None
        return self.static_projector()

    @property
    def reference_wavenumber(self) -> float:
        """k₀, or k itself where nothing is scaled."""
        return _LOW_FREQUENCY / self.screen.radius if self.projector else self.integrals.wavenumber

    def shrink(self, vectors: Array) -> Array:
        """R times (unknowns, columns)."""
        if self.projector is None:
            return vectors
        static = np.zeros(vectors.shape, dtype=complex)
        static[: self.form.jumps] = self.projector(vectors[: self.form.jumps])
        return static + (vectors - static) * (self.integrals.wavenumber / self.reference_wavenumber)

    def magnify(self, vectors: Array) -> Array:
        """T times (unknowns, columns)."""
        return self.shrink(vectors) * (self.reference_wavenumber / self.integrals.wavenumber)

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
        charges = self.form.charges @ solutions[:, picked]
        squares = (abs(charges) ** 2).reshape(len(reach), -1, charges.shape[1]).sum(axis=1)
        stored = (screen.measures * reach) @ squares / self.form.images
        work = abs((solutions[:, picked].conj() * right[:, picked]).sum(axis=0))
        return float((stored / np.where(work > 0, work, np.inf)).max())
