import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import Delaunay
from scipy.special import jvp
from topology.samples import all_facets, facets_where, grid

import screenbem as sb

# Table 1 of Averseng, Claeys and Hiptmair, "Fractured meshes": the relative error of √λ.
TABLE = {
    2: (23, [0.15152, 0.046833, 0.054236, 0.076291, 0.094939]),
    4: (70, [0.062438, 0.01163, 0.015154, 0.021513, 0.028421]),
    8: (239, [0.028606, 0.0028283, 0.0039806, 0.0057585, 0.007837]),
    15: (777, [0.014625, 0.00083173, 0.0011769, 0.0016574, 0.002246]),
}


def slit_disk(rings):
    points = [0j]
    for ring in range(1, rings + 1):
        count = int(np.ceil(2 * np.pi * ring))
        points.extend(ring / rings * np.exp(2j * np.pi * np.arange(count) / count))
    vertices = np.column_stack([np.real(points), np.imag(points)])
    disk = sb.Mesh(vertices, Delaunay(vertices).simplices)
    return sb.fracture(disk, facets_where(disk, lambda x, y: (y == 0) & (x >= 0)))


@pytest.mark.parametrize("rings", TABLE)
def test_the_papers_table(rings):
    unknowns, errors = TABLE[rings]
    exact = [brentq(lambda r, n=n: jvp(n / 2, r), n / 2, n / 2 + 2) for n in range(1, 6)]
    modes = sb.laplace_modes(slit_disk(rings))
    assert modes.space.size == unknowns
    assert modes.eigenvalues[0] == 0
    assert np.sqrt(modes.eigenvalues[1:]) / exact - 1 == pytest.approx(errors, abs=5e-6)


def test_dirichlet_holds_on_both_sides_of_the_slit():
    # The lowest mode is sin(πr) sin(θ/2) / √r, whose singularity makes convergence first order.
    coarse, fine = (sb.laplace_modes(slit_disk(n), 1, "dirichlet").eigenvalues[0] for n in (15, 30))
    assert np.pi**2 < fine < coarse
    assert 2 * fine - coarse == pytest.approx(np.pi**2, rel=3e-3)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e3])
@pytest.mark.parametrize(("condition", "lowest"), [("neumann", 0), ("dirichlet", 1)])
def test_a_cut_string_has_every_discrete_eigenvalue_twice(condition, lowest, scale):
    cuts = 200
    mesh = sb.fracture(grid(1, 2 * cuts, 0, 2 * scale), [[cuts]])
    cosines = np.cos(np.pi * np.arange(lowest, lowest + 4).repeat(2) / cuts)
    exact = 6 * (cuts / scale) ** 2 * (1 - cosines) / (2 + cosines)
    modes = sb.laplace_modes(mesh, 8, condition)
    assert np.allclose(modes.eigenvalues, exact, rtol=1e-9, atol=0)
    assert np.allclose(modes.functions @ modes.space.mass() @ modes.functions.T, np.eye(8))
    energies = modes.functions @ modes.space.stiffness() @ modes.functions.T
    assert np.allclose(energies * scale**2, np.diag(exact) * scale**2, atol=1e-7)


@pytest.mark.parametrize("count", [5, 16, 30, 50])
def test_no_copy_of_a_multiple_eigenvalue_is_missed(count):
    square = grid(2, 16, 0, 16)
    walls = [
        facets_where(square, lambda *x, a=a, c=c: x[a] == c) for a in (0, 1) for c in (4, 8, 12)
    ]
    room = sb.laplace_modes(grid(2, 4, 0, 4), 4).eigenvalues
    values = sb.laplace_modes(sb.fracture(square, np.vstack(walls)), count).eigenvalues
    assert values == pytest.approx(room.repeat(16)[:count], rel=1e-9)


def test_a_cube_cut_in_two_has_the_modes_of_its_halves():
    cube = grid(3, 10)
    halves = sb.fracture(cube, facets_where(cube, lambda x, y, z: x == 0.5))
    values = sb.laplace_modes(halves, 8).eigenvalues / np.pi**2
    assert values == pytest.approx([0, 0, 1, 1, 1, 1, 2, 2], rel=0.03)


def test_the_shipped_slit_disk_has_the_exact_modes():
    exact = [brentq(lambda r, n=n: jvp(n / 2, r), n / 2, n / 2 + 2) for n in range(1, 6)]
    modes = sb.laplace_modes(sb.fracture(*sb.load_domain("slit-disk", size=0.05)))
    assert np.sqrt(modes.eigenvalues[1:]) == pytest.approx(exact, rel=0.012)


def test_the_shipped_cracks_lower_the_modes_of_the_cube_that_flow_through_them():
    values = sb.laplace_modes(sb.fracture(*sb.load_domain("cracked-cube", size=0.2)), 4).eigenvalues
    # The uncracked cube has (π/2)² three times; the mode along y does not feel the cracks.
    assert values[3] == pytest.approx(np.pi**2 / 4, rel=0.015)
    assert values[1] == pytest.approx(values[2], rel=0.01)
    assert values[2] < 0.95 * values[3]


def test_a_shattered_mesh_has_only_constant_modes_at_first():
    square = grid(2, 8)
    assert not sb.laplace_modes(sb.fracture(square, all_facets(square)), 20).eigenvalues.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0,), "count"), ((2, "robin"), "condition"), ((2, "dirichlet"), "only 1 unknowns")],
)
def test_bad_input(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.laplace_modes(grid(2, 2), *arguments)
