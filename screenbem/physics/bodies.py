"""Bodies that waves enter. Their values have the engineers' sign, exp(+jωt)."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from screenbem.arrays import Array, finite_array
from screenbem.errors import InputError, warn
from screenbem.physics.absorbers import miki
from screenbem.physics.medium import LIGHT_SPEED, PERMEABILITY, Medium
from screenbem.physics.places import Group, cells_in, checked_group, group_name, names_in
from screenbem.physics.values import Check, Value, checked_value, finite

Points = tuple[tuple[float, ...], ...]
_PERMITTIVITY = 1 / (PERMEABILITY * LIGHT_SPEED**2)  # of free space, in F/m
# A smaller value is most likely one in F/m or H/m. So many times the permittivity is the loss
# of a metal.
_LEAST, _METALLIC = 1e-5, 1e6
_DENSEST_GAS = 20.0  # kg/m³
# A field that fades within a wavelength needs this many times fewer cells than one that waves.
_FADING = 2.5


class Filler(NamedTuple):
    """A medium relative to the outer one, for exp(-iωt). A number with no loss is a float."""

    refraction: complex = 1.0  # its wavenumber over the outer one
    density: complex = 1.0  # or for radar its permeability

    @property
    def impedance(self) -> complex:
        return self.density / self.refraction

    @property
    def is_lossy(self) -> bool:
        # A plasma's wavenumber is imaginary, though it absorbs nothing.
        return bool(self.density.imag or (self.refraction * self.refraction).imag)

    @property
    def shortening(self) -> float:
        """The outer wavelength over the one that a mesh has to follow in it."""
        return max(abs(self.refraction.real), abs(self.refraction) / _FADING)

    @property
    def departure(self) -> float:
        """The largest relative difference of its two constants from the outer medium's."""
        return max(abs(self.density - 1), abs(self.refraction**2 / self.density - 1))

    def contrast(self, electric: bool) -> float:
        """From 0 to 1: how strongly it bends a static field, and so how singular its edges are."""
        ratios = [self.density, *[self.refraction**2 / self.density] * electric]
        return max(abs(x - 1) / max(abs(x + 1), abs(x - 1)) for x in ratios)


def _with_loss(sign: int, example: str) -> Check:
    """The check of a number whose loss is an imaginary part of this sign."""

    def check(value: object, subject: str, when: str) -> complex:
        if abs(number := finite(value, subject, when)) < _LEAST:
            raise InputError(f"{subject} is {abs(number):g}{when}; give a number such as {example}")
        if sign * number.imag < -1e-12 * abs(number):
            raise InputError(
                f"{subject} is {number:.4g}{when}, which would create power. With the engineers' "
                f"sign, exp(+jωt), its loss is a {'positive' if sign > 0 else 'negative'} "
                f"imaginary part, as in {example}"
            )
        return number if sign * number.imag > 0 else number.real

    return check


def _of_a_fluid(sign: int, example: str) -> Check:
    def check(value: object, subject: str, when: str) -> complex:
        if (number := _with_loss(sign, example)(value, subject, when)).real < 0:
            raise InputError(f"{subject} is {number:.4g}{when}; its real part must be above 0")
        return number

    return check


def _not_negative(value: object, subject: str, when: str) -> complex:
    if (number := finite(value, subject, when)).imag or number.real < 0:
        raise InputError(f"{subject} is {value!r}{when}; give a real number, 0 or more for a loss")
    return number.real


def _positive(value: object, subject: str, when: str) -> complex:
    if (number := finite(value, subject, when)).imag or number.real <= 0:
        raise InputError(f"{subject} is {value!r}{when}; give a real number above 0")
    return number.real


class Body(ABC):
    """A medium that fills what a group of cells encloses."""

    # Each of its values by name, with the check of a number for it, and its unit.
    checks: ClassVar[Mapping[str, Check]]
    units: ClassVar[Mapping[str, str]]
    electric: ClassVar[bool] = False
    group: Group
    at: Points | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "group", checked_group(self.group))
        if self.at is not None:
            points = finite_array(self.at, f"at, of {self.title},")
            if points.ndim not in (1, 2) or points.shape[-1] not in (2, 3) or not points.size:
                raise InputError(f"at, of {self.title}, must be a point or several: {self.at!r}")
            rows = points.reshape(-1, points.shape[-1]).tolist()
            object.__setattr__(self, "at", tuple(map(tuple, rows)))
        for name, check in self.checks.items():
            value = checked_value(getattr(self, name), self.subject_of(name), check)
            object.__setattr__(self, name, value)

    @property
    def title(self) -> str:
        """Its type and group, as a message names them."""
        return f"the {type(self).__name__} in {group_name(self.group)}"

    def subject_of(self, name: str) -> str:
        return f"the {name.replace('_', ' ')} of {self.title}"

    def filler(self, outer: Medium, frequency: float) -> Filler:
        """Its medium at a frequency in Hz. Its values must be numbers by now."""
        numbers = (getattr(self, name) for name in self.checks)
        square, density = self._relative(outer, frequency, *numbers)
        # Either root would do within a bounded region, but only this one fades with distance.
        index = cmath.sqrt(square.conjugate())
        index = -index if index.imag < 0 else index
        return Filler(*(x if x.imag else x.real for x in (index, density.conjugate())))

    @abstractmethod
    def _relative(self, outer: Medium, hertz: float, *numbers: complex) -> tuple[complex, complex]:
        """The square of the `Filler`'s refraction, and its density; for exp(+jωt)."""


@dataclass(frozen=True)
class Dielectric(Body):
    """An insulator that fills what its group encloses, such as a substrate or a radome; for pec.

    Each value is a number, or a function of the frequency in Hz that gives one.

    Attributes:
        group: a name, several names, or None for every cell. Its cells let the wave through,
            unless they have an `Impedance`, or are also in a group that no body names.
        permittivity, permeability: relative to free space. Loss is a negative imaginary part.
        loss_tangent: further loss, as a share of the permittivity's real part.
        conductivity: further loss, in S/m.
        at: a point in metres within each region to fill, where the group alone does not tell.

    Examples:
        A lossy ball of radius 1 m, in a wave of 1 V/m:

        >>> ball, resin = sb.load_mesh("sphere", size=0.6), sb.Dielectric(None, 3, loss_tangent=0.1)
        >>> wave = sb.PlaneWave((0, 0, 1), polarization=(1, 0, 0))
        >>> solution = sb.Problem(ball, "pec", 0.5, materials=[resin]).solve(wave)
        >>> print(f"{solution.absorbed_power():.1g} W")
        0.0003 W
    """

    group: Group
    permittivity: Value
    permeability: Value = 1
    _: KW_ONLY
    loss_tangent: Value = 0
    conductivity: Value = 0
    at: Points | None = None

    checks: ClassVar = {
        "permittivity": _with_loss(-1, "4 - 0.2j"),
        "permeability": _with_loss(-1, "2 - 0.5j"),
        "loss_tangent": _not_negative,
        "conductivity": _not_negative,
    }
    units: ClassVar = {"conductivity": "S/m"}
    electric: ClassVar = True

    def _relative(self, outer: Medium, hertz: float, *numbers: complex) -> tuple[complex, complex]:
        permittivity, permeability, tangent, conductivity = numbers
        loss = tangent * abs(permittivity.real)
        loss += conductivity / (2 * math.pi * hertz * _PERMITTIVITY)
        if abs(loss) > _METALLIC * abs(permittivity):
            warn(
                f"{self.title} conducts so well that its cells would have to be tiny. Give its "
                "surface an Impedance instead: that of conductor(conductivity)"
            )
        square = (permittivity - 1j * loss) * permeability
        return square * (outer.speed / LIGHT_SPEED) ** 2, permeability


@dataclass(frozen=True)
class Fluid(Body):
    """A fluid that fills what its group encloses, such as a bubble or flesh; for sound.

    Each value is a number, or a function of the frequency in Hz that gives one.

    Attributes:
        group, at: as for `Dielectric`.
        speed: of sound, in m/s. Loss is a positive imaginary part.
        density: in kg/m³. Loss is a negative imaginary part.

    Examples:
        The pressure in the middle of a square bar of carbon dioxide, in 2D:

        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> bar = sb.Mesh(corners, [(0, 1), (1, 2), (2, 3), (3, 0)]).refined(4)
        >>> gas = sb.Fluid(None, speed=267, density=1.84)
        >>> solution = sb.Problem(bar, "sound-hard", 2, materials=[gas]).solve(sb.PlaneWave((1, 0)))
        >>> print(f"{abs(solution.total_field((0.5, 0.5))):.1f} Pa")
        1.2 Pa
    """

    group: Group
    speed: Value
    density: Value
    _: KW_ONLY
    at: Points | None = None

    checks: ClassVar = {
        "speed": _of_a_fluid(1, "300 + 40j"),
        "density": _of_a_fluid(-1, "1.5 - 0.5j"),
    }
    units: ClassVar = {"speed": "m/s", "density": "kg/m³"}

    def _relative(self, outer: Medium, hertz: float, *numbers: complex) -> tuple[complex, complex]:
        speed, density = numbers
        return (outer.speed / speed) ** 2, density / outer.density


@dataclass(frozen=True)
class Porous(Body):
    """Fibres or open foam that fill what the group encloses: Miki's equivalent fluid, in a gas.

    Attributes:
        group, at: as for `Dielectric`.
        flow_resistivity: in Pa·s/m², or a function of the frequency in Hz that gives it; 10,000 to
            50,000 for mineral wool.

    Examples:
        A square bar of foam, in 2D:

        >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        >>> bar = sb.Mesh(corners, [(0, 1), (1, 2), (2, 3), (3, 0)]).refined(4)
        >>> problem = sb.Problem(bar, "sound-hard", 2, materials=[sb.Porous(None, 5000)])
        >>> print(f"{problem.solve(sb.PlaneWave((1, 0))).absorbed_power():.2g} W/m")
        0.0019 W/m
    """

    group: Group
    flow_resistivity: Value
    _: KW_ONLY
    at: Points | None = None

    checks: ClassVar = {"flow_resistivity": _positive}
    units: ClassVar = {"flow_resistivity": "Pa·s/m²"}

    def _relative(self, outer: Medium, hertz: float, *numbers: complex) -> tuple[complex, complex]:
        if outer.density > _DENSEST_GAS:
            raise InputError(
                f"{self.title}: Miki's model is for pores full of air, but the medium has "
                f"{outer.density:g} kg/m³. Give a Fluid with the complex speed and density"
            )
        impedance, index = miki(hertz / numbers[0].real)
        if (index / impedance).imag > 0:
            warn(
                f"at {hertz:g} Hz, {self.title} is below the range of Miki's model, which there "
                "gains a little power from compression. Use measured values, in a Fluid"
            )
        return index**2, impedance * index


class Placement(NamedTuple):
    """Where a body is."""

    title: str
    group: Group
    at: Points | None


class Layout(NamedTuple):
    """All that tells which medium is where, with no value that the frequency could change."""

    bodies: tuple[Placement, ...] = ()
    covered: tuple[Group, ...] = ()  # the groups that have an `Impedance` or a `Sheet`

    def wall_groups(self, groups: Iterable[str]) -> list[str]:
        """Those of the groups that no body names. A body of every cell names them all."""
        if any(body.group is None for body in self.bodies):
            return []
        named = {name for body in self.bodies for name in names_in(body.group)}
        return [name for name in groups if name not in named]

    def interfaces(self, groups: Mapping[str, Array], count: int) -> Array:
        """A mask of the cells that are a body's, and no wall and no sheet."""
        inside = np.zeros(count, dtype=bool)
        for body in self.bodies:
            inside |= cells_in(body.group, groups, count)
        for group in (*self.covered, *self.wall_groups(groups)) if self.bodies else ():
            inside &= ~cells_in(group, groups, count)
        return inside


NO_BODIES = Layout()
