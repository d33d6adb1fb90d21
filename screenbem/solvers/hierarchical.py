"""An operator in parts, each a hierarchical matrix for the screen and for each of its images.

Compressed apart, the constant parts of all single layers are one matrix on the cells, and its
errors cannot reach the loops of current that it annihilates. All parts are scaled to entries of
about the kernel's size, and their products are 4π times those of the operator.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.integrals.ground.integrals import GroundTerm
from screenbem.integrals.terms import Basis, Coupling, SingleLayer, Term
from screenbem.linalg.entries import EntrySource
from screenbem.linalg.hierarchical import HierarchicalMatrix, layout
from screenbem.linalg.krylov import LinearMap
from screenbem.solvers.subsystem import Subsystem

# This share of the tolerance keeps the far field well within it.
_COMPRESSION = 0.7
# For comparing costs.
USUAL_ITERATIONS = 25


def hierarchical_parts(system: Subsystem) -> "list[Part]":
    """The parts whose sum is a medium's operator."""
    operator = system.operator
    return [
        ConstantPart(system),
        *(LinearPart(system, term) for term in operator.single_layers if term.basis.linear.size),
        *(CouplingPart(system, term) for term in operator.couplings),
    ]


class Part(ABC):
    """A part that is laid out, and knows its costs, before it is compressed."""

    # Fits to runs: its numbers over those of `Layout.estimate_entries`; nanoseconds to find one.
    _bulk: float
    _effort: float
    _columns = 1  # that it multiplies for each wave

    def __init__(
        self,
        system: Subsystem,
        points: Array,
        radii: Array,
        split: int = 0,
        among: Array | bool = True,
    ) -> None:
        signs = system.screen.reflections
        self._system, self._integrals = system, system.integrals
        images = np.flatnonzero(np.broadcast_to(among, len(signs))).tolist()
        self._layouts = {image: layout(points, radii, signs[image], split) for image in images}
        self._error = _COMPRESSION * system.integrals.tolerance
        self._storage = np.complex64 if system.integrals.tolerance >= 1e-5 else np.complex128
        self._numbers = self._bulk * sum(
            each.estimate_entries(abs(system.integrals.wavenumber), self._error)
            for each in self._layouts.values()
        )

    def seconds(self, waves: int) -> float:
        """The time on one core for the set-up and the products."""
        product = 0.7 + 0.7 * waves * self._columns
        return 1e-9 * self._numbers * (self._effort + USUAL_ITERATIONS * product)

    def memory(self, waves: int) -> float:
        """The bytes that the compressed part takes."""
        return self._numbers * np.dtype(self._storage).itemsize

    @abstractmethod
    def compress(self) -> LinearMap:
        """The product of this part of the scaled system with (unknowns, columns)."""

    def _matrices(self, term: Term, sizes: Array, features: Array) -> list[HierarchicalMatrix]:
        """The term for each image, with each unknown divided by its size."""
        return self._compressed(
            lambda n: self._integrals.entries(term, 1 / sizes, image=n), features
        )

    def _compressed(
        self, entries: Callable[[int], EntrySource], features: Array
    ) -> list[HierarchicalMatrix]:
        """A matrix for each image, from the `entries` for its number."""

        def error(distances: Array) -> Array:
            return self._error * self._integrals.kernel_size(distances)

        return [
            HierarchicalMatrix(entries(image), blocks, features, error, self._storage)
            for image, blocks in self._layouts.items()
        ]


class ConstantPart(Part):
    """∬ G c·c′ of all the single layers, from the mean of the kernel over each pair of cells."""

    _bulk, _effort = 1.15, 250

    def __init__(self, system: Subsystem) -> None:
        screen, terms = system.screen, system.operator.single_layers
        self._weights = np.repeat(
            [term.weight for term in terms], [term.basis.constant.shape[2] for term in terms]
        )
        self._columns = len(self._weights)
        super().__init__(system, screen.centres[: screen.own], 2 * screen.radii[: screen.own])

    def compress(self) -> LinearMap:
        screen, charges = self._system.screen, self._system.operator.charges
        own, cells, images = screen.own, len(screen.corners), len(screen.images)
        areas = screen.measures[:own]
        shapes = np.ones((cells, 1, 1)), np.empty((cells, 1, screen.dimension, 0))
        each_cell = sparse.vstack([sparse.eye_array(own)] * images, "csc")
        indicators = Basis(*shapes, each_cell, screen.centres[:own], images=images)
        matrices = self._matrices(SingleLayer(indicators, 0.0), areas, np.empty((own, 0)))
        by_area = sparse.diags_array(np.repeat(areas, self._columns))
        step = by_area.shape[0]
        to_images = [by_area @ charges[i * step : (i + 1) * step] for i in range(images)]
        from_cells = to_images[0].T @ sparse.diags_array(np.tile(self._weights, own))

        def product(vectors: Array) -> Array:
            pairs = zip(matrices, to_images, strict=True)
            potentials = sum(matrix @ (to @ vectors).reshape(own, -1) for matrix, to in pairs)
            return from_cells @ np.reshape(potentials, (step, -1))

        return product


class LinearPart(Part):
    """∬ G l·l′ of one single layer."""

    _bulk, _effort = 1.65, 380

    def __init__(self, system: Subsystem, term: SingleLayer) -> None:
        self._term, basis, axes = term, term.basis, system.screen.dimension
        super().__init__(system, basis.points, 3 * system.radii[basis.unknowns])
        integrals, summed = _local_integrals(basis, system.screen.measures)
        lengths = np.linalg.norm(integrals, axis=1)
        self.sizes = summed(lengths)
        # Unknowns at right angles do not couple, so the feature is the projector on the directions.
        tensors = (integrals[:, :, None] * integrals[:, None]).reshape(-1, axes**2)
        spread = (summed(tensors / lengths[:, None]) / self.sizes[:, None]).reshape(-1, axes, axes)
        self._features = np.linalg.solve(spread + 0.01 * np.eye(axes), spread).reshape(-1, axes**2)

    def matrices(self) -> list[HierarchicalMatrix]:
        """The matrices of ∬ 4πG l·l′ over the `sizes` of its two unknowns."""
        term = SingleLayer(self._term.basis, wavenumber=1.0, weight=-1.0).linear_part()
        return self._matrices(term, self.sizes, self._features)

    def compress(self) -> LinearMap:
        matrices, scaling, rows = self.matrices(), self._system.scaling, self._term.basis.unknowns
        sizes = self.sizes[:, None] * self._system.scaled_wavenumber

        def product(vectors: Array) -> Array:
            result, own = np.zeros_like(vectors), sizes * scaling.normalised(vectors)[rows]
            result[rows] = -self._term.weight * sizes * sum(matrix @ own for matrix in matrices)
            return scaling.normalised(result)

        return product


class CouplingPart(Part):
    """A coupling and its transpose."""

    _bulk, _effort = 1.2, 500

    def __init__(self, system: Subsystem, term: Coupling) -> None:
        self._term, screen, unknowns = term, system.screen, term.unknowns
        super().__init__(
            system, system.points[unknowns], 3 * system.radii[unknowns], term.test.size
        )
        support, areas = system.support[:, unknowns].T, screen.measures[: screen.own, None]
        self._features = support @ (screen.face_features * areas) / (support @ areas)
        test, trial = (_sizes(basis, screen.measures) for basis in (term.test, term.trial))
        # The kernel's gradient is about the kernel times the wavenumber, or over the distance.
        gradient = max(abs(system.integrals.wavenumber), 4 / screen.radius)
        self._sizes = np.append(abs(term.weight) * gradient * test, trial)

    def compress(self) -> LinearMap:
        matrices = self._matrices(self._term, self._sizes, self._features)
        sizes, scaling, rows = self._sizes[:, None], self._system.scaling, self._term.unknowns

        def product(vectors: Array) -> Array:
            result, own = np.zeros_like(vectors), sizes * scaling(vectors)[rows]
            result[rows] = sizes * sum(matrix @ own for matrix in matrices)
            return scaling(result)

        return product


class GroundPart(Part):
    """The ground's term, between all the unknowns and their images under the ground."""

    _bulk, _effort = 1.5, 800

    def __init__(self, system: Subsystem, term: GroundTerm) -> None:
        self._term, screen = term, system.screen
        super().__init__(system, system.points, 3 * system.radii, among=term.integrals.is_under)
        bases, areas = system.operator.bases, screen.measures[: screen.own, None]
        self._sizes = np.concatenate([self._sizes_of(basis) for basis in bases])
        # Nearly hard ground adds so little that its own size must set the error.
        reach = max(1, abs(system.integrals.wavenumber) * screen.radius)
        self._sizes *= min(1, 4 * abs(term.integrals.ground.admittance) * reach) ** 0.5
        support = system.support.T
        jumps = np.repeat(np.eye(len(bases)), [basis.size for basis in bases], axis=0)
        faces = support @ (screen.face_features * areas) / (support @ areas)
        self._features = np.hstack([jumps, faces])

    def _sizes_of(self, basis: Basis) -> Array:
        screen = self._system.screen
        sizes = _sizes(basis, screen.measures)
        if not basis.linear.size:
            return sizes
        # A slope of the kernel acts on each pressure jump.
        sizes *= max(abs(self._integrals.wavenumber), 1 / screen.radius)
        # The curls of a thin one nearly cancel. To compress what is left would chase the small
        # steps between the tiles of the kernel's table.
        curls = _sizes(replace(basis, linear=basis.linear[..., :0]), screen.measures)
        return np.maximum(sizes, np.minimum(np.average(sizes, weights=sizes), curls / 3))

    def compress(self) -> LinearMap:
        sizes, scaling = self._sizes[:, None], self._system.scaling
        matrices = self._compressed(partial(self._term.entries, 1 / self._sizes), self._features)

        def product(vectors: Array) -> Array:
            own = sizes * scaling(vectors)
            return scaling(sizes * sum(matrix @ own for matrix in matrices))

        return product


def _local_integrals(basis: Basis, areas: Array) -> tuple[Array, Callable[[Array], Array]]:
    """The integral of each local function on the screen, and what sums rows over each unknown."""
    means = basis.linear[: basis.own].mean(axis=2) if basis.linear.size else basis.constant
    integrals = (means[: basis.own] * areas[: basis.own, None, None]).reshape(-1, means.shape[2])
    return integrals, abs(basis.local[: len(integrals)]).T.dot


def _sizes(basis: Basis, areas: Array) -> Array:
    """About the integral of the modulus of each unknown's function."""
    integrals, summed = _local_integrals(basis, areas)
    return summed(np.linalg.norm(integrals, axis=1))
