import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from screens import difference

from screenbem.linalg.clusters import close_pairs, cluster_tree, partition
from screenbem.linalg.dense import DenseSolver
from screenbem.linalg.krylov import block_gmres
from screenbem.linalg.lapack import solve_in_place
from screenbem.linalg.summation import sum_fields

RANDOM = np.random.default_rng(0)


def noise(*shape):
    return RANDOM.normal(size=(*shape, 2)) @ [1, 1j]


@given(st.integers(1, 300), st.sampled_from([2, 3]))
def test_close_pairs_are_those_of_a_full_search(count, dimension):
    random = np.random.default_rng(count)
    points, radii = random.random((count, dimension)), 0.4 * random.random(count) ** 4
    starts, others, numbers, pairs = close_pairs(points, radii)
    owners = np.repeat(np.arange(count), np.diff(starts))
    expected = np.argwhere(cdist(points, points) <= np.maximum.outer(radii, radii))
    assert sorted(zip(owners, others, strict=True)) == sorted(map(tuple, expected))
    assert np.array_equal(pairs[numbers], np.sort([owners, others], axis=0).T)


@given(st.integers(1, 400))
def test_the_blocks_cover_the_upper_triangle_once(count):
    tree = cluster_tree(np.random.default_rng(count).random((count, 3)), np.zeros(count), 8)
    covered = np.zeros((count, count), dtype=int)
    for rows, columns in tree.spans[np.vstack(partition(tree, 0.5))]:
        covered[slice(*rows), slice(*columns)] += 1
    assert (covered[np.triu_indices(count)] == 1).all()


@pytest.mark.parametrize("condition", [1e2, 1e10])
def test_a_dense_solve_is_accurate_beyond_single_precision(condition):
    q = np.linalg.qr(RANDOM.normal(size=(200, 200)))[0]
    matrix = q * np.geomspace(1, 1 / condition, 200) * (1 + 0.3j) @ q.T
    x = noise(200, 3)
    assert (
        difference(DenseSolver(matrix.copy(), 1e-9).solve(matrix @ x), x) < 1e-14 * condition * 100
    )


@pytest.mark.parametrize(("dtype", "error"), [(np.complex64, 1e-5), (np.complex128, 1e-14)])
def test_lapack_solves_in_place_and_refuses_a_singular_matrix(dtype, error):
    random = np.random.default_rng(1)
    matrix, x = 9 * np.eye(9) + 1j * random.random((9, 9)), random.random((9, 2))
    right = np.asfortranarray(matrix @ x, dtype)
    solve_in_place(np.array(matrix, dtype, order="F"), right)
    assert difference(right, x) < error
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        solve_in_place(np.zeros((9, 9), dtype, order="F"), right)


def test_a_few_modes_below_single_precision_need_no_second_factorization():
    random = np.random.default_rng(1)
    q = np.linalg.qr(random.normal(size=(400, 400)))[0]
    matrix = q * np.append(np.geomspace(1, 1e-2, 397), np.geomspace(1e-7, 5e-8, 3)) * 1j @ q.T
    x, solver = random.normal(size=(400, 1)) * [1j, 0], DenseSolver(matrix.copy(), 1e-7)
    assert difference(solver.solve(matrix @ x), x) < 1e-7
    assert solver._matrix is not None


def test_a_large_matrix_is_factored_panel_by_panel():
    matrix = noise(3600, 3600)
    matrix += matrix.T
    matrix[np.diag_indices(3600)] = 1
    x = noise(3600, 2)
    assert difference(DenseSolver(matrix.copy(), 1e-7).solve(matrix @ x), x) < 1e-7


@pytest.mark.parametrize("room", [1e9, 0])
def test_block_gmres_solves_dependent_tiny_and_zero_columns(room):
    matrix = np.eye(150) + noise(150, 150) / 40
    x = noise(150, 3) @ noise(3, 12) * np.geomspace(1e-20, 1, 12)
    x[:, 5] = 0
    found, _, residual = block_gmres(matrix.__matmul__, np.copy, matrix @ x, 1e-9, room)
    assert residual <= 1e-9
    assert (np.linalg.norm(found - x, axis=0) <= 1e-8 * np.linalg.norm(x, axis=0)).all()


@pytest.mark.parametrize("span", [np.eye(3), [[0.6, 0, 0.8], [0, 1, 0]], [[1, 1, 1]]])
def test_summing_by_interpolation_equals_summing_directly_with_less_work(span):
    targets = RANDOM.uniform(-1, 1, (30_000, len(span))) @ span
    sources, charges, work = RANDOM.uniform(-1, 9, (400, 3)), noise(400, 2), []

    def field(points, chosen):
        r = cdist(points, sources[chosen])
        work.append(r.size)
        return np.exp(2j * r) / r @ charges[chosen]

    fast = sum_fields(field, targets, sources, np.zeros(400), 2, 1e-5)
    assert sum(work) < len(targets) * len(sources) / 2
    assert difference(fast[::50], field(targets[::50], np.arange(400))) < 1e-5
