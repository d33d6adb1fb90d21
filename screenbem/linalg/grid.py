"""The FFT part of the precorrected FFT: sums of a smooth radial kernel, by grid convolution.

As in a non-uniform FFT, the points are spread by a window whose spectrum is then divided out.
The kernel is tapered beyond the largest distance, so that the grid's period does no harm.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from screenbem.arrays import Array
from screenbem.linalg.first_axis import Folded, Periodic
from screenbem.linalg.spreading import Stencils, interpolate, spread
from screenbem.runtime.compiled import vectorised
from screenbem.runtime.threads import in_parallel, slices

# Per node of the window's width: the Kaiser-Bessel parameter, and the nodes of the taper.
_WINDOW_SHAPE, _TAPER = 2.35, 3
_NUMBERS_PER_TASK = 100_000


class Grid(NamedTuple):
    """A regular grid around some points. Its axes are the coordinate axes, the longest first.

    If the points have a mirror through 0, the grid is kept only on the side that `facing` points
    to, and that axis comes first.
    """

    extents: Array  # (3,) the sides of the points' box, along x, y and z
    spacing: float
    width: int  # of the window, in nodes
    facing: Array  # (3,) with 1 or -1 along the mirror's axis; or all 0

    @property
    def copies(self) -> int:
        """How many times the whole holds the part that is kept."""
        return 1 + int(self.facing.any())

    @property
    def axes(self) -> Array:
        return np.lexsort((-self.extents, self.facing == 0))

    @property
    def spans(self) -> Array:
        """The extents along the grid's axes, in spacings."""
        return self.extents[self.axes] / self.spacing

    @property
    def nodes(self) -> list[int]:
        """The number of nodes along each axis that the points' windows reach."""
        kept = self.spans / (self.copies, 1, 1) + ((self.copies - 1) / 2, 0, 0)
        return [int(span) + self.width + 1 for span in kept]

    def places(self, points: Array) -> Array:
        """Where they are along the grid's axes, in spacings: at the first node of a window."""
        lowest = np.where(self.facing, 0, points.min(axis=0))
        places = abs(points - lowest) / self.spacing
        # This puts the mirror halfway between two nodes.
        return (places + abs(self.facing) * (1 - self.width % 2) / 2)[:, self.axes]

    @property
    def periods(self) -> list[int]:
        least = self.spans + _TAPER * self.width / 2
        return [2 * fft.next_fast_len(math.ceil(half), real=True) for half in least]


class Slope(NamedTuple):
    """A term that adds `factor` times the derivative of `source` along `axis` to `target`."""

    target: int
    source: int
    axis: int
    factor: complex


class GridSum:
    """Kernel sums over all `points` (N, 3), at the first `targets` of them, in single precision.

    Args:
        kernel: a function of the distance.
        factors: (components,), what the sums of each component are multiplied by.
        slopes: the derivative terms that couple the components.
        signs: (components,), of the values at the points' images, if the grid has a mirror.
    """

    def __init__(
        self,
        grid: Grid,
        points: Array,
        targets: int,
        kernel: Callable[[Array], Array],
        factors: Array,
        slopes: Sequence[Slope],
        signs: Array,
    ) -> None:
        self._grid, self._targets = grid, targets
        self._slabs = _slabs(grid.places(points), grid)
        self._first = (
            Folded(grid.periods[0], grid.width // 2, signs)
            if grid.facing.any()
            else Periodic(grid.nodes[0], grid.periods[0], len(factors))
        )
        spectrum = _spectrum(kernel, grid)
        peak = abs(spectrum).max()
        self._spectrum = (spectrum / peak).astype(np.complex64)
        self._factors = (peak * factors).astype(np.complex64 if factors.imag.any() else np.float32)
        turned, phases = np.argsort(grid.axes), self._first.phases
        units = 2j * math.pi / grid.spacing * np.where(grid.facing, grid.facing, 1)
        terms = [(s.target, s.source, turned[s.axis]) for s in slopes]
        self._terms = np.array(terms, np.uint32).reshape(-1, 3)
        weights = [
            units[s.axis] * s.factor * phases[s.source] / (factors * phases)[s.target]
            for s in slopes
        ]
        self._weights = np.array(weights, np.complex64)

    def __call__(self, values: Array, run: Callable[..., object] = in_parallel) -> Array:
        """The sums (targets, components) of complex64 `values` (N, components).

        `run` maps a function over tasks.
        """
        (_, ny, nz), components, first = self._grid.nodes, values.shape[1], self._first
        nodes = np.zeros((first.planes, ny, nz, components), np.complex64)
        flat, numbers = nodes.view(np.float32).ravel(), 2 * components
        grid = flat, (ny * nz * numbers, nz * numbers)
        for alternate in (self._slabs[::2], self._slabs[1::2]):
            run(lambda slab: spread(slab, values.view(np.float32), *grid), alternate)
        columns = slices(ny, 1 + _NUMBERS_PER_TASK // nodes[:, 0].size)
        run(lambda part: first.forward(nodes[:, part]), columns)
        planes = slices(first.frequencies, 1 + _NUMBERS_PER_TASK // nodes[0].size)
        run(lambda part: self._convolve_planes(nodes, part), planes)
        run(lambda part: first.backward(nodes[:, part]), columns)
        sums = np.empty((self._targets, components), np.complex64)
        run(lambda slab: interpolate(slab, sums.view(np.float32), *grid), self._slabs)
        sums *= self._factors
        return sums

    def _convolve_planes(self, nodes: Array, part: slice) -> None:
        """Convolve some planes along the last two axes, in place.

        One plane at a time stays in the cache, and needs no room for the whole padded grid.
        """
        (px, py, pz), (_, ny, nz, components) = self._grid.periods, nodes.shape
        padded = np.empty((py, pz, components), np.complex64)
        for index in range(part.start, part.stop):
            padded[:ny, :nz], padded[ny:, :nz], padded[:, nz:] = nodes[index], 0, 0
            padded[:, :nz] = fft.fft(padded[:, :nz], axis=0, overwrite_x=True)
            plane = fft.fft(padded, axis=1, overwrite_x=True)
            spectrum = self._spectrum[min(index, px - index)]
            _multiply(plane, spectrum, _frequency(index, px), self._terms, self._weights)
            plane = fft.ifft(plane, axis=1, overwrite_x=True)
            nodes[index] = fft.ifft(plane[:, :nz], axis=0, overwrite_x=True)[:ny]


@vectorised
def _frequency(index: int, period: int) -> float:
    """The frequency of an FFT index in cycles per node; 0 at Nyquist, as a derivative needs."""
    return (index - period * (2 * index > period)) / period * (2 * index != period)


@vectorised
def _multiply(plane: Array, spectrum: Array, first: float, terms: Array, weights: Array) -> None:
    """Add the slopes' terms to a plane of the transform, and apply the even `spectrum`.

    The spectrum is given on a quarter of the plane.
    """
    py, pz, components = plane.shape
    old, new = np.empty((components, pz), plane.dtype), np.empty((components, pz), plane.dtype)
    along = np.empty((3, pz), np.float32)
    for k in range(pz):
        along[0, k], along[2, k] = first, _frequency(k, pz)
    for j in range(py):
        second = _frequency(j, py)
        for k in range(pz):
            along[1, k], size = second, spectrum[min(j, py - j), min(k, pz - k)]
            for component in range(components):
                value = size * plane[j, k, component]
                if len(terms):
                    old[component, k] = new[component, k] = value
                else:
                    plane[j, k, component] = value
        for term in range(len(terms)):
            target, source, by = new[terms[term, 0]], old[terms[term, 1]], along[terms[term, 2]]
            weight = weights[term]
            for k in range(pz):
                target[k] += weight * by[k] * source[k]
        for k in range(pz if len(terms) else 0):
            for component in range(components):
                plane[j, k, component] = new[component, k]


def _window(offsets: Array, width: int) -> Array:
    """The Kaiser-Bessel window at `offsets` in nodes.

    It is lowered to end at exactly 0, so that two points side by side have similar errors.
    """
    shape, height = _WINDOW_SHAPE * width, np.maximum(1 - (2 * offsets / width) ** 2, 0)
    return (special.i0(shape * np.sqrt(height)) - 1) / special.i0(shape)


def _slabs(places: Array, grid: Grid) -> list[Stencils]:
    """The points' stencils in slabs along the first axis; alternate slabs share no node."""
    (_, ny, nz), width = grid.nodes, grid.width
    corners = places.astype(np.int64)
    starts = corners @ [ny * nz, nz, 1]
    order = np.argsort(starts)
    thickness = max(width, grid.nodes[0] // 64)
    cuts = np.searchsorted(corners[order, 0], np.arange(thickness, grid.nodes[0], thickness))
    fractions = np.linspace(0, 1, 4097)
    table = _window(fractions[:, None] + (width / 2 - 1) - np.arange(width), width)
    steps = np.diff(table, axis=0).astype(np.float32)
    table = table.astype(np.float32)

    def stencils(points: Array) -> Stencils:
        rest, row = np.modf((places[points] - corners[points]) * len(steps))
        row = row.astype(np.intp)
        weights = table[row] + rest[..., None].astype(np.float32) * steps[row]
        return Stencils(points, starts[points], weights)

    return in_parallel(stencils, np.split(order, cuts))


def _spectrum(kernel: Callable[[Array], Array], grid: Grid) -> Array:
    """One octant of the periodic kernel's transform, with the two windows divided out."""
    pairs = list(zip(grid.spans, grid.periods, strict=True))
    tapers = [_taper(span, period) for span, period in pairs]
    y, z = np.ogrid[: len(tapers[1]), : len(tapers[2])]

    def transformed(values: Array, axis: int) -> Array:
        half = grid.periods[axis] // 2
        values = np.moveaxis(values, min(axis, 1) * (axis - 1), -1) * tapers[axis]
        values[..., 2 * half + 1 - values.shape[-1] : half + 1] += values[..., : half - 1 : -1]
        values = fft.dct(values[..., : half + 1], type=1) * corrections[axis]
        return np.moveaxis(values, -1, min(axis, 1) * (axis - 1))

    def plane(x: int) -> Array:
        values = kernel(grid.spacing * np.sqrt(x * x + y * y + z * z))
        return transformed(transformed(values, 2), 1)

    corrections = [_correction(period, grid.width) for period in grid.periods]
    return transformed(np.array(in_parallel(plane, range(len(tapers[0])))), 0)


def _taper(span: float, period: int) -> Array:
    """The kernel's taper: 1 up to `span` nodes, and 0 where the next period's has risen to 1."""
    nodes = np.arange(min(math.ceil(period - span), period - 1) + 1)
    across = np.clip((nodes - span) / (period - 2 * span), 0, 1)
    order = (period - 2 * span) / 3
    return 1 - special.betainc(order, order, across)


def _correction(period: int, width: int) -> Array:
    """The factor at each frequency that undoes both windows, in the mean square over positions."""
    nodes, weights = np.polynomial.legendre.leggauss(16 * width)
    offsets, weights = nodes * width / 2, weights * width / 2
    aliases = np.arange(period // 2 + 1) / period + np.arange(-2, 3)[:, None]
    squares = (
        np.cos(2 * np.pi * aliases[..., None] * offsets) @ (weights * _window(offsets, width))
    ) ** 2
    return squares[2] / squares.sum(axis=0) ** 2
