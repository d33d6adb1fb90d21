"""The answer to one wave, and the fields that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, frozen
from screenbem.errors import InputError, warn
from screenbem.linalg.summation import sum_fields
from screenbem.mesh.feet import least_of_each
from screenbem.mesh.mesh import Mesh
from screenbem.physics.setting import Setting
from screenbem.physics.waves import Emitter, PlaneWave, Source, Wave, moved_to
from screenbem.runtime.threads import blas_threads, in_parallel, slices
from screenbem.scattering.green import Green
from screenbem.scattering.kinds import KINDS
from screenbem.scattering.kinds.coated import COATED
from screenbem.scattering.kinds.kind import Kind, Parts
from screenbem.scattering.kinds.lined import LINED
from screenbem.scattering.radiation import (
    all_directions,
    free_far_field,
    free_field,
    squared_with_source,
)
from screenbem.scattering.surfaces import reached_regions, surface_of
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.solvers.resonance import SPOILS_INSIDE

# The tolerance that the potentials can reach.
_TIGHTEST = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `Problem.solve` returns. It holds no matrix, so it is small to keep and to send.

    Points and directions are (P, 3), or (P, 2) in 2D; a single one gives a single value. Behind
    a mirror that is a wall, every field is NaN.

    Attributes:
        kind: "sound-soft", "sound-hard" or "pec".
        wave: the source.
        size: the number of unknowns.
        iterations: of GMRES; 0 after a direct solve.
        error_estimate: from `converge` or a command, the far field's relative error; or None.
    """

    _green: Green
    _setting: Setting
    kind: str
    wave: Source
    _coefficients: Array  # (cells, local functions)
    # (cells, components); kept apart because at low frequency it is lost in the coefficients.
    _constant: Array
    size: int
    iterations: int
    error_estimate: float | None = None
    # In W. None for a bare screen in a wave; else the fields are those of `LINED` or `COATED`.
    _absorbed: float | None = None

    @property
    def mesh(self) -> Mesh:
        """The screen."""
        return self._screen.mesh

    @property
    def wavenumber(self) -> float:
        """In 1/m."""
        return self._green.wavenumber

    @property
    def density(self) -> Array:
        """The unknown at each cell's corners, complex (cells, corners), or (cells, 3, 3) for pec.

        Sound-soft: σ, minus the sum of the field's normal derivatives away from both sides.
        Sound-hard: the field on the side that the cell's normal points to, minus the other.
        Pec: the surface current of both sides, times the impedance of free space.
        """
        return frozen(self._density().copy())

    def far_field(self, directions: ArrayLike) -> Array:
        """F, where the scattered field tends to F exp(ikr)/r, or over √r in 2D.

        Complex (P,), or (P, 3) for pec. The directions are normalised for you.
        """
        return self._towards(directions, self._scattered_far_field)

    def total_far_field(self, directions: ArrayLike) -> Array:
        """Like `far_field`, of a `PointSource` or a `Dipole`, its images and the screen together.

        For a vibration or a port it is the same as `far_field`. A plane wave has none.
        """
        if isinstance(self.wave, PlaneWave):
            raise InputError("a plane wave does not fade with distance; use far_field")
        return self._towards(directions, self._radiated_far_field)

    def cross_section(self, directions: ArrayLike) -> Array:
        """4π|F|² in m², or 2π|F|² in m in 2D, (P,)."""
        return self._towards(directions, partial(self._intensity, self._scattered_far_field))

    def total_cross_section(self) -> float:
        """∫|F|² over all directions on the screen's side of any walls, in m², or in m in 2D."""
        k, wave = self.wavenumber, self.wave
        if (
            isinstance(wave, PlaneWave)
            and self._setting.is_bare
            and self.mesh.dimension == 2
            and self._green.size > 150
        ):
            # Too many lobes to integrate; the optical theorem needs only the forward one.
            sent = KINDS[self.kind].incident(wave, np.zeros((1, 3)), k)
            return float(4 * math.pi / k * np.vdot(sent, self.far_field(wave.direction)).imag)
        directions, weights = all_directions(self._green)
        return float(weights @ _squares(self._scattered_far_field(directions)))

    def radiated_power(self) -> float:
        """In W, or W/m in 2D. For an incident wave, in Pa or V/m, the scattered power."""
        return self.total_cross_section() / (2 * self._setting.medium.impedance)

    def absorbed_power(self) -> float:
        """By the materials, in W, or W/m in 2D."""
        return self._absorbed or 0.0

    def directivity(self, directions: ArrayLike) -> Array:
        """4π, or 2π in 2D, times the power per unit angle over that in all directions; (P,).

        For a `PointSource` or a `Dipole` it is of `total_far_field`. It is NaN if nothing radiates.
        """
        intensity = self._towards(directions, partial(self._intensity, self._radiated_far_field))
        return intensity / (self._radiated_square() or np.nan)

    def scattered_field(self, points: ArrayLike) -> Array:
        """The total less the incident field, at points in metres: complex (P,), (P, 3) for pec."""
        return self._at(points, "points", self._scattered_field, self._screen.images.behind)

    def total_field(self, points: ArrayLike) -> Array:
        """The field at points in metres, however close: complex (P,), or (P, 3) for pec.

        On a wall that the wave reaches from one side, it is that side's. On an open sheet it is
        the mean of the two sides, with a warning. Where no wave can reach, it is exactly 0.
        """
        return self._at(points, "points", self._total_field, self._screen.images.behind)

    def surface_field(self) -> Array:
        """The total acoustic field on each side of the screen.

        Complex, one value for each generalized vertex: `inflate(mesh).subfacets(0)`. A mirror
        parts the two sides of an edge that stands on it. There the value is that of the outer
        side, and those of the other sides follow at the end, in the order of their vertices.
        """
        if KINDS[self.kind].polarized:
            raise InputError("the electric field is infinite on edges; use solution.density")
        screen = self._screen
        joined, parted = (m.subfacets(0).local_to_global for m in (screen.inflated, screen.parted))
        count = parted.max() + 1
        owners, inner = np.empty(count, dtype=np.int64), np.empty(count, dtype=bool)
        owners[parted] = joined
        inner[parted] = (screen.regions.inner_sides[: screen.own] | ~screen.exposed).reshape(-1, 1)
        firsts = least_of_each(owners, inner)
        return self._on_sides(screen)[np.append(firsts, np.setdiff1d(np.arange(count), firsts))]

    def _on_sides(self, screen: Screen) -> Array:
        """The total field at the generalized vertices of a `parted` screen: ours, or the whole."""
        if (leak := abs(self._leak()).max(initial=0)) > SPOILS_INSIDE:
            warn(
                f"the field inside a closed cell is {leak:.2g} times the incident one, not 0, "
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
        potential = self._potential(points + (screen.origin - self._screen.origin))
        return self._incident(points + screen.origin) + potential

    @property
    def _screen(self) -> Screen:
        return self._green.screen

    @property
    def _physics(self) -> Kind:
        bare = KINDS[self.kind]
        return bare if self._absorbed is None else COATED if bare.polarized else LINED

    def _density(self) -> Array:
        kind = KINDS[self.kind]
        return kind.density(self._screen, self._constant if kind.admittance else self._coefficients)

    def _towards(self, directions: ArrayLike, function: Callable[[Array], Array]) -> Array:
        behind = self._screen.images.pointing_behind
        return self._at(directions, "directions", lambda rows: function(_unit(rows)), behind)

    def _at(
        self,
        values: ArrayLike,
        name: str,
        function: Callable[[Array], Array],
        behind: Callable[[Array], Array],
    ) -> Array:
        rows, dimension = finite_array(values, name), self._screen.dimension
        if rows.shape == (0,):
            rows = rows.reshape(0, dimension)
        if rows.shape[-1:] != (dimension,):
            raise InputError(f"{name} must have shape (P, {dimension}), not {rows.shape}")
        flat = rows.reshape(-1, dimension)
        if (hidden := behind(flat)).any():
            seen = function(flat[~hidden])
            result = np.full((len(flat), *seen.shape[1:]), np.nan * seen.dtype.type(1))
            result[~hidden] = seen
        else:
            result = function(flat)
        return result.reshape(rows.shape[:-1] + result.shape[1:])[()]

    def _parts(self) -> Parts:
        return self._physics.parts(self._screen, self._coefficients, self._constant)

    @cached_property
    def _reached(self) -> Array:
        """A mask of the regions that the wave enters."""
        surface = surface_of(self._screen, self._setting, KINDS[self.kind].admittance)
        return reached_regions(self._screen, surface, self.wave)

    @cached_property
    def _placed_wave(self) -> Source:
        """The source that was solved for: one that is meant to be on a wall has been put on it."""
        if not isinstance(self.wave, Emitter):
            return self.wave
        move = self._screen.walls.source(self.wave.position).moves[0]
        return moved_to(self.wave, self.wave.position + move) if move.any() else self.wave

    def _free_field(self, wave: Source, points: Array) -> Array:
        return free_field(wave, self._physics, self._screen.images, self.wavenumber, points)

    def _incident(self, points: Array) -> Array:
        return self._free_field(self._placed_wave, points)

    def _total_field(self, points: Array) -> Array:
        return self._free_field(self.wave, points) + self._scattered_field(points)

    def _scattered_field(self, points: Array) -> Array:
        screen, reached = self._screen, self._reached
        folded, images = screen.images.folded(points)
        placed = screen.walls.points(folded, reached)
        screen.walls.warn_of(placed, points, self.wave)
        field = placed.weights @ self._potential(placed.nodes)
        # Where a point or the source was moved, the incident wave is taken as it is there.
        if (moved := placed.moves.any(axis=1) | (self._placed_wave is not self.wave)).any():
            field[moved] += self._incident((folded + placed.moves)[moved])
            field[moved] -= self._free_field(self.wave, folded[moved])
        field, silent = screen.images.in_images(field, images), ~reached[placed.regions]
        field[silent] = -self._free_field(self.wave, points[silent])
        return field

    def _radiated_far_field(self, directions: Array) -> Array:
        """With that of a source at a point, and exactly 0 where the wave cannot get out."""
        field = self._far_field(directions) + self._free_far_field(self._placed_wave, directions)
        return field * self._reached[OUTSIDE]

    def _scattered_far_field(self, directions: Array) -> Array:
        if self._placed_wave is self.wave and self._reached[OUTSIDE]:
            # Adding the source's own field and taking it away again would only cost digits.
            return self._far_field(directions)
        return self._radiated_far_field(directions) - self._free_far_field(self.wave, directions)

    def _free_far_field(self, wave: Source, directions: Array) -> Array | float:
        if not isinstance(wave, Emitter):
            return 0.0
        return free_far_field(wave, self._screen.images, self.wavenumber, directions)

    def _radiated_square(self) -> float:
        """∫|F|² of `_radiated_far_field`."""
        if not isinstance(wave := self._placed_wave, Emitter):
            return self.total_cross_section()
        scattered = self._far_field(all_directions(self._green)[0])
        return squared_with_source(wave, self._green, scattered) * self._reached[OUTSIDE]

    def _intensity(self, far_field: Callable[[Array], Array], directions: Array) -> Array:
        return 2 * math.pi * (self._screen.dimension - 1) * _squares(far_field(directions))

    def _far_field(self, directions: Array) -> Array:
        """Of the screen's own sources, towards unit directions."""
        screen, kind = self._screen, self._physics
        vectors = -self.wavenumber * directions
        radiator, integral = kind.radiator(screen, self._parts())
        radiator, moments = radiator.reshape(-1, len(integral)), self._green.wave_moments
        transform = np.empty((len(directions), len(integral)), dtype=complex)

        def fill(part: slice) -> None:
            transform[part] = moments(vectors[part]).reshape(-1, len(radiator)) @ radiator

        with blas_threads(1):
            in_parallel(fill, slices(len(vectors), 1 + 200_000 // len(radiator)), "far field")
        transform = (transform + integral) * np.exp(1j * vectors @ screen.origin)[:, None]
        return self._green.integrals.far_factor * kind.pattern(
            self.wavenumber, directions, transform
        )

    def _leak(self) -> Array:
        """The total field at the probes in closed cells, over the incident field's peak; flat."""
        screen, wave = self._screen, self.wave
        if not isinstance(wave, Wave) or self._absorbed is not None:
            return np.empty(0)  # Those closed cells absorb, or have sound in them by right.
        source = (
            None if isinstance(wave, PlaneWave) else screen.walls.source(wave.position).nodes[0]
        )
        probes = self._green.cavities.shielded_from(source)
        probes = probes[~screen.images.behind(probes + screen.origin)]
        if len(probes) == 0:
            return np.empty(0)
        incident = self._incident(probes + screen.origin)
        return np.ravel(incident + self._potential(probes)) / abs(incident).max()

    def _potential(self, points: Array) -> Array:
        screen, green, kind = self._screen, self._green, self._physics
        if kind is LINED and self._reached[:OUTSIDE].any() and green.cancellation > 1:
            # The pressure in a closed cell grows as 1/k², and its layer must cancel outside.
            green = green.with_tolerance(max(green.tolerance / green.cancellation**2, _TIGHTEST))
        field = green.integrals.potential(kind.strengths(green, self._parts()))
        error = green.tolerance / 10
        values = sum_fields(field, points, screen.centres, screen.radii, self.wavenumber, error)
        return values if kind.polarized else values[:, 0]

    def __repr__(self) -> str:
        how = f"{self.iterations} iterations" if self.iterations else "solved directly"
        error = "" if self.error_estimate is None else f", error about {self.error_estimate:.2g}"
        return (
            f"<Solution: {self.kind}, k = {self.wavenumber:.6g}/m, {self.wave!r}, "
            f"{self.size:,} unknowns, {how}{error}>"
        )


def _unit(directions: Array) -> Array:
    peaks = abs(directions).max(axis=1, keepdims=True)
    if not peaks.all():
        raise InputError(f"direction {peaks.argmin()} is zero")
    directions = directions / peaks
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _squares(fields: Array) -> Array:
    """Of complex scalars (P,) or vectors (P, 3)."""
    return (abs(fields) ** 2).sum(axis=tuple(range(1, fields.ndim)))
