"""The unknowns of the two jumps, and those of them that each medium sees. No frequency enters."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenbem.arrays import Array
from screenbem.formulation.jumps import Jump
from screenbem.formulation.lining import Lining
from screenbem.integrals.terms import Basis
from screenbem.screen.screen import Screen


class Domain(NamedTuple):
    """One medium's share of the unknowns."""

    medium: int
    cells: Array  # the own cells that it wets
    screen: Screen  # of those alone
    bases: list[Basis]  # of the two jumps, numbered for themselves; they include the mirror images
    unknowns: Array  # the number of each of those in the whole system


class Unknowns:
    """Those of the first jump, and then those of the second.

    Attributes:
        spaces: of the two jumps, on the lining's faces.
        domains: of the media that have any unknowns, or else of the first one.
        idle: of the other media, such as the open side of a rigid lid.
        parts: the place of each jump's unknowns.
    """

    def __init__(self, screen: Screen, jumps: tuple[Jump, Jump], lining: Lining) -> None:
        faces = self._faces = lining.faces
        self.spaces = [j.space(screen, faces, t) for j, t in zip(jumps, lining.ties, strict=True)]
        first, second = (space.size for space in self.spaces)
        self.size, self.parts = first + second, (slice(0, first), slice(first, first + second))
        each = [self._domain(screen, jumps, medium) for medium in faces.of_media]
        self.domains = [domain for domain in each if len(domain.unknowns)] or each[:1]
        self.idle = [d for d in each if d.medium not in {own.medium for own in self.domains}]

    @cached_property
    def local(self) -> sparse.csr_array:
        """Sparse (faces × the local functions of both jumps, unknowns)."""
        count, both = len(self._faces), sparse.block_diag([s.local for s in self.spaces], "csr")
        rows = np.split(np.arange(both.shape[0]), [self.spaces[0].local.shape[0]])
        return sparse.csr_array(both)[np.hstack([each.reshape(count, -1) for each in rows]).ravel()]

    def _domain(self, whole: Screen, jumps: tuple[Jump, Jump], medium: int) -> Domain:
        faces = self._faces.of_media[medium]
        cells = self._faces.cells[faces]
        screen, bases, unknowns = whole.part(cells, medium), list[Basis](), []
        for jump, space, part in zip(jumps, self.spaces, self.parts, strict=True):
            functions = jump.functions(screen.dimension)
            local = space.local[faces.start * functions : faces.stop * functions]
            seen = np.flatnonzero(np.diff(local.indptr))
            first = sum(basis.size for basis in bases)
            bases.append(jump.basis(screen, local[:, seen], space.points[seen], first))
            unknowns.append(part.start + seen)
        return Domain(medium, cells, screen, bases, np.concatenate(unknowns))
