"""The folder that `--out` fills: data, tables, pictures and the report."""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from matplotlib.figure import Figure

from screenbem.errors import InputError
from screenbem.formulation.surfaces import BARE, material_numbers
from screenbem.plots import figures
from screenbem.plots.charts import Chart, charts_of
from screenbem.plots.curves import plot_pattern, plot_sweep
from screenbem.plots.fields import plot_field
from screenbem.plots.maps import Map, beam_maps, grid_maps
from screenbem.plots.pictures import charts_picture, maps_picture, scene_picture
from screenbem.plots.ratings import band_bars, beam_charts
from screenbem.plots.scene import Scene, scene_of
from screenbem.plots.topology import plot_inflation, plot_screen
from screenbem.reports.answers import dataset_answers
from screenbem.reports.overviews import dataset_lines
from screenbem.reports.page import Section, write_report
from screenbem.reports.portrait import portrait_of
from screenbem.reports.summary import (
    cross_sections,
    screen_facts,
    solution_answers,
    solution_lines,
)
from screenbem.results.beams import beams_of
from screenbem.results.claims import claimed
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.results.exchange import write_frd, write_touchstone
from screenbem.results.files import PathLike, prepare_folder, replacing, space_needed
from screenbem.results.labels import points_in
from screenbem.results.names import is_ours
from screenbem.results.netcdf import as_dataset, stored_list
from screenbem.results.networks import network_of
from screenbem.results.replacement import replace_result
from screenbem.results.sources import names_of, sources_of
from screenbem.results.surface import sides, surface_values
from screenbem.results.tables import write_beams, write_csv, write_response_tables
from screenbem.results.vtu import write_vtu
from screenbem.scattering.internal import screen_of
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen, screen_in
from screenbem.screen.symmetry import whole_of
from screenbem.version import __version__

_MODEL = "The model"


def write_results(result: Solution | xr.Dataset, folder: PathLike) -> Path:
    """Write all that `--out` does: the data, tables, pictures and a report.

    Args:
        result: a `Solution`, or the dataset of a sweep or a response.
        folder: it is made if need be. Any earlier result in it is replaced, and it is refused while
            a run writes there.

    Returns:
        The path of report.html.

    Examples:
        >>> import tempfile
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> echoes = screenbem.sweep(strip, "sound-hard", wavenumbers=2, theta=90, phi=[0, 45])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     screenbem.write_results(echoes, folder).name
        'report.html'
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
    if isinstance(result, Solution):
        answers = solution_answers(result, cross_sections(result))
        shown = _solution_files(result, dataset, folder)
    else:
        answers = dataset_answers(dataset)
        shown = (
            _sweep_files(dataset, folder)
            if content == "sweep"
            else _response_files(dataset, screen, folder)
        )
    # A single solve is answered by its numbers alone.
    first = {} if isinstance(result, Solution) else dict(islice(shown.items(), 1))
    scenes = _set_up(dataset, screen, folder)
    projection = "3d" if mesh.dimension == 2 else None
    mirrors = setting.mirrors
    _draw(lambda ax: plot_screen(mesh, mirrors=mirrors, ax=ax), folder / "screen.png", projection)
    _draw(
        lambda ax: plot_inflation(mesh, mirrors=mirrors, ax=ax),
        folder / "inflation.png",
        projection,
    )
    subject = "Response of" if content == "response" else "Scattering by"
    title = f"{subject} {Path(dataset.attrs.get('source', 'a screen')).name}"
    facts = {**lines, **screen_facts(screen, setting)}
    set_up = Section({name: text for name, text in facts.items() if name not in answers}, scenes)
    further = {name: figure for name, figure in shown.items() if name not in first}
    sections = Section(answers, first), set_up, further
    write_report(title, warnings, notes, *sections, folder / "report.html")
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
    set_up = Section(lines, _scene_figures(_MODEL, scene))
    write_report(title, warnings, notes, None, set_up, {}, page)
    return page


def _set_up(dataset: xr.Dataset, screen: Screen, folder: Path) -> dict[str, go.Figure]:
    """The figures of what was solved. For a response, it writes setup.png too."""
    setting = setting_of(dataset)
    if dataset.attrs["content"] == "response":
        points = points_in(dataset) if "point" in dataset.dims else None
        sources = sources_of(dataset), points, names_of(dataset, "source")
        scene = scene_of(screen, setting.materials, *sources)
        _save(scene_picture(scene), folder / "setup.png")
        return _scene_figures(_MODEL, scene)
    if not setting.is_bare:
        title = "Materials" if setting.materials else "Mirrors"
        return _scene_figures(title, scene_of(screen, setting.materials))
    if dataset.attrs["content"] == "sweep":
        return {"The screen": figures.surface_figure(sides(whole_of(screen).screen.parted))}
    return {}


def _scene_figures(title: str, scene: Scene) -> dict[str, go.Figure]:
    opened = (
        {"The set-up, cut open": figures.scene_figure(scene.opened(), scene.eye)}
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


def _sweep_files(dataset: xr.Dataset, folder: Path) -> dict[str, go.Figure]:
    write_csv(dataset, folder / "sweep.csv")
    _draw(lambda ax: plot_sweep(dataset, ax=ax), folder / "sweep.png")
    shown = {"Monostatic cross section": figures.sweep_figure(dataset)}
    if "target_strength" not in dataset:
        return shown
    return {"Target strength": figures.sweep_figure(dataset, as_strength=True), **shown}


def _response_files(response: xr.Dataset, screen: Screen, folder: Path) -> dict[str, go.Figure]:
    write_response_tables(response, folder)
    if network := network_of(response):
        write_touchstone(network, response["frequency"].values, folder)
    if "point" in response.dims:
        write_frd(response, folder)
    if beams := beams_of(response, screen):
        write_beams(response, beams, folder / "response-beam.csv")
    if maps := grid_maps(response, screen):
        _save(maps_picture(maps), folder / "response-map.png")
    bars, curves = band_bars(response), charts_of(response, has_index=bool(beams))
    of_beams: list[Chart | Map] = [*beam_maps(response, beams), *beam_charts(response, beams)]
    # With no listeners and no angles, the maps are all that there is to show.
    charts = [*bars, *curves, *of_beams]
    _save(
        charts_picture(charts) if charts or not maps else maps_picture(maps),
        folder / "response.png",
    )
    shown = {
        each.title: figures.map_figure(each)
        if isinstance(each, Map)
        else figures.chart_figure(each)
        for each in (*bars, *maps, *curves, *of_beams)
    }
    return shown | _portrait(response, screen)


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
