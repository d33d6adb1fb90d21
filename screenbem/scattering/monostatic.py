"""The echoes of many plane waves, at a cost that follows the screen's size in wavelengths.

Near the screen, all the waves are sums of a few. The echo is bilinear in the wave that is sent and
the one that is listened for, so it follows from the reactions between those few.
"""

import math
from collections.abc import Sequence

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.green_on_screen import Green
from screenbem.linalg.skeleton import skeleton
from screenbem.physics.waves import PlaneWave
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

# In wavelengths. Points scatter through cubes this wide, and so pin down the waves' slopes too.
_CUBE = 0.25


def monostatic_fields(
    problem: Problem, waves: Sequence[Sequence[PlaneWave]], screen: Screen
) -> tuple[Array, list[Solution]]:
    """Each row of `waves` has one direction, and P polarisations; for sound P is 1.

    Returns the far fields towards the source (rows, P sent, P received), and a few solutions.
    Those are for waves that are picked on the `screen`, so two meshes of it can be compared.
    """
    flat = problem._checked([wave for row in waves for wave in row])
    chosen, weights = _spanning(Green(screen, problem.wavenumber, problem.tolerance), flat)
    reactions, sample = problem._discretisations.reactions([flat[index] for index in chosen])
    sent, received = (
        w.reshape(len(chosen), len(waves), -1) for w in (reactions @ weights, weights)
    )
    return np.einsum("rap,raq->apq", sent, received), sample


def _spanning(green: Green, waves: Sequence[PlaneWave]) -> tuple[Array, Array]:
    """The numbers of a few waves, and the weights (few, waves) that give all of them."""
    screen, k, random = green.screen, green.wavenumber, np.random.default_rng(0)
    vectors = k * np.array([wave.direction for wave in waves])
    fields = np.array([(1,) if w.polarization is None else w.polarization for w in waves])
    width = _CUBE * 2 * math.pi / k
    places = np.vstack([screen.centres, screen.corners[:, 0]])
    cubes = np.unique(np.round(places / width), axis=0)

    def points(count: int) -> Array:
        picked = np.resize(random.permutation(len(cubes)), count)
        return width * (cubes[picked] + random.uniform(-0.5, 0.5, (count, screen.dimension)))

    def values(at: Array, numbers: Array) -> Array:
        phases = np.exp(1j * (at @ vectors[numbers].T))
        return (phases[:, None] * fields[numbers].T).reshape(-1, len(numbers))

    # An error here counts against the forward lobe, which is kR times the mean far field.
    error = max(green.tolerance / (5 + 5 * k * screen.radius), 1e-13)
    chosen, weights = skeleton(values, len(waves), points, len(cubes), error)
    shifts = np.exp(1j * vectors @ screen.origin)
    return chosen, weights * shifts / shifts[chosen, None]
