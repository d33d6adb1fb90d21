"""Voltage gaps as sources of radiation."""

import cmath
from dataclasses import dataclass, replace

from screenbem.arrays import finite_array
from screenbem.errors import InputError
from screenbem.physics.materials import Load
from screenbem.physics.places import Group, checked_bridge, checked_group, group_name
from screenbem.physics.values import Value, checked_value, passive, value_at


@dataclass(frozen=True)
class Port:
    """A source: a gap along the edges that two groups share. Fields are then peak values in V/m.

    A port that is not driven is shorted. Its gap has no width, so its reactance follows the mesh;
    that of a `LumpedPort` does not.

    Attributes:
        positive, negative: each a name or several. The current flows from `negative` into
            `positive`. With no `negative`, the gap is where `positive` stands on a mirror.
        voltage: a peak amplitude in V, real or complex.

    Examples:
        A strip monopole, fed where it stands on the ground:

        >>> corners = [(0, 0, 0), (0.01, 0, 0), (0.01, 0, 0.08), (0, 0, 0.08)]
        >>> strip = sb.Mesh(corners, [(0, 1, 2), (0, 2, 3)]).refined(3)
        >>> problem = sb.Problem(strip, "pec", 18, mirrors=[sb.Mirror("z")])
        >>> print(f"{problem.solve(sb.Port(None)).radiated_power():.2g} W")
        0.014 W
    """

    positive: Group
    negative: Group = None
    voltage: complex = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "voltage", _checked_voltage(self.voltage))
        object.__setattr__(self, "positive", checked_group(self.positive))
        object.__setattr__(self, "negative", checked_group(self.negative))


@dataclass(frozen=True)
class LumpedPort:
    """A source: a generator across a gap of some length. Fields are then peak values in V/m.

    While another source of the same `solve` or `response` is on, it is ended in its `impedance`.

    Attributes:
        group: a name or several: the cells that bridge the gap. They carry a uniform field, and
            the port's current is the mean over their length.
        direction: (3,), from one end of the gap to the other. The voltage drives current that way.
        voltage: the peak amplitude in V behind the `impedance`, with its phase for exp(+jωt).
        impedance: of the generator in Ω, or a function of the frequency in Hz that gives it.

    Examples:
        A strip monopole, fed across its lowest 10 mm:

        >>> corners = [(0, 0, 0), (0.01, 0, 0), (0.01, 0, 0.08), (0, 0, 0.08)]
        >>> strip = sb.Mesh(corners, [(0, 1, 2), (0, 2, 3)]).refined(3)
        >>> strip = strip.with_group("feed", strip.vertices[strip.cells, 2].mean(axis=1) < 0.01)
        >>> problem = sb.Problem(strip, "pec", 18, mirrors=[sb.Mirror("z")])
        >>> print(f"{problem.impedance_matrix([sb.LumpedPort('feed', (0, 0, 1))]).item():.0f} Ω")
        36-1j Ω
    """

    group: Group
    direction: tuple[float, ...]
    voltage: complex = 1
    impedance: Value = 50

    def __post_init__(self) -> None:
        object.__setattr__(self, "group", checked_group(self.group))
        direction = checked_bridge(self.group, self.direction, "a LumpedPort")
        impedance = checked_value(self.impedance, named(self), _of_a_generator)
        object.__setattr__(self, "direction", direction)
        object.__setattr__(self, "voltage", _checked_voltage(self.voltage))
        object.__setattr__(self, "impedance", impedance)


AnyPort = Port | LumpedPort


def named(element: AnyPort | Load) -> str:
    """The element's type and group, as a message names them."""
    group = element.positive if isinstance(element, Port) else element.group
    return f"the {type(element).__name__} of {group_name(group)}"


def port_at(port: LumpedPort, frequency: float) -> LumpedPort:
    """The port with the number that its impedance has at a frequency in Hz."""
    if not callable(port.impedance):
        return port
    impedance = value_at(port.impedance, frequency, named(port), _of_a_generator)
    return replace(port, impedance=impedance)


def series_impedance(port: AnyPort) -> complex:
    """What a port is ended in, in Ω for exp(+jωt). It must be a number by now."""
    impedance = port.impedance if isinstance(port, LumpedPort) else 0
    assert not callable(impedance)
    return impedance


def _of_a_generator(value: object, subject: str, when: str) -> complex:
    if cmath.isinf(impedance := passive(value, subject, when)):
        raise InputError(
            f"{subject} has an infinite impedance{when}, and would drive nothing. For the voltage "
            "of an open port, give it a large one, such as 1e9"
        )
    return impedance if impedance.imag else impedance.real


def _checked_voltage(given: complex) -> complex:
    voltage = finite_array(given, "voltage", complex)
    if voltage.ndim or not voltage:
        raise InputError(f"voltage must be a number in V, and not 0; got {given!r}")
    return (voltage if voltage.imag else voltage.real).item()
