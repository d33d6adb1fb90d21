"""The quasi-Helmholtz scaling, by which a system keeps its digits as the frequency falls.

With S the constant parts of the single layers and V their linear parts, the matrix is S - k²V.
Unknowns with no constant part (loops of current, the pressure in an enclosed region) feel only
k²V, which drowns in the rounding of S. So below a wavenumber k₀ the unknowns are x = Ty, where T
multiplies those by k₀/k, and the matrix becomes S - k₀² RVR with R = Tk/k₀ of order one. S is never
applied to the scaled part, which it annihilates exactly. All other terms get T on both sides.
"""

from collections.abc import Callable
from functools import cached_property

from screenbem.arrays import Array
from screenbem.linalg.krylov import LinearMap

# k₀ times the screen's radius.
_LOW_FREQUENCY = 0.5


class Scaling:
    """The map T, for a screen of some `radius` in metres. Call it on (unknowns, columns).

    `static_projector` makes the orthogonal projector on the unknowns with no constant part, or
    gives None if there are none.
    """

    def __init__(
        self, wavenumber: float, radius: float, static_projector: Callable[[], LinearMap | None]
    ) -> None:
        self._wavenumber, self._threshold = wavenumber, _LOW_FREQUENCY / radius
        self._static_projector = static_projector

    def __call__(self, vectors: Array) -> Array:
        if self.is_identity:
            return vectors
        return self.normalised(vectors) * (self._threshold / self._wavenumber)

    def normalised(self, vectors: Array) -> Array:
        """R times (unknowns, columns)."""
        if self._projector is None:
            return vectors
        static = self._projector(vectors)
        return static + (vectors - static) * (self._wavenumber / self._threshold)

    @property
    def is_identity(self) -> bool:
        return self._projector is None

    @property
    def wavenumber(self) -> float:
        """k₀, or k itself where nothing is scaled."""
        return self._wavenumber if self.is_identity else self._threshold

    @cached_property
    def _projector(self) -> LinearMap | None:
        return self._static_projector() if self._wavenumber < self._threshold else None
