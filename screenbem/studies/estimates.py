"""The error of a far field, from the same problem on another mesh."""

from dataclasses import dataclass

import numpy as np

from screenbem.mesh.mesh import Mesh
from screenbem.scattering.internal import far_field_change, radiates
from screenbem.scattering.solution import Solution

_COMPANION_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Companion:
    """Another mesh of a screen, whose error should be `error_ratio` times as large."""

    mesh: Mesh
    error_ratio: float

    def tolerance(self, ours: float) -> float:
        """The tolerance to solve on it with."""
        return max(_COMPANION_TOLERANCE, ours)

    def judged(self, solutions: list[Solution]) -> list[Solution]:
        """The solutions to compare. One whose source is sealed in has no far field."""
        return list(filter(radiates, solutions))

    def error(self, change: float, earlier: float | None, ours: float, theirs: float) -> float:
        """The relative error of a result that differs from this mesh's by `change`.

        `earlier` is the change that led to this mesh, if any. The last two are the tolerances.
        """
        return (change + theirs) / abs(self.error_ratio - 1) + ours


class Predecessor(Companion):
    """The mesh before, in a sequence that converges. Its `error_ratio` is that of the edges.

    The strongest singularity, that of a free edge, makes the error go as the edge length. A
    faster rate is believed only in part, and only once it has been seen.
    """

    def tolerance(self, ours: float) -> float:
        return ours

    def judged(self, solutions: list[Solution]) -> list[Solution]:
        return solutions

    def error(self, change: float, earlier: float | None, ours: float, theirs: float) -> float:
        """The sum of all the changes still to come, with a margin."""
        rate = self.error_ratio
        if earlier is not None and change > 0:
            rate = min(max(earlier / change, 1.25), 1.25 * rate)
        return 1.25 * change / (rate - 1) + ours


def largest_change(others: list[Solution], solutions: list[Solution]) -> float:
    """The largest relative difference between the far fields of two lists."""
    return float(np.max([far_field_change(*pair) for pair in zip(others, solutions, strict=True)]))
