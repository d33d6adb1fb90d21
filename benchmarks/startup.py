"""A small solve as a whole process, on its second run, against the same in a bempp-cl script."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
from common import timed

import screenbem as sb

PEER = """
import sys
import bempp_cl.api as bempp
import numpy as np

space = bempp.function_space(bempp.import_grid(sys.argv[1]), "DP", 0)

@bempp.complex_callable
def incident(x, n, domain, result):
    result[0] = -np.exp(-3j * x[2])

operator = bempp.operators.boundary.helmholtz.single_layer(space, space, space, 3.0)
density = bempp.lu(operator, bempp.GridFunction(space, fun=incident))
far = bempp.operators.far_field.helmholtz.single_layer(space, np.array([[0.0], [0], [1]]), 3.0)
print(4 * np.pi * abs((far * density).item()) ** 2)
"""


def second_run(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, capture_output=True, check=True).stdout, 3)


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    mesh = sb.load_mesh("sphere", size=0.2)
    with tempfile.TemporaryDirectory() as folder:
        path, script = Path(folder, "sphere.vtu"), Path(folder, "peer.py")
        meshio.write_points_cells(path, mesh.vertices, [("triangle", mesh.cells)])
        script.write_text(PEER)
        peer, printed = second_run(script, path)
        options = "--kind", "sound-soft", "--wavenumber", 3, "--json"
        for label, *source in (("file", path), ("with meshing", "sphere", "--size", 0.2)):
            ours, answer = second_run("-m", "screenbem", "solve", *source, *options)
            print(
                f"{label}: {len(mesh.cells)} triangles, bempp-cl {peer:.1f} s, screenbem "
                f"{ours:.2f} s: {peer / ours:.1f} times faster; backscatter "
                f"{float(printed.split()[-1]):.4f} and {json.loads(answer)['backscatter']:.4f} m²"
            )


if __name__ == "__main__":
    main()
