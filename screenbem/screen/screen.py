"""All that is known of a screen before there is a frequency. Each part is made on first need."""

import math
from functools import cached_property

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.repairs.contacts import find_contacts
from screenbem.runtime.memo import Memo
from screenbem.screen.inflated import InflatedMesh
from screenbem.screen.walls import Walls
from screenbem.topology.union_find import connected_labels

_FLAT, _LARGE_FACE = math.radians(2), 30
# On a screen with more cells, the shared work is a small part of a solve, and its memory is not.
_MOST_CELLS_TO_SHARE, _SHARED_RESULTS = 12_000, 12


class Screen(InflatedMesh):
    """An inflated mesh, with the surveys of it that every frequency would otherwise repeat."""

    @cached_property
    def memo(self) -> Memo:
        """For what the layers above make of this screen that is the same at many frequencies."""
        return Memo(_SHARED_RESULTS * (self.own <= _MOST_CELLS_TO_SHARE))

    @cached_property
    def walls(self) -> Walls:
        """The `Walls` that place points and sources close to this screen."""
        return Walls(self)

    @cached_property
    def contacts(self) -> Array:
        """The places (count, dimension) where cells touch or cross without sharing vertices."""
        return find_contacts(self.mesh)

    @cached_property
    def face_features(self) -> Array:
        """The ACA feature vector of each own cell: one to each large flat face, else 0."""
        facets, own = rims(self.mesh.cells), self.own
        flat = (facets.sheets == 2) & (bends(self.corners[:own], facets) < _FLAT)
        cell, local = np.nonzero(flat[facets.of_cell])
        face = connected_labels(own + len(flat), cell, own + facets.of_cell[cell, local])[:own]
        vectors = np.random.default_rng(0).choice([-1.0, 1.0], (face.max() + 1, 16)) / 4
        return (vectors * (np.bincount(face) >= _LARGE_FACE)[:, None])[face]
