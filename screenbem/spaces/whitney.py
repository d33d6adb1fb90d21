"""Whitney forms on a generalized mesh: one for each generalized subfacet."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb, factorial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from screenbem.arrays import Array, finite_array, whole_number
from screenbem.errors import InputError
from screenbem.mesh.geometry import measures
from screenbem.mesh.mesh import checked_indices
from screenbem.runtime.threads import slices
from screenbem.spaces.local_forms import corner_values, local_masses, local_stiffnesses, wedge
from screenbem.spaces.location import coordinates_in, locate
from screenbem.spaces.quadrature import simplex_rule
from screenbem.topology.boundary import boundary_corners
from screenbem.topology.generalized import GeneralizedMesh, as_generalized
from screenbem.topology.simplices import columns_of, local_subsimplices, parities

Field = Callable[[Array], ArrayLike]

# Elements at a time, to bound the temporary arrays.
_BATCH = 16384


@dataclass(frozen=True, eq=False, repr=False)
class WhitneySpace:
    """The lowest-order d-forms on a generalized mesh, which may jump wherever it is cut.

    Basis form i has integral 1 over `mesh.subfacets(degree).simplices[i]`, oriented by its
    ascending vertices, and 0 over the others. In m dimensions, a value is a scalar for degree 0
    and degree m, and otherwise a vector of m components.

    Attributes:
        mesh: a `GeneralizedMesh`, or a `Mesh` that does not branch, in metres.
        degree: d, from 0 for Lagrange elements to the dimension n of the mesh's elements.

    Examples:
        Linear functions on the unit square, and the function x among them:

        >>> square = sb.Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)])
        >>> space = sb.WhitneySpace(square, 0)
        >>> x = space.interpolate(lambda points: points[:, 0])
        >>> print(f"{x @ space.mass() @ x:.3f}, {x @ space.stiffness() @ x:.3f}")
        0.333, 1.000
        >>> print(f"{x @ space.load(lambda points: points[:, 1]):.3f}")
        0.250
        >>> space.evaluate(x, [(0.3, 0.6)]).round(3).tolist()
        [0.3]
        >>> space.derivative().shape, space.trace().shape
        ((5, 4), (4, 4))
        >>> space.assemble(np.ones((2, 3, 3))).diagonal().tolist()
        [2.0, 1.0, 2.0, 1.0]
    """

    mesh: GeneralizedMesh
    degree: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "mesh", as_generalized(self.mesh))
        object.__setattr__(self, "degree", whole_number(self.degree, "the degree"))
        self.mesh.subfacets(self.degree)

    @property
    def size(self) -> int:
        """The number of basis forms."""
        return len(self.mesh.subfacets(self.degree))

    def mass(self, weights: ArrayLike = 1.0) -> csr_array:
        """The matrix of ∫ w u·v, (size, size).

        Args:
            weights: w, as one number or (elements,).
        """
        return self._weighted(local_masses, weights)

    def stiffness(self, weights: ArrayLike = 1.0) -> csr_array:
        """The matrix of ∫ w du·dv, (size, size): grad-grad, curl-curl or div-div; 0 for d = n.

        Args:
            weights: w, as one number or (elements,).
        """
        if self.degree == self.mesh.dimension:
            return csr_array((self.size, self.size))
        return self._weighted(local_stiffnesses, weights)

    def derivative(self) -> csr_array:
        """The exterior derivative into the forms of degree d+1. For d = n it has no rows."""
        d = self.degree
        if d == self.mesh.dimension:
            return csr_array((0, self.size))
        faces = self.mesh.incidence(d + 1, d)
        # Column c of `faces` leaves out vertex d + 1 - c.
        signs = np.tile((-1.0) ** np.arange(d + 1, -1, -1), len(faces))
        rows = np.arange(len(faces)).repeat(d + 2)
        return csr_array((signs, (rows, faces.ravel())), shape=(len(faces), self.size))

    def trace(self) -> csr_array:
        """The restriction to `WhitneySpace(mesh.boundary(), d)`. For d = n it has no rows."""
        n, d = self.mesh.dimension, self.degree
        if d == n:
            return csr_array((0, self.size))
        target = self.mesh.boundary().subfacets(d)
        elements, opposite = np.nonzero(self.mesh.neighbors < 0)
        corners = boundary_corners(n, opposite)[:, local_subsimplices(n - 1, d)]
        # Both spaces orient a subfacet by its ascending vertices, so there are no signs.
        sources = np.empty(len(target), dtype=np.int64)
        sources[target.local_to_global] = self._unknowns[elements[:, None], columns_of(n, corners)]
        rows = np.arange(len(target))
        return csr_array((np.ones(len(rows)), (rows, sources)), shape=(len(rows), self.size))

    def assemble(self, local_matrices: ArrayLike) -> csr_array:
        """The sum of element matrices, (size, size). It applies the global basis's signs.

        Args:
            local_matrices: real or complex, (elements, C(n+1, d+1), C(n+1, d+1)). Rows and columns
                follow `itertools.combinations` of the element's corners, each form oriented by
                that order of corners.
        """
        unknowns = self._unknowns
        local = _numbers(local_matrices, "local matrices", [(*unknowns.shape, unknowns.shape[1])])
        signs = self._signs(slice(None))
        local *= signs[:, :, None]
        local *= signs[:, None, :]
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
        shape = (self.size, self.size)
        return coo_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=shape).tocsr()

    def load(self, field: Field, order: int = 4) -> Array:
        """The vector of ∫ f·v, (size,), by a rule exact for integrands of degree `order`.

        `field` takes points (P, m) and returns their real or complex values, (P,) or (P, m).
        """
        nodes, weights = simplex_rule(self.mesh.dimension, whole_number(order, "order"))
        parts = [np.zeros(0)]
        for batch in slices(len(self.mesh.cells), _BATCH):
            corners = self._corners(batch)
            moments = (nodes.T * weights) @ self._sample(field, nodes @ corners)
            local = np.einsum("efac,eac->ef", corner_values(corners, self.degree), moments)
            parts.append((local * self._signs(batch) * measures(corners)[:, None]).ravel())
        values = np.concatenate(parts)
        vector = np.zeros(self.size, dtype=values.dtype)
        np.add.at(vector, self._unknowns.ravel(), values)
        return vector

    def interpolate(self, field: Field, order: int = 4) -> Array:
        """The coefficients (size,) with the same integral as `field` over every subfacet.

        `field` and `order` are as for `load`.
        """
        nodes, weights = simplex_rule(self.degree, whole_number(order, "order"))
        simplices = self.mesh.subfacets(self.degree).simplices
        parts = [np.zeros(0)]
        for batch in slices(self.size, _BATCH):
            corners = self.mesh.vertices[simplices[batch]]
            extents = wedge(corners[:, 1:] - corners[:, :1]) / factorial(self.degree)
            parts.append((weights @ self._sample(field, nodes @ corners) * extents).sum(axis=1))
        return np.concatenate(parts)

    def evaluate(
        self, coefficients: ArrayLike, points: ArrayLike, elements: ArrayLike | None = None
    ) -> Array:
        """The form with these (size,) coefficients at points (P, m), as (P,) or (P, m).

        `elements` (P,) says which element each point is in. It is needed only where that is
        ambiguous: on a fracture, or anywhere on a two-sided mesh.
        """
        amounts = _numbers(coefficients, "coefficients", [(self.size,)])
        places = np.atleast_2d(finite_array(points, "points"))
        m = self.mesh.vertices.shape[1]
        if places.shape[1:] != (m,):
            raise InputError(f"points must have shape (P, {m}), not {places.shape}")
        if elements is None:
            hosts = locate(self.mesh, places)
        else:
            hosts = checked_indices(elements, "elements", len(self.mesh.cells)).ravel()
            if len(hosts) != len(places):
                raise InputError(f"{len(places)} points need as many elements, not {len(hosts)}")
        values = np.einsum(
            "pf,pfac,pa->pc",
            amounts[self._unknowns[hosts]] * self._signs(hosts),
            corner_values(self._corners(hosts), self.degree),
            coordinates_in(self.mesh, places, hosts),
        )
        return values.reshape(len(places), *self._value_shape)

    @property
    def _unknowns(self) -> Array:
        return self.mesh.subfacets(self.degree).local_to_global

    @property
    def _value_shape(self) -> tuple[int, ...]:
        components = comb(self.mesh.vertices.shape[1], self.degree)
        return (components,) if components > 1 else ()

    def _weighted(self, integrals: Callable[[Array, int], Array], weights: ArrayLike) -> csr_array:
        count, forms = self._unknowns.shape
        factors = _numbers(weights, "weights", [(), (count,)])
        local = np.empty((count, forms, forms))
        for batch in slices(count, _BATCH):
            local[batch] = integrals(self._corners(batch), self.degree)
        return self.assemble(local * factors[..., None, None])

    def _corners(self, elements: Array | slice) -> Array:
        return self.mesh.vertices[self.mesh.cells[elements]]

    def _signs(self, elements: Array | slice) -> Array:
        """+1 where a local form is oriented like its basis form, else -1, (elements, forms)."""
        local = local_subsimplices(self.mesh.dimension, self.degree)
        return parities(self.mesh.cells[elements][:, local])

    def _sample(self, field: Field, points: Array) -> Array:
        """A user's field at points (cells, Q, m), as (cells, Q, components)."""
        if not callable(field):
            raise InputError(f"the field must be a function of points, not {type(field).__name__}")
        flat = points.reshape(-1, points.shape[2])
        shape = (len(flat), *self._value_shape)
        values = _numbers(field(flat), "the field's values", [shape, self._value_shape])
        return np.broadcast_to(values, shape).reshape(*points.shape[:2], -1)

    def __repr__(self) -> str:
        return f"<WhitneySpace: {self.size:,} forms of degree {self.degree} on {self.mesh!r}>"


def _numbers(values: ArrayLike, name: str, shapes: list[tuple[int, ...]]) -> Array:
    """A new array of finite numbers in one of the given shapes, real unless it must be complex."""
    try:
        array = finite_array(values, name)
    except InputError:
        array = finite_array(values, name, complex)
    if array.shape not in shapes:
        allowed = " or ".join(map(str, shapes))
        raise InputError(f"{name} must have shape {allowed}, not {array.shape}")
    return array
