"""Removing from a dense solution the standing waves of an enclosed region at resonance."""

from collections.abc import Callable

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.solvers.direct import DirectMethod

# For a column's wave and some unknowns: the total field at probes in the enclosed regions.
Leak = Callable[[int, Array], Array]

# The field that leaks into an enclosed region, as a multiple of the incident field.
SPOILS_INSIDE, _SPOILS_FAR_FIELD = 0.3, 10.0
_SAMPLED_WAVES = 6
_MOST_MODES = 16


def without_resonance(unknowns: Array, leak: Leak, method: DirectMethod) -> Array:
    """The columns of `unknowns`, less the resonant modes of those that leak.

    Solving repeatedly brings out the modes, and the part of them that best explains the leak is
    taken away.
    """

    def size(column: int) -> float:
        return abs(leak(column, unknowns[:, column])).max(initial=0)

    columns = range(unknowns.shape[1])
    if max(map(size, columns[:: 1 + len(columns) // _SAMPLED_WAVES])) < SPOILS_INSIDE / 3:
        return unknowns
    leaking = [column for column in columns if size(column) > SPOILS_INSIDE]
    if not leaking:
        return unknowns
    modes = _modes(method)
    for column in leaking:
        before, incident = leak(column, unknowns[:, column]), leak(column, 0 * unknowns[:, column])
        unit = np.linalg.norm(unknowns[:, column] / method.scale)
        fields = np.array([leak(column, unit * mode) - incident for mode in modes.T])
        fields = fields.reshape(-1, len(before)).T
        shares = np.linalg.lstsq(fields, before, rcond=1e-2)[0]
        # A mesh too coarse for the wave leaks too, but no few modes explain that.
        if np.linalg.norm(before - fields @ shares) < np.linalg.norm(before) / 3:
            unknowns[:, column] -= unit * modes @ shares
    if (worst := max(map(size, leaking))) > _SPOILS_FAR_FIELD:
        warn(
            f"an enclosed region resonates at this wavenumber: the field inside it is "
            f"{worst:.3g} times the incident one instead of 0, and the far field may be wrong. "
            "Change the wavenumber by 0.1%, or use method='compressed'"
        )
    return unknowns


def _modes(method: DirectMethod) -> Array:
    """The few vectors that the inverse matrix magnifies far more than the rest."""
    scale = method.scale[:, None]
    vectors = np.random.default_rng(0).standard_normal((len(scale), _MOST_MODES)) + 0j
    for _ in range(5):
        magnified = method.solve(vectors.conj() / scale)[0] / scale
        vectors, gains, _ = np.linalg.svd(magnified, full_matrices=False)
    return scale * vectors[:, gains > 5 * gains[-1]]
