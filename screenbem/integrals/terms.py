"""A boundary operator as a sum of terms, each a kernel between two bases: A = Σ Pᵀ C P.

C is the kernel integrated between the local functions of all pairs of cells, and the sparse P
takes the unknowns to the coefficients of those functions. Nothing here knows sound from radar.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from screenbem.arrays import Array

# A whole number of the kernels' vectors.
_CELLS_OF_A_CLUSTER = 128


@dataclass(frozen=True, eq=False)
class Basis:
    """Some consecutive unknowns, as functions on the cells of a screen.

    A local function has a part c that is constant on its cell, and a part l that is linear. Either
    may have no components. If it has both, l is the function and c its surface derivative.

    With mirrors the cells are followed by their images, which carry the same unknowns. Only the
    screen's own cells test an equation.

    Attributes:
        constant: c, (cells, local functions, components).
        linear: l, (cells, local functions, corners, components).
        local: P, sparse (cells × local functions, unknowns).
        points: (unknowns, dimension), where each unknown is.
        first: the number of its first unknown in the whole system.
        images: how many copies of the screen the cells are, the screen itself included.
    """

    constant: Array
    linear: Array
    local: sparse.csc_array
    points: Array
    first: int = 0
    images: int = 1

    @property
    def size(self) -> int:
        return self.local.shape[1]

    @property
    def unknowns(self) -> slice:
        """The place of its unknowns in the whole system."""
        return slice(self.first, self.first + self.size)

    @property
    def own(self) -> int:
        """The number of cells that are no images."""
        return len(self.constant) // self.images

    @property
    def carriers(self) -> Array:
        """A mask of the cells on which some unknown is not 0."""
        return abs(self.local).sum(axis=1).reshape(len(self.constant), -1).any(axis=1)

    @cached_property
    def to_constant(self) -> sparse.csr_array:
        """Sparse (cells × components, unknowns): c on each cell."""
        return self.evaluated(self.constant)

    @cached_property
    def to_linear(self) -> sparse.csr_array:
        """Sparse (cells × corners × components, unknowns): l at each cell's corners."""
        return self.evaluated(self.linear)

    @cached_property
    def in_clusters(self) -> tuple[Self, Array, Array]:
        """The basis with each unknown cut into its parts on clusters of cells and their images.

        Also returns each part's unknown in the whole system, and where each cluster's parts begin.
        """
        pieces = self.local.tocoo()
        cells = pieces.row // self.constant.shape[1] % self.own
        # Unknowns that are close in their numbers are close in space.
        lowest = np.full(self.own, self.size)
        np.minimum.at(lowest, cells, pieces.col)
        clusters = np.argsort(np.argsort(lowest, kind="stable")) // _CELLS_OF_A_CLUSTER
        keys, parts = np.unique(clusters[cells] * self.size + pieces.col, return_inverse=True)
        local = sparse.csc_array((pieces.data, (pieces.row, parts)), (pieces.shape[0], len(keys)))
        owners, unknowns = np.divmod(keys, self.size)
        bounds = np.append(np.unique(owners, return_index=True)[1], len(keys))
        parted = replace(self, local=local, points=self.points[unknowns], first=0)
        return parted, self.first + unknowns, bounds

    def evaluated(self, values: Array, start: int = 0) -> sparse.csr_array:
        """Sparse (cells × ..., unknowns), from the local functions' values (cells, functions, ...).

        The cells are those from `start` on.
        """
        cells, functions = values.shape[:2]
        if values.size == 0:
            return sparse.csr_array((0, self.size))
        local = self.local[start * functions : (start + cells) * functions]
        return block_diagonal(values.reshape(cells, functions, -1).mT) @ local

    def as_functions(self, count: int, first: int = 0) -> sparse.csr_array:
        """P for `count` local functions to a cell, of which ours are those from `first` on."""
        cells, functions = self.constant.shape[:2]
        places = sparse.eye_array(count, functions, k=-first)
        return sparse.kron(sparse.eye_array(cells), places, "csr") @ self.local


@dataclass(frozen=True, eq=False)
class SingleLayer:
    """The term `weight` ∬ G (c·c′ - k² l·l′) between a basis and itself.

    It is the single layer V, the hypersingular operator W or the electric-field operator L,
    depending on the basis.
    """

    basis: Basis
    wavenumber: complex  # the k before l·l′
    weight: float = 1.0

    @property
    def linear_weight(self) -> complex:
        return -self.weight * self.wavenumber**2

    def constant_part(self) -> Self:
        return replace(self, basis=replace(self.basis, linear=self.basis.linear[..., :0]))

    def linear_part(self) -> Self:
        return replace(self, basis=replace(self.basis, constant=self.basis.constant[..., :0]))


@dataclass(frozen=True, eq=False)
class Coupling(ABC):
    """The term `weight` ∬ Σ tensor[a, b, x] fₐ g′ᵦ ∂G/∂x between two bases, and its transpose.

    f is a function of the basis `test`, and g one of `trial`: its l if it has one, or else its c.
    """

    test: Basis
    trial: Basis
    weight: complex = 1.0

    @property
    @abstractmethod
    def tensor(self) -> Array:
        """(components of f, components of g, axes), in 3D."""

    @property
    def unknowns(self) -> Array:
        """The numbers of the test unknowns in the whole system, and then those of the trial."""
        return np.r_[self.test.unknowns, self.trial.unknowns]


class DoubleLayer(Coupling):
    """K = ∬ ν q′ ∂G/∂n, between the linear ν times the normal n, and the constant q."""

    @property
    def tensor(self) -> Array:
        return np.eye(3)[:, None]


class MagneticField(Coupling):
    """K = ∬ v·(∇G × m′), between two Rao-Wilton-Glisson currents."""

    @property
    def tensor(self) -> Array:
        return np.cross(np.eye(3)[:, None], np.eye(3)).mT


Term = SingleLayer | Coupling


class Operator:
    """The sum of some terms, as a symmetric matrix on `size` unknowns.

    Terms with no unknowns are left out. Each basis has one single layer, in the unknowns' order.
    """

    def __init__(self, terms: Iterable[Term], size: int) -> None:
        terms, self.size = list(terms), size
        self.single_layers = [t for t in terms if isinstance(t, SingleLayer) and t.basis.size]
        self.couplings = [
            t for t in terms if isinstance(t, Coupling) and t.test.size and t.trial.size
        ]

    @property
    def bases(self) -> list[Basis]:
        return [term.basis for term in self.single_layers]

    def with_wavenumber(self, wavenumber: complex) -> "Operator":
        """The operator with another k before each l·l′. That in G stays as it is."""
        changed = (replace(term, wavenumber=wavenumber) for term in self.single_layers)
        return Operator([*changed, *self.couplings], self.size)

    @cached_property
    def charges(self) -> sparse.csr_array:
        """Sparse (cells × the components of all bases, unknowns): c on each cell."""
        return self.evaluated([basis.constant[:, :, None] for basis in self.bases])

    def evaluated(self, values: Sequence[Array], start: int = 0) -> sparse.csr_array:
        """Like `Basis.evaluated`, from values (cells, functions, places, components) for each.

        In the rows, the components of all the bases follow one another at each place.
        """
        ends, columns = np.cumsum([each.shape[3] for each in values]), []
        for basis, own, end in zip(self.bases, values, ends, strict=True):
            padding = *[(0, 0)] * 3, (end - own.shape[3], ends[-1] - end)
            columns.append(basis.evaluated(np.pad(own, padding), start))
        return sparse.hstack(columns, "csr")


def block_diagonal(blocks: Array) -> sparse.csr_array:
    """The sparse matrix with the `blocks` (count, rows, columns) along its diagonal."""
    numbers = np.arange(len(blocks) + 1)
    return sparse.bsr_array((blocks, numbers[:-1], numbers)).tocsr()
