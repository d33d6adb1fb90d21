import numpy as np
import pytest
from scipy.integrate import quad_vec
from screens import DIRECTIONS, KINDS, WAVE, X, Z, difference, reference_mesh, sphere

import screenbem as sb
from screenbem.mesh.geometry import normals

TEE = reference_mesh("tee")


def solved(kind, mesh=TEE, **options):
    return sb.Problem(mesh, kind, 2, **options).solve(WAVE)


def by_adaptive_quadrature(solution, point):
    """The potentials of docs/theory.md, in polar coordinates about the foot on each cell."""
    corners, density, k = TEE.vertices[TEE.cells], solution.density, solution.wavenumber
    sides = corners[:, 1:] - corners[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    slopes = np.linalg.pinv(sides).mT
    slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)
    foot = np.eye(3)[0] + np.einsum("cax,cx->ca", slopes, point - corners[:, 0])
    foot = foot.clip(0) / foot.clip(0).sum(axis=1, keepdims=True)
    v, weights = np.polynomial.legendre.leggauss(60)
    rims = (
        np.array(
            [
                np.outer(1 - v, np.eye(3)[a - 1]) + np.outer(1 + v, np.eye(3)[a - 2])
                for a in range(3)
            ]
        )
        / 2
    )

    def ring(logarithm):
        u = np.exp(logarithm)
        hats = (1 - u) * foot[:, None, None] + u * rims
        gap = point - np.einsum("csqa,cax->csqx", hats, corners)
        r = np.linalg.norm(gap, axis=3)
        green = (
            np.exp(1j * k * r)
            / (4 * np.pi * r)
            * u
            * u
            * weights
            * (areas[:, None] * foot)[..., None]
        )
        gradient = (green * (1j * k - 1 / r) / r)[..., None] * gap
        values = np.einsum("csqa,ca...->csq...", hats, density)
        if solution.kind == "sound-soft":
            return (green * values).sum()
        if solution.kind == "sound-hard":
            return -np.einsum("csqx,cx,csq->", gradient, normals(corners), values)
        charge = np.einsum("cax,cax->c", slopes, density)
        field = 1j * k * np.einsum("csq,csqx->x", green, values)
        return field + 1j / k * np.einsum("csqx,c->x", gradient, charge)

    return quad_vec(ring, -32, 0, epsrel=1e-7)[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("height", [0.3, 1e-2, -2.5e-7])
def test_the_field_holds_its_tolerance_at_any_distance(kind, height):
    solution, point = solved(kind), np.array([0.42, 0.08, height])
    assert (
        difference(solution.scattered_field(point), by_adaptive_quadrature(solution, point)) < 1e-4
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_field_tends_to_the_far_field(kind):
    solution = solved(kind)
    distant = solution.scattered_field(1e7 * DIRECTIONS) * 1e7 * np.exp(-2e7j)
    assert difference(distant, solution.far_field(DIRECTIONS)) < 1e-5


@pytest.mark.parametrize("kind", KINDS)
def test_just_inside_the_closed_wall_of_a_given_mesh_there_is_no_field(kind):
    mesh = sphere(3)
    solution, wall = solved(kind, mesh), mesh.vertices[mesh.cells].mean(axis=1)
    assert not solution.total_field(wall * (1 - 1e-7)).any()
    assert abs(solution.total_field(wall) - solution.total_field(wall * (1 + 1e-7))).max() < 1e-4


def test_the_two_sides_differ_by_the_jump():
    solution = solved("sound-hard")
    sides = solution.surface_field()[sb.inflate(TEE).subfacets(0).local_to_global]
    assert difference(sides[0::2] - sides[1::2, [1, 0, 2]], solution.density) < 1e-5
    corners = TEE.vertices[TEE.cells]
    above, below = (
        solution.total_field(corners.mean(axis=1) + height * normals(corners))
        for height in (1e-7, -1e-7)
    )
    with pytest.warns(sb.ScreenbemWarning, match="mean of the two"):
        on = solution.total_field(corners.mean(axis=1))
    assert difference(above - below, solution.density.mean(axis=1)) < 1e-5
    assert difference(on, (above + below) / 2) < 1e-5


def test_the_surface_field_of_a_hard_sphere_tends_to_zero_inside_only():
    peaks = []
    for mesh in (sphere(3), sphere(4)):
        field = solved("sound-hard", mesh).surface_field()
        sides = field[sb.inflate(mesh).subfacets(0).local_to_global]
        corners = mesh.vertices[mesh.cells]
        outward = (normals(corners) * corners[:, 0]).sum(axis=1) > 0
        outer = np.column_stack([outward, ~outward]).ravel()
        assert abs(sides[outer]).min() > 0.4
        peaks.append(abs(sides[~outer]).max())
    assert peaks[1] < peaks[0] / 3


@pytest.mark.parametrize("kind", KINDS)
def test_many_points_at_once_equal_a_few_at_a_time(kind):
    solution = solved(kind, TEE.refined())
    u, v = np.meshgrid(*[np.linspace(-3, 3, 150)] * 2)
    points = (u[..., None] * (0.6 * X + 0.8 * Z) + v[..., None] * (0, 1, 0) + 0.01).reshape(-1, 3)
    picture = solution.scattered_field(points)[::400]
    assert abs(picture - solution.scattered_field(points[::400])).max() < 1e-5 * abs(picture).max()
