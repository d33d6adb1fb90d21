"""The fields of one source and of the layers that it raises on a screen, near and far."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.formulation import equation_of
from screenbem.formulation.equation import Layers
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Jump, Parts
from screenbem.formulation.surfaces import Surface, medium_of, reached_regions, surface_of
from screenbem.physics.bodies import Filler
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, emitters_of, is_all, mapped, part_where
from screenbem.physics.waves import Emitter, Wave, moved_to
from screenbem.runtime.threads import blas_threads, in_parallel, slices
from screenbem.scattering.radiation import (
    all_directions,
    are_all_directions,
    free_far_field,
    free_field,
    squared_with_sources,
)
from screenbem.screen.filling import OUTER
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.solvers.resonance import SPOILS_INSIDE

# The tolerance that the potentials can reach.
_TIGHTEST = 1e-11


@dataclass(frozen=True, eq=False)
class Fields:
    """Points are rows in metres, and directions are unit rows. A field is (P,), or (P, 3).

    Attributes:
        layers: by the number of the medium. A body that no wave reaches has none.
        is_bare: whether the equation was that of a bare screen, whose enclosed regions can hold a
            false standing wave.
        is_magnetic: whether the near fields are ηH, with the outer medium's η, and not E.
    """

    green: Green
    setting: Setting
    kind: str
    source: Source
    layers: dict[int, Layers]
    is_bare: bool
    is_magnetic: bool = False

    @cached_property
    def reached(self) -> Array:
        """A mask of the regions that the wave enters."""
        return reached_regions(self.green.screen, self._surface, self.source)

    @property
    def fillers(self) -> tuple[Filler, ...]:
        return self._surface.fillers

    @property
    def radiates(self) -> bool:
        """Whether the wave gets to the outside."""
        return bool(self.reached[OUTSIDE])

    def incident(self, points: Array, medium: int = OUTER) -> Array:
        """The field of what starts in a medium, with its images, if that medium were everywhere."""
        return self._free_field(self._starting_in(medium), points, medium)

    def total(self, points: Array) -> Array:
        """The total field. On a wall it is the live side's, and where no wave reaches it is 0."""
        return self._free_field(self.source, points) + self.scattered(points)

    def scattered(self, points: Array) -> Array:
        """The total field less that of the source as it was given, in the outer medium."""
        screen = self.green.screen
        folded, images = screen.images.folded(points)
        placed = screen.walls.points(folded, self.reached)
        continuous = screen.filling.interfaces & (not self.setting.medium.electric)
        screen.walls.warn_of(placed, points, self.source, continuous)
        media = screen.media_at(placed.node_regions)
        field = placed.weights @ self._in_media(self.potential, placed.nodes, media)
        # A point on a cell between two media is half in each.
        present = np.union1d(media, OUTER).tolist()
        shares = {m: np.round(2 * (placed.weights @ (media == m))) / 2 for m in present}
        # Where a point or the source was moved, the incident wave is taken as it is there.
        other = placed.moves.any(axis=1) | (shares[OUTER] < 1)
        if (other := other | (self._starting_in(OUTER) is not self.source)).any():
            for medium, share in shares.items():
                rows = other & (share > 0)
                there = self.incident((folded + placed.moves)[rows], medium)
                field[rows] += (share[rows] * there.T).T
            field[other] -= self._free_field(self.source, folded[other])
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
        ours, points = self.green.screen, points + screen.origin
        media = np.full(len(points), OUTER)
        if ours.has_media:
            inside = screen.centres[cell] + 1e-6 * lift + (screen.origin - ours.origin)
            media = ours.media_at(ours.regions.at(inside))
        potential = self._in_media(self.potential, points - ours.origin, media)
        field = self._in_media(self.incident, points, media) + potential
        return np.where(screen.buried.ravel()[element], 0, field)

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

    def potential(self, points: Array, medium: int = OUTER) -> Array:
        """The field of a medium's layers alone, at points that are taken from the origin."""
        if medium not in self.layers:
            return self._free_field(None, points)
        green = self.green
        growth = 1 if self.is_bare else equation_of(self.kind).cancellation(green)
        if growth > 1 and self.reached[:OUTSIDE].any():
            # The pressure in an enclosed region grows as 1/k², and its layer must cancel outside.
            green = green.with_tolerance(max(green.tolerance / growth**2, _TIGHTEST))
        filler = self.fillers[medium]
        green = green.within(self._wetted(medium), filler)
        layers = self._dual_layers(medium) if self.is_magnetic else self._layers(medium)
        strengths = (jump.strengths(green, density) for jump, density in layers)
        values = green.potential(reduce(np.add, strengths), points)
        values /= filler.impedance**self.is_magnetic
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
        screen, layers = self._wetted(OUTER), self._layers(OUTER)
        green = self.green.within(screen, Filler())
        far = self._pattern(green, layers, directions)
        if not green.ground:
            return far
        # The images under absorbing ground count by its reflection factor, and not in full.
        under = np.repeat(screen.images.under_ground, screen.own)
        images = [(jump, Parts(*((under * p.T).T for p in parts))) for jump, parts in layers]
        lost = green.ground.reflection(directions @ screen.images.up) - 1
        return np.asarray(far + lost * self._pattern(green, images, directions))

    @staticmethod
    def _pattern(green: Green, layers: list[tuple[Jump, Parts]], directions: Array) -> Array:
        """The far field of layers on the cells and their images."""
        screen = green.screen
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
        own = self._free_far_field(self._starting_in(OUTER), directions)
        return (self.far_potential(directions) + own) * self.radiates

    def scattered_far(self, directions: Array) -> Array:
        """`radiated`, less the far field of the source as it was given."""
        if self._starting_in(OUTER) is self.source and self.radiates:
            # Adding the source's own field and taking it away again would only cost digits.
            return self.far_potential(directions)
        return self.radiated(directions) - self._free_far_field(self.source, directions)

    def squared_with_sources(self) -> float:
        """∫|F|² of `radiated`."""
        outer = self._starting_in(OUTER)
        return squared_with_sources(outer, self.green, self.far_potential) * self.radiates

    @cached_property
    def _surface(self) -> Surface:
        return surface_of(self.green.screen, self.setting, self.kind, self.green.wavenumber)

    def _in_media(self, field: Callable[[Array, int], Array], points: Array, media: Array) -> Array:
        """At each point, the field that is for its medium."""
        values = self._free_field(None, points)
        for medium in np.unique(media).tolist():
            values[media == medium] = field(points[media == medium], medium)
        return values

    def _wetted(self, medium: int) -> Screen:
        return self.green.screen.part(self.layers[medium].cells, medium)

    def _layers(self, medium: int) -> list[tuple[Jump, Parts]]:
        """Each jump with its density on the cells and their images, which is too large to keep."""
        pairs = zip(equation_of(self.kind).jumps, self.layers[medium].densities, strict=True)
        return [(jump, jump.on_images(self._wetted(medium), own)) for jump, own in pairs if own]

    def _dual_layers(self, medium: int) -> list[tuple[Jump, Parts]]:
        """By duality, ηH is the E of the currents m and -j, taken as electric and as magnetic."""
        electric, magnetic = equation_of(self.kind).jumps
        return [
            (electric, parts) if jump is magnetic else (magnetic, Parts(*map(np.negative, parts)))
            for jump, parts in self._layers(medium)
        ]

    @cached_property
    def _placed_source(self) -> Source:
        return mapped(self.source, self._placed)

    def _starting_in(self, medium: int) -> Source | None:
        """The part of the placed source that starts in a medium."""
        screen, placed = self.green.screen, self._placed_source
        return part_where(placed, lambda single: medium_of(screen, single) == medium)

    def _placed(self, source: Single) -> Single:
        """The source as it was solved for: one that is meant to be on a wall is put on it."""
        if not isinstance(source, Emitter):
            return source
        move = self.green.screen.walls.source(source.position).moves[0]
        return moved_to(source, source.position + move) if move.any() else source

    def _free_field(self, source: Source | None, points: Array, medium: int = OUTER) -> Array:
        filler = self.fillers[medium]
        screen = self._wetted(medium) if medium in self.layers else self.green.screen
        green = self.green.within(screen, filler)
        field = free_field(source, self.kind, green, points, self.is_magnetic)
        return field / filler.impedance**self.is_magnetic

    def _free_far_field(self, source: Source | None, directions: Array) -> Array | float:
        return free_far_field(source, self.green, directions)
