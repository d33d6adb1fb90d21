"""The discretisation of a screen that has materials, or that moves. See docs/theory.md.

The scattered field is Dμ - Sσ, with the jump μ of the pressure and the jump σ of its normal slope.
Only cells with an admittance or a net outflow have a σ, which we call their flux.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import warn
from screenbem.integrals.form import Form
from screenbem.physics.setting import Setting
from screenbem.physics.vibration import Vibration, amplitude
from screenbem.physics.waves import Source, Wave
from screenbem.scattering.discretisation import Discretisation, on_images
from screenbem.scattering.green import Green
from screenbem.scattering.kinds import KINDS
from screenbem.scattering.kinds.lined import LINED
from screenbem.scattering.solution import Solution
from screenbem.scattering.surfaces import Surface, hat_products, lining_of, losses, velocities
from screenbem.solvers.system import System
from screenbem.spaces.jump import Links

# Beyond this `Green.cancellation`, which is at kR = 1e-6, the tightest solve has no digits left.
_MOST_CANCELLATION = 1e5


class LinedDiscretisation(Discretisation):
    """For sources that leave the same sides `unreached`, and give the cells `driven` an outflow."""

    def __init__(
        self,
        green: Green,
        setting: Setting,
        kind: str,
        surface: Surface,
        unreached: Array,
        driven: Array,
        method: str,
    ) -> None:
        self._name, self._surface, self._is_driven = kind, surface, bool(driven.any())
        if green.cancellation > _MOST_CANCELLATION:
            warn(
                f"at kR = {green.size:.1g}, a closed body that has "
                "materials or vibrates loses its digits, and the field may be far off. Solve at "
                "kR = 1e-5 or above, and scale the result"
            )
        self._lining = lining_of(green.screen, surface, unreached)
        self._flux_cells = np.flatnonzero(self._lining.is_lined | driven)
        super().__init__(green, setting, LINED, method, "native")

    def impedance_matrix(self, vibrations: Sequence[Vibration]) -> Array:
        """The force on each over the velocity of each, for exp(+jωt)."""
        units = [
            replace(v, velocity=np.divide(v.velocity, amplitude(v)).tolist()) for v in vibrations
        ]
        known, right, field = self._drives(units)
        unknowns = self._solved(right, None)[0]
        # This is ik ∫ p v, in a form that is symmetric and of second order in the solver's error.
        reactions = (known.T @ field - right.T @ unknowns) * self.screen.images.copies
        divisor = 2j * self.green.wavenumber * self.setting.medium.impedance
        reactances = -((reactions + reactions.T) / divisor).imag
        pressures = np.array([self._pressures(column) for column in unknowns.T])
        powers = losses(self.screen, self._lining.lossy, pressures) + self._radiated(
            units, unknowns
        )
        return 2 * powers + 1j * reactances

    def _links(self) -> Links:
        return super()._links().vanishing_on(self._lining.no_jump)

    def _form(self) -> Form:
        if not len(self._flux_cells):
            return super()._form()
        fluxes = sparse.eye_array(self.screen.own, format="csc")[:, self._flux_cells]
        return replace(super()._form(), fluxes=on_images(fluxes, self.screen.images.parities))

    def _system(self, green: Green) -> System:
        system, form = super()._system(green), self.form
        return replace(
            system,
            points=np.vstack([system.points, self.screen.centres[self._flux_cells]]),
            # No region is left whose pressure only k² would hold, unless a source is in it.
            static_projector=lambda: None,
            mass=self._mass(),
            # The rows of the fluxes are scaled by √k, which magnifies a residual by that much more.
            magnification=green.cancellation**1.5,
            driven=np.arange(form.jumps, form.size if self._is_driven else 0),
        )

    def _mass(self) -> sparse.csr_array:
        """The terms of the matrix that lie within a cell."""
        screen, local, cells = self.screen, self.space.local, self._flux_cells
        corners, areas = screen.dimension, screen.measures[: screen.own]
        ik = 1j * self.green.wavenumber
        across = sparse.diags_array(-ik * areas * self._lining.across)
        jumps = local.T @ sparse.kron(across, hat_products(corners)) @ local
        tilts = sparse.diags_array(areas * (self._lining.shares @ [0.5, -0.5]))
        coupling = (sparse.kron(tilts, np.full((1, corners), 1 / corners), "csr") @ local)[cells]
        fluxes = sparse.diags_array(
            (areas / (ik * self._lining.sums))[cells], shape=(len(cells),) * 2
        )
        return sparse.block_array([[jumps, coupling.T], [coupling, fluxes]], format="csr")

    def _right_hand_sides(self, sources: Sequence[Source]) -> Array:
        return self._drives(sources)[1]

    def _drives(self, sources: Sequence[Source]) -> tuple[Array, Array, Array]:
        """The flux that each source gives, the load on the rest, and that flux's own field.

        Solving only for the rest keeps the digits where the admittance is small or 0.
        """
        screen, form = self.screen, self.form
        known, right = np.zeros((2, form.size, len(sources)), dtype=complex)
        right[: form.jumps] = super()._right_hand_sides(sources)
        for column, source in enumerate(sources):
            if isinstance(source, Vibration):
                pushes = self._pushes(source)
                known[form.jumps :, column] = pushes.sum(axis=1)[self._flux_cells]
                loads = (pushes @ [-0.5, 0.5]) * screen.hat_integrals[: screen.own, 0]
                right[: form.jumps, column] = self.space.local.T @ np.repeat(
                    loads, screen.dimension
                )
            elif form.fluxes is not None and isinstance(source, Wave):
                load = KINDS["sound-soft"].load(self.green, source).constant
                right[form.jumps :, column] = form.fluxes.T @ load
        field = self.solver.field_of(known) if known.any() else np.zeros_like(known)
        return known, right - field, field

    def _pushes(self, vibration: Vibration) -> Array:
        """The slope of the pressure that it gives each front and back, (own cells, 2)."""
        return 1j * self.green.wavenumber * velocities(self.screen, self._surface, vibration)

    def _solution(self, source: Source, unknowns: Array, iterations: int) -> Solution:
        screen, flux = self.screen, np.zeros((self.screen.own, 1), dtype=complex)
        flux[self._flux_cells, 0] = unknowns[self.form.jumps :]
        if isinstance(source, Vibration):
            flux[:, 0] += self._pushes(source).sum(axis=1)
        pressures = self._pressures(unknowns)
        absorbed = losses(screen, self._lining.lossy, pressures[None]).item()
        facts = self.form.size, iterations, None, absorbed
        return Solution(
            self.green, self.setting, self._name, source, pressures[2, ..., 0].copy(), -flux, *facts
        )

    def _pressures(self, unknowns: Array) -> Array:
        """One solution's fields for `losses`. They hold on the cells that have an admittance."""
        screen, jumps, lining = self.screen, self.form.jumps, self._lining
        jump = (self.space.local @ unknowns[:jumps]).reshape(screen.own, -1)
        flux = np.zeros(screen.own, dtype=complex)
        flux[self._flux_cells] = unknowns[jumps:]
        middle = (-flux / (1j * self.green.wavenumber * lining.sums))[:, None]
        front, back = middle + lining.shares[:, 1:] * jump, middle - lining.shares[:, :1] * jump
        return np.array([front, back, jump])[..., None]
