"""The numbers that a radio engineer reads, against other solvers and against conservation laws."""

import numpy as np
import pytest
import skrf
from antennas import DIPOLE, ETA, UP, A, B, pair, save_obj, strip, turnstile, wavenumber
from screens import X, Y, Z, patch, plate, weld

import screenbem as sb

pytestmark = pytest.mark.filterwarnings("ignore:the mesh is too coarse for the shape")


def box(low, high, half=0.01):
    return {"box": [[-half, -half, low], [half, half, high]]}


@pytest.fixture
def drawn(tmp_path):
    """The strip dipole as two triangles."""
    return save_obj(strip([-0.24, 0.24], (-0.5, 0.5)), tmp_path / "strip.obj")


# The references are for the tube of radius 1 mm, by Galerkin's method on 1,920 segments.
def test_the_strip_dipole_is_right_with_no_options(drawn):
    asked = {"sources": [A], "groups": {"a": box(-0.01, 0.01)}, "theta": 90}
    result = sb.response(drawn, "pec", frequencies=[100e6, 300e6, 550e6], **asked).squeeze()
    exact = np.array([5.26 - 989.1j, 74.9 + 12.0j, 1469 + 308j])
    assert result["mesh_cells"].max() < 1000
    assert result["impedance"].values == pytest.approx(exact, rel=0.02)
    assert result["impedance"].values.real == pytest.approx(exact.real, rel=0.02)
    assert (result["impedance_error"] < 0.01 * abs(exact)).all()
    assert result["gain"][1] == pytest.approx(1.64, rel=0.005)


def test_its_two_port_is_right_too(drawn):
    groups = {"a": box(-0.01, 0.01), "b": box(0.11, 0.13)}
    result = sb.response(drawn, "pec", frequencies=3e8, sources=[A, B], groups=groups).squeeze()
    exact = np.array([[36.4 - 271.3j, 20.5 + 381.8j], [20.5 + 381.8j, 14.1 - 511.1j]])
    assert result["mesh_cells"] < 1000
    assert result["impedance"].values == pytest.approx(exact, rel=0.02)
    assert result["impedance"].values.real == pytest.approx(exact.real, rel=0.02)


@pytest.mark.parametrize("length", [0.02, 0.0005])
def test_the_stated_error_holds_at_antiresonance(drawn, length):
    asked = {"frequencies": 550e6, "sources": [A], "groups": {"a": box(-length / 2, length / 2)}}
    ours, fine = (sb.response(drawn, "pec", **asked, accuracy=a).squeeze() for a in (None, 1e-3))
    error = abs(ours["impedance"] - fine["impedance"])
    assert error < 0.01 * abs(fine["impedance"])
    assert ours["impedance_error"] / 10 < error < 2 * ours["impedance_error"]


def test_a_box_makes_a_port_at_a_junction(tmp_path):
    # Published for the MATLAB Antenna Toolbox: a wire 79 mm high on a plate 160 mm square.
    ground = plate(1, origin=-0.08 * (X + Y), first=0.16 * X, second=0.16 * Y)
    wire = plate(1, origin=-0.00046 * X, first=0.00092 * X, second=0.079 * Z)
    path = save_obj(weld(ground, wire), tmp_path / "monopole.obj")
    # The box also holds a piece of the plate.
    asked = {"frequencies": 901.24e6, "sources": [A], "groups": {"a": box(-0.001, 0.002, 0.002)}}
    with pytest.warns(sb.ScreenbemWarning, match="junction"):
        z = sb.response(path, "pec", **asked)["impedance"].item()
    assert z.real == pytest.approx(22.01, rel=0.04)
    assert z.imag == pytest.approx(-2.48, abs=3)


@pytest.mark.filterwarnings("ignore:the .* may be off by")
def test_a_copper_loop_has_the_loss_of_a_strip(tmp_path):
    def band(u, v):
        return 0.5 * (np.cos(2 * np.pi * u) * X + np.sin(2 * np.pi * u) * Y) + 0.06 * (v - 0.5) * Z

    path = save_obj(weld(patch(band, 36, 1)), tmp_path / "loop.obj")
    result = sb.response(
        path,
        "pec",
        frequencies=7e6,
        sources=[sb.LumpedPort("a", (0, 1, 0))],
        materials=[sb.Impedance(None, sb.conductor(5.8e7))],
        groups={"a": {"box": [[0.4, -0.02, -1], [0.6, 0.02, 1]]}},
    ).squeeze()
    # The limit of ever deeper layers at the edges; see "Loss in metal" in the manual.
    assert result["impedance"].item().real == pytest.approx(0.0475, rel=0.02)
    assert result["efficiency"] == pytest.approx(0.1296, rel=0.02)


@pytest.fixture(scope="module")
def loaded():
    """Two ports with different ends, a lossy strip, and all the directions of a quadrature rule."""
    z, weights = np.polynomial.legendre.leggauss(12)
    ports = [sb.LumpedPort("a", UP, 2j), sb.LumpedPort("b", UP, impedance=sb.rlc(75, 2e-8))]
    sources = [*ports, sb.Combination(ports, [1, 0.5j]), sb.PlaneWave(-X, Z)]
    result = sb.response(
        DIPOLE,
        "pec",
        frequencies=[250e6, 300e6],
        sources=sources,
        materials=[sb.Impedance(None, sb.conductor(1e4))],
        theta=[*np.degrees(np.arccos(z)), 90],
        phi=[0, 90, 180, 270],
    )
    ends = np.array([[50, ports[1].impedance(f)] for f in (250e6, 300e6)])
    return result, ends, np.array([[2j, 0], [0, 1], [2j, 0.5j], [0, 0]]), weights / 2


def test_the_power_balances(loaded):
    result, ends, drives, weights = loaded
    voltages = result["port_voltage"].values
    taken = (voltages * ((drives - voltages) / ends[:, None]).conj()).real / 2
    accepted = (taken * (drives != 0)).sum(axis=2)[:, :3]
    available = (abs(drives) ** 2 / (8 * ends.real[:, None])).sum(axis=2)[:, :3]
    radiated = result["radiated_power"].values[:, :3]
    assert result["efficiency"].values[:, :3] == pytest.approx(radiated / accepted, rel=1e-3)
    for name, power in (("gain", accepted), ("realized_gain", available)):
        mean = result[name].values[:, :3, :-1].mean(axis=3) @ weights
        assert mean == pytest.approx(radiated / power, rel=1e-3)
    assert result["circular_gain"].sum("hand", skipna=False).values == pytest.approx(
        result["gain"].values, nan_ok=True
    )
    assert result["gain"][:, 3].isnull().all()


def test_the_voltages_follow_from_the_impedances(loaded):
    result, ends, drives, _ = loaded
    for z, end, voltages in zip(
        result["impedance"].values, ends, result["port_voltage"].values, strict=True
    ):
        currents = np.linalg.solve(z[:2, :2] + np.diag(end), drives[:3].T)
        assert voltages[:3] == pytest.approx((z[:2, :2] @ currents).T, rel=1e-3)


def test_reciprocity_ties_the_received_voltage_to_the_gain(loaded):
    result, ends, *_ = loaded
    received = abs(result["port_voltage"].values[:, 3]) ** 2 * (1 / ends).real / 2
    gains = result["realized_gain"].sel(theta=90, phi=0).values[:, :2]
    apertures = gains * np.pi / wavenumber(result["frequency"].values[:, None]) ** 2
    assert received == pytest.approx(apertures / (2 * ETA), rel=1e-3)


def test_scikit_rf_reads_the_touchstone_file_and_the_report_has_it_all(loaded, tmp_path):
    result = loaded[0]
    page = sb.write_results(result, tmp_path).read_text("utf-8")
    network = skrf.Network(tmp_path / "response.s2p")
    assert network.z == pytest.approx(result["impedance"].values[:, :2, :2], rel=1e-9)
    assert network.s == pytest.approx(result["s_parameters"].values[:, :2, :2], rel=1e-9)
    titles = "Reflection", "Smith chart", "Gain by θ", "Efficiency", "Received voltage"
    assert [
        t for t in (*titles, "Lobe of combination of 2", "Currents in A/m") if t not in page
    ] == []
    assert sb.load_result(tmp_path)["circular_gain"].equals(result["circular_gain"])
    table = np.genfromtxt(tmp_path / "response-far-field.csv", delimiter=",", names=True)
    levels = 10 * np.log10(result["realized_gain"].values.ravel())
    assert table["realized_gain_dbi"] == pytest.approx(levels, nan_ok=True)


@pytest.mark.parametrize("port", [sb.LumpedPort("a", UP, impedance=0), sb.Port("a", "below")])
def test_an_ideal_source_is_realized_on_the_reference_line(port):
    centres = DIPOLE.vertices[DIPOLE.cells].mean(axis=1)
    mesh = DIPOLE.with_group("below", centres[:, 2] < -0.01)
    asked = {"frequencies": 2.5e8, "sources": [port], "theta": 90, "reference_impedance": 75}
    result = sb.response(mesh, "pec", **asked).squeeze()
    match = 1 - abs(result["s_parameters"].item()) ** 2
    assert match < 0.6
    assert result["realized_gain"].item() == pytest.approx(result["gain"].item() * match, 1e-6)


def test_a_phased_pair_steers_as_in_nec():
    # nec2c, for wires of radius 1 mm, with 1 V at y = -0.125 m and -1j V at y = 0.125 m.
    ports = [sb.LumpedPort(name, UP, impedance=0) for name in ("left", "right")]
    sources = [sb.Combination(ports, [1, -1j])]
    result = sb.response(pair(0.25), "pec", frequencies=3e8, sources=sources, phi=[90, 270])
    assert 10 * np.log10(result["gain"].values.ravel()) == pytest.approx([5.45, 1.91], abs=0.15)
    assert result["port_voltage"].values.ravel() == pytest.approx([1, -1j])


def test_a_turnstile_is_right_handed_upwards():
    # With exp(+jωt), x̂ - jŷ turns from x to y, which is right-handed for a wave along +z.
    lag = np.exp(-1j * wavenumber(3e8) * 0.02)
    ports = [sb.LumpedPort("x", (1, 0, 0)), sb.LumpedPort("y", (0, 1, 0))]
    sources = [sb.Combination(ports, [lag, -1j]), sb.Combination(ports, [lag, -0.5j])]
    result = sb.response(turnstile(), "pec", frequencies=3e8, sources=sources, theta=[0, 180, 90])
    result = result.squeeze()
    assert result["axial_ratio"][:, 0].values == pytest.approx([1, 2], rel=0.01)
    assert result["axial_ratio"][0, 2] > 100
    right = result["circular_gain"].sel(hand="right") / result["gain"]
    assert right[0].values == pytest.approx([1, 0.015, 0.5], abs=0.01)
    assert result["gain"][0, 0] == pytest.approx(1.64, rel=0.01)


def test_interpolation_holds_for_ended_ports():
    sources = [A, B, sb.Combination([A, B], [1, 1j]), sb.PlaneWave(-X, Z)]
    asked = {"frequencies": np.linspace(1e8, 6e8, 61), "sources": sources, "theta": [40, 90]}
    ours, exact = (sb.response(DIPOLE, "pec", **asked, interpolate=e) for e in (1e-3, None))
    assert ours.attrs["solves"] < 35
    for name in ("gain", "realized_gain", "efficiency", "port_voltage", "s_parameters"):
        assert ours[name].values == pytest.approx(
            exact[name].values, rel=5e-3, abs=1e-3, nan_ok=True
        )
