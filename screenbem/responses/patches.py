"""The patches in absorbing ground, such as a road. They belong to the ground, not to the screen.

So an insertion loss is against the field with them, which takes a solve of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screenbem.arrays import Array, by_label
from screenbem.errors import diverted_warnings
from screenbem.formulation.surfaces import BARE, material_numbers
from screenbem.mesh.mesh import Mesh
from screenbem.physics.materials import Impedance
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Single, Source, part_where
from screenbem.physics.waves import Wave
from screenbem.scattering.internal import screen_of, setting_of_solution
from screenbem.scattering.problem import Problem, problem_on
from screenbem.screen.regions import OUTSIDE
from screenbem.screen.screen import Screen, screen_in


def patches_beside(screen: Screen) -> Array:
    """The own cells that lie open in absorbing ground; none if there is no other screen."""
    images = screen.images
    if not images.ground:
        return np.arange(0)
    is_patch = images.cells_in_any_mirror(images.ground) & ~screen.lids
    # The floor of a closed screen goes with it.
    is_patch &= (screen.regions.of_sides[: screen.own] == OUTSIDE).all(axis=1)
    return np.flatnonzero(is_patch & ~is_patch.all())


def field_of_patches(problem: Problem, sources: Sequence[Source], points: Array) -> Array:
    """What the patches scatter with no other screen, (sources, points); 0 where there is none."""
    whole, fields = screen_of(problem), np.zeros((len(sources), len(points)), dtype=complex)

    def is_incident(single: Single) -> bool:
        return isinstance(single, Wave) and bool(whole.images.share(single))

    parts = (part_where(source, is_incident) for source in sources)
    waves = {number: part for number, part in enumerate(parts) if part}
    if not waves:
        return fields
    mesh, setting = _alone(whole, setting_of_solution(problem))
    screen = whole.memo(field_of_patches, lambda: screen_in(mesh, setting))
    # The whole problem has given any warnings.
    with diverted_warnings(lambda _: None):
        facts = problem.kind, problem.wavenumber, problem.tolerance, problem.method
        solutions = problem_on(screen, setting, *facts).solve(waves.values())
        fields[list(waves)] = [solution.scattered_field(points) for solution in solutions]
    return np.nan_to_num(fields)


def _alone(screen: Screen, setting: Setting) -> tuple[Mesh, Setting]:
    """The mesh of the patches, with a group for each of their materials, and its setting."""
    cells, images, coverings = patches_beside(screen), screen.images, setting.coverings
    numbers = material_numbers(screen, coverings)[cells].max(axis=1)
    groups = {str(number): rows for number, rows in by_label(numbers).items()}
    # A sheet on hard ground is hard.
    values = [each.value if isinstance(each, Impedance) else math.inf for each in coverings]
    materials = tuple(Impedance(str(n), values[n]) for n in np.unique(numbers) if n != BARE)
    mirrors = images.with_facings(setting.mirrors)
    mesh = Mesh(images.vertices, screen.mesh.cells[cells], groups)
    return mesh, replace(setting, materials=materials, mirrors=mirrors)
