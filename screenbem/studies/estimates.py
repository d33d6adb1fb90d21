"""The error of a result, from the same problem on another mesh. See docs/theory.md."""

from dataclasses import dataclass

from screenbem.scattering.internal import far_field_change, inner_field_change, radiates
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

_COMPANION_TOLERANCE = 1e-3
# A single number may converge more slowly than the far field as a whole. So for it, the ratio of
# the errors is taken to this power.
_CAUTION = 0.8


@dataclass(frozen=True, eq=False)
class Companion:
    """Another mesh of a screen, whose error should be `error_ratio` times as large."""

    screen: Screen
    error_ratio: float

    def tolerance(self, ours: float) -> float:
        """The tolerance that is enough for its far field."""
        return max(_COMPANION_TOLERANCE, ours)

    def error(self, change: float, earlier: float | None, ours: float, theirs: float) -> float:
        """The relative error of a far field that differs from this mesh's by `change`.

        `earlier` is the change that led to this mesh, if any. The last two are the tolerances.
        """
        return (change + theirs) / abs(self.error_ratio - 1) + ours

    def factor(self, change: float | None, earlier: float | None) -> float:
        """The error of a single number, over its difference from this mesh's."""
        return 1 / abs(self.error_ratio**_CAUTION - 1)


class Predecessor(Companion):
    """The mesh before, in a sequence that converges. Its `error_ratio` is that of the edges.

    The strongest singularity, that of a free edge, makes the error go as the edge length. A
    faster rate is believed only in part, and only once it has been seen.
    """

    def tolerance(self, ours: float) -> float:
        return ours

    def error(self, change: float, earlier: float | None, ours: float, theirs: float) -> float:
        return self.factor(change, earlier) * change + ours

    def factor(self, change: float | None, earlier: float | None) -> float:
        """The sum of all the changes still to come over the last one, with a margin."""
        rate = self.error_ratio
        if earlier is not None and change:
            rate = min(max(earlier / change, 1.25), 1.25 * rate)
        return 1.25 / (rate - 1)


def largest_change(others: list[Solution], solutions: list[Solution], inside: bool) -> float | None:
    """The largest relative difference between the far fields of two lists; None if there is none.

    A source that is sealed in has no far field. With `inside`, its field there counts instead.
    """
    changes = [
        far_field_change(other, solution)
        if radiates(solution)
        else inner_field_change(other, solution)
        for other, solution in zip(others, solutions, strict=True)
        if inside or radiates(solution)
    ]
    return max(changes, default=None)
