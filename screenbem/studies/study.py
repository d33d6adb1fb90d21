"""What is asked: a screen in its setting, some wavenumbers, and what to measure at each."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, real_number
from screenbem.errors import InputError, diverted_warnings
from screenbem.physics.medium import Numbers
from screenbem.physics.setting import Setting
from screenbem.physics.sources import Source
from screenbem.scattering.problem import Problem
from screenbem.screen.screen import Screen
from screenbem.studies.drawing import Drawing, Shape
from screenbem.studies.instrument import Instrument
from screenbem.studies.limits import Extent

# With no accuracy, a study aims at this relative error.
GOAL = 0.01


class Asked(NamedTuple):
    """The arguments of `response` of these names, as far as a study has them."""

    frequencies: Array
    angles: tuple[Array, Array] | None = None
    sources: Sequence[Source] = ()
    points: Array | None = None
    bands: Sequence[float] = ()  # their nominal centres
    interpolate: float | None = None
    source_names: Sequence[str] = ()


class Measurement(ABC):
    """What a study takes from the problem at each wavenumber.

    Attributes:
        content: "solution", "sweep" or "response", as its files are named.
        aims_at_results: whether it refines for the errors of its results, and not for that of the
            far field as a whole.
    """

    content: ClassVar[str]
    aims_at_results: ClassVar[bool] = False

    @property
    @abstractmethod
    def instrument(self) -> Instrument:
        """What solves and measures at each wavenumber."""

    @abstractmethod
    def facts(self) -> dict[str, object]:
        """All that decides its numbers, by the names that a refusal to resume uses."""

    @abstractmethod
    def check(self, problem: Problem) -> None:
        """Raise now the `InputError` that measuring would."""

    @abstractmethod
    def typical_sources(self, dimension: int) -> Sequence[Source]:
        """Sources like those that are solved for, by which to plan the mesh and the memory."""

    def further_wavenumbers(self, setting: Setting) -> Array:
        """The wavenumbers that it is sure to need besides the study's own."""
        return np.empty(0)

    def mesh_wavenumbers(self, study: "Study", stored: Collection[float]) -> list[float]:
        """The wavenumbers to make meshes for, given those of the `stored` meshes.

        Each mesh serves up to its wavenumber, and the last one serves all above too.
        """
        return list(stored) or [float(study.certain_wavenumbers[-1])]

    def solves_for(self, wavenumbers: Array, screen: Screen) -> int:
        """About how many solves it takes to give these wavenumbers."""
        return len(wavenumbers)

    def hertz(self, study: "Study", wavenumber: Numbers) -> Numbers:
        """The frequency of a wavenumber."""
        return study.setting.medium.frequency(wavenumber)

    def named(self, study: "Study", wavenumber: float) -> str:
        """How a message names one of the frequencies."""
        return f"{self.hertz(study, wavenumber):.6g} Hz"

    def asked(self, study: "Study") -> Asked:
        """What a reader of the set-up is told."""
        return Asked(self.hertz(study, study.wavenumbers))

    def notes(self, study: "Study", screen: Screen) -> list[str]:
        """A sentence for each thing in the result that is right, but could be misread."""
        return []


M = TypeVar("M", bound=Measurement, covariant=True)


class Solving(NamedTuple):
    """The arguments of `Problem` of these names."""

    tolerance: float = 1e-4
    method: str = "auto"
    backend: str = "native"


@dataclass(frozen=True, eq=False)
class Study(Generic[M]):
    """All that is asked. Nothing has been meshed or solved for it yet.

    Attributes:
        shape: a `Mesh`, or a geometry to mesh.
        wavenumbers: in 1/m, as they were given.
        accuracy: the relative error to refine to, whatever it takes.
        refines: with no accuracy, whether to refine towards 1% while that is cheap.
        extent: the counts that bound the result's memory, where that can be large.
    """

    shape: Shape
    kind: str
    setting: Setting
    wavenumbers: Array
    measurement: M
    solving: Solving
    accuracy: float | None = None
    refines: bool = False
    extent: Extent | None = None

    @property
    def is_estimated(self) -> bool:
        """Whether errors are estimated. A `Mesh` with no accuracy is solved as it is."""
        return isinstance(self.shape, Drawing) or self.accuracy is not None

    @property
    def converges(self) -> bool:
        """Whether its meshes are a sequence that is graded for its accuracy, as in `converge`."""
        has_own_levels = self.measurement.aims_at_results and isinstance(self.shape, Drawing)
        return self.accuracy is not None and not has_own_levels

    @property
    def may_refine(self) -> bool:
        """Whether the first meshes may give way to finer ones."""
        is_free = isinstance(self.shape, Drawing) and not (self.shape.size or self.shape.as_given)
        return self.accuracy is not None or (self.refines and is_free)

    @cached_property
    def certain_wavenumbers(self) -> Array:
        """The wavenumbers that are needed whatever the results turn out to be, rising."""
        return np.union1d(self.wavenumbers, self.measurement.further_wavenumbers(self.setting))

    def setting_at(self, wavenumber: float) -> Setting:
        """The setting with a number for each material. The plan has given their warnings."""
        with diverted_warnings(lambda _: None):
            return self.setting.at(wavenumber)

    def instrument_at(self, wavenumber: float) -> Instrument:
        """Like `setting_at`, for the sources."""
        with diverted_warnings(lambda _: None):
            return self.measurement.instrument.at(self.setting.medium.frequency(wavenumber))

    def values_at(self, wavenumber: float) -> tuple[complex, ...]:
        """`values_of` its setting and its instrument at this wavenumber."""
        return values_of(self.setting_at(wavenumber), self.instrument_at(wavenumber))

    def material_values(self, wavenumber: float) -> tuple[complex, ...]:
        """The number that each material has at this wavenumber."""
        return values_of(self.setting_at(wavenumber), None)


def values_of(setting: Setting, instrument: Instrument | None) -> tuple[complex, ...]:
    """The values of the materials and then of the sources, which must be numbers by now."""
    values = setting.values + list(instrument.values if instrument else ())
    return tuple(value for value in values if not callable(value))


def checked_axis(values: ArrayLike, name: str) -> Array:
    """One number or several, as a row of finite ones."""
    axis = np.atleast_1d(finite_array(values, name))
    if axis.ndim != 1 or axis.size == 0:
        raise InputError(f"{name} must be one number or a list of them, not of shape {axis.shape}")
    return axis


def positive_axis(values: ArrayLike, name: str) -> Array:
    """Like `checked_axis`, for frequencies or wavenumbers."""
    if (axis := checked_axis(values, name)).min() <= 0:
        raise InputError(f"{name} must be above 0, but one is {axis.min():g}")
    return axis


def checked_accuracy(accuracy: float | None) -> float | None:
    if accuracy is not None and not 1e-7 <= real_number(accuracy, "accuracy") < 1:
        raise InputError(f"accuracy must be at least 1e-7 and below 1, not {accuracy:g}")
    return accuracy and float(accuracy)


def tolerance_for(accuracy: float) -> float:
    """The solver's tolerance that leaves nearly all of an accuracy to the mesh."""
    return min(accuracy / 20, 1e-3)


def solving_for(tolerance: float, accuracy: float | None) -> Solving:
    """The default method with a tolerance, which is tightened if an accuracy calls for that."""
    tolerance = real_number(tolerance, "tolerance")
    return Solving(min(tolerance, tolerance_for(accuracy)) if accuracy else tolerance)
