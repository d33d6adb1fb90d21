"""The paper's assembly, written out: two loops over the elements of the inflated mesh."""

from itertools import combinations, product

import numpy as np
import pytest
from screens import X, Z, difference, plate, weld

import screenbem as sb

K = 0.8
TEE = weld(*(plate(1, 2, first=0.5 * side) for side in (X, -X, Z)))


def gauss(count, crowded=False):
    x, w = np.polynomial.legendre.leggauss(count)
    x, w = (x + 1) / 2, w / 2
    return (x * x * (3 - 2 * x), 6 * x * (1 - x) * w) if crowded else (x, w)


def hat_moments(first, second):
    """∬ G λa λb. The inner integral is in polar coordinates about the outer point's foot."""
    u, w = gauss(12, crowded=True)
    outer = np.column_stack(
        [np.repeat(1 - u, 12), np.outer(u, 1 - u).ravel(), np.outer(u, u).ravel()]
    )
    x, outer_weights = outer @ first, 2 * np.outer(u * w, w).ravel()
    foot = np.linalg.lstsq((second[1:] - second[0]).T, (x - second[0]).T)[0].T
    foot = np.column_stack([1 - foot.sum(axis=1), foot]).clip(0)
    foot /= foot.sum(axis=1, keepdims=True)
    (radial, radial_weights), (s, s_weights) = gauss(16, crowded=True), gauss(16)
    potential = 0
    for corner in range(3):
        start, end = np.eye(3)[corner - 2], np.eye(3)[corner - 1]
        side = (end - start) @ second
        # Along the side, t = nearest + gap·sinh flattens the peak of 1/r.
        nearest = ((x - start @ second) @ side / (side @ side))[:, None]
        gap = np.linalg.norm(x - start @ second - nearest * side, axis=1) / np.linalg.norm(side)
        gap = gap[:, None] + 1e-12
        low, high = np.arcsinh(-nearest / gap), np.arcsinh((1 - nearest) / gap)
        t = nearest + gap * np.sinh(low + s * (high - low))
        dt = gap * np.cosh(low + s * (high - low)) * (high - low) * s_weights
        rim = start + t[..., None] * (end - start) - foot[:, None]
        hats = foot[:, None, None] + radial[:, None] * rim[:, :, None]
        r = np.linalg.norm(hats @ second - x[:, None, None], axis=3)
        weights = 2 * (foot[:, corner, None] * dt)[..., None] * radial * radial_weights
        green = np.exp(1j * K * r) / (4 * np.pi * r)
        potential = potential + np.einsum("ptq,ptqb->pb", weights * green, hats)
    return (outer.T * outer_weights) @ potential * area(first) * area(second)


def area(corners):
    return np.linalg.norm(np.cross(*(corners[1:] - corners[0]))) / 2


def local_forms(inflated, element, degree):
    """Each Whitney form's vector at the corners and its derivative, as the element is oriented."""
    cell = inflated.cells[element]
    corners = inflated.vertices[cell]
    normal = np.cross(*(corners[1:] - corners[0])) / (2 * area(corners))
    slopes = np.cross(normal, np.roll(corners, 1, 0) - np.roll(corners, -1, 0)) / (
        2 * area(corners)
    )
    if degree == 2:
        return [(np.zeros((3, 3)), np.linalg.det(np.eye(3)[np.argsort(cell)]))]
    if degree == 0:
        return [(np.outer(np.eye(3)[a], normal), np.cross(normal, slopes[a])) for a in range(3)]
    forms = []
    for edge in combinations(range(3), 2):
        a, b = sorted(edge, key=cell.__getitem__)
        whitney = np.outer(np.eye(3)[a], slopes[b]) - np.outer(np.eye(3)[b], slopes[a])
        forms.append((np.cross(whitney, normal), 2 * np.cross(slopes[a], slopes[b]) @ normal))
    return forms


@pytest.fixture(scope="module")
def moments():
    inflated = sb.inflate(TEE)
    corners = inflated.vertices[inflated.cells[0::2]]
    fronts = {
        (i, j): hat_moments(corners[i], corners[j]) for i, j in np.ndindex((len(corners),) * 2)
    }
    order = [0, 1, 2], [1, 0, 2]
    return lambda i, j: fronts[i // 2, j // 2][np.ix_(order[i % 2], order[j % 2])]


@pytest.mark.parametrize(
    ("kind", "degree", "factor"),
    [("sound-soft", 2, 1), ("sound-hard", 0, 1), ("pec", 1, -1 / K**2)],
)
def test_the_double_loop_is_the_two_sided_matrix(kind, degree, factor, moments):
    inflated = sb.inflate(TEE)
    subfacets = inflated.subfacets(degree)
    elements = range(len(inflated.cells))
    forms = [local_forms(inflated, element, degree) for element in elements]
    matrix = np.zeros((len(subfacets), len(subfacets)), dtype=complex)
    for first, second in product(elements, repeat=2):
        m = moments(first, second)
        for row, (u, du) in zip(subfacets.local_to_global[first], forms[first], strict=True):
            for column, (v, dv) in zip(
                subfacets.local_to_global[second], forms[second], strict=True
            ):
                matrix[row, column] += factor * (
                    np.dot(du, dv) * m.sum() - K**2 * (m * (u @ v.T)).sum()
                )

    problem = sb.Problem(TEE, kind, K, tolerance=1e-6)
    two_sided = problem.matrix(two_sided=True)
    assert difference(two_sided, matrix) < 1e-5
    assert np.linalg.matrix_rank(two_sided) == problem.size < len(subfacets)
