"""Many waves, and many points, on a pec reflector of 15,000 triangles at k = 12."""

import numpy as np
from common import WAVE, reflector, timed

import screenbem as sb


def sweep(mesh, k, phi):
    return timed(lambda: sb.sweep(mesh, "pec", wavenumbers=k, theta=60, phi=phi))[0]


def main():
    sweep(reflector(24), 6, np.arange(9))
    mesh = reflector(50)
    one, all_angles = sweep(mesh, 12, 30), sweep(mesh, 12, np.linspace(0, 90, 181))
    print(f"1 angle {one:.1f} s, 181 angles {all_angles:.1f} s: {all_angles / one:.1f} times")

    solving, solution = timed(lambda: sb.Problem(mesh, "pec", 12).solve(WAVE))
    x, z = np.meshgrid(*[np.linspace(-2, 2, 500)] * 2)
    points = np.stack([x, 0 * x + 0.3, z], axis=-1)
    solution.total_field(points[0])
    picture, _ = timed(lambda: solution.total_field(points))
    print(f"500 by 500 points {picture:.1f} s: {picture / solving:.2f} times the solve")


if __name__ == "__main__":
    main()
