"""Coordinate systems, which rest on points or nodes that may lie in further systems."""

import numpy as np

from screenbem.arrays import Array, by_label
from screenbem.errors import MeshError
from screenbem.readers.contents import Numbering
from screenbem.readers.decoding import text
from screenbem.readers.formats.finite_elements import from_cylindrical, unit_axes
from screenbem.readers.formats.nastran.cards import Cards

SYSTEM_CARDS = [f"CORD{form}{kind}" for form in "12" for kind in "RCS"]
_LONGEST_CHAIN = 200


def in_basic(cards: Cards, grids: Array, position: Numbering) -> Array:
    """The places in the basic system of `grids`, which are rows of number, system, coordinates."""
    systems = _Systems(cards, grids, position)
    vertices = grids[:, 2:].copy()
    for system, rows in by_label(text.whole(grids[:, 1], "nodes")).items():
        vertices[rows] = systems.placed(system, vertices[rows])
    return vertices


class _Systems:
    def __init__(self, cards: Cards, grids: Array, position: Numbering) -> None:
        self._grids, self._position = grids, position
        self._frames: dict[int, tuple[str, Array, Array]] = {}
        self._definitions: dict[int, set[tuple[str, tuple[float, ...]]]] = {}
        for name in filter(cards.counts.get, SYSTEM_CARDS):
            if name.startswith("CORD1"):  # It has room for two systems.
                table = cards.numbers(name, 8).reshape(-1, 4)
            else:  # A blank is 0, but a lost continuation is not the point (0, 0, 0).
                table = cards.numbers(name, 11, blank=np.nan)
                lost = np.isnan(table[:, 8:]).all(axis=1)
                table = np.nan_to_num(table)
                table[lost, 8:] = np.nan
            for number, *fields in table.tolist():
                self._definitions.setdefault(number, set()).add((name, tuple(fields)))

    def placed(self, system: int, points: Array, depth: int = 0) -> Array:
        """`points` of a rectangular, cylindrical or spherical system, in the basic one."""
        if system == 0:
            return points
        if system not in self._frames:
            self._frames[system] = self._frame(system, depth)
        kind, origin, axes = self._frames[system]
        if kind == "S":
            radius, polar = points[:, 0], np.radians(points[:, 1])
            points = np.column_stack([radius * np.sin(polar), points[:, 2], radius * np.cos(polar)])
        return origin + (points if kind == "R" else from_cylindrical(points)) @ axes

    def _frame(self, system: int, depth: int) -> tuple[str, Array, Array]:
        """The letter of a system's kind, its origin and its axes."""
        definitions = self._definitions.get(system, set())
        if len(definitions) != 1 or depth > _LONGEST_CHAIN:
            fault = "is defined twice" if len(definitions) > 1 else "rests on itself"
            raise MeshError(
                f"its nodes use coordinate system {system}, which "
                f"{fault if definitions else 'no CORD1 or CORD2 card defines'}. "
                "Export the nodes in the basic system"
            )
        ((name, fields),) = definitions
        if np.isnan(fields).any():
            raise MeshError(f"the card {name} {system} lacks its third point. Export it again")
        if name.startswith("CORD1"):
            grids = self._grids[self._position(text.whole(np.array(fields), f"{name} cards"))]
            points = np.vstack([self.placed(int(g[1]), g[None, 2:], depth + 1) for g in grids])
        else:
            points = self.placed(int(fields[0]), np.reshape(fields[1:], (3, 3)), depth + 1)
        origin, on_z, in_xz = points
        z = on_z - origin
        y = np.cross(z, in_xz - origin)
        return name[-1], origin, unit_axes([np.cross(y, z), y, z], f"coordinate system {system}")
