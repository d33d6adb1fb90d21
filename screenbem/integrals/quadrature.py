"""Quadrature rules, and the degree that a distance, a wavenumber and a tolerance call for."""

import importlib.util
import math
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from screenbem.arrays import Array, frozen
from screenbem.runtime.compiled import inlined

# The degrees at which bempp-cl's rules have positive weights and all points inside.
DEGREES = (2, 4, 6, 8, 10, 13, 17)


class Rule(NamedTuple):
    """A quadrature rule for the mean over a simplex."""

    points: Array  # (points, corners) barycentric coordinates
    weights: Array  # (points,) summing to 1

    @property
    def hats(self) -> Array:
        """The weights for the mean of each barycentric coordinate times a function."""
        return self.weights[:, None] * self.points

    def padded(self, count: int) -> "Rule":
        """The same rule with `count` points, the added ones weightless."""
        extra = (0, count - len(self.weights))
        return Rule(np.pad(self.points, (extra, (0, 0)), "edge"), np.pad(self.weights, extra))


@cache
def _bempp_tables() -> Any:
    # Importing bempp-cl takes a second, prints and probes for OpenCL; its tables need none of it.
    package: Any = importlib.util.find_spec("bempp_cl")
    path = Path(package.origin).parent / "api" / "integration" / "triangle_gauss.py"
    spec: Any = importlib.util.spec_from_file_location("triangle_gauss", path)
    tables = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(tables)
    return tables


@cache
def simplex_rule(corners: int, degree: int) -> Rule:
    """A rule on segments (2 corners) or triangles (3) that is exact up to `degree`."""
    if corners == 2:
        nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
        coordinates = (nodes[None] + 1) / 2
    else:
        coordinates, weights = _bempp_tables().rule(degree)
    points = np.column_stack([1 - coordinates.sum(axis=0), *coordinates])
    return Rule(frozen(points), frozen(weights / weights.sum()))


def wave_degree(kh: float, error: float) -> int:
    """The least degree that integrates a hat times a wave to the relative `error`.

    `kh` is the wavenumber times the cell's radius. The bound is the first term of the
    wave's Chebyshev series that the rule misses, with a factor fitted to far fields.
    """
    for degree in DEGREES:
        if (0.01 if degree == 2 else 0.03) * (kh / 2) ** degree / math.factorial(degree) <= error:
            return degree
    return DEGREES[-1]


def safe_distance(degree: int, error: float) -> float:
    """How many cell radii from its centroid a pole must lie for the relative `error`."""
    # The error falls with the Bernstein ellipse through the pole.
    ellipse = max(1.6, (0.1 / error) ** (1 / (degree + 1)))
    return (ellipse + 1 / ellipse) / 2


class RuleTable(NamedTuple):
    """The triangle rules of all `DEGREES`, for compiled code to choose from."""

    points: Array  # (rules, 3, 64) barycentric, padded
    hats: Array  # (rules, 3, 64)
    counts: Array
    safe_distances: Array
    for_wave: int  # the least rule that follows the oscillation
    for_remainder: int  # the rule for the kernel less its singular part
    last_plain: int  # beyond this rule the closed form is cheaper


def rule_table(kh: float, error: float) -> RuleTable:
    """The rules for the relative `error`; `kh` is the wavenumber times the largest radius."""
    plain = [simplex_rule(3, degree) for degree in DEGREES]
    padded = [rule.padded(64) for rule in plain]
    wave = wave_degree(kh, error)
    # The remainder starts with the kink of k⁶r⁵, which a rule follows only algebraically.
    kink = next((d for d in DEGREES[1:] if 0.3 * kh**6 / d**6 <= error), DEGREES[-1])
    return RuleTable(
        np.array([rule.points.T for rule in padded], order="C"),
        np.array([rule.hats.T for rule in padded], order="C"),
        np.array([len(rule.weights) for rule in plain]),
        np.array([safe_distance(degree, error) for degree in DEGREES]),
        *(DEGREES.index(degree) for degree in (wave, max(wave, kink), max(wave, 13))),
    )


@inlined
def rule_for(rules: RuleTable, distance: float) -> int:
    """The least rule for a pole `distance` radii from the centroid; past the last if none."""
    rule = rules.for_wave
    while rule < len(rules.counts) and distance < rules.safe_distances[rule]:
        rule += 1
    return rule
