"""The gallery's cases by other methods, which share no code with screenbem's solvers."""

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import splu

SOUND, AIR, LIGHT, VACUUM = 343.0, 343.0 * 1.204, 299_792_458.0, 376.730313


def barrier_by_volumes(hertz, impedance, step=0.025):
    """The insertion losses of barrier.toml, against the same road and grass."""
    with_it, without = (_beside_road(hertz, each, step) for each in (impedance, None))
    return 20 * np.log10(abs(without / with_it))


def _beside_road(hertz, impedance, step):
    """The fields by finite volumes inside an absorbing layer. With no impedance, no barrier."""
    k, layer, left, right, top = 2 * np.pi * hertz / SOUND, 1.5, -11, 21, 5
    x_faces = np.arange(round((left - layer) / step), round((right + layer) / step) + 1) * step
    y_faces = np.arange(round((top + layer) / step) + 1) * step
    x, y = ((faces[1:] + faces[:-1]) / 2 for faces in (x_faces, y_faces))

    def stretch(places, low, high):
        return 1 + 30j / k * (abs(places - places.clip(low, high)) / layer) ** 2

    wide, high = stretch(x, left, right)[:, None], stretch(y, 0, top)
    wall = (abs(x_faces[1:-1, None]) < step / 2) & (y < 3) & bool(impedance)
    cap = (abs(x[:, None]) < 0.5) & (abs(y_faces[1:-1] - 3) < step / 2) & bool(impedance)
    across = ~wall * high / stretch(x_faces[1:-1], left, right)[:, None]
    upward = ~cap * wide / stretch(y_faces[1:-1], 0, top)
    loss = 1j * k * step * AIR / np.conj(impedance or 1)
    own = (k * step) ** 2 * wide * high
    own[:-1] += wall * loss / (1 - loss / 2)
    own[:, 1:] += cap * loss / (1 - loss / 2)
    # Deep soil of 200 kPa·s/m², by Miki's formula.
    soil = 1j * k * step / (1 + (0.070 + 0.107j) * (hertz / 200e3) ** -0.632)
    own[:, 0] += (abs(x + 5) > 5) * wide[:, 0] * soil / (1 - soil / 2)
    matrix = sparse.diags_array(own.ravel())
    along_x, along_y = (
        sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n) for n in own.shape
    )
    for weights, difference in (
        (across, sparse.kron(along_x, sparse.eye_array(len(y)))),
        (upward, sparse.kron(sparse.eye_array(len(x)), along_y)),
    ):
        matrix = matrix - difference.T @ sparse.diags_array(weights.ravel()) @ difference

    def around(point):
        return np.outer(abs(x - point[0]) < step, abs(y - point[1]) < step).ravel() / 4

    # Pivoting would spoil the ordering.
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    field = factors.solve(-around((-5, 0.3)) + 0j)
    return np.array([around(point) @ field for point in ((10, 1.5), (20, 1.5))])


def loudspeaker_by_series(hertz, cone=0.08, baffle=0.25, velocity=0.01, terms=24):
    """The pressures at the points of loudspeaker.toml, by Galerkin's method on Hankel transforms.

    The pressure on the baffle is a sum of functions whose transforms are j₂ₙ₊₁(λb)/λ.
    """
    k, orders = 2 * np.pi * hertz / SOUND, 2 * np.arange(terms)[:, None] + 1
    angles, decays = (np.arange(400) + 0.5) * np.pi / 800, (np.arange(40_000) + 0.5) * 0.1
    waves = np.concatenate([k * np.sin(angles), np.hypot(k, decays)])
    slopes = np.concatenate([-1j * k * np.cos(angles), decays])
    weights = np.concatenate([k * np.cos(angles) * np.pi / 800, 0.1 * decays / np.hypot(k, decays)])
    shapes = special.spherical_jn(orders, waves * baffle)
    # The static part is diagonal, and the rest converges quickly.
    matrix = (shapes * weights * (slopes / waves - 1)) @ shapes.T
    matrix += np.diag(np.pi / (2 * baffle * (2 * orders.ravel() + 1)))
    push = -1j * k * AIR * velocity * (shapes * weights) @ (cone * special.j1(waves * cone) / waves)
    spectrum = np.linalg.solve(matrix, push) @ shapes * weights
    points = (0, 1), (0.5, 0.866)
    return np.array([spectrum @ (special.j0(waves * r) * np.exp(-slopes * z)) for r, z in points])


def antenna_by_moments(vertices, cells, fed, frequencies):
    """The impedances in Ω of a uniform field along z on the `fed` cells, by RWG functions."""
    corners, count = vertices[cells], len(cells)
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1) / 2
    # A function flows out of the first cell at an edge, and into each other one.
    facing = np.sort(cells[:, [[1, 2], [2, 0], [0, 1]]], axis=2).reshape(-1, 2)
    _, first, edge = np.unique(facing, axis=0, return_index=True, return_inverse=True)
    others = np.setdiff1d(np.arange(3 * count), first)
    halves = sparse.eye_array(3 * count, format="csc")
    basis = halves[:, first[edge[others]]] - halves[:, others]
    heights = corners[..., 2]
    rises = (heights.mean(axis=1, keepdims=True) - heights) / (2 * np.ptp(heights[fed]))
    volts = basis.T @ (rises * fed[:, None]).ravel()
    arms = (corners[:, :, None] - corners[:, None]) / (2 * areas[:, None, None, None])
    currents = [sparse.block_diag(list(arms[..., axis])) @ basis for axis in range(3)]
    charges = sparse.block_diag(list(np.ones((count, 3, 3)) / areas[:, None, None])) @ basis
    static, rule = _static_moments(corners, areas), (1 + 3 * np.eye(3)) / 6
    points = (rule @ corners).reshape(-1, 3)
    distances = np.linalg.norm(points[:, None] - points, axis=2) + 1e-15
    hats = sparse.block_diag(list(rule * areas[:, None, None] / 3))
    for k in 2 * np.pi * np.array(frequencies) / LIGHT:
        green = (static + hats.T @ (np.expm1(-1j * k * distances) / distances) @ hats) / (4 * np.pi)
        matrix = sum(c.T @ green @ c for c in currents) - charges.T @ green @ charges / k**2
        yield 1j * k * VACUUM / (volts @ np.linalg.solve(matrix, volts))


def _static_moments(corners, areas):
    """∫∫ λ λ′/R between all corners' hats; the inner integral is in closed form."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    u, v = (grid.ravel() for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    rule = np.column_stack([u, (1 - u) * v, (1 - u) * (1 - v)])
    weights = np.outer(weights, weights).ravel() * (1 - u) / 2
    points, columns = (rule @ corners).reshape(-1, 3), []
    for triangle, area in zip(corners, areas, strict=True):
        normal = np.cross(*(triangle[1:] - triangle[0])) / (2 * area)
        height, plain, moment, slopes = abs((points - triangle[0]) @ normal), 0, 0, []
        for start, end in zip(triangle[[1, 2, 0]], triangle[[2, 0, 1]], strict=True):
            along = (end - start) / np.linalg.norm(end - start)
            outward = np.cross(along, normal)
            offset, ends = (start - points) @ outward, ([[start], [end]] - points) @ along
            square = offset**2 + height**2 + 1e-30
            reach = np.sqrt(ends**2 + square)
            log = np.diff(np.arcsinh(ends / np.sqrt(square)), axis=0)[0]
            turn = np.diff(np.arctan(offset * ends / (square + height * reach)), axis=0)[0]
            plain = plain + offset * log - height * turn
            moment = moment + np.outer(square * log + np.diff(ends * reach, axis=0)[0], outward) / 2
            slopes.append(-outward * np.linalg.norm(end - start) / (2 * area))
        slopes = np.transpose(slopes)
        inner = (
            plain[:, None] * (1 / 3 + (points - triangle.mean(axis=0)) @ slopes) + moment @ slopes
        )
        outer = (rule.T * weights) @ inner.reshape(len(corners), -1, 3) * areas[:, None, None]
        columns.append(outer.reshape(-1, 3))
    return np.hstack(columns)


def echo_by_optics(impedance):
    """Of reflector.toml over the bare one's, in dB for V and H: each ray meets the coating once."""
    relative, cosine = impedance / VACUUM, 1 / np.sqrt(3)
    ratios = np.array([relative / cosine, relative * cosine])
    return 20 * np.log10(abs((ratios - 1) / (ratios + 1)))
