"""The conditions on the two sides of each face, as the coefficients of the equation."""

from typing import NamedTuple

import numpy as np

from screenbem.arrays import Array
from screenbem.formulation.faces import DRY, Faces
from screenbem.formulation.surfaces import Surface
from screenbem.physics.materials import SOFT
from screenbem.screen.screen import Screen

# The sum of a cell's admittances divides, so it is kept above this and above this share of each.
_LEAST_SUM, _LEAST_SHARE = 1e-12, 1e-5


class Served(NamedTuple):
    """What the sources ask of a lining, as masks of the own cells. The defaults ask nothing.

    Attributes:
        unreached: (own cells, 2), sides that no wave reaches, which are given β = 1. That changes
            no field that there is, and their enclosed regions then have no resonances.
        driven: the cells on which a vibration gives some medium a net inflow.
        gaps: the cells of ports and loads, where there are bodies.
    """

    unreached: Array | bool = False
    driven: Array | bool = False
    gaps: Array | bool = False


class Ties(NamedTuple):
    """How the traces of one jump hang together."""

    carriers: Array  # a mask of the faces where the jump can be other than 0
    joined: Array  # a mask of the cells between two media across which the trace is one unknown
    vanishing: Array  # a mask of the cells within one medium that have the trace 0 on both sides
    cancelled: Array  # a mask of the faces in a baffle whose images cancel their jump


class Lining:
    """A `Surface` with the admittances β± and y, or for radar the impedances z± and z.

    All are relative to the outer medium. "Bodies" in docs/theory.md says what a side is given that
    the face's medium does not wet.

    Args:
        is_bare: whether there are no materials, no feeds and no absorbing sides.

    Attributes:
        ties: for each of the two jumps.
        sums: s = β₊ + β₋ on each face, but never 0.
        shares: β₊/s and β₋/s, (faces, 2).
        tilt: t = (β₊ - β₋)/2s.
        across: a = y + β₊β₋/s.
        matched: b, the admittance that absorbs the waves of the face's medium.
        exchange: e = 1/(b + b′ + bb′/y) on a sheet between two media. On a mouth in absorbing
            ground of the admittance β it is -1/β, and else 0.
    """

    def __init__(
        self, screen: Screen, surface: Surface, served: Served, is_bare: bool = False
    ) -> None:
        self.surface, self.served, self.is_bare = surface, served, is_bare
        self.is_driven, self._screen = bool(np.any(served.driven)), screen
        self.faces = faces = Faces(_media_of_sides(screen, served.unreached))
        driven, gaps = (np.broadcast_to(mask, screen.own)[faces.cells] for mask in served[1:])
        with_absorbers = surface._replace(sides=np.where(served.unreached, 1, surface.sides))
        sides, through = with_absorbers.on_faces(screen, faces)
        is_lid, is_recessed = screen.lids[faces.cells], screen.is_recessed(faces.media)
        # These faces see the baffle from its open side. For radar, a conducting one is hard.
        on_baffle, images = is_lid & ~is_recessed, screen.images
        self._is_hard = bool(images.soft & images.baffle) == surface.medium.electric
        self.matched, self._is_fed = surface.matched[faces.media], gaps & faces.is_one_sided
        passes = faces.is_one_sided & (surface.through[faces.cells] != 0) & (through != 0)
        self._passes = passes
        # This is 1/y between two media, and so 0 at an interface.
        self._resistance = np.where(passes & (abs(through) < SOFT), 1 / (through + ~passes), 0)
        self._is_mouth, self._is_recessed = passes & is_lid, is_recessed
        self._is_interface = (passes & (self._resistance == 0)) | self._is_mouth
        ours, theirs = self.matched, self.matched[faces.opposite]
        self.exchange = (passes & ~self._is_interface) / (
            ours + theirs + ours * theirs * self._resistance
        )
        in_ground = images.cells_in_any_mirror(images.ground)[faces.cells] & (surface.ground != 0)
        if (in_ground & self._is_mouth).any():
            self.exchange = self.exchange - (in_ground & self._is_mouth) / surface.ground
        # Each medium meets the other as a wall of the other's own admittance, behind the sheet.
        sides[passes] = (theirs / (1 + theirs * self._resistance))[passes, None]
        sides = np.where(on_baffle[:, None], sides * faces.wet, self._with_far_sides(sides, passes))
        through = through * ~passes

        is_soft = (abs(sides) >= SOFT).all(axis=1) | (abs(through) >= SOFT)
        # The Green's function has the ground's condition, so a patch in it adds the difference.
        is_patch = in_ground & ~is_recessed & ~passes
        is_lined, seen = sides.any(axis=1) | is_patch, screen.exposed[faces.cells] & faces.wet
        sides = sides - surface.ground * (is_patch[:, None] & seen & (abs(sides) < SOFT))
        # Through a mouth, only the trace that radiates from the baffle is one unknown.
        is_tied = self._is_mouth & ~in_ground
        joined = [
            self._on_cells((self._is_interface & ~self._is_mouth) | (is_tied & radiates))
            for radiates in (not self._is_hard, self._is_hard)
        ]
        # Only beside a body does a trace count for itself, and not just by its jump.
        counts = ~faces.is_one_sided & faces.is_one_sided.any()
        first = counts & ((abs(sides) >= SOFT) | ~screen.exposed[faces.cells]).all(axis=1)
        second = counts & ~(is_lined | driven | gaps) & (through == 0)
        self.ties = (
            Ties(~is_soft, joined[0], self._on_cells(first), on_baffle & self._is_hard),
            Ties(
                is_lined | driven,
                joined[1],
                self._on_cells(second),
                on_baffle & (not self._is_hard),
            ),
        )
        least = _LEAST_SUM + _LEAST_SHARE * abs(sides).min(axis=1)
        sides = sides + np.where(abs(sides.sum(axis=1)) < least, least, 0)[:, None]
        self.sums = sides.sum(axis=1)
        self.shares = sides / self.sums[:, None]
        self.tilt = (self.shares[:, 0] - self.shares[:, 1]) / 2
        self.across = (through + is_lined * self.sums * self.shares.prod(axis=1)) * ~is_soft

    @property
    def topology(self) -> tuple[bytes, ...]:
        """All that decides the unknowns, as a key."""
        masks = self.faces.cells, self.faces.media, self.faces.wet, *self.ties[0], *self.ties[1]
        return tuple(mask.tobytes() for mask in masks)

    @property
    def within(self) -> Array:
        """M over ik on each face, between the two `Equation.traces` F and Q: (faces, 2, 2).

        At an interface the two media share their traces, and all that they would add cancels.
        At a mouth, the open side's image doubles its share, and so half of the recess's is left.
        """
        matrices = np.array([[-self.across, self.tilt], [self.tilt, 1 / self.sums]])
        matrices, inner = matrices * ~self._is_interface, self._is_mouth & self._is_recessed
        matrices[[0, 1], [1, 0]] += inner * self.faces.signs * (0.5 if self._is_hard else -0.5)
        matrices[1, 1] += inner * self._resistance + self._is_mouth * self.exchange
        return np.moveaxis(matrices, 2, 0)

    @property
    def outgoing(self) -> Array:
        """What takes F and Q to the wave ±bF - Q that leaves a face's medium, (faces, 2)."""
        first = self.faces.signs * self.matched * ~self._is_mouth
        return np.column_stack([first, -np.ones(len(self.faces))])

    def losses(self, first: Array, second: Array) -> Array:
        """The power that the linings and sheets absorb, as a Hermitian form (P, P) on P solutions.

        The arguments are their traces F and Q, each (P, faces, corners, components).
        """
        screen, faces, surface = self._screen, self.faces, self.surface
        reached = surface._replace(sides=np.where(self.served.unreached, 0, surface.sides))
        sides, through = reached.on_faces(screen, faces)
        # A sheet between two media has two faces, and its loss is in the flow through it.
        shares = np.where(self._is_mouth, self._is_recessed, 0.5)
        through = np.where(self._passes, shares * self._resistance, through)
        weights = (
            np.column_stack([sides * faces.wet, through]).real.T * screen.measures[faces.cells]
        )
        fields = self._on_sides(first, second)
        tested = weights[..., None, None] * (hat_products(screen) @ fields)
        products = fields.reshape(len(fields), -1).conj() @ tested.reshape(len(fields), -1).T
        return screen.images.copies * products / (2 * surface.medium.impedance)

    def _on_sides(self, first: Array, second: Array) -> Array:
        """The pressure on the front, on the back and across each face, (P, 3, faces, ...).

        For radar they are the current on the front, on the back and in all. Between two media the
        last is the flow through the cell.
        """

        def each(values: Array) -> Array:
            return values[:, None, None]

        middle, opposite = -second / each(self.sums), self.faces.opposite
        sides = middle + each(self.shares[:, 1]) * first, middle - each(self.shares[:, 0]) * first
        if not self.faces.is_one_sided.any():
            return np.stack([*sides, first], axis=1)
        # In a gap Q has the generator's field too, and there the jump is the trace anyway.
        front, back = (np.where(each(self._is_fed), first, side) for side in sides)
        waves = each(self.outgoing[:, 0]) * first - second
        flow = each(self.matched[opposite]) * waves - each(self.matched) * waves[:, opposite]
        across = np.where(each(self._passes), each(self.exchange) * flow, first)
        across = np.where(each(self._is_mouth), second, across)
        return np.stack([front, back, across], axis=1)

    def _with_far_sides(self, sides: Array, passes: Array) -> Array:
        """The admittances, with one for each side that the face's medium does not wet.

        Any would do, since the field there is 0. A reflecting one needs no further unknowns.
        """
        wet, absorbs = self.faces.wet, self._is_fed | ~self._adjoins(passes) | passes
        reflecting = SOFT * (abs(sides * wet) >= SOFT).any(axis=1)
        return np.where(wet, sides, np.where(absorbs, self.matched, reflecting)[:, None])

    def _adjoins(self, passes: Array) -> Array:
        """Whether a wave can pass from a face's medium to the region beyond it, there or elsewhere.

        If none can, that medium's equation would have the false resonances of that region.
        """
        faces = self.faces
        if not passes.any():
            return passes
        beyond = self._screen.regions.of_sides[faces.cells, faces.wet[:, 0].astype(int)]
        pairs = beyond * (faces.media.max() + 1) + faces.media
        return np.isin(pairs, pairs[passes])

    def _on_cells(self, mask: Array) -> Array:
        return np.bincount(self.faces.cells[mask], minlength=self._screen.own) > 0


def _media_of_sides(screen: Screen, unreached: Array | bool) -> Array:
    """Where there are several media, a region that no wave reaches belongs to none."""
    if not screen.has_media:
        return np.zeros((screen.own, 2), dtype=int)
    media = np.where(unreached, DRY, screen.media_at(screen.regions.of_sides[: screen.own]))
    return np.where(screen.buried, DRY, np.where(screen.exposed, media, media[:, ::-1]))


def hat_products(screen: Screen) -> Array:
    """The mean over a cell of the product of two hats, (corners, corners)."""
    corners = screen.dimension
    return (1 + np.eye(corners)) / (corners * (corners + 1))
