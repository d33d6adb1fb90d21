"""A scattering problem: a screen, a kind and a wavenumber."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar, cast, overload

import numpy as np

from screenbem.arrays import Array, listed_as, real_number
from screenbem.errors import InputError
from screenbem.formulation.green_on_screen import Green
from screenbem.mesh.mesh import CELL_NAMES, Mesh, as_mesh
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import Setting, checked_setting
from screenbem.physics.sources import Feed, Source
from screenbem.scattering.checks import (
    check_settings,
    checked_sources,
    warn_if_coarse,
    warn_if_unresolved,
    warn_of_contacts,
)
from screenbem.scattering.choice import Discretisations
from screenbem.scattering.discretisation import Discretisation
from screenbem.scattering.solution import Solution
from screenbem.screen.gaps import check_gap
from screenbem.screen.screen import Screen, screen_in

S = TypeVar("S", bound=Source)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Scattering by a screen at one wavenumber. It assembles and factors on first need, once.

    Attributes:
        mesh: triangles in 3D or segments in 2D, in metres; a bempp-cl `Grid` is converted.
        kind: "sound-soft", "sound-hard" or "pec".
        wavenumber: 2π over the wavelength, in 1/m.
        tolerance: the relative far-field error allowed against the exact Galerkin solution on
            this mesh. It does not cover the error of the mesh itself; `converge` does.
        method: "dense", "compressed", or "auto" for whichever is faster and fits.
        backend: "native", or "bempp" for a dense matrix from bempp-cl's kernels.
        materials: any `Impedance`, `Sheet` and `Load`. `kind` is what the screen is elsewhere.
        mirrors: up to one `Mirror` on each axis.
        speed, density: of the medium, in m/s and kg/m³; by default air's, or free space.
            They give the materials their frequency, and set the scale of pressures and powers.

    `materials` may also hold bodies: `Dielectric`, `Fluid` and `Porous`.

    Examples:
        >>> strip = sb.Mesh([(-1, 0), (1, 0)], [(0, 1)]).refined(5)
        >>> problem = sb.Problem(strip, "sound-hard", wavenumber=2)
        >>> problem.size, problem.matrix().shape
        (31, (31, 31))
        >>> head_on, slanted = problem.solve([sb.PlaneWave((0, -1)), sb.PlaneWave((1, -1))])
        >>> print(f"{head_on.cross_section((0, 1)):.0f} m")
        12 m
        >>> problem.impedance_matrix([sb.Vibration(None, (0, 0.01))]).shape
        (1, 1)
    """

    mesh: Mesh
    kind: str
    wavenumber: float
    tolerance: float
    method: str
    backend: str
    materials: tuple[Material, ...] = ()
    mirrors: tuple[Mirror, ...] = ()
    speed: float | None = None
    density: float | None = None

    def __init__(
        self,
        mesh: Mesh | Screen,
        kind: str,
        wavenumber: float,
        *,
        tolerance: float = 1e-4,
        method: str = "auto",
        backend: str = "native",
        materials: Iterable[Material] = (),
        mirrors: Iterable[Mirror] = (),
        speed: float | None = None,
        density: float | None = None,
    ) -> None:
        # A study passes a screen that is inflated already, so that its frequencies share the work.
        screen = mesh if isinstance(mesh, Screen) else None
        mesh = screen.mesh if screen else as_mesh(mesh)
        wavenumber = real_number(wavenumber, "wavenumber")
        tolerance = real_number(tolerance, "tolerance")
        setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
        check_settings(mesh, kind, wavenumber, tolerance, method, backend, setting)
        screen = screen or screen_in(mesh, setting)
        facts = mesh, kind, wavenumber, tolerance, method, backend
        given = *facts, setting.materials, setting.mirrors, speed, density
        vars(self).update(zip((field.name for field in fields(self)), given, strict=True))
        vars(self).update(_screen=screen, _setting=setting.at(wavenumber))
        warn_of_contacts(screen)
        for load in setting.loads:
            check_gap(screen, load)
        warn_if_coarse(self._discretisations.green, self._setting)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self._discrete.size

    def matrix(self, two_sided: bool = False) -> Array:
        """The dense Galerkin matrix, complex symmetric, (size, size).

        With `two_sided`, on all generalized subfacets of `inflate(mesh)` of this kind's degree;
        that matrix is singular, of rank `size`.
        """
        if two_sided and not self._setting.is_bare:
            raise InputError("two_sided is for a screen with no materials and no mirrors")
        matrix = self._discrete.matrix()
        if two_sided:
            jumps = self._discrete.equation.spaces[kind_named(self.kind).is_soft].of_forms
            return np.ascontiguousarray(jumps.T @ matrix @ jumps)
        return matrix

    @overload
    def solve(self, wave: Source) -> Solution: ...
    @overload
    def solve(self, wave: Iterable[Source]) -> list[Solution]: ...
    def solve(self, wave: Source | Iterable[Source]) -> Solution | list[Solution]:
        """The `Solution` for a source, or a list of them for several, which share the work.

        While one source is on, the lumped ports among the others are ended in their impedances.

        Args:
            wave: a source, such as a `PlaneWave`, a `Vibration` or a `LumpedPort`; or several.
        """
        if isinstance(wave, str) or not isinstance(wave, Iterable):
            return self.solve([wave])[0]
        return self._discretisations.solve(self._checked(list(wave))).solutions

    def impedance_matrix(self, sources: Iterable[Feed]) -> Array:
        """The impedances between ports or between vibrations, complex symmetric (P, P).

        For ports, the voltage over the current with the others open, in Ω; it is the antenna's own,
        without the impedances of lumped ports. For vibrations, the
        force over the velocity with the others at rest, in N·s/m, or per metre of length in 2D.
        It has the engineers' sign: an inductance or a mass gives a positive imaginary part.

        Args:
            sources: P ports, or P vibrations.
        """
        feeds = self._checked(
            list(listed_as(sources, Feed, "sources", "Vibration, Port or LumpedPort"))
        )
        if not feeds:
            return np.zeros((0, 0), dtype=complex)
        return self._discretisations.impedance_matrix(feeds)

    def _checked(self, sources: list[S]) -> list[S]:
        """The sources with a number for each of their values, or an `InputError`."""
        facts = self._green, self._setting, self.kind, self.backend, self.size
        sources = cast(list[S], checked_sources(sources, *facts))
        if sources:
            warn_if_unresolved(self._screen.unfolded, self.size if self._setting.is_bare else 0)
        return sources

    @cached_property
    def _screen(self) -> Screen:
        return screen_in(self.mesh, self._setting)

    @cached_property
    def _setting(self) -> Setting:
        """The setting, with a number for each material."""
        electric = kind_named(self.kind).electric
        setting = checked_setting(self.materials, self.mirrors, self.speed, self.density, electric)
        return setting.at(self.wavenumber)

    @cached_property
    def _green(self) -> Green:
        return Green(self._screen, self.wavenumber, self.tolerance, self._setting.ground_admittance)

    @cached_property
    def _discretisations(self) -> Discretisations:
        return Discretisations(self._green, self._setting, self.kind, self.method, self.backend)

    @property
    def _discrete(self) -> Discretisation:
        return self._discretisations.stated

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.kind}, k = {self.wavenumber:.6g}/m, {len(self.mesh.cells):,} "
            f"{CELL_NAMES[self.mesh.dimension]}, {self.size:,} unknowns, "
            f"tolerance {self.tolerance:g}>"
        )


def problem_on(
    screen: Screen,
    setting: Setting,
    kind: str,
    wavenumber: float,
    tolerance: float,
    method: str = "auto",
    backend: str = "native",
) -> Problem:
    """The problem on a screen that has the setting's mirrors."""
    medium = setting.medium
    return Problem(
        screen,
        kind,
        wavenumber,
        tolerance=tolerance,
        method=method,
        backend=backend,
        materials=setting.materials,
        mirrors=setting.mirrors,
        speed=medium.speed,
        density=None if medium.electric else medium.density,
    )
