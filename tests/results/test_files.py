import csv
import errno
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr
from screens import DATA, DIRECTIONS, KINDS, WAVE, X, Z, circle, difference, plate, reference_mesh

import screenbem as sb
from screenbem.results import tables
from screenbem.results.netcdf import read_dataset

TEE = reference_mesh("tee")


@pytest.mark.parametrize(
    ("mesh", "kind", "k", "wave"),
    [
        *((TEE, kind, 2, WAVE) for kind in KINDS),
        (TEE, "pec", 1e-9, sb.PlaneWave(Z, (1, 1j, 0))),
        (TEE, "pec", 2, sb.Dipole((0.3, 0, 0.5), X)),
        (circle(30, 10), "sound-hard", 2, sb.PointSource((2, 1))),
    ],
)
def test_a_saved_solution_evaluates_new_fields(tmp_path, mesh, kind, k, wave):
    mesh = sb.Mesh(mesh.vertices, mesh.cells, {"翼 <1>": [0, 2], "none": [], "=b": [2]})
    solution = sb.Problem(mesh, kind, k).solve(wave)
    sb.save_result(solution, tmp_path / "a.nc")
    loaded = sb.load_result(tmp_path / "a.nc")
    points = 3 * DIRECTIONS[:, : mesh.vertices.shape[1]]
    assert difference(loaded.total_field(points), solution.total_field(points)) < 1e-13
    assert difference(loaded.far_field(points), solution.far_field(points)) < 1e-13
    assert repr(loaded) == repr(solution)
    assert {n: list(c) for n, c in loaded.mesh.groups.items()} == {
        "翼 <1>": [0, 2],
        "none": [],
        "=b": [2],
    }


@pytest.mark.parametrize("kind", KINDS)
def test_solutions_of_format_1_open_for_good(kind):
    loaded = sb.load_result(DATA / "format-1" / f"{kind}.nc")
    fresh = sb.Problem(loaded.mesh, kind, 2).solve(WAVE)
    assert difference(loaded.far_field(DIRECTIONS), fresh.far_field(DIRECTIONS)) < 1e-4
    assert difference(loaded.total_field(DIRECTIONS + 1), fresh.total_field(DIRECTIONS + 1)) < 1e-4
    assert (loaded.size, loaded.mesh.groups["fin"].tolist()) == (fresh.size, [16, 17])


def test_newer_damaged_foreign_and_missing_files_are_refused(tmp_path):
    path = tmp_path / "a.nc"
    with pytest.raises(sb.InputError, match="No such file"):
        sb.load_result(path)
    path.write_bytes((DATA / "format-1" / "pec.nc").read_bytes())
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 6
    with pytest.raises(sb.InputError, match=r"newer format version 6.*Upgrade"):
        sb.load_result(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(sb.InputError, match="damaged"):
        sb.load_result(path)
    xr.Dataset({"a": 1}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(sb.InputError, match="not a result file"):
        sb.load_result(path)


def test_a_frequency_that_was_cut_short_anywhere_is_seen_to_be_damaged(tmp_path):
    options = {"frequencies": 100, "sources": sb.PlaneWave((1, 0)), "points": (2, 1)}
    sb.response("y-barrier", "sound-hard", store=tmp_path, **options)
    (piece,) = (tmp_path / "frequencies").glob("k=*.nc")
    whole = piece.read_bytes()
    assert xr.load_dataset(piece).attrs["content"] == "frequency"
    for length in range(len(whole) - 4, 0, -37):
        piece.write_bytes(whole[:length])
        with pytest.raises(sb.InputError, match="damaged"):
            read_dataset(piece)


def test_a_table_is_what_pandas_would_write(tmp_path):
    values = np.array([[1 / 3, np.nan, -np.inf], [1e-300, 12345678901.5, 0]])
    table = xr.Dataset(
        {"level": (("a", "b"), values), "solved": ("a", [True, False]), "gap": ("a", [np.nan, 2])},
        {"a": ['one, "two"', "100%s nan"], "b": [1, 2, 3]},
    )
    tables._write({name: table[name] for name in ["a", "b", *table]}, table.sizes, tmp_path / "t")
    expected = table.to_dataframe().to_csv(float_format="%.10g")
    assert (tmp_path / "t").read_text() == expected


def test_a_full_disk_is_a_clear_error_and_spares_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.nc").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(sb.InputError, match="disk is full"):
        sb.save_result(sb.Problem(plate(4), "pec", 2).solve(WAVE), tmp_path / "a.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.nc", "old")]


@pytest.mark.parametrize("kind", KINDS)
def test_other_tools_read_the_folder(tmp_path, kind):
    solution = sb.Problem(TEE, kind, 2).solve(WAVE)
    sb.write_results(solution, tmp_path)

    rows = list(csv.DictReader((tmp_path / "pattern.csv").read_text().splitlines()))[::37]
    theta, phi = (np.radians([float(row[key]) for row in rows]) for key in ("theta_deg", "phi_deg"))
    directions = np.column_stack(
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    )
    stated = [float(row["cross_section_m2"]) for row in rows]
    assert stated == pytest.approx(solution.cross_section(directions), rel=1e-7, abs=1e-12)

    plain = xr.load_dataset(tmp_path / "solution.nc", engine="h5netcdf")
    assert not any(np.iscomplexobj(variable) for variable in plain.values())
    assert plain["cross_section"].sel(angle=0).values == pytest.approx(
        solution.cross_section(-WAVE.direction)
    )

    surface = meshio.read(tmp_path / "surface.vtu")
    assert (len(surface.points), len(surface.cells_dict["triangle"])) == (194, 2 * len(TEE.cells))
    if kind == "pec":
        assert surface.point_data["current_real"].shape == (194, 3)
    else:
        assert surface.point_data["total_field_imag"] == pytest.approx(
            solution.surface_field().imag
        )
