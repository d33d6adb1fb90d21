"""What a part of a screen is made of.

Impedances are in Pa·s/m or Ω, and have the engineers' sign, exp(+jωt): a positive imaginary part is
like a mass or an inductance.
"""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from screenbem.physics.bodies import Body
from screenbem.physics.medium import Medium
from screenbem.physics.places import (
    Group,
    Side,
    checked_bridge,
    checked_group,
    checked_side,
    group_name,
)
from screenbem.physics.values import Value, checked_value, passive, value_at

# An admittance of this many times the medium's is that of a sound-soft surface, to all digits.
SOFT = 1e12
# A still shorter surface wave is so weakly tied to the free one that meshes need not follow it.
_MOST_SHORTENING = 4.0


@dataclass(frozen=True)
class Impedance:
    """An impenetrable, locally reacting surface.

    Attributes:
        group: a name, several names, or None for every cell.
        value: the pressure over the velocity into the surface, in Pa·s/m, or a function of the
            frequency in Hz that gives it. 0 is sound-soft, and `math.inf` is sound-hard. For radar
            it is the electric over the magnetic field, in Ω, and 0 is a conductor.
        side: "both"; "outside" or "inside", facing the unbounded region or an enclosed region; a
            vector, for the side that faces that way; or "front" or "back", by the normals.

    Examples:
        A wall in 2D, lined on the side that faces -x:

        >>> wall = sb.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(5)
        >>> lining = sb.Impedance(None, 800 - 400j, side=(-1, 0))
        >>> problem = sb.Problem(wall, "sound-hard", 5, materials=[lining])
        >>> print(f"{problem.solve(sb.PlaneWave((1, 0))).absorbed_power():.4f} W/m")
        0.0010 W/m
    """

    group: Group
    value: Value
    side: Side = "both"

    def __post_init__(self) -> None:
        _check(self)
        object.__setattr__(self, "side", checked_side(self.side))


@dataclass(frozen=True)
class Sheet:
    """A penetrable sheet, such as cloth, a perforated plate or a resistive film.

    Attributes:
        group: a name, several names, or None for every cell.
        value: the pressure difference over the velocity through it, in Pa·s/m, or a function of
            the frequency in Hz that gives it. 0 is no sheet, and `math.inf` is sound-hard. For
            radar it is the electric field over the current, in Ω per square, and 0 is a conductor.

    Examples:
        A strip of cloth in 2D:

        >>> strip = sb.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(5)
        >>> problem = sb.Problem(strip, "sound-hard", 5, materials=[sb.Sheet(None, 400)])
        >>> print(f"{problem.solve(sb.PlaneWave((1, 0))).absorbed_power():.4f} W/m")
        0.0006 W/m
    """

    group: Group
    value: Value

    def __post_init__(self) -> None:
        _check(self)


@dataclass(frozen=True)
class Load:
    """A lumped impedance, such as a resistor, a coil or a trap, in a gap of a conductor.

    Attributes:
        group: a name or several: the cells that bridge the gap, as for `LumpedPort`.
        direction: (3,), from one end of the gap to the other.
        value: in Ω, or a function of the frequency in Hz that gives it, such as `rlc`. 0 closes
            the gap, and `math.inf` leaves it open.

    Examples:
        A coil of 20 nH and 2 Ω, across the cells of the group "gap", for `materials`:

        >>> coil = sb.Load("gap", (0, 0, 1), sb.rlc(resistance=2, inductance=20e-9))
        >>> print(f"{coil.value(100e6):.1f} Ω")
        2.0+12.6j Ω
    """

    group: Group
    direction: tuple[float, ...]
    value: Value

    def __post_init__(self) -> None:
        _check(self)
        object.__setattr__(self, "direction", checked_bridge(self.group, self.direction, "a Load"))


Covering = Impedance | Sheet | Load  # a material of the cells themselves
Material = Covering | Body
MATERIAL_NAMES = "Impedance, Sheet, Load, Dielectric, Fluid or Porous"


def values_by_name(material: Material) -> dict[str, Value]:
    """All that it has which may be a function of the frequency."""
    names = material.checks if isinstance(material, Body) else ["value"]
    return {name: getattr(material, name) for name in names}


def changed(material: Material, values: Mapping[str, Value]) -> Material:
    """The material with other values, by their names."""
    return replace(cast(Any, material), **values) if values else material


def at_frequency(material: Material, frequency: float) -> Material:
    """The material with the numbers that its functions give at a frequency in Hz."""
    numbers = {}
    for name, value in values_by_name(material).items():
        if callable(value) and isinstance(material, Body):
            subject, check = material.subject_of(name), material.checks[name]
            numbers[name] = value_at(value, frequency, subject, check)
        elif callable(value):
            numbers[name] = value_at(value, frequency, described(material), passive)
    return changed(material, numbers)


def admittance(material: Covering, medium: Medium) -> complex:
    """The `medium`'s impedance over the material's number, for exp(-iωt); at most `SOFT`."""
    assert not callable(material.value)
    if cmath.isinf(material.value):
        return 0j
    value, own = material.value, medium.impedance
    return (own / value).conjugate() if abs(value) * SOFT > own else SOFT


def relative_impedance(material: Covering, medium: Medium) -> complex:
    """The material's impedance over the `medium`'s, for exp(-iωt) and radar; at most `SOFT`."""
    assert not callable(material.value)
    value, own = material.value, medium.impedance
    return (value / own).conjugate() if abs(value) < SOFT * own else SOFT


def shortening(material: Covering, medium: Medium) -> float:
    """The free wavelength over that of the material's surface wave; 1 if it carries none."""
    if isinstance(material, Load):
        return 1.0
    sides = 2 if isinstance(material, Sheet) else 1
    if not medium.electric:
        return min(_surface_wave_index(sides * admittance(material, medium)), _MOST_SHORTENING)
    # An inductive surface guides a TM wave, and a capacitive one a TE wave.
    waves = sides * relative_impedance(material, medium), admittance(material, medium) / sides
    return max((w for w in map(_surface_wave_index, waves) if w <= _MOST_SHORTENING), default=1.0)


def _surface_wave_index(beta: complex) -> float:
    along = cmath.sqrt(1 - beta**2)
    # A surface wave needs a spring-like reactance, and counts only if it is not damped at once.
    return 1.0 if beta.imag >= 0 or abs(along.imag) > along.real / 2 else max(along.real, 1.0)


def described(material: Material) -> str:
    """The material's type and group, as a message names them."""
    if isinstance(material, Body):
        return material.title
    return f"the {type(material).__name__} on {group_name(material.group)}"


def _check(material: Covering) -> None:
    object.__setattr__(material, "group", checked_group(material.group))
    value = checked_value(material.value, described(material), passive)
    object.__setattr__(material, "value", value)
