"""How large a sweep or a response may be, judged by its counts before anything is made of them.

It loads no large library, so that a refusal comes at once.
"""

import math
from collections.abc import Sequence, Sized
from typing import NamedTuple

from screenbem.errors import InputError
from screenbem.physics.kinds import kind_named
from screenbem.runtime.memory import available_memory

# Each frequency that is solved takes an assembly and a file.
_MOST_SOLVED, _MOST_INTERPOLATED = 100_000, 1_000_000
_MOST_PLACES = 50_000_000
_MOST_VALUES = 1_000_000_000
# Measured at the peak of a whole run. A value has its error, and writing copies both twice.
_BYTES_PER_VALUE, _BYTES_PER_WRITTEN_VALUE = 80, 180
_BYTES_PER_DIRECTION, _BYTES_PER_POINT, _BYTES_PER_WAVE = 170, 400, 2500
_BYTES_PER_FREQUENCY, _BYTES_PER_SOLVE = 400, 6000


class Extent(NamedTuple):
    """The counts of a run. A sweep has no `sources`, since each direction is a wave of its own.

    Attributes:
        name: of the key or argument that gave the frequencies.
    """

    name: str
    frequencies: int
    directions: int
    polarized: bool
    sources: int | None = None
    points: int = 0
    interpolated: bool = False

    @property
    def values(self) -> int:
        """How many complex numbers the result holds."""
        if self.sources is None:
            return self.frequencies * self.directions * (4 if self.polarized else 1)
        near, far = (3, 2) if self.polarized else (1, 1)
        return self.frequencies * self.sources * (near * self.points + far * self.directions)

    def memory(self, written: bool = True, local: bool = True) -> float:
        """About how many bytes the result takes on its way, besides those of a solve."""
        waves = self.directions * (1 + self.polarized) if self.sources is None and local else 0
        return (
            self.values * (_BYTES_PER_WRITTEN_VALUE if written else _BYTES_PER_VALUE)
            + self.directions * _BYTES_PER_DIRECTION
            + self.points * _BYTES_PER_POINT
            + waves * _BYTES_PER_WAVE
            + self.frequencies * (_BYTES_PER_FREQUENCY if self.interpolated else _BYTES_PER_SOLVE)
        )

    def check_limits(self) -> None:
        """Raise `InputError` if it is beyond a limit, which is the same on any machine."""
        most = _MOST_INTERPOLATED if self.interpolated else _MOST_SOLVED
        may_interpolate = self.sources is not None and self.frequencies <= _MOST_INTERPOLATED
        for name, count, things, limit, cure in (
            (
                self.name,
                self.frequencies,
                "values",
                most,
                ", or give interpolate" * may_interpolate,
            ),
            ("theta × phi", self.directions, "directions", _MOST_PLACES, ""),
            ("points", self.points, "points", _MOST_PLACES, ""),
            (self._factors, self.values, "values in the result", _MOST_VALUES, ""),
        ):
            if count > limit:
                raise InputError(
                    f"{name}: {count:,} {things} are more than the limit of {limit:,}. "
                    f"Ask for fewer, or part them among several runs{cure}"
                )

    def check_memory(self, written: bool = True, local: bool = True) -> None:
        """Raise `InputError` if the result cannot fit this machine, where even a cluster's ends."""
        needed = self.memory(written, local)
        if needed > 5e7 and needed > (free := available_memory()):
            raise InputError(
                f"{self._factors}: a result of {self.values:,} values needs about "
                f"{needed / 1e9:,.2f} GB of memory, but only {free / 1e9:,.2f} GB are available. "
                "Ask for fewer, or part them among several runs"
            )

    @property
    def _factors(self) -> str:
        places = ["points"] * bool(self.points) + ["theta × phi"] * bool(self.directions)
        observed = [f"({' + '.join(places)})"] if len(places) > 1 else places
        return " × ".join([self.name, *["sources"] * (self.sources is not None), *observed])


def sweep_extent(
    name: str, frequencies: object, theta: object, phi: object, kind: object
) -> Extent:
    """The extent of the arguments of `sweep`, as they were given."""
    return Extent(name, _count(frequencies), _count(theta) * _count(phi), kind_named(kind).electric)


def response_extent(
    kind: object,
    frequencies: object,
    sources: Sized,
    points: object,
    theta: object,
    phi: object,
    interpolate: object,
) -> Extent:
    """The extent of the arguments of `response`, as they were given."""
    directions = 0 if theta is None and phi is None else _count(theta) * _count(phi)
    places = 0 if points is None else math.prod(_shape(points)[:-1])
    counts = _count(frequencies), directions, kind_named(kind).electric, len(sources), places
    return Extent("frequencies", *counts, interpolate is not None)


def _count(values: object) -> int:
    return math.prod(_shape(values))


def _shape(values: object) -> tuple[int, ...]:
    """The shape of the array that they would make, by their first entries."""
    if isinstance(values, range):
        # Its `len` may overflow.
        return (max(0, -((values.start - values.stop) // values.step)),)
    if isinstance(values, Sequence) and not isinstance(values, str):
        return (len(values), *(_shape(values[0]) if values else ()))
    return tuple(getattr(values, "shape", ()))
