"""Whitney forms on single simplices, given as corners of shape (cells, n+1, m).

A d-form in m dimensions has C(m, d) components: one for a scalar or a density, m for a vector.
"""

from math import factorial

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.geometry import measures
from screenbem.topology.simplices import local_subsimplices


def barycentric_gradients(corners: Array) -> Array:
    """The gradient of each corner's coordinate along the simplex, (cells, n+1, m)."""
    sides = corners[:, 1:] - corners[:, :1]
    if sides.shape[1:] == (3, 3):
        faces = np.cross(sides[:, [1, 2, 0]], sides[:, [2, 0, 1]])
        gradients = faces / np.einsum("ci,ci->c", faces[:, 0], sides[:, 0])[:, None, None]
    elif sides.shape[1:] == (2, 2):
        gradients = np.linalg.inv(sides).mT
    elif sides.shape[1] == 2:
        # By cross products, not the Gram matrix, which would square a sliver's condition.
        normal = np.cross(sides[:, 0], sides[:, 1])[:, None]
        gradients = np.cross(sides[:, ::-1] * [[1], [-1]], normal) / _squares(normal)
    else:
        gradients = sides / _squares(sides)
    return np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)


def wedge(vectors: Array) -> Array:
    """The exterior product of d vectors, from (..., d, m) to (..., C(m, d))."""
    d, m = vectors.shape[-2:]
    if d == 0:
        return np.ones((*vectors.shape[:-2], 1))
    if d == 1:
        return vectors[..., 0, :]
    if d == m:
        return np.linalg.det(vectors)[..., None]
    return np.cross(vectors[..., 0, :], vectors[..., 1, :])


def corner_values(corners: Array, d: int) -> Array:
    """Each local d-form at each corner, (cells, forms, n+1, components). It is linear between.

    The form of corners v₀ < … < v_d is d! Σⱼ (-1)ʲ λⱼ dλ₀ ∧ … (no dλⱼ) … ∧ dλ_d, which has
    integral 1 over their simplex.
    """
    local = local_subsimplices(corners.shape[1] - 1, d)
    gradients = barycentric_gradients(corners)
    terms = [wedge(gradients[:, np.delete(local, j, axis=1)]) for j in range(d + 1)]
    values = np.zeros((len(corners), len(local), corners.shape[1], terms[0].shape[-1]))
    for j, term in enumerate(terms):
        values[:, np.arange(len(local)), local[:, j]] = (-1) ** j * factorial(d) * term
    return values


def local_masses(corners: Array, d: int) -> Array:
    """The L² products of the local d-forms, (cells, forms, forms)."""
    width = corners.shape[1]
    values = corner_values(corners, d)
    # The mean of λₐ λ_b is (1 + δₐ_b) / ((n+1)(n+2)).
    total = values.sum(axis=2)
    values = values.reshape(*values.shape[:2], width * values.shape[3])
    products = values @ values.mT + total @ total.mT
    return products * (measures(corners) / (width * (width + 1)))[:, None, None]


def local_stiffnesses(corners: Array, d: int) -> Array:
    """The L² products of the local d-forms' derivatives, (cells, forms, forms), for d < n."""
    local = local_subsimplices(corners.shape[1] - 1, d)
    derivatives = factorial(d + 1) * wedge(barycentric_gradients(corners)[:, local])
    return derivatives @ derivatives.mT * measures(corners)[:, None, None]


def _squares(vectors: Array) -> Array:
    return np.square(vectors).sum(axis=-1, keepdims=True)
