"""The memory that a solve will take, known before it starts."""

from collections.abc import Sequence

from screenbem.scattering.kinds import kind_named
from screenbem.scattering.problem import Problem
from screenbem.scattering.waves import Source

_MOST_DENSE = 2500
_BYTES_PER_ENTRY = 32
# Python, the libraries and the kernels.
_BYTES_AT_REST = 3e8


def memory_needed(problem: Problem, sources: Sequence[Source]) -> float:
    """About the peak of the process, in bytes, while the problem is solved for these sources."""
    mesh, unknowns = problem.mesh, problem.size
    if mesh.dimension == 1 or unknowns <= _MOST_DENSE:
        matrix = float(_BYTES_PER_ENTRY * unknowns**2)
    else:
        # Materials and mirrors add unknowns and images, and so blocks.
        copies = (1 + bool(problem.materials)) * (1 + len(problem.mirrors) / 2)
        matrix = kind_named(problem.kind).bytes_per_triangle * len(mesh.cells) * copies
    return _BYTES_AT_REST + matrix + 200 * len(mesh.cells) * len(sources)
