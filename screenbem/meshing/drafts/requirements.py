"""What the materials, the mirrors and the sources ask of a mesh."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array, real_number
from screenbem.mesh.edges import Shared, rims
from screenbem.mesh.planes import Plane, planes_under, snapped, unfolded
from screenbem.mesh.soup import Soup
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.focusing import Foci, Gap, at_ends, at_gap, at_necks, at_points
from screenbem.meshing.drafts.media import Media, media_of
from screenbem.physics.absorbers import Coating
from screenbem.physics.bodies import Dielectric
from screenbem.physics.circuits import Conductor
from screenbem.physics.materials import Impedance, Load, Material, Sheet
from screenbem.physics.mirrors import FOR_RADAR, Mirror, planes_of
from screenbem.physics.places import Group, cells_in, names_in
from screenbem.physics.ports import AnyPort, LumpedPort
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, singles_in
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Emitter
from screenbem.repairs.tolerance import reach, thickness
from screenbem.screen.mouths import MOUTH, with_mouth


class Requirements(NamedTuple):
    """What a problem asks of its mesh. The defaults ask nothing."""

    shortening: float = 1.0  # the free wavelength over that of the shortest surface wave
    planes: tuple[Plane, ...] = ()  # the mirrors, in metres
    patches: tuple[Group, ...] = ()  # where the condition on the surface changes
    points: tuple[tuple[float, ...], ...] = ()  # of the sources and of the wanted fields, in metres
    gaps: tuple[Gap, ...] = ()
    media: Media = Media()

    def foci(self, base: Draft) -> list[Foci]:
        """Where the cells must be smaller than those of `base`."""
        near = [at_points(base, np.array(self.points))] if self.points else []
        gaps = [at_gap(base, gap) for gap in self.gaps]
        walls = self.media.walls(base.soup)
        return [at_ends(base, walls, self.gaps), at_necks(base, walls), *near, *gaps]

    def sharpness(self, soup: Soup, facets: Shared) -> Array:
        """The bend at each facet. Where soft meets hard, it is as sharp as a free edge."""
        found = np.zeros(len(facets.sheets), dtype=bool)
        for patch in (MOUTH, *self.patches, *(gap.group for gap in self.gaps if gap.is_slit(soup))):
            # A group may be added after meshing; `Problem` refuses one that is still missing.
            known = tuple(name for name in names_in(patch) if name in soup.groups)
            inside = facets.of_cell[cells_in(known, soup.groups, len(soup.cells))]
            count = np.bincount(inside.ravel(), minlength=len(found))
            found |= (count > 0) & (count < facets.sheets)
        return np.where(found, math.pi, self.media.bends(soup, facets))

    def held_to_mirrors(self, moved: Soup, base: Draft) -> Soup:
        """The `moved` cells of `base`, with no vertex lifted off a mirror or pushed through one."""
        planes, before = self._planes(base), base.soup.vertices
        if not planes:
            return moved
        facets, within = rims(moved.cells), _reach(base.soup)
        # Remeshing may have lifted an edge that stands on a mirror.
        within[facets.simplices[facets.sheets == 1]] += base.strayed / base.metres
        vertices = moved.vertices.copy()
        for axis, at in planes:
            through = (vertices[:, axis] - at) * (before[:, axis] - at) < 0
            vertices[through, axis] = before[through, axis]
        under = planes_under(before, planes, within)
        return moved._replace(vertices=snapped(vertices, planes, under))

    def with_mouth(self, soup: Soup, base: Draft) -> Soup:
        """`soup`, in the unit of `base`, with the mouth of any recess."""
        if not any(mirror.facing for mirror in self.media.mirrors):
            return soup
        mesh = with_mouth(base.changed(soup).mesh(), self.media.mirrors)
        vertices = np.vstack([soup.vertices, mesh.vertices[len(soup.vertices) :] / base.metres])
        return Soup(vertices, mesh.cells, dict(mesh.groups))

    def with_images(self, soup: Soup, base: Draft) -> Soup:
        """`soup`, in the unit of `base`, joined to its images. Its own vertices come first."""
        if not (planes := self._planes(base)):
            return soup
        under = planes_under(soup.vertices, planes, _reach(soup))
        vertices, cells, origins = unfolded(soup.vertices, soup.cells, planes, under)
        return soup.with_cells(cells, origins % len(soup.cells), vertices).compact()

    def _planes(self, base: Draft) -> list[Plane]:
        dimension = base.soup.vertices.shape[1]
        return [Plane(axis, at / base.metres) for axis, at in self.planes if axis < dimension]


NO_REQUIREMENTS = Requirements()


def requirements_of(
    setting: Setting,
    sources: Sequence[object],
    points: Array | None,
    top: float,
    wavenumbers: list[float],
) -> Requirements:
    """What a setting, its sources and its points require of a mesh for the wavenumber `top`.

    Its waves may be shortest at any of the `wavenumbers`. With none, it needs no other sizes.
    """
    shortest = max([top, *(k * setting.at(k).shortening for k in wavenumbers)])
    parts = [*setting.materials, *_singles(sources)]
    patches = tuple(part.group for part in parts if isinstance(part, Impedance | Sheet | Vibration))
    gaps = (
        Gap(part.group, part.direction) for part in parts if isinstance(part, LumpedPort | Load)
    )
    places = [part.position.tolist() for part in parts if isinstance(part, Emitter)]
    places += [] if points is None else points.tolist()
    alike = tuple(tuple(place) for place in places if len(place) == len(places[0]))
    planes = tuple(planes_of(setting.mirrors))
    media = media_of(setting, wavenumbers, shortest)
    return Requirements(shortest / top, planes, patches, alike, tuple(dict.fromkeys(gaps)), media)


def is_for_radar(
    materials: Iterable[Material],
    mirrors: Iterable[Mirror],
    sources: Iterable[object],
    speed: float | None,
) -> bool:
    """Whether any of the arguments shows that the waves are electromagnetic."""
    sources = _singles(sources)
    vectors = (getattr(s, name, None) for s in sources for name in ("polarization", "moment"))
    return (
        any(vector is not None for vector in vectors)
        or any(isinstance(source, AnyPort) for source in sources)
        or any(isinstance(m, Load | Dielectric) for m in materials)
        or any(isinstance(getattr(m, "value", None), Coating | Conductor) for m in materials)
        or any(mirror.kind in FOR_RADAR for mirror in mirrors)
        or (speed is not None and real_number(speed, "speed") > 1e6)
    )


def _singles(sources: Iterable[object]) -> list[Single]:
    return singles_in(*(source for source in sources if isinstance(source, Source)))


def _reach(soup: Soup) -> Array:
    return reach(soup.vertices, thickness(soup.vertices, soup.cells))
