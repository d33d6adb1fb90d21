"""What a response measures at each frequency, and whether it can be measured."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.places import listed
from screenbem.meshing.nearest import nearest
from screenbem.physics.vibration import Vibration
from screenbem.scattering.checks import check_source
from screenbem.scattering.images import Images
from screenbem.scattering.kinds import KINDS
from screenbem.scattering.problem import Problem
from screenbem.scattering.screen import Screen
from screenbem.scattering.surfaces import surface_of, velocities
from screenbem.scattering.waves import Dipole, Feed, PointSource, Source, Wave, spherical_axes
from screenbem.sweeps.frequency import Measured

# The error is estimated for about this many of the sources.
_SAMPLED_SOURCES = 6


@dataclass(frozen=True, eq=False)
class Probes:
    """The sources, and where their fields are wanted: at `points`, and towards θ and φ."""

    sources: tuple[Source, ...]
    points: Array | None
    angles: tuple[Array, Array] | None

    @property
    def feeds(self) -> dict[int, Feed]:
        """The vibrations or the ports, by their place among the sources."""
        return {index: s for index, s in enumerate(self.sources) if isinstance(s, Feed)}

    def measure(self, problem: Problem) -> Measured:
        """All that takes a solve. The rest of a response follows from it."""
        solutions, results = problem.solve(self.sources), xr.Dataset()
        vector = KINDS[problem.kind].polarized
        if self.points is not None:
            fields = [solution.scattered_field(self.points) for solution in solutions]
            results["scattered_field"] = ("source", "point", "component")[: 2 + vector], fields
        if self.angles:
            outward = self.directions(problem.mesh.vertices.shape[1])
            far = np.array([solution.far_field(outward) for solution in solutions])
            if vector:
                far = np.einsum("stpx,vtpx->stpv", far, self._axes()[1:])
            results["far_field"] = ("source", "theta", "phi", "polarization")[: far.ndim], far
        if self.angles or self.feeds:
            results["radiated_power"] = "source", [s.radiated_power() for s in solutions]
        if feeds := self.feeds:
            matrix = np.full((len(solutions),) * 2, complex(np.nan, np.nan))
            matrix[np.ix_(list(feeds), list(feeds))] = problem.impedance_matrix(feeds.values())
            results["impedance"] = ("source", "other_source"), matrix
        return results, solutions[:: len(solutions) // _SAMPLED_SOURCES | 1]

    def incident(self, kind: str, images: Images, wavenumber: float) -> Array:
        """The field with the mirrors and no screen, (sources, points[, 3]); 0 for a feed."""
        assert self.points is not None
        shape = self.points.shape if KINDS[kind].polarized else self.points.shape[:1]
        fields = np.zeros((len(self.sources), *shape), dtype=complex)
        for index, source in enumerate(self.sources):
            if isinstance(source, Wave):
                free = partial(KINDS[kind].incident, source, wavenumber=wavenumber)
                fields[index] = images.with_reflections(free, self.points)
        return fields

    def check(self, problem: Problem, screen: Screen) -> None:
        """Raise now the `InputError` that `measure` would. `screen` is that of the problem."""
        for source in self.sources:
            check_source(source, screen, problem.kind, problem.backend, problem.size)
            if isinstance(source, Vibration):
                velocities(screen, surface_of(screen, KINDS[problem.kind].admittance), source)
            if isinstance(source, PointSource | Dipole) and _is_on(screen, source.position):
                raise InputError(f"{source!r} lies on the screen, so on neither side; move it off")
        behind = f"behind the {' or the '.join(map(str, problem.mirrors))}"
        if self.points is not None:
            if self.points.shape[1] != screen.dimension:
                raise InputError(
                    f"the points are in {self.points.shape[1]}D, but the screen is in "
                    f"{screen.dimension}D"
                )
            if (hidden := screen.images.behind(self.points)).any():
                raise InputError(
                    f"there is no field at {listed(self.points[hidden])}, {behind}; move the "
                    "points to the screen's side"
                )
            self.incident(problem.kind, screen.images, problem.wavenumber)
        if self.angles:
            if screen.dimension == 2 and (self.angles[0] != 90).any():
                raise InputError("a screen in 2D lies in the plane θ = 90; give phi alone")
            # One θ at a time, since all the directions together may be millions.
            theta, phi = self.angles
            rings = (spherical_axes(one, phi)[0][:, : screen.dimension] for one in theta)
            if all(screen.images.pointing_behind(ring).all() for ring in rings):
                raise InputError(f"all the angles point {behind}; they must point to the observer")

    def directions(self, dimension: int) -> Array:
        """Towards the observers, (θ, φ, dimension)."""
        return self._axes()[0][..., :dimension]

    def _axes(self) -> tuple[Array, Array, Array]:
        assert self.angles
        return spherical_axes(self.angles[0][:, None], self.angles[1])


def _is_on(screen: Screen, position: Array) -> bool:
    mesh, reach = screen.mesh, 1e-9 * screen.radii.max()
    return bool(np.isfinite(nearest(mesh.vertices, mesh.cells, position[None], reach).distances))
