"""The part of `check-wheel` that needs Python. It runs in the folder where that has solved."""

import json
import sys
from pathlib import Path

import numpy as np

import screenbem as sb


def reload_the_solution():
    solution, answer = sb.load_result("result"), json.loads(Path("answer.json").read_text())
    backscatter = solution.cross_section(-solution.wave.direction)
    np.testing.assert_allclose(backscatter, answer["backscatter"], rtol=1e-9)


def reload_the_response():
    first, second = (json.loads(Path(f"{n}.json").read_text()) for n in ("first", "second"))
    assert second["computed"] == 0 and second["reused"] == first["computed"] > 0
    # Finite volumes give this, in benchmarks/independent.py.
    losses = sb.load_result("curves")["insertion_loss"].sel(frequency=100, source=0)
    np.testing.assert_allclose(losses, [16.72, 12.42], atol=0.2)


def write_an_antenna():
    """Its charts and files need other parts of xarray, Matplotlib and Plotly."""
    corners = [(0, 0, 0), (0.01, 0, 0), (0.01, 0, 0.1), (0, 0, 0.1)]
    strip, ground = sb.Mesh(corners, [(0, 1, 2), (0, 2, 3)]).refined(3), [sb.Mirror("z")]
    options = {"sources": [sb.Port(None)], "mirrors": ground, "theta": range(0, 91, 10)}
    sb.write_results(sb.response(strip, "pec", frequencies=[6e8, 7e8], **options), "antenna")
    assert len(np.loadtxt("antenna/response.s1p", comments=["!", "#"])) == 2


def read_nastran():
    """Its reader needs the newest parts of NumPy."""
    grids = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\n"
    Path("part.bdf").write_text(f"BEGIN BULK\n{grids}CTRIA3,1,1,1,2,3\nENDDATA\n")
    assert sb.load_mesh("part.bdf").cells.shape == (1, 3)


def sweep_and_compress():
    from distributed import Client, LocalCluster

    mesh = sb.load_mesh("square", size=0.15)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        sb.sweep(mesh, "pec", wavenumbers=2, theta=0, phi=0, store="sweep", client=client)
    stored = sb.load_result("sweep")["cross_section"].sel(polarization="VV").item()
    wave = sb.PlaneWave((0, 0, -1), (1, 0, 0))
    solution = sb.Problem(mesh, "pec", 2, method="compressed").solve(wave)
    np.testing.assert_allclose(solution.cross_section((0, 0, 1)), stored, rtol=1e-3)


if __name__ == "__main__":
    reload_the_solution()
    reload_the_response()
    # The test suite covers these with recent versions.
    if sys.argv[1] == "lowest":
        read_nastran()
        write_an_antenna()
        sweep_and_compress()
