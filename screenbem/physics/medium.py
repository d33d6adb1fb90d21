"""What the waves travel in."""

import math
from dataclasses import dataclass
from typing import TypeVar

from screenbem.arrays import Array

AIR_SPEED, AIR_DENSITY = 343.0, 1.204  # m/s and kg/m³, at 20 °C
LIGHT_SPEED, PERMEABILITY = 299_792_458.0, 1.25663706e-6  # m/s and H/m

Numbers = TypeVar("Numbers", float, Array)


@dataclass(frozen=True)
class Medium:
    """A lossless fluid, or for `electric` waves a lossless dielectric.

    Attributes:
        speed: of the waves, in m/s.
        density: in kg/m³. For electric waves the permeability, in H/m, takes its place.
    """

    speed: float
    density: float
    electric: bool = False

    @property
    def impedance(self) -> float:
        """The characteristic impedance, in Pa·s/m or in Ω."""
        return self.speed * self.density

    def wavenumber(self, frequency: Numbers) -> Numbers:
        """The wavenumber in 1/m at a frequency in Hz."""
        return 2 * math.pi * frequency / self.speed

    def frequency(self, wavenumber: Numbers) -> Numbers:
        """The frequency in Hz at a wavenumber in 1/m."""
        return wavenumber * self.speed / (2 * math.pi)


AIR, FREE_SPACE = Medium(AIR_SPEED, AIR_DENSITY), Medium(LIGHT_SPEED, PERMEABILITY, electric=True)
