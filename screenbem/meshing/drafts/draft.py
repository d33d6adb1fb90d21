"""From what a file holds to a clean screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.mesh import Mesh, fitted_mesh
from screenbem.mesh.soup import Soup
from screenbem.mesh.true_surface import TrueSurface
from screenbem.meshing.drafts.shape import Shape
from screenbem.meshing.drafts.sizing import refined_to
from screenbem.meshing.files.selection import Filled, screen_cells
from screenbem.readers.contents import Contents
from screenbem.repairs.steps import repaired


@dataclass(frozen=True)
class Draft:
    """A screen on its way to the solver, and what was done to get it.

    Attributes:
        soup: the cells, in the file's unit, since rounding shows only in the file's own digits.
        metres: the length of that unit.
        warnings: a sentence for each repair, and for each thing that may be wrong.
        notes: a sentence for each routine step, such as splitting quadrilaterals.
        shape: the surface that the cells are to be fitted to, if any.
        strayed: how far they may lie from its flat cells, in metres; 0 unless they were remeshed.
    """

    soup: Soup
    metres: float
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    shape: Shape | None = None
    strayed: float = 0.0

    @property
    def dimension(self) -> int:
        """The cells' dimension: 1 for segments, 2 for triangles."""
        return self.soup.cells.shape[1] - 1

    @cached_property
    def measure(self) -> float:
        """The length in m, or the area in m²."""
        return float(measures(self._corners).sum())

    @cached_property
    def longest_edge(self) -> float:
        """The length of the longest edge, in metres."""
        return float(edge_lengths(self._corners).max())

    @cached_property
    def typical_edge(self) -> float:
        """The mean over the screen of its cells' longest edges, in metres."""
        corners = self._corners
        return float(np.average(edge_lengths(corners).max(axis=1), weights=measures(corners)))

    @property
    def typical_size(self) -> float:
        """The mean over the screen of its cells' lengths, or of the roots of their areas."""
        sizes = measures(self._corners)
        return float(np.average(sizes ** (1 / self.dimension), weights=sizes))

    @property
    def width(self) -> float:
        """The longest side of the box around the cells, in metres."""
        return float(np.ptp(self._corners, axis=(0, 1)).max())

    @property
    def _corners(self) -> Array:
        return self.soup.vertices[self.soup.cells] * self.metres

    def changed(
        self, soup: Soup, warnings: Sequence[str] = (), notes: Sequence[str] = ()
    ) -> "Draft":
        """A copy with the cells `soup`, and with further warnings and notes."""
        return replace(
            self, soup=soup, warnings=(*self.warnings, *warnings), notes=(*self.notes, *notes)
        )

    def mesh(self, surface: TrueSurface | None = None) -> Mesh:
        """The draft as a `Mesh` in metres, which remembers the `surface` that it was fitted to."""
        vertices, cells, groups = self.soup
        return fitted_mesh(vertices * self.metres, cells, groups, surface)


def selected(
    contents: Contents, metres: float, names: Sequence[str] | None, filled: Filled
) -> Draft:
    """The groups `names` of a file, or all of its screen, as loose cells."""
    soup, warnings, notes = screen_cells(contents, names, filled)
    return Draft(soup, metres, (*warnings, *contents.warnings), (*contents.notes, *notes))


def cleaned(loose: Draft, unindexed: bool) -> Draft:
    """The draft repaired, so that touching cells share nodes. For `unindexed`, see `Contents`."""
    soup, repairs, warnings = repaired(loose.soup, loose.metres, unindexed)
    return Draft(soup, loose.metres, (*repairs, *warnings, *loose.warnings), loose.notes)


def refined_flat(draft: Draft, size: float) -> Draft:
    """The draft refined on its own flat facets, to edges of about `size` metres or less."""
    soup, before = refined_to(draft.soup, size, draft.metres), len(draft.soup.cells)
    if len(soup.cells) == before:
        return draft
    note = f"Refined {before:,} cells to {len(soup.cells):,}, for edges of about {size:.3g} m."
    return draft.changed(soup, notes=[note])


def capped(draft: Draft, size: float) -> Draft:
    """A draft from Gmsh, refined by `refined_flat` only if an edge exceeds twice the `size`."""
    return refined_flat(draft, size) if draft.longest_edge > 2 * size else draft
