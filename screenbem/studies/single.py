"""The study of one source at one wavenumber, whose result is a `Solution`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.files.geometry import Geometry
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import checked_setting
from screenbem.physics.sources import SOURCE_NAMES, Source, source_at
from screenbem.physics.waves import PlaneWave
from screenbem.scattering.checks import check_settings
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen
from screenbem.studies.drawing import checked_shape
from screenbem.studies.frequencies import Frequencies
from screenbem.studies.instrument import Instrument, Measured
from screenbem.studies.running import carry_out
from screenbem.studies.study import (
    Measurement,
    Solving,
    Study,
    checked_accuracy,
    tolerance_for,
)


@dataclass(frozen=True, eq=False)
class WholeSolution(Measurement, Instrument):
    """It measures nothing, but keeps the solution, from which any field follows."""

    content = "solution"
    source: Source
    wavenumber: float

    keeps_solutions = True

    @property
    def instrument(self) -> Instrument:
        return self

    def measure(self, problem: Problem, screen: Screen) -> Measured:
        return {}, [problem.solve(self.source)]

    def facts(self) -> dict[str, object]:
        source: object = self.source
        if isinstance(source, PlaneWave):
            # Its few digits are the same however it was typed, and on any processor.
            vectors = (v for v in (source.direction, source.polarization) if v is not None)
            source = [(np.round(vector, 9) + 0j).view(float) + 0.0 for vector in vectors]
        return {"wavenumber": self.wavenumber, "source": source}

    def check(self, problem: Problem) -> None:
        """The solve comes next, and makes the same checks."""

    def typical_sources(self, dimension: int) -> Sequence[Source]:
        return [self.source]


def solution_from(frequencies: Frequencies[WholeSolution]) -> Solution:
    """The solution on the plan's last mesh, with its estimated error."""
    study, wavenumber = frequencies.plan.study, frequencies.plan.study.measurement.wavenumber
    frequencies.solve([wavenumber])
    for failure in frequencies.failures.values():
        raise failure
    frequency = frequencies.done[wavenumber]
    estimate = frequency.error_estimate
    if estimate is None or math.isnan(estimate):
        estimate = math.inf if study.accuracy else None
    return replace(frequency.solutions[0], error_estimate=estimate)


def converge(
    mesh: Mesh | Geometry,
    kind: str,
    wavenumber: float,
    wave: Source,
    *,
    accuracy: float = 0.01,
    unit: str = "m",
    groups: str | Iterable[str | int] | None = None,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    speed: float | None = None,
    density: float | None = None,
) -> Solution:
    """Refine and grade until the far field's estimated error is below `accuracy`.

    If memory runs out first, the best solution so far is returned with a warning.

    Args:
        mesh: a `Mesh`, whose flat cells are the screen; or a shipped geometry's name or a path,
            which is meshed for the wave and followed along its curves.
        kind: "sound-soft", "sound-hard" or "pec".
        wavenumber: 2π over the wavelength, in 1/m.
        wave: one source, such as a `PlaneWave` or a `Vibration`.
        accuracy: a relative error, in the root mean square over all directions.
        unit, groups: for a name or a path, as in `load_mesh`.
        materials, mirrors, speed, density: as for `Problem`.

    Returns:
        A `Solution` on the last mesh, with its `error_estimate`.

    Examples:
        >>> solution = sb.converge("cross-2d", "sound-hard", 2, sb.PlaneWave((1, 0)), accuracy=3e-3)
        >>> print(solution.error_estimate < 3e-3)
        True
    """
    wavenumber = real_number(wavenumber, "wavenumber")
    checked_accuracy(accuracy := real_number(accuracy, "accuracy"))
    if not isinstance(wave, Source):
        raise InputError(f"converge takes one {SOURCE_NAMES}, not {wave!r}")
    if wavenumber <= 0:
        raise InputError(f"a wave needs a wavenumber above 0, not {wavenumber:g}")
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    shape, solving = checked_shape(mesh, unit, groups), Solving(tolerance_for(accuracy))
    if isinstance(shape, Mesh):
        check_settings(shape, kind, wavenumber, *solving, setting)
    measurement = WholeSolution(source_at(wave, setting.medium.frequency(wavenumber)), wavenumber)
    study = Study(shape, kind, setting, np.array([wavenumber]), measurement, solving, accuracy)
    return carry_out(study, solution_from).result
