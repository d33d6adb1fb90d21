"""The memory that a solve will take, known before it starts."""

from collections.abc import Sequence

from screenbem.physics.sources import Source
from screenbem.scattering.problem import Problem

# Python, the libraries and the kernels.
_BYTES_AT_REST = 3e8


def memory_needed(problem: Problem, sources: Sequence[Source]) -> float:
    """About the peak of the process, in bytes, while the problem is solved for these sources."""
    return _BYTES_AT_REST + memory_of_solve(problem, sources)


def memory_of_solve(problem: Problem, sources: Sequence[Source]) -> float:
    """The part of `memory_needed` that the solve adds."""
    return problem._discretisations.memory(sources)
