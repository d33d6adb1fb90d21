"""The meshes of one geometry: as it is given, or made for a wave, and coarser or finer."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.mesh.refinement import refine
from screenbem.meshing.densities import cells_for, shape_size
from screenbem.meshing.drafts.coarsening import resized
from screenbem.meshing.drafts.draft import Draft, capped, refined_flat
from screenbem.meshing.drafts.fitting import fitted
from screenbem.meshing.drafts.focusing import Foci, focused
from screenbem.meshing.drafts.layers import Narrowness, graded, narrowness
from screenbem.meshing.drafts.media import within_sizes
from screenbem.meshing.drafts.requirements import NO_REQUIREMENTS, Requirements
from screenbem.meshing.drafts.sizing import LONGEST
from screenbem.meshing.drafts.slender import (
    lengthened,
    lengthened_alike,
    longest_along,
    slender_size,
)
from screenbem.meshing.files.geometry import checked_length, naming
from screenbem.meshing.files.gmsh_models import Sizes
from screenbem.meshing.limits import MeshLimit
from screenbem.meshing.reading import Reading

# A mesh file is coarsened if it has this many times the cells that the size calls for.
_TOO_MANY = 2.2
# How much longer the edges of the `coarser` mesh are: as asked for, and at least, to be of use.
_COARSER, _BARELY_COARSER = 1.7, 1.25
# By dimension: a file that is used as given is still refined if it has fewer cells than this.
_FEWEST_CELLS = {1: 16, 2: 64}


class LoadedScreen(NamedTuple):
    """A mesh in metres, and the `base` that it was fitted and graded from."""

    mesh: Mesh
    base: Draft


class Mesher:
    """Meshes a geometry. Lengths are in metres.

    Args:
        size: the base length of the edges, in place of what the wave and the shape call for.
        as_given: no coarsening, fitting or grading; implied if there is no `wavelength`.
        limit: how large a mesh may be; by default, what this machine can solve.
    """

    def __init__(
        self,
        reading: Reading,
        *,
        size: float | None = None,
        wavelength: float | None = None,
        as_given: bool = False,
        limit: MeshLimit | None = None,
        requirements: Requirements = NO_REQUIREMENTS,
    ) -> None:
        size, wavelength = checked_length(size, "size"), checked_length(wavelength, "wavelength")
        self._requirements, self._media = requirements, requirements.media
        wavelength = wavelength and wavelength / requirements.shortening
        self.as_given, self._limit = as_given or not wavelength, limit or MeshLimit(wavelength)
        self._sizes = Sizes(size, wavelength, fitted=not self.as_given)
        self._reading, self.file, self._remeshes = reading, reading.file, reading.remeshes
        self._outer_size = self._sizes.longest
        self._finer: dict[tuple[float, int | None], LoadedScreen] = {}

    @cached_property
    def screen(self) -> LoadedScreen:
        """The mesh that was asked for."""
        with naming(self.file.name):
            return self._finished(self._base, self._focused, None)

    @property
    def is_for_the_shape(self) -> bool:
        """Whether the shape alone sets the size, so that a longer wave would save no cells."""
        draft, sizes = self._original, self._sizes
        most = longest_along(sizes.wavelength or math.inf) if sizes.slender else math.inf
        most = min(sizes.longest(draft.dimension) or math.inf, most)
        return self._size_for(draft) < most and self._for_bodies(self._base) is None

    @property
    def has_walls_on_bodies(self) -> bool:
        """Whether a wall meets an interface, as the rim of a printed patch does."""
        return self._media.meet_walls(self._base.soup)

    def coarser(self, extra_layers: int | None = None) -> LoadedScreen | None:
        """The mesh with edges about 1.7 times as long; None if the geometry allows none.

        `extra_layers` is as for `finer`.
        """
        base = self.screen.base
        size, enough = _COARSER * self._base_size, _BARELY_COARSER * base.typical_edge
        try:
            if draft := self._restretched(_COARSER):
                return self._regraded(draft, extra_layers)
            draft = self._read(_COARSER) if self._remeshes else self._original
            if draft.typical_edge >= enough:
                draft = capped(draft, size) if self._remeshes else refined_flat(draft, size)
            if draft.typical_edge < enough:
                draft = resized(base, size, most=0)
            return self._regraded(draft, extra_layers) if draft.typical_edge >= enough else None
        except InputError:
            return None

    def keeps_layers(self, coarser: LoadedScreen) -> bool:
        """Whether a mesh that was asked to have a layer less has all that it needs all the same.

        That is so where only creases are graded, since they keep their one layer.
        """
        cells = len(coarser.mesh.cells)
        is_graded = cells > len(coarser.base.soup.cells)
        return is_graded and cells == len(self._regraded(coarser.base, 0).mesh.cells)

    def finer(self, halvings: float, extra_layers: int | None = None) -> LoadedScreen:
        """The mesh with its edges halved some times, which need not be a whole number.

        With `extra_layers` it is graded, even if it is otherwise as given, and by that many more.
        """
        if not halvings and extra_layers is None:
            return self.screen
        if (halvings, extra_layers) not in self._finer:
            self._finer[halvings, extra_layers] = self._halved(halvings, extra_layers)
        return self._finer[halvings, extra_layers]

    def _halved(self, halvings: float, extra_layers: int | None) -> LoadedScreen:
        draft, size = self.screen.base, self._base_size / 2**halvings
        with naming(self.file.name):
            self._limit.check(draft.measure, draft.width, size, draft.dimension)
            if halvings and (again := self._restretched(0.5**halvings)):
                draft = again
            elif halvings and self._remeshes:
                draft = capped(self._read(0.5**halvings), size)
            elif halvings % 1:
                draft = refined_flat(draft, size)
            else:
                for _ in range(int(halvings)):
                    draft = draft.changed(draft.soup.subdivided(refine(*draft.soup[:2])))
            return self._regraded(draft, extra_layers)

    @cached_property
    def _original(self) -> Draft:
        """The clean screen. Gmsh meshes it again if a body shortens the wave or it is slender."""
        draft, wavelength = self._read(1.0), self._sizes.wavelength
        if wavelength and not self._sizes.size and (usual := self._media.usual(draft)) > 1:
            before, wavelength = self._size_for(draft), wavelength / usual
            self._sizes = replace(self._sizes, wavelength=wavelength)
            draft = self._read(1.0) if self._size_for(draft) < before else draft
        if self.as_given or self._sizes.size or not wavelength or draft.dimension == 1:
            return draft
        if (size := slender_size(draft, wavelength)) <= self._size_for(draft):
            return draft
        self._sizes = replace(self._sizes, slender=size)
        return self._read(1.0) if self._remeshes else draft

    @cached_property
    def _base(self) -> Draft:
        """The cells of `screen`, before they are focused, fitted and graded."""
        if self.as_given:
            return self._refined_as_given(self._original)
        return self._lengthened[0] if self._lengthened else self._even

    @cached_property
    def _even(self) -> Draft:
        """The screen in cells that are as wide as they are long, wherever it has room for those."""
        draft = self._original
        size = self._size_for(draft)
        if self._remeshes:
            return capped(draft, size)
        most = _TOO_MANY * cells_for(draft.measure, size, draft.dimension)
        if len(draft.soup.cells) <= most or not self._sizes.slender:
            return resized(draft, size, most)
        # Even cells of that size would crush a rod, so only `lengthened` may coarsen it.
        return refined_flat(draft, size)

    @cached_property
    def _lengthened(self) -> tuple[Draft, float] | None:
        if self.as_given or (
            (model := self.file.model) and (model.sets_sizes or model.fixes_cells)
        ):
            return None
        return lengthened(self._even, self._original, self._size_for(self._original))

    def _restretched(self, coarseness: float) -> Draft | None:
        """Like a `screen` of stretched cells, for another size; None if there is no such thing."""
        if not self._lengthened:
            return None
        # The deviation goes with the size, and so the edges round a rod go with its root.
        source = self._read(math.sqrt(min(coarseness, 1))) if coarseness < 1 else self._original
        return lengthened_alike(
            self._lengthened[1], source, self._size_for(self._original), coarseness
        )

    @property
    def _base_size(self) -> float:
        """The size that would give cells like those of `screen`."""
        return self.screen.base.typical_edge / 1.1

    def _read(self, coarseness: float) -> Draft:
        """The clean screen: a Gmsh model at `coarseness` times its size, a mesh file as it is."""
        return self._reading.draft(
            replace(self._sizes, coarseness=coarseness), self._limit, self._media.solids
        )

    def _size_for(self, draft: Draft) -> float:
        wave = self._sizes.longest(draft.dimension)
        shape = max(shape_size(draft.measure, draft.dimension), self._sizes.slender)
        return self._sizes.size or min(wave or math.inf, shape)

    def _refined_as_given(self, draft: Draft) -> Draft:
        size = self._sizes.longest(draft.dimension)
        if not size:
            return draft
        if self.file.model:
            return capped(draft, size)
        # A plate of two triangles is far too coarse, however long the wave.
        few = len(draft.soup.cells) < _FEWEST_CELLS[draft.dimension]
        if few or draft.longest_edge > LONGEST * size:
            return refined_flat(draft, self._size_for(draft))
        return draft

    @cached_property
    def _foci(self) -> list[Foci]:
        return self._requirements.foci(self._base)

    @cached_property
    def _focused(self) -> Draft:
        return self._base if self.as_given else self._local(self._base, 1)

    @cached_property
    def _narrowness(self) -> Narrowness:
        soup = self._requirements.held_to_mirrors(self._focused.soup, self._focused)
        return narrowness(soup, self._base, self._requirements)

    def _local(self, base: Draft, coarseness: float) -> Draft:
        """The `base` with smaller cells at its foci, and where a body's wave calls for them."""
        if (sizes := self._for_bodies(base)) is not None:
            for size in np.unique(sizes[np.isfinite(sizes)]):
                part = base.changed(base.soup.subset(np.flatnonzero(sizes == size)))
                self._limit.check(part.measure, part.width, size * coarseness, base.dimension)
            base = within_sizes(base, sizes * coarseness)
        return focused(base, self._foci, coarseness)

    def _for_bodies(self, base: Draft) -> Array | None:
        """The size for each cell whose wave needs it smaller than the rest; None if none does."""
        outer, usual = self._outer_size(base.dimension), self._size_for(self._original)
        if self._sizes.size or not outer or outer >= usual * max([1, *self._media.shortenings]):
            return None
        sizes = outer / self._media.on_cells(self._held(base))
        is_smaller = sizes < usual * (1 - 1e-9)
        return np.where(is_smaller, sizes, np.inf) if is_smaller.any() else None

    def _held(self, draft: Draft) -> Draft:
        return draft.changed(self._requirements.held_to_mirrors(draft.soup, draft))

    def _regraded(self, base: Draft, extra_layers: int | None) -> LoadedScreen:
        coarseness = base.typical_edge / self._base.typical_edge
        draft = base if self.as_given else self._local(base, coarseness)
        return self._finished(base, draft, extra_layers)

    def _finished(self, base: Draft, draft: Draft, extra_layers: int | None) -> LoadedScreen:
        """The mesh of a `draft`, which is the `base` with its foci."""
        held = partial(self._requirements.held_to_mirrors, base=draft)
        soup, surface = fitted(draft, held) if base.shape else (held(draft.soup), None)
        soup = self._requirements.with_mouth(soup, base)
        if extra_layers is not None or not self.as_given:
            soup = graded(soup, base, self._requirements, extra_layers or 0, self._narrowness)
        return LoadedScreen(base.changed(soup).mesh(surface), base)
