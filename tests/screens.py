"""Small screens and measures that many tests share. None needs Gmsh."""

import json
from pathlib import Path

import numpy as np
from scipy.linalg import eigvals

import screenbem as sb

DATA = Path(__file__).parent / "data"
KINDS = ["sound-soft", "sound-hard", "pec"]
REFERENCE = json.loads((DATA / "far-fields.json").read_text())
WAVE = sb.PlaneWave(REFERENCE["direction"], REFERENCE["polarization"])
DIRECTIONS = np.array(REFERENCE["directions"])
X, Y, Z = np.eye(3)


def difference(values, reference):
    return np.linalg.norm(np.subtract(values, reference)) / np.linalg.norm(reference)


def far_field(mesh, kind, wavenumber, wave=WAVE, **options):
    return sb.Problem(mesh, kind, wavenumber, **options).solve(wave).far_field(DIRECTIONS)


def raw_field(solution, point):
    """The sum of the wave and the potentials, which in an enclosed region is the method's error."""
    fields, points = solution._fields, np.array([point], dtype=float)
    return fields.incident(points) + fields.potential(points - solution._screen.origin)


def reference_mesh(name):
    rows = [line.split() for line in (DATA / f"{name}.obj").read_text().splitlines()]
    vertices, cells = ([row[1:] for row in rows if row[:1] == [key]] for key in "vf")
    return sb.Mesh(np.array(vertices, float), np.array(cells, int) - 1)


def reference_far_field(name, kind):
    return np.array(REFERENCE[name][kind]["far_field"]) @ [1, 1j]


def weld(*meshes):
    corners = np.concatenate([mesh.vertices[mesh.cells] for mesh in meshes])
    points = corners.reshape(-1, corners.shape[2])
    _, first, cells = np.unique(
        points.round(10) + 0, axis=0, return_index=True, return_inverse=True
    )
    return sb.Mesh(points[first], cells.reshape(corners.shape[:2]))


def patch(function, m, n):
    """The image of the unit square, cut m by n."""
    u, v = np.meshgrid(np.linspace(0, 1, m + 1), np.linspace(0, 1, n + 1), indexing="ij")
    index = np.arange(u.size).reshape(u.shape)
    a, b, c, d = (
        x.ravel() for x in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:])
    )
    cells = np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return sb.Mesh(function(u.reshape(-1, 1), v.reshape(-1, 1)), cells)


def plate(m, n=None, origin=(0, 0, 0), first=X, second=Y):
    return patch(lambda u, v: origin + u * first + v * second, m, n or m)


def reflector(n):
    """Three 2 by 2 squares crossing at right angles, each cut n by n."""
    return weld(*(plate(n, n, -a - b, 2 * a, 2 * b) for a, b in ((X, Y), (Y, Z), (Z, X))))


def wedge(degrees, n):
    angle = np.radians(degrees)
    return weld(plate(n), plate(n, first=np.cos(angle) * X + np.sin(angle) * Z))


def moebius(m, n):
    def strip(u, v):
        t, s = 2 * np.pi * u, 0.6 * (v - 0.5)
        return (1 + s * np.cos(t / 2)) * (np.cos(t) * X + np.sin(t) * Y) + s * np.sin(t / 2) * Z

    return weld(patch(strip, m, n))


def washer(m, n):
    return weld(
        patch(
            lambda u, v: (1 + v) / 2 * (np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y), m, n
        )
    )


def sphere(times, baffle=False):
    """An octahedron refined and blown up to the unit sphere; the baffle fills its equator."""
    vertices = np.vstack([X, Y, -X, -Y, Z, -Z, 0 * Z])
    cells = [(i, (i + 1) % 4, tip) for tip in (4, 5, 6)[: 2 + baffle] for i in range(4)]
    fine = sb.Mesh(vertices, cells).refined(times)
    level = abs(fine.vertices).sum(axis=1, keepdims=True)
    points = np.sin(np.pi / 2 * fine.vertices / np.maximum(level, 1e-9))
    norms = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
    return sb.Mesh(points / norms * level, fine.cells)


def polyline(points):
    return sb.Mesh(points, np.arange(len(points) - 1)[:, None] + [0, 1])


def circle(count, diameter=0):
    angles = np.linspace(0, 2 * np.pi, count + 1)
    parts = [polyline(np.column_stack([np.cos(angles), np.sin(angles)]))]
    if diameter:
        parts.append(polyline(np.linspace((-1, 0), (1, 0), diameter + 1)))
    return weld(*parts)


def discrete_resonance(mesh, kind, wavenumber):
    """Newton's method on the wavenumber at which the matrix is singular."""
    for _ in range(3):
        here, beyond = (
            sb.Problem(mesh, kind, wavenumber + d, tolerance=1e-6).matrix() for d in (0, 1e-4)
        )
        wavenumber += 1e-4 / max(eigvals(np.linalg.solve(here, here - beyond)), key=abs).real
    return wavenumber


def brick(counts, sides, origin=(0, 0, 0)):
    """The six faces of a box, cut so many times along each axis."""
    axes = np.diag(sides).astype(float)
    return weld(
        *(
            plate(counts[i], counts[j], origin + far * axes[k], axes[i], axes[j])
            for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
            for far in (0, 1)
        )
    )


def assembled(**parts):
    """One mesh with a group for each part. A cell that several parts have is there once."""
    whole = weld(*parts.values())
    _, firsts, numbers = np.unique(
        np.sort(whole.cells), axis=0, return_index=True, return_inverse=True
    )
    ends = np.cumsum([len(part.cells) for part in parts.values()])
    groups = dict(zip(parts, np.split(numbers.ravel(), ends[:-1]), strict=True))
    return sb.Mesh(whole.vertices, whole.cells[firsts], groups)


def round_body(radius, dimension=3, fineness=3):
    """A sphere or a circle whose flat cells enclose the true volume."""
    mesh = sphere(fineness) if dimension == 3 else circle(20 * 2**fineness)
    volume = abs(np.linalg.det(mesh.vertices[mesh.cells])).sum() / (dimension * (dimension - 1))
    true = np.pi * (4 / 3 if dimension == 3 else 1)
    return sb.Mesh(mesh.vertices * radius * (true / volume) ** (1 / dimension), mesh.cells)


def where(mesh, is_kept):
    """The cells whose centres (cells, dimension) give True."""
    return sb.Mesh(mesh.vertices, mesh.cells[is_kept(mesh.vertices[mesh.cells].mean(axis=1))])
