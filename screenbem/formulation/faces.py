"""A screen split by its media: each medium has a face on every cell that it wets."""

from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.spaces.jump import Links

# In place of a medium: a side that no wave reaches.
DRY = -1


class Faces:
    """The faces of the own cells, from the medium of each front and back, (own cells, 2).

    A cell within one medium has one face, and a cell between two has two. A medium takes its field
    to be 0 beyond a face that it wets on one side, so the jump across that face is its own trace.

    Attributes:
        cells, media: of each face. They are in the order of their media, and then of their cells.
        wet: a mask (faces, 2) of the fronts and backs that the face's medium wets.
    """

    def __init__(self, of_sides: Array) -> None:
        is_first = np.column_stack([np.ones(len(of_sides), bool), np.not_equal(*of_sides.T)])
        cells, sides = np.nonzero(is_first & (of_sides != DRY))
        order = np.argsort(of_sides[cells, sides], kind="stable")
        self.cells, self.media = cells[order], of_sides[cells, sides][order]
        self.wet = of_sides[self.cells] == self.media[:, None]

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def of_media(self) -> dict[int, slice]:
        """The faces of each medium that has any."""
        media, starts = np.unique(self.media, return_index=True)
        bounds = [*starts.tolist(), len(self)]
        return {int(medium): slice(*bounds[n : n + 2]) for n, medium in enumerate(media)}

    @cached_property
    def is_one_sided(self) -> Array:
        return np.asarray(~self.wet.all(axis=1))

    @cached_property
    def signs(self) -> Array:
        """1 where only the front is wet, -1 where only the back is, and 0 where both are."""
        return self.wet @ np.array([1.0, -1.0])

    @cached_property
    def opposite(self) -> Array:
        """The other face of each face's cell; the face itself if there is none."""
        numbers = np.arange(len(self))
        sums, counts = (np.bincount(self.cells, each)[self.cells] for each in (numbers, None))
        return np.where(counts == 2, sums.astype(int) - numbers, numbers)

    def split(self, links: Links) -> Links:
        """The links of the faces, from those of the cells. A dry side has the trace 0."""
        if self.is_one_sided.any():
            links = links.grounded(np.arange(0))
        links = links.on(self.cells)
        return links._replace(
            front=np.where(self.wet[:, :1], links.front, links.ground),
            back=np.where(self.wet[:, 1:], links.back, links.ground),
        )
