"""What measures a problem at one wavenumber, and states the errors of what it measured."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

from screenbem.arrays import Array
from screenbem.errors import diverted_warnings
from screenbem.formulation.green_on_screen import Green
from screenbem.physics.medium import Medium
from screenbem.physics.setting import Setting
from screenbem.physics.values import Value
from screenbem.scattering.problem import Problem
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import Screen

# The solver's error is at most about this share of its tolerance.
_SOLVER_SHARE = 0.2


class Variable(NamedTuple):
    """An array with the names of its axes, as xarray takes it."""

    dims: tuple[str, ...]
    values: Array


Results = dict[str, Variable]
# What to keep of a problem, and some solutions by which to judge the far field's error.
Measured = tuple[Results, list[Solution]]


class Place(NamedTuple):
    """What some results were measured on."""

    screen: Screen
    kind: str
    medium: Medium
    wavenumber: float
    admittance: complex  # β of the absorbing ground, or 0

    @property
    def green(self) -> Green:
        """For the fields with no screen, which need no tolerance."""
        return Green(self.screen, self.wavenumber, 1.0, self.admittance)


def place_of(screen: Screen, kind: str, setting: Setting, wavenumber: float) -> Place:
    with diverted_warnings(lambda _: None):
        admittance = setting.at(wavenumber).ground_admittance if setting.ground else 0
    return Place(screen, kind, setting.medium, wavenumber, admittance)


class Comparison(NamedTuple):
    """The same measurement on a companion mesh.

    Attributes:
        factor: the mesh's error is taken to be this times the difference.
        change: the relative difference of the far fields, in the mean over all directions.
        tolerance: the solver's, on our own mesh.
    """

    results: Results
    factor: float
    change: float
    tolerance: float

    def error(self, difference: Array, size: Array) -> Array:
        """The error of the mesh and of the solver, for a `difference` in values of this `size`."""
        return self.factor * difference + _SOLVER_SHARE * self.tolerance * size


class Instrument(ABC):
    """It must be small and pickle, since it goes to a worker with each frequency."""

    # Whether its result is a solution, which the next level can then be compared with too.
    keeps_solutions = False

    @abstractmethod
    def measure(self, problem: Problem, screen: Screen) -> Measured:
        """Solve and measure. The problem is on the `screen`, or on a companion of it."""

    def at(self, frequency: float) -> Self:
        """The instrument with a number for each value of its sources, at a frequency in Hz."""
        return self

    @property
    def values(self) -> tuple[Value, ...]:
        """All that its sources have which may be a function of the frequency."""
        return ()

    def errors(self, results: Results, other: Comparison, place: Place) -> Results:
        """The absolute errors of the results, and of what follows from them, by name."""
        return {}

    def cancellation(self, results: Results, place: Place) -> float:
        """The share of the scattered field that is left in what is read, where that is small."""
        return 1.0

    @property
    def needs_equal_tolerances(self) -> bool:
        """Whether a companion's looser tolerance could show in the differences."""
        return False
