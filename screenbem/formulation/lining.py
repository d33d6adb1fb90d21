"""The conditions on the two sides of each cell, as the coefficients of the equation."""

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.surfaces import Surface
from screenbem.physics.materials import SOFT
from screenbem.screen.screen import Screen

# The sum of a cell's admittances divides, so it is kept above this and above this share of each.
_LEAST_SUM, _LEAST_SHARE = 1e-12, 1e-5


class Lining:
    """A `Surface` with the admittances β± and y, or for radar the impedances z± and z.

    Args:
        absorbing: a mask (own cells, 2) of sides that no wave reaches, which are given β = 1. That
            changes no field that there is, and their enclosed regions then have no resonances.
        driven: a mask of the cells to which a vibration gives a net outflow.
        is_bare: whether there are no materials, no feeds and no absorbing sides.

    Attributes:
        carriers: for each of the two jumps, a mask of the cells where it can be other than 0.
        sums: s = β₊ + β₋ on each cell, but never 0.
        shares: β₊/s and β₋/s, (own cells, 2).
        tilt: t = (β₊ - β₋)/2s.
        across: a = y + β₊β₋/s.
    """

    def __init__(
        self,
        screen: Screen,
        surface: Surface,
        absorbing: Array | bool = False,
        driven: Array | bool = False,
        is_bare: bool = False,
    ) -> None:
        self.surface, self._absorbing = surface, np.asarray(absorbing)
        self.is_bare, self.is_driven = is_bare, bool(np.any(driven))
        with_absorbers = surface._replace(sides=np.where(absorbing, 1, surface.sides))
        sides, through, *_ = with_absorbers.beside_mirrors(screen)
        is_soft = (abs(sides) >= SOFT).all(axis=1) | (abs(through) >= SOFT)
        is_lined = sides.any(axis=1)
        self.carriers = ~is_soft, np.asarray(is_lined | driven)

        least = _LEAST_SUM + _LEAST_SHARE * abs(sides).min(axis=1)
        sides = sides + np.where(abs(sides.sum(axis=1)) < least, least, 0)[:, None]
        self.sums = sides.sum(axis=1)
        self.shares = sides / self.sums[:, None]
        self.tilt = (self.shares[:, 0] - self.shares[:, 1]) / 2
        self.across = (through + is_lined * self.sums * self.shares.prod(axis=1)) * ~is_soft

    def losses(self, screen: Screen, fields: Array) -> Array:
        """The power that the materials absorb, as a Hermitian form (P, P) on P solutions.

        `fields` is (P, 3, own cells, corners, components): the pressure on the front, on the back
        and across the cell; or for radar the current on the front, on the back and in all.
        """
        reached = self.surface._replace(sides=self.surface.sides * ~self._absorbing)
        sides, through, medium, _ = reached.beside_mirrors(screen)
        weights = np.column_stack([sides, through]).real.T * screen.measures[: screen.own]
        tested = weights[..., None, None] * (hat_products(screen) @ fields)
        products = fields.reshape(len(fields), -1).conj() @ tested.reshape(len(fields), -1).T
        return screen.images.copies * products / (2 * medium.impedance)


def hat_products(screen: Screen) -> Array:
    """The mean over a cell of the product of two hats, (corners, corners)."""
    corners = screen.dimension
    return (1 + np.eye(corners)) / (corners * (corners + 1))
