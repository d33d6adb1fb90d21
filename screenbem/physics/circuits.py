"""Impedances of circuit elements and of metals, as functions of the frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from screenbem.arrays import real_number
from screenbem.errors import InputError
from screenbem.physics.medium import PERMEABILITY


def rlc(
    resistance: float | None = None,
    inductance: float | None = None,
    capacitance: float | None = None,
    parallel: bool = False,
) -> Callable[[float], complex]:
    """The impedance in Ω of a resistor, a coil and a capacitor, by the frequency in Hz.

    Args:
        resistance, inductance, capacitance: in Ω, H and F. None leaves that element out.
        parallel: whether they are in parallel, as in a trap, and not in series.

    Examples:
        >>> print(f"{sb.rlc(resistance=5, capacitance=10e-12)(100e6):.0f} Ω")
        5-159j Ω
    """
    given = {"resistance": resistance, "inductance": inductance, "capacitance": capacitance}
    values = {name: real_number(value, name) for name, value in given.items() if value is not None}
    if not values:
        raise InputError("rlc needs a resistance, an inductance or a capacitance")
    if parallel not in (True, False):
        raise InputError(f"parallel must be True or False, not {parallel!r}")
    for name, value in values.items():
        if value < 0:
            raise InputError(f"{name} must not be negative, but is {value:g}; check its sign")
        # Some programs take 0 for an element that is not there, which would be the opposite.
        if value == 0 and (name == "capacitance") != parallel:
            effect = "short" if parallel else "open"
            raise InputError(f"a {name} of 0 would {effect} the circuit; for none, leave it out")
    return Rlc(**values, parallel=bool(parallel))


@dataclass(frozen=True)
class Rlc:
    resistance: float | None = None
    inductance: float | None = None
    capacitance: float | None = None
    parallel: bool = False

    def __call__(self, frequency: float) -> complex:
        s = 1j * _angular(frequency)
        each = self.resistance, self.inductance and s * self.inductance
        parts = [*filter(None, (*each, self.capacitance and 1 / (s * self.capacitance)))]
        if not self.parallel:
            return complex(sum(parts))
        admittance = sum(1 / part for part in parts)
        return complex(1 / admittance if admittance else math.inf)


def conductor(conductivity: float) -> Callable[[float], complex]:
    """The surface impedance in Ω of a metal, for `Impedance`, by the frequency in Hz.

    The metal is not magnetic, and is several skin depths thick.

    Args:
        conductivity: in S/m; 5.8e7 for copper.

    Examples:
        >>> copper = sb.conductor(5.8e7)
        >>> print(f"{copper(1e9):.4f} Ω")
        0.0083+0.0083j Ω
    """
    if real_number(conductivity, "conductivity") <= 0:
        raise InputError(f"conductivity must be above 0 S/m, not {conductivity:g}")
    return Conductor(float(conductivity))


@dataclass(frozen=True)
class Conductor:
    conductivity: float

    def __call__(self, frequency: float) -> complex:
        return (1 + 1j) * math.sqrt(_angular(frequency) * PERMEABILITY / (2 * self.conductivity))


def _angular(frequency: float) -> float:
    if real_number(frequency, "frequency") <= 0:
        raise InputError(f"an impedance needs a frequency above 0, not {frequency:g}")
    return 2 * math.pi * frequency
