"""The folder that `--out` fills: data, tables, pictures and the report."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from matplotlib.figure import Figure

from screenbem.errors import InputError
from screenbem.formulation.surfaces import BARE, material_numbers
from screenbem.plots import figures
from screenbem.plots.charts import charts_of
from screenbem.plots.curves import plot_pattern, plot_sweep
from screenbem.plots.fields import plot_field
from screenbem.plots.pictures import charts_picture, scene_picture
from screenbem.plots.scene import Scene, scene_of
from screenbem.plots.topology import plot_inflation, plot_screen
from screenbem.reports.overviews import dataset_lines
from screenbem.reports.page import write_report
from screenbem.reports.portrait import portrait_of
from screenbem.reports.summary import (
    cross_sections,
    screen_facts,
    solution_lines,
)
from screenbem.results.claims import claimed
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.results.exchange import write_frd, write_touchstone
from screenbem.results.files import PathLike, prepare_folder, replacing, space_needed
from screenbem.results.names import is_ours
from screenbem.results.netcdf import as_dataset, stored_list
from screenbem.results.networks import network_of
from screenbem.results.replacement import replace_result
from screenbem.results.sources import sources_of
from screenbem.results.surface import sides, surface_values
from screenbem.results.tables import write_csv, write_response_tables
from screenbem.results.vtu import write_vtu
from screenbem.scattering.internal import screen_of
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen, screen_in
from screenbem.screen.symmetry import whole_of
from screenbem.version import __version__


def write_results(result: Solution | xr.Dataset, folder: PathLike) -> Path:
    """Write all that `--out` does, for a `Solution`, a sweep or a response.

    It replaces any earlier result in the folder, and is refused while a run writes there.

    Returns:
        The path of report.html.
    """
    if isinstance(result, Solution):
        lines = solution_lines(result, cross_sections(result))
    else:
        lines = dataset_lines(as_dataset(result))
    with claimed(folder):
        return write_folder(result, folder, lines)


def write_folder(
    result: Solution | xr.Dataset,
    folder: PathLike,
    lines: Mapping[str, str],
    attributes: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Path:
    """Like `write_results` in a claimed folder, with the report's `lines` and what a job knows."""
    dataset = as_dataset(result)
    warnings = list(dict.fromkeys([*warnings, *stored_list(dataset, "warnings")]))
    notes = list(dict.fromkeys([*notes, *stored_list(dataset, "notes")]))
    dataset = dataset.assign_attrs(
        {name: text.encode(errors="replace").decode() for name, text in (attributes or {}).items()},
        warnings=json.dumps(warnings),
        notes=json.dumps(notes),
    )
    mesh, content = mesh_of(dataset), dataset.attrs["content"]
    values = sum(dataset[name].size for name in ("far_field", "field") if name in dataset)
    folder = prepare_folder(folder, space_needed(len(mesh.cells), values))
    # The data first: all the rest can be made again from it.
    replace_result(dataset, folder)
    setting = setting_of(dataset)
    screen = screen_of(result) if isinstance(result, Solution) else screen_in(mesh, setting)
    shown: dict[str, go.Figure] = {}
    if content != "response" and not setting.is_bare:
        title = "Materials" if setting.materials else "Mirrors"
        shown |= _scene_figures(title, scene_of(screen, setting.materials))
    if isinstance(result, Solution):
        shown |= _solution_files(result, dataset, folder)
    elif content == "sweep":
        shown |= _sweep_files(dataset, screen, folder)
    else:
        shown |= _response_files(dataset, screen, folder)
    projection = "3d" if mesh.dimension == 2 else None
    mirrors = setting.mirrors
    _draw(lambda ax: plot_screen(mesh, mirrors=mirrors, ax=ax), folder / "screen.png", projection)
    _draw(
        lambda ax: plot_inflation(mesh, mirrors=mirrors, ax=ax),
        folder / "inflation.png",
        projection,
    )
    subject = "Response of" if content == "response" else "Scattering by"
    title = f"{subject} {dataset.attrs.get('source', 'a screen')}"
    lines = {**lines, **screen_facts(screen, setting)}
    write_report(title, lines, warnings, notes, shown, folder / "report.html")
    return folder / "report.html"


def write_check(
    scene: Scene,
    title: str,
    lines: Mapping[str, str],
    warnings: Sequence[str],
    notes: Sequence[str],
    folder: PathLike,
    overwrite: bool,
    mark: str,
) -> Path:
    """check.png and check.html: a set-up that is not solved yet. They replace only their like.

    It needs no claim, so it may be drawn beside a run. `mark` is the case's `check_mark`.
    """
    folder = prepare_folder(folder, 6e6 + 100 * len(scene.points))
    picture, page = folder / "check.png", folder / "check.html"
    for path in () if overwrite else filter(Path.is_file, (picture, page)):
        if not is_ours(path):
            raise InputError(
                f"{folder} already has a {path.name}. Choose another folder, or give --overwrite"
            )
    _save(scene_picture(scene), picture, Comment=mark)
    write_report(title, lines, warnings, notes, _scene_figures("The set-up", scene), page)
    return page


def _scene_figures(title: str, scene: Scene) -> dict[str, go.Figure]:
    opened = (
        {"The bodies, cut open": figures.scene_figure(scene.opened(), scene.eye)}
        if scene.cut
        else {}
    )
    return {title: figures.scene_figure(scene), **opened}


def _solution_files(solution: Solution, dataset: xr.Dataset, folder: Path) -> dict[str, go.Figure]:
    write_csv(dataset, folder / "pattern.csv")
    screen = screen_of(solution)
    whole, materials = whole_of(screen), {}
    parted = whole.screen.parted
    if stated := setting_of(dataset).materials:
        materials["material"] = material_numbers(screen, stated).ravel()[whole.sides.ravel()] - BARE
    if screen.layout.bodies:
        materials["medium"] = screen.filling.of_sides.ravel()[whole.sides.ravel()]
    surface, values = sides(parted), surface_values(solution, whole)
    write_vtu(parted, values | {"outward": surface.outward}, folder / "surface.vtu", materials)
    _draw(lambda ax: plot_pattern(solution, ax=ax), folder / "pattern-polar.png", "polar")
    _draw(lambda ax: plot_pattern(solution, polar=False, ax=ax), folder / "pattern.png")
    _draw(lambda ax: plot_field(solution, ax=ax), folder / "field.png")
    return {
        "On the screen": figures.surface_figure(surface, *next(iter(values.items()))),
        "Directivity" if "directivity" in dataset else "Bistatic pattern": figures.pattern_figure(
            dataset
        ),
    }


def _sweep_files(dataset: xr.Dataset, screen: Screen, folder: Path) -> dict[str, go.Figure]:
    write_csv(dataset, folder / "sweep.csv")
    _draw(lambda ax: plot_sweep(dataset, ax=ax), folder / "sweep.png")
    return {
        "Monostatic cross section": figures.sweep_figure(dataset),
        "The screen": figures.surface_figure(sides(whole_of(screen).screen.parted)),
    }


def _response_files(response: xr.Dataset, screen: Screen, folder: Path) -> dict[str, go.Figure]:
    write_response_tables(response, folder)
    if network := network_of(response):
        write_touchstone(network, response["frequency"].values, folder)
    points = None
    if "point" in response.dims:
        write_frd(response, folder)
        points = np.column_stack([response[axis] for axis in "xyz"[: screen.dimension]])
    scene = scene_of(screen, setting_of(response).materials, sources_of(response), points)
    charts = charts_of(response)
    _save(scene_picture(scene), folder / "setup.png")
    _save(charts_picture(charts), folder / "response.png")
    curves = {chart.title: figures.chart_figure(chart) for chart in charts}
    return _scene_figures("The set-up", scene) | curves | _portrait(response, screen)


def _portrait(response: xr.Dataset, screen: Screen) -> dict[str, go.Figure]:
    if not (portrait := portrait_of(response, screen)):
        return {}
    whole, impedance = whole_of(screen), setting_of(response).medium.impedance
    current = surface_values(portrait.solution, whole)["current"] / impedance
    shown: dict[str, go.Figure] = {}
    if np.isfinite(portrait.gains).any():
        shown[f"Lobe of {portrait.subject}"] = figures.lobe_figure(*portrait[2:])
    currents = figures.surface_figure(sides(whole.screen.parted), "J", current)
    return shown | {f"Currents in A/m of {portrait.subject}": currents}


def _draw(plot: Callable[[Any], Any], path: Path, projection: str | None = None) -> None:
    # A bare figure needs no display, and leaves pyplot's state alone.
    figure = Figure(layout="constrained")
    plot(figure.add_subplot(projection=projection))
    _save(figure, path)


def _save(figure: Figure, path: Path, **remarks: str) -> None:
    metadata = {"Software": f"screenbem {__version__}", **remarks}
    with replacing(path) as draft:
        figure.savefig(draft, format="png", dpi=120, metadata=metadata)
