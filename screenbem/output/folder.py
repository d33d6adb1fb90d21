"""The folder that `--out` fills: data, tables, pictures and the report."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.output import report
from screenbem.output.curves import fixed_values, plot_pattern, plot_sweep
from screenbem.output.datasets import largest_estimate, mesh_of, setting_of
from screenbem.output.fields import plot_field
from screenbem.output.files import PathLike, prepare_folder, replacing
from screenbem.output.netcdf import as_dataset, stored_list, write_dataset
from screenbem.output.screens import plot_inflation, plot_screen
from screenbem.output.summary import (
    cross_sections,
    estimate_line,
    rounded,
    screen_lines,
    setting_lines,
    solution_lines,
)
from screenbem.output.surface import sides, surface_values
from screenbem.output.tables import write_csv
from screenbem.output.vtu import write_vtu
from screenbem.scattering.internal import screen_of
from screenbem.scattering.screen import Screen
from screenbem.scattering.solution import Solution
from screenbem.scattering.surfaces import BARE, material_numbers
from screenbem.topology.inflation import inflate


def write_results(result: Solution | xr.Dataset, folder: PathLike) -> Path:
    """Write all that `--out` does, for a `Solution` or a sweep, replacing files of those names.

    Returns:
        The path of report.html.
    """
    if isinstance(result, Solution):
        return write_folder(result, folder, solution_lines(result, cross_sections(result)))
    return write_folder(result, folder, sweep_lines(as_dataset(result)))


def write_folder(
    result: Solution | xr.Dataset,
    folder: PathLike,
    lines: Mapping[str, str],
    attributes: Mapping[str, str] | None = None,
    doubts: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Path:
    """Like `write_results`, with the `lines` of the report's table and what else a job knows."""
    dataset = as_dataset(result)
    doubts = list(dict.fromkeys([*doubts, *stored_list(dataset, "warnings")]))
    dataset = dataset.assign_attrs(
        {name: text.encode(errors="replace").decode() for name, text in (attributes or {}).items()},
        warnings=json.dumps(doubts),
        notes=json.dumps([*notes, *stored_list(dataset, "notes")]),
    )
    mesh = mesh_of(dataset)
    folder = prepare_folder(folder, space_needed(mesh, dataset["far_field"].size))
    # The data first: all the rest can be made again from it.
    write_dataset(dataset, folder / f"{dataset.attrs['content']}.nc")
    setting = setting_of(dataset)
    screen = screen_of(result) if isinstance(result, Solution) else Screen(mesh, 0, 1, setting)
    materials, figures = {}, {}
    if setting.materials:
        materials["material"] = material_numbers(screen).ravel() - BARE
        figures["Materials"] = report.materials_figure(screen.inflated, materials["material"])
    figures |= (
        _solution_files(result, dataset, materials, folder)
        if isinstance(result, Solution)
        else _sweep_files(dataset, mesh, folder)
    )
    projection = "3d" if mesh.dimension == 2 else None
    _draw(lambda ax: plot_screen(mesh, ax=ax), folder / "screen.png", projection)
    _draw(lambda ax: plot_inflation(mesh, ax=ax), folder / "inflation.png", projection)
    groups = {"groups": ", ".join(mesh.groups)} if mesh.groups else {}
    lines = {**lines, **groups, **setting_lines(setting)}
    report.write_report(dataset, lines, figures, folder / "report.html")
    return folder / "report.html"


def space_needed(mesh: Mesh, values: int) -> float:
    """About how many bytes a folder takes, with this many far-field values."""
    return 6e6 + 600 * len(mesh.cells) + 200 * values


def _solution_files(
    solution: Solution, dataset: xr.Dataset, materials: dict[str, Array], folder: Path
) -> dict[str, Any]:
    write_csv(dataset, folder / "pattern.csv")
    parted = screen_of(solution).parted
    surface, values = sides(parted), surface_values(solution)
    write_vtu(parted, values | {"outward": surface.outward}, folder / "surface.vtu", materials)
    _draw(lambda ax: plot_pattern(solution, ax=ax), folder / "pattern-polar.png", "polar")
    _draw(lambda ax: plot_pattern(solution, polar=False, ax=ax), folder / "pattern.png")
    _draw(lambda ax: plot_field(solution, ax=ax), folder / "field.png")
    return {
        "On the screen": report.surface_figure(surface, *next(iter(values.items()))),
        "Bistatic pattern" if "cross_section" in dataset else "Directivity": report.pattern_figure(
            dataset
        ),
    }


def _sweep_files(dataset: xr.Dataset, mesh: Mesh, folder: Path) -> dict[str, Any]:
    write_csv(dataset, folder / "sweep.csv")
    _draw(lambda ax: plot_sweep(dataset, ax=ax), folder / "sweep.png")
    return {
        "Monostatic cross section": report.sweep_figure(dataset),
        "The screen": report.surface_figure(sides(inflate(mesh))),
    }


def sweep_lines(dataset: xr.Dataset) -> dict[str, str]:
    """What was swept, and its largest cross section."""
    if not np.isfinite(dataset["cross_section"]).any():
        raise InputError("this sweep holds no finished frequency to show")

    def span(name: str, unit: str) -> str:
        values = dataset[name].values
        if values.size == 1:
            return f"{values.item():.6g}{unit}"
        return f"{values.size:,} from {values.min():.6g} to {values.max():.6g}{unit}"

    sigma = dataset["cross_section"]
    peak = sigma.isel(sigma.argmax(...)) if sigma.ndim else sigma
    unit, estimate = sigma.attrs["units"].replace("2", "²"), largest_estimate(dataset)
    largest = rounded(float(peak), 2 * (estimate or 0) * float(peak))
    return {
        "kind": dataset.attrs["kind"],
        "frequency": span("frequency", " Hz"),
        "θ": span("theta", "°"),
        "φ": span("phi", "°"),
        **screen_lines(mesh_of(dataset), float(dataset["wavenumber"].max())),
        "tolerance": f"{dataset.attrs['tolerance']:g}",
        "largest cross section": f"{largest} {unit} at {fixed_values(peak)}",
        **estimate_line(estimate),
    }


def _draw(plot: Callable[[Any], Any], path: Path, projection: str | None = None) -> None:
    # A bare figure needs no display, and leaves pyplot's state alone.
    figure = Figure(layout="constrained")
    plot(figure.add_subplot(projection=projection))
    with replacing(path) as draft:
        figure.savefig(draft, format="png", dpi=120)
