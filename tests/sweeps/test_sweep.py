import shutil

import numpy as np
import pytest
import xarray as xr
from screens import DATA, circle, difference, plate, reference_mesh

import screenbem as sb
from screenbem.studies import runners

PLATE = plate(4)
ANGLES = {"theta": [30, 60], "phi": [0, 20, 45]}


@pytest.fixture
def solved(monkeypatch):
    """The wavenumbers that get computed; 1.25 fails."""
    wavenumbers, solve = [], runners.solve_frequency

    def record(inputs, wavenumber):
        wavenumbers.append(wavenumber)
        if wavenumber == 1.25:
            raise sb.SolverError("no luck")
        return solve(inputs, wavenumber)

    monkeypatch.setattr(runners, "solve_frequency", record)
    return wavenumbers


def test_a_sweep_equals_single_solves_in_every_polarisation():
    mesh = reference_mesh("four-pages")
    data = sb.sweep(mesh, "pec", wavenumbers=[1, 2], **ANGLES)
    t, p = np.radians([60, 20])
    radar = np.array([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    axes = {"H": np.array([-np.sin(p), np.cos(p), 0])}
    axes["V"] = np.cross(axes["H"], radar)
    for sent, received in ("VV", "VH", "HV", "HH"):
        solution = sb.Problem(mesh, "pec", 2).solve(sb.PlaneWave(-radar, axes[sent]))
        echo = solution.far_field(radar) @ axes[received]
        entry = data.sel(wavenumber=2, theta=60, phi=20, polarization=sent + received)
        assert entry["far_field"].item() == pytest.approx(echo)
        assert entry["cross_section"].item() == pytest.approx(4 * np.pi * abs(echo) ** 2)
    assert data["cross_section"].attrs["units"] == "m2"
    assert data["frequency"].values == pytest.approx(np.array([1, 2]) * 299792458 / 2 / np.pi)


def test_a_sweep_in_the_plane():
    data = sb.sweep(circle(40), "sound-hard", wavenumbers=1, theta=90, phi=90, speed=1500)
    solution = sb.Problem(circle(40), "sound-hard", 1).solve(sb.PlaneWave((0, -1)))
    assert data["cross_section"].item() == pytest.approx(solution.cross_section((0, 1)))
    assert data["frequency"].item() == pytest.approx(1500 / 2 / np.pi)
    with pytest.raises(sb.InputError, match="θ = 90"):
        sb.sweep(circle(40), "sound-hard", wavenumbers=1, theta=0, phi=0)


def test_only_what_is_missing_is_computed(tmp_path, solved):
    sb.sweep(PLATE, "pec", wavenumbers=[0.3, 1], **ANGLES, store=tmp_path)
    grown = sb.sweep(PLATE, "pec", wavenumbers=[0.1 + 0.2, 2, 1], **ANGLES, store=tmp_path)
    assert solved == [0.3, 1, 2]
    xr.testing.assert_allclose(
        grown, sb.sweep(PLATE, "pec", wavenumbers=[0.1 + 0.2, 2, 1], **ANGLES)
    )
    xr.testing.assert_equal(grown, sb.load_result(tmp_path))


@pytest.mark.parametrize(
    "change",
    [{"mesh": plate(5)}, {"kind": "sound-hard"}, {"theta": 31}, {"phi": 1}, {"tolerance": 1e-3}],
    ids=lambda change: next(iter(change)),
)
def test_other_work_is_neither_reused_nor_overwritten_unasked(tmp_path, solved, change):
    first = {"mesh": PLATE, "kind": "pec", "wavenumbers": 1, "store": tmp_path, **ANGLES}
    sb.sweep(**first)
    (tmp_path / "notes.txt").write_text("mine")
    files = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(sb.InputError, match=f"another {next(iter(change))}.*overwrite"):
        sb.sweep(**first | change)
    assert files == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    sb.sweep(**first | change, overwrite=True)
    assert solved == [1, 1]
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_failed_frequency_spares_the_others_and_is_tried_again(tmp_path, solved):
    for _ in range(2):
        with pytest.warns(sb.ScreenbemWarning, match=r"1\.25 failed.*no luck"):
            data = sb.sweep(PLATE, "sound-soft", wavenumbers=[1, 1.25, 2], **ANGLES, store=tmp_path)
    assert solved == [1, 1.25, 2, 1.25]
    assert data["cross_section"].notnull().all(["theta", "phi"]).values.tolist() == [1, 0, 1]
    with pytest.raises(sb.SolverError, match="no luck"):
        sb.sweep(PLATE, "sound-soft", wavenumbers=1.25, **ANGLES)


def test_a_damaged_frequency_is_computed_again_and_warnings_are_kept(tmp_path, solved):
    def run():
        return sb.sweep(PLATE, "sound-soft", wavenumbers=[1, 9], **ANGLES, store=tmp_path)

    with pytest.warns(sb.ScreenbemWarning, match="too coarse"):
        run()
    (tmp_path / "sweep.nc").unlink()
    with pytest.raises(sb.InputError, match="unfinished"):
        sb.load_result(tmp_path)
    (tmp_path / "frequencies" / "k=1.0.nc").write_bytes(b"\x89HDF")
    with pytest.warns(sb.ScreenbemWarning) as caught:
        run()
    assert ["damaged" in str(caught[0].message), "coarse" in str(caught[1].message)] == [True, True]
    assert solved == [1, 9, 1]


def test_frequencies_that_only_the_final_file_has_are_not_lost(tmp_path, solved):
    sb.sweep(PLATE, "pec", wavenumbers=[1, 2], **ANGLES, store=tmp_path)
    shutil.rmtree(tmp_path / "frequencies")
    for wavenumber in (1, 2):
        sb.sweep(PLATE, "pec", wavenumbers=wavenumber, **ANGLES, store=tmp_path)
    assert solved == [1, 2]


def test_a_folder_that_cannot_take_the_results_is_refused_before_the_work(
    tmp_path, solved, monkeypatch
):
    (tmp_path / "file").touch()
    with pytest.raises(sb.InputError, match="cannot write"):
        sb.sweep(PLATE, "pec", wavenumbers=1, **ANGLES, store=tmp_path / "file" / "below")
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    with pytest.raises(sb.InputError, match=r"only 0\.0 MB free"):
        sb.sweep(PLATE, "pec", wavenumbers=1, **ANGLES, store=tmp_path)
    assert not solved


def test_a_store_of_format_1_opens_and_resumes_for_good(tmp_path, solved):
    store = shutil.copytree(DATA / "format-1" / "sweep", tmp_path / "sweep")
    stored = sb.load_result(store)
    mesh = sb.Mesh(stored["vertices"], stored["cells"])
    (store / "sweep.nc").unlink()
    resumed = sb.sweep(mesh, "pec", wavenumbers=[1, 2], **ANGLES, store=store)
    assert solved == [2]
    assert np.array_equal(resumed["far_field"][:1], stored["far_field"])
    fresh = sb.sweep(mesh, "pec", wavenumbers=1, **ANGLES)
    assert difference(stored["far_field"].values, fresh["far_field"].values) < 1e-4
