"""Fields on and close to the wall of a sphere against the series, on the default meshes."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import trimesh

import screenbem as sb

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from series import beside_sphere, scattered_directions

K, CELL, AROUND = 3, 0.18, scattered_directions(200)


def errors(mesh: sb.Mesh, kind: str) -> list[float]:
    """The largest at each height and then of sources on the wall, over the field's peak."""
    problem, is_radar = sb.Problem(mesh, kind, K), kind == "pec"
    solution, found = problem.solve(sb.PlaneWave((0, 0, 1), (1, 0, 0) if is_radar else None)), []
    for points in (AROUND * (1 + height * CELL) for height in (0, 0.5, 1)):
        field = solution.total_field(points)
        field = (field * AROUND).sum(axis=1) if is_radar else field
        found.append(abs(field - beside_sphere(kind, K, points)).max())
    sources = [sb.Dipole(at, at) if is_radar else sb.PointSource(at) for at in AROUND]
    far = 4 * np.pi * np.array([s.total_far_field((0, 0, -1)) for s in problem.solve(sources)])
    found.append(abs((far[:, 0] if is_radar else far) - beside_sphere(kind, K, AROUND)).max())
    peak = max(abs(beside_sphere(kind, K, radius * AROUND)).max() for radius in (1, 1.5))
    return [error / peak for error in found]


def main() -> None:
    balls = [*map(trimesh.creation.icosphere, (3, 5)), trimesh.creation.uv_sphere(count=[24, 24])]
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.stl") for number in range(len(balls))]
        for ball, path in zip(balls, paths, strict=True):
            ball.export(path)
        meshes = [sb.load_mesh(each, wavelength=2 * np.pi / K) for each in ("sphere", *paths)]
    for kind in ("sound-hard", "sound-soft", "pec"):
        worst = np.max([errors(mesh, kind) for mesh in meshes], axis=0)
        print(f"| `{kind}` |", *(f"{100 * error:.1f}% |" for error in worst))


if __name__ == "__main__":
    main()
