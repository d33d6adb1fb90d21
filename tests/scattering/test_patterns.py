"""The pattern of a source near a screen includes the source."""

import numpy as np
import pandas as pd
import pytest
from screens import X, Y, Z, plate, polyline
from series import beside_sphere, scattered_directions

import screenbem as sb
from screenbem.physics.waves import spherical_axes


def test_a_source_beside_a_rigid_sphere():
    k, theta = 0.8, np.linspace(0, 180, 5)
    source = sb.PointSource(1.06 * Z)
    result = sb.response(
        "sphere", "sound-hard", frequencies=343 * k / (2 * np.pi), sources=[source], theta=theta
    )

    def exact(cosines):
        """By reciprocity, the field at the source of a wave that comes from the observer."""
        at = 1.06 * np.column_stack([np.sqrt(1 - cosines**2), 0 * cosines, -cosines])
        return beside_sphere("sound-hard", k, at) / (4 * np.pi)

    nodes, weights = np.polynomial.legendre.leggauss(30)
    far, mean = exact(np.cos(np.radians(theta))), weights @ abs(exact(nodes)) ** 2 / 2
    assert result["total_far_field"].values.ravel() == pytest.approx(far, rel=3e-3)
    assert result["directivity"].values.ravel() == pytest.approx(abs(far) ** 2 / mean, rel=3e-3)
    alone = np.exp(-1.06j * k * np.cos(np.radians(theta))) / (4 * np.pi)
    assert (result["total_far_field"] - result["far_field"]).values.ravel() == pytest.approx(alone)


@pytest.mark.parametrize("distance", [0.3, 12])
@pytest.mark.parametrize("mirrors", [[], [sb.Mirror("z", -0.4), sb.Mirror("x", -0.2)]])
@pytest.mark.parametrize("kind", ["sound-soft", "pec"])
def test_the_directivity_has_the_mean_1_however_far_the_source_is(kind, mirrors, distance):
    at = (0.5, 0.4, distance)
    source = sb.Dipole(at, (1, 2j, 0.5)) if kind == "pec" else sb.PointSource(at)
    solution = sb.Problem(plate(4), kind, 2, mirrors=mirrors).solve(source)
    z, weights = np.polynomial.legendre.leggauss(60)
    towards = spherical_axes(np.degrees(np.arccos(z))[:, None], np.arange(3, 360, 6))[0]
    assert weights @ np.nan_to_num(solution.directivity(towards)).mean(axis=1) == pytest.approx(
        2, rel=1e-5
    )
    some = abs(scattered_directions(9))
    distant = solution.total_field(1e7 * some) * 1e7 * np.exp(-2e7j)
    assert solution.total_far_field(some) == pytest.approx(distant, rel=1e-3, abs=1e-5)


def test_the_same_in_2d():
    wall = polyline(np.linspace((0, 0), (0, 1), 30))
    problem = sb.Problem(wall, "sound-hard", 5, mirrors=[sb.Mirror("y")])
    phi = np.radians(np.arange(0.25, 180, 0.5))
    towards = np.column_stack([np.cos(phi), np.sin(phi)])
    for solution in problem.solve([sb.PointSource((-0.3, 0.4)), sb.PointSource((-20, 3))]):
        assert solution.directivity(towards).mean() == pytest.approx(2, rel=1e-5)


def test_a_dipole_over_a_conductor_has_the_directivity_of_its_image():
    """Balanis, Antenna Theory, gives 3 for a vertical dipole on the plane."""
    speck = plate(2, origin=(5, 5, 1), first=1e-3 * X, second=1e-3 * Y)
    solution = sb.Problem(speck, "pec", 1, mirrors=[sb.Mirror("z")]).solve(sb.Dipole(0 * Z, Z))
    assert solution.directivity(X) == pytest.approx(3, rel=1e-6)


def test_each_of_mixed_sources_has_its_own_meaning_in_the_files(tmp_path):
    sources = [sb.Dipole((0.5, 0.5, 0.25), X), sb.PlaneWave(-Z, X)]
    hertz, mesh = 299_792_458 / np.pi, plate(5)
    result = sb.response(mesh, "pec", frequencies=hertz, sources=sources, theta=[0, 180])
    dipole, wave = sb.Problem(mesh, "pec", 2).solve(sources)
    expected = [each.directivity([Z, -Z]) for each in (dipole, wave)]
    sb.write_results(result, tmp_path / "response")
    table = pd.read_csv(tmp_path / "response" / "response-far-field.csv")
    assert table["directivity"].values == pytest.approx(np.ravel(expected))
    assert table["total_far_field_V_real_V"].isna().tolist() == [False, False, True, True]
    with pytest.raises(sb.InputError, match="use far_field"):
        wave.total_far_field(Z)
    sb.write_results(dipole, tmp_path / "solution")
    pattern = pd.read_csv(tmp_path / "solution" / "pattern.csv").query("angle_deg == 0")
    assert pattern["directivity"].values == pytest.approx(dipole.directivity(Z))
    assert pattern["cross_section_m2"].values == pytest.approx(dipole.cross_section(Z))
