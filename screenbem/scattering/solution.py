"""The answer to one wave, and the fields that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, frozen
from screenbem.errors import InputError
from screenbem.formulation import equation_of
from screenbem.formulation.equation import Layers
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.jumps import Density
from screenbem.mesh.feet import least_of_each
from screenbem.mesh.mesh import Mesh
from screenbem.physics.bodies import Body
from screenbem.physics.kinds import KINDS
from screenbem.physics.places import names_in
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source, has_any, has_total_far_field
from screenbem.physics.waves import PlaneWave
from screenbem.scattering.fields import Fields
from screenbem.scattering.radiation import all_directions
from screenbem.screen.screen import Screen


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `Problem.solve` returns. It holds no matrix, so it is small to keep and to send.

    Points and directions are (P, 3), or (P, 2) in 2D; a single one gives a single value. Behind
    a mirror that is a wall, every field is NaN, except in a recess.

    Attributes:
        kind: "sound-soft", "sound-hard" or "pec".
        wave: the source, with a number for each of its values.
        size: the number of unknowns.
        iterations: of GMRES; 0 after a direct solve.
        error_estimate: from `converge` or a command, the far field's relative error; or None.

    Examples:
        A plane wave of 1 Pa falls on a rigid square of 1 m:

        >>> square, up = sb.load_mesh("square", size=0.1), (0, 0, 1)
        >>> solution = sb.Problem(square, "sound-hard", 5).solve(sb.PlaneWave((0, 0, -1)))
        >>> solution.far_field([up, (1, 0, 1)]).shape
        (2,)
        >>> back, total = solution.cross_section(up), solution.total_cross_section()
        >>> print(f"{back:.0f} m² back, {total:.0f} m² in all")
        11 m² back, 2 m² in all
        >>> print(f"{abs(solution.total_field(up)):.1f}, {abs(solution.scattered_field(up)):.1f}")
        0.8, 0.9
        >>> print(f"{solution.radiated_power():.3f} W, {solution.absorbed_power():.3f} W")
        0.003 W, 0.000 W
        >>> len(solution.surface_field()) == len(sb.inflate(square).subfacets(0))
        True

        For radar, fields are vectors:

        >>> solution = sb.Problem(square, "pec", 5).solve(sb.Dipole((0, 0, 0.3), (1, 0, 0)))
        >>> solution.total_far_field([up]).shape, solution.magnetic_field([up]).shape
        ((1, 3), (1, 3))
        >>> print(f"{solution.directivity(up):.0f}")
        6
    """

    _green: Green
    _setting: Setting
    kind: str
    wave: Source
    _layers: dict[int, Layers]  # by the number of the medium
    size: int
    iterations: int
    error_estimate: float | None = None
    # In W: by the cells, or None if the equation was that of a bare screen; and by each body.
    _absorbed: float | None = None
    _absorbed_by_bodies: tuple[float, ...] = ()

    @property
    def mesh(self) -> Mesh:
        """The screen."""
        return self._screen.mesh

    @property
    def wavenumber(self) -> float:
        """The wavenumber of the problem, in 1/m."""
        return self._green.wavenumber

    @property
    def density(self) -> Array:
        """The unknown at each cell's corners, complex (cells, corners), or (cells, 3, 3) for pec.

        Sound-soft: σ, minus the sum of the field's normal derivatives away from both sides.
        Sound-hard: the field on the side that the cell's normal points to, minus the other.
        Pec: the surface current of both sides, times the impedance of free space.
        """
        kind = KINDS[self.kind]
        if kind.electric or kind.is_soft:
            return frozen(self._density_with_images()[: self._screen.own].copy())
        return frozen(self._jump(0).coefficients.copy())

    def far_field(self, directions: ArrayLike) -> Array:
        """F, where the scattered field tends to F exp(ikr)/r, or over √r in 2D.

        Complex (P,), or (P, 3) for pec. The directions are normalised for you.
        """
        return self._towards(directions, self._fields.scattered_far)

    def total_far_field(self, directions: ArrayLike) -> Array:
        """Like `far_field`, of a `PointSource` or a `Dipole`, its images and the screen together.

        For a vibration or a port it is the same as `far_field`. A plane wave has none.

        Args:
            directions: (P, 3) or (P, 2), towards the observer.
        """
        if has_any(PlaneWave, self.wave):
            raise InputError("a plane wave does not fade with distance; use far_field")
        return self._towards(directions, self._fields.radiated)

    def cross_section(self, directions: ArrayLike) -> Array:
        """4π|F|² in m², or 2π|F|² in m in 2D, (P,).

        Args:
            directions: (P, 3) or (P, 2), towards the observer.
        """
        return self._towards(directions, partial(self._intensity, self._fields.scattered_far))

    def total_cross_section(self) -> float:
        """∫|F|² over all directions on the screen's side of any walls, in m², or in m in 2D."""
        k, wave = self.wavenumber, self.wave
        if (
            isinstance(wave, PlaneWave)
            and self._setting.is_bare
            and self.mesh.dimension == 2
            and self._green.kr > 150
        ):
            # Too many lobes to integrate; the optical theorem needs only the forward one.
            sent = equation_of(self.kind).incident(wave, np.zeros((1, 3)), k)
            return float(4 * math.pi / k * np.vdot(sent, self.far_field(wave.direction)).imag)
        return float(all_directions(self._green)[1] @ _squares(self._fields.all_round))

    def radiated_power(self) -> float:
        """The power in W, or W/m in 2D. For an incident wave in Pa or V/m, it is the scattered."""
        return self.total_cross_section() / (2 * self._setting.medium.impedance)

    def absorbed_power(self, body: str | int | None = None) -> float:
        """The power that the materials and loads absorb, in W, or W/m in 2D.

        With `body`, it is that of one body alone: give a name of its group, or its index in
        `materials`. It is NaN for a lossy body that has a `PointSource` or a `Dipole` inside.
        """
        if body is None:
            return (self._absorbed or 0.0) + sum(self._absorbed_by_bodies)
        bodies = {n: m for n, m in enumerate(self._setting.materials) if isinstance(m, Body)}
        meant = [body == number or body in names_in(m.group) for number, m in bodies.items()]
        if not any(meant):
            known = ", ".join(f"{number} is {m.title}" for number, m in bodies.items())
            raise InputError(f"there is no body {body!r}; {known or 'the problem has none'}")
        return sum(compress(self._absorbed_by_bodies, meant))

    def directivity(self, directions: ArrayLike) -> Array:
        """4π, or 2π in 2D, times the power per unit angle over that in all directions; (P,).

        For a `PointSource` or a `Dipole` it is of `total_far_field`. It is NaN if nothing radiates.

        Args:
            directions: (P, 3) or (P, 2), towards the observer.
        """
        fields = self._fields
        far = fields.radiated if has_total_far_field(self.wave) else fields.scattered_far
        intensity = self._towards(directions, partial(self._intensity, far))
        return intensity / (self._radiated_square() or np.nan)

    def scattered_field(self, points: ArrayLike) -> Array:
        """The total less the incident field, at points in metres: complex (P,), (P, 3) for pec."""
        return self._at(points, "points", self._fields.scattered, self._screen.behind)

    def total_field(self, points: ArrayLike) -> Array:
        """The field at points in metres, however close: complex (P,), or (P, 3) for pec.

        On a wall that the wave reaches from one side, it is that side's. On an open sheet it is
        the mean of the two sides, with a warning. Where no wave can reach, it is exactly 0.
        """
        return self._at(points, "points", self._fields.total, self._screen.behind)

    def magnetic_field(self, points: ArrayLike) -> Array:
        """The total magnetic field in A/m at points in metres, complex (P, 3); for pec.

        It is for an incident electric field in V/m. Walls and sheets count as in `total_field`.
        """
        if not KINDS[self.kind].electric:
            raise InputError("sound has no magnetic field; use total_field")
        field = replace(self._fields, is_magnetic=True).total
        impedance = self._setting.medium.impedance
        return self._at(points, "points", field, self._screen.behind) / impedance

    def surface_field(self) -> Array:
        """The total acoustic field on each side of the screen.

        Complex, one value for each generalized vertex: `inflate(mesh).subfacets(0)`. A mirror
        parts the two sides of an edge that stands on it. There the value is that of the outer
        side, and those of the other sides follow at the end, in the order of their vertices.
        """
        if KINDS[self.kind].electric:
            raise InputError("the electric field is infinite on edges; use solution.density")
        screen = self._screen
        joined, parted = (m.subfacets(0).local_to_global for m in (screen.inflated, screen.parted))
        count = parted.max() + 1
        owners, inner = np.empty(count, dtype=np.int64), np.empty(count, dtype=bool)
        owners[parted] = joined
        inner[parted] = (screen.regions.inner_sides[: screen.own] | ~screen.exposed).reshape(-1, 1)
        firsts = least_of_each(owners, inner)
        return self._fields.on_sides(screen)[
            np.append(firsts, np.setdiff1d(np.arange(count), firsts))
        ]

    @property
    def _screen(self) -> Screen:
        return self._green.screen

    @cached_property
    def _fields(self) -> Fields:
        facts = self._green, self._setting, self.kind, self.wave, self._layers
        return Fields(*facts, is_bare=self._absorbed is None)

    def _jump(self, index: int) -> Density:
        """The first or second jump across each cell, summed over the media; 0 on an interface."""
        equation = equation_of(self.kind)
        total = equation.jumps[index].density(self._screen)
        for medium, (cells, densities) in self._layers.items():
            # A current is given in the outer medium's units.
            unit = equation.units(self._fields.fillers[medium])[0] if index == 0 else 1
            for whole, part in zip(total, densities[index] or (), strict=False):
                whole[cells] += part / unit
        for whole in total if self._screen.has_media else ():
            whole[self._screen.filling.interfaces] = 0
        return total

    def _density_with_images(self) -> Array:
        """Like `density` for σ = -q or for j, on the cells and then on each of their images."""
        index = int(KINDS[self.kind].is_soft)
        parts = equation_of(self.kind).jumps[index].on_images(self._screen, self._jump(index))
        return -parts.constant.repeat(self._screen.dimension, axis=1) if index else parts.linear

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

    def _radiated_square(self) -> float:
        """The integral of |F|² that the directivity is against."""
        if has_total_far_field(self.wave):
            return self._fields.squared_with_sources()
        return self.total_cross_section()

    def _intensity(self, far_field: Callable[[Array], Array], directions: Array) -> Array:
        return 2 * math.pi * (self._screen.dimension - 1) * _squares(far_field(directions))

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
    """The squared moduli of complex scalars (P,) or vectors (P, 3)."""
    return (abs(fields) ** 2).sum(axis=tuple(range(1, fields.ndim)))
