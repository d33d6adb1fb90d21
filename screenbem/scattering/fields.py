"""The fields of one source and of the layers that it raises on a screen, near and far."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.formulation import equation_of
from screenbem.formulation.equation import Densities
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Jump, Parts
from screenbem.formulation.surfaces import reached_regions, surface_of
from screenbem.linalg.summation import sum_fields
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, emitters_of, is_all, mapped
from screenbem.physics.waves import Emitter, Wave, moved_to
from screenbem.runtime.threads import blas_threads, in_parallel, slices
from screenbem.scattering.radiation import (
    all_directions,
    are_all_directions,
    free_far_field,
    free_field,
    squared_with_sources,
)
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.solvers.resonance import SPOILS_INSIDE

# The tolerance that the potentials can reach.
_TIGHTEST = 1e-11


@dataclass(frozen=True, eq=False)
class Fields:
    """Points are rows in metres, and directions are unit rows. A field is (P,), or (P, 3).

    Attributes:
        is_bare: whether the equation was that of a bare screen, whose enclosed regions can hold a
            false standing wave.
        is_magnetic: whether the near fields are ηH, and not E.
    """

    green: Green
    setting: Setting
    kind: str
    source: Source
    densities: Densities
    is_bare: bool
    is_magnetic: bool = False

    @cached_property
    def reached(self) -> Array:
        """A mask of the regions that the wave enters."""
        screen = self.green.screen
        return reached_regions(screen, surface_of(screen, self.setting, self.kind), self.source)

    @property
    def radiates(self) -> bool:
        """Whether the wave gets to the outside."""
        return bool(self.reached[OUTSIDE])

    def incident(self, points: Array) -> Array:
        """The field of the source and its images, with no screen."""
        return self._free_field(self._placed_source, points)

    def total(self, points: Array) -> Array:
        """The total field. On a wall it is the live side's, and where no wave reaches it is 0."""
        return self._free_field(self.source, points) + self.scattered(points)

    def scattered(self, points: Array) -> Array:
        """The total field less that of the source as it was given."""
        screen = self.green.screen
        folded, images = screen.images.folded(points)
        placed = screen.walls.points(folded, self.reached)
        screen.walls.warn_of(placed, points, self.source)
        field = placed.weights @ self.potential(placed.nodes)
        # Where a point or the source was moved, the incident wave is taken as it is there.
        if (moved := placed.moves.any(axis=1) | (self._placed_source is not self.source)).any():
            field[moved] += self.incident((folded + placed.moves)[moved])
            field[moved] -= self._free_field(self.source, folded[moved])
        field = screen.images.in_images(field, images, self.is_magnetic)
        silent = ~self.reached[placed.regions]
        field[silent] = -self._free_field(self.source, points[silent])
        return field

    def on_sides(self, screen: Screen) -> Array:
        """The total field at the generalized vertices of a `parted` screen: ours, or the whole."""
        if (leak := abs(self.leak()).max(initial=0)) > SPOILS_INSIDE:
            warn(
                f"the field inside an enclosed region is {leak:.2g} times the incident one, not 0, "
                "from a resonance or too coarse a mesh; fields outside it are far less affected. "
                "Refine the mesh, or change the wavenumber by 0.1%"
            )
        vertices = screen.parted.subfacets(0).local_to_global
        # Approach each generalized vertex from within the largest of its elements.
        largest_first = np.argsort(-np.repeat(screen.measures[: screen.own], 2), kind="stable")
        _, first = np.unique(vertices[largest_first], return_index=True)
        element = largest_first[first // screen.dimension]
        tips = screen.images.vertices[screen.parted.cells[element, first % screen.dimension]]
        tips, cell = tips - screen.origin, element // 2
        lift = screen.normals[cell] * ((1 - 2 * (element % 2)) * screen.radii[cell])[:, None]
        points = tips + 1e-7 * (screen.centres[cell] - tips + 1e-3 * lift)
        potential = self.potential(points + (screen.origin - self.green.screen.origin))
        return self.incident(points + screen.origin) + potential

    def leak(self) -> Array:
        """The total field at the probes in enclosed regions, over the incident peak; flat."""
        screen = self.green.screen
        if not (self.is_bare and is_all(Wave, self.source)):
            return np.empty(0)
        places = [
            screen.walls.source(each.position).nodes[0] for _, each in emitters_of(self.source)
        ]
        probes = self.green.cavities.shielded_from(places)
        probes = probes[~screen.images.behind(probes + screen.origin)]
        if len(probes) == 0:
            return np.empty(0)
        incident = self.incident(probes + screen.origin)
        return np.ravel(incident + self.potential(probes)) / abs(incident).max()

    def potential(self, points: Array) -> Array:
        """The field of the layers alone, at points that are taken from the screen's origin."""
        screen, green = self.green.screen, self.green
        growth = 1 if self.is_bare else equation_of(self.kind).cancellation(green)
        if growth > 1 and self.reached[:OUTSIDE].any():
            # The pressure in an enclosed region grows as 1/k², and its layer must cancel outside.
            green = green.with_tolerance(max(green.tolerance / growth**2, _TIGHTEST))
        layers = self._dual_layers() if self.is_magnetic else self._layers()
        strengths = (jump.strengths(green, density) for jump, density in layers)
        field = green.integrals.potential(reduce(np.add, strengths))
        error = green.tolerance / 10
        values = sum_fields(field, points, screen.centres, screen.radii, green.wavenumber, error)
        return values if self.setting.medium.electric else values[:, 0]

    def far_potential(self, directions: Array) -> Array:
        """The far field of the layers alone."""
        if are_all_directions(directions, self.green):
            return self._layers_all_round
        return self._far_potential(directions)

    @property
    def all_round(self) -> Array:
        """`scattered_far` towards `all_directions`."""
        return self.scattered_far(all_directions(self.green)[0])

    @cached_property
    def _layers_all_round(self) -> Array:
        """Powers, impedances and errors all need it."""
        return self._far_potential(all_directions(self.green)[0])

    def _far_potential(self, directions: Array) -> Array:
        green, screen, layers = self.green, self.green.screen, self._layers()
        vectors, moments = -green.wavenumber * directions, green.wave_moments
        # All the layers' components share one pass over the plane waves.
        radiators, integrals = zip(*(j.radiator(screen, d) for j, d in layers), strict=True)
        integral = np.concatenate(integrals)
        radiator = np.concatenate(radiators, axis=2).reshape(-1, len(integral))
        transform = np.empty((len(directions), len(integral)), dtype=complex)

        def fill(part: slice) -> None:
            transform[part] = moments(vectors[part]).reshape(-1, len(radiator)) @ radiator

        with blas_threads(1):
            in_parallel(fill, slices(len(vectors), 1 + 200_000 // len(radiator)), "far field")
        transform = (transform + integral) * np.exp(1j * vectors @ screen.origin)[:, None]
        each = np.split(transform, [len(integrals[0])], axis=1)
        patterns = (
            jump.pattern(green.wavenumber, directions, own)
            for (jump, _), own in zip(layers, each, strict=False)
        )
        return green.far_factor * reduce(np.add, patterns)

    def radiated(self, directions: Array) -> Array:
        """The far field with that of a source at a point; exactly 0 if that is sealed in."""
        own = self._free_far_field(self._placed_source, directions)
        return (self.far_potential(directions) + own) * self.radiates

    def scattered_far(self, directions: Array) -> Array:
        """`radiated`, less the far field of the source as it was given."""
        if self._placed_source is self.source and self.radiates:
            # Adding the source's own field and taking it away again would only cost digits.
            return self.far_potential(directions)
        return self.radiated(directions) - self._free_far_field(self.source, directions)

    def squared_with_sources(self) -> float:
        """∫|F|² of `radiated`."""
        scattered = self._layers_all_round
        return squared_with_sources(self._placed_source, self.green, scattered) * self.radiates

    def _layers(self) -> list[tuple[Jump, Parts]]:
        """Each jump with its density on the cells and their images, which is too large to keep."""
        pairs = zip(equation_of(self.kind).jumps, self.densities, strict=True)
        return [(jump, jump.on_images(self.green.screen, own)) for jump, own in pairs if own]

    def _dual_layers(self) -> list[tuple[Jump, Parts]]:
        """By duality, ηH is the E of the currents m and -j, taken as electric and as magnetic."""
        electric, magnetic = equation_of(self.kind).jumps
        return [
            (electric, parts) if jump is magnetic else (magnetic, Parts(*map(np.negative, parts)))
            for jump, parts in self._layers()
        ]

    @cached_property
    def _placed_source(self) -> Source:
        return mapped(self.source, self._placed)

    def _placed(self, source: Single) -> Single:
        """The source as it was solved for: one that is meant to be on a wall is put on it."""
        if not isinstance(source, Emitter):
            return source
        move = self.green.screen.walls.source(source.position).moves[0]
        return moved_to(source, source.position + move) if move.any() else source

    def _free_field(self, source: Source, points: Array) -> Array:
        facts = self.kind, self.green.screen.images, self.green.wavenumber
        return free_field(source, *facts, points, self.is_magnetic)

    def _free_far_field(self, source: Source, directions: Array) -> Array | float:
        return free_far_field(source, self.green.screen.images, self.green.wavenumber, directions)
