"""What a sweep measures at each frequency: the monostatic far field from every angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.physics.medium import Numbers
from screenbem.physics.sources import Source
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.scattering.checks import check_place
from screenbem.scattering.internal import screen_of
from screenbem.scattering.monostatic import monostatic_fields
from screenbem.scattering.problem import Problem
from screenbem.screen.screen import Screen
from screenbem.studies.instrument import Comparison, Instrument, Measured, Place, Results, Variable
from screenbem.studies.study import Asked, Measurement, Study

# However many angles there are, a solve seldom takes more waves than this at once.
_TYPICAL_DIRECTIONS = 64


@dataclass(frozen=True, eq=False)
class Monostatic(Measurement, Instrument):
    """The radar is at each θ and φ, in degrees. The `speed` in m/s only labels the frequencies."""

    content = "sweep"
    theta: Array
    phi: Array
    electric: bool
    speed: float

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one wavenumber's far field; for pec, with four pairs of polarisations."""
        return len(self.theta), len(self.phi), *[4] * self.electric

    @property
    def instrument(self) -> Instrument:
        return self

    @property
    def needs_equal_tolerances(self) -> bool:
        """The waves that are solved for follow from the tolerance, and an echo may be weak."""
        return True

    def facts(self) -> dict[str, object]:
        return angle_facts(self.theta, self.phi)

    def check(self, problem: Problem) -> None:
        screen = screen_of(problem)
        if screen.dimension == 2 and (self.theta != 90).any():
            raise InputError("a screen in 2D lies in the plane θ = 90; give theta 90 and sweep phi")
        for theta in self.theta if problem.mirrors else ():
            radars = spherical_axes(theta, self.phi)[0][:, : screen.dimension]
            for phi, radar in zip(self.phi, radars, strict=True):
                try:
                    check_place(PlaneWave(-radar), screen)
                except InputError as refusal:
                    raise InputError(
                        f"the radar at θ = {theta:g}°, φ = {phi:g}°: {refusal}"
                    ) from None

    def typical_sources(self, dimension: int) -> Sequence[Source]:
        count = min(len(self.theta) * len(self.phi), _TYPICAL_DIRECTIONS)
        rows, columns = np.divmod(np.arange(count), len(self.phi))
        waves = self._waves(self.theta[rows], self.phi[columns], dimension)
        return [wave for alike in waves for wave in alike]

    def hertz(self, study: Study, wavenumber: Numbers) -> Numbers:
        return wavenumber * self.speed / (2 * np.pi)

    def named(self, study: Study, wavenumber: float) -> str:
        return f"wavenumber {wavenumber:.6g}"

    def asked(self, study: Study) -> Asked:
        return super().asked(study)._replace(angles=(self.theta, self.phi))

    def results(self, far_field: Array) -> dict[str, Variable]:
        """What is kept of one frequency."""
        axes = ("theta", "phi", "polarization")[: len(self.shape)]
        return {"far_field": Variable(axes, far_field.reshape(self.shape))}

    def measure(self, problem: Problem, screen: Screen) -> Measured:
        waves = self._waves(self.theta[:, None], self.phi, problem.mesh.vertices.shape[1])
        far_field, solutions = monostatic_fields(problem, waves, screen)
        return self.results(far_field), solutions

    def errors(self, results: Results, other: Comparison, place: Place) -> Results:
        """One difference may vanish by chance, so it is kept above a share of the typical one."""
        axes, ours = results["far_field"]
        difference, size = abs(ours - other.results["far_field"].values), abs(ours)
        if self.electric:
            difference, size = (
                np.hypot(x, x.max(axis=2, keepdims=True) / 4) for x in (difference, size)
            )
        typical = max(float(np.median(difference)), other.change * float(np.median(size)))
        return {"far_field": Variable(axes, other.error(np.hypot(difference, typical / 2), size))}

    def _waves(self, theta: Array, phi: Array, dimension: int) -> list[list[PlaneWave]]:
        """For each direction its wave, or for pec its two, polarised along θ̂ and along φ̂."""
        radars, *axes = (each.reshape(-1, 3) for each in spherical_axes(theta, phi))
        fields = np.stack(axes, axis=1) if self.electric else np.full((len(radars), 1), None)
        pairs = zip(radars[:, :dimension], fields, strict=True)
        return [[PlaneWave(-radar, field) for field in pair] for radar, pair in pairs]


def angle_facts(theta: Array, phi: Array) -> dict[str, object]:
    return {"theta": np.ravel(theta).round(9) + 0.0, "phi": np.ravel(phi).round(9) + 0.0}
