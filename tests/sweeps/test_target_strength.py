"""The target strength of a rigid sphere against its series, in the files and in the plot."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import spherical_jn, spherical_yn
from screens import circle, plate

import screenbem as sb
from screenbem.cli.main import main


def test_a_sphere_matches_the_series(tmp_path, capsys):
    options = "--kind sound-hard --wavenumber 0.5,1 --theta 0 --size 0.3 --out"
    assert main(["sweep", "sphere", *options.split(), str(tmp_path)]) == 0
    n, k = np.arange(12)[:, None], np.array([0.5, 1])
    j, y = (bessel(n, k, derivative=True) for bessel in (spherical_jn, spherical_yn))
    exact = 20 * np.log10(abs(((-1) ** n * (2 * n + 1) * j / (j + 1j * y)).sum(axis=0)) / k)
    table = pd.read_csv(tmp_path / "sweep.csv")
    errors = table["target_strength_error_db"]
    # The error is an estimate, and no bound.
    assert (abs(table["target_strength_db"] - exact) <= 1.5 * errors).all() and errors.max() < 0.02
    (line,) = (x for x in capsys.readouterr().out.splitlines() if "largest target strength" in x)
    assert float(line.split()[3]) == pytest.approx(exact[1], abs=0.1)

    ax = sb.plot_sweep(sb.load_result(tmp_path))
    ax.figure.canvas.draw()
    (scale,), pixels = ax.child_axes, ax.transData.transform(ax.lines[0].get_xydata())
    assert scale.transData.inverted().transform(pixels)[:, 1] == pytest.approx(exact, abs=0.1)
    assert "target strength" in scale.get_ylabel() and len(ax.collections) == 1


@pytest.mark.parametrize(("mesh", "kind"), [(plate(2), "pec"), (circle(12), "sound-hard")])
def test_radar_and_two_dimensions_have_none(mesh, kind):
    assert "target_strength" not in sb.sweep(mesh, kind, wavenumbers=0.5, theta=90, phi=0)
