"""Refusing, before it is made, a mesh that could be neither held nor solved."""

from dataclasses import dataclass

from screenbem.errors import MeshError
from screenbem.meshing.densities import cells_for
from screenbem.physics.kinds import KINDS
from screenbem.readers.limits import MOST_CELLS
from screenbem.runtime.memory import available_memory
from screenbem.runtime.progress import say

# What a compressed solve takes at the least, for a sound-soft screen and a loose tolerance.
LEAST_BYTES_PER_TRIANGLE = min(kind.bytes_per_triangle for kind in KINDS.values())
_LEAST_BYTES_PER_SEGMENT = 8e3
# So many take a while, and may come from a wrong unit.
_MANY_CELLS = 200_000


class MeshTooLargeError(MeshError):
    """The mesh would be too large."""


@dataclass(frozen=True)
class MeshLimit:
    """How large a mesh may be.

    Attributes:
        wavelength: in metres, if the mesh is to be solved on this machine.
    """

    wavelength: float | None = None
    bytes_per_triangle: float = LEAST_BYTES_PER_TRIANGLE

    def most_cells(self, dimension: int) -> float:
        if self.wavelength is None or dimension == 3:
            return MOST_CELLS
        return min(MOST_CELLS, available_memory() / self._bytes_per_cell(dimension))

    def check(self, measure: float, width: float, size: float, dimension: int) -> None:
        """Raise the `refusal` if edges of `size` would make too many cells."""
        if (cells := cells_for(measure, size, dimension)) > self.most_cells(dimension):
            raise self.refusal(measure, width, size, dimension)
        if self.wavelength and cells > _MANY_CELLS:
            across = f"{width:.4g} m, or {width / self.wavelength:.4g} wavelengths, across"
            say(f"making about {cells:.2g} cells, for a screen that is {across}")

    def refusal(self, measure: float, width: float, size: float, dimension: int) -> MeshError:
        """The error for meshing a length, area or volume that is `width` across; all in metres."""
        cells = cells_for(measure, size, dimension)
        cure = "Check the unit, and give a larger size or a longer wave"
        if self.wavelength is None or dimension == 3:
            return MeshTooLargeError(
                f"edges of {size:.3g} m would make about {cells:.2g} cells, and the limit is "
                f"{MOST_CELLS:,}. {cure}"
            )
        needed = cells * self._bytes_per_cell(dimension)
        return MeshTooLargeError(
            f"it is {width:.4g} m, or {width / self.wavelength:.4g} wavelengths, across. Edges of "
            f"{size:.3g} m would make about {cells:.2g} cells, and solving them needs at least "
            f"{needed / 1e9:.3g} GB of memory, where {available_memory() / 1e9:.3g} GB are "
            f"available. {cure}"
        )

    def _bytes_per_cell(self, dimension: int) -> float:
        return _LEAST_BYTES_PER_SEGMENT if dimension == 1 else self.bytes_per_triangle
