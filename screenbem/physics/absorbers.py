"""Impedances of common absorbers, as functions of the frequency."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from screenbem.arrays import finite_array, real_number
from screenbem.errors import InputError, warn
from screenbem.physics.medium import AIR_DENSITY, AIR_SPEED, LIGHT_SPEED, PERMEABILITY

# The most that a coating's reflection may change with the angle beyond what an impedance's does.
_MOST_CHANGE = 0.05


def porous_layer(flow_resistivity: float, thickness: float) -> Callable[[float], complex]:
    """The impedance in Pa·s/m of a fibrous layer in air on a hard wall, by the frequency in Hz.

    It is Miki's model, at normal incidence. Where that gives a negative resistance, as it does at
    low frequency, the resistance is 0, with a warning. The surface that carries it stands for the
    layer's outer face.

    Args:
        flow_resistivity: in Pa·s/m²; 10,000 to 50,000 for mineral wool.
        thickness: in metres. `math.inf` is deep soil, such as grass with 200,000 Pa·s/m².

    Returns:
        A function of the frequency in Hz, for an `Impedance` or a `Mirror`.

    Examples:
        >>> wool = sb.porous_layer(20e3, 0.05)
        >>> print(f"{wool(1000):.0f}")
        440-220j
    """
    is_deep = isinstance(thickness, float) and thickness == math.inf
    depth = math.inf if is_deep else real_number(thickness, "thickness")
    values = real_number(flow_resistivity, "flow_resistivity"), depth
    if min(values) <= 0:
        raise InputError(f"flow_resistivity and thickness must be above 0, not {values}")
    return PorousLayer(*values)


def miki(ratio: float) -> tuple[complex, complex]:
    """The impedance and the wavenumber of fibres over those of air, for exp(+jωt).

    The `ratio` is the frequency in Hz over the flow resistivity in Pa·s/m².
    """
    return 1 + (0.070 - 0.107j) * ratio**-0.632, 1 + (0.109 - 0.160j) * ratio**-0.618


@dataclass(frozen=True)
class PorousLayer:
    flow_resistivity: float
    thickness: float

    def __call__(self, frequency: float) -> complex:
        if real_number(frequency, "frequency") <= 0:
            raise InputError(f"a porous layer needs a frequency above 0, not {frequency:g}")
        bulk, index = miki(frequency / self.flow_resistivity)
        if self.thickness == math.inf:
            return AIR_DENSITY * AIR_SPEED * bulk
        wavenumber = 2 * math.pi * frequency / AIR_SPEED * index
        impedance = -1j * AIR_DENSITY * AIR_SPEED * bulk / cmath.tan(wavenumber * self.thickness)
        if impedance.real < 0:
            warn(
                f"Miki's model gives a negative resistance for {self.thickness:g} m of "
                f"{self.flow_resistivity:g} Pa·s/m² at {frequency:g} Hz, below its range; it was "
                "taken as 0. Use measured values there, with impedance_table"
            )
        return complex(max(0, impedance.real), impedance.imag)


def coating(
    permittivity: complex, permeability: complex, thickness: float
) -> Callable[[float], complex]:
    """The impedance in Ω of a layer on metal, at normal incidence, by the frequency in Hz.

    The surface that carries it stands for the layer's outer face, not for the metal under it.
    It warns where the layer is too thick, or refracts too weakly, for an impedance to describe it.

    Args:
        permittivity: relative, for exp(+jωt): loss is a negative imaginary part.
        permeability: likewise.
        thickness: in metres.

    Returns:
        A function of the frequency in Hz, for an `Impedance`.

    Examples:
        >>> absorber = sb.coating(12 - 1j, 2 - 1.5j, 0.002)
        >>> print(f"{absorber(5e9):.0f}")
        236+118j
    """
    values = finite_array([permittivity, permeability], "permittivity and permeability", complex)
    if values.shape != (2,) or not values.all() or (values.imag > 0).any():
        raise InputError(
            "permittivity and permeability must be numbers other than 0, with their loss as a "
            f"negative imaginary part, such as 4 - 0.2j; got {permittivity!r} and {permeability!r}"
        )
    if real_number(thickness, "thickness") <= 0:
        raise InputError(f"thickness must be above 0, not {thickness:g}")
    return Coating(complex(permittivity), complex(permeability), float(thickness))


@dataclass(frozen=True)
class Coating:
    permittivity: complex
    permeability: complex
    thickness: float

    def __call__(self, frequency: float) -> complex:
        if real_number(frequency, "frequency") <= 0:
            raise InputError(f"a coating needs a frequency above 0, not {frequency:g}")
        wavelengths = self.thickness * frequency / LIGHT_SPEED
        normal, oblique = (self._relative(wavelengths, sine) for sine in (0, math.sin(math.pi / 3)))
        change = abs((oblique - 0.5) / (oblique + 0.5) - (normal - 0.5) / (normal + 0.5))
        if wavelengths > 0.1 or change > _MOST_CHANGE:
            fault = "is too thick" if wavelengths > 0.1 else "refracts too weakly"
            warn(
                f"at {frequency:g} Hz, the coating of {self.thickness:g} m {fault} for a surface "
                "impedance to describe it; trust the result only near normal incidence"
            )
        return normal * LIGHT_SPEED * PERMEABILITY

    def _relative(self, wavelengths: float, sine: float) -> complex:
        """The impedance over that of free space, for a TM wave with this sine of incidence."""
        index = cmath.sqrt(self.permittivity * self.permeability - sine**2)
        return 1j * index / self.permittivity * cmath.tan(2 * math.pi * wavelengths * index)
