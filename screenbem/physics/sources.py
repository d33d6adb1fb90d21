"""All kinds of source, and sums of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from screenbem.arrays import listed_as
from screenbem.errors import InputError
from screenbem.physics.ports import AnyPort, LumpedPort, Port, port_at
from screenbem.physics.values import Value, checked_value, finite, value_at
from screenbem.physics.vibration import Vibration, amplitude
from screenbem.physics.waves import Emitter, PlaneWave, Wave

Feed = Vibration | AnyPort  # a source on the screen itself
Single = Wave | Feed
SOURCE_NAMES = "PlaneWave, PointSource, Dipole, Vibration, Port, LumpedPort or Combination"
_WEIGHT = "a weight of a Combination"


@dataclass(frozen=True, init=False)
class Combination:
    """A source: several sources at once, each times a weight.

    Attributes:
        sources: any sources, also other combinations.
        weights: for each a number, or a function of the frequency in Hz that gives one; by
            default 1. They have the engineers' sign, exp(+jωt): 1j leads by a quarter period.

    Examples:
        Two sources in opposite phase cancel on the line between them:

        >>> pair = sb.Combination([sb.PointSource((-1, 1)), sb.PointSource((1, 1))], [1, -1])
        >>> strip = sb.Mesh([(-1, 0), (1, 0)], [(0, 1)]).refined(5)
        >>> solution = sb.Problem(strip, "sound-hard", 2).solve(pair)
        >>> print(f"{abs(solution.total_field((0, 3))):.4f} Pa")
        0.0000 Pa
    """

    sources: tuple["Source", ...]
    weights: tuple[Value, ...]

    def __init__(self, sources: Iterable["Source"], weights: Iterable[Value] | None = None) -> None:
        parts = listed_as(sources, Source, "the sources of a Combination", SOURCE_NAMES)
        if not parts:
            raise InputError("a Combination needs at least one source")
        given = [1] * len(parts) if weights is None else listed_as(weights, object, "weights", "")
        if len(given) != len(parts):
            raise InputError(
                f"a Combination of {len(parts)} sources has {len(given)} weights; give one for each"
            )
        values = tuple(checked_value(weight, _WEIGHT, _plain) for weight in given)
        object.__setattr__(self, "sources", parts)
        object.__setattr__(self, "weights", values)


Source = Single | Combination


def singles_in(*sources: Source) -> list[Single]:
    """The sources, with each combination replaced by what it is made of."""
    nested = (singles_in(*s.sources) if isinstance(s, Combination) else [s] for s in sources)
    return [single for singles in nested for single in singles]


def parts_of(source: Source) -> list[tuple[complex, Single]]:
    """Its single sources, each with its factor for exp(-iωt). Weights must be numbers by now."""
    if not isinstance(source, Combination):
        return [(1, source)]
    return [
        (factor * np.conj(weight), single)  # type: ignore[arg-type]
        for weight, part in zip(source.weights, source.sources, strict=True)
        for factor, single in parts_of(part)
    ]


def emitters_of(source: Source) -> list[tuple[complex, Emitter]]:
    """Those of `parts_of` that are at a point."""
    return [(factor, single) for factor, single in parts_of(source) if isinstance(single, Emitter)]


def part_where(source: Source, is_kept: Callable[[Single], bool]) -> Source | None:
    """The source with only some of its single ones; the very same object if all are kept."""
    if all(map(is_kept, singles_in(source))):
        return source
    kept = [(single, np.conj(factor)) for factor, single in parts_of(source) if is_kept(single)]
    return Combination(*zip(*kept, strict=True)) if kept else None


def has_any(kind: Any, *sources: Source) -> bool:
    """Whether any of the sources is of this kind, or is made with one that is."""
    return any(isinstance(single, kind) for single in singles_in(*sources))


def is_all(kind: Any, source: Source) -> bool:
    """Whether the source is of this kind, or is made of nothing else."""
    return all(isinstance(single, kind) for single in singles_in(source))


def has_total_far_field(source: Source) -> bool:
    """Whether it has a far field of its own. A plane wave does not fade, and a feed has none."""
    return has_any(Emitter, source) and not has_any(PlaneWave, source)


def mapped(source: Source, change: Callable[[Single], Single]) -> Source:
    """The source with each of its single ones changed; the very same object if none is."""
    if not isinstance(source, Combination):
        return change(source)
    parts = [mapped(part, change) for part in source.sources]
    is_same = all(new is old for new, old in zip(parts, source.sources, strict=True))
    return source if is_same else Combination(parts, source.weights)


def source_at(source: Source, frequency: float) -> Source:
    """The source with the numbers that its functions give at a frequency in Hz."""
    if isinstance(source, LumpedPort):
        return port_at(source, frequency)
    if not isinstance(source, Combination) or not any(map(callable, values_in(source))):
        return source
    weights = [value_at(weight, frequency, _WEIGHT, _plain) for weight in source.weights]
    return Combination([source_at(part, frequency) for part in source.sources], weights)


def values_in(*sources: Source) -> list[Value]:
    """All that may be a function of the frequency: weights, and the impedances of ports."""
    values: list[Value] = []
    for source in sources:
        if isinstance(source, Combination):
            values += [*source.weights, *values_in(*source.sources)]
        elif isinstance(source, LumpedPort):
            values.append(source.impedance)
    return values


def with_values(sources: Iterable[Source], values: Iterator[complex]) -> list[Source]:
    """The sources with these numbers in the places, and in the order, of `values_in`."""

    def filled(source: Source) -> Source:
        if isinstance(source, Combination):
            weights = [next(values) for _ in source.weights]
            return Combination(with_values(source.sources, values), weights)
        return replace(source, impedance=next(values)) if isinstance(source, LumpedPort) else source

    return list(map(filled, sources))


def as_unit(source: Single) -> tuple[complex, Single]:
    """Its amplitude for exp(-iωt), and the same source of amplitude 1."""
    if isinstance(source, Vibration):
        size = amplitude(source)
        return size, replace(source, velocity=np.divide(source.velocity, size).tolist())
    if isinstance(source, LumpedPort):
        return source.voltage.conjugate(), replace(source, voltage=1)
    return (source.voltage, replace(source, voltage=1)) if isinstance(source, Port) else (1, source)


def lumped_ports_in(*sources: Source) -> list[LumpedPort]:
    """The distinct ones, at 1 V: first those that are sources, then those only in combinations."""
    singles = [*sources, *singles_in(*sources)]
    return list(dict.fromkeys(replace(s, voltage=1) for s in singles if isinstance(s, LumpedPort)))


def _plain(value: object, subject: str, when: str) -> complex:
    number = finite(value, subject, when)
    return number if number.imag else number.real
