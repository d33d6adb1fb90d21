"""The discretisation of a conductor that has materials or ports. See docs/theory.md.

The unknowns are the electric current j, and a magnetic one m on cells with an impedance.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.errors import InputError
from screenbem.integrals.form import Form
from screenbem.physics.ports import Port
from screenbem.physics.setting import Setting
from screenbem.physics.waves import Source, Wave
from screenbem.scattering.discretisation import Discretisation, on_images
from screenbem.scattering.green import Green
from screenbem.scattering.kinds.coated import COATED
from screenbem.scattering.solution import Solution
from screenbem.scattering.surfaces import Surface, hat_products, lining_of, losses
from screenbem.screen.gaps import gap_voltages
from screenbem.solvers.system import System
from screenbem.spaces.jump import Links, jump_space
from screenbem.spaces.static import OUTFLOW


class CoatedDiscretisation(Discretisation):
    """For sources that leave the same sides `unreached`."""

    def __init__(
        self, green: Green, setting: Setting, surface: Surface, unreached: Array, method: str
    ) -> None:
        screen = green.screen
        self._lining = lining_of(screen, surface, unreached)
        links = COATED.links(screen, magnetic=True)
        self._magnetic = jump_space(links.vanishing_on(~self._lining.is_lined))
        self._shapes = COATED.shapes(screen).linear[: screen.own]
        super().__init__(green, setting, COATED, method, "native")

    def impedance_matrix(self, ports: Sequence[Port]) -> Array:
        """The voltage at each over the current into each, with the others open; for exp(+jωt)."""
        units = [replace(port, voltage=1) for port in ports]
        right = self._right_hand_sides(units)
        if np.linalg.matrix_rank(right) < len(ports):
            raise InputError(
                "the ports' currents are not independent: two share a gap, or one has no "
                "conductor on a side. Give each port its own gap"
            )
        unknowns = self._solved(right, None)[0]
        currents = right.T @ unknowns * self.screen.images.copies
        divisor = -2j * self.green.wavenumber * self.setting.medium.impedance
        susceptances = -((currents + currents.T) / divisor).imag
        fields = np.array([self._currents(column) for column in self.system.magnify(unknowns).T])
        powers = losses(self.screen, self._lining.lossy, fields) + self._radiated(units, unknowns)
        return np.linalg.inv(2 * powers + 1j * susceptances)

    def _links(self) -> Links:
        return super()._links().vanishing_on(self._lining.no_jump)

    def _form(self) -> Form:
        if not self._magnetic.size:
            return super()._form()
        fluxes = on_images(self._magnetic.local, COATED.magnetic_signs(self.screen))
        return replace(super()._form(), fluxes=fluxes, magnetic=True)

    def _system(self, green: Green) -> System:
        system = super()._system(green)
        points = np.vstack([system.points, self._magnetic.points - self.screen.origin])
        return replace(system, points=points, mass=self._mass())

    def _mass(self) -> sparse.csr_array:
        """The terms of the matrix that lie within a cell."""
        lining, j, m = self._lining, self.space.local, self._magnetic.local
        scale = -1j * self.green.wavenumber * self.screen.measures[: self.screen.own]
        cells = np.arange(len(scale) + 1)

        def products(weights: Array, shapes: Array) -> sparse.csr_array:
            means = np.einsum("capx,cbpx->cab", self._shapes, hat_products(3) @ shapes)
            blocks = (scale * weights)[:, None, None] * means
            return sparse.bsr_array((blocks, cells[:-1], cells)).tocsr()

        turned = np.cross(self.screen.normals[: len(scale), None, None], self._shapes)
        coupling = j.T @ products(lining.shares @ [0.5, -0.5], turned) @ m
        electric = j.T @ products(lining.across, self._shapes) @ j
        magnetic = m.T @ products(-1 / lining.sums, self._shapes) @ m
        return sparse.block_array([[electric, coupling], [coupling.T, magnetic]], format="csr")

    def _right_hand_sides(self, sources: Sequence[Source]) -> Array:
        screen, form = self.screen, self.form
        right = np.zeros((form.size, len(sources)), dtype=complex)
        right[: form.jumps] = super()._right_hand_sides(sources)
        for column, source in enumerate(sources):
            if isinstance(source, Port):
                inflow = -self.space.local.T @ (gap_voltages(screen, source) * OUTFLOW).ravel()
                load = -1j * self.green.wavenumber * source.voltage * inflow[:, None]
                right[: form.jumps, column] = self.system.magnify(load)[:, 0]
            elif form.fluxes is not None and isinstance(source, Wave):
                curls = COATED.magnetic_load(self.green, source)
                loads = np.einsum("capx,cpx->ca", form.linear, curls)
                right[form.jumps :, column] = form.fluxes.T @ loads.ravel()
        return right

    def _solution(self, source: Source, unknowns: Array, iterations: int) -> Solution:
        screen, scaled = self.screen, unknowns[: self.form.jumps]
        unknowns = self.system.magnify(unknowns[:, None])[:, 0]
        j, m = self._coefficients(unknowns)
        charges = (self.form.to_constant @ scaled)[: screen.own]
        constant = np.column_stack([charges, m @ OUTFLOW / screen.measures[: screen.own]])
        absorbed = losses(screen, self._lining.lossy, self._currents(unknowns)[None]).item()
        facts = self.form.size, iterations, None, absorbed
        return Solution(
            self.green, self.setting, COATED.name, source, np.hstack([j, m]), constant, *facts
        )

    def _coefficients(self, unknowns: Array) -> tuple[Array, Array]:
        """Of j and of m, each (own cells, 3)."""
        j, m = np.split(unknowns, [self.form.jumps])
        return (self.space.local @ j).reshape(-1, 3), (self._magnetic.local @ m).reshape(-1, 3)

    def _currents(self, unknowns: Array) -> Array:
        """One solution's fields for `losses`. They hold on the cells that have a material."""
        screen, shares = self.screen, self._lining.shares[..., None, None]
        j, m = (np.einsum("ca,capx->cpx", c, self._shapes) for c in self._coefficients(unknowns))
        odd = np.cross(screen.normals[: screen.own, None], m) / self._lining.sums[:, None, None]
        return np.array([shares[:, 1] * j + odd, shares[:, 0] * j - odd, j])
