"""The examples on fractured meshes give the numbers that theory or the paper says they must."""

import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq

matplotlib.use("Agg")


def run(name):
    variables = runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"))
    variables["figure"].canvas.draw()
    plt.close(variables["figure"])
    return variables


def test_inflation_two_ways():
    result = run("inflation_two_ways")
    reflector, cross = result["reflector"], result["cross"]
    assert reflector.equal and cross.equal
    # Three crossing squares inflate to one sphere, and part space into octants at their centre.
    vertices, edges, sides = reflector.extrinsic_counts
    assert vertices - edges + sides == 2
    assert result["vertices_at_centre"] == 8
    # Four arms of three segments inflate to one closed polygon.
    assert cross.intrinsic_counts == cross.extrinsic_counts == (24, 24)


def test_point_contact():
    result = run("point_contact")
    # The paper's theorem on the trace: two sheets touch at the origin, so one is extra.
    assert result["comparison"].trace_deficits == (1, 0, 0)
    assert result["comparison"].point_contacts == pytest.approx(np.zeros((1, 3)), abs=1e-12)
    assert result["from_volume"].sum() == 2


def test_slit_disk():
    result = run("slit_disk")
    # J(1/2, x) is sin(x)/√x up to a factor, so its slope vanishes where tan x = 2x.
    assert result["exact"][0] == pytest.approx(brentq(lambda x: np.tan(x) - 2 * x, 1, 1.5))
    # The last column of Table 1 in Averseng, Claeys and Hiptmair, "Fractured meshes".
    table = [0.014625, 0.00083173, 0.0011769, 0.0016574, 0.002246]
    assert result["errors"][:, -1] == pytest.approx(table, abs=5e-6)


def test_volume_check():
    result = run("volume_check")
    # The field grows like √r from a free edge, which limits linear elements to first order in L².
    assert result["order"] == pytest.approx(1, abs=0.2)
    assert (np.diff(result["differences"]) < 0).all()
