"""What a response measures at each frequency, and whether it can be measured."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.formulation.surfaces import reached_regions, surface_of
from screenbem.mesh.places import listed
from screenbem.physics.bodies import Body
from screenbem.physics.kinds import KINDS
from screenbem.physics.mirrors import advice_on_facing
from screenbem.physics.ports import AnyPort
from screenbem.physics.setting import Setting
from screenbem.physics.sources import (
    Feed,
    Source,
    has_any,
    has_total_far_field,
    is_all,
    source_at,
    values_in,
)
from screenbem.physics.values import Value
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.responses.differences import (
    field_errors,
    impedance_errors,
    magnitudes,
    pattern_errors,
    port_errors,
    power_errors,
)
from screenbem.responses.patches import field_of_patches, patches_beside
from screenbem.results.grids import listeners_in
from screenbem.scattering.internal import (
    check_sources,
    outcome_of,
    screen_of,
    setting_of_solution,
    total_power,
)
from screenbem.scattering.problem import Problem
from screenbem.scattering.radiation import free_far_field, free_field
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.studies.instrument import (
    Comparison,
    Instrument,
    Measured,
    Place,
    Results,
    Variable,
    place_of,
)

# The error is estimated for about this many of the sources.
_SAMPLED_SOURCES = 6
# Below this share of the scattered field, a total field may need a tighter solver.
_QUIET = 0.3


class Reach(NamedTuple):
    """Where each source's wave gets to."""

    points: Array  # a mask (sources, points)
    outside: Array  # a mask (sources,)
    on_screen: Array  # a mask (points,)
    on_soft: Array  # a mask (points,) of those on a sound-soft screen or mirror, where p = 0


@dataclass(frozen=True, eq=False)
class Probes(Instrument):
    """The sources, and where their fields are wanted: at `points`, and towards θ and φ."""

    sources: tuple[Source, ...]
    points: Array | None
    angles: tuple[Array, Array] | None

    @property
    def feeds(self) -> dict[int, Feed]:
        """The vibrations or the ports that are sources themselves, by their place among those."""
        return {index: s for index, s in enumerate(self.sources) if isinstance(s, Feed)}

    @property
    def has_emitters(self) -> bool:
        """Whether any source has a `total_far_field`."""
        return any(map(has_total_far_field, self.sources))

    @property
    def has_feeds(self) -> bool:
        """Whether there is any vibration or port, if only in a combination."""
        return has_any(Feed, *self.sources)

    @property
    def antennas(self) -> Array:
        """A mask of the sources that are made of ports alone, and so have a gain."""
        return np.array([is_all(AnyPort, source) for source in self.sources])

    @property
    def has_powers(self) -> bool:
        """Whether radiated powers are needed, for themselves or for directivities."""
        return bool(self.angles or self.has_feeds)

    @property
    def values(self) -> tuple[Value, ...]:
        return tuple(values_in(*self.sources))

    def at(self, frequency: float) -> Self:
        return replace(self, sources=tuple(source_at(each, frequency) for each in self.sources))

    def measure(self, problem: Problem, screen: Screen) -> Measured:
        """All that takes a solve. The rest of a response follows from it."""
        outcome, results = outcome_of(problem, self.sources), {}
        solutions = outcome.solutions

        def keep(name: str, axes: tuple[str, ...], values: ArrayLike) -> None:
            values = np.asarray(values)
            results[name] = Variable(("source", *axes)[: values.ndim], values)

        if self.points is not None:
            fields = np.array([solution.scattered_field(self.points) for solution in solutions])
            fields[:, self._buried(screen_of(problem))] = 0
            keep("scattered_field", ("point", "component"), fields)
            if len(patches_beside(screen_of(problem))):
                fields_alone = field_of_patches(problem, self.sources, self.points)
                keep("field_of_patches", ("point",), fields_alone)
        if self.angles:
            outward = self.directions(problem.mesh.vertices.shape[1])
            far = self._by_polarization(np.array([s.far_field(outward) for s in solutions]))
            keep("far_field", ("theta", "phi", "polarization"), far)
        if self.has_powers or setting_of_solution(problem).bodies:
            keep("radiated_power", (), [s.radiated_power() for s in solutions])
        if self.angles and self.has_emitters:
            keep("total_power", (), [total_power(s) for s in solutions])
        if bodies := [n for n, m in enumerate(problem.materials) if isinstance(m, Body)]:
            keep(
                "absorbed_power",
                ("body",),
                [list(map(s.absorbed_power, bodies)) for s in solutions],
            )
        if feeds := self.feeds:
            matrix = np.full((len(solutions),) * 2, complex(np.nan, np.nan))
            matrix[np.ix_(list(feeds), list(feeds))] = outcome.impedances
            keep("impedance", ("other_source",), matrix)
        if outcome.port_voltages.size:
            keep("port_voltage", ("port",), outcome.port_voltages)
        if self.antennas.any():
            radiated = results["radiated_power"].values
            lost = outcome.terminated_powers + [s.absorbed_power() for s in solutions]
            # A port in a closed box with no loss takes no power, and radiates none.
            share = radiated / np.maximum(radiated + lost, 1e-300)
            keep("efficiency", (), np.where(self.antennas, share, np.nan))
        return results, solutions[:: len(solutions) // _SAMPLED_SOURCES | 1]

    def errors(self, results: Results, other: Comparison, place: Place) -> Results:
        screen, medium = place.screen, place.medium
        errors = power_errors(results, other, screen, medium) if "radiated_power" in results else {}
        if self.points is not None:
            errors |= field_errors(results, other, self.incident(place))
        if self.angles:
            free = self.incident_far(place) if self.has_emitters else 0
            errors |= pattern_errors(results, other, np.nan_to_num(free), screen, medium)
        if self.feeds:
            errors |= impedance_errors(results, other, self.feeds, place)
        return errors | port_errors(results, other)

    def cancellation(self, results: Results, place: Place) -> float:
        """The share at the quietest point. Of many points a tenth are left out, as nulls."""
        if self.points is None:
            return 1.0
        scattered = results["scattered_field"].values
        incident = self.incident(place)
        total = magnitudes(scattered + incident, 2)
        # Where no wave reaches, nothing is left but rounding.
        shares = total / np.maximum(magnitudes(scattered, 2), total + 1e-300)
        shares = np.where(shares > 1e-13, shares, 1)
        # Nor is a point on a soft wall or a conductor in a shadow, whatever cancels there.
        quiet = np.flatnonzero((shares < _QUIET).any(axis=0))
        shares[:, quiet[_on_screen(place.screen, self.points[quiet])]] = 1
        return float(np.quantile(shares, 0.1, axis=1, method="lower").min())

    @property
    def needs_equal_tolerances(self) -> bool:
        return self.points is not None

    def incident(self, place: Place) -> Array:
        """The field with the mirrors and no screen, (sources, points[, 3]); 0 for a feed."""
        assert self.points is not None
        facts = place.kind, place.green, self.points
        fields = np.array([free_field(source, *facts) for source in self.sources])
        fields[:, place.screen.images.in_soft_mirror(self.points)] = 0
        return fields

    def incident_far(self, place: Place) -> Array:
        """The far field with no screen, (sources, θ, φ[, 2]); NaN for a plane wave.

        Some source must be at a point.
        """
        outward = self.directions(place.screen.dimension)
        rows = outward.reshape(-1, outward.shape[2])
        fields = {
            index: free_far_field(source, place.green, rows)
            for index, source in enumerate(self.sources)
            if has_total_far_field(source)
        }
        shape = *outward.shape[:2], *np.shape(next(iter(fields.values())))[1:]
        far = np.zeros((len(self.sources), *shape), dtype=complex)
        far[list(fields)] = np.reshape(list(fields.values()), (-1, *shape))
        far[[has_any(PlaneWave, source) for source in self.sources]] = complex(np.nan, np.nan)
        return self._by_polarization(far)

    def reach(self, screen: Screen, setting: Setting, kind: str, wavenumber: float) -> Reach:
        """Where the waves get to. Each value, also of the `setting`, must be a number."""
        surface = surface_of(screen, setting.with_ports_of(self.sources), kind, wavenumber)
        reached = np.array([reached_regions(screen, surface, source) for source in self.sources])
        points = np.empty((0, screen.dimension)) if self.points is None else self.points
        folded = screen.images.folded(points)[0]
        alike, which = np.unique(reached, axis=0, return_inverse=True)
        heard = np.array([mask[screen.walls.points(folded, mask).regions] for mask in alike])
        heard &= ~self._buried(screen)
        on_screen, is_soft = (
            _on_screen(screen, points),
            KINDS[kind].is_soft and not setting.materials,
        )
        on_soft = screen.images.in_soft_mirror(points) | (on_screen & is_soft)
        return Reach(heard[which], reached[:, OUTSIDE], on_screen, on_soft)

    def check(self, problem: Problem) -> None:
        """Raise now the `InputError` that `measure` would."""
        screen = screen_of(problem)
        check_sources(problem, self.sources)
        behind = f"behind the {' or the '.join(str(m) for m in problem.mirrors if not m.symmetry)}"
        advice = advice_on_facing(problem.mirrors)
        if self.points is not None:
            if self.points.shape[1] != screen.dimension:
                raise InputError(
                    f"the points are in {self.points.shape[1]}D, but the screen is in "
                    f"{screen.dimension}D"
                )
            if (hidden := screen.behind(self.points) & ~self._buried(screen)).any():
                raise InputError(
                    f"there is no field at {listed(self.points[hidden])}, {behind}; move the "
                    f"points to the screen's side. {advice}"
                )
            place = place_of(screen, problem.kind, setting_of_solution(problem), problem.wavenumber)
            self.at(place.medium.frequency(place.wavenumber)).incident(place)
        if self.angles:
            if screen.dimension == 2 and (self.angles[0] != 90).any():
                raise InputError("a screen in 2D lies in the plane θ = 90; give phi alone")
            # One θ at a time, since all the directions together may be millions.
            theta, phi = self.angles
            rings = (spherical_axes(one, phi)[0][:, : screen.dimension] for one in theta)
            if all(screen.images.pointing_behind(ring).all() for ring in rings):
                raise InputError(
                    f"all the angles point {behind}; they must point to the observer. {advice}"
                )

    def directions(self, dimension: int) -> Array:
        """The unit vectors towards the observers, (θ, φ, dimension)."""
        return self._axes()[0][..., :dimension]

    def _buried(self, screen: Screen) -> Array:
        """A mask of a map's points in the solid round a recess. No wave reaches them."""
        if self.points is None:
            return np.zeros(0, dtype=bool)
        buried = screen.images.behind_baffle(self.points)
        if buried.any():
            buried &= screen.behind(self.points) & ~screen.images.in_recess.behind(self.points)
            buried[listeners_in(self.points)] = False
        return buried

    def _by_polarization(self, far: Array) -> Array:
        """Far fields (sources, θ, φ) as they are, or vectors along θ̂ and φ̂."""
        return np.einsum("stpx,vtpx->stpv", far, self._axes()[1:]) if far.ndim == 4 else far

    def _axes(self) -> tuple[Array, Array, Array]:
        assert self.angles
        return spherical_axes(self.angles[0][:, None], self.angles[1])


def _on_screen(screen: Screen, points: Array) -> Array:
    """A mask of the points that lie on a cell."""
    if not len(points):
        return np.zeros(0, dtype=bool)
    everywhere = np.ones(len(screen.regions.volumes) + 1, dtype=bool)
    placed = screen.walls.points(screen.images.folded(points)[0], everywhere)
    return placed.on_sheet | placed.on_wall
