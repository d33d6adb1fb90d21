"""One plane wave on one source, as people state it."""

from dataclasses import dataclass, field
from typing import Any

from screenbem.errors import InputError
from screenbem.jobs.screens import ScreenRequest
from screenbem.mesh.mesh import Mesh
from screenbem.physics.kinds import kind_named
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.scattering.convergence import checked_accuracy


@dataclass(frozen=True)
class SolveRequest:
    """A problem as people state it.

    Attributes:
        angles: θ and φ in degrees, or φ alone in 2D: where the wave comes from.
        polarization: "V", "H" or a vector.
        settings: `tolerance`, `method` and `backend` of `Problem`, where they were chosen.
        frequency: in Hz, if the wavenumber came from one.
    """

    screen: ScreenRequest
    kind: str
    wavenumber: float
    angles: list[float] | None = None
    polarization: str | list[complex] | None = None
    accuracy: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    frequency: float | None = None

    def __post_init__(self) -> None:
        if self.polarization and not kind_named(self.kind).electric:
            raise InputError(f"--polarization is for pec; {self.kind} waves have none")
        if self.accuracy and checked_accuracy(self.accuracy) and self.settings:
            chosen = next(iter(self.settings))
            raise InputError(f"--accuracy chooses the {chosen} itself; give only one")

    @property
    def tolerance(self) -> float:
        return float(self.settings.get("tolerance", 1e-4))

    def wave(self, mesh: Mesh) -> PlaneWave:
        if mesh.dimension == 1:
            *theta, phi = self.angles or [90.0]
            if theta not in ([], [90]):
                raise InputError("a screen in 2D lies in the plane θ = 90; give --from φ, or 90,φ")
            return PlaneWave(-spherical_axes(90, phi)[0][:2])
        if self.angles and len(self.angles) == 1:
            raise InputError("--from takes two angles θ,φ in degrees, like 45,30")
        radar, vertical, horizontal = spherical_axes(*(self.angles or (0, 0)))
        vector: Any = self.polarization or "V"
        if isinstance(vector, str):
            vector = vertical if vector == "V" else horizontal
        return PlaneWave(-radar, vector if kind_named(self.kind).electric else None)

    def lines(self) -> dict[str, str]:
        """What was asked, beyond what a `Solution` knows."""
        lines = {"source": self.screen.source}
        if self.frequency:
            lines["frequency"] = f"{self.frequency:.6g} Hz"
        if self.angles:
            lines["from"] = ", ".join(f"{angle:g}°" for angle in self.angles)
        if kind_named(self.kind).electric and not isinstance(self.polarization, list):
            lines["polarization"] = self.polarization or "V"
        return lines
