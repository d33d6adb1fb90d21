"""The two jumps of a solution as the arrays of a file. See docs/result-files.md."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from screenbem.arrays import by_label
from screenbem.formulation import equation_of
from screenbem.formulation.equation import Densities, Layers
from screenbem.formulation.jumps import Density
from screenbem.formulation.sound import PressureJump
from screenbem.physics.kinds import kind_named
from screenbem.results.datasets import Variables
from screenbem.screen.screen import Screen


def packed(kind: str, densities: Sequence[Density], is_bare: bool) -> Density:
    """The variables `coefficients` and `constant_part`. Files have σ = -q in place of q."""
    first, second = densities
    if is_bare:
        return Density(-second.constant, -second.constant) if kind_named(kind).is_soft else first
    if kind_named(kind).electric:
        return Density(*(np.hstack(pair) for pair in zip(first, second, strict=True)))
    return Density(first.coefficients, -second.constant)


def unpacked(kind: str, screen: Screen, stored: Density, is_bare: bool) -> Densities:
    """The inverse of `packed`."""
    coefficients, constant = stored
    if is_bare:
        return (None, Density(-constant, -constant)) if kind_named(kind).is_soft else (stored, None)
    if kind_named(kind).electric:
        return tuple(map(Density, np.hsplit(coefficients, 2), np.hsplit(constant, 2)))
    return PressureJump().density(screen, coefficients), Density(-constant, -constant)


def face_variables(kind: str, screen: Screen, layers: Mapping[int, Layers]) -> Variables:
    """The layers of each medium, on the cells that it wets; for a screen with several media."""
    stored, jumps = [], equation_of(kind).jumps
    for medium, (cells, densities) in layers.items():
        both = zip(densities, jumps, strict=True)
        whole = [density or jump.density(screen.part(cells, medium)) for density, jump in both]
        stored.append(packed(kind, whole, is_bare=False))
    coefficients, constant = map(np.vstack, zip(*stored, strict=True))
    cells = np.concatenate([each.cells for each in layers.values()])
    return {
        "face_medium": ("face", np.repeat(list(layers), [len(e.cells) for e in layers.values()])),
        "face_cell": ("face", cells, {"start_index": 0}),
        "face_coefficients": (("face", "function"), coefficients),
        "face_constant_part": (("face", "constant_component"), constant),
    }


def layers_in(dataset: xr.Dataset, screen: Screen) -> dict[int, Layers]:
    """The layers of a stored solution, by the number of the medium."""
    kind, is_bare = dataset.attrs["kind"], "absorbed_power" not in dataset.attrs
    media, cells, prefix = np.zeros(screen.own, dtype=int), np.arange(screen.own), ""
    if "face_medium" in dataset:
        media, cells, prefix = dataset["face_medium"].values, dataset["face_cell"].values, "face_"
    arrays = [dataset[prefix + name].values for name in ("coefficients", "constant_part")]
    layers = {}
    for medium, faces in by_label(media).items():
        stored = Density(*(each[faces] for each in arrays))
        densities = unpacked(kind, screen.part(cells[faces], medium), stored, is_bare)
        layers[int(medium)] = Layers(cells[faces], densities)
    return layers
