"""The integrals over a screen of triangles in 3D, and the accuracy that each is given."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from screenbem.arrays import Array
from screenbem.integrals.assembly import Integrals
from screenbem.integrals.dof_map import rows_and_columns
from screenbem.integrals.quadrature import rule_table, safe_distance, simplex_rule, wave_degree
from screenbem.integrals.terms import (
    Basis,
    Coupling,
    DoubleLayer,
    MagneticField,
    Operator,
    SingleLayer,
    Term,
)
from screenbem.integrals.triangles import double_layer, magnetic_field, potentials, single_layer
from screenbem.integrals.triangles.close_pairs import ClosePairs, Triangles
from screenbem.integrals.triangles.double_loop import Entries, LocalFunctions
from screenbem.integrals.triangles.single_layer_near import close_pairs
from screenbem.integrals.triangles.smoothing import SmoothKernel
from screenbem.linalg.entries import EntrySource
from screenbem.mesh.geometry import bounding_spheres, measures
from screenbem.runtime.memo import Memo

_ROUGH_ERROR = 3e-3
# The module of each coupling's kernel, and the class that marks its entries.
_COUPLINGS = {
    DoubleLayer: (double_layer, double_layer.DoubleLayerEntries),
    MagneticField: (magnetic_field, magnetic_field.MagneticFieldEntries),
}


@dataclass
class _Found:
    """The close pairs that have been integrated: for G, and for the latest coupling."""

    plain: ClosePairs | None = None
    coupling: tuple[object, ClosePairs] | None = None


class TriangleIntegrals(Integrals):
    """Pairs of cells whose centroids are more than `reach` radii apart share the common `rule`."""

    def __init__(self, corners: Array, wavenumber: complex, tolerance: float, memo: Memo) -> None:
        self.wavenumber, self.tolerance, self._memo = wavenumber, tolerance, memo
        self._triangles = memo(
            Triangles, lambda: Triangles(corners, *bounding_spheres(corners), measures(corners))
        )
        self._found, self._kh = _Found(), abs(wavenumber) * self._triangles.radii.max()
        self._takes_pairs_once = False
        self._smooth: SmoothKernel | None = None
        self._degree = wave_degree(self._kh, tolerance / 4)
        # A higher common rule is cheaper than very many close pairs.
        while safe_distance(self._degree, tolerance) > 7:
            self._degree += 2
        # Centroids this far apart leave the safe distance between one and the other's rim.
        self.reach = 1 + safe_distance(self._degree, tolerance)
        self.rule = simplex_rule(3, self._degree)

    def rough(self) -> Self:
        other = copy(self)
        other.rule = simplex_rule(3, min(self._degree, wave_degree(self._kh, _ROUGH_ERROR)))
        return other

    def for_whole_pairs(self) -> Self:
        other = copy(self)
        other._takes_pairs_once = True
        return other

    def less(self, smooth: SmoothKernel) -> Self:
        """The integrals less those of a smooth kernel by the common rule.

        With a real wavenumber, only their real parts mean anything.
        """
        other = copy(self)
        other._smooth = smooth
        return other

    def entries(
        self, term: Term, scale: Array | float = 1.0, *, image: int | None = None
    ) -> EntrySource:
        if isinstance(term, SingleLayer):
            functions = single_layer.local_functions(term, self._triangles)
            near = self._close_pairs(term.basis, with_moments=term.basis.linear.size > 0)
            return self._entries(term, term.basis, functions, near, scale, image)
        kernel, marked = _COUPLINGS[type(term)]
        functions, near = kernel.local_functions(term, self._triangles), self._coupled_pairs(term)
        return marked(self._entries(term, term.test, functions, near, scale, image))

    def from_point(self, point: Array) -> Array:
        rules = rule_table(self._kh, 1e-11)
        return potentials.from_point(self._triangles, rules, self.wavenumber, point)

    def potential(self, strengths: Array) -> Callable[[Array, Array], Array]:
        error, (corners, centres, _, areas) = self.tolerance / 30, self._triangles
        degree = max(4, wave_degree(self._kh, error), 6 if error < 1e-7 else 0)
        rule = simplex_rule(3, degree)
        weighted = np.einsum("qa,c,caof->cqof", rule.hats, areas / (4 * math.pi), strengths)
        sources = potentials.Sources(
            rule.points @ (corners - centres[:, None]),
            np.ascontiguousarray(weighted, dtype=complex),
            np.ascontiguousarray(strengths, dtype=complex),
            safe_distance(degree, error),
        )
        shared = self._triangles, rule_table(self._kh, error / 3), self.wavenumber, sources
        return lambda points, cells: potentials.at_points(*shared, points, cells)

    def kernel_size(self, distances: Array) -> Array:
        return 1 / distances

    def near_memory(self, operator: Operator) -> float:
        bases, (_, _, radii, areas) = operator.bases, self._triangles
        neighbors = np.minimum(math.pi * (self.reach * radii) ** 2 / areas, 500)
        each = 50 + 140 * any(basis.linear.size for basis in bases) + 140 * len(operator.couplings)
        return neighbors.sum() / 2 / bases[0].images * each

    def needs_double(self, term: Term) -> bool:
        if self.tolerance < 1e-5:
            return True
        if self._takes_pairs_once or not isinstance(term, SingleLayer):
            return False
        has_both = term.basis.constant.size and term.basis.linear.size
        return bool(has_both and abs(term.wavenumber) ** 2 * self._triangles.areas.min() < 1e-3)

    def _entries(
        self,
        term: Term,
        basis: Basis,
        functions: LocalFunctions,
        near: ClosePairs,
        scale: Array | float,
        image: int | None,
    ) -> Entries:
        real = np.float64 if self.needs_double(term) else np.float32
        rule, (corners, centres, _, _) = self.rule, self._triangles
        core = self._smooth.core(of_slope=isinstance(term, Coupling)) if self._smooth else ()
        return Entries(
            centres,
            (rule.points @ (corners - centres[:, None])).astype(real),
            np.column_stack([rule.hats, rule.weights]).astype(real),
            np.ascontiguousarray(functions.constant),
            np.ascontiguousarray(functions.linear, dtype=real),
            functions.weights,
            self.wavenumber,
            near,
            np.array(core, dtype=real),
            *rows_and_columns(basis, functions.local, scale, image),
            basis.size,
        )

    def _close_pairs(self, basis: Basis, with_moments: bool) -> ClosePairs:
        near = self._found.plain
        if near is None or (with_moments and not near.moments.size):
            facts = self.wavenumber, self.tolerance / 4, self.reach, basis.own, with_moments
            near = self._found.plain = close_pairs(self._triangles, self._memo, *facts)
        return near if with_moments else near._replace(moments=np.empty((0, 0, 3), complex))

    def _coupled_pairs(self, term: Coupling) -> ClosePairs:
        """Only the pairs that the term needs are integrated, so those of another will not do."""
        carriers = term.trial.carriers
        key = type(term), carriers.tobytes()
        if self._found.coupling is None or self._found.coupling[0] != key:
            near, kernel = self._close_pairs(term.test, True), _COUPLINGS[type(term)][0]
            facts = self.wavenumber, self.tolerance / 10, near.cells(), carriers
            moments = kernel.near_moments(self._triangles, *facts)
            self._found.coupling = key, near._replace(moments=moments)
        return self._found.coupling[1]
