"""Small screens, files that hold them, and measures to compare them by."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np

from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import measures
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading


def sheet(origin, u, v, n=1, m=None):
    """The vertices and triangles of an n by m grid on a parallelogram."""
    m = m or n
    s, t = (x.reshape(-1, 1) for x in np.mgrid[0 : 1 : (n + 1) * 1j, 0 : 1 : (m + 1) * 1j])
    first = (np.arange(n)[:, None] * (m + 1) + np.arange(m)).reshape(-1, 1)
    cells = np.vstack([first + np.array([0, m + 1, m + 2]), first + np.array([0, m + 2, 1])])
    return np.add(origin, s * np.array(u) + t * np.array(v)), cells


def together(*parts):
    """Parts side by side, each with its own vertices."""
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in parts])
    cells = [cells + first for (_, cells), first in zip(parts, firsts, strict=False)]
    return np.vstack([vertices for vertices, _ in parts]), np.vstack(cells)


def plate(n):
    return sheet((-1, -1, 0), (2, 0, 0), (0, 2, 0), n)


def box(a, b, c):
    """The twelve triangles of a box with these sides."""
    x, y, z = np.diag([a, b, c])
    turns = (x, y, z), (y, z, x), (z, x, y)
    return together(
        *(sheet(far * w, *(u, v)[:: 2 * far - 1]) for u, v, w in turns for far in (0, 1))
    )


def tube(radius, count, rows=1, bottom=0.0, height=1.0, twist=0.0):
    vertices, cells = sheet((twist, 0, bottom), (2 * np.pi, 0, 0), (0, 0, height), count, rows)
    angle, _, z = vertices.T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z]), cells


def write_obj(path, vertices, cells, spec=".17g"):
    lines = ["v " + " ".join(format(x, spec) for x in point) for point in vertices]
    key = "l " if len(cells[0]) == 2 else "f "
    lines += [key + " ".join(str(i + 1) for i in cell) for cell in cells]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_stl(path, vertices, cells):
    records = np.zeros(len(cells), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("x", "<u2")])
    records["corners"] = vertices[cells]
    path.write_bytes(b"solid".ljust(80) + len(cells).to_bytes(4, "little") + records.tobytes())
    return path


def run_python(script, folder):
    """Run a script that uses Gmsh itself, away from the process of the tests."""
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)


def signature(mesh):
    """The area and the lengths of free edges and junctions; in 2D the length and their counts."""
    shared = rims(mesh.cells)
    lengths = measures(mesh.vertices[shared.simplices])
    area = measures(mesh.vertices[mesh.cells]).sum()
    return area, lengths[shared.sheets == 1].sum(), lengths[shared.sheets > 2].sum()


def read_screen(source, unit="m", groups=None, **options):
    """The mesh as given, with its repairs and notes in place of warnings."""
    mesh, base = Mesher(Reading(source, unit, groups), as_given=True, **options).screen
    return SimpleNamespace(mesh=mesh, repairs=base.warnings, notes=base.notes)
