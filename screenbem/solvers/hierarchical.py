"""The parts of a form, each as a hierarchical matrix for the screen and for each of its images.

Compressed apart, the constant part is one matrix on the cells whatever the kind, and its errors
cannot reach the loops of current that it annihilates. All are scaled to entries of about
the kernel's size, and their products are 4π times those of the form.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.linalg.hierarchical import HierarchicalMatrix, layout
from screenbem.linalg.krylov import LinearMap
from screenbem.solvers.system import System

# This share of the tolerance keeps the far field well within it.
_COMPRESSION = 0.7
# For comparing costs.
USUAL_ITERATIONS = 25


def hierarchical_parts(system: System) -> "list[Part]":
    """Together they are the system's form."""
    form = system.form
    parts: list[Part] = [ConstantPart(system)]
    if form.linear.size and form.jumps:
        parts.append(LinearPart(system))
    if form.magnetic:
        parts.append(LinearPart(system, of_fluxes=True))
    if 0 < form.jumps < form.size:
        parts.append(CouplingPart(system))
    return parts


class Part(ABC):
    """A part that is laid out, and knows its costs, before it is compressed."""

    # Fits to runs: its numbers over those of `Layout.estimate_entries`; nanoseconds to find one.
    _bulk: float
    _effort: float
    _columns = 1  # that it multiplies for each wave

    def __init__(self, system: System, points: Array, radii: Array, split: int = 0) -> None:
        screen = system.screen
        self._system, self._integrals = system, system.integrals
        self._layouts = [layout(points, radii, signs, split) for signs in screen.reflections]
        self._error = _COMPRESSION * system.integrals.tolerance
        self._storage = np.complex64 if system.integrals.tolerance >= 1e-5 else np.complex128
        self._numbers = self._bulk * sum(
            each.estimate_entries(system.integrals.wavenumber, self._error)
            for each in self._layouts
        )

    def seconds(self, waves: int) -> float:
        """Of one core, for the set-up and the products."""
        product = 0.7 + 0.7 * waves * self._columns
        return 1e-9 * self._numbers * (self._effort + USUAL_ITERATIONS * product)

    def memory(self, waves: int) -> float:
        """In bytes."""
        return self._numbers * np.dtype(self._storage).itemsize

    @abstractmethod
    def compress(self) -> LinearMap:
        """The product of this part of the scaled system with (unknowns, columns)."""

    def _matrices(self, source: Callable[[int], Any], features: Array) -> list[HierarchicalMatrix]:
        """One for each image, whose entries `source` gives."""

        def error(distances: Array) -> Array:
            return self._error * self._integrals.kernel_size(distances)

        return [
            HierarchicalMatrix(source(image), blocks, features, error, self._storage)
            for image, blocks in enumerate(self._layouts)
        ]


class ConstantPart(Part):
    """The mean of the kernel over each pair of cells."""

    _bulk, _effort = 1.15, 250

    def __init__(self, system: System) -> None:
        own, screen = system.form.own, system.screen
        self._columns = system.form.charges.shape[0] // len(screen.corners)
        super().__init__(system, screen.centres[:own], 2 * screen.radii[:own])

    def compress(self) -> LinearMap:
        form, own = self._system.form, self._system.form.own
        areas = self._system.screen.measures[:own]
        each_cell = sparse.vstack([sparse.eye_array(own)] * form.images, "csc")
        indicators = replace(form, fluxes=each_cell, magnetic=False).flux_part()
        matrices = self._matrices(
            lambda image: self._integrals.entries(indicators, 1 / areas, image=image),
            np.empty((own, 0)),
        )
        charges = form.charges
        signs = np.array([1.0] * form.constant.shape[2] + [-1.0] * (form.fluxes is not None))
        weights = sparse.diags_array(np.repeat(areas, len(signs)))
        step = weights.shape[0]
        to_images = [weights @ charges[i * step : (i + 1) * step] for i in range(form.images)]
        from_cells = to_images[0].T @ sparse.diags_array(np.tile(signs, own))

        def product(vectors: Array) -> Array:
            pairs = zip(matrices, to_images, strict=True)
            potentials = sum(matrix @ (to @ vectors).reshape(own, -1) for matrix, to in pairs)
            return from_cells @ np.reshape(potentials, (step, -1))

        return product


class LinearPart(Part):
    """∬ G l·l′ between the jumps, or between magnetic fluxes."""

    _bulk, _effort = 1.65, 380

    def __init__(self, system: System, of_fluxes: bool = False) -> None:
        whole = system.form
        form = self._form = whole.flux_part() if of_fluxes else whole.jump_part()
        self._rows = slice(whole.jumps, None) if of_fluxes else slice(whole.jumps)
        self._sign = 1 if of_fluxes else -1
        super().__init__(system, system.points[self._rows], 3 * system.radii[self._rows])
        sizes, axes = system.screen.measures[: form.own, None, None], system.screen.dimension
        integrals = (form.linear[: form.own].mean(axis=2) * sizes).reshape(-1, axes)
        sizes, support = np.linalg.norm(integrals, axis=1), abs(form.local[: len(integrals)]).T
        self.masses = support @ sizes
        # Unknowns at right angles do not couple, so the feature is the projector on the directions.
        tensors = (integrals[:, :, None] * integrals[:, None]).reshape(-1, axes**2) / sizes[:, None]
        spread = (support @ tensors / self.masses[:, None]).reshape(-1, axes, axes)
        self._features = np.linalg.solve(spread + 0.01 * np.eye(axes), spread).reshape(-1, axes**2)

    def matrices(self) -> list[HierarchicalMatrix]:
        form = replace(self._form.linear_part(), linear_weight=1)
        return self._matrices(
            lambda image: self._integrals.entries(form, 1 / self.masses, image=image),
            self._features,
        )

    def compress(self) -> LinearMap:
        matrices, shrink = self.matrices(), self._system.shrink
        weights = self.masses[:, None] * self._system.reference_wavenumber

        def product(vectors: Array) -> Array:
            result, own = np.zeros_like(vectors), weights * shrink(vectors)[self._rows]
            result[self._rows] = self._sign * weights * sum(matrix @ own for matrix in matrices)
            return shrink(result)

        return product


class CouplingPart(Part):
    """The terms between fluxes and jumps."""

    _bulk, _effort = 1.2, 500

    def __init__(self, system: System) -> None:
        form, screen = system.form, system.screen
        super().__init__(system, system.points, 3 * system.radii, form.jumps)
        support = system.support.T
        # A current of unit flux has an integral of about its cell's width.
        sizes = screen.measures[: form.own] ** (0.5 if form.magnetic else 1)
        self._weights = support @ sizes
        self._features = support @ (screen.face_features * sizes[:, None]) / self._weights[:, None]
        # The kernel's slope is about the kernel times the wavenumber, or over the distance.
        slope = max(system.integrals.wavenumber, 4 / screen.radius)
        self._weights[: form.jumps] *= slope * (system.integrals.wavenumber if form.magnetic else 1)

    def compress(self) -> LinearMap:
        form, weights, magnify = self._system.form, self._weights[:, None], self._system.magnify
        matrices = self._matrices(
            lambda image: self._integrals.coupling(form, 1 / self._weights, image), self._features
        )

        def product(vectors: Array) -> Array:
            scaled = weights * magnify(vectors)
            return magnify(weights * sum(matrix @ scaled for matrix in matrices))

        return product
