"""From a case file's bytes to the study that it asks for, or to errors that say what to change."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from screenbem.cases.schema import Case
from screenbem.cases.sources import CombinationTable, MonostaticTable
from screenbem.cases.table import Context
from screenbem.cases.values import shown, suggestion
from screenbem.errors import InputError
from screenbem.meshing import shipped
from screenbem.physics.sources import Source
from screenbem.readers.decoding import text
from screenbem.responses.ratings import SPECTRA
from screenbem.studies.limits import response_extent, sweep_extent

if TYPE_CHECKING:
    from screenbem.studies.study import Study

_MOST_BYTES = 50_000_000
_LISTS = "sources", "materials", "mirrors"
_EXPECTED = {
    "list_type": "a list, in [ ]",
    "string_type": "text, in quotes",
    "model_type": "a table, in { }",
    "model_attributes_type": "a table, in { }",
}
# What a line that is not TOML may hold, and the cure.
_SLIPS = {
    r"[“”„‘’]": "Use straight quotes",
    r'"[^"]*\\': "In a path, write / for each backslash",
    r"=\s*[-+]?\d+,\d+\s*(#|$)": "Write a decimal point, not a comma",
    r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)": "Write a digit on both sides of a decimal point",
    r"=\s*\(": "Write a list in [ ]",
    r"=\s*[^\s\"'\[{]|\d\s*[a-df-zA-DF-Z°]": 'Put words, and numbers with units, in quotes: "5 mm"',
}


def read_case(
    path: Path, to_run: bool = False, accuracy: float | None = None, local: bool = True
) -> "Study":
    """The study that a case file asks for. An `accuracy` takes the place of the file's own.

    If it is `to_run`, its result must fit this machine's memory; if `local`, its solves too.
    """
    with _naming(str(path)):
        try:
            case = Case.model_validate(_parsed(path), context=Case.known_keys())
        except ValidationError as errors:
            faults = [line for error in errors.errors() for line in _explained(error)]
            raise InputError(
                "\n  ".join([f"{len(faults)} faults"] * (len(faults) > 1) + faults)
            ) from None
        if case.is_monostatic:
            extent = sweep_extent("frequencies", case.frequencies, case.theta, case.phi, case.kind)
        else:
            asked = case.frequencies, case.sources, None, case.theta, case.phi
            extent = response_extent(case.kind, *asked, case.interpolate)
            extent = extent._replace(points=case.point_count)
        extent.check_limits()
        if to_run:
            extent.check_memory(local=local)
        return _study(
            case, Context(path.parent, extent.polarized), accuracy or case.accuracy, local
        )


def _study(case: Case, context: Context, accuracy: float | None, local: bool) -> "Study":
    # Only now, so that a refusal need not wait for the libraries to load.
    from screenbem.physics.setting import checked_setting
    from screenbem.responses.arguments import (
        checked_probes,
        checked_response,
        response_study,
        with_levels,
    )
    from screenbem.studies.drawing import drawing_of
    from screenbem.studies.study import positive_axis
    from screenbem.sweeps.sweep import sweep_study

    def built(key: str) -> Iterator[Any]:
        for index, table in enumerate(getattr(case, key)):
            with _naming(_place((key, index))):
                yield table.built(context)

    sources = _sources(case, context)
    parts = list(built("materials")), list(built("mirrors"))
    setting = checked_setting(*parts, case.speed, case.density, context.electric)
    with _naming("source"):
        geometry = case.source if case.source in shipped.paths() else context.path(case.source)
    groups = case.groups
    if isinstance(groups, dict):
        groups = {name: dict(table) for name, table in groups.items()}
    if case.is_monostatic:
        wavenumbers = setting.medium.wavenumber(positive_axis(case.frequencies, "frequencies"))
        asked = wavenumbers, case.theta, case.phi or 0, case.tolerance, accuracy, local
        return sweep_study(
            drawing_of(geometry, case.unit, groups, case.size), case.kind, setting, *asked
        )
    probes = checked_probes(case.kind, sources, case.places, case.theta, case.phi)
    options = case.bands, case.interpolate, case.reference_impedance
    response = checked_response(probes, case.frequencies, *options)
    response = replace(response, source_names=case.source_names, point_names=case.point_names)
    if case.grid:
        response = replace(response, first_grid_point=len(case.listed_points))
    spectrum: str | Path | None = case.spectrum
    if case.spectrum is not None and case.spectrum.lower() not in SPECTRA:
        spectrum = context.path(case.spectrum)
    rated = spectrum, case.weighting, case.reference_pressure
    response = with_levels(response, context.electric, *rated)
    drawing = drawing_of(geometry, case.unit, groups, case.size)
    return response_study(drawing, case.kind, setting, response, case.tolerance, accuracy)


def _sources(case: Case, context: Context) -> list[Source]:
    """The sources in the file's order. A combination may stand above the single ones it is of."""
    built: dict[int, Source] = {}
    named: dict[str, Source] = {}
    tables = sorted(enumerate(case.sources), key=lambda pair: isinstance(pair[1], CombinationTable))
    for index, table in tables:
        if not isinstance(table, MonostaticTable):
            with _naming(_place(("sources", index))):
                built[index] = table.built(context._replace(sources=named))
            named |= {table.name: built[index]} if table.name else {}
    return [built[index] for index in sorted(built)]


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _parsed(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as cause:
        raise InputError(f"it cannot be read: {cause.strerror}") from None
    if len(data) > _MOST_BYTES or b"\0" in (data := text.plain(data)):
        raise InputError("it is not a case file, which is plain text in TOML")
    content = text.decoded(data)
    try:
        return tomllib.loads(content)
    except (RecursionError, ValueError) as cause:
        place = re.search(r"at line (\d+)", str(cause))
        line = content.split("\n")[int(place[1]) - 1].strip() if place else ""
        cure = next((f". {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line)), "")
        if re.search("overwrite|twice|duplicate", str(cause), re.IGNORECASE):
            cure = ". Give each key once, and head each of several entries like [[sources]]"
        raise InputError(
            f"it is not TOML: {cause}{f' in {line[:80]!r}' * bool(line)}{cure}"
        ) from None


def _explained(error: Any) -> list[str]:
    """One of pydantic's errors in the words of the manual, a line for each fault."""
    kind, place, given = error["type"], error["loc"], error["input"]
    # pydantic counts the choice among several kinds of table as a step of the way.
    choice = {"sources": 2, "materials": 2, "groups": 1, "points": 1}.get(place[0] if place else "")
    place = tuple(step for depth, step in enumerate(place) if depth != choice and step != "[key]")
    if kind == "value_error":
        fault = str(error["ctx"]["error"])
    elif kind == "missing":
        place, fault = place[:-1], f"the key {place[-1]!r} is missing"
    elif kind == "union_tag_invalid":
        known = re.findall(r"\w+", error["ctx"]["expected_tags"])
        fault = f"the type {shown(given['type'])} is unknown. {suggestion(given['type'], known)}"
    elif kind == "union_tag_not_found":
        near = [key for key in given if suggestion(key, ["type"]).endswith("?")]
        fault = (
            f"unknown key {near[0]!r}. Did you mean 'type'?"
            if near
            else "the key 'type' is missing"
        )
    elif kind in _EXPECTED:
        fault = f"it must be {_EXPECTED[kind]}, not {shown(given)}"
        if isinstance(given, dict) and place[-1] in _LISTS:
            fault += f". Head each entry [[{place[-1]}]], with two brackets"
        elif place[0] in ("groups", "points") and place[-1] in Case.known_keys():
            fault = "it belongs above the first [heading] of the file"
    else:
        fault = error["msg"]
    return [f"{_place(place)}: {line}" if place else line for line in fault.split("\n")]


def _place(steps: tuple[str | int, ...]) -> str:
    return ", ".join(f"entry {step + 1}" if isinstance(step, int) else step for step in steps)
