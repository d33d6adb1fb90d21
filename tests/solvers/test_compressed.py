import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from screens import (
    DIRECTIONS,
    KINDS,
    WAVE,
    difference,
    far_field,
    reference_far_field,
    reference_mesh,
    reflector,
)

import screenbem as sb
from screenbem.integrals.terms import Operator
from screenbem.linalg.hierarchical import HierarchicalMatrix
from screenbem.runtime import memory
from screenbem.runtime.threads import blas_threads
from screenbem.solvers.hierarchical import LinearPart

SCREENS = {
    "junction": (reflector(18), 6),
    "graded": (reference_mesh("tee").graded(3), 2),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SCREENS)
def test_compressed_equals_dense(name, kind):
    mesh, k = SCREENS[name]
    dense = far_field(mesh, kind, k, method="dense", tolerance=1e-6)
    for tolerance in (1e-3, 1e-4, 1e-6):
        solution = sb.Problem(mesh, kind, k, method="compressed", tolerance=tolerance).solve(WAVE)
        assert difference(solution.far_field(DIRECTIONS), dense) < tolerance
        assert 0 < solution.iterations <= 100


@pytest.mark.parametrize("kind", KINDS[1:])
@pytest.mark.parametrize("turned", [False, True])
def test_blocks_with_zero_parts_match_the_dense_matrix(kind, turned):
    """Perpendicular sheets do not couple, exactly or up to rounding; plain pivoting misses that."""
    mesh = reflector(34 if kind == "sound-hard" else 20)
    if turned:
        mesh = sb.Mesh(
            Rotation.from_rotvec((0.3, 0.5, 0.7)).apply(mesh.vertices.copy()), mesh.cells
        )
    problem = sb.Problem(mesh, kind, 8, method="compressed")
    system = problem._discrete.system.media[0]
    (term,) = system.operator.single_layers
    part = LinearPart(system, term)
    (compressed,) = part.matrices()
    dense = system.integrals.matrix(Operator([term.linear_part()], system.size), -4 * np.pi / 64)
    dense /= np.outer(part.sizes, part.sizes)
    with blas_threads(1):
        rebuilt = compressed @ np.eye(problem.size)
    assert compressed.nbytes < 0.8 * 4 * problem.size**2
    distances = cdist(system.points, system.points) + 0.1
    assert (abs(rebuilt - dense) * distances).max() < 30 * problem.tolerance


def test_many_waves_share_their_iterations():
    angles = np.linspace(0, 1, 60)
    waves = [sb.PlaneWave((np.sin(a), 0, -np.cos(a)), (0, 1, 0)) for a in angles]
    problems = [sb.Problem(reflector(12), "pec", 4, method=m) for m in ("compressed", "dense")]
    block, direct = (problem.solve(waves) for problem in problems)
    for ours, exact in zip(block, direct, strict=True):
        assert difference(ours.far_field(DIRECTIONS), exact.far_field(DIRECTIONS)) < 1e-4
    assert block[0].iterations <= problems[0].solve(waves[0]).iterations


def test_an_unfinished_iteration_returns_no_field(monkeypatch):
    monkeypatch.setattr("screenbem.linalg.krylov.MOST_ITERATIONS", 2)
    with pytest.raises(sb.SolverError, match=r"residual \S+ after 2 iterations.*method='dense'"):
        sb.Problem(reflector(12), "pec", 4, method="compressed").solve(WAVE)


@pytest.mark.parametrize("method", ["dense", "compressed", "auto"])
def test_what_cannot_fit_is_refused_before_assembly(method, monkeypatch):
    monkeypatch.setattr(memory, "_address_room", lambda: [60_000_000])
    monkeypatch.setattr("screenbem.integrals.triangles.integrals.close_pairs", None)
    with pytest.raises(sb.SolverError, match=r"needs about .* GB .* 0.06 GB .* coarser mesh"):
        sb.Problem(reflector(40), "pec", 8, method=method).solve(WAVE)


def test_auto_turns_to_the_dense_method_when_the_iteration_fails(monkeypatch):
    monkeypatch.setattr("screenbem.linalg.krylov.MOST_ITERATIONS", 2)
    monkeypatch.setattr("screenbem.solvers.solver._DENSE_LIMITS", {3: (100, 100)})
    solution = sb.Problem(reference_mesh("tee"), "pec", 2).solve(WAVE)
    assert solution.iterations == 0
    assert difference(solution.far_field(DIRECTIONS), reference_far_field("tee", "pec")) < 1e-4


def test_a_faulty_compression_is_found_out(monkeypatch):
    multiply = HierarchicalMatrix.__matmul__
    monkeypatch.setattr(HierarchicalMatrix, "__matmul__", lambda *args: 1.01 * multiply(*args))
    with pytest.warns(sb.ScreenbemWarning, match="more than the tolerance"):
        sb.Problem(reference_mesh("tee"), "sound-soft", 2, method="compressed").solve(WAVE)
