"""Removing from a solution the standing waves of a closed cell at resonance."""

from collections.abc import Callable

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import SolverError, warn
from screenbem.scattering.cavities import SPOILS_FAR_FIELD
from screenbem.scattering.solution import Solution

_SAMPLED_WAVES = 6


def without_resonance(
    unknowns: Array,
    solution_of: Callable[[int, Array], Solution],
    solve: Callable[[Array], Array],
    limit: float,
) -> Array:
    """The columns of `unknowns`, less the resonant modes of those that leak more than `limit`.

    `solution_of(column, unknowns)` makes a solution for that column's wave. Solving repeatedly
    brings out the modes, and the part of them that best explains the leak is taken away.
    """

    def leak(column: int, vector: Array) -> Array:
        return solution_of(column, vector)._leak()

    def size(column: int) -> float:
        return abs(leak(column, unknowns[:, column])).max(initial=0)

    columns = range(unknowns.shape[1])
    if max(map(size, columns[:: 1 + len(columns) // _SAMPLED_WAVES])) < limit / 3:
        return unknowns
    leaking = [column for column in columns if size(column) > limit]
    if not leaking:
        return unknowns
    modes = _modes(unknowns[:, leaking], solve)
    for column in leaking:
        before, incident = leak(column, unknowns[:, column]), leak(column, 0 * unknowns[:, column])
        unit = np.linalg.norm(unknowns[:, column])
        fields = np.array([leak(column, unit * mode) - incident for mode in modes.T])
        fields = fields.reshape(-1, len(before)).T
        shares = np.linalg.lstsq(fields, before, rcond=1e-2)[0]
        # A mesh too coarse for the wave leaks too, but no few modes explain that.
        if np.linalg.norm(before - fields @ shares) < np.linalg.norm(before) / 3:
            unknowns[:, column] -= unit * modes @ shares
    if (worst := max(map(size, leaking))) > SPOILS_FAR_FIELD:
        warn(
            f"a closed cell resonates at this wavenumber: the field inside it is {worst:.3g} times "
            "the incident one instead of 0, and the far field may be wrong. Change the wavenumber "
            "by 0.1%, or use method='dense'"
        )
    return unknowns


def _modes(start: Array, solve: Callable[[Array], Array]) -> Array:
    """An orthonormal basis of what inverse iteration brings out of some columns."""
    # Random columns reach the other modes of a multiple resonance.
    others = np.random.default_rng(0).standard_normal((len(start), 8))
    vectors, found = np.hstack([start[:, :: 1 + start.shape[1] // 8], others]), []
    try:
        for _ in range(5):
            vectors = solve(vectors)
            vectors /= np.linalg.norm(vectors, axis=0)
            found.append(vectors)
    except SolverError:
        return start[:, :0]
    basis, weights, _ = np.linalg.svd(np.hstack(found[2:]), full_matrices=False)
    return basis[:, weights > 1e-3 * weights[0]][:, :12]
