"""The facts about a screen or a result, as labelled lines for the terminal and the report."""

import math
from dataclasses import is_dataclass
from itertools import count

import numpy as np

from screenbem.mesh.edges import rims
from screenbem.mesh.mesh import CELL_NAMES, Mesh, extent
from screenbem.physics.bodies import Body
from screenbem.physics.materials import Impedance, described
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Feed, has_any, is_all
from screenbem.physics.values import Value
from screenbem.reports.bodies import body_line, group_lines
from screenbem.scattering.internal import setting_of_solution, tolerance_of
from screenbem.scattering.pattern import CUTS, bistatic_pattern, towards_source
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen
from screenbem.topology.point_contacts import point_contacts


def screen_counts(mesh: Mesh) -> dict[str, int]:
    """The counts of cells, free edges, junction edges and point contacts. 2D edges are points."""
    sheets = rims(mesh.cells).sheets
    return {
        "cells": len(mesh.cells),
        "free_edges": int((sheets == 1).sum()),
        "junction_edges": int((sheets > 2).sum()),
        "point_contacts": len(point_contacts(mesh)),
    }


def screen_lines(mesh: Mesh, wavenumber: float | None = None) -> dict[str, str]:
    """Lines on the screen's size, mesh and topology. The size in wavelengths shows a wrong unit."""
    counts, sides = screen_counts(mesh), extent(mesh)
    size = " × ".join(f"{side:.4g}" for side in sides * (sides > 1e-12 * sides.max())) + " m"
    if wavenumber:
        size += f", {sides.max() * wavenumber / (2 * math.pi):.3g} wavelengths across"
    return {
        "size": size,
        "mesh": f"{counts['cells']:,} {CELL_NAMES[mesh.dimension]}",
        "topology": f"{counts['free_edges']:,} free edges, {counts['junction_edges']:,} junction "
        f"edges, {counts['point_contacts']:,} point contacts",
    }


def cross_sections(solution: Solution) -> dict[str, float]:
    """The back, forward and total cross sections, in m², or in m in 2D.

    There are none for a feed, and a direction behind a mirror is left out.
    """
    if is_all(Feed, solution.wave):
        return {}
    back = towards_source(solution)
    backward, forward = solution.cross_section([back, -back])
    values = {
        "backscatter": float(backward),
        "forward_scatter": float(forward),
        "total_cross_section": solution.total_cross_section(),
    }
    return {name: value for name, value in values.items() if not math.isnan(value)}


def solution_lines(solution: Solution, headline: dict[str, float]) -> dict[str, str]:
    """Lines on what was solved, its powers and error, and the `headline` from `cross_sections`."""
    how = f"{solution.iterations} iterations" if solution.iterations else "solved directly"
    return {
        "kind": solution.kind,
        "wavenumber": f"{solution.wavenumber:.6g} /m",
        "wave": repr(solution.wave),
        **screen_lines(solution.mesh, solution.wavenumber),
        "unknowns": f"{solution.size:,}, {how}, tolerance {tolerance_of(solution):g}",
        **solution_answers(solution, headline),
    }


def solution_answers(solution: Solution, headline: dict[str, float]) -> dict[str, str]:
    """Those of `solution_lines` that are results."""
    lines, unit = {}, "m²" if solution.mesh.dimension == 2 else "m"
    estimate, total = solution.error_estimate, headline.get("total_cross_section", 0.0)
    for name, value in headline.items():
        error, level = cross_section_error(value, total, estimate), ""
        if value > 0:
            decibels = rounded(10 * math.log10(value), max(0.01, 4.34 * error / value), least=2)
            level = f" ({decibels} dB re 1 {unit})"
        lines[name.replace("_", " ")] = with_error(value, error, unit) + level
    return lines | _power_lines(solution) | estimate_line(estimate)


def _power_lines(solution: Solution) -> dict[str, str]:
    if not (has_any(Feed, solution.wave) or setting_of_solution(solution).materials):
        return {}
    unit, error = "W" if solution.mesh.dimension == 2 else "W/m", 2 * (solution.error_estimate or 0)
    powers = {"radiated": solution.radiated_power(), "absorbed": solution.absorbed_power()}
    powers = {f"{name} power": power for name, power in powers.items()}
    for number, material in enumerate(setting_of_solution(solution).materials):
        if isinstance(material, Body):
            powers[f"absorbed by material {number + 1}"] = solution.absorbed_power(number)
    return {
        name: f"{rounded(p, error * p)} {unit}" for name, p in powers.items() if math.isfinite(p)
    }


def _told(value: Value, unit: str) -> str:
    """A number; or a function of the frequency, with its numbers if it is one of our models."""
    if not callable(value):
        return f"{value:.5g} {unit}"
    return repr(value) if is_dataclass(value) else "by frequency"


def screen_facts(screen: Screen, setting: Setting) -> dict[str, str]:
    """Lines on the groups, materials, mirrors and medium.

    The materials are numbered as in the pictures and the VTU file.
    """
    lines = {"groups": ", ".join(screen.mesh.groups)} if screen.mesh.groups else {}
    media = count(1)
    unit = "Ω" if setting.medium.electric else "Pa·s/m"
    for number, material in enumerate(setting.materials, 1):
        if isinstance(material, Body):
            lines[f"material {number}"] = body_line(screen, setting, material, next(media))
            continue
        side = f", side {material.side}" if isinstance(material, Impedance) else ""
        lines[f"material {number}"] = f"{described(material)}{side}: {_told(material.value, unit)}"
    lines |= group_lines(screen, setting)
    if setting.mirrors:
        lines["mirrors"] = ", ".join(map(str, setting.mirrors))
    if setting.ground:
        lines["ground"] = _told(setting.ground.value, unit)
    if not setting.is_default:
        lines["medium"] = f"{setting.medium.speed:.9g} m/s, {setting.medium.impedance:.5g} {unit}"
    return lines


def estimate_line(estimate: float | None) -> dict[str, str]:
    """The line that states the error, if one was estimated."""
    if estimate is None or not math.isfinite(estimate):
        return {}
    return {"estimated error": f"{rounded(100 * estimate, 10 * estimate)}% of the far field"}


def cross_section_error(value: float, total: float, estimate: float | None) -> float:
    """How far a cross section may be off; 0 if that is not known.

    The far field's error spreads over all directions, whose mean cross section is the `total`.
    """
    if estimate is None or not math.isfinite(estimate):
        return 0.0
    return 2 * estimate * math.sqrt(value * max(value, total))


def rounded(value: float, error: float, least: int = 1) -> str:
    """`value` rounded at the first digit of its `error`, with `least` to five digits."""
    if not value:
        return "0"
    first = math.floor(math.log10(abs(value)))
    digits = min(5, max(least, first + 1 - math.floor(math.log10(error)))) if error else 5
    if -4 <= first < 6:
        decimals = digits - 1 - first
        return f"{round(value, decimals):.{max(decimals, 0)}f}"
    return f"{value:.{digits - 1}e}"


def with_error(value: float, error: float, unit: str) -> str:
    """`value`, and its error if that is known, both down to the error's first digit."""
    return f"{rounded(value, error)} {unit}" + f" ± {rounded(error, error)}" * bool(error)


def pattern_table(solution: Solution, total: float) -> list[list[str]]:
    """A heading, and the bistatic cross section every 30°; `total` is the total cross section."""
    pattern = bistatic_pattern(solution, np.arange(-150.0, 181, 30))
    unit = "m²" if solution.mesh.dimension == 2 else "m"
    sigma = 2 * math.pi * solution.mesh.dimension * pattern.power

    def shown(value: float) -> str:
        return rounded(value, cross_section_error(value, total, solution.error_estimate))

    rows = zip(pattern.angles, sigma.T, strict=True)
    return [
        ["angle from backscatter", *(f"{cut} ({unit})" for cut in CUTS[: len(sigma)])],
        *([f"{angle:g}°", *map(shown, row)] for angle, row in rows),
    ]
