"""What is refused or warned of before a problem is solved."""

import math
from collections.abc import Sequence

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError, MeshError, warn
from screenbem.formulation.green_on_screen import Green
from screenbem.formulation.surfaces import reached_regions, surface_of
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import CELL_NAMES, Mesh
from screenbem.mesh.places import listed
from screenbem.physics.kinds import kind_named
from screenbem.physics.mirrors import advice_on_facing
from screenbem.physics.places import cells_in, group_name
from screenbem.physics.ports import AnyPort, LumpedPort
from screenbem.physics.setting import BARE_IN_AIR, Setting
from screenbem.physics.sources import (
    SOURCE_NAMES,
    Single,
    Source,
    lumped_ports_in,
    singles_in,
    source_at,
)
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, Emitter, PlaneWave, PointSource, Wave
from screenbem.screen.gaps import check_apart, check_gap
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen
from screenbem.screen.symmetry import check_symmetry_of_motion, check_symmetry_of_wave
from screenbem.solvers.solver import TIGHTEST_TOLERANCE

METHODS, BACKENDS = ("auto", "dense", "compressed"), ("native", "bempp")
TOO_COARSE = "the mesh is too coarse"
_NOT_BY_BEMPP = (
    "backend 'bempp' has no materials, mirrors, vibrations or ports; use backend='native'"
)
_FEWEST_EDGES_PER_WAVELENGTH = 6
# In wavelengths: beyond this a warning is not enough, since the integrals themselves fail.
_LONGEST_CELL = 20


def check_settings(
    mesh: Mesh,
    kind: str,
    wavenumber: float,
    tolerance: float,
    method: str,
    backend: str,
    setting: Setting = BARE_IN_AIR,
) -> None:
    """Raise `InputError` unless these arguments of `Problem` make sense together."""
    dimension = mesh.vertices.shape[1]
    electric = kind_named(kind).electric
    if mesh.dimension != dimension - 1:
        raise MeshError(
            "a screen is made of triangles in 3D or segments in 2D, not of "
            f"{CELL_NAMES[mesh.dimension]} in {dimension}D"
        )
    if wavenumber < 0:
        raise InputError(f"wavenumber must not be negative, but is {wavenumber:g}")
    if electric and dimension == 2:
        raise InputError(
            "in 2D a conductor is two scalar problems: use 'sound-soft' for the electric "
            "field along the axis (TM), or 'sound-hard' for the magnetic field along it (TE)"
        )
    if electric and wavenumber == 0:
        raise InputError("'pec' needs a wavenumber above 0; as small as you like will do")
    if (setting.materials or setting.ground) and wavenumber == 0:
        raise InputError("materials need a wavenumber above 0")
    if backend == "bempp" and not setting.is_bare:
        raise InputError(_NOT_BY_BEMPP)
    if not TIGHTEST_TOLERANCE <= tolerance < 1:
        raise InputError(
            f"tolerance must be from {TIGHTEST_TOLERANCE} to below 1, not {tolerance:g}"
        )
    for name, value, known in (("method", method, METHODS), ("backend", backend, BACKENDS)):
        if value not in known:
            raise InputError(f"unknown {name} {value!r}; choose one of {', '.join(known)}")
    if backend == "bempp" and (method == "compressed" or dimension == 2):
        raise InputError("backend 'bempp' makes dense matrices in 3D only; use backend='native'")


def checked_sources(
    sources: Sequence[object],
    green: Green,
    setting: Setting,
    kind: str,
    backend: str,
    unknowns: int,
) -> list[Source]:
    """The sources with a number for each value; `InputError` unless they can be solved together."""
    frequency, checked = setting.medium.frequency(green.wavenumber), []
    for source in sources:
        if not isinstance(source, Source):
            raise InputError(f"solve takes a {SOURCE_NAMES}, not {source!r}")
        check_waves(source, kind)
        checked.append(source_at(source, frequency))
    for single in dict.fromkeys(singles_in(*checked)):
        _check_single(single, green, setting, kind, backend, unknowns)
    stated = [source for source in checked if isinstance(source, LumpedPort)]
    check_apart(green.screen, stated + lumped_ports_in(*checked)[len(lumped_ports_in(*stated)) :])
    if (setting.bodies or setting.mirrors) and checked:
        _warn_if_unreached(green, setting.with_ports_of(checked), kind, checked)
    return checked


def _warn_if_unreached(green: Green, setting: Setting, kind: str, sources: list[Source]) -> None:
    """A body or a recess that walls seal off has no effect, which is hardly what was meant."""
    screen, groups = green.screen, green.screen.mesh.groups
    if not (screen.has_media or len(screen.regions.volumes)):
        return
    surface = surface_of(screen, setting, kind, green.wavenumber)
    # All plane waves reach the same regions.
    distinct = {None if isinstance(s, PlaneWave) else s for s in singles_in(*sources)}
    reached = np.logical_or.reduce([reached_regions(screen, surface, each) for each in distinct])
    _warn_if_sealed_by_mirror(screen, reached)
    for medium, body in enumerate(setting.bodies, 1):
        if medium in screen.filling.of_regions[reached]:
            continue
        own, cure = cells_in(body.group, groups, screen.own), ""
        if walls := [name for name in screen.layout.wall_groups(groups) if own[groups[name]].any()]:
            cure = (
                f". Its cells in {group_name(tuple(walls))} are walls, since no body names that. "
                "To let the wave through there, add it to the body's group"
            )
        warn(f"no wave reaches {body.title}, since walls seal it off{cure}")


def _warn_if_sealed_by_mirror(screen: Screen, reached: Array) -> None:
    """A recess with no `facing` is taken for a closed box on the mirror's other side."""
    images, own = screen.images, screen.own
    if images.baffle and not (reached[OUTSIDE] and reached[screen.regions.recessed].any()):
        warn(
            "no wave gets into the recess or out of it, since it is sealed off. Where it is open, "
            "leave out the cells in the mirror, or check the mirror's `facing`"
        )
    if reached[OUTSIDE]:
        return
    walls = screen.mesh.cells[reached[screen.regions.of_sides[:own]].any(axis=1)]
    for bit, (mirror, (axis, _)) in enumerate(zip(images.mirrors, images.planes, strict=True)):
        has_floor = images.cells_in_any_mirror(1 << bit).any()
        is_meant = mirror.facing or mirror.symmetry or has_floor or images.facing[axis] > 0
        if not is_meant and (images.under[walls] >> bit & 1).any():
            warn(
                f"the {mirror} seals off the screen, so nothing radiates. If the screen is a "
                "recess that is open to the other side, give the mirror facing=1. If it is meant "
                "to be closed, facing=-1 says so"
            )


def _check_single(
    source: Single, green: Green, setting: Setting, kind: str, backend: str, unknowns: int
) -> None:
    screen = green.screen
    if isinstance(source, Wave):
        check_place(source, screen)
        if isinstance(source, Emitter):
            screen.walls.source(source.position)
    elif backend == "bempp":
        raise InputError(_NOT_BY_BEMPP)
    if isinstance(source, AnyPort):
        check_gap(screen, source)
    if isinstance(source, Vibration):
        check_symmetry_of_motion(source, screen)
    if green.wavenumber == 0:
        raise InputError("a wave needs a wavenumber above 0; at 0 only matrix() is defined")
    longest = green.wavenumber * screen.radii.max() / math.pi
    if longest > _LONGEST_CELL:
        raise InputError(
            f"a cell is {longest:,.0f} wavelengths long, where a tenth is needed; check the "
            "frequency and the unit of the mesh"
        )
    if unknowns == 0 and setting.is_bare and isinstance(source, Wave):
        raise MeshError(
            f"this mesh has no {kind} unknowns, as all its cells lie on free edges; "
            "use a smaller size, or mesh.refined()"
        )


def check_waves(source: Source, kind: str) -> None:
    """Raise `InputError` if the source makes other waves than a screen of this kind is for."""
    for single in singles_in(source):
        _check_waves_of(single, kind)


def _check_waves_of(source: Single, kind: str) -> None:
    if kind_named(kind).electric:
        if isinstance(source, Vibration):
            raise InputError("a Vibration is acoustic; use a Port or a LumpedPort for 'pec'")
        if isinstance(source, PointSource):
            raise InputError("a PointSource is acoustic; use a Dipole for 'pec'")
        if isinstance(source, PlaneWave) and source.polarization is None:
            raise InputError("'pec' needs a polarization: PlaneWave(direction, polarization)")
    elif isinstance(source, Dipole):
        raise InputError(f"a Dipole is electromagnetic; use a PointSource for {kind!r}")
    elif isinstance(source, AnyPort):
        name = type(source).__name__
        raise InputError(f"a {name} is electromagnetic; use a Vibration for {kind!r}")


def check_place(wave: Wave, screen: Screen) -> None:
    vector = wave.direction if isinstance(wave, PlaneWave) else wave.position
    if len(vector) != screen.dimension:
        raise InputError(f"{wave!r} is in {len(vector)}D, but the screen in {screen.dimension}D")
    images = screen.images
    check_symmetry_of_wave(wave, images)
    if isinstance(wave, Emitter) and images.behind_baffle(wave.position):
        if screen.behind(wave.position[None])[0] or images.in_recess.comes_from_behind(wave):
            raise InputError(f"{wave!r} is behind the mirrors, and in no recess. Move it")
    elif images.comes_from_behind(wave):
        raise InputError(
            f"{wave!r} comes from behind the {' or the '.join(map(str, images.mirrors))}. A source "
            "must be on the screen's side, and a plane wave must not travel away from a mirror. "
            f"{advice_on_facing(images.mirrors)}"
        )


def warn_of_contacts(screen: Screen) -> None:
    if len(contacts := screen.contacts):
        warn(
            f"cells touch or cross without sharing vertices, at {listed(contacts)}. Such a "
            "junction is solved as open, and the far field can be 20-70% wrong; use "
            "screenbem.repair(mesh) or load_mesh"
        )


def warn_if_unresolved(screen: Screen, unknowns: int) -> None:
    """A part with all its vertices on free edges scatters wrongly, or if sound-hard not at all."""
    cells, facets = screen.mesh.cells, rims(screen.mesh.cells)
    wide = ~np.isin(cells, facets.simplices[facets.sheets == 1]).all(axis=1)
    # The tip of a corner is no such part: it lies beside a cell with an inner vertex.
    narrow = ~np.isin(facets.of_cell, facets.of_cell[wide]).any(axis=1)
    cure = "Use load_mesh(..., wavelength=), a smaller size, mesh.graded(2), or an accuracy"
    if narrow.any():
        place = listed(screen.centres[narrow][:1] + screen.origin)
        warn(
            f"{TOO_COARSE} for the shape: {narrow.sum():,} cells near {place} scatter nothing, or "
            f"wrongly, since that part is one cell wide. {cure}"
        )
    elif unknowns == 1:
        warn(
            f"{TOO_COARSE} for the shape: it has one unknown, so the field will be far off. {cure}"
        )


def warn_if_coarse(green: Green, setting: Setting) -> None:
    screen = green.screen
    if green.wavenumber == 0:
        return
    of_media = np.array([filler.shortening for filler in setting.fillers(green.wavenumber)])
    shortenings = np.maximum(of_media[screen.filling.of_sides].max(axis=1), setting.shortening)
    lengths, worst = edge_lengths(screen.corners[: screen.own]).mean(axis=1), []
    for shortening in np.unique(shortenings):
        # The length that a tenth of these cells exceeds: one long edge does little harm.
        cells = np.flatnonzero(shortenings == shortening)
        length = np.quantile(
            lengths[cells], 0.9, weights=screen.measures[cells], method="inverted_cdf"
        )
        worst.append((length, 2 * math.pi / green.wavenumber / shortening))
    length, wavelength = max(worst, key=lambda pair: pair[0] / pair[1])
    if wavelength / length < _FEWEST_EDGES_PER_WAVELENGTH:
        warn(
            f"{TOO_COARSE} for the wave: its edges of {length:.3g} m are "
            f"{wavelength / length:.2g} to the wavelength of {wavelength:.3g} m, and about 10 are "
            f"needed. Mesh it with size={wavelength / 10:.3g} (--size), or refine it"
        )
