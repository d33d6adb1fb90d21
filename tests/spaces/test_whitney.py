import pickle
from itertools import combinations, product
from math import comb, factorial, prod

import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import eigh
from scipy.sparse.csgraph import structural_rank
from topology.samples import (
    any_fractured_grid,
    cracked_domain,
    extra_sheets,
    facets_where,
    grid,
    moebius,
    scrambled,
)

import screenbem as sb
from screenbem.spaces.quadrature import simplex_rule

# The dimensions of the mesh and of space, and the degree.
KINDS = [(n, m, d) for m in (2, 3) for n in range(1, m + 1) for d in range(n + 1)]


def tilted_cube(n, m):
    """The unit n-cube in m dimensions, scrambled, and an orthonormal frame (n, m) along it."""
    random = np.random.default_rng(10 * n + m)
    frame = np.linalg.qr(random.standard_normal((m, m)))[0][:n]
    cube = grid(n, 2)
    mesh = sb.Mesh(cube.vertices[:, :n] ** 1.5 @ frame, cube.cells)
    return sb.GeneralizedMesh.from_mesh(scrambled(mesh, cube.cells, random)[0]), frame


def model_form(frame, d):
    """A form that Whitney forms hold exactly, ∫|u|² over the cube, and ∫|du|².

    It is x₀ dx₁…dx_d - x₁ dx₀ dx₂…dx_d + …, or the volume form for d = n.
    """
    n, m = frame.shape

    def product_of(vectors):
        if len(vectors) == m:
            return np.linalg.det(vectors)
        return [1.0, *vectors][-1] if len(vectors) < 2 else np.cross(*vectors)

    if d == n:
        return lambda x: np.multiply.outer(np.ones(len(x)), product_of(frame)), 1, 0
    axes = frame[: d + 1]
    terms = np.array([(-1) ** j * product_of(np.delete(axes, j, axis=0)) for j in range(d + 1)])
    return lambda x: x @ axes.T @ terms, (d + 1) / 3, (d + 1) ** 2


@pytest.mark.parametrize(("n", "m", "d"), KINDS)
def test_a_form_in_the_space_is_reproduced_with_its_exact_integrals(n, m, d):
    mesh, frame = tilted_cube(n, m)
    field, squared, squared_derivative = model_form(frame, d)
    space = sb.WhitneySpace(mesh, d)
    u = space.interpolate(field)
    points = np.random.default_rng(0).random((20, n)) @ frame
    assert np.allclose(space.evaluate(u, points), field(points), atol=1e-13)
    assert u @ space.mass() @ u == pytest.approx(squared, abs=1e-12)
    assert u @ space.stiffness() @ u == pytest.approx(squared_derivative, abs=1e-12)
    assert np.allclose(space.load(lambda x: 1j * field(x)), 1j * space.mass() @ u, atol=1e-13)
    assert np.linalg.eigvalsh(space.mass().toarray()).min() > 0


@pytest.mark.parametrize(("n", "m", "d"), [kind for kind in KINDS if kind[2] < kind[0]])
def test_the_stiffness_is_the_mass_of_the_derivatives(n, m, d):
    mesh, _ = tilted_cube(n, m)
    space, weights = sb.WhitneySpace(mesh, d), np.arange(len(mesh.cells))
    expected = (
        space.derivative().T @ sb.WhitneySpace(mesh, d + 1).mass(weights) @ space.derivative()
    )
    assert np.allclose(space.stiffness(weights).toarray(), expected.toarray())


def test_the_derivative_is_grad_curl_and_div():
    mesh, _ = tilted_cube(3, 3)

    def scalar(p):
        return p[:, 0] ** 2 * p[:, 1] + p[:, 2]

    def gradient(p):
        return np.column_stack([2 * p[:, 0] * p[:, 1], p[:, 0] ** 2, np.ones(len(p))])

    def vector(p):
        return p[:, [1, 2, 0]] ** 2 + p**3

    pairs = [
        (scalar, gradient),
        (vector, lambda p: -2 * p[:, [2, 0, 1]]),
        (vector, lambda p: 3 * (p**2).sum(axis=1)),
    ]
    for d, (field, derivative) in enumerate(pairs):
        space, above = sb.WhitneySpace(mesh, d), sb.WhitneySpace(mesh, d + 1)
        assert np.allclose(
            space.derivative() @ space.interpolate(field), above.interpolate(derivative)
        )


@given(any_fractured_grid())
def test_d_squared_is_zero_and_the_trace_commutes_with_d(case):
    mesh = sb.fracture(*case)
    boundary = mesh.boundary()
    for g in (mesh, boundary):
        for d in range(g.dimension):
            first, second = (sb.WhitneySpace(g, degree).derivative() for degree in (d, d + 1))
            assert (second @ first).count_nonzero() == 0
    for d in range(mesh.dimension):
        space, above = sb.WhitneySpace(mesh, d), sb.WhitneySpace(mesh, d + 1)
        around = sb.WhitneySpace(boundary, d).derivative() @ space.trace()
        assert (above.trace() @ space.derivative() - around).count_nonzero() == 0


@given(any_fractured_grid())
def test_the_trace_is_onto_but_for_the_extra_sheets_at_point_contacts(case):
    mesh = sb.fracture(*case)
    extra = sum(extra_sheets(case[1]).values()) if mesh.dimension == 3 else 0
    for d in range(mesh.dimension):
        trace = sb.WhitneySpace(mesh, d).trace()
        assert trace.shape[0] == sb.WhitneySpace(mesh.boundary(), d).size
        # With one entry in each row, the structural rank is the rank.
        assert (trace.count_nonzero(axis=1) == 1).all()
        assert trace.shape[0] - structural_rank(trace) == (extra if d == 0 else 0)


@pytest.mark.parametrize(("n", "d"), [(n, d) for n in (1, 2, 3) for d in range(n)])
def test_the_trace_has_the_tangential_values_on_each_side_of_a_crack(n, d):
    random = np.random.default_rng(n)
    volume = grid(n, 2)
    mesh = sb.fracture(*scrambled(volume, facets_where(volume, lambda x, *_: x == 0.5), random))
    boundary = mesh.boundary()
    space = sb.WhitneySpace(mesh, d)
    u = random.standard_normal(space.size)
    corners = boundary.vertices[boundary.cells]
    points = random.dirichlet(np.ones(n)) @ corners
    inside = space.evaluate(u, points, np.nonzero(mesh.neighbors < 0)[0])
    on = sb.WhitneySpace(boundary, d).evaluate(space.trace() @ u, points, range(len(points)))
    sides = corners[:, 1:] - corners[:, :1]
    if d > 0:
        along = sides if d == 1 else np.cross(sides[:, :1], sides[:, 1:])
        inside, on = (np.einsum("fsi,fi->fs", along, values) for values in (inside, on))
    assert np.allclose(inside, on)


def test_cohomology_counts_the_holes():
    def betti(mesh):
        spaces = [sb.WhitneySpace(mesh, d) for d in range(3)]
        ranks = [0, *(np.linalg.matrix_rank(s.derivative().toarray()) for s in spaces[:2]), 0]
        return [space.size - ranks[d] - ranks[d + 1] for d, space in enumerate(spaces)]

    assert betti(cracked_domain()) == [1, 1, 0]
    assert betti(moebius()) == [1, 1, 0]
    assert betti(sb.inflate(moebius())) == [1, 2, 1]


def test_curl_curl_eigenvalues_of_a_cube_converge_without_spurious_modes():
    # A conducting cube of side π resonates at l² + m² + n², twice if no index is zero.
    exact = np.array([2] * 3 + [3] * 2 + [5] * 6 + [6] * 6)
    errors = []
    for cuts in (3, 6):
        volume = grid(3, cuts, 0, np.pi)
        space = sb.WhitneySpace(scrambled(volume, volume.cells, np.random.default_rng(0))[0], 1)
        free = space.trace().sum(axis=0) == 0
        matrices = (a[free][:, free].toarray() for a in (space.stiffness(), space.mass()))
        values = eigh(*matrices, eigvals_only=True)
        # The kernel is the gradients of the inner vertices' functions, and nothing else.
        gradients = (cuts - 1) ** 3
        assert abs(values[:gradients]).max() < 1e-9
        errors.append(abs(values[gradients:][: len(exact)] / exact - 1))
    assert errors[1].max() < 0.05
    assert errors[1].max() < errors[0].max() / 3
    assert values[gradients + len(exact)] > 7.5


def test_assembly_from_local_matrices_applies_the_signs():
    """The paper's algorithm, on the edge mass matrix written out from its formula."""
    mesh = cracked_domain()
    local = np.zeros((10, 3, 3))
    edges = list(combinations(range(3), 2))
    for k, corners in enumerate(mesh.vertices[mesh.cells]):
        affine = np.column_stack([np.ones(3), corners])
        gradients = np.linalg.inv(affine)[1:]
        dots, means = gradients.T @ gradients, (1 + np.eye(3)) * abs(np.linalg.det(affine)) / 24
        for (row, (a, b)), (column, (c, d)) in product(enumerate(edges), repeat=2):
            local[k, row, column] = (
                means[a, c] * dots[b, d] - means[a, d] * dots[b, c]
                - means[b, c] * dots[a, d] + means[b, d] * dots[a, c]
            )  # fmt: skip
    space = sb.WhitneySpace(mesh, 1)
    given_local = local.copy()
    assert np.allclose(space.assemble(local).toarray(), space.mass().toarray())
    assert np.array_equal(local, given_local)
    weights = np.arange(10) + 2j
    weighted = space.assemble(local * weights[:, None, None])
    assert np.allclose(weighted.toarray(), space.mass(weights).toarray())


def test_assembly_keeps_rows_and_columns_apart():
    space = sb.WhitneySpace(sb.Mesh([(0, 0), (1, 0)], [(1, 0)]), 0)
    assert space.assemble([[[1, 2], [3, 4]]]).toarray().tolist() == [[4, 3], [2, 1]]


def test_a_point_on_a_crack_needs_its_element_but_a_crack_tip_does_not():
    mesh = cracked_domain().refined()
    space = sb.WhitneySpace(mesh, 0)
    u = np.arange(space.size, dtype=float)
    assert space.evaluate(u, mesh.vertices[:10]) == pytest.approx(range(10))
    with pytest.raises(sb.InputError, match=r"point 1, \[0.5, 0.0\], has several sides"):
        space.evaluate(u, [(0, 1), (0.5, 0)])
    above, below = space.evaluate(u, [(0, 1e-9), (0, -1e-9)])
    assert (above, below) == pytest.approx([10, 11])
    with pytest.raises(sb.InputError, match="outside the mesh"):
        space.evaluate(u, [(3, 3)])
    with pytest.raises(sb.InputError, match="not in its element 0"):
        space.evaluate(u, [(2, 0)], [0])
    assert space.evaluate(u, np.zeros((0, 2))).shape == (0,)

    sides = sb.WhitneySpace(sb.inflate(sb.Mesh(np.eye(3), [(0, 1, 2)])), 0)
    with pytest.raises(sb.InputError, match=r"choose among \[0, 1\]"):
        sides.evaluate(np.ones(3), [1 / 3] * 3)
    with pytest.raises(sb.InputError, match="outside the mesh"):
        sides.evaluate(np.ones(3), [0.3334] * 3)


def test_spaces_on_an_empty_boundary_are_empty():
    closed = sb.inflate(moebius())
    for d in (0, 1):
        assert sb.WhitneySpace(closed, d).trace().shape == (0, len(closed.subfacets(d)))
        empty = sb.WhitneySpace(closed.boundary(), d)
        for matrix in (empty.mass(), empty.stiffness(), empty.derivative(), empty.trace()):
            assert matrix.shape == (0, 0)
        assert empty.load(np.ones_like).shape == empty.interpolate(np.ones_like).shape == (0,)


def test_the_ends_of_a_curve_carry_point_values():
    ends = pickle.loads(pickle.dumps(sb.WhitneySpace(sb.fracture(grid(1, 2), [[1]]).boundary(), 0)))
    assert np.array_equal(ends.mass().toarray(), np.eye(4))
    assert ends.load(lambda p: p[:, 0]).tolist() == [0.5, 0, 1, 0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: sb.WhitneySpace(s.mesh, 3), "dimension 0 to 2"),
        (lambda s: sb.WhitneySpace(s.mesh, 1.0), "degree must be a whole number"),
        (lambda s: sb.WhitneySpace("disk", 1), "expected a Mesh"),
        (lambda s: s.assemble(np.ones((10, 2, 2))), r"shape \(10, 3, 3\)"),
        (lambda s: s.mass([1, 2]), "weights must have shape"),
        (lambda s: s.load(lambda p: p[:, 0]), "values must have shape"),
        (lambda s: s.load(lambda p: p * np.nan), "finite"),
        (lambda s: s.interpolate([1, 0]), "function of points"),
        (lambda s: s.evaluate([1, 2], [(0, 1)]), r"shape \(20,\)"),
        (lambda s: s.evaluate(np.ones(20), [(0, 1, 0)]), r"shape \(P, 2\)"),
        (lambda s: s.evaluate(np.ones(20), [(0, 1)], [0, 1]), "as many elements"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sb.InputError, match=message):
        call(sb.WhitneySpace(cracked_domain(), 1))


@pytest.mark.parametrize(("n", "order"), list(product(range(4), range(6))))
def test_the_rules_integrate_monomials_exactly(n, order):
    points, weights = simplex_rule(n, order)
    for powers in product(range(order + 1), repeat=n + 1):
        if sum(powers) == order:
            exact = prod(map(factorial, powers)) / factorial(order) / comb(n + order, n)
            assert weights @ np.prod(points**powers, axis=1) == pytest.approx(exact, rel=1e-12)
