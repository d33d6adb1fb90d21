"""What the package's other layers may know of a `Problem` and a `Solution`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import diverted_warnings
from screenbem.formulation.cavities import Cavities
from screenbem.formulation.equation import Layers
from screenbem.formulation.jumps import Density
from screenbem.formulation.surfaces import surface_of, velocities
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Feed, Source, singles_in
from screenbem.physics.vibration import Vibration
from screenbem.scattering.checks import checked_sources
from screenbem.scattering.problem import Problem
from screenbem.scattering.radiation import all_directions
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen


class Outcome(NamedTuple):
    """All that follows from solving some sources together. Its circuit is for exp(+jωt)."""

    solutions: list[Solution]
    impedances: Array  # between the sources that are single feeds
    port_voltages: Array  # (sources, lumped ports)
    terminated_powers: Array  # (sources,) in the lumped ports that a source does not drive


def outcome_of(problem: Problem, sources: Sequence[Source]) -> Outcome:
    """Like `solve` and `impedance_matrix`, with no work done twice."""
    sources = problem._checked(list(sources))
    solutions, fed, places = problem._discretisations.solve(sources)
    feeds = {index: source for index, source in enumerate(sources) if isinstance(source, Feed)}
    impedances, voltages, powers = (
        np.zeros((0, 0)),
        np.zeros((len(sources), 0)),
        np.zeros(len(sources)),
    )
    if feeds and fed:
        impedances = fed.impedance_matrix([places.index(index) for index in feeds])
    elif feeds:
        impedances = problem._discretisations.impedance_matrix(list(feeds.values()))
    if fed and fed.setting.ports:
        voltages, powers = fed.port_voltages, fed.terminated_powers
    return Outcome(solutions, impedances, voltages, powers)


def screen_of(solved: Solution | Problem) -> Screen:
    """The inflated mesh that a solution or a problem is on."""
    return solved._screen


def check_sources(problem: Problem, sources: Sequence[Source]) -> None:
    """Raise the `InputError` that solving for these sources would."""
    screen, setting, kind = problem._screen, problem._setting, problem.kind
    checked_sources(sources, problem._green, setting, kind, problem.backend, problem.size)
    for source in singles_in(*sources):
        if isinstance(source, Vibration):
            velocities(screen, surface_of(screen, setting, kind, problem.wavenumber), source)


def setting_of_solution(solution: Solution | Problem) -> Setting:
    """The solution's materials, each with its number, its mirrors and its medium."""
    return solution._setting


def tolerance_of(solution: Solution) -> float:
    """The tolerance of the problem that the solution is of."""
    return solution._green.tolerance


def unknowns_of(solution: Solution) -> tuple[Density, Density, float | None]:
    """The densities of the two jumps, and what the cells absorb; None if the screen was bare."""
    return solution._jump(0), solution._jump(1), solution._absorbed


def bodies_of(solution: Solution) -> tuple[dict[int, Layers], tuple[float, ...]]:
    """The layers of each medium, and the power that each body absorbs."""
    return solution._layers, solution._absorbed_by_bodies


def field_on_sides(solution: Solution, whole: Screen) -> Array:
    """Like `surface_field`, on the generalized vertices of the `whole` screen's `parted` mesh."""
    return solution._fields.on_sides(whole)


def density_with_images(solution: Solution) -> Array:
    """Like `density` for σ or j, on the cells and then on each of their images."""
    return solution._density_with_images()


def total_power(solution: Solution) -> float:
    """The power that `directivity` is against, which includes that of a source at a point."""
    return solution._radiated_square() / (2 * solution._setting.medium.impedance)


def radiates(solution: Solution) -> bool:
    """Whether the wave gets to the outside, and so has a far field."""
    return solution._fields.radiates


def far_field_change(old: Solution, new: Solution) -> float:
    """The relative difference of two far fields, in the mean square over all directions."""
    screen = new._screen
    directions, weights = all_directions(new._green)
    before, after = (s._fields.far_potential(directions).T * np.sqrt(weights) for s in (old, new))
    # A screen lit edge-on can scatter nothing but rounding errors.
    size = min(1, new._green.kr) ** 2 * screen.radius ** (screen.dimension - 2)
    floor = 1e-12 * size * abs(new._fields.incident(screen.origin + screen.centres))
    return float(np.linalg.norm(after - before) / max(np.linalg.norm(after), floor.min(), 1e-300))


def inner_field_change(old: Solution, new: Solution) -> float:
    """The relative difference of two fields within the enclosed regions that the source reaches."""
    screen = new._screen
    # At an infinite wavenumber every enclosed region has probes.
    probes = Cavities(screen, np.inf).probes
    probes = probes[~screen.behind(probes + screen.origin)]
    probes = probes[new._fields.reached[screen.regions.at(probes)]] + screen.origin
    with diverted_warnings(lambda _: None):
        before, after = old.scattered_field(probes), new.scattered_field(probes)
    return float(np.linalg.norm(after - before) / (np.linalg.norm(after) + 1e-300))
