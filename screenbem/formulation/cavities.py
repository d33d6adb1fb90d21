"""Probes inside the enclosed regions of a screen, where the total field should vanish.

At a resonance of such a cell the matrix is nearly singular, and the solution gains a standing
wave inside it. That wave radiates only through the error of the mesh, so it spoils the fields
inside long before the far field.
"""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.feet import feet_on, pairs_within
from screenbem.screen.screen import Screen

_PROBES = 32


class Cavities:
    """The enclosed regions that are large enough to resonate, and some points well inside them."""

    def __init__(self, screen: Screen, wavenumber: float) -> None:
        regions = screen.regions
        normals, measures = screen.unfolded.normals, screen.unfolded.measures
        corners, volumes, areas = regions.corners, regions.volumes, abs(regions.walls) @ measures
        dimension = corners.shape[2]
        closed = wavenumber * areas ** (1 / (dimension - 1)) > 2
        self._regions, self._closed = regions, closed
        self.probes = np.empty((0, dimension))
        self._homes = np.empty((closed.sum(), 0), dtype=bool)
        if not closed.any():
            return
        random, wall = np.random.default_rng(0), regions.walls[np.flatnonzero(closed)].tocoo()
        picks = random.choice(wall.nnz, _PROBES, p=measures[wall.col] / measures[wall.col].sum())
        cells, depths = wall.col[picks], (dimension * volumes / areas)[closed][wall.row[picks]]
        depths = depths * random.uniform(0.2, 0.9, _PROBES) * wall.data[picks]
        points = corners[cells].mean(axis=1) + depths[:, None] * normals[cells]
        homes = self._containing(points)
        # Beside a wall the error of the mesh would pass for a resonance.
        widths = measures ** (1 / (dimension - 1))
        cell, point = pairs_within(corners, points, widths / 2)
        is_close = feet_on(corners[cell] - points[point, None])[1] <= widths[cell] / 2
        clear = ~np.isin(np.arange(len(points)), point[is_close])
        kept = clear & homes.any(axis=0)
        self.probes, self._homes = points[kept], homes[:, kept]

    @property
    def sides(self) -> Array:
        """Which fronts and backs (cells, 2) face one of these enclosed regions."""
        return np.isin(self._regions.of_sides, np.flatnonzero(self._closed))

    def shielded_from(self, sources: list[Array]) -> Array:
        """The probes that a closed wall parts from infinity, and from sources at these places."""
        if not sources or len(self.probes) == 0:
            return self.probes
        is_empty = ~self._containing(np.array(sources)).any(axis=1)
        return self.probes[self._homes[is_empty].any(axis=0)]

    def _containing(self, points: Array) -> Array:
        return self._regions.containing(points).toarray()[self._closed]
