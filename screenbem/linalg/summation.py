"""The field of many sources at many points, without meeting every pair.

The points are split into boxes. In each box the field of distant sources is smooth, so it is
computed on a small Chebyshev grid and interpolated; nearer sources pass on to the box's halves.
"""

import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from screenbem.arrays import Array
from screenbem.runtime.threads import blas_threads, in_parallel, slices

_SMALLEST_BOX = 128
# Sources are distant beyond this many of the box's longest half-sides.
_DISTANT = 2.0
_PAIRS_PER_TASK = 5_000_000


class _Task(NamedTuple):
    targets: Array
    sources: Array
    counts: Array | None = None  # Chebyshev nodes along each axis; None to sum directly


def sum_fields(
    field: Callable[[Array, Array], Array],
    targets: Array,
    centres: Array,
    radii: Array,
    wavenumber: float,
    error: float,
    may_tilt: bool = True,
) -> Array:
    """`field(targets, all sources)`, (P, components), to about the relative `error`.

    `field(points, sources)` sums a Helmholtz field of the numbered sources, which lie within
    `radii` of their `centres`. Unless the boxes `may_tilt`, it is asked for only within the
    targets' own range along each axis.
    """
    origin, axes = _tight_frame(targets)
    axes = axes if may_tilt else np.eye(len(origin))
    local = (targets - origin) @ axes
    planner = _Planner(local, (centres - origin) @ axes, radii, wavenumber, error)

    def run(task: _Task) -> Array:
        if task.counts is None:
            return field(targets[task.targets], task.sources)
        middle, half = _box(local[task.targets])
        nodes = [chebyshev.chebpts1(count) for count in task.counts]
        grid = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(nodes))
        values = field((middle + half * grid) @ axes.T + origin, task.sources)
        return _interpolate(
            nodes, values, (local[task.targets] - middle) / np.maximum(half, 1e-300)
        )

    tasks = list(planner.plan(np.arange(len(targets)), np.arange(len(centres))))
    total = np.zeros((len(targets), field(targets[:0], np.arange(0)).shape[1]), dtype=complex)
    adding = threading.Lock()

    def add(task: _Task) -> None:
        values = run(task)
        with adding:
            total[task.targets] += values

    with blas_threads(1):
        in_parallel(add, tasks, "field")
    return total


class _Planner(NamedTuple):
    targets: Array
    centres: Array
    radii: Array
    wavenumber: float
    error: float

    def plan(self, targets: Array, sources: Array) -> Iterator[_Task]:
        if len(targets) == 0 or len(sources) == 0:
            return
        middle, half = _box(self.targets[targets])
        counts = self._grid(half)
        if len(targets) > 1.5 * counts.prod(dtype=float):
            outside = np.maximum(abs(self.centres[sources] - middle) - half, 0)
            gaps = np.linalg.norm(outside, axis=1) - self.radii[sources]
            distant = gaps >= _DISTANT * half.max()
            for part in slices(distant.sum(), max(64, _PAIRS_PER_TASK * 4 // counts.prod())):
                yield _Task(targets, sources[distant][part], counts)
            sources = sources[~distant]
        if len(targets) > _SMALLEST_BOX and len(targets) * len(sources) > _PAIRS_PER_TASK / 100:
            order = np.argpartition(self.targets[targets, half.argmax()], len(targets) // 2)
            for side in np.split(targets[order], [len(targets) // 2]):
                yield from self.plan(side, sources)
        elif len(sources):
            yield _Task(targets, sources)

    def _grid(self, half: Array) -> Array:
        """The node count per axis, from the wave's growth on a source-free Bernstein ellipse."""
        flat = half <= self.error * half.max() / (1 + self.wavenumber * half.max())
        reach = _DISTANT * half.max() / np.where(flat, 1, half) + flat
        ellipses = (reach + np.hypot(reach, 1)) ** np.linspace(0.05, 1, 20)[:, None]
        growth = self.wavenumber * half * (ellipses - 1 / ellipses) / 2
        counts = ((growth + np.log(1 / self.error)) / np.log(ellipses)).min(axis=0)
        return np.where(flat, 1, np.ceil(np.minimum(counts, 1e5))).astype(int)


def _box(points: Array) -> tuple[Array, Array]:
    low, high = points.min(axis=0), points.max(axis=0)
    return (low + high) / 2, (high - low) / 2


def _tight_frame(points: Array) -> tuple[Array, Array]:
    """An origin and axes in which points on a tilted plane or line have a flat box."""
    origin = points.sum(axis=0) / max(len(points), 1)
    shifted = points - origin
    frames = np.eye(points.shape[1]), np.linalg.eigh(shifted.T @ shifted)[1]
    sides = [abs(shifted @ axes).max(axis=0, initial=0) for axes in frames]
    volumes = [np.prod(side + 1e-3 * sides[0].max()) for side in sides]
    return origin, frames[int(volumes[1] < volumes[0] / 2)]


def _interpolate(nodes: list[Array], values: Array, points: Array) -> Array:
    """Interpolate `values` (grid points, components) on a Chebyshev grid to `points` in [-1, 1]."""
    inverses = [np.linalg.inv(chebyshev.chebvander(x, len(x) - 1)) for x in nodes]
    parts = []
    for part in slices(len(points), 4096):
        first, *others = (
            chebyshev.chebvander(x, len(inverse) - 1) @ inverse
            for x, inverse in zip(points[part].T, inverses, strict=True)
        )
        # Real weights: treat each complex number as two real ones.
        partial = first @ values.view(float).reshape(len(nodes[0]), -1)
        for weights in others:
            partial = (weights[:, None] @ partial.reshape(*weights.shape, -1))[:, 0]
        parts.append(partial.view(complex))
    return np.concatenate(parts)
