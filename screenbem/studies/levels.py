"""The ever finer meshes of one shape, each with the companion that its error is judged by."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from screenbem.mesh.geometry import edge_lengths, measures
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.mesher import LoadedScreen, Mesher
from screenbem.runtime.memory import require_memory

# With the same layers, the error goes as the edge length along free edges, and as its cube
# elsewhere. This order gives at least 0.7 of the one, and up to four times the other.
ORDER = 1.3
# With a layer less, a coarser mesh's errors all grow alike: by its edges' ratio times this, which
# is the layers' own ratio of 4 less the share of the error that layers do not touch.
_RATIO_OF_A_LAYER = 2.7
# Where walls end on a body, fewer layers and longer edges shift a resonance in opposite ways, and
# could hide each other. So there the layers stay, and the order is between those of 1 and 3.
_ORDER_ON_BODIES = 2.0
# By the cells' dimension, how much shorter the edges get from one of the `Gradings` to the next. On
# triangles, that and the layer make a solve about three times as long.
STEPS = {1: 1.7, 2: 1.4}
# Where no coarser mesh can be made, one with up to this many cells is checked against a finer one.
_MOST_CELLS_TO_HALVE = 10_000
# Below these, successive far fields can agree by chance.
_FEWEST_EDGES_PER_WAVELENGTH, _FEWEST_CELLS = 4, 16
_BYTES_PER_CELL = 4000


class Beside(NamedTuple):
    """A companion's mesh, and how many times as large its error should be."""

    mesh: Mesh
    error_ratio: float


class Halvings:
    """Level 0 is the mesh for the wave, and each further one has its edges halved."""

    first = 0

    def __init__(self, mesher: Mesher) -> None:
        self._mesher = mesher

    def mesh(self, level: int) -> Mesh:
        return self._screen(level).mesh

    def companion(self, level: int) -> Beside | None:
        """The level before; for level 0 a coarser mesh, or None if there is no cheap one."""
        mesher, screen = self._mesher, self._screen(level)
        other: LoadedScreen | None
        if level:
            other = self._screen(level - 1)
        elif mesher.as_given:
            other = mesher.coarser()
        elif mesher.has_walls_on_bodies and (other := mesher.coarser(extra_layers=0)):
            return Beside(other.mesh, _ratio(other, screen) ** _ORDER_ON_BODIES)
        elif (other := mesher.coarser(extra_layers=-1)) and not mesher.keeps_layers(other):
            return Beside(other.mesh, _RATIO_OF_A_LAYER * _ratio(other, screen))
        if other is None and len(screen.base.soup.cells) <= _MOST_CELLS_TO_HALVE:
            other = mesher.finer(1)
        return other and Beside(other.mesh, _ratio(other, screen) ** ORDER)

    def _screen(self, level: int) -> LoadedScreen:
        return self._mesher.finer(level)


class Gradings(Halvings):
    """Each level has shorter edges and so many more `layers`.

    So the errors that arise along edges and slots fall with the others.
    """

    def __init__(self, mesher: Mesher, layers: int) -> None:
        super().__init__(mesher)
        self._layers = layers

    def companion(self, level: int) -> Beside | None:
        if level == 0:
            return super().companion(level)
        other, screen = self._screen(level - 1), self._screen(level)
        return Beside(other.mesh, _RATIO_OF_A_LAYER**self._layers * _ratio(other, screen))

    def _screen(self, level: int) -> LoadedScreen:
        step = STEPS[self._mesher.screen.mesh.dimension]
        return self._mesher.finer(level * math.log2(step), level * self._layers or None)


def _ratio(other: LoadedScreen, screen: LoadedScreen) -> float:
    """How many times as large the other's cells are. Along a strip they grow only in length."""
    return other.base.typical_size / screen.base.typical_size


class Step(NamedTuple):
    """One of a sequence of meshes, and the length of its edges in any unit."""

    mesh: Mesh
    edge: float


class Converging:
    """The `steps` on the way to an accuracy, from the `first` that resolves the wavenumber."""

    def __init__(self, steps: Iterator[Step], wavenumber: float) -> None:
        self._coming, self._steps, self._wavenumber = steps, list[Step](), wavenumber

    @cached_property
    def first(self) -> int:
        return next(level for level in count() if _resolves(self.mesh(level), self._wavenumber))

    def mesh(self, level: int) -> Mesh:
        return self._step(level).mesh

    def companion(self, level: int) -> Beside | None:
        """The level before, with the ratio of the edges for that of the errors."""
        if level <= self.first:
            return None
        before, step = self._step(level - 1), self._step(level)
        return Beside(before.mesh, before.edge / step.edge)

    def _step(self, level: int) -> Step:
        while len(self._steps) <= level:
            for mesh, _ in self._steps[-1:]:
                cells = len(mesh.cells) * 2**mesh.dimension
                require_memory(
                    cells * _BYTES_PER_CELL, f"A mesh of {cells:,} cells", "Ask for less"
                )
            self._steps.append(next(self._coming))
        return self._steps[level]


Levels = Halvings | Converging


def steps_of_mesh(mesh: Mesh, accuracy: float) -> Iterator[Step]:
    """The mesh, graded for the accuracy, with its flat cells cut ever finer."""
    for halvings in count():
        yield Step(mesh.refined(halvings).graded(_layers(accuracy)), 0.5**halvings)


def steps_of_geometry(mesher: Mesher, accuracy: float) -> Iterator[Step]:
    """A coarser mesh than the one for the wave, then that, then ever finer ones."""
    extra = max(0, _layers(accuracy) - _layers(0.01))
    finer = (mesher.finer(halvings, extra) for halvings in count())
    for screen in filter(None, chain([mesher.coarser(extra)], finer)):
        yield Step(screen.mesh, screen.base.typical_edge)


def _layers(accuracy: float) -> int:
    """Each layer cuts the error from the free edges by four."""
    return min(8, max(1, math.ceil(math.log(0.1 / accuracy, 4))))


def _resolves(mesh: Mesh, wavenumber: float) -> bool:
    corners = mesh.vertices[mesh.cells]
    length = np.average(edge_lengths(corners).max(axis=1), weights=measures(corners))
    is_fine = wavenumber * length * _FEWEST_EDGES_PER_WAVELENGTH <= 2 * math.pi
    return bool(is_fine and measures(corners).sum() >= _FEWEST_CELLS * measures(corners).max())
