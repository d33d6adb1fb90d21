"""What bodies ask of a mesh: cells that follow the shortest wave in the media that wet them."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import Shared, edges, rims
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.soup import Soup
from screenbem.meshing.drafts.draft import Draft
from screenbem.meshing.drafts.sizing import LONGEST, next_to_halve, split_edges
from screenbem.physics.bodies import NO_BODIES, Layout
from screenbem.physics.mirrors import Mirror
from screenbem.physics.places import cells_in, names_in
from screenbem.physics.setting import Setting
from screenbem.repairs.flips import well_shaped
from screenbem.repairs.tolerance import rounding
from screenbem.screen.screen import Screen

# Halving edges takes about this many times the cells that a mesher would.
_WASTE_OF_HALVING = 1.3


class Media(NamedTuple):
    """The bodies of a problem.

    Attributes:
        shortenings: for each, the wavelength that sizes the rest of the mesh over its own.
        contrasts: for each, from 0 to 1: how nearly as singular as a wall's its edges are.
    """

    layout: Layout = NO_BODIES
    mirrors: tuple[Mirror, ...] = ()
    shortenings: tuple[float, ...] = ()
    contrasts: tuple[float, ...] = ()

    @property
    def solids(self) -> frozenset[str] | None:
        """The groups whose solids are bodies; None for all."""
        groups = [body.group for body in self.layout.bodies]
        return None if None in groups else frozenset(n for g in groups for n in names_in(g))

    def on_cells(self, draft: Draft) -> Array:
        """The shortening that each cell has to follow, 1 or more."""
        shortenings, count = np.maximum([1, *self.shortenings], 1), len(draft.soup.cells)
        if shortenings.max() == 1 or not self._are_in(draft.soup):
            return np.full(count, shortenings.max())
        screen = Screen(draft.mesh(), self.mirrors, self.layout)
        return np.asarray(shortenings[screen.filling.of_sides[:count]].max(axis=1))

    def usual(self, draft: Draft) -> float:
        """The shortening to mesh all cells for, so that the fewest result once some are halved."""
        each, sizes = self.on_cells(draft), measures(draft.soup.vertices[draft.soup.cells])
        options = np.unique(each)[:, None]
        power = draft.dimension
        counts = np.where(each > options, _WASTE_OF_HALVING * each**power, options**power) @ sizes
        return float(options[counts.argmin(), 0])

    def walls(self, soup: Soup) -> Soup:
        """The cells that are no interfaces, on the same vertices."""
        interfaces = self._interfaces(soup)
        return soup.subset(np.flatnonzero(~interfaces)) if interfaces.any() else soup

    def meet_walls(self, soup: Soup) -> bool:
        """Whether an interface shares a vertex with a cell that is none."""
        interfaces = self._interfaces(soup)
        return bool(np.isin(soup.cells[interfaces], soup.cells[~interfaces]).any())

    def bends(self, soup: Soup, facets: Shared) -> Array:
        """The `bends` that the field feels. A wall that lies on a body has a free edge there."""
        corners, interfaces = soup.vertices[soup.cells], self._interfaces(soup)
        turns = bends(corners, facets)
        if not interfaces.any():
            return turns
        contrasts = np.zeros(len(turns))
        for body, contrast in zip(self.layout.bodies, self.contrasts, strict=True):
            touched = facets.of_cell[cells_in(body.group, soup.groups, len(corners))]
            contrasts[touched] = np.maximum(contrasts[touched], contrast)
        turns *= contrasts
        if not interfaces.all():
            theirs, numbers = rims(soup.cells[~interfaces]), facets.of_cell[~interfaces]
            of_walls = bends(corners[~interfaces], theirs)[theirs.of_cell]
            turns[numbers] = np.maximum(turns[numbers], of_walls)
        return turns

    def _interfaces(self, soup: Soup) -> Array:
        layout = self.layout if self._are_in(soup) else NO_BODIES
        return layout.interfaces(soup.groups, len(soup.cells))

    def _are_in(self, soup: Soup) -> bool:
        """A group may be added after meshing; `Problem` refuses one that is still missing."""
        groups = (*(body.group for body in self.layout.bodies), *self.layout.covered)
        return all(name in soup.groups for group in groups for name in names_in(group))


def media_of(setting: Setting, wavenumbers: list[float], shortest: float) -> Media:
    """Those of a setting, for a mesh that serves these wavenumbers and is made for the `shortest`.

    With no wavenumbers, the bodies ask nothing of the sizes or of the grading.
    """
    shortenings, contrasts = np.zeros((2, len(setting.bodies)))
    for k in wavenumbers if setting.bodies else ():
        fillers = setting.at(k).fillers(k)[1:]
        shortenings = np.maximum(shortenings, [k * f.shortening / shortest for f in fillers])
        contrasts = np.maximum(contrasts, [f.contrast(setting.medium.electric) for f in fillers])
    numbers = tuple(shortenings.tolist()), tuple(contrasts.tolist())
    return Media(setting.layout, setting.mirrors, *numbers)


def within_sizes(draft: Draft, sizes: Array) -> Draft:
    """The draft with its edges halved until each cell suits its own size, in metres."""
    soup, rounded = draft.soup, rounding(draft.soup.vertices)
    # As groups, the sizes pass from a cell to its halves, and keep flips from mixing them.
    marks = {f"\0{size}": np.flatnonzero(sizes == size) for size in np.unique(sizes)}
    soup = soup._replace(groups=soup.groups | marks)
    while True:
        shared = edges(soup.cells)
        allowed, ends = np.full(len(shared.sheets), np.inf), soup.vertices[shared.simplices]
        for mark in marks:
            np.minimum.at(allowed, shared.of_cell[soup.groups[mark]], LONGEST * float(mark[1:]))
        excess = edge_lengths(ends)[:, 0] * draft.metres / allowed
        if excess.max() <= 1:
            groups = {name: rows for name, rows in soup.groups.items() if name not in marks}
            return draft.changed(soup._replace(groups=groups))
        long = next_to_halve(soup, shared, excess, 1) if draft.dimension == 2 else excess > 1
        soup = well_shaped(split_edges(soup, shared, long, ends[long].mean(axis=1)), rounded)
